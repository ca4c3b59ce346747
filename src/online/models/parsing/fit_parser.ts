import { sum } from "../../../core/arrays.ts";
import { parentsFirst } from "../../../core/data/tree.ts";
import type { Word } from "../../../core/data/word.ts";
import { BOOLEAN, BYTES, integers, objects, SHARE } from "../../../core/domains.ts";
import { describeValue, OptionError } from "../../../core/errors.ts";
import type { OptionSpec, SchemaOf } from "../../../core/options.ts";
import { Run } from "../../../core/progress.ts";
import { arcTemplates, relationTemplates } from "../../features/parser_templates.ts";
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
  withDefaults,
} from "../plan.ts";
import { checkList, type Sequence } from "../sequences.ts";
import type { Tagger } from "../tagger.ts";
import type { OnlineLearner } from "../training.ts";
import type { ArcParts, CandidateParts } from "./arc_scorer.ts";
import { ArcTraining, fitCandidates, type GoldTree, goldTree, needsCandidates } from "./arc_training.ts";
import { cellsOf, DependencyParser, type ParserParts, treeSequence, WORD_FIELDS } from "./parser.ts";
import { DERIVED_COLUMNS, withDerivedCells } from "./second_order.ts";
import { fitSecondOrder } from "./second_order_training.ts";

/** Trees are taken to be projective if projective ones can have at least this share of the training arcs. */
const PROJECTIVE_SHARE = 0.98;
const RELATION_EPOCHS = 6;
const SECOND_ORDER_LEARNER = { method: "arow", epochs: 8, C: 0.1 } as const;
/**
 * The candidates of a word in a second-order parser, whose parts grow with their square. Training takes more, since
 * the model that picks them has seen its trees, and would leave too few rivals.
 */
const USUAL_CANDIDATES = { threshold: Math.log(0.03), mostHeads: 5 };
const TRAINING_CANDIDATES = { threshold: Math.log(0.01), mostHeads: 7 }, MOST_HEADS = 16;
const USUAL_COVERAGE = 0.995;
/** Stands in for a relation that is not known. A parser that was shown no other gives it to every word. */
const NO_RELATION = "_";

