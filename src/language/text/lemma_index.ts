// The lemmas of the training words, and the rules that made them.
import { appendTo } from "../../core/arrays.ts";
import { type EditRule, EditRules, type UsedRule } from "./edit_rules.ts";

/** A stem may change so many of its last letters, as Turkish "kitap" does in "kitabı". */
const LONGEST_CHANGE = 2;

export interface LemmaEntry {
  /** It is folded, and its spellings are not. */
  readonly lemma: string;
  readonly spellings: string[];
  /** The UPOS of each of its readings, and those values as one word. */
  readonly uses: string[];
  classes: string;
}

/** A count as one of a few classes. */
export function countClass(count: number): number {
  return count < 3 ? count : Math.min(7, Math.round(Math.log(count)) + 2);
}

export class LemmaIndex {
  readonly rules: EditRules = new EditRules();
  readonly #classes: readonly string[];
  readonly #entries = new Map<string, LemmaEntry>();
  /** The entries by their lemmas, whole and without the letters that may change. */
  readonly #byStart = new Map<string, LemmaEntry[]>();
  /** Each is the first letter that some rule cuts, and what it adds. */
  readonly #changes = new Set<string>();
  readonly #useClasses = new Map<UsedRule, Map<number, readonly string[]>>();

  /** `classes` has the UPOS of each tag. */
  constructor(classes: readonly string[]) {
    this.#classes = classes;
  }

  /** The form and the lemma are folded. */
  add(form: string, lemma: string, spelling: string, tag: number): void {
    const upos = this.#classes[tag], rule = this.rules.add(form, lemma, tag);
    let entry = this.#entries.get(lemma);
    if (!entry) {
      this.#entries.set(lemma, entry = { lemma, spellings: [], uses: [], classes: "" });
      for (let cut = 0; cut <= LONGEST_CHANGE; cut++) {
        appendTo(this.#byStart, lemma.slice(0, lemma.length - cut), entry);
      }
    }
    if (!entry.spellings.includes(spelling)) entry.spellings.push(spelling);
    if (!entry.uses.includes(upos)) {
      entry.classes = entry.classes ? [...entry.classes.split(","), upos].sort().join() : upos;
    }
    entry.uses.push(upos);
    if (rule?.addEnd && rule.cutEnd) this.#changes.add(rule.cutEnd[0] + rule.addEnd);
  }

  /** The lemma of an underscore does not count, since CoNLL-U cannot tell it from a missing one. */
  get isEmpty(): boolean {
    return this.#entries.size === Number(this.#entries.has("_"));
  }

  find(lemma: string): LemmaEntry | undefined {
    return this.#entries.get(lemma);
  }

  /** What must be added to the first `end` letters of a form to give a known lemma, by a change that was seen. */
  completions(form: string, end: number): string[] {
    const endings: string[] = [];
    for (const { lemma } of this.#byStart.get(form.slice(0, end)) ?? []) {
      const ending = lemma.slice(end);
      if (ending === "" || this.#changes.has(form[end] + ending)) endings.push(ending);
    }
    return endings;
  }

  /** How often a rule was used: in all, with a tag's UPOS, and with that tag. */
  useClasses(given: EditRule | undefined, tag: number): readonly string[] {
    const rule = given && this.rules.find(given), classes = this.#classes;
    if (!rule) return ["0", "0", "0"];
    const known = this.#useClasses.get(rule) ?? this.#useClasses.set(rule, new Map()).get(rule)!;
    if (known.has(tag)) return known.get(tag)!;
    const alike = rule.uses.filter((own) => classes[own] === classes[tag]);
    const counts = [rule.uses, alike, alike.filter((own) => own === tag)].map(({ length }) =>
      `${countClass(length)}`
    );
    known.set(tag, counts);
    return counts;
  }
}
