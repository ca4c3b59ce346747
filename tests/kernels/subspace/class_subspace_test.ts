import { assert, assertAlmostEquals, assertEquals, assertThrows } from "@std/assert";
import * as G from "../../../mod.ts";
import { Basis } from "../../../src/kernels/functions/evaluator.ts";
import { squareGram } from "../../../src/kernels/functions/gram_blocks.ts";
import { BasisPool } from "../../../src/kernels/subspace/classes/class_bases.ts";
import { withArena } from "../../../src/linalg/simd/compute.ts";
import { blobs, inner, naiveGram, naiveKernel, total } from "../../support/common.ts";
import * as E from "../../support/explicit.ts";
import * as M from "../../support/matrices.ts";

const { rows, labels } = blobs(1, 120, 3, 5, 0.8), queries = blobs(2, 12, 3, 5, 0.8).rows;
const QUADRATIC = G.polynomialKernel(2), GAUSSIAN = G.gaussianKernel(0.15);

/** ALSM in input space, which adds to each class's correlation matrix round after round. */
function alsmScores(data, points, { components, rounds, enhancement = 1, suppression = 0.1, margin = 0 }) {
  const correlations = [0, 1, 2].map((label) => E.scatterOf(E.ofClass(data, labels, label)));
  const scoresOf = (some) => {
    const subspaces = correlations.map((matrix) => E.leading(matrix, components).axes);
    return some.map((x) => subspaces.map((axes) => total(axes.map((axis) => inner(axis, x) ** 2))));
  };
  for (let round = 0; round < rounds; round++) {
    scoresOf(data).forEach((scores, i) => {
      const own = labels[i], rival = E.indexOfLargest(scores.with(own, -1));
      if (scores[own] / scores[rival] >= 1 + margin) return;
      correlations[own] = M.plus(correlations[own], E.scatterOf([data[i]]), enhancement);
      correlations[rival] = M.plus(correlations[rival], E.scatterOf([data[i]]), -suppression);
    });
  }
  return G.Matrix.from(scoresOf(points));
}

Deno.test("linear and kernel ALSM equal ALSM in input space after each round, with and without a margin", () => {
  const padded = (data) => data.map((row) => [...row, ...Array(120).fill(0)]);
  for (const rounds of [0, 1, 2, 3, 6]) {
    for (const learning of [{ margin: 0 }, { margin: 0.3, enhancement: 0.5, suppression: 3 }]) {
      const options = { components: 2, rounds, ...learning };
      const expected = alsmScores(rows, queries, options);
      const context = JSON.stringify(options);
      M.assertSame(G.fitAlsm(rows, labels, options).scores(queries), expected, 1e-10, context);
      M.assertSame(G.fitAlsm(padded(rows), labels, options).scores(padded(queries)), expected, 1e-9, context);
      M.assertSame(
        G.fitKernelAlsm(rows, labels, { ...options, kernel: "linear" }).scores(queries),
        expected,
        1e-9,
        context,
      );
    }
  }
  const options = { components: 4, rounds: 3, margin: 0.2 };
  const expected = alsmScores(rows.map(E.quadraticFeatures), queries.map(E.quadraticFeatures), options);
  M.assertSame(
    G.fitKernelAlsm(rows, labels, { ...options, kernel: QUADRATIC, basis: "all" }).scores(queries),
    expected,
    1e-9,
  );
  M.assertSame(
    G.fitKernelAlsm(naiveGram(QUADRATIC, rows), labels, { ...options, kernel: "precomputed", basis: "all" })
      .scores(naiveGram(QUADRATIC, queries, rows)),
    expected,
    1e-9,
  );
  assertEquals(
    G.fitClafic(rows, labels).scores(queries),
    G.fitAlsm(rows, labels, { rounds: 0 }).scores(queries),
  );
  assertThrows(
    () => G.fitClafic(rows, labels, { components: 5 }),
    G.OptionError,
    "every class would score alike",
  );
});

Deno.test("kernel CLAFIC is uncentred kernel PCA per class, and zero rounds of kernel ALSM is its subset form", () => {
  const options = { kernel: GAUSSIAN, components: 4 };
  const lengths = (model) => model.transform(queries).toArray().map((y) => inner(y, y));
  const whole = G.fitKernelClafic(rows, labels, options).scores(queries);
  const start = G.fitKernelAlsm(rows, labels, { ...options, rounds: 0 });
  for (const label of [0, 1, 2]) {
    const own = E.ofClass(rows, labels, label);
    const basis = start.expansion.basis.selectRows(start.expansion.coefficients.row(4 * label).indices);
    assertEquals(basis.rows, 10);
    M.assertSame(whole.column(label), lengths(G.fitKernelPca(own, { ...options, centre: false })), 1e-11);
    M.assertSame(
      start.scores(queries).column(label),
      lengths(G.fitSubsetKernelPca(own, { ...options, centre: false, basis })),
      1e-10,
    );
  }
});

