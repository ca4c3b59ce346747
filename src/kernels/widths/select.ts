// Chooses a Gaussian's width by a criterion, without training anything.
import { largestMagnitude, mean, pick, range, sum } from "../../core/arrays.ts";
import { checkCount, encodeLabels, type Label } from "../../core/labels.ts";
import { onlyIn, type Resolved, resolveOptions } from "../../core/options.ts";
import { Run } from "../../core/progress.ts";
import { Random } from "../../core/random.ts";
import { type FitReport, STOPPED } from "../../core/report.ts";
import { LEAST_DIVISOR, PEAK_SEARCH, SUM_ERROR, TIE } from "../../core/tolerances.ts";
import { splitOfSize } from "../../evaluation/splits.ts";
import { withArena } from "../../linalg/simd/compute.ts";
import { minimize } from "../../optim/lbfgs.ts";
import { climbToPeak, scanPeaks } from "../../optim/scalar_search.ts";
import { densePoints, type Points, type PointsLike, trainingPoints } from "../data/points.ts";
import { gaussianKernel, type Kernel, scaledKernel } from "../functions/kernel.ts";
import { kernelCriterion, squaredDistances } from "./criteria.ts";
import { commonWidth, featureWidths, type WidthObjective } from "./objective.ts";
import { CRITERION_OPTIONS, WIDTH_OPTIONS, type WidthOptions } from "./options.ts";

/** With a gamma per feature the criterion is nearly flat in some, and further steps fit nothing. */
const SLOPE_TOLERANCE = 1e-7;
/** Widths run from a hundredth of the typical distance to a hundred times it. */
const REACH = 2 * Math.log(100);
const SCAN = { steps: 24, precision: 1e-6, most: 2 };
/** The starts of the quasi-Newton search, as multiples of the typical distance. */
const STARTS = [1, 1 / 10, 1 / 5, 5, 10];
const MAX_ASCENT_STEPS = 100;
/** An ascent ends at this slope, as a share of the first value. */
const FLAT = 1e-6;
const USUAL_ROWS = 2000, EIGEN_ROWS = 500;
/** The criteria that take an eigendecomposition for each width. */
const BY_EIGENVALUES: readonly unknown[] = ["fisher", "marginal-likelihood"];

/** What {@linkcode selectWidth} found. */
export interface SelectedWidth {
  /** The best gamma for all features together. */
  readonly gamma: number;
  /** With `perFeature`, the gamma of each feature. */
  readonly gammas?: readonly number[];
  /** The Gaussian with that gamma, or with those. */
  readonly kernel: Kernel;
  /** The criterion there. */
  readonly value: number;
  /** Its iterations are evaluations. It warns of a criterion that has no maximum among the widths tried. */
  readonly report: FitReport;
}

interface Found {
  readonly logGammas: readonly number[];
  readonly value: number;
}

type Settings = Resolved<WidthOptions, "criterion" | "task" | "search">;

/** Quasi-Newton ascent. A hyperbolic tangent keeps every logarithm within the reach of `centre`. */
function ascend(objective: WidthObjective, centre: number, start: readonly number[]): Found {
  const logsOf = (free: Float64Array): number[] =>
    Array.from(free, (z) => centre + REACH * Math.tanh(z / REACH));
  const first = Float64Array.from(
    start,
    (log) => REACH * Math.atanh(Math.min(0.999, Math.max(-0.999, (log - centre) / REACH))),
  );
  let unit = 0;
  const negated = (free: Float64Array, gradient: Float64Array): number => {
    const own = objective(logsOf(free), gradient);
    unit ||= Math.abs(own) || 1;
    free.forEach((z, k) => gradient[k] *= (Math.tanh(z / REACH) ** 2 - 1) / unit);
    return -own / unit;
  };
  const { x, value } = minimize(negated, first, {
    firstStep: 1,
    tolerance: start.length > 1 ? SLOPE_TOLERANCE : SUM_ERROR,
    maxIterations: MAX_ASCENT_STEPS,
    isDone: ({ gradient }) => largestMagnitude(gradient) <= FLAT,
  });
  return { logGammas: logsOf(x), value: -value * unit };
}

function bestOf(candidates: readonly Found[]): Found {
  return candidates.reduce((best, own) => own.value > best.value ? own : best);
}

/** One log gamma. `typical` is a distance, whose gamma is the centre of the range. */
function searchCommon(objective: WidthObjective, typical: number, { search, criterion }: Settings): Found {
  const logOf = (width: number): number => -2 * Math.log(width);
  const centre = logOf(typical);
  if (search === "starts") {
    return bestOf(STARTS.map((factor) => ascend(objective, centre, [logOf(factor * typical)])));
  }
  if (search === "scan") {
    const [{ x, value }] = scanPeaks((log) => objective([log]), centre - REACH, centre + REACH, SCAN);
    return { logGammas: [x], value };
  }
  return bestOf((String(criterion).endsWith("alignment") ? [1, 1 / 50, 50] : [1]).map((factor) => {
    const walk = { start: factor * typical, step: 1, precision: PEAK_SEARCH * Math.min(1, typical) };
    const { x, value } = climbToPeak(
      (width) => objective([logOf(width)]),
      typical / 100,
      100 * typical,
      walk,
    );
    return { logGammas: [logOf(x)], value };
  }));
}

