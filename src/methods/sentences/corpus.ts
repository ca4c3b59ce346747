// A file of sentences in any format, as something to train on, to score and to fill in.
import { pick } from "../../core/arrays.ts";
import { ParseError } from "../../core/errors.ts";
import type { RunOptions } from "../../core/progress.ts";
import type { SpanScores } from "../../evaluation/sentence_scores.ts";
import type { ConlluWord } from "../../io/sentences/conllu.ts";
import type { SentenceFormat } from "../../io/sentences/sentence_formats.ts";
import type { EntityRecognizer } from "../../language/entities/recognizer.ts";
import type { TextPipeline } from "../../language/text/pipeline.ts";
import type { MrfTagger } from "../../language/mrf/tagger.ts";
import type { DependencyParser } from "../../online/models/parsing/parser.ts";
import type { Segmenter } from "../../online/models/segmenter.ts";
import type { SequenceLike } from "../../online/models/sequences.ts";
import type { Tagger } from "../../online/models/tagger.ts";
import { MAX_WORDS } from "../../online/structures/dependency_trees.ts";
import type { SentenceTask } from "../kinds/structured/structured_kind.ts";

export type SentenceModel =
  | Tagger
  | MrfTagger
  | DependencyParser
  | Segmenter
  | TextPipeline
  | EntityRecognizer;

/** Fractions by name, and for chunks those of each type. */
export type SentenceScores = Record<string, number | Readonly<Record<string, SpanScores>>>;

export interface Corpus {
  readonly task: SentenceTask;
  /** Where labels are needed, these count only what has them. */
  readonly sentences: number;
  readonly tokens: number;
  /** How many columns templates may read. */
  readonly columns: number;
  /** What a tagger or a parser takes, and the tags if the file has them. */
  readonly inputs?: readonly SequenceLike[] | readonly ConlluWord[][];
  readonly labels?: readonly (readonly string[])[];
  fit(chosen: Int32Array, options: RunOptions & { method?: string }): SentenceModel;
  /** Predicts each part of the sentences with its model, and scores them all together. */
  score(parts: Iterable<readonly [model: SentenceModel, chosen: Int32Array]>): SentenceScores;
  /** For each sentence its labels, its words, or the head and relation of each word. Models of raw text stream instead. */
  predictions?(model: SentenceModel): unknown[][];
  /** The file with the model's predictions, in place of any labels or after them. */
  filled?(model: SentenceModel, append: boolean): string;
}

/** How to read a file. */
export interface Reading {
  readonly text: string;
  readonly source: string;
  readonly format: SentenceFormat;
  readonly task?: string;
  readonly label?: string;
  /** Whether `_` stands for no label, or `"none"` does and `_` is one. By default the file and the model say. */
  readonly unlabelled?: "_" | "none";
  /** The model that the file is for. */
  readonly model?: SentenceModel;
  /** Whether its labels are needed. */
  readonly isLabelled: boolean;
  /** Whether a pipeline is scored from the text, and not from the words. */
  readonly isRaw?: boolean;
  warn(warning: string): void;
  note(note: string): void;
}

export function countOf(sentences: readonly ArrayLike<unknown>[]): Pick<Corpus, "sentences" | "tokens"> {
  return { sentences: sentences.length, tokens: sentences.reduce((count, { length }) => count + length, 0) };
}

/** The truth and the predictions of all parts, one after another. */
export function pooled<Model, Item, Found = Item>(
  parts: Iterable<readonly [SentenceModel, Int32Array]>,
  truth: readonly Item[],
  predict: (model: Model, chosen: Int32Array) => Found[],
): [truth: Item[], predicted: Found[]] {
  const results = Array.from(
    parts,
    ([model, chosen]) => [pick(truth, chosen), predict(model as Model, chosen)] as const,
  );
  return [results.flatMap(([known]) => known), results.flatMap(([, found]) => found)];
}

/** Remarks on the words, at some `lines`, that have `_` for a field. `outcome` says what becomes of them. */
export function noteGaps(
  { note }: Reading,
  lines: readonly number[],
  total: number,
  field: string,
  outcome = "left out of training and scoring",
  advice = "",
): void {
  if (lines.length === 0) return;
  const [have, are, first] = lines.length > 1 ? ["have", "are", "first "] : ["has", "is", ""];
  note(
    `${lines.length} of ${total} words ${have} _ for ${field}, and ${are} ${outcome}: ${first}line ${
      lines[0]
    }${advice}`,
  );
}

/** Throws if those words are all that there are. */
export function checkFilled(
  { source }: Reading,
  lines: readonly number[],
  total: number,
  field: string,
): void {
  if (total === 0 || lines.length < total) return;
  throw new ParseError(
    source,
    lines[0],
    `found _ for ${field} here and in every other word, and it is needed to train and to score`,
  );
}

/** Throws if a sentence is too long to parse. */
export function checkLengths(
  { source }: Pick<Reading, "source">,
  sentences: readonly (readonly ConlluWord[])[],
): void {
  const long = sentences.find(({ length }) => length > MAX_WORDS);
  if (!long) return;
  throw new ParseError(
    source,
    long[0].line!,
    `the sentence has ${long.length} words, and the limit is ${MAX_WORDS}`,
  );
}
