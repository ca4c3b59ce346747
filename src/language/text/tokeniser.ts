// Splits text into tokens. The text is cut into units at every place where a token could end, and a tagger says which
// units begin a token, lie inside one, end one or are one.
import { classOf } from "../../online/features/aspects.ts";
import type { Tagger } from "../../online/models/tagger.ts";
import { folded } from "./edit_rules.ts";
import type { Lexicon } from "./lexicon.ts";
import { Memo } from "./memo.ts";

export const UNIT_LABELS = ["B", "E", "I", "S"];
/** A run of letters and digits, or any other character with its marks, or a whole emoji. */
const UNIT =
  /([\p{L}\p{N}][\p{L}\p{N}\p{M}\u200c\u200d\u00ad]*)|\p{Regional_Indicator}{2}|[^\s\u0085](?:[\p{M}\p{Emoji_Modifier}\u{e0020}-\u{e007f}]|\u200d\p{Extended_Pictographic}?)*/gu;
const LETTER = /[^][\p{M}\u200c\u200d\u00ad]*/gu;
const CATEGORIES = ["L", "N", "Ps", "Pe", "Pi", "Pf", "Pd", "Po", "Sc", "Sm", "Extended_Pictographic"]
  .map((name) => new RegExp(`^\\p{${name}}`, "u"));
/** Known tokens are looked for over this many units, and context is cut to this many characters. */
const LONGEST_MATCH = 6, CONTEXT = 20;
/** The characters on each side that decide whether a run is cut. */
const KEY_REACH = 3;
/** How far the templates look. */
const CONTEXT_UNITS = 2;

/** A stretch of a text, in UTF-16 code units. */
export interface TextSpan {
  /** Where it starts, so that `text.slice(start, end)` gives it. */
  readonly start: number;
  /** Where it ends. */
  readonly end: number;
}

/**
 * Where tokens end though there is no sign of it, and where they go on despite one.
 *
 * @internal
 */
export interface UnitRules {
  /** The `placeKeys` at which runs of letters and digits are cut. */
  readonly cuts: readonly string[];
  /** The `joinKey` values at which a token may hold a space. */
  readonly joins: readonly string[];
}

/** Calls `visit` for each run of letters and digits, and for each other unit. */
export function eachRun(text: string, visit: (start: number, unit: string, isRun: boolean) => void): void {
  for (const match of text.matchAll(UNIT)) visit(match.index, match[0], match[1] !== undefined);
}

/** Each place within a run, with its keys from the most general to the least. */
export function* placeKeys(
  text: string,
  start: number,
  run: string,
): Generator<[at: number, keys: string[]]> {
  let last = "", at = start;
  for (const letter of run.match(LETTER)!) {
    const own = classOf(letter);
    if (at > start) {
      const [left, right] = [
        text.slice(Math.max(start, at - KEY_REACH), at),
        text.slice(at, at + KEY_REACH).replace(/\s[^]*/, " "),
      ].map(folded);
      yield [at, [`${last}\t${own}`, `\n${right}`, `${left}\n${right}`]];
    }
    last = own;
    at += letter.length;
  }
}

/** What two units with a single space between them are like. Units with more between them have no key. */
export function joinKey(text: string, before: TextSpan, after: TextSpan): string | undefined {
  return after.start - before.end === 1 && /\p{Zs}/u.test(text[before.end])
    ? classOf(text[before.end - 1]) + classOf(text[after.start])
    : undefined;
}

/** Returns a function that gives the units of a text. */
export function unitCutter(cuts: readonly string[]): (text: string) => TextSpan[] {
  const known = new Set(cuts), memo = new Memo<number[]>();
  const placesIn = (text: string, run: string): number[] =>
    Array.from(placeKeys(text, 0, run)).flatMap(([at, keys]) => keys.some((key) => known.has(key)) ? at : []);
  return (text) => {
    const units: TextSpan[] = [];
    eachRun(text, (first, unit, isRun) => {
      const end = first + unit.length,
        seen = text[end] === " " ? `${unit} ` : text.slice(first, end + KEY_REACH - 1);
      let start = first;
      for (const at of isRun && known.size > 0 ? memo.get(seen, () => placesIn(seen, unit)) : []) {
        units.push({ start, end: start = first + at });
      }
      units.push({ start, end });
    });
    return units;
  };
}

