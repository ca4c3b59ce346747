// Rules that turn one string into another by changing its two ends. They make lemmas, and split multiword tokens.
import { appendTo } from "../../core/arrays.ts";

/** A rule changes no more than this at either end, and needs this much in common unless that is the start. */
export const LONGEST_CUT = 24;
const LEAST_STEM = 2, INDEXED = 3;
/** Rules for each pair. English has about 0.02, and Turkish ten times that. */
const OPEN_SHARE = 0.08;

export interface EditRule {
  readonly name: string;
  readonly cutStart: string;
  readonly addStart: string;
  readonly cutEnd: string;
  readonly addEnd: string;
}

/** Lower case that keeps the length of a dotted capital I. */
export function folded(text: string): string {
  const lower = text.toLowerCase();
  return lower.length === text.length ? lower : lower.replaceAll("i\u0307", "i");
}

export function commonLength(a: string, from: number, b: string, to: number): number {
  let length = 0;
  while (from + length < a.length && a[from + length] === b[to + length]) length++;
  return length;
}

export function editRule(cutStart: string, addStart: string, cutEnd: string, addEnd: string): EditRule {
  return { name: `${cutStart}\n${addStart}\n${cutEnd}\n${addEnd}`, cutStart, addStart, cutEnd, addEnd };
}

export const UNCHANGED: EditRule = editRule("", "", "", "");

/** The rule that keeps the longest common part, unless there is too little of one. */
export function ruleBetween(source: string, target: string): EditRule | undefined {
  let [length, from, to] = [commonLength(source, 0, target, 0), 0, 0];
  const isSettled = 2 * length >= Math.min(source.length, target.length);
  for (let i = 0; !isSettled && i < Math.min(source.length, LONGEST_CUT); i++) {
    for (let j = 0; j < Math.min(target.length, LONGEST_CUT); j++) {
      const common = commonLength(source, i, target, j);
      if (common > Math.max(length, LEAST_STEM)) [length, from, to] = [common, i, j];
    }
  }
  if (length === 0 || source.length - from - length > LONGEST_CUT) return undefined;
  return editRule(
    source.slice(0, from),
    target.slice(0, to),
    source.slice(from + length),
    target.slice(to + length),
  );
}

/** `base` is the source in any case of the same length. */
export function applied({ cutStart, addStart, cutEnd, addEnd }: EditRule, base: string): string {
  return addStart + base.slice(cutStart.length, base.length - cutEnd.length) + addEnd;
}

/** A rule with the context of each of its uses. */
export interface UsedRule extends EditRule {
  readonly uses: number[];
}

/** The rules of some pairs. */
export class EditRules {
  /** By the last letters of what they cut, up to `INDEXED`. */
  readonly #byEnd = new Map<string, UsedRule[]>();
  readonly #byName = new Map<string, UsedRule>();
  #pairs = 0;

  add(source: string, target: string, context = 0): UsedRule | undefined {
    const found = source === target ? UNCHANGED : ruleBetween(source, target);
    if (!found) return undefined;
    let rule = this.find(found);
    if (!rule) {
      this.#byName.set(found.name, rule = { ...found, uses: [] });
      appendTo(this.#byEnd, rule.cutEnd.slice(-INDEXED), rule);
    }
    rule.uses.push(context);
    this.#pairs++;
    return rule;
  }

  find({ name }: EditRule): UsedRule | undefined {
    return this.#byName.get(name);
  }

  /** Whether there are so many rules that a new word will often need yet another. */
  get isOpenEnded(): boolean {
    return this.#byName.size > OPEN_SHARE * this.#pairs;
  }

  /** Those that leave something of the source. */
  fitting(source: string): UsedRule[] {
    const rules: UsedRule[] = [];
    for (let size = 0; size <= Math.min(INDEXED, source.length - 1); size++) {
      for (const rule of this.#byEnd.get(source.slice(source.length - size)) ?? []) {
        const { cutStart, cutEnd } = rule, isShort = cutStart.length + cutEnd.length < source.length;
        if (isShort && source.endsWith(cutEnd) && source.startsWith(cutStart)) rules.push(rule);
      }
    }
    return rules;
  }
}
