import {
  BLOCK_ADDRESS,
  BLOCK_COLUMN_BYTES,
  BLOCK_COLUMNS,
  BLOCK_ROW_BYTES,
  BLOCK_ROWS,
} from "../../layout.ts";
import { word } from "../vector.ts";

export function rowsOf(block: usize): usize {
  return word(block, BLOCK_ROWS);
}

export function columnsOf(block: usize): usize {
  return word(block, BLOCK_COLUMNS);
}

export function rowBytesOf(block: usize): usize {
  return word(block, BLOCK_ROW_BYTES);
}

export function columnBytesOf(block: usize): usize {
  return word(block, BLOCK_COLUMN_BYTES);
}

/** The address of an entry. Negative steps work because addresses wrap around. */
export function entry(block: usize, row: usize, column: usize): usize {
  return word(block, BLOCK_ADDRESS) + row * rowBytesOf(block) + column * columnBytesOf(block);
}
