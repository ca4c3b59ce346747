/** Where a solver was after one of its iterations. */
export interface Checkpoint {
  /** Counted from 1. */
  readonly iteration: number;
  /** As in the report. An online learner gives the mean loss of an epoch. */
  readonly objective: number;
  /** As in the report, or 1 where it was not known. */
  readonly gap: number;
}

/** How good a fit is. */
export interface FitReport {
  /**
   * What was minimised, so lower is better. For a support vector machine it is the dual objective with LIBSVM's
   * sign and scale, summed over pairs of classes. docs/subspaces.md names it for the other methods.
   */
  readonly objective: number;
  /**
   * The duality gap as a share of the objective, or an iterative eigensolver's residual. It is 0 for a direct
   * solve, and 1 for an online learner, which knows no lower bound.
   */
  readonly gap: number;
  /** Steps of the outermost solver. */
  readonly iterations: number;
  /** Whether the requested tolerance was reached. */
  readonly converged: boolean;
  /** Why it was not, and anything else that casts doubt on the fit. */
  readonly warnings: readonly string[];
  /** Up to 100 evenly spaced iterations and the last, from the solvers that learn weights or structures. */
  readonly history?: readonly Checkpoint[];
}

const MOST_CHECKPOINTS = 100;

/** Collects checkpoints, and drops every other one whenever there are too many. */
export class History {
  #kept: Checkpoint[] = [];
  #last?: Checkpoint;
  #stride = 1;

  add(iteration: number, objective: number, gap = 1): void {
    if (!Number.isFinite(objective + gap)) return;
    // JSON has no −0.
    this.#last = { iteration, objective: objective + 0, gap: Math.max(0, gap) };
    if ((iteration - 1) % this.#stride !== 0) return;
    this.#kept.push(this.#last);
    if (this.#kept.length <= MOST_CHECKPOINTS) return;
    this.#stride *= 2;
    this.#kept = this.#kept.filter((own) => (own.iteration - 1) % this.#stride === 0);
  }

  /** The report with the checkpoints so far. */
  joinedTo(report: FitReport): FitReport {
    return this.#last ? { ...report, history: [...new Set([...this.#kept, this.#last])] } : report;
  }
}

/** Why a solver ended. */
export type Outcome = "converged" | "iterations" | "passes" | "stopped" | "precision" | "stalled";

export const STOPPED = "Training was stopped early; this is the best result so far";

const WARNINGS: Record<Exclude<Outcome, "converged">, string> = {
  iterations:
    "The solver reached its iteration limit; raise maxIterations, lower C or standardise the features",
  passes: "The trend was still improving after its last pass over the rows, as when classes barely overlap",
  stopped: STOPPED,
  precision: "Rounding errors exceed the tolerance; standardise the features, lower C or raise the tolerance",
  stalled: "The kernel weights stopped improving before the gap reached the tolerance; try another strategy",
};

/** The gap between two bounds as a share of the larger one. */
export function relativeGap(objective: number, absoluteGap: number): number {
  return absoluteGap <= 0
    ? 0
    : absoluteGap / Math.max(Math.abs(objective), Math.abs(objective - absoluteGap));
}

/** Builds the report of one or more solves. */
export function makeReport(
  objective: number,
  absoluteGap: number,
  iterations: number,
  outcomes: readonly Outcome[],
  otherWarnings: readonly string[] = [],
): FitReport {
  const failures = [...new Set(outcomes)].flatMap((outcome) =>
    outcome === "converged" ? [] : [WARNINGS[outcome]]
  );
  const gap = relativeGap(objective, absoluteGap);
  return {
    objective,
    gap,
    iterations,
    converged: failures.length === 0,
    warnings: [...failures, ...otherWarnings],
  };
}
