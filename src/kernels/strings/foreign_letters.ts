// Warns of sequences that are not made of what a model's own are.
import { positionsWhere } from "../../core/arrays.ts";
import { noteRows } from "../../core/data/batches.ts";
import type { Points } from "../data/points.ts";
import { alphabetOf, BASES, fieldCount, type Sequences, sequencesOf } from "../data/sequences.ts";
import { chemistryOf, speltLike } from "./alphabets.ts";

/** A shorter protein may well have only the amino acids whose letters are also bases. */
const LEAST_BASES = 12;
const ONLY_BASES = new RegExp(`^[${BASES}]{${LEAST_BASES},}$`, "i");
/** The amino acids whose letters are no code for a choice of bases. */
const ONLY_IN_PROTEINS = /[EFILPQ]/i;
const MOST_LISTED = 24;

/** The characters of some sequences, apart from those that a model has. */
function listed(texts: readonly string[], isKnown: (byte: number) => boolean): string {
  const encoder = new TextEncoder(), found = new Set<string>();
  for (const text of texts) for (const letter of text) found.add(letter);
  const letters = [...found].filter((letter) => !encoder.encode(letter).every(isKnown)).sort();
  return letters.slice(0, MOST_LISTED).map((letter) =>
    /\p{L}/u.test(letter) ? letter : JSON.stringify(letter)
  )
    .join(", ") + (letters.length > MOST_LISTED ? " and more" : "");
}

function warnOfField(
  known: Sequences,
  given: Sequences,
  place: string,
  onNote: (note: string) => void,
): void {
  const { letters, starts } = speltLike(known, given), { codes } = alphabetOf(known);
  const count = starts.length - 1, decoder = new TextDecoder(), chemistry = chemistryOf(known);
  const bytesOf = (row: number): Uint8Array => letters.subarray(starts[row], starts[row + 1]);
  const textOf = (row: number): string => decoder.decode(bytesOf(row));
  const isKnown = (byte: number): boolean => codes[byte] >= 0;
  const warn = (cause: string, rows: Int32Array, isListed: boolean): void => {
    if (rows.length === 0) return;
    const list = isListed ? `: ${listed(Array.from(rows, textOf), isKnown)}` : "";
    noteRows(
      onNote,
      cause + place,
      rows.length,
      count,
      (rows, total) => `${rows} of ${total} sequences${place} ${rows > 1 ? "have" : "has"} ${cause}${list}`,
    );
  };
  const foreign = positionsWhere(count, (row) => !bytesOf(row).every(isKnown));
  const isProtein = (row: number): boolean => chemistry === "bases" && ONLY_IN_PROTEINS.test(textOf(row));
  warn("the letters of proteins, and the model is of DNA or RNA", foreign.filter(isProtein), true);
  warn("letters that the model's own sequences lack", foreign.filter((row) => !isProtein(row)), true);
  if (chemistry !== "proteins") return;
  warn(
    "only the letters of DNA or RNA, and the model is of proteins",
    positionsWhere(count, (row) => ONLY_BASES.test(textOf(row).replace(/[-.]/g, ""))),
    false,
  );
}

/** `basis` is the rows that a model keeps, and `names` those of its columns of sequences, if it has several. */
export function warnOfForeignLetters(
  basis: Points,
  points: Points,
  names: readonly string[],
  onNote: (note: string) => void,
): void {
  const fields = Math.min(fieldCount(basis), fieldCount(points));
  for (let field = 0; field < fields; field++) {
    const place = names.length > 1 ? ` in column "${names[field]}"` : "";
    warnOfField(sequencesOf(basis, field), sequencesOf(points, field), place, onNote);
  }
}
