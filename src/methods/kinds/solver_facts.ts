// How a solver ended, in the words that the kinds share.
import type { FitReport } from "../../core/report.ts";
import type { Fact } from "./kind.ts";

export function ending({ converged, iterations }: FitReport): string {
  return `${converged ? "converged" : "NOT converged"} after ${iterations} iterations`;
}

export function shownObjective({ objective }: FitReport): number {
  return Number(objective.toPrecision(7));
}

export function gapText(report: FitReport, end: string = ending(report)): string {
  return `${report.gap.toExponential(1)} of the objective ${shownObjective(report)}; ${end}`;
}

export function dualityGapFacts({ report }: { readonly report: FitReport }): Fact[] {
  const isImported = report.gap === 1 && report.iterations === 0 && report.converged;
  return [["Duality gap", isImported ? "not recorded" : gapText(report)]];
}

/** For a solver whose report has a residual as its gap. An exact solution needs no line. */
export function residualFacts({ report }: { readonly report: FitReport }): Fact[] {
  if (report.gap > 0) return [["Solver", `residual ${report.gap.toExponential(1)}; ${ending(report)}`]];
  return report.converged ? [] : [["Solver", ending(report)]];
}