function fitClass(kernel, points, centres, weights, components, selection) {
  const emphasis = {
    weights: new Map(weights.map((weight, i) => [i, weight])),
    hard: new Set(weights.keys()),
  };
  return withArena((arena) => {
    const pool = new BasisPool(
      arena,
      squareGram(arena, new Basis(G.Matrix.from(points)), kernel),
      points.length,
    );
    return pool.fit(Int32Array.from(centres), emphasis, components, {
      rule: "greedy",
      random: new G.Random(1),
      ...selection,
    });
  });
}

Deno.test("every greedy pick is the row that a fresh solve represents worst, and for a Gaussian that is pivoted Cholesky", () => {
  const points = rows.slice(0, 40), weights = points.map(() => 1);
  for (const kernel of [GAUSSIAN, G.polynomialKernel(3)]) {
    const basis = [...fitClass(kernel, points, [5, 9], weights, 2, { size: 14 }).basis];
    assertEquals([basis.slice(0, 2), basis.length], [[5, 9], 14]);
    for (let size = 2; size < 14; size++) {
      const chosen = basis.slice(0, size).map((i) => points[i]);
      const inverse = M.matrixFunction(G.Matrix.from(naiveGram(kernel, chosen)), (value) => 1 / value);
      assertEquals(
        basis[size],
        E.indexOfLargest(
          points.map((z) =>
            -E.quadraticForm(inverse, naiveGram(kernel, [z], chosen)[0]) / naiveKernel(kernel, z, z)
          ),
        ),
      );
    }
  }
  const gram = G.Matrix.from(naiveGram(GAUSSIAN, points));
  const { pivots, factor } = G.pivotedCholesky(gram, { maxRank: 14 });
  const lower = factor.selectRows(pivots);
  assertEquals(fitClass(GAUSSIAN, points, pivots.slice(0, 3), weights, 2, { size: 14 }).basis, pivots);
  M.assertSame(
    M.product(lower, lower.transpose()),
    gram.selectRows(pivots).transpose().selectRows(pivots),
    1e-14,
  );
  assertEquals(
    fitClass(G.linearKernel(), [...points, points[0]], [0, 40], weights, 2, { size: 14 }).basis.length,
    5,
  );
});

Deno.test("a class's components are orthonormal and take the algebraically largest eigenvalues, past a large negative one", () => {
  const points = rows.slice(0, 30), weights = points.map((_, i) => i < 2 ? -500 : 1);
  const { basis, coefficients, scores } = fitClass(GAUSSIAN, points, [3], weights, 3, { size: 12 });
  const chosen = Array.from(basis, (i) => points[i]);
  const own = G.Matrix.from(naiveGram(GAUSSIAN, chosen));
  const root = M.matrixFunction(own, (value) => value ** -0.5);
  const weighted = E.scatterOf(naiveGram(GAUSSIAN, points, chosen), weights);
  const { values } = M.jacobiEigen(M.product(root, weighted, root));
  assert(values.at(-1) < -10 * values[0]);
  M.assertSame(M.product(coefficients, own, coefficients.transpose()), G.Matrix.identity(3), 1e-11);
  assertAlmostEquals(
    total(coefficients.toArray().map((b) => E.quadraticForm(weighted, b))),
    total(values.slice(0, 3)),
    1e-9,
  );
  assertAlmostEquals(inner(scores, weights), total(values.slice(0, 3)), 1e-9);
});

Deno.test("under every rule the basis keeps its cap, scores stay within the squared length, and prediction stays cheap", () => {
  let calls = 0;
  const kernel = G.customKernel((x, y) => (calls++, (1 + inner(x, y)) ** 3));
  for (const basis of ["greedy", "random", "k-means"]) {
    const model = G.fitKernelAlsm(rows, labels, { kernel, basis, basisSize: 15, components: 6 });
    const { coefficients } = model.expansion;
    assertEquals([0, 6, 12].map((output) => coefficients.row(output).indices.length), [15, 15, 15]);
    assertAlmostEquals(model.report.objective, 1 - G.evaluate(model, rows, labels).accuracy, 1e-12);
    calls = 0;
    model.scores(queries).toArray().forEach((scores, i) =>
      assert(scores.every((score) => score >= 0 && score <= (1 + inner(queries[i], queries[i])) ** 3))
    );
    assert(calls <= 3 * 15 * queries.length);
  }
});

Deno.test("learning lowers the training error, ends when no row is hard, and survives a kernel too narrow to score", () => {
  const errorAfter = (rounds) => G.fitKernelAlsm(rows, labels, { kernel: GAUSSIAN, rounds }).report.objective;
  assert(errorAfter(0) > 0.1 && errorAfter(10) === 0);
  const apart = blobs(3, 60, 3, 3, 30);
  assertEquals(G.fitKernelAlsm(apart.rows, apart.labels).report.iterations, 1);
  const narrow = G.fitKernelAlsm(rows, labels, { gamma: 1e9, rounds: 10_000 });
  assert(narrow.report.iterations < 10 && narrow.scores(queries).data.every((score) => score === 0));
  assert(
    G.fitKernelAlsm([[0, 0], [0, 0], [1, 2], [2, 4.1]], [0, 0, 1, 1], { kernel: "linear" }).scores([[0, 0]])
      .data.every(Number.isFinite),
  );
});
