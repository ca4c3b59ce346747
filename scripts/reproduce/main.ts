// Runs the papers' experiments and writes docs/reproductions.md. It ends with status 1 if a claim fails.
import { parseArgs } from "@std/cli";
import { dataFolder } from "../../bench/support.ts";
import { OptionError, suggest } from "../../src/core/errors.ts";
import { writeAtomically } from "../../src/io/bytes/files.ts";
import { renderExperiment, withSection } from "./page.ts";
import type { Experiment } from "./support.ts";
import { REPRODUCTIONS } from "./table.ts";

const PAGE = `${import.meta.dirname}/../../docs/reproductions.md`;
const NAMES = REPRODUCTIONS.map(({ name }) => name);
const USAGE = `Usage: deno task reproduce [NAME...] --data DIR [--quick]\nNames: ${NAMES.join(", ")}`;

function reproduce(args: readonly string[]): void {
  const { _: operands, data, quick, help, ...others } = parseArgs(args, {
    string: ["data"],
    boolean: ["quick", "help"],
  });
  if (help) return console.log(USAGE);
  const wanted = operands.map(String);
  const unknown = wanted.find((name) => !NAMES.includes(name));
  const [flag] = Object.keys(others);
  if (flag !== undefined) throw new OptionError(`Cannot use --${flag}\n${USAGE}`);
  if (unknown !== undefined) {
    throw new OptionError(`Cannot reproduce "${unknown}": ${suggest(unknown, NAMES)}`);
  }
  const context = { folder: dataFolder(data), quick };
  for (
    const reproduction of REPRODUCTIONS.filter(({ name }) => wanted.length === 0 || wanted.includes(name))
  ) {
    const experiments: Experiment[] = [];
    console.error(`Running ${reproduction.name}`);
    for (const experiment of reproduction.run(context)) {
      experiments.push(experiment);
      console.log(`${renderExperiment(experiment)}\n`);
      if (Object.values(experiment.claims).includes(false)) Deno.exitCode = 1;
    }
    if (!quick) {
      writeAtomically(
        PAGE,
        new TextEncoder().encode(withSection(Deno.readTextFileSync(PAGE), NAMES, reproduction, experiments)),
      );
    }
  }
}

try {
  reproduce(Deno.args);
} catch (error) {
  console.error(`error: ${error instanceof Error ? error.message : error}`);
  Deno.exitCode = error instanceof OptionError ? 2 : 1;
}
