import { assert, assertEquals } from "@std/assert";
import { cholesky, gramMatrix, Matrix, Random, sumKernel, withCompute } from "../../../mod.ts";
import { dot, range } from "../../../src/core/arrays.ts";
import { batchLosses } from "../../../src/kernels/columns/learning/likelihood.ts";
import { kernelWeightsOf } from "../../../src/kernels/columns/weights.ts";
import { withArena } from "../../../src/linalg/simd/compute.ts";

function problem(seed, rows, width, outputs) {
  const random = new Random(seed), list = (count, draw) => Float64Array.from({ length: count }, draw);
  const positive = (count, scale) => list(count, () => scale * (0.3 + random.uniform()));
  const points = new Matrix(rows, width + 2, list(rows * (width + 2), () => random.normal()));
  const weights = {
    features: range(width).map((j) => j + 1),
    amplitudes: positive(4, 1),
    sharp: positive(width, 1 / width),
    broad: positive(width, 0.2 / width),
    smooth: positive(width, 1 / Math.sqrt(width)),
  };
  const targets = Array.from({ length: outputs }, () => list(rows, () => random.normal()));
  return { points, weights, batch: { rows: range(rows), ridges: positive(rows, 0.2), targets } };
}

/** The same loss in double precision, through the general kernels and the general Cholesky factorization. */
function exactLoss({ points, weights, batch: { ridges, targets } }) {
  const parts = kernelWeightsOf(weights);
  const kernel = sumKernel(
    parts.map(({ kernel }) => kernel),
    parts.map(({ weight, scale }) => weight * scale),
  );
  const gram = gramMatrix(kernel, points);
  gram.data.forEach((value, at) => gram.data[at] = value + weights.amplitudes[3]);
  ridges.forEach((ridge, i) => gram.set(i, i, gram.get(i, i) + ridge));
  const { logDeterminant, solve } = cholesky(gram);
  const fit = targets.reduce((total, y) => total + dot(y, solve(new Matrix(y.length, 1, y)).data), 0);
  return (logDeterminant + fit / targets.length) / 2;
}

const SHAPES = [[5, 1, 1], [24, 3, 2], [61, 7, 7], [170, 13, 1]];

for (const simd of [true, false]) {
  Deno.test(`the single-precision likelihood and its slopes agree with differences in double (SIMD: ${simd})`, () => {
    for (const [seed, shape] of SHAPES.entries()) {
      const own = problem(seed, ...shape), { points, weights, batch } = own;
      const [loss] = withCompute(
        { simd },
        () => withArena((arena) => batchLosses(arena, points, weights, [batch])),
      );
      assert(Math.abs(loss.value - exactLoss(own)) < 1e-4 * shape[0], `value of ${shape}`);
      const logged = (
        name,
      ) => [name, [weights[name], loss[name].map((slope, k) => slope / weights[name][k])]];
      const groups = {
        ...Object.fromEntries(["amplitudes", "sharp", "broad", "smooth"].map(logged)),
        ridges: [batch.ridges, loss.ridges],
      };
      for (const [name, [values, slopes]] of Object.entries(groups)) {
        for (let at = 0; at < values.length; at += Math.ceil(values.length / 9)) {
          const given = values[at], step = 1e-6;
          const [up, down] = [step, -step].map((change) => (values[at] = given + change, exactLoss(own)));
          values[at] = given;
          const expected = (up - down) / (2 * step);
          assert(
            Math.abs(slopes[at] - expected) < 1e-3 * (1 + Math.abs(expected)),
            `${name}[${at}] of ${shape}: ${slopes[at]} against ${expected}`,
          );
        }
      }
    }
  });
}

Deno.test("a matrix that is not positive definite gives NaN, and spoils no other batch", () => {
  const { points, weights, batch } = problem(0, 50, 3, 1);
  const bad = { ...batch, ridges: batch.ridges.map(() => -10) };
  const losses = (batches) => withArena((arena) => batchLosses(arena, points, weights, batches));
  const [first, second] = losses([bad, batch]);
  assert(Number.isNaN(first.value));
  assertEquals(second, losses([batch])[0]);
});
