// Word segmentation as tagging: each character begins a word, is inside one, ends one, or is a word by itself.
import { describeValue } from "../../core/errors.ts";
import { type LinearParts, StructuredModel } from "./linear_model.ts";
import { checkList } from "./sequences.ts";
import type { Tagger } from "./tagger.ts";

/** The characters of a text, each with its combining marks. */
export function charactersOf(text: string, name: string): string[] {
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

  /** @internal */
  override withRows(change: (linear: LinearParts) => LinearParts): Segmenter {
    return new Segmenter(this.tagger.withRows(change));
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
