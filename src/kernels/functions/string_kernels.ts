// The kernels over sequences, as plain data.
import { integers } from "../../core/domains.ts";
import { OptionError } from "../../core/errors.ts";
import type { SequencePart } from "../data/sequences.ts";
import { MAX_DEGREE } from "../strings/weighted_degree.ts";
import { checkKernel, type Kernel } from "./kernel.ts";

/** Options of {@linkcode weightedDegreeKernel}. It counts the substrings that start in its region. */
export interface WeightedDegreeOptions extends SequencePart {
  /** The weight of each length from 1 to the degree. Default: 2 (degree − length + 1) / (degree (degree + 1)). */
  readonly weights?: ArrayLike<number>;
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
export function spectrumKernel(length: number, part: SequencePart = {}): Kernel {
  return checkKernel({ type: "spectrum", length, ...part });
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
