// The corpora whose tokens have labels: CoNLL columns, CRFsuite attributes and a field of CoNLL-U.
import { pick } from "../../core/arrays.ts";
import { describeValue, OptionError, ParseError } from "../../core/errors.ts";
import { accuracy } from "../../evaluation/metrics.ts";
import { chunkScores, isChunkTag } from "../../evaluation/sentence_scores.ts";
import { tidyText } from "../../io/bytes/decoding.ts";
import { paragraphsOf } from "../../io/bytes/lines.ts";
import { parseColumnFile } from "../../io/sentences/conll_columns.ts";
import { type ConlluWord, formatConllu } from "../../io/sentences/conllu.ts";
import { parseCrfsuite } from "../../io/sentences/crfsuite.ts";
import type { SequenceLike } from "../../online/models/sequences.ts";
import type { Tagger } from "../../online/models/tagger.ts";
import { checkFilled, type Corpus, countOf, pooled, type Reading, type SentenceScores } from "./corpus.ts";
import { findSentenceMethod } from "./methods.ts";

/** The fields of CoNLL-U that can be tagged, each with the other names that `--label` takes for it. */
const TAGGED_FIELDS: readonly (readonly ["upos" | "xpos" | "feats" | "relation", ...string[]])[] = [
  ["upos", "4"],
  ["xpos", "5"],
  ["feats", "6"],
  ["relation", "8", "deprel"],
];

/** `write` gives the file with some labels. `field` is where they are, if that is not the usual place. */
function taggingCorpus(
  { model, warn }: Reading,
  inputs: readonly SequenceLike[],
  labels: readonly (readonly string[])[],
  shape: { columns: number; field?: string },
  write: (labels: string[][], append: boolean) => string,
): Corpus {
  const tag = (tagger: Tagger, sequences: readonly SequenceLike[]): string[][] =>
    tagger.predict(sequences).map((own) => own.map(String));
  return {
    task: "tag",
    ...countOf(labels),
    columns: shape.columns,
    inputs,
    labels: labels.some((own) => own.some((label) => label && label !== "_")) ? labels : undefined,
    fit: (chosen, options) =>
      findSentenceMethod(options.method).fitTagger(
        pick(inputs, chosen),
        pick(labels, chosen),
        options,
        shape.field,
      ),
    score(parts): SentenceScores {
      const [truth, predicted] = pooled(
        parts,
        labels,
        (tagger: Tagger, chosen) => tag(tagger, pick(inputs, chosen)),
      );
      const known = (model as Tagger | undefined)?.labels.map(String);
      const used = [...new Set([truth, predicted].flat(2))];
      const unknown = known ? used.filter((label) => !known.includes(label)) : [];
      if (unknown.length > 0) {
        warn(
          `The model has never seen ${unknown.length} of these labels, such as "${
            unknown[0]
          }"; their tokens count as errors`,
        );
      }
      const share = { accuracy: accuracy(truth.flat(), predicted.flat()) };
      if (!used.every(isChunkTag)) return share;
      const { f1, precision, recall, byType } = chunkScores(truth, predicted);
      return { f1, precision, recall, ...share, byType };
    },
    predictions: (tagger) => (tagger as Tagger).predict(inputs),
    filled: (tagger, append) => write(tag(tagger as Tagger, inputs), append),
  };
}

/** The text with the lines of tokens replaced. */
function withLines(
  text: string,
  firstLines: readonly number[],
  sentences: readonly (readonly string[])[],
): string {
  const lines = tidyText(text).split("\n");
  sentences.forEach((own, index) => own.forEach((line, i) => lines[firstLines[index] - 1 + i] = line));
  return lines.join("\n") + (lines.at(-1) === "" ? "" : "\n");
}

export function columnCorpus(reading: Reading): Corpus {
  const { text, source, isLabelled } = reading;
  const { sentences, firstLines, separator } = parseColumnFile(text, reading);
  const parts = (reading.model as Tagger | undefined)?.parts;
  const width = sentences[0]?.[0].length ?? (parts?.shape.columns ?? 1) + 1;
  const columns = parts?.shape.columns ?? Math.max(1, width - 1);
  const hasLabels = width === columns + 1;
  if (!hasLabels && (isLabelled || width !== columns)) {
    const wanted = `${columns + 1} with the label${isLabelled ? "" : ` or ${columns} without`}`;
    throw new ParseError(
      source,
      firstLines[0],
      `found ${width} column${width > 1 ? "s" : ""}, expected ${wanted}`,
    );
  }
  const field = reading.label ?? parts?.field?.match(/^\d+$/)?.[0];
  const place = field === undefined ? columns : Number(field) - 1;
  if (!(Number.isInteger(place) && place >= 0 && place <= columns)) {
    throw new OptionError(
      `Cannot use the option label set to ${describeValue(field)}: expected a column number from 1 to ${
        columns + 1
      }`,
    );
  }
  const tokens = new Map<readonly string[], readonly string[]>();
  for (const rows of sentences) {
    for (const cells of rows) {
      if (!tokens.has(cells)) tokens.set(cells, hasLabels ? cells.toSpliced(place, 1) : cells);
    }
  }
  const inputs = sentences.map((rows) => rows.map((cells) => tokens.get(cells)!));
  return taggingCorpus(
    reading,
    inputs,
    sentences.map((rows) => rows.map((cells) => hasLabels ? cells[place] : "")),
    { columns, field },
    (labels, append) =>
      withLines(
        text,
        firstLines,
        labels.map((own, index) =>
          own.map((label, i) =>
            (append ? [...sentences[index][i], label] : inputs[index][i].toSpliced(place, 0, label)).join(
              separator,
            )
          )
        ),
      ),
  );
}

export function attributeCorpus(reading: Reading): Corpus {
  const { text, source } = reading;
  const { sequences, labels } = parseCrfsuite(text, reading);
  const bare = reading.isLabelled ? labels.findIndex((own) => own.includes("")) : -1;
  if (bare >= 0) {
    throw new ParseError(
      source,
      [...paragraphsOf(text)][bare][labels[bare].indexOf("")].number,
      "found no label before the first tab",
    );
  }
  return taggingCorpus(reading, sequences, labels, { columns: 0 }, (found) => {
    const paragraphs = [...paragraphsOf(text)];
    const lines = paragraphs.map((own, index) =>
      own.map(({ text }, i) => found[index][i] + text.slice(labels[index][i].length))
    );
    return withLines(text, paragraphs.map(([{ number }]) => number), lines);
  });
}

export function fieldCorpus(reading: Reading, sentences: readonly ConlluWord[][]): Corpus {
  const name = (reading.label ?? (reading.model as Tagger | undefined)?.parts.field ?? "upos").toLowerCase();
  const field = TAGGED_FIELDS.find((names) => names.includes(name))?.[0];
  if (!field) {
    throw new OptionError(
      `Cannot tag "${name}" in CoNLL-U: use the option label with upos, xpos, feats or deprel`,
    );
  }
  const words = sentences.flat();
  if (words.every((word) => word[field] === undefined)) {
    checkFilled(reading, words, () => true, field.toUpperCase());
  }
  const [forms, labels] = (["form", field] as const).map((key) =>
    sentences.map((own) => own.map((word) => word[key] ?? "_"))
  );
  return taggingCorpus(
    reading,
    forms,
    labels,
    { columns: 1, field },
    (found) =>
      formatConllu(
        sentences.map((own, index) => own.map((word, i) => ({ ...word, [field]: found[index][i] }))),
      ),
  );
}
