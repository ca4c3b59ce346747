import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { gzipSync } from "node:zlib";
import { toyTreebank } from "../support/treebanks.ts";
import { launchChromium } from "./chromium.ts";
import { commandOf, DENO, freePort, ROOT, start, succeed, temporaryFolder, test, WDBC } from "./support.ts";

async function openExample(flags) {
  const port = freePort(), url = `http://127.0.0.1:${port}/`;
  const server = start([DENO, "run", "-A", "examples/browser/serve.ts", `--port=${port}`, ...flags], {
    cwd: ROOT,
  });
  await server.says(/Listening/);
  const browser = await launchChromium();
  const page = await browser.newPage(), errors = [];
  page.on("pageerror", (error) => errors.push(error.message));
  page.on("console", (message) => message.type() === "error" && errors.push(message.text()));
  await page.goto(url);
  return {
    page,
    url,
    async [Symbol.asyncDispose]() {
      await browser.close();
      server.kill();
      assertEquals(errors, []);
    },
  };
}

async function drop(page, name, text) {
  const dataTransfer = await page.evaluateHandle(([name, text]) => {
    const transfer = new DataTransfer();
    transfer.items.add(new File([text], name));
    return transfer;
  }, [name, text]);
  await page.dispatchEvent("#drop", "drop", { dataTransfer });
}

const gramkit = (...args) => succeed([...commandOf(), ...args]);

for (const isIsolated of [false, true]) {
  test(`the page trains a model that the command opens, ${isIsolated ? "with" : "without"} isolation`, async () => {
    using folder = temporaryFolder();
    await using example = await openExample(isIsolated ? ["--isolated"] : []);
    const { page } = example, model = `${folder.path}/wdbc.model`;
    assertEquals(await page.evaluate(() => crossOriginIsolated), isIsolated);
    await page.evaluate(() => {
      const bar = document.getElementById("progress");
      globalThis.shown = [];
      new MutationObserver(() => shown.push(bar.value)).observe(bar, { attributes: true });
    });
    await drop(page, "wdbc.csv", Deno.readTextFileSync(WDBC));
    await page.waitForSelector("#result:visible");
    const shown = await page.evaluate(() => shown);
    assert(new Set(shown).size > 5 && shown.every((value, i) => value >= (shown[i - 1] ?? 0)), String(shown));
    assertMatch(await page.textContent("#summary"), /569 rows .* accuracy of 9[78].* against 62\.7%/);

    const [download] = await Promise.all([page.waitForEvent("download"), page.click("#download")]);
    assertEquals(download.suggestedFilename(), "wdbc.model");
    await download.saveAs(model);
    assert(JSON.parse(await gramkit("eval", model, WDBC, "--json")).accuracy > 0.98);
    const [first] = JSON.parse(await gramkit("explain", model, WDBC, "--json")).columns;
    const [name, share] = await page.locator("#columns td").allTextContents();
    assertEquals([name, parseFloat(share)], [first.name, Number((100 * first.importance).toFixed(1))]);

    await page.click("#predict");
    assertMatch(await page.textContent("#prediction"), /is malignant, with a probability of (99|100)/);
    await page.fill('[data-column="area_worst"]', "90000");
    await page.click("#predict");
    assertMatch(await page.textContent("#prediction"), /far from all training rows/);
    await page.fill('[data-column="area_worst"]', "<b>12x");
    await page.click("#predict");
    assertMatch(await page.textContent("#error"), /"area_worst" is "<b>12x"/);

    await drop(page, "<img src=x>.csv", "a,b\n1,x\n2,y,3\n");
    await page.waitForSelector("#error:has-text('line 3')");
    assertStringIncludes(await page.textContent("#error"), "<img src=x>.csv");
    assert(await page.isHidden("#result"));

    await page.setInputFiles("#file", WDBC);
    await page.selectOption("#label", { index: 0 });
    await page.waitForSelector("#result:visible");
    assertMatch(await page.textContent("#summary"), /"radius_mean" with a typical error of 0\.0/);
    await page.click("#predict");
    assertMatch(await page.textContent("#prediction"), /is 1[78]\..*9 times in 10 between 17\..* and 18\./);
  });
}

