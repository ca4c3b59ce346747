// Text files, as every reader sees them: unpacked, decoded and tidied, a piece at a time.
import { mapped } from "../../core/collections/iterables.ts";
import { builtinModule } from "../../core/runtime.ts";
import { decodePieces, joinBytes, tidyText, withPlainLines } from "./decoding.ts";
import { type ByteSource, openBytes, writeAtomically } from "./files.ts";
import { gunzip, isGzip } from "./gzip.ts";

/** A JavaScript string holds at most about 2^29 characters, and a few formats are read whole. */
const MAX_TEXT_BYTES = 500 * 2 ** 20;
/** A table is read piece by piece into columns, which have limits of their own. */
export const MAX_TABLE_BYTES = 4 * 2 ** 30;
/** Formats and layouts are recognised from this many characters. */
const HEAD_LENGTH = 2 ** 21;
/** DEFLATE packs no tighter than this. */
const BEST_RATIO = 1032;

/** Receives remarks on how the input was understood. */
export type NoteTaker = (note: string) => void;

/** A text, or its pieces. Each piece ends with a line, and a reader may go through them more than once. */
export type TextSource = string | Iterable<string>;

/** How a file is gone through. */
interface Reading {
  /** Whether no more than a piece is held. The text may then have any length. */
  readonly isStreamed?: boolean;
  /** Called for each mebibyte. */
  readonly onRead?: () => void;
}

/** The tidy pieces of a file. */
export class TextFile implements Iterable<string> {
  readonly #bytes: ByteSource;
  readonly #source: string;
  readonly #isStreamed: boolean;
  readonly #onRead?: () => void;
  readonly #encoding?: string;
  #onNote?: NoteTaker;
  /** The first pieces, which every reader needs several times. */
  readonly #head: string[] = [];
  #isShort = false;

  constructor(
    bytes: ByteSource,
    source: string,
    { onNote, encoding }: TextOptions = {},
    { isStreamed = false, onRead }: Reading = {},
  ) {
    this.#isStreamed = isStreamed;
    this.#onRead = onRead;
    this.#bytes = bytes;
    this.#source = source;
    this.#onNote = onNote;
    this.#encoding = encoding;
  }

  /** The length of an ordinary file, which gzip may make far less than that of its text. */
  get size(): number {
    return this.#bytes.end?.size ?? 0;
  }

  *#unpacked(mostBytes: number): Generator<Uint8Array> {
    const [first] = this.#bytes, isPacked = isGzip(first), { size = 0, last = 0 } = this.#bytes.end ?? {};
    if (String.fromCharCode(...first.subarray(0, 5)) === "PAR1\x15") {
      throw new TypeError(
        `Cannot read ${this.#source} as text: it is Parquet, which readParquet takes, or a command as its one data file if that is named .parquet`,
      );
    }
    const refuse = (cause: string): never => {
      throw new RangeError(
        `Cannot read ${this.#source}: it ${cause} more than the limit of ${mostBytes / 2 ** 20} MiB of text`,
      );
    };
    // A gzip file ends with its unpacked size, which allows a quick refusal.
    if (isPacked && Math.min(last * 2 ** 24, size * BEST_RATIO) > mostBytes) {
      refuse("is cut short, or unpacks to");
    }
    if (size > mostBytes) refuse("holds");
    let total = 0;
    for (const chunk of isPacked ? gunzip(this.#bytes, this.#source) : this.#bytes) {
      if ((total += chunk.length) > mostBytes) refuse("holds");
      this.#onRead?.();
      yield chunk;
    }
  }

  [Symbol.iterator](): Generator<string> {
    return this.pieces(MAX_TEXT_BYTES);
  }

