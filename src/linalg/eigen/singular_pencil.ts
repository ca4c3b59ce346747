// The finite eigenpairs of A · x = λ · B · x for a singular B, by the reduction of Fix and Heiberger. On B's null
// space the equation reads A · x = 0. Where A is regular there, that fixes the null part of x. Where A is zero
// there too, it confines the other part of x, or says nothing. Vectors are rows throughout.
import { largestMagnitude, positionsWhere } from "../../core/arrays.ts";
import { FACTOR_ERROR } from "../../core/tolerances.ts";
import { rankTolerance } from "../checks.ts";
import { columnNorm } from "../factors/condition.ts";
import { factorQr } from "../factors/qr.ts";
import { applyReflectors } from "../factors/reflectors.ts";
import { Block } from "../products/block.ts";
import { addProduct, productOf } from "../products/block_product.ts";
import type { EigenRows } from "./divide_and_conquer.ts";
import { singularRows } from "./svd.ts";
import { averageTriangles, eigenRows } from "./symmetric.ts";

/** left · A · rightᵀ */
function between(left: Block, a: Block, right: Block): Block {
  const out = Block.zeros(a.arena, left.rows, right.rows);
  a.arena.scope(() => addProduct(out, productOf(left, a), right.transposed));
  return out;
}

/** Orthonormal rows that span everything orthogonal to some independent rows. */
function complementOf(rows: Block): Block {
  const { reflectors } = factorQr(rows);
  const complement = Block.identity(rows.arena, rows.columns).part(rows.rows, 0);
  applyReflectors(reflectors, complement);
  return complement;
}

/** B's positive eigenpairs, and its null space. */
function splitByRank(b: Block, tolerance: number): [range: EigenRows, nullSpace: Block] {
  const { values, vectors } = eigenRows(b);
  const largest = largestMagnitude(values);
  const least = values.at(-1)! / largest;
  if (least < -Math.max(FACTOR_ERROR, tolerance)) {
    const found = `B has an eigenvalue of ${least.toPrecision(3)} times its largest magnitude`;
    throw new RangeError(`Cannot find the eigenvalues: ${found}, expected a positive semidefinite matrix`);
  }
  const rank = values.filter((value) => value > tolerance * largest).length;
  return [{ values: values.subarray(0, rank), vectors: vectors.part(0, 0, rank) }, vectors.part(rank, 0)];
}

/** A's eigenpairs within a subspace that stand out from the noise, and the rest of that subspace. */
function splitByEffect(a: Block, subspace: Block, noise: number): [regular: EigenRows, flat: Block] {
  const { values, vectors } = eigenRows(between(subspace, a, subspace));
  const isRegular = (value: number): boolean => Math.abs(value) > noise;
  const rowsWhere = (wanted: boolean): Block =>
    productOf(
      vectors.selectRows(positionsWhere(values.length, (row) => isRegular(values[row]) === wanted)),
      subspace,
    );
  return [{ values: values.filter(isRegular), vectors: rowsWhere(true) }, rowsWhere(false)];
}

/**
 * Null vectors that A maps to B's range: A · source = strength · target. An eigenvector must be orthogonal to
 * the targets.
 */
interface Links {
  readonly sources: Block;
  readonly strengths: Float64Array;
  /** In the coordinates of B's eigenvectors. */
  readonly targets: Block;
}

function findLinks(a: Block, flat: Block, range: Block, noise: number): Links {
  const { left, values, right } = singularRows(between(flat, a, range));
  const strengths = values.filter((value) => value > noise);
  const count = strengths.length;
  return { sources: productOf(left.part(0, 0, count), flat), strengths, targets: right.part(0, 0, count) };
}

/** Cancels what is left of A · x − λ · B · x along the targets, by adding multiples of the sources to x. */
function cancelExcess(
  a: Block,
  found: EigenRows,
  range: EigenRows,
  { sources, strengths, targets }: Links,
): void {
  const excess = between(productOf(targets, range.vectors), a, found.vectors);
  const imagesUnderB = productOf(
    targets.copy().transposed.scaleRows((k) => range.values[k]).transposed,
    range.vectors,
  );
  const alongB = productOf(found.vectors, imagesUnderB.transposed).scaleRows((k) => found.values[k]);
  excess.scaleRows((k) => 1 / strengths[k]);
  addProduct(found.vectors, excess.transposed, sources, -1);
  addProduct(found.vectors, alongB.transposed.scaleRows((k) => 1 / strengths[k]).transposed, sources);
}

/** The `count` largest finite eigenpairs. `b` is overwritten. */
export function finiteEigenRows(a: Block, b: Block, count: number, tolerance: number): EigenRows {
  const [range, nullSpace] = splitByRank(b, tolerance);
  const rounding = rankTolerance(a.rows);
  const norm = columnNorm(a);
  // Rounding tilts the null space towards B's small eigenvalues, so A is not quite zero on it even where it should be.
  const tilt = Math.min(Math.sqrt(rounding), rounding * range.values[0] / range.values.at(-1)! || 0);
  const noise = (Math.max(tolerance, rounding) + tilt) * norm;
  const [regular, flat] = splitByEffect(a, nullSpace, noise);
  const links = findLinks(a, flat, range.vectors, noise);
  let free = range.vectors.copy().scaleRows((k) => 1 / Math.sqrt(range.values[k]));
  if (links.sources.rows > 0) free = productOf(complementOf(between(links.sources, a, free)), free);
  const pull = between(regular.vectors, a, free).scaleRows((k) => 1 / regular.values[k]);
  addProduct(free, pull.transposed, regular.vectors, -1);
  const { values, vectors } = eigenRows(averageTriangles(between(free, a, free)), count);
  const found = { values, vectors: productOf(vectors, free) };
  cancelExcess(a, found, range, links);
  return found;
}
