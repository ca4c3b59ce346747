// What was last measured for each paper, and what has ever been met, in results/NAME.json.
import { writeAtomically } from "../../src/io/bytes/files.ts";
import type { FigureRow, Reproduction } from "./experiment.ts";
import { findingName, findingsOf, type Tables } from "./verdict.ts";

export interface Results {
  /** Each experiment's table, with the version that measured it. */
  readonly tables: Readonly<
    Record<string, { readonly version: string; readonly rows: readonly FigureRow[] }>
  >;
  /** The findings that full runs have met, and those that short ones have. One leaves only by `--accept`. */
  readonly met: readonly string[];
  readonly metQuickly: readonly string[];
}

const pathOf = (name: string): string => `${import.meta.dirname}/results/${name}.json`;

export function readResults(name: string): Results {
  try {
    return JSON.parse(Deno.readTextFileSync(pathOf(name)));
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return { tables: {}, met: [], metQuickly: [] };
    throw error;
  }
}

/** A line for each row and each finding, so that a diff shows what changed. */
export function writeResults(name: string, { tables, met, metQuickly }: Results): void {
  const list = (items: readonly unknown[]): string =>
    `[${items.map((item) => `\n  ${JSON.stringify(item)}`).join(",")}\n]`;
  const parts = Object.entries(tables).map(([experiment, { version, rows }]) =>
    `"${experiment}": {"version": "${version}", "rows": ${list(rows)}}`
  );
  const text = `{"tables": {\n${parts.join(",\n")}\n},\n"met": ${list(met)},\n"metQuickly": ${
    list(metQuickly)
  }}\n`;
  writeAtomically(pathOf(name), new TextEncoder().encode(text));
}

export function tablesOf({ tables }: Results): Tables {
  return Object.fromEntries(Object.entries(tables).map(([name, { rows }]) => [name, rows]));
}

/** The findings that these tables meet, and those of `earlier` that the same experiments no longer meet or make. */
export function compare(
  reproduction: Reproduction,
  tables: Tables,
  earlier: readonly string[],
): { met: string[]; lost: string[] } {
  const met = findingsOf(reproduction, tables).filter(({ isMet }) => isMet).map(findingName);
  const skipped = reproduction.experiments.filter(({ name }) => !tables[name]).map(({ name }) => `${name}: `);
  return {
    met,
    lost: earlier.filter((name) => !met.includes(name) && !skipped.some((start) => name.startsWith(start))),
  };
}
