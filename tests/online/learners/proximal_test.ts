// The proximal maps, the lazily scaled weights, and the paper's bounds.
import { assert, assertEquals, assertThrows } from "@std/assert";
import * as G from "../../../mod.ts";
import { Run } from "../../../src/core/progress.ts";
import { blockValue, penaltyOf } from "../../../src/online/learners/penalties.ts";
import { OnlineRun } from "../../../src/online/learners/rules/online.ts";
import { proximal } from "../../../src/online/learners/rules/proximal.ts";
import { BlockWeights } from "../../../src/online/weights/block_weights.ts";
import { projectOntoL1Ball, shrinkSquaredSum } from "../../../src/optim/proximal.ts";
import { assertClose, inner, total } from "../../support/common.ts";
import {
  problemOf,
  referenceOptimum,
  settingsOf,
  tinyChains,
  withHamming,
  writtenOut,
} from "../../support/structured.ts";

const EXAMPLES = withHamming(tinyChains(1)), WRITTEN = writtenOut(EXAMPLES);
const power = (b, q) => total(b.map((size) => size ** q)) ** (2 / q) / 2;

/** Coordinate descent by ternary search over sizes from 0. These penalties are smooth there, or separable. */
function numericMinimum(f, start) {
  const x = Float64Array.from(start);
  for (let sweep = 0; sweep < 60; sweep++) {
    x.forEach((_, j) => {
      let low = 0, high = 10;
      for (let step = 0; step < 50; step++) {
        const a = low + (high - low) / 3, b = high - (high - low) / 3;
        if (f(x.with(j, a)) < f(x.with(j, b))) high = b;
        else low = a;
      }
      x[j] = low;
    });
  }
  return x;
}

Deno.test("each proximal map equals a numeric minimiser", () => {
  assertClose(shrinkSquaredSum(Float64Array.of(3, 2, 0.5), 0.5), [1.75, 0.75, 0], 1e-15);
  const cases = [
    [{ penalty: "group-lasso" }, total],
    [{ penalty: "mkl" }, (b) => power(b, 1)],
    [{ penalty: "l2" }, (b) => power(b, 2)],
    ...[1, 1.1, 1.5, 4].map((
      q,
    ) => [{ penalty: "block-powers", q }, (b) => total(b.map((size) => size ** q))]),
    ...[1.2, 3].map((q) => [{ penalty: "block-norm", q }, (b) => power(b, q)]),
    [{ penalty: "mkl", fixed: ["x"] }, (b) => b[0] ** 2 / 2 + power(b.slice(1), 1)],
    [
      { penalty: "groups", groups: [["x", "y", "z"], ["y", "z"], ["z"]] },
      (b) => Math.hypot(...b) + Math.hypot(b[1], b[2]) + b[2],
    ],
  ];
  const sizes = Float64Array.of(3, 1.2, 0.3), rate = 0.4;
  for (const [options, value] of cases) {
    const penalty = penaltyOf(settingsOf({ method: "online-proximal", ...options }), ["x", "y", "z"]);
    const map = (start) => penalty.terms.reduce((b, term) => term.shrink(b, rate), start);
    const expected = numericMinimum(
      (x) => total(x.map((size, j) => (size - sizes[j]) ** 2)) / 2 + rate * value(x),
      sizes,
    );
    assertClose(map(sizes), expected, 1e-5, JSON.stringify(options));
    assertClose(blockValue(penalty, sizes), value(sizes), 1e-12);
    assertEquals([...map(new Float64Array(3))], [0, 0, 0]);
  }
});

