// Word vectors as paths in trees of clusters. A linear tagger gains more from those than from the numbers (Guo, Che,
// Wang and Liu, "Revisiting embedding features for simple semi-supervised learning", 2014), and they take four bytes.
import { addScaled, dot, range } from "../../core/arrays.ts";
import type { Random } from "../../core/random.ts";
import type { WordVectors } from "../../io/sentences/word_vectors.ts";
import { checkFinite } from "../../linalg/checks.ts";
import { asMatrix } from "../../linalg/matrix.ts";
import { DEPTH, type ResourceParts, TREES } from "./resources.ts";

/** Two means are found on a sample of each node's words. A small one also makes the trees differ. */
const SAMPLE = 400, ROUNDS = 6;

/** A test of which of two means a row is nearer, by Lloyd's algorithm. */
function bisector(
  rows: readonly Float64Array[],
  members: Int32Array,
  random: Random,
): (row: Float64Array) => number {
  const sample = Array.from(
    { length: Math.min(SAMPLE, 4 * members.length) },
    () => rows[members[random.integer(members.length)]],
  );
  let means = [sample[0], sample.find((row) => row.some((value, j) => value !== sample[0][j])) ?? sample[0]];
  for (let round = 0;; round++) {
    const normal = means[1].map((value, j) => value - means[0][j]);
    const middle = (dot(normal, means[0]) + dot(normal, means[1])) / 2;
    const sideOf = (row: Float64Array): number => +(dot(normal, row) > middle);
    if (round === ROUNDS) return sideOf;
    const sums = means.map(({ length }) => new Float64Array(length)), counts = [0, 0];
    for (const row of sample) {
      const side = sideOf(row);
      addScaled(sums[side], 1, row);
      counts[side]++;
    }
    means = sums.map((total, side) => total.map((value) => value / (counts[side] || 1)));
  }
}

export function clustersOf({ words, vectors }: WordVectors, random: Random): ResourceParts["clusters"] {
  const matrix = asMatrix(vectors);
  checkFinite(matrix, "use the word vectors");
  if (
    words?.length !== matrix.rows || words.some((word) => typeof word !== "string" || word.includes("\n"))
  ) {
    throw new TypeError(
      `Cannot use the word vectors: expected a word without line ends for each of ${matrix.rows} rows`,
    );
  }
  const paths = new Int32Array(matrix.rows);
  const rows = words.map((_, i) => {
    const row = matrix.row(i), length = Math.sqrt(dot(row, row)) || 1;
    return row.map((value) => value / length);
  });
  const split = (members: Int32Array, tree: number, depth: number): void => {
    if (depth === DEPTH || members.length < 2) return;
    const sideOf = bisector(rows, members, random), bit = 1 << DEPTH * (tree + 1) - 1 - depth;
    for (const word of members) paths[word] |= sideOf(rows[word]) * bit;
    for (const side of [0, bit]) {
      split(members.filter((word) => (paths[word] & bit) === side), tree, depth + 1);
    }
  };
  for (let tree = 0; tree < TREES; tree++) split(range(rows.length), tree, 0);
  return { words: words.map((word) => word.normalize()).join("\n"), paths };
}
