// Unpacks gzip (RFC 1952) and its DEFLATE blocks (RFC 1951). The runtimes can do that either at once or asynchronously,
// and readers need it piece by piece and synchronously.
import { crc32 } from "./crc32.ts";

const WINDOW = 2 ** 15, PIECE = 2 ** 20, LONGEST_MATCH = 258;
const LONGEST_CODE = 15, TABLE_BITS = 10, END_OF_BLOCK = 256;
const HAS_CHECKSUM = 2, HAS_EXTRA = 4, HAS_NAME = 8, HAS_COMMENT = 16;
const LENGTH_CODE_ORDER = [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];

/** A canonical Huffman code. Short codes are looked up, and long ones are found by counting. */
class Code {
  /** By the next bits: the symbol times 16 plus its length, or 0. */
  readonly table = new Uint16Array(1 << TABLE_BITS);
  readonly counts = new Int32Array(LONGEST_CODE + 1);
  /** In the order of their codes. */
  readonly symbols: number[] = [];

  constructor(lengths: ArrayLike<number>) {
    for (let length = 1, code = 0; length <= LONGEST_CODE; length++, code <<= 1) {
      for (let symbol = 0; symbol < lengths.length; symbol++) {
        if (lengths[symbol] !== length) continue;
        let at = 0;
        for (let bit = 0; bit < length; bit++) at = at << 1 | code >> bit & 1;
        for (; length <= TABLE_BITS && at < 1 << TABLE_BITS; at += 1 << length) {
          this.table[at] = symbol << 4 | length;
        }
        this.counts[length]++;
        this.symbols.push(symbol);
        code++;
      }
    }
  }
}

let fixedCodes: [Code, Code] | undefined;

class Unpacker {
  readonly #chunks: Iterator<Uint8Array>;
  readonly #source: string;
  #input: Uint8Array = new Uint8Array(0);
  #read = 0;
  #bits = 0;
  #bitCount = 0;
  /** The last window of earlier output, and then the new bytes. */
  readonly #output = new Uint8Array(WINDOW + PIECE + LONGEST_MATCH);
  #written = WINDOW;
  #checked = WINDOW;
  #crc = 0;

  constructor(chunks: Iterator<Uint8Array>, source: string) {
    this.#chunks = chunks;
    this.#source = source;
  }

