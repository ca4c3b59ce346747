// Splits delimited text into records.
import { ParseError } from "../../../core/errors.ts";
import { countLineEnds } from "../../bytes/decoding.ts";

/** A quote that is still open after this many characters counts as never closed. */
const LONGEST_RECORD = 2 ** 24;
/** Readings that are given up may cover a text this many times, which keeps the time linear. */
const MOST_RETRIES = 16;
/** A quoted cell over this many lines, each with the cells of a row, may have swallowed rows. */
const SUSPECT_LINES = 3;

export const QUOTE_ADVICE = "if quotes do not enclose cells here, pass the option quotes set to false";

/** How a text is cut into cells. */
export interface Dialect {
  /** A space stands for any run of spaces. */
  readonly delimiter: string;
  /** Whether quotes enclose cells as in RFC 4180, or never do. By default they do, apart from strays. */
  readonly quotes?: boolean;
}

/** A record's trimmed cells, and the line on which it starts. */
export interface CsvRecord {
  readonly cells: string[];
  readonly line: number;
  /** Set if a stray quote was kept as text, or if a quoted cell covers lines that look like rows. */
  readonly doubt?: "stray" | "span";
}

/** A record's cells, and the place of its line end. */
type Cut = readonly [cells: string[], end: number, doubt?: CsvRecord["doubt"]];
/** A quote that never closes, or the place of the text that follows a closing one. */
type Failure = "open" | number;

/** Runs of spaces become one delimiter. The parser takes a quote as an opening one only at the very start of a cell. */
function withoutPadding(text: string, { delimiter, quotes }: Dialect): string {
  if (delimiter === " ") {
    const isEdge = (at: number): boolean => (text[at] ?? "\n") === "\n";
    return text.replace(
      quotes === false ? /[^\S\n]+/g : /(?<!\S)"[^"\\]*(?:(?:""|\\"(?=[^"\n]*")|\\)[^"\\]*)*"?|[^\S\n]+/g,
      (run, at) => run[0] === '"' ? run : isEdge(at - 1) || isEdge(at + run.length) ? "" : " ",
    );
  }
  if (quotes === false || !text.includes(' "')) return text;
  const mark = `\\u{${delimiter.charCodeAt(0).toString(16)}}`;
  return text.replace(new RegExp(`(^|${mark}) *("[^"]*(?:""[^"]*)*"?)`, "gmu"), "$1$2");
}

/** Joins pieces until they have the wanted length. Reading a long open record again for each would take quadratic time. */
function* atLeast(pieces: Iterable<string>, wanted: () => number): Generator<[string, isLast: boolean]> {
  let joined = "";
  for (const piece of pieces) {
    if ((joined += piece).length < wanted()) continue;
    yield [joined, false];
    joined = "";
  }
  yield [joined, true];
}

function indexOrEnd(text: string, sought: string, from: number): number {
  const at = text.indexOf(sought, from);
  return at < 0 ? text.length : at;
}

/** The quote that closes the one at `at`, or −1. */
function closingQuote(text: string, at: number, hasEscapes: boolean): number {
  if (hasEscapes) {
    for (at++; at < text.length && text[at] !== '"';) at += text[at] === "\\" ? 2 : 1;
    return at < text.length ? at : -1;
  }
  let close = text.indexOf('"', at + 1);
  while (close >= 0 && text[close + 1] === '"') close = text.indexOf('"', close + 2);
  return close;
}

/**
 * The record at `start` as RFC 4180 has it, or with the backslashes of R, MySQL and Spark. A quote inside a plain cell
 * is a character like any other, and spaces may follow a closing one. A loose reading takes any cell that is not well
 * quoted as plain.
 */
