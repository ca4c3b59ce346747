// The features by which the joint tagger knows a word. Their names are in model files, so they stay as they are.
import { aspectNamed } from "../../online/features/aspects.ts";
import type { Token } from "../../online/features/compiled_templates.ts";

const SIZES = [1, 2, 3, 4];
const AFFIXES = ["prefix", "suffix"].flatMap((kind) => SIZES.map((size) => `${kind}${size}`));
const ASPECTS = ["word", "lower", "shape", ...AFFIXES]
  .map((name) => [name, aspectNamed(name === "word" ? "x" : name)!] as const);
const MARKS = [
  ["capital", /^[\p{Lu}\p{Lt}]/u],
  ["digit", /\p{N}/u],
  ["hyphen", /\p{Pd}/u],
  ["punctuation", /^[\p{P}\p{S}]+$/u],
] as const;

/** The one feature of the separator. */
export const BOUNDARY = "boundary";

/** Each is a family's name, and perhaps `=` and a value. The first column is the word, and the others are taken whole. */
export function featuresOf(token: Token): string[] {
  const [word, ...others] = typeof token === "string" ? [token] : token;
  return [
    ...ASPECTS.map(([name, aspect]) => `${name}=${aspect(word)}`),
    ...MARKS.flatMap(([name, pattern]) => pattern.test(word) ? name : []),
    ...others.map((cell, j) => `column${j + 2}=${cell}`),
  ];
}
