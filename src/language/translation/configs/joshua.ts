// The configuration of a Joshua system, in the forms of all its versions.
import { ParseError } from "../../../core/errors.ts";
import { parseDecimal } from "../../../core/labels.ts";
import type { TextOptions } from "../../../io/bytes/text.ts";
import { readFeatureWeights } from "../../../io/forests/feature_weights.ts";
import { BEGIN } from "../../ngram/trie.ts";
import { SynchronousGrammar } from "../grammars/grammar.ts";
import { type Conventions, type Features, WORD_PENALTY } from "../rule_features.ts";
import type { TranslationSystem } from "../system.ts";
import { type LimitedGrammar, Translator } from "../translator.ts";
import { ConfigFile, type ConfigLine, type Replacements } from "./config_file.ts";
import { type JoshuaWeights, joshuaWeights } from "./joshua_weights.ts";

const FUNCTIONS = [
  "LanguageModel",
  "StateMinimizingLanguageModel",
  "WordPenalty",
  "OOVPenalty",
  "PhrasePenalty",
  "SourcePath",
];
/** What a copied word costs in version 6, and in those up to 4 that have no other penalty for it. */
const COPY_COST = 100;

/** The switches that change the result, with why they cannot. */
const REFUSED: Readonly<Record<string, string>> = {
  parse: "there is no synchronous parsing; force the output with ||| after the input",
  rescoreforest: "forests are not rescored towards a reference",
  segmentoovs: "unknown words are not split",
  fuzzymatching: "a gap takes only its own category",
  constrainparse: "the source has no parse",
  useposlabels: "the source has no tags",
  sourceannotations: "the source has no annotations",
  projectcase: "case is not carried over to the output",
};

/** A grammar that a line names. */
interface GrammarLine {
  readonly line: ConfigLine;
  readonly owner: string;
  readonly maxSpan: number;
  readonly path: string;
}

/** A language model that a line names. */
interface ModelLine {
  readonly line: ConfigLine;
  readonly path: string;
  readonly order?: string;
}

function isTrue(file: ConfigFile, key: string): boolean {
  return file.last(key)?.value.toLowerCase() === "true";
}

function bare(category: string): string {
  return category.replace(/^\[|\]$/g, "");
}

/** Version 5 ignores the case of a function's name, and version 6 lets it end with `FF`. */
function functionOf({ fields: [name = ""] }: ConfigLine): string | undefined {
  return FUNCTIONS.find((known) => known.toLowerCase() === name.replace(/FF$/, "").toLowerCase());
}

function functionLine(file: ConfigFile, name: string): ConfigLine | undefined {
  return file.all("featurefunction").find((line) => functionOf(line) === name);
}

/** Only version 6 has flags in a `tm` line. */
function hasFlags({ fields }: ConfigLine): boolean {
  return fields[1]?.startsWith("-");
}

function spanOf(file: ConfigFile, line: ConfigLine, text: string): number {
  return /^-[1-9]\d*$/.test(text) ? Infinity : file.wholeNumber(line, text, 1);
}

function grammarLines(file: ConfigFile): GrammarLine[] {
  return file.all("tm", "tmfile", "gluefile").map((line): GrammarLine => {
    const isGlue = line.key === "gluefile";
    const format = line.key === "tm" ? line : file.last(isGlue ? "glueformat" : "tmformat");
    const type = format?.fields[0] ?? "thrax";
    if (!["thrax", "hiero"].includes(type)) {
      file.refuse(format!, "a grammar must be text of the type thrax or hiero");
    }
    if (line.key !== "tm") {
      const limit = isGlue ? undefined : file.last("spanlimit");
      const owner = file.last(isGlue ? "glueowner" : "phraseowner")?.value ?? (isGlue ? "glue" : "pt");
      const maxSpan = limit ? spanOf(file, limit, limit.value) : isGlue ? Infinity : 10;
      return { line, owner, maxSpan, path: line.value };
    }
    const parts = hasFlags(line)
      ? ["-owner", "-maxspan", "-path"].map((flag) =>
        file.argument(line, flag) ?? file.fail(line, `${flag} and its value`)
      )
      : line.fields.slice(1);
    if (parts.length !== 3) file.fail(line, '"tm = TYPE OWNER SPAN FILE"');
    return { line, owner: parts[0], maxSpan: spanOf(file, line, parts[1]), path: parts[2] };
  });
}

