// Training the stages that cut text: the tokeniser, the sentence splitter and the splitter of multiword tokens.
import { argmax, runStarts } from "../../../core/arrays.ts";
import { flatMapped } from "../../../core/collections/iterables.ts";
import type { SurfaceToken } from "../../../core/data/word.ts";
import type { Run } from "../../../core/progress.ts";
import { Random } from "../../../core/random.ts";
import { textOf } from "../../../io/sentences/surface.ts";
import { fitTagger } from "../../../online/models/fit_tagger.ts";
import type { Tagger } from "../../../online/models/tagger.ts";
import { folded } from "../edit_rules.ts";
import { Lexicon } from "../lexicon.ts";
import { splitCandidates } from "../multiword.ts";
import type { TextPipelineParts } from "../pipeline.ts";
import { SENTENCE_LABELS, sentenceCellMaker, Splitter } from "../splitter.ts";
import {
  eachRun,
  joinKey,
  placeKeys,
  UNIT_LABELS,
  unitCells,
  unitCutter,
  type UnitRules,
} from "../tokeniser.ts";
import { choiceOf, fitRanker } from "./scorers.ts";
import { MULTIWORD_TEMPLATES, SENTENCE_TEMPLATES, UNIT_TEMPLATES } from "./templates.ts";
import { type GoldSentence, type HeldOut, splitOf } from "./treebank.ts";

/** A run is cut at a key if tokens end at this share of its places. The keys go from general to particular. */
const CUT_SHARES = [0.02, 0.2, 0.05];
/** The sentences that are learned from as one sequence. */
const TOKENISER_SPAN = 3, SPLITTER_SPAN = 6;
/** How often the splitter also sees the sentences in a random order, which shows it new pairs of an end and a start. */
const SHUFFLES = 3;
/** With more than this, attributes that occur in one sentence are left out. */
const MANY_PASSAGES = 400;
const DEV_SPAN = 200, END_BIASES = [0, -0.25, 0.25, -0.5, 0.5, -1], BIAS_COST = 0.02;
const LEARNER = { method: "arow", epochs: 4, C: 0.03 } as const;

/** Runs of up to `span` sentences within a paragraph. */
function passagesOf(sentences: readonly GoldSentence[], span: number): GoldSentence[][] {
  const passages: GoldSentence[][] = [];
  for (const sentence of sentences) {
    if (sentence.opensParagraph || (passages.at(-1)?.length ?? span) === span) passages.push([]);
    passages.at(-1)!.push(sentence);
  }
  return passages;
}

/** The text of some tokens, and the places where one starts or ends. */
function spelt(tokens: readonly SurfaceToken[]): [text: string, edges: Set<number>] {
  const edges = new Set<number>();
  let at = 0;
  for (const { form, spaceAfter } of tokens) {
    edges.add(at).add(at += form.length);
    at += +spaceAfter;
  }
  return [textOf(tokens), edges];
}

/** The keys at which runs of letters and digits must be cut, for some texts with the places where their tokens end. */
export function cutsOf(texts: readonly (readonly [text: string, edges: ReadonlySet<number>])[]): string[] {
  const eachPlace = (visit: (keys: string[], isEdge: boolean) => void): void => {
    for (const [text, edges] of texts) {
      eachRun(text, (start, run, isRun) => {
        for (const [at, keys] of isRun ? placeKeys(text, start, run) : []) visit(keys, edges.has(at));
      });
    }
  };
  const counts = new Map<string, { ends: number; places: number }>(), cuts = new Set<string>();
  eachPlace((keys, isEdge) => {
    for (const key of isEdge ? keys : []) {
      counts.set(key, { ends: (counts.get(key)?.ends ?? 0) + 1, places: 0 });
    }
  });
  eachPlace((keys) => keys.forEach((key) => counts.has(key) && counts.get(key)!.places++));
  eachPlace((keys, isEdge) => {
    const key = isEdge &&
      keys.find((key, i) => counts.get(key)!.ends >= CUT_SHARES[i] * counts.get(key)!.places);
    if (key) cuts.add(key);
  });
  return [...cuts];
}

function unitRules(sentences: readonly GoldSentence[]): UnitRules {
  const texts = sentences.map(({ tokens }) => spelt(tokens));
  const plainUnits = unitCutter([]);
  const joins = texts.flatMap(([text, edges]) =>
    plainUnits(text).flatMap((unit, i, units) =>
      units[i + 1] && !edges.has(unit.end) && joinKey(text, unit, units[i + 1]) || []
    )
  );
  return { cuts: cutsOf(texts), joins: [...new Set(joins)] };
}

