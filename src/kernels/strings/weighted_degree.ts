// The weighted-degree kernel of Sonnenburg, Rätsch, Schäfer and Schölkopf, "Large scale multiple kernel learning"
// (2006), on bits. A 64-bit word per bit of the letters' numbers gives a mask of the matching positions, and
// `mask & mask >> 1` keeps the starts of longer matches, so the work on a word ends with its longest run. Words
// overlap by the degree less one, which keeps every substring inside the word where it starts.
import { type Arena, padded } from "../../linalg/simd/arena.ts";
import * as L from "../../linalg/simd/layout.ts";
import {
  type Alphabet,
  alphabetOf,
  knownRuns,
  lengthRange,
  SequenceCache,
  type SequencePart,
  type Sequences,
} from "../data/sequences.ts";
import type { CrossGram } from "../grams/composite_grams.ts";
import { INDEX, type KernelKind, WEIGHTS } from "../grams/kind.ts";
import { asKnown, readBeside } from "./alphabets.ts";

export type WeightedDegree = SequencePart & {
  readonly type: "weighted-degree";
  readonly weights: readonly number[];
};

/** The longest substrings must fit a 64-bit word with room to spare. */
export const MAX_DEGREE = 48;

/** Cost of comparing one word, in multiply-adds. */
const WORD_COST = 30;

/** Where the words lie along the sequences. */
interface Tiling {
  readonly start: number;
  readonly step: number;
  readonly words: number;
  readonly alphabet: Alphabet;
}

/** For each sequence and word: the positions that have a known letter, and then each bit of those letters. */
function toPlanes(
  { letters, starts }: Sequences,
  { start, step, words, alphabet: { codes, bits } }: Tiling,
): Int32Array {
  const planes = new Int32Array(2 * (starts.length - 1) * words * (bits + 1));
  for (let row = 0, record = 0; row + 1 < starts.length; row++) {
    for (let word = 0; word < words; word++, record += 2 * (bits + 1)) {
      const first = starts[row] + start + word * step;
      const count = Math.min(64, starts[row + 1] - first);
      for (let bit = 0; bit < count; bit++) {
        const code = codes[letters[first + bit]], half = record + (bit >> 5);
        if (code < 0) continue;
        planes[half] |= 1 << bit;
        for (let plane = 0; plane < bits; plane++) planes[half + 2 + 2 * plane] |= (code >> plane & 1) << bit;
      }
    }
  }
  return planes;
}

/** The kernel of each sequence with itself. */
export function weightedDegreeLengths(
  { weights, start = 0, end = Infinity }: WeightedDegree,
  sequences: Sequences,
): Float64Array {
  const { starts } = sequences, own = new Float64Array(starts.length - 1);
  for (let row = 0; row < own.length; row++) {
    const first = starts[row], runs = knownRuns(sequences, [first, starts[row + 1]]);
    for (let run = 0; run < runs.length; run += 2) {
      const from = Math.max(start, runs[run] - first), to = runs[run + 1] - first;
      for (let k = 0; k < weights.length; k++) {
        own[row] += weights[k] * Math.max(0, Math.min(end, to - k) - from);
      }
    }
  }
  return own;
}

const planesOfRows = new SequenceCache<Int32Array>();

function weightedDegreeGram(
  arena: Arena,
  kernel: WeightedDegree,
  rows: Sequences,
  others: Sequences,
): CrossGram {
  const { start = 0, end = Infinity } = kernel, degree = kernel.weights.length;
  const span = Math.max(0, Math.min(end, lengthRange(rows)[1]) - start);
  const step = 65 - degree;
  const tiling = { start, step, words: Math.ceil(span / step), alphabet: alphabetOf(rows) };
  const key = `${start} ${span} ${tiling.words > 1 ? step : ""}`;
  const planes = planesOfRows.get(rows, key, () => toPlanes(rows, tiling));
  const counted = new Int32Array(2 * tiling.words);
  for (let at = 0; at < span; at++) counted[2 * Math.floor(at / step) + (at % step >> 5)] |= 1 << at % step;
  return {
    ownValues: (side) => weightedDegreeLengths(kernel, side === "rows" ? rows : others),
    columns(chosen) {
      const job = new Uint32Array(L.RUN_WORDS);
      const length = padded(chosen.length);
      const entryCost = WORD_COST * tiling.words;
      job[L.RUN_ROWS] = arena.putWords(planes);
      job[L.RUN_COLUMNS] = others === rows ? job[L.RUN_ROWS] : arena.putWords(toPlanes(others, tiling));
      job[L.RUN_PICKS] = arena.putWords(chosen);
      job[L.RUN_COUNTED] = arena.putWords(counted);
      job[L.RUN_WEIGHTS] = arena.putDoubles(kernel.weights);
      job[L.RUN_DEGREE] = degree;
      job[L.RUN_WIDTH] = tiling.words;
      job[L.RUN_PLANES] = tiling.alphabet.bits + 1;
      const record = arena.putWords(job);
      return {
        entryCost,
        fill: (some, out, stride) =>
          arena.scope(() =>
            arena.run(
              "matchRuns",
              length / L.UNIT,
              some.length * length * entryCost,
              record,
              arena.putWords(some),
              some.length,
              out,
              stride,
            )
          ),
      };
    },
  };
}

export const WEIGHTED_DEGREE: KernelKind<WeightedDegree> = {
  type: "weighted-degree",
  fields: {
    weights: {
      expected: `1 to ${MAX_DEGREE} numbers from 0`,
      accepts: (list) => WEIGHTS.accepts(list) && (list as number[]).length <= MAX_DEGREE,
    },
    start: INDEX,
    end: INDEX,
    field: INDEX,
  },
  overSequences: (arena, kernel, rows) => (others) =>
    weightedDegreeGram(arena, kernel, asKnown(rows), readBeside(rows, others)),
  describe({ weights }): string {
    const lengths = weights.flatMap((weight, k) => weight > 0 ? [k + 1] : []);
    return `${lengths.length === 1 ? "length" : "degree"}=${lengths.at(-1) ?? 0}`;
  },
};
