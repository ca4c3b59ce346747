// Minimises C · Σ weight · loss(bag · w) + ½‖w‖² by ascent on one row's dual variables at a time (Shalev-Shwartz,
// "SDCA without duality, regularization, and individual convexity", 2016). A model of all rows and one without each
// fold go through the rows together, and the folds' losses decide how far C rises.
import { softmaxInPlace } from "../../../core/arrays.ts";
import type { Run } from "../../../core/progress.ts";
import { Random } from "../../../core/random.ts";
import { sigmoid } from "../../../core/special_functions.ts";
import { LEAST_DIVISOR } from "../../../core/tolerances.ts";
import type { Target } from "../kind.ts";
import { type Bags, REPORTED_ROWS, scoreBag } from "./terms.ts";

/** The target's folds are joined into this many, or with many outputs into fewer. */
const FOLDS = 5, FEWER_FOLDS = 3, FEW_OUTPUTS = 10;
/** C grows by a factor in each pass until the folds gain less than a share, and then stays for some passes. */
const FIRST_COST = 0.5,
  GROWTH = 3,
  MOST_GROWTHS = 5,
  LEAST_GAIN = 0.02,
  LAST_PASSES = 2;
/** One row moves its own logit by no more than this. A smaller change than the second is not worth making. */
const LONGEST_MOVE = 1, LEAST_MOVE = 5e-3;

/** What a loss asks of one row's outputs. */
interface RowLoss {
  readonly longestMove: number;
  /** Writes minus the slopes over the scores, and the curvatures. Returns the loss. */
  pull(row: number, scores: Float64Array, bends: Float64Array): number;
}

function lossOf({ outputs, classes, weights }: Target): RowLoss {
  if (!classes) {
    return {
      longestMove: Infinity,
      pull(row, scores, bends): number {
        let loss = 0;
        for (let k = 0; k < scores.length; k++) loss += (scores[k] = outputs[k][row] - scores[k]) ** 2;
        bends.fill(1);
        return loss;
      },
    };
  }
  const { codes, count } = classes, sizes = new Float64Array(count);
  weights.forEach((weight, row) => weight > 0 && (sizes[codes[row]] += weight));
  const priors = sizes.map(Math.log);
  return {
    longestMove: LONGEST_MOVE,
    pull(row, scores, bends): number {
      if (count === 2) scores[0] = sigmoid(scores[0] + priors[1] - priors[0]);
      else {
        for (let k = 0; k < count; k++) scores[k] += priors[k];
        softmaxInPlace(scores);
      }
      const chance = count > 2 ? scores[codes[row]] : codes[row] ? scores[0] : 1 - scores[0];
      for (let k = 0; k < scores.length; k++) {
        bends[k] = scores[k] * (1 - scores[k]);
        scores[k] = Number(codes[row] === (count > 2 ? k : 1)) - scores[k];
      }
      return -Math.log(Math.max(LEAST_DIVISOR, chance));
    },
  };
}

export function outputCount({ outputs, classes }: Target): number {
  return !classes ? outputs.length : classes.count === 2 ? 1 : classes.count;
}

/** The models of all rows and of each fold's others. */
export function modelCount(target: Target): number {
  return 1 + (outputCount(target) > FEW_OUTPUTS ? FEWER_FOLDS : FOLDS);
}

class Descent {
  /** Term by term, then by model, then by output. The last model is that of all rows. */
  readonly coefficients: Float32Array;
  readonly #bags: Bags;
  readonly #target: Target;
  readonly #loss: RowLoss;
  readonly #models: number;
  readonly #duals: Float32Array;
  readonly #scores: Float64Array;
  readonly #byModel: Float64Array[];
  readonly #bends: Float64Array;
  /** The places in `#scores` that hold a change. */
  readonly #changed: Int32Array;

  constructor(bags: Bags, terms: number, target: Target) {
    this.#bags = bags;
    this.#target = target;
    this.#loss = lossOf(target);
    this.#models = modelCount(target);
    const outputs = outputCount(target), width = this.#models * outputs;
    this.coefficients = new Float32Array(terms * width);
    this.#duals = new Float32Array(target.weights.length * width);
    this.#scores = new Float64Array(width);
    this.#byModel = Array.from(
      { length: this.#models },
      (_, model) => this.#scores.subarray(model * outputs, (model + 1) * outputs),
    );
    this.#bends = new Float64Array(outputs);
    this.#changed = new Int32Array(width);
  }

