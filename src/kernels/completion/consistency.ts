// Zhou, Bousquet, Lal, Weston and Schölkopf, "Learning with local and global consistency" (2004): F = (I − αS)⁻¹Y on the
// graph S = D^−½ W D^−½ of all rows, whose weights W are the kernel without its diagonal.
import { argmax, largestMagnitude, mean, positionsWhere, range, sum } from "../../core/arrays.ts";
import { choices, numbers } from "../../core/domains.ts";
import type { Label } from "../../core/labels.ts";
import { type Resolved, resolveOptions, type SchemaOf } from "../../core/options.ts";
import { Run, RUN_OPTIONS, type RunOptions } from "../../core/progress.ts";
import { makeReport } from "../../core/report.ts";
import { LEAST_DIVISOR } from "../../core/tolerances.ts";
import { factorCholesky, solveFactored } from "../../linalg/factors/cholesky.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { Block } from "../../linalg/products/block.ts";
import { withArena } from "../../linalg/simd/compute.ts";
import { KERNEL_OPTIONS, type KernelOptions } from "../banks/kernel_options.ts";
import { type Points, type PointsLike, trainingPoints, typicalGamma } from "../data/points.ts";
import { fieldCount } from "../data/sequences.ts";
import { Basis, trainingBasis } from "../functions/evaluator.ts";
import { distanceGrams, gramBlock, squareGram } from "../functions/gram_blocks.ts";
import { MAX_DENSE_ROWS } from "../mkl/dense.ts";
import { denseCoefficients, KernelExpansion, trainingParts } from "../models/expansion.ts";
import { type ClassifierParts, ScoreClassifier } from "../models/model.ts";
import { DISTANCE_NOISE } from "../widths/criteria.ts";
import { kernelForLabelled, partlyLabelled, refuseIfStopped } from "./classifiers.ts";

/** The default Gaussian is exp(−this) at the mean squared distance to a row's nearest different neighbours. */
const NEIGHBOUR_DECAY = 4, NEIGHBOURS = 3, WIDTH_ROWS = 200;

/** Options of {@linkcode fitConsistency}. By default gamma comes from the distances between neighbours. */
export interface ConsistencyOptions extends KernelOptions, RunOptions {
  /** The share of a row's label that comes from its neighbours. Default: 0.95. */
  alpha?: number;
  /** Whether an unlabelled row starts with no label, or with that of the most similar labelled row. Default: `"none"`. */
  start?: "none" | "nearest";
}

export const CONSISTENCY_OPTIONS: SchemaOf<ConsistencyOptions> = {
  ...KERNEL_OPTIONS,
  gamma: {
    ...KERNEL_OPTIONS.gamma,
    help: "The kernel's gamma, or a criterion. By default a Gaussian reaches a few neighbours.",
  },
  alpha: {
    ...numbers("a number above 0 and at most 0.999999", (alpha) => alpha > 0 && alpha <= 0.999999),
    default: 0.95,
    help: "The share of a row's label that comes from its neighbours.",
  },
  start: {
    ...choices("none", "nearest"),
    default: "none",
    help: "The label that an unlabelled row starts with.",
  },
  ...RUN_OPTIONS,
};

/** A classifier that spread labels over a graph. A new row takes the vote of its neighbours there. */
export class GraphClassifier<L extends Label = Label> extends ScoreClassifier<L> {
  /** For each training row, the position in `classes` of the label that it ended with, or −1 if none reached it. */
  readonly rowCodes: Int32Array;

  /** @internal Models come from the `fit` functions and from `loadModel`. */
  constructor(parts: ClassifierParts<L> & { rowCodes: Int32Array }) {
    super(parts);
    this.rowCodes = parts.rowCodes;
    if (this.rowCodes.length !== parts.expansion.trainingRows) {
      throw new TypeError(
        "Cannot make a graph classifier: the numbers of its rows and of their labels disagree",
      );
    }
  }

  /** Each class's share of the vote. They are equal for a row that is too far from all others to have a neighbour. */
  override scores(data: PointsLike): Matrix {
    return this.expansion.evaluate(data, this.classes.length, (votes, shares) => {
      const total = sum(votes);
      votes.forEach((vote, code) => shares[code] = total > 0 ? vote / total : 1 / votes.length);
    });
  }
}

function neighbourGamma(points: Points): number {
  const squares = withArena((arena) => {
    const all = range(points.rows);
    const some = all.filter((row) => row % Math.ceil(points.rows / WIDTH_ROWS) === 0);
    const block = gramBlock(
      arena,
      distanceGrams(arena, new Basis(points), { type: "linear" })(points),
      some,
      all,
    );
    return Array.from(some, (_, i) => {
      const noise = DISTANCE_NOISE * largestMagnitude(block.view(i));
      return [...block.view(i).filter((square) => square > noise).sort().subarray(0, NEIGHBOURS)];
    }).flat();
  });
  const gamma = NEIGHBOUR_DECAY / mean(squares);
  return gamma < Infinity ? gamma : typicalGamma(points);
}

