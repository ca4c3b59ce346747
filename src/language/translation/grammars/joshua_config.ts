// The configuration file of a Joshua system: "key = value" lines, and "name weight" lines.
import { splitAtBlanks } from "../../../core/data/sentence.ts";
import { describeValue, ParseError } from "../../../core/errors.ts";
import { parseDecimal } from "../../../core/labels.ts";
import { linesOf } from "../../../io/bytes/lines.ts";
import { readText, type TextOptions } from "../../../io/bytes/text.ts";
import { readArpa } from "../../ngram/arpa.ts";
import type { TranslationSystem } from "../system.ts";
import { type LimitedGrammar, Translator } from "../translator.ts";
import { readRules } from "./rule_files.ts";

/** Joshua ignores case, dashes and underscores in a key. */
function keyOf(text: string): string {
  return text.toLowerCase().replace(/[-_\s]/g, "");
}

/**
 * The system that a Joshua configuration describes: its text grammars, its ARPA model, its two penalties and its
 * weights. Paths are taken from the file's folder. Any other feature function is an error; search settings are ignored.
 */
export function readJoshuaConfig(path: string, options: TextOptions = {}): TranslationSystem {
  const [text, { source, onNote, encoding }] = readText(path, options);
  const folder = path.replace(/[^/\\]*$/, "");
  const weights = new Map<string, number>();
  const settings = new Map<string, string>();
  const functions = new Set<string>();
  const grammars: LimitedGrammar[] = [], system: TranslationSystem = { lmFeature: "lm_0" };
  for (const { text: padded, number } of linesOf(text)) {
    const line = padded.replace(/(^|\s)#.*/, "").trim();
    const equals = line.indexOf("=");
    const fields = splitAtBlanks(line.slice(equals + 1));
    const key = keyOf(line.slice(0, Math.max(0, equals)));
    const fail = (problem: string): never => {
      throw new ParseError(source, number, problem);
    };
    const argument = (name: string): string =>
      fields.find((_, i) => fields[i - 1] === name) ??
        fail(`found ${describeValue(line)}, expected ${name} and its value`);
    const file = (name: string): string =>
      /^([/\\]|\w:)/.test(argument(name)) ? argument(name) : folder + argument(name);
    if (line === "") continue;
    if (equals < 0) {
      if (fields.length !== 2 || !Number.isFinite(parseDecimal(fields[1]))) {
        fail(`found ${describeValue(line)}, expected "key = value" or "name weight"`);
      }
      weights.set(fields[0], Number(fields[1]));
    } else if (key === "tm") {
      const maxSpan = parseDecimal(argument("-maxspan"));
      if (!["thrax", "hiero"].includes(fields[0]) || !Number.isInteger(maxSpan) || maxSpan === 0) {
        fail(`found ${describeValue(line)}, expected a thrax grammar with a -maxspan of -1 or more than 0`);
      }
      const grammar = readRules(file("-path"), {
        dialect: "joshua",
        owner: argument("-owner"),
        onNote,
        encoding,
      });
      grammars.push({ grammar, maxSpan: maxSpan < 0 ? Infinity : maxSpan });
    } else if (
      key === "featurefunction" && /^(StateMinimizing)?LanguageModel$/.test(fields[0]) &&
      !system.languageModel
    ) {
      system.languageModel = readArpa(file("-lm_file"), { onNote, encoding });
    } else if (key === "featurefunction" && ["OOVPenalty", "WordPenalty"].includes(fields[0])) {
      functions.add(fields[0]);
    } else if (["featurefunction", "lm", "weightsfile"].includes(key)) {
      fail(
        `found ${
          describeValue(line)
        }; gramkit reads one LanguageModel, OOVPenalty, WordPenalty, and weights in this file`,
      );
    } else settings.set(key, fields.join(" ").replace(/^\[|\]$/g, ""));
  }
  if (grammars.length === 0) {
    throw new ParseError(source, 1, 'found no line "tm = ...", expected a Joshua configuration');
  }
  if (!functions.has("OOVPenalty")) weights.delete("OOVPenalty");
  const translator = new Translator(grammars, {
    dialect: "joshua",
    glue: false,
    goal: settings.get("goalsymbol") ?? "GOAL",
    category: settings.get("defaultnonterminal") ?? "X",
    passThrough: settings.get("trueoovsonly") === "true" ? "unknown" : "all",
    wordPenalty: functions.has("WordPenalty"),
  });
  return { ...system, translator, weights: Object.fromEntries(weights) };
}
