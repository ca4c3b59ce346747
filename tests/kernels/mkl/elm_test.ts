// The extreme learning machines of Liu, Wang, Huang, Zhang and Yin (2015).
import { assert, assertEquals, assertThrows } from "@std/assert";
import * as G from "../../../mod.ts";
import { solveSystem } from "../../support/barrier.ts";
import { assertClose, blobs, coefficientsOf, inner, naiveGram, total, wave } from "../../support/common.ts";
import { leastOf, mixture, quadratic, times, UNIT_BANK as kernels, weightsOf } from "../../support/mkl.ts";

const { rows, labels } = blobs(1, 24, 3), C = 5, grams = kernels.map((kernel) => naiveGram(kernel, rows));
const targets = [0, 1, 2].map((code) => labels.map((label) => Number(label === code)));
const fit = (options, y = labels) =>
  G.fitMkElmClassifier(rows, y, { kernels, C, normalize: "trace", tolerance: 1e-7, ...options });
const solve = (gram) => targets.map((y) => solveSystem(gram.map((row, i) => row.with(i, row[i] + 1 / C)), y));
const valueAt = (weights) =>
  total(solve(mixture(grams, weights)).map((alpha, t) => inner(alpha, targets[t]))) / 2;
const normsOf = (model, own = grams) =>
  own.map((gram) => total(targets.map((_, t) => quadratic(gram, coefficientsOf(model, t)))));

Deno.test("one kernel is kernel ridge regression, whose primal and dual forms agree", () => {
  const expected = G.Matrix.from(solve(grams[1]).map((alpha) => times(grams[1], alpha))).transpose().data;
  assertClose(G.fitElmClassifier(rows, labels, { kernel: kernels[1], C }).scores(rows), expected, 1e-10);
  assertClose(fit({ kernels: [kernels[1]] }).scores(rows), expected, 1e-10);
  for (const bias of [false, true]) {
    const [primal, dual] = [G.linearKernel(), G.polynomialKernel(1, 1, 0)].map((kernel) =>
      G.fitElmClassifier(rows, labels, { kernel, bias, sampleWeights: rows.map((_, i) => i % 4) })
    );
    assertClose(primal.scores(rows), dual.scores(rows).data, 1e-9);
    assertClose(primal.report.objective, dual.report.objective, 1e-9);
  }
});

Deno.test("the gradient adds up over classes, as central differences show, and the gap is the one from scratch", () => {
  for (const p of [1, 4 / 3, 4]) {
    const model = fit({ p, maxIterations: 2 }),
      weights = weightsOf(model),
      u = normsOf(model),
      value = valueAt(weights);
    assertClose(
      u.map((norm) => -norm / 2),
      weights.map((w, k) => (valueAt(weights.with(k, w + 1e-6)) - valueAt(weights.with(k, w - 1e-6))) / 2e-6),
      1e-6,
    );
    const conjugate = p === 1 ? Math.max(...u) : total(u.map((norm) => norm ** (p / (p - 1)))) ** (1 - 1 / p);
    assertClose(model.report.gap * value, (conjugate - inner(weights, u)) / 2, 1e-9);
    assert(value - valueAt(weightsOf(fit({ p }))) <= model.report.gap * value);
  }
});

Deno.test("every update keeps the constraint and lowers the objective, down to the least that a search finds", () => {
  for (const p of [1, 2]) {
    const path = [1, 2, 3, 4].map((maxIterations) => weightsOf(fit({ p, maxIterations })));
    path.forEach((weights, i) => {
      assertClose(total(weights.map((weight) => weight ** p)), 1, 1e-12);
      assert(i === 0 || valueAt(weights) < valueAt(path[i - 1]));
    });
    const least = leastOf((share) => valueAt([share ** (1 / p), (1 - share) ** (1 / p), 0]), 0, 1);
    assertClose(-fit({ p, kernels: kernels.slice(0, 2) }).report.objective, least, 2e-7);
  }
  assertClose(weightsOf(fit({ p: 1e4 })), [1, 1, 1], 1e-3);
  for (const bias of [false, true]) {
    const [closedForm, newton] = [{ p: 1 }, {}].map((options) => fit({ ...options, bias }));
    assertClose(weightsOf(newton), weightsOf(closedForm), 1e-4);
    assert(newton.report.iterations <= 8, "the Hessian is exact");
  }
});

