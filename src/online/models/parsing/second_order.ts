// Scoring and decoding a sentence with siblings and grandparents.
import { parseTemplates } from "../../features/templates.ts";
import { TreeFeatures } from "../../features/tree_features.ts";
import { ArcGraph } from "../../structures/second_order/arc_graph.ts";
import { SecondOrderTrees } from "../../structures/second_order/trees.ts";
import { openOnDemand, type OpenRows } from "../linear_model.ts";
import type { ArcParts } from "./arc_scorer.ts";

/** The steps of a search, and for long sentences the cells of the spanning trees' tables that they may fill. */
const MOST_ITERATIONS = 2000, MOST_CELLS = 2e7;
/** The model that picks the candidates errs in other ways, so it gets a say too. */
const CANDIDATE_SHARE = 0.15;
const TOLERANCE = 1e-9;

/** The universal tags of closed classes, of those that mark a phrase, and of those that may lie between it and its head. */
const CLOSED = new Set(["ADP", "AUX", "CCONJ", "DET", "PART", "PRON", "PUNCT", "SCONJ"]);
const MARKING = new Set(["ADP", "CCONJ", "PART", "PUNCT", "SCONJ"]);
const MODIFYING = new Set(["ADJ", "ADV", "AUX", "DET", "NOUN", "NUM", "PRON", "PROPN", "SYM", "X"]);
const MARKER_REACH = 6;
const INFLECTION = /(?<=^|\|)(Case|VerbForm)=[^|]*/g;

/** How many columns `withDerivedCells` gives. */
export const DERIVED_COLUMNS = 8;

/**
 * Adds three columns to a word's five: its tag, refined by its lemma in a closed class and otherwise by its case and
 * verb form, and the nearest marker before it and after it.
 */
export function withDerivedCells(cells: readonly string[][]): string[][] {
  const keys = cells.map(([, lemma, tag, , feats]) =>
    `${tag} ${CLOSED.has(tag) ? lemma.toLowerCase() : feats.match(INFLECTION) ?? ""}`
  );
  const markerOf = (word: number, way: number): string => {
    for (let at = word + way; cells[at] && Math.abs(at - word) <= MARKER_REACH; at += way) {
      if (MARKING.has(cells[at][2])) return keys[at];
      if (!MODIFYING.has(cells[at][2])) return cells[at][2];
    }
    return "";
  };
  return cells.map((own, word) => [...own, keys[word], markerOf(word, -1), markerOf(word, 1)]);
}

export class SecondOrderScorer {
  readonly #linear: ArcParts["linear"];
  readonly #open: () => OpenRows<TreeFeatures>;

  constructor({ linear, templates: text }: ArcParts) {
    const templates = parseTemplates(text);
    this.#linear = linear;
    this.#open = openOnDemand(linear, (table) => new TreeFeatures(templates, table));
  }

  /** `logs` are the log probabilities that picked the candidates. */
  scored(
    cells: readonly string[][],
    isAllowed: Uint8Array,
    logs: Float64Array,
  ): [SecondOrderTrees, Float64Array] {
    const { labelCount, small } = this.#linear,
      quantum = small?.packed.quantum,
      { addScores, features } = this.#open();
    const graph = new ArcGraph(cells.length, isAllowed, labelCount),
      scores = new Float64Array(graph.partCount);
    addScores(features.sites(features.compiled.hash(cells), graph, false, undefined, scores), scores);
    graph.heads.forEach((head, arc) => {
      const vote = CANDIDATE_SHARE * logs[(graph.dependents[arc] - 1) * (cells.length + 1) + head];
      scores[graph.arcPart(arc)] += quantum ? Math.round(vote / quantum) * quantum : vote;
    });
    const effort = {
      maxIterations: Math.min(MOST_ITERATIONS, Math.ceil(MOST_CELLS / cells.length ** 2)),
      // Scores that are multiples of a quantum differ by that much, or not at all.
      tolerance: quantum ? 0.99 * quantum : TOLERANCE,
    };
    return [new SecondOrderTrees(graph, effort), scores];
  }
}
