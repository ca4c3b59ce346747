import { assert, assertEquals, assertThrows } from "@std/assert";
import * as G from "../../../mod.ts";
import { OutcomeTally } from "../../../src/methods/pipeline/scoring.ts";
import { verdictOf } from "../../../src/methods/validation/deciding.ts";
import { sharpened } from "../../../src/methods/validation/sharpening.ts";
import { assertClose, blobs, randomRows, total } from "../../support/common.ts";
import { list } from "../../support/orders.ts";
import { slowTest } from "../../support/slow.ts";

function churn(seed, count) {
  const random = new G.Random(seed), rows = randomRows(random, count, 2);
  return [rows, rows.map(([a]) => a + random.normal() > 1.8 ? "churn" : "stay")];
}

Deno.test("a metric's threshold is the best of all on the held-out rows, and is scored by rows that did not choose it", () => {
  const random = new G.Random(1),
    chances = Float64Array.from(list(200, () => Math.round(40 * random.uniform() ** 3) / 41));
  const truth = Array.from(chances, (chance) => random.uniform() < chance ? "a" : "b"),
    others = truth.map(() => "b");
  const fold = {
    truth,
    predicted: others,
    guess: "b",
    isChosen: true,
    ranking: { positive: "a", scores: chances },
    stakes: { chances, others },
  };
  for (const metric of ["f1", "mcc"]) {
    const scoreAt = (cut) =>
      G.classScores(truth, Array.from(chances, (chance) => chance >= cut ? "a" : "b"))[0][metric];
    const { decision, validation: { scores } } = verdictOf("classify", { metric, positive: "a" }, [fold], {});
    assertEquals(scoreAt(decision.threshold), Math.max(...chances.map(scoreAt)));
    const own = metric === "f1" ? scores.positiveF1 : scores.mcc;
    assert(own <= scoreAt(decision.threshold) && own > scoreAt(decision.threshold) - 0.15);
  }
});

Deno.test("f1 takes the rarer class, finds more of it, and lasts through a file that old readers refuse", () => {
  const [rows, labels] = churn(2, 2000),
    model = G.fitMethod("svm", ...churn(1, 900), {
      metric: "f1",
      kernel: "linear",
      classWeights: "balanced",
    });
  const { positive, threshold } = model.decision, even = model.withDecision({ threshold: 0.5 });
  assertEquals([positive, model.validation.metric, even.validation], ["churn", "f1", undefined]);
  assertEquals(
    model.predict(rows),
    model.probabilities(rows).toArray().map(([chance]) => chance >= threshold ? "churn" : "stay"),
  );
  assert(G.evaluate(model, rows, labels).positiveF1 > G.evaluate(even, rows, labels).positiveF1 + 0.05);
  assertEquals(model.withDecision({ positive: "stay" }).predict(rows), model.predict(rows));
  const bytes = G.serializeModel(model);
  assertEquals([G.deserializePipeline(bytes).predict(rows), bytes[8]], [model.predict(rows), 8]);
});

Deno.test("the figures of a chosen class, log loss and baselines follow their definitions", () => {
  const { rows, labels } = blobs(3, 120, 3, 3, 1),
    model = G.fitMethod("kernel-logistic", rows, labels, { positive: "1", threshold: 0.25 });
  const chances = model.probabilities(rows).toArray(),
    scores = G.evaluate(model, rows, labels),
    isOne = labels.map((label) => label === 1);
  const predicted = chances.map(([a, b, c]) => b >= 0.25 ? 1 : a >= c ? 0 : 2),
    { precision, recall, f1 } = G.classScores(labels, predicted)[1];
  assertEquals(model.predict(rows), predicted);
  assertClose(
    [scores.precision, scores.recall, scores.positiveF1, scores.auroc, scores.logLoss],
    [
      precision,
      recall,
      f1,
      G.auroc(isOne, chances.map((own) => own[1])),
      -total(labels.map((code, i) => Math.log(chances[i][code]))) / 120,
    ],
    1e-12,
  );
  const truth = [..."aaab"],
    outcomes = { truth, predicted: truth, surprises: new Float64Array(4), hasProbabilities: true };
  const { baseline } = new OutcomeTally("classify").add(outcomes);
  assertClose(Object.values(baseline), [
    0.75,
    G.macroF1(truth, [..."aaaa"]),
    0,
    -(3 * Math.log(0.75) + Math.log(0.25)) / 4,
  ], 1e-12);
  assertEquals(new OutcomeTally("regress").add({ truth: [0, 0, 3], predicted: [1, 1, 1] }).baseline, {
    r2: 0,
    rmse: Math.SQRT2,
    mae: 1,
  });
});