function quotedRecord(
  text: string,
  start: number,
  delimiter: string,
  mode: "strict" | "escaped" | "loose",
): Cut | Failure {
  const cells: string[] = [];
  for (let at = start, lineEnd = indexOrEnd(text, "\n", at);; at++) {
    const close = text[at] === '"' ? closingQuote(text, at, mode === "escaped") : undefined;
    if (close === -1 && mode !== "loose") return "open";
    let end = Math.max(at, close ?? 0);
    if (end > lineEnd) lineEnd = indexOrEnd(text, "\n", end);
    while (end < lineEnd && text[end] !== delimiter) end++;
    if (close === undefined) cells.push(text.slice(at, end));
    else if (close >= 0 && text.slice(close + 1, end).trim() === "") {
      const inside = text.slice(at + 1, close);
      cells.push(mode === "escaped" ? inside.replace(/\\(["\\])/g, "$1") : inside.replaceAll('""', '"'));
    } else if (mode === "loose") cells.push(text.slice(at, end = indexOrEnd(text, delimiter, at)));
    else return close;
    if ((at = end) === lineEnd) return [cells, at];
  }
}

/** Cuts the lines that hold a quote. A reading other than the standard's must give as many cells as a neighbour has. */
class QuotedLines {
  /** The cells of the last record. */
  width = 0;
  /** Whether an earlier record needed backslashes, which settles what `\\` means. */
  #hasEscapes = false;
  #retried = 0;
  readonly #dialect: Dialect;

  constructor(dialect: Dialect) {
    this.#dialect = dialect;
  }

  startPiece(): void {
    this.#retried = 0;
  }

  #loose(line: string): string[] {
    return (quotedRecord(line, 0, this.#dialect.delimiter, "loose") as Cut)[0];
  }

  /** The record whose first line ends at `end`. Unless the text is whole, it may be open only for want of more. */
  cut(text: string, start: number, end: number, isWhole: boolean): Cut | Failure {
    const { delimiter, quotes } = this.#dialect, strict = quotedRecord(text, start, delimiter, "strict");
    const isRecord = typeof strict === "object", isLine = isRecord && strict[1] === end;
    if (quotes || (isLine && !this.#hasEscapes && strict[0].length === this.width)) return strict;
    const line = text.slice(start, end), next = text.slice(end + 1, indexOrEnd(text, "\n", end + 1));
    const isLastLine = end + 1 >= text.length;
    if (!isLine && !isWhole && (strict === "open" || isLastLine)) return "open";
    const fits = ({ length }: readonly string[]): boolean =>
      length === this.width || (this.width <= 1 && (isLastLine || length === this.#loose(next).length));
    const escaped = this.#hasEscapes || line.includes('\\"') && !(isRecord && strict[0].length === this.width)
      ? quotedRecord(line, 0, delimiter, "escaped")
      : "open";
    if (typeof escaped === "object" && (this.width <= 1 || fits(escaped[0]))) {
      this.#hasEscapes = true;
      return [escaped[0], end];
    }
    if (isLine) return strict;
    const reach = isRecord ? strict[1] : strict === "open" ? text.length : strict, cells = this.#loose(line);
    // Between tabs a quote is often plain text, and a quoted cell seldom holds a tab.
    const isLikeNext = next === "" ? !isRecord : this.#loose(next).length === cells.length;
    const isStray = reach < end ||
      (delimiter === "\t" && isLikeNext &&
        (this.width > 1 || !isRecord || strict[0].length === cells.length));
    if (/^\s*#/.test(line) && !isRecord || isStray && fits(cells)) {
      return (this.#retried += reach - start) > MOST_RETRIES * text.length ? strict : [cells, end, "stray"];
    }
    if (!isRecord) return strict;
    const lines = text.slice(start, reach).split("\n"), { length } = strict[0];
    const areRows = length > 1 && lines.length >= SUSPECT_LINES &&
      lines.every((own) => own.split(delimiter).length === length);
    return areRows ? [strict[0], reach, "span"] : strict;
  }
}

/**
 * Calls `visit` with each record that is not a blank line, until it returns false. Without a source, errors end the
 * visit. A record whose quote is open at the end of a piece is read again with the next.
 */
export function visitRecords(
  pieces: Iterable<string>,
  dialect: Dialect,
  source: string | undefined,
  visit: (record: CsvRecord) => boolean | void,
): void {
  const { delimiter, quotes } = dialect, quoted = new QuotedLines(dialect);
  let line = 1, open = "";
  for (const [piece, isLast] of atLeast(pieces, () => open.length)) {
    const raw = open + piece, text = withoutPadding(raw, dialect), firstLine = line;
    open = "";
    quoted.startPiece();
    for (let start = 0, quote = quotes === false ? Infinity : -1; start < text.length;) {
      if (quote < start) quote = indexOrEnd(text, '"', start);
      const end = indexOrEnd(text, "\n", start), isPlain = quote >= end;
      const isWhole = isLast || text.length - start > LONGEST_RECORD;
      const record: Cut | Failure = isPlain
        ? [text.slice(start, end).split(delimiter), end]
        : quoted.cut(text, start, end, isWhole);
      if (record === "open" && !isWhole) {
        open = raw.split("\n").slice(line - firstLine).join("\n");
        break;
      }
      if (typeof record !== "object") {
        if (source === undefined) return;
        const problem = record === "open" ? "is never closed" : "has text after its closing quote";
        throw new ParseError(source, line, `a quoted cell ${problem}; ${QUOTE_ADVICE}`);
      }
      const [cells, last, doubt] = record;
      for (let i = 0; i < cells.length; i++) cells[i] = cells[i].trim();
      if (!isPlain || cells.length > 1 || cells[0] !== "") {
        if (text[start] !== "#") quoted.width = cells.length;
        if (visit({ cells, line, doubt }) === false) return;
      }
      line += isPlain ? 1 : 1 + countLineEnds(text, start, last);
      start = last + 1;
    }
  }
}
