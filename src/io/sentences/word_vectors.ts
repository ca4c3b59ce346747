// Word vectors as text: a word and its numbers on each line. Those of word2vec and fastText have a first line of sizes.
import { DoubleList } from "../../core/collections/lists.ts";
import { describeValue, ParseError } from "../../core/errors.ts";
import { parseDecimal } from "../../core/labels.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { linesOf } from "../bytes/lines.ts";
import { openText, type TextOptions, type TextSource } from "../bytes/text.ts";

/** Words with a vector each. */
export interface WordVectors {
  /** The words, with the commonest first. */
  readonly words: readonly string[];
  /** A row for each. */
  readonly vectors: Matrix;
}

/** Options of {@linkcode parseWordVectors}. */
export interface WordVectorOptions extends TextOptions {
  /** Read no more than this many, with a note. The usual files have the commonest first. Default: 200,000. */
  maxWords?: number;
}

/**
 * Word vectors in the text format of word2vec, fastText or GloVe.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { parseWordVectors } from "@gramkit/gramkit";
 *
 * assertEquals(parseWordVectors("2 3\ncat 1 0 0.5\ndog 1 0 0.4\n").words, ["cat", "dog"]);
 * ```
 */
export function parseWordVectors(
  text: TextSource,
  { source = "the text", onNote, maxWords = 200_000 }: WordVectorOptions = {},
): WordVectors {
  const words: string[] = [], numbers = new DoubleList();
  let width = 0, promised = 0, last = 1;
  for (const { text: line, number } of linesOf(text)) {
    if (line === "") continue;
    const cells = line.split(/[ \t]+/);
    if (words.length === maxWords) {
      onNote?.(`Only the first ${maxWords} vectors of ${source} were read`);
      promised = 0;
      break;
    }
    if (width === 0 && /^\d+[ \t]+\d+$/.test(line.trim())) {
      [promised, width] = cells.slice(-2).map(Number);
      continue;
    }
    width ||= cells.length - 1;
    // GloVe has a few words with spaces in them, but none that ends with a number.
    const word = cells.splice(0, Math.max(0, cells.length - width)), values = cells.map(parseDecimal);
    const bad = values.findIndex((value) => !Number.isFinite(value));
    if (
      width === 0 || word.length === 0 || (word.length > 1 && Number.isFinite(parseDecimal(word.at(-1)!)))
    ) {
      throw new ParseError(
        source,
        number,
        `found ${word.length + cells.length} fields, expected a word and ${width || "its"} numbers`,
      );
    }
    if (bad >= 0) {
      throw new ParseError(source, number, `found ${describeValue(cells[bad])}, expected a finite number`);
    }
    words.push(word.join(" "));
    for (const value of values) numbers.push(value);
    last = number;
  }
  if (words.length < Math.max(1, promised)) {
    throw new ParseError(
      source,
      last,
      `the file ends after ${words.length} vectors, expected ${promised || "some"}`,
    );
  }
  return { words, vectors: new Matrix(words.length, width, numbers.toArray()) };
}

/** The same from a file, which may be gzipped and of any size. */
export function readWordVectors(path: string, options: WordVectorOptions = {}): WordVectors {
  return parseWordVectors(...openText(path, options, { isStreamed: true }));
}
