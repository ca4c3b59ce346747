import { Matrix } from "../matrix.ts";
import type { Arena } from "../simd/arena.ts";
import * as L from "../simd/layout.ts";
import type { Address } from "../simd/loops.ts";

/** Shorter rows are copied value by value, which is quicker than making views of them. */
const LONG_ROW = 48;

/** Copies between two strided windows, eight rows at a time so that a transposing copy uses whole cache lines. */
function copyStrided(
  target: Float64Array,
  to: Pick<Block, "offset" | "rowStep" | "columnStep">,
  source: Float64Array,
  from: Pick<Block, "offset" | "rowStep" | "columnStep">,
  rows: number,
  columns: number,
): void {
  const along = to.columnStep === 1 && from.columnStep === 1;
  if (along && columns >= LONG_ROW) {
    for (let i = 0, start = from.offset; i < rows; i++, start += from.rowStep) {
      target.set(source.subarray(start, start + columns), to.offset + i * to.rowStep);
    }
    return;
  }
  if (along) {
    for (
      let i = 0, start = from.offset, out = to.offset;
      i < rows;
      i++, start += from.rowStep, out += to.rowStep
    ) {
      for (let j = 0; j < columns; j++) target[out + j] = source[start + j];
    }
    return;
  }
  const { rowStep: down } = to, { rowStep: sourceDown } = from;
  for (let top = 0; top < rows; top += 8) {
    const height = Math.min(8, rows - top);
    for (let j = 0; j < columns; j++) {
      const out = to.offset + top * down + j * to.columnStep;
      const start = from.offset + top * sourceDown + j * from.columnStep;
      for (let i = 0; i < height; i++) target[out + i * down] = source[start + i * sourceDown];
    }
  }
}

/** Where a matrix, or a window on one, lies in a typed array of the arena. */
export class Strided {
  readonly arena: Arena;
  readonly offset: number;
  readonly rows: number;
  readonly columns: number;
  readonly rowStep: number;
  readonly columnStep: number;

  constructor(arena: Arena, offset: number, rows: number, columns: number, rowStep: number, columnStep = 1) {
    this.arena = arena;
    // V8 indexes with doubles from then on if any of these was once held as one.
    this.offset = offset | 0;
    this.rows = rows | 0;
    this.columns = columns | 0;
    this.rowStep = rowStep | 0;
    this.columnStep = columnStep | 0;
  }

  at(row: number, column: number): number {
    return this.offset + row * this.rowStep + column * this.columnStep;
  }
}

/** A matrix in `arena.f64`. */
export class Block extends Strided {
  /** A new block that is not cleared. Its rows have room to be padded to whole units. */
  static allocate(arena: Arena, rows: number, columns: number): Block {
    // An odd number of cache lines per row spreads a column over all cache sets.
    const step = (2 * Math.ceil(columns / L.UNIT) + 1) * L.PANEL;
    return new Block(arena, arena.doubles(rows * step) / 8, rows, columns, step);
  }

  static zeros(arena: Arena, rows: number, columns: number): Block {
    return Block.allocate(arena, rows, columns).clear();
  }

  /** The first rows of an identity matrix. */
  static identity(arena: Arena, rows: number, columns: number = rows): Block {
    const block = Block.zeros(arena, rows, columns);
    for (let i = 0; i < Math.min(rows, columns); i++) block.set(i, i, 1);
    return block;
  }

  static from(arena: Arena, matrix: Matrix): Block {
    return Block.allocate(arena, matrix.rows, matrix.columns).load(matrix);
  }

  static transposeOf(arena: Arena, matrix: Matrix): Block {
    return Block.allocate(arena, matrix.columns, matrix.rows).transposed.load(matrix).transposed;
  }

  /** The byte address of the first entry. */
  get address(): Address {
    return this.offset * 8;
  }

  /** The transpose, over the same storage. */
  get transposed(): Block {
    return new Block(this.arena, this.offset, this.columns, this.rows, this.columnStep, this.rowStep);
  }

  /** The rows in reverse order, over the same storage. */
  get upsideDown(): Block {
    return new Block(
      this.arena,
      this.at(this.rows - 1, 0),
      this.rows,
      this.columns,
      -this.rowStep,
      this.columnStep,
    );
  }

  get(row: number, column: number): number {
    return this.arena.f64[this.at(row, column)];
  }

  set(row: number, column: number, value: number): void {
    this.arena.f64[this.at(row, column)] = value;
  }