/** For each unit, the most units of a known token that begins with it, that passes through it and that ends with it. */
function knownLengths(forms: readonly string[], isJoined: readonly boolean[], lexicon: Lexicon): number[][] {
  const lengths = forms.map(() => [0, 0, 0]);
  forms.forEach((_, first) => {
    for (let last = first, form = ""; last < first + LONGEST_MATCH; last++) {
      if (lexicon.readings(form += folded(forms[last])).length > 0) {
        for (let at = first; at <= last; at++) {
          const note = (role: number): number =>
            lengths[at][role] = Math.max(lengths[at][role], last - first + 1);
          if (at === first) note(0);
          if (at === last) note(2);
          if (at > first && at < last) note(1);
        }
      }
      if (!isJoined[last]) break;
    }
  });
  return lengths;
}

/** The columns are those of `UNIT_TEMPLATES`. */
export function unitCells(text: string, units: readonly TextSpan[], lexicon: Lexicon): string[][] {
  const forms = units.map(({ start, end }) => text.slice(start, end).normalize());
  const isJoined = units.map(({ end }, i) => units[i + 1]?.start === end);
  const known = knownLengths(forms, isJoined, lexicon);
  let first = 0, last = -1;
  return units.map(({ start, end }, i) => {
    if (i > last) { for (first = last = i; isJoined[last];) last++; }
    return [
      forms[i],
      `${+(i > first)}${+isJoined[i]}`,
      text.slice(Math.max(units[first].start, end - CONTEXT), end).normalize(),
      text.slice(start, Math.min(units[last].end, start + CONTEXT)).normalize(),
      String(CATEGORIES.findIndex((category) => category.test(forms[i]))),
      known[i].join(""),
      lexicon.classesOf(lexicon.readings(folded(forms[i]))),
      String(+(forms[i] === forms[i + 1])),
    ];
  });
}

export class Tokeniser {
  readonly #tagger: Tagger<string>;
  readonly #lexicon: Lexicon;
  readonly #unitsOf: (text: string) => TextSpan[];
  readonly #joins: ReadonlySet<string | undefined>;

  constructor(tagger: Tagger<string>, { cuts, joins }: UnitRules, lexicon: Lexicon) {
    this.#tagger = tagger;
    this.#lexicon = lexicon;
    this.#unitsOf = unitCutter(cuts);
    this.#joins = new Set(joins);
  }

  /** The tokens of the units from `first` to `end`, which the tagger sees with their context. */
  #decode(
    text: string,
    units: readonly TextSpan[],
    mayGoOn: readonly boolean[],
    first: number,
    end: number,
  ): TextSpan[] {
    let from = Math.max(0, first - CONTEXT_UNITS), to = Math.min(units.length, end + CONTEXT_UNITS);
    while (from > 0 && units[from - 1].end === units[from].start) from--;
    while (to < units.length && units[to - 1].end === units[to].start) to++;
    const [graph, scores] = this.#tagger.briefScores(unitCells(text, units.slice(from, to), this.#lexicon));
    const [begin, , inside] = UNIT_LABELS.keys(), width = UNIT_LABELS.length, tokens: TextSpan[] = [];
    for (let at = from; at < to; at++) {
      if (!mayGoOn[at]) {
        scores[(at - from) * width + begin] = scores[(at - from) * width + inside] = -Infinity;
      }
    }
    const labels = graph.labelsOf(graph.best(scores));
    for (let at = first; at < end; at++) {
      if (labels[at - from] === begin || labels[at - from] === inside) continue;
      tokens.push({ start: units[first].start, end: units[at].end });
      first = at + 1;
    }
    return tokens;
  }

  /** Every character but white space is in one token. Most units stand between spaces, and need no tagger. */
  split(text: string): TextSpan[] {
    const units = this.#unitsOf(text), tokens: TextSpan[] = [];
    const mayGoOn = units.map((unit, i) =>
      i + 1 < units.length &&
      (units[i + 1].start === unit.end || this.#joins.has(joinKey(text, unit, units[i + 1])))
    );
    for (let first = 0, end = 1; first < units.length; first = end++) {
      if (!mayGoOn[first]) {
        tokens.push(units[first]);
        continue;
      }
      // Doubtful places that lie close together are decoded together.
      for (let at = first; at < end + 2 * CONTEXT_UNITS; at++) if (mayGoOn[at]) end = at + 2;
      for (const token of this.#decode(text, units, mayGoOn, first, end)) tokens.push(token);
    }
    return tokens;
  }
}
