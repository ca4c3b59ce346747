import { assert, assertAlmostEquals, assertEquals, assertThrows } from "@std/assert";
import * as G from "../../../mod.ts";
import { Chain } from "../../../src/language/mrf/fields/chain.ts";
import { exactLoss } from "../../../src/language/mrf/fields/exact.ts";
import { leafLoss, starLoss } from "../../../src/language/mrf/fields/losses.ts";
import { wordProblem } from "../../../src/language/mrf/fit.ts";
import { offsetsOf, taggedText, taggingProblem } from "../../../src/language/mrf/tagging_problem.ts";
import { readRing } from "../../../src/language/mrf/vocabulary.ts";
import { assertClose, inner, randomRows, total } from "../../support/common.ts";
import { assertGradient } from "../../support/differences.ts";
import {
  logSum,
  randomField,
  randomText,
  sentencePotential,
  sequencesOver,
  upTo,
} from "../../support/mrf.ts";

const WORDS = ["a", "b", "c", "<unk>"], FORMS = ["full", "low-rank", "shared"];
const TEXT = randomText(new G.Random(0), WORDS, 400);
const rankFor = (potentials, rank) => potentials === "full" ? { potentials } : { potentials, rank };
const noise = (random, length) => new Float64Array(length).map(() => 0.5 * random.normal());

function problemOf(sentences, potentials, order) {
  const text = readRing(sentences, { order, maxWords: 1000, minCount: 1 });
  const shape = { potentials, order, states: text.words.length, rank: 3 };
  return { ...wordProblem(text, shape, 0, 0), text, shape };
}

/** Checks a loss in the weights and in some vectors, at a random point. */
function checkLoss(lossOf, weightCount, lengths, context) {
  const random = new G.Random(1),
    weights = noise(random, weightCount),
    slopes = new Float64Array(weightCount);
  const vectors = lengths.map((length) => noise(random, length)),
    [, vectorSlopes] = lossOf(weights, vectors, slopes);
  assertGradient((own) => lossOf(own, vectors, slopes.slice())[0], weights, slopes, { context });
  vectors.forEach((vector, k) =>
    assertGradient(
      (own) => lossOf(weights, vectors.with(k, own), slopes.slice())[0],
      vector,
      vectorSlopes[k],
      { context },
    )
  );
}

function checkBounds(problem, context) {
  const sizes = problem.cover.kinds.map((kind) => problem.counts[kind].length), { length } = problem.start;
  const leaves = sizes.slice(1, 1 + problem.pairs.length), random = new G.Random(2);
  checkLoss((...args) => starLoss(problem, ...args), length, sizes, context);
  checkLoss((...args) => leafLoss(problem, ...args), length, leaves, context);
  const weights = noise(random, length);
  const [least, , nodes] = leafLoss(
    problem,
    weights,
    leaves.map((size) => noise(random, size)),
    weights.slice(),
  );
  const [loss, [centreSlopes]] = starLoss(problem, weights, nodes, weights.slice());
  assertAlmostEquals(loss, least, 1e-9 * loss);
  assertClose(centreSlopes, centreSlopes.map(() => 0), 1e-9, context);
}

Deno.test("the gradients of the bound and of the exact likelihood match finite differences", () => {
  for (const potentials of FORMS) {
    for (const order of [1, 2, 3]) {
      const problem = problemOf(TEXT.slice(0, 20), potentials, order), { shape, text, start } = problem;
      checkBounds(problem, `${potentials} ${order}`);
      checkLoss(
        exactLoss(problem, shape, text.lengths),
        start.length,
        [shape.states],
        `exact ${potentials} ${order}`,
      );
    }
  }
});

