// Reads a file of sentences as the corpus of its format and task.
import { pick } from "../../core/arrays.ts";
import { OptionError } from "../../core/errors.ts";
import { attachmentScores, segmentationScores } from "../../evaluation/sentence_scores.ts";
import { tidyText } from "../../io/bytes/decoding.ts";
import { withoutTrailingBlanks } from "../../io/bytes/lines.ts";
import { type ConlluWord, formatConllu, parseConllu } from "../../io/sentences/conllu.ts";
import type { SentenceFormat } from "../../io/sentences/sentence_formats.ts";
import { fitParser } from "../../online/models/parsing/fit_parser.ts";
import { type DependencyParser, WORD_FIELDS } from "../../online/models/parsing/parser.ts";
import { DERIVED_COLUMNS } from "../../online/models/parsing/second_order.ts";
import { fitSegmenter } from "../../online/models/fit_segmenter.ts";
import type { Segmenter } from "../../online/models/segmenter.ts";
import { STRUCTURED_MODELS } from "../kinds/structured/table.ts";
import {
  checkFilled,
  checkLengths,
  type Corpus,
  countOf,
  noteGaps,
  pooled,
  type Reading,
  type SentenceScores,
} from "./corpus.ts";
import { attributeCorpus, columnCorpus, fieldCorpus } from "./tagging_corpus.ts";
import { entityCorpus, pipelineCorpus } from "./text_corpus.ts";

/** For each task, what learns it, and the formats that have its labels. */
const NEEDS: Readonly<Record<string, readonly [learner: string, formats: readonly SentenceFormat[]]>> = {
  tag: ["a tagger", ["conll", "conllu", "crfsuite", "words"]],
  parse: ["a parser", ["conllu"]],
  pipeline: ["a pipeline", ["conllu"]],
  entities: ["a recogniser of entities", ["spans", "conll"]],
};

function treeCorpus(reading: Reading, all: readonly ConlluWord[][]): Corpus {
  const { source, model, warn, isLabelled } = reading;
  const lacksHead = ({ head }: ConlluWord): boolean => head === undefined;
  const lacksRelation = ({ relation }: ConlluWord): boolean => relation === undefined;
  const linesOf = (words: readonly ConlluWord[]): number[] => words.map(({ line }) => line!);
  const sentences = isLabelled ? all.filter((own) => !own.every(lacksHead)) : all;
  const words = sentences.flat(), attached = words.filter((word) => !lacksHead(word));
  checkLengths(reading, sentences);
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
    columns: DERIVED_COLUMNS,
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
  const task = modelTask ?? reading.task ?? (hasHeads ? "parse" : format === "spans" ? "entities" : "tag");
  const [learner, formats] = NEEDS[task];
  if (!formats.includes(format)) {
    throw new OptionError(
      task === "parse"
        ? `Cannot parse the format ${format}: a parser needs CoNLL-U`
        : `Cannot train or score ${learner} on the format ${format}: expected ${formats.join(" or ")}`,
    );
  }
  if (label !== undefined && (task !== "tag" || format === "words" || format === "crfsuite")) {
    throw new OptionError(
      `Cannot use the option label here: ${
        task === "tag" ? `the format ${format}` : learner
      } has no choice of labels`,
    );
  }
  if (task === "entities") return entityCorpus(reading);
  if (task === "pipeline") return pipelineCorpus(reading, sentences!);
  if (sentences) return task === "parse" ? treeCorpus(reading, sentences) : fieldCorpus(reading, sentences);
  if (format === "words") return wordCorpus(reading);
  return format === "crfsuite" ? attributeCorpus(reading) : columnCorpus(reading);
}