/** Options of {@linkcode fitParser} and {@linkcode startParser}. */
export interface ParserOptions extends StructuredTrainingOptions {
  /** The text of a template file: `A` lines for arcs, and `U` and `B` lines for relations. Each has a default. */
  templates?: string;
  /**
   * With 2, each arc is also scored with its relation, its sibling and its grandparent, and arcs may cross. That is
   * more accurate, needs a margin learner, and cannot be streamed or resumed. Default: 1.
   */
  order?: 1 | 2;
  /** Forbid crossing arcs. By default that is done if it loses under 2% of the training arcs, and not in a stream. */
  projective?: boolean;
  /**
   * The share of the right heads that a small first model must keep as candidates. With 1, with under 200 sentences,
   * and in a new stream, all heads are scored. A resumed parser keeps its candidates. Default: 0.995.
   * Order 2 keeps up to 16 heads for a word, or by default up to 5 that have a probability of 0.03.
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
  order: {
    ...integers(1, 2),
    help: "2 also scores siblings and grandparents, which is more accurate. By default 1.",
  },
  projective: {
    ...BOOLEAN,
    help: "Forbid crossing arcs. By default that is done if it loses under 2% of the training arcs.",
  },
  coverage: {
    ...SHARE,
    help:
      "The share of the right heads that a small first model keeps as candidates; 1 scores all. By default 0.995, or with order 2 those of probability 0.03.",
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

/** Throws unless some words can be trained on. */
export function checkTrees(words: readonly Word[], name: string): void {
  lessonOf(words, name);
}

function checkOrder({ settings: { order, projective, templates, resume } }: Plan<ParsingOptions>): void {
  const given = templates === undefined ? [] : parseTemplates(templates);
  const later = given.find(({ kind }) => "LSG".includes(kind));
  checkColumns(given, order === 2 ? DERIVED_COLUMNS : WORD_FIELDS.length);
  if (order !== 2 && later) {
    throw new OptionError(
      `Cannot use the template ${describeValue(later.name)}: it needs the option order set to 2`,
    );
  }
  if (order === 2 && projective) {
    throw new OptionError("Cannot set projective with order 2: its arcs may always cross");
  }
  if (order === 2 && resume) {
    throw new OptionError("Cannot resume with order 2: train on all the sentences again");
  }
}

function planOf(options: ParserOptions): Plan<ParsingOptions> {
  const { resume, order, method = "auto" } = checkOptionsObject(options);
  checkResume(options, DependencyParser, "a parser");
  const usual = order === 2 && method === "auto" ? SECOND_ORDER_LEARNER : {};
  const plan = makePlan<ParsingOptions>(
    withDefaults(usual, options),
    PARSING_OPTIONS,
    resume?.parts.arcs.linear,
  );
  checkOrder(plan);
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
  /** Those of the arcs. */
  readonly templates: string;
  /** Relations are learned by the default learner, so a slow or sparse one is spent on the arcs alone. */
  readonly relationOptions: TaggerOptions<string>;
  readonly #common: Pick<ParserParts, "projective" | "candidates" | "isSecondOrder">;
  readonly #rootRelations: Set<string>;
  readonly #innerRelations: Set<string>;
  readonly #fields: Set<string>;

  constructor(plan: Plan<ParsingOptions>, projective: boolean, candidates?: CandidateParts) {
    const { resume, templates: text, seed, order = 1 } = plan.settings;
    const given = text === undefined ? [] : parseTemplates(text);
    const linesFor = (isArc: boolean): string =>
      given.filter(({ kind }) => "UB".includes(kind) !== isArc).map(({ name }) => name).join("\n");
    this.templates = resume?.templates ?? (linesFor(true) || arcTemplates(order));
    this.relationOptions = resume ? { resume: resume.relations, seed } : {
      templates: linesFor(false) || relationTemplates(order),
      ...order === 2 ? SECOND_ORDER_LEARNER : {},
      epochs: RELATION_EPOCHS,
      seed,
    };
    this.#common = { projective, candidates, isSecondOrder: order === 2 || undefined };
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
      ...this.#common,
      relations,
      rootRelations: [...this.#rootRelations],
      innerRelations: [...this.#innerRelations],
      fields: [...this.#fields],
    });
  }
}

function fitSecondOrderParser(
  plain: readonly Lesson[],
  plan: Plan<ParsingOptions>,
  run: Run,
): DependencyParser {
  const { coverage, seed } = plan.settings;
  const lessons = plain.map((lesson) => ({ ...lesson, cells: withDerivedCells(lesson.cells) }));
  const trees = lessons.map(({ cells, heads }) => goldTree(cells, heads, false));
  const candidates = {
    ...fitCandidates(trees, 2, coverage, seed, run.part(0, 0.1)),
    ...coverage === undefined ? USUAL_CANDIDATES : { mostHeads: MOST_HEADS },
  };
  const parsing = new ParserTraining(plan, false, candidates);
  const relations = parsing.fitRelations(lessons, run.part(0.1, 0.2)), { labels } = relations;
  const labelled = trees.map((tree, index) => (
    { ...tree, labels: lessons[index].relations.map((relation) => labels.indexOf(relation)) }
  ));
  for (const lesson of lessons) parsing.note(lesson);
  const rivals = coverage === undefined ? { ...candidates, ...TRAINING_CANDIDATES } : candidates;
  const arcs = fitSecondOrder(labelled, labels.length, parsing.templates, rivals, plan, run.part(0.2, 1));
  return parsing.model(arcs, relations);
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
  const { resume, coverage = USUAL_COVERAGE, order, seed } = plan.settings;
  const run = Run.start(plan.settings);
  checkList(sentences, "sentences");
  const given = Array.from(sentences, (words, index) => lessonOf(words, `sentence ${index}`));
  const lessons = given.filter(hasHead), first = given.findIndex(({ words }) => words.length > 0);
  if (first < 0) throw new RangeError("Cannot train: there are no sentences with a word");
  if (lessons.length === 0) refuseHead(`sentence ${first}`, given[first].heads, 0);
  if (order === 2) return fitSecondOrderParser(lessons, plan, run);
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
    : needsCandidates(trees, coverage)
    ? fitCandidates(trees, 1, coverage, seed, run.part(0, 0.1))
    : undefined;
  const parsing = new ParserTraining(plan, projective, candidates);
  const relations = parsing.fitRelations(lessons, run.part(0.1, 0.3));
  for (const lesson of lessons) parsing.note(lesson);
  return parsing.model(
    new ArcTraining(plan, parsing.templates, candidates).fit(trees, run.part(0.3, 1)),
    relations,
  );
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
  if (plan.settings.order === 2) {
    throw new OptionError("Cannot learn from a stream with order 2: use fitParser");
  }
  const parsing = new ParserTraining(plan, projective, resume?.parts.candidates);
  const arcs = new ArcTraining(plan, parsing.templates, resume?.parts.candidates);
  const relations = startTagger({ ...parsing.relationOptions, unlabelled: NO_RELATION });
  let latest: Lesson | undefined, isShown = false;
  return {
    model: () =>
      parsing.model(
        arcs.parts(),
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
      return arcs.learn(goldTree(lesson.cells, lesson.heads, projective));
    },
  };
}
