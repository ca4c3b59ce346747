// Models of any structure, whose parts have named features, or vectors for kernels. A kernel on the parts' vectors is
// a joint kernel of inputs and outputs: that of two outputs is its sum over all pairs of their parts.
import { addScaled, range, runStarts } from "../../../core/arrays.ts";
import { mapped } from "../../../core/collections/iterables.ts";
import { objects } from "../../../core/domains.ts";
import { OptionError } from "../../../core/errors.ts";
import { checkedNumbers } from "../../../core/labels.ts";
import type { OptionSpec } from "../../../core/options.ts";
import { Run } from "../../../core/progress.ts";
import { stackPoints } from "../../../kernels/data/points.ts";
import { checkKernel, type Kernel } from "../../../kernels/functions/kernel.ts";
import type { KernelExpansion } from "../../../kernels/models/expansion.ts";
import { withArena } from "../../../linalg/simd/compute.ts";
import type { AttributeTable } from "../../features/attribute_table.ts";
import { type Attributes, SiteWriter, writerFor } from "../../features/site_writer.ts";
import { LEARNERS } from "../../learners/table.ts";
import { goldProblem } from "../../structures/gold_check.ts";
import type { Structure } from "../../structures/structure.ts";
import type { Sites } from "../../weights/layout.ts";
import type { Example } from "../../weights/problem.ts";
import {
  addKernelBlock,
  checkKernelBlocks,
  checkRetraining,
  KERNEL_BLOCK_OPTIONS,
  kernelNames,
} from "../kernel_blocks.ts";
import {
  type LinearParts,
  namedWeights,
  openOnDemand,
  type OpenRows,
  StructuredModel,
  summaryOf,
} from "../linear_model.ts";
import {
  checkOnline,
  checkOptionsObject,
  checkResume,
  makePlan,
  type Plan,
  type StructuredTrainingOptions,
} from "../plan.ts";
import { checkList } from "../sequences.ts";
import { bytesOfExample, type OnlineLearner, Training } from "../training.ts";
import {
  checkedInput,
  checkedParts,
  checkedVectors,
  type StructuredExample,
  type StructuredExamples,
  type StructuredInput,
} from "./inputs.ts";

/** Options of {@linkcode fitStructured} and {@linkcode startStructured}. */
export interface StructuredOptions extends StructuredTrainingOptions {
  /** A model of an online learner to go on from. */
  resume?: StructuredPredictor;
  /** Kernels over the parts' vectors, each a block with its own weight. They need a learner that works on kernel rows. */
  kernels?: readonly Kernel[];
  /**
   * Bytes for kernel rows, or else for the weights and the encoded examples. Rows and examples that do not fit are made
   * again when needed. Once the weights fill half, only the features of gold parts get more. Default: 1 GiB.
   */
  cacheBytes?: number;
}

/** What an attribute takes in training: its key, its index, its row and a learner's vectors. */
const ATTRIBUTE_BYTES = 100;

const WRITER = new SiteWriter();

type StructuredPlan = Plan<Omit<StructuredOptions, keyof StructuredTrainingOptions>>;

function written(
  writer: SiteWriter,
  features: readonly Attributes[],
  table: AttributeTable,
  kept: boolean,
): Sites {
  features.forEach((attributes, part) => {
    writer.open(part, 1);
    writer.addNamed(table, attributes, 0);
  });
  return writer.finish(kept);
}

/** The parts in `admitted` may add attributes to a table that is closed. */
function sitesOf(
  features: readonly Attributes[],
  table: AttributeTable,
  kept: boolean,
  admitted: Iterable<number>,
): Sites {
  const { isOpen } = table;
  table.isOpen = true;
  for (const part of admitted) WRITER.reset().addNamed(table, features[part], 0);
  table.isOpen = isOpen;
  return written(WRITER.reset(), features, table, kept);
}

function exampleOf(
  example: StructuredExample,
  name: string,
  table: AttributeTable,
  { settings }: StructuredPlan,
  { isNew = true, kept = true } = {},
): Example {
  const [structure, features] = checkedInput(example, name);
  if (example.vectors && !settings.kernels) {
    throw new OptionError(`Cannot use the vectors of ${name}: set kernels, or give features`);
  }
  const { partCount } = structure;
  const gold = checkedParts(example.gold, partCount, `the gold output of ${name}`);
  const problem = isNew && goldProblem(example.structure, structure, gold);
  if (problem) {
    throw new RangeError(
      `Cannot use the gold output of ${name}: the structure has no such output; ${problem}`,
    );
  }
  const costs = example.costs === undefined
    ? partCount
    : checkedNumbers(example.costs, partCount, `costs of ${name}`);
  return {
    structure,
    gold,
    costs,
    sites: sitesOf(features, table, kept, isNew && !table.isOpen ? gold : []),
  };
}

