// The kernel between amino acids of Zien and Ong, "An automated combination of sequence motif kernels for predicting
// protein subcellular localization" (2006).
import { sum } from "../../core/arrays.ts";
import { POSITIVE } from "../../core/domains.ts";
import { OptionError } from "../../core/errors.ts";
import { withEigenvalues } from "../../linalg/eigen/compose.ts";
import { symmetricEigen } from "../../linalg/eigen/symmetric.ts";
import { lu } from "../../linalg/factors/lu.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { increasingRoot } from "../../optim/roots.ts";

/** The lower triangle of BLOSUM62 (Henikoff and Henikoff, 1992; public domain), in the order of `AMINO_ACIDS`. */
const BLOSUM62 = [
  "4",
  "-1 5",
  "-2 0 6",
  "-2 -2 1 6",
  "0 -3 -3 -3 9",
  "-1 1 0 0 -3 5",
  "-1 0 0 2 -4 2 5",
  "0 -2 0 -1 -3 -2 -2 6",
  "-2 0 1 -1 -3 0 0 -2 8",
  "-1 -3 -3 -3 -1 -3 -3 -4 -3 4",
  "-1 -2 -3 -4 -1 -2 -3 -4 -3 2 4",
  "-1 2 0 -1 -3 1 1 -2 -1 -3 -2 5",
  "-1 -1 -2 -3 -1 0 -2 -3 -2 1 2 -1 5",
  "-2 -3 -3 -3 -2 -3 -3 -3 -1 0 0 -3 0 6",
  "-1 -2 -2 -1 -3 -1 -1 -2 -2 -3 -3 -1 -2 -4 7",
  "1 -1 1 0 -1 0 0 0 -1 -2 -2 0 -1 -2 -1 4",
  "0 -1 0 -1 -1 -1 -1 -2 -2 -1 -1 -1 -1 -2 -1 1 5",
  "-3 -3 -4 -4 -2 -2 -3 -2 -2 -3 -2 -3 -1 1 -4 -3 -2 11",
  "-2 -2 -2 -3 -2 -1 -2 -3 2 -1 -1 -2 -1 3 -3 -2 -2 2 7",
  "0 -3 -3 -3 -1 -2 -2 -3 -3 3 1 -2 1 -1 -2 -2 0 -3 -1 4",
].map((row) => row.split(" ").map(Number));

function byResidues(entry: (a: number, b: number) => number): Matrix {
  return Matrix.from(BLOSUM62.map((_, a) => BLOSUM62.map((_, b) => entry(a, b))));
}

/**
 * The scores are rounded logarithms of r_ab / (q_a q_b) in an unknown unit 1/λ. The frequencies q solve
 * exp(λ · scores) q = 1, and λ is where they add up to 1.
 */
export function substitutions(): { scale: number; frequencies: Float64Array; joint: Matrix } {
  const odds = (scale: number): Matrix =>
    byResidues((a, b) => Math.exp(scale * BLOSUM62[Math.max(a, b)][Math.min(a, b)]));
  const frequenciesAt = (scale: number): Float64Array => lu(odds(scale)).solve(BLOSUM62.map(() => [1])).data;
  const scale = increasingRoot((scale) => [1 - sum(frequenciesAt(scale))], 0.2, 0.5);
  const frequencies = frequenciesAt(scale), ratios = odds(scale);
  return {
    scale,
    frequencies,
    joint: byResidues((a, b) => frequencies[a] * frequencies[b] * ratios.get(a, b)),
  };
}

let joint: Matrix | undefined;

/**
 * The kernel between the amino acids `ARNDCQEGHILKMFPSTWYV`: the Laplacian L of the graph whose edges weigh as much
 * as BLOSUM62 finds each substitution likely, or with `diffusion` the matrix exp(−diffusion · L).
 *
 * @example
 * ```ts
 * import { assertAlmostEquals } from "@std/assert";
 * import { residueKernel } from "@gramkit/gramkit";
 *
 * assertAlmostEquals(residueKernel().get(0, 0), 0.055923, 1e-6);
 * ```
 */
export function residueKernel(diffusion?: number): Matrix {
  const edges = joint ??= substitutions().joint;
  const laplacian = byResidues((a, b) => (a === b ? sum(edges.row(a)) : 0) - edges.get(a, b));
  if (diffusion === undefined) return laplacian;
  if (!POSITIVE.accepts(diffusion)) {
    throw new OptionError(`Cannot set diffusion: found ${diffusion}, expected ${POSITIVE.expected}`);
  }
  const { values, vectors } = symmetricEigen(laplacian);
  return withEigenvalues(vectors, values.map((value) => Math.exp(-diffusion * Math.max(0, value))));
}
