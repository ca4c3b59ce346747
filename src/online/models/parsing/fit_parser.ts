import { sum } from "../../../core/arrays.ts";
import { parentsFirst } from "../../../core/data/tree.ts";
import type { Word } from "../../../core/data/word.ts";
import { BOOLEAN, BYTES, objects, SHARE } from "../../../core/domains.ts";
import { describeValue, OptionError } from "../../../core/errors.ts";
import type { OptionSpec, SchemaOf } from "../../../core/options.ts";
import { Run } from "../../../core/progress.ts";
import { arcTemplates, relationTemplates } from "../../features/builtin_templates.ts";
import { checkColumns, parseTemplates } from "../../features/templates.ts";
import { findLearner } from "../../learners/table.ts";
import { fitTagger, startTagger, type TaggerOptions, TEMPLATES } from "../fit_tagger.ts";
import {
  checkOnline,
  checkOptionsObject,
  checkResume,
  makePlan,
  type Plan,
  type StructuredTrainingOptions,
} from "../plan.ts";
import { checkList, type Sequence } from "../sequences.ts";
import type { Tagger } from "../tagger.ts";
import type { OnlineLearner } from "../training.ts";
import type { ArcParts, CandidateParts } from "./arc_scorer.ts";
import { ArcTraining, fitCandidates, type GoldTree, goldTree } from "./arc_training.ts";
import { cellsOf, DependencyParser, treeSequence, WORD_FIELDS } from "./parser.ts";

/** Trees are taken to be projective if projective ones can have at least this share of the training arcs. */
const PROJECTIVE_SHARE = 0.98;
const RELATION_EPOCHS = 6;
/** Stands in for a relation that is not known. A parser that was shown no other gives it to every word. */
const NO_RELATION = "_";

/** Options of {@linkcode fitParser} and {@linkcode startParser}. */
export interface ParserOptions extends StructuredTrainingOptions {
  /** The text of a template file: `A` lines for arcs, and `U` and `B` lines for relations. Each has a default. */
  templates?: string;
  /** Forbid crossing arcs. By default that is done if it loses under 2% of the training arcs, and not in a stream. */
  projective?: boolean;
  /**
   * The share of the right heads that a small first model must keep as candidates. With 1, with under 200 sentences,
   * and in a new stream, all heads are scored. A resumed parser keeps its candidates. Default: 0.995.
   */
  coverage?: number;
  /** Bytes for the attributes of all arcs. Those that do not fit are found again in each pass. Default: 512 MiB. */
  cacheBytes?: number;
  /** A model of an online learner to go on from. It keeps its templates. */
  resume?: DependencyParser;
}

type ParsingOptions = Omit<ParserOptions, keyof StructuredTrainingOptions>;

export const PARSING_OPTIONS: SchemaOf<ParsingOptions> = {
  templates: TEMPLATES,
  projective: {
    ...BOOLEAN,
    help: "Forbid crossing arcs. By default that is done if it loses under 2% of the training arcs.",
  },
  coverage: {
    ...SHARE,
    default: 0.995,
    help: "The share of the right heads that a small first model keeps as candidates; 1 scores all.",
  },
  cacheBytes: {
    ...BYTES,
    default: 2 ** 29,
    help: "Memory for the attributes of all arcs. The rest are found again in each pass.",
  },
  resume: objects("a parser") as OptionSpec,
};

interface Lesson {
  readonly words: readonly Word[];
  readonly cells: string[][];
  readonly heads: (number | undefined)[];
  readonly relations: string[];
}

function hasHead({ heads }: Lesson): boolean {
  return heads.some((head) => head !== undefined);
}

function hasRelation({ relations }: Lesson): boolean {
  return relations.some((relation) => relation !== NO_RELATION);
}

/** What the tagger of relations reads. */
function sequenceOf({ cells, heads }: Lesson): Sequence {
  return treeSequence(cells, heads.map((head) => head ?? 0));
}

function refuseHead(name: string, heads: Lesson["heads"], word: number): never {
  throw new RangeError(
    `Cannot train on ${name}: word ${word + 1} has the head ${
      describeValue(heads[word])
    }, expected 0 or another word up to ${heads.length}, with no cycle`,
  );
}

