// The commands that learn and score a language model.
import { OptionError } from "../../core/errors.ts";
import { isModelFile } from "../../io/bytes/container.ts";
import { joinBytes } from "../../io/bytes/decoding.ts";
import { openBytes } from "../../io/bytes/files.ts";
import { sourceOf, TextFile } from "../../io/bytes/text.ts";
import { fitMrf } from "../../language/mrf/fit.ts";
import { MRF_OPTIONS } from "../../language/mrf/options.ts";
import { parseArpa, writeArpa } from "../../language/ngram/arpa.ts";
import { fitNgram, NGRAM_OPTIONS } from "../../language/ngram/kneser_ney.ts";
import { decodeModel, saveModel } from "../../methods/files/model_file.ts";
import { describeModel, LANGUAGE_MODELS } from "../../methods/files/saved_models.ts";
import { KNESER_NEY, type LanguageModel, MRF, MRF_KIND } from "../../methods/kinds/language_models.ts";
import type { Command, SavingCommand, SavingFlags } from "../command.ts";
import { setOptions } from "../settings.ts";
import { descriptionLines } from "../summaries/description.ts";
import type { Terminal } from "../terminal.ts";
import { readWordLines } from "../text_files.ts";

export const ARPA_NAME = /\.arpa(\.gz)?$/i;

/** An ARPA file or a model file. */
export function loadLanguageModel(path: string, terminal: Terminal): LanguageModel {
  const bytes = openBytes(path), [first] = bytes, source = sourceOf(path), { reading } = terminal;
  const model = isModelFile(first)
    ? decodeModel(joinBytes([...bytes]), {}, source)
    : parseArpa(new TextFile(bytes, source, reading), { source, ...reading });
  return LANGUAGE_MODELS.expect(
    model,
    () => new TypeError(`Cannot use ${source} as a language model: it is not from gramkit lm train`),
  );
}

function readFilledLines(path: string, terminal: Terminal): string[] {
  return readWordLines(path, terminal).filter((line) => line !== "");
}

function trainNgram(path: string, flags: SavingFlags, terminal: Terminal): void {
  const options = { order: flags.order, ...setOptions(NGRAM_OPTIONS, flags), onNote: terminal.note };
  const stray = (["validation", "seed", "time-limit"] as const).find((name) => flags[name] !== undefined);
  if (stray) throw new OptionError(`Cannot use --${stray} with ${KNESER_NEY}: it is for --method ${MRF}`);
  const model = fitNgram(readFilledLines(path, terminal), options);
  if (ARPA_NAME.test(flags.output)) writeArpa(model, flags.output);
  else saveModel(model, flags.output);
  const description = describeModel(model);
  if (flags.json) terminal.printJson(description.fields);
  else terminal.print(descriptionLines(description));
}

function trainField(path: string, flags: SavingFlags, terminal: Terminal): void {
  const { output, order, seed, "time-limit": timeLimit } = flags;
  const options = { order, seed, timeLimit, ...setOptions(MRF_OPTIONS, flags) };
  if (ARPA_NAME.test(output)) {
    throw new OptionError(`Cannot save ${MRF} to "${output}": an ARPA file holds n-grams; use another name`);
  }
  const validation = flags.validation?.flatMap((own) => readFilledLines(own, terminal));
  if (validation?.length === 0) {
    throw new RangeError(`Cannot validate on ${sourceOf(flags.validation![0])}: it has no sentences`);
  }
  const model = fitMrf(readFilledLines(path, terminal), {
    ...options,
    validation,
    onNote: terminal.note,
    onProgress: terminal.showProgress,
  });
  saveModel(model, output);
  model.report.warnings.forEach((warning) => terminal.warn(warning));
  const description = describeModel(model), scored = validation && MRF_KIND.scoreText(model, validation);
  if (flags.json) {
    return terminal.printJson({
      ...description.fields,
      validation: scored && { ...scored.score, log10: undefined },
    });
  }
  terminal.print([
    ...descriptionLines(description),
    ...scored ? ["On the validation text", ...scored.summary.map((line) => `  ${line}`)] : [],
  ]);
}

export const LM_TRAIN: SavingCommand = {
  name: "lm train",
  operands: ["TEXT"],
  saves: "MODEL",
  summary: "Learn a language model",
  details:
    "TEXT has a tokenised sentence on each line. A Kneser-Ney model is saved as an ARPA file if its name ends with .arpa or .arpa.gz.",
  flags: ["output", "order", "method", "set", "validation", "seed", "time-limit", "threads", "encoding"],
  flagHelp: {
    method: `${KNESER_NEY} by default, or ${MRF} for a random field with word vectors`,
    set: "An option from `gramkit methods kneser-ney` or `gramkit methods mrf`; may be repeated",
    validation: "For mrf, text on which to choose among the iterations; may be repeated",
  },
  examples: [
    "lm train train.en -o en.arpa",
    "lm train train.en -o en.model --order 5",
    "lm train train.en -o en.model --method mrf --set rank=50 --validation valid.en",
  ],
  run([path], flags, terminal): void {
    const { output, method = KNESER_NEY } = flags;

    if (method !== KNESER_NEY && method !== MRF) {
      throw new OptionError(`Cannot train a language model by "${method}": expected ${KNESER_NEY} or ${MRF}`);
    }

    if (method === MRF) trainField(path, flags, terminal);
    else trainNgram(path, flags, terminal);
    if (!flags.json) terminal.print([`Saved to ${output}`]);
  },
};

export const LM_SCORE: Command = {
  name: "lm score",
  operands: ["MODEL", "TEXT"],
  summary: "Print the log10 probability of each line, and the perplexity",
  details: "The model may be an ARPA file. A random field gives bounds, unless --exact is given.",
  flags: ["exact", "threads", "encoding"],
  flagHelp: {
    exact: "Find a random field's likelihood and not a bound, which is slower",
  },
  examples: ["lm score en.arpa test.en", "lm score en.arpa test.en --json"],
  run([modelPath, path], { json, exact }, terminal): void {
    const model = loadLanguageModel(modelPath, terminal), lines = readWordLines(path, terminal);
    const { score, summary } = LANGUAGE_MODELS.kindOf(model).scoreText(model, lines, exact);
    if (json) return terminal.printJson(score);
    terminal.printData(score.log10.map((own) => own.toFixed(6)));
    summary.forEach((line) => terminal.tell(line));
  },
};
