// What the training sentences say of each word. In training, a sentence meets the lexicon of the other sentences, so
// that the weights learn how far it can be trusted, and what to do without it.
import { appendTo } from "../../core/arrays.ts";
import { commonLength, EditRules, folded } from "./edit_rules.ts";
import { LemmaIndex } from "./lemma_index.ts";
import { Memo } from "./memo.ts";

/** An unknown word is likened to at least this many with its ending, and at most that many. */
const LEAST_ANALOGUES = 3, MOST_ANALOGUES = 20;
const LONGEST_STEM = 30;
/** The tag of a multiword token, whose lemma is its words with tabs between them. */
export const MULTIWORD = -1;

/**
 * Plain data, which is part of the file format.
 *
 * @internal
 */
export interface LexiconParts {
  /** Each is UPOS, XPOS and FEATS, with tabs between them. */
  readonly tags: readonly string[];
  /** A line for each reading. An empty lemma is the form. */
  readonly forms: string;
  readonly lemmas: string;
  /** The tag and the count of each reading. The commonest readings come first. */
  readonly numbers: Int32Array;
}

export interface Reading {
  readonly form: string;
  readonly tag: number;
  readonly lemma: string;
  readonly count: number;
}

type Analogues = readonly [tags: readonly number[], length: number];

/** The end of a text, backwards. */
function reversed(text: string): string {
  const units = [];
  for (let at = text.length - 1; at >= Math.max(0, text.length - LONGEST_STEM); at--) {
    units.push(text.charCodeAt(at));
  }
  return String.fromCharCode(...units);
}

export class Lexicon {
  /** The UPOS of each tag. */
  readonly classes: readonly string[];
  readonly lemmas: LemmaIndex;
  readonly splitRules: EditRules = new EditRules();
  /** Readings by folded form. */
  readonly #byForm = new Map<string, Reading[]>();
  /** The folded forms, each reversed, in order, and the readings of each. */
  readonly #endings: readonly string[];
  readonly #ended: readonly Reading[][];
  readonly #analogues = new Memo<Analogues>();

  constructor({ tags, forms, lemmas, numbers }: LexiconParts) {
    const ownLemmas = lemmas.split("\n");
    this.classes = tags.map((tag) => tag.split("\t")[0]);
    this.lemmas = new LemmaIndex(this.classes);
    for (const [i, form] of (numbers.length > 0 ? forms.split("\n") : []).entries()) {
      this.#add({ form, tag: numbers[2 * i], lemma: ownLemmas[i] || form, count: numbers[2 * i + 1] });
    }
    const byEnding = new Map<string, Reading[]>();
    this.#byForm.forEach((readings, form) => byEnding.set(reversed(form), readings));
    this.#endings = [...byEnding.keys()].sort();
    this.#ended = this.#endings.map((ending) => byEnding.get(ending)!);
  }

  #add(reading: Reading): void {
    const { tag } = reading, form = folded(reading.form), lemma = folded(reading.lemma);
    appendTo(this.#byForm, form, reading);
    if (tag === MULTIWORD) this.splitRules.add(form, lemma);
    else if (lemma !== "_" || form === "_") this.lemmas.add(form, lemma, reading.lemma, tag);
  }

  /** The readings of a folded form in any case, the commonest first. */
  readings(form: string): readonly Reading[] {
    return this.#byForm.get(form) ?? [];
  }

  /** The UPOS values that a folded lemma had, as one word. */
  lemmaClasses(lemma: string): string {
    return this.lemmas.find(lemma)?.classes ?? "";
  }

  /** The UPOS values of some readings, as one word. */
  classesOf(readings: readonly Reading[]): string {
    const classes: string[] = [];
    for (const { tag } of readings) {
      const own = this.classes[tag] ?? "+";
      if (!classes.includes(own)) classes.push(own);
    }
    return classes.sort().join();
  }

  /** The longest start of a folded form, and not all of it, that is a known lemma, or with `isForm` a known form. */
  stemOf(form: string, isForm = false): string {
    for (let end = Math.min(form.length - 1, LONGEST_STEM); end >= 2; end--) {
      const start = form.slice(0, end);
      if (isForm ? this.#byForm.has(start) : this.lemmas.find(start)) return start;
    }
    return "";
  }

  /** A word's commonest tag, or else that of its analogues. */
  usualTag(form: string): number | undefined {
    return this.readings(form)[0]?.tag ?? this.analogues(form)[0][0];
  }

  /** The tags of the other words that end most like a folded form, the commonest first, and the length of that ending. */
  analogues(form: string): Analogues {
    return this.#analogues.get(form, () => this.#findAnalogues(form));
  }

  #findAnalogues(form: string): Analogues {
    const endings = this.#endings, key = reversed(form), votes = new Map<number, number>();
    let low = 0, length = Infinity;
    for (let high = endings.length; low < high;) {
      const middle = low + high >> 1;
      if (endings[middle] < key) low = middle + 1;
      else high = middle;
    }
    const sharedAt = (at: number): number =>
      endings[at] === undefined ? -1 : commonLength(key, 0, endings[at], 0);
    for (
      let found = 0, below = low - 1, above = low + +(endings[low] === key);
      found < MOST_ANALOGUES;
      found++
    ) {
      const lower = sharedAt(below), upper = sharedAt(above), shared = Math.max(lower, upper);
      if (shared <= 0 || (found >= LEAST_ANALOGUES && shared < length)) break;
      length = shared;
      const other = this.#ended[lower > upper || (lower === upper && found % 2) ? below-- : above++];
      for (const { tag } of other) votes.set(tag, (votes.get(tag) ?? 0) + 2 ** shared);
    }
    votes.delete(MULTIWORD);
    return [[...votes.keys()].sort((a, b) => votes.get(b)! - votes.get(a)!), length < Infinity ? length : 0];
  }
}
