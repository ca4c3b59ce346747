import { assertEquals, assertThrows } from "@std/assert";
import * as G from "../../mod.ts";
import { assertClose, inner, total } from "../support/common.ts";

Deno.test("the ranking measures equal their definitions over pairs and thresholds, with ties", () => {
  const random = new G.Random(1);
  for (let trial = 0; trial < 30; trial++) {
    const truth = Array.from({ length: 25 }, (_, i) => i < 2 ? i === 0 : random.uniform() < 0.3);
    const scores = truth.map((is) => random.integer(6) + Number(is));
    const [positives, negatives] = [true, false].map((wanted) =>
      scores.filter((_, i) => truth[i] === wanted)
    );
    const reach = (values, threshold) => values.filter((value) => value >= threshold).length;
    assertClose([G.auroc(truth, scores), G.auprc(truth, scores), G.truePositiveRate(truth, scores, 0.2)], [
      total(positives.flatMap((a) => negatives.map((b) => (Math.sign(a - b) + 1) / 2))) / positives.length /
      negatives.length,
      total(positives.map((a) => reach(positives, a) / reach(scores, a))) / positives.length,
      Math.max(
        0,
        ...scores.filter((a) => reach(negatives, a) / negatives.length <= 0.2).map((a) =>
          reach(positives, a)
        ),
      ) / positives.length,
    ], 1e-12);
  }
  assertClose(
    G.meanAveragePrecision(["a", "b", "a"], G.Matrix.from([[3, 0, 0], [2, 1, 0], [1, 2, 0]]), [
      "a",
      "b",
      "c",
    ]),
    (5 / 6 + 1 / 2) / 2,
    1e-12,
  );
  assertThrows(() => G.auprc([false, false], [1, 2]), RangeError, "no rows");
  assertThrows(() => G.auprc([true, false], [1, NaN]), Error, "NaN");
});

Deno.test("MCC is the correlation of the class indicators, and 0 where one side is constant", () => {
  const random = new G.Random(2);
  for (const count of [2, 3, 5]) {
    const truth = Array.from({ length: 60 }, () => random.integer(count));
    const guess = truth.map((label) => random.uniform() < 0.5 ? label : random.integer(count));
    const correlation = (classes) => {
      const [a, b] = [truth, guess].map((labels) =>
        classes.flatMap((code) =>
          labels.map((label) => Number(label === code) - labels.filter((other) => other === code).length / 60)
        )
      );
      return inner(a, b) / Math.sqrt(inner(a, a) * inner(b, b));
    };
    assertClose(G.mcc(truth, guess), correlation([...new Set(truth)]), 1e-12);
    for (const { label, mcc } of G.classScores(truth, guess)) assertClose(mcc, correlation([label]), 1e-12);
  }
  assertEquals(G.mcc([0, 1], [1, 1]), 0);
  const [{ precision, recall, specificity }] = G.classScores([0, 0, 0, 1, 1, 1, 1], [0, 0, 1, 0, 0, 0, 1]);
  assertEquals([precision, recall, specificity], [2 / 5, 2 / 3, 1 / 4]);
});

Deno.test("the paired t-test integrates Student's density", () => {
  const random = new G.Random(3);
  for (const count of [2, 3, 6, 11, 30]) {
    const a = Array.from({ length: count }, () => random.normal() + 0.5), mean = total(a) / count;
    const statistic = mean / Math.sqrt(total(a.map((x) => (x - mean) ** 2)) / (count - 1) / count);
    // Over the angle atan(t / √ν) the density is a power of the cosine.
    const area = (end) =>
      end * total(Array.from({ length: 5000 }, (_, i) => Math.cos(end * (i + 0.5) / 5000) ** (count - 2)));
    const found = G.pairedTTest(a.map((x, i) => x + i), a.map((_, i) => i));
    assertClose([found.statistic, found.pValue], [
      statistic,
      1 - area(Math.atan(Math.abs(statistic) / Math.sqrt(count - 1))) / area(Math.PI / 2),
    ], 1e-6);
  }
  assertEquals(G.pairedTTest([1, 2], [1, 2]).pValue, 1);
});

Deno.test("the ranking measures take 0 and 1 for truth values, and refuse other labels", () => {
  assertEquals(G.auprc([1, 0, 0, 1], [4, 3, 2, 1]), 0.75);
  for (const measure of [G.auroc, G.auprc, G.truePositiveRate]) {
    assertThrows(() => measure([1, -1, 0], [1, 2, 3]), TypeError, "row 1 is -1");
    assertThrows(() => measure(["0", "1"], [1, 2]), TypeError, 'row 0 is "0"');
  }
});
