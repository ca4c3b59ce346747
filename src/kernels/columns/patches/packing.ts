// The rows of a patch as bytes. Each feature and each output takes as many bits per row as its range in the patch needs.
//
// The fields are the count of rows, a single that all coefficients are multiples of, and then for each feature and
// output the bits of its least value, that value, the bits of a difference from it, and each row's difference.
import { largestMagnitude } from "../../../core/arrays.ts";

const COUNT_BITS = 16, SIZE_BITS = 5, SINGLE_BITS = 32;
/** The largest coefficient is at most this many units, which is as fine as a single. */
const MOST_UNITS = 2 ** 23;

export interface Patch {
  /** Row after row. */
  readonly codes: Uint16Array;
  /** A list per output. */
  readonly coefficients: readonly Float64Array[];
}

function bitsOf(value: number): number {
  return 32 - Math.clz32(value);
}

/** Whole numbers of up to 25 bits, one after another. */
class BitStream {
  readonly bytes: Uint8Array;
  /** In bits. */
  at = 0;

  constructor(bytes: Uint8Array) {
    this.bytes = bytes;
  }

  write(value: number, bits: number): void {
    for (let rest = value << (this.at & 7), byte = this.at >>> 3; rest !== 0; rest >>>= 8) {
      this.bytes[byte++] |= rest;
    }
    this.at += bits;
  }

  read(bits: number): number {
    const { bytes, at } = this, byte = at >>> 3;
    this.at += bits;
    return (bytes[byte] | bytes[byte + 1] << 8 | bytes[byte + 2] << 16 | bytes[byte + 3] << 24) >>> (at & 7) &
      (1 << bits) - 1;
  }
}

/** The coefficients are rounded to multiples of `leastUnit`, or as singles are if that is coarser. */
export function packPatch({ codes, coefficients }: Patch, leastUnit = 0): Uint8Array {
  const count = coefficients[0].length, width = count && codes.length / count;
  const largest = largestMagnitude(coefficients.map(largestMagnitude));
  const unit = Float32Array.of(Math.max(leastUnit, largest / (MOST_UNITS - 2)));
  const columns = count && width + coefficients.length;
  const stream = new BitStream(new Uint8Array(8 + 4 * columns * (count + 2))), values = new Int32Array(count);
  stream.write(count, COUNT_BITS);
  for (const half of new Uint16Array(unit.buffer)) stream.write(half, SINGLE_BITS / 2);
  for (let j = 0; j < columns; j++) {
    let least = Infinity, most = 0;
    for (let i = 0; i < count; i++) {
      values[i] = j < width
        ? codes[i * width + j]
        : MOST_UNITS + Math.round(unit[0] && coefficients[j - width][i] / unit[0]);
      least = Math.min(least, values[i]);
      most = Math.max(most, values[i]);
    }
    const bits = bitsOf(most - least);
    stream.write(bitsOf(least), SIZE_BITS);
    stream.write(least, bitsOf(least));
    stream.write(bits, SIZE_BITS);
    for (let i = 0; bits > 0 && i < count; i++) stream.write(values[i] - least, bits);
  }
  return stream.bytes.slice(0, Math.ceil(stream.at / 8));
}

export const EMPTY_PATCH: Uint8Array = new Uint8Array((COUNT_BITS + SINGLE_BITS) / 8);

export function rowsIn(bytes: Uint8Array): number {
  return new BitStream(bytes).read(COUNT_BITS);
}

export function unpackPatch(bytes: Uint8Array, width: number, outputs: number): Patch {
  const stream = new BitStream(bytes), count = stream.read(COUNT_BITS);
  const [unit] = new Float32Array(
    Uint16Array.of(stream.read(SINGLE_BITS / 2), stream.read(SINGLE_BITS / 2)).buffer,
  );
  const codes = new Uint16Array(count * width),
    coefficients = Array.from({ length: outputs }, () => new Float64Array(count));
  for (let j = 0; count > 0 && j < width + outputs; j++) {
    const least = stream.read(stream.read(SIZE_BITS)), bits = stream.read(SIZE_BITS);
    if (j < width) { for (let i = 0; i < count; i++) codes[i * width + j] = least + stream.read(bits); }
    else {for (let i = 0; i < count; i++) {
        coefficients[j - width][i] = unit * (least + stream.read(bits) - MOST_UNITS);
      }}
  }
  if (Math.ceil(stream.at / 8) !== bytes.length) {
    throw new TypeError("Cannot predict: the size of a patch disagrees with its kernel");
  }
  return { codes, coefficients };
}
