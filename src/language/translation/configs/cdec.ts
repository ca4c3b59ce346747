// The configuration of a cdec system, usually called cdec.ini.
import type { TextOptions } from "../../../io/bytes/text.ts";
import { SynchronousGrammar } from "../grammars/grammar.ts";
import type { TranslationSystem } from "../system.ts";
import { Translator, usualGlue } from "../translator.ts";
import { ConfigFile, type ConfigLine, type Replacements } from "./config_file.ts";

const LANGUAGE_MODELS = ["KLanguageModel", "LanguageModel"];
const PENALTIES = ["WordPenalty", "SourceWordPenalty", "ArityPenalty"];
/** The most gaps that `ArityPenalty` tells apart by default, and a bound on any number of such features. */
const USUAL_ARITY = 9, MOST_CLASSES = 1000;

/** The keys that make cdec do something other than translate with one model, and what that is. */
const REFUSED: readonly (readonly [RegExp, string])[] = [
  [/^(weights|featurefunction)[23]$/, "there is one pass, with one set of weights"],
  [/^summaryfeature[23]?$/, "no feature is computed from a whole forest"],
  [/^coarsetofinebeamprune$/, "there is no coarse-to-fine parsing"],
  [/^persentencegrammarfile$/, 'name the rules of each sentence in <seg grammar="FILE">'],
  [
    /^(aligner|cllgradient|featureexpectations|getoracleforest|maxtranslation(beam|sample))$/,
    "the output is the best derivations",
  ],
];

/** Whether some line could only be cdec's. */
export function looksLikeCdec({ lines }: ConfigFile): boolean {
  return lines.some(({ key = "" }) =>
    /^(formalism|grammar|addpassthroughrules|scfg.+|cubepruningpoplimit)$/.test(key)
  ) &&
    !lines.some(({ key }) => key === "tm");
}

function checkLines(file: ConfigFile): void {
  for (const line of file.all("formalism")) {
    if (line.value.toLowerCase() !== "scfg") file.refuse(line, "the only formalism is scfg");
  }
  for (const line of file.lines) {
    const key = line.key ?? file.fail(line, '"key=value"');
    const [, reason] = REFUSED.find(([keys]) => keys.test(key)) ?? [];
    if (reason) file.refuse(line, reason);
    if (key === "featurefunction" && ![...LANGUAGE_MODELS, ...PENALTIES].includes(line.fields[0])) {
      file.refuse(line, `the feature functions are ${[...LANGUAGE_MODELS, ...PENALTIES].join(", ")}`);
    }
  }
}

/** cdec asks only whether a switch is there. */
function isSet(file: ConfigFile, key: string): boolean {
  const line = file.last(key);
  if (line && /^(false|no|off|0)$/i.test(line.value)) {
    file.note(line, "the switch is on whatever its value, as in cdec");
  }
  return line !== undefined;
}

/** `KLanguageModel [-x] [-n NAME] FILE`, or SRILM's `LanguageModel` with `-o ORDER`. */
function modelOf(file: ConfigFile, line: ConfigLine, given: Replacements): TranslationSystem {
  const rest = line.fields.filter((field, i, all) =>
    i > 0 && !["-x", "-n", "-o"].includes(field) && !["-n", "-o"].includes(all[i - 1])
  );
  if (rest.some((field) => field.startsWith("-"))) {
    file.refuse(line, "a language model takes only -n, -o and -x");
  }
  if (rest.length !== 1) file.fail(line, "the name of one ARPA file");
  return {
    lmFeature: file.argument(line, "-n") ?? "LanguageModel",
    languageModel: given.languageModel ?? file.languageModel(line, rest[0], file.argument(line, "-o")),
  };
}

function glueOf(file: ConfigFile, goal: string, category: string): SynchronousGrammar {
  const line = file.last("scfgextragluegrammar"), extra = line && file.rules(line, line.value);
  return SynchronousGrammar.from([
    ...Array.from({ length: extra?.ruleCount ?? 0 }, (_, rule) => extra!.rule(rule)),
    ...isSet(file, "scfgnohierogluegrammar") ? [] : usualGlue(goal, category),
  ]);
}

export function cdecSystem(file: ConfigFile, given: Replacements = {}): TranslationSystem {
  checkLines(file);
  const functions = (...names: string[]): ConfigLine[] =>
    file.all("featurefunction").filter(({ fields }) => names.includes(fields[0]));
  const [modelLine, second] = functions(...LANGUAGE_MODELS), [arity] = functions("ArityPenalty");
  if (second) file.refuse(second, "there is one language model");
  const goal = file.last("goal")?.value ?? "S", category = file.last("scfgdefaultnt")?.value ?? "X";
  const span = file.last("scfgmaxspanlimit"), lengths = file.last("addextrapassthroughfeatures");
  const grammars = file.all("grammar").map((line) => file.rules(line, line.value));
  const model = modelLine ? modelOf(file, modelLine, given) : { languageModel: given.languageModel };
  const translator = new Translator(grammars, {
    goal,
    category,
    maxSpan: span && file.wholeNumber(span, span.value, 1),
    glue: glueOf(file, goal, category),
    passThrough: isSet(file, "addpassthroughrules") ? "all" : "none",
    wordPenalty: functions("WordPenalty").length > 0,
    sourceWordPenalty: functions("SourceWordPenalty").length > 0,
    conventions: {
      arities: arity ? file.wholeNumber(arity, arity.fields[1] ?? `${USUAL_ARITY}`, 0, MOST_CLASSES) + 1 : 0,
      copyLengths: lengths ? file.wholeNumber(lengths, lengths.value, 0, MOST_CLASSES) : 0,
    },
  });
  const weightsLine = file.last("weights"),
    weights = given.weights ?? (weightsLine && file.weights(weightsLine));
  if (grammars.length === 0) file.note(undefined, "no grammar is named, so each input needs its own");
  if (!weights) {
    file.note(undefined, "no weights are named, so all are 0 unless the option weights gives some");
  }
  file.noteUnused();
  return { ...model, translator, weights: weights ?? {} };
}

/**
 * The system that a cdec.ini describes: its grammars, glue, ARPA model, penalties and weights. A path is taken from
 * the file's folder, or else from the working directory. A line that would change the scores and is not supported is
 * an error, and a note lists the settings that are not used.
 */
export function readCdecConfig(path: string, options: TextOptions = {}): TranslationSystem {
  return cdecSystem(new ConfigFile(path, options));
}
