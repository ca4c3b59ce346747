import { assert, assertAlmostEquals, assertEquals, assertThrows } from "@std/assert";
import * as G from "../../../mod.ts";
import { coupleProbabilities, fitSigmoid } from "../../../src/kernels/models/sigmoids.ts";
import { assertClose, blobs, coefficientsOf, inner, naiveGram, total, wave } from "../../support/common.ts";
import { slowTest } from "../../support/slow.ts";

const TIGHT = { tolerance: 1e-9 };

/** The coefficients, the decision values and ½‖w‖² of a model, recomputed from the kernel's formula. */
function recompute(model, rows) {
  const v = coefficientsOf(model);
  const products = naiveGram(model.expansion.kernel, rows).map((row) => inner(row, v));
  return {
    v,
    values: products.map((product) => product + model.expansion.offsets[0]),
    half: inner(v, products) / 2,
  };
}

function assertOptimal(model, primal, dual) {
  assert(model.report.converged);
  assertAlmostEquals(primal, dual, 1e-6 * Math.max(1, Math.abs(dual)));
  assertAlmostEquals(-model.report.objective, dual, 1e-7 * Math.max(1, Math.abs(dual)));
}

/** Seeded problems with varied sizes, kernels, costs, weights and solver settings. */
function forRandomProblems(check) {
  for (let seed = 0; seed < 24; seed++) {
    const random = new G.Random(seed);
    const count = 8 + random.integer(140);
    const choose = (list) => list[random.integer(list.length)];
    const kernel = choose([
      G.gaussianKernel(0.5),
      G.linearKernel(),
      G.laplacianKernel(0.4),
      G.polynomialKernel(2, 0.3),
    ]);
    const sampleWeights = Array.from(
      { length: count },
      (_, i) => seed % 2 || i < 4 ? 1 : choose([0, 0.5, 1, 3]),
    );
    const options = {
      ...TIGHT,
      kernel,
      sampleWeights,
      shrinking: seed % 3 > 0,
      cacheBytes: choose([1, 20_000, 1e8]),
    };
    G.withCompute(
      { simd: seed % 4 > 0 },
      () => check(seed, count, options, choose([0.1, 1, 20]), choose([0.1, 0.3])),
    );
  }
}

Deno.test("C-SVC is feasible, and its primal and dual objectives meet", () =>
  forRandomProblems((seed, count, options, C) => {
    const { rows, labels } = blobs(seed, count, 2, 3, 0.7);
    const y = labels.map((label) => 2 * label - 1);
    const w = options.sampleWeights;
    const model = G.fitSvc(rows, labels, { ...options, C }), { v, values, half } = recompute(model, rows);
    assert(v.every((value, i) => value * y[i] >= 0 && value * y[i] <= C * w[i]));
    assertAlmostEquals(total(v), 0, 1e-9);
    assertOptimal(
      model,
      half + C * inner(w, values.map((f, i) => Math.max(0, 1 - y[i] * f))),
      inner(v, y) - half,
    );
  }));

Deno.test("epsilon-SVR is feasible, and its primal and dual objectives meet", () =>
  forRandomProblems((seed, count, options, C, epsilon) => {
    const { rows, targets } = wave(seed, count), w = options.sampleWeights;
    const model = G.fitSvr(rows, targets, { ...options, C, epsilon });
    const { v, values, half } = recompute(model, rows);
    assert(v.every((value, i) => Math.abs(value) <= C * w[i]));
    assertAlmostEquals(total(v), 0, 1e-9);
    const losses = values.map((f, i) => Math.max(0, Math.abs(f - targets[i]) - epsilon));
    assertOptimal(
      model,
      half + C * inner(w, losses),
      inner(v, targets) - epsilon * total(v.map(Math.abs)) - half,
    );
  }));

Deno.test("nu-SVR is feasible, and meets its primal objective at the best tube", () =>
  forRandomProblems((seed, count, options, C, nu) => {
    const { rows, targets } = wave(seed, count), w = options.sampleWeights;
    const model = G.fitNuSvr(rows, targets, { ...options, C, nu });
    const { v, values, half } = recompute(model, rows);
    assert(total(v.map(Math.abs)) <= C * nu * total(w) * (1 + 1e-9));
    const errors = values.map((f, i) => Math.abs(f - targets[i]));
    const primalAt = (tube) =>
      half + C * (nu * total(w) * tube + inner(w, errors.map((error) => Math.max(0, error - tube))));
    assertOptimal(model, Math.min(...[0, ...errors].map(primalAt)), inner(v, targets) - half);
  }));

