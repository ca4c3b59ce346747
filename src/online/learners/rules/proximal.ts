// The online proximal learner of Martins, Smith, Xing, Aguiar and Figueiredo, for λ · penalty + mean loss. A round is
// a gradient step on the loss, the proximal map of each term of the penalty in turn, and a projection.
import { dot, evenlySpaced, sum } from "../../../core/arrays.ts";
import { OptionError } from "../../../core/errors.ts";
import type { Run } from "../../../core/progress.ts";
import { thresholdFor } from "../../../optim/proximal.ts";
import type { BlockWeights } from "../../weights/block_weights.ts";
import { Direction } from "../../weights/direction.ts";
import { hingeLoss, logLoss, type Problem } from "../../weights/problem.ts";
import type { Settings } from "../options.ts";
import { blockValue, penaltyOf } from "../penalties.ts";
import { OnlineRun, type RuleMaker } from "./online.ts";

const LOSSES = { hinge: hingeLoss, log: logLoss };
/** A stream has no count of examples to turn C into λ, and none to try steps on. */
const STREAM_EXAMPLES = 1000, STREAM_STEP = 0.1;
const TRIAL_EPOCHS = 5, TRIAL_EXAMPLES = 1000;
/** The trial moves the step by at most this many powers of 10. */
const TRIAL_REACH = 8;

export const proximal: RuleMaker = (problem, weights, settings) => {
  const { schedule, lambda = NaN, step = Infinity, radius = Infinity, l1Radius } = settings;
  const penalty = penaltyOf(settings, problem.blockNames);
  const loss = LOSSES[settings.loss];
  const direction = new Direction(problem);
  // With the inverse schedule, the strongly convex part of the penalty joins the loss.
  const absorbed = schedule === "inverse" ? lambda * penalty.convexity : 0;
  const terms = schedule === "inverse" ? penalty.remainder : penalty.terms;
  if (schedule === "inverse" && absorbed === 0) {
    throw new OptionError(
      `Cannot use the inverse schedule: the penalty ${settings.penalty} is not strongly convex; use sqrt`,
    );
  }
  if (problem.kernels.length > 0 && (penalty.l1 > 0 || l1Radius !== undefined)) {
    throw new OptionError(
      "Cannot train: an l1 term or l1Radius needs explicit features, and these are kernels",
    );
  }
  const rateAt = (round: number): number => {
    if (schedule === "inverse") return 1 / (absorbed * round + 1 / step);
    return schedule === "sqrt" ? step / Math.sqrt(round) : step;
  };
  return {
    update(batch): number {
      const rate = rateAt(weights.rounds + 1);
      let total = 0;
      direction.clear();
      for (const example of batch) {
        const { value, amounts } = loss(example, weights.scores(example));
        direction.add(example, amounts);
        total += value;
      }
      for (let block = 0; absorbed > 0 && block < problem.layout.blockCount; block++) {
        weights.multiply(block, Math.max(0, 1 - rate * absorbed));
      }
      weights.add(direction, -rate / batch.length);
      if (penalty.l1 > 0) weights.shrink(rate * lambda * penalty.l1);
      const norms = weights.norms();
      const shrunk = terms.reduce((sizes, term) => term.shrink(sizes, rate * lambda), norms);
      const projection = Math.min(1, radius / Math.sqrt(dot(shrunk, shrunk)));
      norms.forEach((norm, block) =>
        weights.multiply(block, projection * (norm > 0 ? shrunk[block] / norm : 1))
      );
      if (l1Radius !== undefined) weights.shrink(thresholdFor(weights.nonzeros(), l1Radius, 0));
      return total;
    },
    objective(at: BlockWeights): number {
      let total = 0;
      for (let index = 0; index < problem.count; index++) {
        const example = problem.example(index);
        total += loss(example, at.scores(example)).value;
      }
      const l1 = penalty.l1 > 0 ? penalty.l1 * sum(at.nonzeros().map(Math.abs)) : 0;
      const C = settings.penalty === "none" ? 1 / problem.count : 1 / (lambda * problem.count);
      return l1 + blockValue(penalty, at.norms()) + C * total;
    },
  };
};

/** A radius that the optimum cannot exceed, since its penalty is at most the objective at zero. */
function safeRadius(problem: Problem, settings: Settings, lambda: number): number | undefined {
  const { growth } = penaltyOf(settings, problem.blockNames);
  let total = 0;
  for (let index = 0; growth && index < problem.count; index++) {
    const example = problem.example(index);
    total += LOSSES[settings.loss](example, new Float64Array(example.structure.partCount)).value;
  }
  const radius = growth && (total / problem.count / lambda / growth[0]) ** (1 / growth[1]);
  return radius && Number.isFinite(radius) ? radius : undefined;
}

/** The power of √10 whose objective after a few epochs on a sample is lower than that of its neighbours. */
function bestStep(problem: Problem, settings: Settings, run: Run): number {
  const sample = evenlySpaced(problem.count, TRIAL_EXAMPLES);
  const trial: Problem = {
    ...problem,
    count: sample.length,
    example: (index) => problem.example(sample[index]),
  };
  const objectives = new Map<number, number>();
  const epochs = Math.min(TRIAL_EPOCHS, settings.epochs);
  const objectiveAt = (power: number): number => {
    if (!objectives.has(power)) {
      const learning = new OnlineRun(trial, proximal, { ...settings, epochs, step: 10 ** power });
      const { report } = learning.runEpochs(run.step(objectives.size, TRIAL_REACH)).solution();
      objectives.set(power, report.converged ? report.objective : Infinity);
    }
    return objectives.get(power)!;
  };
  const way = objectiveAt(0) < objectiveAt(-1) ? 1 : -1;
  let power = way > 0 ? 0 : -1;
  while (Math.abs(power) < TRIAL_REACH && objectiveAt(power + way) < objectiveAt(power)) power += way;
  const halfway = power + (objectiveAt(power - 1) < objectiveAt(power + 1) ? -0.5 : 0.5);
  return 10 ** (objectiveAt(halfway) < objectiveAt(power) ? halfway : power);
}

/** The settings that were left open. A problem with no examples is a stream. */
export function chooseSchedule(problem: Problem, settings: Settings, run: Run): Record<string, number> {
  const lambda = settings.lambda ?? 1 / (settings.C * (problem.count || STREAM_EXAMPLES));
  const radius = settings.radius ?? safeRadius(problem, settings, lambda);
  const bounded = { lambda, ...(radius === undefined ? {} : { radius }) };
  const step = settings.step ??
    (problem.count === 0 ? STREAM_STEP : bestStep(problem, { ...settings, ...bounded }, run));
  return { ...bounded, step };
}
