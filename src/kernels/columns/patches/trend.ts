// The best function in the span of some centres, which is Nyström's approximation. It takes the rows in rounds that
// double, with a Newton step after each, so it reads most rows once and has an answer at any time.
import { dot, range, sum } from "../../../core/arrays.ts";
import { type Executor, inlineExecutor, outputsInOrder, type WorkSession } from "../../../core/executor.ts";
import { mapped } from "../../../core/collections/iterables.ts";
import type { Run } from "../../../core/progress.ts";
import type { Random } from "../../../core/random.ts";
import type { Matrix } from "../../../linalg/matrix.ts";
import { rowRange } from "../../data/points.ts";
import type { Learned } from "../learning/learn.ts";
import { type Response, responseAt } from "../solving/problems.ts";
import type { Ending } from "../solving/solver.ts";
import { chunksOf } from "./centres.ts";
import { codesOf, onGrid } from "./grid.ts";
import { gainOf, type HeldRows } from "./held_rows.ts";
import { type Layer, valuesAt } from "./layer.ts";
import { packPatch } from "./packing.ts";
import { type NewtonStep, SpanFunction } from "./span_function.ts";
import { ONE_PATCH } from "./tree.ts";
import { TASK_ROWS, TREND_SUMS, type TrendInput, type TrendSums } from "./trend_sums.ts";

/**
 * The rows of the first rounds, per centre. The curvature of the logistic loss is far off at first, so each of these
 * starts again from the first row.
 */
const FIRST_ROUNDS = { squared: [2], logistic: [1, 1, 2, 2, 4, 8] };
/** A round's fit is passed over if it is worse than the best by this many standard errors, on this many held rows. */
const DOUBT = 2, CHECKED_ROWS = 1500;
const MOST_PASSES = 20, LONGEST_STRETCH = 4;

type Session = WorkSession<TrendInput, TrendSums>;

/** The rows, in random order, and where their work runs. */
export interface Ground {
  readonly points: Matrix;
  readonly response: Response;
  readonly held: HeldRows;
  readonly random: Random;
  /** The most rows of one solve. */
  readonly systemRows: number;
  readonly tolerance: number;
  readonly executor?: Executor;
}

export class Trend {
  /** How many rows it has been fitted to. */
  rows = 0;
  /** For each output, its values at the held rows before it had seen them. */
  heldOut?: Float64Array[];
  readonly #ground: Ground;
  readonly #function: SpanFunction;
  #best?: { readonly layer: Layer; readonly losses: Float64Array };
  #ending: Ending = { objective: 0, gap: 0, iterations: 0, outcome: "stopped" };

