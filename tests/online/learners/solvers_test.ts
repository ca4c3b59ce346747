// Batch solvers against an independent optimum, against each other, and against their own certificates.
import { assert, assertEquals, assertThrows } from "@std/assert";
import loadHighs from "npm:highs@1.15.4";
import * as G from "../../../mod.ts";
import { Run } from "../../../src/core/progress.ts";
import { withArena } from "../../../src/linalg/simd/compute.ts";
import { SiteWriter } from "../../../src/online/features/site_writer.ts";
import { conjugateOf } from "../../../src/online/learners/conjugates.ts";
import { solveCuttingPlane } from "../../../src/online/learners/cutting_plane.ts";
import { solveL1Program } from "../../../src/online/learners/l1_networks.ts";
import { solveMaster } from "../../../src/online/learners/master.ts";
import { packedChainLoss } from "../../../src/online/learners/packed_chains.ts";
import { solveAdaptiveNetwork } from "../../../src/online/learners/structured_svm.ts";
import { Layout } from "../../../src/online/weights/layout.ts";
import { goldFeatures, logLoss, totalLoss } from "../../../src/online/weights/problem.ts";
import { assertClose, inner, randomRows, total } from "../../support/common.ts";
import { slowTest } from "../../support/slow.ts";
import {
  column,
  problemOf,
  referenceOptimum,
  settingsOf,
  tinyChains,
  toySentences,
  withHamming,
  writtenOut,
} from "../../support/structured.ts";

const EXAMPLES = withHamming(tinyChains(1)), WRITTEN = writtenOut(EXAMPLES), C = 0.7;
const power = (b, q) => total(b.map((size) => size ** q)) ** (2 / q) / 2;
const l1Norm = (w) => total(w.map(Math.abs));

/** The model's report must match its own weights, and bracket the optimum. */
function assertOptimal(options, objectiveAt, optimum, slack, examples = EXAMPLES, written = WRITTEN) {
  const model = G.fitStructured(examples, options);
  const { objective, gap, converged } = model.report;
  const context = JSON.stringify(options);
  assertClose(objective, objectiveAt(written.weightsOf(model)), 1e-8, context);
  assert(
    converged && Math.abs(objective / optimum - 1) <= slack,
    `${context}: ${objective} against ${optimum}, gap ${gap}`,
  );
  assert(objective * (1 - gap) <= optimum * (1 + 1e-9), context);
  return model;
}

slowTest(
  "every solver of the hinge with a block penalty reaches the optimum of the written-out problem",
  () => {
    const cases = [
      [{ penalty: "l2" }, (b) => power(b, 2), "structured-svm"],
      [{ penalty: "mkl" }, (b) => power(b, 1), "structured-svm"],
      [{ penalty: "group-lasso" }, total],
      [{ penalty: "block-norm", q: 4 / 3 }, (b) => power(b, 4 / 3)],
      [{ penalty: "block-norm", q: 4 }, (b) => power(b, 4)],
      [{ penalty: "elastic-mkl", q: 1.5, mix: 0.3 }, (b) => 0.3 * power(b, 1.5) + 0.7 * power(b, 1)],
    ];
    for (const [options, penalty, other] of cases) {
      const { value } = referenceOptimum(WRITTEN, "hinge", C, penalty);
      const at = (w) => penalty(WRITTEN.norms(w)) + C * WRITTEN.hinge(w);
      assertOptimal({ method: "template-learning", C, tolerance: 1e-5, ...options }, at, value, 1e-4);
      if (other) assertOptimal({ method: other, C, tolerance: 1e-4, ...options }, at, value, 2e-4);
      if (!options.q) {
        assertOptimal(
          { method: "online-proximal", C, epochs: 1500, average: true, step: 0.3, ...options },
          at,
          value,
          0.02,
        );
      }
    }
  },
);

