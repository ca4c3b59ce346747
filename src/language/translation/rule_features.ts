// The features that a translator adds to those of its rules, as cdec and Joshua compute them.
import type { NgramModel } from "../ngram/model.ts";
import { UNKNOWN } from "../ngram/trie.ts";
import type { SynchronousRule } from "./grammars/grammar.ts";

/** What a word adds to a word penalty in cdec and in Joshua. */
export const WORD_PENALTY = -Math.LOG10E;
/** cdec puts a copied word in a class by the logarithm of its length, to this base. */
const LENGTH_BASE = 1.6;

export type Features = Readonly<Record<string, number>>;

/** What a decoder's configuration settles, beyond the options of a translator. It is plain data. */
export interface Conventions {
  /** Whether the source is put between `<s>` and `</s>`. */
  readonly hasMarks: boolean;
  readonly isLowercased: boolean;
  /** What a target word adds to `WordPenalty`. */
  readonly wordValue: number;
  /** The rules that copy a word, and what they put after it. */
  readonly copies: readonly { readonly category: string; readonly features: Features }[];
  readonly copySuffix: string;
  /** How many classes of length a copied word may be in, from `PassThrough_1`. */
  readonly copyLengths: number;
  /** How many numbers of gaps have a feature, from `Arity_0`. */
  readonly arities: number;
  /** The feature that counts the target words that the language model lacks. */
  readonly unknownFeature?: string;
  /** What every rule of each grammar adds. */
  readonly grammarFeatures: readonly Features[];
}

export function usualConventions(dialect: "cdec" | "joshua", category: string): Conventions {
  return {
    hasMarks: dialect === "joshua",
    isLowercased: false,
    wordValue: WORD_PENALTY,
    copies: [{ category, features: dialect === "cdec" ? { PassThrough: 1 } : { OOVPenalty: -100 } }],
    copySuffix: "",
    copyLengths: 0,
    arities: 0,
    grammarFeatures: [],
  };
}

export function copyFeatureNames({ copies, copyLengths }: Conventions): string[] {
  return [
    ...copies.flatMap(({ features }) => Object.keys(features)),
    ...Array.from({ length: copyLengths }, (_, i) => `PassThrough_${i + 1}`),
  ];
}

export function copyRules(word: string, { copies, copySuffix, copyLengths }: Conventions): SynchronousRule[] {
  const length = Math.min(copyLengths, Math.floor(Math.log([...word].length) / Math.log(LENGTH_BASE)) + 1);
  return copies.map(({ category, features }) => ({
    category,
    source: [word],
    target: [word + copySuffix],
    features: length > 0 ? { ...features, [`PassThrough_${length}`]: 1 } : features,
  }));
}

/** The names of the features of {@linkcode shapeFeatures}. */
export function shapeFeatureNames({ arities, unknownFeature }: Conventions): string[] {
  return [
    ...Array.from({ length: arities }, (_, gaps) => `Arity_${gaps}`),
    ...unknownFeature ? [unknownFeature] : [],
  ];
}

/** What the gaps and the words of a target side add, apart from the word penalty. */
export function shapeFeatures(
  target: readonly (string | number)[],
  { arities, unknownFeature }: Conventions,
  model?: NgramModel,
): Features | undefined {
  if (arities === 0 && !unknownFeature) return;
  const words = target.filter((part) => typeof part === "string"), gaps = target.length - words.length;
  return {
    ...gaps < arities && { [`Arity_${gaps}`]: 1 },
    ...unknownFeature && model &&
      { [unknownFeature]: words.filter((word) => word === UNKNOWN || !model.has(word)).length },
  };
}

/** The features of an edge, in the order of their numbers. */
export class FeatureRow {
  readonly ids: number[];
  readonly values: number[];

  constructor(ids: number[] = [], values: number[] = []) {
    this.ids = ids;
    this.values = values;
  }

  add(id: number, value: number): void {
    const { ids, values } = this;
    let place = ids.length;
    while (place > 0 && ids[place - 1] > id) place--;
    if (place > 0 && ids[place - 1] === id) values[place - 1] += value;
    else {
      for (let at = ids.length; at > place; at--) {
        ids[at] = ids[at - 1];
        values[at] = values[at - 1];
      }
      ids[place] = id;
      values[place] = value;
    }
  }

  addNamed(features: Features | undefined, idOf: (name: string) => number): void {
    for (const name in features) this.add(idOf(name), features[name]);
  }

  copy(): FeatureRow {
    return new FeatureRow([...this.ids], [...this.values]);
  }
}
