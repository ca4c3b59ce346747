// The kernel rows of the program that this thread is solving. Whole rows fill its room from below, and short ones,
// over the active variables, from above. When they meet, all are forgotten. No value depends on what is kept.
import {
  FLAG_GROUP,
  JOB_COLUMN_NORMS,
  JOB_COLUMNS,
  JOB_ROW_NORMS,
  JOB_WORDS,
  SOLVER_COLUMN_BYTES,
  SOLVER_JOB,
  SOLVER_MOST_ROWS,
  UNIT,
} from "../../layout.ts";
import { kernelRows, packColumns } from "../kernel_rows.ts";
import { gather, word } from "../vector.ts";

/** The bytes that `openRows` takes for a job and a list of points. */
export const ROWS_HEADER_BYTES: usize = (JOB_WORDS << 2) + 64;

let job: usize = 0, points: usize = 0, length: usize = 0;
/** For each variable, the address of its row or 0. */
let wholeRows: usize = 0, shortRows: usize = 0;
let floor: usize = 0, ceiling: usize = 0, low: usize = 0, high: usize = 0;

function clear(table: usize): void {
  for (let at = table; at < table + (length << 2); at += 16) v128.store(at, i32x4.splat(0));
}

export function forgetShortRows(): void {
  clear(shortRows);
  high = ceiling;
}

function forgetAll(): void {
  forgetShortRows();
  clear(wholeRows);
  low = floor;
}

/** Packs a program's points as columns. It takes two doubles for each variable from `start`, and the rest to `end`. */
export function openRows(
  solver: usize,
  header: usize,
  own: usize,
  size: usize,
  start: usize,
  end: usize,
): void {
  job = header;
  points = own;
  length = size + UNIT - 1 & ~(UNIT - 1);
  wholeRows = start;
  shortRows = start + (length << 2);
  const norms = start + (length << 3), columns = norms + (length << 3), template = word(solver, SOLVER_JOB);
  for (let at: usize = 0; at < <usize> JOB_WORDS; at++) store<u32>(job + (at << 2), word(template, at));
  store<u32>(job + (JOB_COLUMNS << 2), columns);
  store<u32>(job + (JOB_COLUMN_NORMS << 2), norms);
  packColumns(0, length / UNIT, job, points, size);
  if (word(job, JOB_ROW_NORMS)) pickValues(word(job, JOB_ROW_NORMS), points, length, norms);
  floor = columns + (length + FLAG_GROUP) * word(solver, SOLVER_COLUMN_BYTES);
  ceiling = end;
  forgetAll();
}

export function pickValues(source: usize, picks: usize, count: usize, out: usize): void {
  for (const end = out + (count << 3); out < end; out += 16, picks += 8) {
    v128.store(out, gather(source, load<u32>(picks) << 3, load<u32>(picks, 4) << 3));
  }
}

export function wholeRow(variable: usize): usize {
  return word(wholeRows, variable);
}

export function shortRow(variable: usize): usize {
  return word(shortRows, variable);
}

/** Makes sure that a step's two rows can be computed and cut without another being forgotten. */
export function makeRoom(): void {
  if (high - low < (2 * SOLVER_MOST_ROWS + 2) * length << 3) forgetAll();
}

/** Computes those whole rows of some variables that are missing. */
export function computeRows(variables: usize, count: usize): void {
  const list = job + (JOB_WORDS << 2), first = low;
  let missing: usize = 0;
  for (let at: usize = 0; at < count; at++) {
    const variable = word(variables, at);
    if (wholeRow(variable)) continue;
    store<u32>(list + (missing++ << 2), word(points, variable));
    store<u32>(wholeRows + (variable << 2), low);
    low += length << 3;
  }
  if (missing) kernelRows(0, length / UNIT, job, list, missing, first, length);
}

/** Cuts the short row of a variable from its whole one. */
export function cutRow(variable: usize, active: usize, count: usize): usize {
  high -= count << 3;
  pickValues(wholeRow(variable), active, count, high);
  store<u32>(shortRows + (variable << 2), high);
  return high;
}
