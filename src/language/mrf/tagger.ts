import { dot, sum } from "../../core/arrays.ts";
import type { Label } from "../../core/labels.ts";
import type { FitReport } from "../../core/report.ts";
import { Matrix } from "../../linalg/matrix.ts";
import type { Token } from "../../online/features/compiled_templates.ts";
import { StructuredModel, type TemplateWeight } from "../../online/models/linear_model.ts";
import { checkedSequence, checkList, type InputShape } from "../../online/models/sequences.ts";
import { addTagScores, type FeatureRows } from "./feature_rows.ts";
import { Chain } from "./fields/chain.ts";
import { BOUNDARY, featuresOf } from "./word_features.ts";

export const MRF_TAGGER = "mrf-tagger";
/** The most histories times tags, which is the work for each token. */
export const MAX_TRANSITIONS = 2 ** 24;
/** The most histories times tokens in a sentence. Each takes two bytes. */
const MAX_POINTERS = 2 ** 29;

/**
 * Plain data, which is part of the file format. State 0 is the separator, and the labels follow.
 *
 * @internal
 */
export interface MrfTaggerParts<L extends Label = Label> {
  readonly labels: readonly L[];
  readonly shape: InputShape;
  /** The CoNLL-U field that it fills, if it was trained on one. */
  readonly field?: string;
  /** The score of each state in decoding. */
  readonly unary: Float64Array;
  /** The table of pairs of states at each distance. */
  readonly pairs: readonly Float64Array[];
  readonly features: readonly string[];
  /** For each word that a tag meets: how far after the tag it lies, and its features' weights. */
  readonly window: readonly (FeatureRows & { readonly offset: number; readonly weights: Float64Array })[];
  readonly report: FitReport;
}

function checkParts({ labels, unary, pairs, features, window }: MrfTaggerParts): void {
  const states = labels.length + 1;
  const isWhole = unary.length === states && pairs.length > 0 &&
    states ** (pairs.length + 1) <= MAX_TRANSITIONS &&
    pairs.every(({ length }) => length === states ** 2) &&
    window.every(({ starts, tags, weights }) =>
      starts.length === features.length + 1 && weights.length === tags.length &&
      starts.every((start) => start >= 0 && start <= tags.length) && tags.every((tag) =>
        tag >= 0 && tag < states
      )
    );
  if (!isWhole) throw new TypeError("Cannot make a tagger: its labels, features and weights disagree");
}

/** Each family of features at each offset, and each table, by the length of its weights. */
function rankFamilies({ pairs, features, window }: MrfTaggerParts): TemplateWeight[] {
  const squares = new Map(pairs.map((table, l) => [`tag[${l + 1}]`, dot(table, table)]));
  for (const { offset, starts, weights } of window) {
    features.forEach((feature, f) => {
      const name = `${feature.split("=", 1)[0]}[${offset}]`;
      const own = weights.subarray(starts[f], starts[f + 1]);
      squares.set(name, (squares.get(name) ?? 0) + dot(own, own));
    });
  }
  const total = sum(Array.from(squares.values(), Math.sqrt)) || 1;
  return Array.from(
    squares,
    ([name, square]) => ({ name, weight: Math.sqrt(square) / total, norm: Math.sqrt(square) }),
  )
    .sort((a, b) => b.weight - a.weight);
}

/** A tagger that is a Markov random field over tags and words together. An unseen word is known by its features. */
export class MrfTagger<L extends Label = Label> extends StructuredModel {
  /** The labels, in the order of the columns of `scores`. */
  readonly labels: readonly L[];
  /** @internal */
  readonly parts: MrfTaggerParts<L>;
  readonly #numbers: ReadonlyMap<string, number>;
  readonly #chain: Chain;

  /** @internal Models come from `fitMrfTagger` and from `loadModel`. */
  constructor(parts: MrfTaggerParts<L>) {
    checkParts(parts);
    const { labels, report, pairs, window, features } = parts;
    const states = labels.length + 1;
    const weightCount = sum(
      [...pairs, ...window.map(({ weights }) => weights)].map((own) => own.filter(Boolean).length),
    );
    super({ method: MRF_TAGGER, report, templateWeights: rankFamilies(parts), weightCount });
    this.labels = labels;
    this.parts = parts;
    this.#numbers = new Map(features.map((feature, number) => [feature, number]));
    this.#chain = new Chain(pairs.map((table) => new Matrix(states, states, table)));
  }

  #stateScores(sentence: readonly Token[], name: string): Matrix {
    const { shape, unary, window } = this.parts, { tokens = [] } = checkedSequence(sentence, name, shape);
    const [boundary, ...words] = [[BOUNDARY], ...tokens.map(featuresOf)].map((names) =>
      names.map((feature) => this.#numbers.get(feature)).filter((number) => number !== undefined)
    );
    const scores = new Matrix(words.length, unary.length);
    for (let i = 0; i < words.length; i++) {
      scores.row(i).set(unary);
      for (const rows of window) {
        addTagScores(rows, rows.weights, words[i + rows.offset] ?? boundary, scores.row(i));
      }
    }
    return scores;
  }

  /** The score of each label at each position, without those of label pairs. */
  scores(sentence: readonly Token[]): Matrix {
    const rows = this.#stateScores(sentence, "the sequence").toArray();
    return new Matrix(
      rows.length,
      this.labels.length,
      Float64Array.from(rows.flatMap((row) => row.slice(1))),
    );
  }

  /** The best labelling of each sentence, by Viterbi's algorithm. */
  predict(sentences: readonly (readonly Token[])[]): L[][] {
    checkList(sentences, "sequences");
    const most = Math.floor(MAX_POINTERS / this.#chain.histories);
    return Array.from(sentences, (sentence, index) => {
      if (sentence?.length > most) {
        throw new RangeError(
          `Cannot tag sequence ${index}: it has ${sentence.length} tokens, and the limit at this order is ${most}`,
        );
      }
      return this.#chain.best(this.#stateScores(sentence, `sequence ${index}`)).map((state) =>
        this.labels[state - 1]
      );
    });
  }
}
