// How far a word of each tag may be from a head of each tag. That rules out half of all arcs before any is scored.

/** The column of the tags. With more tags than this, too few arcs are seen of each pair. */
const TAGS = 2, MOST_TAGS = 64;
/** A pair reaches so many times as far as this share of its arcs did, and so many words more. */
const SHARE = 0.99, FACTOR = 1.5, SLACK = 2;

/** @internal */
export interface Reach {
  readonly tags: readonly string[];
  /** By the tag of the head, the tag of the word, and the word's side. */
  readonly limits: Int32Array;
}

function pairOf(codes: readonly number[], count: number, head: number, word: number): number {
  return 2 * (codes[head] * count + codes[word]) + +(head < word);
}

export function reachOf(
  trees: readonly { cells: readonly string[][]; heads: readonly number[] }[],
): Reach | undefined {
  const tags = [...new Set(trees.flatMap(({ cells }) => cells.map((own) => own[TAGS])))];
  if (tags.length > MOST_TAGS) return undefined;
  const lengths = Array.from({ length: 2 * tags.length ** 2 }, (): number[] => []);
  for (const { cells, heads } of trees) {
    const codes = cells.map((own) => tags.indexOf(own[TAGS]));
    heads.forEach((head, word) =>
      head > 0 && lengths[pairOf(codes, tags.length, head - 1, word)].push(Math.abs(head - 1 - word))
    );
  }
  const limitOf = (own: number[]): number =>
    FACTOR * (own.sort((a, b) => a - b)[Math.floor(SHARE * own.length)] ?? 0) + SLACK;
  return { tags, limits: Int32Array.from(lengths, limitOf) };
}

/** Marks the arcs within reach, among the parts of `DependencyTrees`. The root and unknown tags reach everywhere. */
export function withinReach({ tags, limits }: Reach, cells: readonly string[][]): Uint8Array {
  const { length } = cells, codes = cells.map((own) => tags.indexOf(own[TAGS]));
  const isMarked = new Uint8Array(length * (length + 1)).fill(1);
  for (let word = 0; word < length; word++) {
    for (let head = 0; codes[word] >= 0 && head < length; head++) {
      if (codes[head] < 0 || Math.abs(head - word) <= limits[pairOf(codes, tags.length, head, word)]) {
        continue;
      }
      isMarked[word * (length + 1) + head + 1] = 0;
    }
  }
  return isMarked;
}
