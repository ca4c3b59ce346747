import { assert, assertAlmostEquals, assertEquals, assertThrows } from "@std/assert";
import {
  cholesky,
  matmul,
  Matrix,
  NotPositiveDefiniteError,
  OptionError,
  Random,
  solveTriangular,
  SparseMatrix,
  withCompute,
} from "../../mod.ts";
import { assertClose, randomRows } from "../support/common.ts";

function naiveProduct(a, b) {
  return a.map((row) => {
    const sums = new Float64Array(b[0].length);
    for (let k = 0; k < row.length; k++) for (let j = 0; j < sums.length; j++) sums[j] += row[k] * b[k][j];
    return [...sums];
  });
}

const transpose = (rows) => rows[0].map((_, j) => rows.map((row) => row[j]));

/** Q · diag(spectrum) · Qᵀ, with Q a reflection. */
function withSpectrum(random, spectrum) {
  const u = spectrum.map(() => random.normal()), length = u.reduce((sum, value) => sum + value * value, 0);
  const q = u.map((a, i) => u.map((b, j) => Number(i === j) - 2 * a * b / length));
  return naiveProduct(q.map((row) => row.map((value, j) => value * spectrum[j])), q);
}

for (const simd of [true, false]) {
  Deno.test(`matmul equals the triple loop either side of every block edge (simd ${simd})`, () => {
    const random = new Random(1);
    const shapes = [
      [1, 1, 1],
      [3, 5, 2],
      [1, 300, 40],
      [21, 20, 21],
      [95, 255, 7],
      [97, 257, 9],
      [33, 513, 17],
      [13, 511, 513],
      [7, 1025, 5],
      [1025, 3, 9],
      [5, 4, 1031],
    ];
    for (const [rows, depth, columns] of shapes) {
      const a = randomRows(random, rows, depth);
      const b = randomRows(random, depth, columns);
      const expected = naiveProduct(a, b);
      withCompute({ simd }, () => {
        assertClose(matmul(a, b), expected, 1e-12);
        assertClose(
          matmul(transpose(a), transpose(b), { transposeLeft: true, transposeRight: true }),
          expected,
          1e-12,
        );
      });
    }
  });

  Deno.test(`cholesky multiplies back, solves and gives the determinant (simd ${simd})`, () => {
    const random = new Random(2);
    for (const order of [1, 2, 16, 17, 31, 33, 63, 65, 127, 129, 261, 507]) {
      const spectrum = Array.from({ length: order }, (_, i) => 10 ** (-4 * i / order));
      const a = withSpectrum(random, spectrum);
      const x = randomRows(random, order, 3);
      const factors = withCompute({ simd }, () => cholesky(a));
      const lower = factors.lower.toArray();
      assert(lower.every((row, i) => row.every((value, j) => j <= i || value === 0)));
      assertClose(naiveProduct(lower, transpose(lower)), a, 1e-13);
      assertClose(factors.solve(naiveProduct(a, x)), x, 1e-9);
      assertAlmostEquals(
        factors.logDeterminant,
        spectrum.reduce((sum, value) => sum + Math.log(value), 0),
        1e-8,
      );
    }
  });
}

Deno.test("solveTriangular reads only its own triangle, in all four forms", () => {
  const random = new Random(3);
  for (const order of [1, 15, 17, 70]) {
    const full = randomRows(random, order, order).map((row, i) => row.with(i, order + 1));
    const x = randomRows(random, order, 21);
    for (const upper of [false, true]) {
      const triangle = full.map((row, i) => row.map((value, j) => (upper ? j >= i : j <= i) ? value : 0));
      assertClose(solveTriangular(full, naiveProduct(triangle, x), { upper }), x, 1e-12);
      assertClose(
        solveTriangular(full, naiveProduct(transpose(triangle), x), { upper, transpose: true }),
        x,
        1e-12,
      );
    }
  }
  assertThrows(() => solveTriangular([[1, 0], [1, 0]], [[1], [1]]), RangeError, "diagonal entry 1 is 0");
  assertThrows(() => solveTriangular([[1]], [[1], [1]]), TypeError, "2 rows, expected 1");
});

Deno.test("cholesky names the failing pivot, and keeps extreme scales", () => {
  const a = Matrix.identity(80);
  a.set(70, 70, -2);
  assertEquals(assertThrows(() => cholesky(a), NotPositiveDefiniteError, "pivot 70 is -2").pivot, 70);
  for (const scale of [1e150, 1e-150]) {
    const { lower } = cholesky([[4 * scale, 2 * scale], [2 * scale, 10 * scale]]);
    assertClose(lower.data.map((value) => value / Math.sqrt(scale)), [2, 0, 1, 3], 1e-14);
  }
  assertEquals(cholesky([[4, 2], [2 + 1e-14, 10]]).lower.rows, 2);
  assertThrows(() => cholesky([[1, 2, 3]]), TypeError, "1x3");
});

Deno.test("no routine changes its arguments", () => {
  const a = Matrix.from(withSpectrum(new Random(4), Array(40).fill(2))), before = a.data.slice();
  cholesky(a).solve(a);
  solveTriangular(a, a);
  matmul(a, a);
  assertEquals(a.data, before);
});

Deno.test("a NaN in one product does not leak into the next", () => {
  const random = new Random(5), a = randomRows(random, 41, 41);
  assert(matmul(a.map((row) => row.map(() => NaN)), a).data.every(Number.isNaN));
  const b = randomRows(random, 33, 33);
  assertClose(matmul(b, b), naiveProduct(b, b), 1e-12);
});

Deno.test("Matrix and SparseMatrix refuse malformed input and say where", () => {
  assertThrows(() => Matrix.from([[1, 2], [3]]), TypeError, "row 1 has 1 values, expected 2");
  assertThrows(() => Matrix.from([[1, "2"]]), TypeError, 'row 0, column 1 is "2"');
  assertThrows(() => Matrix.from([1, 2]), TypeError, "row 0 is not an array");
  assertThrows(() => new Matrix(2, 2).get(0, 2), RangeError, "(0, 2)");
  assertThrows(() => new Matrix(2, 2).selectRows([2]), RangeError, "row 2");
  assertThrows(() => matmul([[1, 2]], [[1, 2]]), TypeError, "1x2 by 1x2");
  assertThrows(
    () => SparseMatrix.fromRows([{ indices: [2, 2], values: [1, 1] }]),
    RangeError,
    "row 0 has index 2",
  );
  assertThrows(() => SparseMatrix.fromRows([{ indices: [0.5], values: [1] }]), RangeError, "0.5");
  assertThrows(() => SparseMatrix.fromRows([{ indices: [3], values: [1] }], 3), RangeError, "index 3");
});

Deno.test("dense and sparse forms round-trip", () => {
  const random = new Random(6);
  const rows = randomRows(random, 19, 11, () => random.integer(3) ? 0 : random.normal());
  assertEquals(Matrix.from(rows).transpose().toArray(), transpose(rows));
  assertEquals(SparseMatrix.from(rows).selectRows([4, 0, 4]).toArray(), [rows[4], rows[0], rows[4]]);
});

Deno.test("matmul and solveTriangular refuse a misspelt option, which would give another answer", () => {
  const a = [[1, 2], [3, 4]];
  assertThrows(() => matmul(a, a, { transposeleft: true }), OptionError, 'did you mean "transposeLeft"');
  assertThrows(() => solveTriangular(a, a, { lower: false }), OptionError, "no such option");
});
