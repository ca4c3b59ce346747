// Failures that users of similar libraries have reported.
import { assert, assertAlmostEquals, assertEquals, assertThrows } from "@std/assert";
import * as G from "../mod.ts";
import { assertClose, blobs, inner, naiveGram, runScript, total, withFolder } from "./support/common.ts";
import * as M from "./support/matrices.ts";

Deno.test("a tall matrix with one huge column and repeated sparse ones is decomposed, and multiplies back", () => {
  const random = new G.Random(1);
  const flags = Array.from(
    { length: 300 },
    () => Array.from({ length: 25 }, () => Number(random.integer(40) === 0)),
  );
  const a = G.Matrix.from(flags.map((row) => [1.5e12 + random.integer(1e9), ...row, ...row.slice(0, 10), 0]));
  const { u, values, v } = G.svd(a), { q, r } = G.qr(a), { lower, upper, permutation } = G.lu(a);
  M.assertSame(M.product(u, M.diagonalOf(values), v.transpose()), a, M.rounding(300));
  M.assertSame(M.product(lower, upper), a.selectRows(permutation), M.rounding(300));
  [u, v, q].forEach((vectors) => M.assertOrthonormal(vectors));
  // Householder QR is exact column by column, so the small columns survive beside the huge one.
  for (let j = 0, back = M.product(q, r); j < a.columns; j++) {
    M.assertSame(back.column(j), a.column(j), M.rounding(300));
  }
  const square = M.product(a.transpose(), a), eigen = G.symmetricEigen(square);
  M.assertSame(
    M.product(eigen.vectors, M.diagonalOf(eigen.values), eigen.vectors.transpose()),
    square,
    M.rounding(37),
  );
  assertEquals(G.leastSquares(a, u.selectRows([...Array(300).keys()]), { tolerance: 1e-15 }).rank, 26);
});

Deno.test("a product whose mirrored entries differ by rounding counts as symmetric", () => {
  const random = new G.Random(2);
  const a = M.gaussianMatrix(random, 30, 30);
  const computed = M.product(a, M.withEigenvalues(random, M.spectrumOf("clustered", 30)), a.transpose());
  computed.set(3, 7, computed.get(3, 7) * (1 + 1e-13));
  const expected = M.jacobiEigen(M.times(M.plus(computed, computed.transpose()), 0.5)).values;
  for (
    const { values } of [
      G.symmetricEigen(computed),
      G.generalizedEigen(computed, G.Matrix.identity(30)),
      G.topEigen(computed, 30),
    ]
  ) M.assertSame(values, expected, 1e-13);
  assertEquals([G.pivotedCholesky(computed).rank, G.generalizedEigen(computed, computed).values.length], [
    30,
    30,
  ]);
  for (const routine of [G.symmetricEigen, G.pivotedCholesky]) {
    assertThrows(() => routine([[4, 0], [3, 4]]), RangeError, "expected a symmetric matrix");
  }
});

Deno.test("collinear points give one component however many are asked for, and finite scores that a later projection repeats", () => {
  const line = [-2, -1, 0, 1, 2].map((t) => [3 * t + 1, 4 * t - 1, 7]), options = { components: 3 };
  for (const fit of [G.fitKernelPca, G.fitSubsetKernelPca, G.fitIncrementalKernelPca]) {
    for (const kernel of [G.linearKernel(), G.polynomialKernel(1, 1, 0)]) {
      const model = fit(line, { ...options, kernel }), scores = model.transform(line);
      assertClose(scores.data.map((score) => score * Math.sign(scores.data[4])), [-10, -5, 0, 5, 10], 1e-12);
      assertClose(model.eigenvalues, [250], 1e-12);
      assertEquals(line.map((row) => model.transform([row]).data[0]), [...scores.data]);
      assertEquals(model.report.warnings, ["Only 1 of the 3 components exist; the others were left out"]);
    }
  }
});

Deno.test("a negative eigenvalue of an indefinite kernel is reported if it was asked for, and never becomes NaN", () => {
  const points = [[-2], [-1], [0.5], [1], [2]];
  for (const solver of ["dense", "lanczos"]) {
    const [all, first] = [5, 1].map((components) =>
      G.fitKernelPca(points, { kernel: G.sigmoidKernel(4), components, solver })
    );
    assert(all.transform(points).data.every(Number.isFinite) && all.eigenvalues.every((value) => value > 0));
    assert(
      /not positive semidefinite: component \d has the eigenvalue -0.14/.test(all.report.warnings.join()),
      all.report.warnings.join(),
    );
    assertEquals(first.report.warnings, []);
  }
  for (
    const { report } of [
      G.fitSubsetKernelPca(points, { kernel: G.sigmoidKernel(4) }),
      G.fitGda(points, [0, 1, 0, 1, 0], { kernel: G.sigmoidKernel(4) }),
    ]
  ) {
    assert(report.warnings[0].includes("not positive semidefinite"));
  }
  assertEquals(
    G.fitKernelPca(points, { gamma: 1e-9, components: 5 }).report.warnings.filter((text) =>
      text.includes("semidefinite")
    ),
    [],
  );
});

Deno.test("a NaN or infinite entry is named at once by every factorization and solver", () => {
  for (const bad of [NaN, Infinity]) {
    const matrix = [[1, 1, 1], [1, 1, bad], [1, 1, 1]], sides = [[1], [1], [1]];
    const identity = G.Matrix.identity(3);
    const routines = [
      G.cholesky,
      G.pivotedCholesky,
      G.lu,
      G.qr,
      G.svd,
      G.symmetricEigen,
      (a) => G.topEigen(a, 1),
      (a) => G.leastSquares(a, sides),
      (a) => G.leastSquares(identity, a),
      (a) => G.generalizedEigen(a, identity),
      (a) => G.generalizedEigen(identity, a),
      G.fitKernelPca,
    ];
    for (const routine of routines) {
      assertThrows(() => routine(matrix), RangeError, `row 1, column 2 is ${bad}`);
      assertThrows(
        () => routine([[1, 1, 1], [1, 1, 1], [1, 1, bad]]),
        RangeError,
        `row 2, column 2 is ${bad}`,
      );
    }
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
  for (const { name, summary, options } of G.listMethods().filter(({ task }) => task.includes("classify"))) {
    assert(
      /add up to 1|p-norm|share/.test(summary) || !options.some((option) => option.name === "kernels") ||
        /^(eskl|repaired-svm)$/.test(name),
      name,
    );
  }
});

Deno.test("the five best of three derivations are exactly those three, best first, with their scores", () => {
  const { graph, weights } = G.parseForest('S -> "b" : -2\nS -> A : -0.5\nA -> "a" : -0.5\nA -> "c" : -2.5');
  for (const algorithm of ["huang-chiang", "lazy-astar", "eager-astar", "knuth"]) {
    const found = Array.from(
      G.kBest(graph, weights, { k: 5, algorithm }),
      (one) => [...one.yield(), one.score],
    );
    assertEquals(found, [["a", -1], ["b", -2], ["c", -3]]);
  }
});

Deno.test("a lone dot as a value, or a pair without its colon, is an error with the line and the field", () => {
  assertThrows(() => G.parseLibsvm("1 1:1\n-1 1:. 2 3:1\n"), G.ParseError, 'line 2: found "1:."');
  assertThrows(() => G.parseLibsvm("1 1:1\n-1 1:2 20.5 3:1\n"), G.ParseError, 'line 2: found "20.5"');
});
