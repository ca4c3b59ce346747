import { assert, assertEquals, assertThrows } from "@std/assert";
import * as Ml from "npm:ml-matrix@6.15.1";
import ndarray from "npm:ndarray@1.1.1";
import ops from "npm:ndarray-ops@1.2.2";
import * as G from "../../mod.ts";
import { fromMlMatrix, fromNdarray, toMlMatrix, toNdarray } from "../../src/interop/mod.ts";
import { assertSame, descending, gaussianMatrix, matrixOf, plus } from "../support/matrices.ts";

Deno.test("fromNdarray reads every view of every storage as the package's own get does", () => {
  const random = new G.Random(1), values = Array.from({ length: 336 }, (_, i) => i);
  const generic = { get: (at) => values[at], set() {}, length: values.length };
  for (
    const data of [
      Float64Array.from(values),
      Float32Array.from(values),
      Int16Array.from(values),
      values,
      generic,
      BigInt64Array.from(values, BigInt),
    ]
  ) {
    for (let trial = 0; trial < 100; trial++) {
      const axes = [null, null].toSpliced(random.integer(3), 0, random.integer(6)),
        step = () => [1, 1, 1, 2, -1, -3][random.integer(6)];
      let view = ndarray(data, [6, 7, 8]).pick(...axes).lo(random.integer(3), random.integer(2)).step(
        step(),
        step(),
      );
      if (random.integer(2)) view = view.transpose(1, 0);
      assertEquals(fromNdarray(view), matrixOf(...view.shape, (i, j) => Number(view.get(i, j))));
    }
  }
  assertEquals(fromNdarray(ndarray([1, 2], [2, 2], [0, 1])).toArray(), [[1, 2], [1, 2]]);
  assertEquals(fromNdarray(ndarray(Float64Array.of(1, 2, 3)).step(-2)).toArray(), [[3], [1]]);
  assertEquals(fromNdarray(toNdarray(new G.Matrix(0, 3))), new G.Matrix(0, 3));
});

Deno.test("entries are shared in both directions where the layout allows, and only there", () => {
  const matrix = G.Matrix.from([[1, 2], [3, 4], [5, 6]]),
    array = toNdarray(matrix),
    other = toMlMatrix(matrix);
  ops.mulseq(array, 10);
  other.add(1);
  assertEquals(matrix.toArray(), [[11, 21], [31, 41], [51, 61]]);
  const shares = (converted) => converted.data.buffer === matrix.data.buffer;
  assert(
    [array, array.lo(1, 0), array.pick(1, null), array.lo(1, 1).hi(1, 1)].map(fromNdarray).every(shares),
  );
  assert(![array.transpose(1, 0), array.hi(3, 1), array.step(-1, 1)].map(fromNdarray).some(shares));
  assert([other, Ml.wrap(matrix.data, { rows: 3 })].map(fromMlMatrix).every(shares));
  assertEquals(fromMlMatrix(new Ml.MatrixTransposeView(other)), matrix.transpose());
  assertEquals(fromMlMatrix(other.addRow(0, [7, 8]).removeRow(2)).toArray(), [[7, 8], [11, 21], [51, 61]]);
  assertEquals(fromMlMatrix(toMlMatrix(new G.Matrix(0, 2))), new G.Matrix(0, 2));
});

Deno.test("what is not a matrix of numbers is refused by name", () => {
  assertThrows(() => fromNdarray(ndarray([1], [1, 1, 1])), TypeError, "3 axes");
  assertThrows(
    () => fromNdarray(ndarray(Float64Array.of(1, 2, 3), [2, 2])),
    TypeError,
    "row 1, column 1 is undefined",
  );
  assertThrows(() => fromNdarray(ndarray([1, "2"])), TypeError, 'row 1, column 0 is "2"');
  assertThrows(() => fromNdarray(ndarray([2n ** 53n + 1n])), TypeError, "9007199254740993");
  for (const convert of [fromNdarray, fromMlMatrix]) {
    for (const value of [[[1]], null]) assertThrows(() => convert(value), TypeError, "expected");
  }
});

Deno.test("products, eigenvalues, singular values and solutions agree with ml-matrix", () => {
  const random = new G.Random(2),
    a = gaussianMatrix(random, 70, 40),
    sides = gaussianMatrix(random, 70, 2),
    peer = toMlMatrix(a);
  const square = fromMlMatrix(peer.transpose().mmul(peer)),
    shifted = plus(square, G.Matrix.identity(40), -50);
  assertSame(G.matmul(a, a, { transposeLeft: true }), square, 1e-14);
  assertSame(
    G.symmetricEigen(shifted).values,
    descending(new Ml.EVD(toMlMatrix(shifted), { assumeSymmetric: true }).realEigenvalues),
    1e-13,
  );
  assertSame(G.svd(a).values, new Ml.SVD(peer).diagonal, 1e-13);
  assertSame(G.leastSquares(a, sides).solution, fromMlMatrix(Ml.solve(peer, toMlMatrix(sides))), 1e-12);
  assertSame(G.lu(shifted).upper, fromMlMatrix(new Ml.LU(toMlMatrix(shifted)).upperTriangularMatrix), 1e-12);
});
