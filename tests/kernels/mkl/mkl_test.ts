import { assert, assertAlmostEquals, assertEquals, assertThrows } from "@std/assert";
import * as G from "../../../mod.ts";
import { withArena } from "../../../src/linalg/simd/compute.ts";
import { assertClose, blobs, coefficientsOf, inner, naiveGram, total, wave } from "../../support/common.ts";

const BANK = [
  G.gaussianKernel(0.05),
  G.gaussianKernel(0.6),
  G.gaussianKernel(4),
  G.linearKernel(),
  G.restrictedKernel(G.laplacianKernel(1), [1]),
];
const weightsOf = (model) => model.kernelWeights.map(({ weight }) => weight);

/**
 * The primal and dual objectives of a model, from its weights and coefficients and the kernels' formulas alone.
 * `machines` gives for each output its rows' loss and the linear part of the dual.
 */
function objectives(model, rows, kernels, C, machines, p = 1) {
  const grams = kernels.map((kernel) => {
    const gram = naiveGram(kernel, rows), meanDiagonal = total(gram.map((row, i) => row[i])) / rows.length;
    return gram.map((row) => row.map((value) => value / meanDiagonal));
  });
  const beta = weightsOf(model), q = kernels.map(() => 0);
  assert(beta.every((weight) => weight >= 0));
  assertAlmostEquals(total(beta.map((weight) => weight ** p)), 1, 1e-12);
  let losses = 0, linear = 0;
  machines.forEach(({ loss, gain }, output) => {
    const v = coefficientsOf(model, output), products = grams.map((gram) => gram.map((row) => inner(row, v)));
    assertAlmostEquals(total(v), 0, 1e-8);
    assert(v.every((value) => Math.abs(value) <= C));
    products.forEach((product, k) => q[k] += inner(v, product));
    losses += total(
      rows.map((_, i) =>
        loss(inner(beta, products.map((product) => product[i])) + model.expansion.offsets[output], i)
      ),
    );
    linear += total(v.map(gain));
  });
  const conjugateNorm = p === 1
    ? Math.max(...q)
    : total(q.map((value) => value ** (p / (p - 1)))) ** ((p - 1) / p);
  return { primal: inner(beta, q) / 2 + C * losses, dual: linear - conjugateNorm / 2 };
}

function hingeMachines(labels) {
  const classes = [...new Set(labels)].sort();
  return classes.flatMap((a, i) =>
    classes.slice(i + 1).map((b) => {
      const y = labels.map((label) => label === b ? 1 : label === a ? -1 : 0);
      const gain = (v, i) => (assert(v === 0 || v * y[i] > 0), v * y[i]);
      return { loss: (f, i) => y[i] ? Math.max(0, 1 - y[i] * f) : 0, gain };
    })
  );
}

function problems(seed) {
  const classify = ({ rows, labels }) => ({
    rows,
    fit: (options) => G.fitMklClassifier(rows, labels, options),
    machines: hingeMachines(labels),
  });
  const { rows, targets } = wave(seed, 70);
  const tube = {
    loss: (f, i) => Math.max(0, Math.abs(f - targets[i]) - 0.1),
    gain: (v, i) => v * targets[i] - 0.1 * Math.abs(v),
  };
  return [classify(blobs(seed, 80, 2, 3, 0.8)), classify(blobs(seed, 75, 3)), {
    rows,
    fit: (options) => G.fitMklRegressor(rows, targets, options),
    machines: [tube],
  }];
}

function certifiedOptimum({ rows, fit, machines }, kernels, C, options, tolerance) {
  const model = fit({ kernels, C, tolerance, ...options });
  const { primal, dual } = objectives(model, rows, kernels, C, machines, options.p);
  assert(model.report.converged, `${JSON.stringify(options)}: ${JSON.stringify(model.report)}`);
  assert(primal >= dual - 1e-9 && (primal - dual) / primal <= tolerance * 1.001);
  assertAlmostEquals(model.report.gap, (primal - dual) / primal, 1e-9);
  assertAlmostEquals(-model.report.objective, dual, 1e-9 * primal);
  return primal;
}

