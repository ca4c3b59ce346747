// A report in a real browser.
import { assert, assertEquals } from "@std/assert";
import { dataFolder, runProgram } from "../../bench/support.ts";
import * as G from "../../mod.ts";
import { withFolder } from "../support/common.ts";

const PROBE = `<script>document.title = JSON.stringify({
  ran: window.ran ?? false,
  loaded: performance.getEntriesByType("resource").length,
  sizes: [...document.querySelectorAll("svg")].map((svg) => svg.getBoundingClientRect()).map((box) => Math.min(box.width, box.height)),
  texts: [...document.querySelectorAll("h1, svg text")].map((node) => encodeURIComponent(node.textContent)),
})</script>`;

Deno.test("Chromium shows every picture and runs no label, even without the page's policy", () =>
  withFolder(async (folder) => {
    const { data, labels } = G.readDataset(`${dataFolder()}/tabular/sonar.csv`);
    const names = { M: "<script>ran=1</script>", R: '"><b onload=ran=1>' },
      renamed = labels.map((label) => names[label]);
    const plots = G.plot(G.fitAuto(data, renamed, { folds: 0 }), data, renamed);
    const page = await G.renderReport(plots, { title: `</title>${names.M}`, summary: Object.values(names) });
    const titleOf = (html) => {
      Deno.writeTextFileSync(`${folder}/page.html`, html + PROBE);
      const flags = [
        "--headless",
        "--no-sandbox",
        "--disable-background-networking",
        `--user-data-dir=${folder}/profile`,
        "--dump-dom",
      ];
      return /<title>(.*)<\/title>/.exec(runProgram("chromium", [...flags, `file://${folder}/page.html`]))[1];
    };
    assert(!titleOf(page).startsWith("{"), "the policy lets a script run");
    const { ran, loaded, sizes, texts } = JSON.parse(titleOf(page.replace(/<meta http-equiv.*/, "")));
    assertEquals([ran, loaded, sizes.length], [false, 0, plots.length]);
    assert(sizes.every((size) => size > 60), `${sizes}`);
    for (const text of [...Object.values(names), "ROC curve"]) {
      assert(texts.includes(encodeURIComponent(text)), text);
    }
  }));
