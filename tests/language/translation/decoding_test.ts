import { assert, assertEquals, assertThrows } from "@std/assert";
import * as G from "../../../mod.ts";
import { assertClose } from "../../support/common.ts";
import { slowTest } from "../../support/slow.ts";
import {
  bracketings,
  derivationsOf,
  forestOf,
  randomForest,
  randomModel,
} from "../../support/translation.ts";

function instance(seed, order) {
  const random = new G.Random(seed);
  const forest = seed % 5 === 0 ? bracketings(random, 3 + seed % 2) : randomForest(random);
  const { model, naive } = randomModel(random, order, undefined, forest.words);
  const lmWeight = seed % 7 === 0 ? -0.7 : 0.5 + random.uniform();
  const all = derivationsOf(forest.edges, forest.goal).map(({ words, score }) => ({
    words,
    score: score + lmWeight * naive(words),
  })).sort((a, b) => b.score - a.score);
  const decode = (options) =>
    G.decode(forest.graph, forest.weights, { languageModel: model, lmWeight, ...options });
  return { ...forest, all, best: all[0].score, decode, naive, lmWeight };
}

slowTest("on 3,000 random forests no bound is below the optimum, and every certificate is true", () => {
  const runs = new Map(), relaxations = new Set();
  for (let seed = 0; seed < 3000; seed++) {
    const order = [3, 2, 3, 4, 3, 5, 2, 3, 1][seed % 9];
    const { all, best, decode } = instance(seed, order);
    for (const tightening of seed % 4 === 0 ? ["words", "colouring", "none"] : ["words"]) {
      const context = `seed ${seed}, ${tightening}`;
      const onBound = (bound) => assert(bound >= best - 1e-9, context);
      const maxIterations = tightening === "words" ? 1 + seed % 13 : 100;
      const result = decode({
        beam: 1,
        tightening,
        maxIterations,
        onBound,
        stepRule: seed % 11 ? "polyak" : "decay",
      });
      const [{ score, words, derivation }] = result.translations;
      assert(result.bound >= best - 1e-9, context);
      assert(
        all.some((one) => Math.abs(one.score - score) < 1e-9 && one.words.join() === words.join()),
        context,
      );
      assertEquals(derivation.yield(), words);
      if (result.certified) assertClose(score, best, 1e-9, context);
      else assertClose(result.gap, result.bound - score, 1e-12);
      assert(result.certified || tightening !== "words", context);
      relaxations.add(result.relaxation);
      runs.set(`${tightening} ${result.certified}`, (runs.get(`${tightening} ${result.certified}`) ?? 0) + 1);
    }
  }
  assertEquals(relaxations, new Set(["trigram", "bigram", "simple-bigram"]));
  assert(
    runs.get("none false") > runs.get("colouring false") && runs.get("none true") > 200,
    JSON.stringify([...runs]),
  );
});

slowTest("exhaustive search and unbounded cube pruning list what enumeration does, at any order", () => {
  for (let seed = 0; seed < 300; seed++) {
    const { all, best, decode } = instance(seed, 1 + seed % 6);
    const distinct = seed % 2 === 0;
    const seen = new Set();
    const expected = all.filter(({ words }) =>
      !distinct || (!seen.has(words.join()) && seen.add(words.join()))
    ).slice(0, 25);
    for (const method of ["exhaustive", "cube"]) {
      const { translations, certified } = decode({ method, beam: 1e6, k: 25, distinct });
      assert(certified && translations.length === expected.length, `seed ${seed}`);
      translations.forEach(({ score }, rank) =>
        assertClose(score, expected[rank].score, 1e-9, `seed ${seed}`)
      );
      assertClose(decode({ method, beam: 1e6 }).translations[0].score, best, 1e-9);
    }
    const narrow = decode({ method: "cube", beam: 2 });
    assert(
      narrow.certified ? Math.abs(narrow.translations[0].score - best) < 1e-9 : narrow.bound === Infinity,
    );
    const { translations } = decode({ beam: 2, k: 5 });
    const texts = translations.map(({ words }) => words.join());
    assertClose(translations[0].score, best, 1e-9);
    assert(
      new Set(texts).size === texts.length &&
        translations.every(({ score }, rank) => rank === 0 || score <= translations[rank - 1].score + 1e-9),
    );
  }
});

slowTest(
  "colouring closes the gaps that the plain relaxation leaves on bracketings with random trigram scores",
  () => {
    const certified = { none: 0, colouring: 0 };
    for (let seed = 0; seed < 20; seed++) {
      const random = new G.Random(seed);
      const { graph, weights, words } = bracketings(random, 4);
      const { model } = randomModel(random, 3, 1, words);
      for (const tightening in certified) {
        certified[tightening] +=
          G.decode(graph, weights, { languageModel: model, beam: 1, tightening }).certified;
      }
    }
    assert(certified.none <= 12 && certified.colouring === 20, JSON.stringify(certified));
  },
);

Deno.test("the simple bigram relaxation is used only where leaves keep one order", () => {
  for (const inverts of [false, true]) {
    const random = new G.Random(3);
    const { graph, weights, words } = bracketings(random, 4, inverts);
    const { model } = randomModel(random, 2, 1, words);
    assertEquals(
      G.decode(graph, weights, { languageModel: model, beam: 1 }).relaxation,
      inverts ? "bigram" : "simple-bigram",
    );
  }
  // Each word is the other's best predecessor, which satisfies the simple constraints with a cycle.
  const languageModel = G.parseArpa(
    "\\data\\\nngram 1=4\nngram 2=3\n\\1-grams:\n-99 <s>\n-5 a\n-5 b\n-5 </s>\n\\2-grams:\n0 a b\n-1 b a\n0 <s> </s>\n\\end\\",
  );
  const { graph, weights } = G.parseForest('S -> A B\nS -> B A : 2\nA -> "a"\nB -> "b"');
  const { translations: [{ words, score }], certified } = G.decode(graph, weights, {
    languageModel,
    beam: 1,
    tightening: "none",
  });
  assertEquals([words, score, certified], [["b", "a"], -9, true]);
});

