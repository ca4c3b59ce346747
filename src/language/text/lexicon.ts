// What the training sentences say of each word. In training, a sentence meets the lexicon of the other sentences, so
// that the weights learn how far it can be trusted, and what to do without it.
import { appendTo } from "../../core/arrays.ts";
import { commonLength, type EditRule, EditRules, folded } from "./edit_rules.ts";
import { Memo } from "./memo.ts";

/** An unknown word is likened to at least this many with its ending, and at most that many. */
const LEAST_ANALOGUES = 3, MOST_ANALOGUES = 20;
const LONGEST_STEM = 30;
/** Fewer uses of a rule are quicker to count than to look up. */
const FEW_USES = 16;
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

/** A count as one of a few classes. */
export function countClass(count: number): string {
  return String(count < 3 ? count : Math.min(7, Math.round(Math.log(count)) + 2));
}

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
  readonly lemmaRules: EditRules = new EditRules();
  readonly splitRules: EditRules = new EditRules();
  /** For the first letter that a lemma's rule cuts, what such rules add. */
  readonly alternations: Map<string, Set<string>> = new Map();
  /** Readings by folded form and by folded lemma. */
  readonly #byForm = new Map<string, Reading[]>();
  readonly #byLemma = new Map<string, Reading[]>();
  /** The folded forms, each reversed, in order, and the readings of each. */
  readonly #endings: readonly string[];
  readonly #byEnding = new Map<string, Reading[]>();
  readonly #useClasses = new Memo<readonly string[]>();
  readonly #analogues = new Memo<Analogues>();

  constructor({ tags, forms, lemmas, numbers }: LexiconParts) {
    const ownLemmas = lemmas.split("\n");
    this.classes = tags.map((tag) => tag.split("\t")[0]);
    for (const [i, form] of (numbers.length > 0 ? forms.split("\n") : []).entries()) {
      this.#add({ form, tag: numbers[2 * i], lemma: ownLemmas[i] || form, count: numbers[2 * i + 1] });
    }
    this.#byForm.forEach((readings, form) => this.#byEnding.set(reversed(form), readings));
    this.#endings = [...this.#byEnding.keys()].sort();
  }

  #add(reading: Reading): void {
    const { tag } = reading, form = folded(reading.form), lemma = folded(reading.lemma);
    appendTo(this.#byForm, form, reading);
    if (tag === MULTIWORD) return void this.splitRules.add(form, lemma);
    if (lemma === "_" && form !== "_") return;
    appendTo(this.#byLemma, lemma, reading);
    const rule = this.lemmaRules.add(form, lemma, tag);
    if (!rule?.addEnd || !rule.cutEnd || rule.addEnd.length > 2) return;
    const [letter] = rule.cutEnd;
    this.alternations.set(letter, (this.alternations.get(letter) ?? new Set<string>()).add(rule.addEnd));
  }

  /** The readings of a folded form in any case, the commonest first. */
  readings(form: string): readonly Reading[] {
    return this.#byForm.get(form) ?? [];
  }

  /** The readings that have a folded lemma. */
  inflections(lemma: string): readonly Reading[] {
    return this.#byLemma.get(lemma) ?? [];
  }

  /** How often a lemma's rule was used: in all, with a tag's UPOS, and with that tag. */
  useClasses(rule: EditRule, tag: number): readonly string[] {
    const uses = this.lemmaRules.uses(rule);
    const classify = (): string[] => {
      const alike = uses.filter((own) => this.classes[own] === this.classes[tag]);
      return [uses, alike, alike.filter((own) => own === tag)].map(({ length }) => countClass(length));
    };
    return uses.length < FEW_USES ? classify() : this.#useClasses.get(`${tag} ${rule.name}`, classify);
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
    const known = isForm ? this.#byForm : this.#byLemma;
    for (let end = Math.min(form.length - 1, LONGEST_STEM); end >= 2; end--) {
      if (known.has(form.slice(0, end))) return form.slice(0, end);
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
      const other = endings[lower > upper || (lower === upper && found % 2) ? below-- : above++];
      for (const { tag } of this.#byEnding.get(other)!) votes.set(tag, (votes.get(tag) ?? 0) + 2 ** shared);
    }
    votes.delete(MULTIWORD);
    return [[...votes.keys()].sort((a, b) => votes.get(b)! - votes.get(a)!), length < Infinity ? length : 0];
  }
}