Deno.test("the one-class SVM meets its primal objective, and nu lies between its outliers and support vectors", () =>
  forRandomProblems((seed, count, options, _C, nu) => {
    const { rows } = blobs(seed, count, 1), w = options.sampleWeights;
    const model = G.fitOneClass(rows, { ...options, nu });
    const { v, values, half } = recompute(model, rows);
    const mass = nu * total(w);
    assertAlmostEquals(total(v), mass, 1e-9);
    assertOptimal(
      model,
      half + inner(w, values.map((f) => Math.max(0, -f))) + mass * model.expansion.offsets[0],
      -half,
    );
    assert(
      inner(w, values.map((f) => Number(f < -1e-6))) <= mass + 1e-9 &&
        mass <= inner(w, v.map(Math.sign)) + 1e-9,
    );
  }));

Deno.test("nu-SVC is the C-SVC whose C is its largest coefficient", () => {
  for (let seed = 0; seed < 6; seed++) {
    const { rows, labels } = blobs(seed, 90, 2, 3, 0.6);
    const nu = 0.4 + seed / 15;
    const model = G.fitNuSvc(rows, labels, { ...TIGHT, nu });
    const sizes = coefficientsOf(model).map(Math.abs), C = Math.max(...sizes);
    assertAlmostEquals(total(sizes) / C, nu * 90, 1e-6);
    assertClose(model.scores(rows), G.fitSvc(rows, labels, { ...TIGHT, C }).scores(rows), 1e-5);
  }
});

Deno.test("a nu that leaves no margin is a warning, with finite outputs", () => {
  const { rows, labels } = blobs(1, 80, 2, 2, 0.2);
  const model = G.fitNuSvc(rows, labels, { kernel: "linear", nu: 0.1 });
  assert(model.report.warnings[0].includes("raise nu") && model.scores(rows).data.every(Number.isFinite));
});

Deno.test("the reported gap is the primal objective less the dual one, also far from the optimum", () => {
  const { rows, labels } = blobs(1, 150, 2, 3, 0.5);
  const model = G.fitSvc(rows, labels, { C: 5, maxIterations: 30 });
  const { v, values, half } = recompute(model, rows), y = labels.map((label) => 2 * label - 1);
  const primal = half + 5 * total(values.map((f, i) => Math.max(0, 1 - y[i] * f)));
  assertAlmostEquals(model.report.gap, (primal - (inner(v, y) - half)) / primal, 1e-10);
  assert(model.report.gap > 0.01);
  assertEquals([model.report.converged, model.report.iterations], [false, 30]);
  const gapOf = (options) => G.fitSvc(rows, labels, { C: 5, ...options }).report;
  assert(gapOf({}).gap > 1e-8 && gapOf({ maxGap: 1e-8 }).gap <= 1e-8 && !gapOf({ maxGap: 1e-30 }).converged);
  assert(model.report.warnings[0].includes("iteration limit"));
});

slowTest("shrinking, the cache size and block forecasts do not move the optimum of a long solve", () => {
  for (const [count, columns] of [[2600, 3], [1500, 60]]) {
    const { rows, labels } = blobs(2, count, 2, columns, 1 / Math.sqrt(columns));
    const base = { C: 10, tolerance: 1e-6 };
    const plain = G.fitSvc(rows, labels, { ...base, shrinking: false });
    for (const cacheBytes of [1, 2e6, 2e8]) {
      const model = G.fitSvc(rows, labels, { ...base, cacheBytes });
      assertAlmostEquals(model.report.objective, plain.report.objective, -1e-9 * plain.report.objective);
      assertClose(model.scores(rows.slice(0, 50)), plain.scores(rows.slice(0, 50)), 1e-4);
    }
  }
});

Deno.test("each machine of a multiclass model is the binary model of its pair", () => {
  for (const [count, columns, cacheBytes] of [[150, 3, 1e8], [150, 60, 9000], [2700, 90, 1e8]]) {
    const { rows, labels } = blobs(3, count, 3, columns, 2 / Math.sqrt(columns));
    const options = { ...TIGHT, gamma: 1 / columns, cacheBytes };
    const queries = rows.slice(0, 20), values = G.fitSvc(rows, labels, options).decisionValues(queries);
    [[0, 1], [0, 2], [1, 2]].forEach((pair, column) => {
      const keep = (_, i) => pair.includes(labels[i]);
      assertClose(
        values.column(column),
        G.fitSvc(rows.filter(keep), labels.filter(keep), options).decisionValues(queries),
        1e-6,
      );
    });
  }
});

