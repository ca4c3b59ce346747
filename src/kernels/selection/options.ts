import { BOOLEAN, integers } from "../../core/domains.ts";
import { type OptionSchema, type Resolved, resolveOptions, type SchemaOf } from "../../core/options.ts";
import { RUN_OPTIONS, type RunOptions } from "../../core/progress.ts";
import type { Points } from "../data/points.ts";
import { MKL_OPTIONS, type MklOptions } from "../mkl/options.ts";
import { CLASSIFIER_OPTIONS } from "../svm/options.ts";
import { gappedLength } from "./candidates.ts";

/** Options of automatic training that do not concern preprocessing. */
export interface SelectionOptions
  extends RunOptions, Pick<MklOptions, "cacheBytes" | "sampleWeights" | "tolerance"> {
  /** Settings are chosen on a sample of at most this many rows. By default the banks take 2000 or 800,000 bases, and the per-column learner all. */
  selectionRows?: number;
  /** The seed of every random choice. Default: 0. */
  seed?: number;
}

const SELECTION_ROWS = 2000;
/** Gapped k-mers cost by the square of the bases, so a sample has at most this many. */
const SELECTION_BASES = 800_000;

const SELECTION_OPTIONS: SchemaOf<SelectionOptions> = {
  selectionRows: {
    ...integers(10),
    help:
      "Settings are chosen on a sample of at most this many rows. By default the banks take 2000, or 800000 bases of DNA.",
  },
  tolerance: MKL_OPTIONS.tolerance,
  cacheBytes: MKL_OPTIONS.cacheBytes,
  sampleWeights: MKL_OPTIONS.sampleWeights,
  seed: CLASSIFIER_OPTIONS.seed,
  ...RUN_OPTIONS,
};
export const AUTO_CLASSIFIER_OPTIONS: OptionSchema = {
  ...CLASSIFIER_OPTIONS,
  probability: {
    ...BOOLEAN,
    help:
      "For the banks: true calibrates by five further folds, and false not at all. By default the selection's folds serve.",
  },
  ...SELECTION_OPTIONS,
};
export const AUTO_REGRESSOR_OPTIONS: OptionSchema = SELECTION_OPTIONS;

export type Settings = Resolved<SelectionOptions, "selectionRows" | "seed" | "cacheBytes" | "tolerance">;

export function selectionSettings<Own>(
  schema: OptionSchema,
  options: SelectionOptions & Own,
  points: Points,
): Settings & Own {
  const usual = Math.min(SELECTION_ROWS, Math.round(SELECTION_BASES / gappedLength(points)));
  return resolveOptions(schema, { ...options, selectionRows: options.selectionRows ?? usual });
}
