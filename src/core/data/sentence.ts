import { describeValue } from "../errors.ts";

/** Words, or a line with spaces between them. */
export type Sentence = string | readonly string[];

/** The words of a line. White space other than these, such as a no-break space, may be part of a word. */
export function splitAtBlanks(line: string): string[] {
  return line.match(/[^ \t\r\n]+/g) ?? [];
}

/** The words of a sentence. `name` is what messages call it. */
export function wordsOf(sentence: Sentence, name = "the sentence"): readonly string[] {
  if (typeof sentence === "string") return splitAtBlanks(sentence);
  if (!Array.isArray(sentence)) {
    throw new TypeError(
      `Cannot use ${name}: found ${describeValue(sentence)}, expected a string or an array of words`,
    );
  }
  const wrong = sentence.findIndex((word) => typeof word !== "string" || !/^[^ \t\r\n]+$/.test(word));
  if (wrong < 0) return sentence;
  throw new TypeError(
    `Cannot use ${name}: word ${wrong} is ${describeValue(sentence[wrong])}, expected text without spaces`,
  );
}

/** The words of each sentence of a list. */
export function sentencesOf(sentences: readonly Sentence[], name = "sentence"): (readonly string[])[] {
  if (Array.isArray(sentences)) {
    return Array.from(sentences, (one, index) => wordsOf(one, `${name} ${index}`));
  }
  throw new TypeError(`Cannot use ${describeValue(sentences)} as ${name}s: expected an array`);
}
