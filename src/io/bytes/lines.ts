// What the formats with a token on each line share.
import { piecesOf, type TextSource } from "./text.ts";

/** A line with its number from 1. */
export interface Line {
  readonly text: string;
  readonly number: number;
}

/** A line without the spaces and tabs at its end. Other white space, such as a no-break space, may be a token. */
export function withoutTrailingBlanks(line: string): string {
  let end = line.length;
  while (end > 0 && (line[end - 1] === " " || line[end - 1] === "\t")) end--;
  return line.slice(0, end);
}

/** Every line, without its trailing blanks. A final line end starts no new line. */
export function* linesOf(text: TextSource): Generator<Line> {
  let number = 1;
  for (const piece of piecesOf(text)) {
    for (let start = 0; start < piece.length; number++) {
      const end = (piece.indexOf("\n", start) + 1 || piece.length + 1) - 1;
      yield { text: withoutTrailingBlanks(piece.slice(start, end)), number };
      start = end + 1;
    }
  }
}

/** The runs of lines between blank ones. */
export function* paragraphsOf(text: TextSource): Generator<Line[]> {
  let lines: Line[] = [];
  for (const line of linesOf(text)) {
    if (line.text !== "") lines.push(line);
    else if (lines.length > 0) {
      yield lines;
      lines = [];
    }
  }
  if (lines.length > 0) yield lines;
}

/** Cells as a line, unless one would be read back as something else. */
export function joinCells(cells: readonly string[], separator: string, place: string): string {
  const bad = cells.find((cell) => cell === "" || /[\t\r\n]/.test(cell) || cell.includes(separator));
  if (bad === undefined) return cells.join(separator);
  throw new RangeError(`Cannot write ${place}: ${JSON.stringify(bad)} is empty or holds a separator`);
}

/** Each sentence's lines, with a blank line after it. */
export function joinSentences(sentences: readonly (readonly string[])[]): string {
  return sentences.map((lines) => `${lines.join("\n")}\n\n`).join("");
}
