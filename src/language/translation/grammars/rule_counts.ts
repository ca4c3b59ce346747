// Counts the Hiero rules of aligned sentences, after Chiang. A phrase pair has no link that leaves it, and is tight:
// its first and last words on both sides have links. A rule is such a pair with smaller ones cut out as gaps.
import { IntegerList } from "../../../core/collections/lists.ts";
import { PairTable } from "../../../core/collections/pair_table.ts";
import type { Link } from "./bitext.ts";

/** A link is one symbol of a trie: its source position times this, plus its target position. */
const LINK_BASE = 1024;
/** The symbol of every gap on a source side. On a target side a gap is the complement of its position. */
export const GAP = -1;

export interface RuleShape {
  readonly maxSpan: number;
  readonly maxGaps: number;
  readonly maxSymbols: number;
}

/** Source words from `start` up to `end`, and target words from `low` up to `high`. */
interface Phrase {
  readonly start: number;
  readonly end: number;
  readonly low: number;
  readonly high: number;
}

/** The tight phrase pairs, by their start and then from the shortest. */
function phrasesOf(
  targetsOf: readonly number[][],
  sourcesOf: readonly number[][],
  maxSpan: number,
): Phrase[][] {
  return targetsOf.map((first, start) => {
    const phrases: Phrase[] = [];
    for (
      let end = start + 1, low = Infinity, high = 0;
      first.length > 0 && end <= Math.min(targetsOf.length, start + maxSpan);
      end++
    ) {
      if (targetsOf[end - 1].length === 0) continue;
      low = Math.min(low, ...targetsOf[end - 1]);
      high = Math.max(high, Math.max(...targetsOf[end - 1]) + 1);
      if (high - low > maxSpan) break;
      if (sourcesOf.slice(low, high).every((sources) => sources.every((i) => i >= start && i < end))) {
        phrases.push({ start, end, low, high });
      }
    }
    return phrases;
  });
}

function count(counts: IntegerList, index: number): void {
  while (counts.length <= index) counts.push(0);
  counts.values[index]++;
}

export class RuleCounts {
  /** Tries of the two sides, and how often each side occurs. */
  readonly sources: PairTable = new PairTable();
  readonly targets: PairTable = new PairTable();
  readonly sourceCounts: IntegerList = new IntegerList();
  readonly targetCounts: IntegerList = new IntegerList();
  /** A rule is a pair of nodes in those tries. */
  readonly rules: PairTable = new PairTable();
  readonly ruleCounts: IntegerList = new IntegerList();
  /** Each rule keeps one set of links, by a running vote that a majority is sure to win. */
  readonly #linkSets = new PairTable();
  readonly #leaders = new IntegerList();
  readonly #leads = new IntegerList();
  readonly #occurrences = new PairTable();
  readonly #shape: RuleShape;

  constructor(shape: RuleShape) {
    this.#shape = shape;
  }

  linksOf(rule: number): Link[] {
    const symbols = this.#linkSets.pathTo(this.#leaders.values[rule]);
    return symbols.map((link) => [Math.floor(link / LINK_BASE), link % LINK_BASE]);
  }

  /** The same words with gaps of other lengths are one occurrence, as in cdec. */
  #count(source: number, target: number, links: number, positions: readonly number[]): void {
    const rule = this.rules.add(source, target), known = this.#occurrences.size;
    positions.reduce((key, position) => this.#occurrences.add(key, position), ~rule);
    if (this.#occurrences.size === known) return;
    count(this.sourceCounts, source);
    count(this.targetCounts, target);
    count(this.ruleCounts, rule);
    if (rule === this.#leads.length) {
      this.#leads.push(0);
      this.#leaders.push(0);
    }
    if (this.#leads.values[rule] === 0) this.#leaders.values[rule] = links;
    this.#leads.values[rule] += this.#leaders.values[rule] === links ? 1 : -1;
  }

  addSentence(source: Int32Array, target: Int32Array, links: readonly Link[]): void {
    const { maxSpan, maxGaps, maxSymbols } = this.#shape;
    const targetsOf = Array.from(source, (): number[] => []);
    const sourcesOf = Array.from(target, (): number[] => []);
    for (const [i, j] of links) {
      targetsOf[i].push(j);
      sourcesOf[j].push(i);
    }
    const phrases = phrasesOf(targetsOf, sourcesOf, maxSpan);
    const places = new Int32Array(target.length);
    // The source side so far: a position for each word, and GAP for each of the gaps.
    const parts: number[] = [], gaps: Phrase[] = [];
    const finish = ({ low, high }: Phrase): void => {
      let sourceNode = -1, targetNode = -1, linkNode = -1;
      for (let j = low, place = 0; j < high; place++) {
        const gap = gaps.findIndex(({ low }) => low === j);
        targetNode = this.targets.add(targetNode, gap < 0 ? target[j] : ~gap);
        places[j] = place;
        j = gap < 0 ? j + 1 : gaps[gap].high;
      }
      parts.forEach((i, place) => {
        sourceNode = this.sources.add(sourceNode, i === GAP ? GAP : source[i]);
        if (i !== GAP) {
          for (const j of targetsOf[i]) {
            linkNode = this.#linkSets.add(linkNode, place * LINK_BASE + places[j]);
          }
        }
      });
      this.#count(sourceNode, targetNode, linkNode, parts);
    };
    const grow = (whole: Phrase, at: number, hasLink: boolean): void => {
      if (at === whole.end) return hasLink ? finish(whole) : undefined;
      if (parts.length === maxSymbols) return;
      const mayOpenGap = gaps.length < maxGaps && parts.at(-1) !== GAP;
      const place = parts.push(at) - 1;
      grow(whole, at + 1, hasLink || targetsOf[at].length > 0);
      parts[place] = GAP;
      for (const gap of mayOpenGap ? phrases[at] : []) {
        if (gap.end > whole.end) break;
        gaps.push(gap);
        grow(whole, gap.end, hasLink);
        gaps.pop();
      }
      parts.pop();
    };
    this.#occurrences.clear();
    for (const whole of phrases.flat()) grow(whole, whole.start, false);
  }
}
