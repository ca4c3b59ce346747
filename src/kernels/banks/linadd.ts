// Products of a string kernel's rows without the rows: the sequences are added into one vector w = Σ c_j Φ(x_j), and
// each output is the lookup ⟨w, Φ(x_i)⟩. Its cost hardly depends on how many were added.
import { addScaled, pickDoubles } from "../../core/arrays.ts";
import { OptionError } from "../../core/errors.ts";
import type { WorkKind } from "../../core/executor.ts";
import { SparseMatrix } from "../../linalg/sparse_matrix.ts";
import type { Points } from "../data/points.ts";
import {
  alphabetOf,
  boundsOf,
  knownRuns,
  lengthRange,
  type Sequences,
  sequencesOf,
} from "../data/sequences.ts";
import { describeKernel } from "../functions/describe.ts";
import type { Kernel, StringKernel } from "../functions/kernel.ts";
import { asKnown, requireBases } from "../strings/alphabets.ts";
import { gappedLengths } from "../strings/gapped.ts";
import { onOneStrand, type Spectrum, spectrumLengths } from "../strings/spectrum.ts";
import { weightedDegreeLengths } from "../strings/weighted_degree.ts";
import { WordTable } from "../strings/word_table.ts";
import type { WordKernel } from "../strings/words.ts";
import { openStore, possibleStores, type StoreName, Tries } from "./stores.ts";

/** Positions whose tries are in memory together. They then stay in cache. */
const BLOCK_POSITIONS = 8;

/** A sum of points' features, which can be changed and read a point at a time. */
export interface WeightVector {
  clear(): void;
  add(row: number, coefficient: number): void;
  lookup(row: number): number;
}

/** A kernel over some points, known by its diagonal and its products. */
export interface LinearForm {
  diagonal(): Float64Array;
  /** Only for kernels whose features fit tables. `multiply` leaves it as zeros, and needs it so. */
  readonly vector?: WeightVector;
  /** Set if a product costs much the same however few rows it has. */
  readonly hasFixedCost?: boolean;
  /** `Σ coefficients[r] · K[rows[r], j]` for each of the given columns j. */
  multiply(rows: Int32Array, coefficients: Float64Array, columns: Int32Array): Float64Array;
}

const numbered = new WeakMap<Sequences, Uint8Array>();

/** An unknown letter becomes 255. */
function numberedLetters(sequences: Sequences): Uint8Array {
  if (!numbered.has(sequences)) {
    const { codes } = alphabetOf(sequences), letters = sequences.letters.slice();
    for (let at = 0; at < letters.length; at++) letters[at] = codes[letters[at]];
    numbered.set(sequences, letters);
  }
  return numbered.get(sequences)!;
}

/** A sum of the spectra of some sequences, on one strand, that is kept in `store`. */
export function spectrumVector(
  kernel: Spectrum,
  sequences: Sequences,
  store: ReturnType<typeof openStore>,
): WeightVector {
  const letters = numberedLetters(sequences), firsts = new Int32Array(sequences.starts.length);
  const runs = Int32Array.from(
    Array.from(firsts.subarray(1), (_, row) => {
      const own = knownRuns(sequences, boundsOf(sequences, row, kernel));
      firsts[row + 1] = firsts[row] + own.length;
      return own;
    }).flat(),
  );
  return {
    clear: () => store.clear(),
    add(row, coefficient): void {
      for (let at = firsts[row]; at < firsts[row + 1]; at += 2) {
        store.add(letters, runs[at], runs[at + 1], coefficient);
      }
    },
    lookup(row): number {
      let total = 0;
      for (let at = firsts[row]; at < firsts[row + 1]; at += 2) {
        total += store.lookup(letters, runs[at], runs[at + 1]);
      }
      return total;
    },
  };
}

function spectrumForm(whole: Spectrum, given: Sequences, name?: StoreName): LinearForm {
  if (whole.bothStrands) requireBases(given, "both strands");
  const [kernel, sequences] = onOneStrand(whole, given);
  const store = openStore(kernel.length, alphabetOf(sequences), name);
  const vector = spectrumVector(kernel, sequences, store);
  return {
    diagonal: () => spectrumLengths(kernel, sequences),
    vector: (name ?? possibleStores(kernel.length, alphabetOf(sequences))[0]) === "table"
      ? vector
      : undefined,
    multiply(rows, coefficients, columns): Float64Array {
      const outputs = new Float64Array(columns.length);
      rows.forEach((row, r) => vector.add(row, coefficients[r]));
      for (let j = 0; j < columns.length; j++) outputs[j] = vector.lookup(columns[j]);
      store.clear();
      return outputs;
    },
  };
}

