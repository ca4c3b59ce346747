// Chooses a threshold, or a correction towards the median, from held-out rows, and scores it on rows that did not choose it.
import { dot, mean, sortedPositions, sum, tally } from "../../core/arrays.ts";
import { OptionError } from "../../core/errors.ts";
import { encodeLabels, type Label } from "../../core/labels.ts";
import type { OptionSchema } from "../../core/options.ts";
import { alongLine, type Decider, type Decision, positiveAmong } from "../pipeline/decision.ts";
import { type Metric, METRICS } from "../pipeline/metrics.ts";
import type { Pipeline } from "../pipeline/pipeline.ts";
import type { Outcomes } from "../pipeline/outcomes.ts";
import { scoreFolds, type ValidationResult } from "../pipeline/scoring.ts";
import type { PipelineOptions } from "../table/options.ts";
import type { Task } from "../task.ts";
import { sharpened } from "./sharpening.ts";

/** The held-out rows are cut into this many parts, and each is decided by what the others chose. */
const PARTS = 5;
/** With fewer rows than this in all, or of the positive class, a choice would be noise. */
const LEAST_ROWS = 30, LEAST_POSITIVES = 4;
const LINE_STEPS = 50;
/** Of the mean error. A smaller error gets no more weight than one of this size. */
const LEAST_ERROR = 1e-4;

type Wishes = Pick<PipelineOptions, "metric" | "positive" | "threshold" | "splitBy" | "time"> & {
  readonly probability?: boolean;
};

/** Checks the options of a decision against the labels. It settles the positive class, and asks for probabilities where they are needed. */
export function decisionSettings(
  task: Task,
  labels: readonly Label[],
  wishes: Wishes,
  schema: OptionSchema,
): Wishes {
  const { metric: name, positive: wanted, threshold } = wishes, metric = name && METRICS[name];
  if (metric && metric.task !== task) {
    throw new OptionError(`Cannot use the metric ${name}: it does not apply when the task is to ${task}`);
  }
  const option = wanted !== undefined ? "positive" : threshold !== undefined ? "threshold" : undefined;
  if (option && task !== "classify") {
    throw new OptionError(`Cannot use the option ${option}: the task is to ${task}`);
  }
  if (task !== "classify" || !(option ?? metric)) return {};
  const known = labels.filter((label) => label !== ""),
    { classes } = encodeLabels(known, known.length),
    counts = tally(known);
  const isSecondRarer = counts.get(classes[1])! <= counts.get(classes[0])!;
  const usual = metric?.positive
    ? classes[Number(isSecondRarer)]
    : threshold === undefined
    ? undefined
    : classes[1];
  const positive = wanted !== undefined
    ? positiveAmong(classes, wanted)
    : classes.length === 2
    ? usual
    : undefined;
  if (positive === undefined && (threshold !== undefined || metric?.positive === "always")) {
    const what = threshold === undefined ? `the metric ${name}` : "the option threshold";
    throw new OptionError(
      `Cannot use ${what} on ${classes.length} classes: name one with the option positive`,
    );
  }
  const needsChances = threshold !== undefined || name === "log-loss" ||
    (metric?.ofCounts && positive !== undefined);
  return { positive, ...needsChances && "probability" in schema && { probability: true } };
}

/** A fold's model, which knows the positive class. Its threshold is applied later, to its outcomes. */
export function withPositive({ model }: Pipeline, { positive }: Wishes): Decider {
  return { model, decision: { positive } };
}

/** The outcomes of some held-out rows of a job. */
export interface Fold extends Outcomes {
  readonly rows: Int32Array;
}

interface HeldRow {
  readonly truth: Label;
  /** The predicted value, or the probability of the positive class. */
  readonly value: number;
}

