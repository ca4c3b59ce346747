import { assert, assertAlmostEquals, assertEquals, assertThrows } from "@std/assert";
import * as G from "../../../mod.ts";
import { withArena } from "../../../src/linalg/simd/compute.ts";
import * as M from "../../support/matrices.ts";
import { slowTest } from "../../support/slow.ts";

/** Either side of the leaves (12, 24), the panels (24, 96) and the largest triangle of one call (252). */
const SHAPES = [
  [1, 1],
  [1, 5],
  [5, 1],
  [2, 2],
  [12, 12],
  [13, 13],
  [25, 23],
  [23, 25],
  [49, 47],
  [97, 97],
  [95, 200],
  [259, 98],
  [253, 255],
  [194, 194],
];

/** Calls `check` with matrices of every hard spectrum and shape, at unit and at extreme scales. */
function forHardMatrices(check) {
  const random = new G.Random(1);
  for (const name of Object.keys(M.SPECTRA)) {
    for (const [rows, columns] of SHAPES) {
      const values = M.descending(M.spectrumOf(name, Math.min(rows, columns)).map(Math.abs));
      const a = M.withSingularValues(random, rows, columns, values);
      const tolerance = M.rounding(Math.max(rows, columns));
      for (const [scale, simd] of rows === 49 ? [[1e150, true], [1e-150, true], [1, false]] : [[1, true]]) {
        const context = `${name} ${rows}x${columns} at ${scale}`;
        G.withCompute(
          { simd },
          () => check(M.times(a, scale), values.map((value) => value * scale), tolerance, context),
        );
      }
    }
  }
}

const isUpper = (matrix) =>
  matrix.toArray().every((row, i) => row.every((value, j) => j >= i || value === 0));

Deno.test("qr multiplies back, with an orthonormal Q at any rank", () =>
  forHardMatrices((a, values, tolerance, context) => {
    const { q, r } = G.qr(a);
    M.assertOrthonormal(q, context);
    M.assertSame(M.product(q, r), a, tolerance, context, values[0]);
    assert(isUpper(r) && values.every((_, k) => r.get(k, k) >= 0), context);
  }));

slowTest(
  "svd recovers chosen singular values, with orthonormal vectors at any rank",
  () =>
    forHardMatrices((a, expected, tolerance, context) => {
      const { u, values, v } = G.svd(a);
      M.assertSame(values, expected, tolerance, context);
      [u, v].forEach((vectors) => M.assertOrthonormal(vectors, context));
      M.assertSame(
        M.product(u, M.product(M.diagonalOf(values), v.transpose())),
        a,
        tolerance,
        context,
        values[0],
      );
    }),
);

Deno.test("lu multiplies back at any rank, with bounded multipliers", () =>
  forHardMatrices((a, values, tolerance, context) => {
    const { lower, upper, permutation } = G.lu(a);
    M.assertSame(M.product(lower, upper), a.selectRows(permutation), tolerance, context, values[0]);
    assert(isUpper(upper) && isUpper(lower.transpose()) && M.largest(lower.data) === 1, context);
    assertEquals(new Set(permutation).size, a.rows);
  }));

Deno.test("factorizations of small whole-number matrices, full of ties and exact zeros, multiply back", () => {
  const random = new G.Random(2);
  for (let trial = 0; trial < 300; trial++) {
    const sparsity = 1 + random.integer(12), grade = trial % 5 === 0 ? 1e-30 : 1;
    // From order 81 the SVD is by divide and conquer.
    const least = trial % 49 === 0 ? 81 : 1;
    const a = M.matrixOf(
      least + random.integer(30),
      least + random.integer(30),
      (_, j) => random.integer(sparsity) ? 0 : (random.integer(3) - 1) * grade ** (j % 9),
    );
    const { u, values, v } = G.svd(a);
    const { q, r } = G.qr(a);
    const tolerance = M.rounding(least + 29);
    const context = `trial ${trial}`;
    [u, v, q].forEach((vectors) => M.assertOrthonormal(vectors, context));
    M.assertSame(M.product(u, M.diagonalOf(values), v.transpose()), a, tolerance, context, values[0]);
    M.assertSame(M.product(q, r), a, tolerance, context, values[0]);
  }
  for (const empty of [new G.Matrix(0, 0), new G.Matrix(3, 0), new G.Matrix(0, 3)]) {
    assertEquals([G.svd(empty).u.rows, G.svd(empty).v.rows, G.qr(empty).q.rows], [
      empty.rows,
      empty.columns,
      empty.rows,
    ]);
    assertEquals(G.lu(empty).upper.columns, empty.columns);
  }
});

