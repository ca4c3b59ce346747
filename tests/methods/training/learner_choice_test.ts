import { assert, assertAlmostEquals, assertEquals } from "@std/assert";
import * as G from "../../../mod.ts";
import { Run } from "../../../src/core/progress.ts";
import { BatchDrawer } from "../../../src/kernels/columns/learning/batches.ts";
import { prepareJob } from "../../../src/methods/training/job.ts";
import { raceLearners } from "../../../src/methods/training/race.ts";
import { blobs, randomRows, total } from "../../support/common.ts";
import { slowTest } from "../../support/slow.ts";

/** Two parallel planes at an angle to every column, which suits kernels that treat the columns alike. */
function slab(seed, count) {
  const rows = randomRows(new G.Random(seed), count, 12);
  return { rows, labels: rows.map((row) => total(row) ** 2 > 5) };
}

slowTest("the banks take over a table on which they clearly lead", () => {
  const { rows, labels } = slab(1, 850), fresh = slab(2, 1000);
  const [chosen, alone] = ["auto", "per-column"].map((learner) =>
    G.fitAuto(rows, labels, { learner, folds: 0 })
  );
  const score = (model) => G.accuracy(fresh.labels, model.predict(fresh.rows));
  assertEquals([chosen.selection.bank, alone.selection.bank], ["smooth", "per-column"]);
  assert(score(chosen) > score(alone) + 0.1, `${score(chosen)} ${score(alone)}`);
});

slowTest("a blend leans to the better learner, and its probabilities add up to 1", () => {
  const { rows, labels } = slab(3, 400), fresh = slab(4, 600);
  const even = G.fitAuto(rows, labels, { folds: 0 });
  const single = G.fitAuto(rows, rows.map(([x]) => Math.sin(3 * x) > 0), { folds: 0 });
  assert(even.model.blend.share > 0.9 && single.model.blend.share < 0.1);
  assert(G.accuracy(fresh.labels, even.predict(fresh.rows)) > 0.85);
  for (const row of even.probabilities(fresh.rows).toArray()) assertAlmostEquals(total(row), 1, 1e-12);
  assertAlmostEquals(total(even.kernelWeights.map(({ weight }) => weight)), 1, 1e-9);
});

slowTest(
  "a large table of many classes goes to the banks, unless the per-column learner leads on a sample",
  () => {
    const race = (rows, labels) => raceLearners(prepareJob("auto", rows, labels, {}), Run.start({}));
    const { rows, labels } = blobs(5, 34_000, 3, 6, 4), model = G.fitAuto(rows, labels, { folds: 0 });
    assert(model.selection.bank !== "per-column" && model.selection.heldLosses.banks < 0.01);
    assertEquals(race(rows.slice(1000), labels.slice(1000)), undefined);
    const stripes = rows.map(([x]) => Math.floor(Math.abs(x)) % 3);
    assert(race(rows, stripes).leads);
    assertEquals(race(rows, labels.map((_, i) => i < 2 ? "ab"[i] : "c")), undefined);
  },
);

Deno.test("a batch of neighbours is the nearest rows of one row, ties and all", () => {
  const random = new G.Random(6), one = Float64Array.of(1);
  const weights = {
    features: Int32Array.of(0),
    amplitudes: [1, 1, 1, 1],
    sharp: one,
    broad: one,
    smooth: one,
  };
  for (let trial = 0; trial < 200; trial++) {
    const size = 1 + random.integer(12), spread = trial % 2 ? 5 : 1000;
    const values = Array.from({ length: 2 * size + 1 + random.integer(30) }, () => random.integer(spread));
    const [, near] = new BatchDrawer(G.Matrix.from(values.map((x) => [x])), size, "both", random).draw(
      weights,
    );
    const gaps = (list, centre) =>
      list.map((x) => Math.abs(x - centre)).sort((a, b) => a - b).slice(0, size).join();
    const own = Array.from(near, (row) => values[row]);
    assertEquals(new Set(near).size, size);
    assert(own.some((centre) => gaps(own, centre) === gaps(values, centre)));
  }
});
