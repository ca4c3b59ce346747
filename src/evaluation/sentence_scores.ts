// Scores of chunks, word boundaries and dependency trees.
import type { Word } from "../core/data/word.ts";
import { checkCount } from "../core/labels.ts";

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
  /** The share with the right head and relation, subtype included. */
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

/** Whether a label is `O` or a chunk tag such as `B-NP`, in the IOB, IOBES or BILOU style. */
export function isChunkTag(label: string): boolean {
  return /^(O|[BIESLU](-.+)?)$/.test(label);
}

function chunksOf(sentences: readonly (readonly string[])[]): Span[] {
  return sentences.flatMap((labels, index) => {
    const chunks: Span[] = [];
    let open: { start: number; type: string } | undefined;
    const close = (end: number): void => {
      if (open) chunks.push({ place: `${index} ${open.start} ${end}`, type: open.type });
      open = undefined;
    };
    labels.forEach((label, i) => {
      if (!isChunkTag(label)) {
        throw new RangeError(
          `Cannot score chunks: sentence ${index} has the label ${
            JSON.stringify(label)
          }, expected O or one such as B-NP`,
        );
      }
      const type = label.slice(2);
      if ("BSUO".includes(label[0]) || open?.type !== type) close(i);
      if (label !== "O") open ??= { start: i, type };
      if ("ELSU".includes(label[0])) close(i + 1);
    });
    close(labels.length);
    return chunks;
  });
}

/**
 * Precision, recall and F1 of whole chunks, as conlleval counts them: an `I-` tag that continues nothing opens a chunk.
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
  const [known, found] = [truth, predicted].map(chunksOf);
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
 * @param truth The right trees.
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
  let words = 0, heads = 0, relations = 0;
  truth.forEach((sentence, index) =>
    sentence.forEach(({ form, head, relation = "_" }, i) => {
      if (head === undefined) {
        throw new RangeError(`Cannot score: word ${i + 1} of sentence ${index} has no head`);
      }
      if (!punctuation && /^\p{P}+$/u.test(form)) return;
      words++;
      if (predicted[index][i].head !== head) return;
      heads++;
      if ((predicted[index][i].relation ?? "_") === relation) relations++;
    })
  );
  return { uas: heads / words || 0, las: relations / words || 0 };
}