Deno.test("shuffling the labels changes the weights, and renaming the classes does not", () => {
  const shuffled = Array.from(new G.Random(2).permutation(24), (i) => labels[i]),
    weights = weightsOf(fit({}));
  assert(weightsOf(fit({}, shuffled)).some((weight, k) => Math.abs(weight - weights[k]) > 0.1));
  assertClose(weightsOf(fit({}, labels.map((label) => "cab"[label]))), weights, 1e-5);
});

Deno.test("with linear kernels, the weights are in proportion to the Frobenius norms of the explicit blocks", () => {
  const model = fit({
    kernels: [0, 1, 2].map((j) => G.restrictedKernel(G.linearKernel(), [j])),
    normalize: "none",
  });
  const norms = model.scores(G.Matrix.identity(3)).toArray().map((row) => Math.hypot(...row));
  assertClose(weightsOf(model), norms.map((norm) => norm / total(norms)), 1e-5);
});

Deno.test("the radius form is the sparse one on rescaled kernels, and ignores a kernel's scale", () => {
  const rescaled = kernels.map((kernel) =>
    G.sumKernel([kernel], [1 / G.enclosingBall(rows, { kernel }).squaredRadius])
  );
  const expected = fit({ kernels: rescaled, normalize: "none" }).scores(rows).data;
  for (const own of [kernels, kernels.with(1, G.sumKernel([kernels[1]], [1000]))]) {
    assertClose(fit({ kernels: own, normalize: "radius" }).scores(rows), expected, 1e-4);
  }
  const constant = G.customKernel(() => 1, "constant");
  assertEquals(weightsOf(fit({ kernels: [constant, kernels[0]], normalize: "radius" })), [0, 1]);
});

Deno.test("with a bias and one output it is the wrapper's squared loss at half the cost", () => {
  const { rows, targets } = wave(3, 30), options = { kernels, normalize: "trace", tolerance: 1e-8 };
  assertClose(
    G.fitMkElmRegressor(rows, targets, { ...options, C }).predict(rows),
    G.fitMklRegressor(rows, targets, { ...options, C: C / 2, loss: "squared" }).predict(rows),
    1e-3,
  );
});

Deno.test("the bank of 20 kernels is the same from features and from distances", () => {
  const distances = rows.map((x) => rows.map((y) => Math.hypot(...x.map((value, j) => value - y[j]))));
  const typical = total(distances.flat()) / 24 / 23, joined = G.distanceKernels(distances, typical).toArray();
  G.distanceBank(rows).forEach((kernel, k) =>
    assertClose(G.gramMatrix(kernel, rows), joined.map((row) => row.slice(24 * k, 24 * k + 24)), 1e-6)
  );
  const d = distances[0][1], x = d / Math.sqrt(4 * typical);
  assertClose([1, 25, 49, 73].map((at) => joined[0][at]), [
    Math.exp(-x * x),
    Math.exp(-x),
    1 / (x * x + 1),
    1 / (x + 1),
  ], 1e-12);
});

Deno.test("an indefinite kernel and too many rows are refused", () => {
  assertThrows(
    () => G.fitElmClassifier(rows, labels, { kernel: G.customKernel((x, y) => 1 - inner(x, y), "negative") }),
    RangeError,
    "positive",
  );
  const many = blobs(4, 10_001, 2, 1);
  assertThrows(() => G.fitElmClassifier(many.rows, many.labels), RangeError, "the limit is 10000");
});