Deno.test("the gradient holds across several tiles, and threads do not change it", () => {
  const random = new G.Random(3), words = upTo(450).map((i) => `w${i}`);
  const problem = problemOf([words, ["<unk>"], ...randomText(random, words, 300)], "low-rank", 2);
  const [weights, direction] = [0, 1].map(() => noise(random, problem.start.length));
  const leaves = [0, 1].map(() => noise(random, problem.shape.states)), slopes = weights.slice();
  const at = (step) =>
    leafLoss(problem, weights.map((value, k) => value + step * direction[k]), leaves, slopes)[0];
  const slope = (at(1e-5) - at(-1e-5)) / 2e-5,
    alone = G.withCompute({ threads: 1 }, () => [at(0), slopes.slice()]);
  assertAlmostEquals(inner(slopes, direction), slope, 1e-6 * Math.abs(slope));
  for (const _ of upTo(20)) assertEquals(G.withCompute({ threads: 2 }, () => [at(0), slopes]), alone);
});

Deno.test("exact scores match enumeration, and bounds never exceed them", () => {
  for (const potentials of FORMS) {
    for (const [order, solver] of [[1, "joint"], [2, "alternating"], [3, "joint"], [2, "exact"]]) {
      const model = G.fitMrf(TEXT.slice(0, 30), {
        ...rankFor(potentials, 2),
        order,
        solver,
        l2: 0.1,
        maxIterations: 8,
      });
      let mass = 0;
      for (const length of upTo(5)) {
        const all = sequencesOver(WORDS, length),
          scores = all.map((own) => sentencePotential(model, own)),
          level = logSum(scores);
        all.forEach((sentence, i) => {
          assertAlmostEquals(model.exactScore(sentence) * Math.LN10, scores[i] - level, 1e-10);
          assert(model.bound(sentence) <= model.exactScore(sentence));
          mass += 10 ** model.bound(sentence);
        });
      }
      assert(mass <= 1, `${mass}`);
      assertAlmostEquals(total(upTo(300).map((length) => 10 ** model.lengthScore(length))), 1, 1e-9);
    }
  }
});

Deno.test("training reaches the closed-form optimum, which a low rank cannot pass", () => {
  // Empty sentences make every pair occur.
  const text = [...TEXT, [], [], []],
    ring = text.flatMap((words) => [...words, "<s>"]),
    states = [...WORDS, "<s>"];
  const share = (a) => ring.filter((word) => word === a).length / ring.length;
  const joint = (a, b) =>
    ring.filter((word, i) => word === a && ring[(i + 1) % ring.length] === b).length / ring.length;
  const pmi = (a, b) => Math.log(joint(a, b) / share(a) / share(b)), pairs = sequencesOver(states, 2);
  const best = total(states.map((a) => share(a) * Math.log(share(a)))) +
    total(pairs.map(([a, b]) => joint(a, b) * pmi(a, b))) / 2;
  const fit = (options) =>
    G.fitMrf(text, { order: 1, l2: 0, tolerance: 1e-11, maxIterations: 3000, ...options });
  for (
    const options of [...FORMS.map((form) => rankFor(form, 5)), {
      potentials: "full",
      solver: "alternating",
    }]
  ) {
    const model = fit(options), { perPaddedToken } = model.evaluate(text);
    assertAlmostEquals(perPaddedToken, best, 1e-6, JSON.stringify(options));
    assertAlmostEquals(model.report.objective, -best, 1e-6);
    // Terms of one word can move between the potentials, and cancel here.
    const contrast = (of) => of("a", "b") + of("b", "c") - of("a", "c") - of("b", "b");
    assertAlmostEquals(contrast((a, b) => model.pairPotential(a, b)), contrast(pmi) / 2, 2e-3);
  }
  assert(fit({ rank: 1 }).evaluate(text).perPaddedToken < best - 1e-3);
});

Deno.test("at order 2 the optimum is the entropy and a third of both informations", () => {
  const text = [...TEXT, [], []], ring = text.flatMap((words) => [...words, "<s>", "<s>"]);
  const entropy = (keys) =>
    -total(
      Object.values(Object.groupBy(keys, String)).map(({ length }) =>
        length * Math.log(length / keys.length)
      ),
    ) / keys.length;
  const information = (l) =>
    2 * entropy(ring) - entropy(ring.map((word, i) => [word, ring[(i + l) % ring.length]]));
  const model = G.fitMrf(text, { potentials: "full", l2: 0, tolerance: 1e-11 });
  assertAlmostEquals(
    model.evaluate(text).perPaddedToken,
    (information(1) + information(2)) / 3 - entropy(ring),
    1e-6,
  );
});

