// Coarse-to-fine parsing: Petrov and Klein, "Improved inference for unlexicalized parsing", 2007. The grammar
// without annotations fills the whole chart. Its likely edges make a forest, which each finer level thins out.
import { appendTo } from "../../core/arrays.ts";
import { AnnotatedPass } from "../../hypergraph/latent/annotated_pass.ts";
import { type Forest, ForestBuilder, nodeCountOf } from "../../hypergraph/latent/bank.ts";
import type { LatentHypergraph } from "../../hypergraph/latent/latent_hypergraph.ts";
import { SpanChart } from "./chart.ts";
import { type Emission, emissionProbabilities, wordColumns } from "./lexicon.ts";
import { type RuleTable, spanOf } from "./rule_table.ts";

/** If pruning leaves no parse, its threshold is multiplied by this before pruning is given up. */
const GENTLER = 1e-4;

/** A forest over a sentence. */
export interface SentenceForest extends Forest {
  /** The first word of each node, and the one after its last. */
  readonly starts: readonly number[];
  readonly ends: readonly number[];
}

/** A forest with what the last level makes of it. */
export interface WeighedForest extends SentenceForest {
  /** The probability that each edge is in the parse. */
  readonly posteriors: Float64Array;
  /** The log probability of the sentence, summed over the forest. */
  readonly logProbability: number;
}

const MAX_FOREST_EDGES = 10_000_000;

/** Collects the edges of a chart whose posterior exceeds a threshold, bottom-up. */
class ChartReader {
  readonly #chart: SpanChart;
  readonly #threshold: number;
  readonly #builder = new ForestBuilder();
  readonly #starts: number[] = [];
  readonly #ends: number[] = [];
  /** The forest's node for each symbol over each span, or -1. */
  readonly #nodes: Int32Array;
  /** For each span, the symbols that have one. */
  readonly #kept: number[][] = [];
  #edgeCount = 0;

  constructor(chart: SpanChart, threshold: number) {
    this.#chart = chart;
    this.#threshold = threshold;
    this.#nodes = new Int32Array(chart.inside.length).fill(-1);
  }

