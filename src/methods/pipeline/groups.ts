// Named groups of columns, from the user's column names to the features that they became.
import { findName } from "../../core/data/table.ts";
import { parsePairs } from "../../core/domains.ts";
import { OptionError, suggest } from "../../core/errors.ts";
import type { OptionSpec } from "../../core/options.ts";
import type { ColumnGroups } from "../../kernels/banks/gaussian_bank.ts";
import { featuresByColumn, type Preprocessing } from "./preprocessing.ts";

/** Each group brings six kernels into automatic training. */
const MAX_GROUPS = 300;

/**
 * Columns by the name of their group, or `"each"` for a group per column. A column is a name, a pattern with `*`,
 * a run `first..last`, or a position counted from 0. The columns of sparse rows are named 1, 2, 3 and so on.
 * Columns in no group form one more.
 */
export type Groups = "each" | Readonly<Record<string, readonly (string | number)[]>>;

export const GROUPS: OptionSpec = {
  expected: "each, or groups as in size:width+height,colour:rgb_*,rest:x5..x9",
  accepts: (value) =>
    value === "each" || (typeof value === "object" && value !== null && Object.keys(value).length > 0 &&
      Object.values(value).every((columns) => Array.isArray(columns) && columns.length > 0)),
  parse(text: string): unknown {
    const pairs = parsePairs(text);
    return pairs
      ? Object.fromEntries(
        pairs.map(([name, columns]) => [name, columns.split("+").map((column) => column.trim())]),
      )
      : text;
  },
  help: "Groups of columns that each get kernels of their own. Columns in no group form one more.",
};

function matchesPattern(name: string, pattern: string): boolean {
  const parts = pattern.split("*"), last = parts.pop()!;
  let at = 0;
  for (const [index, part] of parts.entries()) {
    const found = name.indexOf(part, at);
    if (found < 0 || (index === 0 && found > 0)) return false;
    at = found + part.length;
  }
  return name.length - last.length >= at && name.endsWith(last);
}

function positionsOf(selector: string | number, names: readonly string[], group: string): number[] {
  const text = String(selector);
  const exact = typeof selector === "number" ? selector : findName(names, text);
  const [first, last] = text.split("..").map((end) => findName(names, end));
  const positions = names[exact] !== undefined && (names[exact] === text || !text.includes(".."))
    ? [exact]
    : [...names.keys()].filter((i) =>
      text.includes("*") ? matchesPattern(names[i], text) : first >= 0 && i >= first && i <= last
    );
  if (positions.length > 0) return positions;
  throw new OptionError(
    `Cannot form group "${group}": no feature column matches "${text}"; ${suggest(text, names)}`,
  );
}

/** The features of each group. A text column brings all its indicators, and a group with no features is dropped. */
export function resolveGroups(groups: Groups, plan: Preprocessing): ColumnGroups {
  const columns = featuresByColumn(plan);
  const names = columns.map(({ name }) => name), features = columns.map((own) => own.features);
  const chosen = new Map<string, number[]>(
    groups === "each"
      ? names.map((name, j) => [name, [j]])
      : Object.entries(groups).map(([name, selectors]) => [name, [
        ...new Set(selectors.flatMap((one) => positionsOf(one, names, name))),
      ]]),
  );
  const grouped = new Set([...chosen.values()].flat());
  let rest = "other";
  while (chosen.has(rest)) rest += " columns";
  chosen.set(rest, [...names.keys()].filter((j) => !grouped.has(j)));
  const filled = [...chosen].map(([name, columns]) => [name, columns.flatMap((j) => features[j])] as const)
    .filter(([, list]) => list.length > 0);
  if (filled.length > MAX_GROUPS) {
    throw new OptionError(`Cannot use ${filled.length} groups: the limit is ${MAX_GROUPS}`);
  }
  return Object.fromEntries(filled);
}
