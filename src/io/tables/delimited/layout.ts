// Finds the table in a file: where it starts, and what its columns are called.
import { defaultColumnName } from "../../../core/data/table.ts";
import { describeValue, OptionError, ParseError } from "../../../core/errors.ts";
import { countLineEnds } from "../../bytes/decoding.ts";
import { headOf, type NoteTaker, TextFile, type TextSource } from "../../bytes/text.ts";
import type { DecimalMark } from "../cells.ts";
import { checkTableSize, type CsvOptions, type Heading } from "../columns.ts";
import { decimalMarkOf, guessDelimiter, isComment, sampleRecords, usualWidth } from "./dialect.ts";
import { Body, headerKind } from "./header.ts";
import { type CsvRecord, type Dialect, visitRecords } from "./records.ts";

/** A file is refused at once if, going by its head, it passes a limit by this factor. */
const ESTIMATE_SLACK = 2;
/** Lines of units, types or questions that may follow the names. */
const MOST_CAPTIONS = 2;

/** How a file is laid out. */
export interface Layout extends Heading, Dialect {
  readonly text: TextSource;
  /** The length of a first line that only names the delimiter. */
  readonly skipped: number;
  /** The first line that may hold a row. */
  readonly firstLine: number;
  /** The lines of the header as they stand, which joined files repeat. */
  readonly headers: readonly (readonly string[])[];
  /** The cells of a record, from `first` up to `width`, are the named columns. */
  readonly first: number;
  readonly width: number;
  /** The first rows. */
  readonly body: Body;
}

/** The lines that name the columns, and the names that they give. */
interface Header {
  readonly records: readonly CsvRecord[];
  readonly names: readonly string[];
}

/** Whether a record only draws a line, as Markdown and SQL shells do under a header. */
export function isRule(cells: readonly string[]): boolean {
  return cells.some(Boolean) && cells.every((cell) => /^(:?[-=+]{3,}:?)?$/.test(cell));
}

