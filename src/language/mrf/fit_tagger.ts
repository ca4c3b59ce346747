import { pickDoubles, pickIntegers, positionsWhere, runStarts } from "../../core/arrays.ts";
import { integers, NON_NEGATIVE } from "../../core/domains.ts";
import type { Label } from "../../core/labels.ts";
import { type Resolved, resolveOptions, type SchemaOf, SEED } from "../../core/options.ts";
import { Run } from "../../core/progress.ts";
import type { Token } from "../../online/features/compiled_templates.ts";
import { checkedLessons, UNLABELLED, withLabels } from "../../online/models/lessons.ts";
import { learnJointly, Monitor } from "./fields/learning.ts";
import { logFrequencies } from "./fields/losses.ts";
import { meansByKind } from "./fields/star.ts";
import { type MrfStoppingOptions, SHARPNESS, STOPPING_OPTIONS } from "./options.ts";
import { MAX_TRANSITIONS, MrfTagger, type MrfTaggerParts } from "./tagger.ts";
import { offsetsOf, TAG, taggedText, taggingProblem } from "./tagging_problem.ts";

/** The most pairs of a tag and a word, over all offsets. Each takes about 32 bytes. */
const MAX_CELLS = 2 ** 26;

/** Options of {@linkcode fitMrfTagger}. */
export interface MrfTaggerOptions extends MrfStoppingOptions {
  /** The greatest distance K at which two tags interact. Default: 1. */
  order?: number;
  /** How many words L a tag meets: its own, the one before, the one after, and so on. Default: 1. */
  window?: number;
  /** The penalty on the squared weights, against the bound of the whole text. Default: 1. */
  l2?: number;
  /** In decoding, a factor on what words and neighbours say, beside a tag's plain frequency. Default: 2. */
  sharpness?: number;
  /** It has no effect, since the problem is convex and starts at 0. */
  seed?: number;
  /** What stands in for the label of a word that has none. Such a word is only context for its neighbours. */
  unlabelled?: Label;
}

export const MRF_TAGGER_OPTIONS: SchemaOf<Omit<MrfTaggerOptions, "unlabelled">> = {
  order: { ...integers(1, 4), default: 1, help: "The greatest distance at which two tags interact." },
  window: {
    ...integers(1, 9),
    default: 1,
    help: "How many words a tag meets: its own, the one before, the one after, and so on.",
  },
  l2: { ...NON_NEGATIVE, default: 1, help: "The penalty on the squared weights." },
  // The bound halves the potentials of a first-order model, and 2 was best at other orders too.
  sharpness: { ...SHARPNESS, default: 2 },
  seed: SEED,
  ...STOPPING_OPTIONS,
};

/** The parts without their last state. */
function withoutLastState<L extends Label>(parts: MrfTaggerParts<L>): MrfTaggerParts<L> {
  const last = parts.unary.length - 1;
  const cells = positionsWhere(last * (last + 1), (cell) => cell % (last + 1) < last);
  return {
    ...parts,
    unary: parts.unary.slice(0, last),
    pairs: parts.pairs.map((table) => pickDoubles(table, cells)),
    window: parts.window.map(({ offset, starts, tags, weights }) => {
      const kept = positionsWhere(tags.length, (k) => tags[k] < last);
      const keptBefore = runStarts(tags.map((tag) => Number(tag < last)));
      return {
        offset,
        starts: pickIntegers(keptBefore, starts),
        tags: pickIntegers(tags, kept),
        weights: pickDoubles(weights, kept),
      };
    }),
  };
}

/**
 * Trains a tagger by the joint likelihood of tags and words, from their counts alone.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { fitMrfTagger } from "@gramkit/gramkit";
 *
 * const tagger = fitMrfTagger(
 *   [["Ann", "walks", "home"], ["then", "Bob", "talks"]],
 *   [["NAME", "VERB", "OTHER"], ["OTHER", "NAME", "VERB"]],
 * );
 * assertEquals(tagger.predict([["Eve", "stalks"]]), [["NAME", "VERB"]]);
 * ```
 *
 * @param sentences Words, or rows of columns that start with the word.
 * @param labels A label for each of them.
 * @param options The shape of the model.
 */
export function fitMrfTagger<L extends Label>(
  sentences: readonly (readonly Token[])[],
  labels: readonly ArrayLike<L>[],
  options: MrfTaggerOptions = {},
): MrfTagger<L> {
  const settings = resolveOptions<Resolved<MrfTaggerOptions, keyof MrfTaggerOptions>>(
    { ...MRF_TAGGER_OPTIONS, unlabelled: UNLABELLED },
    options,
  );
  const { order, window, sharpness, unlabelled } = settings;
  const run = Run.start(settings);
  const offsets = offsetsOf(window);
  const [lessons, shape] = checkedLessons(sentences, labels, unlabelled);
  const classes = withLabels([], labels, unlabelled);
  // The counts need a tag for every word, so the words without one share a state that the model then forgets.
  const hasGaps = lessons.some(({ labels }) => Array.from<Label>(labels).includes(unlabelled));
  const tags = hasGaps ? [...classes, unlabelled] : classes;
  if (shape.dimensions > 0 || shape.hasAttributes) {
    throw new TypeError(
      "Cannot train a joint tagger on attributes or vectors: it models words, so give tokens",
    );
  }
  if ((tags.length + 1) ** (order + 1) > MAX_TRANSITIONS) {
    throw new RangeError(
      `Cannot train on ${classes.length} labels at order ${order}: the limit on (labels + 1) ^ (order + 1) is ${MAX_TRANSITIONS}`,
    );
  }
  const codes = new Map(tags.map((label, code) => [label, code]));
  const text = taggedText(
    lessons.map(({ sequence }) => sequence.tokens!),
    lessons.map(({ labels }) => Array.from(labels, (label) => codes.get(label)!)),
    tags.length,
    Math.max(order, ...offsets.map(Math.abs)),
  );
  if (text.states * Math.max(text.words.length * window, text.features.length) > MAX_CELLS) {
    throw new RangeError(
      `Cannot train on ${classes.length} labels and ${text.words.length} different words: the limit on labels × words × window, and on labels × features, is ${MAX_CELLS}; use crf`,
    );
  }
  const problem = taggingProblem(text, order, offsets, settings.l2);
  const monitor = new Monitor(problem, settings, run);
  learnJointly(problem, monitor);
  const [{ weights, nodes }, report] = monitor.result;
  const parts = problem.split(weights);
  const priors = logFrequencies(problem.counts[TAG]);
  const fitted = {
    labels: classes,
    shape,
    // Scaling all but the frequencies up picks the same labels as scaling the frequencies down.
    unary: meansByKind(problem.cover, nodes)[TAG].map((score, tag) =>
      score - (1 - 1 / sharpness) * priors[tag]
    ),
    pairs: parts.slice(0, order),
    features: text.features,
    window: offsets.map((offset, m) => ({ ...problem.rows[m], offset, weights: parts[order + m] })),
    report,
  };
  return new MrfTagger(hasGaps ? withoutLastState(fitted) : fitted);
}
