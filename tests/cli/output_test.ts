import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { gunzipSync } from "node:zlib";
import { withOutput } from "../../src/cli/output/result_file.ts";
import { printList } from "../../src/cli/output/lists.ts";
import { Terminal } from "../../src/cli/terminal.ts";
import { readText } from "../../src/io/bytes/text.ts";
import { gramkit, succeed, WINE, write } from "../support/cli.ts";
import { ROOT, withFolder } from "../support/common.ts";

const DATA = `${ROOT}/examples/data`, FOREST = `${DATA}/telescope.forest`;
const filesIn = (folder) => Array.from(Deno.readDirSync(folder), ({ name }) => name).sort();

Deno.test("-o saves exactly what would be printed, and -o - prints it", () =>
  withFolder((folder) => {
    const model = `${folder}/m`, output = `${folder}/out`;
    succeed("train", WINE, "-o", model, "--method", "lda");
    for (
      const args of [
        ["predict", model, WINE],
        ["transform", model, WINE],
        ["eval", model, WINE],
        ["inspect", model],
        ["kbest", FOREST],
        ["align", `${DATA}/toy.fr`, `${DATA}/toy.en`],
        ["bleu", `${DATA}/toy.en`, `${DATA}/toy.en`],
      ]
    ) {
      for (const json of [[], ["--json"]]) {
        const { out } = gramkit(...args, ...json), saved = gramkit(...args, ...json, "-o", output);
        assertEquals([saved.status, saved.out], [0, json.length > 0 ? "" : `Saved to ${output}\n`]);
        assertEquals(Deno.readTextFileSync(output), out);
        assertEquals(gramkit(...args, ...json, "-o", "-").out, out);
      }
    }
    assertStringIncludes(succeed("extract", `${DATA}/toy.fr`, `${DATA}/toy.en`, "-o", "-"), "|||");
    assertStringIncludes(gramkit("train", `${folder}/none`, "-o", "-").err, "names the file ./-");
    assertStringIncludes(succeed("predict", "--help"), "Where to save the result");
  }));

Deno.test("-o replaces no input, and nothing if the command fails", () =>
  withFolder((folder) => {
    const kept = write(folder, "kept", [["a 1"]]);
    for (
      const args of [
        ["kbest", kept],
        ["kbest", FOREST, "--weights", kept],
        ["bleu", `${DATA}/toy.en`, `${DATA}/toy.en`, "--baseline", kept],
      ]
    ) assertStringIncludes(gramkit(...args, "-o", kept).err, "it is also an input");
    assertEquals(gramkit("kbest", WINE, "-o", kept).status, 1);
    assertEquals([filesIn(folder), Deno.readTextFileSync(kept)], [["kept"], "a 1\n"]);
  }));

Deno.test("a long result waits under no name, may be gzipped, and keeps a link and its file's permissions", () =>
  withFolder((folder) => {
    const lines = Array.from({ length: 2500 }, (_, i) => `${i} ${"é".repeat(500)}`),
      text = `${lines.join("\n")}\n`;
    const save = (name) => {
      const before = filesIn(folder);
      withOutput({
        flags: [],
        run(_operands, flags, terminal) {
          printList(lines, flags, terminal);
          assertEquals(filesIn(folder), before);
        },
      }).run([], { output: `${folder}/${name}` }, new Terminal({ out() {}, err() {} }));
    };
    Deno.writeTextFileSync(`${folder}/file`, "old", { mode: 0o600 });
    Deno.symlinkSync(`${folder}/file`, `${folder}/link`);
    ["link", "new.gz"].forEach(save);
    assertEquals(filesIn(folder), ["file", "link", "new.gz"]);
    assertEquals(Deno.statSync(`${folder}/file`).mode & 0o777, 0o600);
    assert(Deno.readTextFileSync(`${folder}/file`) === text);
    assert(gunzipSync(Deno.readFileSync(`${folder}/new.gz`)).toString() === text);
    assert(readText(`${folder}/new.gz`, {})[0] === text);
  }));

Deno.test("a list of JSON is printed before its end is known, and is whole at any length", () => {
  for (const length of [0, 1, 2, 10_000]) {
    let out = "", early = "";
    const entries = function* () {
      for (let i = 0; i < length; i++) yield `${i}`;
      early = out;
    };
    assertEquals(printList(entries(), { json: true }, new Terminal({ out: (text) => out += text })), length);
    assertEquals(JSON.parse(out), Array.from({ length }, (_, i) => i));
    assertEquals(early !== "", length > 2);
  }
});
