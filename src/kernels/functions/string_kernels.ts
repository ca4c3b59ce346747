// The kernels over sequences, as plain data.
import { choices, integers } from "../../core/domains.ts";
import { OptionError } from "../../core/errors.ts";
import type { SequencePart } from "../data/sequences.ts";
import { MAX_DEGREE } from "../strings/weighted_degree.ts";
import { binomial, krawtchouk } from "../strings/word_table.ts";
import { MAX_WORD_LENGTH } from "../strings/words.ts";
import { checkKernel, type Kernel } from "./kernel.ts";

/** Options of {@linkcode weightedDegreeKernel}. It counts the substrings that start in its region. */
export interface WeightedDegreeOptions extends SequencePart {
  /** The weight of each length from 1 to the degree. Default: 2 (degree − length + 1) / (degree (degree + 1)). */
  readonly weights?: ArrayLike<number>;
}

/** Options of {@linkcode spectrumKernel}. */
export interface SpectrumOptions extends SequencePart {
  /** For DNA: also count the substrings of each region's reverse complement, which then scores the same. Default: false. */
  readonly bothStrands?: boolean;
}

/** Options of {@linkcode gappedKmerKernel}. The defaults are those of LS-GKM's kernel `-t 2`. */
export interface GappedKmerOptions extends SequencePart {
  /** The length of a word, up to 12. Default: 11. */
  readonly length?: number;
  /** How many of its positions a gapped k-mer keeps. Default: 7, or for other lengths about as large a share. */
  readonly informative?: number;
  /** Pairs of words with more mismatches count nothing. Default: 3, or the number of gaps if that is less. */
  readonly mismatches?: number;
  /** Compare the counts of whole words that the gapped k-mers imply, under the truncated filter, or the gapped k-mers' own counts. Default: `"words"`. */
  readonly counts?: "words" | "gapped";
  /** Weigh words by their distance from the middle of the sequence, halving at this distance. LS-GKM takes 50. */
  readonly halfLife?: number;
  /** Whether a sequence also has the words of its reverse complement, which then scores the same. Default: true. */
  readonly bothStrands?: boolean;
}

/** Options of {@linkcode motifKernel}. */
export interface MotifOptions extends SequencePart {
  /** Compare residues by the diffusion kernel exp(−diffusion · L), in place of the Laplacian L itself. */
  readonly diffusion?: number;
}

/**
 * Counts the pairs of equal substrings of one length, wherever they lie. Wrap it in `normalizedKernel` if the
 * sequences differ in length.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { gramMatrix, spectrumKernel } from "@gramkit/gramkit";
 *
 * assertEquals(gramMatrix(spectrumKernel(2), ["GAGA"], ["TGAG"]).get(0, 0), 3);
 * ```
 */
export function spectrumKernel(length: number, part: SpectrumOptions = {}): Kernel {
  return checkKernel({ type: "spectrum", length, ...part });
}

/**
 * The counts of words that best fit the counts of gapped k-mers are the true ones, projected on the Hadamard vectors
 * that vary at k positions or fewer. That filter is cut where it first fails to be positive, and met with itself.
 */
function truncatedFilterWeights(length: number, k: number): number[] {
  const filter = krawtchouk(Array(k + 1).fill(1), length), end = filter.findIndex((value) => value <= 0);
  const weights = krawtchouk(
    krawtchouk(end < 0 ? filter : filter.subarray(0, end), length).map((own) => own * own),
    length,
  );
  return Array.from(weights, (weight) => Math.max(0, weight / weights[0]));
}

/**
 * Compares DNA by its gapped k-mers, as gkm-SVM and LS-GKM do: each pair of words counts by how few mismatches it has.
 * Wrap it in `normalizedKernel`, as they do.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { gappedKmerKernel, gramMatrix } from "@gramkit/gramkit";
 *
 * // GAT and GCT share G·T.
 * const kernel = gappedKmerKernel({ length: 3, informative: 2, counts: "gapped", bothStrands: false });
 * assertEquals(gramMatrix(kernel, ["GAT"], ["GCT"]).get(0, 0), 1);
 * ```
 */
export function gappedKmerKernel(options: GappedKmerOptions = {}): Kernel {
  const {
    length = 11,
    informative = Math.round(7 / 11 * length),
    mismatches: given,
    counts = "words",
    bothStrands = true,
    ...rest
  } = options;
  const mismatches = given ?? Math.min(3, length - informative);
  for (
    const [name, value, domain] of [
      ["length", length, integers(1, MAX_WORD_LENGTH)],
      ["informative", informative, integers(1, length)],
      ["mismatches", mismatches, integers(0, length - informative)],
      ["counts", counts, choices("words", "gapped")],
    ] as const
  ) {
    if (domain.accepts(value)) continue;
    throw new OptionError(
      `Cannot make a gapped-kmer kernel: ${name} is ${value}, expected ${domain.expected}`,
    );
  }
  const weights = counts === "words"
    ? truncatedFilterWeights(length, informative).slice(0, mismatches + 1)
    : Array.from({ length: mismatches + 1 }, (_, m) => binomial(length - m, informative));
  return checkKernel({ type: "gapped-kmer", length, weights, bothStrands, ...rest });
}

/**
 * Counts the equal substrings at equal positions, up to a length. It suits sequences that are aligned at a site.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { gramMatrix, weightedDegreeKernel } from "@gramkit/gramkit";
 *
 * const kernel = weightedDegreeKernel(2, { weights: [1, 10] });
 * assertEquals(gramMatrix(kernel, ["GATTA"], ["GACTA"]).get(0, 0), 4 + 2 * 10);
 * ```
 */
export function weightedDegreeKernel(
  degree: number,
  { weights, ...part }: WeightedDegreeOptions = {},
): Kernel {
  const domain = integers(1, MAX_DEGREE);
  if (!domain.accepts(degree) || (weights && weights.length !== degree)) {
    throw new OptionError(
      `Cannot make a weighted-degree kernel: degree is ${degree}, expected ${
        weights ? `the number of weights, ${weights.length}` : domain.expected
      }`,
    );
  }
  const usual = Array.from({ length: degree }, (_, k) => 2 * (degree - k) / (degree * (degree + 1)));
  return checkKernel({ type: "weighted-degree", weights: Array.from(weights ?? usual), ...part });
}

/**
 * Compares proteins by how often they have each gapped motif, and the motifs by BLOSUM62. Windows with a letter
 * other than the 20 capitals of the amino acids are skipped.
 *
 * @example
 * ```ts
 * import { assert } from "@std/assert";
 * import { gramMatrix, motifKernel } from "@gramkit/gramkit";
 *
 * const gram = gramMatrix(motifKernel([0, 2], { end: 15 }), ["MLLALLLA"], ["MLLVLLLA", "MDEKDEEK"]);
 * assert(gram.get(0, 0) > gram.get(0, 1));
 * ```
 *
 * @param pattern The offsets of a motif's residues, rising from 0.
 * @param options The region, and the kernel between residues.
 */
export function motifKernel(pattern: readonly number[], options: MotifOptions = {}): Kernel {
  return checkKernel({ type: "motif", pattern: [...pattern], ...options });
}
