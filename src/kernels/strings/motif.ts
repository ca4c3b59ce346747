// The motif kernel of Zien and Ong (2006), with its sign corrected. For the motif frequencies p and q of two proteins,
//
//     k = Σ_s Σ_t L(s, t) · κ(p(s), q(t)),    κ(a, b) = (a + b) log(a + b) − a log a − b log b,
//
// where L adds up the residue kernel over a motif's positions. Motifs of equal frequency share κ, so each such group
// is summed into counts of residues by position first. A protein has few groups.
import { appendTo, dot, range, runStarts } from "../../core/arrays.ts";
import { type Domain, optional, POSITIVE } from "../../core/domains.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { Block } from "../../linalg/products/block.ts";
import { addTiledProduct } from "../../linalg/products/block_product.ts";
import { type Arena, padded } from "../../linalg/simd/arena.ts";
import {
  AMINO_ACIDS,
  boundsOf,
  SequenceCache,
  type SequencePart,
  type Sequences,
} from "../data/sequences.ts";
import type { CrossGram } from "../grams/composite_grams.ts";
import { type KernelKind, REGION } from "../grams/kind.ts";
import { speltLike } from "./alphabets.ts";
import { residueKernel } from "./residues.ts";

export type Motif = SequencePart & {
  readonly type: "motif";
  readonly pattern: readonly number[];
  readonly diffusion?: number;
};

const RESIDUES = AMINO_ACIDS.length;
const CODES = Int8Array.from({ length: 256 }, (_, byte) => AMINO_ACIDS.indexOf(String.fromCharCode(byte)));
/** Proteins whose rows are computed together. */
const BLOCK_PROTEINS = 8;

/** The groups of all proteins, one protein after another. */
interface Groups {
  readonly starts: Int32Array;
  readonly frequencies: Float64Array;
  /** Each frequency times its logarithm. */
  readonly entropies: Float64Array;
  /** A row per group: how often its motifs have each residue at each position. */
  readonly counts: Matrix;
  /** The same after the residue kernel. */
  readonly blurred: Matrix;
}

/** The count of each motif of one protein. A motif is a number with a digit per residue, the last one lowest. */
export function motifCounts(kernel: Motif, sequences: Sequences, row: number): Map<number, number> {
  const { pattern } = kernel;
  const { letters } = sequences;
  const [from, to] = boundsOf(sequences, row, kernel);
  const counts = new Map<number, number>();
  for (let at = from, last = to - pattern[pattern.length - 1]; at < last; at++) {
    let motif = 0;
    for (let i = 0; i < pattern.length; i++) {
      const code = CODES[letters[at + pattern[i]]];
      motif = code < 0 ? NaN : motif * RESIDUES + code;
    }
    if (motif >= 0) counts.set(motif, (counts.get(motif) ?? 0) + 1);
  }
  return counts;
}

function blur(counts: Matrix, residues: Matrix): Matrix {
  const blurred = new Matrix(counts.rows, counts.columns), { data } = counts;
  for (let at = 0; at < data.length; at++) {
    const residue = at % RESIDUES;
    if (data[at] === 0) continue;
    for (let b = 0; b < RESIDUES; b++) {
      blurred.data[at - residue + b] += data[at] * residues.data[residue * RESIDUES + b];
    }
  }
  return blurred;
}

function groupsOf(kernel: Motif, sequences: Sequences): Groups {
  const order = kernel.pattern.length;
  const rows: Float64Array[] = [];
  const frequencies: number[] = [];
  const sizes = range(sequences.starts.length - 1).map((row) => {
    const byCount = new Map<number, number[]>();
    let windows = 0;
    for (const [motif, count] of motifCounts(kernel, sequences, row)) {
      appendTo(byCount, count, motif);
      windows += count;
    }
    for (const [count, motifs] of byCount) {
      const residues = new Float64Array(order * RESIDUES);
      for (let motif of motifs) {
        for (let i = 0; i < order; i++, motif = Math.floor(motif / RESIDUES)) {
          residues[i * RESIDUES + motif % RESIDUES]++;
        }
      }
      rows.push(residues);
      frequencies.push(count / windows);
    }
    return byCount.size;
  });
  const counts = rows.length > 0 ? Matrix.from(rows) : new Matrix(0, order * RESIDUES);
  return {
    starts: runStarts(sizes),
    frequencies: Float64Array.from(frequencies),
    entropies: Float64Array.from(frequencies, (share) => share * Math.log(share)),
    counts,
    blurred: blur(counts, residueKernel(kernel.diffusion)),
  };
}

