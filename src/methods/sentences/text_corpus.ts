// The corpora of models that take raw text: a treebank for a pipeline, and texts with spans for a recogniser.
import { pick, runStarts } from "../../core/arrays.ts";
import { describeValue, ParseError } from "../../core/errors.ts";
import { chunksOf, scoresOfSpans } from "../../evaluation/sentence_scores.ts";
import { judgeScheme, tagSchemeOf } from "../../evaluation/tag_schemes.ts";
import { parseColumnFile } from "../../io/sentences/conll_columns.ts";
import type { ConlluWord } from "../../io/sentences/conllu.ts";
import { labelledRecords, type SpannedText } from "../../io/sentences/span_records.ts";
import { surfaceOf } from "../../io/sentences/surface.ts";
import { fitEntities } from "../../language/entities/fit_entities.ts";
import type { EntityRecognizer } from "../../language/entities/recognizer.ts";
import type { TextPipeline } from "../../language/text/pipeline.ts";
import { reannotated, scoresOf } from "../../language/text/scoring.ts";
import { fitTextPipeline } from "../../language/text/training/fit_pipeline.ts";
import { checkFilled, checkLengths, type Corpus, countOf, noteGaps, pooled, type Reading } from "./corpus.ts";

const WITHIN_WORD = /^[\p{LC}\p{M}][\p{Ll}\p{M}]$/u;

export function pipelineCorpus(reading: Reading, sentences: readonly ConlluWord[][]): Corpus {
  const { source, isRaw = false, model } = reading, words = sentences.flat();
  const linesWithout = (field: keyof ConlluWord): number[] =>
    words.filter((word) => word[field] === undefined).map(({ line }) => line!);
  const blank = words.find(({ form }) => form.trim() === "");
  if (blank) throw new ParseError(source, blank.line!, "the form is blank, expected a word");
  checkLengths(reading, sentences);
  sentences.forEach((own) => surfaceOf(own, source));
  checkFilled(reading, linesWithout("head"), words.length, "HEAD");
  for (const [field, name] of [["head", "HEAD"], ["upos", "UPOS"]] as const) {
    const lines = linesWithout(field), outcome = model ? "scored against that" : "left out of learning it";
    if (lines.length < words.length) noteGaps(reading, lines, words.length, name, outcome);
  }
  return {
    task: "pipeline",
    ...countOf(sentences),
    columns: 0,
    fit: (chosen, { method: _, ...options }) => fitTextPipeline(pick(sentences, chosen), options),
    score: (parts) => ({
      ...scoresOf(
        ...pooled(
          parts,
          sentences,
          (own: TextPipeline, chosen) => reannotated(own, pick(sentences, chosen), isRaw),
        ),
      ),
    }),
  };
}

/** Each sentence as its first column with spaces between the tokens, and the chunks of its last. */
function columnSpans(reading: Reading): SpannedText[] {
  const { sentences, firstLines } = parseColumnFile(reading.text, reading);
  const labels = sentences.map((rows) => rows.map((cells) => cells.at(-1)!));
  const scheme = tagSchemeOf(labels.flat(), []), { isCounted, remark } = judgeScheme(scheme);
  if (sentences.length > 0 && (!isCounted || sentences[0][0].length < 2)) {
    throw new ParseError(
      reading.source,
      firstLines[0],
      `expected a last column of tags such as B-PER and O${remark ? `. ${remark}` : ""}`,
    );
  }
  return sentences.map((rows, index) => {
    const starts = runStarts(rows.map(([form]) => form.length + 1));
    const spans = chunksOf(labels[index], scheme).map(({ start, end, type }) => (
      { start: starts[start], end: starts[end] - 1, label: type || "entity" }
    ));
    return { text: rows.map(([form]) => form).join(" "), spans, line: firstLines[index] };
  });
}

/** Offsets that count bytes, or that were taken before the text was changed, mostly show by cutting words. */
function noteCutWords({ note }: Reading, examples: readonly (SpannedText & { line?: number })[]): void {
  const cuts = examples.flatMap(({ text, spans, line }) =>
    spans.filter(({ start, end }) =>
      [start, end].some((at) => at > 0 && WITHIN_WORD.test(text.slice(at - 1, at + 1)))
    )
      .map(({ start, end }) => `${describeValue(text.slice(start, end))} on line ${line}`)
  );
  if (cuts.length === 0) return;
  note(
    `Spans begin or end within a word ${cuts.length} times, first ${
      cuts[0]
    }; offsets must count characters from 0`,
  );
}

export function entityCorpus(reading: Reading): Corpus {
  const examples = reading.format === "spans"
    ? labelledRecords(reading.text, reading.source)
    : columnSpans(reading);
  noteCutWords(reading, examples);
  return {
    task: "entities",
    sentences: examples.length,
    tokens: examples.reduce((count, { text }) => count + (text.match(/\S+/g)?.length ?? 0), 0),
    columns: 1,
    fit: (chosen, options) => fitEntities(pick(examples, chosen), options as object),
    score(parts) {
      const sides = pooled(
        parts,
        examples,
        (model: EntityRecognizer, chosen) =>
          pick(examples, chosen).map(({ text }) => ({ text, ...model.decode(text) })),
      );
      const [truth, found] = sides.map((texts) =>
        texts.flatMap(({ text, spans }, index) =>
          spans.map(({ start, end, label }) => {
            const own = text.slice(start, end);
            return {
              place: `${index} ${end - own.trimStart().length} ${start + own.trimEnd().length} ${label}`,
              type: label,
            };
          })
        )
      );
      const { f1, precision, recall, byType } = scoresOfSpans(truth, found);
      return { f1, precision, recall, byType };
    },
  };
}
