// Training the weights of labelled arcs, siblings and grandparents.
import type { Run } from "../../../core/progress.ts";
import { parseTemplates } from "../../features/templates.ts";
import { TreeFeatures } from "../../features/tree_features.ts";
import { DependencyTrees } from "../../structures/dependency_trees.ts";
import { ArcGraph } from "../../structures/second_order/arc_graph.ts";
import { type Effort, SecondOrderTrees } from "../../structures/second_order/trees.ts";
import type { Example } from "../../weights/problem.ts";
import type { Plan } from "../plan.ts";
import { cachedExamples, Training } from "../training.ts";
import { type ArcParts, type CandidateParts, Candidates } from "./arc_scorer.ts";
import type { GoldTree } from "./arc_training.ts";

/** A step needs only a tree that violates the margin, and a short search nearly always has the best one. */
const EFFORT: Effort = { maxIterations: 30, tolerance: 1e-3 };

/** A tree with the number of each word's relation, or −1. */
export interface LabelledTree extends GoldTree {
  readonly labels: readonly number[];
}

/** The candidates and the right arcs. A word whose head is not known gets the likeliest one, and no other. */
function completed(
  { cells, heads, loose }: GoldTree,
  candidates: Candidates,
): [isAllowed: Uint8Array, heads: readonly number[]] {
  const trees = new DependencyTrees(heads.length), scores = candidates.logProbabilities(cells);
  const isAllowed = candidates.among(trees, scores);
  let arcs = trees.partsOf(heads);
  if (loose.length > 0) {
    scores.forEach((score, part) => scores[part] = Math.exp(score));
    arcs.forEach((part, word) => scores[part] += loose.includes(word) ? 0 : heads.length);
    arcs = trees.best(scores);
  }
  for (const word of loose) isAllowed.fill(0, word * (heads.length + 1), (word + 1) * (heads.length + 1));
  for (const part of arcs) isAllowed[part] = 1;
  return [isAllowed, trees.headsOf(arcs)];
}

export function fitSecondOrder(
  trees: readonly LabelledTree[],
  labelCount: number,
  templates: string,
  candidateParts: CandidateParts,
  plan: Plan<{ cacheBytes?: number }>,
  run: Run,
): ArcParts {
  const training = new Training(plan, labelCount), { table } = training;
  const features = new TreeFeatures(parseTemplates(templates), table);
  const candidates = new Candidates(candidateParts);
  const admitted = trees.map((tree) => {
    const { cells, labels } = tree, [isAllowed, heads] = completed(tree, candidates);
    const graph = new ArcGraph(cells.length, isAllowed, labelCount);
    const isUnlabelled = labels.includes(-1) ? labels.map((label) => label < 0) : undefined;
    const example = {
      structure: new SecondOrderTrees(graph, EFFORT, isUnlabelled),
      gold: Int32Array.from(graph.partsOf(heads, labels)),
      costs: graph.siblingParts[0],
    };
    return { example, hashed: features.compiled.hash(cells) };
  });
  // Only the attributes of right parts get weights. Those with one weight go first, where they are quickest to score.
  for (const isLabelled of [false, true]) {
    for (const { example, hashed } of admitted) {
      const { graph } = example.structure, isGold = new Uint8Array(graph.partCount);
      for (const part of example.gold) isGold[part] = +(part < graph.arcPart(0) === isLabelled);
      training.count({ ...example, sites: features.sites(hashed, graph, false, isGold) });
    }
  }
  table.isOpen = false;
  training.layOut();
  const example = cachedExamples(plan, (index, kept): Example => {
    const { example, hashed } = admitted[index];
    return { ...example, sites: features.sites(hashed, example.structure.graph, kept) };
  });
  const solution = training.solve(trees.length, example, run);
  return { linear: training.parts({ ...solution, state: undefined }), templates };
}
