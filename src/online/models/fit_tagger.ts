import { runStarts } from "../../core/arrays.ts";
import { flatMapped, mapped } from "../../core/collections/iterables.ts";
import { BOOLEAN, objects } from "../../core/domains.ts";
import { describeValue, OptionError } from "../../core/errors.ts";
import type { Label } from "../../core/labels.ts";
import type { OptionSpec, SchemaOf } from "../../core/options.ts";
import { Run } from "../../core/progress.ts";
import { rowRange, stackPoints } from "../../kernels/data/points.ts";
import { checkKernel, type Kernel } from "../../kernels/functions/kernel.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { withArena } from "../../linalg/simd/compute.ts";
import { taggingTemplates } from "../features/builtin_templates.ts";
import { memoryEntries, memoryParts } from "../features/name_memory.ts";
import { checkColumns, parseTemplates } from "../features/templates.ts";
import { edgeTablesOf, type NodeInput, TokenFeatures } from "../features/token_features.ts";
import type { Example } from "../weights/problem.ts";
import { areEntities, remembered } from "./chunks/entity_tags.ts";
import {
  addKernelBlock,
  checkKernelBlocks,
  checkRetraining,
  KERNEL_BLOCK_OPTIONS,
  kernelCoordinates,
  kernelNames,
} from "./kernel_blocks.ts";
import { illegalPairs } from "./chunks/legal_chunks.ts";
import { checkedLessons, checkLabels, type Lesson, UNLABELLED, withLabels } from "./lessons.ts";
import {
  checkOnline,
  checkOptionsObject,
  checkResume,
  makePlan,
  type Plan,
  type StructuredTrainingOptions,
  withDefaults,
} from "./plan.ts";
import {
  type CheckedSequence,
  checkedSequence,
  firstCells,
  graphMaker,
  type InputShape,
  type SequenceLike,
  shapeOf,
} from "./sequences.ts";
import { stretchesOf } from "./stretches.ts";
import { nodeInput, Tagger, type TaggerParts, VECTORS } from "./tagger.ts";
import { type OnlineLearner, Training } from "./training.ts";

/** Tokens are single characters if at least this share of them are. */
const CHARACTER_SHARE = 0.9;
/** Labels of entities are noisy, and short steps keep single sentences from deciding much. */
const ENTITY_LEARNER = { C: 0.005 };

/** Options of {@linkcode fitTagger} and {@linkcode startTagger}. */
export interface TaggerOptions<L extends Label = Label> extends StructuredTrainingOptions {
  /** The text of a template file. By default, windows of words, affixes, shapes and the other columns. */
  templates?: string;
  /** Labels to keep even if the training data lacks them. */
  labels?: readonly L[];
  /** What stands in for the label of a position that has none. Such a position is only context for its neighbours. */
  unlabelled?: L;
  /**
   * Never give a chunk tag where its scheme forbids it, such as `I-PER` after `O`, if the training data keeps to that
   * scheme. Default: true with the built-in templates.
   */
  legalChunks?: boolean;
  /** Kernels over the vectors, each a block with its own weight. By default the vectors are used as they are. */
  kernels?: readonly Kernel[];
  /** Bytes for kernel rows. Those that do not fit are computed again, one at a time. Default: 1 GiB. */
  cacheBytes?: number;
  /** A model of an online learner to go on from. It keeps its templates, and gains any new labels. */
  resume?: Tagger<L>;
}

type TaggingOptions<L extends Label = Label> = Omit<TaggerOptions<L>, keyof StructuredTrainingOptions>;

export const TEMPLATES: OptionSpec = {
  expected: "the text of a template file",
  accepts: (text) => typeof text === "string",
  help: "The feature templates.",
};

export const LEGAL_CHUNKS: OptionSpec = {
  ...BOOLEAN,
  help: "Never give a chunk tag where its scheme forbids it. By default true with the built-in templates.",
};

export const TAGGING_OPTIONS: SchemaOf<TaggingOptions> = {
  templates: TEMPLATES,
  labels: { expected: "an array of labels", accepts: Array.isArray, help: "Labels to keep in any case." },
  unlabelled: UNLABELLED,
  legalChunks: LEGAL_CHUNKS,
  ...KERNEL_BLOCK_OPTIONS,
  resume: objects("a tagger") as OptionSpec,
};

type TaggerPlan<L extends Label> = Plan<TaggingOptions<L>>;

function isImplicit(kernel: Kernel): boolean {
  return checkKernel(kernel).type !== "linear";
}

