// The paths that lead from one word of an output to the next. A leaf is a place of a word in an edge. Each node has
// two junctions, one before its words and one after them, and a link joins two junctions with no word between them.
// A path climbs out of nodes, crosses once and descends, so with this numbering every link leads to a higher junction.
import { type Grouping, groupPositions, pickIntegers, positionsWhere } from "../../../core/arrays.ts";
import { Runs } from "../../../core/collections/lists.ts";
import { Numbering } from "../../../core/collections/numbering.ts";
import { PairTable } from "../../../core/collections/pair_table.ts";
import { BEGIN, END } from "../../ngram/trie.ts";
import { FIRST_WORD, TAIL, type WordForest } from "../forests/word_forest.ts";
import type { WeightedModel } from "../search/chart.ts";
import { Trigrams } from "./trigrams.ts";

/** In place of a junction, where the neighbour is the next leaf of the same edge. */
export const ADJACENT = -1;

export class PathGraph {
  readonly forest: WordForest;
  readonly junctionCount: number;
  /** By place in the forest's symbols: the edge, and the junctions on either side of a leaf. */
  readonly edges: Int32Array;
  readonly befores: Int32Array;
  readonly afters: Int32Array;
  /** Each is a pair of junctions. */
  readonly links: PairTable = new PairTable();
  /** The links of each edge, from the left. */
  readonly linkStarts: Int32Array;
  readonly edgeLinks: Int32Array;

  /** Takes a forest with no empty yields. */
  constructor(forest: WordForest) {
    const { graph, starts, symbols } = this.forest = forest, links = new Runs();
    const last = (this.junctionCount = 2 * graph.nodeCount) - 1;
    [this.edges, this.befores, this.afters] = [0, 1, 2].map(() =>
      new Int32Array(symbols.length).fill(ADJACENT)
    );
    for (let edge = 0; edge < graph.edgeCount; edge++) {
      let junction = last - graph.heads[edge];
      for (let at = starts[edge], next = graph.tailStarts[edge], end = starts[edge + 1]; at <= end; at++) {
        if (at < end) this.edges[at] = edge;
        if (at < end && symbols[at] !== TAIL) {
          this.befores[at] = junction;
          junction = ADJACENT;
          continue;
        }
        const entered = at < end ? last - graph.tails[next] : graph.heads[edge];
        if (junction === ADJACENT) this.afters[at - 1] = entered;
        else links.items.push(this.links.add(junction, entered));
        junction = graph.tails[next++];
      }
      links.close();
    }
    this.linkStarts = links.starts();
    this.edgeLinks = links.items.toArray();
  }

  /** Whether the leaves have one order that all outputs keep, which is when no path leads back to where it began. */
  hasFixedOrder(): boolean {
    const { graph, starts, symbols } = this.forest;
    const last = this.junctionCount - 1;
    const from: number[] = [];
    const to: number[] = [];
    for (let edge = 0; edge < graph.edgeCount; edge++) {
      from.push(last - graph.heads[edge]);
      for (let at = starts[edge], next = graph.tailStarts[edge]; at < starts[edge + 1]; at++) {
        if (symbols[at] !== TAIL) continue;
        to.push(last - graph.tails[next]);
        from.push(graph.tails[next++]);
      }
      to.push(graph.heads[edge]);
    }
    const leaving = groupPositions(from, last + 1);
    const missing = new Int32Array(last + 1);
    const reached = [last - graph.goal];
    for (const junction of to) missing[junction]++;
    for (const junction of reached) {
      for (let i = leaving.starts[junction]; i < leaving.starts[junction + 1]; i++) {
        if (--missing[to[leaving.members[i]]] === 0) reached.push(to[leaving.members[i]]);
      }
    }
    return reached.length === last + 1;
  }
}

/** The part of a path graph whose edges are still in play, laid out for the search of best paths. */
export interface LivePaths {
  readonly edgeCount: number;
  readonly trigrams: Trigrams;
  /** The word of each live leaf, as `trigrams` numbers it. */
  readonly words: Int32Array;
  readonly leaves: Int32Array;
  /** By the junction that they leave. */
  readonly links: Int32Array;
  /** Leaves with the same word after the same junction or word, in the order of the junctions after them. */
  readonly groups: Grouping;
}

export function livePaths(
  paths: PathGraph,
  weighted: WeightedModel,
  isLive: (edge: number) => boolean,
  width: number,
): LivePaths {
  const { forest: { graph, symbols, words: names }, befores, afters, links, linkStarts, edgeLinks } = paths;
  const { model } = weighted;
  const edges = positionsWhere(graph.edgeCount, isLive);
  const isLinked = new Uint8Array(links.size);
  const leaves = positionsWhere(symbols.length, (at) => symbols[at] !== TAIL && isLive(paths.edges[at]));
  const ids = new Numbering<number>();
  const words = new Int32Array(symbols.length);
  const byName = new Int32Array(names.length);
  const keys = new PairTable();
  for (const id of [-1, model.idOf(BEGIN), model.idOf(END)]) ids.add(id);
  for (const leaf of leaves) {
    const symbol = symbols[leaf];
    words[leaf] = symbol < FIRST_WORD ? symbol : byName[symbol] ||= ids.add(model.idOf(names[symbol]));
  }
  for (const edge of edges) {
    for (let at = linkStarts[edge]; at < linkStarts[edge + 1]; at++) isLinked[edgeLinks[at]] = 1;
  }
  const sorted = pickIntegers(
    leaves,
    groupPositions(leaves.map((leaf) => afters[leaf] + 1), paths.junctionCount + 1).members,
  );
  const groupOf = sorted.map((leaf) =>
    keys.add(width === 1 ? 0 : befores[leaf] === ADJACENT ? ~words[leaf - 1] : befores[leaf], words[leaf])
  );
  const { starts, members } = groupPositions(groupOf, keys.size);
  return {
    edgeCount: edges.length,
    trigrams: new Trigrams(weighted, ids.keys),
    words,
    leaves,
    links: groupPositions(links.firsts.subarray(0, links.size), paths.junctionCount).members.filter((link) =>
      isLinked[link]
    ),
    groups: { starts, members: pickIntegers(sorted, members) },
  };
}
