// The support kernel machine of Bach, Lanckriet and Jordan (2004), by continuation in the smoothing. The block
// weights d_j are in the bank's scales, so here they are all 1 and the problem is the same at every stage.
// Unlike theirs, a stage keeps the multipliers of the last, so the smoothing need not go to 0, where SMO crawls.
import { dot, positionsWhere, scaled, sum } from "../../../core/arrays.ts";
import { type Run, shareOfDescent } from "../../../core/progress.ts";
import type { Outcome } from "../../../core/report.ts";
import type { OutputTable } from "../../banks/output_table.ts";
import { gapOf, innerGapOf, type SaddlePoint, type SaddleResult } from "../../solvers/saddle.ts";
import { violationOf } from "./certificate.ts";
import { smoothedNorm, unsmoothedWeights } from "./smoothed_norm.ts";
import { SmoothedPhase } from "./smoothed_smo.ts";

/** Rounding grows as the inverse square of the smoothing. */
const LEAST_SMOOTHING = 1e-5;
/** A stage ends when its own gap is this share of the unsmoothed one. */
const STAGE_SHARE = 0.3;
/** The smoothing is halved after a stage that leaves more than this share of the gap. */
const SLOW_SHARE = 0.5;
/** A kernel is parked while its norm is below this share of the level, unless it has ever come back. */
const PARKED_SHARE = 0.9;
/** A phase takes at most this many steps for each variable. */
const STEPS_PER_VARIABLE = 50;
/** The share of the cache for packed copies of the points. The rest holds rows. */
const PACKED_SHARE = 0.25;

interface SkmSettings {
  readonly tolerance: number;
  /** The most phases. */
  readonly maxIterations: number;
  readonly cacheBytes: number;
  /** If given, the smoothed problem is the one to solve. */
  readonly smoothing?: number;
}

/** The point of the smoothed problem. Its penalty and that penalty's conjugate are tight, so only the inner gap is left. */
function smoothedPoint(table: OutputTable, smoothing: number): SaddlePoint {
  const { value, weights } = smoothedNorm(table.quadratics().map(Math.sqrt), smoothing),
    point = table.pointAt(weights);
  const lower = point.value + dot(weights, point.quadratics) / 2 - value;
  return { ...point, lower, upper: lower + sum(point.solutions.map(({ gap }) => gap)) };
}

/** Goes on from the table's coefficients. Its iterations are SMO steps. */
export function solveSkm(
  table: OutputTable,
  { tolerance, maxIterations, cacheBytes, smoothing: fixed }: SkmSettings,
  run: Run,
): SaddleResult {
  const variables = sum(table.values.map(({ length }) => length)), pinned = new Set<number>();
  const source = table.bank.preparedRows?.(PACKED_SHARE * cacheBytes) ?? table.bank;
  let smoothing = fixed ?? 1,
    iterations = 0,
    firstGap = 0,
    best: SaddlePoint | undefined,
    kernels: Int32Array | undefined;
  let shifts: Float64Array = new Float64Array(table.bank.scales.length), stageGap = Infinity;
  for (let phase = 1;; phase++) {
    const norms = table.quadratics().map(Math.sqrt);
    let smoothed = smoothedNorm(norms, smoothing, shifts);
    const point = fixed ? smoothedPoint(table, fixed) : table.pointAt(unsmoothedWeights(smoothed)),
      gap = gapOf(point);
    const done = shareOfDescent(firstGap ||= gap, gap, tolerance);
    const end = (outcome: Outcome): SaddleResult => ({
      point: best!,
      iterations: Math.max(1, iterations),
      outcome,
    });
    if (!best || gap < gapOf(best)) best = point;
    if (gap <= tolerance) return end("converged");
    if (run.shouldStop(done)) return end("stopped");
    if (phase > maxIterations) return end("iterations");
    const endsStage = !fixed && innerGapOf(table.pointAt(smoothed.weights).solutions) <= STAGE_SHARE * gap;
    if (endsStage) {
      const factor = gap > SLOW_SHARE * stageGap ? 0.5 : 1;
      if ((smoothing *= factor) < LEAST_SMOOTHING) return end("stalled");
      [shifts, stageGap] = [scaled(smoothed.excess, factor ** 2), gap];
      smoothed = smoothedNorm(norms, smoothing, shifts);
    }
    const { level, excess } = smoothed, last = kernels;
    excess.forEach((part, kernel) => part > 0 && last && !last.includes(kernel) && pinned.add(kernel));
    kernels = positionsWhere(
      norms.length,
      (kernel) => norms[kernel] + shifts[kernel] >= PARKED_SHARE * level || pinned.has(kernel),
    );
    // A violation is half of the difference that a pair sees.
    const steps = new SmoothedPhase(
      table,
      source,
      kernels,
      smoothing,
      shifts,
      (1 - PACKED_SHARE) * cacheBytes,
    )
      .solve(
        violationOf(table, smoothed.weights) / 2,
        STEPS_PER_VARIABLE * variables,
        () => run.shouldStop(done),
      );
    if (steps === 0 && !endsStage && !run.shouldStop(done)) {
      return end("precision");
    }
    iterations += steps;
  }
}
