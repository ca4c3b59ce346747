import type { TextSource } from "../bytes/text.ts";
import { readNumber } from "./cells.ts";
import { collectColumns, type CsvOptions, type CsvTable } from "./columns.ts";
import { layoutOf } from "./delimited/layout.ts";
import { visitRows } from "./delimited/rows.ts";

/**
 * Reads a table. A column is numeric if all its cells are numbers or missing (empty, `?`, `NA`, `N/A`, `NaN` or
 * `null`, and among numbers also words such as `None`). A rare stray word among numbers is an error, and never turns
 * the column into text.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { parseCsv } from "@gramkit/gramkit";
 *
 * const { table } = parseCsv("height;colour\n1,5;red\n;blue\n");
 * assertEquals(table.columns[0].values, Float64Array.of(1.5, NaN));
 * assertEquals(table.columns[1].values, ["red", "blue"]);
 * ```
 *
 * @param text The contents of the file.
 * @param options What should not be guessed.
 * @returns The table, and the line of each row.
 */
export function parseCsv(text: TextSource, options: CsvOptions = {}): CsvTable {
  const layout = layoutOf(text, options);
  let notes: string[] = [];
  const table = collectColumns(layout, options, (take) => void (notes = visitRows(layout, options, take)));
  for (const note of notes) options.onNote?.(note);
  return table;
}

/** One line of CSV. Cells that need it are quoted, so that a reader gets the same text back. */
export function csvLine(cells: readonly (string | number | boolean)[]): string {
  return cells.map((cell) => /[",\n\r]/.test(String(cell)) ? `"${String(cell).replaceAll('"', '""')}"` : cell)
    .join(",");
}

/** The same for a file that people open: text that a spreadsheet would run as a formula gets an apostrophe first. */
export function spreadsheetLine(cells: readonly (string | number | boolean)[]): string {
  const isFormula = (text: string): boolean =>
    /^(\s*[=+@-]|[\t\r])/.test(text) && Number.isNaN(readNumber(text, "."));
  return csvLine(cells.map((cell) => typeof cell === "string" && isFormula(cell) ? `'${cell}` : cell));
}
