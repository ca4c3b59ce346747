// The report on a model of rows, in the order of a reader's questions: how good it is, why, where it errs, and how it was fitted.
import { argmax, evenlySpaced, range, sortedPositions } from "../core/arrays.ts";
import { Table } from "../core/data/table.ts";
import type { Label } from "../core/labels.ts";
import type { Progress } from "../core/progress.ts";
import { short } from "../core/wording.ts";
import type { DataLike } from "../io/tables/views.ts";
import { valuesPerRow } from "../kernels/columns/walked.ts";
import type { Points } from "../kernels/data/points.ts";
import { Matrix } from "../linalg/matrix.ts";
import { cellText } from "../methods/explain/effects.ts";
import { explain, explainRows } from "../methods/explain/explain.ts";
import { obstacleOf } from "../methods/explain/probe.ts";
import { PREDICTORS } from "../methods/kinds/rows/table.ts";
import { type Answers, answersOf, positiveOf } from "../methods/pipeline/decision.ts";
import { asPipeline, type Model, type Pipeline } from "../methods/pipeline/pipeline.ts";
import { featuresByColumn, placeIn, type Rows, toRows } from "../methods/pipeline/preprocessing.ts";
import { idsOf } from "../methods/pipeline/roles.ts";
import { headline } from "../methods/pipeline/score_wording.ts";
import { type Outcomes, outcomesOf } from "../methods/pipeline/outcomes.ts";
import { OutcomeTally } from "../methods/pipeline/scoring.ts";
import { hasLetterImportance } from "../methods/sequences/importance.ts";
import { needsLabels } from "../methods/task.ts";
import { calibrationPlot, columnPlots, effectPlots } from "./explanations.ts";
import { plotWeights } from "./learning.ts";
import { sequenceSections } from "./logos.ts";
import { embeddingPlots, fitPlots, outcomePlots } from "./models.ts";
import { type Page, renderPage, type ReportOptions, type Section } from "./report.ts";
import type { Plot } from "./spec.ts";

const WORST_ROWS = 10, SHOWN_REASONS = 3, LONGEST_CELL = 40;
/** Columns are weighed only if changing each of them once takes fewer multiply-adds than this. */
const MOST_WORK = 3e8;

/** Rows for a report, with their features and any labels. */
export interface ReportRows {
  readonly rows: Rows;
  readonly points: Points;
  readonly labels?: ArrayLike<Label>;
}

/** Why the report has no explanation, if it has none. */
function hindranceOf(pipeline: Pipeline, { points }: ReportRows): string | undefined {
  const obstacle = obstacleOf(pipeline),
    width = points instanceof Matrix ? points.columns : points.values.length / points.rows;
  if (obstacle) return obstacle;
  if (!pipeline.profile?.typical && points.rows < 2) return "one row is too few";
  const columns = featuresByColumn(pipeline.preprocessing).length;
  return columns * width * valuesPerRow(pipeline.model.expansion) > MOST_WORK
    ? "that would take minutes; use explain"
    : undefined;
}

function calibrationPlots(
  pipeline: Pipeline,
  { truth, hasProbabilities }: Outcomes,
  answers: Answers,
): Plot[] {
  if (!hasProbabilities) return [];
  const { classes } = pipeline, positive = positiveOf(pipeline), chances = answers.chances();
  const codes = range(chances.rows).map((row) =>
    positive === undefined ? argmax(chances.row(row)) : classes.indexOf(positive)
  );
  return [calibrationPlot(
    Float64Array.from(codes, (code, row) => Number(truth[row] === classes[code])),
    Float64Array.from(codes, (code, row) => chances.get(row, code)),
    positive === undefined ? "the likeliest class" : JSON.stringify(String(positive)),
  )];
}

/** For each row, the columns that moved its prediction most, with their cells. */
function reasonsOf(pipeline: Pipeline, all: Rows, rows: Rows): string[] {
  const background = pipeline.profile?.typical ? undefined : all.selectRows(evenlySpaced(all.rows, 8));
  return explainRows(pipeline, rows, { background }).rows.map(({ label, contributions }, row) => {
    const leading = Object.entries(contributions).filter(([, part]) => part !== 0).sort((a, b) =>
      Math.abs(b[1]) - Math.abs(a[1])
    );
    const reasons = leading.slice(0, SHOWN_REASONS).map(([name, part]) => {
      const cell = rows instanceof Table ? idsOf(pipeline.preprocessing, rows, name)?.cells[row] : undefined;
      const shown = cell === undefined ? "" : ` = ${cellText(cell).slice(0, LONGEST_CELL)}`;
      return `${name}${shown} (${part > 0 ? "+" : ""}${short(part)})`;
    });
    return `${label === undefined ? "" : `For ${label}: `}${reasons.join(", ")}`;
  });
}

