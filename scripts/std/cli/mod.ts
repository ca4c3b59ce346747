/**
 * The part of `@std/cli` that this project uses, over `node:util`, for machines that cannot reach JSR.
 *
 * @module
 */
import { parseArgs as parseNodeArgs } from "node:util";

/** Parses `--name value` and `--flag` arguments. Positional arguments are under `_`. */
export function parseArgs<Text extends string = never, Flag extends string = never>(
  args: readonly string[],
  { string = [], boolean = [] }: { string?: readonly Text[]; boolean?: readonly Flag[] } = {},
): { _: (string | number)[] } & Partial<Record<Text, string>> & Record<Flag, boolean> {
  const options = Object.fromEntries([
    ...string.map((name) => [name, { type: "string" }]),
    ...boolean.map((name) => [name, { type: "boolean", default: false }]),
  ]);
  const { values, positionals } = parseNodeArgs({ args: [...args], options, strict: false });
  return { ...(values as Partial<Record<Text, string>> & Record<Flag, boolean>), _: positionals };
}