Deno.test("a constant model gives Viterbi with a bonus for each word, and no model gives Viterbi", () => {
  const languageModel = G.parseArpa(
    "\\data\\\nngram 1=3\nngram 2=0\nngram 3=0\n\\1-grams:\n-99 <s>\n-0.5 <unk>\n0 </s>\n\\end\\",
  );
  for (let seed = 0; seed < 30; seed++) {
    const { graph, weights, edges } = randomForest(new G.Random(seed));
    const shifted = weights.map((weight, edge) =>
      weight - 0.5 * (edges[edge].yield.length - edges[edge].tails.length)
    );
    assertClose(
      G.decode(graph, weights, { languageModel, beam: 1 }).translations[0].score,
      G.viterbi(graph, shifted).score,
      1e-9,
    );
    assertClose(G.decode(graph, weights).translations[0].score, G.viterbi(graph, weights).score, 1e-12);
  }
});

Deno.test("a stop or a limit leaves a translation and a true bound", () => {
  const random = new G.Random(0);
  const { graph, weights, words } = bracketings(random, 7);
  const { model: languageModel } = randomModel(random, 3, 1, words);
  const run = (options) => G.decode(graph, weights, { languageModel, beam: 1, ...options });
  const exact = run({ method: "exhaustive" });
  for (
    const options of [{ onProgress: () => "stop" }, { maxIterations: 3, maxSteps: 1 }, {
      tightening: "colouring",
      maxClasses: 2,
      maxIterations: 60,
    }]
  ) {
    const { certified, bound, translations: [{ score }], classes } = run(options);
    assert(
      !certified && bound < Infinity && bound > exact.bound && score <= exact.bound + 1e-9 && classes <= 2,
    );
  }
  const stopped = run({ method: "exhaustive", timeLimit: 1e-9 });
  assert(
    !stopped.certified && stopped.translations.length === 1 && stopped.warnings[0].includes("cube pruning"),
  );
});

Deno.test("forced decoding keeps exactly the derivations that write a sentence or a path of a lattice", () => {
  for (let seed = 0; seed < 100; seed++) {
    const { graph, weights, edges, goal } = randomForest(new G.Random(seed));
    const all = derivationsOf(edges, goal);
    const { words } = all[seed % all.length];
    // The lattice may also skip the first word.
    const arcs = words.map((
      word,
      at,
    ) => [{ word, to: at + 1 }, ...at === 0 && words.length > 1 ? [{ word: "*EPS*", to: 1 }] : []]);
    for (
      const [output, wanted] of [[words, [words]], [
        { arcs },
        words.length > 1 ? [words, words.slice(1)] : [words],
      ], ["z", []]]
    ) {
      const forced = G.forceOutput(graph, weights, output);
      const found = [...G.kBest(forced.graph, forced.weights)];
      const expected = all.filter((one) => wanted.some((text) => text.join() === one.words.join())).sort((
        a,
        b,
      ) => b.score - a.score);
      assertEquals(found.length, expected.length);
      found.forEach((one, rank) =>
        assertClose(
          G.featureTotals(forced.graph, one.edges()).f,
          expected.find(({ score }) => Math.abs(score - found[rank].score) < 1e-9).features.f,
          1e-9,
        )
      );
    }
  }
});

Deno.test("forests that cannot be decoded are refused, and an empty or a deep one is no problem", () => {
  const languageModel = G.fitNgram(["a b"]);
  const run = ({ graph, weights }) => G.decode(graph, weights, { languageModel, beam: 1 });
  assertThrows(() => run(G.parseForest('S -> "a" S : -1\nS -> "b"')), RangeError, "cycle");
  for (const parts of [[0, 0], ["a"]]) {
    assertThrows(
      () => run(forestOf([{ head: 0, tails: [], yield: ["a"] }, { head: 1, tails: [0], yield: parts }], 1)),
      RangeError,
      "exactly once",
    );
  }
  const tower = (
    height,
    tails,
    parts,
  ) => [
    { head: 0, tails: [], yield: ["a"] },
    { head: 0, tails: [], yield: ["b"] },
    ...Array.from({ length: height }, (_, i) => ({ head: i + 1, tails: tails.map(() => i), yield: parts })),
  ];
  assertThrows(() => run(forestOf(tower(80, [0, 0], [0, 1]), 80)), RangeError, "limit");
  assertEquals(run(forestOf(tower(10_000, [0], [0, "b"]), 10_000)).translations[0].words.length, 10_001);
  const { graph } = G.parseForest('S -> "a"');
  assertEquals(run({ graph, weights: [-Infinity] }).translations, []);
  assertThrows(() => run({ graph, weights: [NaN] }), RangeError, "NaN");
});

Deno.test("a forest that is too large to relax keeps the result of cube pruning", () => {
  const words = Array.from({ length: 6000 }, (_, i) => `w${i}`);
  const graph = G.listForest(words.map((word) => ({ words: word, features: {} })));
  const languageModel = G.fitNgram([...words, "w77"], { order: 2 });
  const { translations, certified, bound, warnings } = G.decode(graph, words.map(() => 0), { languageModel });
  assertEquals([translations[0].words, certified, bound], [["w77"], false, Infinity]);
  assert(warnings[0].includes("result of cube pruning"));
});
