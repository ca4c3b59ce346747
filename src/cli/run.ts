import { OptionError } from "../core/errors.ts";
import { VERSION } from "../core/version.ts";
import { checkWritable, readBytes } from "../io/bytes/files.ts";
import { sourceOf } from "../io/bytes/text.ts";
import { loadParquet } from "../io/tables/parquet.ts";
import { withCompute } from "../linalg/simd/compute.ts";
import type { Command } from "./command.ts";
import { ALIGN, BLEU, EXTRACT } from "./commands/bitext.ts";
import { COMPLETE } from "./commands/complete.ts";
import { EXPLAIN } from "./commands/explain.ts";
import { GRAMMAR_EVAL, GRAMMAR_PARSE, GRAMMAR_TRAIN } from "./commands/grammar.ts";
import { KBEST } from "./commands/kbest.ts";
import { LM_SCORE, LM_TRAIN } from "./commands/language_models.ts";
import { EXPORT, IMPORT } from "./commands/libsvm.ts";
import { EVAL, INSPECT, METHODS, PREDICT, TRANSFORM } from "./commands/models.ts";
import { REPORT } from "./commands/report.ts";
import { CV, SEARCH, TRAIN } from "./commands/training.ts";
import { DECODE, TUNE } from "./commands/translation.ts";
import { LM_EXPORT, LM_FILL, LM_NEIGHBOURS } from "./commands/word_vectors.ts";
import { parquetOperand } from "./data_files.ts";
import { allowedFlags, type Flags, inputFiles, parseFlags } from "./flags.ts";
import { helpOf, overview, usageOf } from "./help.ts";
import { commandAdvice, flagAdvice, withRemedy } from "./output/advice.ts";
import { withOutput } from "./output/result_file.ts";
import { KMERS, SCAN, VARIANTS } from "./sequences/commands.ts";
import { type Streams, Terminal } from "./terminal.ts";
import { WORKER } from "./workers.ts";

export const COMMANDS: readonly Command[] = [
  TRAIN,
  withOutput(PREDICT),
  withOutput(TRANSFORM),
  withOutput(EVAL),
  withOutput(EXPLAIN),
  withOutput(VARIANTS),
  withOutput(SCAN),
  withOutput(KMERS),
  CV,
  SEARCH,
  withOutput(INSPECT),
  REPORT,
  withOutput(METHODS),
  IMPORT,
  EXPORT,
  withOutput(COMPLETE),
  withOutput(KBEST),
  GRAMMAR_TRAIN,
  withOutput(GRAMMAR_PARSE),
  withOutput(GRAMMAR_EVAL),
  LM_TRAIN,
  withOutput(LM_SCORE),
  withOutput(LM_FILL),
  withOutput(LM_NEIGHBOURS),
  LM_EXPORT,
  withOutput(ALIGN),
  EXTRACT,
  withOutput(DECODE),
  TUNE,
  withOutput(BLEU),
  WORKER,
];
/** The commands whose examples the overview shows. */
const FEATURED: readonly Command[] = [TRAIN, PREDICT, EVAL, EXPLAIN];

/** What keeps a command from running with these arguments, if anything does. */
function usageProblem(
  { operands: wanted, saves }: Command,
  operands: readonly string[],
  flags: Flags,
): string | undefined {
  const takesMore = wanted.at(-1)?.endsWith("...");
  if (operands.length > wanted.length && !takesMore) {
    return `"${operands[wanted.length]}" is one argument too many`;
  }
  const next = wanted[operands.length];
  if (next !== undefined && !next.startsWith("[")) return `${next} is missing`;
  return saves && flags.output === undefined ? `-o ${saves} is missing` : undefined;
}

/** `-o -` is standard output, for a command that can print what it would save. */
function withStandardOutput(command: Command, flags: Flags, terminal: Terminal): Flags {
  if (flags.output !== "-") return flags;
  if (!command.saves && command !== SEARCH) return { ...flags, output: undefined };
  terminal.warn(`${command.name} cannot print what it saves, so -o - names the file ./-`);
  return flags;
}

