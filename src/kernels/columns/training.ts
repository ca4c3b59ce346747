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
import type { Executor } from "../../core/executor.ts";
import { Run } from "../../core/progress.ts";
import { Random } from "../../core/random.ts";
import { STOPPED } from "../../core/report.ts";
import type { Matrix } from "../../linalg/matrix.ts";
import { withArena } from "../../linalg/simd/compute.ts";
import { densePoints, type Points, rowRange } from "../data/points.ts";
import type { WeightedRows } from "../data/training_set.ts";
import type { KernelModelParts } from "../models/model.ts";
import { type Head, modelParts, type Recipe, type Share, termsOf } from "./heads.ts";
import { arranged, type Holding } from "./learning/holding.ts";
import { type Learned, learnWeights, type Schedule } from "./learning/learn.ts";
import { enriched, observationsOf } from "./learning/observations.ts";
import { columnShares, screenFeatures } from "./learning/relevance.ts";
import type { ColumnFindings } from "./models.ts";
import type { Settings } from "./options.ts";
import { fitLargeHeads } from "./patches/fit.ts";
import { canFactor, firstHeldOf, systemRows } from "./solving/plan.ts";
import { problemsOf, responseAt } from "./solving/problems.ts";
import { KernelSystem } from "./solving/system.ts";
import { ownValue } from "./weights.ts";

/** Time grows with the features, and of more than this most would end with no weight. */
const MOST_FEATURES = 600;
/** More outputs than this are solved for only where they can share a factorization. */
const MANY_OUTPUTS = 30;
/** On a large table, learning one kernel may take this share of a time limit. The rest is better spent on more rows. */
const LEARNING_SHARE = 0.2;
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
  /** Whether they are its own estimates of the outputs. */
  readonly isScored?: boolean;
}

export type FeatureColumns = readonly FeatureColumn[];

export function plainFeatures(columns: FeatureColumns): number[] {
  return columns.flatMap(({ features, extras }) => features.filter((feature) => !extras.includes(feature)));
}

/** What a pipeline knows of the features, and where the work on a large table runs. */
export interface ColumnOrigins {
  columns(): FeatureColumns;
  readonly executor?: Executor;
  readonly holding?: Holding;
}

export class ColumnTraining {
  /** The training row of each of the points. */
  readonly rows: Int32Array;
  /** About 1 on average. */
  readonly weights: Float64Array;
  readonly points: Matrix;
  readonly columns: FeatureColumns;
  readonly #run: Run;
  readonly #settings: Settings;
  readonly #trainingRows: number;
  readonly #learningRows: number;
  /** The column of each feature. */
  readonly #owners: Int32Array;
  readonly #executor?: Executor;
  readonly #random: Random;
  readonly #areIndependent: boolean;
  readonly #warnings = new Set<string>();

  constructor(points: Points, origins: ColumnOrigins, { rows, weights }: WeightedRows, settings: Settings) {
    this.#random = new Random(settings.seed);
    const shuffled = pickIntegers(rows, this.#random.permutation(rows.length)), { holding } = origins;
    const [ordered, teaching] = holding ? arranged(shuffled, holding) : [shuffled, rows.length];
    this.rows = ordered;
    this.#areIndependent = !holding;
    const given = pickDoubles(weights, this.rows), typical = sum(scaled(given, 1 / given.length));
    this.weights = given.map((weight) => Math.max(LEAST_WEIGHT, weight / typical));
    this.points = densePoints(points, "learn a kernel per column").selectRows(this.rows);
    this.#run = Run.start(settings);
    this.#settings = settings;
    this.#trainingRows = points.rows;
    this.#learningRows = Math.min(teaching, settings.selectionRows ?? Infinity);
    this.columns = origins.columns();
    this.#executor = origins.executor;
    this.#owners = new Int32Array(points.columns);
    this.columns.forEach(({ features }, column) =>
      features.forEach((feature) => this.#owners[feature] = column)
    );
  }

  #learn({ isPlain, outputs, response }: Recipe, schedule: Schedule | undefined, run: Run): Learned {
    const points = rowRange(this.points, 0, this.#learningRows) as Matrix;
    const hidden = new Set(isPlain ? this.columns.flatMap(({ extras }) => extras) : []);
    const offered = positionsWhere(points.columns, (feature) => !hidden.has(feature));
    const features = screenFeatures(points, offered, outputs, MOST_FEATURES);
    if (features.length < offered.length) {
      this.#warnings.add(
        `The table is wide, so a kernel reads only the ${MOST_FEATURES} features most correlated with the target`,
      );
    }
    const [rows, own = response] = schedule && enriched(response, points.rows) || [];
    return learnWeights(
      {
        points: rows ? points.selectRows(rows) : points,
        features,
        columns: this.#owners,
        leaning: isPlain ? "smooth" : "sharp",
        schedule,
      },
      observationsOf(own),
      this.#random,
      run,
    );
  }

  #fitExactly(recipes: readonly Recipe[], factorizations: number): [Head[], Int32Array] {
    const learning = this.#run.part(0, 0.5, "learning the kernel"),
      solving = this.#run.part(0.5, 1, "solving");
    const kernels = recipes.map((recipe, k) =>
      this.#learn(recipe, undefined, learning.step(k, recipes.length))
    );
    const { cacheBytes, tolerance } = this.#settings, most = systemRows(cacheBytes);
    const rows = range(Math.min(this.rows.length, solving.shouldStop(0) ? HURRIED_ROWS : Infinity));
    const points = rowRange(this.points, 0, rows.length) as Matrix,
      firstHeld = firstHeldOf(rows.length, factorizations, most);
    const heads = recipes.map(({ likelihood, response }, k) => {
      const fits = withArena((arena) =>
        new KernelSystem(arena, points, kernels[k].weights, { firstHeld, tolerance, systemRows: most })
          .fit(problemsOf(responseAt(response, rows), kernels[k].noise), solving.step(k, recipes.length))
      );
      const terms = [{
        ...kernels[k],
        factor: 1,
        coefficients: fits.map(({ coefficients }) => coefficients),
      }];
      return {
        likelihood,
        rows: rows.length,
        terms,
        heldOut: fits.map(({ heldOut }) => heldOut),
        roughlyHeld: firstHeld > 0 && this.#areIndependent
          ? fits.map(({ roughlyHeld }) => roughlyHeld!)
          : undefined,
        endings: fits,
      };
    });
    return [heads, rows.subarray(firstHeld)];
  }

