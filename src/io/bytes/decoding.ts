// The one place where bytes become text.
import { ParseError } from "../../core/errors.ts";

const MAX_LINE_LENGTH = 2 ** 26;
/** A longer piece, and what a parser makes of it, outlives the quick collections and fills the heap. */
const PIECE_BYTES = 2 ** 16;

/** Text with `\n` line ends, composed accents, and no byte-order or end-of-file mark. */
export function tidyText(text: string): string {
  const bare = text.includes("\ufeff") ? text.replace(/^\ufeff/gm, "") : text;
  // Matching a run of carriage returns whole keeps the time linear.
  return (bare.endsWith("\x1a") ? bare.slice(0, -1) : bare)
    .replace(/\r+\n?/g, (run) => run.endsWith("\n") ? "\n" : "\n".repeat(run.length)).normalize();
}

export function countLineEnds(text: string, start = 0, end: number = text.length): number {
  let count = 0;
  for (let at = text.indexOf("\n", start); at >= 0 && at < end; at = text.indexOf("\n", at + 1)) count++;
  return count;
}

/** UTF-16 shows in a byte-order mark, or in the zero byte beside each ASCII character. */
function wideEncoding(bytes: Uint8Array): string | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  const zeros = [0, 0], length = Math.min(bytes.length, 512);
  for (let at = 0; at < length; at++) if (bytes[at] === 0) zeros[at % 2]++;
  return zeros[1] > length / 4 ? "utf-16le" : zeros[0] > length / 4 ? "utf-16be" : undefined;
}

export function joinBytes(parts: readonly Uint8Array[]): Uint8Array {
  const bytes = new Uint8Array(parts.reduce((total, { length }) => total + length, 0));
  let at = 0;
  for (const part of parts) {
    bytes.set(part, at);
    at += part.length;
  }
  return bytes;
}

/** Decodes UTF-16, UTF-8 or Windows-1252. The first chunk that is not ASCII decides between the last two. */
class Decoder {
  encoding?: "utf-8" | "windows-1252";
  #wide?: TextDecoder | false;
  /** Bytes that may be the start of a character. */
  #held: Uint8Array = new Uint8Array(0);
  /** `before` is the part of this chunk's text that precedes the problem. */
  readonly #fail: (problem: string, before: string) => never;

  constructor(fail: (problem: string, before: string) => never) {
    this.#fail = fail;
  }

  /** An empty chunk is the end. */
  decode(chunk: Uint8Array): string {
    const name = this.#wide === undefined && wideEncoding(chunk);
    this.#wide ??= name ? new TextDecoder(name, { fatal: true }) : false;
    if (!this.#wide) return this.#narrow(chunk);
    try {
      return this.#wide.decode(chunk, { stream: chunk.length > 0 });
    } catch {
      return this.#fail("its UTF-16 is damaged or cut short, here or on a later line", "");
    }
  }

  #narrow(chunk: Uint8Array): string {
    const all = this.#held.length > 0 ? joinBytes([this.#held, chunk]) : chunk;
    const tail = chunk.length > 0 ? all.subarray(-3) : chunk;
    const lead = tail.findLastIndex((byte) => byte >= 0xc0);
    const bytes = all.subarray(0, lead < 0 ? undefined : lead - tail.length);
    const text = new TextDecoder("utf-8", { ignoreBOM: true }).decode(bytes);
    this.#held = all.slice(bytes.length);
    const stray = text.indexOf("\ufffd");
    if (stray < 0 || isUtf8(bytes)) {
      if (text.length === bytes.length) return text;
      if ((this.encoding ??= "utf-8") === "utf-8") return text;
      this.#fail("found UTF-8, in a file that began as Windows-1252", /^[^\u0080-\uffff]*/.exec(text)![0]);
    }
    // Reading UTF-8 with a few stray bytes as a code page would garble all its other accents.
    let valid = 0;
    for (let at = 0; at < text.length; at++) {
      if (text.charCodeAt(at) > 127) {
        valid += text[at] === "\ufffd" ? -1 : 1;
      }
    }
    if ((this.encoding ??= valid > 0 ? "utf-8" : "windows-1252") === "utf-8") {
      this.#fail("found a byte that is not UTF-8, in a file that otherwise is", text.slice(0, stray));
    }
    // Unless it streams, Node 20 decodes this as Latin-1, which has no curly quotes and no euro sign.
    return new TextDecoder("windows-1252").decode(bytes, { stream: true });
  }
}

function isAscii(bytes: Uint8Array): boolean {
  let bits = 0;
  for (let at = 0; at < bytes.length; at++) bits |= bytes[at];
  return bits < 0x80;
}

function isUtf8(bytes: Uint8Array): boolean {
  try {
    new TextDecoder("utf-8", { fatal: true }).decode(bytes);
    return true;
  } catch {
    return false;
  }
}

/** The position after the last line end that no later text can extend. */
function afterLastLine(text: string): number {
  let end = text.length;
  while (text[end - 1] === "\r") end--;
  return text.lastIndexOf("\n") + 1 || (end > 0 ? text.lastIndexOf("\r", end - 1) + 1 : 0);
}

/** Tidy text in pieces of whole lines. `onGuess` hears, perhaps many times, that it is read as Windows-1252. */
export function* decodePieces(
  chunks: Iterable<Uint8Array>,
  source: string,
  onGuess: () => void,
): Generator<string> {
  let line = 1, pending = "";
  const fail = (problem: string, before: string): never => {
    throw new ParseError(source, line + countLineEnds(tidyText(before)), problem);
  };
  const decoder = new Decoder(fail);
  const decode = (chunk: Uint8Array): string => {
    const text = decoder.decode(chunk);
    if (text.includes("\0")) {
      const hint = text.startsWith("PK") ? "; save a spreadsheet as CSV, or unzip an archive" : "";
      throw new SyntaxError(`Cannot read ${source}: it is not a text file${hint}`);
    }
    if (decoder.encoding === "windows-1252") onGuess();
    return text;
  };
  for (const chunk of chunks) {
    if (chunk.length === 0) continue;
    // Only a whole chunk says enough about its encoding.
    const step = decoder.encoding === "utf-8" || isAscii(chunk) ? PIECE_BYTES : chunk.length;
    for (let at = 0; at < chunk.length; at += step) {
      const text = decode(chunk.subarray(at, at + step)), end = afterLastLine(text);
      if (end > 0) {
        const piece = tidyText(pending + text.slice(0, end));
        [line, pending] = [line + countLineEnds(piece), ""];
        yield piece;
      }
      pending += text.slice(end);
    }
    if (pending.length > MAX_LINE_LENGTH) {
      fail(`the line is longer than the limit of ${MAX_LINE_LENGTH} characters`, "");
    }
  }
  yield tidyText(pending + decode(new Uint8Array(0)));
}
