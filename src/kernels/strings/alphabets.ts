// What some sequences are made of, and how others are read beside them.
import { alphabetOf, AMINO_ACIDS, BASES, type Sequences, shareAmong } from "../data/sequences.ts";

/** Of the letters that are no gap, so many are bases in DNA or RNA, or amino acids in proteins. */
const MOST_LETTERS = 0.9;
const GAPS = "-.*";

/** DNA and RNA are `"bases"`. */
export type Chemistry = "bases" | "proteins" | "other";

const chemistries = new WeakMap<Sequences, Chemistry>();

export function chemistryOf(sequences: Sequences): Chemistry {
  if (!chemistries.has(sequences)) {
    const least = MOST_LETTERS * (1 - shareAmong(sequences, GAPS));
    const isOf = (letters: string): boolean => shareAmong(sequences, letters + letters.toLowerCase()) > least;
    chemistries.set(sequences, isOf(BASES) ? "bases" : isOf(`${AMINO_ACIDS}X`) ? "proteins" : "other");
  }
  return chemistries.get(sequences)!;
}

/** The other spellings of a letter, the nearest first: its other case, and among bases T for U or U for T. */
function spellingsOf(letter: string, chemistry: Chemistry): string[] {
  const capital = letter.toUpperCase();
  const twin = chemistry === "bases" && "TU".includes(capital) ? "TU".replace(capital, "") : capital;
  return [capital, twin].flatMap((own) => [own, own.toLowerCase()]);
}

/**
 * The others, with each base or amino acid that `known` lacks in a spelling that it has. They come back themselves if
 * that changes nothing.
 */
export function speltLike(known: Sequences, others: Sequences): Sequences {
  const { codes } = alphabetOf(known), swaps = new Map<number, number>();
  alphabetOf(others).codes.forEach((code, byte) => {
    if (code < 0 || codes[byte] >= 0) return;
    const letter = String.fromCharCode(byte), chemistry = chemistryOf(known);
    if (chemistry === "other" || !/[A-Za-z]/.test(letter)) return;
    const found = spellingsOf(letter, chemistry).find((own) => codes[own.charCodeAt(0)] >= 0);
    if (found) swaps.set(byte, found.charCodeAt(0));
  });
  if (swaps.size === 0) return others;
  return { ...others, letters: others.letters.map((byte) => swaps.get(byte) ?? byte) };
}
