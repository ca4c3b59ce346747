import { assert, assertEquals } from "@std/assert";
import * as G from "../mod.ts";
import { brokenPromises, currentPromises } from "../scripts/api/promises.ts";
import { QUESTIONS, translationsBy } from "./released/cases.ts";
import { assertClose, ROOT } from "./support/common.ts";

const FOLDER = `${ROOT}/tests/released`;
const RELEASES = [...Deno.readDirSync(FOLDER)].filter(({ isDirectory }) => isDirectory).map(({ name }) =>
  name
);
const read = (path) => Deno.readTextFileSync(`${FOLDER}/${path}`);
const linesOf = (path) => read(path).trimEnd().split("\n");

/** By release, the lines that a compatible change has rewritten since, each with the reason. */
const WIDENED = {
  "0.1.0": [
    [/^(saveModel|serializeModel)\(0\): /, "They also take what train returns"],
    [/^Table::from\(0\): /, "It also takes any objects"],
    [/^fitStructured\(0\): /, "It also takes examples that are made on demand"],
    [/^deserializePipeline\(\) => /, "Its type parameter has the released type as its default"],
    [/^DatasetOptions\.format\?: /, "It can also be json"],
    [/^AutoSelection\.bank: /, "It can also be per-column or gapped-kmer"],
    [/^BankName holds /, "It can also be gapped"],
    [/^spectrumKernel\(1\)\?: /, "It also takes bothStrands"],
    [/^(Kernel|KernelName|StringKernel|ColumnPlan) holds /, "outside/types_test.ts compiles each member"],
    [/^(fitMethod|crossValidate|gridSearch)\(/, "outside/types_test.ts compiles the released forms of call"],
    [/^(Pipeline|GridSearchResult)\.model: /, "Its type parameter has the released type as its default"],
  ],
};

/** Numbers may differ by rounding, since not every processor fuses a multiply and an add. */
function assertAlike(actual, expected, name) {
  if (typeof expected === "number") return assertClose(actual, expected, 1e-9, name);
  if (typeof expected !== "object" || expected === null) return assertEquals(actual, expected, name);
  assertEquals(actual.length, expected.length, name);
  for (const key of Object.keys(expected)) assertAlike(actual[key], expected[key], name);
}

Deno.test("the API is that of the snapshot, and keeps every released promise", () => {
  const current = currentPromises();
  assertEquals(current, linesOf("api.txt"), "run deno task build:api");
  assert(RELEASES.includes("0.1.0") && RELEASES.includes("0.2.0"));
  for (const release of RELEASES) {
    const withoutWidened = (lines) =>
      lines.filter((line) => !WIDENED[release]?.some(([pattern]) => pattern.test(line)));
    assertEquals(
      brokenPromises(withoutWidened(linesOf(`${release}/api.txt`)), withoutWidened(current)),
      [],
    );
  }
});

Deno.test("a removal or a new requirement breaks a promise, and an addition does not", () => {
  const released = [
    "f(0): number",
    "f() => void",
    "FOptions is a interface of ./core",
    "FOptions.a?: number",
  ];
  assertEquals(
    brokenPromises(released, [...released, "f(1)?: string", "FOptions.b?: number", "g(0): number"]),
    [],
  );
  assertEquals(brokenPromises(released, [...released.slice(0, 3), "f(1): string", "FOptions.b: number"]), [
    "gone: FOptions.a?: number",
    "now required: f(1): string",
    "now required: FOptions.b: number",
  ]);
});

for (const release of RELEASES) {
  Deno.test(`a model of every method of ${release} loads, answers as it did, and can be saved again`, () => {
    const { models, translations } = JSON.parse(read(`${release}/answers.json`));
    const promised = linesOf(`${release}/api.txt`).flatMap((line) => {
      const [, method, task] = /^method (\S+) can (\w+)/.exec(line) ?? [];
      return task in QUESTIONS ? [`${task}.${method}`] : [];
    });
    assert(promised.length > 90);
    assertEquals(promised.filter((name) => !(name in models)), []);
    for (const [name, { objective, answer }] of Object.entries(models)) {
      const loaded = G.loadModel(`${FOLDER}/${release}/${name}.model`);
      for (const model of [loaded, G.deserializeModel(G.serializeModel(loaded))]) {
        assertAlike(QUESTIONS[name.split(".")[0]](model), answer, name);
        assertAlike(model.report?.objective, objective, name);
      }
    }
    assertAlike(translationsBy((name) => read(`${release}/${name}`)), translations, "translations");
  });
}
