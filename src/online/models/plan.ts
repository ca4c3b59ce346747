// From a caller's options to a learner and its checked settings.
import { choices, integers } from "../../core/domains.ts";
import { describeValue, OptionError } from "../../core/errors.ts";
import { EXECUTOR, type Executor } from "../../core/executor.ts";
import { onlyIn, type OptionSchema, resolveOptions, type SchemaOf } from "../../core/options.ts";
import { RUN_OPTIONS } from "../../core/progress.ts";
import type { LearnerOptions, Settings } from "../learners/options.ts";
import { findLearner, type Learner, type LearnerName, LEARNERS } from "../learners/table.ts";
import type { LinearParts } from "./linear_model.ts";

/** What every structured model is trained with. */
export interface StructuredTrainingOptions extends LearnerOptions {
  /** The learner. Default: `"auto"`, which is passive-aggressive, or online MKL if there are kernels. */
  method?: LearnerName;
  /**
   * Which pairs of an attribute and a label get a weight: those `seen` in training as in CRFsuite, `all` as in CRF++,
   * or all for `frequent` attributes and the seen ones for the rest.
   */
  pairs?: "seen" | "frequent" | "all";
  /** Attributes that occur less often get no weights. Default: 1. */
  minCount?: number;
  /** Keep only this many templates, those of the highest weight, and train again on them. */
  keep?: number;
  /** The learner of that second training, with its default options. By default the same one, with the same. */
  retrain?: LearnerName;
  /** How many online learners share out the examples. By default one for each worker. */
  shards?: number;
  /** Whether their weights are averaged after each epoch, the default, or only at the end. */
  parallel?: "mixing" | "average";
  /** Where the shards run. The result depends on their number alone. */
  executor?: Executor;
}

export type TrainingSettings =
  & Settings
  & Required<Pick<StructuredTrainingOptions, "pairs" | "minCount">>
  & Pick<StructuredTrainingOptions, "keep" | "retrain" | "shards" | "parallel" | "executor">;

export interface Plan<Own = unknown> {
  readonly learner: Learner;
  readonly settings: TrainingSettings & Own;
  /** The model that is resumed. */
  readonly earlier?: LinearParts;
}

const SHARD_OPTIONS: SchemaOf<Pick<StructuredTrainingOptions, "shards" | "parallel" | "executor">> = {
  shards: {
    ...integers(1, 1000),
    help: "How many learners share out the examples. By default one for each worker.",
  },
  parallel: {
    ...choices("mixing", "average"),
    default: "mixing",
    help: "Average their weights after each epoch, or only at the end.",
  },
  executor: EXECUTOR,
};

export function trainingSchema({ options, isLean, rule }: Learner): OptionSchema {
  const shared: SchemaOf<Pick<StructuredTrainingOptions, "pairs" | "minCount" | "keep" | "retrain">> = {
    pairs: {
      ...choices("seen", "frequent", "all"),
      default: isLean ? "seen" : "frequent",
      help: "Which pairs of an attribute and a label get a weight. frequent is all for common attributes.",
    },
    minCount: { ...integers(1), default: 1, help: "Attributes that occur less often get no weights." },
    keep: { ...integers(1), help: "Keep this many templates, those of the highest weight, and train again." },
    retrain: {
      ...choices(...LEARNERS.map(({ name }) => name)),
      expected: "a structured learner",
      help: "The learner of that second training. By default the same one.",
    },
  };
  return { ...options, ...shared, ...rule && SHARD_OPTIONS };
}

/** The settings that a resumed run inherits. */
export function lastingSettings({ learner, settings }: Plan): Record<string, unknown> {
  const fleeting = ["keep", "retrain", ...Object.keys({ ...RUN_OPTIONS, ...SHARD_OPTIONS })];
  const entries = Object.entries(onlyIn(trainingSchema(learner), settings));
  return Object.fromEntries(
    entries.filter(([name, value]) => value !== undefined && !fleeting.includes(name)),
  );
}

export function checkOptionsObject<Options>(options: Options): Options {
  if (typeof options === "object" && options !== null) return options;
  throw new OptionError(`Cannot read the options: found ${describeValue(options)}, expected an object`);
}

/** The options, with others in place of those that are not given or are `"auto"`. */
export function withDefaults<Options extends object>(usual: Partial<Options>, options: Options): Options {
  const given = Object.entries(options).filter(([, value]) => value !== undefined && value !== "auto");
  return { ...usual, ...Object.fromEntries(given) } as Options;
}

/** Throws unless what is resumed, if anything, is a model of this kind and keeps its own templates. */
export function checkResume(
  { resume, templates }: { readonly resume?: unknown; readonly templates?: string },
  kind: abstract new (parts: never) => unknown,
  expected: string,
): void {
  if (resume === undefined) return;
  if (!(resume instanceof kind)) {
    throw new OptionError(`Cannot resume from ${describeValue(resume)}: expected ${expected}`);
  }
  if (templates !== undefined) {
    throw new OptionError("Cannot set templates when resuming: the model keeps its own");
  }
}

export function checkOnline({ name, rule }: Learner, action: string): void {
  if (rule) return;
  const online = LEARNERS.filter(({ rule }) => rule).map(({ name }) => name).join(", ");
  throw new OptionError(`Cannot ${action} with ${name}: only the online learners can, which are ${online}`);
}

/** `own` has the options of the task. A resumed run keeps its learner, and its settings unless others are given. */
export function makePlan<Own>(
  { method, ...given }: StructuredTrainingOptions,
  own: OptionSchema,
  earlier?: LinearParts,
  hasKernels = false,
): Plan<Own> {
  const learner = findLearner(
    earlier && (method ?? "auto") === "auto" ? earlier.method : method ?? "auto",
    hasKernels,
  );
  const inherited: Record<string, unknown> = { ...earlier?.settings };
  if ((given.executor ?? given.shards) !== undefined) checkOnline(learner, "train in shards");
  if (earlier) {
    checkOnline(learner, "resume");
    if (!earlier.state) {
      throw new OptionError(
        `Cannot resume a model that ${
          earlier.small ? "was made small" : "was trained with kernels or with order 2"
        }`,
      );
    }
    if (learner.name !== earlier.method) {
      throw new OptionError(`Cannot resume with ${learner.name}: the model was trained by ${earlier.method}`);
    }
    if (given.average !== undefined && given.average !== inherited.average) {
      throw new OptionError("Cannot set average when resuming: the model keeps its own");
    }
    // These were chosen for the earlier C.
    if (given.C !== undefined || given.lambda !== undefined) inherited.lambda = inherited.radius = undefined;
  }
  if ((given as { maxSize?: unknown }).maxSize !== undefined) {
    throw new OptionError("Cannot set maxSize in training: pass the fitted model to shrinkModel");
  }
  const defined = Object.fromEntries(Object.entries(given).filter(([, value]) => value !== undefined));
  const settings = resolveOptions<TrainingSettings & Own>({ ...trainingSchema(learner), ...own }, {
    ...inherited,
    ...defined,
  });
  if (settings.retrain !== undefined && settings.keep === undefined) {
    throw new OptionError("Cannot set retrain without keep: say how many templates to keep");
  }
  return {
    learner,
    settings: { ...settings, shards: settings.shards ?? settings.executor?.workers ?? 1, ...learner.preset },
    earlier,
  };
}
