import { range, sum } from "../../core/arrays.ts";
import { describeValue } from "../../core/errors.ts";
import { checkCount, findLabel, type Label } from "../../core/labels.ts";
import { resolveOptions } from "../../core/options.ts";
import { Run, RUN_OPTIONS, type RunOptions } from "../../core/progress.ts";
import type { Matrix } from "../../linalg/matrix.ts";
import { withArena } from "../../linalg/simd/compute.ts";
import { StreamingBank } from "../banks/streaming_bank.ts";
import { type PointsLike, stackPoints } from "../data/points.ts";
import { Basis } from "../functions/evaluator.ts";
import { isPrecomputed } from "../functions/kernel.ts";
import { queriesFor } from "../models/expansion.ts";
import { MixedExpansion } from "../models/mixed_expansion.ts";
import { ScoreClassifier } from "../models/model.ts";
import {
  type BayesianParts,
  partsOf,
  progressiveReport,
  streamParts,
  type StreamSettings,
  type StreamState,
  termsOf,
} from "./parts.ts";
import type { SamplerState } from "./sampler.ts";
import { learnStream } from "./stream.ts";

/** A classifier with a block of weights for each class and kernel. A kernel's weight is its share of their norms. */
export class BayesianMklClassifier<L extends Label = Label> extends ScoreClassifier<L> {
  /** The norm of each block of the function, with a row per class and a column per kernel. */
  readonly blockNorms: Matrix;
  /** @internal The penalty that the model was fitted under. */
  readonly sampler: SamplerState;
  /** @internal Only online models have it. */
  readonly stream?: StreamState;

  /** @internal Models come from the `fit` functions and from `loadModel`. */
  constructor(parts: BayesianParts<L>) {
    super(parts);
    this.blockNorms = parts.blockNorms;
    this.sampler = parts.sampler;
    this.stream = parts.stream;
    const count = sum(
      (parts.expansion as MixedExpansion).terms.map(({ coefficients }) => coefficients.values.length),
    );
    if (parts.stream && parts.stream.steps.length !== count) {
      throw new TypeError(
        "Cannot make an online model: the numbers of its steps and of its coefficients disagree",
      );
    }
  }

  /** An online model after more rows, of the classes that it knows. The kernels keep their widths and scales. */
  update(data: PointsLike, labels: ArrayLike<L>, options: RunOptions = {}): BayesianMklClassifier<L> {
    const { stream, expansion, classes, kernelWeights, sampler } = this;
    const run = Run.start(resolveOptions(RUN_OPTIONS, options));
    if (!stream || isPrecomputed(expansion.kernel)) {
      throw new TypeError(
        "Cannot update the model: expected one from fitOnlineBayesianMkl, without precomputed kernels",
      );
    }
    const rows = queriesFor(expansion, data);
    const { arrivals } = stream;
    const first = expansion.basis.rows;
    checkCount(labels, rows.rows, "labels");
    if (rows.rows === 0) return this;
    const codes = Int32Array.from(labels, (label) => findLabel(classes, label));
    if (codes.includes(-1)) {
      throw new RangeError(
        `Cannot update the model: row ${codes.indexOf(-1)} has the label ${
          describeValue(labels[codes.indexOf(-1)])
        }, which its first rows did not have`,
      );
    }
    const points = stackPoints([expansion.basis, rows]);
    const kernels = kernelWeights.map(({ kernel }) => kernel);
    const scales = Float64Array.from(kernelWeights, ({ scale }) => scale);
    const settings = stream.settings as unknown as StreamSettings;
    const learner = {
      terms: termsOf(this),
      squares: this.blockNorms.data.map((norm) => (norm * arrivals) ** 2),
      sampler,
      arrivals,
      errors: Math.round(this.report.objective * arrivals),
    };
    const known = partsOf({ ...learner, points, kernels, scales, factor: 1 }).expansion.evaluate(rows);
    const scores = classes.map((_, code) => known.column(code));
    const isStopped = withArena((arena) => {
      const bank = new StreamingBank(arena, new Basis(points), kernels);
      bank.scales.set(scales);
      return learnStream(arena, bank, learner, { first, codes, scores }, settings, run);
    });
    const parts = streamParts({ ...learner, points, kernels, scales }, learner.arrivals, settings);
    const rowsSoFar = Int32Array.from([
      ...expansion.basisRows,
      ...range(rows.rows).map((row) => expansion.trainingRows + row),
    ]);
    const basisRows = parts.expansion.basisRows.map((row) => rowsSoFar[row]);
    const trainingRows = expansion.trainingRows + rows.rows;
    return new BayesianMklClassifier({
      ...parts,
      expansion: new MixedExpansion(
        { ...parts.expansion, basisRows, trainingRows },
        (parts.expansion as MixedExpansion).terms,
      ),
      classes,
      sampler: learner.sampler,
      report: progressiveReport(
        learner.errors / learner.arrivals,
        learner.arrivals,
        isStopped,
        learner.sampler,
        settings,
      ),
    });
  }
}