Deno.test("SILP and SimpleMKL reach the same optimum, with the gap recomputed from scratch", () => {
  for (let seed = 0; seed < 4; seed++) {
    for (const problem of problems(seed)) {
      const [silp, simple] = ["silp", "simple"].map((strategy) =>
        certifiedOptimum(problem, BANK, [0.3, 3][seed % 2], { strategy }, 1e-5)
      );
      assertAlmostEquals(silp, simple, 1e-5 * silp);
    }
  }
});

Deno.test("they also do when every kernel has rank one, so that the objective has kinks", () => {
  const kernels = [0, 1].map((column) => G.restrictedKernel(G.linearKernel(), [column]));
  for (const problem of [0, 1, 2].flatMap(problems)) {
    const [silp, simple] = ["silp", "simple"].map((strategy) =>
      certifiedOptimum(problem, kernels, 1, { strategy }, 1e-4)
    );
    assertAlmostEquals(silp, simple, 1e-4 * silp);
  }
});

Deno.test("lp-norm weights close their own gap, and at p = 1 share the sparse optimum", () => {
  for (const problem of problems(5)) {
    for (const p of [1.3, 2, 8]) certifiedOptimum(problem, BANK, 2, { p }, 1e-5);
    const sparse = certifiedOptimum(problem, BANK, 2, {}, 1e-4);
    assertAlmostEquals(certifiedOptimum(problem, BANK, 2, { p: 1 }, 1e-3), sparse, 1e-3 * sparse);
  }
});

Deno.test("different starting weights reach one optimum", () => {
  const [problem] = problems(3), expected = certifiedOptimum(problem, BANK, 1, {}, 1e-5);
  for (const initialWeights of [[7, 0, 0, 0, 0], [0, 0, 1, 1, 0]]) {
    for (const strategy of ["silp", "simple"]) {
      assertAlmostEquals(
        certifiedOptimum(problem, BANK, 1, { initialWeights, strategy }, 1e-5),
        expected,
        1e-5 * expected,
      );
    }
  }
  assertThrows(
    () => problem.fit({ kernels: BANK, initialWeights: [1, 1] }),
    G.OptionError,
    "expected 5 numbers",
  );
});

Deno.test("no mixture on a grid over the simplex beats the learned one, and the best comes close", () => {
  const { rows, labels } = blobs(6, 90, 2, 3, 0.8), kernels = BANK.slice(0, 2), C = 0.5;
  const learned = -G.fitMklClassifier(rows, labels, { kernels, C, tolerance: 1e-7 }).report.objective;
  const grid = Array.from(
    { length: 51 },
    (_, i) =>
      -G.fitSvc(rows, labels, { C, tolerance: 1e-8, kernel: G.sumKernel(kernels, [i / 50, 1 - i / 50]) })
        .report.objective,
  );
  assert(Math.min(...grid) >= learned);
  assertAlmostEquals(Math.min(...grid), learned, 2e-4 * learned);
});

Deno.test("one kernel is the plain machine, and uniform weights are the machine of the mean kernel", () => {
  const { rows, targets } = wave(7, 60), kernels = BANK.slice(0, 3), tolerance = 1e-8;
  const plain = (kernel) => G.fitSvr(rows, targets, { kernel, tolerance }).predict(rows);
  for (const strategy of ["silp", "simple", "lp", "uniform"]) {
    assertClose(
      G.fitMklRegressor(rows, targets, { kernels: [BANK[1]], strategy, tolerance }).predict(rows),
      plain(BANK[1]),
      1e-5,
    );
  }
  const uniform = G.fitMklRegressor(rows, targets, { kernels, strategy: "uniform", tolerance });
  assertClose(uniform.predict(rows), plain(G.sumKernel(kernels, [1 / 3, 1 / 3, 1 / 3])), 1e-5);
});

