/**
 * Pairs of words that must be in different classes. The paper colours leaves. A path that loses one leaf then takes
 * another of the same word at the same score, so here all the leaves of a word share their class.
 */
export class Conflicts {
  readonly #neighbours = new Map<number, Set<number>>();
  /** The word of each leaf. */
  readonly #words: Int32Array;

  constructor(words: Int32Array) {
    this.#words = words;
  }

  add(leafPairs: readonly (readonly [number, number])[]): void {
    const pairs = leafPairs.map((pair) => pair.map((leaf) => this.#words[leaf])).filter(([a, b]) => a !== b);
    for (const [a, b] of pairs.flatMap(([a, b]) => [[a, b], [b, a]])) {
      this.#neighbours.set(a, (this.#neighbours.get(a) ?? new Set<number>()).add(b));
    }
  }

  /**
   * A colour for each leaf, by Brélaz's rule over the words of the live ones: the word that sees the most colours goes
   * next, and takes the lowest that is free. Words with no conflict have colour 0.
   */
  colour(liveLeaves: Int32Array): { colours: Int32Array; count: number } {
    const live = new Set(Array.from(liveLeaves, (leaf) => this.#words[leaf]));
    const seen = new Map(
      [...this.#neighbours.keys()].filter((word) => live.has(word)).map((word) => [word, new Set<number>()]),
    );
    const urgency = (word: number): number =>
      seen.get(word)!.size * this.#neighbours.size + this.#neighbours.get(word)!.size;
    const chosen = new Map<number, number>();
    let count = 1;
    while (seen.size > 0) {
      const word = [...seen.keys()].reduce((best, other) => urgency(other) > urgency(best) ? other : best);
      let colour = 0;
      while (seen.get(word)!.has(colour)) colour++;
      chosen.set(word, colour);
      seen.delete(word);
      for (const other of this.#neighbours.get(word)!) seen.get(other)?.add(colour);
      count = Math.max(count, colour + 1);
    }
    return { colours: this.#words.map((word) => chosen.get(word) ?? 0), count };
  }
}
