// From a criterion's name and some labelled rows to the criterion.
import { largestMagnitude, range, scaled } from "../../core/arrays.ts";
import { describeValue, OptionError } from "../../core/errors.ts";
import { checkedNumbers, encodeLabels, type Label } from "../../core/labels.ts";
import { resolveOptions } from "../../core/options.ts";
import { checkFinite } from "../../linalg/checks.ts";
import type { Matrix } from "../../linalg/matrix.ts";
import { withArena } from "../../linalg/simd/compute.ts";
import { type Points, type PointsLike, trainingPoints } from "../data/points.ts";
import { classHits } from "../data/targets.ts";
import { Basis } from "../functions/evaluator.ts";
import { distanceGrams, gramBlock } from "../functions/gram_blocks.ts";
import {
  alignment,
  classDistanceTarget,
  classTarget,
  decomposed,
  polarization,
  regressionTarget,
} from "./alignment.ts";
import type { KernelCriterion } from "./criterion.ts";
import { marginalLikelihood } from "./evidence.ts";
import { fisherCriterion, traceRatio } from "./fisher.ts";
import { CRITERION_OPTIONS, type CriterionName, type CriterionOptions, MAX_ROWS } from "./options.ts";

/** The scatter is cut off below this eigenvalue. With two rows to a class, more of it is noise. */
const RANK_CUT = 1e-6, SCARCE_RANK_CUT = 1e-4;

/** Equal rows come out apart by the rounding of their lengths, by up to this share of the largest squared distance. */
export const DISTANCE_NOISE = 64 * Number.EPSILON;

/** The one criterion that takes each of these options. */
const OWNERS = { locality: "local-polarization", threshold: "fisher", order: "fisher" } as const;

const LIKELIHOOD = "marginal-likelihood";

/** The criteria that need nothing but a target. */
const BY_TARGET: Partial<Record<CriterionName, (target: Matrix) => KernelCriterion>> = {
  polarization: (target) => polarization(target, true),
  "plain-polarization": (target) => polarization(target, false),
  alignment: (target) => alignment(target, false),
  "centred-alignment": (target) => alignment(target, true),
};

export function checkRowCount({ rows }: Points): void {
  if (rows > MAX_ROWS) {
    throw new RangeError(`Cannot judge a kernel on ${rows} rows: the limit is ${MAX_ROWS}`);
  }
}

export function squaredDistances(points: Points): Matrix {
  const all = range(points.rows);
  const distances = withArena((arena) =>
    gramBlock(arena, distanceGrams(arena, new Basis(points), { type: "linear" })(points), all, all).toMatrix()
  );
  checkFinite(distances, "compute the distances between the rows");
  const { data } = distances;
  const noise = DISTANCE_NOISE * largestMagnitude(data);
  for (let at = 0; at < data.length; at++) if (data[at] < noise) data[at] = 0;
  return distances;
}

function ofClasses(
  name: CriterionName,
  points: Points,
  codes: Int32Array,
  { locality = 0.5, threshold, order = 8 }: CriterionOptions,
): KernelCriterion {
  if (BY_TARGET[name]) return BY_TARGET[name](classTarget(codes));
  if (name === LIKELIHOOD) return marginalLikelihood(classHits(codes, Math.max(...codes) + 1));
  if (name === "class-distance") return polarization(classDistanceTarget(codes), true);
  if (name === "local-polarization") {
    return polarization(classTarget(codes, squaredDistances(points), locality), true);
  }
  const perClass = codes.length / new Set(codes).size;
  if (perClass === 1) {
    throw new RangeError(`Cannot use the criterion ${name}: every class has one row, so none has any spread`);
  }
  return name === "fisher"
    ? fisherCriterion(codes, threshold ?? (perClass > 2 ? RANK_CUT : SCARCE_RANK_CUT), order)
    : traceRatio(codes);
}

/**
 * A criterion that judges any Gram matrix of some rows by their labels.
 *
 * @example
 * ```ts
 * import { assertAlmostEquals } from "@std/assert";
 * import { gramMatrix, kernelCriterion, linearKernel } from "@gramkit/gramkit";
 *
 * const rows = [[0], [2], [4], [6]];
 * const criterion = kernelCriterion(rows, ["a", "a", "b", "b"], { criterion: "class-distance" });
 * assertAlmostEquals(criterion.evaluate(gramMatrix(linearKernel(), rows)), (5 - 1) ** 2);
 * ```
 */
export function kernelCriterion(
  data: PointsLike,
  labels: ArrayLike<Label>,
  options: CriterionOptions = {},
): KernelCriterion {
  const settings = resolveOptions<Required<CriterionOptions>>(CRITERION_OPTIONS, options);
  const { criterion: name, task, decomposition } = settings;
  const points = trainingPoints(data);
  checkRowCount(points);
  for (const [option, owner] of Object.entries(OWNERS)) {
    if (name === owner || settings[option as keyof typeof OWNERS] === undefined) continue;
    throw new OptionError(`Cannot set ${option}: it belongs to the criterion ${owner}`);
  }
  const { classes, codes } = encodeLabels(labels, points.rows);
  if (typeof name === "function") return name(Array.from(labels));
  if (task === "regress") {
    const takesValues = name in BY_TARGET || name === LIKELIHOOD;
    if (takesValues && decomposition === "joint") {
      const targets = checkedNumbers(labels, points.rows, "targets");
      return BY_TARGET[name]?.(regressionTarget(targets)) ??
        marginalLikelihood([scaled(targets, 1 / (largestMagnitude(targets) || 1))]);
    }
    const [found, expected] = takesValues
      ? [decomposition, "joint"]
      : [name, [...Object.keys(BY_TARGET), LIKELIHOOD].join(", ")];
    throw new OptionError(`Cannot use ${found} for regression: expected ${expected}`);
  }
  if (classes.length < 2) {
    throw new RangeError(
      `Cannot judge a kernel: every row has the label ${
        describeValue(classes[0])
      }, expected at least two classes`,
    );
  }
  return decomposition === "joint" ? ofClasses(name, points, codes, settings) : decomposed(
    codes,
    decomposition === "one-vs-one",
    (own, rows) => ofClasses(name, points.selectRows(rows), own, settings),
  );
}
