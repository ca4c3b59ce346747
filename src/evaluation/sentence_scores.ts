// Scores of chunks, word boundaries and dependency trees.
import type { Word } from "../core/data/word.ts";
import { describeValue } from "../core/errors.ts";
import { checkCount } from "../core/labels.ts";
import { CLOSING, OPENING, type TagScheme, tagSchemeOf } from "./tag_schemes.ts";

/** How well some spans were found. Scores are fractions, and one with nothing to count is 0. */
export interface SpanScores {
  /** The share of the found spans that are true. */
  readonly precision: number;
  /** The share of the true spans that were found. */
  readonly recall: number;
  /** Their harmonic mean. */
  readonly f1: number;
  /** The number of true spans. */
  readonly support: number;
}

/** The result of {@linkcode chunkScores}. */
export interface ChunkScores extends SpanScores {
  /** The same for each type of chunk. */
  readonly byType: Readonly<Record<string, SpanScores>>;
}

/** The result of {@linkcode attachmentScores}. */
export interface AttachmentScores {
  /** The share of words with the right head. */
  readonly uas: number;
  /** The share of those with a relation that have the right head and relation, subtype included. */
  readonly las: number;
}

interface Span {
  readonly place: string;
  readonly type: string;
}

function checkSentences(
  truth: readonly ArrayLike<unknown>[],
  predicted: readonly ArrayLike<unknown>[],
  sameLengths = true,
): void {
  checkCount(predicted, truth?.length, "predictions");
  if (truth.every(({ length }) => length === 0)) throw new RangeError("Cannot score: there are no tokens");
  if (sameLengths) {
    truth.forEach(({ length }, index) =>
      checkCount(predicted[index], length, `predictions for sentence ${index}`)
    );
  }
}

function spanScores(truth: readonly Span[], found: readonly Span[]): SpanScores {
  const known = new Map(truth.map(({ place, type }) => [place, type]));
  const right = found.filter(({ place, type }) => known.get(place) === type).length;
  return {
    precision: right / found.length || 0,
    recall: right / truth.length || 0,
    f1: 2 * right / (found.length + truth.length) || 0,
    support: truth.length,
  };
}

/** The chunks of one sentence, by the positions of their tokens. */
export function chunksOf(
  labels: readonly string[],
  { tags }: TagScheme,
): { start: number; end: number; type: string }[] {
  const chunks: ReturnType<typeof chunksOf> = [];
  let open: { start: number; type: string } | undefined;
  const close = (end: number): void => {
    if (open) chunks.push({ ...open, end });
    open = undefined;
  };
  labels.forEach((label, i) => {
    const tag = tags.get(label);
    if (!tag || OPENING.includes(tag.mark) || open?.type !== tag.type) close(i);
    if (tag) open ??= { start: i, type: tag.type };
    if (tag && CLOSING.includes(tag.mark)) close(i + 1);
  });
  close(labels.length);
  return chunks;
}

/**
 * Precision, recall and F1 of whole chunks. A tag's mark may come before its type or after it, as in `B-PER` and `per_b`.
 * B, S, U and W open a chunk, and E, L, S, U and W close one. As in conlleval, so does a change of type, and an I or an
 * M that continues nothing opens a chunk.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { chunkScores } from "@gramkit/gramkit";
 *
 * const { precision, recall } = chunkScores([["B-PER", "I-PER", "O", "B-LOC"]], [["I-PER", "I-PER", "O", "O"]]);
 * assertEquals([precision, recall], [1, 0.5]);
 * ```
 */
export function chunkScores(
  truth: readonly (readonly string[])[],
  predicted: readonly (readonly string[])[],
): ChunkScores {
  checkSentences(truth, predicted);
  const scheme = tagSchemeOf(truth.flat(), predicted.flat()), [stray] = scheme.strays;
  if (scheme.strays.length === 0) return scoresByScheme(truth, predicted, scheme);
  const index = truth.findIndex((own, index) => own.includes(stray) || predicted[index].includes(stray));
  throw new RangeError(
    `Cannot score chunks: sentence ${index} has the label ${
      describeValue(stray)
    }, expected O or one such as B-NP`,
  );
}

/** The same under a known scheme. A label that it does not have as a chunk's is outside all chunks. */
export function scoresByScheme(
  truth: readonly (readonly string[])[],
  predicted: readonly (readonly string[])[],
  scheme: TagScheme,
): ChunkScores {
  const [known, found] = [truth, predicted].map((sentences) =>
    sentences.flatMap((labels, index) =>
      chunksOf(labels, scheme).map(({ start, end, type }) => ({ place: `${index} ${start} ${end}`, type }))
    )
  );
  return scoresOfSpans(known, found);
}

export function scoresOfSpans(known: Span[], found: Span[]): ChunkScores {
  const types = [...new Set([...known, ...found].map(({ type }) => type))].sort();
  const only = (spans: Span[], wanted: string): Span[] => spans.filter(({ type }) => type === wanted);
  const byType = Object.fromEntries(
    types.map((type) => [type, spanScores(only(known, type), only(found, type))]),
  );
  return { ...spanScores(known, found), byType };
}

/** Precision, recall and F1 of words, for two ways of splitting the same sentences. */
export function segmentationScores(
  truth: readonly (readonly string[])[],
  predicted: readonly (readonly string[])[],
): SpanScores {
  checkSentences(truth, predicted, false);
  const other = truth.findIndex((words, index) => words.join("") !== predicted[index].join(""));
  if (other >= 0) {
    throw new RangeError(`Cannot score: the words of sentence ${other} do not spell the same text`);
  }
  const [known, found] = [truth, predicted].map((sentences) =>
    sentences.flatMap((words, index) => {
      let end = 0;
      return words.map(({ length }): Span => ({ place: `${index} ${end} ${end += length}`, type: "" }));
    })
  );
  return spanScores(known, found);
}

/**
 * The unlabelled and labelled attachment scores of dependency trees.
 *
 * @param truth The right trees. A word without a head is left out, and one without a relation is left out of `las`,
 * unless no word has one.
 * @param predicted The same words with their predicted heads and relations.
 * @param options With `punctuation: false`, words made only of punctuation are left out, as in CoNLL-X.
 * @returns The scores, as fractions.
 */
export function attachmentScores(
  truth: readonly (readonly Word[])[],
  predicted: readonly (readonly Word[])[],
  { punctuation = true }: { punctuation?: boolean } = {},
): AttachmentScores {
  checkSentences(truth, predicted);
  const all = truth.flat(), attached = all.filter(({ head }) => head !== undefined);
  if (all.length > 0 && attached.length === 0) throw new RangeError("Cannot score: no word has a head");
  const hasRelations = attached.some(({ relation = "_" }) => relation !== "_");
  let words = 0, heads = 0, related = 0, relations = 0;
  truth.forEach((sentence, index) =>
    sentence.forEach(({ form, head, relation = "_" }, i) => {
      if (head === undefined || (!punctuation && /^\p{P}+$/u.test(form))) return;
      const found = predicted[index][i];
      words++;
      if (found.head === head) heads++;
      if (hasRelations && relation === "_") return;
      related++;
      if (found.head === head && (found.relation ?? "_") === relation) relations++;
    })
  );
  return { uas: heads / words || 0, las: relations / related || 0 };
}
