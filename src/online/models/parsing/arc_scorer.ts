// Scoring arcs. Looking up their attributes is nearly all of a parser's time, so a small model first picks each
// word's candidate heads, and only those get the full set of templates.
import { logSumExp } from "../../../core/arrays.ts";
import { ArcFeatures } from "../../features/arc_features.ts";
import { parseTemplates } from "../../features/templates.ts";
import { type DependencyTrees, ruleOut } from "../../structures/dependency_trees.ts";
import { type LinearParts, openOnDemand, type OpenRows } from "../linear_model.ts";

/** @internal */
export interface ArcParts {
  readonly linear: LinearParts;
  readonly templates: string;
}

/** @internal */
export interface CandidateParts extends ArcParts {
  /** The least log probability of a candidate. */
  readonly threshold: number;
}

export class ArcScorer {
  readonly #weights: Float64Array;
  readonly #open: () => OpenRows<ArcFeatures>;

  constructor({ linear, templates: text }: ArcParts) {
    const templates = parseTemplates(text);
    this.#weights = linear.weights;
    this.#open = openOnDemand(linear, (table) => new ArcFeatures(templates, table));
  }

  scores(cells: readonly string[][], isAllowed?: Uint8Array): Float64Array {
    const scores = new Float64Array(cells.length * (cells.length + 1));
    const { layout, features } = this.#open();
    layout.addScores(features.sites(features.compiled.hash(cells), false, isAllowed), this.#weights, scores);
    return ruleOut(scores, isAllowed);
  }
}

/** One word's scores, by head. */
export function headScores(scores: Float64Array, word: number, words: number): Float64Array {
  return scores.subarray(word * (words + 1), (word + 1) * (words + 1));
}

/** Turns the scores of arcs into the log probabilities of each word's heads, and returns the sum of their normalisers. */
export function normalizeHeads(scores: Float64Array, words: number): number {
  let total = 0;
  for (let word = 0; word < words; word++) {
    const own = headScores(scores, word, words).fill(-Infinity, word + 1, word + 2);
    const logSum = logSumExp(own);
    for (let head = 0; head <= words; head++) own[head] -= logSum;
    total += logSum;
  }
  return total;
}

export class Candidates {
  readonly #scorer: ArcScorer;
  readonly #threshold: number;

  constructor(parts: CandidateParts) {
    this.#scorer = new ArcScorer(parts);
    this.#threshold = parts.threshold;
  }

  /** Marks the candidate arcs. Those of the small model's best tree are among them, so a tree exists. */
  among(trees: DependencyTrees, cells: readonly string[][]): Uint8Array {
    const scores = this.#scorer.scores(cells);
    const isAllowed = new Uint8Array(scores.length);
    normalizeHeads(scores, trees.words);
    for (let part = 0; part < scores.length; part++) isAllowed[part] = +(scores[part] >= this.#threshold);
    for (const part of trees.best(scores)) isAllowed[part] = 1;
    return isAllowed;
  }
}
