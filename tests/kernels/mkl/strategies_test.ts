// The wrapper, its losses and chunking, from Sonnenburg, Rätsch, Schäfer and Schölkopf (2006).
import { assert, assertAlmostEquals, assertEquals, assertThrows } from "@std/assert";
import * as G from "../../../mod.ts";
import { range } from "../../../src/core/arrays.ts";
import { Run } from "../../../src/core/progress.ts";
import { openBank } from "../../../src/kernels/banks/bank.ts";
import { Basis } from "../../../src/kernels/functions/evaluator.ts";
import { machineDuals, quadraticsAt } from "../../../src/kernels/mkl/machine_duals.ts";
import { regressionProgram } from "../../../src/kernels/solvers/programs.ts";
import { silp } from "../../../src/kernels/solvers/strategies/silp.ts";
import { withArena } from "../../../src/linalg/simd/compute.ts";
import { barrierOptimum, hingeOptimum, solveSystem } from "../../support/barrier.ts";
import {
  assertClose,
  blobs,
  coefficientsOf,
  inner,
  naiveGram,
  randomRows,
  total,
  wave,
} from "../../support/common.ts";
import { binary, leastOf, machineOf, times, UNIT_BANK as kernels, weightsOf } from "../../support/mkl.ts";
import { slowTest } from "../../support/slow.ts";

const SPARSE = ["newton", "simple", "silp", "chunking", "skm"];

function assertOptimum(fit, optimum, scoresOf) {
  const models = SPARSE.map((strategy) =>
    fit({ kernels, strategy, tolerance: 2e-5, ...strategy === "chunking" && { chunkSize: 8 } })
  );
  models.forEach((model, i) => {
    assert(model.report.converged, `${SPARSE[i]}: ${model.report.warnings}`);
    assertAlmostEquals(-model.report.objective, optimum, 2.1e-5 * Math.abs(optimum), SPARSE[i]);
    assertClose(scoresOf(model), scoresOf(models[0]), 3e-2, SPARSE[i]);
  });
}

Deno.test("all sparse strategies reach the optimum of an interior-point solver, for classes", () => {
  for (const [seed, C] of [[1, 0.5], [2, 5], [3, 50]]) {
    const { rows, y, grams } = binary(seed);
    assertOptimum(
      (options) => G.fitMklClassifier(rows, y, { ...options, C }),
      hingeOptimum(grams, y, C),
      (model) => model.decisionValues(rows),
    );
  }
});

Deno.test("and for regression and novelty", () => {
  const { rows, targets } = wave(4, 20), grams = kernels.map((kernel) => naiveGram(kernel, rows));
  const tube = [1, -1].flatMap((sign) =>
    targets.map((y, row) => ({ row, sign, cost: 0.1 - sign * y, bound: 2, start: 0.1 }))
  );
  assertOptimum(
    (options) => G.fitMklRegressor(rows, targets, { ...options, C: 2 }),
    -barrierOptimum(grams, tube),
    (model) => model.predict(rows),
  );
  assertOptimum(
    (options) => G.fitOneClassMkl(rows, { ...options, nu: 0.3 }),
    -barrierOptimum(grams, rows.map((_, row) => ({ row, sign: 1, cost: 0, bound: 1, start: 0.3 }))),
    (model) => model.scores(rows),
  );
});

Deno.test("they agree with three classes and unequal costs too", () => {
  const { rows, labels } = blobs(5, 45, 3), sampleWeights = rows.map((_, i) => i % 4);
  const fit = (options) => G.fitMklClassifier(rows, labels, { ...options, sampleWeights });
  assertOptimum(
    fit,
    -fit({ kernels, tolerance: 1e-8 }).report.objective,
    (model) => model.decisionValues(rows),
  );
});

