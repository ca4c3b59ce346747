// ARPA files: a header of counts, and then a section for each order with "log10 probability, words, back-off" lines.
import { splitAtBlanks } from "../../core/data/sentence.ts";
import { describeValue, ParseError } from "../../core/errors.ts";
import { parseDecimal } from "../../core/labels.ts";
import { wordLinesOf } from "../../io/bytes/spaces.ts";
import { openText, type TextOptions, type TextSource, writeLines } from "../../io/bytes/text.ts";
import { FLOOR, NgramCollector } from "./collector.ts";
import { MAX_ORDER, type NgramModel } from "./model.ts";
import { UNKNOWN } from "./trie.ts";

/** What toolkits write for the logarithm of zero. */
const LOG_ZERO = -99;
/** Some toolkits round a probability of 1 to just above it. */
const LARGEST_LOG = 1e-3;

function logOf(text: string): number {
  return /^-inf(inity)?$/i.test(text) ? LOG_ZERO : parseDecimal(text);
}

/** What has been read of a file. Its methods return what is wrong with a line, if anything. */
class ArpaReader {
  readonly ngrams = new NgramCollector();
  readonly declared: number[] = [];
  repeats = 0;
  #length = 0;
  #lines = 0;
  readonly #maxOrder: number;

  constructor(maxOrder: number) {
    this.#maxOrder = maxOrder;
  }

  declare(length: number, count: number): string | undefined {
    if (length > MAX_ORDER) return `found the order ${length}, expected at most the limit of ${MAX_ORDER}`;
    if (this.#length > 0 || length !== this.declared.push(count)) {
      return `the count of ${length}-grams is out of place`;
    }
  }

