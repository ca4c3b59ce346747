// Between solved quadratic programs and the kernel expansion that a model keeps.
import { nonzeroPositions, pickDoubles, pickIntegers, placeDoubles, scaled, sum } from "../../core/arrays.ts";
import { OptionError } from "../../core/errors.ts";
import { type FitReport, makeReport } from "../../core/report.ts";
import { nonzeroTerms } from "../../linalg/qp/gram.ts";
import { feasibleStart, type QuadraticProgram } from "../../linalg/qp/problem.ts";
import type { SmoSolution, WarmStart } from "../../linalg/qp/smo.ts";
import { SparseMatrix } from "../../linalg/sparse_matrix.ts";
import type { Points } from "../data/points.ts";
import type { Kernel } from "../functions/kernel.ts";
import { KernelExpansion, trainingParts } from "../models/expansion.ts";
import { noveltyOffset } from "./novelty.ts";
import type { Program } from "./programs.ts";

/** One decision function: `Σ values[i] · k(points[i], x) + offset`. A point may appear twice. */
export interface Machine {
  readonly points: Int32Array;
  readonly values: Float64Array;
  readonly offset: number;
}

export function machineOf(program: Program, solution: SmoSolution): Machine {
  const { points, findsNovelty } = program, { values, offsets } = solution;
  return {
    points,
    values,
    offset: findsNovelty ? noveltyOffset(program, solution) : sum(offsets) / offsets.length,
  };
}

export function withoutZeros(machine: Machine): Machine {
  const [points, values] = nonzeroTerms(machine.points, machine.values);
  return { points, values, offset: machine.offset };
}

/** A machine's coefficient for each of its points, in rising order. `totals` is zero before and after. */
function termsOf({ points, values }: Machine, totals: Float64Array): [Int32Array, Float64Array] {
  for (let i = 0; i < points.length; i++) totals[points[i]] += values[i];
  const rows = points.slice().sort(), coefficients = new Float64Array(rows.length);
  for (let i = 0; i < rows.length; i++) {
    coefficients[i] = totals[rows[i]];
    totals[rows[i]] = 0;
  }
  return nonzeroTerms(rows, coefficients);
}

/** Collects the support vectors of all machines into one expansion. */
export function expansionOf(kernel: Kernel, training: Points, machines: readonly Machine[]): KernelExpansion {
  const totals = new Float64Array(training.rows),
    terms = machines.map((machine) => termsOf(withoutZeros(machine), totals));
  for (const [rows, coefficients] of terms) placeDoubles(totals, rows, coefficients);
  const basisRows = nonzeroPositions(totals).slice(), positions = new Int32Array(training.rows);
  basisRows.forEach((row, position) => positions[row] = position);
  const rows = terms.map(([rows, values]) => ({ indices: pickIntegers(positions, rows), values }));
  return new KernelExpansion({
    ...trainingParts(kernel, training, basisRows),
    coefficients: SparseMatrix.fromRows(rows, basisRows.length),
    offsets: Float64Array.from(machines, (machine) => machine.offset),
  });
}

/** A feasible start for each program near the matching output of an earlier model. */
export function warmStarts(
  programs: readonly QuadraticProgram[],
  rows: number,
  earlier: KernelExpansion | undefined,
): WarmStart[] {
  if (
    !(earlier instanceof KernelExpansion) || earlier.offsets.length !== programs.length ||
    earlier.trainingRows > rows
  ) {
    throw new OptionError(
      "Cannot use warmStart: expected a model fitted to the same leading rows and the same classes",
    );
  }
  return programs.map((program, output) => {
    const { indices, values } = earlier.coefficients.row(output);
    const byRow = new Float64Array(rows);
    indices.forEach((position, entry) => byRow[earlier.basisRows[position]] = values[entry]);
    const guess = pickDoubles(byRow, program.points);
    // The nu forms fix the sum of the positive coefficients, and a model may hold them rescaled.
    const wanted = program.groups.at(-1)!.sum;
    const found = sum(byRow.map((value) => Math.max(0, value)));
    return {
      values: feasibleStart(program, wanted > 0 && found > 0 ? scaled(guess, wanted / found) : guess),
    };
  });
}

export type Summary = Pick<SmoSolution, "objective" | "gap" | "iterations" | "outcome">;

/** What a report needs of a solution, without its arrays. */
export function summaryOf({ objective, gap, iterations, outcome }: SmoSolution): Summary {
  return { objective, gap, iterations, outcome };
}

/** The report of some solutions, added up. */
export function reportOf(
  solutions: readonly Summary[],
  warnings: readonly string[] = [],
): FitReport {
  const total = (field: "objective" | "gap" | "iterations"): number =>
    sum(solutions.map((solution) => solution[field]));
  return makeReport(
    total("objective"),
    total("gap"),
    total("iterations"),
    solutions.map(({ outcome }) => outcome),
    warnings,
  );
}
