// The tightened dual: the two earlier leaves of each path must be in the same classes as the derivation's own.
// An item is a node with its first two leaves, which keep their best paths until the classes before them are known,
// and the classes of its last two. Scores only fall as they become known, so the plain outside scores guide A*. An item
// is kept only if it is the best of its node and last classes after some classes, which bounds their number by q⁴.
import { Heap } from "../../../core/collections/heap.ts";
import { PairTable } from "../../../core/collections/pair_table.ts";
import { TAIL, type Trace, unfold } from "../forests/word_forest.ts";
import { BestPaths, firstSegments, type Flow } from "./best_paths.ts";
import type { DualPoint } from "./dual.ts";

/** The rows of the paths take 12 bytes for each of these. */
const MAX_ROW_ENTRIES = 2 ** 26;

interface Item {
  readonly edge: number;
  readonly tails: readonly Item[];
  /** One leaf or two. A bigram model has only one. */
  readonly waiting: readonly number[];
  readonly beforeLast: number;
  readonly last: number;
  readonly score: number;
}

export class ClassSearch {
  /** The combinations that were tried. */
  steps = 0;
  readonly #point: DualPoint;
  readonly #width: number;
  readonly #firsts: Flow[] = [];
  readonly #pairs = new PairTable();
  readonly #paths: BestPaths[] = [];
  readonly #classCount: number;
  /** For a node and its last classes, the best score so far after each pair of classes. */
  readonly #records = new Map<number, Float64Array>();

  constructor(point: DualPoint) {
    this.#point = point;
    this.#classCount = point.search.classes.reduce((most, own) => Math.max(most, own)) + 1;
    this.#width = point.search.prices[0] ? 2 : 1;
  }

  /** The best paths whose earlier leaves have these classes. */
  paths(ofX: number, ofY: number): BestPaths {
    const { search } = this.#point, first = this.#width === 2 ? ofX : 0;
    return this.#paths[this.#pairs.add(first, ofY)] ??= new BestPaths(
      search,
      this.#firsts[first] ??= firstSegments(search, first),
      [first, ofY],
    );
  }

  #join(edge: number, tails: readonly Item[]): Item {
    const { search: { paths: { forest: { starts, symbols } }, classes }, weights, pathScores } = this.#point;
    const waiting: number[] = [];
    let score = weights[edge], beforeLast = 0, last = 0;
    const append = (leaf: number): void => {
      if (waiting.length < this.#width) waiting.push(leaf);
      else score += this.paths(beforeLast, last).score(leaf) - pathScores[leaf];
      beforeLast = this.#width === 2 ? last : 0;
      last = classes[leaf];
    };
    for (let at = starts[edge], next = 0; at < starts[edge + 1]; at++) {
      const tail = symbols[at] === TAIL ? tails[next++] : undefined;
      if (!tail) append(at);
      else {
        tail.waiting.forEach(append);
        score += tail.score;
        if (tail.waiting.length === this.#width) ({ beforeLast, last } = tail);
      }
    }
    return { edge, tails, waiting, beforeLast, last, score };
  }

  /** Whether some classes before an item give it a score from `least` that no earlier item of its kind has. */
  #setsRecord({ waiting, beforeLast, last, score }: Item, node: number, least: number): boolean {
    if (waiting.length < this.#width) return true;
    const { search: { classes }, pathScores } = this.#point, count = this.#classCount;
    const key = (node * count + beforeLast) * count + last, [first, second] = waiting;
    const records = this.#records.get(key) ?? new Float64Array(count ** this.#width).fill(-Infinity);
    this.#records.set(key, records);
    let isRecord = false;
    for (let near = 0; near < count; near++) {
      const most = second === undefined
        ? score
        : score + this.paths(near, classes[first]).score(second) - pathScores[second];
      for (let at = near; at < records.length && most >= least; at += count) {
        if (most <= records[at]) continue;
        const own = most + this.paths(Math.floor(at / count), near).score(first) - pathScores[first];
        if (own < least || own <= records[at]) continue;
        records[at] = own;
        isRecord = true;
      }
    }
    return isRecord;
  }

  /** The best derivation, which has no trace if all are below `least`. It gives up, with nothing, after `maxSteps`. */
  run(least: number, maxSteps: number): { value: number; trace: Trace } | undefined {
    const { search: { paths: { forest: { graph } }, pool }, weights, outside } = this.#point;
    const { uses, heads } = graph;
    const agenda = new Heap<Item>();
    const keys = new PairTable();
    const done = Array.from({ length: graph.nodeCount }, (): Item[] => []);
    const isRoomy = (): boolean => this.steps <= maxSteps && pool.entries <= MAX_ROW_ENTRIES;
    const offer = (edge: number, tails: readonly Item[]): boolean => {
      const rest = weights[edge] + outside[heads[edge]];
      if (!isRoomy() || tails.reduce((bound, { score }) => bound + score, rest) < least) return false;
      const item = this.#join(edge, tails), bound = item.score + outside[heads[edge]];
      if (bound >= least) agenda.push(item, bound);
      this.steps++;
      return true;
    };
    for (let edge = 0; edge < graph.edgeCount; edge++) if (graph.arity(edge) === 0) offer(edge, []);
    while (agenda.size > 0 && isRoomy()) {
      const item = agenda.pop(), node = heads[item.edge], known = keys.size;
      if (node === graph.goal) return { value: item.score, trace: traceOfItem(item) };
      [...item.waiting, ~item.beforeLast, item.last].reduce((key, part) => keys.add(key, part), ~node);
      if (keys.size === known || !this.#setsRecord(item, node, least - outside[node])) continue;
      // Items of one node leave in falling order, so the first partner that fails ends the list.
      done[node].push(item);
      for (const edge of new Set(uses.members.subarray(uses.starts[node], uses.starts[node + 1]))) {
        const [left, right] = graph.tailsOf(edge);
        if (right === undefined) offer(edge, [item]);
        else if (left === node) done[right].every((other) => offer(edge, [item, other]));
        if (right === node) done[left].every((other) => offer(edge, [other, item]));
      }
    }
    return isRoomy() ? { value: -Infinity, trace: [] } : undefined;
  }
}

function traceOfItem(root: Item): Trace {
  const items = [root];
  return unfold(0, (index, tails) => {
    for (const tail of items[index].tails) tails.push(items.push(tail) - 1);
    return items[index].edge;
  });
}