/** A model that minimises its states uses all its orders, whichever the line gives. */
function modelLines(file: ConfigFile): ModelLine[] {
  return file.all("lm", "lmfile", "featurefunction").flatMap((line): ModelLine | [] => {
    const { key, fields } = line;
    if (key === "lmfile") {
      return file.last("lmtype")?.value === "none"
        ? []
        : { line, path: line.value, order: file.last("order")?.value };
    }
    if (key === "lm") {
      if (fields[0] === "none") return [];
      if (fields.length !== 6) file.fail(line, '"lm = TYPE ORDER LEFT RIGHT CEILING FILE"');
      return { line, path: fields[5], order: fields[2] === "true" ? undefined : fields[1] };
    }
    const name = functionOf(line) ?? file.refuse(line, `the feature functions are ${FUNCTIONS.join(", ")}`);
    if (!name.endsWith("LanguageModel")) return [];
    if (fields.includes("-class_map")) {
      file.refuse(line, "a language model is over words, and not their classes");
    }
    const path = file.argument(line, "-lm_file") ?? file.fail(line, "-lm_file and its value");
    return { line, path, order: name === "LanguageModel" ? file.argument(line, "-lm_order") : undefined };
  });
}

function checkSettings(file: ConfigFile): void {
  for (const [key, reason] of Object.entries(REFUSED)) {
    if (isTrue(file, key)) file.refuse(file.last(key)!, reason);
  }
  const search = file.last("search"), column = file.last("oovfeatureindex");
  if (search && search.value !== "cky") file.refuse(search, "there is no phrase-based search");
  if (column && column.value !== "-1") file.refuse(column, "give copied words a cost with oovpenalty");
}

/** The categories of `oov-list`, in its line or in a file, with the logarithms of their probabilities. */
function listedCategories(file: ConfigFile): [category: string, value: number][] | undefined {
  const line = file.last("oovlist");
  if (!line) return;
  const { fields } = line;
  const pairs = fields.length === 1
    ? Object.entries(file.open(line, line.value, readFeatureWeights))
    : fields.flatMap((field, i) => i % 2 === 0 ? [[field, parseDecimal(fields[i + 1])] as const] : []);
  if (pairs.length === 0 || pairs.some(([, share]) => !(share > 0 && share < Infinity))) {
    file.fail(line, "categories, each with a probability above 0");
  }
  return pairs.map(([category, share]) => [bare(category), Math.log(share)]);
}

/**
 * Up to version 5 a copied word counts 1 in `OOVPenalty`, whose weight is then about −100. In version 6 it counts
 * −100, and the weight is about 1. Nothing else need tell the two apart.
 */
function countsCopies(file: ConfigFile, { weights: { OOVPenalty: weight }, old }: JoshuaWeights): boolean {
  if (old.has("oovpenalty")) return true;
  if (!(weight < 0)) return false;
  const isCounted = weight <= -1 && !file.all("tm").some(hasFlags);
  const reading = isCounted
    ? `1, as in Joshua 5, and not -${COPY_COST}`
    : `-${COPY_COST}, as in Joshua 6, and is rewarded`;
  file.note(undefined, `OOVPenalty has the weight ${weight}; a copied word counts ${reading}`);
  return isCounted;
}

