import { describeValue, ParseError } from "../../core/errors.ts";
import { type Line, linesOf } from "../bytes/lines.ts";
import { openText, type TextOptions, type TextSource } from "../bytes/text.ts";

/** One sequence of a FASTA file. */
export interface FastaRecord {
  /** The first word of the header. */
  readonly id: string;
  /** The rest of the header. */
  readonly description: string;
  /** Its letters as capitals, without blanks or a final `*`. Gaps are kept. */
  readonly sequence: string;
  /** The line of the header, from 1. */
  readonly line: number;
}

/** Whether a file's name or its first line says that it is FASTA. */
export function looksLikeFasta(path: string, text: string): boolean {
  return /\.(fasta|fa|fna|faa|ffn|fas)(\.gz)?$/i.test(path) ||
    /^[\ufeff\s]*(;[^\r\n]*[\r\n]\s*)*>[^\r\n]*[\r\n]\s*[A-Za-z*.-]+[ \t]*([\r\n]|$)/.test(
      text.slice(0, 2 ** 16),
    );
}

/**
 * The records in the text of a FASTA file. A sequence may take any number of lines, and lines that start with `;`
 * are comments.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { parseFasta } from "@gramkit/gramkit";
 *
 * assertEquals(parseFasta(">s1 donor\nACGT\nac\n"), [{ id: "s1", description: "donor", sequence: "ACGTAC", line: 1 }]);
 * ```
 */
export function parseFasta(text: TextSource, { source = "the text" }: TextOptions = {}): FastaRecord[] {
  return fastaOf(linesOf(text), source);
}

export function fastaOf(lines: Iterable<Line>, source: string): FastaRecord[] {
  const entries: { header: string; line: number; pieces: string[] }[] = [];
  for (const { text: whole, number } of lines) {
    const line = whole.trim();
    if (line === "" || line[0] === ";") continue;
    if (line[0] === ">") {
      entries.push({ header: line.slice(1).trim(), line: number, pieces: [] });
      continue;
    }
    if (entries.length === 0) {
      throw new ParseError(
        source,
        number,
        `found ${describeValue(line)}, expected a header that starts with ">"`,
      );
    }
    const stray = /[^A-Za-z*.\s-]/u.exec(line);
    if (stray) {
      throw new ParseError(
        source,
        number,
        `found ${describeValue(stray[0])} at position ${stray.index + 1}, expected the letters of a sequence`,
      );
    }
    entries.at(-1)!.pieces.push(line);
  }
  return entries.map(({ header, line, pieces }) => {
    const [id] = header.split(/\s/, 1);
    const sequence = pieces.join("").replace(/\s+/g, "").replace(/\*$/, "").toUpperCase();
    if (sequence === "") {
      throw new ParseError(source, line, `the record ${describeValue(id)} has no sequence`);
    }
    return { id, description: header.slice(id.length).trim(), sequence, line };
  });
}

/** The records of a FASTA file, which may be gzipped. */
export function readFasta(path: string, options: TextOptions = {}): FastaRecord[] {
  return parseFasta(...openText(path, options));
}
