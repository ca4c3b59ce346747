// Kernels from indefinite similarities, after Kundu, Tankasali, Bhattacharyya and Ben-Tal (2010).
import { assert, assertEquals, assertThrows } from "@std/assert";
import * as G from "../../../mod.ts";
import { mirrorDescent } from "../../../src/kernels/similarity/mirror_descent.ts";
import { DIFFERENCE_LOSSES, evaluateKernels } from "../../../src/kernels/similarity/objective.ts";
import { freeShape, spectralShape } from "../../../src/kernels/similarity/shapes.ts";
import { classificationProgram } from "../../../src/kernels/solvers/programs.ts";
import { assertClose, coefficientsOf, inner, randomRows, total } from "../../support/common.ts";
import { binary, mixture, times, UNIT_BANK, weightsOf } from "../../support/mkl.ts";

const N = 8, { y, grams } = binary(1, N), LOSSES = ["squared", "frobenius", "l1"];
const symmetric = (seed, n = N) => {
  const noise = randomRows(new G.Random(seed), n, n);
  return noise.map((row, i) => row.map((value, j) => i === j ? 0 : (value + noise[j][i]) / 2));
};
const SIMILARITIES = grams.map((gram, k) => mixture([gram, symmetric(k)], [1, 0.6])), [S] = SIMILARITIES;
const sideBySide = (matrices) => matrices[0].map((_, i) => matrices.flatMap((matrix) => matrix[i]));
const learn = (matrices, options, labels = y) =>
  G.learnKernels(sideBySide(matrices), labels, { kernels: "precomputed", rho: 0.3, ...options });
const valueOf = ({ model }) => -model.report.objective;
const svm = (gram, labels = y) => G.fitSvc(gram, labels, { kernel: "precomputed", tolerance: 1e-9 });
const rebuilt = (matrix, change) => {
  const { values, vectors } = G.symmetricEigen(matrix),
    changed = change([...values]),
    rows = vectors.toArray();
  return rows.map((a) => rows.map((b) => inner(a.map((value, k) => value * changed[k]), b)));
};
/** Clamps the values after the one shift that gives them the wanted sum. */
function projected(values, wanted, clamp) {
  let [low, high] = [-100, 100];
  const shifted = (shift) => values.map((value, i) => clamp(value - shift, i));
  for (let step = 0; step < 60; step++) {
    if (total(shifted((low + high) / 2)) > wanted) low = (low + high) / 2;
    else high = (low + high) / 2;
  }
  return shifted(low);
}
function problemOf(shapes, loss) {
  const [negatives, positives] = [-1, 1].map((sign) =>
    Int32Array.from(y.flatMap((own, i) => own === sign ? [i] : []))
  );
  const programs = [classificationProgram(negatives, positives, new Float64Array(N).fill(1), 1)];
  return { shapes, programs, loss: DIFFERENCE_LOSSES[loss], rho: 0.3, trace: N, tolerance: 1e-10 };
}
function assertFeasible(kernel) {
  assertClose(kernel, kernel.transpose().data, 1e-12);
  const { values } = G.symmetricEigen(kernel);
  assert(values.at(-1) > -1e-10 && Math.abs(total(values) - N) < 1e-9);
}

Deno.test("under the squared loss both solvers reach the optimum of projected gradient ascent on the dual", () => {
  const bestAgainst = (v) =>
    rebuilt(
      mixture([S, v.map((a) => v.map((b) => a * b))], [1, 1 / 1.2]),
      (values) => projected(values, N, (x) => Math.max(0, x)),
    );
  let v = y.map(() => 0);
  for (let step = 0; step < 600; step++) {
    const outputs = times(bestAgainst(v), v);
    v = projected(
      v.map((own, i) => own + 0.15 * (y[i] - outputs[i])),
      0,
      (x, i) => y[i] * Math.min(1, Math.max(0, y[i] * x)),
    );
  }
  const kernel = bestAgainst(v), difference = mixture([kernel, S], [1, -1]).flat();
  const optimum = inner(v, y) - inner(v, times(kernel, v)) / 2 + 0.3 * inner(difference, difference);
  const fast = learn([S], { tolerance: 1e-5 }), mirrored = learn([S], { solver: "mirror" });
  assertClose(fast.kernels[0], kernel, 5e-3);
  assertClose(valueOf(fast), optimum, 1e-5);
  assert(
    mirrored.model.report.gap <= 0.01 && valueOf(mirrored) <= optimum && valueOf(mirrored) >= 0.99 * optimum,
  );
});