test("the page cancels, ends its workers, and shows names as text", async () => {
  await using example = await openExample(["--isolated"]);
  const { page } = example;
  const table = (rows) =>
    ["<img src=x>,action,y", ...Array.from({ length: rows }, (_, i) => [i % 101, i * i % 997, i % 101 > 40])]
      .join("\n");
  await drop(page, "long.csv", table(100_000));
  await page.waitForSelector("#stage:has-text('learning')");
  assert(page.workers().length > 0);
  const closed = page.workers().map((worker) => new Promise((resolve) => worker.on("close", resolve)));
  await page.click("#cancel");
  await page.waitForSelector("#notes:has-text('Cancelled')");
  await Promise.all(closed);
  assert(await page.isHidden("#work") && await page.isHidden("#result"));

  await drop(page, "short.csv", table(200));
  await page.waitForSelector("#result:visible");
  await page.click("#predict");
  assertEquals(await page.locator("#columns td").first().textContent(), "<img src=x>");
  assertStringIncludes(await page.textContent("#notes"), "gives the label away");
  assertMatch(await page.textContent("#prediction"), /is false/);
  assertEquals(await page.locator("img").count(), 0);
});

test("a page that only predicts takes under 100 kB, and agrees with the command", async () => {
  using folder = temporaryFolder();
  await using example = await openExample(["--isolated"]);
  const { page, url } = example, model = `${folder.path}/svm.model`;
  const size = gzipSync(await (await fetch(`${url}predictor.js`)).bytes()).length;
  console.log(`The bundle that predicts takes ${(size / 1000).toFixed(1)} kB gzipped`);
  assert(size < 100_000);

  await gramkit("train", WDBC, "--method", "svm", "-o", model);
  await page.route("**/svm.model", (route) => route.fulfill({ path: model }));
  const rows = Deno.readTextFileSync(WDBC).trim().split("\n").slice(1).map((line) =>
    line.split(",").slice(0, -1).map(Number)
  );
  // Enough rows that the arithmetic would be shared, which a page's own thread must not wait for.
  const predicted = await page.evaluate(
    async (rows) => (await import("/predictor.js")).predictWith("/svm.model", Array(200).fill(rows).flat()),
    rows,
  );
  assertEquals(predicted.slice(-569), (await gramkit("predict", model, WDBC)).trim().split("\n"));
});

test("the parser's page draws the trees of typed text, as the command gives them", async () => {
  using folder = temporaryFolder();
  await using example = await openExample([]);
  const { page, url } = example,
    [treebank, model, input] = ["t.conllu", "t.model", "t.txt"].map((name) => `${folder.path}/${name}`);
  await page.goto(`${url}parser.html`);
  await page.waitForSelector("#trees svg");
  assertEquals(await page.locator(".relation").allTextContents(), [
    "nsubj",
    "root",
    "det",
    "amod",
    "obj",
    "punct",
  ]);
  console.log(
    `The parser's bundle takes ${
      gzipSync(await (await fetch(`${url}parser.js`)).bytes()).length
    } bytes gzipped`,
  );

  const text = "Le kalon mimiit du vovon. Le <img src=x> rutenes lokait!";
  Deno.writeTextFileSync(treebank, toyTreebank(0, 50));
  Deno.writeTextFileSync(input, text);
  await gramkit("train", treebank, "--task", "pipeline", "-o", model);
  await page.setInputFiles("#file", model);
  await page.waitForSelector("#status:has-text('t.model')");
  await page.fill("#text", text);
  const conllu = await gramkit("predict", model, input),
    rows = [...conllu.matchAll(/^\d+\t.*/gm)].map(([line]) => line.split("\t"));
  assertEquals(await page.textContent("#conllu"), conllu);
  assertEquals(await page.locator(".word").allTextContents(), rows.map((cells) => cells[1]));
  assertEquals(
    await page.locator("path").evaluateAll((arcs) => arcs.map((arc) => arc.dataset.head)),
    rows.map((cells) => cells[6]),
  );
  assertEquals([await page.locator("figure").count(), await page.locator("img").count()], [2, 0]);

  await page.setInputFiles("#file", WDBC);
  await page.waitForSelector("#error:has-text('not a gramkit model')");
});
