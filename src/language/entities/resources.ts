// What a recogniser knows of words from outside its training texts: lists of names, and clusters of word vectors.
import { folded } from "../text/edit_rules.ts";

/** A word has a path in each of several trees of clusters, and its attributes are these starts of each. */
export const TREES = 3, DEPTH = 10;
const PREFIXES = [4, 7, 10];

/**
 * Plain data, which is part of the file format.
 *
 * @internal
 */
export interface ResourceParts {
  /** Each list has a phrase on each line, folded and with a space between its tokens. */
  readonly gazetteers: readonly { readonly name: string; readonly phrases: string }[];
  /** A word on each line, and the paths of each as one number. */
  readonly clusters?: { readonly words: string; readonly paths: Int32Array };
}

export class Resources {
  /** For every start of a phrase, the lists that have it whole. */
  readonly #lists = new Map<string, number[]>();
  readonly #names: readonly string[];
  readonly #paths: ReadonlyMap<string, number>;

  constructor({ gazetteers, clusters }: ResourceParts) {
    this.#names = gazetteers.map(({ name }) => `gazetteer ${name.replaceAll("=", " ")}`);
    this.#paths = new Map(clusters?.words.split("\n").map((word, i) => [word, clusters.paths[i]]));
    gazetteers.forEach(({ phrases }, list) => {
      for (const phrase of phrases.split("\n")) {
        for (let end = phrase.indexOf(" "); end >= 0; end = phrase.indexOf(" ", end + 1)) {
          if (!this.#lists.has(phrase.slice(0, end))) this.#lists.set(phrase.slice(0, end), []);
        }
        this.#lists.set(phrase, [...this.#lists.get(phrase) ?? [], list]);
      }
    });
  }

  #addMatches(forms: readonly string[], attributes: string[][]): void {
    const lower = forms.map(folded);
    lower.forEach((phrase, first) => {
      for (let last = first; this.#lists.has(phrase); phrase += ` ${lower[++last] ?? "\n"}`) {
        for (const list of this.#lists.get(phrase)!) {
          const name = this.#names[list], casing = +(forms[first] === lower[first]);
          for (let at = first; at <= last; at++) {
            const place = `${name}=${+(at === first)}${+(at === last)}`;
            attributes[at].push(
              place,
              `${place} ${casing}`,
              `${place} ${casing} ${Math.min(3, last - first)}`,
            );
          }
          attributes[first - 1]?.push(`${name}=before`);
          attributes[last + 1]?.push(`${name}=after`);
        }
      }
    });
  }

  #addClusters(forms: readonly string[], attributes: string[][]): void {
    forms.forEach((form, at) => {
      const paths = this.#paths.get(form) ?? this.#paths.get(folded(form));
      for (let tree = 0; paths !== undefined && tree < TREES; tree++) {
        for (const bits of PREFIXES) {
          const cluster = `${tree} ${bits} ${paths >> DEPTH * (tree + 1) - bits & 2 ** bits - 1}`;
          for (const offset of [-1, 0, 1]) attributes[at - offset]?.push(`word vector ${offset}=${cluster}`);
        }
      }
    });
  }

  /** The attributes of each token. */
  attributesOf(forms: readonly string[]): string[][] {
    const attributes = forms.map((): string[] => []);
    if (this.#lists.size > 0) this.#addMatches(forms, attributes);
    if (this.#paths.size > 0) this.#addClusters(forms, attributes);
    return attributes;
  }
}
