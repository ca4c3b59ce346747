// Classes that stand in for rare words. Saved grammars name them, so what a word maps to must never change.
import { escapeBrackets } from "../../io/sentences/brackets.ts";

/** A word as the lexicon spells it. */
export function lexicalForm(word: string): string {
  return escapeBrackets(word.normalize());
}

function casing(word: string, isFirst: boolean): string {
  if (!/\p{L}/u.test(word)) return "symbol";
  if (!/\p{Lu}/u.test(word)) return "lower";
  if (!/\p{Ll}/u.test(word)) return "upper";
  return /^\p{Lu}\P{Lu}*$/u.test(word) ? (isFirst ? "initial" : "title") : "mixed";
}

/**
 * The classes of a word, from the narrowest to that of all words. They use its shape and last letters, and so
 * suit any language. A class is in round brackets, which no word of the lexicon has.
 */
export function classesOf(form: string, isFirst: boolean): string[] {
  const word = form.replace(/-[LR]RB-/g, "(");
  const shape = casing(word, isFirst) + (/\p{N}/u.test(word) ? " digit" : "") +
    (word.includes("-") ? " dash" : "");
  const letters = [.../[\p{L}\p{M}]*$/u.exec(word.slice(-8))![0].toLowerCase()];
  const lengths = [4, 3, 2, 1].filter((length) => length <= letters.length && length < word.length);
  const suffixes = lengths.map((length) => ` -${letters.slice(-length).join("")}`);
  return [...[...suffixes, ""].map((suffix) => `(${shape}${suffix})`), "(word)"];
}
