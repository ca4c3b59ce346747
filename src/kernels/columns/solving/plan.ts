// Which rows are solved for together, and which give the held-out values.
import { range } from "../../../core/arrays.ts";

/** The Gram matrix of this many rows takes 200 MB. */
export const MOST_SYSTEM_ROWS = 10_000;
/** Prediction costs in proportion to the rows that a model keeps, which bounds the parts. */
export const MOST_PARTS = 4;
const LEAST_SYSTEM_ROWS = 100;
/** Leave-one-out values are computed for up to this many rows, and at the cost of this many such factorizations. */
const FACTORED_ROWS = 2000, MOST_FACTORIZATIONS = 6;
/** Otherwise this share of the rows is held out. */
const HELD_SHARE = 0.25;
/** Only the upper triangle is stored, in single precision. */
const BYTES_PER_ENTRY = 2;

export interface Plan {
  /** Runs of the rows, from the first on. A function is fitted to each, and the model is their mean. */
  readonly parts: readonly Int32Array[];
  /** Whether every row is left out in turn. Otherwise the last rows of each part are held out together. */
  readonly leavesOneOut: boolean;
  /** The rows that have held-out values. */
  readonly heldRows: Int32Array;
  /** The relative duality gap to reach. */
  readonly tolerance: number;
}

/** The first of a part's rows that has a held-out value. */
export function firstHeld(count: number, leavesOneOut: boolean): number {
  return leavesOneOut ? 0 : Math.floor((1 - HELD_SHARE) * count);
}

export function planRows(
  count: number,
  factorizations: number,
  { cacheBytes, tolerance }: { readonly cacheBytes: number; readonly tolerance: number },
): Plan {
  const most = Math.max(
    LEAST_SYSTEM_ROWS,
    Math.min(MOST_SYSTEM_ROWS, Math.floor(Math.sqrt(cacheBytes / BYTES_PER_ENTRY))),
  );
  const used = range(Math.min(count, MOST_PARTS * most)), length = Math.ceil(used.length / most);
  const edge = (part: number): number => Math.round(part * used.length / length);
  const parts = Array.from({ length }, (_, part) => used.subarray(edge(part), edge(part + 1)));
  // Two factorizations at a time take eight times the memory of the Gram matrix.
  const leavesOneOut = Math.max(1, factorizations / MOST_FACTORIZATIONS) * count ** 3 <= FACTORED_ROWS ** 3 &&
    count <= Math.max(LEAST_SYSTEM_ROWS, most / 3);
  const heldRows = Int32Array.from(
    parts.flatMap((rows) => [...rows.subarray(firstHeld(rows.length, leavesOneOut))]),
  );
  return { parts, leavesOneOut, heldRows, tolerance };
}
