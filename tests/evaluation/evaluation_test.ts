import { assert, assertAlmostEquals, assertEquals, assertNotEquals, assertThrows } from "@std/assert";
import * as G from "../../mod.ts";
import { total } from "../support/common.ts";

Deno.test("auroc equals counting pairs, ties included", () => {
  for (let seed = 0; seed < 20; seed++) {
    const random = new G.Random(seed);
    const positive = Array.from({ length: 30 }, (_, i) => i === 0 || (i > 1 && random.uniform() < 0.4));
    const scores = positive.map((is) => random.integer(6) + Number(is));
    const wins = scores.filter((_, i) => positive[i]).flatMap((a) =>
      scores.filter((_, i) => !positive[i]).map((b) => (Math.sign(a - b) + 1) / 2)
    );
    assertAlmostEquals(G.auroc(positive, scores), total(wins) / wins.length, 1e-14);
  }
  assertThrows(() => G.auroc([true, true], [1, 2]), RangeError, "one class has no rows");
});

Deno.test("the other metrics give values worked by hand", () => {
  const truth = ["10", "9", "9", "9"], predicted = ["10", "10", "9", "2"];
  assertEquals(G.confusionMatrix(truth, predicted), {
    classes: ["2", "9", "10"],
    counts: [[0, 0, 0], [1, 1, 1], [0, 0, 1]],
  });
  assertAlmostEquals(G.macroF1(truth, predicted), (0 + 1 / 2 + 2 / 3) / 3);
  assertEquals([G.mae([1, 2, 6], [1, 5, 6]), G.rmse([0], [1e200])], [1, 1e200]);
  assertAlmostEquals(G.rmse([1, 2, 6], [1, 5, 6]), Math.sqrt(3));
  assertAlmostEquals(G.r2([1, 2, 6], [1, 5, 6]), 1 - 9 / 14);
  assertEquals([G.r2([0.1, 0.1, 0.1], [0.1, 0.1, 0.1]), G.r2([0.1, 0.1, 0.1], [1, 1, 1])], [1, 0]);
  assertThrows(() => G.accuracy([], []), RangeError, "no rows");
  assertThrows(() => G.rmse([1], [NaN]), RangeError, "NaN");
});

Deno.test("folds partition the rows, and share out each class to within one row", () => {
  for (let seed = 0; seed < 20; seed++) {
    const random = new G.Random(seed), count = 10 + random.integer(90), folds = 2 + random.integer(8);
    const labels = Array.from({ length: count }, () => Math.floor(3 * random.uniform() ** 2));
    const splits = G.kFold(count, folds, { seed, stratify: labels });
    const sorted = (rows) => rows.toSorted((a, b) => a - b);
    assertEquals(sorted(splits.flatMap(({ test }) => [...test])), [...labels.keys()]);
    const held = G.holdOut(count, 1 / folds, { seed, stratify: labels });
    for (const { train, test } of [...splits, held]) {
      assertEquals(sorted([...train, ...test]), [...labels.keys()]);
      for (const label of [0, 1, 2]) {
        const expected = labels.filter((other) => other === label).length / folds;
        assert(
          Math.abs(test.filter((row) => labels[row] === label).length - expected) <
            (test === held.test ? 1.5 : 1),
        );
      }
    }
  }
  assertNotEquals(G.kFold(30, 3, { seed: 1 }), G.kFold(30, 3, { seed: 2 }));
  assertThrows(() => G.kFold(3, 4), RangeError, "4 folds of 3 rows");
});

Deno.test("Random shuffles without bias and draws from the right distributions", () => {
  const random = new G.Random(0), counts = new Map();
  for (let i = 0; i < 24_000; i++) {
    const order = random.permutation(4).join();
    counts.set(order, (counts.get(order) ?? 0) + 1);
  }
  // Chi-squared with 23 degrees of freedom exceeds 50 once in a thousand.
  assert(counts.size === 24 && total([...counts.values()].map((count) => (count - 1000) ** 2 / 1000)) < 50);
  const draws = Array.from({ length: 40_000 }, () => random.normal());
  assertAlmostEquals(total(draws) / 40_000, 0, 0.02);
  assertAlmostEquals(total(draws.map((x) => x * x)) / 40_000, 1, 0.03);
  assertNotEquals(new G.Random(2 ** 32).uniform(), new G.Random(0).uniform());
});

Deno.test("r2 does not depend on the unit of the targets", () => {
  for (const unit of [1e-200, 1e200]) {
    const [truth, predicted] = [[1, 2, 6], [1, 5, 6]].map((values) => values.map((value) => value * unit));
    assertAlmostEquals(G.r2(truth, predicted), 1 - 9 / 14);
  }
});