function planOf<L extends Label>(options: TaggerOptions<L>, isStream: boolean): TaggerPlan<L> {
  const { resume, kernels } = checkOptionsObject(options);
  const hasKernels = Array.isArray(kernels) && kernels.some(isImplicit);
  checkResume(options, Tagger, "a tagger");
  if (hasKernels) checkKernelBlocks(kernels, isStream || resume !== undefined);
  const plan = makePlan<TaggingOptions<L>>(options, TAGGING_OPTIONS, resume?.parts.linear, hasKernels);
  if (hasKernels) checkRetraining(plan);
  if (isStream) checkOnline(plan.learner, "learn from a stream");
  return plan;
}

function areCharacters(sequences: readonly CheckedSequence[]): boolean {
  const words = sequences.slice(0, 1000).flatMap(firstCells);
  return words.filter((word) => /^.\p{M}*$/u.test(word)).length >= CHARACTER_SHARE * words.length;
}

/** A training run with fixed labels and templates. */
class TaggerTraining<L extends Label> {
  readonly training: Training;
  readonly common: Omit<TaggerParts<L>, "linear" | "expansions">;
  readonly #codes: ReadonlyMap<L, number>;
  readonly #features: TokenFeatures;
  readonly #graphOf: ReturnType<typeof graphMaker>;

  constructor(
    plan: TaggerPlan<L>,
    labels: readonly L[],
    shape: InputShape,
    sample: readonly CheckedSequence[],
    isEntities = false,
  ) {
    const {
      resume,
      templates: text = resume?.templates ??
        taggingTemplates(shape.columns, areCharacters(sample), isEntities ? labels.length : 0),
    } = plan.settings;
    const templates = parseTemplates(text);
    const arc = templates.find(({ kind }) => kind !== "U" && kind !== "B");
    if (arc) {
      throw new OptionError(
        `Cannot tag with the template ${
          describeValue(arc.name)
        }: those that start with ${arc.kind} are for parsing`,
      );
    }
    checkColumns(templates, shape.columns);
    this.training = new Training(plan, labels.length);
    const { field, memory, illegal } = resume?.parts ?? {};
    this.common = {
      labels,
      templates: text,
      shape,
      field,
      memory,
      illegal: labels.length === resume?.labels.length ? illegal : undefined,
    };
    this.#codes = new Map(labels.map((label, code) => [label, code]));
    this.#features = new TokenFeatures(templates, this.training.table);
    this.#graphOf = graphMaker(labels.length, edgeTablesOf(templates));
  }

