import { flatMapped, mapped } from "../../core/collections/iterables.ts";
import type { Word } from "../../core/data/word.ts";
import { describeValue } from "../../core/errors.ts";
import type { FitReport } from "../../core/report.ts";
import type { AlignedScores } from "../../evaluation/aligned_scores.ts";
import { textOf } from "../../io/sentences/surface.ts";
import { type LinearParts, StructuredModel } from "../../online/models/linear_model.ts";
import {
  cellsOf,
  type Certificate,
  type DependencyParse,
  type DependencyParser,
} from "../../online/models/parsing/parser.ts";
import { checkList } from "../../online/models/sequences.ts";
import type { Tagger } from "../../online/models/tagger.ts";
import { Lexicon, type LexiconParts } from "./lexicon.ts";
import { Morphology } from "./morphology.ts";
import { splitCandidates } from "./multiword.ts";
import { bestOf } from "./ranking.ts";
import { Splitter } from "./splitter.ts";
import { type TextSpan, Tokeniser, type UnitRules } from "./tokeniser.ts";
import { overPassages, type Passage } from "./windows.ts";

/** A sentence that ends this near the end of a window is done again with more text after it. */
const WINDOW_MARGIN = 500;

/** A word of an annotated text. Its offsets are those of its token. */
export interface AnnotatedWord extends Word, TextSpan {
  /** The word that it depends on, counted from 1 in its sentence, or 0 for the root. */
  readonly head: number;
  /** Its relation to that word. */
  readonly relation: string;
}

/** A token of an annotated text. */
export interface AnnotatedToken extends TextSpan {
  /** Its text, with accents composed. */
  readonly form: string;
  /** Whether white space or the end of the text follows it. */
  readonly spaceAfter: boolean;
  /** Its one word, or the several of a token such as French "du". */
  readonly words: readonly AnnotatedWord[];
}

/** A sentence of an annotated text. */
export interface AnnotatedSentence extends TextSpan {
  /** Its tokens, with one space wherever the text has any white space. */
  readonly text: string;
  /** Whether it is the first of its paragraph. */
  readonly opensParagraph: boolean;
  /** Its tokens. */
  readonly tokens: readonly AnnotatedToken[];
  /** The words of all its tokens. */
  readonly words: readonly AnnotatedWord[];
  /** Whether its tree is the parser's best. */
  readonly certificate: Certificate;
}

/** How well a pipeline does on a treebank. */
export interface TextScores extends AlignedScores {
  /** The share of the model's sentences whose trees are proved to be its best. */
  readonly certified: number;
}

/** Options of {@linkcode TextPipeline.annotate}. */
export interface AnnotateOptions {
  /** Take each line as one sentence. By default only a blank line is sure to end one. */
  lines?: boolean;
}

/**
 * The stages of a pipeline that are taggers.
 *
 * @internal
 */
export interface TaggerStages<Stage> {
  readonly tokeniser: Stage;
  readonly splitter: Stage;
  /** A ranker, if the treebank had multiword tokens. */
  readonly multiword?: Stage;
  readonly tagger: Stage;
  readonly lemmatiser?: Stage;
}

export function withTaggers<From, To, Rest>(
  parts: Rest & TaggerStages<From>,
  change: (stage: From) => To,
): Omit<Rest, keyof TaggerStages<From>> & TaggerStages<To> {
  return {
    ...parts,
    tokeniser: change(parts.tokeniser),
    splitter: change(parts.splitter),
    multiword: parts.multiword && change(parts.multiword),
    tagger: change(parts.tagger),
    lemmatiser: parts.lemmatiser && change(parts.lemmatiser),
  };
}

/**
 * What a {@linkcode TextPipeline} is made of.
 *
 * @internal
 */
export interface TextPipelineParts extends TaggerStages<Tagger<string>> {
  readonly lexicon: LexiconParts;
  readonly units: UnitRules;
  /** What is added to the score of a sentence's end. */
  readonly endBias: number;
  readonly parser: DependencyParser;
  readonly validation?: TextScores;
  /** By default the parser's. */
  readonly report?: FitReport;
}

interface Stages {
  readonly lexicon: Lexicon;
  readonly tokeniser: Tokeniser;
  readonly splitter: Splitter;
  readonly morphology: Morphology;
}

type PlainToken = Omit<AnnotatedToken, "words">;
type PlainSentence = { readonly tokens: readonly PlainToken[]; readonly opensParagraph: boolean };

export function checkText(text: unknown, name = "the text"): string {
  if (typeof text === "string") return text;
  throw new TypeError(`Cannot annotate ${name}: found ${describeValue(text)}, expected a string`);
}

function tokensOf(text: string, spans: readonly TextSpan[], offset = 0): PlainToken[] {
  return spans.map(({ start, end }, i) => ({
    form: text.slice(start, end).normalize(),
    start: offset + start,
    end: offset + end,
    spaceAfter: spans[i + 1]?.start !== end,
  }));
}

