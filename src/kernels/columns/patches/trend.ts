// The best function in the span of some centres, which is Nyström's approximation. It takes the rows in rounds that
// double, with a Newton step after each, so it reads most rows once and has an answer at any time.
import { addScaled, dot, range, sum } from "../../../core/arrays.ts";
import { type Executor, inlineExecutor, outputsInOrder, type WorkSession } from "../../../core/executor.ts";
import { mapped } from "../../../core/collections/iterables.ts";
import type { Run } from "../../../core/progress.ts";
import type { Random } from "../../../core/random.ts";
import { factorCholesky, solveFactored } from "../../../linalg/factors/cholesky.ts";
import { Matrix } from "../../../linalg/matrix.ts";
import { Block } from "../../../linalg/products/block.ts";
import { productOf } from "../../../linalg/products/block_product.ts";
import { withArena } from "../../../linalg/simd/compute.ts";
import { rowRange } from "../../data/points.ts";
import type { Learned } from "../learning/learn.ts";
import { type Response, responseAt } from "../solving/problems.ts";
import type { Ending } from "../solving/solver.ts";
import { CHUNK_ROWS, chunksOf, Span } from "./centres.ts";
import { codesOf, narrowWeights, onGrid, pointsOf } from "./grid.ts";
import { gainOf, type HeldRows } from "./held_rows.ts";
import { type Layer, valuesAt } from "./layer.ts";
import { packPatch } from "./packing.ts";
import { ONE_PATCH } from "./tree.ts";
import { TREND_SUMS, type TrendData, type TrendInput, type TrendSums } from "./trend_sums.ts";

const TASK_ROWS = 8 * CHUNK_ROWS;
/**
 * The rows of the first rounds, per centre. The curvature of the logistic loss is far off at first, so each of these
 * starts again from the first row.
 */
const FIRST_ROUNDS = { squared: [2], logistic: [1, 1, 2, 2, 4, 8] };
/** A round's fit is passed over if it is worse than the best by this many standard errors, on this many held rows. */
const DOUBT = 2, CHECKED_ROWS = 1500;
const MOST_PASSES = 20, LONGEST_STRETCH = 4;
/** The curvatures were summed in singles. This share of their diagonal keeps them positive definite. */
const ROUNDING = 1e-5;

type Session = WorkSession<TrendInput, TrendSums>;