Deno.test("every solver of the log loss reaches the optimum of the written-out problem", () => {
  const squares = (b) => power(b, 2);
  const at = (ridge, l1) => (w) => ridge * inner(w, w) / 2 + l1 * l1Norm(w) + C * WRITTEN.logLoss(w);
  const { value } = referenceOptimum(WRITTEN, "log", C, squares);
  assertOptimal({ method: "crf", C, tolerance: 1e-9 }, at(1, 0), value, 1e-8);
  assertOptimal({ method: "kernel-crf", C, tolerance: 1e-8 }, at(1, 0), value, 1e-7);
  assertOptimal({ method: "crf-sgd", C, epochs: 300 }, at(1, 0), value, 1e-3);
  for (const [penalty, ridge] of [["l1", 0], ["elastic-net", 0.5]]) {
    const { value, weights } = referenceOptimum(WRITTEN, "log", C, (b) => ridge * squares(b), 1 - ridge);
    const model = assertOptimal(
      { method: "crf", C, penalty, tolerance: 1e-10 },
      at(ridge, 1 - ridge),
      value,
      1e-5,
    );
    assert(model.weightCount < weights.length && model.report.gap < 1e-4);
    WRITTEN.weightsOf(model).forEach((weight, k) => Math.abs(weights[k]) < 1e-4 && assertEquals(weight, 0));
    assertOptimal(
      { method: "online-proximal", loss: "log", C, penalty, epochs: 1000, step: 0.3 },
      at(ridge, 1 - ridge),
      value,
      0.01,
    );
  }
});

Deno.test("the log loss's gradient matches finite differences", () => {
  const problem = problemOf(EXAMPLES);
  const random = new G.Random(2);
  const w = Float64Array.from(WRITTEN.names, () => random.normal());
  const gradient = new Float64Array(w.length);
  assertClose(totalLoss(problem, logLoss, w, gradient), WRITTEN.logLoss(w), 1e-10);
  assertClose(
    gradient,
    w.map((x, k) => (WRITTEN.logLoss(w.with(k, x + 1e-5)) - WRITTEN.logLoss(w.with(k, x - 1e-5))) / 2e-5),
    1e-6,
  );
});

Deno.test("the packed chains give the general path's loss and gradient, at any size of weight", () => {
  const random = new G.Random(3);
  for (const labels of [1, 2, 7, 8, 9, 23]) {
    const layout = new Layout();
    for (let row = 0; row < 12; row++) {
      const offsets = [...random.permutation(labels).subarray(0, random.integer(labels + 1))].sort((a, b) =>
        a - b
      );
      layout.addRow(0, offsets.length, offsets);
    }
    layout.addRow(1, labels ** 2);
    const examples = [1, 5, 2, 1, 300, 9].slice(labels % 2).map((length) => {
      const structure = G.LabelGraph.chain(length, labels, length > 1 ? "shared" : "none");
      const writer = new SiteWriter();
      for (let node = 0; node < length; node++) {
        writer.open(node * labels, labels);
        for (let k = random.integer(5); k > 0; k--) writer.add(random.integer(12));
      }
      if (length > 1) writer.open(length * labels, labels ** 2), writer.add(12);
      return {
        structure,
        sites: writer.finish(true),
        gold: structure.partsOf(Array.from({ length }, () => random.integer(labels))),
      };
    });
    const problem = { layout, count: examples.length, example: (index) => examples[index] };
    for (const [nodeScale, pairScale] of [[1, 1], [1000, 12], [1000, 1000]]) {
      const w = Float64Array.from(
        { length: layout.size },
        (_, k) => (layout.blocks[k] ? pairScale : nodeScale) * random.normal(),
      );
      const expected = new Float64Array(w.length), found = w.slice();
      assertClose(
        withArena((arena) => packedChainLoss(arena, problem, goldFeatures(problem))(w, found)),
        totalLoss(problem, logLoss, w, expected),
        1e-8,
      );
      assertClose(found, expected, 1e-8, `${labels} labels at ${nodeScale}`);
    }
  }
});

Deno.test("a tagger's CRF is the same on any thread count, and the same to rounding without WebAssembly", () => {
  const sentences = toySentences(4, 40);
  const fit = (compute) =>
    G.withCompute(
      compute,
      () => G.fitTagger(column(sentences, "form"), column(sentences, "chunk"), { method: "crf" }),
    );
  assertEquals(G.serializeModel(fit({ threads: 1 })), G.serializeModel(fit({ threads: 3 })));
  assertClose(fit({ simd: false }).report.objective, fit({}).report.objective, 1e-7);
});

