// Scores as the rows of a summary.
import { variance } from "../../core/arrays.ts";
import type { Label } from "../../core/labels.ts";
import { short } from "../../core/wording.ts";
import type { Decision } from "../../methods/pipeline/decision.ts";
import type { Scores } from "../../methods/pipeline/metrics.ts";
import {
  classOf,
  formatScore,
  headline,
  nameOf,
  OF_ONE_CLASS,
} from "../../methods/pipeline/score_wording.ts";
import type { ValidationResult } from "../../methods/pipeline/scoring.ts";

/** A row for each score, and then for each count. */
export function scoreRows(scores: object, counts: Readonly<Record<string, number>>): string[][] {
  return [
    ...Object.entries(scores).map(([metric, value]) => [metric, formatScore(metric, value)]),
    ...Object.entries(counts).map(([name, count]) => [name, `${count}`]),
  ];
}

/** The scores of a model of rows, each with its baseline and its class. */
export function evaluationRows(
  scores: Scores,
  baseline: Scores,
  positive: Label | undefined,
  rows: number,
): string[][] {
  const lines = Object.entries(scores).map(([metric, value]) => {
    const plain = baseline[metric as keyof Scores],
      about = metric === "f1" ? "the mean over the classes" : classOf(metric, positive).trim();
    return [
      nameOf(metric),
      formatScore(metric, value),
      plain === undefined ? "" : `baseline ${formatScore(metric, plain)}`,
      about,
    ];
  });
  return [...lines, ["rows", `${rows}`]];
}

export function validationRows(validation: ValidationResult, positive?: Label): string[][] {
  const { scores, foldScores, folds, rows, by: { splitBy, time } = {} } = validation;
  const metric = "accuracy" in scores ? "accuracy" : "r2", lead = headline(validation, positive);
  const values = foldScores.map((fold) => fold[metric]!);
  const which = values.length < folds ? `${values.length} of ${folds} folds` : `${folds} folds`;
  const how = `${splitBy === undefined ? "" : `, split by "${splitBy}"`}${
    time === undefined ? "" : `, forward in "${time}"`
  }`;
  const deviation = Math.sqrt(variance(values) * values.length / (values.length - 1));
  const spread = values.length > 1 && rows > folds
    ? `; ${metric} varies by ±${deviation.toFixed(4)} between folds`
    : "";
  const [general, own] = [false, true].map((isOwn) =>
    Object.entries(scores).filter(([name]) => OF_ONE_CLASS.includes(name) === isOwn)
      .map(([name, value]) => `${nameOf(name)} ${formatScore(name, value)}`).join(", ")
  );
  return [
    ...lead ? [["Score", lead]] : [],
    ["Cross-validated", general],
    ...own ? [["", `${own}${classOf("auroc", positive)}`]] : [],
    ["", `on ${rows} held-out rows in ${which}${how}${spread}`],
  ];
}

export function decisionRows({ positive, threshold, line }: Decision = {}): string[][] {
  if (line) {
    return [["Decision", `${short(line[0])} + ${short(line[1])} × the mean, which is nearer the median`]];
  }
  return threshold === undefined
    ? []
    : [["Decision", `${JSON.stringify(String(positive))} from the probability ${short(threshold)} on`]];
}
