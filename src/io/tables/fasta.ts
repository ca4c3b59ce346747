import { Table } from "../../core/data/table.ts";
import { describeValue, ParseError } from "../../core/errors.ts";
import { type Line, linesOf } from "../bytes/lines.ts";
import { openText, type TextOptions, type TextSource } from "../bytes/text.ts";
import type { ExpectedColumns } from "./dataset_types.ts";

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

/** A record whose letters are still to be read. They must be, before the next record is. */
interface OpenRecord extends Omit<FastaRecord, "sequence"> {
  readonly pieces: Iterable<string>;
}

function* openRecords(lines: Iterable<Line>, source: string): Generator<OpenRecord> {
  const rest = lines[Symbol.iterator]();
  const advance = (): Line | undefined => {
    for (let next = rest.next(); !next.done; next = rest.next()) {
      const text = next.value.text.trim();
      if (text !== "" && text[0] !== ";") return { text, number: next.value.number };
    }
  };
  let current = advance();
  function* piecesOf(id: string, line: number): Generator<string> {
    // The last line is held back, since a star that ends the record is no letter.
    let held = "", isEmpty = true;
    for (
      ;
      (current = advance()) && current.text[0] !== ">";
      held = current.text.replace(/\s+/g, "").toUpperCase()
    ) {
      const stray = /[^A-Za-z*.\s-]/u.exec(current.text);
      if (stray) {
        throw new ParseError(
          source,
          current.number,
          `found ${describeValue(stray[0])} at position ${
            stray.index + 1
          }, expected the letters of a sequence`,
        );
      }
      if (held !== "") yield held;
      isEmpty &&= held === "";
    }
    held = held.replace(/\*$/, "");
    if (isEmpty && held === "") {
      throw new ParseError(source, line, `the record ${describeValue(id)} has no sequence`);
    }
    yield held;
  }
  if (current && current.text[0] !== ">") {
    throw new ParseError(
      source,
      current.number,
      `found ${describeValue(current.text)}, expected a header that starts with ">"`,
    );
  }
  while (current) {
    const header = current.text.slice(1).trim(), [id] = header.split(/\s/, 1), line = current.number;
    yield { id, description: header.slice(id.length).trim(), line, pieces: piecesOf(id, line) };
  }
}

/** Records of any length, a line at a time. */
export function streamFasta(text: TextSource, source: string): Generator<OpenRecord> {
  return openRecords(linesOf(text), source);
}

export function fastaOf(lines: Iterable<Line>, source: string): FastaRecord[] {
  return Array.from(
    openRecords(lines, source),
    ({ id, description, line, pieces }) => ({ id, description, sequence: [...pieces].join(""), line }),
  );
}

/** Records as a table, whose one column has the name that a model knows. */
export function sequenceTable(records: readonly FastaRecord[], expected?: ExpectedColumns): Table {
  const name = expected?.columns.find(({ type }) => type === "sequence")?.name ?? "sequence";
  return new Table(records.length, [{
    name,
    values: records.map(({ sequence }) => sequence),
    isSequence: true,
  }]);
}

/** The records of a FASTA file, which may be gzipped. */
export function readFasta(path: string, options: TextOptions = {}): FastaRecord[] {
  return parseFasta(...openText(path, options));
}
