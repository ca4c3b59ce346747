// Maximises the bound, less an l2 penalty on the weights of the edges. Counts span many orders of magnitude, so each
// variable is scaled by about its second derivative.
import { addScaled, runStarts, scaled, sum } from "../../../core/arrays.ts";
import { type Run, shareOfDescent } from "../../../core/progress.ts";
import { type FitReport, History, STOPPED } from "../../../core/report.ts";
import { LAST_DIGITS } from "../../../core/tolerances.ts";
import { withArena } from "../../../linalg/simd/compute.ts";
import { minimize } from "../../../optim/lbfgs.ts";
import { type Field, leafLoss, logFrequencies, starLoss } from "./losses.ts";
import { type ByNode, meansByKind, tighten } from "./star.ts";

/** Training takes about 150 bytes for each. */
export const MAX_WEIGHTS = 2 ** 24;
/** The stopping rule compares iterations this far apart. */
const WINDOW = 10;
/** Training ends after this many iterations without a better validation score. */
const PATIENCE = 20;
/** The alternating method solves the multipliers this well before each step. */
const INNER = { tolerance: 1e-6, maxIterations: 200 };
const STEP_GROWTH = 1.2;

export interface Estimate {
  readonly weights: Float64Array;
  readonly nodes: ByNode;
}

export interface Problem extends Field {
  readonly start: Float64Array;
  /** The penalty is half of Σ penalty · weight². */
  readonly penalties: Float64Array;
  /** About the second derivative of the loss in each weight. */
  readonly curvatures: Float64Array;
}

interface LearningSettings {
  readonly tolerance: number;
  readonly maxIterations: number;
  /** Scores an estimate on other data. Higher is better. */
  validate?(estimate: Estimate): number;
}

/** Keeps the best estimate, and applies the stopping rules. */
export class Monitor {
  readonly #settings: LearningSettings;
  readonly #tokens: number;
  readonly #run: Run;
  /** By iteration, for each token. */
  readonly #losses: number[] = [];
  readonly #history = new History();
  #best?: { estimate: Estimate; merit: number; iteration: number };
  #warning?: string;

  constructor({ counts }: Field, settings: LearningSettings, run: Run) {
    this.#settings = settings;
    this.#tokens = sum(counts[0]);
    this.#run = run;
  }

