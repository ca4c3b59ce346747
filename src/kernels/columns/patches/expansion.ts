// The outputs of a large or compact model, as a sum of layers.
import { Matrix } from "../../../linalg/matrix.ts";
import { densePoints, type PointsLike } from "../../data/points.ts";
import {
  denseCoefficients,
  type ExpansionParts,
  KernelExpansion,
  queriesFor,
} from "../../models/expansion.ts";
import { fitsWidth, summarised } from "../expansion.ts";
import { type Layer, storedRows, visitValues } from "./layer.ts";

/** A layer's outputs times `factor` are added to the model's, from `firstOutput` on. */
export interface PlacedLayer extends Layer {
  readonly factor: number;
  readonly firstOutput: number;
}

function isSound(
  { weights, lows, steps, tree, patches, firstOutput, outputs }: PlacedLayer,
  width: number,
  allOutputs: number,
): boolean {
  const nodes = tree.cuts.length;
  return fitsWidth(weights, width) &&
    [lows, steps].every(({ length }) => length === weights.features.length) &&
    firstOutput >= 0 && outputs > 0 && firstOutput + outputs <= allOutputs && patches.length === nodes + 1 &&
    tree.features.length === nodes && tree.children.length === 2 * nodes &&
    tree.children.every((child, slot) => child < 0 ? ~child <= nodes : child > slot >> 1 && child < nodes);
}

/** Its values come from `layers`, which hold their rows packed. So `basis` has no rows. */
export class PatchedExpansion extends KernelExpansion {
  readonly layers: readonly PlacedLayer[];

  constructor(
    { kernel, trainingRows, offsets }: Pick<ExpansionParts, "kernel" | "trainingRows" | "offsets">,
    width: number,
    layers: readonly PlacedLayer[],
  ) {
    const coefficients = denseCoefficients(new Matrix(offsets.length, 0));
    super({
      kernel,
      trainingRows,
      offsets,
      coefficients,
      basis: new Matrix(0, width),
      basisRows: new Int32Array(0),
    });
    if (!layers.every((layer) => isSound(layer, width, offsets.length))) {
      throw new TypeError("Cannot make a kernel expansion: the sizes of its patches and kernels disagree");
    }
    this.layers = layers;
  }

  override get storedRows(): number {
    return this.layers.reduce((total, layer) => total + storedRows(layer), 0);
  }

  override evaluate(
    data: PointsLike,
    width?: number,
    summarise?: (outputs: Float64Array, out: Float64Array) => void,
  ): Matrix {
    const queries = densePoints(queriesFor(this, data), "predict", this.basis.columns);
    const { length } = this.offsets, sums = new Matrix(queries.rows, length);
    for (const layer of this.layers) {
      const { factor, firstOutput } = layer;
      visitValues(
        layer,
        queries,
        (row, output, value) => sums.data[row * length + firstOutput + output] += factor * value,
      );
    }
    return summarised(sums, this.offsets, width, summarise);
  }
}
