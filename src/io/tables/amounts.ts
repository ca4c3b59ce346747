// Numbers with a currency, a percent sign or a unit of measurement.
import { tally } from "../../core/arrays.ts";
import { guessDecimalMark, isAmbiguous, isGap, readNumber, withPlainDigits } from "./cells.ts";

const CODES =
  "AED|ARS|AUD|BDT|BGN|BRL|CAD|CHF|CLP|CNY|COP|CZK|DKK|EGP|EUR|GBP|HKD|HUF|IDR|ILS|INR|ISK|JPY|KES|" +
  "KRW|MXN|MYR|NGN|NOK|NZD|PHP|PKR|PLN|RMB|RON|RUB|SAR|SEK|SGD|THB|TRY|TWD|UAH|USD|VND|ZAR";
const CURRENCY =
  `[A-Z]{0,3}\\p{Sc}(?: ?(?:${CODES}))?|${CODES}|[kK]r\\.?|Rs\\.?|Rp\\.?|zł|Kč|[円元원]|руб\\.?|грн`;
/** These could start or end a code such as R12, so they need a space or a mark among the digits. */
const LETTERS = "R|RM|S?Fr\\.?|S/\\.?|TL|Ft|lei";
const DIGITS = "[\\d.,](?:[\\d.,'’\\s]{0,40}\\d)?";
const AMOUNT = new RegExp(
  `^([+-]?)(?:(${CURRENCY}|%|(?:${LETTERS})(?=\\s|\\d+[.,]))\\s?|(\\p{L}[\\p{L}.\\s]{0,5})\\s)?([+-]?)(${DIGITS})(?:[.,]-)?(-?)` +
    `\\s?(?:(${CURRENCY}|[%‰]|(?<=\\s)(?:${LETTERS}))|([\\p{L}°][\\p{L}°²³/. ]{0,11}))?$`,
  "u",
);
/** No amount is longer, which also bounds the time that matching takes. */
const LONGEST = 64;

/** How a column writes its numbers. */
export interface Spelling {
  readonly decimal: "." | ",";
  /** The words, beyond the usual ones, that stand for gaps. */
  readonly gaps: readonly string[];
  /** The commonest currency, percent sign or unit. */
  readonly unit?: string;
}

/** A cell's signed digits and what they count. An accountant's brackets are a minus. */
interface Amount {
  readonly digits: string;
  readonly unit: string;
  /** Set if the unit is any word, as in `12 kg` or `Ksh 12.50`. Only a whole column shows that it is one. */
  readonly isWord: boolean;
}

export function amountOf(cell: string): Amount | undefined {
  if (cell.length > LONGEST) return undefined;
  const parts = AMOUNT.exec(withPlainDigits(cell).replace(/^([^\d(]*)\((.*)\)(\D*)$/, "-$1$2$3"));
  if (!parts) return undefined;
  const [, sign, before, leadingWord, innerSign, digits, lastSign, after, lastWord] = parts;
  const word = leadingWord ?? lastWord, unit = word ?? before ?? after ?? "";
  if (leadingWord && lastWord) return undefined;
  return { digits: sign + innerSign + lastSign + digits, unit, isWord: word !== undefined };
}

export function isShare(unit?: string): boolean {
  return unit === "%" || unit === "‰";
}

/** A cell without its currency or percent sign, or without the given unit of measurement. */
export function withoutUnit(cell: string, unit?: string): string {
  const amount = amountOf(cell);
  return amount && (!amount.isWord || amount.unit === unit) ? amount.digits : cell;
}

export function readAmount(cell: string, { decimal, unit }: Omit<Spelling, "gaps">): number {
  const plain = readNumber(cell, decimal);
  return Number.isNaN(plain) ? readNumber(withoutUnit(cell, unit), decimal) : plain;
}

/** The units of some cells, the commonest first. A bare number has the unit "". */
function unitsOf(cells: readonly string[]): string[] {
  return [...tally(cells.flatMap((cell) => amountOf(cell)?.unit ?? []))].sort((a, b) => b[1] - a[1])
    .map(([unit]) => unit);
}

/**
 * How some different cells spell numbers, and one that could be a thousand times larger or smaller, if nothing settles
 * that. `mark` is their file's. Money seldom has three decimals.
 */
export function spellingOf(cells: readonly string[], mark?: "." | ","): [Spelling, doubtful?: string] {
  const units = unitsOf(cells), first = cells.find((cell) => units[0] && amountOf(cell)?.unit === units[0]);
  const isWord = first !== undefined && amountOf(first)!.isWord;
  // A word in front, as in `Ksh 4,938.25`, is a currency only before cents or thousands. `Room 12` is a name.
  const marked = cells.filter((cell) => /\d[.,]\d/.test(cell));
  const isName = isWord && /^\W*\p{L}/u.test(first) &&
    !(marked.length > 0 && marked.every((cell) => /[.,]\d{2,3}\)?$/.test(cell)));
  const unit = isWord && (units.length > 1 || isName) ? undefined : units[0] || undefined;
  const digits = cells.map((cell) => withoutUnit(cell, unit)), known = guessDecimalMark(digits) ?? mark;
  const at = known ? -1 : digits.findIndex(isAmbiguous), isMoney = unit && !isWord && !isShare(unit);
  const isGrouped = isMoney && digits[at]?.includes(".") && digits.some((own) => /^-?\d+$/.test(own));
  const decimal = known ?? (isGrouped ? "," : ".");
  const gaps = cells.filter((cell, i) => !isGap(cell) && !Number.isFinite(readNumber(digits[i], decimal)));
  return [{ decimal, gaps, ...unit && { unit } }, isGrouped ? cells[at] : undefined];
}
