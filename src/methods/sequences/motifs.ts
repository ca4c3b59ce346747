// The recurring patterns among the important bases of explained DNA.
import { sum } from "../../core/arrays.ts";
import { spelledAsDna } from "../../kernels/strings/alphabets.ts";
import { BASE_ORDER } from "../../kernels/strings/words.ts";
import { type ExplainedSequence, reverseComplement, tallyKmers } from "./importance.ts";
import { readsBothStrands } from "./kmer_weights.ts";
import type { Margin } from "./margin.ts";

const MOST_MOTIFS = 3, FLANK = 4, MOST_MISMATCHES = 2;
/** A later motif must hold this share of the importance that the first does. */
const LEAST_SHARE = 0.1;
/** A site must have this share of its seed's mean importance. */
const SITE_SHARE = 0.3;

export interface Motif {
  /** The k-mer that its sites were aligned by. */
  readonly seed: string;
  readonly sites: number;
  /** For each position and base, its importance summed over the sites that have it there, per site. */
  readonly heights: number[][];
}

type Strand = Pick<ExplainedSequence, "sequence" | "importance">;

/** The most important place of a strand that is nearly the seed, with its importance. */
function bestSite({ sequence, importance }: Strand, seed: string): [start: number, importance: number] {
  let best: [number, number] = [-1, -Infinity];
  for (let start = 0; start + seed.length <= sequence.length; start++) {
    let mismatches = 0;
    for (let i = 0; i < seed.length && mismatches <= MOST_MISMATCHES; i++) {
      mismatches += Number(sequence[start + i] !== seed[i]);
    }
    if (mismatches > MOST_MISMATCHES) continue;
    // Of two readings of one site, the nearer to the seed wins.
    const own = sum(importance.slice(start, start + seed.length)) * (1 - mismatches / seed.length);
    if (own > best[1]) best = [start, own];
  }
  return best;
}

/** Takes the top k-mer, aligns each sequence's best site of it, clears those sites, and starts again. */
export function findMotifs(margin: Margin, explained: readonly ExplainedSequence[]): Motif[] {
  const rows = explained.map((row) => ({
    ...row,
    sequence: spelledAsDna(row.sequence),
    importance: [...row.importance],
  }));
  const motifs: Motif[] = [], isPaired = readsBothStrands(margin);
  for (let least = 0; motifs.length < MOST_MOTIFS;) {
    const [top] = tallyKmers(margin, rows);
    if (!top || top.count * top.importance <= least) break;
    least ||= LEAST_SHARE * top.count * top.importance;
    const heights = Array.from({ length: top.kmer.length + 2 * FLANK }, () => [0, 0, 0, 0]);
    let sites = 0;
    for (const row of rows) {
      const opposite = isPaired &&
        { sequence: reverseComplement(row.sequence), importance: row.importance.toReversed() };
      const [[strand, start, importance]] = (opposite ? [row, opposite] : [row])
        .map((own) => [own, ...bestSite(own, top.kmer)] as const).sort((a, b) => b[2] - a[2] || 0);
      if (importance < SITE_SHARE * top.importance) continue;
      sites++;
      heights.forEach((column, i) => {
        const at = start - FLANK + i, base = BASE_ORDER.indexOf(strand.sequence[at] ?? "N");
        if (base < 0) return;
        column[base] += strand.importance[at];
        row.importance[strand === row ? at : row.sequence.length - 1 - at] = 0;
      });
    }
    motifs.push({
      seed: top.kmer,
      sites,
      heights: heights.map((column) => column.map((own) => own / sites)),
    });
  }
  return motifs;
}
