// Labelled brackets, counted as EVALB counts them with Collins's settings.
import { tally } from "../../core/arrays.ts";
import { foldTree, isTagged, subtreesOf, type Tree } from "../../core/data/tree.ts";
import { cleanNamed } from "./treebank.ts";

/** How well some trees match the right ones. All but `sentences` are fractions. */
export interface BracketScores {
  /** The harmonic mean of precision and recall. */
  readonly f1: number;
  /** The share of the predicted brackets that are right. */
  readonly precision: number;
  /** The share of the right brackets that were predicted. */
  readonly recall: number;
  /** The share of sentences with exactly the right brackets. */
  readonly exactMatch: number;
  /** The share of words with the right tag, without punctuation. */
  readonly tagAccuracy: number;
  /** How many sentences were scored. */
  readonly sentences: number;
}

const PUNCTUATION = [",", ":", "``", "''", "."];

function tagsOf(tree: Tree): string[] {
  const tags: string[] = [];
  foldTree<Tree, unknown>(tree, subtreesOf, (node) => isTagged(node) && tags.push(node.label));
  return tags;
}

/** The phrases below the root, each as its span of scored words and its label. */
function bracketsOf(tree: Tree, isScored: readonly boolean[]): string[] {
  const brackets: string[] = [];
  let word = 0, end = 0;
  foldTree<Tree, number>(tree, subtreesOf, (node, starts) => {
    if (isTagged(node)) return isScored[word++] ? end++ : end;
    if (node !== tree && starts[0] < end) {
      brackets.push(`${starts[0]} ${end} ${node.label === "PRT" ? "ADVP" : node.label}`);
    }
    return starts[0];
  });
  return brackets;
}

/** How many items two lists share, counting repeats. */
function overlap(first: readonly string[], second: readonly string[]): number {
  const others = tally(second);
  let shared = 0;
  for (const [item, count] of tally(first)) shared += Math.min(count, others.get(item) ?? 0);
  return shared;
}

/**
 * Scores predicted trees against the right ones, after cleaning both. The root, tags and punctuation are no
 * brackets, and `PRT` equals `ADVP`. A sentence without a prediction counts against recall.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { bracketScores, parseTrees } from "@gramkit/gramkit";
 *
 * const scores = bracketScores(parseTrees("(S (NP (A a) (B b)) (C c))"), parseTrees("(S (A a) (B b) (C c))"));
 * assertEquals([scores.precision, scores.recall], [1, 0.5]);
 * ```
 */
export function bracketScores(
  truth: readonly Tree[],
  predicted: readonly (Tree | undefined)[],
): BracketScores {
  if (truth.length !== predicted.length) {
    throw new TypeError(
      `Cannot score the trees: found ${predicted.length} predictions, expected ${truth.length}`,
    );
  }
  let sentences = 0, right = 0, guessed = 0, matched = 0, exact = 0, words = 0, tagged = 0;
  truth.forEach((given, index) => {
    const gold = cleanNamed(given, () => `tree ${index}`);
    if (!gold) return;
    const guess = predicted[index] && cleanNamed(predicted[index], () => `prediction ${index}`);
    const tags = tagsOf(gold);
    const guessedTags = guess ? tagsOf(guess) : [];
    const isScored = tags.map((tag) => !PUNCTUATION.includes(tag));
    if (guess && guessedTags.length !== tags.length) {
      throw new RangeError(
        `Cannot score prediction ${index}: it has ${guessedTags.length} words, expected ${tags.length}`,
      );
    }
    const goldBrackets = bracketsOf(gold, isScored);
    const brackets = guess ? bracketsOf(guess, isScored) : [];
    const shared = overlap(goldBrackets, brackets);
    sentences++;
    right += goldBrackets.length;
    guessed += brackets.length;
    matched += shared;
    exact += Number(guess !== undefined && shared === goldBrackets.length && shared === brackets.length);
    words += isScored.filter(Boolean).length;
    tagged += tags.filter((tag, at) => isScored[at] && tag === guessedTags[at]).length;
  });
  if (sentences === 0) throw new RangeError("Cannot score the trees: there are none with words");
  const share = (part: number, whole: number): number => whole === 0 ? 0 : part / whole;
  return {
    f1: share(2 * matched, right + guessed),
    precision: share(matched, guessed),
    recall: share(matched, right),
    exactMatch: exact / sentences,
    tagAccuracy: share(tagged, words),
    sentences,
  };
}
