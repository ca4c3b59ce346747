// Training the weights of arcs, for the parser itself and for the small model that picks its candidates.
import { argmax } from "../../../core/arrays.ts";
import type { Run } from "../../../core/progress.ts";
import { ArcFeatures } from "../../features/arc_features.ts";
import { CompiledTemplates, type HashedCells } from "../../features/compiled_templates.ts";
import { candidateTemplates } from "../../features/parser_templates.ts";
import { parseTemplates } from "../../features/templates.ts";
import { AllowedTrees, DependencyTrees, ruleOut } from "../../structures/dependency_trees.ts";
import type { Structure } from "../../structures/structure.ts";
import type { Example } from "../../weights/problem.ts";
import { makePlan, type Plan } from "../plan.ts";
import { cachedExamples, Training } from "../training.ts";
import { type ArcParts, type CandidateParts, Candidates, headScores, normalizeHeads } from "./arc_scorer.ts";
import { reachOf, withinReach } from "./reach.ts";

/** With fewer sentences, candidates would save little and could not be checked. */
const LEAST_SENTENCES = 200;
/** One sentence in this many is held out to set the candidates' threshold. */
const HELD_OUT = 8;
const CANDIDATE_LEARNER = { epochs: 3, C: 0.5, step: 0.05 }, CANDIDATE_BYTES = 2 ** 28;
/** The further templates of order 2 look at words, and with their rare attributes the training trees would seem easy. */
const LEAST_COUNT = 3;

/** A sentence with the output that it should get. */
export interface GoldTree {
  readonly cells: readonly string[][];
  readonly trees: DependencyTrees;
  readonly heads: readonly number[];
  /** The words whose heads are not known. */
  readonly loose: readonly number[];
  /** The arcs that are worth scoring, if not all. */
  readonly isNear?: Uint8Array;
}

/**
 * The tree among the outputs that has the most of the given arcs. A word that loses its head prefers a near ancestor.
 *
 * Words without a head are tied to the root, in the right output and in all others, so their arcs cancel in every loss
 * while they can still be heads and context. Such a sentence needs several roots, and arcs that cross theirs.
 */
export function goldTree(
  cells: readonly string[][],
  heads: readonly (number | undefined)[],
  projective: boolean,
): GoldTree {
  const trees = new DependencyTrees(heads.length, { projective });
  const scores = new Float64Array(trees.partCount);
  heads.forEach((head, word) => {
    if (head === undefined) return;
    for (let above = head, worth = 1 / (2 * heads.length); above > 0; worth /= 2) {
      const next = heads[above - 1];
      if (next === undefined) break;
      above = next;
      scores[word * (heads.length + 1) + above] = worth;
    }
    scores[word * (heads.length + 1) + head] = 1;
  });
  const nearest = trees.headsOf(trees.best(scores));
  const loose = heads.flatMap((head, word) => head === undefined ? [word] : []);
  for (const word of loose) nearest[word] = 0;
  return {
    cells,
    trees: loose.length > 0 ? new DependencyTrees(heads.length, { oneRoot: false }) : trees,
    heads: nearest,
    loose,
  };
}

/** The outputs of a sentence in training, given its candidate arcs if it has any. */
type StructureMaker = (trees: DependencyTrees, isAllowed?: Uint8Array) => Structure;

/** An example with the sites of its right arcs alone, and what finding the others takes. */
interface Admitted {
  readonly example: Example;
  readonly hashed: HashedCells;
  readonly isAllowed?: Uint8Array;
}

export class ArcTraining {
  readonly #training: Training;
  readonly #templates: string;
  readonly #features: ArcFeatures;
  readonly #candidates?: Candidates;
  readonly #plan: Plan<{ cacheBytes?: number }>;
  readonly #structureOf: StructureMaker;

  constructor(
    plan: Plan<{ cacheBytes?: number }>,
    templates: string,
    candidates?: CandidateParts,
    structureOf: StructureMaker = (trees, isAllowed) => new AllowedTrees(trees, isAllowed),
  ) {
    this.#structureOf = structureOf;
    this.#training = new Training(plan, 1);
    this.#templates = templates;
    const { table } = this.#training;
    this.#features = new ArcFeatures(new CompiledTemplates(parseTemplates(templates), table), table);
    this.#candidates = candidates && new Candidates(candidates);
    this.#plan = plan;
  }