Deno.test("the projection onto the l1 ball equals bisection, and leaves inner points alone", () => {
  const random = new G.Random(1);
  for (let trial = 0; trial < 50; trial++) {
    const point = Float64Array.from(
      { length: 1 + random.integer(30) },
      () => random.integer(4) ? random.normal() : 1,
    );
    const radius = 10 * random.uniform();
    const shrunk = (t) => point.map((x) => Math.sign(x) * Math.max(0, Math.abs(x) - t));
    let low = 0;
    for (let width = 4; width > 1e-15; width /= 2) {
      if (total(shrunk(low + width).map(Math.abs)) > radius) low += width;
    }
    const projected = point.slice();
    projectOntoL1Ball(projected, radius);
    if (total(point.map(Math.abs)) <= radius) assertEquals(projected, point);
    assertClose(projected, shrunk(low), 1e-12);
  }
});

/** A round of the paper's algorithm on a plain vector, with the output found by enumeration. */
function naiveRound(w, set, rate, lambda, radius, shrink, l1 = 0) {
  const values = set.map(({ cost, change }) => cost + inner(change, w));
  const loss = Math.max(...values);
  const { change } = set[values.indexOf(loss)];
  const stepped = w.map((x, k) => x - rate * change[k]).map((x) =>
    Math.sign(x) * Math.max(0, Math.abs(x) - rate * lambda * l1)
  );
  const norms = WRITTEN.norms(stepped);
  const wanted = shrink(Float64Array.from(norms), rate * lambda);
  const factor = Math.min(1, radius / Math.hypot(...wanted));
  return [
    stepped.map((x, k) => x && x * factor * wanted[WRITTEN.blockOf[k]] / norms[WRITTEN.blockOf[k]]),
    loss,
  ];
}

Deno.test("lazily scaled weights and their average equal a naive run at every step, through clearing and folding", () => {
  const soft = (share) => (b, rate) => b.map((size) => Math.max(0, size - share * rate));
  const cases = [
    [{ penalty: "mkl", lambda: 0.05 }, shrinkSquaredSum],
    [{ penalty: "mkl", lambda: 3 }, shrinkSquaredSum],
    [{ penalty: "group-lasso", lambda: 0.6 }, soft(1)],
    [{ penalty: "sparse-group-lasso", lambda: 0.3, mix: 0.4 }, soft(0.4), 0.6],
    [{ penalty: "l2", lambda: 4 }, (b, rate) => b.map((size) => size / (1 + rate))],
  ];
  for (const [options, shrink, l1] of cases) {
    const problem = problemOf(EXAMPLES);
    const settings = settingsOf({ method: "online-proximal", step: 0.7, radius: 2, ...options });
    const random = new G.Random(2), start = Float64Array.from(WRITTEN.names, () => 0.1 * random.normal());
    const weights = new BlockWeights(problem, true).load(start);
    const rule = proximal(problem, weights, settings);
    const sum = start.map(() => 0);
    for (let round = 1, w = start, loss; round <= 150; round++) {
      const index = random.integer(EXAMPLES.length);
      [w, loss] = naiveRound(w, WRITTEN.sets[index], 0.7 / Math.sqrt(round), options.lambda, 2, shrink, l1);
      assertClose(rule.update([problem.example(index)]), loss, 1e-9);
      weights.endRound();
      w.forEach((x, k) => sum[k] += x);
      assertClose(
        [...weights.last(), ...weights.average(), ...weights.norms()],
        [...w, ...sum.map((x) => x / round), ...WRITTEN.norms(w)],
        1e-9,
        options.penalty,
      );
    }
  }
});

