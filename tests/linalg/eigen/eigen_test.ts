import { assert, assertEquals, assertThrows } from "@std/assert";
import { generalizedEigen, Matrix, Random, symmetricEigen, topEigen, withCompute } from "../../../mod.ts";
import * as M from "../../support/matrices.ts";

/** Either side of the leaf (24), the panel (32), the reflector group (96) and the symmetric product's shares (128). */
const ORDERS = [1, 2, 3, 5, 12, 13, 14, 24, 25, 32, 33, 34, 47, 49, 65, 80, 81, 97, 129];

function checkEigenpairs(a, { values, vectors }, context, expected, tolerance = M.rounding(a.rows)) {
  const size = M.largest(expected ?? values);
  M.assertOrthonormal(vectors, context);
  M.assertSame(M.product(a, vectors), M.product(vectors, M.diagonalOf(values)), tolerance, context, size);
  assertEquals([...values], M.descending(values));
  if (expected) {
    M.assertSame(values, M.descending(expected).slice(0, values.length), tolerance, context, size);
  }
}

for (const simd of [true, false]) {
  Deno.test(`symmetricEigen is exact to rounding on hard spectra, at every block edge (simd ${simd})`, () => {
    const random = new Random(1);
    for (const name of Object.keys(M.SPECTRA)) {
      for (const order of simd ? [...ORDERS, name.length % 2 ? 257 : 290] : [3, 33, 97]) {
        const spectrum = M.spectrumOf(name, order), a = M.withEigenvalues(random, spectrum);
        checkEigenpairs(a, withCompute({ simd }, () => symmetricEigen(a)), `${name} ${order}`, spectrum);
      }
    }
  });
}

Deno.test("symmetricEigen handles the classic hard tridiagonal matrices, and others with structure", () => {
  const banded = (order, diagonal, beside) =>
    M.matrixOf(
      order,
      order,
      (i, j) => i === j ? diagonal(i) : Math.abs(i - j) === 1 ? beside(Math.min(i, j)) : 0,
    );
  const cases = {
    wilkinson: banded(201, (i) => Math.abs(i - 100), () => 1),
    "glued wilkinson": banded(210, (i) => Math.abs(i % 21 - 10), (i) => i % 21 === 20 ? 1e-8 : 1),
    clement: banded(150, () => 0, (i) => Math.sqrt((i + 1) * (149 - i))),
    "graded down": banded(120, (i) => 10 ** (-2.5 * i), (i) => 10 ** (-2.5 * i - 1)),
    "graded up": banded(120, (i) => 10 ** (2.5 * i - 300), (i) => 10 ** (2.5 * i - 299)),
    "nearly diagonal": banded(100, () => 1, () => 1e-15),
    split: banded(100, (i) => i % 5, (i) => i % 10 === 9 ? 0 : -1),
    hilbert: M.matrixOf(90, 90, (i, j) => 1 / (i + j + 1)),
    ones: M.matrixOf(130, 130, () => 1),
    arrow: M.matrixOf(80, 80, (i, j) => i === j ? i : i * j === 0 ? 10 ** (-(i + j) / 4) : 0),
    zero: new Matrix(40, 40),
  };
  for (const [name, a] of Object.entries(cases)) checkEigenpairs(a, symmetricEigen(a), name);
  // Larger than the batch in which a merge makes its vectors.
  const laplacian = banded(520, () => 2, () => -1);
  const known = Array.from({ length: 520 }, (_, k) => 2 - 2 * Math.cos((k + 1) * Math.PI / 521));
  checkEigenpairs(laplacian, symmetricEigen(laplacian), "laplacian", known);
  assertEquals(symmetricEigen([]).values.length, 0);
});

Deno.test("symmetricEigen agrees with Jacobi's method, and count gives the leading pairs", () => {
  const random = new Random(2);
  for (let trial = 0; trial < 30; trial++) {
    const order = 1 + random.integer(60);
    const half = M.matrixOf(order, order, () => random.integer(4) ? 0 : random.integer(5) - 2);
    const a = M.plus(half, half.transpose());
    const { values } = M.jacobiEigen(a);
    const count = random.integer(order + 2);
    checkEigenpairs(a, symmetricEigen(a), `trial ${trial}`, values);
    const some = symmetricEigen(a, { count });
    assertEquals(some.values.length, Math.min(count, order));
    checkEigenpairs(a, some, `trial ${trial}, count ${count}`, values);
  }
});

