// Labels as a file spells them.
import { describeValue, ParseError } from "../../core/errors.ts";
import { parseDecimal } from "../../core/labels.ts";
import type { NoteTaker } from "../bytes/text.ts";
import { DECIMAL_ADVICE, type DecimalMark, isAmbiguous, readNumber } from "./cells.ts";

/** Labels are kept as typed, but two that differ only in case or a last full stop are often one typing slip. */
export function noteLookalikes(labels: readonly string[], onNote?: NoteTaker): void {
  const seen = new Map<string, string>();
  for (const label of new Set(labels)) {
    const key = label.normalize("NFKC").toLowerCase().replace(/\.$/, "");
    const twin = seen.get(key);
    if (twin !== undefined) {
      return onNote?.(`The labels "${twin}" and "${label}" look alike, and are different classes`);
    }
    seen.set(key, label);
  }
}

/** Gives each number one spelling, and refuses a stray word among the targets of a regression. */
export function unifyLabels(
  labels: string[],
  lines: readonly number[],
  mark: DecimalMark,
  source: string,
): string[] {
  const distinct = [...new Set(labels)];
  const words = distinct.filter((label) => !Number.isFinite(readNumber(label, mark)));
  const unclear = words.find((label) => mark === undefined && isAmbiguous(label));
  if (unclear) {
    throw new ParseError(
      source,
      lines[labels.indexOf(unclear)],
      `the label is "${unclear}"; ${DECIMAL_ADVICE}`,
    );
  }
  if (words.length > 0) {
    if (distinct.length - words.length <= Math.max(20, 4 * words.length)) return labels;
    throw new ParseError(
      source,
      lines[labels.indexOf(words[0])],
      `the label is ${describeValue(words[0])}, expected a number like the others`,
    );
  }
  const spellings = new Map<number, string>();
  return labels.map((label) => {
    const value = readNumber(label, mark);
    if (!spellings.has(value)) spellings.set(value, parseDecimal(label) === value ? label : String(value));
    return spellings.get(value)!;
  });
}
