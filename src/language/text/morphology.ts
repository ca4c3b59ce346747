// The tags and lemmas of words.
import type { Word } from "../../core/data/word.ts";
import type { Sequence } from "../../online/models/sequences.ts";
import type { Tagger } from "../../online/models/tagger.ts";
import { folded } from "./edit_rules.ts";
import { lemmaCandidates } from "./lemmas.ts";
import { countClass } from "./lemma_index.ts";
import { type Lexicon, MULTIWORD } from "./lexicon.ts";
import { Memo } from "./memo.ts";
import { bestOf } from "./ranking.ts";
import { type Suggested, TagLattice, TagSet } from "./tag_set.ts";

/** A word seen more often than this needs no pieces, which come from its last so many letters. */
const RARE = 5, PIECE_REACH = 14;

/** What the tagger sees of one word. */
interface Sight {
  /** The columns of `TAG_TEMPLATES`. */
  readonly cells: string[];
  readonly pieces: string[];
  readonly suggested: Suggested;
}

/** The runs of two and three letters within a word, which find the morphemes that other endings follow. */
function piecesOf(lower: string): string[] {
  const pieces: string[] = [], first = Math.max(1, lower.length - PIECE_REACH);
  for (let size = 2; size <= 3; size++) {
    for (let at = first; at + size < lower.length; at++) pieces.push(`piece=${lower.slice(at, at + size)}`);
  }
  return pieces;
}

function sightOf(form: string, lexicon: Lexicon): Sight {
  const lower = folded(form), readings = lexicon.readings(lower).filter(({ tag }) => tag !== MULTIWORD);
  const exact = readings.filter((own) => own.form === form), usual = (exact[0] ?? readings[0])?.tag;
  const count = readings.reduce((total, own) => total + own.count, 0);
  const [analogues, shared] = count > RARE ? [[], 0] : lexicon.analogues(lower);
  const stem = count > RARE ? "" : lexicon.stemOf(lower),
    start = count > RARE ? "" : lexicon.stemOf(lower, true);
  const tag = usual ?? analogues[0];
  return {
    cells: [
      form,
      count > 0 ? lower : "",
      `${countClass(count)}`,
      lexicon.classesOf(readings),
      lexicon.classesOf(exact),
      `${tag}`,
      `${lexicon.classes[tag]}`,
      `${analogues[0]}`,
      `${Math.min(6, shared)}`,
      lexicon.lemmaClasses(stem),
      stem && lower.slice(stem.length),
      `${lexicon.readings(start)[0]?.tag}`,
      start && lower.slice(start.length),
      lexicon.lemmaClasses(lower),
      count > RARE ? "" : form,
    ],
    pieces: count > RARE ? [] : piecesOf(lower),
    suggested: [
      [...new Set(readings.map((own) => own.tag))],
      usual === undefined ? [] : [usual],
      analogues,
      analogues.slice(0, 1),
    ],
  };
}

/** Gives sentences as the tagger's input and its structure. */
export function taggingViewer(
  lexicon: Lexicon,
  set: TagSet,
): (forms: readonly string[]) => [Sequence, TagLattice] {
  const memo = new Memo<Sight>();
  return (forms) => {
    const sights = forms.map((form) => memo.get(form, () => sightOf(form, lexicon)));
    return [
      { tokens: sights.map(({ cells }) => cells), attributes: sights.map(({ pieces }) => pieces) },
      new TagLattice(set, sights.map(({ suggested }) => suggested)),
    ];
  };
}

/** @internal */
export interface MorphologyParts {
  /** Its labels are atoms. */
  readonly tagger: Tagger<string>;
  /** A ranker, if training met a word with a choice of lemmas. */
  readonly lemmatiser?: Tagger<string>;
}

export class Morphology {
  readonly #parts: MorphologyParts;
  readonly #lexicon: Lexicon;
  readonly #fields: readonly (string | undefined)[][];
  readonly #view: ReturnType<typeof taggingViewer>;
  readonly #lemmas = new Memo<string>();

  constructor(parts: MorphologyParts, tags: readonly string[], lexicon: Lexicon) {
    this.#parts = parts;
    this.#lexicon = lexicon;
    this.#fields = tags.map((tag) => tag.split("\t").map((field) => field === "_" ? undefined : field));
    this.#view = taggingViewer(lexicon, new TagSet(tags, parts.tagger.labels));
  }

  /** For each sentence, words with its forms, and their lemmas, tags and features. */
  analyse(sentences: readonly (readonly string[])[]): Word[][] {
    const { tagger, lemmatiser } = this.#parts;
    const tags = sentences.map(this.#view).map(([sequence, lattice]) =>
      lattice.bestTags(tagger.briefScores(sequence)[1])
    );
    return sentences.map((forms, index) =>
      forms.map((form, i) => {
        const tag = tags[index][i], [upos, xpos, feats] = this.#fields[tag];
        const lemma = this.#lexicon.lemmas.isEmpty ? undefined : this.#lemmas.get(
          `${tag} ${+(i === 0)}${form}`,
          () => bestOf(lemmatiser, lemmaCandidates(form, tag, i === 0, this.#lexicon)),
        );
        return { form, lemma, upos, xpos, feats };
      })
    );
  }
}
