// Failures that users of similar libraries have reported.
import { assert, assertAlmostEquals, assertEquals, assertThrows } from "@std/assert";
import * as G from "../mod.ts";
import { assertClose, blobs, inner, naiveGram, runScript, total, withFolder } from "./support.ts";

Deno.test("a NaN or infinite entry is named at once by every factorization and solver", () => {
  for (const bad of [NaN, Infinity]) {
    const matrix = [[1, 1, 1], [1, 1, bad], [1, 1, 1]], sides = [[1], [1], [1]];
    assertThrows(() => G.cholesky(matrix), RangeError, `row 1, column 2 is ${bad}`);
    assertThrows(() => G.solveTriangular(matrix, sides), RangeError, `row 1, column 2 is ${bad}`);
    assertThrows(
      () => G.cholesky(G.Matrix.identity(3)).solve(matrix),
      RangeError,
      `row 1, column 2 is ${bad}`,
    );
  }
});

Deno.test("cholesky refuses a plainly asymmetric matrix", () => {
  assertThrows(() => G.cholesky([[4, 0], [3, 4]]), RangeError, "entry (1, 0) is 3 but (0, 1) is 0");
});

Deno.test("two huge, nearly equal points under a quadratic kernel end quickly, and claim convergence only if right", () => {
  const rows = [[3, 80000], [4, 80000]];
  for (const gamma of [1, 0.5, undefined]) {
    for (const C of [1, 1e6]) {
      const model = G.fitSvc(rows, [0, 1], { kernel: "polynomial", degree: 2, gamma, C });
      const { converged, iterations, warnings } = model.report;
      assert(iterations < 1000 && converged === (warnings.length === 0));
      if (converged) assertClose(model.decisionValues(rows), [-1, 1], 2e-3);
    }
  }
  const { report } = G.fitSvc([[3, 8e8], [4, 8e8]], [0, 1], { kernel: "polynomial", degree: 2, gamma: 1 });
  assert(!report.converged && report.warnings[0].includes("Rounding"));
});

Deno.test("only the caller's own labels come back, the same on every run", () => {
  const rows = [[0, 0], [0, 1], [5, 5], [5, 6]];
  for (
    const labels of [[1, 1, 2, 2], ["hid", "hid", "hId", "hId"], [true, true, false, false], ["1", "1", 1, 1]]
  ) {
    for (let run = 0; run < 3; run++) {
      for (const fit of [G.fitSvc, G.fitNuSvc, G.fitMklClassifier, G.fitAuto]) {
        assertEquals(fit(rows, labels).predict(rows), labels);
      }
    }
  }
});

Deno.test("signs ignore row order, and the documented formula reproduces the decision values", () => {
  const { rows, labels } = blobs(1, 40), names = labels.map((label) => ["cat", "dog"][label]);
  const models = [[rows, names], [rows.toReversed(), names.toReversed()]].map(([x, y]) =>
    G.fitSvc(x, y, { tolerance: 1e-9 })
  );
  assertClose(models[0].decisionValues(rows), models[1].decisionValues(rows), 1e-7);
  for (const model of models) {
    const { kernel, basis, coefficients, offsets } = model.expansion, values = model.decisionValues(rows);
    assertEquals(model.classes, ["cat", "dog"]);
    assertClose(
      values,
      naiveGram(kernel, rows, basis.toArray()).map((row) =>
        inner(row, coefficients.toArray()[0]) + offsets[0]
      ),
      1e-12,
    );
    assertEquals(model.predict(rows), [...values.data].map((value) => value > 0 ? "dog" : "cat"));
  }
});

Deno.test("with three points per class, the label is the most probable class and rows add up to 1", () => {
  for (let seed = 0; seed < 20; seed++) {
    const separation = seed < 10 ? 6 : 1;
    const { rows, labels } = blobs(seed, 9, 3, 2, separation);
    const queries = [...rows, ...blobs(99, 30, 3, 2).rows];
    const names = labels.map((label) => ["c", "a", "b"][label]);
    const model = G.fitSvc(rows, names, { probability: true, seed });
    const probabilities = model.probabilities(queries).toArray();
    assertEquals(model.classes, ["a", "b", "c"]);
    assertEquals(
      model.predict(queries),
      probabilities.map((row) => model.classes[row.indexOf(Math.max(...row))]),
    );
    probabilities.forEach((row) => assert(row.every((p) => p >= 0) && Math.abs(total(row) - 1) < 1e-12));
    if (separation > 1) assertEquals(model.predict(rows), names);
  }
});

