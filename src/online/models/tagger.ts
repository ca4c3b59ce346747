import { addScaled, Scratch } from "../../core/arrays.ts";
import type { Label } from "../../core/labels.ts";
import { stackPoints } from "../../kernels/data/points.ts";
import type { KernelExpansion } from "../../kernels/models/expansion.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { memoryEntries, nameAttributes, type NameMemoryParts } from "../features/name_memory.ts";
import { SiteWriter } from "../features/site_writer.ts";
import { parseTemplates } from "../features/templates.ts";
import { denseAttributes, edgeTablesOf, type NodeInput, TokenFeatures } from "../features/token_features.ts";
import type { LabelGraph } from "../structures/label_graph.ts";
import {
  type LinearParts,
  namedWeights,
  openOnDemand,
  type OpenRows,
  StructuredModel,
  summaryOf,
} from "./linear_model.ts";
import {
  type CheckedSequence,
  checkedSequence,
  checkList,
  firstCells,
  graphMaker,
  type InputShape,
  type SequenceLike,
  withAttributes,
} from "./sequences.ts";

/** The name of the block that takes the vectors as they are. */
export const VECTORS = "linear";

/** Sequences whose kernel scores are computed together. */
const BATCH = 512;

/**
 * What a {@linkcode Tagger} is made of.
 *
 * @internal
 */
export interface TaggerParts<L extends Label = Label> {
  readonly linear: LinearParts;
  readonly labels: readonly L[];
  readonly templates: string;
  readonly shape: InputShape;
  /** For each kernel that has weight, an output per label. */
  readonly expansions: readonly KernelExpansion[];
  /** The CoNLL-U field that it fills, if it was trained on one. */
  readonly field?: string;
  /** What `illegalPairs` gave. */
  readonly illegal?: Int32Array;
  /** Only a tagger of entities has this. */
  readonly memory?: NameMemoryParts;
}

/** One labelling of a sequence. */
export interface Labelling<L extends Label = Label> {
  /** A label per position. */
  readonly labels: L[];
  /** Its score. */
  readonly score: number;
  /** Its share of exp(score) over all labellings. That is calibrated only for a CRF. */
  readonly probability: number;
}

export function nodeInput({ tokens, attributes, vectors }: CheckedSequence): NodeInput {
  return { tokens, attributes, dense: vectors ? [[VECTORS, vectors]] : [] };
}

function ruleOutPairs(chain: LabelGraph, scores: Float64Array, illegal: Int32Array): void {
  const { labelCount: edge, parents: { length } } = chain;
  const tables = chain.tables === "shared" ? Math.min(2, length) : length;
  for (let i = 0; length > 0 && i < illegal.length; i++) {
    const before = Math.floor(illegal[i] / (edge + 1)), after = illegal[i] % (edge + 1);
    if (before === edge) scores[after] = -Infinity;
    else if (after === edge) scores[(length - 1) * edge + before] = -Infinity;
    else {for (let node = 1; node < tables; node++) {
        scores[chain.tableOf(node) + before * edge + after] = -Infinity;
      }}
  }
}

/** A fitted model that labels each position of a sequence, or each node of a tree. */
export class Tagger<L extends Label = Label> extends StructuredModel {
  /** The labels, in the order of the columns of `scores` and `marginals`. */
  readonly labels: readonly L[];
  /** The text of its templates. */
  readonly templates: string;
  /** @internal */
  readonly parts: TaggerParts<L>;
  #memory?: ReadonlyMap<string, string>;
  readonly #scratch = new Scratch();
  readonly #graphOf: ReturnType<typeof graphMaker>;
  readonly #open: () => OpenRows<TokenFeatures>;

  /** @internal Models come from `fitTagger` and from `loadModel`. */
  constructor(parts: TaggerParts<L>) {
    super(summaryOf(parts.linear));
    const templates = parseTemplates(parts.templates), tables = edgeTablesOf(templates);
    this.labels = parts.labels;
    this.templates = parts.templates;
    this.parts = parts;
    this.#graphOf = graphMaker(parts.labels.length, tables === "none" && parts.illegal ? "shared" : tables);
    this.#open = openOnDemand(parts.linear, (table) => new TokenFeatures(templates, table));
  }

  /** @internal */
  override withRows(change: (linear: LinearParts) => LinearParts): Tagger<L> {
    if (this.parts.shape.dimensions > 0) super.withRows(change);
    return new Tagger({ ...this.parts, linear: change(this.parts.linear) });
  }