Deno.test("repeating the text changes nothing, and the order of words is kept", () => {
  const text = TEXT.slice(0, 40), options = { rank: 3, maxIterations: 5 };
  const [once, often] = [1, 100].map((times) =>
    G.fitMrf(Array(times).fill(text).flat(), { ...options, l2: times })
  );
  // L-BFGS keeps its history in single precision.
  assertClose(often.parts.weights, once.parts.weights, 1e-5);
  for (const potentials of FORMS) {
    const model = G.fitMrf(["a b c ".repeat(50)], { potentials, l2: 1 });
    assert(model.pairPotential("a", "b") > model.pairPotential("b", "a") + 0.5);
  }
});

Deno.test("exact training has the higher likelihood, and validation stops overfitting", () => {
  const likelihood = (solver) =>
    G.fitMrf(TEXT, { potentials: "full", l2: 0.01, solver }).evaluate(TEXT, { exact: true })
      .perPaddedToken;
  assert(likelihood("exact") > likelihood("joint"));
  const words = upTo(30).map(String),
    [text, validation] = [1, 2].map((seed) => randomText(new G.Random(seed), words, 100));
  const [plain, stopped] = [undefined, validation].map((own) =>
    G.fitMrf(text, { potentials: "full", l2: 0, validation: own }).evaluate(validation).perplexity
  );
  assert(stopped < plain / 2, `${stopped} ${plain}`);
});

Deno.test("a blank's probabilities are those of the whole sentences, in both kinds of model", () => {
  const field = G.fitMrf(TEXT, { rank: 3 }), ngrams = G.fitNgram(TEXT, { order: 3 });
  for (
    const [model, scoreOf] of [[field, (own) => field.exactScore(own)], [ngrams, (own) => ngrams.score(own)]]
  ) {
    for (const sentence of ["_", "_ b c a", "a b c _ a zebra c", "c _"]) {
      const weightOf = (word) => 10 ** scoreOf(sentence.replace("_", word)), fillings = model.fill(sentence);
      assertEquals(
        fillings.map(({ word }) => word),
        ["a", "b", "c"].sort((a, b) => weightOf(b) - weightOf(a)),
      );
      for (const { word, probability } of fillings) {
        assertAlmostEquals(probability, weightOf(word) / total(WORDS.map(weightOf)), 1e-6);
      }
    }
    assertThrows(() => model.fill("a b"), RangeError, "found 0 blanks");
  }
});

Deno.test("word vectors give the potentials, the neighbours and the exported text", () => {
  const model = G.fitMrf(TEXT, { rank: 2, l2: 1 }), rows = model.vectors("both").toArray();
  const of = (word) => rows[model.words.indexOf(word)];
  assertAlmostEquals(inner(of("a").slice(0, 2), of("b").slice(4)), model.pairPotential("a", "b", 2), 1e-12);
  const cosine = (a, b) => inner(a, b) / Math.hypot(...a) / Math.hypot(...b),
    near = model.neighbours("a", 9, "both");
  assertClose(
    near.map(({ similarity }) => similarity),
    near.map(({ word }) => cosine(of("a"), of(word))),
    1e-12,
  );
  assert(near.length === 2 && near[0].similarity >= near[1].similarity);
  const [header, ...lines] = G.formatWord2Vec(model, "both").trimEnd().split("\n").map((line) =>
    line.split(" ")
  );
  assertEquals([header, lines.length], [["4", "6"], 4]);
  for (const [word, ...values] of lines) assertClose(values.map(Number), of(word), 1e-6);
});