  /** The model that is tested on a row. If rows have ranks, each is tested on one stretch of time. */
  #testedOn(row: number): number {
    const { folds, ranks } = this.#target;
    return ranks
      ? Math.floor(ranks[row] * (this.#models - 1) / ranks.length)
      : folds[row] % (this.#models - 1);
  }

  /** The outputs of the model that has not seen a row. They last until the next call. */
  heldOut(row: number): Float64Array {
    scoreBag(this.#bags, row, this.coefficients, this.#scores);
    return this.#byModel[this.#testedOn(row)];
  }

  /** Takes a step on a row in every model that may learn from it, and returns its weighted loss in the one that it tests. */
  visit(row: number, cost: number): number {
    const { starts, places, values } = this.#bags,
      scores = this.#scores,
      duals = this.#duals,
      bends = this.#bends;
    const weight = this.#target.weights[row],
      held = this.heldOut(row),
      width = scores.length,
      changed = this.#changed;
    let square = 0, count = 0;
    for (let at = starts[row]; at < starts[row + 1]; at++) square += values[at] * values[at];
    for (let model = this.#target.ranks ? this.#testedOn(row) : 0; model < this.#models; model++) {
      const own = this.#byModel[model];
      if (own === held) continue;
      this.#loss.pull(row, own, bends);
      for (let k = 0, lane = model * own.length; k < own.length; k++, lane++) {
        const wanted = (cost * weight * own[k] - duals[row * width + lane]) /
          (1 + cost * weight * square * bends[k]);
        const move = Math.abs(wanted) * square;
        if (move < LEAST_MOVE) continue;
        duals[row * width + lane] += own[k] = wanted * Math.min(1, this.#loss.longestMove / move);
        changed[count++] = lane;
      }
    }
    for (let at = starts[row], end = starts[row + 1], { coefficients } = this; count > 0 && at < end; at++) {
      const start = places[at] * width, value = values[at];
      for (let j = 0; j < count; j++) coefficients[start + changed[j]] += value * scores[changed[j]];
    }
    return weight * this.#loss.pull(row, held, bends);
  }
}

export interface LinearFit {
  /** For each output, the coefficient of each term. */
  readonly coefficients: Float32Array[];
  /** For each output, its value at each row from a fit without that row's fold. */
  readonly estimates: Float64Array[];
}

/** Outputs are values, or the logits of classes less their log-odds. */
export function fitLinear(bags: Bags, terms: number, target: Target, run: Run): LinearFit {
  const descent = new Descent(bags, terms, target), { weights } = target, random = new Random();
  let passes = 0;
  const pass = (cost: number): number => {
    const part = run.step(passes++, 1 + MOST_GROWTHS + LAST_PASSES),
      order = random.permutation(weights.length);
    let loss = 0;
    for (let at = 0; at < order.length; at++) {
      // Even a stopped fit sees some rows.
      if (at % REPORTED_ROWS === 0 && (at > 0 || passes > 1) && part.shouldStop(at / order.length)) {
        return Infinity;
      }
      if (weights[order[at]] > 0) loss += descent.visit(order[at], cost);
    }
    return loss;
  };
  let cost = FIRST_COST;
  for (let earlier = pass(cost); passes <= MOST_GROWTHS;) {
    const loss = pass(cost * GROWTH);
    if (loss < earlier) cost *= GROWTH;
    if (!(loss < (1 - LEAST_GAIN) * earlier)) break;
    earlier = loss;
  }
  for (let left = LAST_PASSES; left > 0; left--) pass(cost);
  const outputs = outputCount(target), width = modelCount(target) * outputs;
  const estimates = Array.from({ length: outputs }, () => new Float64Array(weights.length));
  for (let row = 0; row < weights.length; row++) {
    descent.heldOut(row).forEach((value, k) => estimates[k][row] = value);
  }
  const coefficients = estimates.map((_, k) =>
    new Float32Array(terms).map((_, term) => descent.coefficients[(term + 1) * width - outputs + k])
  );
  return { coefficients, estimates };
}