  /** Ends the section, and any empty ones that were left out before that of `length`. */
  open(length: number): string | undefined {
    if (length <= this.#length || length > this.declared.length + 1 || this.declared.length === 0) {
      return `the header gives no count for this section, or it is out of order`;
    }
    for (; this.#length < length; this.#length++, this.#lines = 0) {
      const expected = this.declared[this.#length - 1] ?? 0;
      if (this.#lines !== expected) {
        return `found ${this.#lines} ${this.#length}-grams, and the header says ${expected}`;
      }
    }
  }

  read(line: string): string | undefined {
    const fields = splitAtBlanks(line), length = this.#length, { ngrams } = this;
    if (length === 0 || length > this.declared.length) {
      return `found ${describeValue(line)}, expected a count such as "ngram 1=9", or a declared section`;
    }
    const log = logOf(fields[0]);
    const backoff = fields.length > length + 1 ? logOf(fields[length + 1]) : 0;
    if (fields.length <= length || fields.length > length + 2 || !Number.isFinite(log + backoff)) {
      return `found ${describeValue(line)}, expected a log10 probability, ${length} word${
        length > 1 ? "s" : ""
      } and perhaps a back-off`;
    }
    if (log > LARGEST_LOG) return `found the log10 probability ${log}, expected at most 0`;
    this.#lines++;
    if (length > this.#maxOrder) return;
    let ngram = -1;
    for (let i = 1; i <= length; i++) {
      const word = fields[i] === "<UNK>" ? UNKNOWN : fields[i];
      const id = length === 1 ? ngrams.words.add(word) : ngrams.words.find(word);
      if (id === undefined) return `the word ${describeValue(word)} is not among the 1-grams`;
      ngram = ngrams.add(ngram, id);
    }
    const earlier = ngrams.logProbabilities.values[ngram];
    if (!Number.isNaN(earlier)) this.repeats++;
    if (earlier >= log) return;
    ngrams.logProbabilities.values[ngram] = log;
    ngrams.backoffs.values[ngram] = backoff;
  }
}

/**
 * A language model from the text of an ARPA file. Spaces may stand for tabs, and a missing back-off is 0. If the
 * file has no `<unk>`, an unknown word has a log10 probability of −100.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { parseArpa } from "@gramkit/gramkit";
 *
 * const model = parseArpa("\\data\\\nngram 1=3\n\\1-grams:\n-99 <s>\n-0.5 yes\n-0.25 </s>\n\\end\\");
 * assertEquals(model.score("yes yes"), -1.25);
 * ```
 */
export function parseArpa(text: TextSource, options: TextOptions = {}): NgramModel {
  return parseArpaUpTo(MAX_ORDER, text, options);
}

/** The same without the n-grams above an order, as a decoder that is given a lower one scores. */
export function parseArpaUpTo(
  order: number,
  text: TextSource,
  { source = "the text", onNote }: TextOptions,
): NgramModel {
  const reader = new ArpaReader(order), { ngrams, declared } = reader;
  let stage: "before" | "within" | "after" = "before", last = 1;
  for (const { text: padded, number } of wordLinesOf(text, { source, onNote })) {
    const line = padded.trimStart();
    let problem: string | undefined, match: RegExpExecArray | null;
    if (line === "") continue;
    if (stage === "before") stage = line === "\\data\\" ? "within" : stage;
    else if (stage === "after") problem = "found text after \\end\\";
    else if (line === "\\end\\") [stage, problem] = ["after", reader.open(declared.length + 1)];
    else if ((match = /^\\(\d+)-grams:$/.exec(line))) problem = reader.open(Number(match[1]));
    else if ((match = /^ngram\s+(\d+)\s*=\s*(\d+)$/.exec(line))) {
      problem = reader.declare(Number(match[1]), Number(match[2]));
    } else problem = reader.read(line);
    if (problem) throw new ParseError(source, number, problem);
    last = number;
  }
  if (stage === "before") throw new ParseError(source, 1, "found no line \\data\\, expected an ARPA file");
  if (stage === "within") {
    throw new ParseError(source, last, "the file ends before \\end\\; it may be cut short");
  }
  if (reader.repeats > 0) {
    onNote?.(`${source} repeats ${reader.repeats} n-grams; each keeps its highest probability`);
  }
  for (const [id, mark] of ngrams.words.keys.slice(0, 3).entries()) {
    if (Number.isNaN(ngrams.logProbabilities.values[id])) {
      onNote?.(`${source} has no ${mark}, which gets a log10 probability of ${FLOOR}`);
    }
  }
  return ngrams.build(Math.min(order, declared.length));
}

/** {@linkcode parseArpa} on a file. It may be gzipped. */
export function readArpa(path: string, options: TextOptions = {}): NgramModel {
  return parseArpa(...openText(path, options));
}

function* arpaLines({ parts, counts, words, order }: NgramModel): Generator<string> {
  const { levelStarts, childStarts, lastWords, logProbabilities, backoffs } = parts;
  const filled = new Set(parts.filled);
  yield "\\data\\";
  yield* counts.map((count, level) => `ngram ${level + 1}=${count}`);
  for (let length = 1; length <= order; length++) {
    yield `\n\\${length}-grams:`;
    // The prefixes of the entry, which only ever move on.
    const path = Array.from(levelStarts.subarray(1, length + 1));
    for (let entry = levelStarts[length]; entry < levelStarts[length + 1]; entry++) {
      path[length - 1] = entry;
      for (let i = length - 2; i >= 0; i--) while (childStarts[path[i] + 1] <= path[i + 1]) path[i]++;
      if (filled.has(entry)) continue;
      const ngram = path.map((prefix) => words[lastWords[prefix]]).join(" ");
      yield `${logProbabilities[entry]}\t${ngram}${backoffs[entry] ? `\t${backoffs[entry]}` : ""}`;
    }
  }
  yield "\n\\end\\";
}

/** The text of an ARPA file, with all the digits that reading it back needs. */
export function formatArpa(model: NgramModel): string {
  return `${[...arpaLines(model)].join("\n")}\n`;
}

/** Writes an ARPA file, gzipped if its name ends with `.gz`. */
export function writeArpa(model: NgramModel, path: string): void {
  writeLines(path, arpaLines(model));
}
