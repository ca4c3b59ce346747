// What a row of the method table holds, and the parts that many rows share.
import { BOOLEAN, integers, numbers, SHARE } from "../../core/domains.ts";
import { EXECUTOR, type Executor } from "../../core/executor.ts";
import { type OptionSchema, SEED, without } from "../../core/options.ts";
import type { ColumnGroups } from "../../kernels/banks/gaussian_bank.ts";
import type { KernelOptions } from "../../kernels/banks/kernel_options.ts";
import type { Holding } from "../../kernels/columns/learning/holding.ts";
import type { FeatureColumns } from "../../kernels/columns/training.ts";
import { type Points, typicalGamma } from "../../kernels/data/points.ts";
import { fieldCount } from "../../kernels/data/sequences.ts";
import type { AutoSelection } from "../../kernels/selection/final_fit.ts";
import type { Predictor } from "../kinds/codecs.ts";
import { METRIC } from "../pipeline/metrics.ts";
import { DATE_ORDER, TYPES } from "../pipeline/overrides.ts";
import { ROLE_OPTIONS } from "../pipeline/roles.ts";
import type { Task } from "../task.ts";

/** What is known of the features, beside their values. */
export interface FeatureOrigins {
  /** Where the work on a large table runs. */
  readonly executor?: Executor;
  readonly groups?: ColumnGroups;
  /** If rows are tied by groups or by time. */
  readonly holding?: Holding;
  /** A function, since sparse rows may have millions of columns. */
  readonly columns: () => FeatureColumns;
}

/** A fit function. For a task without labels, the options take their place. */
export type Fit<Model = Predictor | [model: Predictor, selection: AutoSelection, ...unknown[]]> = (
  points: Points,
  labels: never,
  options: never,
  origins: FeatureOrigins,
) => Model;

/** How a method does one task. `adapt` turns the method's options into those of `fit`, where they differ. */
export type Trainer = readonly [
  options: OptionSchema,
  fit: Fit,
  adapt?: (options: Record<string, unknown>, points: Points, origins: FeatureOrigins) => object,
];

/** @internal Values to try, by option. */
export type Grid = Readonly<Record<string, readonly unknown[]>>;

export interface Method {
  readonly name: string;
  readonly summary: string;
  readonly citation: string;
  /** A task that needs no labels comes first, and is then the default. */
  readonly trainers: Partial<Record<Task, Trainer>>;
  /** The options that the pipeline around the method handles. */
  readonly pipelineOptions: OptionSchema;
  /** What to search when the user names nothing. */
  grid(points: Points, options: KernelOptions): Grid;
  /** Whether it takes a column that looks like sequences as such, unless a kernel is named. */
  readonly findsSequences?: boolean;
  /** Whether its columns become detailed features, some of which learn from the labels. */
  readonly encodesTarget?: boolean;
  /** Whether it takes rows without a label, which it gets with the label "". */
  readonly takesUnlabelled?: boolean;
}

const UNSUPERVISED_PIPELINE: OptionSchema = {
  standardize: {
    ...BOOLEAN,
    help: "Scale the features. By default tables are standardised, and sparse rows are not.",
  },
  types: TYPES,
  dateOrder: DATE_ORDER,
  ...without(ROLE_OPTIONS, "splitBy", "time"),
  seed: SEED,
};

export function supervisedPipeline(folds: number): OptionSchema {
  const domain = numbers("0, or a whole number from 2", (value) => value === 0 || integers(2).accepts(value));
  return {
    ...UNSUPERVISED_PIPELINE,
    folds: { ...domain, default: folds, help: "Folds in which to score the whole procedure; 0 for none." },
    splitBy: ROLE_OPTIONS.splitBy,
    time: ROLE_OPTIONS.time,
    metric: { ...METRIC, help: "What to choose settings and a threshold by." },
    positive: {
      expected: "a label",
      accepts: (label) => ["string", "number", "boolean"].includes(typeof label),
      parse: (text) => text,
      help: "The class that a threshold and one-class figures are about.",
    },
    threshold: { ...SHARE, help: "Predict the positive class from this probability on." },
    executor: EXECUTOR,
  };
}

/** The method's own options against widths around the typical one, if the kernel has a width. */
export function withWidths(own: Grid): Method["grid"] {
  return (points, { kernel = "gaussian" }) => {
    if (
      kernel === "linear" || kernel === "precomputed" || typeof kernel === "object" || fieldCount(points) > 0
    ) return own;
    const typical = Math.round(Math.log2(typicalGamma(points)));
    return { ...own, gamma: [-6, -4, -2, 0, 2, 4].map((power) => 2 ** (typical + power)) };
  };
}

export const COSTS: readonly number[] = [1 / 4, 1, 4, 16, 64, 256, 1024];

/** What a family of rows has in common. `options` are those of its pipeline, beside the usual ones. */
export type Traits = Pick<Method, "findsSequences" | "takesUnlabelled"> & {
  readonly grid?: Method["grid"];
  readonly options?: OptionSchema;
};

export const ONE_KERNEL: Traits = { findsSequences: true, grid: withWidths({ C: COSTS }) };

export function row(
  name: string,
  { options, ...traits }: Traits,
  citation: string,
  { summary, grid = traits.grid!, ...trainers }: Method["trainers"] & Pick<Traits, "grid"> & {
    summary: string;
  },
): Method {
  const pipelineOptions = { ...trainers.novelty ? UNSUPERVISED_PIPELINE : supervisedPipeline(0), ...options };
  return { ...traits, name, summary, citation, trainers, pipelineOptions, grid };
}