Deno.test("a noise column gets no weight, and normalising makes a kernel's scale irrelevant", () => {
  const random = new G.Random(8);
  const { rows: signal, labels } = blobs(8, 120, 2, 1, 3);
  const rows = signal.map(([x]) => [x, random.normal()]);
  const [useful, noise] = [0, 1].map((column) => G.restrictedKernel(G.gaussianKernel(0.3), [column]));
  for (const strategy of ["silp", "simple"]) {
    assertEquals(
      weightsOf(G.fitMklClassifier(rows, labels, { kernels: [useful, noise], strategy, C: 0.1 })),
      [1, 0],
    );
  }
  for (const normalize of ["trace", "variance"]) {
    const scores = (scale) =>
      G.fitMklClassifier(rows, labels, {
        kernels: [useful, G.sumKernel([noise], [scale])],
        p: 2,
        normalize,
        tolerance: 1e-8,
      }).scores(rows);
    assertClose(scores(1000), scores(1), 1e-4);
  }
  const gram = naiveGram(useful, rows), spread = 1 - total(gram.flat()) / 120 ** 2;
  assertAlmostEquals(
    G.fitMklClassifier(rows, labels, { kernels: [useful], normalize: "variance" }).kernelWeights[0].scale,
    1 / spread,
  );
});

Deno.test("matrices that do not fit are recomputed, within the budget and to the same optimum", () => {
  const { rows, labels } = blobs(9, 1500, 2, 3, 1);
  const kernels = [...BANK, G.productKernel(BANK.slice(2, 4))];
  const cacheBytes = 4 * 2 ** 20;
  const fit = (options) =>
    withArena((arena) => {
      arena.peak = arena.top;
      return [G.fitMklClassifier(rows, labels, { kernels, ...options }).report, arena.peak - arena.top];
    });
  const [stored, storedPeak] = fit({}), [streamed, streamedPeak] = fit({ cacheBytes });
  assert(stored.converged && streamed.converged);
  assertAlmostEquals(streamed.objective, stored.objective, -2e-3 * stored.objective);
  // Beyond the budget there are copies of the data and three working blocks of 1 MiB.
  assert(storedPeak > 100e6 && streamedPeak < cacheBytes + 4 * 2 ** 20, `${streamedPeak}`);
  assertThrows(() => fit({ cacheBytes: 1000 }), RangeError, "cacheBytes");
});

Deno.test("precomputed matrices side by side give the model of their kernels", () => {
  const { rows, labels } = blobs(10, 50, 3);
  const queries = blobs(11, 7).rows;
  const kernels = BANK.slice(1, 4);
  const options = { p: 2, tolerance: 1e-8 };
  const sideBySide = (points) =>
    points.map((x) => kernels.flatMap((kernel) => naiveGram(kernel, [x], rows)[0]));
  const model = G.fitMklClassifier(sideBySide(rows), labels, {
    ...options,
    kernels: [0, 1, 2].map(G.precomputedKernel),
  });
  assertClose(
    model.decisionValues(sideBySide(queries)),
    G.fitMklClassifier(rows, labels, { ...options, kernels }).decisionValues(queries),
    1e-5,
  );
});

Deno.test("the iteration cap and a stop both show in the report, beside a true gap", () => {
  const [problem] = problems(12);
  for (
    const [options, word] of [[{ maxIterations: 2 }, "iteration limit"], [
      { onProgress: () => "stop" },
      "stopped",
    ]]
  ) {
    const model = problem.fit({ kernels: BANK, strategy: "silp", ...options });
    const { primal, dual } = objectives(model, problem.rows, BANK, 1, problem.machines);
    assert(!model.report.converged && model.report.warnings[0].includes(word));
    assertAlmostEquals(model.report.gap, (primal - dual) / Math.max(primal, Math.abs(dual)), 1e-9);
  }
  assertThrows(() => problem.fit({ strategy: "silp", p: 2 }), G.OptionError, '"lp"');
});

Deno.test("a kernel that is plainly not positive semidefinite is refused, since its gap would mean nothing", () => {
  const { rows, labels } = blobs(13, 60), negative = G.customKernel((x, y) => 10 - inner(x, y), "negative");
  assertThrows(
    () => G.fitMklClassifier(rows, labels, { kernels: [BANK[0], negative] }),
    RangeError,
    "kernel 1 is not positive semidefinite",
  );
});
