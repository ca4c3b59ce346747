// One kernel on one set of rows: fits of outputs, with what they would predict for rows that they had not seen.
import { dot } from "../../../core/arrays.ts";
import type { Run } from "../../../core/progress.ts";
import type { Matrix } from "../../../linalg/matrix.ts";
import type { Arena } from "../../../linalg/simd/arena.ts";
import { ABSENT_RIDGE } from "../learning/likelihood.ts";
import type { FeatureWeights } from "../weights.ts";
import { canFactor } from "./plan.ts";
import { LowRankGram } from "./preconditioner.ts";
import type { Problem } from "./problems.ts";
import { curvaturesOf, type Solution, solveOutputs } from "./solver.ts";
import { StoredGram } from "./stored_gram.ts";

const MOST_RANK = 256, ROWS_PER_RANK = 6;
/** A factorization costs less than the iterations of this many outputs, if they are also one per so many rows. */
const LEAST_OUTPUTS = 5, ROWS_PER_OUTPUT = 200;
/** Held-out values set a few numbers only, and need no finer solution. */
const HELD_TOLERANCE = 1e-2;

export interface OutputFit extends Solution {
  /** The output at each of the system's held rows, from a fit without that row. */
  readonly heldOut: Float64Array;
  /** If only some rows were held: a rough such value at every row. Its mean is right, and its spread is not. */
  readonly roughlyHeld?: Float64Array;
}

export interface SystemPlan {
  /** The rows from this one on are held out together. If it is 0, every row is left out in turn. */
  readonly firstHeld: number;
  /** The relative duality gap to reach. */
  readonly tolerance: number;
  /** The most rows that a Gram matrix has room for. */
  readonly systemRows: number;
}

export class KernelSystem {
  readonly #firstHeld: number;
  readonly #gram: StoredGram;
  readonly #lowRank: LowRankGram;
  readonly #canFactor: boolean;
  readonly #tolerance: number;

  /** The rows must be in random order. It lives in the arena scope that made it. */
  constructor(
    arena: Arena,
    points: Matrix,
    weights: FeatureWeights,
    { tolerance, firstHeld, systemRows }: SystemPlan,
  ) {
    const count = points.rows;
    this.#gram = new StoredGram(arena, points, weights);
    this.#lowRank = new LowRankGram(this.#gram, Math.min(MOST_RANK, Math.ceil(count / ROWS_PER_RANK)));
    this.#canFactor = canFactor(count, systemRows);
    this.#tolerance = tolerance;
    this.#firstHeld = firstHeld;
  }

  /** Many least-squares problems with the same weights start from a direct solution, which they seldom need to improve. */
  #started(problems: readonly Problem[]): readonly Problem[] {
    const [{ loss, weights }] = problems,
      isWorthIt = problems.length >= Math.max(LEAST_OUTPUTS, weights.length / ROWS_PER_OUTPUT);
    if (!loss.isQuadratic || !this.#canFactor || !isWorthIt) return problems;
    const wanted = problems.map(({ targets, levels }) =>
      targets.map((target, i) => weights[i] && target - levels[i])
    );
    const starts = this.#gram.solve(weights.map((weight) => Math.min(1 / weight, ABSENT_RIDGE)), wanted);
    return starts
      ? problems.map((own, k) => ({ ...own, start: starts[k].map((value, i) => weights[i] && value) }))
      : problems;
  }

  #solve(problems: readonly Problem[], run: Run, tolerance: number = this.#tolerance): Solution[] {
    return solveOutputs(this.#gram, this.#lowRank, this.#started(problems), tolerance, run);
  }

  fit(problems: readonly Problem[], run: Run): OutputFit[] {
    if (this.#firstHeld === this.#gram.count) {
      return this.#solve(problems, run).map((solution) => ({ ...solution, heldOut: new Float64Array(0) }));
    }
    return this.#firstHeld === 0 ? this.#leavingOneOut(problems, run) : this.#holdingOut(problems, run);
  }

  /**
   * Without row i the output there is f − α · v, where v = 1 / (K + W⁻¹)⁻¹ᵢᵢ − 1 / W is its variance given the
   * others. That is exact for squared loss, and otherwise one Newton step.
   */
  #leavingOneOut(problems: readonly Problem[], run: Run): OutputFit[] {
    const solutions = this.#solve(problems, run);
    const keyOf = ({ problem }: Solution): object => problem.loss.isQuadratic ? problem.weights : problem;
    const distinct = new Map(solutions.map((solution) => [keyOf(solution), solution]));
    const curvatures = [...distinct.values()].map(({ problem, outputs }) => curvaturesOf(problem, outputs));
    // A ridge far above the kernel would leave no digits for v, and changes the other rows no more than this one.
    const ridges = curvatures.map((own) =>
      own.map((curvature) => Math.min(1 / curvature, 100 * this.#gram.diagonal))
    );
    const diagonals = this.#gram.inverseDiagonals(ridges), keys = [...distinct.keys()];
    return solutions.map((solution) => {
      const at = keys.indexOf(keyOf(solution)), { outputs, coefficients } = solution;
      const heldOut = outputs.map((f, i) =>
        f - coefficients[i] * Math.max(0, 1 / diagonals[at][i] - ridges[at][i])
      );
      return { ...solution, heldOut };
    });
  }

  #holdingOut(problems: readonly Problem[], run: Run): OutputFit[] {
    const first = this.#firstHeld,
      masked = (values: Float64Array): Float64Array => values.slice().fill(0, first);
    const weights = new Map(problems.map(({ weights }) => [weights, masked(weights)]));
    const partial = this.#solve(
      problems.map((own) => ({ ...own, weights: weights.get(own.weights)! })),
      run,
      Math.max(HELD_TOLERANCE, this.#tolerance),
    );
    const whole = this.#solve(problems.map((own, k) => ({ ...own, start: partial[k].coefficients })), run);
    return whole.map((solution, k) => {
      // A row pulls its own output by its coefficient times a variance, whose usual size the held rows show.
      const { outputs, coefficients } = solution,
        heldOut = partial[k].outputs.slice(first),
        pulls = coefficients.subarray(first);
      const variance = dot(pulls, heldOut.map((own, i) => outputs[first + i] - own)) / dot(pulls, pulls) || 0;
      return { ...solution, heldOut, roughlyHeld: outputs.map((own, i) => own - variance * coefficients[i]) };
    });
  }
}