/** A fitted model of your own structure: a weight for each feature name, and a function for each kernel. */
export class StructuredPredictor extends StructuredModel {
  /** @internal */
  readonly parts: LinearParts;
  /** @internal */
  readonly expansions: readonly KernelExpansion[];
  readonly #open: () => OpenRows<SiteWriter>;

  /** @internal Models come from `fitStructured` and from `loadModel`. */
  constructor(linear: LinearParts, expansions: readonly KernelExpansion[] = []) {
    super(summaryOf(linear));
    this.parts = linear;
    this.expansions = expansions;
    this.#open = openOnDemand(linear, writerFor);
  }

  /** @internal */
  override withRows(change: (linear: LinearParts) => LinearParts): StructuredPredictor {
    if (this.expansions.length > 0) super.withRows(change);
    return new StructuredPredictor(change(this.parts));
  }

  #scored(input: StructuredInput, name: string): [Structure, Float64Array] {
    const [structure, features] = checkedInput(input, name);
    const scores = new Float64Array(structure.partCount);
    const { table, features: writer, addScores } = this.#open();
    addScores(written(writer.reset(scores), features, table, false), scores);
    for (const expansion of this.expansions) {
      const vectors = checkedVectors(input, structure.partCount, name, expansion.basis.columns);
      addScaled(scores, 1, expansion.evaluate(vectors).data);
    }
    return [structure, scores];
  }

  /** The score of each part. For a hypergraph these are weights for `viterbi`, `kBest` and the rest. */
  scores(input: StructuredInput): Float64Array {
    return this.#scored(input, "the input")[1];
  }

  /** The parts of the best output of each input. */
  predict(inputs: readonly StructuredInput[]): number[][] {
    checkList(inputs, "inputs");
    return Array.from(inputs, (input, index) => {
      const [structure, scores] = this.#scored(input, `input ${index}`);
      return Array.from(structure.best(scores));
    });
  }

  /** The weight of a feature, which is 0 for one that was never seen. */
  weightOf(name: string): number {
    return namedWeights(this.#open(), name, 1)[0];
  }
}

function planOf(options: StructuredOptions, isStream: boolean): StructuredPlan {
  const { resume, kernels } = checkOptionsObject(options);
  const hasKernels = Array.isArray(kernels);
  checkResume(options, StructuredPredictor, "a model from fitStructured");
  if (hasKernels) {
    checkKernelBlocks(kernels.map((kernel) => checkKernel(kernel)), isStream || resume !== undefined);
  }
  const own = { ...KERNEL_BLOCK_OPTIONS, resume: objects("a model") as OptionSpec };
  const plan: StructuredPlan = makePlan(options, own, resume?.parts, hasKernels);
  if (hasKernels && !plan.learner.takesKernels) {
    const able = LEARNERS.filter(({ takesKernels }) => takesKernels).map(({ name }) => name).join(", ");
    throw new OptionError(
      `Cannot use kernels on your own structure with ${plan.learner.name}: use one of ${able}`,
    );
  }
  if (hasKernels) checkRetraining(plan);
  if (isStream) checkOnline(plan.learner, "learn from a stream");
  return plan;
}

/** Each part of each example is a position of the kernel blocks, with a single label. */
function solveWithKernels(
  training: Training,
  { settings: { kernels = [], cacheBytes } }: StructuredPlan,
  inputs: readonly StructuredInput[],
  examples: readonly Example[],
  run: Run,
): StructuredPredictor {
  const counts = examples.map(({ structure }) => structure.partCount);
  const { columns } = checkedVectors(inputs[0], counts[0], "example 0");
  const points = stackPoints(
    inputs.map((input, i) => checkedVectors(input, counts[i], `example ${i}`, columns)),
  );
  const starts = runStarts(counts);
  const placed = examples.map((example, i) => ({
    ...example,
    positions: { first: starts[i], count: counts[i] },
  }));
  const names = kernelNames(kernels);
  return withArena((arena) => {
    const blocks = kernels.map((kernel, i) =>
      addKernelBlock(arena, training, names[i], kernel, points, cacheBytes! / kernels.length)
    );
    const solution = training.solve(placed.length, (index) => placed[index], run, blocks);
    const expansions = blocks.flatMap((block) => block.expansion(solution.weights) ?? []);
    return new StructuredPredictor(training.parts({ ...solution, state: undefined }), expansions);
  });
}

