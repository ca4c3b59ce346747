// CoNLL-U, and the CoNLL-X files that have the same ten columns.
import { splitAtBlanks } from "../../core/data/sentence.ts";
import { parentsFirst } from "../../core/data/tree.ts";
import type { Word } from "../../core/data/word.ts";
import { describeValue, ParseError } from "../../core/errors.ts";
import { joinCells, joinSentences, type Line, paragraphsOf } from "../bytes/lines.ts";
import { openText, type TextOptions, type TextSource } from "../bytes/text.ts";

/** A word, with the rest of what its file said, so that writing it back loses nothing. */
export interface ConlluWord extends Word {
  /** Its enhanced dependencies. */
  readonly deps?: string;
  /** Its last column. */
  readonly misc?: string;
  /** Its line in the file. */
  readonly line?: number;
  /** The lines just before it that are not words: comments, multiword tokens and empty nodes. */
  readonly before?: readonly string[];
  /** Such lines at the end of the sentence, if it is the last word. */
  readonly after?: readonly string[];
}

/** Options of {@linkcode parseConllu}. */
export interface ConlluOptions extends TextOptions {
  /** Do not read or check the heads, as for text that is still to be parsed. */
  ignoreHeads?: boolean;
}

function wordOf(
  { text, number }: Line,
  id: number,
  before: string[],
  { source = "the text", ignoreHeads }: ConlluOptions,
): ConlluWord | undefined {
  const cells = text.includes("\t") ? text.split("\t") : splitAtBlanks(text);
  const fail = (problem: string): never => {
    throw new ParseError(source, number, problem);
  };
  if (cells.length !== 10) {
    fail(`found ${cells.length} field${cells.length === 1 ? "" : "s"}, expected 10 with tabs between them`);
  }
  if (/^\d+[-.]\d+$/.test(cells[0])) return undefined;
  if (cells[0] !== String(id)) {
    fail(
      `found the ID ${describeValue(cells[0])}, expected ${id}${
        cells[0] === "1" ? "; put a blank line between sentences" : ""
      }`,
    );
  }
  if (cells.includes("")) fail(`field ${cells.indexOf("") + 1} is empty, expected a value or _`);
  const [lemma, upos, xpos, feats, head, relation, deps, misc] = cells.slice(2).map((cell) =>
    cell === "_" ? undefined : cell
  );
  if (!ignoreHeads && head !== undefined && !/^\d+$/.test(head)) {
    fail(`found the head ${describeValue(head)}, expected a word's ID, 0 or _`);
  }
  return {
    form: cells[1],
    lemma,
    upos,
    xpos,
    feats,
    head: ignoreHeads || head === undefined ? undefined : Number(head),
    relation,
    deps,
    misc,
    line: number,
    before: before.length > 0 ? before.splice(0) : undefined,
  };
}

/** A sentence is given once the next is read, since the lines at the end of a file belong to the last. */
export function* conlluSentences(text: TextSource, options: ConlluOptions): Generator<ConlluWord[]> {
  const others: string[] = [];
  let latest: ConlluWord[] | undefined;
  const keepAfter = (words: ConlluWord[] | undefined): void => {
    const last = words?.at(-1);
    if (last && others.length > 0) {
      words![words!.length - 1] = { ...last, after: [...last.after ?? [], ...others.splice(0)] };
    }
  };
  for (const lines of paragraphsOf(text)) {
    const words: ConlluWord[] = [];
    for (const line of lines) {
      const word = line.text[0] === "#" ? undefined : wordOf(line, words.length + 1, others, options);
      if (word) words.push(word);
      else others.push(line.text);
    }
    const order = parentsFirst(words.map(({ head = 0 }) => head - 1));
    if (typeof order === "number") {
      const { line, head } = words[order];
      const problem = head! > words.length
        ? `the sentence has only ${words.length} words`
        : "following the heads leads back here";
      throw new ParseError(options.source ?? "the text", line!, `found the head ${head}, but ${problem}`);
    }
    keepAfter(words);
    if (words.length === 0) continue;
    if (latest) yield latest;
    latest = words;
  }
  keepAfter(latest);
  if (latest) yield latest;
}

/**
 * The words of each sentence of a CoNLL-U file. Only lines with a whole number as their ID are words.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { formatConllu, parseConllu } from "@gramkit/gramkit";
 *
 * const text = "# text = Go\n1\tGo\tgo\tVERB\t_\t_\t0\troot\t_\t_\n\n";
 * const [[word]] = parseConllu(text);
 * assertEquals([word.form, word.upos, word.head], ["Go", "VERB", 0]);
 * assertEquals(formatConllu([[word]]), text);
 * ```
 */
export function parseConllu(text: TextSource, options: ConlluOptions = {}): ConlluWord[][] {
  return [...conlluSentences(text, options)];
}

/** The same from a file, which may be gzipped. */
export function readConllu(path: string, options: ConlluOptions = {}): ConlluWord[][] {
  return parseConllu(...openText(path, options));
}

/** Sentences as the text of a CoNLL-U file. */
export function formatConllu(sentences: readonly (readonly ConlluWord[])[]): string {
  return joinSentences(
    sentences.map((words, index) =>
      words.flatMap(
        ({ form, lemma, upos, xpos, feats, head, relation, deps, misc, before = [], after = [] }, i) => {
          const cells = [i + 1, form, lemma, upos, xpos, feats, head, relation, deps, misc].map((cell) =>
            String(cell ?? "_")
          );
          return [...before, joinCells(cells, "\t", `sentence ${index}`), ...after];
        },
      )
    ),
  );
}