/** The names in a comment, as NumPy writes its header. A column may be called `#`, or `# of rooms`. */
function withoutHash(cells: readonly string[], width: number): readonly string[] {
  if (cells[0] === "#") return cells.length > width ? cells.slice(1) : cells;
  return cells.with(0, cells[0].replace(/^#+(?! ?of )\s*/, ""));
}

/** Where the header or the first row is, below any title, comments and settings. */
function startOf(sample: readonly CsvRecord[], width: number, mark: DecimalMark): number {
  const isFull = (cells: readonly string[]): boolean => cells.length >= width;
  const below = (at: number): string[][] => sample.slice(at).map(({ cells }) => cells).filter(isFull);
  const isCaption = (at: number): boolean =>
    at < sample.length && isFull(sample[at].cells) &&
    new Body(below(at + 1), mark).isCaption(sample[at].cells);
  const isTitle = ({ cells, line }: CsvRecord, at: number): boolean => {
    if (isComment(cells)) {
      const next = sample[at + 1]?.cells ?? [""];
      return cells.length !== width || (/^#+ /.test(cells[0]) && /^#+( |$)/.test(next[0])) ||
        (!isComment(next) && /^\S+ /.test(cells[0]) && isCaption(at + 1));
    }
    if ((width > 2 || cells.length < width) && !cells.slice(1).some(Boolean)) {
      // A number before empty cells, or a word that comes again below, is rather a row with gaps.
      const body = new Body(below(at + 1), mark);
      return !isFull(cells) || (body.isName(cells[0]) && !body.column(0).includes(cells[0])) ||
        isCaption(at + 1);
    }
    return isRule(cells) || (sample[at + 1]?.line > line + 1 && isCaption(at + 1));
  };
  const start = Math.max(0, sample.findIndex((record, at) => !isTitle(record, at)));
  // Instruments put their settings above the header, in fewer cells.
  const filled = ({ cells }: CsvRecord): number => cells.findLastIndex(Boolean) + 1;
  const wide = sample.findIndex((record, at) =>
    at >= start && filled(record) >= width && !isComment(record.cells)
  );
  return wide > start && isCaption(wide) && new Set(sample[wide].cells).size === sample[wide].cells.length &&
      sample.slice(start, wide).every(({ cells }) => cells.length !== width)
    ? wide
    : start;
}

/** R's `write.table` has no name for its first column, whose cells all differ and are no measurements. */
function hasRowNames(names: readonly string[], rows: readonly (readonly string[])[]): boolean {
  return rows.length > 0 && rows.every(({ length }) => length === names.length + 1) &&
    rows.some((cells) => cells.at(-1) !== "") && new Set(rows.map(([name]) => name)).size === rows.length &&
    rows.every(([name]) => !/^(|[-+]?\d*[.,]\d+)$/.test(name));
}

/** The header that starts with the first record. Of several lines the first whole one counts, else the lowest cells. */
function headerOf(records: readonly CsvRecord[], width: number, mark: DecimalMark): Header {
  const rows = records.map(({ cells }) => cells), [own] = rows;
  let count = 1;
  while (count <= MOST_CAPTIONS && rows.length > count + 2 && rows[count].length === own.length) {
    const others = rows.slice(count + 1), body = new Body(others, mark);
    // A lone word may be a slip in the first row, unless the row's other cells are unlike the rest too.
    const isSure = rows[count].filter((cell, j) => body.isName(cell) && body.holdsValues(j)).length > 1 ||
      rows[count].includes("") || own.includes("");
    if (!isSure || !body.isCaption(rows[count]) || rows[count].every((cell, j) => cell === own[j])) break;
    count++;
  }
  const lines = [withoutHash(own, width), ...rows.slice(1, count)];
  const isWhole = (cells: readonly string[]): boolean => new Set(cells.filter(Boolean)).size >= width;
  const names = count === 1 ? lines[0] : lines.find(isWhole) ??
    own.map((_, j) => lines.findLast((cells) => cells[j])?.[j] ?? "");
  return { records: records.slice(0, count), names };
}

function findHeader(
  sample: readonly CsvRecord[],
  start: number,
  mark: DecimalMark,
  { header: isNamed, knownNames, source, onNote }: CsvOptions,
): Header | undefined {
  if (isNamed === false) return undefined;
  const [width] = usualWidth(sample), top = sample[start];
  const records = [
    top,
    ...sample.slice(start + 1).filter(({ cells }) =>
      !isRule(cells) && (cells.length === width || !isComment(cells))
    ),
  ];
  const rows = records.map(({ cells }) => cells), rest = rows.slice(1);
  const shifted = ["", ...top.cells];
  if (
    hasRowNames(top.cells, rest) &&
    (isNamed || headerKind([top.cells, ...rest.map((cells) => cells.slice(1))], mark, knownNames))
  ) {
    return { records: [top], names: shifted };
  }
  const kind = headerKind(rows, mark, knownNames), above = sample[start - 1];
  if (kind === undefined && above?.cells[0].startsWith("#")) {
    const names = withoutHash(above.cells, width);
    if (names.length === width && headerKind([names, ...rows], mark, knownNames)) {
      return { records: [above], names };
    }
  }
  if (kind === "numbers" && !isNamed) {
    onNote?.(
      `Line ${top.line} of ${source} is unlike the others, and names the columns; if it is a row, pass the option header set to false`,
    );
  }
  return kind || isNamed ? headerOf(records, width, mark) : undefined;
}

/** The names of the columns, and the place of the first. Empty last columns and a row index are left out. */
function columnsOf(
  header: readonly string[] | undefined,
  rows: readonly (readonly string[])[],
  onNote?: NoteTaker,
): [names: string[], first: number] {
  let { length: width } = header ?? rows[0];
  while (width > 1 && !header?.[width - 1] && rows.every((cells) => !cells[width - 1])) width--;
  const first = Number(header !== undefined && width > 1 && /^(|Unnamed: 0)$/.test(header[0]));
  if (first > 0 && rows.some(([cell]) => cell)) {
    onNote?.("The first column has no name, and was left out as a row index");
  }
  const seen = new Set<string>(), copies = new Map<string, number>();
  for (let position = first; position < width; position++) {
    const given = header?.[position] || defaultColumnName(position);
    let name = given;
    while (seen.has(name)) name = `${given}.${copies.set(given, (copies.get(given) ?? 1) + 1).get(given)}`;
    seen.add(name);
  }
  return [[...seen], first];
}

export function layoutOf(text: TextSource, options: CsvOptions): Layout {
  const { source = "the text", quotes, onNote } = options, whole = headOf(text);
  const declared = /^"?sep=(.)"?[^\S\n]*(?=\n)/i.exec(whole), skipped = declared?.[0].length ?? 0;
  const head = whole.slice(skipped);
  const delimiter = options.delimiter ?? declared?.[1] ?? guessDelimiter(head, quotes);
  if (delimiter.length !== 1 || '"\n\r'.includes(delimiter)) {
    throw new OptionError(`Cannot use ${describeValue(delimiter)} as the delimiter: expected one character`);
  }
  const sample = sampleRecords(head, { delimiter, quotes });
  if (sample.length === 0) {
    visitRecords([head], { delimiter, quotes }, source, () => false);
    throw new ParseError(source, 1, "there are no rows");
  }
  const [usual] = usualWidth(sample), isFull = ({ cells }: CsvRecord): boolean => cells.length === usual;
  const lengthRatio = text instanceof TextFile && !options.onBatch
    ? text.size / Math.max(1, whole.length)
    : 0;
  const estimate = Math.max(1, countLineEnds(head) * lengthRatio / ESTIMATE_SLACK);
  checkTableSize(estimate, usual, source, sample.find(isFull)!.line);
  const mark = options.decimal ?? decimalMarkOf(sample.filter(isFull), delimiter);
  const start = startOf(sample, usual, mark),
    header = findHeader(sample, start, mark, { ...options, source });
  const top = header?.records[0] ?? sample[start];
  // The sample lacks any rows of gaps above the first filled one.
  const firstLine = (header?.records.at(-1) ?? sample[start - 1] ?? { line: 0 }).line + 1;
  if (top !== sample[0]) {
    onNote?.(`The table in ${source} starts on line ${top.line}; the lines above were passed over`);
  }
  if (header && header.records.length > 1) {
    onNote?.(`The header of ${source} takes lines ${top.line} to ${firstLine - 1}`);
  }
  const rows = sample.filter((record) =>
    record.line >= firstLine && (record === top || isFull(record) || !isComment(record.cells))
  ).map(({ cells }) => cells);
  const [names, first] = columnsOf(header?.names, rows, onNote);
  checkTableSize(1, names.length, source, top.line);
  return {
    ...{ text, skipped, source, delimiter, quotes, mark, firstLine, names, first },
    named: header !== undefined,
    headers: header?.records.map(({ cells }) => cells) ?? [],
    width: first + names.length,
    body: new Body(rows, mark),
  };
}