Deno.test("an infeasible nu is refused with the largest feasible one, which then works", () => {
  const { rows } = blobs(2, 10), labels = [1, 1, 1, 1, 1, 1, 1, 1, 1, -1];
  assertThrows(() => G.fitNuSvc(rows, labels, { nu: 0.5 }), RangeError, "largest feasible nu is 0.2,");
  assert(G.fitNuSvc(rows, labels, { nu: 0.2 }).decisionValues(rows).data.every(Number.isFinite));
});

Deno.test("a model with thousands of support vectors loads first thing in a new process, and refuses JSON", () =>
  withFolder((folder) => {
    const { rows, labels } = blobs(3, 3000, 2, 8, 0.1);
    const model = G.fitSvc(rows, labels);
    const queries = rows.slice(0, 20);
    assert(model.expansion.basis.rows > 2000);
    G.saveModel(model, `${folder}/model`);
    const source = `console.log(JSON.stringify(gramkit.loadModel(${
      JSON.stringify(`${folder}/model`)
    }).decisionValues(${JSON.stringify(queries)}).toArray()))`;
    assertEquals(
      JSON.parse(runScript(source, { permissions: ["--allow-read"] })),
      model.decisionValues(queries).toArray(),
    );
    assertThrows(() => JSON.stringify(model), TypeError, "saveModel");
    assertThrows(
      () => JSON.stringify(G.fitMethod("svm", queries, labels.slice(0, 20))),
      TypeError,
      "saveModel",
    );
  }));

Deno.test("one row is scaled as in training, alone or in a batch", () => {
  const rows = [[10, 1000], [20, 3000], [30, 1000], [40, 3000]];
  const model = G.fitMethod("svm", rows, ["a", "a", "b", "b"]);
  assertClose(model.features([rows[3]]), [15 / Math.sqrt(125), 1], 1e-14);
  assertEquals(model.scores([rows[3]]).toArray()[0], model.scores(rows).toArray()[3]);
});

Deno.test("every MKL classifier handles three classes and two kernels, keeping its options", () => {
  const { rows, labels } = blobs(4, 45, 3, 2, 3), kernels = [G.gaussianKernel(0.5), G.linearKernel()];
  for (const strategy of ["silp", "simple", "lp", "uniform"]) {
    const model = G.fitMklClassifier(rows, labels, {
      kernels,
      strategy,
      C: 0.25,
      tolerance: 1e-5,
      classWeights: { 2: 2 },
    });
    assertEquals(model.kernelWeights.map(({ kernel }) => kernel), kernels);
    assert(model.report.gap <= 1e-5 && G.accuracy(labels, model.predict(rows)) > 0.9);
    assertEquals(model.expansion.coefficients.toArray().map((row) => Math.max(...row.map(Math.abs))), [
      0.25,
      0.5,
      0.5,
    ]);
  }
});

Deno.test("lp-norm weights are non-negative with unit p-norm, and each method says how its weights are scaled", () => {
  const { rows, labels } = blobs(5, 40), kernels = [G.gaussianKernel(0.5), G.linearKernel()];
  for (const p of [2, 3]) {
    const weights = G.fitMklClassifier(rows, labels, { kernels, p }).kernelWeights.map(({ weight }) =>
      weight
    );
    assert(weights.every((weight) => weight >= 0) && total(weights) > 1);
    assertAlmostEquals(total(weights.map((weight) => weight ** p)), 1, 1e-12);
  }
  for (const { name, summary, options } of G.listMethods()) {
    if (options.some((option) => option.name === "groups")) assert(summary.includes("add up to 1"), name);
  }
});
