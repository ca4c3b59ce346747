import { type Domain, integers } from "./domains.ts";
import { describeValue, OptionError, suggest } from "./errors.ts";

/** One option, declared once for checking, for the command line and for the manual. */
export interface OptionSpec extends Domain {
  /** What it does. */
  readonly help: string;
  /** The value used when none is given. Without one, `help` says what happens. */
  readonly default?: string | number | boolean;
}

/** Options by name. */
export type OptionSchema = Readonly<Record<string, OptionSpec>>;

/** A schema with one entry for each key of an options interface, so that the two cannot drift apart. */
export type SchemaOf<Options> = { readonly [Name in keyof Options]-?: OptionSpec };

/** Options in which those with a default are sure to be present. */
export type Resolved<Options, Defaulted extends keyof Options> = Options & Required<Pick<Options, Defaulted>>;

export const SEED: OptionSpec = { ...integers(0), default: 0, help: "The seed of every random choice." };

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
  // What is expected may be worded for the command line, which reads "200MB" as a number.
  const meant = typeof value === "string" && spec.parse?.(value);
  const hint = typeof meant === "number" && spec.accepts(meant) ? `; in a program, write ${meant}` : "";
  throw new OptionError(
    `Cannot set ${name}: found ${describeValue(value)}, expected ${spec.expected}${hint}`,
  );
}

/** Checks the given options against a schema and fills in its defaults. */
export function resolveOptions<Result>(schema: OptionSchema, given: object): Result {
  if (typeof given !== "object" || given === null) {
    throw new OptionError(`Cannot read the options: found ${describeValue(given)}, expected an object`);
  }
  const resolved: Record<string, unknown> = {};
  for (const name in schema) resolved[name] = schema[name].default;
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