export function fitTokeniser(
  folds: readonly HeldOut[],
  seed: number,
  run: Run,
): { units: UnitRules; tokeniser: Tagger<string> } {
  const units = unitRules(folds.flatMap(({ sentences }) => sentences)), unitsOf = unitCutter(units.cuts);
  const labels: string[][] = [];
  const sequences = folds.flatMap(({ sentences, lexicon }) =>
    passagesOf(sentences, TOKENISER_SPAN).map((passage) => {
      const [text, edges] = spelt(passage.flatMap(({ tokens }) => tokens)), own = unitsOf(text);
      const isLast = (i: number): boolean => !own[i] || !own[i + 1] || edges.has(own[i].end);
      labels.push(own.map((_, i) => isLast(i - 1) ? isLast(i) ? "S" : "B" : isLast(i) ? "E" : "I"));
      return unitCells(text, own, lexicon);
    })
  );
  const options = { ...LEARNER, templates: UNIT_TEMPLATES, labels: UNIT_LABELS, legalChunks: true, seed };
  return { units, tokeniser: fitTagger(sequences, labels, { ...options, ...run.options }) };
}

function sentenceLabels({ tokens }: GoldSentence): string[] {
  const type = /^\p{P}+$/u.test(tokens.at(-1)!.form) ? "closed" : "bare", last = tokens.length - 1;
  const verb = tokens.findIndex(({ words }) => words.some(({ upos }) => upos === "VERB" || upos === "AUX"));
  return tokens.map((_, i) =>
    `${last === 0 ? "S" : i === 0 ? "B" : i === last ? "E" : verb >= 0 && i >= verb ? "M" : "I"}-${type}`
  );
}

export function fitSplitter(folds: readonly HeldOut[], seed: number, run: Run): Tagger<string> {
  const random = new Random(seed), labels: string[][] = [];
  const sequences = folds.flatMap(({ sentences, lexicon }) => {
    const cellsOf = sentenceCellMaker(lexicon);
    const shuffled = Array.from(
      { length: SHUFFLES },
      () => Array.from(random.permutation(sentences.length), (i) => sentences[i]),
    );
    return [sentences, ...shuffled].flatMap((order) => passagesOf(order, SPLITTER_SPAN)).map((passage) => {
      labels.push(passage.flatMap(sentenceLabels));
      return passage.flatMap(({ tokens }) => tokens.map(cellsOf));
    });
  });
  const options = {
    ...LEARNER,
    templates: SENTENCE_TEMPLATES,
    // Each sentence is seen once for each order.
    minCount: sequences.length > MANY_PASSAGES ? SHUFFLES + 2 : 1,
    labels: SENTENCE_LABELS,
    legalChunks: true,
    seed,
  };
  return fitTagger(sequences, labels, { ...options, ...run.options });
}

/** The bias under which most of some sentences are found, from their own tokens. Only a clear gain moves it from 0. */
export function chooseEndBias(
  { splitter, lexicon: parts }: TextPipelineParts,
  sentences: readonly GoldSentence[],
): number {
  const lexicon = new Lexicon(parts), passages = passagesOf(sentences, DEV_SPAN);
  const scores = END_BIASES.map((bias) => {
    const own = new Splitter(splitter, lexicon, bias);
    let right = 0, found = 0;
    for (const passage of passages) {
      const starts = runStarts(passage.map(({ tokens }) => tokens.length));
      const ends = own.split(passage.flatMap(({ tokens }) => tokens));
      found += ends.length;
      right += ends.filter((end, i) => starts[starts.indexOf(end) - 1] === (ends[i - 1] ?? 0)).length;
    }
    return 2 * right / (found + sentences.length) - BIAS_COST * Math.abs(bias);
  });
  return END_BIASES[argmax(scores)];
}

export function fitMultiword(folds: readonly HeldOut[], seed: number, run: Run): Tagger<string> | undefined {
  const lessons = flatMapped(folds, ({ sentences, lexicon }) =>
    flatMapped(sentences, ({ tokens }) => {
      const forms = tokens.map(({ form }) => form);
      return tokens.flatMap((token, at) => {
        const right = folded(token.words.length > 1 ? splitOf(token) : token.form);
        return choiceOf(splitCandidates(forms, at, lexicon), (text) => folded(text) === right);
      });
    }));
  return fitRanker(lessons, MULTIWORD_TEMPLATES, { ...LEARNER, C: 0.1, seed }, run);
}
