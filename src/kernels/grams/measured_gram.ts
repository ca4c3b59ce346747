// Kernels that are functions of a dot product or a distance, computed by the hot loops.
import { pickDoubles, range } from "../../core/arrays.ts";
import { type Gram, type GramColumns, isStreamed } from "../../linalg/qp/gram.ts";
import { type Arena, padded } from "../../linalg/simd/arena.ts";
import * as L from "../../linalg/simd/layout.ts";
import type { Address } from "../../linalg/simd/loops.ts";
import { type EncodedPoints, type EncodingPlan, visitEncoded } from "./encoding.ts";

/** A term's record: kind, weight, gamma, coef0 and degree. */
export type Term = readonly [kind: number, weight: number, gamma: number, coef0: number, degree: number];

/** The term that leaves a measure as it is. */
export const BARE_MEASURE: Term = [L.TERM_LINEAR, 1, 0, 0, 0];

/** Cost of one term for one entry, in multiply-adds. */
export const TERM_COST = 12;
const BLOCK_HEIGHT = 12;

/** Replaces or copies `length` measures by the sum of the terms. */
export function applyTerms(
  arena: Arena,
  terms: readonly Term[],
  source: Address,
  out: Address,
  length: number,
): void {
  arena.scope(() => {
    const records = arena.putDoubles(terms.flat());
    arena.run(
      "mapTerms",
      length / L.UNIT,
      length * terms.length * TERM_COST,
      records,
      terms.length,
      source,
      out,
    );
  });
}

/** Copies points into the arena, and returns the address of their records. */
function putPoints(arena: Arena, points: EncodedPoints, width: number): Address {
  const values = arena.putDoubles(points.values);
  const features = arena.putWords(points.features);
  const allFeatures = arena.putWords(range(width));
  const records = arena.words(points.count * L.POINT_WORDS);
  const { u32 } = arena, { valueStarts, featureStarts } = points;
  for (let i = 0, at = records / 4; i < points.count; i++, at += L.POINT_WORDS) {
    u32[at + L.POINT_VALUES] = values + valueStarts[i] * 8;
    u32[at + L.POINT_FEATURES] = featureStarts[i] === featureStarts[i + 1]
      ? allFeatures
      : features + featureStarts[i] * 4;
    u32[at + L.POINT_COUNT] = valueStarts[i + 1] - valueStarts[i];
  }
  return records;
}

const bitsOfPoints = new WeakMap<EncodedPoints, Uint32Array>();

/** Binary points as `words` 64-bit words each. */
function toBits(points: EncodedPoints, words: number): Uint32Array {
  if (bitsOfPoints.has(points)) return bitsOfPoints.get(points)!;
  const bits = new Uint32Array(points.count * words * 2);
  for (let i = 0; i < points.count; i++) {
    visitEncoded(points, i, (feature) => bits[i * words * 2 + (feature >> 5)] |= 1 << (feature & 31));
  }
  bitsOfPoints.set(points, bits);
  return bits;
}

function putBitColumns(arena: Arena, bits: Uint32Array, words: number, chosen: Int32Array): Address {
  const size = padded(chosen.length) * words;
  const address = arena.doubles(size);
  const { u32 } = arena;
  arena.view(address, size).fill(0);
  for (let column = 0; column < chosen.length; column++) {
    const target = address / 4 + column * words * 2, source = chosen[column] * words * 2;
    for (let half = 0; half < words * 2; half++) u32[target + half] = bits[source + half];
  }
  return address;
}

/** For each feature, the chosen columns that have it and their values. */
function putPostings(
  arena: Arena,
  points: EncodedPoints,
  width: number,
  chosen: Int32Array,
  job: Uint32Array,
): void {
  const starts = new Int32Array(width + 2);
  const { valueStarts, features } = points;
  for (const point of chosen) {
    for (let at = valueStarts[point]; at < valueStarts[point + 1]; at++) starts[features[at] + 2]++;
  }
  for (let feature = 2; feature < width + 2; feature++) starts[feature] += starts[feature - 1];
  const values = arena.doubles(starts[width + 1]);
  const owners = arena.words(starts[width + 1]);
  const { f64, u32 } = arena;
  for (let column = 0; column < chosen.length; column++) {
    for (let at = valueStarts[chosen[column]]; at < valueStarts[chosen[column] + 1]; at++) {
      const posting = starts[features[at] + 1]++;
      f64[values / 8 + posting] = points.values[at];
      u32[owners / 4 + posting] = column;
    }
  }
  job[L.JOB_COLUMNS] = values;
  job[L.JOB_POSTING_COLUMNS] = owners;
  job[L.JOB_POSTING_STARTS] = arena.putWords(starts);
}