Deno.test("linear kernels give the model of the explicit features, after any number of epochs and under every learner", () => {
  const examples = tinyChains(3, { count: 10, labels: 3, blocks: { a: 3, b: 2 } });
  const labels = examples.map(({ truth }) => truth);
  const attributes = examples.map(({ rows }) =>
    rows.map((row) => Object.fromEntries(row.map((x, j) => [`${j < 3 ? "a" : "b"}=${j}`, x])))
  );
  const kernels = [[0, 1, 2], [3, 4]].map((columns) => G.restrictedKernel(G.linearKernel(), columns));
  const cases = [
    ...[1, 2, 7].map((epochs) => [{ method: "online-mkl", epochs, step: 0.3, loss: "log" }, 1e-9]),
    [{ method: "online-mkl", epochs: 5, step: 0.3, average: true, batchSize: 3, fixed: ["B"] }, 1e-9],
    [{ method: "passive-aggressive" }, 1e-7],
    [{ method: "kernel-crf", C: 1, tolerance: 1e-9 }, 1e-4],
    [{ method: "crf", tolerance: 1e-10 }, 1e-4],
    [{ method: "template-learning", C: 0.1, tolerance: 1e-6 }, 0.01],
  ];
  for (const [options, tolerance] of cases) {
    const common = { templates: "B", pairs: "all", ...options };
    const explicit = G.fitTagger(attributes, labels, common);
    const implicit = G.fitTagger(examples.map(({ rows }) => rows), labels, { ...common, kernels });
    assertClose(
      implicit.partScores(examples[0].rows)[1],
      explicit.partScores(attributes[0])[1],
      tolerance,
      JSON.stringify(options),
    );
    assertClose(
      implicit.templateWeights.map(({ norm }) => norm),
      explicit.templateWeights.map(({ norm }) => norm),
      tolerance,
    );
  }
});

Deno.test("each round meets the paper's inequality, and the regret meets its three bounds", () => {
  const lambda = 0.2, radius = 3, rounds = 400, count = EXAMPLES.length, random = new G.Random(4);
  const lossAt = (w, index) =>
    Math.max(...WRITTEN.sets[index].map(({ cost, change }) => cost + inner(change, w)));
  const longest = Math.max(...WRITTEN.sets.flat().map(({ change }) => Math.hypot(...change)));
  const distance = (a, b) => total(a.map((x, k) => (x - b[k]) ** 2));
  for (const [schedule, q, step] of [["constant", 1, 0.02], ["sqrt", 1, 0.3], ["inverse", 2, 1e12]]) {
    const penaltyAt = (w) => lambda * power(WRITTEN.norms(w), q);
    const problem = problemOf(EXAMPLES);
    const weights = new BlockWeights(problem);
    const rule = proximal(
      problem,
      weights,
      settingsOf({
        method: "online-proximal",
        penalty: q === 1 ? "mkl" : "l2",
        schedule,
        step,
        lambda,
        radius,
      }),
    );
    const best = referenceOptimum(WRITTEN, "hinge", 1 / (lambda * count), (b) => power(b, q)).weights;
    let regret = 0;
    for (let round = 1; round <= rounds; round++) {
      const index = round % count, before = weights.last(), loss = rule.update([problem.example(index)]);
      weights.endRound();
      regret += penaltyAt(before) + loss - penaltyAt(best) - lossAt(best, index);
      if (schedule === "inverse") continue;
      const rate = schedule === "sqrt" ? step / Math.sqrt(round) : step;
      const after = weights.last();
      const other = before.map((x) => 0.9 * x + 0.05 * random.normal());
      const allowance = rate * longest ** 2 / 2 +
        (distance(other, before) - distance(other, after)) / (2 * rate);
      assert(loss + penaltyAt(after) <= lossAt(other, index) + penaltyAt(other) + allowance);
    }
    const bound = {
      constant: step * rounds * longest ** 2 / 2 + inner(best, best) / (2 * step),
      sqrt: ((2 * radius) ** 2 / (2 * step) + longest ** 2 * step) * Math.sqrt(rounds),
      inverse: (longest + lambda * radius) ** 2 * (1 + Math.log(rounds)) / (2 * lambda),
    }[schedule];
    assert(regret > 0 && regret <= bound, `${schedule}: ${regret} against ${bound}`);
  }
});