const softPlus = (x) => Math.max(x, 0) + Math.log1p(Math.exp(-Math.abs(x)));
const LOG_COSH = {
  value: (f, y) => softPlus(2 * (f - y)) - (f - y) - Math.LN2,
  slopes: () => [-1, 1],
  conjugate: (
    s,
    y,
  ) => [s * y + s * Math.atanh(s) + Math.log1p(-s * s) / 2, y + Math.atanh(s), 1 / (1 - s * s)],
};

// These two reach the ends of their slopes, so some coefficients lie on their bounds.
const huberOf = (error, knee) => Math.abs(error) < knee ? error ** 2 / 2 / knee : Math.abs(error) - knee / 2;
const HUBER = {
  value: (f, y) => huberOf(f - y, 0.1),
  slopes: () => [-1, 1],
  conjugate: (s, y) => [s * y + 0.05 * s * s, y + 0.1 * s, 0.1],
};
const HUBER_HINGE = {
  ...HUBER,
  value: (f, y) => huberOf(Math.max(0, 1 - y * f), 0.1),
  slopes: (y) => y > 0 ? [-1, 0] : [0, 1],
};

Deno.test("each loss closes a gap that is computed from its primal formula and a numerical conjugate", () => {
  const { rows, y, grams } = binary(6), targets = rows.map(([a, b]) => Math.sin(2 * a) + b / 2), C = 2;
  const cases = [
    [y, { loss: "hinge" }, (f, y) => Math.max(0, 1 - y * f)],
    [y, { loss: "squared-hinge" }, (f, y) => Math.max(0, 1 - y * f) ** 2 / 2],
    [y, { loss: "squared" }, (f, y) => (f - y) ** 2],
    [y, { loss: "logistic" }, (f, y) => softPlus(-y * f)],
    [y, { loss: "smooth-hinge", sharpness: 3 }, (f, y) => softPlus(3 * (1 - y * f)) / 3],
    [targets, { epsilon: 0.2 }, (f, y) => Math.max(0, Math.abs(f - y) - 0.2)],
    [targets, { loss: "squared" }, (f, y) => (f - y) ** 2],
    [targets, { loss: LOG_COSH }, (f, y) => Math.log(Math.cosh(f - y))],
    [targets.with(0, 20), { loss: HUBER }, HUBER.value],
    [y, { loss: HUBER_HINGE }, HUBER_HINGE.value],
  ];
  for (const [labels, options, loss] of cases) {
    for (const strategy of ["silp", "newton"]) {
      const fit = labels === y ? G.fitMklClassifier : G.fitMklRegressor,
        context = `${options.loss}, ${strategy}`;
      const model = fit(rows, labels, { ...options, kernels, C, strategy, tolerance: 2e-5 });
      const { v, q, outputs, penalty } = machineOf(model, grams);
      const primal = penalty + C * total(outputs.map((f, i) => loss(f, labels[i])));
      const dual = total(v.map((own, i) => leastOf((f) => C * loss(f, labels[i]) + own * f, -40, 40))) -
        Math.max(...q) / 2;
      assertAlmostEquals(total(v), 0, 1e-9, context);
      assertAlmostEquals(primal, dual, 2e-5 * primal, context);
      assertAlmostEquals(-model.report.objective, dual, 1e-8 * primal, context);
      weightsOf(model).forEach((weight, k) => assert(weight === 0 || q[k] > 0.999 * Math.max(...q), context));
    }
  }
});

Deno.test("with one kernel the squared loss is ridge regression, the logistic loss is stationary, and novelty is the one-class SVM", () => {
  const { rows, y, grams: [, gram] } = binary(7), one = { kernels: [kernels[1]], tolerance: 1e-11 }, C = 3;
  const bordered = [...gram.map((row, i) => [...row.with(i, row[i] + 0.5 / C), 1]), [...y.map(() => 1), 0]];
  const ridge = solveSystem(bordered, [...y, 0]);
  assertClose(
    G.fitMklRegressor(rows, y, { ...one, C, loss: "squared" }).predict(rows),
    times(gram, ridge).map((f) => f + ridge.at(-1)),
    1e-4,
  );
  const { v, outputs } = machineOf(G.fitMklClassifier(rows, y, { ...one, C, loss: "logistic" }), [gram]);
  assertClose(v, outputs.map((f, i) => C * y[i] / (1 + Math.exp(y[i] * f))), 1e-4);
  assertClose(
    G.fitOneClassMkl(rows, { ...one, nu: 0.4 }).scores(rows),
    G.fitOneClass(rows, { kernel: kernels[1], nu: 0.4, tolerance: 1e-9 }).scores(rows),
    1e-4,
  );
});