function worstErrors(
  pipeline: Pipeline,
  { rows }: ReportRows,
  outcomes: Outcomes,
  isExplained: boolean,
): Section["table"] {
  const { truth, predicted, surprises, hasProbabilities } = outcomes;
  const sizes = surprises ??
    truth.map((value, row) => Math.abs(value as number - (predicted[row] as number)));
  const worst = sortedPositions(Float64Array.from(sizes, (size) => -size)).filter((row) =>
    truth[row] !== predicted[row]
  ).slice(0, WORST_ROWS);
  if (worst.length === 0) return undefined;
  const ids = idsOf(pipeline.preprocessing, rows, pipeline.layout?.id),
    reasons = isExplained && reasonsOf(pipeline, rows, rows.selectRows(worst));
  const text = (label: Label): string => surprises ? String(label) : cellText(label as number);
  return [
    [
      "Where",
      ...ids ? [ids.name] : [],
      "True",
      "Predicted",
      ...hasProbabilities ? ["Probability of the truth"] : [],
      ...reasons ? ["Main reasons"] : [],
    ],
    ...Array.from(worst, (row, at) => [
      placeIn(rows, row).join(" "),
      ...ids ? [ids.cells[row] ?? ""] : [],
      text(truth[row]),
      text(predicted[row]),
      ...hasProbabilities ? [short(Math.exp(-sizes[row]))] : [],
      ...reasons ? [reasons[at]] : [],
    ]),
  ];
}

function leadOf(pipeline: Pipeline, outcomes?: Outcomes): string[] {
  const { task, validation, model } = pipeline, positive = positiveOf(pipeline);
  const tally = outcomes && needsLabels(task) ? new OutcomeTally(task).add(outcomes) : undefined;
  const own = tally &&
    headline({ scores: tally.scores, baseline: tally.baseline, metric: validation?.metric }, positive);
  const caveat = tally?.rows === model.expansion.trainingRows
    ? " If these are the training rows, that flatters the model."
    : "";
  const held = validation && headline(validation, positive);
  return [
    ...held ? [`On ${validation.rows} rows held out in training: ${held}.`] : [],
    ...own ? [`On these ${tally.rows} rows: ${own}.${caveat}`] : [],
  ];
}

export function modelPage(
  pipeline: Pipeline,
  given: ReportRows | undefined,
  onProgress?: (progress: Progress) => unknown,
): Omit<Page, "title"> {
  const data = given?.rows.rows ? given : undefined, { model, task } = pipeline;
  const hasLetters = hasLetterImportance(pipeline),
    hindrance = data && !hasLetters ? hindranceOf(pipeline, data) : undefined;
  const explanation = data && !hindrance && !hasLetters
    ? explain(pipeline, data.rows, { onProgress })
    : undefined;
  const answers = data?.labels && task !== "embed" ? answersOf(pipeline, data.points) : undefined;
  const outcomes = answers && outcomesOf(pipeline, data!.points, data!.labels!, answers);
  const shares = PREDICTORS.kindOf(model).columnShares?.(model).map(({ name, share }) => ({
    name,
    weight: share,
  }));
  const sections: Section[] = [
    ...hasLetters ? sequenceSections(pipeline, data?.points) : [],
    {
      heading: "Columns",
      plots: explanation ? columnPlots(explanation) : shares && [plotWeights(shares, "Columns")],
      remark: hindrance && task !== "embed"
        ? `The effects of the columns are not shown: ${hindrance}.`
        : undefined,
    },
    { heading: "Effects", plots: explanation && effectPlots(explanation) },
    {
      heading: "Errors",
      plots: outcomes &&
        [...calibrationPlots(pipeline, outcomes, answers), ...outcomePlots(task, outcomes, true)],
    },
    {
      heading: "The worst errors",
      table: outcomes && needsLabels(task)
        ? worstErrors(pipeline, data!, outcomes, explanation !== undefined)
        : undefined,
    },
    {
      heading: "The model and its solver",
      plots: [
        ...data ? embeddingPlots(pipeline, data.points, data.labels) : [],
        ...fitPlots(pipeline, false),
      ],
    },
  ];
  return { lead: leadOf(pipeline, outcomes), warnings: pipeline.warnings, sections };
}

/**
 * A self-contained HTML page on a model of rows: its score beside guessing, the columns that matter, their effects,
 * calibration or residuals, the worst errors, and last its solver.
 *
 * @example
 * ```ts
 * import { assertStringIncludes } from "@std/assert";
 * import { fitAuto, readDataset, renderModelReport } from "@gramkit/gramkit";
 *
 * const { data, labels } = readDataset("examples/data/wine.csv");
 * assertStringIncludes(await renderModelReport(fitAuto(data, labels), data, labels), "Columns that matter");
 * ```
 *
 * @param model A fitted model of rows.
 * @param data Rows as for its `predict`, best of all ones that it was not trained on.
 * @param labels Their labels, which the errors need.
 * @param options The title, and any lines to end with.
 * @returns The page.
 */
export async function renderModelReport(
  model: Model,
  data?: DataLike,
  labels?: ArrayLike<Label>,
  options: ReportOptions = {},
): Promise<string> {
  const pipeline = asPipeline(model),
    rows = data && { rows: toRows(data), points: pipeline.features(data), labels };
  return await renderPage({
    title: options.title ?? "Report",
    ...modelPage(pipeline, rows),
    closing: options.summary,
  });
}