/** A fitted model that takes raw text to sentences, tokens, words, tags, features, lemmas and dependency trees. */
export class TextPipeline extends StructuredModel {
  /** Its parser, which takes the tags and lemmas of `annotateWords`. */
  readonly parser: DependencyParser;
  /** Its scores on the raw text of `dev`, if it was given one. */
  readonly validation?: TextScores;
  /** @internal */
  readonly parts: TextPipelineParts;
  #opened?: Stages;

  /** @internal Models come from `fitTextPipeline` and from `loadModel`. */
  constructor(parts: TextPipelineParts) {
    const { parser, tokeniser, splitter, multiword, tagger, lemmatiser, report = parser.report } = parts;
    const stages = [tokeniser, splitter, multiword, tagger, lemmatiser, parser, parser.relations];
    super({
      ...parser,
      report,
      weightCount: stages.reduce((total, stage) => total + (stage?.weightCount ?? 0), 0),
    });
    this.parser = parser;
    this.validation = parts.validation;
    this.parts = parts;
  }

  /** @internal Its validation no longer holds. */
  override withRows(change: (linear: LinearParts) => LinearParts): TextPipeline {
    const stages = withTaggers(this.parts, (stage: Tagger<string>) => stage.withRows(change));
    return new TextPipeline({ ...stages, parser: this.parser.withRows(change), validation: undefined });
  }

  get #stages(): Stages {
    if (this.#opened) return this.#opened;
    const { parts } = this, lexicon = new Lexicon(parts.lexicon);
    return this.#opened = {
      lexicon,
      tokeniser: new Tokeniser(parts.tokeniser, parts.units, lexicon),
      splitter: new Splitter(parts.splitter, lexicon, parts.endBias),
      morphology: new Morphology(parts, parts.lexicon.tags, lexicon),
    };
  }

  /** Each stage is done for all the sentences, while its weights are in the cache. */
  #annotated(sentences: readonly PlainSentence[]): AnnotatedSentence[] {
    const { lexicon, morphology } = this.#stages, { multiword } = this.parts;
    const splits = sentences.map(({ tokens }) =>
      tokens.map(({ form }) => form).map((form, i, forms) =>
        multiword ? bestOf(multiword, splitCandidates(forms, i, lexicon)).split("\t") : [form]
      )
    );
    const tagged = morphology.analyse(splits.map((own) => own.flat())).map((words, index) => {
      const owners = sentences[index].tokens.flatMap((token, i) => splits[index][i].map(() => token));
      return words.map((word, i) => ({ ...word, start: owners[i].start, end: owners[i].end }));
    });
    return this.parser.parseAll(tagged).map(({ words, certificate }, index) => {
      const { tokens, opensParagraph } = sentences[index];
      let next = 0;
      return {
        text: textOf(tokens).trimEnd(),
        start: tokens[0].start,
        end: tokens.at(-1)!.end,
        opensParagraph,
        tokens: tokens.map((token, i) => ({
          ...token,
          words: words.slice(next, next += splits[index][i].length),
        })),
        words,
        certificate,
      };
    });
  }

  #split(
    { text, offset, isClosed, opensParagraph }: Passage,
    isOne: boolean,
  ): [PlainSentence[], used: number] {
    const { tokeniser, splitter } = this.#stages, tokens = tokensOf(text, tokeniser.split(text), offset);
    const ends = splitter.split(tokens, isOne).filter((end, i) =>
      isClosed || i === 0 || tokens[end - 1].end - offset < text.length - WINDOW_MARGIN
    );
    return [
      ends.map((end, i) => ({
        tokens: tokens.slice(ends[i - 1], end),
        opensParagraph: opensParagraph && i === 0,
      })),
      tokens[ends.at(-1)! - 1].end - offset,
    ];
  }

  /** The sentences of a text that comes in pieces, each as soon as its paragraph has ended. Offsets run through all. */
  annotateStream(
    pieces: Iterable<string>,
    { lines = false }: AnnotateOptions = {},
  ): Generator<AnnotatedSentence> {
    const checked = mapped(
      typeof pieces === "string" ? [pieces] : pieces,
      (piece) => checkText(piece, "a piece"),
    );
    return flatMapped(
      overPassages(checked, lines, (passage) => this.#split(passage, lines)),
      (batch) => this.#annotated(batch),
    );
  }

  /** The sentences of a text. Every character but white space is in one token. */
  annotate(text: string, options: AnnotateOptions = {}): AnnotatedSentence[] {
    return [...this.annotateStream([checkText(text)], options)];
  }

  /** The sentences of each text. */
  predict(texts: readonly string[], options: AnnotateOptions = {}): AnnotatedSentence[][] {
    checkList(texts, "texts");
    return Array.from(texts, (text, index) => this.annotate(checkText(text, `text ${index}`), options));
  }

  /** Copies of the words of one sentence, with all but their forms filled in afresh. */
  annotateWords<W extends Word>(words: readonly W[]): DependencyParse<W> {
    const forms = cellsOf(words, "the sentence").map(([form]) => form.normalize());
    const [tagged] = this.#stages.morphology.analyse([forms]);
    return this.parser.parse(tagged.map((word, i) => ({ ...words[i], ...word, form: words[i].form })));
  }
}
