// The values that options take.
import { parseDecimal } from "./labels.ts";

export interface Domain {
  /** The values, in words. */
  readonly expected: string;
  /** Whether a value is one of those. */
  accepts(value: unknown): boolean;
  /** Reads a value from the command line. Absent if only a program can give one. */
  parse?(text: string): unknown;
}

/** Finite numbers that pass a test. */
export function numbers(expected: string, test: (value: number) => boolean = () => true): Domain {
  return {
    expected,
    accepts: (value) => typeof value === "number" && Number.isFinite(value) && test(value),
    parse: (text) => Number.isNaN(parseDecimal(text)) ? text : Number(text),
  };
}

export const FINITE: Domain = numbers("a finite number");
export const POSITIVE: Domain = numbers("a number above 0", (value) => value > 0);
export const NON_NEGATIVE: Domain = numbers("a number from 0", (value) => value >= 0);

export const SHARE: Domain = numbers("a number from 0 to 1", (value) => value >= 0 && value <= 1);

/** Whole numbers in a range. */
export function integers(least: number, most: number = Number.MAX_SAFE_INTEGER): Domain {
  const expected = `a whole number from ${least}${most < Number.MAX_SAFE_INTEGER ? ` to ${most}` : ""}`;
  return numbers(expected, (value) => Number.isInteger(value) && value >= least && value <= most);
}

export const BOOLEAN: Domain = {
  expected: "true or false",
  accepts: (value) => typeof value === "boolean",
  parse: (text) => /^(true|1|yes)$/i.test(text) ? true : /^(false|0|no)$/i.test(text) ? false : text,
};

/** A number of bytes, which the command line may give as `200MB` or `1GB`, in powers of 1024. */
export const BYTES: Domain = {
  ...numbers("a size of at most 3GB, in bytes or as in 200MB", (value) => value >= 1 && value <= 3 * 2 ** 30),
  parse(text: string): unknown {
    const [, digits, prefix] = /^([\d.]+(?:e\d+)?)\s*(?:([kmg])i?)?b?$/i.exec(text) ?? [];
    return digits ? Number(digits) * 1024 ** (prefix ? "kmg".indexOf(prefix.toLowerCase()) + 1 : 0) : text;
  },
};

/** One of some names. */
export function choices(...names: string[]): Domain {
  return {
    expected: names.join(", "),
    accepts: (value) => names.includes(value as string),
    parse: (text) => text,
  };
}

/** Objects, which only a program can give. */
export function objects(expected: string): Domain {
  return { expected, accepts: (value) => typeof value === "object" && value !== null };
}

export const FUNCTION: Domain = { expected: "a function", accepts: (value) => typeof value === "function" };

/** Reads `a:1,b:2` as pairs, or returns nothing if the text has another form. A name may itself hold colons. */
export function parsePairs(text: string): [name: string, value: string][] | undefined {
  const pairs = text.split(",").map((pair) => /^(.+):([^:]+)$/.exec(pair));
  return pairs.includes(null) ? undefined : pairs.map((pair) => [pair![1].trim(), pair![2].trim()]);
}

export function listOf(item: Domain, expected: string): Domain {
  return { expected, accepts: (list) => Array.isArray(list) && list.length > 0 && list.every(item.accepts) };
}

export function optional({ expected, accepts }: Domain): Domain {
  return { expected, accepts: (value) => value === undefined || accepts(value) };
}
