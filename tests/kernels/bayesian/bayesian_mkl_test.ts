// Multiple kernel learning with data augmentation, after Nguyen, Le, Nguyen, Nguyen and Phung (2016).
import { assert, assertEquals, assertThrows } from "@std/assert";
import * as G from "../../../mod.ts";
import { drawGamma, drawInverseGaussian } from "../../../src/kernels/bayesian/distributions.ts";
import { firstState, nextState, posteriorOf } from "../../../src/kernels/bayesian/sampler.ts";
import { assertClose, blobs, inner, total } from "../../support/common.ts";
import { UNIT_BANK } from "../../support/mkl.ts";

const { rows, labels } = blobs(1, 30, 3, 2), CLASSES = [0, 1, 2];
const LINEAR = { kernels: [0, 1].map((j) => G.restrictedKernel(G.linearKernel(), [j])), normalize: "none" };
const blocksOf = (model) => model.scores(G.Matrix.identity(2)).transpose().toArray();
const meanOf = (values) => total(values) / values.length;
const integral = (f, low, high) =>
  meanOf(Array.from({ length: 20_000 }, (_, i) => f(low + (high - low) * (i + 0.5) / 20_000))) * (high - low);

function rivalOf(blocks, i) {
  const scores = blocks.map((w) => inner(w, rows[i])),
    others = scores.with(labels[i], -Infinity),
    best = Math.max(...others);
  return {
    rival: others.indexOf(best),
    margin: scores[labels[i]] - best,
    predicted: scores.indexOf(Math.max(...scores)),
  };
}

function objectiveOf(blocks, ridge, sparsity) {
  return total(rows.map((_, i) => Math.max(0, 1 - rivalOf(blocks, i).margin))) +
    total(blocks.flat().map((w) => ridge * w * w / 2 + sparsity * Math.abs(w)));
}

Deno.test("the group penalty is a mixture of Gaussians, whose scale has the moments that the sampler draws", () => {
  const random = new G.Random(2);
  for (const c of [0.4, 2.5]) {
    const moment = (power) =>
      integral((root) => 2 * root ** (2 * power) * Math.exp(-(root ** 2 + (c / root) ** 2) / 2), 0, 12) /
      Math.sqrt(2 * Math.PI);
    const draws = Array.from({ length: 40_000 }, () => drawInverseGaussian(random, 1 / c));
    assertClose(
      [moment(0), moment(-1) / moment(0), moment(1) / moment(0)],
      [Math.exp(-c), 1 / c, 1 + c],
      1e-6,
    );
    assertClose([meanOf(draws), meanOf(draws.map((x) => 1 / x))], [1 / c, 1 + c], 0.03);
    const gammas = draws.map(() => drawGamma(random, c));
    assertClose([meanOf(gammas), meanOf(gammas.map((x) => (x - c) ** 2))], [c, c], 0.04);
  }
  assert(
    Array.from({ length: 1000 }, () => drawInverseGaussian(random, 1e12)).every((x) => x > 0 && x < Infinity),
  );
});

Deno.test("the conditionals of both strengths match numerically normalised densities", () => {
  const { scale, mean, variance } = posteriorOf({ scale: 1.5, mean: 0.8, variance: 2 }, 3, 5);
  const expected = (density, f, low) =>
    integral((x) => density(x) * f(x), low, 20) / integral(density, low, 20);
  const beta = (x) => Math.exp(-((x - 0.8) ** 2) / 4 - 5 * x * x / 2);
  assertClose(expected((x) => x ** 1.5 * Math.exp(-x / 1.5 - 3 * x / 2), (x) => x, 0), 2.5 * scale, 1e-6);
  assertClose(
    [expected(beta, (x) => x, -20), expected(beta, (x) => (x - mean) ** 2, -20)],
    [mean, variance],
    1e-6,
  );
});

Deno.test("the online kernel form equals explicit weights step for step, across draws, and predicts before it learns", () => {
  const settings = { minRidge: 0.05, ridgeShape: 1, ridgeScale: 1, sparsityMean: 1, sparsityDeviation: 1 };
  let blocks = CLASSES.map(() => [0, 0]), sampler = firstState(6, settings), errors = 0, mean = blocks.flat();
  rows.forEach((x, i) => {
    const t = i + 1,
      { rival, margin, predicted } = rivalOf(blocks, i),
      { ridge, sparsity, inverseScales } = sampler;
    errors += Number(predicted !== labels[i]);
    blocks = blocks.map((w, m) =>
      w.map((value, f) =>
        value * (1 - 1 / t) +
        (margin < 1 ? Number(m === labels[i]) - Number(m === rival) : 0) * x[f] /
          (ridge + sparsity ** 2 * inverseScales[2 * m + f])
      )
    );
    mean = mean.map((value, at) => value + (blocks.flat()[at] - value) * 2 / (t + 1));
    if (t % 4 === 0) {
      sampler = nextState(
        sampler,
        Float64Array.from(blocks.flat(), (w) => w * w),
        settings,
        new G.Random(t),
      );
    }
    if (t < 3) return;
    const [model, averaged] = [false, true].map((average) =>
      G.fitOnlineBayesianMkl(rows.slice(0, t), labels.slice(0, t), {
        ...LINEAR,
        interval: 4,
        shuffle: false,
        average,
      })
    );
    assertClose(blocksOf(averaged), mean, 1e-8);
    assertClose(blocksOf(model), blocks, 1e-8);
    assertClose(model.blockNorms, blocks.flat().map(Math.abs), 1e-6);
    assertEquals(model.report.objective, errors / t);
  });
});

