// The outputs of either expansion of the per-column learner at the steps of some walks.
import { range, scaled, sum } from "../../core/arrays.ts";
import { Matrix } from "../../linalg/matrix.ts";
import type { Points } from "../data/points.ts";
import type { KernelExpansion } from "../models/expansion.ts";
import { ColumnExpansion, summarised } from "./expansion.ts";
import { PatchedExpansion, type PlacedLayer } from "./patches/expansion.ts";
import { storedRows } from "./patches/layer.ts";
import { unpackPatch } from "./patches/packing.ts";
import { type Route, stepStarts, type WalkedPart, walkPart } from "./walks.ts";

/** A member without the outputs at either end that it adds nothing to. */
function memberParts({ members, basis }: ColumnExpansion): WalkedPart[] {
  return members.map(({ weights, coefficients }) => {
    const firstOutput = Math.floor(Math.max(0, coefficients.findIndex(Boolean)) / basis.rows);
    const end = Math.ceil((coefficients.findLastIndex(Boolean) + 1) / basis.rows);
    return {
      weights,
      basis: basis as Matrix,
      firstOutput,
      coefficients: coefficients.subarray(firstOutput * basis.rows, end * basis.rows),
    };
  });
}

/** A layer of one patch, unpacked. Its kernel's constant goes into the offsets. */
function layerPart(
  { weights, lows, steps, patches, outputs, factor, firstOutput }: PlacedLayer,
  width: number,
  offsets: Float64Array,
): WalkedPart {
  const { features, amplitudes } = weights,
    { codes, coefficients } = unpackPatch(patches[0], features.length, outputs);
  const basis = new Matrix(coefficients[0].length, width);
  for (const row of range(basis.rows)) {
    features.forEach((feature, j) =>
      basis.data[row * width + feature] = lows[j] + steps[j] * codes[row * features.length + j]
    );
  }
  coefficients.forEach((own, k) => offsets[firstOutput + k] += factor * amplitudes[3] * sum(own));
  return {
    weights,
    basis,
    firstOutput,
    coefficients: scaled(coefficients.flatMap((own) => [...own]), factor),
  };
}

/** Evaluates only the rows that differ from the one before. A step repeats it wherever both ends have the same cell. */
export function withoutRepeats(points: Points, evaluate: (points: Points) => Matrix): Matrix {
  if (!(points instanceof Matrix)) return evaluate(points);
  const { rows, columns, data } = points, kept: number[] = [];
  const places = range(rows).map((row) => {
    let at = row * columns;
    while (row > 0 && at < (row + 1) * columns && data[at] === data[at - columns]) at++;
    return (at < (row + 1) * columns ? kept.push(row) : kept.length) - 1;
  });
  return evaluate(points.selectRows(kept)).selectRows(places);
}

/** A row for each step of each query. `points` gives the rows at the steps, which patches need, since a step may change the patch. */
export function walkedOutputs(
  expansion: KernelExpansion,
  route: Route,
  queries: Matrix,
  points: () => Points,
): Matrix {
  const offsets = expansion.offsets.slice(), { columns } = expansion.basis;
  const { layers = [] } = expansion as Partial<PatchedExpansion>,
    isWhole = ({ patches }: PlacedLayer): boolean => patches.length === 1 && !route.isExact;
  const parts = expansion instanceof ColumnExpansion
    ? memberParts(expansion)
    : layers.filter(isWhole).map((layer) => layerPart(layer, columns, offsets));
  const rest = layers.filter((layer) => !isWhole(layer));
  const sums = rest.length > 0
    ? withoutRepeats(
      points(),
      (some) =>
        new PatchedExpansion({ ...expansion, offsets: offsets.map(() => 0) }, columns, rest).evaluate(some),
    )
    : new Matrix(queries.rows * stepStarts(route.walks).at(-1)!, offsets.length);
  for (const part of parts) walkPart(part, route, queries, sums);
  return summarised(sums, offsets);
}

/** How many kernel values one prediction takes. */
export function valuesPerRow(expansion: KernelExpansion): number {
  if (expansion instanceof PatchedExpansion) {
    return sum(expansion.layers.map((layer) => storedRows(layer) / layer.patches.length));
  }
  return expansion.storedRows * (expansion instanceof ColumnExpansion ? expansion.members.length : 1);
}
