// The ways to read a token as words: as it is, as it was split in training, or by a rule that split other tokens.
import { applied, folded } from "./edit_rules.ts";
import { countClass } from "./lemma_index.ts";
import { type Lexicon, MULTIWORD } from "./lexicon.ts";
import { type Candidate, capitalised } from "./ranking.ts";

const NEIGHBOURS = [-2, -1, 1, 2];
/** A token that was one word this often, and never several, is one word. */
const WHOLE_COUNT = 2;

/** Each way's words, with tabs between them, and the rule that gave it. */
function splitsOf(form: string, lexicon: Lexicon): Map<string, string> {
  const lower = folded(form), splits = new Map([[form, ""]]), seen = new Set<string>();
  const add = (words: string, rule: string): void => {
    if (seen.has(folded(words)) || /^\t|\t$|\t\t|\s\t|\t\s/.test(words)) return;
    seen.add(folded(words));
    splits.set(words, rule);
  };
  for (const rule of lexicon.splitRules.fitting(lower)) {
    const isUsual = rule.uses.length > 1;
    const words = applied(rule, form.length === lower.length ? form : lower);
    if (isUsual || lexicon.readings(lower).some(({ lemma }) => folded(lemma) === folded(words))) {
      add(words, rule.name);
    }
  }
  for (const { tag, lemma, form: own } of lexicon.readings(lower)) {
    if (tag !== MULTIWORD) continue;
    add(own === form ? lemma : form === lower ? folded(lemma) : capitalised(lemma), folded(lemma));
  }
  return splits;
}

/** The candidates for one token of a sentence, with the columns of `MULTIWORD_TEMPLATES`. */
export function splitCandidates(forms: readonly string[], at: number, lexicon: Lexicon): Candidate[] {
  const form = forms[at], readings = lexicon.readings(folded(form));
  const isWhole = readings[0]?.count >= WHOLE_COUNT && readings.every(({ tag }) => tag !== MULTIWORD);
  const splits = isWhole ? undefined : splitsOf(form, lexicon);
  if (!splits || splits.size === 1) return [{ text: form, cells: [] }];
  const context: string[] = [];
  for (const offset of NEIGHBOURS) {
    const other = forms[at + offset] ?? "", tag = lexicon.usualTag(folded(other)) ?? MULTIWORD;
    context.push(other, `${lexicon.classes[tag]}`, `${tag}`);
  }
  return Array.from(splits, ([text, rule]) => {
    const host = folded(text).split("\t").reduce((a, b) => b.length > a.length ? b : a);
    const own = readings.filter(({ tag, lemma }) =>
      tag === MULTIWORD ? folded(lemma) === folded(text) : !rule
    );
    const [count, all] = [own, readings].map((list) => list.reduce((total, { count }) => total + count, 0));
    const known = lexicon.readings(host), stem = lexicon.stemOf(host);
    return {
      text,
      cells: [
        form,
        rule,
        String(+!rule),
        `${countClass(count)} ${countClass(all - count)}`,
        host,
        lexicon.classesOf(known),
        `${lexicon.usualTag(host)}`,
        lexicon.lemmaClasses(host),
        lexicon.lemmaClasses(stem),
        stem && host.slice(stem.length),
        ...context,
      ],
    };
  });
}
