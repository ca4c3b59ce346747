// From recorded tables to findings, and from all of a paper's findings to its verdict.
import {
  type Claim,
  type Experiment,
  type FigureRow,
  Figures,
  type Reproduction,
  type Role,
  Unmeasured,
} from "./experiment.ts";

/** The table of each experiment that was run, by its name. */
export type Tables = Readonly<Record<string, readonly FigureRow[]>>;

/** One published figure, or one claim on one row. */
export interface Finding {
  readonly experiment: string;
  readonly role: Role;
  /** A figure's row, or a claim's text. */
  readonly subject: string;
  /** A figure's column, or the row that a claim was tried on, if it has several. */
  readonly place: string;
  readonly isMet: boolean;
  /** By how much ours is worse, if that is a number. */
  readonly shortfall?: number;
  /** Our figure and the published one. A claim has none. */
  readonly figures?: readonly [ours: number, published: number];
}

export function findingName({ experiment, subject, place }: Finding): string {
  return `${experiment}: ${subject}${place && ` / ${place}`}`;
}

/**
 * What chance may take from a mean over other splits than the paper's: one standard deviation between splits, or two
 * standard errors of the difference if that is more. A single run has no such allowance.
 */
export function allowance(deviation: number, runs: number, publishedRuns: number): number {
  return deviation * Math.max(1, 2 * Math.sqrt(1 / runs + 1 / publishedRuns));
}

function figureFindings(experiment: Experiment, rows: readonly FigureRow[]): Finding[] {
  const { name, header: [, ...columns], published, publishedRuns, rivals = [] } = experiment;
  if (!publishedRuns) return [];
  return rows.flatMap(([row, ...figures]) =>
    columns.flatMap(({ name: column, better }, at): Finding[] => {
      const theirs = published?.[row]?.[at], figure = figures[at] ?? null;
      if (!better || typeof theirs !== "number" || figure === null) return [];
      const [ours, deviation, runs] = typeof figure === "object" ? figure : [Number(figure), 0, 1];
      const shortfall = better === "higher" ? theirs - ours : ours - theirs;
      return [{
        experiment: name,
        role: rivals.includes(row) || rivals.includes(column) ? "rival" : "paper",
        subject: row,
        place: column,
        isMet: shortfall <= allowance(deviation, runs, publishedRuns),
        shortfall,
        figures: [ours, theirs],
      }];
    })
  );
}

function claimFindings(experiment: string, { role, text, margins }: Claim, figures: Figures): Finding[] {
  try {
    const found = margins(figures);
    return Object.entries(typeof found === "object" ? found : { "": found }).map(([place, margin]) => ({
      experiment,
      role,
      subject: text,
      place,
      isMet: typeof margin === "boolean" ? margin : margin > 0,
      shortfall: typeof margin === "number" ? -margin : undefined,
    }));
  } catch (error) {
    if (error instanceof Unmeasured) return [];
    throw error;
  }
}

export function findingsOf({ experiments }: Pick<Reproduction, "experiments">, tables: Tables): Finding[] {
  return experiments.filter(({ name }) => tables[name]).flatMap((experiment) => {
    const { name, claims = [] } = experiment, figures = new Figures(experiment, tables[name]);
    return [
      ...figureFindings(experiment, tables[name]),
      ...claims.flatMap((claim) => claimFindings(name, claim, figures)),
    ];
  });
}

export interface Verdict {
  readonly outcome: "Met" | "Missed" | "Not comparable";
  /** Every finding on the paper's own method counts. */
  readonly judged: readonly Finding[];
  readonly reason?: string;
}

export function verdictOf(reproduction: Reproduction, tables: Tables): Verdict {
  const judged = findingsOf(reproduction, tables).filter(({ role }) => role === "paper");
  const reason = reproduction.incomparable?.((name) =>
    new Figures(reproduction.experiments.find((own) => own.name === name)!, tables[name] ?? [])
  );
  if (reason) return { outcome: "Not comparable", judged, reason };
  if (judged.length === 0) return { outcome: "Not comparable", judged, reason: "Nothing was measured" };
  return { outcome: judged.every(({ isMet }) => isMet) ? "Met" : "Missed", judged };
}