/** Half way between the two probabilities that the best cut parts. */
function bestThreshold(rows: readonly HeldRow[], positive: Label, { ofCounts }: Metric): number | undefined {
  const positives = rows.filter(({ truth }) => truth === positive).length;
  if (positives < LEAST_POSITIVES) return undefined;
  const order = sortedPositions(rows.map(({ value }) => -value));
  let hits = 0, best = -Infinity, threshold: number | undefined;
  order.forEach((row, at) => {
    const { truth, value } = rows[row], next = rows[order[at + 1]]?.value ?? 0;
    hits += Number(truth === positive);
    const alarms = at + 1 - hits,
      merit = ofCounts!(hits, alarms, positives - hits, rows.length - positives - alarms);
    if (next < value && merit > best) [best, threshold] = [merit, (value + next) / 2];
  });
  return threshold;
}

/** The line of least absolute error, by least squares that are weighted again and again. */
function medianLine(rows: readonly HeldRow[]): Decision["line"] {
  const x = Float64Array.from(rows, ({ value }) => value),
    y = Float64Array.from(rows, ({ truth }) => truth as number);
  let [intercept, slope] = [0, 1];
  for (let step = 0; step < LINE_STEPS; step++) {
    const errors = y.map((own, i) => Math.abs(own - intercept - slope * x[i])),
      floor = LEAST_ERROR * mean(errors);
    const weights = errors.map((error) => floor / Math.max(floor, error)), total = sum(weights);
    const centre = dot(weights, x) / total,
      gaps = x.map((own) => own - centre),
      pulls = gaps.map((gap, i) => gap * weights[i]);
    slope = dot(pulls, y) / dot(pulls, gaps);
    intercept = dot(weights, y) / total - slope * centre;
  }
  return slope > 0 && Number.isFinite(intercept) ? [intercept, slope] : undefined;
}

/** What the options settle, with what the metric chooses on some held-out rows. */
function decisionOf({ metric, positive, threshold }: Wishes, rows: readonly HeldRow[]): Decision | undefined {
  const chosenBy = rows.length >= LEAST_ROWS ? metric : undefined;
  if (chosenBy === "mae") return { line: medianLine(rows) };
  if (positive === undefined) return undefined;
  const own = chosenBy && METRICS[chosenBy];
  return { positive, threshold: threshold ?? (own?.ofCounts && bestThreshold(rows, positive, own)) };
}

/** The decision of a model that has no held-out rows. */
export function givenDecision(wishes: Wishes): Decision | undefined {
  return decisionOf(wishes, []);
}

/** What held-out rows say of one set of options. */
export interface Verdict {
  readonly validation: ValidationResult;
  readonly decision?: Decision;
  /** The factor that the scores need, if they clearly need one. */
  readonly sharpness?: number;
  /** With their predictions as decided. */
  readonly folds: readonly Fold[];
}

export function verdictOf(
  task: Task,
  wishes: Wishes,
  raw: readonly Fold[],
  rest: Pick<ValidationResult, "folds" | "warnings">,
): Verdict {
  const [given, sharpness] = sharpened(raw);
  const valuesOf = ({ stakes, predicted }: Fold): ArrayLike<Label> =>
    task === "regress" ? predicted : stakes?.chances ?? [];
  const held = given.map((fold) =>
    Array.from(valuesOf(fold), (value, i) => ({ truth: fold.truth[i], value: value as number }))
  );
  const byPart = Array.from(
    { length: PARTS },
    (_, part) => decisionOf(wishes, held.flatMap((rows) => rows.filter((_, i) => i % PARTS !== part))),
  );
  const folds = given.map((fold) => ({
    ...fold,
    predicted: fold.predicted.map((own, i) => {
      const { line, positive, threshold } = byPart[i % PARTS] ?? {}, { stakes } = fold;
      if (line) return alongLine(line, own as number);
      return threshold === undefined || !stakes
        ? own
        : stakes.chances[i] >= threshold
        ? positive!
        : stakes.others[i];
    }),
  }));
  const { metric, splitBy, time } = wishes;
  const by = { ...splitBy !== undefined && { splitBy }, ...time !== undefined && { time } };
  const validation = {
    ...scoreFolds(task, folds),
    ...rest,
    ...metric && { metric },
    ...Object.keys(by).length > 0 && { by },
  };
  return { validation, folds, sharpness, decision: decisionOf(wishes, held.flat()) };
}
