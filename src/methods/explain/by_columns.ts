// The part of an explanation that is about the columns, with as many draws as the size of the model allows.
import type { Column } from "../../core/data/table.ts";
import type { Run } from "../../core/progress.ts";
import type { Random } from "../../core/random.ts";
import { toTable } from "../../io/tables/views.ts";
import { valuesPerRow } from "../../kernels/columns/walked.ts";
import { type Points, stackPoints } from "../../kernels/data/points.ts";
import type { Pipeline } from "../pipeline/pipeline.ts";
import { matchColumns, type Rows } from "../pipeline/preprocessing.ts";
import { type Effect, effectOf } from "./effects.ts";
import { importanceOf } from "./importance.ts";
import type { Probe } from "./probe.ts";

/** With fewer rows than this, background rows join them. */
const FEW_ROWS = 16;
/** Each column is drawn afresh so often, as far as this many kernel values allow. */
const LEAST_DRAWS = 320, MOST_DRAWS = 3000, KERNEL_VALUES = 8e7;
/** The draws come from so many rows each. Where there is time for more than the least, further rows join the background of the curves. */
const ROWS_PER_DRAW = 2, CONTEXT_SHARE = 0.04;
/** Curves are made for the leading columns that have at least this importance. */
const MOST_EFFECTS = 8, LEAST_IMPORTANCE = 0.005;

function columnsOf({ preprocessing: plan }: Pipeline, rows: Rows): readonly (Column | undefined)[] {
  const table = toTable(rows, plan.type === "table" ? plan.columns.length : plan.width);
  return plan.type === "table" ? matchColumns(plan.columns, plan.named, table) : table.columns;
}

export function explainColumns(
  probe: Probe,
  rows: Rows,
  points: Points,
  background: Points,
  random: Random,
  run: Run,
): ReturnType<typeof importanceOf> & { effects: Effect[] } {
  const { pipeline, players } = probe, { preprocessing: plan, model: { expansion } } = pipeline;
  const draws = Math.floor(
    Math.max(LEAST_DRAWS, Math.min(MOST_DRAWS, KERNEL_VALUES / players.length / valuesPerRow(expansion))),
  );
  const some = (count: number): Points =>
    points.selectRows(random.permutation(points.rows).subarray(0, count));
  const pool = points.rows < FEW_ROWS ? stackPoints([points, background]) : some(ROWS_PER_DRAW * draws);
  const context = stackPoints([background, some(Math.floor(CONTEXT_SHARE * (draws - LEAST_DRAWS)))]);
  const { columns, pairs } = importanceOf(probe, pool, probe.outputsOf(pool), draws, random, run);
  const cells = columnsOf(pipeline, rows);
  const effects = columns.slice(0, MOST_EFFECTS).filter(({ importance }) => importance >= LEAST_IMPORTANCE)
    .flatMap(({ name }) => {
      const player = players.findIndex((own) => own.name === name), { position } = players[player];
      return effectOf(
        probe,
        player,
        plan.type === "table" ? plan.columns[position] : undefined,
        cells[position]!,
        points,
        context,
      ) ?? [];
    });
  return { columns, pairs, effects };
}
