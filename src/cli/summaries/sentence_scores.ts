// The scores of a tagger or a parser, for people and as JSON.
import type { SentenceScores } from "../../methods/sentences/corpus.ts";
import { aligned } from "../terminal.ts";
import { scoreRows } from "./scores.ts";

/** The overall scores, without those by type. */
export function overallScores(scores: SentenceScores): Record<string, number> {
  const entries = Object.entries(scores).filter((entry): entry is [string, number] =>
    typeof entry[1] === "number"
  );
  return Object.fromEntries(entries);
}

export function scoreLines(scores: SentenceScores, counts: Readonly<Record<string, number>>): string[] {
  const types = Object.entries(typeof scores.byType === "object" ? scores.byType : {});
  const rows = types.map((
    [type, { precision, recall, f1, support }],
  ) => [type, ...[precision, recall, f1].map((share) => share.toFixed(4)), `${support}`]);
  return [
    ...aligned(scoreRows(overallScores(scores), counts)),
    ...(types.length > 1 ? ["", ...aligned([["type", "precision", "recall", "f1", "chunks"], ...rows])] : []),
  ];
}
