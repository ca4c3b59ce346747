import {
  BOOLEAN,
  choices,
  FUNCTION,
  integers,
  NON_NEGATIVE,
  numbers,
  objects,
  parsePairs,
  POSITIVE,
} from "../../../core/domains.ts";
import { EXECUTOR, type Executor } from "../../../core/executor.ts";
import { type SchemaOf, SEED } from "../../../core/options.ts";
import { RUN_OPTIONS, type RunOptions } from "../../../core/progress.ts";
import type { References } from "../../../evaluation/bleu.ts";
import { SYSTEM_OPTIONS, type TranslationInput, type TranslationSystem } from "../system.ts";
import type { TranslationLoss } from "./workbench.ts";

/** Something to translate, with its right answers. `listForest` turns an n-best list into an input. */
export interface TuningExample {
  /** A sentence, a lattice or a forest. */
  readonly input: TranslationInput;
  /** Its reference translations. */
  readonly references: References;
}

/** Options of `tune`. The system's weights are where it starts. */
export interface TuningOptions extends TranslationSystem, RunOptions {
  /** The learner. Default: `"arow"`. */
  method?: "arow" | "mira" | "sgd" | "perceptron" | "risk" | "secant" | "mert";
  /** Passes over the examples, or for MERT the most rounds of decoding. Default: 10. */
  epochs?: number;
  /** Examples on which to choose among the epochs. Without them the last is taken, or MERT's best. */
  validation?: readonly TuningExample[];
  /** A loss in place of BLEU. It needs `search: "list"`, which is then the default, and cannot go to workers. */
  loss?: TranslationLoss;
  /** The output to move towards. Default: `"hope"`. */
  target?: "hope" | "max-bleu" | "local" | "bold";
  /** How hope and fear are found: by forest reranking, under linear BLEU, or in an n-best list. Default: `"rerank"`. */
  search?: "rerank" | "linear" | "list";
  /** What MIRA and AROW must beat: fears found by cutting planes, or a fixed set. Default: `"cuts"`. */
  constraints?: "cuts" | "best" | "ten-best" | "hope-fear";
  /** The step, or AROW's first variance. Its default depends on the method. */
  step?: number;
  /** Steps of single features. In AROW, one that starts with a weight gets a tenth of `step` by default. */
  steps?: Readonly<Record<string, number>>;
  /** The factor on the gain in the hope, which is the paper's −μ. Default: 1. */
  hopeWeight?: number;
  /** How fast AROW's variances fall, which is the paper's λ. Default: 0.01. */
  confidence?: number;
  /** The violation that MIRA and AROW leave. Default: 0.01. */
  tolerance?: number;
  /** The first temperature of `risk` and `secant`. Default: 1. */
  temperature?: number;
  /** The factor on the temperature in each epoch. Default: 1. */
  cooling?: number;
  /** Return the mean of the weights over all rounds, and not the last. Default: true. */
  average?: boolean;
  /** MERT's random starts in each round. Default: 20. */
  restarts?: number;
  /** The beam of cube pruning. Default: 30. */
  beam?: number;
  /** The length of the n-best lists that are taken from forests. Default: 100. */
  listSize?: number;
  /** Where the work runs. */
  executor?: Executor;
  /** How many learners there are. By default one for each worker. */
  shards?: number;
  /** How they meet: after each epoch, only at the end, or all the time. Default: `"mixing"`. */
  parallel?: "mixing" | "average" | "asynchronous";
  /** The seed of every random choice. Default: 0. */
  seed?: number;
}

const TUNING_METHODS = ["arow", "mira", "sgd", "perceptron", "risk", "secant", "mert"] as const;

export const TUNING_OPTIONS: SchemaOf<TuningOptions> = {
  ...SYSTEM_OPTIONS,
  ...RUN_OPTIONS,
  method: { ...choices(...TUNING_METHODS), default: "arow", help: "The learner." },
  epochs: { ...integers(1), default: 10, help: "Passes over the examples, or MERT's most rounds." },
  validation: {
    expected: "an array of examples",
    accepts: Array.isArray,
    help: "Examples on which to choose among the epochs.",
  },
  loss: { ...FUNCTION, help: "A loss in place of BLEU." },
  target: {
    ...choices("hope", "max-bleu", "local", "bold"),
    default: "hope",
    help: "The output to move towards.",
  },
  search: { ...choices("rerank", "linear", "list"), help: "How hope and fear are found; rerank by default." },
  constraints: {
    ...choices("cuts", "best", "ten-best", "hope-fear"),
    default: "cuts",
    help: "What MIRA and AROW must beat.",
  },
  step: { ...POSITIVE, help: "The step, or AROW's first variance." },
  steps: {
    ...objects("steps from 0 by feature, as in Glue:0.1,WordPenalty:0"),
    accepts: (steps) =>
      typeof steps === "object" && steps !== null && Object.values(steps).every(NON_NEGATIVE.accepts),
    parse: (text) =>
      parsePairs(text)
        ? Object.fromEntries(parsePairs(text)!.map(([name, step]) => [name, Number(step)]))
        : text,
    help: "Steps of single features; 0 holds one fixed.",
  },
  hopeWeight: { ...POSITIVE, default: 1, help: "The factor on the gain in the hope." },
  confidence: { ...NON_NEGATIVE, default: 0.01, help: "How fast AROW's variances fall." },
  tolerance: { ...POSITIVE, default: 0.01, help: "The violation that MIRA and AROW leave." },
  temperature: { ...POSITIVE, default: 1, help: "The first temperature of risk and secant." },
  cooling: {
    ...numbers("a number above 0, up to 1", (factor) => factor > 0 && factor <= 1),
    default: 1,
    help: "The factor on the temperature in each epoch.",
  },
  average: { ...BOOLEAN, default: true, help: "Return the mean of the weights over all rounds." },
  restarts: { ...integers(0), default: 20, help: "MERT's random starts in each round." },
  beam: { ...integers(1), default: 30, help: "The beam of cube pruning." },
  listSize: {
    ...integers(2, 100_000),
    default: 100,
    help: "The length of the n-best lists that are taken from forests.",
  },
  executor: EXECUTOR,
  shards: { ...integers(1, 1000), help: "How many learners there are; one for each worker by default." },
  parallel: {
    ...choices("mixing", "average", "asynchronous"),
    default: "mixing",
    help: "How the learners meet.",
  },
  seed: SEED,
};