function copiesOf(
  file: ConfigFile,
  read: JoshuaWeights,
  owner: string,
  hasModel: boolean,
): Conventions["copies"] {
  const categories = listedCategories(file) ??
    [[bare(file.last("defaultnonterminal")?.value ?? "X"), -COPY_COST]];
  const isPenalised = read.old.has("oovpenalty") || functionLine(file, "OOVPenalty") !== undefined;
  const isCounted = isPenalised && countsCopies(file, read);
  const otherwise: Features = read.old.size > 0 && !hasModel ? { [`tm_${owner}_0`]: -COPY_COST } : {};
  return categories.map(([category, value]) => ({
    category,
    features: isPenalised ? { OOVPenalty: isCounted ? 1 : value } : otherwise,
  }));
}

/** The rule that passes over an empty arc. */
function emptyArcGrammar(goal: string): LimitedGrammar {
  const rule = { category: goal, source: [{ category: goal }, "<eps>"], target: [0], features: {} };
  return { grammar: SynchronousGrammar.from([rule]), maxSpan: Infinity };
}

export function joshuaSystem(file: ConfigFile, given: Replacements = {}): TranslationSystem {
  // Whatever is not supported is found before any large file is read.
  const tables = grammarLines(file), [model, second] = modelLines(file);
  if (second) file.refuse(second.line, "there is one language model");
  checkSettings(file);
  const read = joshuaWeights(file, given.weights);
  if (tables.length === 0) {
    throw new ParseError(
      file.source,
      1,
      'found no line "tm = ..." or "formalism=scfg", expected a configuration of Joshua or cdec',
    );
  }
  const languageModel = given.languageModel ??
    (model && file.languageModel(model.line, model.path, model.order));
  const grammars = tables.map(({ line, path, owner, maxSpan }) => (
    { grammar: file.rules(line, path, { dialect: "joshua", owner }), maxSpan }
  ));
  const hasGoal = grammars.some(({ grammar }) => grammar.parts.categories.includes("GOAL"));
  const goal = bare(file.last("goalsymbol")?.value ?? (hasGoal ? "GOAL" : "S"));
  const words = functionLine(file, "WordPenalty"), phrases = functionLine(file, "PhrasePenalty");
  const counted = phrases && (file.argument(phrases, "-owner") ?? "pt"),
    value = words && file.argument(words, "-value");
  const hasPath = read.old.has("latticecost") || functionLine(file, "SourcePath") !== undefined;
  const translator = new Translator([
    ...grammars,
    ...isTrue(file, "latticedecoding") ? [emptyArcGrammar(goal)] : [],
  ], {
    dialect: "joshua",
    glue: false,
    goal,
    passThrough: isTrue(file, "trueoovsonly") ? "unknown" : "all",
    wordPenalty: words !== undefined || read.old.has("wordpenalty"),
    sourceWordPenalty: false,
    latticeFeature: hasPath ? "SourcePath" : undefined,
    conventions: {
      // The glue of the old versions has no marks, and nor had their input.
      hasMarks: grammars.some(({ grammar }) => grammar.wordIds.has(BEGIN)),
      isLowercased: isTrue(file, "lowercase"),
      wordValue: value === undefined ? WORD_PENALTY : file.number(words!, value),
      copies: copiesOf(file, read, tables[0].owner, languageModel !== undefined),
      copySuffix: isTrue(file, "markoovs") ? "_OOV" : "",
      unknownFeature: model?.line.fields.includes("-oov_feature") ? "lm_0_oov" : undefined,
      grammarFeatures: tables.map(({ owner }): Features => owner === counted ? { PhrasePenalty: 1 } : {}),
    },
  });
  file.noteUnused();
  return { lmFeature: "lm_0", ...languageModel && { languageModel }, translator, weights: read.weights };
}

/**
 * The system that a Joshua configuration of any version describes: its text grammars, ARPA model, penalties and
 * weights. A path is taken from the file's folder, or else from the working directory. A line that would change the
 * scores and is not supported is an error, and a note lists the settings that are not used.
 */
export function readJoshuaConfig(path: string, options: TextOptions = {}): TranslationSystem {
  return joshuaSystem(new ConfigFile(path, options));
}
