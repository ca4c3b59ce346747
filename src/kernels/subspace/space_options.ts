import { OptionError } from "../../core/errors.ts";
import type { Label } from "../../core/labels.ts";
import type { SchemaOf } from "../../core/options.ts";
import { type Run, RUN_OPTIONS, type RunOptions } from "../../core/progress.ts";
import type { FitReport } from "../../core/report.ts";
import type { Matrix } from "../../linalg/matrix.ts";
import { KERNEL_OPTIONS, kernelOf, type KernelOptions } from "../banks/kernel_options.ts";
import type { Points } from "../data/points.ts";
import type { Kernel } from "../functions/kernel.ts";
import { untilStopped } from "../grams/metered_pass.ts";
import type { KernelExpansion } from "../models/expansion.ts";
import { KernelEmbedding } from "./embedding.ts";
import type { Labelled } from "./labelled.ts";
import { fairSample, labelledSubset, meteredOutputs, sampledReport } from "./stopping.ts";

/**
 * Where a classifier measures distances: in an embedding, or else in the feature space of a kernel, by
 * default the linear one.
 */
export interface SpaceOptions extends KernelOptions, RunOptions {
  /** A fitted embedding. It may have been fitted to other rows. */
  embedding?: KernelEmbedding;
}

export const SPACE_OPTIONS: SchemaOf<SpaceOptions> = {
  embedding: {
    expected: "a fitted embedding",
    accepts: (value) => value instanceof KernelEmbedding,
    help: "The embedding in which distances are measured.",
  },
  ...KERNEL_OPTIONS,
  kernel: {
    ...KERNEL_OPTIONS.kernel,
    default: undefined,
    help: "Measure distances in this kernel's feature space. By default they are Euclidean.",
  },
  ...RUN_OPTIONS,
};

/** The kernel under which distances are measured, after any embedding. */
export function spaceKernel(options: SpaceOptions, points: Points, labels: ArrayLike<Label>): Kernel {
  const stray = Object.keys(KERNEL_OPTIONS).find((name) =>
    options[name as keyof KernelOptions] !== undefined
  );
  if (stray && options.embedding) {
    throw new OptionError(`Cannot set ${stray} beside an embedding, which has its own kernel`);
  }
  if (stray && !options.kernel) {
    throw new OptionError(`Cannot set ${stray} without a kernel: distances are Euclidean by default`);
  }
  return kernelOf({ ...options, kernel: options.kernel ?? "linear" }, points, { labels });
}

/** Labelled rows in the coordinates that an expansion gives. */
export interface Embedded extends Pick<Labelled, "codes" | "members"> {
  readonly expansion: KernelExpansion;
  readonly features: Matrix;
  readonly report: FitReport;
}

/** The training rows in an embedding, or after a stop a sample of them. */
export function embeddedRows({ expansion, report }: KernelEmbedding, training: Labelled, run: Run): Embedded {
  const { points, codes, members } = training;
  return untilStopped<Embedded>(
    run,
    (meter) => ({ codes, members, expansion, report, features: meteredOutputs(expansion, points, meter) }),
    (budget) => {
      const rows = fairSample(points.rows, budget / expansion.basis.rows, codes);
      const sample = labelledSubset(training, rows);
      const features = expansion.evaluate(sample.points);
      return { ...sample, expansion, features, report: sampledReport(report, rows.length, points.rows) };
    },
  );
}
