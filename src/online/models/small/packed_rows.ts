// The rows of a small model as bytes. Each number has seven bits to the byte, low bits first. For each block come its
// number of rows and then the rows, by rising key: the gap to the last key, and in a block of several labels the number
// of weights. Each weight is the gap to the last offset, again only there, and its quanta with the sign in bit 0.
import { groupPositions, withRoom } from "../../../core/arrays.ts";
import { WEIGHT_BITS } from "../../features/lone_weights.ts";
import { cellOf, type SmallRows, SmallWeights } from "../../features/small_weights.ts";
import type { LinearParts, PackedRows, Rows } from "../linear_model.ts";

/** The weights must be multiples of the quantum. */
export function packedRows(
  { keys, blockOf, rowStarts, offsets, weights, state: _, small: _small, ...rest }: LinearParts,
  quantum: number,
): PackedRows {
  const { starts, members } = groupPositions(blockOf, rest.blocks.length);
  let bytes: Uint8Array = new Uint8Array(4 * weights.length), length = 0;
  const write = (value: number): void => {
    bytes = withRoom(bytes, length + 5);
    for (; value >= 128; value >>>= 7) bytes[length++] = value | 128;
    bytes[length++] = value;
  };
  rest.blocks.forEach(({ arity }, block) => {
    const isWide = rest.labelCount ** arity > 1;
    const rows = members.subarray(starts[block], starts[block + 1])
      .sort((a, b) => (keys[2 * a] >>> 0) - (keys[2 * b] >>> 0) || a - b);
    let key = 0;
    write(rows.length);
    for (const row of rows) {
      write((keys[2 * row] >>> 0) - key);
      key = keys[2 * row] >>> 0;
      if (isWide) write(rowStarts[row + 1] - rowStarts[row]);
      for (let k = rowStarts[row], offset = 0; k < rowStarts[row + 1]; offset = offsets[k++]) {
        if (isWide) write(offsets[k] - offset);
        write(2 * Math.abs(weights[k]) / quantum + +(weights[k] < 0));
      }
    }
  });
  return {
    ...rest,
    quantum,
    rowCount: blockOf.length,
    weightCount: weights.length,
    bytes: bytes.slice(0, length),
  };
}

class Reader {
  at = 0;
  readonly #bytes: Uint8Array;

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
  }

  next(): number {
    const bytes = this.#bytes;
    let value = 0, shift = 0;
    for (; bytes[this.at] >= 128; shift += 7) value |= (bytes[this.at++] & 127) << shift;
    return value | bytes[this.at++] << shift;
  }

  quanta(): number {
    const code = this.next();
    return (code >> 1 ^ -(code & 1)) + (code & 1);
  }
}

/** The rows, and how many each block has. */
function decoded(
  { blocks, labelCount, rowCount, weightCount, bytes }: PackedRows,
): [SmallRows, counts: number[]] {
  const fail = (): never => {
    throw new TypeError("the packed weights are damaged");
  };
  if (!(rowCount <= weightCount && weightCount <= bytes.length)) fail();
  const loneKeys = new Int32Array(rowCount),
    loneQuanta = new Int32Array(rowCount),
    reader = new Reader(bytes);
  const cells = new Int32Array(2 * rowCount + weightCount), counts: number[] = [];
  let lone = 0, wide = 0, size = 0;
  for (const { arity } of blocks) {
    const count = reader.next() >>> 0, isWide = labelCount ** arity > 1;
    if (counts.push(count) && lone + wide + count > rowCount) fail();
    for (let row = 0, key = 0; !isWide && row < count; row++) {
      loneKeys[lone] = key = key + reader.next() | 0;
      loneQuanta[lone++] = reader.quanta();
    }
    for (let row = 0, key = 0; isWide && row < count; row++, wide++) {
      cells[size++] = key = key + reader.next() | 0;
      const length = cells[size++] = reader.next();
      if (length < 1 || size + length > cells.length) fail();
      for (let offset = 0, end = size + length; size < end;) {
        cells[size++] = cellOf(offset += reader.next(), reader.quanta());
      }
    }
  }
  if (reader.at !== bytes.length || lone + wide !== rowCount || lone + size - 2 * wide !== weightCount) {
    fail();
  }
  const rows = {
    loneKeys: loneKeys.subarray(0, lone),
    loneQuanta,
    cells: cells.slice(0, size),
    rowCount: wide,
  };
  return [rows, counts];
}

/** The arrays of an ordinary model, which only shrinking it further needs. */
function expanded(packed: PackedRows): Rows {
  const { blocks, labelCount, rowCount, weightCount, quantum } = packed;
  const [{ loneKeys, loneQuanta, cells }, counts] = decoded(packed);
  const keys = new Int32Array(2 * rowCount),
    blockOf = new Int32Array(rowCount),
    rowStarts = new Int32Array(rowCount + 1);
  const offsets = new Int32Array(weightCount), weights = new Float64Array(weightCount);
  let row = 0, k = 0, lone = 0, at = 0;
  blocks.forEach(({ arity }, block) => {
    for (const isWide = labelCount ** arity > 1, end = row + counts[block]; row < end; rowStarts[++row] = k) {
      blockOf[row] = block;
      keys[2 * row] = isWide ? cells[at++] : loneKeys[lone];
      if (!isWide) weights[k++] = loneQuanta[lone++] * quantum;
      for (let left = isWide ? cells[at++] : 0; left > 0; left--, at++) {
        offsets[k] = cells[at] >>> WEIGHT_BITS;
        weights[k++] = (cells[at] << 32 - WEIGHT_BITS >> 32 - WEIGHT_BITS) * quantum;
      }
    }
  });
  return { keys, blockOf, rowStarts, offsets, weights };
}

export function unpackedRows(packed: PackedRows): LinearParts {
  const { quantum, rowCount: _rows, weightCount: _weights, bytes: _bytes, ...rest } = packed;
  const linear = { ...rest, small: { packed, weights: new SmallWeights(decoded(packed)[0], quantum) } };
  let rows: Rows | undefined;
  for (const name of ["keys", "blockOf", "rowStarts", "offsets", "weights"] as const) {
    Object.defineProperty(linear, name, { enumerable: true, get: () => (rows ??= expanded(packed))[name] });
  }
  return linear as LinearParts;
}

/** @internal */
export type SavedRows = LinearParts | PackedRows;

export function savedRows(linear: LinearParts): SavedRows {
  return linear.small?.packed ?? linear;
}

export function loadedRows(saved: SavedRows): LinearParts {
  return "bytes" in saved ? unpackedRows(saved) : saved;
}
