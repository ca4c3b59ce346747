import { describeValue, OptionError, suggest } from "./errors.ts";
import { parseDecimal } from "./labels.ts";

/** One option, declared once for checking, for the command line and for the manual. */
export interface OptionSpec {
  /** What it does. */
  readonly help: string;
  /** The value used when none is given. Without one, `help` says what happens. */
  readonly default?: string | number | boolean;
  /** The values it takes, in words. */
  readonly expected: string;
  /** Whether a value is one of those. */
  accepts(value: unknown): boolean;
  /** Reads a value from the command line. Absent if only a program can give one. */
  parse?(text: string): unknown;
}

/** Options by name. */
export type OptionSchema = Readonly<Record<string, OptionSpec>>;

/** A schema with one entry for each key of an options interface, so that the two cannot drift apart. */
export type SchemaOf<Options> = { readonly [Name in keyof Options]-?: OptionSpec };

/** Options in which those with a default are sure to be present. */
export type Resolved<Options, Defaulted extends keyof Options> = Options & Required<Pick<Options, Defaulted>>;

/** The values that an option takes. */
export type Domain = Pick<OptionSpec, "expected" | "accepts" | "parse">;

/** Finite numbers that pass a test. */
export function numbers(expected: string, test: (value: number) => boolean = () => true): Domain {
  return {
    expected,
    accepts: (value) => typeof value === "number" && Number.isFinite(value) && test(value),
    parse: (text) => Number.isNaN(parseDecimal(text)) ? text : Number(text),
  };
}

export const POSITIVE: Domain = numbers("a number above 0", (value) => value > 0);
export const NON_NEGATIVE: Domain = numbers("a number from 0", (value) => value >= 0);

export const SHARE: Domain = numbers("a number from 0 to 1", (value) => value >= 0 && value <= 1);

/** Whole numbers in a range. */
export function integers(least: number, most: number = Number.MAX_SAFE_INTEGER): Domain {
  const expected = `a whole number from ${least}${most < Number.MAX_SAFE_INTEGER ? ` to ${most}` : ""}`;
  return numbers(expected, (value) => Number.isInteger(value) && value >= least && value <= most);
}

export const SEED: OptionSpec = { ...integers(0), default: 0, help: "The seed of every random choice." };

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

/** A schema without some of its options. */
export function without(schema: OptionSchema, ...names: string[]): OptionSchema {
  return Object.fromEntries(Object.entries(schema).filter(([name]) => !names.includes(name)));
}

/** The options that a schema knows. */
export function onlyIn(schema: OptionSchema, options: object): Record<string, unknown> {
  return Object.fromEntries(Object.entries(options).filter(([name]) => Object.hasOwn(schema, name)));
}

function specOf(schema: OptionSchema, name: string): OptionSpec {
  if (Object.hasOwn(schema, name)) return schema[name];
  throw new OptionError(
    `Cannot set "${name}": there is no such option; ${suggest(name, Object.keys(schema))}`,
  );
}

function checked(spec: OptionSpec, name: string, value: unknown): unknown {
  if (spec.accepts(value)) return value;
  throw new OptionError(`Cannot set ${name}: found ${describeValue(value)}, expected ${spec.expected}`);
}

/** Checks the given options against a schema and fills in its defaults. */
export function resolveOptions<Result>(schema: OptionSchema, given: object): Result {
  if (typeof given !== "object" || given === null) {
    throw new OptionError(`Cannot read the options: found ${describeValue(given)}, expected an object`);
  }
  const resolved = Object.fromEntries(
    Object.entries(schema).map(([name, spec]): [string, unknown] => [name, spec.default]),
  );
  for (const [name, value] of Object.entries(given)) {
    if (value !== undefined) resolved[name] = checked(specOf(schema, name), name, value);
  }
  return resolved as Result;
}

/** Reads and checks one option given as text. */
export function parseOption(schema: OptionSchema, name: string, text: string): unknown {
  const spec = specOf(schema, name);
  if (!spec.parse) throw new OptionError(`Cannot set ${name} from text: it takes ${spec.expected}`);
  return checked(spec, name, spec.parse(text));
}
