// The parts of a second-order tree over some candidate arcs. Positions count from 1, and the root is 0.
//
//     a labelled arc     arc · labels + label
//     an arc             `arcPart(arc)`
//     siblings           two dependents that follow each other on one side of a head. The first has a start before it,
//                        and the last a stop after it.
//     a grandparent      an arc into a head together with an arc out of it
import { type Grouping, groupPositions, runStarts } from "../../../core/arrays.ts";

export class ArcGraph {
  readonly words: number;
  readonly labelCount: number;
  readonly partCount: number;
  /** The ends of each arc. Arcs are in runs, the left and then the right of each head, and a run goes outwards. */
  readonly heads: Int32Array;
  readonly dependents: Int32Array;
  /** Where run `2 · head + side` starts. */
  readonly runs: Int32Array;
  /** The arcs into each position. */
  readonly entering: Grouping;
  /** The first part of each run's siblings. The places i < j are at j(j − 1)/2 + i, where 0 is the start. */
  readonly siblingParts: Int32Array;
  /** The first part of each head's grandparents, with a row for each arc in and a column for each arc out. */
  readonly grandParts: Int32Array;

  /** `isAllowed` marks the candidates among the parts of `DependencyTrees`. */
  constructor(words: number, isAllowed: Uint8Array, labelCount: number) {
    const heads: number[] = [], dependents: number[] = [];
    const runs = new Int32Array(2 * words + 3);
    for (let run = 0; run < 2 * words + 2; runs[++run] = heads.length) {
      const head = run >> 1, way = run & 1 ? 1 : -1;
      for (let word = head + way; word >= 1 && word <= words; word += way) {
        if (!isAllowed[(word - 1) * (words + 1) + head]) continue;
        heads.push(head);
        dependents.push(word);
      }
    }
    const entering = groupPositions(dependents, words + 1), { starts } = entering;
    const first = heads.length * (labelCount + 1);
    const siblings = runStarts(
      runs.subarray(1).map((end, run) => (end - runs[run] + 1) * (end - runs[run] + 2) / 2),
    );
    const grands = runStarts(
      starts.subarray(1).map((end, head) => (end - starts[head]) * (runs[2 * head + 2] - runs[2 * head])),
    );
    this.words = words;
    this.labelCount = labelCount;
    this.heads = Int32Array.from(heads);
    this.dependents = Int32Array.from(dependents);
    this.runs = runs;
    this.entering = entering;
    this.siblingParts = siblings.map((start) => first + start);
    this.grandParts = grands.map((start) => this.siblingParts.at(-1)! + start);
    this.partCount = this.grandParts.at(-1)!;
  }

  arcPart(arc: number): number {
    return this.heads.length * this.labelCount + arc;
  }

  /** The arc between two positions, or −1 if it is no candidate. */
  arcBetween(head: number, word: number): number {
    const { starts, members } = this.entering;
    for (let at = starts[word]; at < starts[word + 1]; at++) {
      if (this.heads[members[at]] === head) return members[at];
    }
    return -1;
  }

  /** Calls `visit` with each sibling and grandparent part of a tree, given as the arc into each position. */
  eachPair(arcs: Int32Array, visit: (part: number) => void): void {
    const { runs, dependents, entering: { starts, members } } = this;
    for (let head = 0; head <= this.words; head++) {
      const first = runs[2 * head], width = runs[2 * head + 2] - first;
      const row = head === 0
        ? -1
        : this.grandParts[head] + (members.indexOf(arcs[head], starts[head]) - starts[head]) * width;
      for (let run = 2 * head; run < 2 * head + 2; run++) {
        const size = runs[run + 1] - runs[run], table = this.siblingParts[run];
        let last = 0;
        for (let place = 1, arc = runs[run]; place <= size; place++, arc++) {
          if (arcs[dependents[arc]] !== arc) continue;
          visit(table + place * (place - 1) / 2 + last);
          if (row >= 0) visit(row + arc - first);
          last = place;
        }
        visit(table + (size + 1) * size / 2 + last);
      }
    }
  }

  /** The parts of a tree whose arcs are all candidates. A word with the label −1 has no labelled part. */
  partsOf(heads: ArrayLike<number>, labels: ArrayLike<number>): number[] {
    const arcs = new Int32Array(this.words + 1), parts: number[] = [];
    for (let word = 1; word <= this.words; word++) {
      const arc = arcs[word] = this.arcBetween(heads[word - 1], word);
      parts.push(this.arcPart(arc));
      if (labels[word - 1] >= 0) parts.push(arc * this.labelCount + labels[word - 1]);
    }
    this.eachPair(arcs, (part) => parts.push(part));
    return parts;
  }
}