Deno.test("a stream gives one model however it is cut, also through a saved file", () => {
  const options = { kernels: UNIT_BANK, interval: 7, shuffle: false },
    whole = G.fitOnlineBayesianMkl(rows, labels, options);
  const saved = G.serializeModel(G.fitOnlineBayesianMkl(rows.slice(0, 10), labels.slice(0, 10), options));
  const resumed = G.deserializeModel(saved).update(rows.slice(10, 21), labels.slice(10, 21)).update(
    rows.slice(21),
    labels.slice(21),
  );
  assertClose(resumed.scores(rows), whole.scores(rows).data, 1e-8);
  assertClose(resumed.report.objective, whole.report.objective, 1e-12);
  assertThrows(() => whole.update([[0, 0]], [9]), RangeError, "9");
  assertThrows(() => G.fitBayesianMkl(rows, labels).update(rows, labels), TypeError, "fitOnlineBayesianMkl");
});

/** The least objective that proximal subgradient descent on explicit weights reaches. */
function proximalOptimum(ridge, sparsity) {
  let blocks = CLASSES.map(() => [0, 0]), least = Infinity;
  for (let t = 1; t <= 3000; t++) {
    const step = 1 / ridge / (t + 20),
      moved = blocks.map((w) => w.map((value) => value * (1 - step * ridge)));
    rows.forEach((x, i) => {
      const { rival, margin } = rivalOf(blocks, i);
      if (margin < 1) {
        x.forEach((value, f) => (moved[labels[i]][f] += step * value, moved[rival][f] -= step * value));
      }
    });
    blocks = moved.map((w) =>
      w.map((value) => Math.sign(value) * Math.max(0, Math.abs(value) - step * sparsity))
    );
    least = Math.min(least, objectiveOf(blocks, ridge, sparsity));
  }
  return least;
}

Deno.test("with fixed strengths it is Pegasos or reweighted ridge, and comes down to a proximal solver's optimum", () => {
  const fit = (options) => G.fitBayesianMkl(rows, labels, { ...LINEAR, ridge: 2, epochs: 300, ...options });
  const pegasos = fit({ kernels: [G.linearKernel()], sparsity: 0, rounds: 1 });
  assertClose(objectiveOf(blocksOf(pegasos), 2, 0), proximalOptimum(2, 0), 3e-3);
  assertClose(pegasos.blockNorms, blocksOf(pegasos).map((w) => Math.hypot(...w)), 1e-9);
  const path = [1, 2, 4, 16].map((rounds) => objectiveOf(blocksOf(fit({ sparsity: 3, rounds })), 2, 3));
  assert(path.every((value, i) => !(value > 1.001 * path[i - 1])), `${path}`);
  assertClose(path[3], proximalOptimum(2, 3), 5e-3);
});

Deno.test("after 100 rounds all is finite, the floor's use is counted, and a seed fixes the run", () => {
  for (const recursive of [false, true]) {
    const fit = (seed) => G.fitBayesianMkl(rows, labels, { rounds: 100, epochs: 2, recursive, seed }),
      model = fit(1);
    const { ridge, sparsity, inverseScales, floored, draws } = model.sampler;
    assert(
      [sparsity, ...inverseScales, ...model.scores(rows).data].every(Number.isFinite) && ridge >= 0.05 &&
        floored > 0 && draws === 99,
    );
    assertEquals(fit(1).scores(rows), model.scores(rows));
    assert(fit(2).scores(rows).get(0, 0) !== model.scores(rows).get(0, 0));
  }
});

Deno.test("pruning removes the small blocks and nothing else", () => {
  const [whole, pruned] = [0, 0.5].map((prune) =>
    blocksOf(G.fitBayesianMkl(rows, labels, { ...LINEAR, prune })).flat()
  );
  const top = Math.max(...whole.map(Math.abs));
  assert(pruned.includes(0));
  assertClose(pruned, whole.map((w) => Math.abs(w) < top / 2 ? 0 : w), 1e-12);
});

Deno.test("a ridge that sits on its default floor is a warning, in a batch, a stream and an update", () => {
  const apart = blobs(2, 300, 3, 2),
    stream = G.fitOnlineBayesianMkl(apart.rows, apart.labels, { interval: 10 });
  for (const model of [G.fitBayesianMkl(apart.rows, apart.labels), stream, stream.update(rows, labels)]) {
    const { sampler: { floored, draws }, report: { warnings } } = model;
    assert(floored > draws / 2);
    assertEquals(warnings.length, 1);
    assert(warnings[0].includes(`floor in ${floored} of ${draws} draws`));
  }
  for (const options of [{ minRidge: 0.1 }, { ridge: 0.05 }]) {
    assertEquals(G.fitBayesianMkl(apart.rows, apart.labels, options).report.warnings, []);
  }
});
