// Gives a fitted model what its held-out rows have shown: its decision, and how sure it can be.
import { evenlySpaced, pick } from "../../core/arrays.ts";
import { OptionError } from "../../core/errors.ts";
import { heldScores } from "../../evaluation/conformal.ts";
import { fitSpread } from "../../evaluation/spread.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { classifierOf, PREDICTORS } from "../kinds/rows/table.ts";
import { probabilityRemedy, revisedDecision } from "../pipeline/decision.ts";
import { METRICS } from "../pipeline/metrics.ts";
import { Pipeline } from "../pipeline/pipeline.ts";
import { type Profile, spreadInputs, surpriseOf } from "../pipeline/profile.ts";
import { columnFor } from "../pipeline/roles.ts";
import { type Fold, givenDecision, type Verdict } from "../validation/deciding.ts";
import type { Job } from "./job.ts";
import { leakWarnings } from "./leaks.ts";
import { SIZE_FOR_ERRORS } from "./size_limit.ts";

/** More held-out rows than this would add time, and little precision. */
const MOST_ROWS = 5000;

function errorsOf(pipeline: Pipeline, { task, rows, labels }: Job, folds: readonly Fold[]): Profile {
  if (task === "classify") {
    // A fold that had only one class to learn from was sure of it.
    const surprises = folds.flatMap(({ surprises, truth, predicted }) =>
      surprises ? [...surprises] : truth.map((label, i) => surpriseOf(Number(label === predicted[i])))
    );
    return { errors: heldScores(Float64Array.from(surprises)) };
  }
  const all = folds.flatMap(({ rows, predicted }) =>
    Array.from(rows, (row, i) => ({ row, value: predicted[i] as number }))
  );
  const held = pick(all, evenlySpaced(all.length, MOST_ROWS)), profile = pipeline.profile ?? {};
  const points = profile.reach
    ? pipeline.features(rows.selectRows(held.map(({ row }) => row)))
    : new Matrix(held.length, 0);
  const isPositive = labels.every((label) => label as number >= 0);
  const errors = Float64Array.from(held, ({ row, value }) => Math.abs(labels[row] as number - value));
  const [spread, scores] = fitSpread(
    spreadInputs(profile, held.map(({ value }) => value), points),
    errors,
    isPositive,
  );
  return { errors: heldScores(scores), spread, isPositive };
}

/** The model as its user gets it. */
export function finished(pipeline: Pipeline, job: Job, verdict?: Verdict): Pipeline {
  const { settings, settings: { metric, id, maxSize = Infinity } } = job,
    { model } = pipeline,
    notes = [...pipeline.notes];
  const decision = verdict ? verdict.decision : givenDecision(settings),
    hasChances = classifierOf(model)?.hasProbabilities;
  // Only its checks are wanted here.
  revisedDecision({ model }, decision ?? {});
  if (metric === "log-loss" && !hasChances) {
    throw new OptionError(`Cannot use the metric ${metric}: ${probabilityRemedy(model)}`);
  }
  if (metric && METRICS[metric].ofCounts && decision && decision.threshold === undefined) {
    notes.push(
      `No threshold was chosen for ${metric}: ${
        hasChances ? "too few rows were held out" : probabilityRemedy(model)
      }`,
    );
  }
  const warnings = leakWarnings(job);
  const profile = {
    ...pipeline.profile,
    ...verdict && maxSize >= SIZE_FOR_ERRORS && errorsOf(pipeline, job, verdict.folds),
    ...warnings.length > 0 && { warnings },
  };
  return new Pipeline({
    ...pipeline,
    model: verdict?.sharpness && PREDICTORS.kindOf(model).sharpened?.(model, verdict.sharpness) || model,
    notes,
    decision,
    profile: Object.keys(profile).length > 0 ? profile : undefined,
    layout: id === undefined ? undefined : { id: columnFor(job.rows, id, "id").name },
  });
}