  /** Pieces whose accents are as the file has them. */
  verbatim(): Generator<string> {
    const bytes = this.#unpacked(this.#isStreamed ? Infinity : MAX_TEXT_BYTES);
    return decodePieces(bytes, this.#source, this.#onNote ?? (() => {}), this.#encoding, withPlainLines);
  }

  /** A text of more bytes than `mostBytes` is refused. */
  *pieces(mostBytes: number): Generator<string> {
    const known = [...this.#head], isShort = this.#isShort;
    yield* known;
    if (isShort) return;
    // Every pass decodes alike, so only the first remarks on it.
    const onNote = (note: string): void => {
      this.#onNote?.(note);
      this.#onNote = undefined;
    };
    let index = 0, length = 0;
    for (
      const piece of decodePieces(
        this.#unpacked(this.#isStreamed ? Infinity : mostBytes),
        this.#source,
        onNote,
        this.#encoding,
      )
    ) {
      if (length < HEAD_LENGTH) this.#head[index] = piece;
      length += piece.length;
      if (index++ >= known.length) yield piece;
    }
    this.#isShort = length < HEAD_LENGTH;
  }
}

/** Pieces with `\n` line ends and composed accents. */
export function* piecesOf(text: TextSource, mostBytes: number = MAX_TEXT_BYTES): Generator<string> {
  if (text instanceof TextFile) yield* text.pieces(mostBytes);
  else for (const piece of typeof text === "string" ? [text] : text) yield tidyText(piece);
}

/** Pieces with `\n` line ends, for text that is referred to by offsets. */
export function verbatimPieces(text: TextSource): Iterable<string> {
  return text instanceof TextFile
    ? text.verbatim()
    : mapped(typeof text === "string" ? [text] : text, withPlainLines);
}

/** The first lines, which are all of a short text. */
export function headOf(text: TextSource): string {
  let head = "";
  for (const piece of piecesOf(text, MAX_TABLE_BYTES)) if ((head += piece).length >= HEAD_LENGTH) break;
  return head.slice(0, head.indexOf("\n", HEAD_LENGTH) + 1 || undefined);
}

export function wholeText(text: TextSource): string {
  return [...piecesOf(text)].join("");
}

/** Options of the readers of plain text formats. */
export interface TextOptions {
  /** What to call the text in messages. */
  source?: string;
  /** Receives remarks on how it was understood. */
  onNote?: NoteTaker;
  /** The encoding of a file, by any name that `TextDecoder` knows. By default it is recognised, or guessed with a note. */
  encoding?: string;
}

/** What to call a file in messages. */
export function sourceOf(path: string): string {
  return path === "-" ? "standard input" : `"${path}"`;
}

/** A file to read piece by piece, and the options with its name filled in. */
export function openText<Options extends TextOptions>(
  path: string,
  options: Options,
  reading: Reading = {},
): [TextSource, Options & { source: string }] {
  const source = options.source ?? sourceOf(path);
  return [new TextFile(openBytes(path, reading.isStreamed), source, options, reading), {
    ...options,
    source,
  }];
}

/** The same, read whole. */
export function readText<Options extends TextOptions>(
  path: string,
  options: Options,
): [string, Options & { source: string }] {
  const [text, named] = openText(path, options);
  return [wholeText(text), named];
}

/** Lines in batches of about a mebibyte, since many lines need not fit in one string. */
export function* batchesOf(lines: Iterable<string>, size: number = 2 ** 20): Generator<string[]> {
  let batch: string[] = [], characters = 0;
  for (const line of lines) {
    batch.push(line);
    if ((characters += line.length + 1) < size) continue;
    yield batch;
    [batch, characters] = [[], 0];
  }
  if (batch.length > 0) yield batch;
}

/** Replaces a file with some lines, gzipped if its name ends with `.gz`. Returns whether it is small enough to read back. */
export function writeLines(path: string, lines: Iterable<string>): boolean {
  const pieces = Array.from(batchesOf(lines), (batch) => new TextEncoder().encode(`${batch.join("\n")}\n`));
  const bytes = joinBytes(pieces);
  const zlib = path.endsWith(".gz")
    ? builtinModule<{ gzipSync(bytes: Uint8Array): Uint8Array }>("node:zlib")
    : undefined;
  writeAtomically(path, zlib?.gzipSync(bytes) ?? bytes);
  return bytes.length <= MAX_TEXT_BYTES;
}
