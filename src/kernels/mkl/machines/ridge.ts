// Ridge regression of several outputs, ½‖w‖² + ½ Σ cost_i · error_i², by one Cholesky factor.
import { addScaled, dot, sum } from "../../../core/arrays.ts";
import { makeReport } from "../../../core/report.ts";
import { factorCholesky, NotPositiveDefiniteError, solveFactored } from "../../../linalg/factors/cholesky.ts";
import { solveLower } from "../../../linalg/factors/triangular.ts";
import type { Matrix } from "../../../linalg/matrix.ts";
import { Block } from "../../../linalg/products/block.ts";
import { addProduct, productOf } from "../../../linalg/products/block_product.ts";
import { withArena } from "../../../linalg/simd/compute.ts";
import { shiftedRows } from "../../data/points.ts";
import { linearExpansion } from "../../models/expansion.ts";
import type { KernelModelParts } from "../../models/model.ts";
import type { DenseMachine } from "../dense.ts";

export interface RidgeProblem {
  /** A row per output, and a column per training row. */
  readonly targets: Matrix;
  readonly costs: Float64Array;
  readonly bias: boolean;
}

function factor(block: Block): void {
  try {
    factorCholesky(block);
  } catch (cause) {
    if (!(cause instanceof NotPositiveDefiniteError)) throw cause;
    throw new RangeError(
      `Cannot train: K + I/C is not positive definite at row ${cause.pivot}; lower C, or mend an indefinite kernel with repairSpectrum`,
      { cause },
    );
  }
}

/** The dual form: α = (K + I/C)⁻¹(Y − b), with the b that makes each output's coefficients add up to 0. */
export function ridgeMachine({ targets, costs, bias }: RidgeProblem): DenseMachine {
  const outputs = targets.rows, size = costs.length;
  const factorWithRidge = (gram: Block): void => {
    costs.forEach((cost, i) => gram.set(i, i, gram.get(i, i) + 1 / cost));
    factor(gram);
  };
  const whiten = (gram: Block, sides: Block): void => {
    factorWithRidge(gram);
    solveLower(gram, sides.transposed);
    if (!bias) return;
    const ones = Block.allocate(gram.arena, 1, size);
    ones.view(0).fill(1);
    solveLower(gram, ones.transposed);
    addProduct(sides, productOf(sides, ones.transposed), ones, -1 / dot(ones.view(0), ones.view(0)));
  };
  return (gram) => {
    const sides = Block.allocate(gram.arena, outputs + 1, size);
    sides.part(0, 0, outputs).load(targets);
    sides.view(outputs).fill(1);
    factorWithRidge(gram);
    solveFactored(gram, sides.transposed);
    const coefficients = sides.part(0, 0, outputs).toMatrix();
    const level = sides.view(outputs);
    const offsets = Array.from(
      { length: outputs },
      (_, output) => bias ? sum(coefficients.row(output)) / sum(level) : 0,
    );
    offsets.forEach((offset, output) => addScaled(coefficients.row(output), -offset, level));
    const objective = -dot(coefficients.data, targets.data) / 2;
    if (!Number.isFinite(objective)) {
      throw new RangeError("Cannot train: the objective overflowed; scale the targets down, or lower C");
    }
    return { coefficients, offsets, objective, gap: 0, iterations: 1, outcome: "converged", whiten };
  };
}

/** The primal form for explicit features, whose cost grows only linearly with the rows. */
export function primalRidge(
  features: Matrix,
  { targets, costs, bias }: RidgeProblem,
  trainingRows: number,
): KernelModelParts {
  const meansOf = (rows: Matrix): Float64Array => {
    const means = new Float64Array(rows.columns), total = sum(costs);
    if (bias) costs.forEach((cost, i) => addScaled(means, cost / total, rows.row(i)));
    return means;
  };
  const wanted = targets.transpose();
  const [centre, level] = [meansOf(features), meansOf(wanted)];
  return withArena((arena) => {
    const weighted = (rows: Matrix, means: Float64Array): Block =>
      Block.from(arena, shiftedRows(rows, means)).scaleRows((i) => Math.sqrt(costs[i]));
    const inputs = weighted(features, centre), outputs = weighted(wanted, level);
    const normal = productOf(inputs.transposed, inputs, "lower");
    const solved = productOf(outputs.transposed, inputs);
    const sides = solved.toMatrix();
    for (let j = 0; j < normal.rows; j++) normal.set(j, j, normal.get(j, j) + 1);
    factor(normal);
    solveFactored(normal, solved.transposed);
    const directions = solved.toMatrix();
    const offsets = level.map((mean, output) => mean - dot(directions.row(output), centre));
    const objective = (dot(sides.data, directions.data) - sum(outputs.columnSquares())) / 2;
    return {
      expansion: linearExpansion(directions, offsets, trainingRows),
      report: makeReport(objective, 0, 1, []),
    };
  });
}
