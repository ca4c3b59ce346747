// Minimises Σ weight · loss(f) + ½ αᵀKα over f = Kα for several outputs at once, so that they share each pass over K.
// The method is Newton's, with preconditioned conjugate gradients for its steps. Squared loss takes one step.
import { addScaled, dot } from "../../../core/arrays.ts";
import type { Run } from "../../../core/progress.ts";
import type { Outcome } from "../../../core/report.ts";
import type { LowRankGram, Preconditioner } from "./preconditioner.ts";
import type { Problem } from "./problems.ts";
import type { StoredGram } from "./stored_gram.ts";

const MAX_NEWTON_STEPS = 40, MAX_GRADIENT_STEPS = 400, MAX_HALVINGS = 20;
/** A Newton step is good enough when what it leaves is this share of what it gains. */
const FORCING = 0.1;
/** Each Newton step of each output builds a preconditioner, so its rank is kept low. */
const NEWTON_RANK = 96;

/** How a solve ended. */
export interface Ending {
  readonly objective: number;
  /** The duality gap: the objective is at most this far above its least. */
  readonly gap: number;
  /** Products with K. */
  readonly iterations: number;
  readonly outcome: Outcome;
}

export interface Solution extends Ending {
  readonly problem: Problem;
  readonly coefficients: Float64Array;
  /** K times the coefficients. */
  readonly outputs: Float64Array;
}

/** Each row's weight times the curvature of its loss. */
export function curvaturesOf({ loss, weights, levels }: Problem, outputs: Float64Array): Float64Array {
  const curvatures = new Float64Array(weights.length);
  for (let i = 0; i < weights.length; i++) {
    curvatures[i] = weights[i] * loss.curvature(outputs[i] + levels[i]);
  }
  return curvatures;
}

/** Asks for K times a vector, which it finds in `product` when it is resumed. */
type Steps<Result> = Generator<readonly [vector: Float64Array, product: Float64Array], Result, void>;

/** The state of one problem. */
class Newton {
  readonly problem: Problem;
  readonly coefficients: Float64Array;
  readonly outputs: Float64Array;
  /** −slope − α, which is zero at the optimum. */
  readonly residual: Float64Array;
  objective = 0;
  gap = Infinity;
  iterations = 0;

  constructor(problem: Problem) {
    this.problem = problem;
    this.coefficients = problem.start?.slice() ?? new Float64Array(problem.targets.length);
    this.outputs = new Float64Array(problem.targets.length);
    this.residual = new Float64Array(problem.targets.length);
  }

  *times(vector: Float64Array, product: Float64Array): Steps<void> {
    this.iterations++;
    yield [vector, product];
  }