  constructor(ground: Ground, { weights, noise }: Learned, centreRows: Int32Array) {
    const kernel = onGrid(ground.points, weights);
    this.#ground = ground;
    this.#function = new SpanFunction(
      kernel,
      codesOf(kernel, ground.points, centreRows),
      noise,
      ground.response.targets.length,
    );
  }

  /** The best function so far. */
  get layer(): Layer {
    return this.#best!.layer;
  }

  /** Its gap is what a further Newton step would gain. */
  get ending(): Ending {
    return this.#ending;
  }

  #latest(): Layer {
    const { data: { kernel, centres: codes }, coefficients } = this.#function;
    return {
      ...kernel,
      tree: ONE_PATCH,
      outputs: coefficients.length,
      patches: [packPatch({ codes, coefficients })],
    };
  }

  #keepIfBetter(): void {
    const { held } = this.#ground, layer = this.#latest();
    const losses = held.losses(
      valuesAt(layer, rowRange(held.points, 0, Math.min(held.points.rows, CHECKED_ROWS)) as Matrix),
    );
    const [gain, error] = gainOf(this.#best?.losses ?? losses, losses);
    if (gain >= -DOUBT * error) this.#best = { layer, losses };
  }

  /** Adds up the sums of some rows, or of as many as there is time for. */
  #sum(
    session: Session,
    workers: number,
    rows: Int32Array,
    run: Run,
    levels?: Float64Array[],
  ): [loss: number, rows: number] {
    const { points, response } = this.#ground,
      tasks = chunksOf(rows, TASK_ROWS);
    const inputs = mapped(tasks, (own) => ({
      codes: codesOf(this.#function.data.kernel, points, own),
      response: responseAt(response, own),
      coefficients: this.#function.coefficients,
      wantsCurvature: !levels,
    }));
    let loss = 0, done = 0;
    this.#function.slopes.data.fill(0);
    for (const sums of outputsInOrder(session, workers, inputs)) {
      loss += sums.loss;
      this.#function.add(sums);
      levels?.forEach((own, k) => own.set(sums.values[k], done));
      if (run.shouldStop((done += sums.values[0].length) / rows.length)) break;
    }
    return [loss, done];
  }

  #round(session: Session, workers: number, from: number, to: number, run: Run): void {
    if (from === 0) this.#function.curvatures.length = 0;
    const [loss, done] = this.#sum(session, workers, range(to).subarray(from), run);
    if (from + done < this.rows) return;
    this.rows = from + done;
    const { step, gain } = this.#function.newtonStep(from === 0), { objective, iterations } = this.#ending;
    this.#ending = {
      objective: (from && objective) + loss,
      gap: gain,
      iterations: iterations + 1,
      outcome: "stopped",
    };
    this.#function.move(step);
    this.#keepIfBetter();
  }

  /** The first rounds, which are small and run here. */
  start(run: Run): void {
    const { held, response } = this.#ground, session = inlineExecutor().open(TREND_SUMS, this.#function.data);
    const sizes = FIRST_ROUNDS[response.link ? "logistic" : "squared"];
    for (let at = 0; at < sizes.length && !(at > 0 && run.shouldStop(0)); at++) {
      const part = run.part(sum(sizes.slice(0, at)) / sum(sizes), sum(sizes.slice(0, at + 1)) / sum(sizes));
      this.#round(session, 1, 0, Math.min(held.first, sizes[at] * this.#function.rank), part);
    }
  }

  /** Takes in the other rows, the held ones last. Unless it is stopped, it returns its values at all of them. */
  finish(run: Run): Float64Array[] | undefined {
    const { points: { rows }, held, executor = inlineExecutor() } = this.#ground;
    if (run.shouldStop(0)) return undefined;
    const session = executor.open(TREND_SUMS, this.#function.data), rounds = run.part(0, 0.75);
    try {
      while (this.rows < rows) {
        const from = this.rows, to = from === held.first ? rows : Math.min(held.first, 2 * from);
        if (from === held.first) this.heldOut = valuesAt(this.layer, held.points);
        this.#round(session, executor.workers, from, to, rounds.part(from / rows, to / rows));
        if (rounds.shouldStop(0)) return undefined;
      }
      return this.#polish(session, executor.workers, run.part(0.75, 1));
    } finally {
      session.close();
    }
  }

  /**
   * Whole passes, which keep the curvature that the rounds found, and so cost far less. The change in the slopes
   * corrects the length of each step (Barzilai and Borwein, "Two-point step size gradient methods", 1988).
   */
  #polish(session: Session, workers: number, run: Run): Float64Array[] | undefined {
    const { points, tolerance } = this.#ground;
    let best: (NewtonStep & { readonly levels: Float64Array[] }) | undefined, length = 1;
    for (let pass = 0; pass < MOST_PASSES; pass++) {
      const levels = this.#function.coefficients.map(() => new Float64Array(points.rows));
      const [loss, done] = this.#sum(session, workers, range(points.rows), run, levels);
      if (done < points.rows) return undefined;
      const objective = loss + this.#function.penalty;
      if (best && !(objective < this.#ending.objective)) {
        this.#function.move(best.step, -(length /= 2));
        continue;
      }
      const next = this.#function.newtonStep(true), isSolved = next.gain <= tolerance * objective;
      if (best) {
        const along = 2 * best.gain - dot(best.step, next.gradient);
        length *= Math.min(LONGEST_STRETCH, along > 0 ? 2 * best.gain / along : Infinity);
      }
      best = { ...next, levels };
      this.#best = { ...this.#best!, layer: this.#latest() };
      const iterations = this.#ending.iterations + 1;
      this.#ending = { objective, gap: next.gain, iterations, outcome: isSolved ? "converged" : "passes" };
      if (isSolved) break;
      this.#function.move(next.step, length);
    }
    return best!.levels;
  }
}
