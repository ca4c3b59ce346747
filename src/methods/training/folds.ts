// Cross-validation on rows. Each fold of each set of options is a task.
import { pick, pickIntegers, range } from "../../core/arrays.ts";
import { flatMapped, mapped } from "../../core/collections/iterables.ts";
import { Table } from "../../core/data/table.ts";
import { OptionError } from "../../core/errors.ts";
import { outputsInOrder, type WorkKind } from "../../core/executor.ts";
import { encodeLabels, type Label } from "../../core/labels.ts";
import { Run, type RunOptions } from "../../core/progress.ts";
import type { Split } from "../../evaluation/splits.ts";
import { classFactors, type ClassWeights } from "../../kernels/data/training_set.ts";
import { SparseMatrix } from "../../linalg/sparse_matrix.ts";
import { settledTable } from "../columns/settled.ts";
import { decodeMatrix, encodeMatrix, type MatrixState } from "../kinds/codecs.ts";
import { applyPreprocessing, plainPlan, type Rows } from "../pipeline/preprocessing.ts";
import { tiesOf } from "../pipeline/roles.ts";
import { type Outcomes, outcomesOf } from "../pipeline/outcomes.ts";
import { bestGuess } from "../pipeline/scoring.ts";
import { findMethod } from "../table/table.ts";
import { type Fold, type Verdict, verdictOf, withPositive } from "../validation/deciding.ts";
import { fitJob } from "./fitting.ts";
import { type Job, type Settings, usesGram } from "./job.ts";
import { blamingCell } from "./overflow.ts";
import { labelledRows, splitsOf } from "./splits.ts";

/** Some rows of the data. Of a Gram matrix, or several side by side, only the training rows' columns are kept. */
function cut(job: Job, chosen: Int32Array, train: Int32Array): Rows {
  if (!usesGram(job.settings)) return job.rows.selectRows(chosen);
  const points = applyPreprocessing(plainPlan(job.rows), job.rows.selectRows(chosen), "train");
  const count = job.rows.rows;
  if (points.columns % count !== 0) {
    throw new TypeError(
      `Cannot use a precomputed kernel: the data is ${count}x${points.columns}, expected ${count} columns per kernel`,
    );
  }
  const columns = [...range(points.columns / count)].flatMap((block) =>
    [...train].map((row) => block * count + row)
  );
  return (points instanceof SparseMatrix ? points.toDense() : points).transpose().selectRows(columns)
    .transpose();
}

/** Class weights for a fold, without the classes that it lacks. */
function foldClassWeights(
  { labels: all, settings: { classWeights } }: Job,
  labels: readonly Label[],
): ClassWeights | undefined {
  if (classWeights === undefined || classWeights === "balanced") return classWeights;
  const { classes } = encodeLabels(all, all.length);
  const factors = classFactors(classes, new Float64Array(0), classWeights);
  const present = new Set(labels);
  return new Map(
    classes.flatMap((label, code) => present.has(label) ? [[label, factors[code]] as const] : []),
  );
}

interface FoldInput {
  readonly trial: number;
  readonly split: Split;
  readonly limits: RunOptions;
}

/** A fold that was stopped has no outcomes, nor has one whose options are infeasible. */
interface FoldOutput {
  readonly outcomes?: Outcomes;
  readonly failure?: string;
  readonly warnings: readonly string[];
}

/** What the folds share. */
interface Trials extends Pick<Job, "method" | "task" | "labels" | "rows"> {
  readonly trials: readonly Settings[];
  readonly widthsByFold: Map<string, Job["widths"]>;
}

function runFold({ trials, widthsByFold, ...data }: Trials, { trial, split, limits }: FoldInput): FoldOutput {
  const own = trials[trial], fold = `${own.folds} ${own.seed} ${split.test[0]}`, run = Run.start(limits);
  if (run.shouldStop(0)) return { warnings: [] };
  // Sample weights decide which rows a criterion sees, and may themselves be searched.
  if (!own.sampleWeights && !widthsByFold.has(fold)) widthsByFold.set(fold, new Map());
  const job = { ...data, settings: own, widths: own.sampleWeights ? undefined : widthsByFold.get(fold) };
  const { sampleWeights } = job.settings;
  const train = sampleWeights ? split.train.filter((row) => sampleWeights[row] !== 0) : split.train;
  const labels = pick(job.labels, train);
  const truth = pick(job.labels, split.test);
  // With a single class to learn from, the prediction is that class.
  const known = pick(labels, labelledRows(job.method, labels)), guess = bestGuess(job.task, known);
  if (job.task === "classify" && new Set(known).size === 1) {
    return {
      outcomes: run.shouldStop(1) ? undefined : { truth, predicted: truth.map(() => guess), guess },
      warnings: [],
    };
  }
  const settings = {
    ...job.settings,
    sampleWeights: sampleWeights && pick(sampleWeights, train),
    classWeights: foldClassWeights(job, labels),
  };
  try {
    const pipeline = fitJob({ ...job, rows: cut(job, train, train), labels, settings }, run);
    const outcomes = outcomesOf(
      withPositive(pipeline, settings),
      pipeline.features(cut(job, split.test, train)),
      truth,
    );
    return {
      outcomes: run.shouldStop(1) ? undefined : { ...outcomes, guess },
      warnings: pipeline.report.warnings,
    };
  } catch (error) {
    // One value may be infeasible, as a large nu is, while others are fine.
    if (!(error instanceof RangeError) || error instanceof OptionError) throw error;
    return { failure: error.message, warnings: [] };
  }
}

