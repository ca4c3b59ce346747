import { argmax, range } from "../../../core/arrays.ts";
import { Numbering } from "../../../core/collections/numbering.ts";
import { describeValue, OptionError, suggest } from "../../../core/errors.ts";
import { outputsInOrder, withSession, type WorkSession } from "../../../core/executor.ts";
import { resolveOptions } from "../../../core/options.ts";
import { Run } from "../../../core/progress.ts";
import { Random } from "../../../core/random.ts";
import { type FitReport, STOPPED } from "../../../core/report.ts";
import { cutList } from "../../../core/wording.ts";
import { bleuOf, ReferenceNgrams, refuseWordLists, totalOf } from "../../../evaluation/bleu.ts";
import { ParallelRun, type ShardInput, type ShardOutput } from "../../../online/learners/rules/parallel.ts";
import {
  featureNamesOf,
  plainInput,
  plainSystem,
  refuseSecondModel,
  STARTING_WEIGHTS,
  suitedSystem,
  weightOf,
  weightWarnings,
} from "../system.ts";
import { LineSearch, optimizePool, Pool } from "./mert.ts";
import { TUNING_OPTIONS, type TuningExample, type TuningOptions } from "./options.ts";
import { type ListInput, type ScoredList, TUNING, type TuningData } from "./workbench.ts";

const STEPS = { arow: 0.03, mira: 0.05, sgd: 0.01, perceptron: 0.01, risk: 0.05, secant: 0.01, mert: 0 };
/** The share of AROW's variance that a feature with a starting weight gets. */
const KNOWN_SHARE = 0.1;
const TASK_SIZE = 20;

/** The settings that go to the workers as they are. */
const SENT = [
  "epochs",
  "average",
  "seed",
  "target",
  "constraints",
  "hopeWeight",
  "confidence",
  "tolerance",
  "temperature",
  "beam",
  "listSize",
  "loss",
] as const;

const ONLINE = ["arow", "mira", "sgd", "perceptron", "risk", "secant"];
/** The options that only some methods read. */
const READERS: { readonly [Name in keyof TuningOptions]?: readonly string[] } = {
  step: ONLINE,
  steps: ONLINE,
  average: ONLINE,
  shards: ONLINE,
  parallel: ONLINE,
  search: ONLINE,
  target: ["arow", "mira", "sgd", "perceptron"],
  hopeWeight: ["arow", "mira", "sgd", "perceptron", "secant"],
  constraints: ["arow", "mira"],
  tolerance: ["arow", "mira"],
  confidence: ["arow"],
  temperature: ["risk", "secant"],
  cooling: ["risk", "secant"],
  restarts: ["mert"],
};

/** The outcome of {@linkcode tune}. A score is BLEU, or minus the mean of your own loss. */
export interface Tuning {
  /** The weight of each feature that has one. */
  readonly weights: Record<string, number>;
  /** The epoch that they come from. The starting weights are epoch 0. */
  readonly epoch: number;
  /** The score on the examples of the starting weights, and of those that were chosen. */
  readonly scores: { readonly before: number; readonly after: number };
  /** The score of each epoch from 0 on the validation examples, if there are any. */
  readonly validation: number[];
  /** Its objective is minus the score after tuning. No lower bound is known, so the gap is 1. */
  readonly report: FitReport;
}

type Optional =
  | "validation"
  | "loss"
  | "search"
  | "step"
  | "steps"
  | "executor"
  | "shards"
  | "translator"
  | "languageModel"
  | "weights";
type Settings = Required<Omit<TuningOptions, Optional>> & Pick<TuningOptions, Optional>;

function checkedSettings(options: TuningOptions): Settings {
  const settings = suitedSystem(resolveOptions<Settings>(TUNING_OPTIONS, options));
  const { method, loss, search = "list" } = settings;
  const stray = (Object.keys(READERS) as (keyof TuningOptions)[]).find((name) =>
    options[name] !== undefined && !READERS[name]!.includes(method)
  );
  if (stray) {
    throw new OptionError(`Cannot set ${stray} for ${method}: it is for ${READERS[stray]!.join(", ")}`);
  }
  if (loss && search !== "list") {
    throw new OptionError(`Cannot search by ${search} with a loss of your own: it is for BLEU; use list`);
  }
  if (search === "rerank" && (method === "risk" || method === "secant")) {
    throw new OptionError(
      `Cannot search by rerank for ${method}: it needs a gain that adds up; use linear or list`,
    );
  }
  return settings;
}

