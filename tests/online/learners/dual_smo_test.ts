// Kernel logistic regression and the kernel CRF.
import { assert, assertEquals, assertThrows } from "@std/assert";
import * as G from "../../../mod.ts";
import { Run } from "../../../src/core/progress.ts";
import { ForestDistribution, movePair } from "../../../src/online/learners/dual_moves.ts";
import { solveDualSmo } from "../../../src/online/learners/dual_smo.ts";
import { minimize } from "../../../src/optim/lbfgs.ts";
import { assertClose, blobs, inner, naiveGram, total } from "../../support/common.ts";
import {
  labellings,
  logSum,
  problemOf,
  settingsOf,
  tinyChains,
  writtenOut,
} from "../../support/structured.ts";

const { rows, labels } = blobs(1, 24, 3, 2, 1.5), QUERIES = blobs(2, 5, 3, 2).rows;

/** The primal in expansion coefficients, by L-BFGS. */
function primalOptimum(gram, classes, C, lossOf) {
  const size = gram.length;
  const times = (x, c) => gram.map((row) => inner(row, x.slice(c * size, (c + 1) * size)));
  return minimize(
    (x, gradient) => {
      const scores = Array.from({ length: classes }, (_, c) => times(x, c)), slopes = x.slice();
      let value = total(scores.map((own, c) => inner(own, x.slice(c * size)))) / 2;
      gram.forEach((_, i) => {
        const [loss, slope] = lossOf(scores.map((own) => own[i]), i);
        value += C * loss;
        slope.forEach((part, c) => slopes[c * size + i] += C * part);
      });
      scores.forEach((_, c) => gradient.set(times(slopes, c), c * size));
      return value;
    },
    new Float64Array(classes * size),
    { firstStep: 1e-3, tolerance: 1e-13, maxIterations: 3000, memory: 30 },
  ).value;
}

Deno.test("dual SMO reaches the primal optimum for a Gaussian kernel, and binary logistic regression with twice the kernel", () => {
  const kernel = G.gaussianKernel(2);
  const gram = naiveGram(kernel, rows);
  const options = { kernel, C: 3, tolerance: 1e-10 };
  const softmaxLoss = (
    scores,
    i,
  ) => [
    logSum(scores) - scores[labels[i]],
    scores.map((score, c) => Math.exp(score - logSum(scores)) - +(c === labels[i])),
  ];
  assertClose(
    G.fitKernelLogistic(rows, labels, { ...options, biasVariance: 0.5 }).report.objective,
    primalOptimum(gram.map((row) => row.map((k) => k + 0.5)), 3, 3, softmaxLoss),
    1e-7,
  );
  const signs = labels.map((label) => label ? 1 : -1);
  const binaryLoss = (
    [score],
    i,
  ) => [Math.log1p(Math.exp(-signs[i] * score)), [-signs[i] / (1 + Math.exp(signs[i] * score))]];
  assertClose(
    G.fitKernelLogistic(rows, signs, { ...options, biasVariance: 0 }).report.objective,
    primalOptimum(gram.map((row) => row.map((k) => 2 * k)), 1, 3, binaryLoss),
    1e-7,
  );
});

Deno.test("a linear kernel gives explicit softmax regression", () => {
  const dual = G.fitKernelLogistic(rows, labels, { kernel: "linear", C: 1, tolerance: 1e-12 });
  const explicit = G.fitTagger(rows.map((row) => [row]), labels.map((label) => [label]), {
    method: "crf",
    C: 1,
    pairs: "all",
    tolerance: 1e-10,
  });
  assertClose(
    dual.probabilities(QUERIES).data,
    QUERIES.flatMap((row) => [...explicit.marginals([row]).data]),
    1e-5,
  );
});

Deno.test("one row at a time gives the cached result, and a tiny λ on separable rows gives no NaN", () => {
  const data = blobs(3, 80, 3, 2, 8);
  const fit = (options) =>
    G.fitKernelLogistic(data.rows, data.labels, { gamma: 0.5, maxIterations: 20, ...options });
  assertEquals(fit({ cacheBytes: 1 }).scores(QUERIES), fit({}).scores(QUERIES));
  const sharp = fit({ C: 1e6 });
  assert(
    sharp.probabilities(data.rows).data.every((p) => p >= 0 && p <= 1) &&
      Number.isFinite(sharp.report.objective),
  );
  let calls = 0;
  const counted = G.customKernel((x, y) => (calls++, Math.exp(-((x[0] - y[0]) ** 2))));
  const cost = (
    cacheBytes,
  ) => (calls = 0,
    G.fitKernelLogistic(data.rows, data.labels, { kernel: counted, cacheBytes, maxIterations: 5 }),
    calls);
  assert(cost(1) > 3 * cost(2 ** 20));
});