Deno.test("lu solves, and gives the determinant and the condition", () => {
  const random = new G.Random(3);
  const determinant = (rows) =>
    rows.length === 0
      ? 1
      : rows[0].reduce((sum, value, j) =>
        sum + (-1) ** j * value * determinant(rows.slice(1).map((row) => row.toSpliced(j, 1))), 0);
  const norm = (matrix) =>
    Math.max(...matrix.transpose().toArray().map((row) => row.reduce((sum, x) => sum + Math.abs(x), 0)));
  for (const order of [1, 2, 3, 5, 6, 13, 70, 253, 300]) {
    const a = M.gaussianMatrix(random, order, order), factors = G.lu(a);
    for (const sides of [1, 3, 17].map((count) => M.gaussianMatrix(random, order, count))) {
      const x = factors.solve(sides);
      M.assertSame(M.product(a, x), sides, M.rounding(order), `${order}`, norm(a) * M.largest(x.data));
    }
    if (order < 7) {
      assertAlmostEquals(factors.sign * Math.exp(factors.logDeterminant), determinant(a.toArray()), 1e-12);
    }
    const ratio = factors.condition() / (norm(a) * norm(factors.solve(G.Matrix.identity(order))));
    assert(ratio > 0.3 && ratio < 1 + 1e-9, `${ratio}`);
  }
  const singular = G.lu([[1, 2], [2, 4]]);
  assertEquals([singular.sign, singular.logDeterminant, singular.condition()], [0, -Infinity, Infinity]);
  assertThrows(() => singular.solve([[1], [1]]), RangeError, "pivot 1 is 0");
  assertThrows(() => G.lu([[1, 2]]).solve([[1]]), TypeError, "1x2, expected a square one");
});

Deno.test("leastSquares gives the shortest minimiser, as the pseudo-inverse does", () => {
  const random = new G.Random(4);
  for (
    const [rows, columns, rank] of [[1, 1, 1], [30, 4, 4], [30, 13, 6], [13, 30, 13], [25, 40, 3], [
      26,
      26,
      25,
    ], [130, 50, 50]]
  ) {
    const values = Array.from({ length: Math.min(rows, columns) }, (_, i) => i < rank ? 1 + i / rank : 0);
    const a = M.withSingularValues(random, rows, columns, values), sides = M.gaussianMatrix(random, rows, 3);
    const inverse = M.matrixFunction(M.product(a.transpose(), a), (value) => value > 0.5 ? 1 / value : 0);
    for (const scale of [1, 1e150, 1e-150]) {
      const found = G.leastSquares(M.times(a, scale), M.times(sides, 1 / scale));
      assertEquals(found.rank, rank);
      M.assertSame(M.times(found.solution, scale * scale), M.product(inverse, a.transpose(), sides), 1e-12);
    }
  }
  // Kahan's matrix is nearly singular although no diagonal entry of its triangle is small.
  const kahan = M.matrixOf(120, 120, (i, j) => 0.93 ** i * (i === j ? 1 : j > i ? -0.3676 : 0));
  assertEquals(G.leastSquares(kahan, M.gaussianMatrix(random, 120, 1)).rank, 119);
  assertEquals(G.leastSquares([[0, 0]], [[1]]), { solution: new G.Matrix(2, 1), rank: 0 });
  assertThrows(() => G.leastSquares([[1], [2]], [[1]]), TypeError, "1 rows, expected 2");
});

Deno.test("pivotedCholesky finds the rank, takes the largest pivot, and reports what it leaves", () => {
  const random = new G.Random(5);
  for (const [order, rank] of [[1, 1], [5, 0], [13, 4], [95, 95], [98, 97], [260, 193], [40, 40]]) {
    for (const scale of order === 40 ? [1e150, 1e-150] : [1]) {
      const a = M.withEigenvalues(
        random,
        Array.from({ length: order }, (_, i) => i < rank ? scale * 1e-6 ** (i / rank) : 0),
      );
      const { factor, pivots, rank: found } = G.pivotedCholesky(a), triangle = factor.selectRows(pivots);
      assertEquals(found, rank);
      M.assertSame(M.product(factor, factor.transpose()), a, M.rounding(order), `${order}`);
      assert(
        isUpper(triangle.transpose()) &&
          pivots.every((_, k) => M.largest(factor.column(k)) <= triangle.get(k, k) * (1 + 1e-6)),
      );
      const some = G.pivotedCholesky(a, { maxRank: 3 });
      const left = M.plus(a, M.product(some.factor, some.factor.transpose()), -1);
      assertAlmostEquals(
        some.residual,
        left.toArray().reduce((trace, row, i) => trace + row[i], 0),
        1e-12 * scale,
      );
    }
  }
  assertThrows(() => G.pivotedCholesky([[1, 2], [2, 1]]), RangeError, "-3 is left of entry (1, 1)");
  assertThrows(() => G.pivotedCholesky([[0, 1], [1, 0]]), RangeError, "not positive semidefinite");
});