Deno.test("on two rows, a grid over the kernel's free entries finds the same optimum for each loss", () => {
  const pair = [[1.4, 1.3], [1.3, 0.6]];
  for (const loss of LOSSES) {
    let least = Infinity;
    for (let a = 0; a <= 2; a += 0.01) {
      for (let share = -1; share <= 1.001; share += 0.01) {
        const b = share * Math.sqrt(a * (2 - a)),
          x = [a - 1.4, b - 1.3, b - 1.3, 1.4 - a],
          alpha = Math.min(1, 1 / Math.max(0, 1 - b));
        const penalty =
          { squared: inner(x, x), frobenius: Math.hypot(...x), l1: total(x.map(Math.abs)) }[loss];
        least = Math.min(least, 2 * alpha - alpha ** 2 * (1 - b) + 0.7 * penalty);
      }
    }
    for (const solver of ["projection", "mirror"]) {
      const found = valueOf(learn([pair], { loss, solver, rho: 0.7, tolerance: 5e-3 }, [0, 1]));
      assert(found <= least + 1e-9 && found > 0.98 * least, `${loss}, ${solver}: ${found} for ${least}`);
    }
  }
});

const SHAPES = {
  eskl: [freeShape(SIMILARITIES.map(G.Matrix.from))],
  emkl: SIMILARITIES.map((matrix) => freeShape([G.Matrix.from(matrix)])),
  rekl: SIMILARITIES.map((matrix) => spectralShape(G.symmetricEigen(matrix))),
};

Deno.test("subgradients match directional differences at a rho that is not 1, and bound the distance from the optimum", () => {
  for (const [method, shapes] of Object.entries(SHAPES)) {
    for (const loss of LOSSES) {
      const problem = problemOf(shapes, loss), isFlat = method === "rekl";
      const start = shapes.map(() =>
        isFlat
          ? Array(N).fill(1)
          : G.Matrix.identity(N).toArray().flat().map((x, at) => x * (at ? 0.99 : 1.07))
      );
      const directions = shapes.map((_, k) => isFlat ? symmetric(9 + k)[0] : symmetric(9 + k).flat());
      const at = (step) =>
        evaluateKernels(
          problem,
          start.map((own, k) => Float64Array.from(own, (x, i) => x + step * directions[k][i])),
        );
      const { gradients, upper, intercept } = at(0);
      assertClose(
        total(gradients.map((gradient, k) => inner(gradient, directions[k]))),
        (at(1e-4).upper - at(-1e-4).upper) / 2e-4,
        2e-3,
        `${method}, ${loss}`,
      );
      const bound = intercept +
        N * total(shapes.map((shape, k) => Math.min(...shape.spectrum(gradients[k])[0])));
      const found = learn(SIMILARITIES, { method, loss });
      found.kernels.forEach(assertFeasible);
      assert(
        found.model.report.converged && bound <= valueOf(found) && valueOf(found) < upper,
        `${method}, ${loss}`,
      );
    }
  }
});

Deno.test("every iterate of mirror descent is a valid kernel, its bounds are true, and it keeps to the promised rate", () => {
  for (const [method, shapes] of Object.entries(SHAPES)) {
    const optimum = valueOf(learn(SIMILARITIES, { method, tolerance: 1e-6 }));
    const steps = mirrorDescent({ ...problemOf(shapes, "squared"), tolerance: 1e-6 });
    for (let t = 1, best = Infinity, lipschitz = 0; t <= 30; t++) {
      const [{ vectors, upper, gradients }, lower] = steps.next().value;
      shapes.forEach((shape, k) => assertFeasible(shape.matrixOf(vectors[k])));
      best = Math.min(best, upper);
      lipschitz = Math.max(lipschitz, ...shapes.map((shape, k) => shape.spectralNorm(gradients[k])));
      assert(lower <= optimum * (1 + 2e-6) && upper >= optimum, method);
      assert(best - optimum <= shapes.length * N * lipschitz * Math.sqrt(2 * Math.log(N) / t), method);
    }
  }
});