/** Clears the diagonal, and returns 1 over the root of each row's sum, or 0 for a row without neighbours. */
function inverseRootDegrees(graph: Block): Float64Array {
  return Float64Array.from(range(graph.rows), (i) => {
    graph.set(i, i, 0);
    const row = graph.view(i);
    const j = row.findIndex((weight) => !(weight >= 0));
    if (j >= 0) {
      throw new RangeError(
        `Cannot spread labels: the kernel is ${row[j]} between rows ${i} and ${j}, expected a number from 0`,
      );
    }
    return sum(row) > LEAST_DIVISOR ? sum(row) ** -0.5 : 0;
  });
}

/**
 * Spreads labels over the graph of all rows, of which those labelled `null` or `""` have none. It gains from such rows
 * where each class is a connected cluster.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { fitConsistency } from "@gramkit/gramkit";
 *
 * // Two long lines, with one label each, at opposite ends.
 * const rows = Array.from({ length: 40 }, (_, i) => [i % 20, i < 20 ? 0 : 8]);
 * const model = fitConsistency(rows, rows.map((_, i) => i === 0 ? "low" : i === 39 ? "high" : null));
 * assertEquals(model.predict([[18, 0], [1, 8]]), ["low", "high"]);
 * ```
 */
export function fitConsistency<L extends Label>(
  data: PointsLike,
  labels: ArrayLike<L | null>,
  options: ConsistencyOptions = {},
): GraphClassifier<L> {
  const settings = resolveOptions<Resolved<ConsistencyOptions, "alpha">>(CONSISTENCY_OPTIONS, options);
  const run = Run.start(settings);
  const points = trainingPoints(data);
  const { rows: count } = points;
  const set = partlyLabelled(labels, count);
  const { classes, codes, rows, weights } = set;
  if (count > MAX_DENSE_ROWS) {
    throw new RangeError(
      `Cannot spread labels over ${count} rows: the limit is ${MAX_DENSE_ROWS}; use svm, which leaves unlabelled rows out`,
    );
  }
  const isGaussian = (settings.kernel ?? "gaussian") === "gaussian" && fieldCount(points) === 0;
  const kernel = kernelForLabelled(
    { ...settings, gamma: settings.gamma ?? (isGaussian ? neighbourGamma(points) : undefined) },
    points,
    set,
  );
  const [spread, factors] = withArena((arena) => {
    const all = range(count);
    const graph = gramBlock(arena, squareGram(arena, trainingBasis(points, kernel), kernel), all, all);
    const factors = inverseRootDegrees(graph);
    const seeds = Block.zeros(arena, classes.length, count);
    for (const i of all) {
      const row = graph.view(i);
      const nearest = weights[i] > 0 ? i : rows[argmax(Array.from(rows, (j) => row[j]))];
      if (nearest === i || (settings.start === "nearest" && row[nearest] > 0)) {
        seeds.set(codes[nearest], i, 1);
      }
      for (let j = 0; j < count; j++) {
        row[j] = Number(i === j) - settings.alpha * (row[j] * factors[i]) * factors[j];
      }
    }
    refuseIfStopped(run, count);
    factorCholesky(graph);
    solveFactored(graph, seeds.transposed);
    return [seeds.toMatrix(), factors] as const;
  });
  const byRow = spread.transpose();
  const rowCodes = range(count).map((i) => sum(byRow.row(i)) > 0 ? argmax(byRow.row(i)) : -1);
  // A row without neighbours has no degree, and votes like one that has itself.
  const votes = new Matrix(
    classes.length,
    count,
    spread.data.map((value, at) => value * (factors[at % count] || 1)),
  );
  const expansion = new KernelExpansion({
    ...trainingParts(kernel, points),
    coefficients: denseCoefficients(votes),
    offsets: new Float64Array(classes.length),
  });
  const unreached = positionsWhere(count, (i) => rowCodes[i] < 0);
  const warnings = unreached.length > 0
    ? [`No label reached ${unreached.length} of the rows, the first of them row ${unreached[0]}; lower gamma`]
    : [];
  const objective = -sum(Array.from(rows, (row) => spread.get(codes[row], row))) / 2;
  return new GraphClassifier({
    expansion,
    classes,
    rowCodes,
    report: makeReport(objective, 0, 1, [], warnings),
  });
}