  /** The binary edges over a span by head, each as its source and two tails. */
  #binaryEdges(start: number, end: number): Map<number, number[][]> {
    const chart = this.#chart;
    const { inside, outside, table } = chart;
    const nodes = this.#nodes;
    const found = new Map<number, number[][]>();
    const { symbolCount, pairStarts, rights, ruleStarts, binary: { heads, probabilities, sources } } = table;
    const span = spanOf(start, end), cell = span * symbolCount;
    if (!chart.present[span].some((symbol) => outside[cell + symbol] > 0)) return found;
    for (let split = start + 1; split < end; split++) {
      if (this.#kept[spanOf(split, end)].length === 0) continue;
      const left = spanOf(start, split) * symbolCount;
      const right = spanOf(split, end) * symbolCount;
      const factor = Math.exp(chart.splitScale(start, split, end) - chart.logScales[span]);
      for (const symbol of this.#kept[spanOf(start, split)]) {
        for (let pair = pairStarts[2 * symbol]; pair < pairStarts[2 * symbol + 2]; pair++) {
          if (nodes[right + rights[pair]] < 0) continue;
          const below = factor * inside[left + symbol] * inside[right + rights[pair]];
          for (let rule = ruleStarts[pair]; rule < ruleStarts[pair + 1]; rule++) {
            if (!(below * probabilities[rule] * outside[cell + heads[rule]] > this.#threshold)) continue;
            appendTo(found, heads[rule], [sources[rule], nodes[left + symbol], nodes[right + rights[pair]]]);
          }
        }
      }
    }
    return found;
  }

  #addNode(start: number, end: number, symbol: number, edges: readonly number[][]): void {
    if ((this.#edgeCount += edges.length) > MAX_FOREST_EDGES) {
      throw new RangeError(
        `Cannot parse the sentence: its forest has more than ${MAX_FOREST_EDGES} edges; raise minMarginal`,
      );
    }
    for (const edge of edges) this.#builder.addEdge(edge[0], edge.slice(1));
    this.#nodes[spanOf(start, end) * this.#chart.table.symbolCount + symbol] = this.#builder.endNode();
    this.#kept[spanOf(start, end)].push(symbol);
    this.#starts.push(start);
    this.#ends.push(end);
  }

  /** Adds the tags of a span, then its phrases, then the goal. */
  #readSpan(start: number, end: number, emissions: readonly Emission[]): void {
    const { inside, outside, table: { symbolCount, unary, goal, overTags } } = this.#chart;
    const cell = spanOf(start, end) * symbolCount;
    const edges = this.#binaryEdges(start, end);
    const [first, last] = this.#chart.unaryRange(start, end);
    const addUnary = (from: number, to: number): void => {
      for (let rule = from; rule < to; rule++) {
        const child = cell + unary.children[rule];
        const posterior = inside[child] * unary.probabilities[rule] * outside[cell + unary.heads[rule]];
        if (this.#nodes[child] >= 0 && posterior > this.#threshold) {
          appendTo(edges, unary.heads[rule], [unary.sources[rule], this.#nodes[child]]);
        }
      }
    };
    this.#kept[spanOf(start, end)] = [];
    for (const { tag, edges: [source] } of emissions) {
      if (inside[cell + tag] * outside[cell + tag] > this.#threshold) {
        this.#addNode(start, end, tag, [[source]]);
      }
    }
    addUnary(first, overTags);
    for (const [symbol, own] of edges) if (symbol !== goal) this.#addNode(start, end, symbol, own);
    addUnary(overTags, last);
    if (edges.has(goal)) this.#addNode(start, end, goal, edges.get(goal)!);
  }

  /** The forest, unless the threshold leaves no parse. */
  read(emissions: readonly Emission[][]): SentenceForest | undefined {
    const { length, table: { symbolCount, goal } } = this.#chart;
    for (let end = 1; end <= length; end++) {
      for (let start = end - 1; start >= 0; start--) {
        this.#readSpan(start, end, end - start === 1 ? emissions[start] : []);
      }
    }
    if (this.#nodes[spanOf(0, length) * symbolCount + goal] < 0) return;
    return { ...this.#builder.build(), starts: this.#starts, ends: this.#ends };
  }
}

/** The edges whose posterior exceeds the threshold, unless that leaves no parse. */
function thinned(
  forest: SentenceForest,
  posteriors: Float64Array,
  threshold: number,
): SentenceForest | undefined {
  const { heads, tailStarts, tails, sourceEdges } = forest;
  const builder = new ForestBuilder();
  const numbers = new Int32Array(nodeCountOf(forest));
  const starts: number[] = [];
  const ends: number[] = [];
  for (let edge = 0; edge < heads.length; edge++) {
    if (posteriors[edge] > threshold) {
      const own: number[] = [];
      for (let at = tailStarts[edge]; at < tailStarts[edge + 1]; at++) own.push(numbers[tails[at]]);
      if (!own.includes(-1)) builder.addEdge(sourceEdges[edge], own);
    }
    const node = heads[edge];
    if (heads[edge + 1] === node) continue;
    numbers[node] = builder.endNode();
    if (numbers[node] < 0) continue;
    starts.push(forest.starts[node]);
    ends.push(forest.ends[node]);
  }
  return numbers.at(-1)! < 0 ? undefined : { ...builder.build(), starts, ends };
}

/** Runs the inside pass of one level over a sentence's forest. */
export function sentenceInside(
  pass: AnnotatedPass,
  latent: LatentHypergraph,
  forest: SentenceForest,
  emissions: readonly Emission[][],
): number {
  const leaf = (edge: number): Float64Array => {
    const tag = latent.graph.heads[forest.sourceEdges[edge]];
    const emission = emissions[forest.starts[forest.heads[edge]]].find((own) => own.tag === tag);
    return emissionProbabilities(latent, emission ?? { tag, edges: [], shares: [] });
  };
  return pass.runInside(latent, forest, { leaf });
}

function refine(
  coarse: SentenceForest,
  levels: readonly LatentHypergraph[],
  emissions: readonly Emission[][],
  threshold: number,
): WeighedForest | undefined {
  const pass = new AnnotatedPass();
  for (let level = Math.min(1, levels.length - 1), forest = coarse;; level++) {
    const logProbability = sentenceInside(pass, levels[level], forest, emissions);
    if (logProbability === -Infinity) return;
    pass.runOutside();
    if (level === levels.length - 1) {
      return { ...forest, logProbability, posteriors: pass.posteriors.slice(0, forest.heads.length) };
    }
    forest = thinned(forest, pass.posteriors, threshold) ?? forest;
  }
}

/** The likely parses of a sentence, or nothing if it has none. If pruning loses them all, it is done again more gently. */
export function parseCoarseToFine(
  table: RuleTable,
  levels: readonly LatentHypergraph[],
  emissions: readonly Emission[][],
  threshold: number,
): WeighedForest | undefined {
  const chart = new SpanChart(table, wordColumns(levels[0], emissions), "sum");
  if (chart.logValue === -Infinity) return;
  for (const gentler of new Set([threshold, threshold * GENTLER, 0])) {
    chart.outside.fill(0);
    chart.runOutside(gentler);
    const coarse = new ChartReader(chart, gentler).read(emissions);
    const forest = coarse && refine(coarse, levels, emissions, gentler);
    if (forest) return forest;
  }
}
