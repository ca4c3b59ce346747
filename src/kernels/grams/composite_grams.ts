// Gram matrices that are computed entry by entry, or from other ones.
import { addScaled } from "../../core/arrays.ts";
import type { Gram } from "../../linalg/qp/gram.ts";
import { type Arena, padded } from "../../linalg/simd/arena.ts";
import type { Address } from "../../linalg/simd/loops.ts";

/** A kernel between two sets of points. */
export interface CrossGram extends Gram {
  /** The kernel of each row point, or of each column point, with itself. */
  ownValues(side: "rows" | "columns"): Float64Array;
}

/** A matrix given by a function of a row and a column. The function may itself use the arena. */
export function entrywiseGram(arena: Arena, entry: (row: number, column: number) => number): Gram {
  return {
    columns(chosen) {
      const values = new Float64Array(padded(chosen.length));
      return {
        fill(rows: Int32Array, out: Address, stride: number): void {
          for (let i = 0; i < rows.length; i++) {
            for (let j = 0; j < chosen.length; j++) values[j] = entry(rows[i], chosen[j]);
            arena.f64.set(values, out / 8 + i * stride);
          }
        },
      };
    },
  };
}

/** Starts from a constant, and merges in each part's values with `merge`. */
function foldedGram(
  arena: Arena,
  parts: readonly CrossGram[],
  count: (side: "rows" | "columns") => number,
  initial: number,
  merge: (target: Float64Array, values: Float64Array, part: number) => void,
): CrossGram {
  return {
    ownValues(side): Float64Array {
      const own = new Float64Array(count(side)).fill(initial);
      parts.forEach((part, index) => merge(own, part.ownValues(side), index));
      return own;
    },
    columns(chosen) {
      const prepared = parts.map((part) => part.columns(chosen));
      const length = padded(chosen.length);
      return {
        fill: (rows: Int32Array, out: Address, stride: number): void =>
          arena.scope(() => {
            const block = arena.doubles(rows.length * length);
            const target = (row: number): Float64Array => arena.view(out + row * stride * 8, length);
            for (let row = 0; row < rows.length; row++) target(row).fill(initial);
            prepared.forEach((columns, index) => {
              columns.fill(rows, block, length);
              for (let row = 0; row < rows.length; row++) {
                merge(target(row), arena.view(block + row * length * 8, length), index);
              }
            });
          }),
      };
    },
  };
}

export function summedGram(
  arena: Arena,
  parts: readonly CrossGram[],
  weights: readonly number[],
  count: (side: "rows" | "columns") => number,
): CrossGram {
  if (parts.length === 1 && weights[0] === 1) return parts[0];
  return foldedGram(
    arena,
    parts,
    count,
    0,
    (target, values, part) => addScaled(target, weights[part], values),
  );
}

export function multipliedGram(
  arena: Arena,
  parts: readonly CrossGram[],
  count: (side: "rows" | "columns") => number,
): CrossGram {
  return foldedGram(arena, parts, count, 1, (target, values) => {
    for (let i = 0; i < target.length; i++) target[i] *= values[i];
  });
}

/** A kernel whose rows are another's, changed in place by `change`. */
export function mappedGram(
  arena: Arena,
  inner: Gram,
  change: (values: Float64Array, row: number, columns: Int32Array) => void,
  ownValues: CrossGram["ownValues"],
): CrossGram {
  return {
    ownValues,
    columns(chosen) {
      const prepared = inner.columns(chosen);
      return {
        fill(rows: Int32Array, out: Address, stride: number): void {
          prepared.fill(rows, out, stride);
          rows.forEach((row, i) => change(arena.view(out + i * stride * 8, chosen.length), row, chosen));
        },
      };
    },
  };
}

export function normalizedGram(arena: Arena, inner: CrossGram): CrossGram {
  const factorsOf = (side: "rows" | "columns"): Float64Array =>
    inner.ownValues(side).map((own, row) => {
      if (own >= 0 && own < Infinity) return own === 0 ? 0 : 1 / Math.sqrt(own);
      throw new RangeError(
        `Cannot normalise the kernel: it is ${own} between row ${row} and itself, expected a finite number from 0`,
      );
    });
  const factors = { rows: factorsOf("rows"), columns: factorsOf("columns") };
  const normalize = (values: Float64Array, row: number, columns: Int32Array): void => {
    for (let j = 0; j < values.length; j++) values[j] *= factors.rows[row] * factors.columns[columns[j]];
  };
  return mappedGram(arena, inner, normalize, (side) => factors[side].map(Math.sign));
}
