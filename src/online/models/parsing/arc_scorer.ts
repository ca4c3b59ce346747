// Scoring arcs. Looking up their attributes is nearly all of a parser's time, so a small model first picks each
// word's candidate heads, and only those get the full set of templates.
import { logSumExp } from "../../../core/arrays.ts";
import { ArcFeatures } from "../../features/arc_features.ts";
import { CompiledTemplates } from "../../features/compiled_templates.ts";
import { parseTemplates } from "../../features/templates.ts";
import { type DependencyTrees, ruleOut } from "../../structures/dependency_trees.ts";
import { type LinearParts, openOnDemand, type OpenRows } from "../linear_model.ts";
import { type Reach, withinReach } from "./reach.ts";

/** @internal */
export interface ArcParts {
  readonly linear: LinearParts;
  readonly templates: string;
}

/** @internal */
export interface CandidateParts extends ArcParts {
  /** The least log probability of a candidate. */
  readonly threshold: number;
  /** The most candidates of a word, if there is a limit. A head then has at most `MOST_DEPENDENTS` on each side. */
  readonly mostHeads?: number;
  readonly reach?: Reach;
}

/** Siblings take the square of this. */
const MOST_DEPENDENTS = 40;

export class ArcScorer {
  readonly #open: () => OpenRows<ArcFeatures>;

  constructor({ linear, templates: text }: ArcParts) {
    const templates = parseTemplates(text);
    this.#open = openOnDemand(
      linear,
      (table) => new ArcFeatures(new CompiledTemplates(templates, table), table),
    );
  }

  scores(cells: readonly string[][], isAllowed?: Uint8Array): Float64Array {
    const scores = new Float64Array(cells.length * (cells.length + 1));
    const { addScores, features } = this.#open();
    addScores(features.sites(features.compiled.hash(cells), false, isAllowed, scores), scores);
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

/** Unmarks all but the likeliest of `count` parts that lie `stride` apart. */
function keepLikeliest(
  isAllowed: Uint8Array,
  scores: Float64Array,
  first: number,
  stride: number,
  count: number,
  most: number,
): void {
  if (count <= most) return;
  const parts: number[] = [];
  for (let i = 0, part = first; i < count; i++, part += stride) if (isAllowed[part]) parts.push(part);
  if (parts.length <= most) return;
  for (const part of parts.sort((a, b) => scores[b] - scores[a]).slice(most)) isAllowed[part] = 0;
}

export class Candidates {
  readonly #scorer: ArcScorer;
  readonly #parts: CandidateParts;

  constructor(parts: CandidateParts) {
    this.#scorer = new ArcScorer(parts);
    this.#parts = parts;
  }

  logProbabilities(cells: readonly string[][]): Float64Array {
    const { reach } = this.#parts, scores = this.#scorer.scores(cells, reach && withinReach(reach, cells));
    normalizeHeads(scores, cells.length);
    return scores;
  }

  /** Marks the candidate arcs, given their log probabilities. Those of the small model's best tree are among them, so a tree exists. */
  among(trees: DependencyTrees, scores: Float64Array): Uint8Array {
    const isAllowed = new Uint8Array(scores.length);
    const { threshold, mostHeads } = this.#parts, { words } = trees, side = words + 1;
    for (let part = 0; part < scores.length; part++) isAllowed[part] = +(scores[part] >= threshold);
    for (let word = 0; mostHeads && word < words; word++) {
      keepLikeliest(isAllowed, scores, word * side, 1, side, mostHeads);
    }
    for (let head = 0; mostHeads && head <= words; head++) {
      keepLikeliest(isAllowed, scores, head, side, head - 1, MOST_DEPENDENTS);
      keepLikeliest(isAllowed, scores, head * side + head, side, words - head, MOST_DEPENDENTS);
    }
    for (const part of trees.best(scores)) isAllowed[part] = 1;
    return isAllowed;
  }
}