Deno.test("mae moves predictions from the mean to the median", () => {
  const draw = (seed, count) => {
    const random = new G.Random(seed), rows = list(count, () => [random.uniform()]);
    return [rows, rows.map(([x]) => 3 * x + (random.uniform() < 0.2 ? 6 : 0) + 0.1 * random.normal() - 9)];
  };
  const [usual, chosen] = [undefined, "mae"].map((metric) =>
    G.evaluate(G.fitMethod("per-column", ...draw(1, 400), { metric }), ...draw(2, 2000)).mae
  );
  // The true mean is off by 1.92, and the true median by 1.27.
  assert(chosen < (usual + 1.27) / 2, `${usual} ${chosen}`);
});

slowTest("a search ranks by its metric, and auto turns to the banks where that metric favours them", () => {
  const known = churn(3, 300), grid = { classWeights: [{ churn: 1 }, { churn: 8 }] };
  const bestBy = (metric) =>
    G.gridSearch("kernel-logistic", ...known, { C: [1e-4, 1] }, { metric }).trials.map(({ scores }) =>
      scores.logLoss
    );
  assertEquals(bestBy("log-loss"), bestBy("log-loss").toSorted((a, b) => a - b));
  const weightBy = (metric) =>
    G.gridSearch("multiclass-svm", ...known, grid, { metric }).trials[0].options.classWeights.churn;
  assertEquals([weightBy(undefined), weightBy("f1")], [1, 8]);
  const random = new G.Random(4), rows = list(200, () => [random.uniform()]);
  const values = rows.map(([x]) => Math.sin(9 * x) + (random.uniform() < 0.1 ? 12 * random.normal() : 0));
  const model = G.fitAuto(rows, values, { metric: "mae", folds: 2, wildTargets: "keep" });
  assert(
    model.selection.bank !== "per-column" &&
      model.notes.some((note) => note.includes("Kernel banks were taken for their mae")),
  );
});

Deno.test("a decision that cannot be made is refused, or noted", () => {
  const [rows, labels] = churn(5, 80), three = blobs(1, 30, 3);
  const refuses = (text, method, ...args) =>
    assertThrows(() => G.fitMethod(method, ...args), G.OptionError, text);
  refuses('did you mean "churn"', "svm", rows, labels, { positive: "chrun" });
  refuses("when the task is to classify", "svm", rows, labels, { metric: "rmse" });
  refuses("the task is to regress", "svr", rows, rows.map(([a]) => a), { threshold: 0.5 });
  refuses("name one with the option positive", "svm", three.rows, three.labels, { metric: "auroc" });
  refuses("only scores", "elm", rows, labels, { threshold: 0.3 });
  refuses("only scores", "elm", rows, labels, { metric: "log-loss" });
  assertEquals(G.fitMethod("elm", rows, labels, { metric: "f1" }).notes, [
    "No threshold was chosen for f1: this model has only scores",
  ]);
});

Deno.test("folds sharpen probabilities that are clearly too timid, and leave calibrated ones alone", () => {
  const factorOf = (truthFactor) => {
    const random = new G.Random(6), logits = list(1500, () => random.normal());
    const truth = Int32Array.from(
      logits,
      (logit) => Number(random.uniform() < 1 / (1 + Math.exp(-truthFactor * logit))),
    );
    return sharpened([{
      logits: { scores: Float64Array.from(logits.flatMap((logit) => [0, logit])), classes: 2, truth },
    }])[1];
  };
  assertEquals(factorOf(1), undefined);
  assertClose([factorOf(2) / 2, factorOf(0.5) / 0.5], [1, 1], 0.15);

  const random = new G.Random(7), draw = (count) => list(count, () => list(4, () => 1 + random.integer(5)));
  const tiltOf = ([a, b, c, d]) => Math.sign(a * b - c * d), known = draw(300), rows = draw(500);
  const [plain, model] = [0, 3].map((folds) => G.fitAuto(known, known.map(tiltOf), { folds }));
  const [before, after] = [plain, G.deserializeModel(G.serializeModel(model))].map((own) =>
    G.evaluate(own, rows, rows.map(tiltOf))
  );
  assert(
    after.logLoss < 0.8 * before.logLoss && after.accuracy === before.accuracy,
    `${before.logLoss} ${after.logLoss}`,
  );
});
