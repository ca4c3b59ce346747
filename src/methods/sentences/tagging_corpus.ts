// The corpora whose tokens have labels: CoNLL columns, CRFsuite attributes and a field of CoNLL-U.
import { pick, positionsWhere } from "../../core/arrays.ts";
import { describeValue, OptionError, ParseError } from "../../core/errors.ts";
import { accuracy } from "../../evaluation/metrics.ts";
import { scoresByScheme } from "../../evaluation/sentence_scores.ts";
import { judgeScheme, type TagScheme, tagSchemeOf } from "../../evaluation/tag_schemes.ts";
import { tidyText } from "../../io/bytes/decoding.ts";
import { paragraphsOf } from "../../io/bytes/lines.ts";
import { BLANK_CELL, parseColumnFile } from "../../io/sentences/conll_columns.ts";
import { type ConlluWord, formatConllu } from "../../io/sentences/conllu.ts";
import { parseCrfsuite } from "../../io/sentences/crfsuite.ts";
import type { SequenceLike } from "../../online/models/sequences.ts";
import type { Tagger } from "../../online/models/tagger.ts";
import {
  checkFilled,
  type Corpus,
  countOf,
  noteGaps,
  pooled,
  type Reading,
  type SentenceScores,
} from "./corpus.ts";
import { findSentenceMethod } from "./methods.ts";

/** The fields of CoNLL-U that can be tagged, each with the other names that `--label` takes for it. */
const TAGGED_FIELDS: readonly (readonly ["upos" | "xpos" | "feats" | "relation", ...string[]])[] = [
  ["upos", "4"],
  ["xpos", "5"],
  ["feats", "6"],
  ["relation", "8", "deprel"],
];

/** How the labels spell chunks, if they do. */
function chunkSchemeOf(
  { note }: Reading,
  truth: readonly string[],
  known: readonly string[] = [],
): TagScheme | undefined {
  const scheme = tagSchemeOf(truth, known), { isCounted, remark } = judgeScheme(scheme);
  if (remark) note(remark);
  return isCounted ? scheme : undefined;
}

/** Where a file has its labels. */
interface Layout {
  /** How many columns the tokens have besides. */
  readonly columns: number;
  /** Where the labels are, if that is not the usual place. */
  readonly field?: string;
  /** Their name in CoNLL-U, whose `_` says that a value is not given. Elsewhere it may be a label. */
  readonly name?: string;
  /** What a token without a label has, if the format settles that. */
  readonly unlabelled?: string;
  lineOf(sentence: number, token: number): number;
}

/** What a token without a label has, if any has. It remarks on those tokens. */
function unlabelledOf(
  reading: Reading,
  labels: readonly (readonly string[])[],
  known: readonly string[] | undefined,
  { name, unlabelled: usual, lineOf }: Layout,
): string | undefined {
  if (!reading.isLabelled || reading.unlabelled === "none") return undefined;
  const settled = reading.unlabelled ?? usual, unlabelled = settled ?? "_";
  const lines = labels.flatMap((own, index) =>
    own.flatMap((label, i) => label === unlabelled ? [lineOf(index, i)] : [])
  );
  if (lines.length === 0) return undefined;
  if (settled === undefined) {
    // Among chunk tags that have no O, it takes that place.
    const scheme = tagSchemeOf(labels.flat(), []);
    if (known ? known.includes("_") : scheme.outside === "_" && judgeScheme(scheme).isCounted) {
      return undefined;
    }
  }
  const { tokens } = countOf(labels), field = name ?? "the label";
  const advice = name || known || settled
    ? ""
    : "; to learn _ as a label, use the option unlabelled set to none";
  checkFilled(reading, lines, tokens, field);
  noteGaps(reading, lines, tokens, field, undefined, advice);
  return unlabelled;
}

