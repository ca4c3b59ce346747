import { describeValue } from "../../core/errors.ts";
import { type AlignedScores, scoreAligned } from "../../evaluation/aligned_scores.ts";
import type { ConlluWord } from "../../io/sentences/conllu.ts";
import { rawTextOf, surfaceOf } from "../../io/sentences/surface.ts";
import { checkList } from "../../online/models/sequences.ts";
import { conlluWords } from "./conllu_output.ts";
import type { TextPipeline, TextScores } from "./pipeline.ts";

type Sentences = readonly (readonly ConlluWord[])[];

/**
 * Scores an annotation whose tokens and sentences may be wrong, as the CoNLL 2018 shared task did.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { alignedScores } from "@gramkit/gramkit";
 *
 * const truth = [[{ form: "do", head: 0 }, { form: "n't", head: 1 }, { form: "go", head: 1 }]];
 * assertEquals(alignedScores(truth, [[{ form: "don't", head: 0 }, { form: "go", head: 1 }]]).words, 0.4);
 * ```
 *
 * @param truth Sentences, as `readConllu` gives them.
 * @param predicted Sentences that spell the same text, apart from spaces.
 * @returns F1 scores, as fractions.
 */
export function alignedScores(
  truth: readonly (readonly ConlluWord[])[],
  predicted: readonly (readonly ConlluWord[])[],
): AlignedScores {
  const [known, found] = [truth, predicted].map((sentences) => {
    checkList(sentences, "sentences");
    return sentences.map((words) =>
      surfaceOf(words).map((token) => ({ ...token, form: token.form.normalize() }))
    );
  });
  return scoreAligned(known, found);
}

/** What a pipeline makes of some sentences, from their text or their words, and whether each tree is certified. */
export function reannotated(
  pipeline: TextPipeline,
  truth: Sentences,
  raw: boolean,
): { words: readonly ConlluWord[]; certified: boolean }[] {
  if (!raw) {
    return truth.map((own) => pipeline.annotateWords(own))
      .map(({ words, certificate: { certified } }) => ({ words, certified }));
  }
  return pipeline.annotate(rawTextOf(truth))
    .map((sentence, index) => ({
      words: conlluWords(sentence, index + 1),
      certified: sentence.certificate.certified,
    }));
}

export function scoresOf(truth: Sentences, found: ReturnType<typeof reannotated>): TextScores {
  return {
    ...alignedScores(truth, found.map(({ words }) => words)),
    certified: found.filter(({ certified }) => certified).length / found.length,
  };
}

/**
 * Scores a pipeline on a treebank.
 *
 * @example
 * ```ts
 * import { assert } from "@std/assert";
 * import { evaluateText, fitTextPipeline, readConllu } from "@gramkit/gramkit";
 *
 * const sentences = readConllu("examples/data/toy.conllu");
 * const pipeline = fitTextPipeline(sentences.slice(10));
 * assert(evaluateText(pipeline, sentences.slice(0, 10), { raw: true }).las > 0.9);
 * ```
 *
 * @param pipeline A fitted pipeline.
 * @param truth Sentences, as `readConllu` gives them.
 * @param options With `raw`, it starts from their text, which has a blank line only at `# newpar` and `# newdoc`.
 * Otherwise it is given their words.
 * @returns F1 scores, as fractions.
 */
export function evaluateText(
  pipeline: TextPipeline,
  truth: readonly (readonly ConlluWord[])[],
  { raw = false }: { raw?: boolean } = {},
): TextScores {
  if (typeof pipeline?.annotate !== "function") {
    throw new TypeError(`Cannot score ${describeValue(pipeline)}: expected a model from fitTextPipeline`);
  }
  checkList(truth, "sentences");
  return scoresOf(truth, reannotated(pipeline, truth, raw));
}
