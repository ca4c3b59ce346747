// The rival methods that the reproductions run beside the library's.
import { assert } from "@std/assert";
import * as G from "../mod.ts";
import { fitBemkl } from "../scripts/reproduce/baselines/bemkl.ts";
import { exactRadiusObjective, fitExactRadius } from "../scripts/reproduce/baselines/exact_radius.ts";
import { fitMarkovChains } from "../scripts/reproduce/baselines/markov_chain.ts";
import { fitUfoMkl, ufoLink } from "../scripts/reproduce/baselines/ufo_mkl.ts";
import { assertClose, inner, total } from "./support/common.ts";
import { binary, UNIT_BANK } from "./support/mkl.ts";

const { rows, y, grams } = binary(1), matrices = grams.map(G.Matrix.from);
const accuracyOf = (scores) => G.accuracy(y, scores.map(Math.sign));

Deno.test("the gradient under the exact radius matches central differences and is orthogonal to the weights", () => {
  const sample = { data: G.Matrix.from(rows), labels: y },
    solve = exactRadiusObjective(sample, UNIT_BANK, 2, 1e-9);
  const weights = Float64Array.of(0.5, 0.2, 0.3), { gradient, value } = solve(weights);
  assertClose(
    gradient,
    weights.map((w, k) =>
      (solve(weights.with(k, w + 1e-3)).value - solve(weights.with(k, w - 1e-3)).value) / 2e-3
    ),
    2e-3,
  );
  assertClose(inner(gradient, weights), 0, 1e-5);
  assert(-fitExactRadius(sample, UNIT_BANK, 2).report.objective < value);
});

Deno.test("UFO-MKL's link minimises its penalty less the product with the subgradients", () => {
  const random = new G.Random(2),
    norms = Float64Array.of(5, 0.2, 3, 4.5, 1),
    q = 2 * Math.log(5),
    p = q / (q - 1);
  const value = (w) =>
    0.7 / 2 * total(w.map((x) => x ** p)) ** (2 / p) + 0.1 * total(w) - inner(w, norms) / 4;
  const best = ufoLink(norms, 4, 0.7, 0.1);
  for (let trial = 0; trial < 300; trial++) {
    assert(value(best.map((x) => Math.max(0, x + 1e-3 * random.normal()))) >= value(best));
  }
  assert(accuracyOf(fitUfoMkl(matrices, y, { ridge: 0.01, sparsity: 1e-3, epochs: 20 })(matrices)) > 0.9);
});

Deno.test("BEMKL's lower bound never falls", () => {
  const { bounds, score } = fitBemkl(matrices, y, 60);
  assert(bounds.every((bound, i) => i === 0 || bound >= bounds[i - 1] - 1e-9), `${bounds}`);
  assert(accuracyOf(score(matrices)) > 0.8);
});

Deno.test("the Markov chains give the log odds that counting by hand does", () => {
  const odds = fitMarkovChains(["CG", "CG", "CT", "GG"], [true, true, true, false], 1, 1);
  assertClose(odds("CG"), Math.log((4 / 7) * (3 / 7) / ((1 / 5) * (1 / 4))), 1e-12);
});
