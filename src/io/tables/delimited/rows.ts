// Parts the rows of a table from the other lines among and below them.
import { mapped } from "../../../core/collections/iterables.ts";
import { ParseError } from "../../../core/errors.ts";
import { MAX_TABLE_BYTES, piecesOf } from "../../bytes/text.ts";
import type { CsvOptions, RowTaker } from "../columns.ts";
import { isComment } from "./dialect.ts";
import { areSame } from "./header.ts";
import { isRule, type Layout } from "./layout.ts";
import { type CsvRecord, QUOTE_ADVICE, visitRecords } from "./records.ts";

/** Lines that may stand below a table. More are an error, so that a table whose rows change is not taken for ended. */
const MOST_FOOTERS = 20;
/** A code fence, the count of an SQL shell, or words such as "Source: the census". */
const FOOTNOTE = /^(```|\(\d+ row|\*|[\p{L}©]\S*\s|\p{L}+:)/u;
const TOTAL = /^(grand |sub)?(totals?|totale|totaal|sum|summe|gesamt|suma|итого|合計|合计|总计):?$/i;

/** What is said of the lines that were not read as plain rows, before their count. */
const REMARKS = {
  comment: ["Comments were passed over"],
  header: ["Repeats of the header were passed over", "if they are rows, pass the option header set to false"],
  footer: ["Totals and notes below the table were passed over"],
  empty: ["Lines with only separators were read as rows of gaps"],
  blank: ["Blank lines were passed over", 'to keep one as a row of this single column, write ""'],
  stray: ["Quotes that enclose no cell were kept as text"],
  span: ["Quoted cells run over lines that look like rows", QUOTE_ADVICE],
} as const;

type Remark = keyof typeof REMARKS;

/** Whether a record could be the sums of the rows: a word for that, in a column that has no such category, and numbers. */
function isTotal(cells: readonly string[], { body, first }: Layout): boolean {
  const at = cells[0] === "" ? cells.findIndex(Boolean) : 0;
  return TOTAL.test(cells[at] ?? "") && body.column(at).filter((cell) => cell === cells[at]).length <= 1 &&
    cells.every((cell, j) => j === at || !body.isName(cell)) &&
    (at < first || body.holdsValues(at) || cells.includes("") ||
      cells.some((cell, j) => body.isTopOf(j, cell)));
}

/** Gives `take` each row. Returns notes on the other lines. */
export function visitRows(layout: Layout, { dropsEmptyRows }: CsvOptions, take: RowTaker): string[] {
  const { text, skipped, source, firstLine, first, width, body } = layout;
  const counts = new Map<Remark, [count: number, line: number]>();
  const remark = (kind: Remark, line: number): void => {
    const [count, earliest] = counts.get(kind) ?? [0, line];
    counts.set(kind, [count + 1, earliest]);
  };
  // A row could equal a header of one word, or of numbers.
  const headers = layout.headers.filter((cells) => width > 1 && cells.some((cell) => body.isName(cell)));
  const names = new Set(headers[0]?.filter(Boolean)), startsWithValue = body.holdsValues(0);
  const fits = (cells: readonly string[]): boolean =>
    cells.length === width || (cells.length > width && !cells.slice(width).some(Boolean));
  const takeRow = ({ cells, line, doubt }: CsvRecord): void => {
    if (!fits(cells)) throw new ParseError(source, line, `found ${cells.length} cells, expected ${width}`);
    if (doubt) remark(doubt, line);
    take(first > 0 ? cells.slice(first) : cells, line);
  };
  const kindOf = ({ cells, line }: CsvRecord): Remark | "nothing" | undefined => {
    const [lead] = cells, isFit = fits(cells);
    if (lead === "" && !cells.some(Boolean)) return isFit && !dropsEmptyRows ? "empty" : "nothing";
    for (const header of headers) if (lead === header[0] && areSame(cells, header)) return "header";
    if (names.has(lead) && cells.every((cell) => names.has(cell)) && new Set(cells).size === names.size) {
      throw new ParseError(source, line, "the header comes again, with the columns in another order");
    }
    if ((!isFit || line === firstLine) && isRule(cells)) return "nothing";
    if ((!isFit || startsWithValue) && isComment(cells)) return "comment";
    if (isFit ? isTotal(cells, layout) : cells.length === 1 && FOOTNOTE.test(lead)) return "footer";
  };
  // Only the end of the file shows that these were no rows.
  const footers: CsvRecord[] = [];
  let nextLine = firstLine;
  const pieces = mapped(
    piecesOf(text, MAX_TABLE_BYTES),
    (piece, at) => at === 0 ? piece.slice(skipped) : piece,
  );
  visitRecords(pieces, layout, source, (record) => {
    const { cells, line } = record;
    if (line < firstLine) return;
    if (width === 1) {
      if (line > nextLine && nextLine > firstLine && !dropsEmptyRows) remark("blank", nextLine);
      nextLine = line + cells[0].split("\n").length;
    }
    const kind = kindOf(record);
    if (kind === "nothing") return;
    if (kind === "footer" && footers.length < MOST_FOOTERS) return void footers.push(record);
    if (kind && kind !== "footer") remark(kind, line);
    if (kind === "comment" || kind === "header") return;
    if (footers.length > 0) footers.splice(0).forEach(takeRow);
    takeRow(record);
  });
  for (const { line } of footers) remark("footer", line);
  return Array.from(counts, ([kind, [count, line]]) => {
    const [what, advice] = REMARKS[kind];
    return `${what}: ${count} in ${source}, the first on line ${line}${advice ? `; ${advice}` : ""}`;
  });
}
