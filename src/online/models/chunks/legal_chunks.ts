// Which chunk tags may follow which, where the training data keeps to a strict scheme.
import type { Label } from "../../../core/labels.ts";
import { CLOSING, judgeScheme, OPENING, tagSchemeOf } from "../../../evaluation/tag_schemes.ts";

/** A rule holds if it is broken in no more than this share of the chunks, which allows for slips. */
const SLIP_SHARE = 0.01;

/**
 * The pairs of labels that are ruled out, each as `before · (labels + 1) + after`, where the last number stands for the
 * edge of the sequence. One rule is that a chunk goes on only if it was opened. The other, for schemes that mark ends,
 * is that an open chunk must go on.
 */
export function illegalPairs(
  labels: readonly Label[],
  sequences: readonly ArrayLike<Label>[],
): Int32Array | undefined {
  if (!labels.every((label) => typeof label === "string")) return undefined;
  const scheme = tagSchemeOf(labels, []), edge = labels.length, side = edge + 1;
  if (!scheme.isMarked || !judgeScheme(scheme).isCounted) return undefined;
  const tags = labels.map((label) => scheme.tags.get(label)),
    codes = new Map<Label, number>(labels.map((label, i) => [label, i]));
  const isOpen = (code: number): boolean => !!tags[code] && !CLOSING.includes(tags[code].mark);
  const isLater = (code: number): boolean => !!tags[code] && !OPENING.includes(tags[code].mark);
  const goesOn = (a: number, b: number): boolean =>
    isOpen(a) && isLater(b) && tags[a]!.type === tags[b]!.type;
  const counts = new Int32Array(side * side);
  let chunks = 0;
  for (const sequence of sequences) {
    for (let i = 0; i <= sequence.length; i++) {
      const [a, b] = [i - 1, i].map((at) =>
        at < 0 || at === sequence.length ? edge : codes.get(sequence[at])
      );
      if (a === undefined || b === undefined) continue;
      counts[a * side + b]++;
      chunks += +(!!tags[b] && !goesOn(a, b));
    }
  }
  // Without a label that can stand alone, a rule could leave a short sequence with no labelling.
  const rules = [
    tags.some((_, code) => !isLater(code)) && ((a: number, b: number) => isLater(b) && !goesOn(a, b)),
    tags.some((_, code) => !isOpen(code) && !isLater(code)) &&
    tags.some((tag) => tag && "EL".includes(tag.mark)) &&
    ((a: number, b: number) => isOpen(a) && !goesOn(a, b)),
  ];
  const illegal = rules.flatMap((breaks) => {
    const pairs = [...counts.keys()].filter((pair) => breaks && breaks(Math.floor(pair / side), pair % side));
    return pairs.reduce((total, pair) => total + counts[pair], 0) <= SLIP_SHARE * chunks ? pairs : [];
  });
  return illegal.length > 0 ? Int32Array.from(new Set(illegal)) : undefined;
}
