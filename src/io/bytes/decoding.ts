// The one place where bytes become text.
import { ParseError } from "../../core/errors.ts";
import { guessEncoding } from "./encoding_guess.ts";
import { decodesAs, encodingNamed } from "./encodings.ts";

const MAX_LINE_LENGTH = 2 ** 26;
/** A longer piece, and what a parser makes of it, outlives the quick collections and fills the heap. */
const PIECE_BYTES = 2 ** 16;
const ADVICE = "name its encoding with the option encoding";

/** Text with `\n` line ends, composed accents, and no byte-order or end-of-file mark. */
export function tidyText(text: string): string {
  return withPlainLines(text).normalize();
}

/** The same with the accents as they are, for text that is referred to by offsets. */
export function withPlainLines(text: string): string {
  const bare = text.includes("\ufeff") ? text.replace(/^\ufeff/gm, "") : text;
  // Matching a run of carriage returns whole keeps the time linear.
  return (bare.endsWith("\x1a") ? bare.slice(0, -1) : bare)
    .replace(/\r+\n?/g, (run) => run.endsWith("\n") ? "\n" : "\n".repeat(run.length));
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

/** What decoding needs of its caller. */
interface Listener {
  /** Takes the end of a sentence about the file. */
  remark(remark: string): void;
  /** `before` is the part of this chunk's text that precedes the problem. */
  fail(problem: string, before: string): never;
}

/** A byte-order mark settles the encoding, or else a given name, or else the first chunk that is not ASCII. */
class Decoder {
  encoding?: string;
  /** It decodes any encoding but UTF-8, and a guessed Windows-1252, which are checked for being mixed. */
  #strict?: TextDecoder;
  #hasBegun = false;
  #isGuessed = false;
  /** Whether a given encoding has yet to meet text that is not ASCII. */
  #isUntried = false;
  /** Bytes that may be the start of a character. */
  #held: Uint8Array = new Uint8Array(0);
  readonly #given?: string;
  readonly #listener: Listener;

  constructor(given: string | undefined, listener: Listener) {
    this.#given = given === undefined ? undefined : encodingNamed(given);
    this.#listener = listener;
  }

  #begin(chunk: Uint8Array): void {
    const isMarked = chunk[0] === 0xef && chunk[1] === 0xbb && chunk[2] === 0xbf && this.#given !== undefined;
    this.encoding = wideEncoding(chunk) ?? (isMarked ? "utf-8" : this.#given);
    this.#hasBegun = true;
    if (this.encoding === undefined || this.encoding === "utf-8") return;
    this.#strict = new TextDecoder(this.encoding, { fatal: true });
    this.#isUntried = !this.encoding.startsWith("utf");
  }

  /** An empty chunk is the end. */
  decode(chunk: Uint8Array): string {
    if (!this.#hasBegun) this.#begin(chunk);
    if (this.#isUntried && !isAscii(chunk.subarray(0, -3))) {
      this.#isUntried = false;
      if (decodesAs("utf-8", chunk)) {
        this.#listener.remark(`looks like UTF-8, and was read as ${this.encoding}`);
      }
    }
    return this.#strict ? this.#strictly(chunk, chunk.length === 0) : this.#narrow(chunk);
  }

  #strictly(bytes: Uint8Array, isLast: boolean): string {
    try {
      // Unless it streams, Node 20 decodes Windows-1252 as Latin-1, which has no curly quotes and no euro sign.
      return this.#strict!.decode(bytes, { stream: true }) + (isLast ? this.#strict!.decode() : "");
    } catch {
      const { encoding } = this, { fail } = this.#listener;
      if (encoding!.startsWith("utf")) {
        fail("its UTF-16 is damaged or cut short, here or on a later line", "");
      }
      // The first line may begin within a character.
      const rest = new TextDecoder(encoding).decode(bytes.subarray(bytes.indexOf(10) >>> 0), {
        stream: true,
      });
      return fail(
        `found bytes that are not ${encoding}${
          this.#isGuessed ? ", which its start seemed to be" : ""
        }; ${ADVICE}`,
        rest.slice(0, Math.max(0, rest.indexOf("\ufffd"))),
      );
    }
  }

  #narrow(chunk: Uint8Array): string {
    const all = this.#held.length > 0 ? joinBytes([this.#held, chunk]) : chunk;
    const tail = chunk.length > 0 ? all.subarray(-3) : chunk;
    const lead = tail.findLastIndex((byte) => byte >= 0xc0);
    const bytes = all.subarray(0, lead < 0 ? undefined : lead - tail.length);
    const text = new TextDecoder("utf-8", { ignoreBOM: true }).decode(bytes), { fail } = this.#listener;
    this.#held = all.slice(bytes.length);
    const stray = text.indexOf("\ufffd");
    if (stray < 0 || decodesAs("utf-8", bytes, true)) {
      if (text.length === bytes.length) return text;
      if ((this.encoding ??= "utf-8") === "utf-8") return text;
      fail(`found UTF-8, in a file that began as ${this.encoding}`, /^[^\u0080-\uffff]*/.exec(text)![0]);
    }
    if ((this.encoding ??= this.#guess(all, text)) === "utf-8") {
      const cause = this.#given ? "" : ", in a file that otherwise is";
      fail(`found a byte that is not UTF-8${cause}; ${ADVICE}`, text.slice(0, stray));
    }
    if (this.encoding === "windows-1252") {
      return new TextDecoder(this.encoding).decode(bytes, { stream: true });
    }
    this.#strict = new TextDecoder(this.encoding, { fatal: true });
    return this.#strictly(all, chunk.length === 0);
  }

  /** Reading UTF-8 with a few stray bytes as anything else would garble all its other accents. */
  #guess(bytes: Uint8Array, asUtf8: string): string {
    let lead = 0;
    for (let at = 0; at < asUtf8.length; at++) {
      if (asUtf8.charCodeAt(at) > 127) lead += asUtf8[at] === "\ufffd" ? -1 : 1;
    }
    const encoding = guessEncoding(bytes, lead > 0);
    this.#isGuessed = true;
    if (encoding !== "utf-8") {
      this.#listener.remark(`is not UTF-8, and was read as ${encoding}; if that is wrong, ${ADVICE}`);
    }
    return encoding;
  }
}

