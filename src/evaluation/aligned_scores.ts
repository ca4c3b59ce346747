// Scores of an annotation whose tokens and sentences may be wrong, by the definitions of Zeman et al., "CoNLL 2018
// shared task: multilingual parsing from raw text to Universal Dependencies", 2018. Both sides must spell the same
// characters. Words are paired by their places in those, and around multiword tokens by their forms.
import type { SurfaceToken, Word } from "../core/data/word.ts";
import { describeValue } from "../core/errors.ts";

/** F1 scores, as fractions. All but the first three count only words that were found. */
export interface AlignedScores {
  /** Of the tokens, by their places in the text. */
  readonly tokens: number;
  /** Of the sentences, likewise. */
  readonly sentences: number;
  /** Of the words, which for a multiword token are its parts. */
  readonly words: number;
  /** Of the words with their universal tags. */
  readonly upos: number;
  /** With their fine tags. */
  readonly xpos: number;
  /** With their universal features. Others are left out. */
  readonly feats: number;
  /** With their lemmas. Any lemma is right where the truth has none. */
  readonly lemmas: number;
  /** With their heads. */
  readonly uas: number;
  /** With their heads and relations, less any subtype after a colon. */
  readonly las: number;
}

const UNIVERSAL_FEATURE =
  /^(Abbr|Animacy|Aspect|Case|Definite|Degree|Evident|Foreign|Gender|Mood|NumType|Number|Person|Polarity|Polite|Poss|PronType|Reflex|Tense|VerbForm|Voice)(=|$)/;

interface Place {
  readonly start: number;
  readonly end: number;
}

interface PlacedWord extends Place {
  readonly word: Word;
  readonly isMultiword: boolean;
  /** Its head among all the words, or −1. */
  readonly parent: number;
}

interface Side {
  readonly characters: string;
  readonly tokens: readonly Place[];
  readonly sentences: readonly Place[];
  readonly words: readonly PlacedWord[];
}

function withoutSpaces(form: string): string {
  return form.replace(/\p{Zs}/gu, "");
}

function sideOf(given: readonly (readonly SurfaceToken[])[]): Side {
  const forms: string[] = [], tokens: Place[] = [], sentences: Place[] = [], words: PlacedWord[] = [];
  let end = 0;
  for (const sentence of given.filter(({ length }) => length > 0)) {
    const first = words.length, opening = end;
    for (const { form, isMultiword, words: own } of sentence) {
      const start = end;
      forms.push(withoutSpaces(form));
      tokens.push({ start, end: end += forms.at(-1)!.length });
      for (const word of own) {
        words.push({ start, end, word, isMultiword, parent: word.head ? first + word.head - 1 : -1 });
      }
    }
    sentences.push({ start: opening, end });
  }
  return { characters: forms.join(""), tokens, sentences, words };
}

function placeScore(truth: readonly Place[], found: readonly Place[]): number {
  const ends = new Map(truth.map(({ start, end }) => [start, end]));
  return 2 * found.filter(({ start, end }) => ends.get(start) === end).length / (truth.length + found.length);
}

/** Pairs the longest run of forms that two lists share in order, ignoring case. Ties skip a true word first. */
function pairForms(
  truth: readonly PlacedWord[],
  found: readonly PlacedWord[],
  pair: (t: number, f: number) => void,
): void {
  const [a, b] = [truth, found].map((words) =>
    words.map(({ word: { form }, isMultiword }) => (isMultiword ? form : withoutSpaces(form)).toLowerCase())
  );
  const shared = Array.from({ length: a.length + 1 }, () => new Int32Array(b.length + 1));
  for (let t = a.length - 1; t >= 0; t--) {
    for (let f = b.length - 1; f >= 0; f--) {
      shared[t][f] = a[t] === b[f] ? 1 + shared[t + 1][f + 1] : Math.max(shared[t + 1][f], shared[t][f + 1]);
    }
  }
  for (let t = 0, f = 0; t < a.length && f < b.length;) {
    if (a[t] === b[f]) pair(t++, f++);
    else if (shared[t][f] === shared[t + 1][f]) t++;
    else f++;
  }
}

/** For each found word its true one, or −2. */
function aligned(truth: readonly PlacedWord[], found: readonly PlacedWord[]): Int32Array {
  const partners = new Int32Array(found.length).fill(-2);
  for (let t = 0, f = 0; t < truth.length && f < found.length;) {
    const known = truth[t], other = found[f];
    if (!known.isMultiword && !other.isMultiword) {
      if (known.start === other.start && known.end === other.end) partners[f++] = t++;
      else if (known.start <= other.start) t++;
      else f++;
      continue;
    }
    // The region is the multiword token, and grows by any others that reach into it.
    let { end } = known.isMultiword ? known : other;
    if (!other.isMultiword && other.start < known.start) f++;
    if (!known.isMultiword && known.start < other.start) t++;
    const firstTrue = t, firstFound = f;
    const isWithin = (word?: PlacedWord): boolean =>
      !!word && (word.isMultiword ? word.start < end : word.end <= end);
    while (isWithin(truth[t]) || isWithin(found[f])) {
      const next = (truth[t]?.start ?? Infinity) <= (found[f]?.start ?? Infinity) ? truth[t++] : found[f++];
      if (next.isMultiword) end = Math.max(end, next.end);
    }
    pairForms(
      truth.slice(firstTrue, t),
      found.slice(firstFound, f),
      (own, theirs) => partners[firstFound + theirs] = firstTrue + own,
    );
  }
  return partners;
}

function universalFeatures({ feats = "" }: Word): string {
  return feats.split("|").filter((pair) => UNIVERSAL_FEATURE.test(pair)).sort().join("|");
}

export function scoreAligned(
  truth: readonly (readonly SurfaceToken[])[],
  predicted: readonly (readonly SurfaceToken[])[],
): AlignedScores {
  const [known, found] = [truth, predicted].map(sideOf);
  if (known.words.length === 0) throw new RangeError("Cannot score: there are no tokens");
  if (known.characters !== found.characters) {
    let at = 0;
    while (known.characters[at] === found.characters[at]) at++;
    const [expected, seen] = [known, found].map(({ characters }) =>
      describeValue(characters.slice(at, at + 20))
    );
    const sentence = known.sentences.findIndex(({ end }) => end > at) + 1 || known.sentences.length;
    throw new RangeError(
      `Cannot score: the texts differ in sentence ${sentence}: found ${seen}, expected ${expected}`,
    );
  }
  const partners = aligned(known.words, found.words);
  const pairs = found.words.flatMap((own, f) => partners[f] < 0 ? [] : [[known.words[partners[f]], own]]);
  const share = (isRight: (gold: Word, own: Word, isAttached: boolean) => boolean): number =>
    2 * pairs.filter(([gold, own]) =>
      isRight(gold.word, own.word, gold.parent === (own.parent < 0 ? -1 : partners[own.parent]))
    ).length / (known.words.length + found.words.length);
  const baseOf = ({ relation = "_" }: Word): string => relation.split(":")[0];
  return {
    tokens: placeScore(known.tokens, found.tokens),
    sentences: placeScore(known.sentences, found.sentences),
    words: share(() => true),
    upos: share((gold, own) => gold.upos === own.upos),
    xpos: share((gold, own) => gold.xpos === own.xpos),
    feats: share((gold, own) => universalFeatures(gold) === universalFeatures(own)),
    lemmas: share(({ lemma = "_" }, own) => lemma === "_" || lemma === own.lemma),
    uas: share((_gold, _own, isAttached) => isAttached),
    las: share((gold, own, isAttached) => isAttached && baseOf(gold) === baseOf(own)),
  };
}