Deno.test("the methods relate as their objectives do", () => {
  const tight = { tolerance: 1e-5 },
    kernelOf = (matrices, options) => learn(matrices, { ...tight, ...options }).kernels[0].data;
  assertClose(kernelOf([S], { method: "emkl" }), kernelOf([S]), 1e-3);
  assertClose(
    kernelOf(SIMILARITIES),
    kernelOf([mixture(SIMILARITIES, [1 / 3, 1 / 3, 1 / 3])], { rho: 0.9 }),
    1e-2,
  );
  assertClose(kernelOf([grams[1]], { rho: 1e6 }), grams[1], 1e-5);
  const [free, spectral] = ["emkl", "rekl"].map((method) =>
    valueOf(learn(SIMILARITIES, { method, loss: "frobenius", tolerance: 1e-3 }))
  );
  assert(spectral > free);
  const own = learn([S], {
    loss: { value: (x) => inner(x, x), subgradient: (x) => x.map((part) => 2 * part) },
  });
  assertEquals(own.kernels, learn([S], { solver: "mirror" }).kernels);
});

Deno.test("non-sparse MKL on equal kernels gives them equal parts, and is the SVM on m² times the kernel", () => {
  const { rows, y } = binary(2), kernel = UNIT_BANK[1];
  const model = G.fitMklClassifier(rows, y, {
    kernels: [kernel, kernel, kernel],
    strategy: "nonsparse",
    C: 0.1,
    tolerance: 1e-9,
  });
  assertClose(weightsOf(model), [3, 3, 3], 1e-9);
  assertClose(
    model.decisionValues(rows),
    G.fitSvc(rows, y, { kernel: G.sumKernel([kernel], [9]), C: 0.1, tolerance: 1e-9 }).decisionValues(rows)
      .data,
    1e-3,
  );
});

Deno.test("clip, flip and shift mend the spectrum, and a training row that comes again gets its learned kernel values", () => {
  const repairs = {
    clip: (values) => values.map((value) => Math.max(0, value)),
    flip: (values) => values.map(Math.abs),
    shift: (values) => values.map((value) => value - values.at(-1)),
  };
  for (const [method, change] of Object.entries(repairs)) {
    assertClose(G.repairSpectrum(S, method), rebuilt(S, change), 1e-12);
    assertClose(learn([S], { method }).kernels[0], rebuilt(S, change), 1e-12);
  }
  for (const method of ["eskl", "emkl", "rekl", "clip", "flip"]) {
    const { kernels, model, predictions } = learn(SIMILARITIES, { method, cutoff: 0, tolerance: 1e-7 });
    const gram = mixture(
        kernels.map((kernel) => kernel.toArray()),
        kernels.length > 1 ? weightsOf(model) : [1],
      ),
      plain = svm(gram);
    const outputs = times(gram, coefficientsOf(plain)).map((f) => f + model.expansion.offsets[0]);
    assertClose(model.decisionValues(sideBySide(SIMILARITIES)), outputs, 5e-3, method);
    assertEquals(predictions, model.predict(sideBySide(SIMILARITIES)));
  }
});

Deno.test("unlabelled rows are classified, and bad losses and sizes are refused", () => {
  const truth = Array.from({ length: 30 }, (_, i) => i % 3);
  const ratings = mixture([truth.map((a) => truth.map((b) => Number(a === b))), symmetric(3, 30)], [1, 0.2]);
  assertEquals(
    learn([ratings], { rho: 10 }, truth.map((label, i) => i < 18 ? label : null)).predictions,
    truth,
  );
  assertThrows(() => G.learnKernels([[0], [1]], [null, null]), RangeError, "no row has a label");
  assertThrows(
    () => learn([S], { loss: { value: () => NaN, subgradient: (x) => x } }),
    RangeError,
    "the loss is NaN",
  );
  assertThrows(
    () => learn([S], { loss: { value: () => 1, subgradient: () => [1] } }),
    RangeError,
    "subgradient",
  );
  const many = Array.from({ length: 3001 }, (_, i) => [i]);
  assertThrows(() => G.fitSimilaritySvc(many, many.map(([i]) => i % 2)), RangeError, "3000 rows");
});