Deno.test("a pair's move maximises the one-dimensional dual, even from an underflowed start", () => {
  const random = new G.Random(4);
  for (let trial = 0; trial < 200; trial++) {
    const logs = [0, 1].map(() => -1 - (trial % 2 ? 900 : 3) * random.uniform());
    const lead = 20 * random.normal();
    const curvature = 10 ** (7 * random.uniform() - 1);
    const [first, second] = movePair(...logs, lead, curvature);
    assertClose(logSum([first, second]), logSum(logs), 1e-12);
    assertClose(first - second + curvature * (Math.exp(first) - Math.exp(logs[0])), lead, 1e-8);
  }
});

Deno.test("the dual never falls, and the gap is C Σ KL at every sweep, for every move on chains and a star", () => {
  for (const shape of [{ length: 1, labels: 3 }, { length: 3 }, { parents: [2, 2, -1, 2] }]) {
    const examples = tinyChains(5, { count: 4, ...shape });
    const written = writtenOut(examples);
    const problem = problemOf(examples);
    const C = 0.8;
    // The same problem with every labelling as a class, whose features overlap: a general joint kernel.
    const flat = written.sets.map((set) => ({
      structure: G.LabelGraph.multiclass(set.length),
      features: set.map(({ change }) =>
        Object.fromEntries(written.names.map((name, k) => [name, change[k]]))
      ),
      gold: [set.findIndex(({ cost }) => cost === 0)],
    }));
    const optimum = G.fitStructured(flat, { method: "kernel-crf", C, tolerance: 1e-8 }).report.objective;
    for (const move of ["block", "pair", "printed"]) {
      let last = -Infinity;
      const settings = settingsOf({
        method: "kernel-crf",
        C,
        move,
        tolerance: move === "block" ? 1e-7 : 1e-3,
        maxIterations: 300,
      });
      const { report } = solveDualSmo(problem, settings, Run.start(), ({ primal, dual, states, weights }) => {
        assert(dual >= last - 1e-10, move);
        last = dual;
        const w = weights.last();
        const divergences = states.map((state, i) => {
          const set = written.sets[i];
          const scores = set.map(({ change }) => inner(change, w));
          const all = logSum(scores);
          const terms = state.logTerms?.();
          const logs = terms
            ? set.map(({ labels }) => total(state.forest.partsOf(labels).map((part) => terms[part])))
            : [...state.expectations()].map(Math.log);
          assertClose(total(logs.map(Math.exp)), 1, 1e-9);
          assertClose(state.entropy(), -inner(logs.map(Math.exp), logs), 1e-9);
          return inner(logs.map(Math.exp), logs.map((log, y) => log - scores[y] + all));
        });
        assertClose(primal - dual, C * total(divergences), 1e-8, move);
      });
      // The printed move is bounded by one labelling's probability, and crawls beyond a few labels.
      if (move === "printed" && shape.parents) assert(report.gap < 0.1);
      else assert(report.converged, `${move} ${JSON.stringify(shape)}`);
      assertClose(report.objective / optimum, 1, report.gap + 1e-7);
    }
  }
});

Deno.test("edge marginals stay consistent with node marginals", () => {
  for (const move of ["block", "pair"]) {
    const graph = new G.LabelGraph([-1, 0, 0, 2], 3);
    const state = new ForestDistribution(graph, move);
    const random = new G.Random(6);
    const scores = Float64Array.from({ length: graph.partCount }, () => random.normal());
    const { marginals, forest } = state;
    state.improve({ scores: () => scores, curvature: (amounts) => inner(amounts, amounts), follow() {} });
    assert(Math.abs(marginals[0] - 1 / 3) > 0.01);
    for (const [node, label] of labellings(2, 3).map(([a, b]) => [a + 1, b])) {
      const table = marginals.subarray(forest.tableOf(node));
      assertClose(
        total([0, 1, 2].map((above) => table[3 * above + label])),
        marginals[3 * node + label],
        1e-12,
      );
      assertClose(
        total(table.subarray(3 * label, 3 * label + 3)),
        marginals[3 * graph.parents[node] + label],
        1e-12,
      );
    }
  }
});