Deno.test("the strongly convex mode and the remaining penalties reach their optima", () => {
  const cases = [
    [{ penalty: "l2", schedule: "inverse" }, (b) => power(b, 2)],
    [{ penalty: "elastic-mkl", schedule: "inverse" }, (b) => (power(b, 2) + power(b, 1)) / 2],
    [{ penalty: "block-norm", q: 1.5, schedule: "inverse", epochs: 60 }, (b) => power(b, 1.5)],
    [{ penalty: "block-powers", q: 1.5 }, (b) => total(b.map((size) => size ** 1.5))],
    [
      { penalty: "groups", groups: [["a=", "b="], ["b=", "noise="]] },
      ([a, b, noise, B]) => Math.hypot(a, b) + Math.hypot(b, noise) + B,
    ],
  ];
  for (const [options, penalty] of cases) {
    const { objective } = G.fitStructured(EXAMPLES, {
      method: "online-mkl",
      loss: "log",
      C: 1,
      epochs: 300,
      step: 0.3,
      ...options,
    }).report;
    assertClose(objective / referenceOptimum(WRITTEN, "log", 1, penalty).value, 1, 5e-3, options.penalty);
  }
  assertThrows(
    () => G.fitStructured(EXAMPLES, { method: "online-mkl", schedule: "inverse" }),
    G.OptionError,
    "not strongly convex",
  );
  assertThrows(
    () => G.fitStructured(EXAMPLES, { method: "online-mkl", fixed: ["nois"] }),
    G.OptionError,
    'did you mean "noise="',
  );
});

Deno.test("squared block lengths at λ are l2 at 2λ, and noise blocks end at exactly zero", () => {
  const fit = (examples, options) =>
    G.fitStructured(examples, { method: "online-proximal", step: 0.2, ...options });
  const [powers, l2] = [{ penalty: "block-powers", q: 2, lambda: 0.1 }, { penalty: "l2", lambda: 0.2 }].map((
    options,
  ) => WRITTEN.weightsOf(fit(EXAMPLES, options)));
  assertClose(powers, l2, 1e-9);
  const examples = withHamming(tinyChains(5, { count: 60, blocks: { a: 2, noise1: 2, noise2: 2 } }));
  for (const penalty of ["group-lasso", "mkl"]) {
    const { templateWeights } = fit(examples, { penalty, lambda: 0.5, batchSize: 20 });
    assertEquals(
      templateWeights.map(({ name, weight }) => [name, weight > 0]).filter(([name]) => name !== "B="),
      [["a=", true], ["noise1=", false], ["noise2=", false]],
    );
  }
  const { report, weightCount } = fit(examples, { penalty: "group-lasso", lambda: 1000 });
  assert(weightCount === 0 && report.warnings[0].includes("Every weight is zero"));
});

Deno.test("weights that no example has are never visited by a round", () => {
  const problem = problemOf(EXAMPLES, WRITTEN, 1e6);
  const settings = settingsOf({ method: "online-mkl", lambda: 3, step: 1, average: true });
  const { blocks } = problem.layout, visited = new Set();
  const learning = new OnlineRun(problem, proximal, settings);
  problem.layout.blocks = new Proxy(blocks, { get: (target, key) => (visited.add(key), target[key]) });
  learning.runEpochs(Run.start());
  assert(visited.size > 0 && visited.size <= WRITTEN.names.length);
});

Deno.test("the spline kernel is sparse and indefinite, and training says when a norm went negative", () => {
  const corners = Array.from({ length: 256 }, (_, i) => Array.from({ length: 8 }, (_, bit) => i >> bit & 1));
  const kernel = G.splineKernel(1.2);
  for (const simd of [true, false]) {
    const gram = G.withCompute({ simd }, () => G.gramMatrix(kernel, corners));
    assertClose([gram.get(0, 0), gram.get(0, 1), gram.get(0, 3), G.symmetricEigen(gram).values.at(-1)], [
      1,
      1 / 6,
      0,
      -1 / 3,
    ], 1e-12);
  }
  const parities = corners.map((corner) => [total(corner) % 2]);
  const model = G.fitTagger(corners.map((corner) => [corner]), parities, {
    kernels: [kernel],
    templates: "B",
    step: 1,
    epochs: 5,
  });
  assert(model.report.warnings.some((warning) => warning.includes("indefinite")));
  assert(model.scores([corners[0]]).data.every(Number.isFinite));
});
