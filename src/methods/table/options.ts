// The options of the pipeline around a method.
import type { Executor } from "../../core/executor.ts";
import type { Label } from "../../core/labels.ts";
import type { RunOptions } from "../../core/progress.ts";
import type { SelectionOptions } from "../../kernels/selection/options.ts";
import type { SvmClassifierOptions } from "../../kernels/svm/options.ts";
import type { ColumnKindName } from "../columns/table.ts";
import type { Groups } from "../pipeline/groups.ts";
import type { MetricName } from "../pipeline/metrics.ts";
import type { ColumnRoles } from "../pipeline/roles.ts";
import type { WildTargets } from "../pipeline/wild_targets.ts";
import type { Task } from "../task.ts";
import type { TableLearner } from "./automatic_methods.ts";

/** The options that a pipeline handles itself, whatever its method. */
export interface PipelineOptions extends RunOptions, ColumnRoles {
  /** By default it is inferred from the labels: text and a few whole numbers are classes. The PCA methods embed. */
  task?: Task;
  /** Whether to scale the features. By default tables and matrices are standardised, and sparse rows are not. */
  standardize?: boolean;
  /**
   * Whether to scale each row to unit length afterwards. The subspace and neighbour methods take it. Default:
   * false.
   */
  unitLength?: boolean;
  /** The kind of any column that is not to be guessed, by its name. The columns of plain rows are `x1`, `x2` and so on. */
  types?: Readonly<Record<string, ColumnKindName>>;
  /** The order of day, month and year in dates such as 01/02/03. By default the other cells of a column decide. */
  dateOrder?: "dmy" | "mdy" | "ymd";
  /** Groups of columns that each get kernels of their own, for the methods that learn kernel weights. */
  groups?: Groups;
  /** Folds in which to score the whole procedure, or 0 for none. Default: 5 for `auto` or with `metric`, `splitBy` or `time`, and otherwise 0. */
  folds?: number;
  /** What to choose by: the trials of a search, the learner of `auto`, and a threshold for `f1` and `mcc`. */
  metric?: MetricName;
  /** The class that a threshold and one-class figures are about. Default: the later of two, or with a metric the rarer. */
  positive?: Label;
  /** Predict the positive class from this probability on. By default the likeliest class is predicted. */
  threshold?: number;
  /** The seed of every random choice. Default: 0. */
  seed?: number;
  /** Where the folds run. It changes no result. */
  executor?: Executor;
}

/** The pipeline's options and the method's own, which `listMethods` describes. */
export type MethodOptions = PipelineOptions & { readonly [option: string]: unknown };

/** Options of {@linkcode fitAuto}. */
export interface AutoOptions extends PipelineOptions, SelectionOptions, SvmClassifierOptions {
  /** Train only the per-column learner, or only the kernel banks. Default: `"auto"`, which chooses. */
  learner?: TableLearner;
  /** What becomes of a regression target that lies far from all others. Default: `"leave-out"`, with a note. */
  wildTargets?: WildTargets;
  /** The most bytes of the model's file. It keeps fewer rows and narrower numbers, and a note says at what loss. */
  maxSize?: number;
}
