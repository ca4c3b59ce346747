// Mixtures of cosines and Gaussians, against dense Gram matrices, finite banks and closed forms.
import { assert, assertAlmostEquals, assertEquals, assertStringIncludes, assertThrows } from "@std/assert";
import * as G from "../../../mod.ts";
import { resolveOptions } from "../../../src/core/options.ts";
import { Run } from "../../../src/core/progress.ts";
import { classifiedRows } from "../../../src/kernels/data/training_set.ts";
import { cosTurns } from "../../../src/kernels/grams/waves.ts";
import { adaptationObjective, assessMixture } from "../../../src/kernels/mixtures/adaptation.ts";
import { mixtureProblem } from "../../../src/kernels/mixtures/learner.ts";
import { shareCurvature, solveMaster } from "../../../src/kernels/mixtures/master.ts";
import { MIXTURE_OPTIONS } from "../../../src/kernels/mixtures/options.ts";
import { withArena } from "../../../src/linalg/simd/compute.ts";
import { assertClose, blobs, inner, randomRows, total } from "../../support/common.ts";
import { assertGradient } from "../../support/differences.ts";
import { slowTest } from "../../support/slow.ts";

function striped(seed, count, columns, frequency) {
  const random = new G.Random(seed), rows = randomRows(random, count, columns);
  return {
    rows,
    labels: rows.map((row) => Number(Math.cos(inner(frequency, row)) + 0.3 * random.normal() > 0)),
  };
}

const line = striped(1, 60, 1, [2.5]), plane = striped(2, 80, 2, [2, -1]);
/** The squared distance between the hulls. */
const hullDistance = ({ report }) => -2 / report.objective;
const cosineOf = (frequency) => (x, y) => Math.cos(inner(frequency, x) - inner(frequency, y));
const atomsOf = ({ kernelWeights }) => kernelWeights.slice(0, -1),
  tauOf = ({ kernelWeights }) => kernelWeights.at(-1).weight;

/** A model's kernel with every cosine computed by its definition. */
const plainKernel = (model) =>
  G.sumKernel(
    atomsOf(model).map(({ kernel }) =>
      kernel.type === "cosine" ? G.customKernel(cosineOf(kernel.frequency)) : kernel
    ),
    atomsOf(model).map(({ weight, scale }) => weight * scale),
  );

/** The coefficients of a binary model without a box, which are its slacks over τ. */
function slackCoefficients(model, { rows, labels }) {
  return Array.from(
    model.decisionValues(rows).data,
    (value, i) => (2 * labels[i] - 1) * Math.max(0, 1 - (2 * labels[i] - 1) * value) / tauOf(model),
  );
}

const powerAt = (frequency, v, rows) =>
  total([Math.cos, Math.sin].map((wave) => inner(v, rows.map((row) => wave(inner(frequency, row)))) ** 2));

Deno.test("the quick cosine is exact to rounding, and cosine kernels work in any composition", () => {
  for (let i = -5000; i <= 5000; i++) {
    assertAlmostEquals(cosTurns(i / 4096 + 1024 * (i % 3)), Math.cos(2 * Math.PI * i / 4096), 2e-15);
  }
  const rows = randomRows(new G.Random(1), 20, 3),
    compose = (make) =>
      G.sumKernel([
        make([1, 2, -3]),
        G.restrictedKernel(make([0.5]), [2]),
        G.gaussianKernel(1),
        G.productKernel([make([0, 1, 1]), G.linearKernel()]),
        G.scaledKernel(make([1, 1, 1]), [2, 0, 1]),
      ], [1, 2, 3, 4, 5]);
  const expected = G.gramMatrix(
    compose((frequency) => G.complexKernel((x, y) => [cosineOf(frequency)(x, y), 9])),
    rows,
    rows.slice(5),
  );
  for (const form of [G.Matrix.from, G.SparseMatrix.from]) {
    assertClose(G.gramMatrix(compose(G.cosineKernel), form(rows), form(rows.slice(5))), expected, 1e-12);
  }
  assertThrows(() => G.gramMatrix(G.cosineKernel([1]), rows), G.OptionError, "sees 3 columns");
});

