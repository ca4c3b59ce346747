// Columns of dates and times.
import { noteRows } from "../../core/data/batches.ts";
import type { Column } from "../../core/data/table.ts";
import { parseDecimal } from "../../core/labels.ts";
import type { NoteTaker } from "../../io/bytes/text.ts";
import { isGapWord } from "../../io/tables/cells.ts";
import {
  DATE_ORDERS,
  type DateOrder,
  DAY_SECONDS,
  type Moment,
  needsOrder,
  readMoment,
  serialMoment,
} from "../../io/tables/dates.ts";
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
  /** The order of day, month and year, if training had dates such as 1/2/2020. */
  readonly order?: "dmy" | "mdy" | "ymd";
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

function countDates(cells: readonly string[], order: DateOrder): number {
  return cells.filter((cell) => readMoment(cell.trim(), order)).length;
}

/** The fields of each row's moment, with NaN for a gap. */
type Moments = Record<keyof Moment, Float64Array>;

/** A spreadsheet or a program may have turned the dates into numbers. */
function momentsOf(column: Column, order: DateOrder = "mdy", onNote?: NoteTaker): Moments {
  const cells = textsOf(column), strays: string[] = [];
  const moments = {
    seconds: new Float64Array(cells.length).fill(NaN),
    offset: new Float64Array(cells.length),
  };
  cells.forEach((cell, row) => {
    const moment = cell === null
      ? undefined
      : readMoment(cell.trim(), order) ?? serialMoment(parseDecimal(cell));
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

/**
 * The order that was given, or else the one under which most cells are dates. Of several, it is training's. Without that,
 * dots mean the day first and the rest the month.
 */
function orderOf(column: Column, trained?: DateOrder, onNote?: NoteTaker): DateOrder | undefined {
  const cells = [
    ...new Set(textsOf(column).filter((cell) => cell !== null && needsOrder(cell.trim()))),
  ] as string[];
  if (column.dateOrder || cells.length === 0) return column.dateOrder ?? trained;
  if (trained && countDates(cells, trained) === cells.length) return trained;
  // A year of two digits could nearly always stand first, and seldom does. So a few slips do not put it there.
  const [mdy, dmy, ymd] = DATE_ORDERS.map((order) => countDates(cells, order)), last = Math.max(mdy, dmy);
  const counts = [mdy, dmy, trained === "ymd" || LEAST_SHARE * ymd > last ? ymd : -1];
  const open = DATE_ORDERS.filter((_, at) => counts[at] === Math.max(...counts));
  const usual = /^\s*\d+\./.test(cells[0]) ? "dmy" : "mdy";
  const order = open.find((own) => own === trained) ?? open.find((own) => own === usual) ?? open[0];
  const variety = (field: number): number =>
    new Set(cells.map((cell) => cell.trim().split(/\D+/)[field])).size;
  const rival = open.find((own) => own !== order) ??
    (order !== "ymd" && ymd >= last && variety(0) < variety(2) ? "ymd" : undefined);
  const isSure = trained ? order === trained : rival === undefined;
  if (!isSure) {
    const first = { d: "day", m: "month", y: "year" }[order[0]];
    noteRows(
      onNote,
      `order of ${column.name}`,
      0,
      0,
      () =>
        `Column "${column.name}" has dates such as "${cells[0]}", which are read with the ${first} first${
          trained
            ? `, unlike training's; to say so for the whole file, pass the option dateOrder set to ${order}`
            : `; if that is wrong, pass the option dateOrder set to ${rival}`
        }`,
    );
  }
  return order;
}

export const DATES: ColumnKind<DatePlan, "date"> = {
  name: "date",
  type: "date",
  turn: 40,
  recognises(column) {
    const cells = sampleOf(column).filter((cell) => !isGapWord(cell));
    return new Set(cells).size > 2 &&
      DATE_ORDERS.some((order) => countDates(cells, order) >= LEAST_SHARE * cells.length);
  },
  fit(column, reading) {
    const order = orderOf(column, undefined, reading.onNote);
    const moments = momentsOf(column, order, reading.onNote);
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
        ...order && { order },
        parts: fitted.map(([part, scale]) => ({ part, ...scale })),
      },
      training: reading.target && fitted.flatMap(([, , features]) => features!),
    };
  },
  encode(plan, column, onNote) {
    const moments = momentsOf(column, orderOf(column, plan.order, onNote), onNote);
    return numberBlock(plan, plan.parts.flatMap((own) => numberFeatures(own, valuesOf(own.part, moments))));
  },
  roles: ({ parts }) => parts.flatMap(numberRoles),
  scales({ parts, order }, column) {
    const moments = momentsOf(column, orderOf(column, order));
    return parts.map(({ part }) => ({ part, values: valuesOf(part, moments) }));
  },
  cells: () => "text",
  describe: ({ parts }) => `date, as its ${parts.map(({ part }) => part).join(", ")}`,
  label: () => "of dates",
};