function sumOfRoots(squares: Float64Array): number {
  let total = 0;
  for (let at = 0; at < squares.length; at++) total += Math.sqrt(squares[at]);
  return total;
}

function sampled(points: Points, labels: ArrayLike<Label>, settings: Settings): [Points, Label[]] {
  const { rows: most = BY_EIGENVALUES.includes(settings.criterion) ? EIGEN_ROWS : USUAL_ROWS } = settings;
  checkCount(labels, points.rows, "labels");
  if (points.rows <= most) return [points, Array.from(labels)];
  const { classes, codes } = encodeLabels(labels, points.rows);
  const chosen = new Set(splitOfSize(points.rows, most, new Random(0), codes).test);
  // A class that the sample would lose joins it with two rows, as far as there is room.
  const seen = new Set(pick(codes, [...chosen]));
  const added = new Int32Array(classes.length);
  const extra = settings.task === "regress"
    ? []
    : range(points.rows).filter((row) => !seen.has(codes[row]) && added[codes[row]]++ < 2);
  const rows = [...extra, ...chosen].slice(0, Math.max(most, Math.min(USUAL_ROWS, most + extra.length)));
  return [points.selectRows(rows), pick(labels, rows)];
}

/**
 * The Gaussian kernel that maximises a criterion. Any method with a `gamma` takes a criterion in its place, and
 * calls this.
 *
 * @example
 * ```ts
 * import { assert, assertEquals } from "@std/assert";
 * import { fitSvc, selectWidth } from "@gramkit/gramkit";
 *
 * const rows = Array.from({ length: 40 }, (_, i) => [i]), stripes = rows.map(([x]) => x % 10 < 5);
 * const { gamma, kernel } = selectWidth(rows, stripes);
 * assert(gamma > 0.05 && gamma < 0.5);
 * assertEquals(fitSvc(rows, stripes, { gamma: "polarization" }).expansion.kernel, kernel);
 * ```
 *
 * @param data A row per example, used as it is.
 * @param labels A label or number per row.
 * @param options The criterion and the search.
 */
export function selectWidth(
  data: PointsLike,
  labels: ArrayLike<Label>,
  options: WidthOptions = {},
): SelectedWidth {
  const settings = resolveOptions<Settings>(WIDTH_OPTIONS, options);
  const run = Run.start(settings);
  const [points, own] = sampled(trainingPoints(data), labels, settings);
  const { rows } = points;
  const criterion = kernelCriterion(points, own, onlyIn(CRITERION_OPTIONS, settings));
  const distances = squaredDistances(points), pairs = rows * (rows - 1);
  const isScatter = settings.criterion === "fisher" || settings.criterion === "trace-ratio";
  const spread = isScatter ? Math.sqrt(sum(distances.data) / pairs) : sumOfRoots(distances.data) / pairs;
  const typical = spread > Math.sqrt(LEAST_DIVISOR) ? spread : 1;
  const centre = -2 * Math.log(typical);
  let iterations = 0, isStopped = false;
  // After a stop every width is worst, which ends each search at its best so far.
  const watched = (objective: WidthObjective): WidthObjective => (logGammas, gradient) => {
    if (isStopped) return -Infinity;
    const value = objective(logGammas, gradient);
    isStopped = run.shouldStop(++iterations / (iterations + SCAN.steps), "choosing the width");
    return value;
  };
  const { common, edge } = withArena((arena) => {
    const objective = watched(commonWidth(arena, distances, criterion));
    const common = searchCommon(objective, typical, settings);
    const { logGammas: [log], value } = common;
    const [end, name] = log < centre ? [centre - REACH, "widest"] : [centre + REACH, "narrowest"];
    const peaksAtEnd = spread > 0 && objective([end]) >= value - TIE * Math.abs(value);
    return { common, edge: peaksAtEnd ? name : undefined };
  });
  const gamma = Math.exp(common.logGammas[0]);
  let { value } = common, gammas: number[] | undefined;
  if (settings.perFeature) {
    const dense = densePoints(points, "give each feature a width");
    const start = (log: number): number[] => Array.from({ length: dense.columns }, () => log);
    const found = bestOf([
      { logGammas: start(common.logGammas[0]), value },
      ascend(
        watched(featureWidths(dense, criterion)),
        centre,
        start(settings.search === "starts" ? centre : common.logGammas[0]),
      ),
    ]);
    [value, gammas] = [found.value, found.logGammas.map(Math.exp)];
  }
  const warnings = isStopped ? [STOPPED] : edge
    ? [
      `The criterion is highest at the ${edge} kernel that was tried, so its gamma may be poor; try another`,
    ]
    : [];
  const level = gammas ? mean(gammas) : gamma;
  return {
    gamma,
    gammas,
    kernel: gammas
      ? scaledKernel(gaussianKernel(level), gammas.map((one) => Math.sqrt(one / level)))
      : gaussianKernel(gamma),
    value,
    report: { objective: -value, gap: 0, iterations, converged: warnings.length === 0, warnings },
  };
}