Deno.test("the master's solution meets the optimality conditions", () => {
  const random = new G.Random(5);
  for (let trial = 0; trial < 20; trial++) {
    const cuts = 1 + random.integer(12), blocks = 1 + random.integer(6), limit = 10 ** (trial % 5 - 2);
    const planes = Array.from({ length: cuts }, () => randomRows(random, blocks, 3));
    const costs = planes.map(() => 1 + 3 * random.uniform());
    const products = planes.map((plane, r) =>
      Float64Array.from(
        planes.slice(0, r + 1).flatMap((other) => other.map((part, j) => inner(part, plane[j]))),
      )
    );
    const conjugate = conjugateOf({ penalty: "mkl" });
    const { masses, multipliers, value } = solveMaster(
      { costs, products, blockCount: blocks },
      conjugate,
      limit,
      4 * limit,
      1e-7,
    );
    const pulls = planes[0].map((part, j) =>
      part.map((_, d) => inner(masses, planes.map((plane) => plane[j][d])))
    );
    const lengths = pulls.map((pull) => Math.hypot(...pull));
    const norms = lengths.map((length, j) => multipliers[j] * length);
    const slack = Math.max(
      0,
      ...planes.map((plane, r) =>
        costs[r] - total(plane.map((part, j) => multipliers[j] * inner(part, pulls[j])))
      ),
    );
    assertClose((total(norms) ** 2 / 2 + limit * slack) / value, 1, 1e-5, `trial ${trial}`);
    assertClose(total(multipliers), 1, 1e-9);
    assert(total(masses) <= limit && masses.every((mass) => mass > 0));
    if (total(norms) < 1e-3) continue;
    multipliers.forEach((mu, j) => assert(mu < 1e-3 || lengths[j] > 0.999 * Math.max(...lengths)));
    assertClose(multipliers, norms.map((norm) => norm / total(norms)), 1e-4);
  }
});

Deno.test("each conjugate's slope and curvature match finite differences, and large powers do not overflow", () => {
  const lengths = Float64Array.of(0.9, 0.5, 0.7, 0.1), step = 1e-6, barrier = 0.05;
  const penalties = [{ penalty: "mkl" }, { penalty: "group-lasso" }, { penalty: "block-norm", q: 1.3 }, {
    penalty: "block-norm",
    q: 4,
  }, { penalty: "elastic-mkl", q: 1.5, mix: 0.4 }];
  for (const options of penalties) {
    const conjugate = conjugateOf(options), { slope, diagonal, updates } = conjugate.at(lengths, barrier);
    lengths.forEach((length, j) => {
      const [up, down] = [step, -step].map((change) => lengths.with(j, length + change));
      if (options.q) assertClose(slope[j], (conjugate.value(up) - conjugate.value(down)) / (2 * step), 1e-6);
      const row = lengths.map((_, i) =>
        (i === j ? diagonal[j] : 0) + total(updates.map(([factor, z]) => factor * z[i] * z[j]))
      );
      const [above, below] = [up, down].map((point) => conjugate.at(point, barrier).slope);
      assertClose(row, above.map((value, i) => (value - below[i]) / (2 * step)), 1e-5, options.penalty);
    });
  }
  assertClose(conjugateOf({ penalty: "block-norm", q: 1.0001 }).at(Float64Array.of(1e9, 1), 1).slope, [
    1e9,
    0,
  ], 1e-9);
});

Deno.test("the cutting plane's dual never falls and never passes a primal value", () => {
  const duals = [], primals = [];
  solveCuttingPlane(
    problemOf(EXAMPLES),
    settingsOf({ method: "template-learning", C, tolerance: 1e-4, maxIterations: 20 }),
    Run.start(),
    (dual, primal) => {
      duals.push(dual);
      primals.push(primal);
    },
  );
  assert(duals.length > 10 && duals.every((dual, i) => i === 0 || dual >= duals[i - 1] * (1 - 1e-5)));
  assert(Math.max(...duals) <= Math.min(...primals));
});

