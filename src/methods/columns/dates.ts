// Columns of dates and times.
import { noteRows } from "../../core/data/batches.ts";
import type { Column } from "../../core/data/table.ts";
import type { NoteTaker } from "../../io/bytes/text.ts";
import { isGapWord } from "../../io/tables/cells.ts";
import { DAY_SECONDS, type Moment, readMoment } from "../../io/tables/dates.ts";
import { cellError, type ColumnKind, numberBlock, sampleOf, textsOf } from "./kind.ts";
import { fitScale, knownOf, numberFeatures, numberRoles, type NumberScale } from "./quantities.ts";

/** A column is of dates if this share of its cells are. The rest are gaps, with a note. */
const LEAST_SHARE = 0.95;
const YEAR_DAYS = 365.2425;

/** The numbers that a moment yields. */
export type DatePart = "time" | "hour" | "weekday" | "season";

/** A column of dates or times. */
export interface DatePlan {
  /** The column's name. */
  readonly name: string;
  /** Its kind. */
  readonly type: "date";
  /** Whether 1/2/2020 is in February. */
  readonly isDayFirst: boolean;
  /** The parts that are features, each with its scale. */
  readonly parts: readonly (NumberScale & { readonly part: DatePart })[];
}

function remainder(value: number, period: number): number {
  return value - period * Math.floor(value / period);
}

/** Each part, and the days that a column must span for the part to say more than the time does. */
const PARTS: Record<DatePart, readonly [valueOf: (seconds: number, offset: number) => number, span: number]> =
  {
    time: [(seconds, offset) => seconds - offset, 0],
    hour: [(seconds) => remainder(seconds, DAY_SECONDS) / 3600, 1],
    // The first day of 1970 was a Thursday, and Monday is 0.
    weekday: [(seconds) => remainder(Math.floor(seconds / DAY_SECONDS) + 3, 7), 7],
    season: [(seconds) => remainder(Math.floor(seconds / DAY_SECONDS) + 0.5, YEAR_DAYS), YEAR_DAYS],
  };

function countDates(cells: readonly string[], isDayFirst: boolean): number {
  return cells.filter((cell) => readMoment(cell.trim(), isDayFirst)).length;
}

/** The fields of each row's moment, with NaN for a gap. */
type Moments = Record<keyof Moment, Float64Array>;

function momentsOf(column: Column, isDayFirst: boolean, onNote?: NoteTaker): Moments {
  const cells = textsOf(column), strays: string[] = [];
  const moments = {
    seconds: new Float64Array(cells.length).fill(NaN),
    offset: new Float64Array(cells.length),
  };
  cells.forEach((cell, row) => {
    const moment = cell === null ? undefined : readMoment(cell.trim(), isDayFirst);
    if (moment) [moments.seconds[row], moments.offset[row]] = [moment.seconds, moment.offset];
    else if (cell !== null && !isGapWord(cell)) strays.push(cell);
  });
  if (strays.length > 0) {
    const [example] = strays;
    noteRows(
      onNote,
      `strays of ${column.name}`,
      strays.length,
      cells.length,
      (rows, total) =>
        `Column "${column.name}" has no date in ${rows} of ${total} rows, such as "${example}"; those count as gaps`,
    );
  }
  return moments;
}

function valuesOf(part: DatePart, { seconds, offset }: Moments): Float64Array {
  const [valueOf] = PARTS[part];
  return seconds.map((own, row) => valueOf(own, offset[row]));
}

/** The order under which more cells are dates. If none decides, dots mean the day first and the rest the month. */
function guessOrder(column: Column, onNote: NoteTaker): boolean {
  const cells = [
    ...new Set(textsOf(column).filter((cell): cell is string => /^\s*\d\d?[-/.]\d/.test(cell ?? ""))),
  ];
  const lead = countDates(cells, true) - countDates(cells, false);
  if (lead !== 0 || cells.length === 0) return lead > 0;
  const isDayFirst = /^\s*\d+\./.test(cells[0]), first = isDayFirst ? "day" : "month";
  onNote(`Column "${column.name}" has dates such as "${cells[0]}", which are read with the ${first} first`);
  return isDayFirst;
}

export const DATES: ColumnKind<DatePlan, "date"> = {
  name: "date",
  type: "date",
  turn: 40,
  recognises(column) {
    const cells = sampleOf(column).filter((cell) => !isGapWord(cell));
    return new Set(cells).size > 2 &&
      [false, true].some((isDayFirst) => countDates(cells, isDayFirst) >= LEAST_SHARE * cells.length);
  },
  fit(column, reading) {
    const isDayFirst = guessOrder(column, reading.onNote);
    const moments = momentsOf(column, isDayFirst, reading.onNote);
    const times = knownOf(valuesOf("time", moments)).slice().sort();
    if (times.length === 0) {
      const cells = textsOf(column), row = Math.max(0, cells.findIndex((cell) => cell !== null));
      throw cellError(column, row, cells[row], "a date or time such as 2024-03-31 18:05");
    }
    const span = (times[times.length - 1] - times[0]) / DAY_SECONDS;
    // A kernel that weighs all features alike would be swamped by the cycles.
    const wanted = (Object.keys(PARTS) as DatePart[]).filter((part) =>
      part === "time" || (reading.target && span > PARTS[part][1])
    );
    const fitted = wanted.map((part) => [part, ...fitScale(valuesOf(part, moments), reading)] as const);
    return {
      plan: {
        name: column.name,
        type: "date",
        isDayFirst,
        parts: fitted.map(([part, scale]) => ({ part, ...scale })),
      },
      training: reading.target && fitted.flatMap(([, , features]) => features!),
    };
  },
  encode(plan, column, onNote) {
    const moments = momentsOf(column, plan.isDayFirst, onNote);
    return numberBlock(plan, plan.parts.flatMap((own) => numberFeatures(own, valuesOf(own.part, moments))));
  },
  roles: ({ parts }) => parts.flatMap(numberRoles),
  scales({ parts, isDayFirst }, column) {
    const moments = momentsOf(column, isDayFirst);
    return parts.map(({ part }) => ({ part, values: valuesOf(part, moments) }));
  },
  cells: () => "text",
  describe: ({ parts }) => `date, as its ${parts.map(({ part }) => part).join(", ")}`,
  label: () => "of dates",
};