Deno.test("a sample weight is that many copies of a row, and a class weight is a sample weight", () => {
  const { rows, labels } = blobs(4, 60, 3);
  const copies = rows.map((_, i) => i % 4);
  const options = { ...TIGHT, gamma: 0.4 };
  const repeat = (items) => items.flatMap((item, i) => Array(copies[i]).fill(item));
  const scores = (more, data = rows, y = labels) =>
    G.fitSvc(data, y, { ...options, ...more }).decisionValues(rows);
  assertClose(scores({ sampleWeights: copies }), scores({}, repeat(rows), repeat(labels)), 1e-6);
  for (const classWeights of [{ 2: 5 }, new Map([[2, 5]])]) {
    assertClose(
      scores({ classWeights }),
      scores({ sampleWeights: labels.map((label) => label === 2 ? 5 : 1) }),
      1e-6,
    );
  }
  const rare = labels.map((_, i) => Number(i < 10));
  assertClose(
    scores({ classWeights: "balanced" }, rows, rare),
    scores({ classWeights: { 0: 0.6, 1: 3 } }, rows, rare),
    1e-6,
  );
  assertThrows(() => scores({ classWeights: { 7: 2 } }), G.OptionError, 'class "7"');
  assertThrows(() => scores({ sampleWeights: copies.with(3, -1) }), RangeError, "row 3 is -1");
});

Deno.test("a warm start reaches the same optimum for every kind, and at once from the optimum", () => {
  const { rows, labels } = blobs(5, 200, 3, 3, 1), targets = rows.map(([x, y]) => x * y);
  const kinds = [
    [(options) => G.fitSvc(rows, labels, options), { C: 0.3 }],
    [(options) => G.fitNuSvc(rows, labels, options), { nu: 0.7 }],
    [(options) => G.fitSvr(rows, targets, options), { C: 4 }],
    [(options) => G.fitNuSvr(rows, targets, options), { nu: 0.2 }],
    [(options) => G.fitOneClass(rows, options), { nu: 0.1 }],
  ];
  for (const [fit, changed] of kinds) {
    const first = fit(TIGHT);
    assert(fit({ tolerance: 1e-6, warmStart: first }).report.iterations <= 3);
    assertAlmostEquals(
      fit({ ...TIGHT, ...changed, warmStart: first }).report.objective,
      fit({ ...TIGHT, ...changed }).report.objective,
      1e-5,
    );
  }
  assertThrows(
    () => G.fitSvr(rows, targets, { warmStart: G.fitSvc(rows, labels) }),
    G.OptionError,
    "warmStart",
  );
});

Deno.test("precomputed, custom and sparse forms of one kernel give one model", () => {
  const { rows, labels } = blobs(6, 70, 3), queries = blobs(7, 9).rows, kernel = G.gaussianKernel(0.3);
  const expected = G.fitSvc(rows, labels, { ...TIGHT, kernel }).decisionValues(queries);
  const gram = naiveGram(kernel, rows);
  const precomputed = G.fitSvc(gram, labels, { ...TIGHT, kernel: "precomputed" });
  assertClose(precomputed.decisionValues(naiveGram(kernel, queries, rows)), expected, 1e-6);
  const custom = G.customKernel((x, y) => naiveGram(kernel, [[...x]], [[...y]])[0][0]);
  assertClose(G.fitSvc(rows, labels, { ...TIGHT, kernel: custom }).decisionValues(queries), expected, 1e-6);
  assertClose(
    G.fitSvc(G.SparseMatrix.from(rows), labels, { ...TIGHT, kernel }).decisionValues(queries),
    expected,
    1e-6,
  );
  assertThrows(() => precomputed.predict(queries), TypeError, "3 columns, expected 70");
  assertThrows(() => G.fitSvc(rows, labels, { kernel: "precomputed" }), TypeError, "expected 70x70");
  assertThrows(
    () => G.fitSvc(gram.with(0, gram[1]), labels, { kernel: "precomputed" }),
    RangeError,
    "symmetric",
  );
});