Deno.test("the smooth hinge tends to the hinge", () => {
  const { rows, y } = binary(8),
    value = (options) =>
      -G.fitMklClassifier(rows, y, { kernels, tolerance: 1e-7, ...options }).report.objective;
  const excess = [1, 10, 100, 1000].map((sharpness) =>
    value({ loss: "smooth-hinge", sharpness }) / value({}) - 1
  );
  assert(
    excess.every((share, i) => share > 0 && !(share > excess[i - 1] / 3)) && excess[3] < 2e-3,
    `${excess}`,
  );
});

Deno.test("nu lies between the shares of outliers and of support vectors", () => {
  const { rows } = blobs(9, 100);
  for (const nu of [0.05, 0.3, 0.8]) {
    const model = G.fitOneClassMkl(rows, { kernels, nu, tolerance: 1e-8 });
    assert(model.scores(rows).data.filter((score) => score < -1e-4).length <= 100 * nu);
    assert(coefficientsOf(model).filter((value) => value > 0).length >= 100 * nu);
  }
});

Deno.test("the cutting planes close in on the optimum from below, while each machine stays above it", () => {
  const { rows, targets } = wave(10, 30), all = range(30);
  const optimum = -G.fitMklRegressor(rows, targets, { kernels, tolerance: 1e-9 }).report.objective;
  withArena((arena) => {
    const bank = openBank(arena, new Basis(G.Matrix.from(rows)), kernels, all, "trace", true);
    const program = regressionProgram(all, Float64Array.from(targets), new Float64Array(30).fill(1), 1, 0.1);
    const duals = machineDuals(arena, bank, [program], 1, 2 ** 20),
      solve = (proposal) => duals(proposal, 1e-10, Run.start());
    const points = [solve({ weights: new Float64Array(3).fill(1 / 3) })], steps = silp(points[0]);
    let bound = -Infinity;
    while (points.length < 60 && bound < optimum * (1 - 1e-5)) {
      const proposal = steps.next(points.at(-1)).value;
      const planes = points.map(({ value, weights, quadratics }) =>
        value + (inner(weights, quadratics) - inner(proposal.weights, quadratics)) / 2
      );
      assert(Math.max(...planes) <= Math.min(...points.map(({ value }) => value)) + 1e-7);
      // The mixture of the solutions is a dual point, whose bound is at least the program's.
      const [v] = proposal.coefficients, quadratics = quadraticsAt(bank, [program], [v]);
      const own = inner(targets, v) - 0.1 * total(Array.from(v, Math.abs)) - Math.max(...quadratics) / 2;
      assert(own <= optimum + 1e-7);
      bound = Math.max(bound, own);
      points.push(solve(proposal));
      assert(points.at(-1).value >= optimum - 1e-7);
    }
    assert(points.length > 3 && points.length < 60);
  });
});

slowTest("every sparse strategy closes its gap on 171 kernels, of which dozens are kept", () => {
  const random = new G.Random(3), rows = randomRows(random, 120, 57);
  const labels = rows.map((row) => total(row.map((x, j) => Math.sin(x + j))) + random.normal() > 0);
  const kernels = rows[0].flatMap((_, j) =>
    [0.25, 1, 4].map((gamma) => G.restrictedKernel(G.gaussianKernel(gamma), [j]))
  );
  const [best, ...others] = ["newton", "simple", "silp", "chunking"].map((strategy) =>
    G.fitMklClassifier(rows, labels, { kernels, strategy, C: 10, maxIterations: 600 })
  );
  assert(weightsOf(best).filter((weight) => weight > 0).length > 24);
  for (const { report } of others) {
    assert(report.converged, `${report.warnings}`);
    assertAlmostEquals(report.objective / best.report.objective, 1, 1e-3);
  }
});