Deno.test("chains of length 20 converge under the default move, to the optimum of an ordinary CRF", () => {
  const examples = tinyChains(7, { count: 5, length: 20 });
  const inputs = examples.map(({ rows }) => rows);
  const truth = examples.map(({ truth }) => truth);
  const kernels = [G.sumKernel([G.linearKernel()])], common = { C: 0.5, pairs: "all" };
  const dual =
    G.fitTagger(inputs, truth, { ...common, method: "kernel-crf", kernels, tolerance: 1e-7 }).report;
  assert(dual.converged);
  assertClose(
    dual.objective,
    G.fitTagger(inputs, truth, { ...common, method: "crf", tolerance: 1e-10 }).report.objective,
    1e-6,
  );
});

Deno.test("a joint kernel that ties the classes together reaches the primal optimum", () => {
  const structure = G.LabelGraph.multiclass(3), kernel = G.gaussianKernel(0.5), C = 2;
  const inputOf = (row) => ({ structure, vectors: [0, 1, 2].map((label) => [...row, label]) });
  const examples = rows.slice(0, 10).map((row, i) => ({ ...inputOf(row), gold: [labels[i]] }));
  const gram = naiveGram(kernel, examples.flatMap(({ vectors }) => vectors));
  const times = (x) => gram.map((row) => inner(row, x));
  const { x, value } = minimize(
    (x, gradient) => {
      const scores = times(x), slopes = x.slice();
      const losses = examples.map(({ gold: [label] }, i) => {
        const own = scores.slice(3 * i, 3 * i + 3);
        own.forEach((score, c) => slopes[3 * i + c] += C * (Math.exp(score - logSum(own)) - +(c === label)));
        return logSum(own) - own[label];
      });
      gradient.set(times(slopes));
      return inner(scores, x) / 2 + C * total(losses);
    },
    new Float64Array(gram.length),
    { firstStep: 1e-3, tolerance: 1e-13, maxIterations: 3000, memory: 30 },
  );
  for (const cacheBytes of [undefined, 1]) {
    const model = G.fitStructured(examples, {
      method: "kernel-crf",
      kernels: [kernel],
      C,
      tolerance: 1e-11,
      cacheBytes,
    });
    assertClose(model.report.objective, value, 1e-7);
    assertClose(examples.flatMap((example) => [...model.scores(example)]), times(x), 1e-3);
  }
});

Deno.test("a linear kernel on the parts of chains gives the model of explicit features, and misuse is named", () => {
  const random = new G.Random(5), structure = G.LabelGraph.chain(3, 2, "separate");
  const examples = Array.from({ length: 5 }, () => ({
    structure,
    vectors: Array.from({ length: structure.partCount }, () => [random.normal(), random.normal()]),
    gold: structure.partsOf([0, 1, 2].map(() => random.integer(2))),
  }));
  const explicit = examples.map(({ vectors, ...rest }) => ({
    ...rest,
    features: vectors.map(([a, b]) => ({ a, b })),
  }));
  const kernels = [G.linearKernel()];
  const fit = (options, given = examples) => G.fitStructured(given, { kernels, ...options });
  for (
    const options of [{ method: "kernel-crf" }, { method: "passive-aggressive" }, {
      method: "online-mkl",
      step: 0.1,
    }]
  ) {
    assertClose(
      fit(options).scores(examples[0]),
      G.fitStructured(explicit, options).scores(explicit[0]),
      1e-6,
      options.method,
    );
  }
  const model = fit({ step: 0.1 });
  assertThrows(() => model.scores(explicit[0]), TypeError, "no vectors");
  assertEquals(G.deserializeModel(G.serializeModel(model)).scores(examples[0]), model.scores(examples[0]));
  assertThrows(() => G.fitStructured(examples), G.OptionError, "set kernels");
  assertThrows(() => fit({ method: "crf" }), G.OptionError, "use one of");
  assertThrows(() => fit({}, [examples[0], { ...examples[1], vectors: [[1, 2]] }]), TypeError, "example 1");
  assertThrows(() => G.startStructured({ kernels }), G.OptionError, "stream");
});
