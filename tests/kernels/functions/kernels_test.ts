import { assertEquals, assertThrows } from "@std/assert";
import * as G from "../../../mod.ts";
import { assertClose, inner, naiveGram, randomRows } from "../../support/common.ts";

const KERNELS = [
  G.linearKernel(),
  G.polynomialKernel(3, 0.1, 1),
  G.gaussianKernel(0.05),
  G.laplacianKernel(0.1),
  G.maternKernel(0.4),
  G.sigmoidKernel(0.1, -0.3),
  G.customKernel((x, y) => Math.cos(x[1] - y[1]) + inner(x, y), "mine"),
  G.sumKernel([G.gaussianKernel(0.1), G.gaussianKernel(1), G.linearKernel(), G.laplacianKernel(1)], [
    0.5,
    2,
    0.1,
    0,
  ]),
  G.productKernel([G.restrictedKernel(G.gaussianKernel(0.3), [4, 0]), G.polynomialKernel(2)]),
  G.normalizedKernel(G.linearKernel()),
  G.restrictedKernel(
    G.normalizedKernel(
      G.sumKernel([G.restrictedKernel(G.laplacianKernel(1), [2, 0]), G.polynomialKernel(2)]),
    ),
    [5, 1, 3],
  ),
  G.restrictedKernel(G.customKernel((x, y) => x[0] * y[0] + 2 * x[1] * y[1]), [3, 1]),
];

/** Data that reaches each storage layout: dense and mixed rows in panels, posting lists, and bits. */
function dataSets() {
  const random = new G.Random(1), sometimes = (share, draw) => () => random.uniform() < share ? draw() : 0;
  const normal = () => random.normal();
  const make = (
    columns,
    draw,
    queryDraw = draw,
  ) => [randomRows(random, 70, columns, draw), randomRows(random, 37, columns, queryDraw)];
  return {
    dense: make(7, normal),
    mixed: make(12, sometimes(0.5, normal)),
    "very sparse": make(600, sometimes(0.01, normal)),
    binary: make(131, sometimes(0.2, () => 1)),
    "rare binary": make(300, sometimes(0.01, () => 1)),
    "binary against real": make(9, sometimes(0.5, () => 1), normal),
    "all zero": make(6, () => 0, normal),
  };
}

for (const simd of [true, false]) {
  Deno.test(`every kernel equals its formula on every layout of data (simd ${simd})`, () => {
    for (const [name, [rows, queries]] of Object.entries(dataSets())) {
      for (const kernel of KERNELS) {
        const expected = naiveGram(kernel, rows, queries);
        const square = naiveGram(kernel, rows);
        const context = `${G.describeKernel(kernel)} on ${name}`;
        const forms = [G.Matrix.from, G.SparseMatrix.from];
        G.withCompute({ simd }, () => {
          for (const form of forms) {
            assertClose(G.gramMatrix(kernel, form(rows)), square, 1e-12, context);
            for (const other of forms) {
              assertClose(G.gramMatrix(kernel, form(rows), other(queries)), expected, 1e-12, context);
            }
          }
        });
      }
    }
  });
}

Deno.test("a query gets the same bits alone as in a batch, whatever layout the batch takes", () => {
  for (const [rows, some] of Object.values(dataSets())) {
    const queries = [...some.slice(0, 4), rows[0], rows[1].map((value) => value + 0.5)];
    for (const kernel of KERNELS) {
      for (const basis of [rows, G.SparseMatrix.from(rows)]) {
        const batch = G.gramMatrix(kernel, basis, queries);
        queries.forEach((query, j) => assertClose(G.gramMatrix(kernel, basis, [query]), batch.column(j), 0));
      }
    }
  }
});

Deno.test("distances keep their accuracy far from the origin", () => {
  const random = new G.Random(2);
  const rows = randomRows(random, 40, 3, () => 1e9 + random.normal());
  const kernel = G.gaussianKernel(0.5);
  assertClose(G.gramMatrix(kernel, rows), naiveGram(kernel, rows), 1e-12);
});

Deno.test("features that only one side of a sparse pair has count towards the distance", () => {
  const narrow = G.SparseMatrix.from([[1, 2]]), wide = G.SparseMatrix.from([[1, 2, 0, 3]]);
  for (const [a, b] of [[narrow, wide], [wide, narrow]]) {
    assertClose(G.gramMatrix(G.gaussianKernel(0.1), a, b), [Math.exp(-0.9)], 1e-15);
    assertClose(G.gramMatrix(G.laplacianKernel(0.1), a, b), [Math.exp(-0.3)], 1e-15);
  }
});

Deno.test("a custom kernel may use the library itself", () => {
  const rows = randomRows(new G.Random(3), 6, 2), gaussian = G.gaussianKernel(1);
  const nested = G.customKernel((x, y) => G.gramMatrix(gaussian, [x], [y]).get(0, 0));
  assertClose(
    G.gramMatrix(G.productKernel([nested, gaussian]), rows),
    naiveGram(G.gaussianKernel(2), rows),
    1e-12,
  );
});

Deno.test("bad kernels and bad values are refused by name", () => {
  assertThrows(() => G.gaussianKernel(-1), G.OptionError, "gamma is -1");
  assertThrows(() => G.polynomialKernel(-2), G.OptionError, "degree is -2");
  assertThrows(() => G.sumKernel([G.linearKernel()], [1, 2]), G.OptionError, "2 weights for 1 kernels");
  assertThrows(
    () => G.sumKernel([G.linearKernel(), G.precomputedKernel()]),
    G.OptionError,
    "only with each other",
  );
  assertThrows(() => G.gramMatrix({ type: "gausian" }, [[1]]), G.OptionError, 'did you mean "gaussian"');
  assertThrows(
    () => G.gramMatrix(G.restrictedKernel(G.linearKernel(), [2]), [[1, 2]]),
    G.OptionError,
    "column 2",
  );
  assertThrows(
    () => G.gramMatrix(G.customKernel(() => NaN, "broken"), [[1]]),
    RangeError,
    '"broken": it returned NaN',
  );
  assertThrows(() => G.gramMatrix(G.gaussianKernel(1), [[1e200], [-1e200]]), RangeError, "too large");
  assertThrows(() => G.gramMatrix(G.polynomialKernel(50), [[1e10]]), RangeError, "Infinity");
  assertThrows(() => G.gramMatrix(G.linearKernel(), [[1, 2]], [[1]]), TypeError, "1 columns, expected 2");
});

Deno.test("describeKernel shows how a kernel is built", () => {
  const kernel = G.productKernel([
    G.sumKernel([G.linearKernel(), G.gaussianKernel(1 / 3)], [2, 1]),
    G.restrictedKernel(G.linearKernel(), [0, 2]),
  ]);
  assertEquals(G.describeKernel(kernel), "(2 * linear + 1 * gaussian(gamma=0.3333)) * linear on columns 0,2");
});