Deno.test("odd texts give finite scores, and bad ones clear errors", () => {
  for (const text of [["a"], ["a a a a"], ["", "__proto__ constructor"]]) {
    for (const potentials of FORMS) {
      for (const solver of ["joint", "alternating", "exact"]) {
        const model = G.fitMrf(text, { ...rankFor(potentials, 2), solver, maxIterations: 30 });
        const [bound, exact] = [false, true].map((exact) => model.evaluate(["a new word", ""], { exact }));
        assert(Number.isFinite(bound.perplexity + exact.perplexity) && bound.isBound && !exact.isBound);
      }
    }
  }
  const many = [upTo(5000).join(" ")];
  for (
    const [fit, message] of [
      [() => G.fitMrf([]), "has no words"],
      [() => G.fitMrf("a b"), "expected a list of sentences"],
      [() => G.fitMrf(["a", "a <s> b"]), "sentence 2 (from 1)"],
      [() => G.fitMrf(["a"], { potentials: "full", rank: 3 }), "Cannot set rank"],
      [() => G.fitMrf(many, { potentials: "full" }), "use low-rank"],
      [() => G.fitMrf(many, { solver: "exact" }), "the limit is 1024"],
      [() => G.fitMrf(["a"], { potentials: "full" }).vectors(), "full potentials"],
      [() => G.fitMrf(["a"]).neighbours("b"), "not one of the model's words"],
    ]
  ) assertThrows(fit, Error, message);
  assertEquals(G.fitMrf(["a a b b b c"], { maxWords: 2 }).words, ["<s>", "<unk>", "b"]);
});

Deno.test("the tagger's gradients match finite differences", () => {
  const random = new G.Random(4), sentences = randomText(random, ["Ab", "b", "a-1"], 12);
  const codes = sentences.map((words) => words.map(() => random.integer(2)));
  for (const [order, window] of [[1, 1], [1, 3], [2, 2]]) {
    checkBounds(
      taggingProblem(taggedText(sentences, codes, 2, 2), order, offsetsOf(window), 0),
      `${order} ${window}`,
    );
  }
});

Deno.test("Viterbi finds the best of all tag sequences", () => {
  for (const seed of upTo(24)) {
    const random = new G.Random(seed), order = 1 + seed % 3, length = 1 + random.integer(5);
    const { pairs } = randomField(random, 4, order), unaries = randomRows(random, length, 4);
    const scoreOf = (tags) =>
      total(
        upTo(length + order).map((i) =>
          (unaries[i]?.[tags[i]] ?? 0) +
          total(pairs.map((table, l) => table[tags[i - l - 1] ?? 0][tags[i] ?? 0]))
        ),
      );
    const [best] = sequencesOver([1, 2, 3], length).sort((a, b) => scoreOf(b) - scoreOf(a));
    assertEquals(new Chain(pairs.map((table) => G.Matrix.from(table))).best(G.Matrix.from(unaries)), best);
  }
});

Deno.test("the tagger uses affixes, neighbouring tags and neighbouring words", () => {
  const repeated = (lists) => Array(20).fill(lists.map((own) => own.split(" "))).flat();
  const tag = (model, text) => model.predict([text.split(" ")])[0].join(" ");
  const model = G.fitMrfTagger(
    repeated(["the run", "we run", "we jumped", "we talked", "the cat"]),
    repeated(["D N", "P V", "P V", "P V", "D N"]),
  );
  assertEquals(["the run", "we run", "hopped"].map((text) => tag(model, text)), ["D N", "P V", "V"]);
  assertEquals(model.predict([[]]), [[]]);
  const wide = G.fitMrfTagger(repeated(["x left", "x right"]), repeated(["L W", "R W"]), { window: 3 });
  assertEquals(["x left", "x right"].map((text) => tag(wide, text)), ["L W", "R W"]);
  assertEquals(G.deserializeModel(G.serializeModel(wide)).scores(["x", "new"]), wide.scores(["x", "new"]));
  assertThrows(() => G.fitMrfTagger([[{ a: 1 }]], [["A"]]), TypeError, "give tokens");
});
