import { assert, assertEquals, assertThrows } from "@std/assert";
import * as G from "../../../mod.ts";
import { bleuOf, ReferenceNgrams } from "../../../src/evaluation/bleu.ts";
import { wordForestOf } from "../../../src/language/translation/forests/word_forest.ts";
import { GradedOutputs } from "../../../src/language/translation/training/graded_outputs.ts";
import { LineSearch, Pool } from "../../../src/language/translation/training/mert.ts";
import { OracleDocument } from "../../../src/language/translation/training/oracle_document.ts";
import { Outputs, rowScores } from "../../../src/language/translation/training/outputs.ts";
import { ConstraintSets, violationOf } from "../../../src/online/learners/rules/constraint_sets.ts";
import { Direction } from "../../../src/online/weights/direction.ts";
import { assertClose, inner, total } from "../../support/common.ts";
import { choose, derivationsOf, forestOf, randomForest, VOCABULARY } from "../../support/translation.ts";
import { slowTest } from "../../support/slow.ts";

const ngramsOf = (words, k) => words.slice(k - 1).map((_, i) => words.slice(i, i + k).join(" "));
const randomWords = (random, length) => Array.from({ length }, () => choose(random, VOCABULARY));
const dense = ({ indices, values }, size = 3) =>
  Array.from({ length: size }, (_, k) => values[indices.indexOf(k)] ?? 0);

Deno.test("BLEU clips by the most generous reference, takes the nearest length, and equals its formula", () => {
  assertEquals(G.bleuScores([["the cat the", "the dog the cat the"]], ["the the the the"]), {
    bleu: 0,
    precisions: [3 / 4, 0, 0, 0],
    brevityPenalty: 1,
    length: 4,
    referenceLength: 3,
  });
  assertEquals([G.bleuScores([""], [""]).bleu, G.bleuScores(["a b c d"], ["a b c d"]).bleu], [0, 1]);
  for (let seed = 0; seed < 30; seed++) {
    const random = new G.Random(seed);
    const outputs = Array.from({ length: 30 }, () => randomWords(random, random.integer(12)));
    const references = outputs.map(() => [0, 1].map(() => randomWords(random, 1 + random.integer(14))));
    const occurrences = (list, one) => list.filter((other) => other === one).length;
    const logs = [1, 2, 3, 4].map((k) =>
      Math.log(
        total(outputs.flatMap((words, i) =>
          [...new Set(ngramsOf(words, k))].map((one) =>
            Math.min(
              occurrences(ngramsOf(words, k), one),
              Math.max(...references[i].map((other) => occurrences(ngramsOf(other, k), one))),
            )
          )
        )) / total(outputs.map((words) => ngramsOf(words, k).length)),
      )
    );
    const nearest = total(
      outputs.map(({ length }, i) =>
        references[i].map((one) => one.length).sort((a, b) =>
          Math.abs(a - length) - Math.abs(b - length) || a - b
        )[0]
      ),
    );
    assertClose(
      G.bleuScores(references, outputs).bleu,
      Math.exp(total(logs) / 4 + Math.min(0, 1 - nearest / outputs.flat().length)),
      1e-12,
    );
  }
  assertThrows(() => G.bleuScores(["a"], []), RangeError, "0 translations");
  assertThrows(() => G.bleuScores([["a", "b"]], ["a b"]), TypeError, "single words");
});

Deno.test("the bootstrap finds a real difference, and between equal systems errs about as often as its level", () => {
  const random = new G.Random(0);
  const references = Array.from({ length: 60 }, () => randomWords(random, 10).join(" "));
  const system = (noise) =>
    references.map((line) => line.split(" ").map((word) => random.uniform() < noise ? "x" : word));
  const { pValue, interval: [low, high], difference } = G.pairedBootstrap(
    references,
    system(0.1),
    system(0.3),
  );
  assert(pValue < 0.002 && 0 < low && low < difference && difference < high);
  const alarms = Array.from(
    { length: 200 },
    () => G.pairedBootstrap(references, system(0.2), system(0.2), { samples: 100 }).pValue < 0.1,
  ).filter(Boolean).length;
  assert(alarms >= 8 && alarms <= 36, `${alarms}`);
  assertEquals(G.pairedBootstrap(references, references, references).pValue, 1);
});

Deno.test("linear BLEU has the slopes of BLEU on both sides of the brevity penalty's kink", () => {
  for (const referenceLength of [40, 60]) {
    const document = new OracleDocument(Float64Array.of(30, 15, 8, 4, 50, 45, 40, 35, referenceLength));
    const { matches, word } = document.slopes();
    const slope = (...places) =>
      document.gain(new Float64Array(9).map((_, i) => places.includes(i) ? 1e-7 : 0)) / 1e-7;
    assertClose([...matches, word], [slope(0), slope(1), slope(2), slope(3), slope(4, 5, 6, 7)], 1e-5);
  }
});

