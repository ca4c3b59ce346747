import type { SurfaceToken, Word } from "../../../core/data/word.ts";
import { BYTES, integers } from "../../../core/domains.ts";
import { resolveOptions, type SchemaOf } from "../../../core/options.ts";
import { Run, RUN_OPTIONS, type RunOptions } from "../../../core/progress.ts";
import type { ConlluWord } from "../../../io/sentences/conllu.ts";
import { opensParagraph, surfaceOf } from "../../../io/sentences/surface.ts";
import { checkTrees, fitParser, PARSING_OPTIONS } from "../../../online/models/parsing/fit_parser.ts";
import { checkOptionsObject } from "../../../online/models/plan.ts";
import { checkList } from "../../../online/models/sequences.ts";
import { fixedBytes, shrinkModel } from "../../../online/models/small/shrinking.ts";
import { TextPipeline } from "../pipeline.ts";
import { evaluateText } from "../scoring.ts";
import { chooseEndBias, fitMultiword, fitSplitter, fitTokeniser } from "./segmentation.ts";
import { fitMorphology, jackknifed } from "./tagging.ts";
import {
  commonestFirst,
  type GoldSentence,
  heldOutFolds,
  lexiconParts,
  taggedTest,
  tagOf,
} from "./treebank.ts";

/** The usual size of a file, and the least that its weights get beside the lexicon of a large treebank. */
const USUAL_BYTES = 4e6, LEAST_WEIGHT_BYTES = 3.2e6;
/** What the scores of `dev` and the warnings may add to a file. */
const REPORT_BYTES = 1000;
const NO_SPACES =
  "The treebank does not say where tokens touch, by SpaceAfter=No or # text, so the tokeniser learned from a guess: no space before closing punctuation or after opening punctuation";

/** Options of {@linkcode fitTextPipeline}. */
export interface TextPipelineOptions extends RunOptions {
  /** Sentences that are not trained on. They set how readily a sentence ends, and give the model's `validation`. */
  dev?: readonly (readonly ConlluWord[])[];
  /** The most bytes of the model's file. By default 4 MB, or more for a large lexicon. */
  maxSize?: number;
  /** The parser's passes over the sentences. Default: 8. */
  epochs?: number;
  /** Folds in which the parser's training sentences are tagged by models that have not seen them. Default: 4. */
  jackknife?: number;
  /** Bytes for the attributes of the parser's parts. The rest are found again in each pass. Default: 256 MiB. */
  cacheBytes?: number;
  /** The seed of every random choice. Default: 0. */
  seed?: number;
}

export const TEXT_PIPELINE_OPTIONS: SchemaOf<TextPipelineOptions> = {
  dev: {
    expected: "an array of sentences",
    accepts: Array.isArray,
    help: "Sentences that are not trained on.",
  },
  maxSize: {
    ...BYTES,
    help: "The most bytes of the model's file. By default 4 MB, or more for a large lexicon.",
  },
  epochs: { ...integers(1), default: 8, help: "The parser's passes over the sentences." },
  jackknife: {
    ...integers(2, 20),
    default: 4,
    help: "Folds in which the parser's sentences are tagged by models that have not seen them.",
  },
  cacheBytes: { ...PARSING_OPTIONS.cacheBytes, default: 2 ** 28 },
  seed: { ...integers(0), default: 0, help: "The seed of every random choice." },
  ...RUN_OPTIONS,
};

function composed(word: Word): Word {
  const { form, lemma, upos, xpos, feats, head, relation } = word;
  return { form: form.normalize(), lemma: lemma?.normalize(), upos, xpos, feats, head, relation };
}

function checkFields(words: readonly Word[], name: string): void {
  words.forEach(({ form, lemma, upos, xpos, feats, relation }, i) => {
    const cells = [form, lemma, upos, xpos, feats, relation];
    if (form.trim() !== "" && !cells.some((cell) => cell === "" || /[\t\r\n]/.test(cell ?? ""))) return;
    throw new RangeError(
      `Cannot train on ${name}: word ${i + 1} has a field that is blank, or holds a tab or a line end`,
    );
  });
}

function goldSentences(given: readonly (readonly ConlluWord[])[], noun: string): GoldSentence[] {
  return Array.from(given).flatMap((words, index) => {
    checkTrees(words, `${noun} ${index}`);
    checkFields(words, `${noun} ${index}`);
    const tokens = surfaceOf(words).map((token) => (
      { ...token, form: token.form.normalize(), words: token.words.map(composed) }
    ));
    const own = {
      tokens,
      words: tokens.flatMap(({ words }) => words),
      opensParagraph: opensParagraph(words),
    };
    return words.length > 0 ? [own] : [];
  });
}

