// Online rules for tasks whose right answer may be out of reach, after Chiang. They move towards a target output and
// away from the fear, which has the highest score plus loss. A gain is minus a loss, up to a constant.
import { withRoom } from "../../../core/arrays.ts";
import { Direction } from "../../weights/direction.ts";
import type { Constraint, Notes } from "../../weights/problem.ts";
import { difference, sparseDot, type SparseVector } from "../../weights/sparse_vector.ts";
import { ConstraintSets, violationOf } from "./constraint_sets.ts";
import type { LoopSettings, RuleMaker } from "./online.ts";

/** Cooling ends here, where the best output already has all the probability. */
const COLDEST = 1e-6;
const MAX_CUTS = 50, FIXED_SET = 10;

export interface Candidate {
  readonly features: SparseVector;
  readonly gain: number;
}

/** The outputs of one example. Their gains stay fixed while it is open. */
export interface OutputSpace {
  /** The output with the highest score + `pull` · gain, or one near it. With an infinite pull only the gain counts. */
  search(weights: Float64Array, pull: number): Candidate;
  /** Those with the highest scores when it was opened, best first. */
  list(): readonly Candidate[];
  /** The best that equals a reference. */
  reachable(): Candidate | undefined;
  /** The mean features where outputs have probabilities in proportion to exp((score + `pull` · gain) / temperature). */
  meanFeatures(weights: Float64Array, pull: number, temperature: number): SparseVector;
  /** The gradient of the mean gain, with no pull. */
  gainGradient(weights: Float64Array, temperature: number): SparseVector;
  /** The loss of the best output when it was opened, and the memory after it. */
  outcome(): { loss: number; memory?: Float64Array };
}

/** An example, which is searched under the weights of its round. */
export type GradedExample = (weights: Float64Array, memory?: Float64Array) => OutputSpace;

export interface HopeFearSettings extends LoopSettings {
  readonly method: "perceptron" | "sgd" | "mira" | "arow" | "risk" | "secant";
  readonly target: "hope" | "max-bleu" | "local" | "bold";
  readonly constraints: "cuts" | "best" | "ten-best" | "hope-fear";
  /** The step, or the first variance, of each weight. */
  readonly steps: Float64Array;
  readonly hopeWeight: number;
  readonly confidence: number;
  readonly tolerance: number;
  readonly temperature: number;
  /** The factor on the temperature in each round. */
  readonly coolingPerRound: number;
}

/** The few with the highest score + `pull` · gain. */
function leaders(
  list: readonly Candidate[],
  weights: Float64Array,
  pull: number,
  count: number,
): Candidate[] {
  const meritOf = ({ features, gain }: Candidate): number =>
    pull === Infinity ? gain : sparseDot(features, weights) + pull * gain;
  const merits = new Map(list.map((one) => [one, meritOf(one)]));
  return list.toSorted((a, b) => merits.get(b)! - merits.get(a)!).slice(0, count);
}

function targetOf(
  space: OutputSpace,
  weights: Float64Array,
  { target, hopeWeight }: HopeFearSettings,
): Candidate | undefined {
  if (target === "bold") return space.reachable();
  if (target === "local") return leaders(space.list(), weights, Infinity, 1)[0];
  return space.search(weights, target === "hope" ? hopeWeight : Infinity);
}

function against(target: Candidate, other: Candidate): Constraint {
  return { difference: difference(target.features, other.features), loss: target.gain - other.gain };
}

/** Solves the program of one example with those of other learners, and returns its own constraints. */
function solveExample(
  program: ConstraintSets,
  space: OutputSpace,
  target: Candidate,
  weights: Float64Array,
  settings: HopeFearSettings,
): Constraint[] {
  const { constraints, tolerance, hopeWeight } = settings, own = program.open();
  const pulls = constraints === "hope-fear" ? [0, hopeWeight, -1] : constraints === "ten-best" ? [0] : [];
  const fixed = constraints === "best"
    ? [space.search(weights, 0)]
    : pulls.flatMap((pull) => leaders(space.list(), weights, pull, FIXED_SET));
  for (const other of new Set(fixed)) program.add(own, against(target, other));
  program.optimize(tolerance);
  for (let cut = 0; constraints === "cuts" && cut < MAX_CUTS; cut++) {
    const fear = against(target, space.search(weights, -1));
    if (violationOf(fear, weights) <= program.largestViolation(own) + tolerance) break;
    program.add(own, fear);
    program.optimize(tolerance);
  }
  return program.sets[own].constraints.slice(1);
}

export const hopeFear: RuleMaker<GradedExample, HopeFearSettings> = (problem, weights, settings, state) => {
  const { method, steps, hopeWeight, confidence } = settings;
  const direction = new Direction(problem);
  const precisions = withRoom(state?.precisions ?? new Float64Array(0), steps.length);
  const varianceOf = (weight: number): number => steps[weight] / (1 + steps[weight] * precisions[weight]);
  let { memory, constraints: received = [] } = state?.notes ?? {};
  let sent: Notes["constraints"];

  /** Sums into `direction` the step before the variances are applied. */
  const findStep = (space: OutputSpace, current: Float64Array): void => {
    const temperature = Math.max(COLDEST, settings.temperature * settings.coolingPerRound ** weights.rounds);
    if (method === "risk") {
      direction.addVector(1, space.gainGradient(current, temperature));
      return;
    }
    if (method === "secant") {
      for (const pull of [hopeWeight, -hopeWeight]) {
        direction.addVector(1 / (2 * pull), space.meanFeatures(current, pull, temperature));
      }
      return;
    }
    const target = targetOf(space, current, settings);
    if (!target) return;
    if (method === "sgd" || method === "perceptron") {
      const constraint = against(target, space.search(current, method === "sgd" ? -1 : 0));
      // The search is not exact, so its fear may be no threat.
      if (method === "perceptron" || violationOf(constraint, current) > 0) {
        direction.addVector(1, constraint.difference);
      }
      return;
    }
    const program = new ConstraintSets(current, varianceOf);
    for (const set of received) program.open(set);
    sent = [solveExample(program, space, target, current, settings)];
    received = [];
    for (const { constraints, masses } of program.sets) {
      constraints.forEach((one, i) => direction.addVector(masses[i], one.difference));
    }
  };

  return {
    update([example]): number {
      const current = weights.last();
      const space = example(current.slice(), memory);
      const outcome = space.outcome();
      direction.clear();
      findStep(space, current);
      const { touched, values } = direction;
      touched.forEach((weight, i) => {
        const amount = values[i];
        values[i] *= varianceOf(weight);
        if (method === "arow") precisions[weight] += confidence * amount ** 2;
      });
      weights.add(direction, 1);
      memory = outcome.memory;
      return outcome.loss;
    },
    precisions: () => precisions,
    notes: () => ({ memory, constraints: sent }),
  };
};
