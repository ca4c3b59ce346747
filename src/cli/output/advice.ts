// What to tell a user who has typed the wrong name, or given a command the wrong file.
import { suggest } from "../../core/errors.ts";
import { METHODS, schemaOf } from "../../methods/table/table.ts";
import type { Command } from "../command.ts";
import { allowedFlags, type FlagName, FLAGS, type StrayFlag } from "../flags.ts";
import { usageOf } from "../help.ts";
import { ROLE_FLAGS } from "../role_flags.ts";

/** What other tools call our commands. */
const COMMAND_WORDS = new Map([
  ["fit", "train"],
  ["learn", "train"],
  ["test", "eval"],
  ["score", "eval"],
  ["tag", "predict"],
  ["parse", "predict"],
  ["classify", "predict"],
  ["translate", "decode"],
  ["info", "inspect"],
  ["plot", "report"],
  ["version", "--version"],
  ["-v", "--version"],
  ["lm eval", "score"],
]);

/** The same for flags, with ours that are easily taken for each other. */
const FLAG_WORDS = new Map<string, FlagName>([
  ["target", "label"],
  ["ignore", "drop"],
  ["exclude", "drop"],
  ["sep", "delimiter"],
  ["cv", "folds"],
  ["jobs", "workers"],
  ["threads", "workers"],
  ["rules", "grammar"],
  ["k", "length"],
  ["ids", "id"],
]);

/** The name that alone starts with what was typed, or is its start. */
function completion(typed: string, names: readonly string[]): string | undefined {
  const found = names.filter((name) =>
    Math.min(name.length, typed.length) > 2 && (name.startsWith(typed) || typed.startsWith(name))
  );
  return found.length === 1 ? found[0] : undefined;
}

/** The name that was probably meant, if it is near enough. */
function nearest(typed: string, names: readonly string[]): string | undefined {
  return completion(typed, names) ?? /^did you mean "(.*)"/.exec(suggest(typed, names))?.[1];
}

/** For a command that does not exist. `names` are those that may stand at its last word. */
export function commandAdvice(typed: string, names: readonly string[]): string {
  const words = typed.split(" "), meant = COMMAND_WORDS.get(typed) ?? nearest(words.at(-1)!, names);
  if (meant !== undefined) return `did you mean "${meant}"?`;
  return words.length > 1 ? `expected one of ${names.join(", ")}` : "gramkit --help lists the commands";
}

function isOption({ options, flags }: Command, name: string): boolean {
  const schemas = options
    ? [options]
    : flags.includes("task")
    ? METHODS.map((method) => schemaOf(method))
    : [];
  return schemas.some((schema) => Object.hasOwn(schema, name));
}

/** For a flag that a command does not take. */
export function flagAdvice(command: Command, { name, isShort }: StrayFlag): string {
  const allowed = allowedFlags(command), word = FLAG_WORDS.get(name), { operands } = command;
  const listing = `gramkit ${command.name} --help lists its flags`;
  if (word && allowed.includes(word)) return `did you mean "--${word}"?`;
  if (command.name === "cv" && (name === "o" || name === "output")) {
    return "cv saves no model; gramkit train does, and scores it too";
  }
  if (name === "test" && allowed.includes("task")) return "save a model, and score it with gramkit eval";
  if (operands[0] === "MODEL" && [...ROLE_FLAGS, "method", "metric", "task"].includes(name)) {
    return `it is for train; ${listing}`;
  }
  if (operands.some((operand) => operand.replace(/\W/g, "").toLowerCase() === name)) {
    return `give it without a flag; usage: gramkit ${usageOf(command)}`;
  }
  if (Object.hasOwn(FLAGS, name)) return `it is for other commands; ${listing}`;
  if (isOption(command, name)) return `it is an option, so give it as --set ${name}=VALUE`;
  const meant = isShort ? undefined : nearest(name, allowed);
  return meant === undefined ? listing : `did you mean "--${meant}"?`;
}

/** The library's complaints that a slip on the command line leads to, with the commands where it does. */
const REMEDIES: readonly (readonly [commands: RegExp, complaint: RegExp, remedy: string])[] = [
  [
    /^(predict|transform|eval|explain|report|export|variants|scan)$/,
    /: it is not a gramkit model$/,
    "the model comes first, and then the data",
  ],
  [
    /^(predict|transform|explain)$/,
    /^Cannot read \d+ files: the model takes one$/,
    "-o names a file to save to",
  ],
  [
    /^(train|cv|search)$/,
    /^Cannot join the views: .* rows/,
    "several tables are columns of the same rows, and a test set is for gramkit eval",
  ],
  [
    /^predict$/,
    /found (1 field|\d+ fields), expected 10 with tabs between them$/,
    "this model reads CoNLL-U, and one from train --task pipeline reads raw text",
  ],
];

/** The message of a command's failure, with any remedy that only the command line knows. */
export function withRemedy(command: string, message: string): string {
  const found = REMEDIES.find(([commands, complaint]) => commands.test(command) && complaint.test(message));
  return found ? `${message}; ${found[2]}` : message;
}
