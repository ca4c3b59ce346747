// Shares out each prediction among the columns.
import { mean } from "../../core/arrays.ts";
import type { Label } from "../../core/labels.ts";
import type { Run } from "../../core/progress.ts";
import { ColumnExpansion } from "../../kernels/columns/expansion.ts";
import { valuesPerRow } from "../../kernels/columns/walked.ts";
import { stepStarts } from "../../kernels/columns/walks.ts";
import { type Points, rowBatches, rowRange } from "../../kernels/data/points.ts";
import type { Matrix } from "../../linalg/matrix.ts";
import { answersOf } from "../pipeline/decision.ts";
import { TYPICAL_COUNTS } from "../training/profiling.ts";
import { allCoalitions, type Coalitions, sampledCoalitions } from "./coalitions.ts";
import type { Probe } from "./probe.ts";

/** Up to this many columns every set of them is tried, or up to the second number if that is asked for. */
const EXACT_COLUMNS = 8, MOST_EXACT_COLUMNS = 14;
/** A small model gets more orders of its columns. */
const ORDERS = [2, 4, 8];
/** The kernel values that one row may take on the fast path, and the cost of one in double precision or off that path. */
const STEP_VALUES = 4.5e6, EXACT_COST = 2.5, UNWALKED_COST = 3;

/** Why a model gave one row its prediction. */
export interface RowExplanation<Name extends string = string, L extends Label = Label> {
  /** For a classifier, the class that the numbers are about: the positive one, or else the predicted one. */
  readonly label?: L;
  /** The mean output over the background rows. */
  readonly baseline: number;
  /** The output for this row. It is the baseline plus all contributions. */
  readonly value: number;
  /** Each column's Shapley value. */
  readonly contributions: Readonly<Record<Name, number>>;
}

export interface Background {
  readonly points: Points;
  readonly areTypical: boolean;
}

export interface Sampling {
  readonly exact?: boolean;
  readonly orders?: number;
  readonly seed: number;
}

export class RowExplainer {
  readonly isExact: boolean;
  readonly orders: number;
  readonly #probe: Probe;
  readonly #background: Points;
  readonly #starts: Matrix;
  /** The players that have any features. Other columns are constant. */
  readonly #active: readonly number[];
  readonly #coalitions: Coalitions;
  readonly #steps: number;

  /** If the background rows are typical ones, it takes as many of the first as the cost of the model allows. */
  constructor(probe: Probe, { points, areTypical }: Background, { exact, orders, seed }: Sampling) {
    this.#active = probe.players.flatMap(({ features, field }, player) =>
      features.length > 0 || field !== undefined ? player : []
    );
    const { length } = this.#active;
    if (exact && length > MOST_EXACT_COLUMNS) {
      throw new RangeError(`Cannot try every set of ${length} columns: the limit is ${MOST_EXACT_COLUMNS}`);
    }
    // One pair of orders is all that two columns have.
    this.isExact = length <= 2 || (exact ?? length <= EXACT_COLUMNS);
    const { expansion } = probe.pipeline.model, steps = this.isExact ? EXACT_COST * 2 ** length : 2 * length;
    const cost = steps * valuesPerRow(expansion) * (expansion instanceof ColumnExpansion ? 1 : UNWALKED_COST);
    const count = TYPICAL_COUNTS.findLast((count) => count * cost <= STEP_VALUES) ?? TYPICAL_COUNTS[0];
    const background = areTypical ? rowRange(points, 0, Math.min(count, points.rows)) : points;
    this.orders = orders ?? ORDERS.findLast((own) => own * background.rows * cost <= STEP_VALUES) ??
      ORDERS[0];
    this.#coalitions = this.isExact
      ? allCoalitions(length, background.rows)
      : sampledCoalitions(length, background.rows, this.orders, seed);
    this.#steps = stepStarts(this.#coalitions.walks).at(-1)!;
    this.#probe = probe;
    this.#background = background;
    this.#starts = probe.outputsOf(background);
  }

  get backgroundRows(): number {
    return this.#background.rows;
  }

  #explainBatch(queries: Points): RowExplanation[] {
    const probe = this.#probe, { pipeline, players, fixedOutput } = probe, count = this.#steps;
    const ends = probe.outputsOf(queries),
      steps = probe.outputsAlong({
        background: this.#background,
        walks: this.#coalitions.walks,
        players: this.#active,
        isExact: this.isExact,
      }, queries);
    const outputs = fixedOutput === undefined
      ? answersOf(pipeline, probe.finished(queries)).predictions.map((label) =>
        pipeline.classes.indexOf(label)
      )
      : new Array<number>(queries.rows).fill(fixedOutput);
    return outputs.map((output, row) => {
      const starts = this.#starts.column(output),
        value = ends.get(row, output),
        all = new Float64Array(players.length);
      const own = (rowRange(steps, row * count, (row + 1) * count) as Matrix).column(output);
      this.#coalitions.shapleyValues(starts, own, value).forEach((part, place) =>
        all[this.#active[place]] = part
      );
      const contributions = Object.fromEntries(players.map(({ name }, player) => [name, all[player]]));
      return { ...probe.labelOf(output), baseline: mean(starts), value, contributions };
    });
  }

  /** A row's explanation does not depend on the others. */
  explain(queries: Points, run: Run): RowExplanation[] {
    const most = this.#probe.batchRows(this.#steps, queries), explained: RowExplanation[] = [];
    for (const batch of rowBatches(queries, most)) {
      run.shouldStop(explained.length / queries.rows, "explaining the rows");
      explained.push(...this.#explainBatch(batch));
    }
    return explained;
  }
}