function lessonOf(words: readonly Word[], name: string): Lesson {
  const cells = cellsOf(words, name);
  const heads = words.map(({ head }) => head);
  const order = parentsFirst(heads.map((head = 0) => typeof head === "number" ? head - 1 : NaN));
  if (typeof order === "number") refuseHead(name, heads, order);
  const relations = words.map(({ head, relation = NO_RELATION }, i) => {
    // A relation is told from both ends of its arc.
    if (typeof relation === "string") return head === undefined ? NO_RELATION : relation;
    throw new TypeError(
      `Cannot train on ${name}: the relation of word ${i + 1} is ${
        describeValue(relation)
      }, expected a string`,
    );
  });
  return { words, cells, heads, relations };
}

function planOf(options: ParserOptions): Plan<ParsingOptions> {
  const { resume, templates } = checkOptionsObject(options);
  checkResume(options, DependencyParser, "a parser");
  const plan = makePlan<ParsingOptions>(options, PARSING_OPTIONS, resume?.parts.arcs.linear);
  if (templates !== undefined) checkColumns(parseTemplates(templates), WORD_FIELDS.length);
  const tagOnly = [plan.learner, findLearner(plan.settings.retrain ?? "auto")].find(({ onlyTags }) =>
    onlyTags
  );
  if (tagOnly) {
    throw new OptionError(`Cannot parse with ${tagOnly.name}: it takes only chains and label trees; use crf`);
  }
  return plan;
}

/** What a parser learns beside its arcs' weights. */
class ParserTraining {
  readonly arcs: ArcTraining;
  /** Relations are learned by the default learner, so a slow or sparse one is spent on the arcs alone. */
  readonly relationOptions: TaggerOptions<string>;
  readonly #projective: boolean;
  readonly #candidates?: CandidateParts;
  readonly #rootRelations: Set<string>;
  readonly #innerRelations: Set<string>;
  readonly #fields: Set<string>;

  constructor(plan: Plan<ParsingOptions>, projective: boolean, candidates?: CandidateParts) {
    const { resume, templates: text, seed } = plan.settings;
    const given = text === undefined ? [] : parseTemplates(text);
    const linesFor = (isArc: boolean): string =>
      given.filter(({ kind }) => (kind === "A") === isArc).map(({ name }) => name).join("\n");
    this.arcs = new ArcTraining(plan, resume?.templates ?? (linesFor(true) || arcTemplates()), candidates);
    this.relationOptions = resume
      ? { resume: resume.relations, seed }
      : { templates: linesFor(false) || relationTemplates(), epochs: RELATION_EPOCHS, seed };
    this.#projective = projective;
    this.#candidates = candidates;
    this.#rootRelations = new Set(resume?.parts.rootRelations);
    this.#innerRelations = new Set(resume?.parts.innerRelations);
    this.#fields = new Set(resume?.parts.fields);
  }

  /** The tagger of relations, which is the resumed one if the lessons have none. */
  fitRelations(lessons: readonly Lesson[], run: Run): Tagger<string> {
    const isShown = lessons.some(hasRelation), { resume } = this.relationOptions;
    if (resume && !isShown) return resume;
    return fitTagger(lessons.map(sequenceOf), lessons.map(({ relations }) => relations), {
      ...this.relationOptions,
      ...run.options,
      unlabelled: isShown ? NO_RELATION : undefined,
    });
  }