Deno.test("at the learned kernel the model is a squared-slack SVM on the dense Gram matrix, and holds no rows", () => {
  const several = blobs(3, 45, 3, 2), queries = randomRows(new G.Random(9), 10, 2);
  for (
    const [{ rows, labels }, options] of [[plane, { beta: 0.2 }], [plane, { beta: 0.02, tau: 0.3 }], [
      several,
      { beta: 0.2, classWeights: { 0: 3 } },
    ], [plane, { atoms: "combined", beta: 0.5, eta: 1e-3 }]]
  ) {
    const model = G.fitMixture(rows, labels, options), { classWeights } = options;
    const dense = G.fitMklClassifier(rows, labels, {
      kernels: [plainKernel(model)],
      normalize: "none",
      loss: "squared-hinge",
      C: G.learnedC(model),
      classWeights,
      tolerance: 1e-12,
    });
    assertClose(model.decisionValues(queries), dense.decisionValues(queries), 1e-4);
    assertAlmostEquals(model.report.objective / dense.report.objective, 1, 1e-8);
    assertClose(G.gramMatrix(model.kernel, queries), G.gramMatrix(plainKernel(model), queries), 1e-12);
    assertAlmostEquals(total(model.kernelWeights.map(({ weight }) => weight)), 1, 1e-12);
    const loaded = G.deserializeModel(G.serializeModel(model));
    assertEquals([loaded.predict(G.SparseMatrix.from(queries)), loaded.beta], [
      dense.predict(queries),
      options.beta,
    ]);
    if (!options.atoms) assertEquals(loaded.expansion.basis.rows, 0);
    if (options.tau) assertEquals(tauOf(model), options.tau);
  }
});

Deno.test("the gradients in the frequencies, the widths and all roots match central differences", () => {
  const { rows, labels } = blobs(4, 36, 3, 2);
  const taxicab = (
    frequency,
    gradient,
    beta,
  ) => (gradient.set(frequency.map((x) => -beta * Math.sign(x))), -beta * total(frequency.map(Math.abs)));
  for (
    const options of [{}, { tau: 0.2 }, { stabilizer: "power" }, { stabilizer: taxicab }, { C: 1 }, {
      atoms: "combined",
      classWeights: { 1: 2 },
    }]
  ) {
    withArena((arena) => {
      const problem = mixtureProblem(arena, {
        ...classifiedRows(labels, rows.length, options),
        points: G.Matrix.from(rows),
      }, resolveOptions(MIXTURE_OPTIONS, { beta: 0.3, ...options }));
      const [cosines, gaussians] = problem.families;
      const atoms = [
        [cosines, [0.7, -0.4]],
        [cosines, [-0.2, 1.5]],
        gaussians ? [gaussians, [0.1]] : [cosines, [2, 1]],
      ].map(([family, place]) => ({ family, place: Float64Array.from(place) }));
      const start = assessMixture(problem, {
        atoms,
        shares: Float64Array.from(options.tau ? [0.5, 0.2, 0.3, 0] : [0.4, 0.2, 0.1, 0.3]),
      });
      const [objective, x] = adaptationObjective(problem, start, () => {}), gradient = x.slice();
      objective(x, gradient);
      assertGradient((at) => objective(at, at.slice()), x, gradient, {
        step: 1e-4,
        tolerance: 1e-4,
        context: Object.keys(options).join(),
      });
    });
  }
});

Deno.test("two points have the closed-form optimum, and too large a beta is reported", () => {
  const rough = G.fitMixture([[0], [1]], [0, 1], { beta: 0.01, tolerance: 1e-5 }),
    smooth = G.fitMixture([[0], [1]], [0, 1], { beta: 0.1 });
  assertAlmostEquals(hullDistance(rough), 3.63785, 1e-5);
  assertAlmostEquals(Math.abs(rough.kernelWeights[0].kernel.frequency[0]), 3.0209, 1e-3);
  const bestAt = (beta) =>
    Math.max(
      2,
      ...Array.from({ length: 40_000 }, (_, i) =>
        (2 - 2 * Math.cos(i / 1e4)) * Math.exp(-beta * (i / 1e4) ** 2)),
    );
  assertAlmostEquals(hullDistance(smooth), bestAt(0.1), 1e-6);
  assertEquals([bestAt(0.1), tauOf(smooth)], [2, 1]);
  assertStringIncludes(smooth.report.warnings[0], "constant");
});

Deno.test("in one dimension it reaches the optimum of a dense bank of frequencies, and none scores higher", () => {
  const { rows, labels } = line, beta = 0.04, model = G.fitMixture(rows, labels, { beta, tolerance: 1e-6 });
  const grid = Array.from({ length: 300 }, (_, i) => (i + 1) / 25),
    scaleOf = (frequency) => Math.exp(-beta * frequency ** 2);
  const kernels = grid.map((frequency) => G.sumKernel([G.cosineKernel([frequency])], [scaleOf(frequency)]));
  const finite = G.fitMklClassifier(rows, labels, {
    kernels,
    normalize: "none",
    learnC: true,
    tolerance: 1e-5,
  });
  assertAlmostEquals(hullDistance(finite) / hullDistance(model), 0.9995, 6e-4);
  // Rescaled so that each class's coefficients add up to 1, an atom's score is t if it has weight, and never more.
  const slacks = slackCoefficients(model, line),
    t = hullDistance(model),
    v = slacks.map((value) => 2 * value / total(slacks.map(Math.abs)));
  const scoreAt = (frequency) => scaleOf(frequency) * powerAt([frequency], v, rows);
  assert(grid.every((frequency) => scoreAt(frequency) <= t * 1.001) && atomsOf(model).length > 0);
  for (const score of [inner(v, v), ...atomsOf(model).map(({ kernel }) => scoreAt(kernel.frequency[0]))]) {
    assertAlmostEquals(score / t, 1, 1e-3);
  }
  const outputs = G.matmul(G.gramMatrix(model.kernel, rows), v.map((value) => [value])).data.map((own, i) =>
    own + tauOf(model) * v[i]
  );
  assertAlmostEquals(
    outputs[v.findIndex((value) => value > 0)] - outputs[v.findIndex((value) => value < 0)],
    t,
    1e-6,
  );
});

