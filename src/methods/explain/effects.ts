// The mean prediction as one column goes through its values, while the others stay those of some background rows.
import { appendTo, mean, positionsWhere, range, sortedPositions, variance } from "../../core/arrays.ts";
import type { Column } from "../../core/data/table.ts";
import type { Label } from "../../core/labels.ts";
import { short } from "../../core/wording.ts";
import type { Points } from "../../kernels/data/points.ts";
import { type Scale, textsOf } from "../columns/kind.ts";
import { type ColumnPlan, kindOfPlan } from "../columns/table.ts";
import type { ExplainedOutput, Probe } from "./probe.ts";

const MOST_POINTS = 16, MOST_CATEGORIES = 12;
/** A column has several scales if it holds dates. A point then stands for a stretch of cells, and takes this many of them. */
const STRETCH_ROWS = 12;

/** One value of a column, and the mean output there. */
export interface EffectPoint {
  /** A number, a category, the text of a date, or null for a gap. */
  readonly cell: number | string | null;
  /** The mean output. */
  readonly value: number;
  /** The share of the rows that have this category or lie nearest to this number. */
  readonly share: number;
}

/** How a model's output depends on one column. */
export interface Effect<Name extends string = string, L extends Label = Label> {
  /** The column. */
  readonly name: Name;
  /** Whether its points lie along a scale, in rising order. Otherwise they are the commonest categories. */
  readonly isOrdered: boolean;
  /** For a date, the part that matters most: `time`, `hour`, `weekday` from 0 for Monday, or `season` as the day of the year. */
  readonly part?: string;
  /** For a classifier, the class: the positive one, or else the one that the column moves most. */
  readonly label?: L;
  /** The curve. Any gap comes last on a scale. */
  readonly points: readonly EffectPoint[];
}

export function cellText(cell: EffectPoint["cell"]): string {
  return cell === null
    ? "(missing)"
    : typeof cell === "number" && !Number.isInteger(cell)
    ? short(cell)
    : String(cell);
}

/** What a curve shows, in words. */
export function effectSubject({ label }: Effect, output: ExplainedOutput): string {
  return label === undefined ? `predicted ${output}` : `${output} of ${JSON.stringify(String(label))}`;
}

/** A point of a curve, and the rows that can give the column for it. */
interface Stop extends Omit<EffectPoint, "value"> {
  readonly donors: ArrayLike<number>;
}

function categoryStops(column: Column): Stop[] {
  const rows = new Map<string | null, number[]>();
  textsOf(column).forEach((cell, row) => appendTo(rows, cell, row));
  return [...rows].sort((a, b) => b[1].length - a[1].length).slice(0, MOST_CATEGORIES)
    .map(([cell, donors]) => ({ cell, donors, share: donors.length / column.values.length }));
}

/** Stretches of about equal numbers of rows, which never part equal values. Each is shown at its middle row. */
function scaleStops(column: Column, { part, values }: Scale, isWhole: boolean): Stop[] {
  const known = positionsWhere(values.length, (row) => !Number.isNaN(values[row]));
  const order = sortedPositions(Float64Array.from(known, (row) => values[row])).map((at) => known[at]),
    stops: Stop[] = [];
  const least = new Set(values).size <= MOST_POINTS ? 1 : order.length / MOST_POINTS;
  for (let start = 0, end = 1; end <= order.length; end++) {
    if (end < order.length && (end - start < least || values[order[end]] === values[order[end - 1]])) {
      continue;
    }
    const middle = (start + end) >> 1,
      cell = part === "time" ? column.values[order[middle]] : values[order[middle]];
    stops.push({
      cell,
      share: (end - start) / values.length,
      donors: isWhole ? [order[middle]] : order.subarray(start, end),
    });
    start = end;
  }
  const gaps = positionsWhere(values.length, (row) => Number.isNaN(values[row]));
  return gaps.length > 0
    ? [...stops, { cell: null, share: gaps.length / values.length, donors: gaps }]
    : stops;
}

/** `column` has the cells of the rows of `points`. Text and sequences have no curve. */
export function effectOf(
  probe: Probe,
  player: number,
  plan: ColumnPlan | undefined,
  column: Column,
  points: Points,
  background: Points,
): Effect | undefined {
  const kind = plan && kindOfPlan(plan),
    scales = kind ? kind.scales?.(plan, column) : [{ values: column.values as Float64Array }];
  const ways: [part: string | undefined, Stop[]][] =
    scales?.map((own) => [own.part, scaleStops(column, own, scales.length === 1)]) ??
      (kind!.isDiscrete ? [[undefined, categoryStops(column)]] : []);
  const count = background.rows,
    each = ways.length > 1 ? STRETCH_ROWS : 1,
    draws = each * count;
  const tour = {
    background,
    walks: Array.from(range(count), (row) => probe.stepOf([player], row)),
  };
  const curves = ways.flatMap(([part, stops]) => {
    const rows = stops.flatMap(({ donors }) =>
      Array.from(range(each), (i) => donors[Math.floor((i + 0.5) * donors.length / each)])
    );
    const outputs = probe.outputsAlong(tour, points.selectRows(rows));
    const { fixedOutput, pipeline: { classes } } = probe;
    return Array.from(fixedOutput === undefined ? range(classes.length) : [fixedOutput], (output) => {
      const values = outputs.column(output);
      const curve = stops.map(({ cell, share }, at) => ({
        cell,
        value: mean(values.subarray(at * draws, (at + 1) * draws)),
        share,
      }));
      return {
        name: probe.players[player].name,
        isOrdered: scales !== undefined,
        ...part && { part },
        ...probe.labelOf(output),
        points: curve,
      };
    });
  });
  const sizeOf = (curve: Effect): number => variance(curve.points.map(({ value }) => value));
  return curves.filter(({ points }) => points.length > 1).sort((a, b) => sizeOf(b) - sizeOf(a)).at(0);
}