  /** Takes the start or the next iterate, and returns whether to stop. */
  accept(loss: number, estimate: Estimate): boolean {
    const { tolerance, maxIterations, validate } = this.#settings;
    const losses = this.#losses;
    const iteration = losses.push(loss / this.#tokens) - 1;
    const merit = validate?.(estimate) ?? -loss;
    if (iteration > 0) this.#history.add(iteration, losses[iteration]);
    if (!this.#best || merit >= this.#best.merit) this.#best = { estimate, merit, iteration };
    const gain = iteration < WINDOW ? Infinity : losses[iteration - WINDOW] - losses[iteration];
    if (gain < tolerance || iteration - this.#best.iteration >= PATIENCE) return true;
    const done = Math.max(iteration / maxIterations, Math.min(1, shareOfDescent(1, gain, tolerance)) ** 2);
    if (this.#run.shouldStop(done)) this.#warning = STOPPED;
    else if (iteration >= maxIterations) {
      this.#warning = "Training reached its iteration limit; raise maxIterations";
    }
    return this.#warning !== undefined;
  }

  get result(): [Estimate, FitReport] {
    const { estimate, iteration } = this.#best!;
    const warnings = this.#warning ? [this.#warning] : [];
    const iterations = this.#losses.length - 1;
    return [
      estimate,
      this.#history.joinedTo({
        objective: this.#losses[iteration],
        gap: 1,
        iterations,
        converged: !this.#warning,
        warnings,
      }),
    ];
  }
}

/** Adds the penalty's gradient to the slopes, and returns the penalty. */
function penalise({ penalties }: Problem, weights: Float64Array, slopes: Float64Array): number {
  let total = 0;
  for (let k = 0; k < weights.length; k++) {
    slopes[k] += penalties[k] * weights[k];
    total += penalties[k] * weights[k] * weights[k];
  }
  return total / 2;
}

/** A loss of the weights and of some vectors over states, with its derivative in those and the nodes that they imply. */
export type Loss = (weights: Float64Array, vectors: ByNode, slopes: Float64Array) => [number, ByNode, ByNode];

/** L-BFGS over the weights and a vector for each of `counts`, which starts at the log frequencies. */
export function descend(problem: Problem, counts: ByNode, lossOf: Loss, monitor: Monitor): void {
  const size = problem.start.length;
  const starts = runStarts([size, ...counts.map(({ length }) => length)]);
  // L-BFGS moves `free`, and the variables are x = start + scales · free.
  const x = new Float64Array(starts[counts.length + 1]);
  const start = new Float64Array(x.length);
  const scales = new Float64Array(x.length);
  start.set(problem.start);
  scales.set(problem.curvatures.map((own, k) => (own + problem.penalties[k]) ** -0.5));
  counts.forEach((own, i) => {
    start.set(logFrequencies(own), starts[i + 1]);
    scales.set(own.map((count) => count > 0 ? Math.sqrt(problem.cover.period / count) : 0), starts[i + 1]);
  });
  const weights = x.subarray(0, size);
  const vectors = counts.map((_, i) => x.subarray(starts[i + 1], starts[i + 2]));
  let latest: ByNode | undefined, isOver = false;
  const accept = (loss: number): boolean =>
    monitor.accept(loss, { weights: weights.slice(), nodes: latest! });
  const scaledLoss = (free: Float64Array, gradient: Float64Array): number => {
    // If the monitor stopped at the start, a loss that is no number ends the first line search.
    if (isOver) return NaN;
    for (let k = 0; k < x.length; k++) x[k] = start[k] + scales[k] * free[k];
    const [loss, slopes, nodes] = lossOf(weights, vectors, gradient.subarray(0, size));
    const isFirst = !latest;
    const total = loss + penalise(problem, weights, gradient);
    slopes.forEach((own, i) => gradient.set(own, starts[i + 1]));
    for (let k = 0; k < x.length; k++) gradient[k] *= scales[k];
    latest = nodes;
    if (isFirst) isOver = accept(total);
    return total;
  };
  minimize(scaledLoss, new Float64Array(x.length), {
    firstStep: 0.5,
    tolerance: LAST_DIGITS * sum(counts[0]),
    maxIterations: Infinity,
    isCompact: true,
    // A line search ends on the point that it evaluated last.
    isDone: ({ value }) => accept(value),
  });
}

/** The weights and the multipliers together. The bound holds at every iterate, and is tight at the optimum. */
export function learnJointly(problem: Problem, monitor: Monitor): void {
  const leaves = problem.pairs.map((_, l) => problem.counts[problem.cover.kinds[l + 1]]);
  descend(
    problem,
    leaves,
    (weights, vectors, slopes) => leafLoss(problem, weights, vectors, slopes),
    monitor,
  );
}

/** A point of the alternating method, with tight multipliers. */
interface Assessed {
  readonly loss: number;
  readonly point: Estimate;
  /** Minus the gradient, over the curvatures. */
  readonly direction: Estimate;
}

/** The paper's Algorithm 2: tighten, and take a gradient step, which is halved until it gains. */
export function learnByTurns(problem: Problem, monitor: Monitor, run: Run): void {
  const { cover, counts, curvatures, penalties } = problem;
  const assess = (weights: Float64Array, start: ByNode): Assessed => {
    const { nodes } = withArena((arena) =>
      tighten({ arena, cover, edges: problem.open(arena, weights).edges }, start, INNER, run.part(0, 0))
    );
    const slopes = new Float64Array(weights.length);
    const [loss, nodeSlopes] = starLoss(problem, weights, nodes, slopes);
    const total = loss + penalise(problem, weights, slopes);
    const means = meansByKind(cover, nodeSlopes);
    const direction = {
      weights: slopes.map((slope, k) => -slope / (curvatures[k] + penalties[k])),
      nodes: cover.kinds.map((kind) =>
        means[kind].map((slope, state) => -slope / (counts[kind][state] || 1))
      ),
    };
    return { loss: total, point: { weights, nodes }, direction };
  };
  const moved = (from: Float64Array, direction: Float64Array, step: number): Float64Array => {
    const to = scaled(direction, step);
    addScaled(to, 1, from);
    return to;
  };
  let current = assess(problem.start, cover.kinds.map((kind) => logFrequencies(counts[kind])));
  for (let step = 0.5; !monitor.accept(current.loss, current.point); step *= STEP_GROWTH) {
    const { loss, point, direction } = current;
    for (; step > Number.EPSILON; step /= 2) {
      const next = assess(
        moved(point.weights, direction.weights, step),
        point.nodes.map((own, node) => moved(own, direction.nodes[node], step)),
      );
      if (!(next.loss <= loss)) continue;
      current = next;
      break;
    }
  }
}
