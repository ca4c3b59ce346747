// Lets a point of the dual prune an exact intersection. Within a phrase the language model is exact, so the prices
// cancel there. What is left of them lies at its two ends:
//
//     merit = score + the best paths into its first two words + what the next two words will pay inside it.
//
// The merit plus the dual's outside score is an upper bound on every derivation that has the phrase. A second bound
// is tighter: it scores the next word after the phrase's own last two, and not by that word's best path.
import { DoubleList } from "../../../core/collections/lists.ts";
import { scoreThrough } from "../../../hypergraph/weights.ts";
import { PAD, START, TAIL } from "../forests/word_forest.ts";
import type { Chart } from "../search/chart.ts";
import type { Screen } from "../search/intersection.ts";
import { type Flow, raise } from "./best_paths.ts";
import type { DualPoint } from "./dual.ts";
import { ADJACENT } from "./path_graph.ts";

/** The numbers of a phrase: its first two and last two words, with PAD for none, the next two's payments, and its merit. */
const FIRST = 0, SECOND = 1, BEFORE_LAST = 2, LAST = 3, NEXT = 4, AFTER_NEXT = 5, MERIT = 6, FIELDS = 7;

/**
 * For each junction and word: what the best derivation loses if that word comes next, and gives up its best path
 * and what the links on the way there earn from it.
 */
function lossesByNextWord({ search, weights, inside, outside, pathScores }: DualPoint): Flow {
  const {
    paths: { forest: { graph }, links, linkStarts, edgeLinks, edges, befores, junctionCount },
    live,
    pool,
    prices,
  } = search;
  const flow: Flow = new Array(junctionCount).fill(undefined);
  const linkLosses = new Float64Array(links.size).fill(-Infinity);
  const lossAt = (junction: number, edge: number): number => {
    const head = graph.heads[edge], through = scoreThrough(graph, weights, inside, edge);
    if (through + outside[head] === -Infinity) return -Infinity;
    return junction < graph.nodeCount
      ? through + outside[head] - inside[junction] - outside[junction]
      : through - inside[head];
  };
  for (const leaf of live.leaves) {
    const loss = befores[leaf] === ADJACENT ? -Infinity : lossAt(befores[leaf], edges[leaf]);
    if (loss === -Infinity) continue;
    const { scores } = flow[befores[leaf]] ??= pool.take();
    scores[live.words[leaf]] = Math.max(scores[live.words[leaf]], loss - pathScores[leaf]);
  }
  for (let edge = 0; edge < graph.edgeCount; edge++) {
    for (const link of edgeLinks.subarray(linkStarts[edge], linkStarts[edge + 1])) {
      linkLosses[link] = Math.max(linkLosses[link], lossAt(links.firsts[link], edge));
    }
  }
  for (const link of live.links.toReversed()) {
    const from = flow[links.seconds[link]];
    if (from) {
      raise(
        flow[links.firsts[link]] ??= pool.take(),
        from.scores,
        linkLosses[link] - prices[1].links[link],
        0,
      );
    }
  }
  return flow;
}

export class DualScreen implements Screen {
  readonly #chart: Chart;
  readonly #point: DualPoint;
  readonly #least: number;
  readonly #losses: Flow;
  readonly #items = new DoubleList();
  readonly #phrase = new Float64Array(FIELDS);
  /** For each list of waiting words, the bound on those after the second. */
  readonly #laterBounds = new DoubleList();
  /** These are for the node that is being filled, by word, and are computed when first needed. */
  #node = -1;
  #afterFirst: (Float64Array | undefined)[] = [];
  readonly #bestBigrams: Float64Array;

  /** The chart must let as many words wait as a path has before its leaf. Derivations below `least` are not wanted. */
  constructor(chart: Chart, point: DualPoint, least: number) {
    this.#chart = chart;
    this.#point = point;
    this.#least = least;
    this.#losses = lossesByNextWord(point);
    this.#bestBigrams = new Float64Array(point.search.live.trigrams.size);
  }

  least(node: number): number {
    return this.#least - this.#point.outside[node];
  }

  gain(edge: number): number {
    return this.#point.weights[edge];
  }

  merit(item: number): number {
    return this.#items.values[item * FIELDS + MERIT];
  }