  example(sequence: CheckedSequence, labels: ArrayLike<L>, input: NodeInput, first = 0): Example {
    const structure = this.#graphOf(sequence);
    return {
      structure,
      sites: this.#features.sites(input, structure, true),
      gold: structure.partsOf(Array.from(labels, (label) => this.#codes.get(label)!)).slice(),
      costs: sequence.length * this.#codes.size,
      positions: { first, count: sequence.length },
    };
  }
}

/**
 * Trains a model that labels each position of a sequence: a part-of-speech tagger, a chunker, an entity recogniser.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { fitTagger } from "@gramkit/gramkit";
 *
 * const tagger = fitTagger(
 *   [["Ann", "walks", "home"], ["then", "Bob", "talks"]],
 *   [["NAME", "VERB", "OTHER"], ["OTHER", "NAME", "VERB"]],
 * );
 * assertEquals(tagger.predict([["Eve", "stalks"]]), [["NAME", "VERB"]]);
 * ```
 *
 * @param sequences Tokens, named attributes or vectors for each position.
 * @param labels A label for each position of each sequence.
 * @param options Nothing is required.
 * @returns The fitted tagger.
 */
export function fitTagger<L extends Label>(
  sequences: readonly SequenceLike[],
  labels: readonly ArrayLike<L>[],
  options: TaggerOptions<L> = {},
): Tagger<L> {
  const given = planOf(options, false);
  const { resume, kernels, cacheBytes, unlabelled, templates } = given.settings;
  const run = Run.start(given.settings);
  const [wholes, shape] = checkedLessons(sequences, labels, unlabelled, resume?.parts.shape);
  if (kernels && shape.dimensions === 0) {
    throw new OptionError("Cannot use kernels: the sequences have no vectors");
  }
  const classes = withLabels(resume?.labels ?? [], [given.settings.labels ?? [], ...labels], unlabelled);
  const isBuiltIn = templates === undefined && shape.columns > 0;
  const isEntities = resume
    ? resume.parts.memory !== undefined
    : isBuiltIn && !kernels && areEntities(wholes, classes);
  const isUsual = isEntities && !resume && (options.method ?? "auto") === "auto";
  const plan = isUsual ? planOf(withDefaults<TaggerOptions<L>>(ENTITY_LEARNER, options), false) : given;
  const [entries, described] = isEntities ? remembered(wholes, classes) : [];
  const memory = entries && memoryParts(new Map([...memoryEntries(resume?.parts.memory ?? ""), ...entries]));
  const { legalChunks = resume ? !!resume.parts.illegal : isBuiltIn } = plan.settings;
  const illegal = legalChunks ? illegalPairs(classes, wholes.map(({ labels }) => labels)) : undefined;
  const tagging = new TaggerTraining(
    plan,
    classes,
    shape,
    wholes.map(({ sequence }) => sequence),
    isEntities,
  );
  const { training } = tagging;
  const stretchesIn = (lesson: Lesson<L>): ReturnType<typeof stretchesOf<L>> =>
    stretchesOf(lesson, unlabelled);
  const lessons = wholes.flatMap(stretchesIn);
  const implicit = kernels?.filter(isImplicit) ?? [];
  const names = kernelNames(implicit);
  const points = implicit.length > 0
    ? stackPoints(lessons.map(({ sequence }) => sequence.vectors!))
    : new Matrix(0, 0);
  const starts = runStarts(lessons.map(({ sequence }) => sequence.length));
  const coordinates = plan.learner.takesKernels
    ? []
    : implicit.map((kernel, i) => kernelCoordinates(training, names[i], kernel, points));
  const hasLinearBlock = !kernels || implicit.length < kernels.length;
  // The names of attributes would fill the memory, so each lesson gets them only as it is encoded.
  const examples = Array.from(
    described ? flatMapped(mapped(wholes, described), stretchesIn) : lessons,
    ({ sequence, labels, within }, index) => {
      const dense = coordinates.map(({ rows }, i): [string, Matrix] => [
        names[i],
        rowRange(rows, starts[index], starts[index + 1]) as Matrix,
      ]);
      if (sequence.vectors && hasLinearBlock) dense.unshift([VECTORS, sequence.vectors]);
      return training.count(
        tagging.example(sequence, labels, { ...nodeInput(sequence), dense, within }, starts[index]),
      );
    },
  );
  training.layOut();
  return withArena((arena) => {
    const blocks = plan.learner.takesKernels
      ? implicit.map((kernel, i) =>
        addKernelBlock(arena, training, names[i], kernel, points, cacheBytes! / implicit.length)
      )
      : [];
    if (coordinates.length === 0) training.table.seal();
    const solution = training.solve(examples.length, (index) => examples[index], run, blocks);
    const expansions = [...coordinates, ...blocks].flatMap((source) =>
      source.expansion(solution.weights) ?? []
    );
    const linear = training.parts(implicit.length > 0 ? { ...solution, state: undefined } : solution);
    return new Tagger({ ...tagging.common, linear, expansions, illegal, memory });
  });
}

/**
 * Starts a tagger that learns from one sequence at a time, afresh or from the model in `resume`.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { startTagger } from "@gramkit/gramkit";
 *
 * const learner = startTagger({ method: "passive-aggressive" });
 * learner.learn(["Ann", "walks"], ["NAME", "VERB"]);
 * learner.learn(["then", "Bob", "talks"], ["OTHER", "NAME", "VERB"]);
 * assertEquals(learner.model().predict([["Ann", "talks"]]), [["NAME", "VERB"]]);
 * ```
 *
 * @param options Those of `fitTagger`, for an online learner and without kernels. A new label costs a pass over the
 * weights, which declaring it in `labels` avoids.
 * @returns The learner.
 */
export function startTagger<L extends Label = Label>(
  options: TaggerOptions<L> = {},
): OnlineLearner<[sequence: SequenceLike, labels: ArrayLike<L>], Tagger<L>> {
  let plan = planOf(options, true);
  let tagging: TaggerTraining<L> | undefined;
  const model = (): Tagger<L> => {
    if (tagging) return new Tagger({ ...tagging.common, linear: tagging.training.parts(), expansions: [] });
    if (options.resume) return options.resume;
    throw new RangeError("Cannot give a model: the learner has seen no example");
  };
  return {
    model,
    learn(input, labels): number {
      const known = tagging?.common ?? options.resume?.parts;
      const sequence = checkedSequence(input, "the sequence", known?.shape);
      checkLabels(labels, sequence.length, "the sequence");
      const { unlabelled } = plan.settings,
        stretches = stretchesOf(
          { sequence: options.resume?.described(sequence) ?? sequence, labels },
          unlabelled,
        );
      if (sequence.length === 0 || stretches.length === 0) return 0;
      const classes = withLabels(known?.labels ?? [], [plan.settings.labels ?? [], labels], unlabelled);
      if (!tagging || classes.length > tagging.common.labels.length) {
        if (tagging) plan = planOf({ ...options, templates: undefined, resume: model() }, true);
        tagging = new TaggerTraining(plan, classes, known?.shape ?? shapeOf(sequence), [sequence]);
      }
      let loss = 0;
      for (const { sequence, labels, within } of stretches) {
        loss += tagging.training.learn(tagging.example(sequence, labels, { ...nodeInput(sequence), within }));
      }
      return loss;
    },
  };
}