Deno.test("an indefinite kernel and contradictory duplicates still end", () => {
  const { rows, labels } = blobs(8, 80);
  assert(G.fitSvc(rows, labels, { kernel: "sigmoid", gamma: 2, coef0: -1, C: 10 }).report.converged);
  assertEquals(coefficientsOf(G.fitSvc([[1], [1], [1], [1]], [0, 1, 0, 1], { C: 1e6 })), [
    -1e6,
    1e6,
    -1e6,
    1e6,
  ]);
});

Deno.test("calibrated probabilities approach the true ones", () => {
  const random = new G.Random(9);
  const draw = (count) => Array.from({ length: count }, (_, i) => [random.normal() + 1.5 * (i % 3)]);
  const truth = ([x]) => {
    const densities = [0, 1.5, 3].map((centre) => Math.exp(-((x - centre) ** 2) / 2));
    return densities.map((density) => density / total(densities));
  };
  const rows = draw(1500), queries = draw(60), labels = rows.map((_, i) => i % 3);
  for (
    const model of [
      G.fitSvc(rows, labels, { kernel: "linear", probability: true }),
      G.fitNuSvc(rows, labels, { kernel: "linear", nu: 0.6, probability: true }),
      G.fitMklClassifier(rows, labels, { kernels: [G.linearKernel()], probability: true }),
    ]
  ) assertClose(model.probabilities(queries), queries.map(truth), 0.07);
  assertThrows(() => G.fitSvc([[0], [1]], [0, 1]).probabilities([[0]]), TypeError, "probability");
});

Deno.test("calibration uses held-out values, so memorised noise gives no confidence", () => {
  const { rows, labels } = blobs(10, 200, 2, 20, 0);
  const model = G.fitSvc(rows, labels, { C: 100, probability: true });
  assert(Math.min(...model.decisionValues(rows).data.map(Math.abs)) > 0.99);
  assert(model.probabilities(rows).data.every((p) => p > 0.25 && p < 0.75));
});

Deno.test("the sigmoid zeroes its gradient, and coupling recovers consistent probabilities", () => {
  const values = Float64Array.of(-2, -1, 0.5, -0.3, 1, 3), sides = Int32Array.of(0, 0, 0, 1, 1, 1);
  const { slope, intercept } = fitSigmoid(values, sides, new Float64Array(6).fill(1));
  const errors = values.map((value, i) =>
    1 / (1 + Math.exp(-slope * value - intercept)) - (sides[i] ? 0.8 : 0.2)
  );
  assertClose([total(errors), inner(errors, values)], [0, 0], 1e-5);
  const p = [0.1, 0.2, 0.3, 0.4];
  const odds = p.flatMap((a, i) => p.slice(i + 1).map((b) => Math.log(b / a)));
  const out = new Float64Array(4);
  coupleProbabilities(
    Float64Array.from(odds),
    odds.map(() => ({ slope: 1, intercept: 0 })),
    out,
    new Float64Array(16),
  );
  assertClose(out, p, 1e-12);
});

Deno.test("progress never falls, and a stop returns a usable model that says so", () => {
  const { rows, labels } = blobs(11, 900, 3, 3, 0.8), fractions = [];
  G.fitSvc(rows, labels, { probability: true, onProgress: ({ fraction }) => fractions.push(fraction) });
  assert(
    fractions.length > 5 &&
      fractions.every((fraction, i) => fraction >= (fractions[i - 1] ?? 0) && fraction <= 1),
  );
  for (const options of [{ onProgress: () => "stop" }, { timeLimit: 1e-9 }]) {
    const model = G.fitSvc(rows, labels, options);
    assert(!model.report.converged && model.report.warnings[0].includes("stopped"));
    assert(G.accuracy(labels, model.predict(rows)) > 0.5);
  }
});

Deno.test("a stop during a dear first gradient gives the model of a sample, after little work", () => {
  const { rows, labels } = blobs(12, 20_000, 2, 2, 3);
  let calls = 0;
  const kernel = G.customKernel((x, y) => {
    calls++;
    return x[0] * y[0] + x[1] * y[1];
  });
  const options = { kernel, onProgress: () => "stop" };
  const queries = rows.slice(-200), truth = labels.slice(-200);
  const classifier = G.fitNuSvc(rows, labels, { ...options, probability: true });
  // The whole gradient has 200 million values.
  assert(calls < 6e6);
  assert(G.accuracy(truth, classifier.predict(queries)) > 0.9);

  const stop = { onProgress: () => "stop" };
  const regressor = G.fitNuSvr(rows, rows.map(([x]) => x), stop);
  assert(G.r2(queries.map(([x]) => x), regressor.predict(queries)) > 0.9);
  const detectors = [G.fitOneClass(rows, stop), G.fitOneClassMkl(rows, stop)];
  for (const detector of detectors) assert(Math.abs(total(detector.predict(queries))) < 80);
  for (const { report, expansion } of [classifier, regressor, ...detectors]) {
    assert(!report.converged && report.gap === 1 && report.warnings[0].includes("sample"));
    assert(expansion.basis.rows <= 602);
  }
});

