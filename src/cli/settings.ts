// The options that --set gives.
import { OptionError } from "../core/errors.ts";
import { type OptionSchema, parseOption } from "../core/options.ts";
import type { Flags } from "./flags.ts";

export function splitAssignment(text: string, flag: string): [name: string, value: string] {
  const equals = text.indexOf("=");
  if (equals <= 0) throw new OptionError(`Cannot use ${flag} ${text}: expected a name, "=" and a value`);
  return [text.slice(0, equals).trim(), text.slice(equals + 1).trim()];
}

/** A kB is 1,000 bytes, and a KiB 1,024. */
export function bytesOf(text: string, flag: string): number {
  const [, amount, prefix = "", binary] = /^(\d+(?:\.\d+)?) ?(?:([kmg])(i)?)?b?$/i.exec(text.trim()) ?? [];
  const bytes = Math.floor(
    Number(amount) * (binary ? 1024 : 1000) ** (prefix ? 1 + "kmg".indexOf(prefix.toLowerCase()) : 0),
  );
  if (bytes >= 1) return bytes;
  throw new OptionError(`Cannot use ${flag} ${text}: expected a size such as 500kB or 1MB`);
}

/** The options of `--set`, after any that other flags give as text. */
export function setOptions(
  schema: OptionSchema,
  flags: Flags,
  more: Record<string, string | undefined> = {},
): Record<string, unknown> {
  const settings = [
    ...Object.entries(more).filter((entry): entry is [string, string] => entry[1] !== undefined),
    ...(flags.set ?? []).map((setting) => splitAssignment(setting, "--set")),
  ];
  return Object.fromEntries(settings.map(([name, text]) => [name, parseOption(schema, name, text)]));
}

/** The one value that the text spells or, in a search, the values between its commas. */
function valuesOf(schema: OptionSchema, name: string, text: string, searching: boolean): unknown[] {
  try {
    return [parseOption(schema, name, text)];
  } catch (error) {
    if (!searching || !text.includes(",")) throw error;
    return text.split(",").map((part) => parseOption(schema, name, part.trim()));
  }
}

/** The options of `--set`, with those of several values apart. An unknown one may belong to one of the `others`. */
export function readSettings(
  flags: Flags,
  schema: OptionSchema,
  others: readonly (readonly [method: string, schema: OptionSchema])[],
  searching: boolean,
  usual = "auto",
): { options: Record<string, unknown>; grid: Record<string, unknown[]> } {
  const options: Record<string, unknown> = {}, grid: Record<string, unknown[]> = {};
  for (const [name, text] of (flags.set ?? []).map((setting) => splitAssignment(setting, "--set"))) {
    const owner = Object.hasOwn(schema, name)
      ? undefined
      : others.find(([, other]) => Object.hasOwn(other, name));
    if (owner) {
      throw new OptionError(
        `Cannot set ${name} for the default method ${usual}: choose one that takes it, such as --method ${
          owner[0]
        }`,
      );
    }
    const values = valuesOf(schema, name, text, searching);
    if (values.length > 1) grid[name] = values;
    else options[name] = values[0];
  }
  return { options, grid };
}
