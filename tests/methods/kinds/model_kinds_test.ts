import { assert, assertEquals, assertThrows } from "@std/assert";
import * as G from "../../../mod.ts";
import { pack } from "../../../src/io/bytes/container.ts";
import { describeModel, LANGUAGE_MODELS, SAVED_MODELS } from "../../../src/methods/files/saved_models.ts";
import { Family } from "../../../src/methods/kinds/family.ts";
import { PREDICTORS } from "../../../src/methods/kinds/rows/table.ts";
import { blobs, filesUnder, ROOT } from "../../support/common.ts";

/** Every stored model, and the bare model inside each pipeline. A new kind needs a fixture, and so gets here. */
const MODELS = ["tests/fixtures", "tests/released"].flatMap(filesUnder).filter((file) =>
  file.endsWith(".model")
)
  .map((file) => G.loadModel(`${ROOT}/${file}`)).flatMap((model) =>
    model.model ? [model, model.model] : [model]
  );

for (const kind of SAVED_MODELS.kinds) {
  Deno.test(`a ${kind.Class.name} comes back from a file and describes itself`, () => {
    const models = MODELS.filter((model) => model.constructor === kind.Class);
    assert(models.length > 0, "no fixture holds this kind");
    for (const model of models) {
      const bytes = G.serializeModel(model), loaded = G.deserializeModel(bytes);
      assert(loaded.constructor === kind.Class && SAVED_MODELS.kindOf(loaded) === kind);
      assertEquals(G.serializeModel(loaded), bytes);

      const description = describeModel(model, { whole: true });
      assertEquals(describeModel(loaded, { whole: true }), description);
      assertEquals(structuredClone(description), description, "a description is plain data");
      assertEquals(description.warnings, model.report?.warnings ?? []);
      const facts = [...description.heading, ...description.learned, ...description.solver];
      assert(facts.length > 0);
      for (const [heading, text] of facts) {
        assert(text !== "" && !/undefined|NaN|\[object/.test(text), `${heading}: ${text}`);
      }
    }
  });
}

Deno.test("a kind turns scores into the predictions that its model makes", () => {
  const { rows, labels } = blobs(1, 12, 3, 2);
  const cases = [
    [G.fitSvc(rows, labels), "classify"],
    [G.fitSvr(rows, labels), "regress"],
    [G.fitOneClass(rows), "novelty"],
  ];
  for (const [model, expected] of cases) {
    const { task, marking } = PREDICTORS.kindOf(model).output;
    assertEquals([task, marking.predictions(model, model.scores(rows))], [expected, model.predict(rows)]);
  }
});

Deno.test("a model belongs to the nearest class in the table, in whichever order they are listed", () => {
  class Parent {}
  class Child extends Parent {}
  class Unlisted extends Child {}
  const kinds = [{ Class: Parent }, { Class: Child }];
  for (const family of [new Family(kinds), new Family(kinds.toReversed())]) {
    assertEquals(
      [Parent, Child, Unlisted].map((Class) => family.kindOf(new Class()).Class.name),
      ["Parent", "Child", "Child"],
    );
  }
});

Deno.test("what is not in a family is refused, and so is a file of an unknown kind", () => {
  const refusal = () => new RangeError("not a language model"), ngrams = G.fitNgram(["a b", "b a"]);
  assert(LANGUAGE_MODELS.expect(ngrams, refusal) === ngrams);
  assertThrows(
    () => LANGUAGE_MODELS.expect(G.fitSvc([[0], [1]], [0, 1]), refusal),
    RangeError,
    "not a language",
  );
  for (const value of [undefined, null, 3, {}, Object.create(null)]) {
    assertThrows(() => G.serializeModel(value), TypeError, "expected a fitted model");
  }
  for (const section of ["model", "grammar", "structured"]) {
    const bytes = pack(1, { [section]: { type: "oracle" } });
    assertThrows(() => G.deserializeModel(bytes), SyntaxError, 'no kind of model called "oracle"');
  }
});

/** The tests of a model's class that the table cannot replace. */
const EXCEPTIONS = [
  // Checks of an argument, in layers that lie below the table.
  "src/kernels/models/confidence.ts: Classifier",
  "src/kernels/subspace/pca/subspace.ts: KernelSubspace",
  "src/kernels/subspace/pca/subspace.ts: KernelSubspace",
  "src/kernels/subspace/space_options.ts: KernelEmbedding",
  "src/language/translation/system.ts: NgramModel",
  // The table imports this class, so its own file cannot ask the table about it.
  "src/methods/pipeline/pipeline.ts: Pipeline",
];

Deno.test("no source outside the table of kinds tests the class of a model", () => {
  const names = new Set();
  for (const { Class } of SAVED_MODELS.kinds) {
    for (let own = Class; own.name; own = Object.getPrototypeOf(own)) names.add(own.name);
  }
  const found = filesUnder("src").filter((file) => !file.startsWith("src/methods/kinds/")).flatMap((file) =>
    [...Deno.readTextFileSync(`${ROOT}/${file}`).matchAll(/(?:\binstanceof|\.constructor\s+[!=]==)\s+(\w+)/g)]
      .filter(([, name]) => names.has(name)).map(([, name]) => `${file}: ${name}`)
  );
  assertEquals(found.sort(), EXCEPTIONS);
});
