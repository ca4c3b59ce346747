// Functions that are fitted with one loss, and their weighted sum as an expansion.
import { addScaled, range, sum } from "../../core/arrays.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { sumKernel } from "../functions/kernel.ts";
import type { KernelModelParts } from "../models/model.ts";
import { reportOf } from "../solvers/machines.ts";
import { ColumnExpansion } from "./expansion.ts";
import type { Learned } from "./learning/learn.ts";
import type { LearnedKernel } from "./models.ts";
import { PatchedExpansion } from "./patches/expansion.ts";
import type { Layer } from "./patches/layer.ts";
import type { Response } from "./solving/problems.ts";
import type { Ending } from "./solving/solver.ts";
import { kernelWeightsOf, varyingValue } from "./weights.ts";

/** How to make a head. */
export interface Recipe {
  readonly likelihood: LearnedKernel["likelihood"];
  /** Whether its kernel starts smooth, and does without the extra features. Heads that see a table differently err differently. */
  readonly isPlain: boolean;
  /** Centred targets, which only choose among the features of a wide table. */
  readonly outputs: readonly Float64Array[];
  readonly response: Response;
}

/** One kernel and the functions that were fitted with it: a layer, or for each output a coefficient per row. */
export interface Term extends Learned {
  readonly layer?: Layer;
  readonly coefficients?: readonly Float64Array[];
  readonly factor: number;
}

/** Some outputs with one loss, which are the sum of its terms. */
export interface Head {
  readonly likelihood: LearnedKernel["likelihood"];
  /** It was fitted to so many of the first rows. */
  readonly rows: number;
  readonly terms: readonly Term[];
  /** For each output, the value at each held row from a fit without that row. */
  readonly heldOut: readonly Float64Array[];
  /** If only some rows were held, and others are like them: a rough such value at every row. */
  readonly roughlyHeld?: readonly Float64Array[];
  readonly endings: readonly Ending[];
}

/** A head's part in a model: its outputs times `factor` are added to the model's, from `firstOutput` on. */
export interface Share {
  readonly head: Head;
  readonly factor: number;
  readonly firstOutput: number;
  /** How much of the model it is. */
  readonly weight: number;
}

/** The terms of all heads, with weights that add up to 1. Those of a head divide its weight by their variance. */
export function termsOf(shares: readonly Share[]): (Term & Omit<Share, "head"> & Pick<Head, "likelihood">)[] {
  const whole = sum(shares.map(({ weight }) => weight));
  return shares.flatMap(({ head: { terms, likelihood }, factor, firstOutput, weight }) => {
    const sizes = terms.map((term) => term.factor ** 2 * varyingValue(term.weights));
    return terms.map((term, at) => ({
      ...term,
      likelihood,
      firstOutput,
      factor: factor * term.factor,
      weight: weight / whole * (sizes[at] / sum(sizes)),
    }));
  });
}

/** `rows` gives the training row of each of the points. */
export function modelParts(
  shares: readonly Share[],
  given: Float64Array,
  points: Matrix,
  rows: Int32Array,
  trainingRows: number,
): KernelModelParts {
  if (shares.length === 0) {
    const expansion = new PatchedExpansion(
      { kernel: { type: "linear" }, trainingRows, offsets: given },
      points.columns,
      [],
    );
    // The columns' own models come with no bound on their objective.
    return { expansion, report: { ...reportOf([]), gap: 1 } };
  }
  const terms = termsOf(shares), offsets = given.slice(), kept = shares[0].head.rows;
  const kernelWeights = terms.flatMap(({ weights, weight }) =>
    kernelWeightsOf(weights).map((own) => ({ ...own, weight: weight * own.weight }))
  );
  const kernel = sumKernel(
    kernelWeights.map((own) => own.kernel),
    kernelWeights.map((own) => own.weight * own.scale),
  );
  const report = reportOf(shares.flatMap(({ head }) => head.endings));
  if (terms[0].layer) {
    const layers = terms.filter(({ factor }) => factor !== 0).map(({ layer, factor, firstOutput }) => ({
      ...layer!,
      factor,
      firstOutput,
    }));
    return {
      expansion: new PatchedExpansion({ kernel, trainingRows, offsets }, points.columns, layers),
      report,
      kernelWeights,
    };
  }
  const members = terms.map(({ weights, coefficients: lists, factor, firstOutput }) => {
    const coefficients = new Matrix(offsets.length, kept);
    lists!.forEach((own, k) => {
      addScaled(coefficients.row(firstOutput + k), factor, own);
      offsets[firstOutput + k] += factor * weights.amplitudes[3] * sum(own);
    });
    return { weights, coefficients: coefficients.data };
  });
  const basis = points.selectRows(range(kept)), basisRows = rows.slice(0, kept);
  return {
    expansion: new ColumnExpansion({ basis, basisRows, trainingRows, kernel, offsets }, members),
    report,
    kernelWeights,
  };
}
