// An expansion over sequences as a sum of simple kernels. Over DNA, most of those become tables of words.
import { range } from "../../core/arrays.ts";
import type { SparseMatrix } from "../../linalg/sparse_matrix.ts";
import type { Points } from "../data/points.ts";
import { alphabetOf, fieldCount, type Sequences, sequencesOf } from "../data/sequences.ts";
import { isStringKernel, type Kernel, type StringKernel } from "../functions/kernel.ts";
import { asKnown, chemistryOf, inBases } from "../strings/alphabets.ts";
import { gappedLengths } from "../strings/gapped.ts";
import { spectrumLengths } from "../strings/spectrum.ts";
import { weightedDegreeLengths } from "../strings/weighted_degree.ts";
import { WordTable } from "../strings/word_table.ts";
import { BASE_ORDER, type WordKernel } from "../strings/words.ts";

/** Longer spectra have few enough matches that their rows are quick. */
const LONGEST_SPECTRUM = 11;
/** The entries of all tables of one model. Beyond them it computes kernel rows. */
const MOST_ENTRIES = 2 ** 25;

/** A kernel that counts substrings, with its weight in a sum. */
export interface SequenceTerm {
  readonly kernel: Exclude<StringKernel, { type: "motif" }>;
  readonly weight: number;
  readonly isNormalized: boolean;
}

/** The summands of a kernel, if they are all such terms. */
export function sequenceTerms(whole: Kernel, weight = 1): SequenceTerm[] | undefined {
  if (whole.type === "sum") {
    const parts = whole.kernels.map((part, i) =>
      whole.weights[i] > 0 ? sequenceTerms(part, weight * whole.weights[i]) : []
    );
    return parts.includes(undefined) ? undefined : parts.flatMap((terms) => terms!);
  }
  const isNormalized = whole.type === "normalized", kernel = isNormalized ? whole.kernel : whole;
  return isStringKernel(kernel) && kernel.type !== "motif" ? [{ kernel, weight, isNormalized }] : undefined;
}

/** The kernel of each sequence with itself. */
function ownValuesOf(kernel: SequenceTerm["kernel"], sequences: Sequences): Float64Array {
  if (kernel.type === "weighted-degree") return weightedDegreeLengths(kernel, sequences);
  return kernel.type === "spectrum" ? spectrumLengths(kernel, sequences) : gappedLengths(kernel, sequences);
}

/** What a term multiplies the features of each sequence by. */
export function factorsOf({ kernel, isNormalized }: SequenceTerm, sequences: Sequences): Float64Array {
  if (!isNormalized) return new Float64Array(sequences.starts.length - 1).fill(1);
  return ownValuesOf(kernel, sequences).map((own) => own > 0 ? 1 / Math.sqrt(own) : 0);
}

/** The same kernel as one of words, if it is that on these sequences. */
export function asWordKernel(kernel: SequenceTerm["kernel"], known: Sequences): WordKernel | undefined {
  if (kernel.type === "weighted-degree" || chemistryOf(known) !== "bases") return undefined;
  if (kernel.type === "gapped-kmer") return kernel;
  const isPure = alphabetOf(inBases(known)).codes.every((code, byte) =>
    code < 0 || BASE_ORDER.includes(String.fromCharCode(byte))
  );
  return isPure && kernel.length <= LONGEST_SPECTRUM ? { ...kernel, weights: [1] } : undefined;
}

/** Gives each output's values at some points, without its offset, if all terms have tables that fit. */
export function tabledOutputs(
  whole: Kernel,
  basis: Points,
  coefficients: SparseMatrix,
): ((queries: Points) => Float64Array[]) | undefined {
  const terms = fieldCount(basis) > 0 && sequenceTerms(whole);
  if (!terms) return undefined;
  const kernels = terms.map(({ kernel }) => asWordKernel(kernel, sequencesOf(basis, kernel.field)));
  const entries = kernels.reduce((total, kernel) => total + (kernel ? 4 ** kernel.length : Infinity), 0);
  if (!(entries * coefficients.rows <= MOST_ENTRIES)) return undefined;
  const tables = terms.map((term, t) => {
    const known = asKnown(sequencesOf(basis, term.kernel.field)), factors = factorsOf(term, known);
    return Array.from(range(coefficients.rows), (output) => {
      const { indices, values } = coefficients.row(output);
      return new WordTable(kernels[t]!).set(
        known,
        indices,
        values.map((own, i) => own * term.weight * factors[indices[i]]),
      );
    });
  });
  return (queries) => {
    const rows = range(queries.rows),
      outputs = Array.from(range(coefficients.rows), () => new Float64Array(rows.length));
    terms.forEach((term, t) => {
      const sequences = inBases(sequencesOf(queries, term.kernel.field)),
        factors = factorsOf(term, sequences);
      tables[t].forEach((table, output) =>
        table.lookup(sequences, rows).forEach((product, row) =>
          outputs[output][row] += factors[row] * product
        )
      );
    });
    return outputs;
  };
}
