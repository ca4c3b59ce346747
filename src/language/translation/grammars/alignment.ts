// Word alignment by IBM Model 1 with a diagonal prior, after Dyer, Chahuneau and Smith. Word j of m comes from no word
// with a fixed probability, and otherwise from word i of n in proportion to exp(−tension · |i/n − j/m|) · t(j | i).
import { evenlySpaced, pick } from "../../../core/arrays.ts";
import { IntegerList } from "../../../core/collections/lists.ts";
import { PairTable } from "../../../core/collections/pair_table.ts";
import type { Sentence } from "../../../core/data/sentence.ts";
import { choices, integers, numbers } from "../../../core/domains.ts";
import { resolveOptions, type SchemaOf } from "../../../core/options.ts";
import { Run, RUN_OPTIONS, type RunOptions } from "../../../core/progress.ts";
import { increasingRoot } from "../../../optim/roots.ts";
import { type Link, numberedBitext, type NumberedText } from "./bitext.ts";

const NULL_PROBABILITY = 0.08;
/** A strong first prior would confirm itself, even where the languages differ in word order. */
const FIRST_TENSION = 1, MAX_TENSION = 14, TENSION_SAMPLE = 5000;
/** A Dirichlet prior this sparse stops rare words from collecting links. */
const CONCENTRATION = 0.01;
/** Each pair of words in a pair of sentences takes four bytes. */
const MAX_CELLS = 2 ** 28;

/** Options of {@linkcode alignWords}. */
export interface AlignmentOptions extends RunOptions {
  /** Rounds of EM in each direction. Default: 5. */
  rounds?: number;
  /** How strongly links keep to the diagonal; 0 is plain Model 1. By default it is learned. */
  tension?: number;
  /** How the two directions are combined. Default: `"grow-diag-final-and"`. */
  combine?: "grow-diag-final-and" | "intersection" | "union";
}

export const ALIGNMENT_OPTIONS: SchemaOf<AlignmentOptions> = {
  rounds: { ...integers(1, 1000), default: 5, help: "Rounds of EM in each direction." },
  tension: {
    ...numbers("a number from 0 to 100", (tension) => tension >= 0 && tension <= 100),
    help: "How strongly links keep to the diagonal. By default it is learned.",
  },
  combine: {
    ...choices("grow-diag-final-and", "intersection", "union"),
    default: "grow-diag-final-and",
    help: "How the two directions are combined.",
  },
  ...RUN_OPTIONS,
};

/** The derivative of the logarithm of the gamma function, by its recurrence and its asymptotic series. */
function digamma(x: number): number {
  let shift = 0;
  for (; x < 4; x++) shift -= 1 / x;
  const square = 1 / (x * x);
  return shift + Math.log(x) - 0.5 / x - square * (1 / 12 - square * (1 / 120 - square / 252));
}

function offDiagonal(i: number, n: number, j: number, m: number): number {
  return Math.abs((i + 0.5) / n - (j + 0.5) / m);
}

/** Writes the prior of each of n words for word j of m, and returns its mean distance from the diagonal. */
function fillPrior(prior: Float64Array, tension: number, n: number, j: number, m: number): number {
  const after = Math.min(n, Math.ceil((j + 0.5) * n / m - 0.5));
  const ratio = Math.exp(-tension / n);
  let total = 0, mean = 0;
  // On either side of the diagonal the terms are a geometric series.
  for (let i = after, term = Math.exp(-tension * offDiagonal(i, n, j, m)); i < n; i++, term *= ratio) {
    total += prior[i] = term;
  }
  for (let i = after - 1, term = Math.exp(-tension * offDiagonal(i, n, j, m)); i >= 0; i--, term *= ratio) {
    total += prior[i] = term;
  }
  for (let i = 0; i < n; i++) mean += (prior[i] /= total) * offDiagonal(i, n, j, m);
  return mean;
}