  #laterBound(list: number): number {
    const { lists: { firsts, seconds }, lengths } = this.#chart.boundaries;
    const bounds = this.#laterBounds;
    const { trigrams } = this.#point.search.live;
    for (let next = bounds.length; next <= list; next++) {
      const shorter = firsts[next];
      const bound = lengths.values[next] < 3 ? 0 : bounds.values[shorter] +
        trigrams.scoreOfIds(seconds[firsts[shorter]], seconds[shorter], seconds[next]);
      bounds.push(bound);
    }
    return bounds.values[list];
  }

  /** For each word, its best score as the second of the node after this first. */
  #secondsAfter(first: number, entry: number): Float64Array {
    if (this.#afterFirst[first]) return this.#afterFirst[first];
    const { trigrams } = this.#point.search.live;
    const scores = new Float64Array(trigrams.size);
    trigrams.afterAny(this.#point.best.arriving(0, entry)!, first, scores);
    return this.#afterFirst[first] = scores;
  }

  /** Writes all but the merit of an edge's phrase. */
  #describe(edge: number, items: Int32Array): void {
    const { paths: { forest: { starts, symbols }, linkStarts, edgeLinks }, prices, live: { words } } =
      this.#point.search;
    const known = this.#items.values, phrase = this.#phrase, far = prices[0], near = prices[1];
    let first = PAD, second = PAD, beforeLast = PAD, last = PAD, next = 0, afterNext = 0;
    for (let at = starts[edge], end = starts[edge + 1], link = linkStarts[edge], tail = 0; at <= end; at++) {
      if (at < end && symbols[at] !== TAIL) {
        if (first === PAD) first = words[at];
        else if (second === PAD) second = words[at];
        beforeLast = last;
        last = words[at];
        next = afterNext + near.leaves[at];
        afterNext = far ? far.leaves[at] : 0;
        continue;
      }
      if (at === starts[edge] || symbols[at - 1] === TAIL) {
        next += near.links[edgeLinks[link]];
        afterNext += far ? far.links[edgeLinks[link]] : 0;
        link++;
      }
      if (at === end) break;
      const item = items[tail++] * FIELDS, isShort = known[item + SECOND] === PAD;
      if (second === PAD) second = known[item + (first === PAD ? SECOND : FIRST)];
      if (first === PAD) first = known[item + FIRST];
      beforeLast = isShort ? last : known[item + BEFORE_LAST];
      last = known[item + LAST];
      next = known[item + NEXT] + (isShort ? afterNext : 0);
      afterNext = known[item + AFTER_NEXT];
    }
    phrase[FIRST] = first;
    phrase[SECOND] = second;
    phrase[BEFORE_LAST] = beforeLast;
    phrase[LAST] = last;
    phrase[NEXT] = next;
    phrase[AFTER_NEXT] = afterNext;
  }

  admits(edge: number, items: Int32Array, score: number): boolean {
    const { best, search: { paths: { forest: { graph }, junctionCount }, prices, live: { trigrams } } } =
      this.#point;
    const node = graph.heads[edge];
    const entry = junctionCount - 1 - node;
    const phrase = this.#phrase;
    const least = this.least(node);
    if (node === graph.goal) return (phrase[MERIT] = score) >= least;
    if (node !== this.#node) {
      this.#node = node;
      this.#afterFirst = new Array(trigrams.size).fill(undefined);
      this.#bestBigrams.fill(NaN);
    }
    this.#describe(edge, items);
    const first = phrase[FIRST] | 0;
    const second = phrase[SECOND] | 0;
    const last = phrase[LAST] | 0;
    const losses = this.#losses[node]!.scores;
    let merit = score + best.arriving(1, entry)![first] + this.#laterBound(this.#chart.boundaries.left) +
      phrase[AFTER_NEXT];
    if (prices[0] && second !== PAD) merit += this.#secondsAfter(first, entry)[second];
    if (this.#chart.isInitial[node]) {
      // The score has those two words already.
      merit -= trigrams.score(PAD, START, first) +
        (prices[0] && second !== PAD ? trigrams.score(START, first, second) : 0);
    }
    if ((phrase[MERIT] = merit + phrase[NEXT]) < least) return false;
    if (prices[0] && second === PAD) {
      return this.#secondsAfter(first, entry).some((next, z) => merit + next + losses[z] >= least);
    }
    if (Number.isNaN(this.#bestBigrams[last])) this.#bestBigrams[last] = trigrams.bestBigram(last, losses);
    return merit + trigrams.bestAfter(phrase[BEFORE_LAST] | 0, last, losses, this.#bestBigrams[last]) >=
      least;
  }

  keep(item: number): void {
    while (this.#items.length < (item + 1) * FIELDS) this.#items.push(0);
    for (let field = 0; field < FIELDS; field++) {
      this.#items.values[item * FIELDS + field] = this.#phrase[field];
    }
  }
}