/** Runs one of the commands whose names start with the same word. */
function dispatchWithin(
  word: string,
  family: readonly Command[],
  [second = "", ...args]: readonly string[],
  terminal: Terminal,
): void | Promise<void> {
  const seconds = family.map(({ name }) => name.split(" ")[1]);
  if (seconds.includes(second)) return dispatch([`${word} ${second}`, ...args], terminal);
  if (second === "--help" || second === "-h") {
    return terminal.print(family.flatMap((command) => ["", ...helpOf(command)]).slice(1));
  }
  throw new OptionError(
    `Cannot run "${`${word} ${second}`.trim()}": ${commandAdvice(`${word} ${second}`, seconds)}`,
  );
}

function dispatch([name, ...args]: readonly string[], terminal: Terminal): void | Promise<void> {
  if (name === "--version" || name === "-V") return terminal.print([VERSION]);
  if (name === "help" && args.length > 0) return dispatch([...args, "--help"], terminal);
  if (name === "help" || name === "--help" || name === "-h") {
    return terminal.print(overview(COMMANDS, FEATURED));
  }
  const command = COMMANDS.find((command) => command.name === name);
  const family = COMMANDS.filter((command) => command.name.startsWith(`${name} `));
  if (family.length > 0) return dispatchWithin(name, family, args, terminal);
  if (!command) {
    const names = new Set(COMMANDS.map(({ name }) => name.split(" ")[0]));
    throw new OptionError(`Cannot run "${name}": ${commandAdvice(name, [...names])}`);
  }
  const [operands, given] = parseFlags(args, allowedFlags(command), (flag) => flagAdvice(command, flag));
  const flags = withStandardOutput(command, given, terminal);
  if (flags.help) return terminal.print(helpOf(command));
  const problem = usageProblem(command, operands, flags);
  if (problem) throw new OptionError(`Cannot run ${name}: ${problem}; usage: gramkit ${usageOf(command)}`);
  if (flags.output !== undefined) checkWritable(flags.output, [...operands, ...inputFiles(flags)]);
  terminal.reading.encoding = flags.encoding;
  const run = (): void | Promise<void> => {
    try {
      return withCompute({ threads: flags.threads }, () => command.run(operands, flags, terminal));
    } finally {
      terminal.executor?.close();
    }
  };
  const path = parquetOperand(command, operands, flags);
  if (path === undefined) return run();
  return loadParquet(readBytes(path), sourceOf(path)).then((table) => terminal.unpacked.set(path, table))
    .then(run);
}

/**
 * Runs the command line.
 *
 * @example
 * ```ts
 * import { assertEquals, assertStringIncludes } from "@std/assert";
 * import { runCli } from "@gramkit/gramkit/cli";
 *
 * let printed = "";
 * assertEquals(runCli(["methods"], { out: (text) => printed += text, err: () => {} }), 0);
 * assertStringIncludes(printed, "simple-mkl");
 * ```
 *
 * @param args The arguments after `gramkit`.
 * @param streams Where to write.
 * @returns The exit status: 0, 1 for bad input, or 2 for bad usage. Only `report`, `worker` and a command on a Parquet file may give a promise of it.
 */
export function runCli(args: readonly string[], streams: Streams): number | Promise<number> {
  const terminal = new Terminal(streams);
  if (args.length === 0) {
    overview(COMMANDS, FEATURED).forEach((line) => terminal.tell(line));
    return 2;
  }
  const failed = (error: unknown): number => {
    terminal.tell(`error: ${error instanceof Error ? withRemedy(args[0], error.message) : error}`);
    return error instanceof OptionError ? 2 : 1;
  };
  try {
    const pending = dispatch(args, terminal);
    return pending instanceof Promise ? pending.then(() => 0, failed) : 0;
  } catch (error) {
    return failed(error);
  }
}
