// The two ways in which an agenda search makes derivation items.
import { appendTo } from "../../core/arrays.ts";
import {
  type Candidate,
  firstCandidate,
  firstOpenPosition,
  type RankedLists,
  type SearchEdge,
  successor,
} from "./ranked.ts";

/** Hands on candidates whose children are all listed, each one once. */
export interface Combination {
  /** Starts on an edge. */
  addEdge(edge: SearchEdge): void;
  /** Goes on from a candidate that has left the agenda, and was listed or dropped. */
  afterTaking(candidate: Candidate, wasListed: boolean): void;
}

/** An edge starts with its first candidate, and each one that is taken proposes its neighbours. */
export function lazyCombination(lists: RankedLists, queue: (candidate: Candidate) => void): Combination {
  const waiting = new Map<number, Candidate[]>();
  const propose = (candidate: Candidate): void => {
    const { edge: { tails }, ranks } = candidate;
    const short = tails.find((tail, position) => ranks[position] >= lists.of(tail).length);
    if (short === undefined) return queue(candidate);
    lists.countCandidate(candidate, false);
    appendTo(waiting, short, candidate);
  };
  return {
    addEdge: (edge) => propose(firstCandidate(edge)),
    afterTaking(candidate, wasListed): void {
      const released = wasListed ? waiting.get(candidate.edge.head) : undefined;
      if (released) waiting.delete(candidate.edge.head);
      released?.forEach(propose);
      for (let position = firstOpenPosition(candidate); position < candidate.ranks.length; position++) {
        propose(successor(candidate, position));
      }
    },
  };
}

/** Each listed derivation is combined at once with all those of its siblings. */
export function eagerCombination(lists: RankedLists, queue: (candidate: Candidate) => void): Combination {
  const uses = new Map<number, { edge: SearchEdge; position: number }[]>();
  const queueAll = (edge: SearchEdge, first: readonly number[], end: readonly number[]): void => {
    if (first.some((rank, position) => rank >= end[position])) return;
    for (let ranks = [...first], position = 0; position >= 0;) {
      queue({ edge, ranks: [...ranks] });
      for (position = ranks.length - 1; position >= 0 && ++ranks[position] === end[position]; position--) {
        ranks[position] = first[position];
      }
    }
  };
  return {
    addEdge(edge): void {
      edge.tails.forEach((tail, position) => appendTo(uses, tail, { edge, position }));
      queueAll(edge, firstCandidate(edge).ranks, edge.tails.map((tail) => lists.of(tail).length));
    },
    afterTaking({ edge: { head } }, wasListed): void {
      if (!wasListed) return;
      const newest = lists.of(head).length - 1;
      // A combination that has the newest derivation twice is made for the first of those positions.
      for (const { edge, position } of uses.get(head) ?? []) {
        const end = edge.tails.map((tail, at) =>
          tail === head && at < position ? newest : lists.of(tail).length
        );
        queueAll(edge, firstCandidate(edge).ranks.with(position, newest), end);
      }
    },
  };
}
