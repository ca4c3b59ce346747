// What some sequences are made of, and how others are read beside them.
import {
  alphabetOf,
  AMINO_ACIDS,
  BASES,
  boundsOf,
  SequenceCache,
  type SequencePart,
  type Sequences,
  shareAmong,
  UNKNOWN,
} from "../data/sequences.ts";

/** Of the letters that are no gap, so many are bases in DNA or RNA, or amino acids in proteins. */
const MOST_LETTERS = 0.9;
/** Fewer bases will do if all other letters are codes for a choice of them. */
const MOST_BESIDE_CODES = 0.75;
const GAPS = "-.*";
/** The IUPAC codes for a choice of bases, and X for a masked one. */
const CHOICES = "NRYSWKMBDHVX";

/** DNA and RNA are `"bases"`. */
export type Chemistry = "bases" | "proteins" | "other";

const chemistries = new WeakMap<Sequences, Chemistry>();

export function chemistryOf(sequences: Sequences): Chemistry {
  if (!chemistries.has(sequences)) {
    const whole = 1 - shareAmong(sequences, GAPS);
    const shareOf = (letters: string): number =>
      shareAmong(sequences, letters + letters.toLowerCase()) / whole;
    const bases = shareOf(BASES);
    const areBases = bases > MOST_LETTERS || (bases > MOST_BESIDE_CODES && shareOf(BASES + CHOICES) > 0.999);
    chemistries.set(
      sequences,
      areBases ? "bases" : shareOf(`${AMINO_ACIDS}X`) > MOST_LETTERS ? "proteins" : "other",
    );
  }
  return chemistries.get(sequences)!;
}

/** DNA or RNA in capitals, with T for U. */
export function spelledAsDna(bases: string): string {
  return bases.toUpperCase().replaceAll("U", "T");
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

/** A byte for each byte: the partner of those in `from`, and else itself. */
function swapsOf(from: string, to: (place: number) => number): Uint8Array {
  return new Uint8Array(256).map((_, byte) => {
    const place = from.indexOf(String.fromCharCode(byte));
    return place < 0 ? byte : to(place);
  });
}

const respelt = new SequenceCache<Sequences>();

/** Sequences in capitals, with T for U, and with every code for a choice of bases unknown. */
export function inBases(sequences: Sequences): Sequences {
  return respelt.get(sequences, "bases", () => {
    const swaps = swapsOf(
      `acgtuU${CHOICES}${CHOICES.toLowerCase()}`,
      (place) => "ACGTTT".charCodeAt(place) || UNKNOWN,
    );
    const isClean = alphabetOf(sequences).codes.every((code, byte) => code < 0 || swaps[byte] === byte);
    if (isClean) return sequences;
    const clean = { ...sequences, letters: sequences.letters.map((byte) => swaps[byte]) };
    chemistries.set(clean, "bases");
    return clean;
  });
}

/** A model's own sequences, as kernels that count substrings read them. */
export function asKnown(sequences: Sequences): Sequences {
  return chemistryOf(sequences) === "bases" ? inBases(sequences) : sequences;
}

/** Other sequences, as those kernels read them beside the known ones. */
export function readBeside(known: Sequences, others: Sequences): Sequences {
  return chemistryOf(known) === "bases" ? inBases(others) : speltLike(known, others);
}

export function requireBases(sequences: Sequences, wanted: string): Sequences {
  if (sequences.letters.length === 0 || chemistryOf(sequences) === "bases") return sequences;
  throw new TypeError(`Cannot use ${wanted}: the sequences are not DNA or RNA`);
}

/** For each sequence, a region of it, an unknown letter, and the region's reverse complement. */
export function withOtherStrand(sequences: Sequences, part: SequencePart): Sequences {
  return respelt.get(sequences, `${part.start} ${part.end}`, () => {
    const complements = swapsOf("ACGT", (place) => "TGCA".charCodeAt(place)),
      starts = sequences.starts.slice();
    const source = sequences.letters, letters = new Uint8Array(2 * source.length + starts.length);
    for (let row = 0; row + 1 < starts.length; row++) {
      const [from, to] = boundsOf(sequences, row, part), start = starts[row];
      const end = starts[row + 1] = start + 2 * (to - from) + 1;
      for (let i = 0; i < to - from; i++) {
        letters[end - 1 - i] = complements[letters[start + i] = source[from + i]];
      }
    }
    return { letters: letters.subarray(0, starts.at(-1)), starts };
  });
}
