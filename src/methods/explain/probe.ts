// Asks a model about rows that take some columns from one row and the rest from another.
import { range } from "../../core/arrays.ts";
import type { Label } from "../../core/labels.ts";
import { walkedOutputs, withoutRepeats } from "../../kernels/columns/walked.ts";
import type { Route, Walk } from "../../kernels/columns/walks.ts";
import { type Points, stackPoints, unitRows } from "../../kernels/data/points.ts";
import { FIELD_COLUMNS, fieldCount } from "../../kernels/data/sequences.ts";
import { isPrecomputed, type Kernel, partsOf } from "../../kernels/functions/kernel.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { threadCount } from "../../linalg/simd/compute.ts";
import { SparseMatrix } from "../../linalg/sparse_matrix.ts";
import { kindOfPlan } from "../columns/table.ts";
import { classifierOf, PREDICTORS } from "../kinds/rows/table.ts";
import { chancesOf, decidedScores, positiveOf } from "../pipeline/decision.ts";
import type { Pipeline } from "../pipeline/pipeline.ts";
import { featuresByColumn } from "../pipeline/preprocessing.ts";

/** Every column costs predictions of its own. */
const MOST_COLUMNS = 2000;
const BATCH_ROWS = 4096, BATCH_VALUES = 2 ** 21;

/** The most queries of a batch of walks, the most outputs at their steps, and the most features there. */
const TOUR_ROWS = 128, TOUR_OUTPUTS = 160_000, TOUR_VALUES = 2 ** 23;

/** What is explained: a predicted number, a class's probability, or a model's score. */
export type ExplainedOutput = "value" | "probability" | "score";

/** A column that the model reads. */
export interface Player {
  readonly name: string;
  /** Its place among the plans. */
  readonly position: number;
  readonly features: readonly number[];
  /** For a column of sequences, which field it is. */
  readonly field?: number;
}

/** Row `base` of a pool, with some players' cells from row `donor`. */
type Mix = readonly [base: number, donor: number, players: ArrayLike<number>];

/** Walks from some background rows. */
export interface Tour extends Omit<Route, "columns" | "background"> {
  readonly background: Points;
  readonly players?: readonly number[];
}

function readsSimilarities(kernel: Kernel): boolean {
  return isPrecomputed(kernel) || partsOf(kernel).some(readsSimilarities);
}

/** Why a model's columns cannot be explained, if they cannot. */
export function obstacleOf(
  { task, preprocessing: plan, model: { expansion } }: Pipeline,
): string | undefined {
  const count = plan.type === "table"
    ? plan.columns.filter(({ type }) => type !== "ignored").length
    : plan.width;
  if (task === "embed") return "an embedding predicts nothing; train it with the task classify";
  if (readsSimilarities(expansion.kernel)) return "its kernel is precomputed, so it has no columns";
  if (plan.type === "numbers" && fieldCount(expansion.basis) > 0) {
    return "it reads sequences, and has no columns";
  }
  if (count > MOST_COLUMNS) return `it has ${count} columns, and the limit is ${MOST_COLUMNS}`;
}

function playersOf({ preprocessing: plan, layout }: Pipeline): Player[] {
  let fields = 0;
  return featuresByColumn(plan).flatMap(({ name, features }, position): Player[] => {
    if (plan.type === "numbers") {
      return [{ name: String(position + (layout?.firstIndex ?? 1)), position, features }];
    }
    const own = plan.columns[position], cells = kindOfPlan(own).cells(own);
    return cells === "ignored"
      ? []
      : [{ name, position, features, field: cells === "sequence" ? fields++ : undefined }];
  });
}

export class Probe {
  readonly pipeline: Pipeline;
  readonly players: readonly Player[];
  readonly output: ExplainedOutput;
  /** The player of each feature, and of each field of sequences. */
  readonly #owners = new Map<number, number>();
  readonly #fieldOwners: number[] = [];

  constructor(pipeline: Pipeline, wantsScores = false) {
    const obstacle = obstacleOf(pipeline), hasChances = classifierOf(pipeline.model)?.hasProbabilities;
    if (obstacle) throw new RangeError(`Cannot explain the model: ${obstacle}`);
    this.pipeline = pipeline;
    this.players = playersOf(pipeline);
    this.output = pipeline.task === "regress"
      ? "value"
      : hasChances && !wantsScores
      ? "probability"
      : "score";
    this.players.forEach(({ features, field }, player) => {
      for (const feature of features) this.#owners.set(feature, player);
      if (field !== undefined) this.#fieldOwners[field] = player;
    });
  }

  /** The output that is explained for every row, unless that is each row's own predicted class. */
  get fixedOutput(): number | undefined {
    const { classes } = this.pipeline, positive = positiveOf(this.pipeline);
    return classes.length === 0 ? 0 : positive === undefined ? undefined : classes.indexOf(positive);
  }

  labelOf(output: number): { label?: Label } {
    const { classes } = this.pipeline;
    return classes.length > 0 ? { label: classes[output] } : {};
  }

