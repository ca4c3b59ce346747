// The samples on which subspace methods start again after a stop.
import { pickIntegers, range } from "../../core/arrays.ts";
import { Random } from "../../core/random.ts";
import type { FitReport } from "../../core/report.ts";
import type { Matrix } from "../../linalg/matrix.ts";
import type { Points } from "../data/points.ts";
import { classMembers } from "../data/training_set.ts";
import type { Meter } from "../grams/metered_pass.ts";
import { KernelExpansion } from "../models/expansion.ts";
import type { Labelled } from "./labelled.ts";

const LEAST_SAMPLE = 500;
/** A sample has at least this many rows of each class, if there are so many. */
const LEAST_PER_CLASS = 3;

/** The expansion's outputs at the points. */
export function meteredOutputs(expansion: KernelExpansion, points: Points, meter: Meter): Matrix {
  const perRow = expansion.basis.rows;
  let done = 0;
  return expansion.evaluate(points, expansion.offsets.length, (outputs, out) => {
    out.set(outputs);
    meter(done += perRow, points.rows * perRow);
  });
}

/** About `size` of the positions below `count`, in order. Given the class of each, they cover every class. */
export function fairSample(count: number, size: number, codes?: Int32Array): Int32Array {
  const wanted = Math.max(LEAST_SAMPLE, size);
  const taken: number[] = [];
  return new Random(0).permutation(count).filter((row, rank) => {
    if (!codes) return rank < wanted;
    taken[codes[row]] = (taken[codes[row]] ?? 0) + 1;
    return rank < wanted || taken[codes[row]] <= LEAST_PER_CLASS;
  }).sort();
}

/** Some of the rows, which must cover every class. */
export function labelledSubset(training: Labelled, rows: Int32Array): Labelled {
  const codes = pickIntegers(training.codes, rows);
  const members = classMembers(codes, training.classes.length, range(rows.length));
  return { ...training, points: training.points.selectRows(rows), codes, members };
}

/** An expansion that was fitted to the rows `sample`, with its basis numbered among all `trainingRows`. */
export function amongAllRows(
  expansion: KernelExpansion,
  sample: Int32Array,
  trainingRows: number,
): KernelExpansion {
  const basisRows = expansion.basisRows.map((row) => row < 0 ? row : sample[row]);
  return new KernelExpansion({ ...expansion, basisRows, trainingRows });
}

/** Marks the report of a fit that went on with only `used` of the rows. */
export function sampledReport(report: FitReport, used: number, rows: number): FitReport {
  const warning = `Training was stopped early, and went on with a sample of ${used} of the ${rows} rows`;
  return { ...report, converged: false, warnings: [warning, ...report.warnings] };
}
