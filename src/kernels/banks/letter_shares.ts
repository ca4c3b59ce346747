// Splits the value of an expansion at a sequence among the sequence's letters. Each kernel here adds up pairs of
// substrings, and a pair's value goes in equal parts to the letters that match, as in Shrikumar, Prakash and Kundaje,
// "GkmExplain: fast and accurate interpretation of nonlinear gapped k-mer SVMs" (2019).
import { range } from "../../core/arrays.ts";
import { alphabetOf, boundsOf, lengthRange, type Sequences, UNKNOWN } from "../data/sequences.ts";
import { asWordKernel, factorsOf, type SequenceTerm } from "../models/sequence_terms.ts";
import { asKnown, readBeside } from "../strings/alphabets.ts";
import { onOneStrand, type Spectrum } from "../strings/spectrum.ts";
import type { WeightedDegree } from "../strings/weighted_degree.ts";
import { WordTable } from "../strings/word_table.ts";
import { strandsOf, type WordKernel, WordReader } from "../strings/words.ts";
import { spectrumVector } from "./linadd.ts";
import { openStore } from "./stores.ts";

/** Adds each row's shares, times its factor, to an array that runs along all the letters. */
type Sharer = (sequences: Sequences, factors: Float64Array, shares: Float64Array) => void;

/**
 * A position of a word u gets Σ c_v · g[m] over the words v that match it there and have m other mismatches, where
 * g[m] = weights[m] / (length − m). With f[m] = g[m] + f[m + 1], a table under f gives that plus Σ c_v · f[m + 1] over
 * all v. With e[m] + 3 e[m + 1] = f[m + 1], the latter is a table under e, summed over the four bases at that position.
 */
function wordSharer(kernel: WordKernel, known: Sequences, coefficients: Float64Array): Sharer {
  const { length, weights } = kernel, f = [0], e = [0];
  for (let m = weights.length - 1; m >= 0; m--) {
    e.unshift(f[0] - 3 * e[0]);
    f.unshift(f[0] + weights[m] / (length - m));
  }
  const tableOf = (own: number[]): Float64Array =>
    new WordTable({ ...kernel, weights: own.slice(0, -1) }).set(
      known,
      range(coefficients.length),
      coefficients,
    ).values;
  const whole = tableOf(f), excess = tableOf(e);
  return (sequences, factors, shares) => {
    const reader = new WordReader(kernel, lengthRange(sequences)[1]),
      { strands: [words], places, offsets, decay } = reader;
    factors.forEach((factor, row) => {
      for (let i = 0, count = reader.read(sequences, row); i < count; i++) {
        for (let at = 0, word = words[i]; at < length; at++) {
          const step = 1 << 2 * (length - 1 - at), first = word & ~(3 * step);
          const others = excess[first] + excess[first + step] + excess[first + 2 * step] +
            excess[first + 3 * step];
          shares[places[i] + at] += factor * decay[offsets[i]] * (whole[word] - others);
        }
      }
    });
  };
}

function spectrumSharer(kernel: Spectrum, given: Sequences, coefficients: Float64Array): Sharer {
  const [single, known] = onOneStrand(kernel, given), { length } = kernel;
  const alphabet = alphabetOf(known), store = openStore(length, alphabet);
  const vector = spectrumVector(single, known, store);
  coefficients.forEach((coefficient, row) => vector.add(row, coefficient));
  return (sequences, factors, shares) => {
    const letters = sequences.letters.map((byte) => alphabet.codes[byte]);
    factors.forEach((factor, row) => {
      for (let [at, to] = boundsOf(sequences, row, kernel), run = 0; at < to; at++) {
        if ((run = letters[at] < alphabet.size ? run + 1 : 0) < length) continue;
        const share = factor * strandsOf(kernel) * store.lookup(letters, at + 1 - length, at + 1) / length;
        for (let i = 0; i < length; i++) shares[at - i] += share;
      }
    });
  };
}

function positionSharer(
  { weights, start = 0, end = Infinity }: WeightedDegree,
  known: Sequences,
  coefficients: Float64Array,
): Sharer {
  const degree = weights.length, theirs = known.letters;
  return ({ letters, starts }, factors, shares) =>
    factors.forEach((factor, row) => {
      const first = starts[row], length = starts[row + 1] - first;
      // The coefficients of the matches that start at each position, by their length.
      const totals = new Float64Array(length * (degree + 1));
      for (let other = 0; other < coefficients.length; other++) {
        const from = known.starts[other],
          last = Math.min(length, known.starts[other + 1] - from, end + degree) - 1;
        for (let at = last, run = 0; at >= start; at--) {
          run = letters[first + at] === theirs[from + at] && theirs[from + at] !== UNKNOWN
            ? Math.min(degree, run + 1)
            : 0;
          totals[at * (degree + 1) + run] += coefficients[other];
        }
      }
      for (let at = start; at < Math.min(end, length); at++) {
        for (let k = degree, matches = 0, share = 0; k > 0; k--) {
          share += factor * weights[k - 1] * (matches += totals[at * (degree + 1) + k]) / k;
          if (at + k <= length) shares[first + at + k - 1] += share;
        }
      }
    });
}

/** The share of every letter of some sequences in `Σ coefficients[s] · kernel(basis[s], ·)`, along their `letters`. */
export function letterShares(
  terms: readonly SequenceTerm[],
  basis: Sequences,
  coefficients: Float64Array,
  queries: Sequences,
): Float64Array {
  const known = asKnown(basis),
    sequences = readBeside(basis, queries),
    shares = new Float64Array(queries.letters.length);
  for (const term of terms) {
    const { kernel, weight } = term,
      own = factorsOf(term, known).map((factor, row) => weight * factor * coefficients[row]);
    const share = kernel.type === "weighted-degree"
      ? positionSharer(kernel, known, own)
      : kernel.type === "spectrum"
      ? spectrumSharer(kernel, known, own)
      : wordSharer(asWordKernel(kernel, known)!, known, own);
    share(sequences, factorsOf(term, sequences), shares);
  }
  return shares;
}