Deno.test("the distance never falls from round to round, falls with beta, and gains from more kinds of atom", () => {
  const { rows, labels } = plane,
    distance = (options) => hullDistance(G.fitMixture(rows, labels, options)),
    ones = total(labels);
  const rounds = [1, 2, 3, 4, 6].map((maxIterations) =>
    distance({ beta: 0.1, maxIterations, tolerance: 1e-4 })
  );
  assert(
    rounds.every((t, i) => t >= (rounds[i - 1] ?? 1 / ones + 1 / (rows.length - ones)) && t <= 4) &&
      rounds[4] > rounds[0],
  );
  const path = [0.1, 0.2, 0.4, 0.8].map((beta) => distance({ beta }));
  assert(path.every((t, i) => !(t >= path[i - 1])));
  assert(distance({ beta: 0.8, atoms: "combined" }) > 1.01 * path[3]);
});

slowTest(
  "it recovers a planted frequency with its own beta, wherever the rows lie and however they are turned",
  () => {
    const rows = randomRows(new G.Random(5), 200, 3),
      planted = [2, -1, 0],
      labels = rows.map((row) => Math.cos(inner(planted, row)) > 0);
    const model = G.fitMixture(rows, labels),
      [{ kernel: { frequency } }] = atomsOf(model).toSorted((a, b) => b.weight - a.weight);
    assertClose(frequency.map((x) => x * Math.sign(frequency[0])), planted, 0.1);
    assert(tauOf(model) > 0.1, "the path ends before the classes are separated");
    const options = { beta: 0.3, tolerance: 1e-6 }, plain = G.fitMixture(plane.rows, plane.labels, options);
    for (const move of [([x, y]) => [x + 300, y - 7], ([x, y]) => [0.6 * x + 0.8 * y, 0.8 * x - 0.6 * y]]) {
      const moved = G.fitMixture(plane.rows.map(move), plane.labels, options);
      assertAlmostEquals(hullDistance(moved) / hullDistance(plain), 1, 1e-5);
      assertClose(moved.decisionValues(plane.rows.map(move)), plain.decisionValues(plane.rows), 1e-3);
    }
  },
);

Deno.test("Gaussians and your own families reach the optimum of a dense bank", () => {
  const { rows, labels } = plane,
    eta = 0.01,
    logs = Array.from({ length: 60 }, (_, i) => i / 10 - 3),
    fixed = G.sumKernel([G.polynomialKernel(2)], [0.3]);
  const cases = [
    [
      { atoms: "gaussian", eta },
      logs.map((log) => G.sumKernel([G.gaussianKernel(Math.exp(log))], [Math.exp(-eta * Math.exp(2 * log))])),
    ],
    [{
      atoms: "none",
      families: [fixed, { low: -3, high: 0, kernelAt: (log) => G.laplacianKernel(Math.exp(log)) }],
    }, [fixed, ...logs.slice(0, 31).map((log) => G.laplacianKernel(Math.exp(log)))]],
  ];
  for (const [options, kernels] of cases) {
    const finite = G.fitMklClassifier(rows, labels, {
      kernels,
      normalize: "none",
      learnC: true,
      tolerance: 1e-5,
    });
    assertAlmostEquals(
      hullDistance(G.fitMixture(rows, labels, { ...options, tolerance: 1e-5 })) / hullDistance(finite),
      1,
      1e-3,
    );
  }
});

Deno.test("a box that no coefficient reaches changes nothing, though another solver is then used", () => {
  const [free, boxed, tight] = [undefined, 1e4, 0.5].map((C) =>
    G.fitMixture(plane.rows, plane.labels, { beta: 0.3, C, tolerance: 1e-5 }).report.objective
  );
  assertAlmostEquals(boxed / free, 1, 1e-4);
  assert(tight > 0.9 * free);
});