/**
 * Trains a model of any structure, with any of the structured learners.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { fitStructured, type Structure } from "@gramkit/gramkit";
 *
 * // The outputs are the ways to pick two of three items.
 * const pickTwo: Structure = {
 *   partCount: 3,
 *   best: (scores) => [0, 1, 2].sort((a, b) => scores[b] - scores[a]).slice(0, 2),
 * };
 * const features = [["colour=red"], ["colour=grey"], ["colour=blue"]];
 * const model = fitStructured([{ structure: pickTwo, features, gold: [0, 2] }], { method: "structured-svm" });
 * assertEquals(model.predict([{ structure: pickTwo, features: features.toReversed() }])[0].sort(), [0, 2]);
 * ```
 *
 * @param examples Each with its structure, the features of its parts, and the parts of its right output.
 * @param options Nothing is required.
 * @returns The fitted model.
 */
export function fitStructured(
  examples: StructuredExamples,
  options: StructuredOptions = {},
): StructuredPredictor {
  const plan = planOf(options, false);
  const training = new Training(plan, 1);
  const run = Run.start(plan.settings);
  const isIndexed = typeof (examples as [])?.at === "function" && Number.isInteger((examples as []).length);
  if (typeof examples !== "object" || !(isIndexed || examples?.[Symbol.iterator as never])) {
    checkList(examples, "examples");
  }
  const indexed = isIndexed ? examples as StructuredExample[] : undefined;
  const all = indexed
    ? mapped(range(indexed.length), (index) => indexed.at(index)!)
    : examples as Iterable<StructuredExample>;
  const { table } = training,
    { kernels, cacheBytes } = plan.settings,
    budget = kernels ? Infinity : cacheBytes!;
  const inputs: StructuredInput[] = [], cache: Example[] = [];
  let count = 0, bytes = 0;
  for (const given of all) {
    const name = `example ${count}`, kept = cache.length === count++ && (!indexed || bytes < budget / 2);
    table.isOpen = table.count * ATTRIBUTE_BYTES < budget / 2;
    const example = training.count(exampleOf(given, name, table, plan, { kept }));
    if (kernels) inputs.push(given);
    if (kept) bytes += bytesOfExample(cache[count - 1] = example);
    if (indexed || bytes + table.count * ATTRIBUTE_BYTES <= budget) continue;
    throw new RangeError(
      `Cannot keep ${name}: the examples take more than the ${budget} bytes of the option cacheBytes; raise it, or give an object with length and at(index)`,
    );
  }
  if (count === 0) throw new RangeError("Cannot train: there are no examples");
  training.layOut();
  if (kernels) return solveWithKernels(training, plan, inputs, cache, run);
  const warnings = table.isOpen
    ? []
    : ["The features outgrew the option cacheBytes, so the later ones got weights only in gold parts"];
  table.isOpen = false;
  const again = { isNew: false, kept: plan.settings.batchSize > 1 };
  const solution = training.solve(
    count,
    (index) => cache[index] ?? exampleOf(indexed!.at(index)!, `example ${index}`, table, plan, again),
    run,
  );
  const report = { ...solution.report, warnings: [...solution.report.warnings, ...warnings] };
  return new StructuredPredictor(training.parts({ ...solution, report }));
}

/**
 * Starts a model of any structure that learns from one example at a time, afresh or from the model in `resume`.
 *
 * @example
 * ```ts
 * import { assert } from "@std/assert";
 * import { LabelGraph, startStructured } from "@gramkit/gramkit";
 *
 * const learner = startStructured({ method: "perceptron" });
 * learner.learn({ structure: LabelGraph.multiclass(2), features: [["wrong"], ["right"]], gold: [1] });
 * assert(learner.model().weightOf("right") > 0);
 * ```
 *
 * @param options Those of `fitStructured`, for an online learner and without kernels.
 * @returns The learner.
 */
export function startStructured(
  options: StructuredOptions = {},
): OnlineLearner<[example: StructuredExample], StructuredPredictor> {
  const plan = planOf(options, true);
  const training = new Training(plan, 1);
  return {
    learn: (example) => training.learn(exampleOf(example, "the example", training.table, plan)),
    model: () => new StructuredPredictor(training.parts()),
  };
}
