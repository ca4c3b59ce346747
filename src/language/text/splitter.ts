// Splits tokens into sentences, as chunks of two types: those that end with punctuation, and bare ones such as
// headings. The mark M is for what follows a sentence's first verb, so the tagger knows whether it has had one.
import type { Tagger } from "../../online/models/tagger.ts";
import { folded } from "./edit_rules.ts";
import { countClass } from "./lemma_index.ts";
import { type Lexicon, MULTIWORD } from "./lexicon.ts";
import { Memo } from "./memo.ts";

export const SENTENCE_LABELS = ["B", "E", "I", "M", "S"].flatMap((
  mark,
) => [`${mark}-bare`, `${mark}-closed`]);
/** The parser's time grows faster than the length, so a longer sentence is cut where an end is likeliest. */
export const LONGEST_SENTENCE = 200;

export interface SpacedToken {
  readonly form: string;
  readonly spaceAfter: boolean;
}

function isLast(label: number): boolean {
  return "ES".includes(SENTENCE_LABELS[label][0]);
}

/** Gives tokens the columns of `SENTENCE_TEMPLATES`. */
export function sentenceCellMaker(lexicon: Lexicon): (token: SpacedToken) => string[] {
  const memo = new Memo<string[]>();
  const cellsOf = (form: string): string[] => {
    const lower = folded(form), readings = lexicon.readings(lower);
    const countOf = (wanted: string): number =>
      readings.reduce((total, own) => total + (own.form === wanted ? own.count : 0), 0);
    const tag = lexicon.usualTag(lower) ?? MULTIWORD;
    return [
      form,
      `${lexicon.classes[tag]}`,
      `${tag}`,
      lexicon.classesOf(readings),
      form === lower
        ? ""
        : `${countClass(Math.min(9, countOf(lower)))}${countClass(Math.min(9, countOf(form)))}`,
    ];
  };
  return ({ form, spaceAfter }) => [...memo.get(form, () => cellsOf(form)), String(+spaceAfter)];
}

export class Splitter {
  readonly #tagger: Tagger<string>;
  readonly #cellsOf: (token: SpacedToken) => string[];
  readonly #bias: number;

  /** `bias` is added to the score of every end. */
  constructor(tagger: Tagger<string>, lexicon: Lexicon, bias: number) {
    this.#tagger = tagger;
    this.#cellsOf = sentenceCellMaker(lexicon);
    this.#bias = bias;
  }

  /** The number of tokens before the end of each sentence. With `isOne`, only its length can split it. */
  split(tokens: readonly SpacedToken[], isOne = false): number[] {
    if (isOne && tokens.length <= LONGEST_SENTENCE) return tokens.length > 0 ? [tokens.length] : [];
    const [graph, scores] = this.#tagger.briefScores(tokens.map(this.#cellsOf));
    const width = SENTENCE_LABELS.length, ends: number[] = [];
    const leads = tokens.map((_, i) => {
      const best = [-Infinity, -Infinity];
      for (let label = 0; label < width; label++) {
        const side = +isLast(label);
        best[side] = Math.max(best[side], scores[i * width + label] += side * this.#bias);
      }
      return best[1] - best[0] || 0;
    });
    graph.labelsOf(graph.best(scores)).forEach((label, i) => {
      if (isOne ? i < tokens.length - 1 : !isLast(label)) return;
      for (let start = ends.at(-1) ?? 0; i + 1 - start > LONGEST_SENTENCE; ends.push(start)) {
        const latter = leads.slice(start + LONGEST_SENTENCE / 4, start + LONGEST_SENTENCE);
        start += LONGEST_SENTENCE / 4 + latter.lastIndexOf(Math.max(...latter)) + 1;
      }
      ends.push(i + 1);
    });
    return ends;
  }
}
