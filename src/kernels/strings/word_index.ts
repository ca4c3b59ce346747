// Finds the pairs of words with few mismatches. Such a pair has at most half of them in its first half, or else fewer
// than half in its second. So words are filed under each half, a query visits the few buckets near its own, and the hot
// loop compares the other halves there. For 11 bases and 3 mismatches that is a fiftieth of all pairs.
import { combineRows, type GramColumns, rowAddresses } from "../../linalg/qp/gram.ts";
import { type Arena, padded } from "../../linalg/simd/arena.ts";
import * as L from "../../linalg/simd/layout.ts";
import type { Address } from "../../linalg/simd/loops.ts";
import { lengthRange, type Sequences } from "../data/sequences.ts";
import { strandsOf, type WordKernel, WordReader } from "./words.ts";

/** A row is searched in two parts for each half, which threads can share even if it comes alone. */
const PARTS = 4;
/** In multiply-adds: comparing one entry, with its share of the hits, and visiting a bucket. */
const ENTRY_COST = 4, BUCKET_COST = 100;

interface Half {
  /** A word's key is its bits under `mask` after `shift`, plus `base`. */
  readonly shift: number;
  readonly mask: number;
  readonly base: number;
  /** The same for the other half. */
  readonly restShift: number;
  readonly restMask: number;
  /** The most mismatches in the key, and the least in the rest. */
  readonly most: number;
  readonly least: number;
}

function halvesOf({ length, weights }: WordKernel): Half[] {
  const shift = 2 * (length >> 1), front = (1 << 2 * length - shift) - 1, back = (1 << shift) - 1;
  const mismatches = weights.length - 1, most = mismatches >> 1;
  return [
    { shift, mask: front, base: 0, restShift: 0, restMask: back, most, least: 0 },
    {
      shift: 0,
      mask: back,
      base: front + 1,
      restShift: shift,
      restMask: front,
      most: mismatches - most - 1,
      least: most + 1,
    },
  ];
}

/** One bit of each of up to six bases, in a fixed order. */
function planeOf(bases: number): number {
  return (bases & 0x555 | (bases & 0x555) >> 5) & 63;
}

/** Each change of a key that is within reach, as the `PROBE_` constants lay it out. */
function probesOf({ mask, most, least }: Half, factors: Address, factorCount: number): number[] {
  const probes: number[] = [];
  for (let change = 0; change <= mask; change++) {
    let count = 0;
    for (let rest = change; rest > 0; rest >>= 2) count += Number((rest & 3) > 0);
    if (count <= most) probes.push(change, least, factorCount - count - least, factors + 8 * count);
  }
  return probes;
}

/** Files the forward words of some sequences, and returns the job and how many words there are. */
function fileWords(
  arena: Arena,
  halves: readonly Half[],
  reader: WordReader,
  sequences: Sequences,
  chosen: Int32Array,
): [job: Address, words: number] {
  const { strands: [words], offsets } = reader, next = new Int32Array(halves[1].base + halves[1].mask + 2);
  for (const row of chosen) {
    const count = reader.read(sequences, row);
    for (const { shift, mask, base } of halves) {
      for (let i = 0; i < count; i++) next[base + (words[i] >> shift & mask) + 1]++;
    }
  }
  for (let key = 1; key < next.length; key++) next[key] += next[key - 1];
  const total = next.at(-1)!, job = new Uint32Array(L.NEAR_WORDS);
  job[L.NEAR_BUCKETS] = arena.putWords(next);
  job[L.NEAR_DECAY] = arena.putDoubles(reader.decay);
  job[L.NEAR_COLUMNS] = padded(chosen.length);
  // The loop reads 64 entries at a time.
  const highs = job[L.NEAR_HIGH] = arena.words(total / 4 + 16),
    lows = job[L.NEAR_LOW] = arena.words(total / 4 + 16);
  const entries = (job[L.NEAR_ENTRIES] = arena.words(2 * total)) / 4;
  const { u32 } = arena, u8 = new Uint8Array(u32.buffer);
  chosen.forEach((row, column) => {
    const count = reader.read(sequences, row);
    for (const { shift, mask, base, restShift, restMask } of halves) {
      for (let i = 0; i < count; i++) {
        const at = next[base + (words[i] >> shift & mask)]++, rest = words[i] >> restShift & restMask;
        u8[highs + at] = planeOf(rest >> 1);
        u8[lows + at] = planeOf(rest);
        u32[entries + 2 * at] = column;
        u32[entries + 2 * at + 1] = offsets[i];
      }
    }
  });
  return [arena.putWords(job), total / 2];
}

/** The words that the reader holds, on all their strands, as queries under one half. */
function putQueries(arena: Arena, half: Half, reader: WordReader, count: number, strands: number): Address {
  const { shift, mask, base, restShift, restMask } = half,
    queries = arena.words(3 * strands * count),
    { u32 } = arena;
  for (let strand = 0, at = queries / 4; strand < strands; strand++) {
    for (let i = 0, words = reader.strands[strand]; i < count; i++) {
      const rest = words[i] >> restShift & restMask;
      u32[at++] = base + (words[i] >> shift & mask);
      u32[at++] = planeOf(rest >> 1) | planeOf(rest) << 8;
      u32[at++] = reader.offsets[i];
    }
  }
  return queries;
}

/** The kernel between any of `rows` and the chosen ones of `others`. */
export function indexedColumns(
  arena: Arena,
  kernel: WordKernel,
  rows: Sequences,
  others: Sequences,
  chosen: Int32Array,
): GramColumns {
  const halves = halvesOf(kernel), strands = strandsOf(kernel), length = padded(chosen.length);
  const reader = new WordReader(kernel, Math.max(lengthRange(rows)[1], lengthRange(others)[1]));
  const [job, words] = fileWords(arena, halves, reader, others, chosen),
    factors = arena.putDoubles(kernel.weights);
  let queryCost = 0;
  const probes = halves.map((half) => {
    const list = probesOf(half, factors, kernel.weights.length), first = arena.putWords(list);
    queryCost += list.length / L.PROBE_WORDS * (BUCKET_COST + ENTRY_COST * words / (half.mask + 1));
    return [first, first + 4 * list.length];
  });
  const rowCost = queryCost * strands * rows.letters.length / (rows.starts.length - 1);
  const fill: GramColumns["fill"] = (some, out, stride) => {
    const parts = arena.doubles(PARTS * some.length * length), searches: number[] = [];
    some.forEach((row, r) => {
      const count = reader.read(rows, row),
        queries = halves.map((half) => putQueries(arena, half, reader, count, strands));
      const ends = [0, strands * count >> 1, strands * count];
      for (let part = 0; part < PARTS; part++) {
        const first = queries[part & 1], piece = part >> 1, target = parts + 8 * (PARTS * r + part) * length;
        searches.push(first + 12 * ends[piece], first + 12 * ends[piece + 1], ...probes[part & 1], target);
      }
    });
    arena.run("nearWords", PARTS * some.length, some.length * rowCost, job, arena.putWords(searches));
    // The other strand of a column adds as much again.
    const weights = new Float64Array(PARTS).fill(strands);
    some.forEach((_, r) =>
      combineRows(
        arena,
        rowAddresses(parts + 8 * PARTS * r * length, PARTS, length),
        weights,
        out + 8 * r * stride,
        length,
      )
    );
  };
  return { entryCost: rowCost / length, fill: (...args) => arena.scope(() => fill(...args)) };
}