function graded(seed, search) {
  const random = new G.Random(seed);
  const { graph, edges, goal } = randomForest(random);
  const reference = randomWords(random, 6);
  const forest = wordForestOf(graph, new Float64Array(graph.edgeCount));
  const weights = Float64Array.from([0, 1, 2], () => random.normal() / 2);
  const outputs = new Outputs(forest, graph.features.values, new Direction({ layout: { size: 3 } })).derived(
    forest,
  );
  const memory = Float64Array.of(30, 15, 8, 4, 50, 45, 40, 35, 40 + seed % 20);
  const { matches, word } = new OracleDocument(memory).slopes();
  const all = derivationsOf(edges, goal).map(({ words, features: { f, g, h } }) => ({
    features: [f, g, h],
    linear: word * words.length +
      total(
        matches.map((slope, k) =>
          slope * ngramsOf(words, k + 1).filter((one) => ngramsOf(reference, k + 1).includes(one)).length
        ),
      ),
    exact: new OracleDocument(memory).gain(new ReferenceNgrams([reference]).statistics(words)),
  }));
  return {
    all,
    weights,
    space: new GradedOutputs(
      outputs,
      { references: new ReferenceNgrams([reference]), search, listSize: 1000 },
      weights,
      memory,
    ),
  };
}

Deno.test("under linear BLEU, hope, fear, mean features and the risk's gradient equal enumeration", () => {
  for (let seed = 0; seed < 80; seed++) {
    const { all, weights, space } = graded(seed, "linear");
    for (const pull of [0, 1, -1, 1e6]) {
      const merit = ({ features, linear }) => inner(features, weights) + pull * linear;
      const found = space.search(weights, pull);
      const same = all.filter(({ features }) =>
        dense(found.features).every((value, k) => Math.abs(value - features[k]) < 1e-9)
      );
      assertClose(Math.max(...same.map(merit)), Math.max(...all.map(merit)), 1e-9);
      assert(same.some(({ exact }) => Math.abs(exact - found.gain) < 1e-12));
    }
    const mean = (at, pull, of) => {
      const masses = all.map(({ features, linear }) => Math.exp((inner(features, at) + pull * linear) / 0.7));
      return inner(masses, all.map(of)) / total(masses);
    };
    const gainAt = (k, shift) =>
      mean(weights.map((weight, i) => weight + (i === k) * shift), 0, ({ linear }) => linear);
    assertClose(
      dense(space.meanFeatures(weights, 0.5, 0.7)),
      [0, 1, 2].map((k) => mean(weights, 0.5, ({ features }) => features[k])),
      1e-9,
    );
    assertClose(
      dense(space.gainGradient(weights, 0.7)),
      [0, 1, 2].map((k) => (gainAt(k, 1e-5) - gainAt(k, -1e-5)) / 2e-5),
      1e-5,
    );
  }
});

Deno.test("in a list the hope gains most and the fear least; reranking is exact with no pull, and usually with one", () => {
  let hits = 0;
  for (let seed = 0; seed < 100; seed++) {
    const list = graded(seed, "list");
    const { all, weights, space } = graded(seed, "rerank");
    const [most, hope, best, fear] = [Infinity, 1, 0, -1].map((pull) =>
      list.space.search(weights, pull).gain
    );
    assert(most >= hope && hope >= best && best >= fear);
    assertClose(most, Math.max(...all.map(({ exact }) => exact)), 1e-6);
    const miss = (pull) => {
      const { features, gain } = space.search(weights, pull);
      return Math.max(...all.map((one) => inner(one.features, weights) + pull * one.exact)) -
        inner(dense(features), weights) - pull * gain;
    };
    assert(Math.abs(miss(0)) < 1e-9 && miss(1) > -1e-9);
    hits += miss(1) < 1e-9;
  }
  assert(hits >= 60 && hits < 100, `${hits}`);
});