Deno.test("every eigensolver keeps scales from 1e-300 to 1e300", () => {
  const random = new Random(3);
  const spectrum = M.spectrumOf("spread", 70);
  const a = M.withEigenvalues(random, spectrum);
  const b = M.withEigenvalues(random, spectrum.map((value) => 2 + value));
  const unit = generalizedEigen(a, b).values;
  for (const scale of [1e150, 1e-150, 1e300, 1e-300]) {
    for (const { values, vectors } of [symmetricEigen(M.times(a, scale)), topEigen(M.times(a, scale), 5)]) {
      checkEigenpairs(
        a,
        { values: values.map((value) => value / scale), vectors },
        `${scale}`,
        spectrum,
        1e-13,
      );
    }
    M.assertSame(generalizedEigen(M.times(a, scale), M.times(b, scale)).values, unit, 1e-13);
  }
  const { values, vectors } = generalizedEigen(M.times(a, 1e150), M.times(b, 1e-150));
  M.assertSame(values.map((value) => value / 1e300), unit, 1e-13);
  M.assertSame(M.product(vectors.transpose(), M.times(b, 1e-150), vectors), Matrix.identity(70), 1e-13);
  assertThrows(() => symmetricEigen([[1e308, 1e308], [1e308, 1e308]]), RangeError, "overflows");
  assertThrows(() => generalizedEigen([[1e300]], [[1e-300]]), RangeError, "overflows");
});

function checkPencil(a, b, { values, vectors }, tolerance, context) {
  const size = (M.largest(a.data) + M.largest(values) * M.largest(b.data)) * M.largest(vectors.data);
  M.assertSame(M.product(a, vectors), M.product(b, vectors, M.diagonalOf(values)), tolerance, context, size);
  M.assertSame(
    M.product(vectors.transpose(), b, vectors),
    Matrix.identity(values.length),
    tolerance,
    context,
  );
}

/** Tᵀ · diagonal · T for both matrices, with a T that is neither orthogonal nor badly conditioned. */
function congruent(random, a, b) {
  const t = M.withSingularValues(random, a.rows, a.rows, Array.from({ length: a.rows }, (_, i) => 1 + i % 3));
  return [a, b].map((matrix) => M.product(t.transpose(), matrix, t));
}

Deno.test("generalizedEigen recovers chosen spectra, whatever the rank of B", () => {
  const random = new Random(4);
  for (const name of Object.keys(M.SPECTRA)) {
    for (
      const [rank, shared, infinite] of [
        [1, 0, 0],
        [13, 0, 0],
        [49, 0, 0],
        [130, 0, 0],
        [1, 1, 0],
        [2, 0, 1],
        [30, 9, 0],
        [25, 0, 40],
        [33, 7, 5],
      ]
    ) {
      const spectrum = M.spectrumOf(name, rank), rest = Array(shared).fill(0);
      const signs = Array.from({ length: infinite }, (_, i) => (-1) ** i);
      const context = `${name} ${rank} ${shared} ${infinite}`;
      const [a, b] = congruent(
        random,
        M.diagonalOf([...spectrum, ...rest, ...signs]),
        M.diagonalOf([...spectrum.map(() => 1), ...rest, ...signs.map(() => 0)]),
      );
      const pairs = generalizedEigen(a, b);
      M.assertSame(pairs.values, M.descending(spectrum), 10 * M.rounding(a.rows), context);
      checkPencil(a, b, pairs, 10 * M.rounding(a.rows), context);
    }
  }
});

Deno.test("generalizedEigen solves saddle-point pencils, where the null space of B confines the rest", () => {
  const random = new Random(5), free = 20, bound = 6, order = free + bound + 2;
  const inner = M.withEigenvalues(random, M.spectrumOf("spread", free));
  // The multipliers force the first coordinates to zero, which leaves the trailing block.
  const saddle = M.matrixOf(
    order,
    order,
    (i, j) =>
      i < free && j < free ? inner.get(i, j) : Number(Math.abs(i - j) === free && Math.min(i, j) < bound),
  );
  const [a, b] = congruent(random, saddle, M.matrixOf(order, order, (i, j) => Number(i === j && i < free)));
  const pairs = generalizedEigen(a, b);
  const trailing = M.matrixOf(free - bound, free - bound, (i, j) => inner.get(bound + i, bound + j));
  M.assertSame(pairs.values, M.jacobiEigen(trailing).values, 1e-12);
  checkPencil(a, b, pairs, 1e-12, "saddle");
});

