// Training the tagger and the lemmatiser, and tagging the training sentences as if they were new.
import { flatMapped } from "../../../core/collections/iterables.ts";
import type { Word } from "../../../core/data/word.ts";
import type { Run } from "../../../core/progress.ts";
import type { Tagger } from "../../../online/models/tagger.ts";
import { lemmaCandidates } from "../lemmas.ts";
import { Lexicon } from "../lexicon.ts";
import { Morphology, type MorphologyParts, taggingViewer } from "../morphology.ts";
import { atomsOf, SUGGESTIONS, TagSet } from "../tag_set.ts";
import { choiceOf, fitRanker, fitScorer, type Lesson } from "./scorers.ts";
import { LEMMA_TEMPLATES, TAG_TEMPLATES } from "./templates.ts";
import {
  commonestFirst,
  foldsOf,
  type GoldSentence,
  type HeldOut,
  heldOutFolds,
  lexiconParts,
  tagOf,
} from "./treebank.ts";

/** The table of neighbouring atoms takes the square of this. Tags that differ only in rarer atoms are told apart by the lexicon. */
const MOST_ATOMS = 128;
/** A whole tag is less use as an atom than a part that is as common. */
const WHOLE_TAG_WORTH = 0.05;
const TAGGER = { method: "arow", epochs: 4, C: 0.015 } as const;
/** Rarer attributes get no weights, except in a small treebank. */
const LEAST_COUNT = 2, MANY_WORDS = 10_000;
const LEMMATISER = { method: "arow", epochs: 4, C: 0.1 } as const;

function atomNames(words: readonly Word[]): string[] {
  const worthOf = ([name, count]: [string, number]): number =>
    name.startsWith("upos") ? count + words.length : name.startsWith("tag") ? WHOLE_TAG_WORTH * count : count;
  const atoms = commonestFirst(flatMapped(words, (word) => atomsOf(tagOf(word))))
    .filter(([name, count]) => count < words.length || name.startsWith("upos"))
    .sort((a, b) => worthOf(b) - worthOf(a));
  return [...SUGGESTIONS, ...atoms.map(([name]) => name)].slice(0, MOST_ATOMS);
}

/** The stretches of a sentence whose words all have known tags. */
function taggedStretches(words: readonly Word[], numbers: ReadonlyMap<string, number>): Word[][] {
  const stretches: Word[][] = [[]];
  for (const word of words) {
    if (numbers.has(tagOf(word))) stretches.at(-1)!.push(word);
    else stretches.push([]);
  }
  return stretches.filter(({ length }) => length > 0);
}

function fitTags(
  folds: readonly HeldOut[],
  tags: readonly string[],
  seed: number,
  run: Run,
): Tagger<string> | undefined {
  const numbers = new Map(tags.map((tag, i) => [tag, i]));
  const stretches = folds.map(({ sentences }) =>
    sentences.flatMap(({ words }) => taggedStretches(words, numbers))
  );
  const words = stretches.flat(2), names = atomNames(words), set = new TagSet(tags, names);
  const minCount = words.length < MANY_WORDS ? 1 : LEAST_COUNT;
  const lessons = flatMapped(folds.entries(), function* ([fold, { lexicon }]): Generator<Lesson> {
    const view = taggingViewer(lexicon, set);
    for (const words of stretches[fold]) {
      const [sequence, structure] = view(words.map(({ form }) => form));
      const gold = Int32Array.from(structure.partsOf(words.map((word) => numbers.get(tagOf(word))!)));
      yield { sequence, structure, gold, costs: words.length * names.length };
    }
  });
  return fitScorer(lessons, names, TAG_TEMPLATES, { ...TAGGER, minCount, seed }, run);
}

function fitLemmas(
  folds: readonly HeldOut[],
  tags: readonly string[],
  seed: number,
  run: Run,
): Tagger<string> | undefined {
  const numbers = new Map(tags.map((tag, i) => [tag, i]));
  const lessons = flatMapped(folds, ({ sentences, lexicon }) => {
    const seen = new Set<string>();
    return flatMapped(sentences, ({ words }) =>
      words.flatMap((word, i) => {
        const { form, lemma } = word,
          tag = numbers.get(tagOf(word)),
          key = `${tag} ${i === 0} ${form}\n${lemma}`;
        if (lemma === undefined || tag === undefined || seen.has(key)) return [];
        seen.add(key);
        return choiceOf(lemmaCandidates(form, tag, i === 0, lexicon), (text) => text === lemma);
      }));
  });
  return fitRanker(lessons, LEMMA_TEMPLATES, { ...LEMMATISER, seed }, run);
}

/** There is none if no word has a known tag. */
export function fitMorphology(
  folds: readonly HeldOut[],
  tags: readonly string[],
  seed: number,
  run: Run,
): MorphologyParts | undefined {
  const tagger = fitTags(folds, tags, seed, run.part(0, 0.8));
  return tagger && { tagger, lemmatiser: fitLemmas(folds, tags, seed, run.part(0.8, 1)) };
}

/** The words with the tags and lemmas of models that have not seen them, so that the parser learns from real mistakes. */
export function jackknifed(
  sentences: readonly GoldSentence[],
  tags: readonly string[],
  folds: number,
  seed: number,
  run: Run,
): (readonly Word[])[] {
  return Array.from(foldsOf(sentences, folds), ([own, others], fold) => {
    const parts = !run.isStopped &&
      fitMorphology(heldOutFolds(others, tags), tags, seed, run.step(fold, folds));
    if (!parts) return own.map(({ words }) => words);
    const morphology = new Morphology(parts, tags, new Lexicon(lexiconParts(others, tags)));
    return morphology.analyse(own.map(({ words }) => words.map(({ form }) => form))).map((words, index) =>
      words.map((word, i) => ({
        ...word,
        head: own[index].words[i].head,
        relation: own[index].words[i].relation,
      }))
    );
  }).flat();
}
