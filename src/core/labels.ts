import { describeValue } from "./errors.ts";

/** A class label. Models return the very values they were given. */
export type Label = string | number | boolean;

/** Whether a row has no label, for the methods that take such rows. */
export function isUnlabelled(label: unknown): boolean {
  return label === null || label === "";
}

/** Labels as positions in a sorted list of classes. */
export interface EncodedLabels<L extends Label> {
  readonly classes: L[];
  readonly codes: Int32Array;
}

const MINUS = 45, POINT = 46, ZERO = 48, EXACT_DIGITS = 15;
const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?$/;

/** The number that the text spells in decimal notation, or NaN. Unlike `Number`, it refuses "" and "0x10". */
export function parseDecimal(cell: string | null | undefined): number {
  const text = String(cell);
  // Up to 15 digits and their power of ten are exact, so one division rounds as `Number` does, and is far quicker.
  const { length } = text, first = Number(text.charCodeAt(0) === MINUS);
  let digits = 0, power = 0, at = first;
  for (; at < length && length <= EXACT_DIGITS; at++) {
    const digit = text.charCodeAt(at) - ZERO;
    if (digit >= 0 && digit <= 9) {
      digits = 10 * digits + digit;
      power *= 10;
    } else if (digit === POINT - ZERO && power === 0 && at > first) power = 1;
    else break;
  }
  if (at === length && at > first) return (first ? -digits : digits) / (power || 1);
  return DECIMAL.test(text) ? Number(text) : NaN;
}

/** The number that a label is or spells, or NaN. */
export function labelValue(label: Label): number {
  return typeof label === "string" ? parseDecimal(label) : Number(label);
}

/** The distinct labels: by value if all are numbers or spell numbers, and otherwise by code unit. */
function sortedClasses<L extends Label>(labels: Iterable<L>): L[] {
  const classes = [...new Set(labels)];
  const numeric = classes.every((label) => !Number.isNaN(labelValue(label)));
  const text = (label: L): string => `${label}\0${typeof label}`;
  return classes.sort((a, b) => (numeric && labelValue(a) - labelValue(b)) || (text(a) < text(b) ? -1 : 1));
}

const TRUE = /^\s*(true|t|yes|y|on|1|1\.0)\s*$/i, FALSE = /^\s*(false|f|no|n|off|0|0\.0)\s*$/i;

/** 1 or 0 for any usual way to say yes or no, and otherwise NaN. */
export function truthOf(cell: string | null): number {
  return cell === null ? NaN : TRUE.test(cell) ? 1 : FALSE.test(cell) ? 0 : NaN;
}

/** What the spellings of one thing share, such as `1` and `1.0`, or `Red` and `red`. Long whole numbers stay exact. */
export function spellingKey(label: Label): string | number {
  const text = String(label).trim(), value = labelValue(typeof label === "string" ? text : label);
  if (Math.abs(value) > Number.MAX_SAFE_INTEGER && /^[+-]?\d+(\.0*)?$/.test(text)) {
    return text.replace(/^\+?(-?)0*|\.0*$/g, "$1");
  }
  return Number.isNaN(value) ? plainWords(text) : value;
}

function plainWords(text: string): string {
  return text.normalize("NFKC").toLowerCase().replace(/\s+/g, " ").replace(/(?<=\p{L})\.$/u, "");
}

/** The first two of some different words that differ only in case, spacing or a last full stop, as typing slips do. */
export function findLookalikes(words: Iterable<string>): [string, string] | undefined {
  const seen = new Map<string, string>();
  for (const word of words) {
    const key = plainWords(word);
    if (seen.has(key)) return [seen.get(key)!, word];
    seen.set(key, word);
  }
}

/**
 * The position of the class that a label names, or −1: the same value, else the same text, else another spelling, else
 * the same answer where the classes are a yes and a no.
 */
export function findLabel(classes: readonly Label[], wanted: Label): number {
  const truths = classes.length === 2 ? classes.map((label) => truthOf(String(label))) : [];
  const tests = [
    (label: Label): boolean => label === wanted,
    (label: Label): boolean => String(label) === String(wanted),
    (label: Label): boolean => spellingKey(label) === spellingKey(wanted),
    (_: Label, code: number): boolean =>
      truths[0] + truths[1] === 1 && truths[code] === truthOf(String(wanted)),
  ];
  for (const test of tests) if (classes.some(test)) return classes.findIndex(test);
  return -1;
}

/** A task that a list of labels is known to be for, and how that is known. */
export type DeclaredTask = readonly [task: "classify" | "regress", reason: string];

/** Labels are plain arrays of text, in which a reader could not say otherwise that 0.5 and 1.5 are classes. */
export const DECLARED_TASKS = new WeakMap<ArrayLike<unknown>, DeclaredTask>();

/** Throws unless there is one item per row. `noun` is the plural name of the items. */
export function checkCount(items: ArrayLike<unknown> | undefined, rows: number, noun: string): void {
  if (typeof items !== "object" || items?.length === undefined) {
    throw new TypeError(`Cannot use the ${noun}: found ${describeValue(items)}, expected an array`);
  }
  if (items.length !== rows) {
    throw new TypeError(`Cannot use the ${noun}: found ${items.length} for ${rows} rows`);
  }
}

/** Checks one label per row and numbers the classes. */
export function encodeLabels<L extends Label>(labels: ArrayLike<L>, rows: number): EncodedLabels<L> {
  checkCount(labels, rows, "labels");
  const list = Array.from(labels);
  const bad = list.findIndex((label) =>
    !(typeof label === "string" || typeof label === "boolean" || Number.isFinite(label))
  );
  if (bad >= 0) {
    throw new TypeError(
      `Cannot use the labels: row ${bad} is ${
        describeValue(list[bad])
      }, expected a string, a finite number or a boolean`,
    );
  }
  const classes = sortedClasses(list);
  const codeOf = new Map(classes.map((label, code) => [label, code]));
  return { classes, codes: Int32Array.from(list, (label) => codeOf.get(label)!) };
}

/** Checks one finite number per row and copies them. `noun` is their plural name. */
export function checkedNumbers(values: ArrayLike<unknown>, rows: number, noun: string): Float64Array {
  checkCount(values, rows, noun);
  return new Float64Array(rows).map((_, row) => {
    const value = values[row];
    if (typeof value === "number" && Number.isFinite(value)) return value;
    throw new RangeError(
      `Cannot use the ${noun}: row ${row} is ${describeValue(value)}, expected a finite number`,
    );
  });
}
