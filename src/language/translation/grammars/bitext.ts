// Parallel text with numbered words, and what its links say about single words.
import { DoubleList } from "../../../core/collections/lists.ts";
import { Numbering } from "../../../core/collections/numbering.ts";
import { PairTable } from "../../../core/collections/pair_table.ts";
import { type Sentence, sentencesOf } from "../../../core/data/sentence.ts";
import { describeValue } from "../../../core/errors.ts";

/** A source word and a target word that translate each other, by their positions from 0. */
export type Link = readonly [source: number, target: number];

/** Aligning is quadratic in this, and a longer line is more likely a paragraph. */
const MAX_WORDS = 1000;

export interface NumberedText {
  readonly words: readonly string[];
  readonly sentences: readonly Int32Array[];
}

function numbered(given: readonly Sentence[], name: string): NumberedText {
  const words = new Numbering<string>();
  const sentences = sentencesOf(given, name).map((sentence, index) => {
    if (sentence.length <= MAX_WORDS) return Int32Array.from(sentence, (word) => words.add(word));
    throw new RangeError(
      `Cannot use ${name} ${
        index + 1
      } (from 1): it has ${sentence.length} words, and the limit is ${MAX_WORDS}`,
    );
  });
  return { words: words.keys, sentences };
}

export function numberedBitext(
  sources: readonly Sentence[],
  targets: readonly Sentence[],
): [NumberedText, NumberedText] {
  const source = numbered(sources, "source sentence");
  const target = numbered(targets, "target sentence");
  if (sources.length === targets.length && sources.length > 0) return [source, target];
  throw new RangeError(
    `Cannot use the parallel text: found ${sources.length} sources and ${targets.length} targets, expected as many, and at least one`,
  );
}

/** What is wrong with the links of sentences of these lengths, if anything. */
export function linksProblem(
  links: readonly Link[],
  sourceLength: number,
  targetLength: number,
): string | undefined {
  const isBelow = (position: number, length: number): boolean =>
    Number.isInteger(position) && position >= 0 && position < length;
  if (!Array.isArray(links)) return `found ${describeValue(links)}, expected an array of links`;
  const wrong = links.findIndex((link) =>
    !isBelow(link?.[0], sourceLength) || !isBelow(link[1], targetLength)
  );
  if (wrong < 0) return;
  return `the link ${
    String(links[wrong]).replace(",", "-")
  } is outside the ${sourceLength} source and ${targetLength} target words, which count from 0`;
}

/** How often each word is linked to each other, where −1 stands for none. Side 0 is the source. */
export class LinkCounts {
  readonly #pairs = new PairTable();
  readonly #counts = new DoubleList();
  readonly #totals: Float64Array[];

  constructor(sides: readonly NumberedText[], alignments: readonly (readonly Link[])[]) {
    this.#totals = sides.map(({ words }) => new Float64Array(words.length + 1));
    alignments.forEach((links, index) => {
      const [source, target] = sides.map(({ sentences }) => sentences[index]);
      for (const [i, j] of links) this.#add(source[i], target[j]);
      source.forEach((word, i) => links.some((link) => link[0] === i) || this.#add(word, -1));
      target.forEach((word, j) => links.some((link) => link[1] === j) || this.#add(-1, word));
    });
  }

  #add(source: number, target: number): void {
    const pair = this.#pairs.add(source, target);
    if (pair === this.#counts.length) this.#counts.push(0);
    this.#counts.values[pair]++;
    this.#totals[0][source + 1]++;
    this.#totals[1][target + 1]++;
  }

  /**
   * The lexical weight of Koehn, Och and Marcu, as log10: over the words of one side of a rule, the product of each
   * one's mean probability given those that it is linked to. Gaps are negative.
   */
  logWeight(side: 0 | 1, symbols: readonly (readonly number[])[], links: readonly Link[]): number {
    const given = (word: number, other: number): number =>
      this.#counts.values[side === 0 ? this.#pairs.find(word, other) : this.#pairs.find(other, word)] /
      this.#totals[1 - side][other + 1];
    return symbols[side].reduce((log, word, position) => {
      if (word < 0) return log;
      let total = 0, count = 0;
      for (const link of links) {
        if (link[side] !== position) continue;
        total += given(word, symbols[1 - side][link[1 - side]]);
        count++;
      }
      return log + Math.log10(count > 0 ? total / count : given(word, -1));
    }, 0);
  }
}