Deno.test("template learning drops noise, ignores a duplicate, and is the limit of the block norms", () => {
  const examples = withHamming(tinyChains(6, { count: 20, blocks: { a: 2, noise1: 2, noise2: 2 } }));
  const doubled = examples.map((example) => ({
    ...example,
    features: example.features.map((own) => ({
      ...own,
      ...Object.fromEntries(
        Object.entries(own).filter(([name]) => name[0] === "a").map(([name, x]) => [`copy${name}`, x]),
      ),
    })),
  }));
  const fit = (data, options) =>
    G.fitStructured(data, { method: "template-learning", C: 0.1, tolerance: 1e-4, ...options });
  const sparse = fit(examples), { objective } = sparse.report;
  assertEquals(
    sparse.templateWeights.filter(({ name }) => name.startsWith("noise")).map(({ weight }) => weight),
    [0, 0],
  );
  assertEquals(sparse.templateWeights[0].name, "a=");
  assertClose(fit(doubled).report.objective, objective, 3e-4);
  assertClose(fit(examples, { penalty: "block-norm", q: 1.001 }).report.objective, objective, 2e-3);
  const plain = fit(examples, { penalty: "block-norm", q: 2 }).report.objective;
  assertClose(
    G.fitStructured(examples, { method: "structured-svm", C: 0.1, tolerance: 1e-4 }).report.objective,
    plain,
    3e-4,
  );
  assert(fit(doubled, { penalty: "l2" }).report.objective < 0.99 * plain);
});

const highs = await loadHighs();

/** min ½‖w‖₁ + C Σ slack, with a row for every output. */
function l1Optimum({ names, sets }, C) {
  const term = (value, name) => `${value < 0 ? "-" : "+"} ${Math.abs(value)} ${name}`;
  const objective = [
    ...names.map((_, k) => `+ 0.5 p${k} + 0.5 m${k}`),
    ...sets.map((_, i) => `+ ${C} s${i}`),
  ];
  const rows = sets.flatMap((set, i) =>
    set.map(({ cost, change }) =>
      `s${i} ${
        change.map((value, k) =>
          Math.abs(value) < 1e-12 ? "" : `${term(-value, `p${k}`)} ${term(value, `m${k}`)}`
        ).join(" ")
      } >= ${cost}`
    )
  );
  return highs.solve(
    `Minimize\n obj: ${objective.join(" ")}\nSubject To\n${
      rows.map((row, r) => ` r${r}: ${row}`).join("\n")
    }\nEnd`,
  ).ObjectiveValue;
}

Deno.test("the l1 network's linear program equals the full one, with its dual certificate, for chains and for a 1-norm SVM", () => {
  for (const examples of [EXAMPLES, withHamming(tinyChains(7, { length: 1, count: 20 }))]) {
    const written = writtenOut(examples);
    const optimum = l1Optimum(written, C);
    const at = (w) => l1Norm(w) / 2 + C * written.hinge(w);
    for (const solveEachCut of [false, true]) {
      assertOptimal(
        { method: "l1-m3n-lp", C, tolerance: 1e-7, solveEachCut },
        at,
        optimum * (1 + 1e-6),
        1e-5,
        examples,
        written,
      );
    }
    const { weights, pull } = solveL1Program(
      problemOf(examples),
      settingsOf({ method: "l1-m3n-lp", C, tolerance: 1e-7 }),
      Run.start(),
    );
    assert(weights.includes(0) && pull.every((value) => Math.abs(value) <= 0.5 + 1e-8));
    weights.forEach((weight, k) => weight !== 0 && assertClose(pull[k], Math.sign(weight) / 2, 1e-8));
  }
  assertThrows(
    () => G.fitStructured(tinyChains(1, { count: 1, blocks: { a: 600 } }), { method: "l1-m3n-lp" }),
    RangeError,
    "limit of 2000",
  );
});