Deno.test("planted noise gets no weight under any sparse method, at a C that does not fit the noise", () => {
  const random = new G.Random(11), { rows: signal, labels } = blobs(11, 90, 3, 2, 4);
  const rows = signal.map((row) => [...row, random.normal(), random.normal(), random.normal()]);
  const planted = [[0, 1], [2], [3], [4]].map((columns) =>
    G.restrictedKernel(G.gaussianKernel(0.1), columns)
  );
  const methods = [
    "newton-mkl",
    "simple-mkl",
    "silp",
    "chunking-mkl",
    "skm",
    "block-l1-svm",
    "radius-mkl",
    "multiclass-mkl",
    "mk-elm",
    "radius-elm",
  ];
  for (const method of methods) {
    const options = {
      kernels: planted,
      standardize: false,
      ...method !== "radius-mkl" && { C: 0.1 },
      ...method.includes("elm") && { bias: true },
    };
    assertEquals(weightsOf(G.fitMethod(method, rows, labels, options)).slice(1, 4), [0, 0, 0], method);
  }
});

Deno.test("options that belong to another strategy or loss are refused", () => {
  const { rows, y } = binary(12);
  const refusals = [
    [{ strategy: "silp", chunkSize: 10 }, 'belongs to "chunking"'],
    [{ strategy: "silp", smoothing: 0.1 }, 'belongs to "skm"'],
    [{ strategy: "skm", loss: "logistic" }, "smooth loss"],
    [{ sharpness: 2 }, "smooth-hinge"],
    [{ learnC: true, C: 2 }, "Cannot learn C"],
    [{ solver: "linadd" }, "expected spectrum"],
    [{ blockWeights: [1, 0, 1] }, "3 numbers above 0"],
    [{ loss: { ...LOG_COSH, slopes: () => [1, 2] } }, "reaches 0"],
  ];
  for (const [options, message] of refusals) {
    assertThrows(() => G.fitMklClassifier(rows, y, { kernels, ...options }), G.OptionError, message);
  }
  assertThrows(
    () => G.fitMklRegressor(rows, y, { loss: { ...LOG_COSH, conjugate: () => [0, NaN, 1] } }),
    RangeError,
    "conjugate",
  );
});

slowTest("working sets over a bank that is not stored reach the optimum of the whole bank", () => {
  const { rows, labels } = blobs(5, 90, 3, 6);
  const kernels = [0.03, 0.1, 0.3, 1, 3].flatMap((gamma) =>
    rows[0].map((_, column) => G.restrictedKernel(G.gaussianKernel(gamma), [column]))
  );
  const fit = (options) => G.fitMklClassifier(rows, labels, { kernels, cacheBytes: 2 ** 20, ...options });
  const best = fit({ tolerance: 1e-5 }).report.objective;
  for (const strategy of ["simple", "silp", "chunking", "skm"]) {
    const { report, kernelWeights } = fit({ strategy, tolerance: 3e-3 });
    assert(report.converged && report.history.length < 20, strategy);
    assert(report.objective >= best * (1 + 1e-5) && report.objective <= best * (1 - 3e-3), strategy);
    assertClose(total(kernelWeights.map(({ weight }) => weight)), 1, 1e-12);
  }
  const initialWeights = kernels.map((_, k) => Number(k === 29));
  assertClose(fit({ strategy: "silp", initialWeights }).report.objective, best, 1e-3);
  assert(fit({ strategy: "silp", maxIterations: 3 }).report.warnings[0].includes("iteration limit"));
  assert(fit({ strategy: "simple", onProgress: () => "stop" }).report.warnings[0].includes("stopped"));
});
