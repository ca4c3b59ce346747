// What classification and regression share: the rows in random order, the heads fitted to them, and a model's parts.
import {
  addScaled,
  pickDoubles,
  pickIntegers,
  positionsWhere,
  range,
  scaled,
  sum,
} from "../../core/arrays.ts";
import { Run } from "../../core/progress.ts";
import { Random } from "../../core/random.ts";
import { STOPPED } from "../../core/report.ts";
import type { Matrix } from "../../linalg/matrix.ts";
import { densePoints, type Points, rowRange } from "../data/points.ts";
import type { WeightedRows } from "../data/training_set.ts";
import type { KernelModelParts } from "../models/model.ts";
import { type Head, modelParts, type Share, solveParts } from "./heads.ts";
import { type Learned, learnWeights } from "./learning/learn.ts";
import type { Observations } from "./learning/observations.ts";
import { columnShares, screenFeatures } from "./learning/relevance.ts";
import type { ColumnFindings } from "./models.ts";
import type { Settings } from "./options.ts";
import { planRows } from "./solving/plan.ts";
import type { Problem } from "./solving/solver.ts";
import { ownValue } from "./weights.ts";

/** Time grows with the features, and of more than this most would end with no weight. */
const MOST_FEATURES = 600;
/** After a stop, only this many rows are solved for. */
const HURRIED_ROWS = 1000;
/** A floor under a row's weight over the mean one, above which its ridge suits single precision. */
const LEAST_WEIGHT = 1e-6;

/** A column, and the places of its features. */
export interface FeatureColumn {
  readonly name: string;
  readonly features: readonly number[];
  /** Those of them that only restate its values in another form. */
  readonly extras: readonly number[];
}

export type FeatureColumns = readonly FeatureColumn[];

/** How to make a head. */
export interface Recipe {
  readonly likelihood: Head["likelihood"];
  /** Whether its kernel starts smooth, and does without the extra features. Heads that see a table differently err differently. */
  readonly isPlain: boolean;
  /** Centred targets, which only choose among the features of a wide table. */
  readonly outputs: readonly Float64Array[];
  readonly observations: Observations;
  problemsOf(rows: Int32Array, noise: number): Problem[];
}

export class ColumnTraining {
  /** The training row of each of the points. */
  readonly rows: Int32Array;
  /** About 1 on average. */
  readonly weights: Float64Array;
  readonly #points: Matrix;
  readonly #run: Run;
  readonly #settings: Settings;
  readonly #trainingRows: number;
  readonly #learningRows: number;
  readonly #columns: FeatureColumns;
  /** The column of each feature. */
  readonly #owners: Int32Array;
  readonly #random: Random;
  readonly #warnings = new Set<string>();

  constructor(points: Points, columns: FeatureColumns, { rows, weights }: WeightedRows, settings: Settings) {
    this.#random = new Random(settings.seed);
    this.rows = pickIntegers(rows, this.#random.permutation(rows.length));
    const given = pickDoubles(weights, this.rows), typical = sum(scaled(given, 1 / given.length));
    this.weights = given.map((weight) => Math.max(LEAST_WEIGHT, weight / typical));
    this.#points = densePoints(points, "learn a kernel per column").selectRows(this.rows);
    this.#run = Run.start(settings);
    this.#settings = settings;
    this.#trainingRows = points.rows;
    this.#learningRows = Math.min(rows.length, settings.selectionRows ?? Infinity);
    this.#columns = columns;
    this.#owners = new Int32Array(points.columns);
    columns.forEach(({ features }, column) => features.forEach((feature) => this.#owners[feature] = column));
  }

  #learn({ isPlain, outputs, observations }: Recipe, run: Run): Learned {
    const points = rowRange(this.#points, 0, this.#learningRows) as Matrix;
    const hidden = new Set(isPlain ? this.#columns.flatMap(({ extras }) => extras) : []);
    const offered = positionsWhere(points.columns, (feature) => !hidden.has(feature));
    const features = screenFeatures(points, offered, outputs, MOST_FEATURES);
    if (features.length < offered.length) {
      this.#warnings.add(
        `The table is wide, so a kernel reads only the ${MOST_FEATURES} features most correlated with the target`,
      );
    }
    return learnWeights(
      { points, features, columns: this.#owners, leaning: isPlain ? "smooth" : "sharp" },
      observations,
      this.#random,
      run,
    );
  }

  /** `factorizations` is how many the leave-one-out values of all heads would take. */
  fit(recipes: readonly Recipe[], factorizations: number): [heads: Head[], heldRows: Int32Array] {
    const learning = this.#run.part(0, 0.5, "learning the kernel"),
      solving = this.#run.part(0.5, 1, "solving");
    const kernels = recipes.map((recipe, k) => this.#learn(recipe, learning.step(k, recipes.length)));
    const { length } = this.rows, isHurried = solving.shouldStop(0);
    const plan = planRows(
      isHurried ? Math.min(length, HURRIED_ROWS) : length,
      factorizations,
      this.#settings,
    );
    const kept = sum(plan.parts.map((part) => part.length)),
      some = kept < length ? `${kept} of the ${length}` : "the";
    if (plan.parts.length > 1) {
      this.#warnings.add(
        `The table is too large for one solve, so the model is the mean of ${plan.parts.length} fits, among which ${some} rows are divided at random`,
      );
    } else if (kept < length) this.#warnings.add(`There was time to fit only ${some} rows`);
    const heads = recipes.map(({ likelihood, problemsOf }, k) => ({
      ...kernels[k],
      ...solveParts(this.#points, kernels[k], plan, problemsOf, solving.step(k, recipes.length)),
      likelihood,
    }));
    return [heads, plan.heldRows];
  }

  #findings(shares: readonly Share[], heldLoss: number): ColumnFindings {
    const totals = new Float64Array(this.#columns.length), [{ head: first }] = shares;
    for (const { head, weight } of shares) {
      addScaled(totals, weight, columnShares(this.#points, this.#owners, totals.length, head.weights));
    }
    return {
      kernels: shares.map(({ head: { likelihood, loss, steps, weights }, weight: share }) => {
        return { likelihood, loss, steps, features: weights.features.length, share };
      }),
      columns: this.#columns.map(({ name }, column) => ({ name, share: totals[column] })).sort((a, b) =>
        b.share - a.share
      ),
      signalToNoise: (ownValue(first.weights) - first.weights.amplitudes[3]) / first.noise,
      heldLoss,
      learningRows: this.#learningRows,
    };
  }

  /** The weights of the shares need not add up to 1. */
  finish(
    given: readonly Share[],
    offsets: Float64Array,
    heldLoss: number,
  ): KernelModelParts & { findings: ColumnFindings } {
    const whole = sum(given.map(({ weight }) => weight)), kept = given[0].head.coefficients[0].length;
    const shares = given.map((own) => ({ ...own, weight: own.weight / whole }));
    const parts = modelParts(shares, offsets, {
      basis: this.#points.selectRows(range(kept)),
      basisRows: this.rows.slice(0, kept),
      trainingRows: this.#trainingRows,
    });
    const isStopped = this.#run.shouldStop(1);
    const warnings = [
      ...new Set([...isStopped ? [STOPPED] : [], ...parts.report.warnings, ...this.#warnings]),
    ];
    const report = { ...parts.report, converged: parts.report.converged && !isStopped, warnings };
    return { ...parts, report, findings: this.#findings(shares, heldLoss) };
  }
}