function withGuessedSpaces(tokens: readonly SurfaceToken[]): SurfaceToken[] {
  return tokens.map((token, i) => ({
    ...token,
    spaceAfter: !/^[\p{Ps}\p{Pi}¿¡]$/u.test(token.form) &&
      !/^[\p{Pe}\p{Pf}\p{Term}…]+$/u.test(tokens[i + 1]?.form ?? ""),
  }));
}

/**
 * Trains one model that takes raw text to CoNLL-U: sentences, tokens, multiword tokens, tags, features, lemmas and
 * labelled trees. Nothing in it is specific to a language.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { fitTextPipeline, readConllu } from "@gramkit/gramkit";
 *
 * const pipeline = fitTextPipeline(readConllu("examples/data/toy.conllu"));
 * const text = "Ann sees a bird. Bob helps the cat.";
 * const [, { words: [subject] }] = pipeline.annotate(text);
 * assertEquals([text.slice(subject.start, subject.end), subject.upos, subject.relation], ["Bob", "PROPN", "nsubj"]);
 * ```
 *
 * @param sentences A treebank, as `readConllu` gives it. Its comments and its MISC column say where the spaces are.
 * @param options Nothing is required.
 * @returns The fitted pipeline.
 */
export function fitTextPipeline(
  sentences: readonly (readonly ConlluWord[])[],
  options: TextPipelineOptions = {},
): TextPipeline {
  const settings = resolveOptions<TextPipelineOptions>(TEXT_PIPELINE_OPTIONS, checkOptionsObject(options));
  const { dev, maxSize, epochs, jackknife, cacheBytes } = settings,
    seed = settings.seed!,
    run = Run.start(settings);
  checkList(sentences, "sentences");
  const given = goldSentences(sentences, "sentence"),
    held = dev && goldSentences(dev, "development sentence");
  const words = given.flatMap(({ words }) => words);
  if (!words.some(({ head }) => head !== undefined)) {
    throw new RangeError(
      `Cannot train a pipeline: ${words.length > 0 ? "no word has a head" : "there are no sentences"}`,
    );
  }
  if (held?.length === 0) throw new RangeError("Cannot use the option dev: it has no sentences");
  const isSpaced = given.every(({ tokens }) => tokens.every(({ spaceAfter }) => spaceAfter));
  const gold = isSpaced ? given.map((own) => ({ ...own, tokens: withGuessedSpaces(own.tokens) })) : given;
  const tags = commonestFirst(words.filter(taggedTest(gold)).map(tagOf)).map(([tag]) => tag);
  const lexicon = lexiconParts(gold, tags);
  if (maxSize !== undefined && fixedBytes(lexicon) > maxSize) {
    throw new RangeError(
      `Cannot fit the model in ${maxSize} bytes: its lexicon alone takes ${
        fixedBytes(lexicon)
      }; raise the option maxSize`,
    );
  }
  const folds = heldOutFolds(gold, tags);
  const stages = {
    lexicon,
    ...fitTokeniser(folds, seed, run.part(0, 0.04, "learning tokens")),
    splitter: fitSplitter(folds, seed, run.part(0.04, 0.1, "learning sentences")),
    multiword: fitMultiword(folds, seed, run.part(0.1, 0.11, "learning multiword tokens")),
    ...fitMorphology(folds.splice(0), tags, seed, run.part(0.11, 0.2, "learning tags and lemmas"))!,
  };
  const tagged = jackknifed(gold, tags, jackknife!, seed, run.part(0.2, 0.45, "tagging for the parser"));
  const parsing = run.part(0.45, 0.98, "learning trees").options;
  const parser = fitParser(tagged, { order: 2, epochs, cacheBytes, seed, ...parsing });
  const whole = new TextPipeline({ ...stages, parser, endBias: 0 });
  const size = maxSize ?? Math.max(USUAL_BYTES, fixedBytes(whole) + LEAST_WEIGHT_BYTES);
  const { parts } = shrinkModel(whole, size - REPORT_BYTES);
  const endBias = held ? chooseEndBias(parts, held) : 0;
  const validation = dev && evaluateText(new TextPipeline({ ...parts, endBias }), dev, { raw: true });
  const warnings = [...isSpaced ? [NO_SPACES] : [], ...parser.report.warnings];
  return new TextPipeline({ ...parts, endBias, validation, report: { ...parser.report, warnings } });
}