/** For each word of `to`, the position in `from` that it most likely comes from, or −1; and the last tension. */
function alignOneWay(
  from: NumberedText,
  to: NumberedText,
  settings: AlignmentOptions,
  run: Run,
): [Int32Array[], tension: number] {
  const pairs = new PairTable();
  const cells = new IntegerList();
  const shapes = new PairTable();
  const none = from.words.length;
  from.sentences.forEach((sources, index) => {
    for (const word of to.sentences[index]) {
      for (const source of sources) cells.push(pairs.add(source, word));
      cells.push(pairs.add(none, word));
    }
    shapes.add(sources.length, to.sentences[index].length);
  });
  const shares = new Float64Array(from.sentences.reduce((most, { length }) => Math.max(most, length), 0));
  const translations = new Float64Array(pairs.size).fill(1);
  const best = to.sentences.map(({ length }) => new Int32Array(length));
  let tension = settings.tension ?? FIRST_TENSION;
  for (let round = 0, isLast = false; !isLast; round++) {
    const counts = new Float64Array(pairs.size);
    const totals = new Float64Array(none + 1);
    const linked = Array.from({ length: shapes.size }, (_, shape) => new Float64Array(shapes.seconds[shape]));
    let at = 0, distance = 0;
    isLast = run.shouldStop(round / (settings.rounds! + 1), "aligning") || round === settings.rounds;
    from.sentences.forEach(({ length: n }, index) => {
      const m = best[index].length, masses = linked[shapes.find(n, m)];
      for (let j = 0; j < m; j++, at += n + 1) {
        const unlinked = NULL_PROBABILITY * translations[cells.values[at + n]];
        let total = unlinked, top = unlinked;
        fillPrior(shares, tension, n, j, m);
        best[index][j] = -1;
        for (let i = 0; i < n; i++) {
          total += shares[i] *= (1 - NULL_PROBABILITY) * translations[cells.values[at + i]];
          if (shares[i] > top) [top, best[index][j]] = [shares[i], i];
        }
        for (let i = 0; i < n; i++) {
          counts[cells.values[at + i]] += shares[i] / total;
          distance += shares[i] / total * offDiagonal(i, n, j, m);
        }
        counts[cells.values[at + n]] += unlinked / total;
        masses[j] += 1 - unlinked / total;
      }
    });
    for (let pair = 0; pair < pairs.size; pair++) totals[pairs.firsts[pair]] += counts[pair] += CONCENTRATION;
    const logTotals = totals.map(digamma);
    for (let pair = 0; !isLast && pair < pairs.size; pair++) {
      translations[pair] = Math.exp(digamma(counts[pair]) - logTotals[pairs.firsts[pair]]);
    }
    // The best tension is the one under which links are expected as far from the diagonal as they were found.
    const excess = (trial: number): [number] => {
      let left = distance;
      linked.forEach((masses, shape) => {
        for (let j = 0; j < masses.length; j++) {
          left -= masses[j] * fillPrior(shares, trial, shapes.firsts[shape], j, masses.length);
        }
      });
      return [left];
    };
    if (settings.tension === undefined && round > 0 && !isLast) {
      tension = increasingRoot(excess, 0, MAX_TENSION, tension, 0.02);
    }
  }
  return [best, tension];
}

/**
 * Rare words keep the links of the first rounds, so the tension is learned on a sample, and then EM starts again. It
 * uses half of it, since the prior has itself pulled the sample's links towards the diagonal.
 */
function alignWithTension(
  from: NumberedText,
  to: NumberedText,
  settings: AlignmentOptions,
  run: Run,
): Int32Array[] {
  const sample = evenlySpaced(from.sentences.length, TENSION_SAMPLE);
  const [someFrom, someTo] = [from, to].map(({ words, sentences }) => ({
    words,
    sentences: pick(sentences, sample),
  }));
  const tension = settings.tension ?? alignOneWay(someFrom, someTo, settings, run.part(0, 0.3))[1] / 2;
  return alignOneWay(from, to, { ...settings, tension }, run.part(0.3, 1))[0];
}

const NEIGHBOURS = [[-1, 0], [0, -1], [1, 0], [0, 1], [-1, -1], [-1, 1], [1, -1], [1, 1]];

/** The links of both directions, then those of either that touch them and cover a new word, then those that cover two. */
export function combineLinks(
  sourceOf: Int32Array,
  targetOf: Int32Array,
  combine: AlignmentOptions["combine"],
): Link[] {
  const links: Link[] = [];
  const sources = new Set<number>();
  const targets = new Set<number>();
  const add = (i: number, j: number): void => {
    links.push([i, j]);
    sources.add(i);
    targets.add(j);
  };
  const either = [
    ...Array.from(sourceOf, (i, j): Link => [i, j]),
    ...Array.from(targetOf, (j, i): Link => [i, sourceOf[j] === i ? -1 : j]),
  ]
    .filter(([i, j]) => i >= 0 && j >= 0);
  for (const [i, j] of either) if (combine === "union" || (sourceOf[j] === i && targetOf[i] === j)) add(i, j);
  if (combine === "grow-diag-final-and") {
    for (const [i, j] of links) {
      for (const [a, b] of NEIGHBOURS.map(([down, right]) => [i + down, j + right])) {
        if (
          a >= 0 && b >= 0 && (sourceOf[b] === a || targetOf[a] === b) && !(sources.has(a) && targets.has(b))
        ) add(a, b);
      }
    }
    for (const [i, j] of either) if (!sources.has(i) && !targets.has(j)) add(i, j);
  }
  return links.sort((a, b) => a[0] - b[0] || a[1] - b[1]);
}

/**
 * Links the words of parallel text, by IBM Model 1 with a diagonal prior in both directions.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { alignWords } from "@gramkit/gramkit";
 *
 * const links = alignWords(["das haus", "das buch", "ein buch"], ["the house", "the book", "a book"]);
 * assertEquals(links[0], [[0, 0], [1, 1]]);
 * ```
 *
 * @param sources Tokenised sentences.
 * @param targets Their translations.
 * @param options Nothing is required.
 * @returns For each pair, its links.
 */
export function alignWords(
  sources: readonly Sentence[],
  targets: readonly Sentence[],
  options: AlignmentOptions = {},
): Link[][] {
  const settings = resolveOptions<AlignmentOptions>(ALIGNMENT_OPTIONS, options);
  const run = Run.start(settings);
  const [source, target] = numberedBitext(sources, targets);
  const cells = source.sentences.reduce(
    (total, { length }, index) => total + (length + 1) * (target.sentences[index].length + 1),
    0,
  );
  if (cells > MAX_CELLS) {
    throw new RangeError(`Cannot align ${cells} pairs of words: the limit is ${MAX_CELLS}`);
  }
  const forward = alignWithTension(source, target, settings, run.step(0, 2));
  const backward = alignWithTension(target, source, settings, run.step(1, 2));
  return forward.map((sourceOf, index) => combineLinks(sourceOf, backward[index], settings.combine));
}