  #fail(): never {
    throw new SyntaxError(`Cannot read ${this.#source}: its gzip data is damaged or cut short`);
  }

  #hasInput(): boolean {
    while (this.#read === this.#input.length) {
      const { done, value } = this.#chunks.next();
      if (done) return false;
      [this.#input, this.#read] = [value, 0];
    }
    return true;
  }

  /** Looking ahead never passes the end of a whole file, since eight bytes follow its last block. */
  #peek(count: number): number {
    for (; this.#bitCount < count; this.#bitCount += 8) {
      if (this.#read === this.#input.length && !this.#hasInput()) this.#fail();
      this.#bits |= this.#input[this.#read++] << this.#bitCount;
    }
    return this.#bits & (1 << count) - 1;
  }

  #take(count: number): number {
    const value = this.#peek(count);
    this.#bits >>= count;
    this.#bitCount -= count;
    return value;
  }

  #symbol({ table, counts, symbols }: Code): number {
    const entry = table[this.#peek(TABLE_BITS)];
    if (entry !== 0) {
      this.#bits >>= entry & 15;
      this.#bitCount -= entry & 15;
      return entry >> 4;
    }
    for (let length = 1, rank = 0, shorter = 0; length <= LONGEST_CODE; shorter += counts[length++]) {
      rank = 2 * (rank - counts[length - 1]) + this.#take(1);
      if (rank < counts[length]) return symbols[shorter + rank];
    }
    return this.#fail();
  }

  #dynamicCodes(): [Code, Code] {
    const literals = 257 + this.#take(5), total = literals + 1 + this.#take(5);
    const small = new Uint8Array(LENGTH_CODE_ORDER.length), lengths = new Uint8Array(total);
    for (const symbol of LENGTH_CODE_ORDER.slice(0, 4 + this.#take(4))) small[symbol] = this.#take(3);
    const code = new Code(small);
    for (let at = 0; at < total;) {
      const symbol = this.#symbol(code);
      const run = symbol < 16 ? 1 : symbol === 18 ? 11 + this.#take(7) : 3 + this.#take(symbol - 14);
      lengths.fill(symbol < 16 ? symbol : symbol === 16 ? lengths[at - 1] : 0, at, at += run);
    }
    return [new Code(lengths.subarray(0, literals)), new Code(lengths.subarray(literals))];
  }

  /** Returns whether the block has ended. Otherwise the output is full. */
  #inflate(literals: Code, distances: Code): boolean {
    const output = this.#output;
    let at = this.#written, symbol = 0;
    while (at < WINDOW + PIECE && (symbol = this.#symbol(literals)) !== END_OF_BLOCK) {
      if (symbol < END_OF_BLOCK) {
        output[at++] = symbol;
        continue;
      }
      // Beyond the first few, four length codes or two distance codes share each count of extra bits.
      const size = symbol - 257, sizeBits = (size >> 2) - 1;
      const length = size === 28
        ? LONGEST_MATCH
        : 3 + (size < 8 ? size : (4 + size % 4 << sizeBits) + this.#take(sizeBits));
      const far = this.#symbol(distances), farBits = (far >> 1) - 1;
      if (size > 28 || far > 29) this.#fail();
      const distance = 1 + (far < 4 ? far : (2 + far % 2 << farBits) + this.#take(farBits));
      for (const end = at + length; at < end; at++) output[at] = output[at - distance];
    }
    this.#written = at;
    return symbol === END_OF_BLOCK;
  }

  #updateCrc(): number {
    return this.#crc = crc32(this.#output.subarray(this.#checked, this.#checked = this.#written), this.#crc);
  }

  #flush(): Uint8Array {
    const piece = this.#output.slice(WINDOW, this.#written);
    this.#updateCrc();
    this.#output.copyWithin(0, this.#written - WINDOW, this.#written);
    this.#written = this.#checked = WINDOW;
    return piece;
  }

  #skipHeader(): void {
    if (this.#take(16) !== 0x8b1f || this.#take(8) !== 8) this.#fail();
    const flags = this.#take(8);
    for (let byte = 0; byte < 6; byte++) this.#take(8);
    for (let left = flags & HAS_EXTRA ? this.#take(16) : 0; left > 0; left--) this.#take(8);
    for (const field of [HAS_NAME, HAS_COMMENT]) while (flags & field && this.#take(8) !== 0);
    if (flags & HAS_CHECKSUM) this.#take(16);
  }

  *#block(kind: number): Generator<Uint8Array> {
    if (kind === 0) {
      this.#take(this.#bitCount % 8);
      const length = this.#take(16);
      if (length + this.#take(16) !== 0xffff) this.#fail();
      for (let byte = 0; byte < length; byte++) {
        if (this.#written >= WINDOW + PIECE) yield this.#flush();
        this.#output[this.#written++] = this.#take(8);
      }
      return;
    }
    if (kind === 3) this.#fail();
    const codes = kind === 2 ? this.#dynamicCodes() : fixedCodes ??= [
      new Code(new Uint8Array(288).fill(8).fill(9, 144, 256).fill(7, 256, 280)),
      new Code(new Uint8Array(32).fill(5)),
    ];
    while (!this.#inflate(...codes)) yield this.#flush();
  }

  /** Files may be joined end to end, and padded with zeros. */
  *pieces(): Generator<Uint8Array> {
    do {
      this.#skipHeader();
      for (let isLast = 0; !isLast;) {
        isLast = this.#take(1);
        yield* this.#block(this.#take(2));
      }
      this.#take(this.#bitCount % 8);
      if (this.#take(16) + this.#take(16) * 2 ** 16 !== this.#updateCrc()) this.#fail();
      // The length follows, and adds nothing to the checksum.
      for (let byte = 0; byte < 4; byte++) this.#take(8);
      this.#crc = 0;
      while (this.#hasInput() && this.#input[this.#read] === 0) this.#read++;
    } while (this.#hasInput());
    yield this.#flush();
  }
}

export function isGzip(bytes: Uint8Array): boolean {
  return bytes[0] === 0x1f && bytes[1] === 0x8b;
}

/** The unpacked bytes, about a mebibyte at a time. */
export function* gunzip(chunks: Iterable<Uint8Array>, source: string): Generator<Uint8Array> {
  const iterator = chunks[Symbol.iterator]();
  try {
    yield* new Unpacker(iterator, source).pieces();
  } finally {
    iterator.return?.();
  }
}