  /** The window whose first entry is (`top`, `left`). By default it reaches the last row and column. */
  part(
    top: number,
    left: number,
    rows: number = this.rows - top,
    columns: number = this.columns - left,
  ): Block {
    return new Block(this.arena, this.at(top, left), rows, columns, this.rowStep, this.columnStep);
  }

  /** One row as a block, from column `first` on. */
  row(row: number, first = 0): Block {
    return this.part(row, first, 1);
  }

  /** A view of a row that runs along memory, valid until the next allocation. */
  view(row = 0): Float64Array {
    const start = this.at(row, 0);
    return this.arena.f64.subarray(start, start + this.columns);
  }

  /** Sets every entry of a block whose rows run along memory to zero. */
  clear(): this {
    const { f64 } = this.arena, { rows, columns, rowStep } = this;
    for (let i = 0, start = this.offset; i < rows; i++, start += rowStep) {
      for (let j = 0; j < columns; j++) f64[start + j] = 0;
    }
    return this;
  }

  /** Multiplies every entry by `factor`. */
  scale(factor: number): this {
    const { f64 } = this.arena, { rows, columns, rowStep, columnStep } = this;
    if (factor === 1) return this;
    for (let i = 0, start = this.offset; i < rows; i++, start += rowStep) {
      for (let j = 0; j < columns; j++) f64[start + j * columnStep] *= factor;
    }
    return this;
  }

  /** Multiplies each row by a factor of its own. */
  scaleRows(factorOf: (row: number) => number): this {
    for (let i = 0; i < this.rows; i++) this.row(i).scale(factorOf(i));
    return this;
  }

  /** The sum of squares in each column of a block whose rows run along memory. */
  columnSquares(): Float64Array {
    const squares = new Float64Array(this.columns);
    for (let i = 0; i < this.rows; i++) {
      for (let j = 0, row = this.view(i); j < row.length; j++) squares[j] += row[j] * row[j];
    }
    return squares;
  }

  /** Takes the entries of a block of the same shape that does not overlap this one. */
  assign(source: Block): this {
    copyStrided(this.arena.f64, this, this.arena.f64, source, this.rows, this.columns);
    return this;
  }

  /** A new block with the same entries. */
  copy(): Block {
    return Block.allocate(this.arena, this.rows, this.columns).assign(this);
  }

  /** A new block with the given rows. */
  selectRows(rows: ArrayLike<number>): Block {
    const selected = Block.allocate(this.arena, rows.length, this.columns);
    const { arena: { f64 }, columns, columnStep } = this;
    for (let i = 0; i < rows.length; i++) {
      const source = this.at(rows[i], 0), target = selected.at(i, 0);
      if (columnStep === 1 && columns >= LONG_ROW) f64.copyWithin(target, source, source + columns);
      else for (let j = 0; j < columns; j++) f64[target + j] = f64[source + j * columnStep];
    }
    return selected;
  }

  /** Takes the entries of a matrix, from (`top`, `left`) on. */
  load(matrix: Matrix, top = 0, left = 0): this {
    copyStrided(this.arena.f64, this, matrix.data, windowOn(matrix, top, left), this.rows, this.columns);
    return this;
  }

  /** Writes the entries into a matrix, from (`top`, `left`) on, and returns it. */
  store(matrix: Matrix, top = 0, left = 0): Matrix {
    copyStrided(matrix.data, windowOn(matrix, top, left), this.arena.f64, this, this.rows, this.columns);
    return matrix;
  }

  toMatrix(): Matrix {
    return this.store(new Matrix(this.rows, this.columns));
  }

  /** Describes the block to a hot loop, in one of the three records that a call may use. */
  record(slot: 0 | 1 | 2): Address {
    const { u32 } = this.arena, at = L.BLOCK_RECORDS / 4 + slot * L.BLOCK_WORDS;
    u32[at + L.BLOCK_ADDRESS] = this.offset * 8;
    u32[at + L.BLOCK_ROWS] = this.rows;
    u32[at + L.BLOCK_COLUMNS] = this.columns;
    u32[at + L.BLOCK_ROW_BYTES] = this.rowStep * 8;
    u32[at + L.BLOCK_COLUMN_BYTES] = this.columnStep * 8;
    return at * 4;
  }
}

function windowOn(
  { columns }: Matrix,
  top: number,
  left: number,
): Pick<Block, "offset" | "rowStep" | "columnStep"> {
  return { offset: top * columns + left, rowStep: columns, columnStep: 1 };
}