/** `write` gives the file with some labels. */
function taggingCorpus(
  reading: Reading,
  allInputs: readonly SequenceLike[],
  allLabels: readonly (readonly string[])[],
  layout: Layout,
  write: (labels: string[][], append: boolean) => string,
): Corpus {
  const tag = (tagger: Tagger, sequences: readonly SequenceLike[]): string[][] =>
    tagger.predict(sequences).map((own) => own.map(String));
  const known = (reading.model as Tagger | undefined)?.labels.map(String);
  const { columns, field } = layout, unlabelled = unlabelledOf(reading, allLabels, known, layout);
  const isLabel = (label: string): boolean => label !== unlabelled;
  const kept = positionsWhere(allLabels.length, (index) => allLabels[index].some(isLabel));
  const inputs = pick(allInputs, kept), labels = pick(allLabels, kept);
  let chunks: { scheme?: TagScheme } | undefined;
  return {
    task: "tag",
    ...countOf(labels.map((own) => own.filter(isLabel))),
    columns,
    inputs,
    labels: labels.some((own) => own.some((label) => label && label !== "_")) ? labels : undefined,
    fit: (chosen, options) =>
      findSentenceMethod(options.method).fitTagger(
        pick(inputs, chosen),
        pick(labels, chosen),
        { ...options, unlabelled },
        field,
      ),
    score(parts): SentenceScores {
      const [truth, predicted] = pooled(
        parts,
        labels,
        (tagger: Tagger, chosen) => tag(tagger, pick(inputs, chosen)),
      );
      const right = truth.flat().filter(isLabel);
      const unknown = known ? [...new Set(right)].filter((label) => !known.includes(label)) : [];
      if (unknown.length > 0) {
        reading.warn(
          `The model has never seen ${unknown.length} of these labels, such as "${
            unknown[0]
          }"; their tokens count as errors`,
        );
      }
      const found = predicted.flatMap((own, index) => own.filter((_, i) => isLabel(truth[index][i])));
      const share = { accuracy: accuracy(right, found) };
      const { scheme } = chunks ??= { scheme: chunkSchemeOf(reading, right, known?.filter(isLabel)) };
      if (!scheme) return share;
      // A gap in the truth ends the predicted chunks as well.
      const masked = predicted.map((own, index) =>
        own.map((label, i) => isLabel(truth[index][i]) ? label : truth[index][i])
      );
      const { f1, precision, recall, byType } = scoresByScheme(truth, masked, scheme);
      return { f1, precision, recall, ...share, byType };
    },
    predictions: (tagger) => (tagger as Tagger).predict(allInputs),
    filled: (tagger, append) => write(tag(tagger as Tagger, allInputs), append),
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
  const { sentences, firstLines, separator, blankLines } = parseColumnFile(text, reading);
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
  const bare = isLabelled
    ? sentences.findIndex((rows) => rows.some((cells) => cells[place] === BLANK_CELL))
    : -1;
  if (bare >= 0) {
    const line = firstLines[bare] + sentences[bare].findIndex((cells) => cells[place] === BLANK_CELL);
    throw new ParseError(source, line, `column ${place + 1} is blank, expected a label`);
  }
  if (blankLines.length > 0) {
    reading.note(
      blankLines.length > 1
        ? `${blankLines.length} lines have a blank cell, which is read as a space: first line ${
          blankLines[0]
        }`
        : `Line ${blankLines[0]} has a blank cell, which is read as a space`,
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
    { columns, field, lineOf: (index, i) => firstLines[index] + i },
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
  let firstLines: number[] | undefined;
  const lineOf = (index: number, i: number): number =>
    (firstLines ??= Array.from(paragraphsOf(text), ([{ number }]) => number))[index] + i;
  const bare = reading.isLabelled ? labels.findIndex((own) => own.includes("")) : -1;
  if (bare >= 0) {
    throw new ParseError(
      source,
      lineOf(bare, labels[bare].indexOf("")),
      "found no label before the first tab",
    );
  }
  return taggingCorpus(reading, sequences, labels, { columns: 0, lineOf }, (found) => {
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
  const words = sentences.flat(), isGiven = (word: ConlluWord): boolean => word[field] !== undefined;
  // In FEATS, _ also says that a word has no features. It is a gap in a word that lacks the UPOS that others have.
  const unlabelled = field === "feats" && words.some(isGiven) && !reading.unlabelled ? "" : "_";
  const hasTags = words.some(({ upos }) => upos !== undefined);
  return taggingCorpus(
    reading,
    sentences.map((own) => own.map(({ form }) => form)),
    sentences.map((own) =>
      own.map((word) => word[field] ?? (hasTags && word.upos === undefined ? unlabelled : "_"))
    ),
    {
      columns: 1,
      field,
      name: field === "relation" ? "DEPREL" : field.toUpperCase(),
      unlabelled,
      lineOf: (index, i) => sentences[index][i].line!,
    },
    (found) =>
      formatConllu(
        sentences.map((own, index) => own.map((word, i) => ({ ...word, [field]: found[index][i] }))),
      ),
  );
}