/** The basis points of one measure, held in the arena as the rows of any number of Gram matrices. */
export class MeasuredRows {
  readonly #arena: Arena;
  readonly plan: EncodingPlan;
  readonly points: EncodedPoints;
  readonly #records: Address;
  readonly #norms: Address;
  readonly #words: number;
  /** Zero unless the points are binary and short enough for bit counts to win. */
  readonly #bits: Address;

  constructor(arena: Arena, plan: EncodingPlan, points: EncodedPoints) {
    this.#arena = arena;
    this.plan = plan;
    this.points = points;
    this.#records = putPoints(arena, points, plan.postings ? 0 : plan.features);
    this.#norms = arena.putDoubles(points.norms);
    this.#words = 2 * Math.max(1, Math.ceil(plan.features / 128));
    this.#bits = points.binary && plan.features <= 1024 ? arena.putWords(toBits(points, this.#words)) : 0;
  }

  /** The measure of each of some points with itself. */
  ownMeasures(points: EncodedPoints): Float64Array {
    return this.plan.measure === L.MEASURE_DOT ? points.norms : new Float64Array(points.count);
  }

  /** The sum of the terms between these rows and some points, which may be the same ones. */
  against(others: EncodedPoints, terms: readonly Term[]): Gram {
    const arena = this.#arena;
    const { plan } = this;
    const template = new Uint32Array(L.JOB_WORDS);
    const useBits = this.#bits !== 0 && others.binary;
    const layout = useBits ? L.LAYOUT_BITS : plan.postings ? L.LAYOUT_POSTINGS : L.LAYOUT_PANELS;
    template[L.JOB_LAYOUT] = layout;
    template[L.JOB_MEASURE] = plan.measure;
    template[L.JOB_WIDTH] = useBits ? this.#words : plan.features;
    template[L.JOB_ROWS] = useBits ? this.#bits : this.#records;
    template[L.JOB_ROW_NORMS] = this.#norms;
    template[L.JOB_TERMS] = arena.putDoubles(terms.flat());
    template[L.JOB_TERM_COUNT] = terms.length;
    if (useBits) {
      const lookup = template[L.JOB_LOOKUP] = arena.putDoubles(range(plan.features + 1));
      applyTerms(arena, terms, lookup, lookup, padded(plan.features + 1));
    }
    const packs = layout === L.LAYOUT_PANELS;
    const records = others === this.points || !packs
      ? this.#records
      : putPoints(arena, others, plan.features);
    const entries = this.points.values.length / Math.max(1, this.points.count);
    const entryCost = useBits
      ? 3 * this.#words + 3
      : (packs ? entries : entries / 8) + TERM_COST * terms.length;
    const packsAlone = arena.wasm && packs && others === this.points && plan.measure !== L.MEASURE_MANHATTAN;
    return {
      packing: packsAlone
        ? { job: arena.putWords(template), columnBytes: 8 * plan.features, entryCost }
        : undefined,
      columns: (chosen) => {
        const job = template.slice(), length = padded(chosen.length);
        if (useBits) {
          job[L.JOB_COLUMNS] = putBitColumns(arena, toBits(others, this.#words), this.#words, chosen);
        } else {
          const panelManhattan = packs && plan.measure === L.MEASURE_MANHATTAN;
          job[L.JOB_COLUMN_NORMS] = arena.putDoubles(
            pickDoubles(panelManhattan ? others.outside : others.norms, chosen),
          );
          if (!packs) putPostings(arena, others, plan.features, chosen, job);
          else {
            const panels = job[L.JOB_COLUMNS] = arena.doubles(length * plan.features);
            const cost = 8 * length * plan.features;
            arena.run(
              "packPoints",
              length / L.PANEL,
              cost,
              records,
              arena.putWords(chosen),
              chosen.length,
              plan.features,
              panels,
            );
          }
        }
        return jobColumns(arena, arena.putWords(job), length, entryCost, packs ? 8 * plan.features : 0);
      },
    };
  }
}

export function jobColumns(
  arena: Arena,
  job: Address,
  length: number,
  entryCost: number,
  columnBytes: number,
): GramColumns {
  const single = arena.words(1);
  return {
    entryCost,
    bestHeight: isStreamed(length * columnBytes, entryCost) ? BLOCK_HEIGHT : 1,
    fill(rows: Int32Array, out: Address, stride: number): void {
      const top = arena.top;
      const list = rows.length === 1 ? single : arena.putWords(rows);
      arena.u32[single / 4] = rows[0];
      arena.run(
        "kernelRows",
        length / L.UNIT,
        rows.length * length * entryCost,
        job,
        list,
        rows.length,
        out,
        stride,
      );
      arena.top = top;
    },
    accumulate: !arena.loops.kernelSums || columnBytes === 0
      ? undefined
      : (rows, weights, out) =>
        arena.scope(() => {
          const list = arena.putWords(rows),
            factors = arena.putDoubles(weights),
            cost = rows.length * length * entryCost;
          arena.run("kernelSums", length / L.UNIT, cost, job, list, factors, rows.length, out);
        }),
  };
}