  note({ words, heads, relations }: Lesson): void {
    relations.forEach((relation, i) => {
      if (relation !== NO_RELATION) {
        (heads[i] === 0 ? this.#rootRelations : this.#innerRelations).add(relation);
      }
    });
    for (const field of WORD_FIELDS) {
      if (words.some((word) => word[field] !== undefined)) this.#fields.add(field);
    }
  }

  model(arcs: ArcParts, relations: Tagger<string>): DependencyParser {
    return new DependencyParser({
      arcs,
      candidates: this.#candidates,
      projective: this.#projective,
      relations,
      rootRelations: [...this.#rootRelations],
      innerRelations: [...this.#innerRelations],
      fields: [...this.#fields],
    });
  }
}

/**
 * Trains a dependency parser. A training tree that the parser could not give, for its crossing arcs or its several
 * roots, is replaced by the nearest one that it could. A word without a head or a relation teaches nothing about that,
 * but is still context for the others, and may be their head.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { fitParser } from "@gramkit/gramkit";
 *
 * const parser = fitParser([[
 *   { form: "dogs", upos: "NOUN", head: 2, relation: "nsubj" },
 *   { form: "bark", upos: "VERB", head: 0, relation: "root" },
 * ]]);
 * const [[cats]] = parser.predict([[{ form: "cats", upos: "NOUN" }, { form: "purr", upos: "VERB" }]]);
 * assertEquals([cats.head, cats.relation], [2, "nsubj"]);
 * ```
 *
 * @param sentences Words with their heads, and with whatever tags the parser will be given later.
 * @param options Nothing is required.
 * @returns The fitted parser.
 */
export function fitParser(
  sentences: readonly (readonly Word[])[],
  options: ParserOptions = {},
): DependencyParser {
  const plan = planOf(options);
  const { resume, cacheBytes, seed } = plan.settings;
  const run = Run.start(plan.settings);
  checkList(sentences, "sentences");
  const given = Array.from(sentences, (words, index) => lessonOf(words, `sentence ${index}`));
  const lessons = given.filter(hasHead), first = given.findIndex(({ words }) => words.length > 0);
  if (first < 0) throw new RangeError("Cannot train: there are no sentences with a word");
  if (lessons.length === 0) refuseHead(`sentence ${first}`, given[first].heads, 0);
  const allowed = (projective: boolean): GoldTree[] =>
    lessons.map(({ cells, heads }) => goldTree(cells, heads, projective));
  let projective = plan.settings.projective ?? resume?.projective;
  let trees = allowed(projective ?? true);
  if (projective === undefined) {
    const kept = sum(
      trees.map(({ heads }, index) => heads.filter((head, i) => head === lessons[index].heads[i]).length),
    );
    projective = kept >= PROJECTIVE_SHARE * sum(trees.map(({ heads, loose }) => heads.length - loose.length));
    if (!projective) trees = allowed(false);
  }
  const candidates = resume
    ? resume.parts.candidates
    : fitCandidates(trees, plan.settings.coverage!, seed, run.part(0, 0.1));
  const parsing = new ParserTraining(plan, projective, candidates);
  const relations = parsing.fitRelations(lessons, run.part(0.1, 0.3));
  for (const lesson of lessons) parsing.note(lesson);
  return parsing.model(parsing.arcs.fit(trees, cacheBytes!, run.part(0.3, 1)), relations);
}

/**
 * Starts a parser that learns from one sentence at a time, afresh or from the model in `resume`.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { startParser } from "@gramkit/gramkit";
 *
 * const learner = startParser();
 * learner.learn([{ form: "dogs", upos: "NOUN", head: 2 }, { form: "bark", upos: "VERB", head: 0 }]);
 * const [words] = learner.model().predict([[{ form: "cats", upos: "NOUN" }, { form: "purr", upos: "VERB" }]]);
 * assertEquals(words.map(({ head }) => head), [2, 0]);
 * ```
 *
 * @param options Those of `fitParser`, for an online learner.
 * @returns The learner.
 */
export function startParser(
  options: ParserOptions = {},
): OnlineLearner<[words: readonly Word[]], DependencyParser> {
  const plan = planOf(options);
  const { resume, projective = resume?.projective ?? false } = plan.settings;
  checkOnline(plan.learner, "learn from a stream");
  const parsing = new ParserTraining(plan, projective, resume?.parts.candidates);
  const relations = startTagger({ ...parsing.relationOptions, unlabelled: NO_RELATION });
  let latest: Lesson | undefined, isShown = false;
  return {
    model: () =>
      parsing.model(
        parsing.arcs.parts(),
        isShown || !latest ? relations.model() : parsing.fitRelations([latest], Run.start()),
      ),
    learn(words): number {
      const lesson = lessonOf(words, "the sentence");
      if (words.length === 0) return 0;
      if (!hasHead(lesson)) refuseHead("the sentence", lesson.heads, 0);
      relations.learn(sequenceOf(lesson), lesson.relations);
      latest = lesson;
      isShown ||= hasRelation(lesson);
      parsing.note(lesson);
      return parsing.arcs.learn(goldTree(lesson.cells, lesson.heads, projective));
    },
  };
}