Deno.test("generalizedEigen finds the rank of scatter matrices, and refuses an indefinite B", () => {
  const random = new Random(6);
  for (let trial = 0; trial < 60; trial++) {
    const order = 2 + random.integer(40);
    const rank = 1 + random.integer(order - 1);
    const g = M.gaussianMatrix(random, order, rank);
    const inner = M.withEigenvalues(random, M.spectrumOf("spread", rank)), b = M.product(g, g.transpose());
    const a = M.product(g, inner, g.transpose()), pairs = generalizedEigen(a, b);
    M.assertSame(pairs.values, M.spectrumOf("spread", rank), 1e-9, `trial ${trial}`);
    checkPencil(a, b, pairs, 1e-9, `trial ${trial}`);
    assertEquals(generalizedEigen(a, b, { count: 1 }).values.length, 1);
  }
  // As in kernel discriminants, B's spectrum fades into rounding and A is at most B, so the eigenvalue is at most 1.
  const hilbert = M.matrixOf(40, 40, (i, j) => 1 / (i + j + 1));
  const signs = M.matrixOf(40, 1, (i) => Math.sin(i / 3));
  const image = M.product(hilbert, signs);
  const rankOne = M.times(
    M.product(image, image.transpose()),
    1 / M.product(signs.transpose(), image).data[0],
  );
  M.assertSame(generalizedEigen(rankOne, hilbert, { count: 1 }).values, [1], 1e-6);
  assertEquals(generalizedEigen([[1, 0], [0, 1]], [[0, 0], [0, 0]]).values.length, 0);
  assertEquals(generalizedEigen([], []).values.length, 0);
  assertEquals(generalizedEigen([[1, 0], [0, 1]], [[1, 0], [0, 1e-20]]).values.length, 1);
  assertEquals(generalizedEigen([[1, 0], [0, 1]], [[1, 0], [0, 1e-20]], { tolerance: 0 }).values.length, 2);
  assertThrows(
    () => generalizedEigen([[1, 0], [0, 1]], [[1, 0], [0, -0.5]]),
    RangeError,
    "eigenvalue of -0.500",
  );
  assertThrows(() => generalizedEigen([[1]], [[1, 0], [0, 1]]), TypeError, "A is 1x1 but B is 2x2");
});

Deno.test("topEigen finds the algebraically largest pairs, with every copy of a repeated value", () => {
  const random = new Random(7);
  for (const name of Object.keys(M.SPECTRA)) {
    for (const [order, count] of [[1, 1], [7, 7], [9, 2], [17, 17], [100, 3], [150, 40], [260, 12]]) {
      const spectrum = M.spectrumOf(name, order);
      const a = M.withEigenvalues(random, spectrum);
      const pairs = topEigen(a, count);
      assert(pairs.converged && pairs.values.length === count, `${name} ${order}`);
      checkEigenpairs(a, pairs, `${name} ${order} ${count}`, spectrum, 3 * M.rounding(order));
    }
  }
  const hidden = Array.from({ length: 400 }, (_, i) => i < 20 ? 5 : i < 25 ? -50 : 4 * 0.9 ** (i - 25));
  M.assertSame(
    topEigen(M.withEigenvalues(random, hidden), 22).values,
    M.descending(hidden).slice(0, 22),
    1e-12,
  );
  assertEquals([...topEigen(new Matrix(90, 90), 3).values], [0, 0, 0]);
});

Deno.test("topEigen takes an operator, reports its caps, and refuses a broken operator", () => {
  const order = 300, next = (x, i, j) => i >= 0 && i < order ? x.get(i, j) : 0;
  const path = {
    order,
    multiply: (x) => M.matrixOf(order, x.columns, (i, j) => next(x, i - 1, j) + next(x, i + 1, j)),
  };
  M.assertSame(
    topEigen(path, 4).values,
    [1, 2, 3, 4].map((k) => 2 * Math.cos(k * Math.PI / (order + 1))),
    1e-13,
  );
  for (const options of [{ maxIterations: 3 }, { onProgress: () => "stop" }]) {
    const { converged, residual, values, vectors } = topEigen(path, 4, options);
    const excess = M.plus(path.multiply(vectors), M.product(vectors, M.diagonalOf(values)), -1);
    const worst = Math.max(...values.map((_, k) => Math.hypot(...excess.column(k))));
    assert(!converged && residual * values[0] <= worst * 1.001 && residual > worst / 2.001);
  }
  const shift = (x) => M.matrixOf(order, x.columns, (i, j) => next(x, i + 1, j));
  assertThrows(() => topEigen({ order, multiply: shift }, 2), RangeError, "not symmetric");
  assertThrows(
    () => topEigen({ order, multiply: (x) => M.times(x, NaN) }, 2),
    RangeError,
    "row 0, column 0 is NaN",
  );
  assertThrows(() => topEigen({ order, multiply: () => [[1]] }, 2), TypeError, "1x1 matrix, expected 300x6");
  assertThrows(() => topEigen([[1]], 2), RangeError, "a count from 1 to the order");
});
