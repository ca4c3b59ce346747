// A conditional random field by L-BFGS, or by OWL-QN if the penalty has an l1 term.
import { dot, largestMagnitude } from "../../core/arrays.ts";
import { type Run, shareOfDescent } from "../../core/progress.ts";
import { History } from "../../core/report.ts";
import { withArena } from "../../linalg/simd/compute.ts";
import { type Descent, minimize, type SmoothFunction } from "../../optim/lbfgs.ts";
import { goldFeatures, logLoss, type Problem, type Solution, totalLoss } from "../weights/problem.ts";
import type { Settings } from "./options.ts";
import { packedChainLoss } from "./packed_chains.ts";
import { boundedReport } from "./reports.ts";

/** These and the stopping rule are CRFsuite's. */
const MEMORY = 6, PERIOD = 10;
/** Frequent features take shorter steps. Their full curvature would slow those along which they cancel each other. */
const SCALE_POWER = -1 / 3;

export function solveCrf(problem: Problem, settings: Settings, run: Run): Solution {
  const { C, penalty, mix, tolerance, maxIterations } = settings;
  const { layout } = problem;
  const ridge = penalty === "l2" ? 1 : penalty === "elastic-net" ? mix : 0;
  const l1 = penalty === "none" ? 0 : 1 - ridge;
  const values: number[] = [], history = new History();
  let isStopped = false;
  const isDone = ({ x, value, gradient }: Descent): boolean => {
    const gain = values.push(value) > PERIOD ? (values.at(-1 - PERIOD)! - value) / value : Infinity;
    history.add(values.length, value);
    if (gain < tolerance || dot(gradient, gradient) < (C * tolerance) ** 2 * Math.max(1, dot(x, x))) {
      return true;
    }
    return isStopped = run.shouldStop(
      Math.max(values.length / maxIterations, shareOfDescent(10, gain, tolerance)),
    );
  };
  const { x, value, gradient, converged } = withArena((arena) => {
    const gold = goldFeatures(problem);
    const loss = packedChainLoss(arena, problem, gold) ??
      ((weights: Float64Array, out: Float64Array): number =>
        totalLoss(problem, logLoss, weights, out.fill(0)));
    const objective: SmoothFunction = (weights, out) => {
      const total = loss(weights, out);
      for (let k = 0; k < out.length; k++) out[k] = C * out[k] + ridge * weights[k];
      return C * total + ridge * dot(weights, weights) / 2;
    };
    // The gradient at zero is about as long as C times the number of gold parts.
    const start = new Float64Array(layout.size);
    const firstStep = 1 / (1 + C * problem.count * problem.example(0).gold.length);
    return minimize(objective, start, {
      firstStep,
      tolerance: 0,
      maxIterations,
      memory: MEMORY,
      isCompact: true,
      l1,
      scales: l1 > 0
        ? undefined
        : Float32Array.from(gold, (count) => (1 + C * Math.abs(count)) ** SCALE_POWER),
      isDone,
    });
  });
  // Strong convexity bounds the gap by the subgradient. Without it, the optimum's l1 norm is at most the value.
  const gap = ridge > 0
    ? dot(gradient, gradient) / (2 * ridge)
    : l1 > 0
    ? dot(gradient, x) + largestMagnitude(gradient) * value
    : value;
  const ending = isStopped ? "stopped" : converged ? "converged" : "iterations";
  return {
    weights: x,
    norms: layout.norms(x),
    report: history.joinedTo(boundedReport(value, value - gap, values.length, ending)),
  };
}