Deno.test("rank-one updates equal a fresh factorization, and grow the rank only when they must", () => {
  const random = new G.Random(6), order = 30, vectors = M.gaussianMatrix(random, 12, order);
  let sum = new G.Matrix(order, order), factors = G.pivotedCholesky(sum);
  for (const row of [0, 1, 2, 1, 3, 4, 5, 0, 6, 7, 8, 9, 10, 11]) {
    const x = vectors.selectRows([row]);
    sum = M.plus(sum, M.product(x.transpose(), x), 0.5);
    factors = factors.update(x.data, 0.5);
    M.assertSame(M.product(factors.factor, factors.factor.transpose()), sum, 1e-13);
    assert(
      factors.rank === G.pivotedCholesky(sum).rank &&
        isUpper(factors.factor.selectRows(factors.pivots).transpose()),
    );
  }
  const capped = G.pivotedCholesky([[4, 0], [0, 0]], { maxRank: 1 }).update([0, 3]);
  assertEquals([capped.rank, capped.residual], [1, 9]);
  for (const scale of [1, 1e150, 1e-150]) {
    const a = M.times(M.plus(sum, G.Matrix.identity(order)), scale);
    const x = vectors.selectRows([3]);
    const plain = G.cholesky(a);
    for (const weight of [2 * scale, 0, -0.4 * scale]) {
      const fresh = G.cholesky(M.plus(a, M.product(x.transpose(), x), weight));
      const updated = plain.update(x.data, weight);
      M.assertSame(updated.lower, fresh.lower, 1e-13);
      assertAlmostEquals(updated.logDeterminant, fresh.logDeterminant, 1e-9);
    }
  }
  assertEquals(
    assertThrows(() => G.cholesky([[1, 0], [0, 1]]).update([0, 2], -1), G.NotPositiveDefiniteError, "is -3")
      .pivot,
    1,
  );
  assertThrows(() => factors.update([1, 2]), TypeError, "found 2 for 30 rows");
  assertThrows(() => capped.update([1, NaN]), RangeError, "row 1 is NaN");
  assertThrows(() => capped.update([1, 1], -1), RangeError, "expected a number from 0");
});

const ROUTINES = {
  matmul: (a) => G.matmul(a, a),
  cholesky: (a) => G.cholesky(a).solve(a),
  pivotedCholesky: (a) => G.pivotedCholesky(a).factor,
  lu: (a) => G.lu(a).solve(a),
  qr: G.qr,
  leastSquares: (a) => G.leastSquares(a, a),
  svd: G.svd,
  symmetricEigen: G.symmetricEigen,
  generalizedEigen: (a) => G.generalizedEigen(M.plus(a, M.diagonalOf(a.row(0))), a),
  topEigen: (a) => G.topEigen(a, 2),
};

function definite(order) {
  const g = M.gaussianMatrix(new G.Random(7), order, order + 5);
  return G.matmul(g, g, { transposeRight: true });
}

Deno.test("no factorization changes its argument, or depends on threads or on what the arena held", () => {
  const a = definite(420), before = a.data.slice();
  for (const [name, routine] of Object.entries(ROUTINES)) {
    const [alone, shared] = [1, 3].map((threads) => {
      withArena((arena) => arena.view(arena.doubles(2 ** 22), 2 ** 22).fill(threads === 1 ? 0 : NaN));
      const result = G.withCompute({ threads }, () => routine(a));
      return Object.values(result).flatMap((part) => part.data ?? part).filter(ArrayBuffer.isView);
    });
    alone.forEach((values, i) => M.assertSame(shared[i], values, 0, name));
    assert(alone.length > 0, name);
  }
  M.assertSame(a.data, before, 0);
});

Deno.test("a 10x10 operation neither packs nor wakes a thread", () => {
  const [small, large] = [10, 100].map((order) =>
    withArena((arena) => {
      const { run } = arena, a = definite(order), calls = [];
      arena.run = (
        name,
        slices,
        ...rest
      ) => (calls.push([name, slices]), run.call(arena, name, slices, ...rest));
      try {
        Object.values(ROUTINES).forEach((routine) => routine(a));
      } finally {
        delete arena.run;
      }
      return calls.filter(([name, slices]) =>
        slices > 1 || !["multiplyVector", "multiplyNarrow", "multiplySymmetric"].includes(name)
      );
    })
  );
  assertEquals(small, []);
  assert(large.length > 0);
});

Deno.test("a matrix beyond the stated limit is refused at once", () => {
  const huge = new G.Matrix(20_001, 20_001);
  for (const [name, routine] of Object.entries(ROUTINES).slice(1)) {
    assertThrows(
      () => name === "generalizedEigen" ? G.generalizedEigen(huge, huge) : routine(huge),
      RangeError,
      "the limit is",
    );
  }
});
