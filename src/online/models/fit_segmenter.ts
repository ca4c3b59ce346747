import { choices } from "../../core/domains.ts";
import { type OptionSpec, resolveOptions } from "../../core/options.ts";
import { fitTagger, type TaggerOptions } from "./fit_tagger.ts";
import { checkOptionsObject, checkResume } from "./plan.ts";
import { charactersOf, Segmenter } from "./segmenter.ts";
import { checkList } from "./sequences.ts";

/** Options of {@linkcode fitSegmenter}. */
export interface SegmenterOptions extends Omit<TaggerOptions<string>, "labels" | "kernels" | "resume"> {
  /** The tags. With `"bie"` a word of one character is a B, and not an S. Default: `"bies"`. */
  scheme?: "bies" | "bie";
  /** A model of an online learner to go on from. */
  resume?: Segmenter;
  /** @internal Every character has a tag. */
  unlabelled?: never;
}

export const SCHEME: OptionSpec = {
  ...choices("bies", "bie"),
  help: "The tags of word segmentation; bies by default.",
};

/**
 * Trains a model that splits text without spaces, such as Chinese, Japanese or Thai, into words.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { fitSegmenter } from "@gramkit/gramkit";
 *
 * const segmenter = fitSegmenter([["我", "喜欢", "音乐"], ["音乐", "很", "好"], ["他", "喜欢", "我"]]);
 * assertEquals(segmenter.predict(["他喜欢音乐"]), [["他", "喜欢", "音乐"]]);
 * ```
 *
 * @param sentences The words of each sentence.
 * @param options Nothing is required. Templates see the characters as column 0.
 * @returns The fitted segmenter.
 */
export function fitSegmenter(
  sentences: readonly (readonly string[])[],
  options: SegmenterOptions = {},
): Segmenter {
  const { resume, scheme: given, ...rest } = checkOptionsObject(options);
  checkResume(options, Segmenter, "a segmenter");
  const usual = resume && !resume.tagger.labels.includes("S") ? "bie" : "bies";
  const { scheme = usual } = resolveOptions<SegmenterOptions>({ scheme: SCHEME }, { scheme: given });
  checkList(sentences, "sentences");
  const spelt = Array.from(sentences, (words, index) => {
    checkList(words, `words of sentence ${index}`);
    return words.map((word, i) => charactersOf(word, `word ${i} of sentence ${index}`));
  });
  const tagsOf = ({ length }: string[]): string[] =>
    Array.from(
      { length },
      (_, i) => length === 1 && scheme === "bies" ? "S" : i === 0 ? "B" : i < length - 1 ? "I" : "E",
    );
  return new Segmenter(fitTagger(
    spelt.map((words) => words.flat()),
    spelt.map((words) => words.flatMap(tagsOf)),
    { ...rest, labels: [...scheme.toUpperCase()], resume: resume?.tagger },
  ));
}
