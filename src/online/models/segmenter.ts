// Word segmentation as tagging: each character begins a word, is inside one, ends one, or is a word by itself.
import { choices } from "../../core/domains.ts";
import { describeValue } from "../../core/errors.ts";
import { type OptionSpec, resolveOptions } from "../../core/options.ts";
import { fitTagger, type TaggerOptions } from "./fit_tagger.ts";
import { StructuredModel } from "./linear_model.ts";
import { checkOptionsObject, checkResume } from "./plan.ts";
import { checkList } from "./sequences.ts";
import type { Tagger } from "./tagger.ts";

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

/** The characters of a text, each with its combining marks. */
function charactersOf(text: string, name: string): string[] {
  if (typeof text !== "string") {
    throw new TypeError(`Cannot use ${name}: found ${describeValue(text)}, expected a string`);
  }
  return text.match(/\S\p{M}*/gu) ?? [];
}

/** A fitted model that splits text into words. */
export class Segmenter extends StructuredModel {
  /** The tagger of the characters. */
  readonly tagger: Tagger<string>;

  /** @internal Models come from `fitSegmenter` and from `loadModel`. */
  constructor(tagger: Tagger<string>) {
    super(tagger);
    this.tagger = tagger;
  }

  /** The words of each text. White space in a text ends a word, and is not seen by the model. */
  predict(texts: readonly string[]): string[][] {
    checkList(texts, "texts");
    const characters = Array.from(texts, (text, index) => charactersOf(text, `text ${index}`));
    return this.tagger.predict(characters).map((tags, index) => {
      const words: string[] = [];
      let at = 0;
      for (const piece of texts[index].match(/\S+/g) ?? []) {
        charactersOf(piece, "").forEach((character, i) => {
          if (i === 0 || /[BS]/.test(tags[at]) || /[ES]/.test(tags[at - 1])) words.push(character);
          else words[words.length - 1] += character;
          at++;
        });
      }
      return words;
    });
  }
}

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
