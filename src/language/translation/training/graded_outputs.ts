// The outputs of one sentence with their gains, as the hope and fear learners search them.
import { addScaled, range, scaled } from "../../../core/arrays.ts";
import { bleuOf, type ReferenceNgrams } from "../../../evaluation/bleu.ts";
import { DerivationDistribution } from "../../../hypergraph/passes/distribution.ts";
import type { Candidate, OutputSpace } from "../../../online/learners/rules/hope_fear.ts";
import type { SparseVector } from "../../../online/weights/sparse_vector.ts";
import type { Trace } from "../forests/word_forest.ts";
import { reranker, withLinearBleu } from "./forest_bleu.ts";
import { OracleDocument } from "./oracle_document.ts";
import { type Outputs, rowScores } from "./outputs.ts";

/** With an infinite pull the scores still break ties, at this share. */
const TIE_BREAK = 1e-9;

export interface Grading {
  readonly references: ReferenceNgrams;
  /** A user's loss, in place of BLEU. */
  readonly loss?: (words: readonly string[]) => number;
  readonly search: "rerank" | "linear" | "list";
  readonly listSize: number;
  /** The parts of the whole forest that write a reference. */
  forced(): Outputs[];
}

export class GradedOutputs implements OutputSpace {
  readonly #outputs: Outputs;
  readonly #grading: Grading;
  readonly #document: OracleDocument;
  /** The weights under which it was opened, and the edges' scores then. */
  readonly #weights: Float64Array;
  readonly #scores: Float64Array;
  #rerank?: ReturnType<typeof reranker>;
  #list?: readonly [Outputs, readonly Candidate[]];
  #additive?: readonly [Outputs, gains: Float64Array];

  constructor(outputs: Outputs, grading: Grading, weights: Float64Array, memory?: Float64Array) {
    this.#outputs = outputs;
    this.#grading = grading;
    this.#document = new OracleDocument(memory);
    this.#weights = weights;
    this.#scores = rowScores(outputs.rows, weights);
  }

  #candidate(outputs: Outputs, trace: Trace): Candidate {
    const { references, loss } = this.#grading, words = outputs.words(trace);
    return {
      features: outputs.features(trace),
      gain: loss ? -loss(words) : this.#document.gain(references.statistics(words)),
    };
  }

  #listed(): readonly [Outputs, readonly Candidate[]] {
    if (this.#list) return this.#list;
    const list = this.#outputs.listed(this.#outputs.kBest(this.#scores, this.#grading.listSize));
    return this.#list = [list, Array.from(list.forest.sources, (_, edge) => this.#candidate(list, [edge]))];
  }

  list(): readonly Candidate[] {
    return this.#listed()[1];
  }

  /** Outputs whose gain is a sum over edges. */
  #withGains(): readonly [Outputs, gains: Float64Array] {
    return this.#additive ??= this.#grading.search === "list"
      ? [this.#listed()[0], Float64Array.from(this.list(), ({ gain }) => gain)]
      : withLinearBleu(this.#outputs, this.#grading.references, this.#document);
  }

  #pulled(weights: Float64Array, pull: number): Float64Array {
    const [{ rows }, gains] = this.#withGains();
    const scores = rowScores(rows, weights);
    addScaled(scores, pull, gains);
    return scores;
  }

  search(weights: Float64Array, pull: number): Candidate {
    const outputs = this.#outputs, { search, references } = this.#grading;
    if (pull === Infinity) return this.search(scaled(weights, TIE_BREAK), 1);
    if (search === "rerank") {
      this.#rerank ??= reranker(outputs.forest, this.#scores, references, this.#document);
      return this.#candidate(outputs, this.#rerank(rowScores(outputs.rows, weights), pull));
    }
    const [split] = this.#withGains();
    return this.#candidate(split, split.best(this.#pulled(weights, pull)));
  }

  reachable(): Candidate | undefined {
    const found = this.#grading.forced().map((outputs) => {
      const scores = rowScores(outputs.rows, this.#weights);
      const trace = outputs.best(scores);
      return {
        candidate: this.#candidate(outputs, trace),
        score: trace.reduce((total, edge) => total + scores[edge], 0),
      };
    });
    return found.sort((a, b) => b.score - a.score)[0]?.candidate;
  }

  #distribution(weights: Float64Array, pull: number, temperature: number): DerivationDistribution {
    return new DerivationDistribution(
      this.#withGains()[0].forest.graph,
      scaled(this.#pulled(weights, pull), 1 / temperature),
    );
  }

  meanFeatures(weights: Float64Array, pull: number, temperature: number): SparseVector {
    const [outputs, gains] = this.#withGains();
    return outputs.features(
      range(gains.length),
      this.#distribution(weights, pull, temperature).edgeMarginals(),
    );
  }

  gainGradient(weights: Float64Array, temperature: number): SparseVector {
    const [outputs, gains] = this.#withGains();
    return outputs.features(
      range(gains.length),
      scaled(this.#distribution(weights, 0, temperature).expectationGradient(gains), 1 / temperature),
    );
  }

  outcome(): { loss: number; memory?: Float64Array } {
    const { references, loss } = this.#grading;
    const words = this.#outputs.words(this.#outputs.best(this.#scores));
    if (loss) return { loss: loss(words) };
    const memory = this.#document.after(references.statistics(words));
    return { loss: 1 - bleuOf(memory), memory };
  }
}
