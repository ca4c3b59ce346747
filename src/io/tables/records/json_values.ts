// The values of a JSON file one at a time, so that a long list of them is never held whole.
import { ParseError } from "../../../core/errors.ts";
import { MAX_TABLE_BYTES, piecesOf, type TextSource } from "../../bytes/text.ts";

/** An object or an array, and the line on which it starts. */
export interface JsonValue {
  readonly value: object;
  readonly line: number;
}

/** Goes before a key of digits, which JavaScript would otherwise move to the front of its object. */
export const ORDER_MARK = "\0";
const NEEDS_CARE = /"\d+"\s*:|\d{16}|NaN|Infinity/;
const TOKEN = /"(\d+)"(?=\s*:)|"[^"\\]*(?:\\.[^"\\]*)*"|-?Infinity|NaN|-?\d[\d.eE+-]*/g;

export function entriesOf(value: object): [key: string, value: unknown][] {
  return Object.entries(value).map((entry) =>
    entry[0][0] === ORDER_MARK ? [entry[0].slice(1), entry[1]] : entry
  );
}

/** Python writes NaN and Infinity bare. They become text, as do whole numbers that a double could not tell apart. */
function guarded(text: string): string {
  return text.replace(TOKEN, (token, key?: string) => {
    if (key !== undefined) return `"\\u0000${key}"`;
    return /^(-?\d{16,}|-?Infinity|NaN)$/.test(token) ? `"${token}"` : token;
  });
}

function parsed(text: string, source: string, line: number): JsonValue {
  try {
    return { value: JSON.parse(NEEDS_CARE.test(text) ? guarded(text) : text), line };
  } catch (error) {
    const cause = (error as Error).message.replace(/ (in JSON )?at position.*|, (\.\.\.)?"[^]*/, "");
    throw new ParseError(source, line, `the record that starts here is not JSON: ${cause}`);
  }
}

/** The position of the quote that closes a string, or −1 if its line ends first. */
function endOfString(piece: string, at: number): number {
  for (at++; at < piece.length && piece[at] !== "\n"; at += piece[at] === "\\" ? 2 : 1) {
    if (piece[at] === '"') return at;
  }
  return -1;
}

/** Each value of a sequence such as JSON Lines, or with `isList` each item of the file's one array. */
export function* jsonValues(text: TextSource, source: string, isList: boolean): Generator<JsonValue> {
  const level = Number(isList);
  let depth = 0, line = 1, firstLine = 1, open = "";
  for (const piece of piecesOf(text, MAX_TABLE_BYTES)) {
    let start = 0;
    for (let at = 0; at < piece.length; at++) {
      const mark = piece[at];
      if (mark === "\n") line++;
      else if (mark === "{" || mark === "[") {
        if (depth < level && mark === "{") {
          throw new ParseError(source, line, "found a record after the list");
        }
        if (depth++ === level) [start, firstLine] = [at, line];
      } else if ((mark === "}" && depth > level) || (mark === "]" && depth > 0)) {
        if (--depth !== level) continue;
        yield parsed(open + piece.slice(start, at + 1), source, firstLine);
        open = "";
      } else if (depth <= level && mark !== " " && mark !== "\t" && mark !== ",") {
        throw new ParseError(
          source,
          line,
          `found ${JSON.stringify(mark)}, expected a record in braces or brackets`,
        );
      } else if (mark === '"' && (at = endOfString(piece, at)) < 0) {
        throw new ParseError(source, line, "a string is never closed");
      }
    }
    if (depth > level) open += piece.slice(start);
  }
  if (depth > level) throw new ParseError(source, firstLine, "the record that starts here is never closed");
  if (depth > 0) throw new ParseError(source, line, "the file ends before its list does");
}
