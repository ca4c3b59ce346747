// Reads a file of sentences as the corpus of its format and task.
import { pick } from "../../core/arrays.ts";
import { OptionError, ParseError } from "../../core/errors.ts";
import { attachmentScores, segmentationScores } from "../../evaluation/sentence_scores.ts";
import { tidyText } from "../../io/bytes/decoding.ts";
import { withoutTrailingBlanks } from "../../io/bytes/lines.ts";
import { type ConlluWord, formatConllu, parseConllu } from "../../io/sentences/conllu.ts";
import { fitParser } from "../../online/models/parsing/fit_parser.ts";
import { type DependencyParser, WORD_FIELDS } from "../../online/models/parsing/parser.ts";
import { fitSegmenter, type Segmenter } from "../../online/models/segmenter.ts";
import { MAX_WORDS } from "../../online/structures/dependency_trees.ts";
import { STRUCTURED_MODELS } from "../kinds/structured/table.ts";
import {
  checkFilled,
  type Corpus,
  countOf,
  noteGaps,
  pooled,
  type Reading,
  type SentenceScores,
} from "./corpus.ts";
import { attributeCorpus, columnCorpus, fieldCorpus } from "./tagging_corpus.ts";

function treeCorpus(reading: Reading, all: readonly ConlluWord[][]): Corpus {
  const { source, model, warn, isLabelled } = reading;
  const lacksHead = ({ head }: ConlluWord): boolean => head === undefined;
  const lacksRelation = ({ relation }: ConlluWord): boolean => relation === undefined;
  const linesOf = (words: readonly ConlluWord[]): number[] => words.map(({ line }) => line!);
  const sentences = isLabelled ? all.filter((own) => !own.every(lacksHead)) : all;
  const words = sentences.flat(), attached = words.filter((word) => !lacksHead(word));
  const long = sentences.find(({ length }) => length > MAX_WORDS);
  if (long) {
    throw new ParseError(
      source,
      long[0].line!,
      `the sentence has ${long.length} words, and the limit is ${MAX_WORDS}`,
    );
  }
  if (isLabelled) {
    const loose = linesOf(all.flat().filter(lacksHead)), { tokens } = countOf(all);
    checkFilled(reading, loose, tokens, "HEAD");
    noteGaps(reading, loose, tokens, "HEAD");
    noteGaps(reading, linesOf(attached.filter(lacksRelation)), tokens, "DEPREL", "used for HEAD alone");
  }
  const lacking = WORD_FIELDS.filter((field) =>
    (model as DependencyParser | undefined)?.parts.fields.includes(field) && words.length > 0 &&
    words.every((word) => word[field] === undefined)
  );
  if (lacking.length > 0) {
    warn(
      `The parser was trained with ${
        lacking.join(", ").toUpperCase()
      }, which ${source} lacks; fill that in, or train without it`,
    );
  }
  return {
    task: "parse",
    sentences: sentences.length,
    tokens: (isLabelled ? attached : words).length,
    columns: WORD_FIELDS.length,
    inputs: sentences,
    fit: (chosen, options) => fitParser(pick(sentences, chosen), options as object),
    score(parts): SentenceScores {
      const pairs = pooled(
        parts,
        sentences,
        (parser: DependencyParser, chosen) => parser.predict(pick(sentences, chosen)),
      );
      const { uas, las } = attachmentScores(...pairs);
      const plain = attachmentScores(...pairs, { punctuation: false });
      return attached.every(lacksRelation)
        ? { uas, uasWithoutPunctuation: plain.uas }
        : { uas, las, uasWithoutPunctuation: plain.uas, lasWithoutPunctuation: plain.las };
    },
    predictions: (parser) =>
      (parser as DependencyParser).predict(sentences).map((own) =>
        own.map(({ head, relation }) => ({ head, relation }))
      ),
    filled: (parser) => formatConllu((parser as DependencyParser).predict(sentences)),
  };
}

function wordCorpus({ text }: Reading): Corpus {
  const lines = withoutTrailingBlanks(tidyText(text)).split("\n");
  if (lines.at(-1) === "") lines.pop();
  const sentences = lines.map((line): string[] => line.match(/\S+/g) ?? []).filter(({ length }) =>
    length > 0
  );
  return {
    task: "tag",
    ...countOf(sentences),
    columns: 1,
    fit: (chosen, options) => fitSegmenter(pick(sentences, chosen), options as object),
    score(parts): SentenceScores {
      const { f1, precision, recall } = segmentationScores(
        ...pooled(
          parts,
          sentences,
          (model: Segmenter, chosen) => model.predict(pick(sentences, chosen).map((words) => words.join(""))),
        ),
      );
      return { f1, precision, recall };
    },
    predictions: (model) => (model as Segmenter).predict(lines),
    filled: (model) => (model as Segmenter).predict(lines).map((words) => `${words.join(" ")}\n`).join(""),
  };
}

export function readCorpus(reading: Reading): Corpus {
  const { format, model, source, text, label } = reading;
  const modelTask = model && STRUCTURED_MODELS.kindOf(model).task;
  const sentences = format === "conllu"
    ? parseConllu(text, { source, ignoreHeads: !reading.isLabelled && modelTask === "parse" })
    : undefined;
  const hasHeads = label === undefined &&
    sentences?.some((words) => words.some(({ head }) => head !== undefined));
  const task = modelTask ?? reading.task ?? (hasHeads ? "parse" : "tag");
  if (task === "parse" && !sentences) {
    throw new OptionError(`Cannot parse the format ${format}: a parser needs CoNLL-U`);
  }
  if (label !== undefined && (task === "parse" || format === "words" || format === "crfsuite")) {
    throw new OptionError(
      `Cannot use the option label here: ${
        task === "parse" ? "a parser" : `the format ${format}`
      } has no choice of labels`,
    );
  }
  if (sentences) return task === "parse" ? treeCorpus(reading, sentences) : fieldCorpus(reading, sentences);
  if (format === "words") return wordCorpus(reading);
  return format === "crfsuite" ? attributeCorpus(reading) : columnCorpus(reading);
}
