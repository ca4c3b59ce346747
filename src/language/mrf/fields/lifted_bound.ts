import { integers, objects, POSITIVE } from "../../../core/domains.ts";
import { type Resolved, resolveOptions, type SchemaOf } from "../../../core/options.ts";
import { Run, RUN_OPTIONS, type RunOptions } from "../../../core/progress.ts";
import { checkFinite } from "../../../linalg/checks.ts";
import { asMatrix, Matrix, type MatrixLike } from "../../../linalg/matrix.ts";
import { withArena } from "../../../linalg/simd/compute.ts";
import { coverOf, tighten } from "./star.ts";
import { tableEdge } from "./sweep.ts";

/** Options of {@linkcode liftedBound}. */
export interface LiftedBoundOptions extends RunOptions {
  /** The multipliers to start from, with a row for each distance. Default: zeros. */
  multipliers?: MatrixLike;
  /** The first of the paper's subgradient steps, which is 1000 for 10,000 states. By default a rule that needs none. */
  step?: number;
  /** Stop when the marginals agree to within this total variation. Default: 1e-8. */
  tolerance?: number;
  /** The most passes. With 1, the bound is that of the given multipliers. Default: 1000. */
  maxIterations?: number;
}

/** What {@linkcode liftedBound} found. */
export interface LiftedBound {
  /** N times this is at least the log partition of a ring of N positions, if K + 1 divides N. */
  readonly perPosition: number;
  /** The multipliers that give it. */
  readonly multipliers: Matrix;
  /** The pseudo-marginals of the star's centre and then of each leaf, as rows. */
  readonly marginals: Matrix;
  /** The passes that were made. */
  readonly iterations: number;
  /** Whether the marginals agree, so that no multipliers give a lower bound. It is valid either way. */
  readonly converged: boolean;
}

const OPTIONS: SchemaOf<LiftedBoundOptions> = {
  multipliers: { ...objects("a matrix"), help: "The multipliers to start from." },
  step: { ...POSITIVE, help: "The first subgradient step." },
  tolerance: { ...POSITIVE, default: 1e-8, help: "Stop when the marginals agree this well." },
  maxIterations: { ...integers(1), default: 1000, help: "The most passes." },
  ...RUN_OPTIONS,
};

function checked(given: MatrixLike, rows: number, columns: number, noun: string): Matrix {
  const matrix = asMatrix(given);
  checkFinite(matrix, `use ${noun}`);
  if (matrix.rows === rows && matrix.columns === columns) return matrix;
  throw new TypeError(
    `Cannot use ${noun}: found ${matrix.rows}x${matrix.columns}, expected ${rows}x${columns}`,
  );
}

/**
 * The lifted tree-reweighted bound on the log partition of any ring with your own potentials.
 *
 * @example
 * ```ts
 * import { assert } from "@std/assert";
 * import { liftedBound } from "@gramkit/gramkit";
 *
 * // Two states that like to stay. The transfer matrix has the eigenvalues e + 1 and e − 1.
 * const { perPosition } = liftedBound([0, 0], [[[1, 0], [0, 1]]]);
 * assert(10 * perPosition > Math.log((Math.E + 1) ** 10 + (Math.E - 1) ** 10));
 * ```
 *
 * @param unary The potential of each state.
 * @param pairs For each distance from 1 to K, the potentials of the pairs of states, with the earlier one as the row.
 * @param options How the bound is tightened.
 */
export function liftedBound(
  unary: ArrayLike<number>,
  pairs: readonly MatrixLike[],
  options: LiftedBoundOptions = {},
): LiftedBound {
  const settings = resolveOptions<Resolved<LiftedBoundOptions, "tolerance" | "maxIterations">>(
    OPTIONS,
    options,
  );
  if (!(unary?.length > 0 && Array.isArray(pairs) && pairs.length > 0)) {
    throw new TypeError("Cannot bound a ring: expected at least one state, and a list of at least one table");
  }
  const states = unary.length;
  const { data: own } = checked([unary], 1, states, "the unary potentials");
  const edges = pairs.map((table, l) =>
    tableEdge(checked(table, states, states, `the table at distance ${l + 1}`))
  );
  const given = checked(
    settings.multipliers ?? new Matrix(edges.length, states),
    edges.length,
    states,
    "the multipliers",
  );
  const start = [
    own.map((value, state) => edges.reduce((rest, _, l) => rest - given.get(l, state), value)),
    ...edges.map((_, l) => own.map((value, state) => value + given.get(l, state))),
  ];
  const { nodes, marginals, perPosition, passes, mismatch } = withArena((arena) =>
    tighten({ arena, cover: coverOf(edges.map(() => 0)), edges }, start, settings, Run.start(settings))
  );
  if (!Number.isFinite(perPosition)) throw new RangeError("Cannot bound a ring: its potentials overflow");
  return {
    perPosition,
    multipliers: Matrix.from(nodes.slice(1).map((leaf) => leaf.map((value, state) => value - own[state]))),
    marginals: Matrix.from(marginals),
    iterations: passes,
    converged: mismatch <= settings.tolerance,
  };
}
