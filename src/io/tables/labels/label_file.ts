// Labels that lie in a file of their own.
import { argmax } from "../../../core/arrays.ts";
import { describeValue, ParseError } from "../../../core/errors.ts";
import { readText, type TextOptions } from "../../bytes/text.ts";
import { parseCsv } from "../csv.ts";

export const LABEL_NAMES = /^(label|class|target)$/i;

/**
 * The column of a table that is named like labels, or else the last, and its name if it has one. Where the rows have
 * ids and the table has several columns, the one with most of those ids is matched with them; otherwise the table must
 * have the same rows in the same order.
 */
export function readLabelFile(
  path: string,
  count: number,
  ids?: readonly string[],
  { onNote, encoding }: TextOptions = {},
): [labels: (string | null)[], name?: string] {
  const [text, { source }] = readText(path, { onNote, encoding });
  const { table: { columns, rows }, lines } = parseCsv(text, {
    source,
    header: false,
    dropsEmptyRows: true,
    keepsWords: () => true,
    types: (names) => names.map(() => "text"),
  });
  const cells = columns.map(({ values }) => values as (string | null)[]), known = new Set<string | null>(ids);
  const keys = ids && cells.length > 1
    ? cells[argmax(cells.map((column) => new Set(column.filter((cell) => known.has(cell))).size))]
    : undefined;
  const others = cells.filter((column) => column !== keys);
  const labels = others.find(([first]) => LABEL_NAMES.test(first ?? "")) ?? others.at(-1) ?? [];
  if (!ids || !keys) {
    if (rows === count || rows === count + 1) {
      return rows === count ? [labels] : [labels.slice(1), labels[0] ?? undefined];
    }
    throw new RangeError(
      `Cannot use the labels in ${source}: it has ${rows} rows, expected ${count} and perhaps a header`,
    );
  }
  const byId = new Map<string | null, string | null>();
  keys.forEach((id, row) => {
    if (byId.has(id) && byId.get(id) !== labels[row]) {
      throw new ParseError(source, lines[row], `the id ${describeValue(id)} has a second label`);
    }
    byId.set(id, labels[row]);
  });
  if (!ids.some((id) => byId.has(id))) {
    throw new RangeError(
      `Cannot use the labels in ${source}: it has none of the sequences' ids, such as ${
        describeValue(ids[0])
      }`,
    );
  }
  return [ids.map((id) => byId.get(id) ?? null)];
}
