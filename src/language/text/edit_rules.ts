// Rules that turn one string into another by changing its two ends. They make lemmas, and split multiword tokens.
import { appendTo } from "../../core/arrays.ts";

/** A rule changes no more than this at either end, and needs this much in common unless that is the start. */
export const LONGEST_CUT = 24;
const LEAST_STEM = 2;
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

/** The rules of some pairs, with the contexts that they were used in. */
export class EditRules {
  /** By the last letters of what they cut, up to two. */
  readonly #byEnd = new Map<string, EditRule[]>();
  /** The context of each use of each rule. */
  readonly #uses = new Map<string, number[]>();
  #pairs = 0;

  add(source: string, target: string, context = 0): EditRule | undefined {
    const rule = source === target ? UNCHANGED : ruleBetween(source, target);
    if (!rule) return undefined;
    if (!this.#uses.has(rule.name)) appendTo(this.#byEnd, rule.cutEnd.slice(-2), rule);
    appendTo(this.#uses, rule.name, context);
    this.#pairs++;
    return rule;
  }

  uses({ name }: EditRule): readonly number[] {
    return this.#uses.get(name) ?? [];
  }

  /** Whether there are so many rules that a new word will often need yet another. */
  get isOpenEnded(): boolean {
    return this.#uses.size > OPEN_SHARE * this.#pairs;
  }

  /** Those that leave something of the source. */
  fitting(source: string): EditRule[] {
    const rules: EditRule[] = [];
    for (let size = 0; size <= Math.min(2, source.length - 1); size++) {
      for (const rule of this.#byEnd.get(source.slice(source.length - size)) ?? []) {
        const { cutStart, cutEnd } = rule, isShort = cutStart.length + cutEnd.length < source.length;
        if (isShort && source.endsWith(cutEnd) && source.startsWith(cutStart)) rules.push(rule);
      }
    }
    return rules;
  }
}
