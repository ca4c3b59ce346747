import { assert, assertAlmostEquals, assertEquals, assertThrows } from "@std/assert";
import * as G from "../../../mod.ts";
import { inferTask } from "../../../src/methods/task.ts";
import { assertClose, blobs, naiveGram, randomRows, total, wave } from "../../support/common.ts";
import { slowTest } from "../../support/slow.ts";

const select = (items, rows) => Array.from(rows, (row) => items[row]);
const fitBanks = (rows, labels, options) => G.fitAuto(rows, labels, { learner: "banks", ...options });

Deno.test("the printed score equals refitting everything by hand in each fold", () => {
  const { rows: numbers, labels } = blobs(1, 90, 2, 3, 0.7);
  const rows = numbers.map((row, i) => [...row.with(0, i % 7 ? row[0] : null), "abc"[i % 3]]);
  const byHand = G.kFold(90, 5, { stratify: labels, seed: 3 }).map(({ train, test }) => {
    const model = G.fitAuto(select(rows, train), select(labels, train), { folds: 0, seed: 3 });
    return G.evaluate(model, select(rows, test), select(labels, test));
  });
  const { validation } = G.fitAuto(rows, labels, { seed: 3 });
  assertEquals(validation.foldScores, byHand);
  assertAlmostEquals(validation.scores.accuracy, total(byHand.map(({ accuracy }) => accuracy)) / 5);
});

Deno.test("on pure noise the printed score of the banks is at chance, though they fit their training rows", () => {
  let printed = 0, fitted = 0;
  for (let seed = 0; seed < 8; seed++) {
    const { rows, labels } = blobs(seed, 80, 2, 30, 0), model = fitBanks(rows, labels);
    printed += model.validation.scores.accuracy / 8;
    fitted += G.accuracy(labels, model.predict(rows)) / 8;
  }
  assert(Math.abs(printed - 0.5) < 0.06 && fitted > 0.75, `${printed} ${fitted}`);
});

Deno.test("it takes the smooth bank for a plane and the flexible one for a chequerboard", () => {
  const random = new G.Random(2);
  const rows = randomRows(random, 300, 6);
  const squares = randomRows(random, 400, 2, () => 4 * random.uniform());
  const plane = fitBanks(rows, rows.map((row) => total(row) > 0));
  const board = fitBanks(squares, squares.map(([x, y]) => (Math.floor(x) + Math.floor(y)) % 2));
  assertEquals([plane.selection.bank, board.selection.bank], ["smooth", "flexible"]);
  assert(plane.validation.scores.accuracy > 0.95 && board.validation.scores.accuracy > 0.82);
  assertAlmostEquals(total(board.kernelWeights.map(({ weight }) => weight)), 1, 1e-12);
});

slowTest("regression does not depend on the units of features or targets, and follows the noise", () => {
  const { rows, targets } = wave(3, 150), model = fitBanks(rows, targets, { folds: 0 });
  const stretched = rows.map(([x, y]) => [x * 1e6 + 5, y * 1e-150]);
  const other = fitBanks(stretched, targets.map((y) => 1e-6 * y + 3), { folds: 0 });
  assertClose(other.predict(stretched).map((y) => (y - 3) * 1e6), model.predict(rows), 0.02);
  assert(Math.abs(model.selection.epsilon - 0.12) < 0.05);
  const bounded = rows.map((row) => row.map(Math.tanh));
  assert(fitBanks(bounded, bounded.map(([x, y]) => x * y)).validation.scores.r2 > 0.9995);
});

Deno.test("groups get kernels of their own, and the useful group gets the weight", () => {
  const random = new G.Random(4), { rows: signal, labels } = blobs(4, 160, 2, 2, 2.5);
  const rows = signal.map(([a, b]) => ({
    noise_1: random.normal(),
    colour: "rgb"[random.integer(3)],
    a,
    b,
    noise_2: random.normal(),
  }));
  const model = G.fitAuto(rows, labels, { groups: { signal: ["a..b"], noise: ["noise_*"] }, folds: 0 });
  const groups = Object.groupBy(model.kernelWeights, ({ kernel }) => kernel.name);
  assertEquals(Object.entries(groups).map(([name, [{ kernel }]]) => [name, kernel.columns]), [
    ["signal", [4, 5]],
    ["noise", [0, 6]],
    ["other", [1, 2, 3]],
  ]);
  assert(total(groups.signal.map(({ weight }) => weight)) > 0.8);
  assertEquals(
    G.fitMethod("lp-mkl", rows, labels, { groups: "each", kernels: [G.linearKernel()] }).kernelWeights.length,
    5,
  );
  assertThrows(
    () => G.fitAuto(rows, labels, { groups: { x: ["color"] } }),
    G.OptionError,
    'did you mean "colour"',
  );
});

