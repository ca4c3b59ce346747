// What a worker does in a tuning run: it decodes sentences under given weights, and learns from them or lists them.
import { pickIntegers } from "../../../core/arrays.ts";
import { describeValue } from "../../../core/errors.ts";
import type { WorkKind } from "../../../core/executor.ts";
import { ReferenceNgrams } from "../../../evaluation/bleu.ts";
import type { Hypergraph } from "../../../hypergraph/hypergraph.ts";
import {
  type GradedExample,
  hopeFear,
  type HopeFearSettings,
} from "../../../online/learners/rules/hope_fear.ts";
import { type ShardInput, type ShardOutput, shardRunner } from "../../../online/learners/rules/parallel.ts";
import { Direction } from "../../../online/weights/direction.ts";
import { Layout } from "../../../online/weights/layout.ts";
import type { Problem } from "../../../online/weights/problem.ts";
import { forceOutput } from "../forests/forced.ts";
import { wordForestOf } from "../forests/word_forest.ts";
import { cubePrune } from "../search/cube_pruning.ts";
import { about, forestOf, type PlainInput, type PlainSystem, revivedSystem } from "../system.ts";
import { GradedOutputs, type Grading } from "./graded_outputs.ts";
import { type FeatureRows, Outputs, rowScores } from "./outputs.ts";

/** A loss of your own, for the words of an output. Lower is better. `index` counts validation examples after the others. */
export type TranslationLoss = (
  words: readonly string[],
  references: readonly (readonly string[])[],
  index: number,
) => number;

export interface TuningData {
  readonly system: PlainSystem;
  readonly featureNames: readonly string[];
  readonly examples: readonly {
    readonly input: PlainInput;
    readonly references: readonly (readonly string[])[];
    readonly name: string;
  }[];
  readonly settings: HopeFearSettings & Pick<Grading, "search" | "listSize"> & {
    readonly beam: number;
    readonly loss?: TranslationLoss;
  };
}

export interface ListInput {
  readonly weights: Float64Array;
  readonly examples: Int32Array;
  /** Whether each list has just the best output. */
  readonly isBestOnly: boolean;
}

/** The best outputs of a sentence: their features, and the statistics of each. A user's loss gives the loss and 1. */
export interface ScoredList {
  readonly rows: FeatureRows;
  readonly statistics: readonly Float64Array[];
}

class Workbench {
  readonly #data: TuningData;
  readonly #system: ReturnType<typeof revivedSystem>;
  readonly #ids: ReadonlyMap<string, number>;
  readonly #idsByNames = new WeakMap<readonly string[], Int32Array>();
  readonly #sums: Direction;
  readonly learn: (input: ShardInput) => ShardOutput;

  constructor(data: TuningData) {
    const layout = new Layout();
    for (const _ of data.featureNames) layout.addRow(0, 1);
    this.#data = data;
    this.#system = revivedSystem(data.system);
    this.#ids = new Map(data.featureNames.map((name, id) => [name, id]));
    const problem: Problem<GradedExample> = {
      layout,
      blockNames: [""],
      kernels: [],
      count: 0,
      example: (index) => (weights, memory) => this.#open(index, weights, memory),
    };
    this.#sums = new Direction(problem);
    this.learn = shardRunner(problem, hopeFear, data.settings);
  }

  #rowsOf({ features, edgeCount }: Hypergraph): FeatureRows {
    if (!features) {
      return {
        starts: new Int32Array(edgeCount + 1),
        indices: new Int32Array(0),
        values: new Float64Array(0),
      };
    }
    const { names, values: { starts, indices, values } } = features;
    if (!this.#idsByNames.has(names)) {
      this.#idsByNames.set(
        names,
        Int32Array.from(names, (name) => this.#ids.get(name)!),
      );
    }
    const ids = this.#idsByNames.get(names)!;
    return { starts, indices: pickIntegers(ids, indices), values };
  }

  /** A forest with the language model's scores, cube-pruned under these weights. */
  #decoded(graph: Hypergraph, weights: Float64Array): Outputs | undefined {
    const rows = this.#rowsOf(graph);
    const forest = wordForestOf(graph, rowScores(rows, weights));
    const { languageModel: model, lmFeature } = this.#system;
    if (!forest) return undefined;
    const given = new Outputs(forest, rows, this.#sums);
    const feature = this.#ids.get(lmFeature)!;
    if (!model) return given.derived(forest);
    const beam = graph.nodeCount === 1 ? Infinity : this.#data.settings.beam;
    const split = cubePrune(forest, { model, weight: weights[feature] }, beam, true).chart.split();
    const sources = pickIntegers(forest.sources, split.sources);
    return given.derived({ ...split, sources }, [feature, split.modelScores]);
  }

  #graded(index: number, weights: Float64Array): [Outputs, Grading] {
    const { examples, settings: { search, listSize, loss } } = this.#data;
    const { input, references, name } = examples[index];
    const graph = about(name, () => forestOf(input, this.#system)), isList = graph.nodeCount === 1;
    const outputs = about(name, () => this.#decoded(graph, weights));
    if (!outputs) throw new RangeError(`Cannot tune on ${name}: it has no translation`);
    const checkedLoss = (words: readonly string[]): number => {
      const value = loss!(words, references, index);
      if (Number.isFinite(value)) return value;
      throw new RangeError(
        `Cannot tune on ${name}: the loss is ${describeValue(value)}, expected a finite number`,
      );
    };
    return [outputs, {
      references: new ReferenceNgrams(references),
      loss: loss && checkedLoss,
      search: isList ? "list" : search,
      listSize: isList ? Infinity : listSize,
      forced: () =>
        references.flatMap((words) =>
          this.#decoded(forceOutput(graph, new Float64Array(graph.edgeCount), words).graph, weights) ?? []
        ),
    }];
  }

  #open(index: number, weights: Float64Array, memory?: Float64Array): GradedOutputs {
    return new GradedOutputs(...this.#graded(index, weights), weights, memory);
  }

  list({ weights, examples, isBestOnly }: ListInput): ScoredList[] {
    return Array.from(examples, (index) => {
      const [outputs, { references, loss, listSize }] = this.#graded(index, weights);
      const scores = rowScores(outputs.rows, weights);
      const traces = isBestOnly ? [outputs.best(scores)] : outputs.kBest(scores, listSize);
      const statistics = traces.map((trace) => outputs.words(trace)).map((words) =>
        loss ? Float64Array.of(loss(words), 1) : references.statistics(words)
      );
      return { rows: outputs.listed(traces).rows, statistics };
    });
  }
}

export const TUNING: WorkKind<TuningData, ShardInput | ListInput, ShardOutput | ScoredList[]> = {
  name: "tuning",
  prepare(data) {
    const workbench = new Workbench(data);
    return (input) => "state" in input ? workbench.learn(input) : workbench.list(input);
  },
};