function tuningData(examples: readonly TuningExample[], settings: Settings): TuningData {
  const {
    method,
    translator,
    languageModel,
    lmFeature,
    validation = [],
    weights = STARTING_WEIGHTS,
    loss,
    steps = {},
  } = settings;
  if (!Array.isArray(examples) || examples.length === 0) {
    throw new RangeError(
      `Cannot tune: found ${
        Array.isArray(examples) ? "no examples" : describeValue(examples)
      }, expected an array of examples`,
    );
  }
  const names = new Numbering<string>();
  for (const list of [examples, validation]) refuseWordLists(list.map((example) => example?.references));
  const plain = [...examples, ...validation].map((example, index) => {
    const name = index < examples.length
      ? `example ${index + 1}`
      : `validation example ${index - examples.length + 1}`;
    const input = plainInput(example?.input, settings, name);
    featureNamesOf(input).forEach((feature) => names.add(feature));
    return {
      input,
      name,
      references: new ReferenceNgrams(example.references, `the references of ${name}`).sentences,
    };
  });
  for (const feature of translator?.featureNames ?? []) names.add(feature);
  if (languageModel) {
    if (names.find(lmFeature) !== undefined) refuseSecondModel(lmFeature);
    names.add(lmFeature);
  }
  if (names.keys.length === 0) throw new RangeError("Cannot tune: the examples have no features");
  const unknown = Object.keys(steps).find((feature) => names.find(feature) === undefined);
  if (unknown !== undefined) {
    throw new OptionError(
      `Cannot set the step of ${describeValue(unknown)}: ${suggest(unknown, names.keys)}`,
    );
  }
  const stepOf = (feature: string): number =>
    Object.hasOwn(steps, feature) ? steps[feature] : (settings.step ?? STEPS[method]) *
      (method === "arow" && weightOf(weights, feature) ? KNOWN_SHARE : 1);
  const sent = Object.fromEntries(SENT.map((name) => [name, settings[name]]));
  return {
    system: plainSystem(settings),
    featureNames: names.keys,
    examples: plain,
    settings: {
      ...sent as Pick<Settings, typeof SENT[number]>,
      // MERT only asks the workers for lists, so their rule is never used.
      method: method === "mert" ? "sgd" : method,
      search: settings.search ?? (loss ? "list" : "rerank"),
      steps: Float64Array.from(names.keys, stepOf),
      coolingPerRound: settings.cooling ** (shardsOf(settings) / examples.length),
    },
  };
}

function shardsOf({ shards, executor }: Settings): number {
  return shards ?? executor?.workers ?? 1;
}

/** A run's link to its workers. */
class Tuner {
  readonly #session: WorkSession<ShardInput | ListInput, ShardOutput | ScoredList[]>;
  readonly #settings: Settings;
  readonly #count: number;

  constructor(
    session: WorkSession<ShardInput | ListInput, ShardOutput | ScoredList[]>,
    settings: Settings,
    count: number,
  ) {
    this.#session = session;
    this.#settings = settings;
    this.#count = count;
  }

  readonly scoreOf = (totals: Float64Array): number =>
    this.#settings.loss ? -totals[0] / totals[1] : bleuOf(totals);

  #lists(weights: Float64Array, first: number, count: number, isBestOnly: boolean): ScoredList[] {
    const indices = range(first + count).subarray(first);
    const inputs = Array.from({ length: Math.ceil(count / TASK_SIZE) }, (_, task) => (
      { weights, isBestOnly, examples: indices.slice(task * TASK_SIZE, (task + 1) * TASK_SIZE) }
    ));
    return [...outputsInOrder(this.#session, this.#settings.executor?.workers ?? 1, inputs)]
      .flat() as ScoredList[];
  }

  #scoreOfBest(lists: readonly ScoredList[]): number {
    return this.scoreOf(totalOf(lists.map(({ statistics }) => statistics[0])));
  }

  score(weights: Float64Array, first = 0, count = this.#count): number {
    return this.#scoreOfBest(this.#lists(weights, first, count, true));
  }

