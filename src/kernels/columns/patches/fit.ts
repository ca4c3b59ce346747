// Fits heads to a large table, in time and memory linear in its rows. A head is a trend of low rank over all rows,
// plus exact fits to what that misses within patches of nearby rows. Each of the two learns its own kernel.
import { range } from "../../../core/arrays.ts";
import type { Run } from "../../../core/progress.ts";
import { roundUp } from "../../../linalg/products/singles.ts";
import { SINGLE_ORDER } from "../../../linalg/simd/layout.ts";
import type { Head, Recipe } from "../heads.ts";
import type { Learned, Schedule } from "../learning/learn.ts";
import { HELD_SHARE } from "../solving/plan.ts";
import { chooseCentres } from "./centres.ts";
import { fitDetail } from "./detail.ts";
import { HeldRows } from "./held_rows.ts";
import { valuesAt } from "./layer.ts";
import { type Ground, Trend } from "./trend.ts";

/** The centres of a trend, and after a stop. A row costs their square, once and again for each curvature. */
const RANK = 720, HURRIED_RANK = 96;
/** At most so many rows, or rows times outputs, are held out. */
const HELD_ROWS = 10_000, HELD_VALUES = 200_000;
/** A trend learns its kernel from random rows, and the patches learn theirs from neighbours. */
const SCHEDULES = {
  brief: {
    trend: { steps: 60, batchRows: 360, focus: "broad", rehearsals: 1 },
    detail: { steps: 30, batchRows: 360, focus: "near", rehearsals: 1 },
  },
  full: {
    trend: { steps: 60, batchRows: 480, focus: "broad", rehearsals: 1 },
    detail: { steps: 50, batchRows: 480, focus: "near", rehearsals: 1 },
  },
} as const;
/** From this many rows on, learning is a small part of the time. */
const FULL_ROWS = 50_000;
/** The time to learn a kernel, as that of so many rows in a trend or in patches. */
const LEARNING_ROWS = 40_000;

export interface LargeTable extends Omit<Ground, "response" | "held"> {
  learn(recipe: Recipe, schedule: Schedule, run: Run): Learned;
}

function schedulesOf({ points }: LargeTable): Record<"trend" | "detail", Schedule> {
  return SCHEDULES[points.rows < FULL_ROWS ? "brief" : "full"];
}

function rankOf({ response: { targets, link } }: Recipe, { systemRows }: LargeTable): number {
  const curvatures = link ? targets.length : 1;
  return Math.min(systemRows >> 1, roundUp(RANK * Math.sqrt(2 / (1 + curvatures)), SINGLE_ORDER));
}

interface Started {
  readonly recipe: Recipe;
  readonly ground: Ground;
  readonly learned: Learned;
  readonly trend: Trend;
}

function startHead(table: LargeTable, recipe: Recipe, firstHeld: number, run: Run): Started {
  const { points, random } = table, { response } = recipe;
  const ground = { ...table, response, held: new HeldRows(points, response, firstHeld) };
  const learned = table.learn(recipe, schedulesOf(table).trend, run.part(0, 0.8, "learning the kernel")),
    solving = run.part(0.8, 1, "fitting the trend");
  const rank = Math.min(rankOf(recipe, table), solving.shouldStop(0) ? HURRIED_RANK : Infinity);
  const trend = new Trend(ground, learned, chooseCentres(points, learned.weights, rank, random));
  trend.start(solving);
  return { recipe, ground, learned, trend };
}

function finishHead(table: LargeTable, { recipe, ground, learned, trend }: Started, run: Run): Head {
  const { rows } = table.points, share = rows / (2 * rows + LEARNING_ROWS);
  const levels = trend.finish(run.part(0, share, "fitting the trend"));
  const heldOut = trend.heldOut ?? valuesAt(trend.layer, ground.held.points);
  const head = {
    likelihood: recipe.likelihood,
    rows: trend.rows,
    terms: [{ ...learned, layer: trend.layer, factor: 1 }],
    heldOut,
    endings: [trend.ending],
  };
  if (!levels || run.shouldStop(share)) return head;
  const response = { ...recipe.response, levels }, solving = run.part(1 - share, 1, "fitting patches");
  const near = table.learn(
    { ...recipe, response },
    schedulesOf(table).detail,
    run.part(share, 1 - share, "learning the kernel of patches"),
  );
  const detail = solving.shouldStop(0)
    ? undefined
    : fitDetail({ ...ground, response }, heldOut, near, solving);
  if (!detail) return head;
  const { layer, factor, endings } = detail;
  return {
    ...head,
    terms: [...head.terms, { ...near, layer, factor }],
    heldOut: detail.heldOut,
    endings: [...head.endings, ...endings],
  };
}

/** Every head gets a first fit before any is finished, so that a stop finds them all usable. */
export function fitLargeHeads(
  table: LargeTable,
  recipes: readonly Recipe[],
  run: Run,
): [heads: Head[], heldRows: Int32Array] {
  const { rows } = table.points, share = LEARNING_ROWS / (2 * rows + 2 * LEARNING_ROWS);
  const firstHeld = rows -
    Math.ceil(Math.min(HELD_SHARE * rows, HELD_ROWS, HELD_VALUES / recipes[0].response.targets.length));
  const started = recipes.map((recipe, k) =>
    startHead(table, recipe, firstHeld, run.part(0, share).step(k, recipes.length))
  );
  // The head that starts sharp gains most from its patches.
  const order = [...started].sort((a, b) => Number(a.recipe.isPlain) - Number(b.recipe.isPlain));
  const heads = new Map(
    order.map((own, k) => [own, finishHead(table, own, run.part(share, 1).step(k, recipes.length))]),
  );
  return [started.map((own) => heads.get(own)!), range(rows).subarray(firstHeld)];
}
