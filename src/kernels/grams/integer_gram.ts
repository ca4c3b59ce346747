// The Gram matrix of integer points, which is several times quicker to compute than that of doubles.
import { Matrix } from "../../linalg/matrix.ts";
import type { PackableGram } from "../../linalg/qp/gram.ts";
import { type Arena, padded } from "../../linalg/simd/arena.ts";
import * as L from "../../linalg/simd/layout.ts";
import { forTraining } from "../../linalg/simd/training.ts";
import type { Points } from "../data/points.ts";
import { integerPoints } from "./integer_points.ts";
import { applyTerms, jobColumns, type Term, TERM_COST } from "./measured_gram.ts";

/** Up to this many kernel values are tabled, which fit the second-level cache. */
const MOST_TABLED = 2 ** 15;
/** Cost of a flag, of a pair of features, and of a look in the table, in multiply-adds of doubles. */
const FLAG_COST = 0.2, PAIR_COST = 0.8, LOOKUP_COST = 5;
/** Sparse points are packed whole, so only if this share of their features is not zero. */
const LEAST_DENSITY = 0.01;
const MOST_PACKED_BYTES = 2 ** 29;

export interface IntegerGram extends PackableGram {
  /** How far each point was moved, unless the matrix is exact. */
  readonly errors?: Float64Array;
}

/** The sum of the terms of a dot product or a squared distance, if the points and the runtime allow. */
export function integerGram(
  arena: Arena,
  points: Points,
  measure: number,
  terms: readonly Term[],
  mayRound: boolean,
): IntegerGram | undefined {
  const { rows, columns } = points, isDot = measure === L.MEASURE_DOT, isDense = points instanceof Matrix;
  if (
    !arena.wasm || measure === L.MEASURE_MANHATTAN || 2 * rows * columns > MOST_PACKED_BYTES ||
    (!isDense && points.values.length < LEAST_DENSITY * rows * columns)
  ) return undefined;
  const integers = integerPoints(arena, points, measure, mayRound);
  if (!integers) return undefined;
  const { layout, records, step, largestNorm, errors } = integers, isFlags = layout === L.LAYOUT_FLAGS;
  const lines = 1 + (isFlags ? columns : Math.ceil(columns / 2)), columnBytes = isFlags ? lines : 4 * lines;
  const [zero, scale] = isDot ? [2 * largestNorm, -(step ** 2) / 2] : [0, step ** 2];
  const own = arena.putDoubles(new Float64Array(rows));
  // With one norm for all points, the sum that gives a distance gives a dot product.
  for (let row = 0, at = records / 4 + L.POINT_NORM; isDot && row < rows; row++, at += L.POINT_WORDS) {
    arena.f64[own / 8 + row] = -2 * arena.u32[at] * scale;
    arena.u32[at] = largestNorm;
  }
  applyTerms(arena, terms, own, own, padded(rows));
  const template = new Uint32Array(L.JOB_WORDS), isTabled = 4 * largestNorm < MOST_TABLED;
  template[L.JOB_LAYOUT] = layout;
  template[L.JOB_WIDTH] = lines;
  template[L.JOB_ROWS] = records;
  template[L.JOB_TERMS] = arena.putDoubles(terms.flat());
  template[L.JOB_TERM_COUNT] = terms.length;
  template[L.JOB_SCALE] = arena.putDoubles([2 ** 31 - zero, scale]);
  if (isTabled) {
    const measures = new Float64Array(4 * largestNorm + 1).map((_, sum) => (sum - zero) * scale);
    const table = template[L.JOB_LOOKUP] = arena.putDoubles(measures);
    applyTerms(arena, terms, table, table, padded(measures.length));
  }
  const entryCost = (isFlags ? FLAG_COST : PAIR_COST) * integers.entries / rows +
    (isTabled ? LOOKUP_COST : TERM_COST * terms.length);
  return {
    diagonal: arena.view(own, rows).slice(),
    packing: { job: arena.putWords(template), columnBytes, entryCost },
    errors,
    columns(chosen) {
      const job = template.slice(), length = padded(chosen.length);
      job[L.JOB_COLUMNS] = arena.doubles((length + L.FLAG_GROUP) * columnBytes / 8);
      const address = arena.putWords(job), list = arena.putWords(chosen);
      forTraining(arena).run(
        "packColumns",
        length / L.UNIT,
        length * columnBytes,
        address,
        list,
        chosen.length,
      );
      return jobColumns(arena, address, length, entryCost, columnBytes);
    },
  };
}