function divergence(a: Groups, u: number, b: Groups, v: number): number {
  const both = a.frequencies[u] + b.frequencies[v];
  return both * Math.log(both) - (a.entropies[u] + b.entropies[v]);
}

function squaredLengths(groups: Groups): Float64Array {
  const { starts, counts, blurred } = groups, own = new Float64Array(starts.length - 1);
  for (let row = 0; row < own.length; row++) {
    for (let u = starts[row]; u < starts[row + 1]; u++) {
      for (let v = starts[row]; v < starts[row + 1]; v++) {
        own[row] += divergence(groups, u, groups, v) * dot(counts.row(u), blurred.row(v));
      }
    }
  }
  return own.map((value) => Math.max(0, value));
}

/** The groups of some proteins, and the position among those proteins of each group's owner. */
function groupsAmong({ starts }: Groups, proteins: Int32Array): [groups: Int32Array, owners: Int32Array] {
  const groups: number[] = [], owners: number[] = [];
  proteins.forEach((protein, position) => {
    for (let group = starts[protein]; group < starts[protein + 1]; group++) {
      groups.push(group);
      owners.push(position);
    }
  });
  return [Int32Array.from(groups), Int32Array.from(owners)];
}

const groupsOfRows = new SequenceCache<[Groups, Float64Array]>();

function motifGram(arena: Arena, kernel: Motif, sequences: Sequences, others: Sequences): CrossGram {
  const [rows, own] = groupsOfRows.get(sequences, JSON.stringify(kernel), () => {
    const groups = groupsOf(kernel, sequences);
    return [groups, squaredLengths(groups)];
  });
  const columns = others === sequences ? rows : groupsOf(kernel, others);
  return {
    ownValues: (side) => side === "rows" || columns === rows ? own.slice() : squaredLengths(columns),
    columns(chosen) {
      const [across, places] = groupsAmong(columns, chosen);
      const right = Block.from(arena, columns.blurred.selectRows(across));
      const addRows = (proteins: Int32Array, out: number, stride: number): void => {
        const [down, owners] = groupsAmong(rows, proteins);
        const products = Block.zeros(arena, down.length, across.length);
        addTiledProduct(products, Block.from(arena, rows.counts.selectRows(down)), right.transposed);
        for (let i = 0, { f64 } = arena; i < down.length; i++) {
          const target = out + owners[i] * stride, source = products.at(i, 0);
          for (let j = 0; j < across.length; j++) {
            f64[target + places[j]] += f64[source + j] * divergence(rows, down[i], columns, across[j]);
          }
        }
      };
      return {
        bestHeight: BLOCK_PROTEINS,
        fill(some, out, stride): void {
          some.forEach((_, i) => arena.view(out + 8 * i * stride, padded(chosen.length)).fill(0));
          for (let top = 0; top < some.length; top += BLOCK_PROTEINS) {
            arena.scope(() =>
              addRows(some.subarray(top, top + BLOCK_PROTEINS), out / 8 + top * stride, stride)
            );
          }
        },
      };
    },
  };
}

const PATTERN: Domain = {
  expected: "1 to 12 whole numbers that rise from 0",
  accepts: (list) =>
    Array.isArray(list) && list[0] === 0 && list.length <= 12 &&
    list.every((offset, i) => Number.isSafeInteger(offset) && !(offset <= list[i - 1])),
};

export const MOTIF: KernelKind<Motif> = {
  type: "motif",
  fields: { pattern: PATTERN, diffusion: optional(POSITIVE), ...REGION },
  overSequences: (arena, kernel, rows) => (others) => motifGram(arena, kernel, rows, speltLike(rows, others)),
  describe: ({ pattern, diffusion }) => `pattern=${pattern}${diffusion ? `, diffusion=${diffusion}` : ""}`,
};
