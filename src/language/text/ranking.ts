// Choosing one of some candidates. Each is a position of a tagger that has one label, and so one score.
import { argmax } from "../../core/arrays.ts";
import type { Tagger } from "../../online/models/tagger.ts";

export interface Candidate {
  readonly text: string;
  /** What the templates read. */
  readonly cells: readonly string[];
}

/** The first candidate wins a tie, or if there is no ranker. */
export function bestOf(ranker: Tagger<string> | undefined, candidates: readonly Candidate[]): string {
  if (!ranker || candidates.length === 1) return candidates[0].text;
  return candidates[argmax(ranker.briefScores(candidates.map(({ cells }) => cells))[1])].text;
}

export function capitalised(text: string): string {
  const [first = ""] = text;
  return first.toUpperCase() + text.slice(first.length);
}
