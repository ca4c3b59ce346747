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
import { countClass, type Lexicon, MULTIWORD } from "./lexicon.ts";
import { type Candidate, capitalised } from "./ranking.ts";

/** A rule that changes the start, or only adds, fits every word, so it must have been seen this often. */
const LEAST_USES = 2;
/** A word that starts with a known lemma of this length is seldom a form of a new one. */
const LONG_STEM = 4;

/** The rules that give a known lemma or are usual for the UPOS, and without a long `stem` any cut after it. */
function rulesFor(lower: string, tag: number, stem: string, lexicon: Lexicon): EditRule[] {
  const { lemmaRules, alternations } = lexicon, { isOpenEnded } = lemmaRules;
  const isKnown = (rule: EditRule): boolean => lexicon.inflections(applied(rule, lower)).length > 0;
  const rules = lemmaRules.fitting(lower).filter((rule) => {
    const isParticular = (rule.cutEnd || !rule.addEnd) && !rule.cutStart && !rule.addStart;
    const isUsual = isParticular || lemmaRules.uses(rule).length >= LEAST_USES;
    return isUsual && lexicon.useClasses(rule, tag)[1] !== "0" || isKnown(rule);
  });
  for (let end = lower.length - 1; end > 0 && lower.length - end <= LONGEST_CUT; end--) {
    if (lower.codePointAt(end - 1)! > 0xffff) continue;
    const start = lower.slice(0, end), isNew = end > stem.length;
    if (isNew ? isOpenEnded && stem.length < LONG_STEM : lexicon.inflections(start).length > 0) {
      rules.push(editRule("", "", lower.slice(end), ""));
    }
    for (const add of alternations.get(lower[end]) ?? []) {
      if (lexicon.inflections(start + add).length > 0) rules.push(editRule("", "", lower.slice(end), add));
    }
  }
  return [UNCHANGED, ...rules];
}

/** The candidates of a tagged word, with the columns of `LEMMA_TEMPLATES`. A word that always had one lemma keeps it. */
export function lemmaCandidates(form: string, tag: number, isFirst: boolean, lexicon: Lexicon): Candidate[] {
  const lower = folded(form), upos = lexicon.classes[tag];
  const readings = lexicon.readings(lower).filter((own) => own.tag !== MULTIWORD);
  const same = readings.filter((own) => own.tag === tag), [{ lemma: settled = "_" } = {}] = same;
  const isSettled = settled !== "_" && same.every(({ lemma }) => lemma === settled) &&
    same.some((own) => own.form === form);
  if (isSettled) return [{ text: settled, cells: [] }];
  const bases = [...new Set([form, lower, capitalised(lower)])].filter(({ length }) =>
    length === lower.length
  );
  const stem = lexicon.inflections(lower).length > 0 ? lower : lexicon.stemOf(lower);
  const ways = new Map<string, EditRule | undefined>();
  for (const rule of rulesFor(lower, tag, stem, lexicon)) {
    for (const text of bases.map((base) => applied(rule, base))) {
      const isOdd = form === lower && text !== folded(text) &&
        !lexicon.inflections(folded(text)).some(({ lemma }) => lemma === text);
      if (!ways.has(text) && !isOdd && text === text.trim()) ways.set(text, rule);
    }
  }
  for (const { lemma } of readings) {
    if (!ways.has(lemma) && lemma !== "_") ways.set(lemma, ruleBetween(lower, folded(lemma)));
  }
  if (ways.size === 0) ways.set(form, undefined);
  const closeness = (own: { tag: number }): number =>
    own.tag === tag ? 3 : lexicon.classes[own.tag] === upos ? 2 : 1;
  const nearest = readings.reduce((most, own) => Math.max(most, closeness(own)), 0);
  const usual = readings.find((own) => closeness(own) === nearest)?.lemma;
  return Array.from(ways, ([text, rule]) => {
    const key = folded(text), others = lexicon.inflections(key);
    const alike = others.filter((own) => closeness(own) > 1);
    const seen = readings.reduce((most, own) => Math.max(most, own.lemma === text ? closeness(own) : 0), 0);
    const counts = rule ? lexicon.useClasses(rule, tag) : ["0", "0", "0"];
    return {
      text,
      cells: [
        form,
        key,
        upos,
        `${tag}`,
        rule?.name ?? "?",
        rule?.cutEnd ?? "?",
        rule ? `${rule.addStart}\n${rule.addEnd}` : "?",
        `${+(text === key)}${+form.startsWith(text.slice(0, 2))}${+isFirst}`,
        `${nearest}${seen}${+(text === usual)}`,
        `${countClass(alike.length)}${+(others.length > alike.length)}`,
        `${+others.some(({ lemma }) => lemma === text)}${+others.some(({ lemma }) => lemma !== text)}`,
        lexicon.classesOf(others),
        `${Math.sign(key.length - stem.length)}${+(stem !== "")}${+(lexicon.readings(key).length > 0)}`,
        ...counts,
      ],
    };
  });
}