  /** `factorizations` is how many the leave-one-out values of all heads would take. */
  fit(recipes: readonly Recipe[], factorizations: number): [heads: Head[], heldRows: Int32Array] {
    const { cacheBytes, tolerance } = this.#settings, most = systemRows(cacheBytes);
    const isMany = recipes[0].outputs.length > MANY_OUTPUTS;
    if (isMany ? canFactor(this.rows.length, most) : this.rows.length <= most) {
      return this.#fitExactly(recipes, this.#areIndependent ? factorizations : Infinity);
    }
    const table = {
      points: this.points,
      random: this.#random,
      systemRows: most,
      tolerance,
      executor: this.#executor,
    };
    const timeLimit = this.#settings.timeLimit && LEARNING_SHARE * this.#settings.timeLimit;
    const learn = (recipe: Recipe, schedule: Schedule, run: Run): Learned =>
      this.#learn(recipe, schedule, Run.start({ ...run.options, timeLimit }));
    return fitLargeHeads({ ...table, learn }, recipes, this.#run);
  }

  /** `direct` is the weight that each column has outside the kernels, on the scale of the shares' weights. */
  #findings(shares: readonly Share[], direct: Float64Array, heldLoss: number): ColumnFindings {
    const inKernels = sum(shares.map(({ weight }) => weight)), whole = inKernels + sum(direct);
    const totals = direct.map((weight) => weight / whole), terms = termsOf(shares), first = terms.at(0);
    for (const { weights, weight } of terms) {
      addScaled(
        totals,
        weight * (inKernels / whole),
        columnShares(this.points, this.#owners, totals.length, weights),
      );
    }
    return {
      kernels: terms.map(({ likelihood, loss, steps, weights, weight: share, layer }) => {
        return {
          likelihood,
          loss,
          steps,
          features: weights.features.length,
          share,
          ...layer && { patches: layer.patches.length },
        };
      }),
      columns: this.columns.map(({ name }, column) => ({ name, share: totals[column] })).sort((a, b) =>
        b.share - a.share
      ),
      signalToNoise: first ? (ownValue(first.weights) - first.weights.amplitudes[3]) / first.noise : 0,
      heldLoss,
      learningRows: this.#learningRows,
    };
  }

  /** Without shares the expansion is the offsets alone. */
  finish(
    shares: readonly Share[],
    offsets: Float64Array,
    heldLoss: number,
    direct: Float64Array = new Float64Array(this.columns.length),
  ): KernelModelParts & { findings: ColumnFindings } {
    const parts = modelParts(shares, offsets, this.points, this.rows, this.#trainingRows);
    const isStopped = this.#run.shouldStop(1), fitted = Math.max(...shares.map(({ head }) => head.rows));
    if (shares.length > 0 && fitted < this.rows.length) {
      this.#warnings.add(`There was time to fit only ${fitted} of the ${this.rows.length} rows`);
    }
    const warnings = [
      ...new Set([...isStopped ? [STOPPED] : [], ...parts.report.warnings, ...this.#warnings]),
    ];
    const report = { ...parts.report, converged: parts.report.converged && !isStopped, warnings };
    return { ...parts, report, findings: this.#findings(shares, direct, heldLoss) };
  }
}
