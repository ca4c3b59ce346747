// Chooses the pictures that apply to a model and its data.
import { pick } from "../core/arrays.ts";
import type { Sentence } from "../core/data/sentence.ts";
import type { Label } from "../core/labels.ts";
import type { ConlluWord } from "../io/sentences/conllu.ts";
import type { DataLike } from "../io/tables/views.ts";
import type { Points } from "../kernels/data/points.ts";
import { describeKernel } from "../kernels/functions/describe.ts";
import { isPrecomputed, type Kernel, partsOf } from "../kernels/functions/kernel.ts";
import { fitKernelPca } from "../kernels/subspace/pca/kernel_pca.ts";
import { ROW_MODELS, SAVED_MODELS, type SavedModel } from "../methods/files/saved_models.ts";
import type { Figures } from "../methods/kinds/kind.ts";
import { embeddingOf } from "../methods/kinds/rows/table.ts";
import { groupWeights, viewNameOf } from "../methods/pipeline/kernel_names.ts";
import { asPipeline, type Pipeline } from "../methods/pipeline/pipeline.ts";
import { canBeMarked, type Outcomes, outcomesOf, rankingOf } from "../methods/pipeline/outcomes.ts";
import type { Task } from "../methods/task.ts";
import type { SequenceLike } from "../online/models/sequences.ts";
import { plotConfusion, plotPrecisionRecall, plotResiduals, plotRoc } from "./evaluation.ts";
import { plotConvergence, plotEmbedding, plotPositions, plotWeights } from "./learning.ts";
import { type Plot, shownRows } from "./spec.ts";
import { plotDependencies, plotTree } from "./trees.ts";

const SHOWN_TREES = 3;

function draw({ bars = [], curve, confusion, dependencies = [], trees = [] }: Figures): Plot[] {
  return [
    ...bars.map(({ weights, title }) => plotWeights(weights, title)),
    ...curve?.history && curve.history.length > 1 ? [plotConvergence(curve)] : [],
    ...confusion ? [plotConfusion(...confusion)] : [],
    ...dependencies.map((words, i) => plotDependencies(words, `Sentence ${i + 1}`)),
    ...trees.flatMap((parses, i) => parses.map((tree) => plotTree(tree, `Sentence ${i + 1}`))),
  ];
}

function weightPlots(pipeline: Pipeline): Plot[] {
  const { kernelWeights, layout } = pipeline;
  const kernels = kernelWeights.map(({ kernel, weight }) => ({
    name: viewNameOf(kernel, pipeline) ?? describeKernel(kernel),
    weight,
  }));
  const groups = groupWeights(kernelWeights).map(([name, weight]) => ({ name, weight }));
  return [
    ...groups.length > 0 ? [plotWeights(groups, layout?.views ? "View weights" : "Group weights")] : [],
    ...plotPositions(kernelWeights),
    ...kernels.length > 1 ? [plotWeights(kernels, "Kernel weights")] : [],
  ];
}

function needsTrainingRows(kernel: Kernel): boolean {
  return isPrecomputed(kernel) || kernel.type === "identity" || partsOf(kernel).some(needsTrainingRows);
}

/** A model's own embedding, or else kernel PCA under its kernel. A model without support vectors has neither. */
export function embeddingPlots({ model }: Pipeline, points: Points, labels?: ArrayLike<Label>): Plot[] {
  const space = embeddingOf(model);
  if (space) return [plotEmbedding(space.transform(points), labels)];
  const { kernel, basis } = model.expansion, [rows, remark] = shownRows(points.rows);
  if (needsTrainingRows(kernel) || basis.rows === 0 || rows.length < 3) return [];
  const some = points.selectRows(rows);
  try {
    const coordinates = fitKernelPca(some, { kernel, components: 2 }).transform(some);
    const own = plotEmbedding(coordinates, labels && pick(labels, rows), "The rows under the model's kernel");
    return [remark ? Object.assign(own, { title: { ...own.title, subtitle: remark } }) : own];
  } catch (error) {
    // Rows that are all alike have no components, and an indefinite kernel may have none either.
    if (error instanceof RangeError) return [];
    throw error;
  }
}

export function outcomePlots(task: Task, outcomes: Outcomes, namesClass = false): Plot[] {
  const { truth, predicted } = outcomes;
  if (task === "regress") return [plotResiduals(truth as number[], predicted as number[])];
  if (!canBeMarked(task, outcomes)) return [];
  const ranking = rankingOf(outcomes), remark = ` for ${JSON.stringify(String(outcomes.ranking?.positive))}`;
  const named = (own: Plot): Plot =>
    namesClass ? Object.assign(own, { title: { ...own.title, subtitle: own.title.subtitle + remark } }) : own;
  return [
    plotConfusion(truth, predicted),
    ...ranking ? [plotRoc(...ranking), plotPrecisionRecall(...ranking)].map(named) : [],
  ];
}

/** What a model learned, and how its solver went. */
export function fitPlots(pipeline: Pipeline, withColumns: boolean): Plot[] {
  const { bars, ...figures } = ROW_MODELS.kindOf(pipeline).figures(pipeline);
  return [
    ...weightPlots(pipeline),
    ...draw({ ...figures, bars: bars?.filter(({ title }) => withColumns || title !== "Columns") }),
  ];
}

/** `points` have had the pipeline's preprocessing. */
function plotRows(pipeline: Pipeline, points?: Points, labels?: ArrayLike<Label>): Plot[] {
  const hasRows = points !== undefined && points.rows > 0, { task } = pipeline;
  return [
    ...fitPlots(pipeline, true),
    ...hasRows && labels && task !== "embed" ? outcomePlots(task, outcomesOf(pipeline, points, labels)) : [],
    ...hasRows ? embeddingPlots(pipeline, points, labels) : [],
  ];
}

/**
 * The pictures that apply to a model: its weights and convergence, and with data its errors, an embedding or parse trees.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { fitSvc, plot } from "@gramkit/gramkit";
 *
 * const rows = [[0, 1], [1, 0], [4, 5], [5, 3]], labels = ["a", "a", "b", "b"];
 * const [confusion, roc] = plot(fitSvc(rows, labels), rows, labels);
 * assertEquals([confusion.title.text, roc.title.subtitle], ["Confusion matrix", "Area 1.0000"]);
 * ```
 *
 * @param model Any fitted model.
 * @param data What its `predict` takes, or sentences for a grammar. The first three sentences are parsed.
 * @param labels A label for each row, or a list of them for each sequence.
 */
export function plot(
  model: SavedModel,
  data?: DataLike | readonly SequenceLike[] | readonly Sentence[] | readonly (readonly ConlluWord[])[],
  labels?: ArrayLike<Label> | readonly ArrayLike<Label>[],
): Plot[] {
  if (ROW_MODELS.has(model)) {
    const pipeline = asPipeline(model);
    return plotRows(
      pipeline,
      data && pipeline.features(data as DataLike),
      labels as ArrayLike<Label> | undefined,
    );
  }
  return draw(
    SAVED_MODELS.kindOf(model, "plot").figures(model, {
      inputs: (data ?? []) as readonly unknown[],
      labels: labels as ArrayLike<Label>[] | undefined,
      shown: SHOWN_TREES,
    }),
  );
}
