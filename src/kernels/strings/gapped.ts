// The gapped k-mer kernel of Ghandi, Lee, Mohammad-Noori and Beer, "Enhanced regulatory sequence prediction using gapped
// k-mer features" (2014), with the centre weights of Lee, "LS-GKM: a new gkm-SVM for large-scale datasets" (2016).
import { integers, optional, POSITIVE } from "../../core/domains.ts";
import type { Arena } from "../../linalg/simd/arena.ts";
import { withArena } from "../../linalg/simd/compute.ts";
import { lengthRange, SequenceCache, type Sequences } from "../data/sequences.ts";
import { type KernelKind, REGION, STRANDS, WEIGHTS } from "../grams/kind.ts";
import { inBases, requireBases } from "./alphabets.ts";
import { indexedColumns } from "./word_index.ts";
import { MAX_WORD_LENGTH, strandsOf, type WordKernel, WordReader } from "./words.ts";

export type GappedKmer = WordKernel & { readonly type: "gapped-kmer" };

/** The letters of the sequences whose words are packed together. */
const BATCH_LETTERS = 2 ** 17;

/** One bit of each of up to twelve bases, in a fixed order. */
function planeOf(word: number): number {
  return (word & 0x555555 | (word & 0x555555) >> 11) & 0xfff;
}

function lengthsAmong(
  arena: Arena,
  kernel: WordKernel,
  reader: WordReader,
  sequences: Sequences,
  first: number,
  end: number,
): Float64Array {
  const strands = strandsOf(kernel), room = sequences.starts[end] - sequences.starts[first] + 16;
  const planes = arena.words(strands * room), weights = arena.doubles(room), starts = [0];
  const { f64 } = arena, u16 = new Uint16Array(f64.buffer, planes), { decay, offsets } = reader;
  let pairs = 0;
  for (let row = first, at = 0; row < end; row++) {
    const count = reader.read(sequences, row);
    for (let strand = 0; strand < strands; strand++) {
      for (let i = 0, words = reader.strands[strand], high = 2 * strand * room + at; i < count; i++) {
        u16[high + i] = planeOf(words[i] >> 1);
        u16[high + room + i] = planeOf(words[i]);
      }
    }
    for (let i = 0; i < count; i++) f64[weights / 8 + at + i] = decay[offsets[i]];
    starts.push(at += count);
    pairs += strands * count * count / 2;
  }
  const out = arena.doubles(end - first),
    factors = arena.putDoubles(kernel.weights.map((own) => strands * own));
  arena.run(
    "ownWords",
    end - first,
    2 * pairs,
    arena.putWords(starts),
    planes,
    2 * room,
    strands,
    weights,
    factors,
    kernel.weights.length,
    out,
  );
  return arena.view(out, end - first);
}

const knownLengths = new SequenceCache<Float64Array>();

/** The kernel of each sequence with itself. They must be spelt as `inBases` gives them. */
export function gappedLengths(kernel: WordKernel, sequences: Sequences): Float64Array {
  return knownLengths.get(sequences, JSON.stringify(kernel), () => {
    const { starts } = sequences, own = new Float64Array(starts.length - 1);
    const reader = new WordReader(kernel, lengthRange(sequences)[1]);
    for (let first = 0, end = 0; first < own.length; first = end) {
      while (end < own.length && starts[end] - starts[first] < BATCH_LETTERS) end++;
      withArena((arena) => own.set(lengthsAmong(arena, kernel, reader, sequences, first, end), first));
    }
    return own;
  }).slice();
}

export const GAPPED_KMER: KernelKind<GappedKmer> = {
  type: "gapped-kmer",
  fields: {
    length: integers(1, MAX_WORD_LENGTH),
    weights: WEIGHTS,
    halfLife: optional(POSITIVE),
    bothStrands: STRANDS,
    ...REGION,
  },
  overSequences: (arena, kernel, given) => (strangers) => {
    const rows = inBases(requireBases(given, "a gapped k-mer kernel")), others = inBases(strangers);
    return {
      columns: (chosen) => indexedColumns(arena, kernel, rows, others, chosen),
      ownValues: (side) => gappedLengths(kernel, side === "rows" ? rows : others),
    };
  },
  describe: ({ length, weights, halfLife, bothStrands }) =>
    `length=${length}, mismatches=${weights.length - 1}${halfLife ? `, half-life=${halfLife}` : ""}${
      bothStrands ? ", both strands" : ""
    }`,
};
