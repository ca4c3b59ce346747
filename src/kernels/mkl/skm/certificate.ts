// The approximate optimality conditions of Bach, Lanckriet and Jordan (2004), for weights that add up to 1.
import { largestMagnitude, positionsWhere, scaled, sortedPositions, sum } from "../../../core/arrays.ts";
import { SUM_ERROR, TIE } from "../../../core/tolerances.ts";
import { LinearProgram } from "../../../optim/linear_program.ts";
import { extremeSlopes, oneSidedSlopes } from "../../banks/chunking.ts";
import type { OutputTable } from "../../banks/output_table.ts";
import { gapOf, type SaddlePoint } from "../../solvers/saddle.ts";

/** Rounds in which the linear program gains its worst rows. */
const MAX_ROUNDS = 2000;

function slopesAt(table: OutputTable, index: number, weights: Float64Array): [Float64Array, Float64Array] {
  return oneSidedSlopes(table.programs[index], table.values[index], table.products(index, weights));
}

/** The paper's ε₂ for given weights: the largest error in a row's margin condition, at the best offset. */
export function violationOf(table: OutputTable, weights: Float64Array): number {
  return table.programs.reduce((worst, _, index) => {
    const [least, largest] = extremeSlopes(...slopesAt(table, index, weights));
    return Math.max(worst, (largest - least) / 2);
  }, 0);
}

/** The paper's ε₁ for each kernel: by how much its term of the dual falls short of the largest. */
export function shortfalls(table: OutputTable): Float64Array {
  const quadratics = table.quadratics(), top = largestMagnitude(quadratics);
  return quadratics.map((q) => (top - q) / 2);
}

/**
 * The weights on the given kernels with the least violation. It is a linear program with a row for each pair of
 * variables in a machine, of which only the worst are ever written down.
 */
export function leastViolating(table: OutputTable, kernels: Int32Array): Float64Array {
  const count = kernels.length,
    zeros = Array<number>(count).fill(0),
    weights = new Float64Array(table.bank.scales.length);
  const program = new LinearProgram([...zeros, 1], [...zeros, 0], Array(count + 1).fill(Infinity));
  program.addRow([...zeros.map(() => 1), 0], 1, 1);
  for (let round = 0, added = 1; added > 0 && round < MAX_ROUNDS; round++) {
    const { values } = program.solve();
    kernels.forEach((kernel, j) => weights[kernel] = values[j] > SUM_ERROR ? values[j] : 0);
    added = table.programs.filter((_, index) => {
      const [rises, falls] = slopesAt(table, index, weights), [least, largest] = extremeSlopes(rises, falls);
      if (!(largest - least > 2 * values[count] + TIE)) return false;
      const [up, down] = [rises.indexOf(least), falls.indexOf(largest)];
      const rates = Array.from(
        kernels,
        (kernel) => table.outputs[index][kernel][down] - table.outputs[index][kernel][up],
      );
      program.addRow(
        [...rates, -2],
        -Infinity,
        sum(rates.map((rate, j) => rate * weights[kernels[j]])) - (largest - least),
      );
      return true;
    }).length;
  }
  return scaled(weights, 1 / sum(weights));
}

/** Tries to do without each kernel in turn, from the lightest. The gap stays within the tolerance, or what it was. */
export function sparsified(table: OutputTable, point: SaddlePoint, tolerance: number): SaddlePoint {
  const allowed = Math.max(tolerance, gapOf(point));
  for (const dropped of sortedPositions(point.weights)) {
    const { weights } = point,
      kept = positionsWhere(weights.length, (kernel) => weights[kernel] > 0 && kernel !== dropped);
    if (weights[dropped] === 0 || kept.length === 0) continue;
    const trial = table.pointAt(leastViolating(table, kept));
    if (gapOf(trial) <= allowed) point = trial;
  }
  return point;
}
