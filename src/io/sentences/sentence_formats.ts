// Tells files of sentences from tables, and from each other.
import { splitAtBlanks } from "../../core/data/sentence.ts";
import { parseDecimal } from "../../core/labels.ts";
import { paragraphsOf } from "../bytes/lines.ts";

/**
 * `words` is a sentence on each line, with spaces between its words. `text` is raw, `lines` raw with a sentence on each
 * line, and `spans` JSON with texts and their entities.
 */
export const SENTENCE_FORMATS = ["conll", "conllu", "crfsuite", "words", "text", "lines", "spans"] as const;
export type SentenceFormat = typeof SENTENCE_FORMATS[number];

const SAMPLE = 2 ** 15;
const UNSPACED =
  /[\p{Script=Han}\p{Script=Hiragana}\p{Script=Katakana}\p{Script=Thai}\p{Script=Lao}\p{Script=Khmer}\p{Script=Myanmar}]/gu;

/** Whether a file's name says that it holds rows. */
export function isNamedAsTable(path: string): boolean {
  return /\.(csv|json|jsonl|ndjson|parquet|pq|arff|libsvm|svmlight|svm)(\.gz)?$/i.test(path);
}

function shareOf<Item>(items: readonly Item[], test: (item: Item) => boolean): number {
  return items.filter(test).length / items.length;
}

/**
 * The format of a file of sentences, from its contents and its name. Unless `isCertain` says that it is one, a file
 * that may be a table gives nothing.
 */
export function sentenceFormatOf(path: string, text: string, isCertain: boolean): SentenceFormat | undefined {
  const sample = text.length > SAMPLE
    ? text.slice(0, Math.max(text.lastIndexOf("\n", SAMPLE), SAMPLE / 2))
    : text;
  const paragraphs = [...paragraphsOf(sample)];
  const lines = paragraphs.flat().map(({ text }) => text).filter((line) => !/^(#|-DOCSTART-)/.test(line));
  const extension = /\.(\w+)(\.gz)?$/.exec(path)?.[1].toLowerCase() ?? "";
  const rows = lines.map(splitAtBlanks);
  const isWordLine = (line: string): boolean =>
    /^\d+([-.]\d+)?(\t[^\t]*){5}\t(\d+|_)\t[^\t]*\t(_|\d\S*)\t[^\t]*$/.test(line);
  if (/^conll[ux]$/.test(extension)) return "conllu";
  const hasBreaks = paragraphs.length >= 2;
  if (shareOf(lines, isWordLine) > 0.9 && (isCertain || hasBreaks || /^#|\t_\t/m.test(sample))) {
    return "conllu";
  }
  if (/^(crfsuite|crf)$/.test(extension)) return "crfsuite";
  const isNamed = /^(conll\d*|iob2?|bio)$/.test(extension);
  const hasAttributes = shareOf(lines, (line) => /\t[^\t=]+=|\t[^\t:]+:[-+.\d]/.test(line)) > 0.5;
  const width = splitAtBlanks(lines.find((line) => !/^[ \t]/.test(line)) ?? lines[0] ?? "").length;
  // A line that opens with a blank token has one cell less.
  const isFull = (row: number): boolean =>
    rows[row].length === width || (rows[row].length === width - 1 && /^[ \t]/.test(lines[row]));
  const isRegular = shareOf([...rows.keys()], isFull) > 0.9 ||
    shareOf(lines, (line) => line.includes("\t") && line.split("\t").length === lines[0].split("\t").length) >
      0.9;
  const isUnspaced = 2 * (sample.match(UNSPACED)?.length ?? 0) > sample.replace(/\s/g, "").length;
  const firsts = new Set(lines.map((line) => line.split("\t")[0]));
  const lasts = new Set(rows.map((cells) => cells.at(-1)));
  // A label comes first in one format and last in the other, and has fewer values than what is at the other end.
  const sentences = hasAttributes && (!isRegular || firsts.size <= lasts.size) ? "crfsuite" : "conll";
  if (isNamed) return sentences;
  if (
    !isRegular && !sample.includes("\t") &&
    (isCertain ? !hasBreaks || isUnspaced : isUnspaced && shareOf(lines, (line) => /[,;]\S/.test(line)) < 0.5)
  ) {
    return "words";
  }
  if (isCertain) {
    return !isRegular && shareOf(lines, (line) => line.includes("\t")) > 0.9 ? "crfsuite" : sentences;
  }
  const isNumeric = shareOf(
    rows,
    (cells) => cells.filter((cell) => !Number.isNaN(parseDecimal(cell))).length * 2 >= cells.length,
  ) > 0.5;
  const isDelimited = shareOf(lines, (line) => /[,;]/.test(line)) > 0.9 ||
    shareOf(lines, (line) => / \d+:\S/.test(line)) > 0.5;
  const hasSentences = hasBreaks && lines.length > paragraphs.length &&
    lines.length < 1000 * paragraphs.length;
  return hasSentences && !isNumeric && !isDelimited && (isRegular || hasAttributes) ? sentences : undefined;
}
