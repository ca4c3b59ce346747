// The commands that use a translation system: decode and tune.
import { splitAtBlanks } from "../../core/data/sentence.ts";
import { OptionError } from "../../core/errors.ts";
import { onlyIn } from "../../core/options.ts";
import { writeLines } from "../../io/bytes/text.ts";
import { formatHypothesis } from "../../language/translation/forests/n_best.ts";
import {
  TUNING_OPTIONS,
  type TuningExample,
  type TuningOptions,
} from "../../language/translation/training/options.ts";
import { tune } from "../../language/translation/training/tune.ts";
import {
  translate,
  TRANSLATE_OPTIONS,
  type TranslateOptions,
  type TranslationResult,
} from "../../language/translation/translate.ts";
import { TRANSLATOR_OPTIONS } from "../../language/translation/translator.ts";
import type { Command, SavingCommand } from "../command.ts";
import { methodHelp } from "../flags.ts";
import { setOptions } from "../settings.ts";
import { aligned, type Terminal } from "../terminal.ts";
import { readMatching, referencesIn } from "../text_files.ts";
import { type Inputs, negated, readInputs, readSystem, SYSTEM_FLAGS } from "../translation_inputs.ts";
import { WORKER_FLAGS, workersOf } from "../workers.ts";

const SHOWN_WEIGHTS = 15;

function summarize(results: readonly TranslationResult[], terminal: Terminal): void {
  const found = results.filter(({ translations }) => translations.length > 0);
  const open = found.filter(({ certified }) => !certified);
  const widest = open.reduce((gap, result) => Math.max(gap, result.gap), 0);
  const proved = `${
    found.length - open.length
  } of ${results.length} translations are proved to have the best score`;
  if (open.length === 0) terminal.note(proved);
  else if (widest < Infinity) {
    terminal.note(`${proved}; the others are at most ${widest.toPrecision(3)} below it`);
  } else terminal.note(`${proved}; not all of the others have a bound`);
}

export const DECODE: Command = {
  name: "decode",
  operands: ["INPUT..."],
  summary: "Translate, with a proof that each result is the best or a bound",
  details: "The input is sentences or lattices for a grammar, or else forests or n-best lists.",
  flags: [...SYSTEM_FLAGS, "method", "k", "set", "time-limit", ...WORKER_FLAGS],
  flagHelp: {
    method: methodHelp(TRANSLATE_OPTIONS.method),
    k: "Print an n-best list of so many translations for each input",
    set: "An option from `gramkit methods lagrangian`; may be repeated",
  },
  examples: [
    "decode test.ja --grammar rules.gz --lm en.arpa --weights tuned.txt --workers 2",
    "decode test.ja --grammar rules.gz --lm en.arpa --method cube -k 100",
    "decode input.bn --config joshua.config",
    "decode lattices.plf --config cdec.ini --weights weights",
    "decode ten.tforest.gz --lm lm.3.arpa.gz --weights weights --json",
  ],
  run(paths, flags, terminal): void {
    const given = setOptions(
      { ...TRANSLATE_OPTIONS, ...TRANSLATOR_OPTIONS },
      flags,
      { method: flags.method },
    );
    const inputs = readInputs(paths, flags, terminal);
    const [system, told] = readSystem(inputs, given, flags, terminal);
    const options: TranslateOptions = {
      k: flags.k,
      timeLimit: flags["time-limit"],
      ...onlyIn(TRANSLATE_OPTIONS, given),
      ...system,
    };
    if (flags.weights === undefined && flags.config === undefined) {
      terminal.note("No --weights were given, so untuned ones are used");
    }
    const onResult = ({ translations, warnings }: TranslationResult, index: number): void => {
      warnings.filter((warning) => !told.includes(warning)).forEach((warning) =>
        terminal.warn(`Input ${index + 1}: ${warning}`)
      );
      if (flags.json) return;
      terminal.printData(
        options.k === undefined
          ? [translations[0]?.words.join(" ") ?? ""]
          : translations.map((one) => formatHypothesis(index, one)),
      );
    };
    const outputs = inputs.hasCosts ? undefined : inputs.items.map(({ given }) => given[0]);
    if (outputs?.some((output) => output !== undefined)) {
      terminal.note("Where a line has |||, the output is forced to be what follows it");
    }
    const executor = workersOf(flags, terminal);
    const results = translate(inputs.items.map(({ input }) => input), {
      ...options,
      outputs,
      executor,
      onResult,
      onProgress: terminal.showProgress,
    });
    if (!flags.json) return summarize(results, terminal);
    terminal.printJson(results.map(({ translations, ...report }) => {
      const listed = translations.map(({ words, ...rest }) => ({ yield: words.join(" "), ...rest }));
      return { ...listed[0], ...report, ...options.k !== undefined && { translations: listed } };
    }));
  },
};

