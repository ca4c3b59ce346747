// Householder reflections I − v · vᵀ. Each v is a row of squared length 2, or of zeros for no reflection.
import { SAFE_SUM } from "../../core/tolerances.ts";
import { unitScale } from "../checks.ts";
import type { Block } from "../products/block.ts";
import { addProduct, productOf } from "../products/block_product.ts";
import { solveLower, solveUpper } from "./triangular.ts";

/** Reflections that are applied as one product. */
const GROUP = 96;
/** Up to this many are applied one at a time. */
const FEW = 48;

/**
 * Overwrites a row x with the reflector that maps it onto the first axis, and returns where on that axis it
 * lands.
 */
export function makeReflector({ arena: { f64 }, offset, columns }: Block): number {
  const end = offset + columns;
  let largest = 0, squares = 0, scale = 1;
  for (let at = offset + 1; at < end; at++) {
    squares += f64[at] * f64[at];
    if (Math.abs(f64[at]) > largest) largest = Math.abs(f64[at]);
  }
  if (largest === 0) {
    const head = f64[offset];
    f64[offset] = 0;
    return head;
  }
  if (squares < SAFE_SUM) {
    scale = unitScale(Math.max(largest, Math.abs(f64[offset])));
    squares = 0;
    for (let at = offset; at < end; at++) f64[at] *= scale;
    for (let at = offset + 1; at < end; at++) squares += f64[at] * f64[at];
  }
  const head = f64[offset];
  const length = Math.sqrt(head * head + squares);
  const image = head >= 0 ? -length : length;
  const factor = 1 / Math.sqrt(length * (length + Math.abs(head)));
  f64[offset] -= image;
  for (let at = offset; at < end; at++) f64[at] *= factor;
  return image / scale;
}

export function reflectRows(reflector: Block, rows: Block): void {
  const { f64, loops } = rows.arena, { offset, columns } = reflector;
  if (loops.reflectRows) {
    return loops.reflectRows(reflector.address, columns, rows.address, rows.rows, 8 * rows.rowStep);
  }
  for (let i = 0, start = rows.offset; i < rows.rows; i++, start += rows.rowStep) {
    let along = 0;
    for (let j = 0; j < columns; j++) along += f64[offset + j] * f64[start + j];
    for (let j = 0; j < columns; j++) f64[start + j] -= along * f64[offset + j];
  }
}

/**
 * The product H₀ · H₁ · … of a group V is I − Vᵀ · M⁻ᵀ · V, where M is the lower triangle of V · Vᵀ with its
 * diagonal halved.
 */
function reflectByGroup(group: Block, rows: Block, inverse: boolean): void {
  const triangle = productOf(group, group.transposed, "lower");
  for (let k = 0; k < group.rows; k++) triangle.set(k, k, triangle.get(k, k) / 2 || 1);
  const along = productOf(rows, group.transposed);
  if (inverse) solveLower(triangle, along.transposed);
  else solveUpper(triangle.transposed, along.transposed);
  addProduct(rows, along, group, -1);
}

/** How {@linkcode applyReflectors} treats its rows. */
interface Application {
  /** Apply Qᵀ instead of Q. */
  readonly inverse?: boolean;
  /** The rows start as those of an identity matrix, so reflector k does not reach the rows before k. */
  readonly fromIdentity?: boolean;
}

/** Replaces each row x by Q · x, where Q = H₀ · H₁ · … and reflector k is zero before column k. */
export function applyReflectors(
  reflectors: Block,
  rows: Block,
  { inverse = false, fromIdentity }: Application = {},
): void {
  const count = reflectors.rows;
  const size = count <= FEW && rows.rows <= FEW ? 1 : Math.min(GROUP, 6 * Math.ceil(count / 18));
  const groups = Math.ceil(count / size);
  for (let turn = 0; turn < groups; turn++) {
    const first = size * (inverse ? turn : groups - 1 - turn);
    const group = reflectors.part(first, first, Math.min(size, count - first));
    const reached = rows.part(fromIdentity ? first : 0, first);
    if (size === 1) reflectRows(group, reached);
    else rows.arena.scope(() => reflectByGroup(group, reached, inverse));
  }
}