Deno.test("a large table is selected on a sample that keeps every class, and fitted on all rows", () => {
  const { rows, labels: codes } = blobs(5, 4000, 2, 2, 2), labels = codes.with(1234, 2);
  const { selection, model, validation, classes, report } = fitBanks(rows, labels, {
    selectionRows: 200,
    probability: true,
  });
  assert(
    selection.selectionRows <= 201 && selection.weightRows === selection.selectionRows && report.converged,
  );
  assert(
    report.gap <= 1e-3 &&
      fitBanks(rows, codes, { selectionRows: 50, tolerance: 1e-6, folds: 0 }).report.gap <= 1e-6,
  );
  for (const fit of [fitBanks, G.fitAuto]) {
    assertThrows(
      () => fit(rows, rows.map((_, i) => `name ${i % 1500}`)),
      RangeError,
      "check the label column",
    );
  }
  assert(
    model.expansion.trainingRows === 4000 && model.expansion.basis.rows > 0 && model.calibration.length === 3,
  );
  assertEquals([classes, validation.foldScores.length, validation.rows], [[0, 1, 2], 2, 1600]);
  assert(validation.scores.accuracy > 0.96);
  const { rows: points, targets } = wave(5, 1200);
  assert(fitBanks(points, targets, { selectionRows: 200 }).validation.scores.r2 > 0.9);
});

Deno.test("sparse rows get probabilities, which for two classes change no prediction of the banks", () => {
  for (const classes of [2, 3]) {
    const { rows, labels } = blobs(11, 150, classes, 4, 1), sparse = G.SparseMatrix.from(rows);
    const fresh = blobs(12, 600, classes, 4, 1), queries = G.SparseMatrix.from(fresh.rows);
    const model = G.fitAuto(sparse, labels, { folds: 0 }), chances = model.probabilities(queries).toArray();
    assertClose(chances.map(total), chances.map(() => 1), 1e-9);
    const confidence = total(chances.map((own) => Math.max(...own))) / chances.length;
    assertAlmostEquals(confidence, G.accuracy(fresh.labels, model.predict(queries)), 0.08);
    if (classes === 2) {
      assertEquals(model.predict(queries), fitBanks(sparse, labels, { folds: 0 }).predict(queries));
    }
  }
});

Deno.test("stopped at any moment, it returns a model that predicts well and says what happened", () => {
  const { rows, labels } = blobs(6, 400, 3, 3, 2.5);
  for (
    const [fit, share] of [fitBanks, G.fitAuto].flatMap((fit) => [0, 0.05, 0.13, 0.6].map((at) => [fit, at]))
  ) {
    const model = fit(rows, labels, { onProgress: ({ fraction }) => fraction >= share && "stop" });
    assert(G.accuracy(labels, model.predict(rows)) > 0.9);
    assert(
      [...model.notes, ...model.report.warnings, ...model.validation?.warnings ?? []].some((remark) =>
        remark.includes("stopped")
      ),
    );
  }
});

Deno.test("preprocessing fills gaps, encodes text, drops identifiers and matches columns by name", () => {
  const rows = Array.from(
    { length: 24 },
    (_, i) => ({
      id: i,
      name: `n${i}`,
      size: i % 4 ? i % 3 : null,
      kind: [null, "a", "b"][i % 3],
      flag: i > 11,
    }),
  );
  const model = G.fitMethod("svm", rows, rows.map((_, i) => i % 2), { standardize: false }), notes = [];
  assertEquals(model.preprocessing.columns.map(({ type }) => type), [
    "ignored",
    "ignored",
    "number",
    "text",
    "number",
  ]);
  assertEquals(model.notes.length, 2);
  const features = model.features([{ flag: true, Kind: "b", size: null, extra: 5 }, {
    flag: false,
    Kind: "new",
    size: 9,
  }], (note) => notes.push(note));
  assertEquals(features.toArray(), [[1, 0, 1, 0, 1], [9, 0, 0, 0, 0]]);
  assert(notes[0].includes('1 of 2 rows, such as "new"'));
  assertThrows(() => model.predict([{ size: 1, flag: true }]), TypeError, 'lacks the column "kind"');
  assertThrows(
    () => model.predict([{ size: "big", kind: "a", flag: true }]),
    RangeError,
    'column "size" is "big"',
  );
  assertThrows(() => G.fitAuto([[1], ["2"]], [0, 1]), TypeError, 'row 1, column "x1" is "2"');
});

