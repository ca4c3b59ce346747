// Word vectors in the text format of word2vec: their number and length, and then each word with its numbers.
import { positionsWhere } from "../../core/arrays.ts";
import { SEPARATOR } from "./fields/moments.ts";
import type { MrfModel, VectorSide } from "./model.ts";

/** Readers of the format keep single precision. */
const DIGITS = 7;

export function word2VecLines(model: MrfModel, side?: VectorSide): string[] {
  const vectors = model.vectors(side), { words, counts } = model.parts;
  const kept = positionsWhere(words.length, (word) => word !== SEPARATOR && counts[word] > 0);
  const lineOf = (word: number): string =>
    [words[word], ...Array.from(vectors.row(word), (value) => Number(value.toPrecision(DIGITS)))].join(" ");
  return [`${kept.length} ${vectors.columns}`, ...Array.from(kept, lineOf)];
}

/**
 * The vectors of the words that a model was trained on, in the text format of word2vec.
 *
 * @example
 * ```ts
 * import { assertMatch } from "@std/assert";
 * import { fitMrf, formatWord2Vec } from "@gramkit/gramkit";
 *
 * assertMatch(formatWord2Vec(fitMrf(["a b a"], { rank: 2 }), "left"), /^2 2\na \S+ \S+\nb \S+ \S+\n$/);
 * ```
 */
export function formatWord2Vec(model: MrfModel, side?: VectorSide): string {
  return `${word2VecLines(model, side).join("\n")}\n`;
}
