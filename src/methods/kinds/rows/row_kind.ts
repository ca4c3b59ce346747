// What a kind of model of rows states about itself, and the row of the table that follows from that.
import type { RunOptions } from "../../../core/progress.ts";
import type { PointsLike } from "../../../kernels/data/points.ts";
import type { KernelClassifier } from "../../../kernels/models/machine_models.ts";
import type { KernelModel } from "../../../kernels/models/model.ts";
import type { Matrix } from "../../../linalg/matrix.ts";
import { decodeKernelModel, encodeKernelModel, type OwnParts, type Predictor } from "../codecs.ts";
import type { Fact, ModelKind, NamedWeights } from "../kind.ts";
import { sectionCodec } from "../sections.ts";
import type { Output } from "./outputs.ts";

export interface Embedding {
  transform(data: PointsLike): Matrix;
}

export interface Resumable {
  update(data: PointsLike, options: RunOptions): Predictor<never>;
}

/** `parts` and `matrices` are saved, and come back to the constructor under the same names. */
export interface RowKindSpec<Model> extends OwnParts {
  /** Its name in a file. */
  readonly type: string;
  readonly Class: new (parts: never) => Model;
  /** The method that it is shown as when it has no pipeline. */
  readonly method: string;
  /** Set if kernel weights belong to that method. Otherwise a model that has some is shown as `mkl`. */
  readonly methodWeighsKernels?: boolean;
  readonly output: Output<Model>;
  /** Set if it has probabilities only when trained for them, and they are then its scores. */
  readonly calibratesScores?: boolean;
  /** Set if the outputs of its expansion are its margins, as the uses of a model of sequences need. */
  readonly hasMargins?: boolean;
  /** Its probabilities, if they follow from its scores. That spares a second pass through the kernel. */
  probabilitiesOf?(scores: Matrix): Matrix;
  /** Its scores from the outputs of its expansion, if that has weights per column. Those outputs are quicker to explain. */
  scoresFrom?(model: Model, outputs: Matrix, data: () => PointsLike): Matrix;
  /** The same model with its scores, which are logits, times a factor. */
  sharpened?(model: Model, factor: number): Model;
  /** Its `svm_type`, if LIBSVM's format can hold it. */
  readonly libsvmType?: string;
  /** How much each column counts, largest first, if it has learned that. */
  columnShares?(model: Model): readonly { readonly name: string; readonly share: number }[];
  /** Its kernels in words, if the list of their weights would not be clear. */
  kernelFacts?(model: Model): Fact[];
  /** What it learned and keeps, with lists cut to `limit` items. */
  facts(model: Model, limit: number): Fact[];
  solverFacts(model: Model): Fact[];
  /** What it adds to the JSON summary. */
  fields?(model: Model): object;
  /** What the JSON summary says of its kernel, if that is not just the expansion's. */
  kernelFields?(model: Model): object;
  /** Weights to draw besides those of its kernels. */
  bars?(model: Model): NamedWeights[];
  embedding?(model: Model): Embedding | undefined;
  resumable?(model: Model): Resumable;
  /** The machines that vote on each pair of classes, as LIBSVM's do. */
  pairwiseMachines?(model: Model): KernelClassifier;
}

export type RowKind<Model = Predictor> = RowKindSpec<Model> & ModelKind<Model>;

/** Kernels, classes and the like that are listed after training; `inspect` lists them all. */
const SHOWN = 12;

export function listLimit(whole?: boolean): number {
  return whole ? Infinity : SHOWN;
}

/** The heading is left empty, since it tells of the pipeline round the model. */
export function rowKind<Model extends KernelModel>(
  spec: RowKindSpec<Model> & OwnParts<keyof Model & string>,
): RowKind<Model> {
  return {
    ...spec,
    codec: sectionCodec(
      { section: "model", type: spec.type },
      (model: Model) => encodeKernelModel(model, spec),
      (state, options) => new spec.Class(decodeKernelModel(state, spec, options) as never),
    ),
    describe: (model, { whole }) => ({
      heading: [],
      learned: spec.facts(model, listLimit(whole)),
      solver: spec.solverFacts(model),
      warnings: model.report.warnings,
      fields: spec.fields?.(model) ?? {},
    }),
    figures: (model) => ({ bars: spec.bars?.(model), curve: model.report }),
  };
}
