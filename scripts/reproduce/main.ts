// Runs the papers' experiments, records their figures and writes docs/reproductions.md. It ends with status 1 if a
// figure or a claim that was met is lost.
import { parseArgs } from "@std/cli";
import { dataFolder } from "../../bench/support.ts";
import manifest from "../../deno.json" with { type: "json" };
import { OptionError, suggest } from "../../src/core/errors.ts";
import { type Context, recorded, type Reproduction } from "./experiment.ts";
import { PAGE_PATH, renderExperiment, renderPage, renderVerdict } from "./page.ts";
import { compare, readResults, tablesOf, writeResults } from "./records.ts";
import { REPRODUCTIONS } from "./table.ts";
import type { Tables } from "./verdict.ts";

const NAMES = REPRODUCTIONS.flatMap(({ name, experiments }) => [
  name,
  ...experiments.map((experiment) => `${name}/${experiment.name}`),
]);
const USAGE = `Usage: deno task reproduce [PAPER[/EXPERIMENT]...] --data DIR [--quick] [--accept]
  --quick   Run the short forms, and record nothing
  --accept  Take this run's findings as the ones to keep, even if some are lost
  --page    Run nothing: judge the recorded figures again, and write the page
Names: ${NAMES.join(", ")}`;

/** Runs the wanted experiments of a paper. A full run records each as it ends. */
function measure(reproduction: Reproduction, wanted: readonly string[], context: Context): Tables {
  const { name } = reproduction, tables: Record<string, Tables[string]> = {};
  for (const experiment of reproduction.experiments) {
    const path = `${name}/${experiment.name}`;
    const isWanted = wanted.length === 0 || wanted.includes(name) || wanted.includes(path);
    if (!isWanted || (context.quick && experiment.isLong)) continue;
    console.error(`Running ${path}`);
    const rows = tables[experiment.name] = recorded(experiment.measure(context));
    console.log(`${renderExperiment(experiment, rows)}\n`);
    if (context.quick) continue;
    const results = readResults(name);
    writeResults(name, {
      ...results,
      tables: { ...results.tables, [experiment.name]: { version: manifest.version, rows } },
    });
  }
  return tables;
}

/** Prints the verdict, and returns whether nothing is lost. */
function judge(reproduction: Reproduction, quickTables: Tables | undefined, accepts: boolean): boolean {
  const { name } = reproduction, results = readResults(name), list = quickTables ? "metQuickly" : "met";
  const tables = quickTables ?? tablesOf(results),
    { met, lost } = compare(reproduction, tables, results[list]);
  console.log(`${name}: ${renderVerdict(reproduction, tables)}\n`);
  for (const finding of lost) console.error(`${accepts ? "accepted as lost" : "lost"}: ${name}/${finding}`);
  const kept = [...new Set([...met, ...results[list]])].filter((finding) =>
    !accepts || !lost.includes(finding)
  );
  if (accepts || !quickTables) writeResults(name, { ...results, [list]: kept });
  return accepts || lost.length === 0;
}

function reproduce(args: readonly string[]): void {
  const { _: operands, data, quick, accept, page, help, ...others } = parseArgs(args, {
    string: ["data"],
    boolean: ["quick", "accept", "page", "help"],
  });
  if (help) return console.log(USAGE);
  const wanted = operands.map(String);
  const unknown = wanted.find((name) => !NAMES.includes(name));
  const [flag] = Object.keys(others);
  if (flag !== undefined) throw new OptionError(`Cannot use --${flag}\n${USAGE}`);
  if (page && quick) throw new OptionError("Cannot use --page with --quick, which records nothing");
  if (unknown !== undefined) {
    throw new OptionError(`Cannot reproduce "${unknown}": ${suggest(unknown, NAMES)}`);
  }
  for (const reproduction of REPRODUCTIONS) {
    if (wanted.length > 0 && !wanted.some((path) => path.split("/")[0] === reproduction.name)) continue;
    const tables = page ? {} : measure(reproduction, wanted, { folder: dataFolder(data), quick });
    if (!judge(reproduction, quick ? tables : undefined, accept)) Deno.exitCode = 1;
    if (!quick) Deno.writeTextFileSync(PAGE_PATH, renderPage(REPRODUCTIONS, manifest.version));
  }
  if (quick) {
    console.log("Short forms have fewer rows and splits, so their verdicts may differ from the page's.");
  }
}

try {
  reproduce(Deno.args);
} catch (error) {
  console.error(`error: ${error instanceof Error ? error.message : error}`);
  Deno.exitCode = error instanceof OptionError ? 2 : 1;
}