  #objectiveAfter(length: number, move: Float64Array, change: Float64Array): number {
    const { problem: { loss, targets, weights, levels }, coefficients, outputs } = this;
    let total = 0;
    for (let i = 0; i < targets.length; i++) {
      const f = outputs[i] + length * change[i];
      total += weights[i] * loss.value(f + levels[i], targets[i]) +
        (coefficients[i] + length * move[i]) * f / 2;
    }
    return total;
  }

  /** The dual point is α itself for squared loss, and otherwise minus the slopes, which is always feasible. */
  *measure(): Steps<void> {
    const { problem: { loss, targets, weights, levels }, coefficients, outputs, residual } = this;
    let squares = 0;
    for (let i = 0; i < targets.length; i++) {
      residual[i] = -weights[i] * loss.slope(outputs[i] + levels[i], targets[i]) - coefficients[i];
      if (weights[i] > 0) squares += residual[i] ** 2 / weights[i];
    }
    this.objective = this.#objectiveAfter(0, coefficients, outputs);
    if (loss.isQuadratic) return void (this.gap = squares / 2);
    const product = new Float64Array(targets.length);
    yield* this.times(residual, product);
    this.gap = Math.abs(dot(residual, product)) / 2;
  }

  /** Solves (K + W⁻¹) · move = W⁻¹ · residual in part, and goes along it. Returns whether the objective fell. */
  *step(curvatures: Float64Array, precondition: Preconditioner, tolerance: number, run: Run): Steps<boolean> {
    const { residual, problem: { loss } } = this, count = residual.length;
    const [move, change, left, direction, product, smoothed, ridges] = Array.from(
      { length: 7 },
      () => new Float64Array(count),
    );
    for (let i = 0; i < count; i++) {
      ridges[i] = curvatures[i] > 0 ? 1 / curvatures[i] : 0;
      left[i] = residual[i] * ridges[i];
    }
    for (
      let steps = 0, earlier = Infinity;
      steps < MAX_GRADIENT_STEPS && !(steps && run.shouldStop(0));
      steps++
    ) {
      precondition(left, smoothed);
      const size = dot(left, smoothed);
      if (!(size > 0)) break;
      for (let i = 0, keep = size / earlier; i < count; i++) direction[i] = smoothed[i] + keep * direction[i];
      earlier = size;
      yield* this.times(direction, product);
      let bend = 0, remaining = 0, gain = 0;
      for (let i = 0; i < count; i++) bend += direction[i] * (product[i] + ridges[i] * direction[i]);
      if (!(bend > 0)) break;
      for (let i = 0, length = size / bend; i < count; i++) {
        move[i] += length * direction[i];
        change[i] += length * product[i];
        left[i] -= length * (product[i] + ridges[i] * direction[i]);
        remaining += curvatures[i] * left[i] * left[i] / 2;
        gain += change[i] * (residual[i] - (move[i] + curvatures[i] * change[i]) / 2);
      }
      if (remaining <= (loss.isQuadratic ? tolerance / 2 * (this.objective - gain) : FORCING * gain)) break;
    }
    for (let halvings = 0, length = 1; halvings < MAX_HALVINGS; halvings++, length /= 2) {
      const slack = loss.isQuadratic ? tolerance * this.objective : 0;
      if (!(this.#objectiveAfter(length, move, change) < this.objective + slack)) continue;
      addScaled(this.coefficients, length, move);
      addScaled(this.outputs, length, change);
      return true;
    }
    return false;
  }
}

/** Advances some computations together until all have ended. */
function runTogether<Result>(gram: StoredGram, computations: readonly Steps<Result>[]): Result[] {
  const states = computations.map((steps) => steps.next());
  for (;;) {
    const asked = states.flatMap((state) => state.done ? [] : [state.value]);
    if (asked.length === 0) return states.map(({ value }) => value as Result);
    gram.multiply(asked.map(([vector]) => vector), asked.map(([, product]) => product));
    states.forEach((state, k) => states[k] = state.done ? state : computations[k].next());
  }
}

/** Solves each problem until its duality gap is at most `tolerance` of its objective. */
export function solveOutputs(
  gram: StoredGram,
  lowRank: LowRankGram,
  problems: readonly Problem[],
  tolerance: number,
  run: Run,
): Solution[] {
  const states = problems.map((problem) => new Newton(problem)), stalled = new Set<Newton>();
  const started = states.filter(({ problem }) => problem.start);
  runTogether(gram, started.map((state) => state.times(state.coefficients, state.outputs)));
  const isSolved = ({ gap, objective }: Newton): boolean => gap <= tolerance * objective;
  let open = states, steps = 0;
  for (;; steps++) {
    runTogether(gram, open.map((state) => state.measure()));
    open = open.filter((state) => !isSolved(state) && !stalled.has(state));
    if (open.length === 0 || steps === MAX_NEWTON_STEPS || (steps > 0 && run.shouldStop(0))) break;
    gram.arena.scope(() => {
      // Squared losses with the same weights have the same curvatures.
      const shared = new Map<object, Preconditioner>();
      const moved = runTogether(
        gram,
        open.map((state) => {
          const { problem, problem: { loss: { isQuadratic } } } = state;
          const curvatures = curvaturesOf(problem, state.outputs),
            key = isQuadratic ? problem.weights : state;
          if (!shared.has(key)) {
            shared.set(key, lowRank.preconditioner(curvatures, isQuadratic ? Infinity : NEWTON_RANK));
          }
          return state.step(curvatures, shared.get(key)!, tolerance, run);
        }),
      );
      open.forEach((state, k) => moved[k] || stalled.add(state));
    });
  }
  return states.map((state) => {
    const { problem, coefficients, outputs, objective, gap, iterations } = state;
    const failure = stalled.has(state) ? "precision" : steps === MAX_NEWTON_STEPS ? "iterations" : "stopped";
    const outcome = isSolved(state) ? "converged" : failure;
    return { problem, coefficients, outputs, objective, gap, iterations, outcome };
  });
}