Deno.test("the task is inferred from the labels", () => {
  const repeat = (count, label) => Array.from({ length: count }, (_, i) => label(i));
  const random = new G.Random(7);
  const cases = [
    [["a", "b"], "classify"],
    [["+1", "-1"], "classify"],
    [[0.5, 1.5, 0.5], "classify"],
    [repeat(60, (i) => i % 7), "classify"],
    [repeat(400, (i) => i % 40), "classify"],
    [["1.5", "2", "3"], "regress"],
    [[3, 8, 20, 41, 50], "regress"],
    [repeat(4000, () => Math.round(10 + 4 * random.normal())), "regress"],
  ];
  const repeated = (counts) => counts.flatMap((count, i) => Array(count).fill(i + 1));
  cases.push(
    [repeated(Array.from({ length: 27 }, (_, i) => i % 9 === 6 ? 30 : 6 + i % 7)), "classify"],
    [repeated(Array.from({ length: 27 }, (_, i) => Math.round(300 * 0.84 ** i))), "regress"],
  );
  for (const [labels, task] of cases) assertEquals(inferTask(labels)[0], task, String(labels.slice(0, 5)));
  assertThrows(() => G.fitMethod("svr", [[0], [1]], ["a", "b"]), RangeError, 'row 0 is "a"');
  assertThrows(
    () => G.fitMethod("svm", [[0], [1]], ["a", "b"], { epsilon: 1 }),
    G.OptionError,
    "when the task is to classify",
  );
});

Deno.test("cross-validation cuts both the rows and the columns of a Gram matrix", () => {
  const { rows, labels } = blobs(8, 60, 2, 3, 0.8);
  const kernel = G.gaussianKernel(0.3);
  const sampleWeights = rows.map((_, i) => i % 3);
  const direct = G.crossValidate("svm", rows, labels, {
    kernel,
    standardize: false,
    sampleWeights,
    tolerance: 1e-8,
  });
  assertEquals(
    G.crossValidate("svm", naiveGram(kernel, rows), labels, {
      kernel: "precomputed",
      sampleWeights,
      tolerance: 1e-8,
    }),
    direct,
  );
});

Deno.test("cross-validation copes with a class of one row, weighted or not", () => {
  const { rows } = blobs(9, 12), labels = rows.map((_, i) => i === 0 ? "rare" : i % 2 ? "a" : "b");
  assertEquals(G.crossValidate("svm", rows, labels, { classWeights: { rare: 5 }, folds: 100 }).folds, 12);
  assertEquals(
    G.crossValidate("svm", rows, labels.map((label) => label === "rare")).scores.accuracy,
    11 / 12,
  );
});

Deno.test("gridSearch ranks the same scores as crossValidate, and passes over infeasible values", () => {
  const { rows, labels } = blobs(10, 80, 2, 3, 0.8);
  const { trials, model } = G.gridSearch("svm", rows, labels, { C: [0.01, 1], gamma: [0.1, 30] });
  assertEquals(trials.length, 4);
  trials.forEach(({ options, scores }, i) => {
    assertEquals(scores, G.crossValidate("svm", rows, labels, options).scores);
    assert(i === 0 || scores.accuracy <= trials[i - 1].scores.accuracy);
  });
  assertEquals(model.scores(rows), G.fitMethod("svm", rows, labels, trials[0].options).scores(rows));
  const skewed = G.gridSearch("nu-svm", rows, labels.map((_, i) => i < 16), { nu: [0.2, 0.9] });
  assert(skewed.trials.length === 1 && skewed.warnings[0].includes("largest feasible nu"));
  assertEquals(G.gridSearch("svm", rows, labels, {}, { kernel: "linear" }).trials.length, 7);
  assertThrows(() => G.gridSearch("svm", rows, labels, { C: [1, -1] }), G.OptionError, "found -1");
});
