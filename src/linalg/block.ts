import type { Matrix } from "./matrix.ts";

/** A window on a flat array: entry (i, j) is at `offset + i * rowStep + j * columnStep`. */
export interface Block {
  readonly data: Float64Array;
  readonly offset: number;
  readonly rows: number;
  readonly columns: number;
  readonly rowStep: number;
  readonly columnStep: number;
}

/** A whole matrix as a block. */
export function wholeBlock({ data, rows, columns }: Matrix): Block {
  return { data, offset: 0, rows, columns, rowStep: columns, columnStep: 1 };
}

/** The `rows` by `columns` part of a block whose first entry is (`top`, `left`). */
export function subBlock(block: Block, top: number, left: number, rows: number, columns: number): Block {
  return { ...block, offset: block.offset + top * block.rowStep + left * block.columnStep, rows, columns };
}

/** The transpose of a block, over the same storage. */
export function transposed(block: Block): Block {
  return {
    ...block,
    rows: block.columns,
    columns: block.rows,
    rowStep: block.columnStep,
    columnStep: block.rowStep,
  };
}
