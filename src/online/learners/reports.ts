import { type Run, shareOfDescent } from "../../core/progress.ts";
import { type FitReport, History, relativeGap, STOPPED } from "../../core/report.ts";
import { checkedFinite } from "../weights/problem.ts";

export type Ending = "converged" | "iterations" | "stopped";

const WARNINGS: Record<Ending, string[]> = {
  converged: [],
  iterations: ["The solver reached its iteration limit; raise maxIterations or the tolerance, or lower C"],
  stopped: [STOPPED],
};

/** The report of an objective that is known to be at least `bound` at the optimum. Every one here is at least 0. */
export function boundedReport(
  objective: number,
  bound: number,
  iterations: number,
  ending: Ending,
  warnings: readonly string[] = [],
): FitReport {
  return {
    objective: checkedFinite(objective),
    gap: relativeGap(objective, objective - Math.max(0, bound)),
    iterations,
    converged: ending === "converged",
    warnings: [...WARNINGS[ending], ...warnings],
  };
}

/** Why a batch solver should end after an iteration, if it should. */
export function endingOf(isClose: boolean, isStopped: boolean, isLast: boolean): Ending | undefined {
  return isClose ? "converged" : isStopped ? "stopped" : isLast ? "iterations" : undefined;
}

/** Takes each round's best objective and bound, and gives their gap, with the report if that round is the last. */
export function roundJudge(
  { tolerance, maxIterations }: { readonly tolerance: number; readonly maxIterations: number },
  run: Run,
): (round: number, objective: number, bound: number) => { gap: number; report?: FitReport } {
  const history = new History();
  return (round, objective, bound) => {
    const gap = 1 - bound / objective || 0;
    history.add(round, objective, gap);
    const ending = endingOf(
      gap <= tolerance,
      run.shouldStop(shareOfDescent(1, gap, tolerance)),
      round === maxIterations,
    );
    return { gap, report: ending && history.joinedTo(boundedReport(objective, bound, round, ending)) };
  };
}
