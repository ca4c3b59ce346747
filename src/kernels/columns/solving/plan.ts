// How many rows are solved for together, and which give the held-out values.

/** The Gram matrix of this many rows takes 200 MB. */
const MOST_SYSTEM_ROWS = 10_000;
const LEAST_SYSTEM_ROWS = 100;
/** Leave-one-out values are computed for up to this many rows, and at the cost of this many such factorizations. */
const FACTORED_ROWS = 2000, MOST_FACTORIZATIONS = 6;
/** Otherwise this share of the rows is held out. */
export const HELD_SHARE = 0.25;
/** Only the upper triangle is stored, in single precision. */
const BYTES_PER_ENTRY = 2;

/** The most rows of one solve. */
export function systemRows(cacheBytes: number): number {
  return Math.max(
    LEAST_SYSTEM_ROWS,
    Math.min(MOST_SYSTEM_ROWS, Math.floor(Math.sqrt(cacheBytes / BYTES_PER_ENTRY))),
  );
}

/** Two factorizations at a time take eight times the memory of the Gram matrix. */
export function canFactor(count: number, mostRows: number): boolean {
  return count <= Math.max(LEAST_SYSTEM_ROWS, mostRows / 3);
}

/** The first of a solve's rows that has a held-out value: 0 if it can afford the `factorizations` that leave one out. */
export function firstHeldOf(count: number, factorizations: number, mostRows: number): number {
  const leavesOneOut = Math.max(1, factorizations / MOST_FACTORIZATIONS) * count ** 3 <= FACTORED_ROWS ** 3 &&
    canFactor(count, mostRows);
  return leavesOneOut ? 0 : Math.floor((1 - HELD_SHARE) * count);
}
