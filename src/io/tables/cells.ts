// What the cells of a table mean.
import { parseDecimal } from "../../core/labels.ts";

/** The decimal mark of a file. While it is unknown, `1,234` and `1.234` cannot be read. */
export type DecimalMark = "." | "," | undefined;

export const DECIMAL_ADVICE = 'name the decimal mark with the option decimal set to "," or "."';

/** A column with more different numbers than this is a measurement, whatever else it holds. */
export const MOST_NUMERIC_CATEGORIES = 20;
/** Up to this many different words that are common among numbers are taken for ways to say that there is none. */
export const MOST_GAP_WORDS = 3;

const MISSING = /^(|\?|na|n\/a|#n\/a|nan|null)$/i;
/** Groups of three, or in India of two before the last. */
const GROUPED = {
  ".": /^[+-]?[1-9](\d{0,2}([,'’ \u00a0\u2009\u202f]\d{3})+|\d?(,\d\d)+,\d{3})(\.\d*)?$/,
  ",": /^[+-]?[1-9]\d{0,2}([.'’ \u00a0\u2009\u202f]\d{3})+(,\d*)?$/,
};
/** A number whose one mark could be a decimal mark or could group thousands. */
const AMBIGUOUS = /^[+\u2013\u2212-]?[1-9]\d{0,2}[.,]\d{3}$/;

const GAP_WORD = /^(none|nil|missing|unknown|undefined|n\.a\.|<na>|nat|\\n|\(null\)|[-\u2013\u2014.]{1,3})$/i;
/** What a spreadsheet shows for a formula that failed, in any language. */
const FAILED_FORMULA = /^(#[¡¿]?[\p{Lu}/0]{3,12}[!?]|#(N\/?[ABDV]|Н\/Д)|Err:\d{3})$/u;

/** Whether a trimmed cell stands for a missing value. */
export function isMissing(cell: string): boolean {
  return cell.length < 5 && MISSING.test(cell);
}

/** Whether a trimmed cell stands for a missing value among numbers, though it may be a category elsewhere. */
export function isGapWord(cell: string): boolean {
  return GAP_WORD.test(cell) || isFailedFormula(cell);
}

export function isGap(cell: string): boolean {
  return isMissing(cell) || isGapWord(cell);
}

export function isFailedFormula(cell: string): boolean {
  return FAILED_FORMULA.test(cell);
}

/** With the full-width digits of East Asia and the typesetter's minus in their plain forms, and no marks of direction. */
export function withPlainDigits(cell: string): string {
  return /[\u061c-\uffff]/.test(cell)
    ? cell.replace(/[\uff04-\uff19]/g, (wide) => wide.normalize("NFKC")).replace(/[\u2013\u2212]/g, "-")
      .replace(/\p{Cf}/gu, "")
    : cell;
}

export function areGapWords(words: readonly string[]): boolean {
  return words.length <= MOST_GAP_WORDS && words.every((word) => !/\d|^[+-]?inf(inity)?$/i.test(word));
}

/** Whether a cell could be a thousand times larger or smaller, depending on the decimal mark. */
export function isAmbiguous(cell: string): boolean {
  return AMBIGUOUS.test(cell);
}

/** The number in a trimmed cell, or NaN. */
export function readNumber(cell: string, mark: DecimalMark): number {
  if (mark === undefined && isAmbiguous(cell)) return NaN;
  if (mark !== ",") {
    const value = parseDecimal(cell);
    if (!Number.isNaN(value)) return value;
  }
  const signed = withPlainDigits(cell);
  const decimal = mark ?? ".";
  const digits = GROUPED[decimal].test(signed)
    ? signed.replace(decimal === "." ? /[^\d.+-]/g : /[^\d,+-]/g, "")
    : signed;
  if (decimal === ".") return parseDecimal(digits);
  return digits.includes(".") ? NaN : parseDecimal(digits.replace(",", "."));
}

/** The mark under which more of the cells are numbers that the other mark could not explain. */
export function guessDecimalMark(cells: readonly string[]): DecimalMark {
  let lead = 0;
  for (const cell of cells) {
    if (/[.,]/.test(cell)) {
      lead += Number(Number.isNaN(readNumber(cell, ","))) - Number(Number.isNaN(readNumber(cell, ".")));
    }
  }
  return lead > 0 ? "." : lead < 0 ? "," : undefined;
}
