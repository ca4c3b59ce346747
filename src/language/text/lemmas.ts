// The lemmas that a word may have: those that it had in training, those of the rules that fit it, and its own starts.
import {
  applied,
  type EditRule,
  editRule,
  folded,
  LONGEST_CUT,
  ruleBetween,
  UNCHANGED,
} from "./edit_rules.ts";
import { countClass, type LemmaIndex } from "./lemma_index.ts";
import { type Lexicon, MULTIWORD, type Reading } from "./lexicon.ts";
import { type Candidate, capitalised } from "./ranking.ts";

/** A rule that changes the start, or only adds, fits every word, so it must have been seen this often. */
const LEAST_USES = 2;
/** A word that starts with a known lemma of this length is seldom a form of a new one. */
const LONG_STEM = 4;

/** The rules that give a known lemma or were seen with the UPOS, and without a long `stem` any cut after it. */
function rulesFor(lower: string, tag: number, stem: string, lemmas: LemmaIndex): EditRule[] {
  const rules = [UNCHANGED], isOpen = lemmas.rules.isOpenEnded && stem.length < LONG_STEM;
  for (const rule of lemmas.rules.fitting(lower)) {
    if (rule.uses.length < LEAST_USES && (!rule.cutEnd || rule.cutStart || rule.addStart)) continue;
    if (lemmas.useClasses(rule, tag)[1] !== "0" || lemmas.find(applied(rule, lower))) rules.push(rule);
  }
  for (let end = lower.length - 1; end > 1 && lower.length - end <= LONGEST_CUT; end--) {
    if (lower.codePointAt(end - 1)! > 0xffff) continue;
    const endings = lemmas.completions(lower, end);
    if (isOpen && end > stem.length) endings.push("");
    for (const ending of endings) rules.push(editRule("", "", lower.slice(end), ending));
  }
  return rules;
}

/** Each lemma with its rule. A word in lower case has a lemma with capitals only if that is known. */
function waysOf(
  form: string,
  rules: readonly EditRule[],
  readings: readonly Reading[],
  lemmas: LemmaIndex,
): Map<string, EditRule | undefined> {
  const lower = folded(form), ways = new Map<string, EditRule | undefined>();
  const bases = form === lower
    ? []
    : [form, capitalised(lower)].filter(({ length }) => length === lower.length);
  for (const rule of rules) {
    const plain = applied(rule, lower), spellings = lemmas.find(plain)?.spellings ?? [];
    for (const text of [...bases.map((base) => applied(rule, base)), plain, ...spellings]) {
      if (!ways.has(text) && text === text.trim()) ways.set(text, rule);
    }
  }
  for (const { lemma } of readings) {
    if (!ways.has(lemma) && lemma !== "_") ways.set(lemma, ruleBetween(lower, folded(lemma)));
  }
  return ways.size > 0 ? ways : ways.set(form, undefined);
}

/** The candidates of a tagged word, with the columns of `LEMMA_TEMPLATES`. A word that always had one lemma keeps it. */
export function lemmaCandidates(form: string, tag: number, isFirst: boolean, lexicon: Lexicon): Candidate[] {
  const lower = folded(form), upos = lexicon.classes[tag], { lemmas } = lexicon;
  const readings = lexicon.readings(lower).filter((own) => own.tag !== MULTIWORD);
  const same = readings.filter((own) => own.tag === tag), settled = same[0]?.lemma ?? "_";
  const isSettled = settled !== "_" && same.every(({ lemma }) => lemma === settled) &&
    same.some((own) => own.form === form);
  if (isSettled) return [{ text: settled, cells: [] }];
  const stem = lemmas.find(lower) ? lower : lexicon.stemOf(lower), candidates: Candidate[] = [];
  const closeness = (own: Reading): number => own.tag === tag ? 3 : lexicon.classes[own.tag] === upos ? 2 : 1;
  const nearest = readings.reduce((most, own) => Math.max(most, closeness(own)), 0);
  const usual = readings.find((own) => closeness(own) === nearest)?.lemma;
  waysOf(form, rulesFor(lower, tag, stem, lemmas), readings, lemmas).forEach((rule, text) => {
    const key = folded(text), { uses = [], spellings = [], classes = "" } = lemmas.find(key) ?? {};
    const alike = uses.reduce((count, own) => count + +(own === upos), 0), isSpelt = spellings.includes(text);
    const seen = readings.reduce((most, own) => Math.max(most, own.lemma === text ? closeness(own) : 0), 0);
    const cells = [
      form,
      key,
      upos,
      `${tag}`,
      rule?.name ?? "?",
      rule?.cutEnd ?? "?",
      rule?.addEnd ?? "?",
      digits(+(text === key), +form.startsWith(text.slice(0, 2)), +isFirst),
      digits(nearest, seen, +(text === usual)),
      digits(countClass(alike), +(uses.length > alike), 0),
      digits(+isSpelt, +(spellings.length > +isSpelt), 0),
      classes,
      digits(1 + Math.sign(key.length - stem.length), +(stem !== ""), +(lexicon.readings(key).length > 0)),
      ...lemmas.useClasses(rule, tag),
    ];
    candidates.push({ text, cells });
  });
  return candidates;
}

function digits(first: number, second: number, third: number): string {
  return `${100 * first + 10 * second + third}`;
}
