// Fits a job. For `auto`, that first means choosing between the per-column learner and the kernel banks.
import { sum } from "../../core/arrays.ts";
import { OptionError } from "../../core/errors.ts";
import { onlyIn } from "../../core/options.ts";
import type { Run } from "../../core/progress.ts";
import { toTable } from "../../io/tables/views.ts";
import type { ColumnFindings, ColumnRegressor } from "../../kernels/columns/models.ts";
import { trainingPoints } from "../../kernels/data/points.ts";
import { probeClassifiers, probeRegressors } from "../../kernels/selection/automatic.ts";
import { columnSelection } from "../../kernels/selection/blend.ts";
import type { AutoSelection } from "../../kernels/selection/final_fit.ts";
import { SparseMatrix } from "../../linalg/sparse_matrix.ts";
import { EVERY_KIND, kindOfColumn } from "../columns/table.ts";
import { Pipeline } from "../pipeline/pipeline.ts";
import { AUTO, BLENDED, PER_COLUMN } from "../table/automatic_methods.ts";
import { fitByTrainer, type Job, preprocess, textColumns } from "./job.ts";
import { RACE_SHARE, raceLearners } from "./race.ts";
import { withinSize } from "./size_limit.ts";

/** The banks cost little on this many rows. They are tried on a sample of that size, or blended in if it is all. */
const PROBE_ROWS = 800;
const MOST_BANK_ROWS = 50_000, MOST_BANK_CLASSES = 50;
/** Of the time under a size limit. */
export const FITTING_SHARE = 0.85;
/** Banks treat all columns alike, so they are tried only if the learned kernels use this share of them alike. */
const EVEN_SHARE = 0.7;
/** They must lead by this many standard errors in the share of errors, or by this share of the squared error. */
const CLASS_LEAD = 1.5, VALUE_LEAD = 0.25;

/** Whether the data or the options are such as only the banks take. */
function needsBanks({ rows, settings: { groups, standardize } }: Job): boolean {
  return rows instanceof SparseMatrix || groups !== undefined || standardize === false ||
    toTable(rows).columns.some((column) => kindOfColumn(column, EVERY_KIND).name === "sequence");
}

/** Whether it is a job of `auto` that the per-column learner takes. */
export function startsPerColumn(job: Job): boolean {
  const { learner } = job.settings;
  return learner === "per-column" || (learner === "auto" && !needsBanks(job));
}

/** Whether the banks are worth trying beside it. They do not read text, choose on random folds, and grow with the square of the rows and classes. */
export function hasRival({ task, rows, labels, settings }: Job): boolean {
  return settings.learner === "auto" && (settings.splitBy ?? settings.time) === undefined &&
    rows.rows <= MOST_BANK_ROWS &&
    (task === "regress" || new Set(labels).size <= MOST_BANK_CLASSES) &&
    textColumns(rows) === 0;
}

/** The number of columns that count is taken as 1 over the sum of the squared shares. */
function areEven({ columns }: ColumnFindings): boolean {
  return EVEN_SHARE * columns.length * sum(columns.map(({ share }) => share * share)) <= 1;
}

function probeBanks(job: Job, run: Run): number {
  const { method, task, labels, settings } = job, points = trainingPoints(preprocess(job)[1]);
  const options = {
    ...onlyIn(method.trainers[task]![0], settings),
    ...run.options,
    selectionRows: PROBE_ROWS,
  };
  return task === "regress"
    ? probeRegressors(points, labels as number[], options)
    : probeClassifiers(points, labels, options);
}

function asAutomatic(fitted: Pipeline, heldLosses: AutoSelection["heldLosses"]): Pipeline {
  const selection = fitted.selection ?? columnSelection(fitted.model as ColumnRegressor);
  return new Pipeline({
    ...fitted,
    method: AUTO.name,
    selection: { ...selection, ...heldLosses && { heldLosses } },
  });
}

function fitPerColumnAlone(job: Job, run: Run, timeLimit?: number): Pipeline {
  return asAutomatic(fitByTrainer({ ...job, method: PER_COLUMN }, run, timeLimit), undefined);
}

/** The banks replace the per-column model if they are clearly better, even on a sample. */
function fitPerColumnFirst(job: Job, run: Run, timeLimit?: number): Pipeline {
  const fitted = fitByTrainer({ ...job, method: PER_COLUMN }, run.part(0, 0.9), timeLimit);
  const { findings } = fitted.model as ColumnRegressor, perColumn = findings.heldLoss;
  if (!(perColumn > 0) || !areEven(findings) || run.shouldStop(0)) {
    return asAutomatic(fitted, undefined);
  }
  const banks = probeBanks(job, run.part(0.9, 0.93));
  const lead = job.task === "regress"
    ? VALUE_LEAD * perColumn
    : CLASS_LEAD * Math.sqrt(perColumn / PROBE_ROWS);
  const rival = banks < perColumn - lead && !run.shouldStop(0) && fitByTrainer(job, run.part(0.93, 1));
  return asAutomatic(rival && !run.shouldStop(1) ? rival : fitted, { perColumn, banks });
}

/** The model that a size limit is applied to. Only its columns of text have heeded that. */
export function fitToShrink(job: Job, run: Run, timeLimit?: number): Pipeline {
  if (job.method.encodesTarget) return fitByTrainer(job, run, timeLimit);
  if (startsPerColumn(job)) return fitPerColumnAlone(job, run, timeLimit);
  throw new OptionError(
    "Cannot limit the size of this model: only the per-column learner can, and it takes no sparse rows, sequences or groups",
  );
}

export function fitJob(job: Job, run: Run, timeLimit?: number): Pipeline {
  const { learner, maxSize } = job.settings;
  if (maxSize !== undefined) {
    return withinSize(
      fitToShrink(job, run.part(0, FITTING_SHARE), timeLimit),
      job,
      run.part(FITTING_SHARE, 1),
    );
  }
  if (learner === "banks") {
    const probability = job.task === "classify" ? job.settings.probability ?? false : undefined;
    return fitByTrainer({ ...job, settings: { ...job.settings, probability } }, run, timeLimit);
  }
  if (!startsPerColumn(job)) return fitByTrainer(job, run, timeLimit);
  if (!hasRival(job)) return fitPerColumnAlone(job, run, timeLimit);
  if (job.task === "classify" && job.rows.rows <= PROBE_ROWS) {
    return fitByTrainer({ ...job, method: BLENDED }, run, timeLimit);
  }
  const race = raceLearners(job, run.part(0, RACE_SHARE, "comparing learners"), timeLimit);
  if (!race) return fitPerColumnFirst(job, run, timeLimit);
  const fitted = fitByTrainer(
    race.leads ? { ...job, method: PER_COLUMN } : job,
    run.part(RACE_SHARE, 1),
    timeLimit && (1 - RACE_SHARE) * timeLimit,
  );
  return asAutomatic(fitted, race.heldLosses);
}