function isAscii(bytes: Uint8Array): boolean {
  let bits = 0;
  for (let at = 0; at < bytes.length; at++) bits |= bytes[at];
  return bits < 0x80;
}

/** The position after the last line end that no later text can extend. */
function afterLastLine(text: string): number {
  let end = text.length;
  while (text[end - 1] === "\r") end--;
  return text.lastIndexOf("\n") + 1 || (end > 0 ? text.lastIndexOf("\r", end - 1) + 1 : 0);
}

/** Tidy text in pieces of whole lines. `onNote` hears of an encoding that may be wrong. */
export function* decodePieces(
  chunks: Iterable<Uint8Array>,
  source: string,
  onNote: (note: string) => void,
  encoding?: string,
  tidy: (text: string) => string = tidyText,
): Generator<string> {
  let line = 1, pending = "";
  const fail = (problem: string, before: string): never => {
    throw new ParseError(source, line + countLineEnds(tidyText(before)), problem);
  };
  const decoder = new Decoder(encoding, { fail, remark: (remark) => onNote(`${source} ${remark}`) });
  const decode = (chunk: Uint8Array): string => {
    const text = decoder.decode(chunk);
    const zero = text.indexOf("\0"), before = zero < 0 ? "" : pending + text.slice(0, zero);
    // A whole line of plain text before it shows that the file is text.
    if (zero >= 0 && (line > 1 || /^[\P{Cc}\t]{3,}\r?\n/u.test(before.slice(0, 4096)))) {
      fail("found a zero byte, which text does not hold", before);
    }
    if (zero >= 0) {
      const hint = text.startsWith("PK") ? "; save a spreadsheet as CSV, or unzip an archive" : "";
      throw new SyntaxError(`Cannot read ${source}: it is not a text file${hint}`);
    }
    return text;
  };
  for (const chunk of chunks) {
    if (chunk.length === 0) continue;
    // Only a whole chunk says enough about its encoding.
    const step = (decoder.encoding ?? "windows-1252") !== "windows-1252" || isAscii(chunk)
      ? PIECE_BYTES
      : chunk.length;
    for (let at = 0; at < chunk.length; at += step) {
      const text = decode(chunk.subarray(at, at + step)), end = afterLastLine(text);
      if (end > 0) {
        const piece = tidy(pending + text.slice(0, end));
        [line, pending] = [line + countLineEnds(piece), ""];
        yield piece;
      }
      pending += text.slice(end);
    }
    if (pending.length > MAX_LINE_LENGTH) {
      fail(`the line is longer than the limit of ${MAX_LINE_LENGTH} characters`, "");
    }
  }
  yield tidy(pending + decode(new Uint8Array(0)));
}
