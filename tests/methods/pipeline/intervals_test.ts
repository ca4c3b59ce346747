import { assert, assertEquals, assertThrows } from "@std/assert";
import * as G from "../../../mod.ts";
import { boundAt, heldScores } from "../../../src/evaluation/conformal.ts";
import { calibrationError, reliabilityBins } from "../../../src/evaluation/reliability.ts";
import { assertClose, blobs, ROOT, total } from "../../support/common.ts";
import { list } from "../../support/orders.ts";

const share = (tests) => total(tests.map(Number)) / tests.length;

Deno.test("the conformal bound is the right order statistic, and never below it once thinned", () => {
  for (const count of [9, 19, 100, 499, 501, 2345]) {
    const held = heldScores(Float64Array.from(new G.Random(count).permutation(count), (rank) => rank + 1.1));
    for (const percent of [50, 80, 90]) {
      const excess = boundAt(held, percent / 100) - Math.ceil(percent * (count + 1) / 100) - 0.1;
      assert(excess >= 0 && excess < Math.ceil(count / 500) - 0.99, `${count} ${percent} ${excess}`);
    }
  }
  assertThrows(
    () => boundAt(heldScores(new Float64Array(18)), 0.95),
    RangeError,
    "takes 19 held-out rows, and training had 18",
  );
  assertThrows(() => boundAt(heldScores(new Float64Array(18)), 90), G.OptionError, "such as 0.9");
});

Deno.test("the calibration error is the mean gap in bins of equal size", () => {
  const chances = Float64Array.from(list(20, (i) => i % 2 ? 0.8 : 0.1)),
    hits = chances.map((_, i) => Number(i % 2 ? i < 10 : i === 0));
  assertClose(calibrationError(reliabilityBins(hits, chances)), (0.3 + 0) / 2, 1e-12);
});

Deno.test("intervals cover at their level in quiet and in noisy rows alike, and widen far from the training rows", () => {
  const draw = (seed, count) => {
    const random = new G.Random(seed),
      rows = list(count, () => ({ x: 4 * random.uniform(), noisy: random.uniform(), z: random.normal() }));
    return [rows, rows.map(({ x, noisy }) => Math.sin(2 * x) + (noisy > 0.6 ? 0.5 : 0.1) * random.normal())];
  };
  const [rows, truth] = draw(2, 3000), model = G.fitMethod("svr", ...draw(1, 1200), { folds: 5, C: 10 });
  for (const level of [0.5, 0.9]) {
    const held = model.intervals(rows, level).map(({ lower, upper }, i) =>
      truth[i] >= lower && truth[i] <= upper
    );
    assert(
      Math.abs(share(held) - level) < 3 * Math.sqrt(level * (1 - level) * (1 / 1200 + 1 / 3000)),
      `${share(held)}`,
    );
    for (const isNoisy of [false, true]) {
      const own = share(held.filter((_, i) => rows[i].noisy > 0.6 === isNoisy));
      assert(Math.abs(own - level) < 0.1, `${isNoisy} ${own}`);
    }
  }
  const probes = [{ x: 2, noisy: 0.2, z: 0 }, { x: 2, noisy: 0.9, z: 0 }, { x: 12, noisy: 0.2, z: 0 }],
    notes = [];
  const intervals = model.intervals(probes),
    [quiet, noisy, far] = intervals.map(({ lower, upper }) => upper - lower);
  assert(noisy > 2.5 * quiet && far > 2 * quiet, `${[quiet, noisy, far]}`);
  assertEquals([intervals.map(({ isFar }) => isFar), intervals.map(({ prediction }) => prediction)], [[
    false,
    false,
    true,
  ], model.predict(probes)]);
  assert(share(model.intervals(rows).map(({ isFar }) => isFar)) < 0.002);
  model.features(probes, (note) => notes.push(note));
  assertEquals(notes, [
    '1 of 3 rows is far from all training rows, where predictions are not to be trusted: row 2, by its "x"',
  ]);
  assertEquals(G.deserializePipeline(G.serializeModel(model)).intervals(probes), intervals);
});

Deno.test("a row in a hole between the training rows is far, though each of its cells is usual", () => {
  const rows = list(300, (i) => [i / 30, i / 30 + (i % 7) / 50]),
    model = G.fitMethod("svr", rows, rows.map(([x]) => x), { folds: 2 });
  assertEquals(model.intervals([[1, 9], [9, 9]]).map(({ isFar }) => isFar), [true, false]);
});

Deno.test("intervals stay finite at any scale, and above zero for a target that is", () => {
  const random = new G.Random(3),
    rows = list(80, (i) => [i]),
    values = rows.map(([x]) => x * Math.exp(random.normal()));
  for (const unit of [0, 1e-200, 1, 1e200]) {
    const model = G.fitAuto(rows, values.map((value) => unit * value), { task: "regress", folds: 2 });
    for (const { lower, prediction, upper } of model.intervals([[0], [70], [1e6]])) {
      assert(
        lower >= 0 && lower <= prediction && prediction <= upper && upper < Infinity &&
          upper - lower >= unit / 100,
        `${unit}`,
      );
    }
  }
});

Deno.test("sets of labels cover at their level, with and without probabilities", () => {
  const known = blobs(4, 600, 4, 3, 1), { rows, labels } = blobs(4, 3000, 4, 3, 1);
  for (const probability of [false, true]) {
    const model = G.fitMethod("svm", known.rows, known.labels, { folds: 5, probability }),
      sets = model.labelSets(rows.slice(600), 0.95);
    const covered = share(sets.map((own, i) => own.labels.includes(labels[600 + i])));
    assert(
      Math.abs(covered - 0.95) < 0.025 && share(sets.map(({ labels }) => labels.length < 4)) > 0.5,
      `${covered}`,
    );
    assert(sets.every(({ prediction, labels }) => labels[0] === prediction));
  }
  assertThrows(
    () => G.fitMethod("svm", known.rows, known.labels).labelSets(rows),
    RangeError,
    "the option folds set to 5",
  );
  assertThrows(() => G.fitMethod("svm", known.rows, known.labels).intervals(rows), TypeError, "labelSets");
});

Deno.test("files of format 8 keep their decisions, intervals and typical rows", () => {
  const folder = `${ROOT}/tests/fixtures/v8`,
    { rows, values, classes } = JSON.parse(Deno.readTextFileSync(`${folder}/decided.json`));
  const [regressor, classifier] = ["values", "classes"].map((name) =>
    G.loadModel(`${folder}/decided_${name}.model`)
  );
  assertClose(
    regressor.intervals(rows, 0.8).flatMap(({ prediction, lower, upper }) => [prediction, lower, upper]),
    values.intervals,
    1e-9,
  );
  const [{ baseline, similar }] = G.explain(regressor, rows, { similar: 1 }).rows;
  assertClose(baseline, values.baseline, 1e-9);
  assertEquals([similar[0].id, classifier.labelSets(rows, 0.95)], [values.nearest, classes.sets]);
  assertClose([...classifier.probabilities(rows).data], classes.probabilities, 1e-9);
});