Deno.test("tied votes go to the decision values, or to the class that comes first in the rows", () => {
  const { rows, labels } = blobs(13, 60, 4, 2, 0.3), queries = blobs(14, 500, 4, 2, 0.3).rows;
  const order = [2, 0, 3, 1], named = labels.map((label) => order[label]);
  assertEquals([...new Set(named)], order);
  for (const fit of [G.fitSvc, G.fitNuSvc]) {
    const model = fit(rows, named, { ties: "order" });
    const expected = model.decisionValues(queries).toArray().map((values) => {
      const votes = [0, 0, 0, 0];
      [[0, 1], [0, 2], [0, 3], [1, 2], [1, 3], [2, 3]].forEach((pair, i) => votes[pair[+(values[i] > 0)]]++);
      return order.find((label) => votes[label] === Math.max(...votes));
    });
    assertEquals(model.predict(queries), expected);
    assertEquals(G.deserializeModel(G.serializeModel(model)).predict(queries), expected);
    assert(G.accuracy(expected, fit(rows, named).predict(queries)) < 1);
  }
  // Equal rows give values of exactly 0, which LIBSVM counts for the later class of each pair.
  assertEquals(G.fitMethod("svm", [[1], [1], [1]], ["a", "c", "b"], { ties: "order" }).predict([[1]]), ["b"]);
});

Deno.test("options are checked, with a suggestion for a misspelt name", () => {
  const fit = (options) => () => G.fitSvc([[0], [1]], [0, 1], options);
  assertThrows(fit({ gama: 1 }), G.OptionError, 'did you mean "gamma"');
  assertThrows(fit({ c: 1 }), G.OptionError, 'did you mean "C"');
  assertThrows(fit({ C: 0 }), G.OptionError, "C: found 0, expected a number above 0");
  assertThrows(fit({ C: "1" }), G.OptionError, 'found "1"');
  assertThrows(fit({ kernel: G.linearKernel(), gamma: 1 }), G.OptionError, "beside a kernel object");
  assertThrows(() => G.fitSvc([[0], [1]], [0]), TypeError, "found 1 for 2 rows");
  assertThrows(() => G.fitSvc([[0], [NaN]], [0, 1]), RangeError, "row 1, column 0 is NaN");
  assertThrows(() => G.fitSvr([[0], [1]], [0, NaN]), RangeError, "targets: row 1 is NaN");
});

Deno.test("a table of numbers goes straight into a machine, and one with text or gaps is sent to a pipeline", () => {
  const rows = [[0, 1], [1, 3], [4, 0], [5, 2]], labels = ["a", "a", "b", "b"];
  assertEquals(
    G.fitSvc(G.Table.from(rows), labels).scores(G.Table.from(rows)),
    G.fitSvc(rows, labels).scores(rows),
  );
  for (const cell of ["text", null]) {
    const table = G.Table.from(rows.map(([x]) => [x, cell]));
    assertThrows(() => G.fitSvc(table, labels), TypeError, 'column "x2" has text or missing values');
  }
});

Deno.test("balanced class weights still find a rare class when probabilities are asked for", () => {
  const draw = (seed, count) => {
    const random = new G.Random(seed), labels = Array.from({ length: count }, (_, i) => Number(i % 20 === 0));
    return [labels.map((label) => [random.normal() + 1.5 * label, random.normal()]), labels];
  };
  const [rows, labels] = draw(1, 800), [queries, truth] = draw(2, 4000);
  const rare = queries.filter((_, i) => truth[i]);
  const found = (classWeights) => {
    const model = G.fitSvc(rows, labels, { kernel: "linear", probability: true, classWeights });
    const likely = model.probabilities(rare).toArray().map(([, chance]) => Number(chance > 0.5));
    return [model.predict(rare), likely].map((hits) => total(hits) / rare.length);
  };
  // With equal priors the best rule finds Φ(0.75) = 0.77 of either class.
  assertClose(found("balanced"), [0.77, 0.77], 0.1);
  assert(Math.max(...found(undefined)) < 0.3);
});
