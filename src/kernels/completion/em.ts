// The two EM algorithms of Zhang, Kwok and Yeung, "Model-based transductive learning of the kernel matrix". The kernel is
// W(r, Σ/r), and only its first block K₁₁ is seen. D is its mean given that block.
import { dot, sum } from "../../core/arrays.ts";
import { withEigenvalues } from "../../linalg/eigen/compose.ts";
import { symmetricEigen } from "../../linalg/eigen/symmetric.ts";
import { diagonalOf, type Matrix } from "../../linalg/matrix.ts";
import { matmul } from "../../linalg/products/product.ts";
import {
  assembled,
  blocksOf,
  combination,
  type Conditional,
  conditionalOf,
  factored,
  symmetricPart,
} from "./blocks.ts";
import { dimensionFor, logDeterminantBias, logWishart } from "./dimension.ts";

export const OBSERVED = "the known part", AUXILIARY = "the auxiliary kernel";

/** The parameters after a step. */
export interface Estimate extends Conditional {
  /** Σ₁₁ */
  readonly first: Matrix;
  readonly dimension?: number;
  /** What no step raises: minus the log posterior, or without r, the part of it that r multiplies. */
  readonly objective: number;
}

export interface CompletionProblem {
  readonly observed: Matrix;
  readonly auxiliary: Matrix;
  readonly eta: number;
  readonly estimatesDimension: boolean;
}

const logDeterminant = (matrix: Matrix, noun: string): number => factored(matrix, noun).logDeterminant;

/** The M-step for r. `misfit` is that of the complete data, to which the uncertainty of the missing part adds. */
function nextDimension(misfit: number, known: number, order: number, eta: number, r: number): number {
  return dimensionFor(
    misfit + logDeterminantBias(order, r) - logDeterminantBias(known, r),
    order,
    order,
    eta,
  );
}

/** The model in which Σ has an inverted Wishart prior around the auxiliary kernel Θ. Σ₁₁ is (K₁₁ + ηΘ₁₁)/(1 + η) from the first step. */
export class WishartModel {
  readonly #problem: CompletionProblem;
  readonly #blocks: ReturnType<typeof blocksOf>;
  readonly #target: Conditional;
  readonly #pooled: Matrix;
  readonly #factor: ReturnType<typeof factored>;
  /** The log-determinants of K₁₁, Σ₁₁, Θ₁₁ and Θ's residual. */
  readonly #logs: Record<"observed" | "first" | "auxiliary" | "residual", number>;

  constructor(problem: CompletionProblem) {
    const { observed, auxiliary, eta } = this.#problem = problem;
    this.#blocks = blocksOf(auxiliary, observed.rows);
    this.#target = conditionalOf(auxiliary, observed.rows, AUXILIARY);
    this.#pooled = combination([1, observed], [eta, this.#blocks[0]]);
    const own = logDeterminant(observed, OBSERVED);
    this.#factor = factored(this.#pooled, OBSERVED);
    this.#logs = {
      observed: own,
      first: this.#factor.logDeterminant - observed.rows * Math.log1p(eta),
      auxiliary: logDeterminant(this.#blocks[0], AUXILIARY),
      residual: logDeterminant(this.#target.residual, AUXILIARY),
    };
  }

  /** The misfit of the first block, which no step changes. */
  get #misfit(): number {
    const { eta } = this.#problem;
    const { observed, first, auxiliary } = this.#logs;
    return (1 + eta) * first - observed - eta * auxiliary;
  }