interface NewtonStep {
  readonly gradient: Float64Array;
  /** It is to be subtracted. */
  readonly step: Float64Array;
  /** What it is expected to gain. */
  readonly gain: number;
}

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
  readonly #data: TrendData;
  /** G of the span. A function with the coordinates w has the coefficients Gw, and the penalty ½‖w‖². */
  readonly #whitener: Matrix;
  /** A row per output. */
  readonly #coordinates: Matrix;
  #coefficients: Float64Array[];
  #curvatures: Float64Array[] = [];
  #best?: { readonly layer: Layer; readonly losses: Float64Array };
  #ending: Ending = { objective: 0, gap: 0, iterations: 0, outcome: "stopped" };

  constructor(ground: Ground, { weights, noise }: Learned, centreRows: Int32Array) {
    const kernel = onGrid(ground.points, weights),
      centres = codesOf(kernel, ground.points, centreRows),
      rank = centreRows.length;
    this.#ground = ground;
    this.#whitener = new Matrix(rank, rank);
    this.#coordinates = new Matrix(ground.response.targets.length, rank);
    this.#coefficients = ground.response.targets.map(() => new Float64Array(rank));
    this.#data = withArena((arena) => {
      const { whitener } = new Span(arena, pointsOf(kernel, centres), range(rank), narrowWeights(kernel));
      for (let i = 0; i < rank; i++) {
        this.#whitener.row(i).set(arena.f32.subarray(whitener.at(i, 0), whitener.at(i, rank)));
      }
      return {
        kernel,
        centres,
        noise,
        whitener: arena.f32.slice(whitener.offset, whitener.at(whitener.rows, 0)),
      };
    });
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
    const { kernel, centres: codes } = this.#data, coefficients = this.#coefficients;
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
  ): [loss: number, slopes: Matrix, rows: number] {
    const { points, response } = this.#ground,
      tasks = chunksOf(rows, TASK_ROWS),
      slopes = new Matrix(this.#coordinates.rows, this.#whitener.rows);
    const inputs = mapped(tasks, (own) => ({
      codes: codesOf(this.#data.kernel, points, own),
      response: responseAt(response, own),
      coefficients: this.#coefficients,
      wantsCurvature: !levels,
    }));
    let loss = 0, done = 0;
    for (const sums of outputsInOrder(session, workers, inputs)) {
      loss += sums.loss;
      sums.slopes.forEach((own, k) => addScaled(slopes.row(k), 1, own));
      sums.curvatures.forEach((own, k) =>
        addScaled(this.#curvatures[k] ??= new Float64Array(own.length), 1, own)
      );
      levels?.forEach((own, k) => own.set(sums.values[k], done));
      if (run.shouldStop((done += sums.values[0].length) / rows.length)) break;
    }
    return [loss, slopes, done];
  }

  /** Unless `isWhole`, earlier rows balance the penalty. */
  #newtonStep(slopes: Matrix, isWhole: boolean): NewtonStep {
    const { rows: outputs, columns: rank } = slopes;
    return withArena((arena) => {
      const moves = productOf(Block.from(arena, slopes), Block.from(arena, this.#whitener));
      for (let k = 0; isWhole && k < outputs; k++) addScaled(moves.view(k), 1, this.#coordinates.row(k));
      const { data: gradient } = moves.store(new Matrix(outputs, rank)),
        lower = Block.allocate(arena, rank, rank);
      this.#curvatures.forEach((curvature, k, { length }) => {
        for (let i = 0, from = 0, { f64 } = arena; i < rank; i++) {
          for (let j = i; j < rank; j++) f64[lower.at(j, i)] = curvature[from++];
          f64[lower.at(i, i)] = 1 + f64[lower.at(i, i)] * (1 + ROUNDING);
        }
        factorCholesky(lower);
        solveFactored(lower, (length === 1 ? moves : moves.row(k)).transposed);
      });
      const { data: step } = moves.store(new Matrix(outputs, rank));
      return { gradient, step, gain: dot(step, gradient) / 2 };
    });
  }

  #move(step: Float64Array, length = 1): void {
    addScaled(this.#coordinates.data, -length, step);
    this.#coefficients = this.#coefficients.map((own, k) =>
      own.map((_, i) => dot(this.#whitener.row(i), this.#coordinates.row(k)))
    );
  }

  #round(session: Session, workers: number, from: number, to: number, run: Run): void {
    if (from === 0) this.#curvatures = [];
    const [loss, slopes, done] = this.#sum(session, workers, range(to).subarray(from), run);
    if (from + done < this.rows) return;
    this.rows = from + done;
    const { step, gain } = this.#newtonStep(slopes, from === 0), { objective, iterations } = this.#ending;
    this.#ending = {
      objective: (from && objective) + loss,
      gap: gain,
      iterations: iterations + 1,
      outcome: "stopped",
    };
    this.#move(step);
    this.#keepIfBetter();
  }

  /** The first rounds, which are small and run here. */
  start(run: Run): void {
    const { held, response } = this.#ground, session = inlineExecutor().open(TREND_SUMS, this.#data);
    const sizes = FIRST_ROUNDS[response.link ? "logistic" : "squared"];
    for (let at = 0; at < sizes.length && !(at > 0 && run.shouldStop(0)); at++) {
      const part = run.part(sum(sizes.slice(0, at)) / sum(sizes), sum(sizes.slice(0, at + 1)) / sum(sizes));
      this.#round(session, 1, 0, Math.min(held.first, sizes[at] * this.#whitener.rows), part);
    }
  }

  /** Takes in the other rows, the held ones last. Unless it is stopped, it returns its values at all of them. */
  finish(run: Run): Float64Array[] | undefined {
    const { points: { rows }, held, executor = inlineExecutor() } = this.#ground;
    if (run.shouldStop(0)) return undefined;
    const session = executor.open(TREND_SUMS, this.#data), rounds = run.part(0, 0.75);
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
      const levels = this.#coefficients.map(() => new Float64Array(points.rows));
      const [loss, slopes, done] = this.#sum(session, workers, range(points.rows), run, levels);
      if (done < points.rows) return undefined;
      const objective = loss + dot(this.#coordinates.data, this.#coordinates.data) / 2;
      if (best && !(objective < this.#ending.objective)) {
        this.#move(best.step, -(length /= 2));
        continue;
      }
      const next = this.#newtonStep(slopes, true), isSolved = next.gain <= tolerance * objective;
      if (best) {
        const along = 2 * best.gain - dot(best.step, next.gradient);
        length *= Math.min(LONGEST_STRETCH, along > 0 ? 2 * best.gain / along : Infinity);
      }
      best = { ...next, levels };
      this.#best = { ...this.#best!, layer: this.#latest() };
      const iterations = this.#ending.iterations + 1;
      this.#ending = { objective, gap: next.gain, iterations, outcome: isSolved ? "converged" : "passes" };
      if (isSolved) break;
      this.#move(next.step, length);
    }
    return best!.levels;
  }
}
