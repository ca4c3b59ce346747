import { integers } from "../../core/domains.ts";
import { type OptionSchema, type Resolved, type SchemaOf, SEED } from "../../core/options.ts";
import { RUN_OPTIONS, type RunOptions } from "../../core/progress.ts";
import { MKL_OPTIONS, type MklOptions } from "../mkl/options.ts";
import { CLASSIFIER_OPTIONS, type SvmClassifierOptions } from "../svm/options.ts";

export interface ColumnOptions
  extends
    RunOptions,
    Pick<MklOptions, "cacheBytes" | "sampleWeights" | "tolerance">,
    Pick<SvmClassifierOptions, "classWeights" | "seed"> {
  readonly selectionRows?: number;
}

export const COLUMN_REGRESSOR_OPTIONS: SchemaOf<Omit<ColumnOptions, "classWeights">> = {
  selectionRows: {
    ...integers(10),
    help: "The kernel is learned on a sample of at most this many rows. By default it is learned on all.",
  },
  tolerance: MKL_OPTIONS.tolerance,
  cacheBytes: MKL_OPTIONS.cacheBytes,
  sampleWeights: MKL_OPTIONS.sampleWeights,
  seed: SEED,
  ...RUN_OPTIONS,
};

export const COLUMN_CLASSIFIER_OPTIONS: OptionSchema = {
  classWeights: CLASSIFIER_OPTIONS.classWeights,
  ...COLUMN_REGRESSOR_OPTIONS,
};

export type Settings = Resolved<ColumnOptions, "seed" | "cacheBytes" | "tolerance">;