Deno.test("the program of MIRA and AROW closes its duality gap, with one set or several, and ties do not divide by zero", () => {
  for (let seed = 0; seed < 50; seed++) {
    const random = new G.Random(seed);
    const start = Float64Array.from({ length: 5 }, () => random.normal());
    const weights = start.slice();
    const variances = start.map(() => 0.1 + random.uniform());
    const program = new ConstraintSets(weights, (k) => variances[k]);
    for (let set = 0; set <= seed % 3; set++) {
      program.open();
      for (let cut = 0; cut < 12; cut++) {
        const values = start.map(() => cut === 3 ? 0 : random.normal());
        program.add(set, {
          difference: { indices: Int32Array.of(0, 1, 2, 3, 4), values },
          loss: 2 * random.uniform(),
        });
        program.optimize(1e-10);
      }
    }
    // One call takes at most 1,000 steps.
    for (let more = 0; more < 20; more++) program.optimize(1e-10);
    const all = program.sets.flatMap(({ constraints, masses }) =>
      constraints.map((one, i) => ({ ...one, mass: masses[i] }))
    );
    const x = start.map((_, k) => total(all.map(({ mass, difference }) => mass * dense(difference, 5)[k])));
    const half = total(x.map((value, k) => variances[k] * value ** 2)) / 2;
    assertClose(weights, start.map((weight, k) => weight + variances[k] * x[k]), 1e-9);
    for (const { masses } of program.sets) {
      assert(Math.min(...masses) >= 0 && Math.abs(total(masses) - 1) < 1e-12);
    }
    assertClose(
      half + total(program.sets.map((_, set) => program.largestViolation(set))),
      total(all.map((one) => one.mass * violationOf(one, start))) - half,
      1e-5,
    );
  }
});

const PLANTED = { f: 1, g: -0.6, h: 0.3 }, START = { f: -0.1, g: -0.1, h: 0.1 };

function planted(first, count, scale = 1) {
  return Array.from({ length: count }, (_, i) => {
    const { edges, goal } = randomForest(new G.Random(first + i), {
      empty: false,
      words: [..."abcdefghijkl"],
    });
    const { graph } = forestOf(edges, goal);
    const references = [G.viterbi(graph, G.edgeScores(graph, PLANTED)).yield()];
    return {
      input: forestOf(
        edges.map((edge) => ({ ...edge, features: { ...edge.features, g: scale * edge.features.g } })),
        goal,
      ).graph,
      references,
    };
  });
}

const TRAIN = planted(0, 60), TEST = planted(1000, 60);
const heldOut = (weights) =>
  G.bleuScores(
    TEST.map(({ references }) => references),
    G.translate(TEST.map(({ input }) => input), { weights }).map(({ translations }) => translations[0].words),
  ).bleu;
const tuned = (options, examples = TRAIN) => G.tune(examples, { weights: START, epochs: 3, ...options });
const values = ({ weights }) => ["f", "g", "h"].map((name) => weights[name] ?? 0);

slowTest("every learner, target, search and scheme recovers planted weights on unseen forests", () => {
  const runs = [
    ...["arow", "mira", "sgd", "perceptron", "risk", "secant", "mert"].map((method) => ({ method })),
    ...["max-bleu", "local", "bold"].map((target) => ({ target })),
    ...["linear", "list"].map((search) => ({ search })),
    ...["best", "ten-best", "hope-fear"].map((constraints) => ({ method: "mira", constraints })),
    { method: "risk", search: "list", cooling: 0.5 },
    ...["mixing", "average", "asynchronous"].flatMap((parallel) =>
      ["arow", "sgd"].map((method) => ({ method, parallel, executor: G.inlineExecutor(3) }))
    ),
    { loss: (words, [reference]) => Number(words.join() !== reference.join()) },
  ];
  assert(heldOut(START) < 0.45);
  for (const options of runs) {
    const { weights, scores } = tuned(options);
    assert(
      heldOut(weights) > 0.8 && scores.after > scores.before,
      `${JSON.stringify(options)}: ${heldOut(weights)}`,
    );
  }
});

Deno.test("MIRA between two outputs is the passive-aggressive step, SGD a fixed one, and the average that of the rounds", () => {
  const input = G.listForest([{ words: "good", features: { f: 2 } }, { words: "bad", features: { g: 1 } }]);
  const run = (options) =>
    values(
      G.tune([{ input, references: "good" }], {
        weights: {},
        epochs: 1,
        loss: ([word]) => word === "bad" ? 3 : 0,
        ...options,
      }),
    );
  for (const [step, taken] of [[0.1, 0.1], [5, 3 / 5]]) {
    assertClose(run({ method: "mira", step }), [2 * taken, -taken, 0], 1e-12);
  }
  // The margin is met after three steps, and the fourth round stays.
  assertClose(run({ method: "sgd", step: 0.25, epochs: 4, average: false }), [1.5, -0.75, 0], 1e-12);
  assertClose(
    run({ method: "sgd", step: 0.25, epochs: 4 }),
    [(0.5 + 1 + 1.5 + 1.5) / 4, -2.25 / 4, 0],
    1e-12,
  );
  // After a first step of 0.1 the precisions are 10 + 0.5 · (4, 1).
  assertClose(run({ step: 0.1, confidence: 0.5, epochs: 2, average: false }), [
    0.2 + 2 / 12,
    -0.1 - 1 / 10.5,
    0,
  ], 1e-12);
});