  #estimate(own: Conditional, dimension?: number): Estimate {
    const { eta, observed: { rows: known }, auxiliary: { rows: order } } = this.#problem;
    const logs = this.#logs;
    const factor = factored(own.residual, AUXILIARY);
    const apart = combination([1, own.regression], [-1, this.#target.regression]);
    const spread = combination([1, this.#target.residual], [
      1,
      matmul(matmul(apart, this.#blocks[0]), apart, { transposeRight: true }),
    ]);
    const trace = sum(diagonalOf(factor.solve(spread)));
    const r = dimension ?? Infinity;
    const logSigma = logs.first + factor.logDeterminant;
    const logTheta = logs.auxiliary + logs.residual;
    // tr(Σ₁₁⁻¹K₁₁) + η tr(Σ₁₁⁻¹Θ₁₁) is (1 + η) n₁, and only the sum counts.
    const objective = r < Infinity
      ? -logWishart(known, r, logs.observed, logs.first - known * Math.log(r), r * (1 + eta) * known) -
        logWishart(
          order,
          eta * r + order + 1,
          -logSigma,
          -logTheta - order * Math.log(eta * r),
          eta * r * trace,
        )
      : (this.#misfit + eta * (factor.logDeterminant - logs.residual + trace - (order - known))) / 2;
    return { ...own, first: combination([1 / (1 + eta), this.#pooled]), dimension, objective };
  }

  /** The fixed point: Θ's own regression and residual, and the r that no longer moves. */
  solve(): Estimate {
    const { eta, observed, auxiliary, estimatesDimension } = this.#problem;
    return this.#estimate(
      this.#target,
      estimatesDimension ? dimensionFor(this.#misfit, observed.rows, auxiliary.rows, eta) : undefined,
    );
  }

  /** Σ ← (D + ηΘ)/(1 + η) by blocks, with the residual as a sum of positive terms. */
  *steps(start: Matrix): Generator<Estimate, never> {
    const { observed, auxiliary: { rows: order }, eta, estimatesDimension } = this.#problem;
    const [first, cross] = this.#blocks;
    const outer = (rows: Matrix, middle: Matrix): Matrix =>
      matmul(matmul(rows, middle), rows, { transposeRight: true });
    let own = conditionalOf(start, observed.rows, "the start"),
      r = estimatesDimension ? order + 1 : undefined;
    for (;;) {
      const pulled = combination([1, matmul(own.regression, observed)], [eta, cross]);
      const regression = this.#factor.solve(pulled.transpose()).transpose();
      const movedFrom = (earlier: Conditional): Matrix =>
        combination([1, regression], [-1, earlier.regression]);
      const [kept, drawn] = [1 / (1 + eta), eta / (1 + eta)];
      const residual = symmetricPart(combination(
        [kept, own.residual],
        [kept, outer(movedFrom(own), observed)],
        [drawn, this.#target.residual],
        [drawn, outer(movedFrom(this.#target), first)],
      ));
      if (r !== undefined) {
        const misfit = this.#misfit + (1 + eta) * logDeterminant(residual, AUXILIARY) -
          logDeterminant(own.residual, "the start") - eta * this.#logs.residual;
        r = nextDimension(misfit, observed.rows, order, eta, r);
      }
      own = { regression, residual };
      yield this.#estimate(own, r);
    }
  }
}

/** Σ keeps the auxiliary kernel's eigenvectors, and each step sets its eigenvalues to μᵀDμ. Without r it is Tsuda's em. */
export function* spectralSteps(
  { observed, auxiliary, estimatesDimension }: CompletionProblem,
  start: Matrix,
): Generator<Estimate, never> {
  const { vectors } = symmetricEigen(auxiliary);
  const directions = vectors.transpose();
  const known = observed.rows;
  const order = auxiliary.rows;
  const logObserved = logDeterminant(observed, OBSERVED);
  let own = conditionalOf(start, known, start === auxiliary ? AUXILIARY : "the start"),
    r = estimatesDimension ? order + 1 : undefined;
  for (;;) {
    const turned = matmul(directions, assembled(observed, own));
    const values = diagonalOf(auxiliary).map((_, i) => dot(turned.row(i), directions.row(i)));
    if (r !== undefined) {
      const misfit = sum(values.map(Math.log)) - logObserved - logDeterminant(own.residual, AUXILIARY);
      r = nextDimension(misfit, known, order, 0, r);
    }
    const covariance = symmetricPart(withEigenvalues(vectors, values));
    const [first] = blocksOf(covariance, known);
    const factor = factored(first, AUXILIARY);
    const trace = sum(diagonalOf(factor.solve(observed)));
    const objective = r !== undefined && r < Infinity
      ? -logWishart(known, r, logObserved, factor.logDeterminant - known * Math.log(r), r * trace)
      : (factor.logDeterminant - logObserved + trace - known) / 2;
    own = conditionalOf(covariance, known, AUXILIARY);
    yield { ...own, first, dimension: r, objective };
  }
}