/** The same as plain data, for workers. */
interface FoldData extends Pick<Trials, "task" | "labels" | "trials"> {
  readonly method: string;
  readonly rows: { readonly table: Pick<Table, "rows" | "columns"> } | MatrixState;
}

export const ROW_FOLDS: WorkKind<FoldData, FoldInput, FoldOutput> = {
  name: "row-folds",
  prepare({ method, rows: plain, ...data }) {
    const rows = "table" in plain ? new Table(plain.table.rows, plain.table.columns) : decodeMatrix(plain);
    const shared = { ...data, method: findMethod(method), rows, widthsByFold: new Map() };
    return (input) => runFold(shared, input);
  },
};

/**
 * For each set of options, fits everything afresh in each fold until `enoughRows` rows or groups have been tested. The list
 * ends at a stop, where the last result has fewer folds or is left out.
 */
export function validateTrials(
  job: Job,
  trials: readonly Settings[],
  run: Run,
  enoughRows = Infinity,
): (Verdict | RangeError)[] {
  const { method, task, labels, settings: { executor } } = job;
  const rows = job.rows instanceof Table ? settledTable(job.rows) : job.rows;
  const results: (Verdict | RangeError)[] = [];
  const known = new Map<string, Split[]>(),
    { groups } = tiesOf(job.rows, { splitBy: job.settings.splitBy }) ?? {};
  const groupsIn = ({ test }: Split): Int32Array | undefined => groups && pickIntegers(groups, test);
  const plans = trials.map((settings) => {
    const key = `${settings.folds} ${settings.seed}`;
    const all = known.get(key) ?? known.set(key, splitsOf(job, settings)).get(key)!;
    return {
      folds: all.length,
      splits: all.slice(0, Math.ceil(enoughRows / new Set(groupsIn(all[0]) ?? all[0].test).size)),
    };
  });
  const partOf = (trial: number, fold: number): Run => {
    const count = plans[trial].splits.length;
    const stage = trials.length > 1
      ? `trial ${trial + 1} of ${trials.length}`
      : `fold ${fold + 1} of ${count}`;
    return run.step(trial, trials.length).part(fold / count, (fold + 1) / count, stage);
  };
  // A warm start has seen the test rows. The time left goes with each input, so that a restarted run has the same data.
  const plain = trials.map((own) => ({
    ...own,
    onProgress: undefined,
    timeLimit: undefined,
    executor: undefined,
    warmStart: undefined,
  }));
  const data = { task, labels, trials: plain }, shared = { ...data, method, rows, widthsByFold: new Map() };
  const inputs = flatMapped(
    plans,
    ({ splits }, trial) =>
      mapped(splits, (split, fold) => ({ trial, split, limits: partOf(trial, fold).optionsFor(executor) })),
  );
  const session = executor?.open(ROW_FOLDS, {
    ...data,
    method: method.name,
    rows: rows instanceof Table ? { table: rows } : encodeMatrix(rows),
  });
  try {
    const outputs = session && outputsInOrder(session, executor!.workers, inputs);
    for (const [trial, { folds, splits }] of plans.entries()) {
      const done: Fold[] = [], warnings = new Set<string>();
      let failure: string | undefined, isStopped = false;
      for (let fold = 0; fold < splits.length && !isStopped; fold++) {
        const output: FoldOutput = outputs ? outputs.next().value : runFold(shared, inputs.next().value);
        output.warnings.forEach((warning) => warnings.add(warning));
        failure ??= output.failure;
        isStopped = partOf(trial, fold).shouldStop(1) || !(output.outcomes ?? failure);
        if (isStopped) warnings.add(`Cross-validation was stopped after ${fold} of ${splits.length} folds`);
        else if (output.outcomes) {
          done.push({ ...output.outcomes, rows: splits[fold].test, groups: groupsIn(splits[fold]) });
        }
      }
      if (failure) results.push(blamingCell(new RangeError(failure), job.rows));
      else if (done.length > 0) {
        results.push(verdictOf(task, trials[trial], done, { folds, warnings: [...warnings] }));
      }
      if (isStopped) break;
    }
    return results;
  } finally {
    session?.close();
  }
}
