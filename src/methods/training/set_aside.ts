// A fold would nearly double the time of a large table. So the model itself is scored, on a few rows that it is not given.
import { pick } from "../../core/arrays.ts";
import { Run } from "../../core/progress.ts";
import { Pipeline } from "../pipeline/pipeline.ts";
import { tiesOf } from "../pipeline/roles.ts";
import { outcomesOf } from "../pipeline/outcomes.ts";
import { bestGuess } from "../pipeline/scoring.ts";
import { type Verdict, verdictOf, withPositive } from "../validation/deciding.ts";
import { finished } from "./finishing.ts";
import { fitJob, FITTING_SHARE, fitToShrink, startsPerColumn } from "./fitting.ts";
import { type Job, textColumns } from "./job.ts";
import { sizeNote, withinSize } from "./size_limit.ts";
import { splitsOf } from "./splits.ts";

/** From this many rows on, a fiftieth of them are set aside, within bounds. */
const LEAST_ROWS = 20_000, ASIDE_SHARE = 0.02, LEAST_ASIDE = 1000, MOST_ASIDE = 4000;
/** The seconds, and at most the share of a time limit, that are kept for building, scoring and saving the model. */
const CLOSING_SECONDS = 1.2, CLOSING_SHARE = 0.3;

/** The latest rows are the last that a model should go without, and a share of the groups must be many groups. */
export function setsRowsAside(job: Job): boolean {
  const { rows, settings } = job;
  if (rows.rows < LEAST_ROWS || settings.time !== undefined || !startsPerColumn(job)) return false;
  return settings.splitBy === undefined || new Set(tiesOf(rows, settings)!.groups).size >= LEAST_ROWS;
}

export function fitWithRowsAside(job: Job): Pipeline {
  const { task, rows, labels, settings, settings: { timeLimit: limit } } = job;
  const timeLimit = limit && limit - Math.min(CLOSING_SECONDS, CLOSING_SHARE * limit);
  const run = Run.start({ ...settings, timeLimit });
  const folds = Math.round(rows.rows / Math.max(LEAST_ASIDE, Math.min(MOST_ASIDE, ASIDE_SHARE * rows.rows)));
  const [split] = splitsOf(job, { ...settings, folds }, 1, run), known = pick(labels, split.train);
  const classes = task === "classify" ? new Set(known) : undefined;
  // A class keeps its only rows.
  const test = split.test.filter((row) => classes?.has(labels[row]) ?? true);
  const sampleWeights = settings.sampleWeights
    ? Float64Array.from(settings.sampleWeights)
    : new Float64Array(rows.rows).fill(1);
  for (const row of test) sampleWeights[row] = 0;
  const own = { ...job, settings: { ...settings, sampleWeights } },
    free = { ...own, settings: { ...own.settings, maxSize: undefined } };
  const groups = tiesOf(rows.selectRows(test), settings)?.groups;
  const judged = (fitted: Pipeline): Verdict => {
    const outcomes = outcomesOf(
      withPositive(fitted, settings),
      fitted.features(rows.selectRows(test)),
      pick(labels, test),
    );
    return verdictOf(task, settings, [{ ...outcomes, rows: test, groups, guess: bestGuess(task, known) }], {
      folds,
      warnings: [],
    });
  };
  // Text heeds a size limit while it is fitted. Otherwise the limited model is made from the whole one.
  const isShrunk = settings.maxSize !== undefined && textColumns(rows) === 0;
  const share = settings.maxSize === undefined ? 1 : FITTING_SHARE,
    first = run.part(0, share),
    rest = run.part(share, 1);
  const fitted = isShrunk ? fitToShrink(free, first, timeLimit) : fitJob(own, first, timeLimit);
  const pipeline = isShrunk ? withinSize(fitted, own, rest) : fitted;
  const whole = isShrunk
    ? fitted
    : settings.maxSize && !rest.shouldStop(0) && fitToShrink(free, rest, timeLimit);
  const verdict = judged(pipeline), { validation } = verdict;
  const notes = [
    ...pipeline.notes,
    `${test.length} of the ${rows.rows} rows were set aside to score the model; it learns from them too with the option folds set to 0`,
    ...whole ? [sizeNote(validation.scores, judged(whole).validation.scores)] : [],
  ];
  return finished(new Pipeline({ ...pipeline, validation, notes }), job, verdict);
}