  /** Rows are mixed before they are scaled to unit length. */
  finished(points: Points): Points {
    return this.pipeline.preprocessing.unitLength ? unitRows(points) : points;
  }

  /** The outputs that follow from the model's scores. */
  #outputsFrom(scores: Matrix, points: () => Points): Matrix {
    return this.output === "probability"
      ? chancesOf(this.pipeline.model, scores, points)
      : decidedScores(this.pipeline, scores);
  }

  outputsOf(given: Points): Matrix {
    const points = this.finished(given);
    return this.#outputsFrom(this.pipeline.model.scores(points), () => points);
  }

  #mixSparse(pool: SparseMatrix, mixes: readonly Mix[]): SparseMatrix {
    const isTaken = new Uint8Array(this.players.length);
    const takes = (index: number): boolean =>
      isTaken[this.#fieldOwners[Math.floor(index / FIELD_COLUMNS)] ?? this.#owners.get(index)!] === 1;
    return SparseMatrix.fromRows(
      mixes.map(([base, donor, players]) => {
        isTaken.fill(0);
        for (let at = 0; at < players.length; at++) isTaken[players[at]] = 1;
        const own = pool.row(base), other = pool.row(donor), indices: number[] = [], values: number[] = [];
        for (let i = 0, j = 0; i < own.indices.length || j < other.indices.length;) {
          const isOwn = j === other.indices.length || own.indices[i] <= other.indices[j];
          const from = isOwn ? own : other, at = isOwn ? i++ : j++;
          if (takes(from.indices[at]) === isOwn) continue;
          indices.push(from.indices[at]);
          values.push(from.values[at]);
        }
        return { indices, values };
      }),
      pool.columns,
    );
  }

  #mixed(pool: Points, mixes: readonly Mix[]): Points {
    if (pool instanceof SparseMatrix) return this.#mixSparse(pool, mixes);
    const points = pool.selectRows(mixes.map(([base]) => base)), { columns, data } = points;
    mixes.forEach(([, donor, players], row) => {
      for (let at = 0; at < players.length; at++) {
        for (const j of this.players[players[at]].features) {
          data[row * columns + j] = pool.data[donor * columns + j];
        }
      }
    });
    return points;
  }

  /** A row of outputs for each mix. */
  #outputsAt(pool: Points, mixes: readonly Mix[]): Matrix {
    const width = pool instanceof Matrix ? pool.columns : pool.values.length / pool.rows;
    const most = Math.min(BATCH_ROWS, Math.ceil(BATCH_VALUES / width)),
      outputs = new Matrix(mixes.length, this.pipeline.classes.length || 1);
    for (const batch of range(Math.ceil(mixes.length / most))) {
      const some = this.#mixed(pool, mixes.slice(batch * most, (batch + 1) * most));
      outputs.data.set(
        withoutRepeats(some, (own) => this.outputsOf(own)).data,
        batch * most * outputs.columns,
      );
    }
    return outputs;
  }

  /** A row of outputs for each step of each query. The orders of the walks are over `players`, which by default are all. */
  outputsAlong(tour: Tour, queries: Points): Matrix {
    const { background, walks, isPaired, players = [...this.players.keys()] } = tour,
      { model, preprocessing } = this.pipeline;
    const pool = stackPoints([background, queries]), { scoresFrom } = PREDICTORS.kindOf(model);
    const mixes = (): Mix[] => {
      const steps = walks.flatMap(({ background, order, first, last }) => {
        const own = order.subarray(0, last).map((place) => players[place]);
        return Array.from(
          { length: last + 1 - first },
          (_, step) => [background, own.subarray(0, first + step)] as const,
        );
      });
      return Array.from({ length: queries.rows * steps.length }, (_, at) => {
        const [start, taken] = steps[at % steps.length], query = Math.floor(at / steps.length);
        return [isPaired ? query : start, background.rows + query, taken];
      });
    };
    if (!scoresFrom || preprocessing.unitLength || !(pool instanceof Matrix) || players.length <= 2) {
      return this.#outputsAt(pool, mixes());
    }
    let known: Points | undefined;
    const points = (): Points => known ??= this.#mixed(pool, mixes());
    const route = {
      ...tour,
      background: background as Matrix,
      columns: players.map((player) => this.players[player].features),
    };
    return this.#outputsFrom(
      scoresFrom(model, walkedOutputs(model.expansion, route, queries as Matrix, points), points),
      points,
    );
  }

  /** A walk of one step, at which some players have changed. */
  stepOf(changed: readonly number[], background = 0): Walk {
    const order = Int32Array.from(new Set([...changed, ...this.players.keys()]));
    return { background, order, first: changed.length, last: changed.length };
  }

  /** How many queries with so many steps each are best asked about at once. */
  batchRows(steps: number, queries: Points): number {
    const width = queries instanceof Matrix ? queries.columns : 1, threads = threadCount();
    const fitting = Math.min(TOUR_OUTPUTS / (this.pipeline.classes.length || 1), TOUR_VALUES / width) /
      Math.max(1, steps);
    return threads * Math.max(1, Math.floor(Math.min(fitting, TOUR_ROWS) / threads));
  }
}
