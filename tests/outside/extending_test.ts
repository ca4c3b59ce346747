// Adds the manual's examples to a copy of the source, each as one file and one row, and uses them.
import { assert, assertEquals } from "@std/assert";
import { appendFileSync, cpSync } from "node:fs";
import { posix } from "node:path";
import { FORMAT_VERSION } from "../../src/methods/pipeline/pipeline_file.ts";
import { DENO, ROOT, temporaryFolder } from "./support.ts";

const PROGRAM = `
import assert from "node:assert";
import * as G from "./mod.ts";
import { runCli } from "./src/cli/mod.ts";
import { CautiousClassifier } from "./src/methods/kinds/rows/cautious.ts";

function gramkit(...args: string[]): string {
  let text = "";
  assert.equal(runCli(args, { out: (own) => text += own, err: (own) => text += own }), 0, text);
  return text;
}
const hex = (value: number) => value.toString(16).padStart(2, "0");
const lines = Array.from({ length: 60 }, (_, i) => \`\${i % 7},#\${hex(4 * i)}80\${hex(i * 37 % 256)},\${i < 30 ? "dark" : "red"}\`);
Deno.writeTextFileSync("paint.csv", ["size,paint,label", ...lines].join("\\n"));

assert.equal(G.gramMatrix({ type: "cauchy", gamma: 0.25 }, [[0], [2]]).get(0, 1), 0.25);
assert.match(gramkit("train", "paint.csv", "-o", "m", "--method", "svm", "--set", "kernel=cauchy"), /1 of colours[^]*cauchy\\(gamma=/);
assert(JSON.parse(gramkit("eval", "m", "paint.csv", "--json")).accuracy > 0.9);
assert.equal(Deno.readFileSync("m")[8], ${FORMAT_VERSION});
assert.match(gramkit("train", "paint.csv", "-o", "m", "--method", "silp", "--set", "kernels=cauchy:1,linear", "--type", "paint=colour"), /Kernel weights/);
assert.match(gramkit("train", "paint.csv", "-o", "m", "--folds", "0") + gramkit("inspect", "m"), /red, green and blue/);
G.fitMethod("svm", [["#000000"], ["#ffffff"]], [0, 1], { kernel: "cauchy", types: { x1: "colour" } });

const rows = [[0], [1], [4], [5]], plain = G.fitElmClassifier(rows, ["a", "a", "b", "b"]);
G.saveModel(new CautiousClassifier({ ...plain, margin: 0.25 }), "m");
const loaded = G.loadModel<CautiousClassifier>("m");
assert.deepEqual([loaded instanceof CautiousClassifier, loaded.margin, loaded.scores(rows)], [true, 0.25, plain.scores(rows)]);
assert.match(gramkit("inspect", "m"), /Margin +0.25/);
`;

Deno.test("a kernel, a kind of column and a kind of model are each one file and one row", () => {
  using folder = temporaryFolder();
  for (const name of ["src", "mod.ts"]) {
    cpSync(`${ROOT}/${name}`, `${folder.path}/${name}`, { recursive: true });
  }
  const page = Deno.readTextFileSync(`${ROOT}/docs/extending.md`);
  const examples = [...page.matchAll(/the file `(\S+)`.*\n\n```ts\n([^]*?)```\n\nIts row is `(.*?)`/g)];
  assertEquals(examples.length, 3);
  for (const [, path, code, row] of examples) {
    Deno.writeTextFileSync(`${folder.path}/${path}`, code.replaceAll('"../src/', `"${folder.path}/src/`));
    appendFileSync(`${folder.path}/${posix.dirname(path)}/rows.ts`, `${row}\n`);
  }
  Deno.writeTextFileSync(`${folder.path}/program.ts`, PROGRAM);
  const args = ["run", "--check", "--no-config", "-A", "program.ts"];
  const { success, stderr } = new Deno.Command(DENO, { args, cwd: folder.path, env: { NO_COLOR: "1" } })
    .outputSync();
  assert(success, new TextDecoder().decode(stderr));
});