function weightedDegreeForm(
  kernel: Extract<StringKernel, { type: "weighted-degree" }>,
  sequences: Sequences,
): LinearForm {
  const { starts } = sequences, letters = numberedLetters(sequences);
  const end = Math.min(kernel.end ?? Infinity, lengthRange(sequences)[1]);
  const tries = new Tries(alphabetOf(sequences).size, kernel.weights, BLOCK_POSITIONS);
  return {
    diagonal: () => weightedDegreeLengths(kernel, sequences),
    multiply(rows, coefficients, columns): Float64Array {
      const outputs = new Float64Array(columns.length);
      for (let first = kernel.start ?? 0; first < end; first += BLOCK_POSITIONS) {
        const count = Math.min(BLOCK_POSITIONS, end - first);
        tries.clear();
        rows.forEach((row, r) => {
          for (let i = 0; i < count; i++) {
            tries.add(i, letters, starts[row] + first + i, starts[row + 1], coefficients[r]);
          }
        });
        for (let j = 0; j < columns.length; j++) {
          const from = starts[columns[j]] + first, to = starts[columns[j] + 1];
          for (let i = 0; i < count; i++) outputs[j] += tries.lookup(i, letters, from + i, to);
        }
      }
      return outputs;
    },
  };
}

function gappedForm(kernel: WordKernel, sequences: Sequences): LinearForm {
  const table = new WordTable(kernel);
  return {
    hasFixedCost: true,
    diagonal: () => gappedLengths(kernel, sequences),
    multiply: (rows, coefficients, columns) =>
      table.set(sequences, rows, coefficients).lookup(sequences, columns),
  };
}

function normalizedForm(inner: LinearForm): LinearForm {
  const factors = inner.diagonal().map((own) => own > 0 ? 1 / Math.sqrt(own) : 0);
  const { vector } = inner;
  return {
    hasFixedCost: inner.hasFixedCost,
    diagonal: () => factors.map(Math.sign),
    vector: vector && {
      clear: vector.clear,
      add: (row, coefficient) => vector.add(row, coefficient * factors[row]),
      lookup: (row) => factors[row] * vector.lookup(row),
    },
    multiply(rows, coefficients, columns): Float64Array {
      const outputs = inner.multiply(
        rows,
        pickDoubles(factors, rows).map((factor, r) => factor * coefficients[r]),
        columns,
      );
      for (let j = 0; j < outputs.length; j++) outputs[j] *= factors[columns[j]];
      return outputs;
    },
  };
}

function summedForm(parts: readonly LinearForm[], weights: readonly number[]): LinearForm {
  const vectors = parts.flatMap(({ vector }) => vector ?? []);
  const total = (values: Float64Array[]): Float64Array => {
    const sums = new Float64Array(values[0].length);
    values.forEach((part, k) => addScaled(sums, weights[k], part));
    return sums;
  };
  return {
    hasFixedCost: parts.some(({ hasFixedCost }) => hasFixedCost),
    diagonal: () => total(parts.map((part) => part.diagonal())),
    vector: vectors.length < parts.length ? undefined : {
      clear: () => vectors.forEach((vector) => vector.clear()),
      add: (row, coefficient) => vectors.forEach((vector, k) => vector.add(row, coefficient * weights[k])),
      lookup: (row) => vectors.reduce((sum, vector) => sum + vector.lookup(row), 0),
    },
    multiply: (...terms) => total(parts.map((part) => part.multiply(...terms))),
  };
}

export function linearForm(kernel: Kernel, points: Points, store?: StoreName): LinearForm {
  switch (kernel.type) {
    case "spectrum":
      return spectrumForm(kernel, asKnown(sequencesOf(points, kernel.field)), store);
    case "gapped-kmer":
      return gappedForm(
        kernel,
        asKnown(requireBases(sequencesOf(points, kernel.field), "a gapped k-mer kernel")),
      );
    case "weighted-degree":
      return weightedDegreeForm(kernel, asKnown(sequencesOf(points, kernel.field)));
    case "normalized":
      return normalizedForm(linearForm(kernel.kernel, points, store));
    case "sum":
      return summedForm(kernel.kernels.map((part) => linearForm(part, points, store)), kernel.weights);
    default:
      throw new OptionError(
        `Cannot use linadd with ${
          describeKernel(kernel)
        }: expected spectrum and weighted-degree kernels, those of gapped k-mers, or sums or normalised forms of them`,
      );
  }
}

/** Whether lookups are much cheaper than this kernel's rows, as they are for words that fit a table. */
export function favoursLinadd(kernel: Kernel, points: Points): boolean {
  if (kernel.type === "sum") return kernel.kernels.every((part) => favoursLinadd(part, points));
  if (kernel.type === "normalized") return favoursLinadd(kernel.kernel, points);
  return kernel.type === "gapped-kmer" || kernel.type === "spectrum" &&
      possibleStores(kernel.length, alphabetOf(asKnown(sequencesOf(points, kernel.field))))[0] === "table";
}

export function multiplyAll(
  forms: readonly LinearForm[],
): (terms: Parameters<LinearForm["multiply"]>) => Float64Array[] {
  return (terms) => forms.map((form) => form.multiply(...terms));
}

interface LinaddData {
  readonly points: Pick<SparseMatrix, "columns" | "starts" | "indices" | "values">;
  readonly kernels: readonly Kernel[];
  readonly store?: StoreName;
}

/** Each worker builds the vectors for itself, and looks up its share of the columns. */
export const LINADD: WorkKind<LinaddData, Parameters<LinearForm["multiply"]>, Float64Array[]> = {
  name: "linadd",
  prepare({ points: { columns, starts, indices, values }, kernels, store }) {
    const points = new SparseMatrix(columns, starts, indices, values);
    return multiplyAll(kernels.map((kernel) => linearForm(kernel, points, store)));
  },
};
