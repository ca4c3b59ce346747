import { assert, assertAlmostEquals, assertEquals } from "@std/assert";
import * as G from "../../../mod.ts";
import { range } from "../../../src/core/arrays.ts";
import { singleSum } from "../../../src/kernels/functions/plan.ts";
import { gramBlock } from "../../../src/kernels/functions/gram_blocks.ts";
import { integerGram } from "../../../src/kernels/grams/integer_gram.ts";
import { multiplyGram } from "../../../src/linalg/qp/gram.ts";
import { withArena } from "../../../src/linalg/simd/compute.ts";

const total = (x, term) => x.reduce((sum, _, j) => sum + term(j), 0);
const distance = (x, y) => total(x, (j) => (x[j] - y[j]) ** 2);
const KERNELS = [
  [(gamma) => ({ type: "gaussian", gamma }), (x, y, gamma) => Math.exp(-gamma * distance(x, y))],
  [
    (gamma) => ({ type: "polynomial", gamma, coef0: 1, degree: 3 }),
    (x, y, gamma) => (gamma * total(x, (j) => x[j] * y[j]) + 1) ** 3,
  ],
];

/** The matrix of some rows, of which `check` gets entries and sums of rows over some columns. */
function withEntries(data, kernel, mayRound, check) {
  withArena((arena) => {
    const { measure, terms } = singleSum(data, kernel),
      gram = integerGram(arena, data, measure, terms, mayRound);
    if (!gram) return check();
    const rows = range(data.rows), columns = rows.filter((row) => row % 7 !== 3).reverse();
    const block = gramBlock(arena, gram, rows, columns), out = new G.Matrix(rows.length, columns.length);
    block.store(out);
    const weights = Float64Array.from(rows, Math.cos);
    check(gram, out, columns, weights, multiplyGram(arena, gram, rows, weights, columns));
  });
}

const GRIDS = {
  flags: (random) => Number(random.uniform() < 0.3),
  "few levels": (random) => Math.floor(4 * random.uniform()) / 3,
  pixels: (random) => random.uniform() < 0.6 ? 0 : Math.floor(256 * random.uniform()) / 255,
  "signed decimals": (random) => Math.round(2000 * random.uniform() - 1000) / 1000,
};

Deno.test("points on a grid give the kernel's own values, in any layout", () => {
  const random = new G.Random(1);
  for (const [name, draw] of Object.entries(GRIDS)) {
    for (const [count, width] of [[5, 1], [37, 8], [170, 41], [330, 3], [20, 500]]) {
      const rows = Array.from({ length: count }, () => Array.from({ length: width }, () => draw(random)));
      rows[0].fill(1);
      for (const data of [G.Matrix.from(rows), G.SparseMatrix.from(rows)]) {
        for (const [kernelOf, value] of KERNELS) {
          withEntries(data, kernelOf(1 / width), false, (gram, entries, columns, weights, sums) => {
            assert(gram && !gram.errors, `${name}, ${count} by ${width}`);
            const expected = (i, j) => value(rows[i], rows[j], 1 / width);
            rows.forEach((_, i) => assertAlmostEquals(gram.diagonal[i], expected(i, i), 1e-12));
            columns.forEach((column, j) => {
              rows.forEach((_, i) => assertAlmostEquals(entries.get(i, j), expected(i, column), 1e-12));
              assertAlmostEquals(sums[j], total(rows, (i) => weights[i] * expected(i, column)), 1e-11);
            });
          });
        }
      }
    }
  }
});

Deno.test("sums near 2³² do not wrap, and longer points are not taken for exact", () => {
  for (const [length, isExact] of [[32767, true], [32768, false]]) {
    const rows = [[0], [0], [1], [0], [length], [-length]], gamma = 1 / length ** 2;
    for (const [kernelOf, value] of KERNELS) {
      withEntries(G.Matrix.from(rows), kernelOf(gamma), false, (gram, entries, columns) => {
        assertEquals(gram !== undefined, isExact);
        columns?.forEach((column, j) =>
          rows.forEach((x, i) => assertAlmostEquals(entries.get(i, j), value(x, rows[column], gamma), 1e-12))
        );
      });
    }
  }
});

Deno.test("one value off the grid is noticed, and rounded points stay within their stated errors", () => {
  const random = new G.Random(2), [[gaussian]] = KERNELS;
  const rows = Array.from({ length: 900 }, () => Array.from({ length: 61 }, () => GRIDS.pixels(random)));
  rows[899][60] += 1e-9;
  withEntries(G.Matrix.from(rows), gaussian(0.1), false, (gram) => assertEquals(gram, undefined));
  const loose = rows.slice(0, 60).map((row) => row.map((value) => value && value + random.normal()));
  for (const data of [G.Matrix.from(loose), G.SparseMatrix.from(loose)]) {
    withEntries(data, gaussian(0.01), true, ({ errors }, entries, columns) => {
      assert(errors.every((error) => error > 0 && error < 1e-3));
      columns.forEach((column, j) =>
        loose.forEach((x, i) => {
          const found = Math.sqrt(-Math.log(entries.get(i, j)) / 0.01);
          assertAlmostEquals(found, Math.sqrt(distance(x, loose[column])), errors[i] + errors[column]);
        })
      );
    });
  }
});