Deno.test("the l1 network's trainers agree after converting their constants, and with a template per weight", () => {
  const examples = withHamming(tinyChains(1, { singles: true }));
  const written = writtenOut(examples);
  const size = written.names.length;
  const sparsity = 3;
  const exact = G.fitStructured(examples, {
    method: "template-learning",
    C: size / (2 * sparsity),
    tolerance: 1e-7,
  });
  const w = written.weightsOf(exact);
  const radius = l1Norm(w);
  const at = (w) => sparsity / size * l1Norm(w) ** 2 + written.hinge(w);
  for (const update of ["exact", "printed"]) {
    const options = {
      method: "l1-m3n",
      sparsity,
      update,
      tolerance: 1e-3,
      maxIterations: update === "exact" ? 2000 : 100,
    };
    if (update === "exact") assertOptimal(options, at, at(w), 1e-3, examples, written);
    else assertClose(G.fitStructured(examples, options).report.objective / at(w), 1, 0.05);
  }
  const converted = size / (4 * sparsity * radius);
  assertClose(
    G.fitStructured(examples, { method: "l1-m3n-lp", C: converted, tolerance: 1e-7 }).report.objective,
    radius / 2 + converted * written.hinge(w),
    1e-5,
  );
  for (
    const options of [{ method: "l1-m3n-subgradient", maxIterations: 3000, tolerance: 1e-9 }, {
      method: "l1-m3n-online",
      epochs: 2000,
      average: true,
    }]
  ) {
    const model = G.fitStructured(examples, { ...options, l1Radius: radius });
    const found = written.weightsOf(model);
    const { objective, gap } = model.report;
    assert(l1Norm(found) <= radius * (1 + 1e-9));
    assertClose(objective, written.hinge(found) / 8, 1e-9);
    assertClose(objective, written.hinge(w) / 8, 0.02, options.method);
    assert(objective * (1 - gap) <= written.hinge(w) / 8 + 1e-6);
  }
});

function adaptiveRounds(problem, options) {
  const rounds = [], settings = settingsOf({ method: "l1-m3n", tolerance: 1e-9, ...options });
  solveAdaptiveNetwork(problem, settings, Run.start(), (round) => rounds.push(round));
  return rounds;
}

Deno.test("the adaptive network starts as an l2 network, keeps its scales' sum, and never gets worse", () => {
  const rounds = adaptiveRounds(problemOf(EXAMPLES), { sparsity: 2, maxIterations: 15 });
  const w = WRITTEN.weightsOf(
    G.fitStructured(EXAMPLES, { method: "structured-svm", C: 1 / 4, tolerance: 1e-9, maxIterations: 5000 }),
  );
  assertClose(rounds[0].objective, 2 / w.length * l1Norm(w) ** 2 + WRITTEN.hinge(w), 1e-4);
  rounds.forEach(({ shares, objective }, i) => {
    assertClose(total(shares), 1, 1e-12);
    assert(i === 0 || objective <= rounds[i - 1].objective * (1 + 1e-4));
  });
});

Deno.test("with w₁ ≥ 1 and w₂ ≥ 2 the exact update settles, and the printed one swings back", () => {
  const structure = G.LabelGraph.multiclass(2);
  const examples = [{ "a=": 1 }, { "b=": 0.5 }].map((own) => ({
    structure,
    features: [own, {}],
    gold: [0],
    truth: [0],
  }));
  const scales = (update) =>
    adaptiveRounds(problemOf(examples), { sparsity: 1, C: 100, update, maxIterations: 5 })
      .map(({ shares, objective }) => [...shares.map((share) => Math.sqrt(2 * share)), objective]);
  assertClose(scales("exact").at(-1), [Math.sqrt(2 / 3), Math.sqrt(4 / 3), 4.5], 1e-6);
  const printed = scales("printed");
  assertClose([printed[2], printed[4]].flat(), [1, 1, 4.5, 1, 1, 4.5], 1e-6);
  assert(printed[1][0] < 0.7);
});

Deno.test("the loss is the same when a large layout skips its rows of zeros", () => {
  const examples = EXAMPLES.map((example) => ({
    ...example,
    features: example.features.map((own) =>
      Object.fromEntries(Object.entries(own).filter(([, x]) => x > 0).map(([name]) => [name, 1]))
    ),
  }));
  const written = writtenOut(examples);
  const problem = problemOf(examples, written, 2 ** 19);
  const w = new Float64Array(problem.layout.size);
  written.names.forEach((_, k) => w[k] = k % 3);
  assertClose(totalLoss(problem, logLoss, w), written.logLoss(w), 1e-12);
});