Deno.test("AROW without confidence is MIRA, it ignores a feature's scale, and one asynchronous learner is the serial one", () => {
  const steps = { f: 0.05, g: 0.05, h: 0.05 };
  const mira = values(tuned({ method: "mira", step: 0.05 }));
  assertClose(values(tuned({ confidence: 0, steps })), mira, 1e-12);
  assertClose(values(tuned({ method: "mira", step: 0.05, parallel: "asynchronous" })), mira, 1e-9);
  const [f, g, h] = values(
    tuned({ steps: { ...steps, g: 0.05 / 64 }, weights: { ...START, g: START.g / 8 } }, planted(0, 60, 8)),
  );
  assertClose([f, 8 * g, h], values(tuned({ steps })), 1e-9);
  assertClose(tuned({ steps: { g: 0 } }).weights.g, START.g, 1e-12);
  const asynchronous = (seed) =>
    values(tuned({ parallel: "asynchronous", executor: G.inlineExecutor(3, seed) }));
  assertEquals(asynchronous(1), asynchronous(1));
  assert(`${asynchronous(1)}` !== `${asynchronous(2)}`);
});

Deno.test("MERT's line search gives the score that it claims, and no point of a fine grid beats it", () => {
  for (let seed = 0; seed < 30; seed++) {
    const random = new G.Random(seed);
    const pool = new Pool();
    const draw = (count) =>
      Float64Array.from({ length: count }, () => seed % 2 ? random.integer(3) : random.normal());
    pool.add(Array.from({ length: 6 }, () => {
      const references = new ReferenceNgrams([randomWords(random, 12)]);
      const starts = Int32Array.from({ length: 11 }, (_, row) => 3 * row);
      const rows = { starts, indices: Int32Array.from({ length: 30 }, (_, at) => at % 3), values: draw(30) };
      return {
        rows,
        statistics: Array.from({ length: 10 }, () => references.statistics(randomWords(random, 14))),
      };
    }));
    const search = new LineSearch(pool, bleuOf);
    const line = search.line(Float64Array.of(0, 1, seed % 3));
    const scores = rowScores(search.pool.rows, Float64Array.of(0.7311, -0.2937, 0.1553));
    const at = (step) => search.scoreAt(scores.map((score, i) => score + step * line.slopes[i]));
    const { step, score } = search.search(line, scores);
    assertClose(at(step), score, 1e-12);
    for (let trial = -5.000137; trial < 5; trial += 0.01) assert(at(trial) <= score + 1e-12);
  }
});

Deno.test("validation chooses the epoch, a stop keeps the work so far, and misuse is named", () => {
  const { validation, epoch, weights } = tuned({ validation: TEST });
  assertEquals([validation.length, validation[epoch]], [4, Math.max(...validation)]);
  assertClose(heldOut(weights), validation[epoch], 1e-12);
  for (const method of ["arow", "mert"]) {
    assertEquals(tuned({ method, epochs: 1e6, onProgress: () => "stop" }).report.converged, false);
  }
  assertThrows(() => tuned({ method: "mert", step: 1 }), G.OptionError, "step for mert");
  assertThrows(() => tuned({ steps: { ff: 1 } }), G.OptionError, "expected one of f, g, h");
  assertThrows(() => tuned({ loss: () => NaN }), RangeError, "the loss is NaN");
  assertThrows(() => tuned({ loss: () => 0, search: "linear" }), G.OptionError, "use list");
  assertThrows(() => tuned({}, []), RangeError, "no examples");
  assertThrows(() => tuned({}, [{ input: "a", references: "a" }]), G.OptionError, "no translator");
  assertThrows(
    () => tuned({}, [TRAIN[0], { input: G.listForest([]), references: "a" }]),
    RangeError,
    "example 2: it has no translation",
  );
  assertThrows(() => tuned({ method: "sgd", step: 1e308 }), RangeError, "overflow");
});

Deno.test("tuning refuses a grammar that has the language model's feature, and malformed examples", () => {
  const translator = new G.Translator(G.parseRules("[X] ||| a ||| b ||| LanguageModel=1"));
  const examples = [{ input: "a", references: "b" }];
  const tune = (options, given = examples) => () => G.tune(given, { translator, ...options });
  assertThrows(tune({ languageModel: G.fitNgram(["b"]) }), G.OptionError, "have that feature already");
  assertThrows(tune({ validation: [{ input: "a", references: ["b", "c"] }] }), TypeError, "single words");
  assertThrows(tune({}, [{ input: { arcs: ["a"] }, references: "b" }]), TypeError, "an array of arcs");
});