Deno.test("with more waves than rows, Newton's method and SMO find the same machine", () => {
  const { rows, labels } = striped(3, 16, 3, [2, -1, 1]), random = new G.Random(0);
  const set = classifiedRows(labels, 16, { sampleWeights: rows.map((_, i) => 1 + i % 3) });
  const places = randomRows(random, 12, 3).map((place) => Float64Array.from(place));
  const [free, boxed] = [undefined, 1e4].map((C) =>
    withArena((arena) => {
      const settings = resolveOptions(MIXTURE_OPTIONS, { beta: 0.1, C });
      const problem = mixtureProblem(arena, { ...set, points: G.Matrix.from(rows) }, settings);
      const atoms = places.map((place) => ({ family: problem.families[0], place }));
      return assessMixture(problem, { atoms, shares: new Float64Array(13).fill(1 / 13) }).machines[0];
    })
  );
  assertClose([...free.values, free.offset], [...boxed.values, boxed.offset], 1e-4);
});

Deno.test("limits and bad input are named", () => {
  const { rows, labels } = plane, model = G.fitMixture(rows, labels, { beta: 0.01, maxAtoms: 2 });
  assertEquals(atomsOf(model).length, 2);
  assertStringIncludes(model.report.warnings.join(), "maxAtoms");
  for (
    const [work, message] of [
      [() => model.predict(G.Matrix.from([[0, 0], [1, NaN]])), "row 1, column 1 is NaN"],
      [() => model.predict([[1e308, 1e308]]), "overflows at row 0"],
      [() => G.fitMixture(rows, labels, { beta: 0 }), "above 0"],
      [() => G.fitMixture(rows, labels, { atoms: "gaussian", beta: 1 }), "do not use it"],
      [() => G.fitMixture(rows, labels, { atoms: "none" }), "without families"],
      [() => G.fitMixture(rows, labels, { stabilizer: () => NaN }), "stabilizer"],
      [() => G.fitMixture(rows, rows.map((_, i) => i % 40)), "40 classes"],
      [() => G.fitMixture(["ACGT", "GGTA"], [0, 1]), "sequences"],
    ]
  ) assertThrows(work, Error, message);
});

function withAtoms({ rows, labels }, options, frequencies, work) {
  withArena((arena) => {
    const problem = mixtureProblem(
      arena,
      { ...classifiedRows(labels, rows.length, options), points: G.Matrix.from(rows) },
      resolveOptions(MIXTURE_OPTIONS, { beta: 0.1, ...options }),
    );
    const atoms = frequencies.map((place) => ({
      family: problem.families[0],
      place: Float64Array.from(place),
    }));
    const even = Float64Array.of(...atoms.map(() => 1), Number(problem.learnsTau));
    const at = (shares) => assessMixture(problem, { atoms, shares });
    work(problem, at(even.map((one) => one / total([...even]))), at);
  });
}

Deno.test("the master problem reaches the optimum of sparse MKL on the dense Gram matrices of its atoms", () => {
  for (let seed = 0; seed < 4; seed++) {
    const frequencies = [[2, -1], ...randomRows(new G.Random(seed), 11, 2)];
    withAtoms(plane, {}, frequencies, (problem, start) => {
      const { value, shares, scores, level } = solveMaster(problem, start, 1e-8, Run.start());
      const dense = G.fitMklClassifier(plane.rows, plane.labels, {
        kernels: [
          ...frequencies.map((f) =>
            G.sumKernel([G.customKernel(cosineOf(f))], [Math.exp(-0.1 * inner(f, f))])
          ),
          G.identityKernel(),
        ],
        normalize: "none",
        strategy: "simple",
        C: 1e4,
        tolerance: 1e-6,
      });
      assertAlmostEquals(value / -dense.report.objective, 1, 1e-5);
      assertClose(shares, dense.kernelWeights.map(({ weight }) => weight), 3e-3);
      // The constraints of equation (20) hold, and those with a multiplier are tight.
      assert(scores.every((score, k) => shares[k] > 0 ? Math.abs(score / level - 1) < 1e-5 : score < level));
      assert(shares.includes(0));
    });
  }
});

Deno.test("the master's Hessian matches central differences of the scores, with few rows and with many", () => {
  for (
    const [count, options] of [[3, {}], [3, { tau: 0.2, classWeights: { 1: 3 } }], [25, {
      classWeights: { 0: 2 },
    }]]
  ) {
    withAtoms(
      blobs(4, 36, 3, 2),
      options,
      randomRows(new G.Random(count), count, 2),
      (problem, start, at) => {
        shareCurvature(problem, start).toArray().forEach((row, k) => {
          const [low, high] = [-1e-6, 1e-6].map((step) =>
            at(start.shares.with(k, start.shares[k] + step)).scores
          );
          assertClose(row, row.map((_, j) => -(1 - problem.leastTau) * (high[j] - low[j]) / 4e-6), 1e-3);
        });
      },
    );
  }
});
