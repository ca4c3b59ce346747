// The leading eigenpairs of a Gram matrix, which is first centred if the settings say so.
import { largestMagnitude, range } from "../../../core/arrays.ts";
import { choices, integers, POSITIVE } from "../../../core/domains.ts";
import { type Resolved, type SchemaOf, SEED } from "../../../core/options.ts";
import { type Run, RUN_OPTIONS, type RunOptions } from "../../../core/progress.ts";
import { type FitReport, STOPPED } from "../../../core/report.ts";
import { lanczos, type LanczosResult } from "../../../linalg/eigen/lanczos.ts";
import { LARGEST_EIGEN } from "../../../linalg/eigen/symmetric.ts";
import { Block } from "../../../linalg/products/block.ts";
import type { SquareGram } from "../../../linalg/qp/gram.ts";
import type { Arena } from "../../../linalg/simd/arena.ts";
import { gramBlock } from "../../functions/gram_blocks.ts";
import type { Meter } from "../../grams/metered_pass.ts";
import { type Components, componentsOf, positivePart } from "../components.ts";
import { centreGram, centreRows, checkRowLimit } from "../training_space.ts";
import { doubleHalfGram, type HalfGram, MOST_STORED_ROWS, singleHalfGram } from "./half_gram.ts";

/** Lanczos is quicker than the dense solver from this many rows, and from this many per component. */
const LANCZOS_ROWS = 400, LANCZOS_ROWS_PER_COMPONENT = 15;
/** From this many rows single precision saves time worth having. */
const SINGLE_ROWS = 2500;
/** The residuals that each precision is asked for, as shares of the largest eigenvalue. */
const SINGLE_TOLERANCE = 1e-7, DOUBLE_TOLERANCE = 1e-13;
/** Single precision is kept only if the last eigenvalue is at least this share of the first. */
const SINGLE_SPREAD = 1e-3;

/** How kernel PCA finds its eigenvectors. */
export interface EigensolverOptions extends RunOptions {
  /** By default Lanczos finds a few components of many rows, and the dense solver all others. */
  solver?: "dense" | "lanczos";
  /**
   * The residual that Lanczos accepts, as a share of the largest eigenvalue. Default: 1e-13; but from 2,500 rows,
   * if the kept eigenvalues lie within a factor of 1,000, it is 1e-7 and the Gram matrix is held in single precision.
   */
  tolerance?: number;
  /** The most products with a block of vectors that Lanczos takes. Default: 1,000. */
  maxIterations?: number;
  /** The seed of its starting vectors. Default: 0. */
  seed?: number;
}

export const SOLVER_OPTIONS: SchemaOf<EigensolverOptions> = {
  solver: {
    ...choices("dense", "lanczos"),
    help: "By default Lanczos for a few components of many rows, and otherwise dense.",
  },
  tolerance: {
    ...POSITIVE,
    help:
      "The residual that Lanczos accepts, as a share of the largest eigenvalue. By default 1e-13, or 1e-7 in single precision for 2,500 rows or more.",
  },
  maxIterations: {
    ...integers(1),
    default: 1000,
    help: "The most products with a block of vectors that Lanczos takes.",
  },
  seed: SEED,
  ...RUN_OPTIONS,
};

export interface GramProblem extends Resolved<EigensolverOptions, "maxIterations" | "seed"> {
  readonly centre: boolean;
  /** How many pairs to find. */
  readonly count: number;
  /** How many the caller asked for by name. */
  readonly components?: number;
}

export interface GramSolution extends Components {
  /** The mean of each row before centring, or zeros. */
  readonly rowMeans: Float64Array;
  readonly progress?: Omit<FitReport, "objective" | "warnings">;
}

/** How large an eigenvalue rounding in the kernel values can produce. */
function noiseOf({ diagonal }: SquareGram): number {
  return 4 * Number.EPSILON * diagonal.length * largestMagnitude(diagonal);
}

function solveDensely(
  arena: Arena,
  gram: SquareGram,
  { centre, count, components }: GramProblem,
): GramSolution {
  const all = range(gram.diagonal.length);
  const block = gramBlock(arena, gram, all, all);
  const rowMeans = centre ? centreGram(block).rowMeans : new Float64Array(all.length);
  return { ...componentsOf(block, count, noiseOf(gram), components), rowMeans };
}

function iterate(
  arena: Arena,
  half: HalfGram,
  order: number,
  problem: GramProblem,
  tolerance: number,
  run: Run,
): [LanczosResult, rowMeans: Float64Array] {
  const [even, means] = [0, 1].map(() => Block.zeros(arena, 1, order));
  even.view().fill(1 / order);
  if (problem.centre) half.multiply(even, means);
  const multiplyCentred = (vectors: Block, out: Block): void => {
    half.multiply(centreRows(vectors.copy()), out);
    centreRows(out);
  };
  const rowMeans = means.view().map((value) => value + half.shift);
  const settings = { ...problem, tolerance, run, width: half.width };
  return [lanczos(arena, order, problem.centre ? multiplyCentred : half.multiply, settings), rowMeans];
}

function solveByLanczos(
  arena: Arena,
  gram: SquareGram,
  problem: GramProblem,
  isSingle: boolean,
  run: Run,
  meter: Meter,
): GramSolution {
  const { tolerance = isSingle ? SINGLE_TOLERANCE : DOUBLE_TOLERANCE } = problem;
  const top = arena.top;
  const half = isSingle
    ? singleHalfGram(arena, gram, meter, problem.centre)
    : doubleHalfGram(arena, gram, meter);
  const [result, rowMeans] = iterate(arena, half, gram.diagonal.length, problem, tolerance, run);
  const { values, residual, iterations, outcome } = result;
  const converged = outcome === "converged";
  if (isSingle && converged && !(values.at(-1)! > SINGLE_SPREAD * values[0])) {
    arena.top = top;
    return solveByLanczos(arena, gram, problem, false, run, meter);
  }
  const components = positivePart(
    result,
    Math.max(noiseOf(gram), isSingle ? SINGLE_TOLERANCE * values[0] : 0),
    problem.components,
  );
  if (outcome === "stopped") components.warnings.unshift(STOPPED);
  if (outcome === "iterations") {
    components.warnings.unshift(
      "The eigensolver reached its iteration limit; raise maxIterations or the tolerance",
    );
  }
  return {
    ...components,
    rowMeans,
    progress: { gap: Math.max(residual, isSingle ? SINGLE_TOLERANCE : 0), iterations, converged },
  };
}

/** `meter` follows the Gram matrix that Lanczos needs, and `run` its iterations. The dense solver cannot be stopped. */
export function solveGram(
  arena: Arena,
  gram: SquareGram,
  problem: GramProblem,
  run: Run,
  meter: Meter,
): GramSolution {
  const { solver, count, tolerance = SINGLE_TOLERANCE } = problem;
  const rows = gram.diagonal.length;
  const isDense = solver
    ? solver === "dense"
    : rows < Math.max(LANCZOS_ROWS, LANCZOS_ROWS_PER_COMPONENT * count);
  checkRowLimit(rows, isDense ? LARGEST_EIGEN : MOST_STORED_ROWS, "use subset or incremental kernel PCA");
  if (isDense) return solveDensely(arena, gram, problem);
  return solveByLanczos(
    arena,
    gram,
    problem,
    rows >= SINGLE_ROWS && tolerance >= SINGLE_TOLERANCE,
    run,
    meter,
  );
}