function examplesOf(
  { items }: Inputs,
  paths: readonly string[] | undefined,
  flag: string,
  count: number | undefined,
  terminal: Terminal,
): TuningExample[] {
  const files = paths?.map((path) =>
    referencesIn(readMatching(path, items.length, "inputs", terminal), path, count, terminal)
  );
  return items.flatMap(({ input, given }, index) => {
    const all = files?.flatMap((rows) => rows[index]) ?? given.filter((one) => typeof one === "string");
    const references = all.filter((line) => line.trim() !== "");
    if (references.length > 0) return [{ input, references: references.map(splitAtBlanks) }];
    if (typeof input === "string" && input.trim() === "") return [];
    throw new OptionError(`Cannot tune: input ${index + 1} has no reference; give them with ${flag} FILE`);
  });
}

export const TUNE: SavingCommand = {
  name: "tune",
  operands: ["INPUT..."],
  saves: "FILE",
  summary: "Learn a translation system's weights for BLEU",
  details: "It takes the inputs of decode.",
  flags: [
    "output",
    "reference",
    "num-refs",
    ...SYSTEM_FLAGS,
    "validation",
    "validation-reference",
    "method",
    "set",
    "seed",
    "time-limit",
    ...WORKER_FLAGS,
  ],
  flagHelp: {
    output: "Where to save the weights",
    weights: "The weights to start from, a name and a number on each line",
    method: methodHelp(TUNING_OPTIONS.method),
    set: "An option from `gramkit methods hope-fear`, or one of the grammar as for decode; may be repeated",
  },
  examples: [
    "tune tune.ja --reference tune.en --grammar rules.gz --lm en.arpa -o tuned.txt --workers 2",
    "tune nbest.1.gz nbest.2.gz --reference reference.en --method mert -o tuned.txt",
  ],
  run(paths, flags, terminal): void {
    const given = setOptions(
      { ...TUNING_OPTIONS, ...TRANSLATOR_OPTIONS },
      flags,
      { method: flags.method },
    );
    const { output } = flags;

    if (flags["validation-reference"] && !flags.validation) {
      throw new OptionError("Cannot use --validation-reference without --validation");
    }

    const inputs = readInputs(paths, flags, terminal);
    const examples = examplesOf(inputs, flags.reference, "--reference", flags["num-refs"], terminal);
    const validation = flags.validation &&
      examplesOf(
        readInputs(flags.validation, flags, terminal),
        flags["validation-reference"],
        "--validation-reference",
        flags["num-refs"],
        terminal,
      );
    const options: TuningOptions = {
      seed: flags.seed,
      timeLimit: flags["time-limit"],
      onProgress: terminal.showProgress,
      validation,
      ...onlyIn(TUNING_OPTIONS, given),
    };
    // The workers start while the system is read.
    const executor = workersOf(flags, terminal);
    const [system, told] = readSystem(inputs, given, flags, terminal);
    const result = tune(examples, { ...options, ...system, executor });
    const { scores, epoch, report } = result;
    const weights = inputs.hasCosts ? negated(result.weights) : result.weights;
    const entries = Object.entries(weights);
    writeLines(output, entries.map((entry) => entry.join(" ")));
    report.warnings.filter((warning) => !told.includes(warning)).forEach(terminal.warn);
    if (flags.json) return terminal.printJson({ ...result, weights, bleu: scores.after });
    const change = (before: number, after: number): string =>
      `${(100 * before).toFixed(2)} before, ${(100 * after).toFixed(2)} after`;
    terminal.print([
      ...aligned([
        [
          "Method",
          `${options.method ?? TUNING_OPTIONS.method.default}, epoch ${epoch} of ${report.iterations}`,
        ],
        [`BLEU on the ${examples.length} examples`, change(scores.before, scores.after)],
        ...validation ? [["BLEU in validation", change(result.validation[0], result.validation[epoch])]] : [],
        ["Weights", `${entries.length}${entries.length > SHOWN_WEIGHTS ? ", of which the largest are" : ""}`],
        ...entries.sort((a, b) => Math.abs(b[1]) - Math.abs(a[1])).slice(0, SHOWN_WEIGHTS).map((
          [name, weight],
        ) => [`  ${name}`, weight.toFixed(4)]),
      ]),
      `Saved to ${output}`,
    ]);
  },
};
