// The rank-aware step of every subspace method: which eigenpairs of a scatter matrix are components.
import { integers } from "../../core/domains.ts";
import type { OptionSpec } from "../../core/options.ts";
import { SINGLE_ERROR } from "../../core/tolerances.ts";
import type { EigenRows } from "../../linalg/eigen/divide_and_conquer.ts";
import { eigenRows, leadingEntry } from "../../linalg/eigen/symmetric.ts";
import type { Block } from "../../linalg/products/block.ts";

/** Components that an embedding gets when the caller names no count and its method suggests none. */
export const USUAL_COMPONENTS = 10;
/** Eigenvalues below this share of the largest are not told apart from zero. */
export const RANK_CUT = 1e-12;

export function componentsOption(byDefault: string): OptionSpec {
  return {
    ...integers(1),
    help: `How many components to keep, if the rank allows; by default ${byDefault}.`,
  };
}

/** Eigenpairs with positive eigenvalues, and why there are fewer than were asked for. */
export interface Components extends EigenRows {
  readonly warnings: string[];
}

/** A warning if the caller asked for more components than there are, or there are none. */
export function shortfall(found: number, asked: number | undefined): string[] {
  if (found === 0) {
    return ["The rows do not differ in any way that the method can use, so there are no components"];
  }
  return found < (asked ?? 0)
    ? [`Only ${found} of the ${asked} components exist; the others were left out`]
    : [];
}

/** Keeps the eigenpairs that stand out from `noise`, and reports any that is truly negative. */
export function positivePart({ values, vectors }: EigenRows, noise: number, asked?: number): Components {
  const floor = Math.max(noise, RANK_CUT * values[0] || 0);
  const rank = values.filter((value) => value > floor).length;
  const negative = values.findIndex((value) => value < -Math.max(100 * floor, SINGLE_ERROR * values[0]));
  const warnings = shortfall(rank, asked);
  if (negative >= 0) {
    const found = `component ${negative + 1} has the eigenvalue ${values[negative].toPrecision(3)}`;
    warnings.push(`The kernel is not positive semidefinite: ${found}, and was left out`);
  }
  return { values: values.slice(0, rank), vectors: withFixedSigns(vectors.part(0, 0, rank)), warnings };
}

/** Makes the largest entry of each row positive, so that a component's sign does not depend on the solver. */
export function withFixedSigns(vectors: Block): Block {
  return vectors.scaleRows((k) => leadingEntry(vectors.view(k)) < 0 ? -1 : 1);
}

/** The leading components of a scatter matrix, of which the upper triangle is read and then overwritten. */
export function componentsOf(scatter: Block, count: number, noise: number, asked?: number): Components {
  return positivePart(eigenRows(scatter, count), noise, asked);
}