  /** The weights of each epoch from 0, with their score if it comes for free. */
  *mert(start: Float64Array, run: Run): Generator<[Float64Array, number?]> {
    const { epochs, restarts, seed } = this.#settings;
    const pool = new Pool();
    const random = new Random(seed);
    for (let epoch = 0, weights = start;; epoch++) {
      const lists = this.#lists(weights, 0, this.#count, false);
      yield [weights, this.#scoreOfBest(lists)];
      if (epoch === epochs || pool.add(lists) === 0 || run.shouldStop(epoch / epochs)) return;
      weights = optimizePool(
        new LineSearch(pool, this.scoreOf),
        weights,
        restarts,
        random,
        run.step(epoch, epochs),
      );
    }
  }

  *online(start: Float64Array, run: Run): Generator<[Float64Array, number?]> {
    const { method, parallel, epochs, average, seed } = this.#settings;
    const asynchronous = method === "mira" || method === "arow" ? "broadcast" : "shared";
    const scheme = parallel === "asynchronous" ? asynchronous : parallel;
    const plan = {
      epochs,
      average,
      seed,
      scheme,
      count: this.#count,
      shards: shardsOf(this.#settings),
      taskSize: TASK_SIZE,
    } as const;
    const learners = new ParallelRun(this.#session as WorkSession<ShardInput, ShardOutput>, plan, {
      rounds: 0,
      last: start,
    });
    yield [start];
    while (learners.epochs < epochs && !learners.isStopped) {
      learners.runEpoch(run.step(learners.epochs, epochs));
      yield [learners.weights];
    }
  }
}

/**
 * Learns the weights of a translation system's features, for BLEU or for a loss of your own.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { listForest, tune } from "@gramkit/gramkit";
 *
 * const input = listForest([
 *   { words: "the small house is old", features: { Fluent: 1, Literal: 0 } },
 *   { words: "the house small is old", features: { Fluent: 0, Literal: 1 } },
 * ]);
 * const { scores } = tune([{ input, references: "the small house is old" }], { weights: { Literal: 0.01 } });
 * assertEquals(scores, { before: 0, after: 1 });
 * ```
 *
 * @param examples Inputs with their references. Keep them out of the grammar's and the language model's training text.
 * @param options The system, and how to learn.
 * @returns The weights, and how they score.
 */
export function tune(examples: readonly TuningExample[], options: TuningOptions = {}): Tuning {
  const settings = checkedSettings(options);
  const run = Run.start(settings);
  const data = tuningData(examples, settings);
  const { method, executor, weights: given = STARTING_WEIGHTS } = settings;
  const { featureNames } = data;
  const held = settings.validation?.length ?? 0;
  const start = Float64Array.from(featureNames, (feature) => weightOf(given, feature));
  return withSession(executor, TUNING, data, (session) => {
    const tuner = new Tuner(session, settings, examples.length);
    const epochs: [Float64Array, number?][] = [];
    const validation: number[] = [];
    for (const epoch of method === "mert" ? tuner.mert(start, run) : tuner.online(start, run)) {
      epochs.push(epoch);
      if (held > 0) validation.push(tuner.score(epoch[0], examples.length, held));
    }
    const merits = held > 0 ? validation : epochs.map(([, score]) => score!);
    const epoch = held > 0 || method === "mert" ? argmax(merits) : epochs.length - 1;
    const [before, after] = [epochs[0], epochs[epoch]].map(([weights, score]) =>
      score ?? tuner.score(weights)
    );
    const isStopped = run.shouldStop(1);
    const tuned = Object.fromEntries(featureNames.map((feature, id) => [feature, epochs[epoch][0][id]]));
    const lacking = data.examples.filter(({ input, references }) =>
      references[0].length === 0 && !("arcs" in input && input.arcs.length === 0)
    );
    const warnings = [
      ...weightWarnings(settings, data.examples.map(({ input }) => input)),
      ...lacking.length > 0 && !settings.loss
        ? [`There is no reference for ${cutList(lacking.map(({ name }) => name), 5)}`]
        : [],
      ...isStopped ? [STOPPED] : [],
      ...after <= before
        ? ["Tuning did not raise the score; try more examples or epochs, or another step"]
        : [],
    ];
    return {
      weights: Object.fromEntries(
        Object.entries({ ...settings.weights, ...tuned }).filter(([, weight]) => weight !== 0),
      ),
      epoch,
      scores: { before, after },
      validation,
      report: { objective: -after, gap: 1, iterations: epochs.length - 1, converged: !isStopped, warnings },
    };
  });
}