  /** Numbers the attributes of the right arcs, which alone get weights. */
  #admit({ cells, trees, heads, loose, isNear }: GoldTree): Admitted {
    const { table } = this.#training;
    const hashed = this.#features.compiled.hash(cells);
    const gold = trees.partsOf(heads);
    const isGold = new Uint8Array(trees.partCount);
    const isAllowed = this.#candidates?.among(trees, this.#candidates.logProbabilities(cells)) ?? isNear ??
      (loose.length > 0 ? new Uint8Array(trees.partCount).fill(1) : undefined);
    for (const part of gold) {
      isGold[part] = 1;
      if (isAllowed) isAllowed[part] = 1;
    }
    for (const word of loose) {
      isGold[gold[word]] = 0;
      isAllowed!.fill(0, gold[word] + 1, gold[word] + 1 + trees.words);
    }
    table.isOpen = true;
    const sites = this.#features.sites(hashed, false, isGold);
    table.isOpen = false;
    return {
      example: { structure: this.#structureOf(trees, isAllowed), sites, gold, costs: trees.partCount },
      hashed,
      isAllowed,
    };
  }

  #completed({ example, hashed, isAllowed }: Admitted, kept: boolean): Example {
    return { ...example, sites: this.#features.sites(hashed, kept, isAllowed) };
  }

  fit(trees: readonly GoldTree[], run: Run): ArcParts {
    const training = this.#training;
    const admitted = trees.map((tree) => {
      const one = this.#admit(tree);
      training.count(one.example);
      return one;
    });
    training.layOut();
    const example = cachedExamples(this.#plan, (index, kept) => this.#completed(admitted[index], kept));
    return { linear: training.parts(training.solve(trees.length, example, run)), templates: this.#templates };
  }

  learn(tree: GoldTree): number {
    return this.#training.learn(this.#completed(this.#admit(tree), false));
  }

  /** The model of the stream so far. */
  parts(): ArcParts {
    return { linear: this.#training.parts(), templates: this.#templates };
  }
}

/** Each word picks its head alone, which needs no chart. */
function headChoices({ words, partCount }: DependencyTrees, isAllowed?: Uint8Array): Structure {
  return {
    partCount,
    best(scores: Float64Array): number[] {
      ruleOut(scores, isAllowed);
      return Array.from(
        { length: words },
        (_, word) => word * (words + 1) + argmax(headScores(scores, word, words)),
      );
    },
    marginals(scores: Float64Array, counts: Float64Array): number {
      counts.set(ruleOut(scores, isAllowed));
      const logTotal = normalizeHeads(counts, words);
      for (let part = 0; part < partCount; part++) counts[part] = Math.exp(counts[part]);
      return logTotal;
    },
  };
}

/** Whether there is a point in picking candidates for a first-order parser. */
export function needsCandidates(trees: readonly GoldTree[], coverage: number): boolean {
  return coverage < 1 && trees.length >= LEAST_SENTENCES;
}

/**
 * Trains the small model, and sets its threshold to keep this share of the right heads in sentences that it has not
 * seen. Where that cannot be checked, or with no share, the threshold keeps all.
 */
export function fitCandidates(
  trees: readonly GoldTree[],
  order: number,
  coverage: number | undefined,
  seed: number,
  run: Run,
): CandidateParts {
  const templates = candidateTemplates(order),
    minCount = order === 2 && trees.length >= LEAST_SENTENCES ? LEAST_COUNT : 1;
  const { learner, settings } = makePlan({ method: "crf-sgd", ...CANDIDATE_LEARNER, minCount, seed }, {});
  const plan = { learner, settings: { ...settings, cacheBytes: CANDIDATE_BYTES } };
  const isHeldOut = (_: GoldTree, index: number): boolean =>
    needsCandidates(trees, coverage ?? 1) && index % HELD_OUT === 0;
  const shown = trees.filter((tree, index) => !isHeldOut(tree, index));
  const reach = minCount > 1 && coverage === undefined ? reachOf(shown) : undefined;
  const { linear } = new ArcTraining(plan, templates, undefined, headChoices)
    .fit(shown.map((tree) => reach ? { ...tree, isNear: withinReach(reach, tree.cells) } : tree), run);
  const parts = { linear: { ...linear, state: undefined }, templates, reach, threshold: -Number.MAX_VALUE };
  const candidates = new Candidates(parts);
  const logs = trees.filter(isHeldOut).flatMap(({ cells, trees, heads, loose }) => {
    const scores = candidates.logProbabilities(cells);
    return trees.partsOf(heads).filter((_, word) => !loose.includes(word)).map((part) => scores[part]);
  }).sort((a, b) => a - b);
  return {
    ...parts,
    threshold: logs[Math.floor((1 - (coverage ?? 1)) * (logs.length - 1))] ?? parts.threshold,
  };
}