  /** @internal The sequence with what the tagger remembers of its names. */
  described(sequence: CheckedSequence): CheckedSequence {
    if (this.parts.memory === undefined) return sequence;
    this.#memory ??= memoryEntries(this.parts.memory);
    return withAttributes(sequence, nameAttributes(this.#memory, firstCells(sequence)));
  }

  /** Each table of scores lasts until the next. */
  *#scored(
    inputs: readonly SequenceLike[],
    nameOf: (index: number) => string,
  ): Generator<[LabelGraph, Float64Array]> {
    const { shape, expansions, illegal } = this.parts;
    const count = this.labels.length;
    const { addScores, features } = this.#open();
    for (let first = 0; first < inputs.length; first += BATCH) {
      const batch = Array.from(
        inputs.slice(first, first + BATCH),
        (input, i) => checkedSequence(input, nameOf(first + i), shape),
      );
      const vectors = expansions.length > 0 ? batch.flatMap(({ vectors }) => vectors ?? []) : [];
      const outputs = vectors.length > 0
        ? expansions.map((expansion) => expansion.evaluate(stackPoints(vectors)).data)
        : [];
      let at = 0;
      for (const sequence of batch) {
        const graph = this.#graphOf(sequence);
        const scores = this.#scratch.zeros(graph.partCount);
        const size = sequence.length * count;
        addScores(features.sites(nodeInput(this.described(sequence)), graph, false, scores), scores);
        for (const output of outputs) addScaled(scores.subarray(0, size), 1, output.subarray(at, at + size));
        if (illegal && !sequence.parents) ruleOutPairs(graph, scores, illegal);
        at += size;
        yield [graph, scores];
      }
    }
  }

  /** A sequence's structure and the score of each part. Set some to -Infinity to decode under constraints. */
  partScores(sequence: SequenceLike): [graph: LabelGraph, scores: Float64Array] {
    const [graph, scores] = this.briefScores(sequence);
    return [graph, scores.slice()];
  }

  /** @internal The same, with scores that last only until the tagger's next use. */
  briefScores(sequence: SequenceLike): [graph: LabelGraph, scores: Float64Array] {
    const [scored] = this.#scored([sequence], () => "the sequence");
    return scored;
  }

  /** The best labelling of each sequence. */
  predict(sequences: readonly SequenceLike[]): L[][] {
    checkList(sequences, "sequences");
    return Array.from(
      this.#scored(sequences, (index) => `sequence ${index}`),
      ([graph, scores]) => graph.labelsOf(graph.best(scores)).map((code) => this.labels[code]),
    );
  }

  #perPosition({ parents, labelCount }: LabelGraph, values: Float64Array): Matrix {
    return new Matrix(parents.length, labelCount, values.slice(0, parents.length * labelCount));
  }

  /** The score of each label at each position, without those of label pairs. */
  scores(sequence: SequenceLike): Matrix {
    return this.#perPosition(...this.partScores(sequence));
  }

  /** The probability of each label at each position. They are calibrated only for a CRF. */
  marginals(sequence: SequenceLike): Matrix {
    const [graph, scores] = this.partScores(sequence);
    const counts = new Float64Array(scores.length);
    graph.marginals(scores, counts);
    return this.#perPosition(graph, counts);
  }

  /** The `k` best labellings, best first. There are fewer if no more exist. */
  kBest(sequence: SequenceLike, k: number): Labelling<L>[] {
    const [graph, scores] = this.partScores(sequence);
    const logTotal = graph.marginals(scores, new Float64Array(scores.length));
    return graph.kBest(scores, k).map(({ labels, score }) => (
      {
        labels: labels.map((code) => this.labels[code]),
        score,
        probability: Math.min(1, Math.exp(score - logTotal)),
      }
    ));
  }

  #row(attribute: number): number[] {
    const scores = new Float64Array(this.labels.length), writer = new SiteWriter();
    writer.open(0, scores.length);
    writer.add(attribute);
    this.#open().addScores(writer.finish(false), scores);
    return Array.from(scores);
  }

  /** The weight of a named attribute for each label. */
  attributeWeights(name: string): number[] {
    return Array.from(namedWeights(this.#open(), name, this.labels.length));
  }

  /** The weights of the vectors, with a row per feature and a column per label. Kernels are not included. */
  vectorWeights(): Matrix {
    const attributes = denseAttributes(this.#open().table, VECTORS, this.parts.shape.dimensions);
    return Matrix.from(Array.from(attributes, (attribute) => this.#row(attribute)));
  }
}
