// The loops over blocks in plain TypeScript, for runtimes without WebAssembly SIMD.
import * as L from "../layout.ts";
import type { Address, BlockLoops, Views } from "../loops.ts";

/** A block's record, in values instead of bytes. */
interface Window {
  readonly offset: number;
  readonly rows: number;
  readonly columns: number;
  readonly rowStep: number;
  readonly columnStep: number;
}

export function readWindow({ u32 }: Views, record: Address): Window {
  const at = record / 4;
  return {
    offset: u32[at + L.BLOCK_ADDRESS] / 8,
    rows: u32[at + L.BLOCK_ROWS],
    columns: u32[at + L.BLOCK_COLUMNS],
    rowStep: u32[at + L.BLOCK_ROW_BYTES] >> 3,
    columnStep: u32[at + L.BLOCK_COLUMN_BYTES] >> 3,
  };
}

/** Adds `factor` times some entries of one row of the product, four at a time to share the loads of `left`. */
function addToRow(
  f64: Float64Array,
  [out, left, right]: readonly Window[],
  factor: number,
  row: number,
  first: number,
  last: number,
): void {
  const start = left.offset + row * left.rowStep, { columnStep, rowStep } = right;
  for (let column = first; column < last; column += 4) {
    const step = column + 4 <= last ? columnStep : 0;
    const target = out.offset + row * out.rowStep + column * out.columnStep;
    let a = 0, b = 0, c = 0, d = 0, at = right.offset + column * columnStep;
    for (let k = 0, own = start; k < left.columns; k++, own += left.columnStep, at += rowStep) {
      const x = f64[own];
      a += x * f64[at];
      b += x * f64[at + step];
      c += x * f64[at + 2 * step];
      d += x * f64[at + 3 * step];
    }
    f64[target] += factor * a;
    if (column + 4 > last) column -= 3;
    else {
      f64[target + out.columnStep] += factor * b;
      f64[target + 2 * out.columnStep] += factor * c;
      f64[target + 3 * out.columnStep] += factor * d;
    }
  }
}

/** Returns the loops over the given memory. */
export function plainProducts(views: Views): BlockLoops {
  const read = (...records: Address[]): Window[] => records.map((record) => readWindow(views, record));
  return {
    multiplyBlocks(from, to, out, left, right, factor, part): void {
      const windows = read(out, left, right), [{ rows, columns }] = windows;
      const slicesDown = Math.ceil(rows / L.SLICE_ROWS);
      for (let slice = from; slice < to; slice++) {
        const top = slice % slicesDown * L.SLICE_ROWS;
        const first = Math.floor(slice / slicesDown) * L.SLICE_COLUMNS;
        for (let row = top; row < Math.min(rows, top + L.SLICE_ROWS); row++) {
          const last = Math.min(part === L.PART_LOWER ? row + 1 : columns, first + L.SLICE_COLUMNS);
          addToRow(views.f64, windows, factor, row, Math.max(first, part === L.PART_UPPER ? row : 0), last);
        }
      }
    },

    multiplyNarrow(from, to, out, left, right, factor): void {
      const windows = read(out, left, right), [{ rows, columns }] = windows;
      for (let row = 0; row < rows; row++) {
        addToRow(
          views.f64,
          windows,
          factor,
          row,
          from * L.NARROW_SLICE,
          Math.min(columns, to * L.NARROW_SLICE),
        );
      }
    },

    multiplyVector(from, to, out, matrix, vector, factor): void {
      const [y, a, x] = read(out, matrix, vector), { f64 } = views;
      for (let row = from * L.UNIT; row < Math.min(y.rows, to * L.UNIT); row++) {
        let sum = 0;
        for (let k = 0, at = a.offset + row * a.rowStep; k < a.columns; k++, at += a.columnStep) {
          sum += f64[at] * f64[x.offset + k * x.rowStep];
        }
        f64[y.offset + row * y.rowStep] += factor * sum;
      }
    },

    multiplySymmetric(from, to, shares, matrix, vector): void {
      const [out, a, { offset: x }] = read(shares, matrix, vector);
      const { f64 } = views;
      for (let share = from; share < to; share++) {
        const y = out.offset + share * out.rowStep;
        f64.fill(0, y, y + a.rows);
        for (let row = share; row < a.rows; row += out.rows) {
          const start = a.offset + row * a.rowStep, own = f64[x + row];
          let sum = f64[start + row] * own;
          for (let column = row + 1; column < a.rows; column++) {
            sum += f64[start + column] * f64[x + column];
            f64[y + column] += f64[start + column] * own;
          }
          f64[y + row] += sum;
        }
      }
    },

    solveLower(from, to, triangle, sides): void {
      const [t, b] = read(triangle, sides), { f64 } = views;
      for (let column = from * L.UNIT; column < Math.min(b.columns, to * L.UNIT); column++) {
        const x = b.offset + column * b.columnStep;
        for (let i = 0, row = t.offset; i < t.rows; i++, row += t.rowStep) {
          let value = f64[x + i * b.rowStep];
          for (let k = 0; k < i; k++) value -= f64[row + k * t.columnStep] * f64[x + k * b.rowStep];
          f64[x + i * b.rowStep] = value / f64[row + i * t.columnStep];
        }
      }
    },
  };
}
