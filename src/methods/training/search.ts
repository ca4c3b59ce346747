import { OptionError } from "../../core/errors.ts";
import type { Label } from "../../core/labels.ts";
import { onlyIn, type OptionSchema, resolveOptions } from "../../core/options.ts";
import { Run } from "../../core/progress.ts";
import type { DataLike } from "../../io/tables/views.ts";
import type { KernelOptions } from "../../kernels/banks/kernel_options.ts";
import type { Predictor } from "../kinds/codecs.ts";
import { fieldOf, type Scores, shortfall } from "../pipeline/metrics.ts";
import type { Pipeline } from "../pipeline/pipeline.ts";
import type { Grid } from "../table/method.ts";
import type { MethodOptions } from "../table/options.ts";
import { schemaOf } from "../table/table.ts";
import type { GridOf, ModelOf, OptionsOf, Suiting, TaskOf } from "../table/types.ts";
import type { Task } from "../task.ts";
import type { Verdict } from "../validation/deciding.ts";
import { finished } from "./finishing.ts";
import { fitJob } from "./fitting.ts";
import { validateTrials } from "./folds.ts";
import { type Job, prepareJob, preprocess } from "./job.ts";

const MAX_COMBINATIONS = 10_000;

/** One combination of option values, after cross-validation. */
export interface GridSearchTrial {
  /** The searched options. */
  readonly options: Readonly<Record<string, unknown>>;
  /** Their cross-validated scores. */
  readonly scores: Scores;
}

/** The outcome of {@linkcode gridSearch}. */
export interface GridSearchResult<L extends Label = Label, Inner extends Predictor<L> = Predictor<L>> {
  /** Best first, by the option `metric`, or else by accuracy or R². The best score is optimistic, since it did the choosing. */
  readonly trials: readonly GridSearchTrial[];
  /** The best combination, fitted on all rows. */
  readonly model: Pipeline<L, Inner>;
  /** Combinations that could not be fitted or did not converge, and a stop before the end. */
  readonly warnings: readonly string[];
}

export function combinationsOf(grid: Grid): Record<string, unknown>[] {
  const empty = Object.keys(grid).find((option) => !Array.isArray(grid[option]) || grid[option].length === 0);
  if (empty !== undefined) throw new OptionError(`Cannot search ${empty}: expected a list of values`);
  const count = Object.values(grid).reduce((product, values) => product * values.length, 1);
  if (count > MAX_COMBINATIONS) {
    throw new OptionError(`Cannot search ${count} combinations: the limit is ${MAX_COMBINATIONS}`);
  }
  return Object.entries(grid).reduce<Record<string, unknown>[]>(
    (partial, [option, values]) =>
      partial.flatMap((chosen) => values.map((value) => ({ ...chosen, [option]: value }))),
    [{}],
  );
}

/** The method's usual grid, without the options that the caller has fixed. */
function defaultGrid(job: Job, fixed: MethodOptions): Grid {
  const [, points] = preprocess(job);
  const free = Object.entries(job.method.grid(points, job.settings as KernelOptions)).filter(([option]) =>
    fixed[option] === undefined
  );
  if (free.length === 0) {
    throw new OptionError(`Cannot search ${job.method.name}: give several values for at least one option`);
  }
  return Object.fromEntries(free);
}

/** {@linkcode gridSearch} without its last fit. */
export function rankTrials(
  base: Job,
  grid: Grid,
  options: MethodOptions,
): Omit<GridSearchResult, "model"> & { readonly bestJob: Job; fitBest(): Pipeline } {
  const run = Run.start(base.settings);
  const combinations = combinationsOf(Object.keys(grid).length > 0 ? grid : defaultGrid(base, options));
  const jobs = combinations.map((chosen): Job => ({
    ...base,
    settings: {
      ...base.settings,
      ...onlyIn(chosen as OptionSchema, resolveOptions(schemaOf(base.method, base.task), chosen)),
    },
  }));
  const trials: (GridSearchTrial & { job: Job; verdict: Verdict })[] = [];
  const warnings = new Set<string>();
  let failure: unknown, ended = 0;
  for (const [index, result] of validateTrials(base, jobs.map(({ settings }) => settings), run).entries()) {
    if (result instanceof RangeError) {
      failure ??= result;
      warnings.add(`A combination was passed over. ${result.message}`);
    } else if (result.validation.foldScores.length < result.validation.folds) break;
    else {
      trials.push({
        options: combinations[index],
        scores: result.validation.scores,
        job: jobs[index],
        verdict: result,
      });
      result.validation.warnings.forEach((warning) => warnings.add(warning));
    }
    ended++;
  }
  if (ended < jobs.length) {
    warnings.add(`The search was stopped after ${ended} of ${jobs.length} combinations`);
  }
  if (trials.length === 0) {
    throw failure ??
      new RangeError("Cannot search: the work was stopped before the first trial was finished");
  }
  const { metric = base.task === "regress" ? "r2" : "accuracy" } = base.settings;
  const lack = ({ scores }: GridSearchTrial): number => shortfall(metric, scores);
  trials.sort((a, b) => lack(a) - lack(b) || (b.scores.auroc ?? 0) - (a.scores.auroc ?? 0));
  const [{ job, verdict, scores }] = trials;
  if (!fieldOf(metric, scores)) {
    throw new OptionError(`Cannot search by ${metric}: no trial of ${base.method.name} has that score`);
  }
  return {
    trials: trials.map(({ options, scores }) => ({ options, scores })),
    bestJob: job,
    // The last fit runs to its end even after a stop, since it is the result.
    fitBest: () => finished(fitJob({ ...job, isFinal: true }, Run.start()), job, verdict),
    warnings: [...warnings],
  };
}

/**
 * Cross-validates every combination of some option values on the same folds, and fits the best on all rows.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { gridSearch, readDataset } from "@gramkit/gramkit";
 *
 * const { data, labels } = readDataset("examples/data/wine.csv");
 * const { trials } = gridSearch("svm", data, labels, { gamma: [0.05, 50] });
 * assertEquals(trials[0].options, { gamma: 0.05 });
 * ```
 *
 * @param method A name from `listMethods`.
 * @param data A row per example.
 * @param labels A label or number per row.
 * @param grid Values to try, by option. If it is empty, the method's usual ones are tried.
 * @param options The options that stay fixed, as for `crossValidate`.
 * @returns The trials and the best model.
 */
export function gridSearch<L extends Label, Name extends string = string, Wanted extends Task = Task>(
  method: Name,
  data: DataLike,
  labels: ArrayLike<L | null>,
  grid?: GridOf<Name>,
  options?: OptionsOf<Name> & { task?: Wanted },
): GridSearchResult<L, ModelOf<Name, Wanted, L>>;
/** The same, for a grid or options whose type is wider than the method's. */
export function gridSearch<
  L extends Label,
  Name extends string = string,
  const Tried extends Grid = Grid,
  const Given extends MethodOptions = MethodOptions,
>(
  method:
    & Name
    & NoInfer<Suiting<Name, Given> & Suiting<Name, { [Option in keyof Tried]: Tried[Option][number] }>>,
  data: DataLike,
  labels: ArrayLike<L | null>,
  grid?: Tried,
  options?: Given,
): GridSearchResult<L, ModelOf<Name, TaskOf<Given>, L>>;
export function gridSearch(
  method: string,
  data: DataLike,
  labels: ArrayLike<Label | null>,
  grid = {},
  options = {},
): unknown {
  const { trials, fitBest, warnings } = rankTrials(
    prepareJob(method, data, labels, options, true),
    grid,
    options,
  );
  return { trials, model: fitBest(), warnings };
}
