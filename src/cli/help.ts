// The text of --help.
import { type OptionInfo, optionsOf } from "../methods/table/listing.ts";
import type { Command } from "./command.ts";
import { allowedFlags, type FlagName, FLAGS, flagUsage } from "./flags.ts";
import { aligned } from "./terminal.ts";

const INDENT = "  ";

export function usageOf({ name, operands, saves }: Command): string {
  return [name, ...operands, ...(saves ? [`-o ${saves}`] : [])].join(" ");
}

function exampleLines(examples: readonly string[]): string[] {
  return ["Examples", ...examples.map((example) => `${INDENT}gramkit ${example}`)];
}

export function optionLines(options: readonly OptionInfo[]): string[] {
  const rows = options.flatMap((option) => [
    [option.name, option.help],
    ["", `Takes ${option.expected}.${option.default === null ? "" : ` Default: ${option.default}.`}`],
  ]);
  return ["Options, given as --set OPTION=VALUE", ...aligned(rows, INDENT)];
}

/** The list of commands, with the first example of each of the `featured` ones. */
export function overview(commands: readonly Command[], featured: readonly Command[]): string[] {
  return [
    "gramkit: models that learn their own kernel",
    "",
    "Usage: gramkit COMMAND [flags]",
    "",
    ...aligned(commands.map((command) => [usageOf(command), command.summary]), INDENT),
    "",
    ...exampleLines(featured.map(({ examples }) => examples[0])),
    "",
    "`gramkit COMMAND --help` lists a command's flags. DATA may be gzipped, or - for standard input.",
  ];
}

export function helpOf(command: Command): string[] {
  const { summary, details, saves, flagHelp, options, examples } = command;
  const rowOf = (name: FlagName): string[] => {
    const usual = name === "set" && options ? "One of the options below; may be repeated" : FLAGS[name].help;
    return [flagUsage(name, name === "output" ? saves : undefined), flagHelp?.[name] ?? usual];
  };
  return [
    `Usage: gramkit ${usageOf(command)} [flags]`,
    "",
    `${summary}.${details ? ` ${details}` : ""}`,
    "",
    ...aligned(allowedFlags(command).map(rowOf), INDENT),
    "",
    ...(options ? [...optionLines(optionsOf(options)), ""] : []),
    ...exampleLines(examples),
  ];
}
