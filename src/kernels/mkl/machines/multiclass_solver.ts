// The multiclass SVM with class biases of Zien and Ong (2006), with the signs of their dual corrected:
//
//     minimise ½‖w‖² + Σ_i max_u C_iu · max(0, Δ_iu − f_y(x_i) + f_u(x_i)).
//
// In the dual each row spreads a share of 1 over the classes, and a share p on a rival u gives the coefficients
// C_iu · p to its own class and the negative to u. The biases force each class's coefficients to add up to zero. An
// augmented Lagrangian takes those constraints, so that rows can be solved one at a time, and its multipliers are the
// biases. Bounds come from coefficients that have been made to meet the constraints.
import { addScaled, dot, mean, range, sum } from "../../../core/arrays.ts";
import { type Run, shareOfDescent } from "../../../core/progress.ts";
import { Random } from "../../../core/random.ts";
import { relativeGap } from "../../../core/report.ts";
import { LAST_DIGITS, LEAST_POSITIVE, ROUGH_SEARCH, SUM_ERROR } from "../../../core/tolerances.ts";
import { Matrix } from "../../../linalg/matrix.ts";
import { Block } from "../../../linalg/products/block.ts";
import { productOf } from "../../../linalg/products/block_product.ts";
import { matmul } from "../../../linalg/products/product.ts";
import type { DenseSolution } from "../dense.ts";
import type { RowLosses } from "./multiclass_loss.ts";

const MAX_SWEEPS = 20_000, BALANCING_ROUNDS = 10_000;
/** The penalty on unbalanced sums, as a share of the kernel's variance. */
const PENALTY_SHARE = 0.1;

interface MulticlassProblem {
  readonly codes: Int32Array;
  /** A row per training row and a column per class. */
  readonly costs: Matrix;
  /** A column per class. Training rows that share one of its rows are of one class. */
  readonly margins: Matrix;
  /** The row of `margins` for each training row. */
  readonly marginLines: Int32Array;
  readonly labelKernel: Matrix;
  /** For losses other than the hinge. The loss against a row's own class is then the slope of its price. */
  readonly rowLosses?: RowLosses;
}

/** Centres a Gram matrix in place, which balanced coefficients cannot tell, and returns its row means. */
function centre(gram: Block): Float64Array {
  const means = Float64Array.from(range(gram.rows), (i) => mean(gram.view(i)));
  const level = mean(means);
  means.forEach((own, i) => {
    for (let j = 0, row = gram.view(i); j < row.length; j++) row[j] += level - own - means[j];
  });
  return means;
}

/** What the training rows of each group give to each rival class, from their coefficients. */
function flowsBy(groups: Int32Array, groupCount: number, codes: Int32Array, coefficients: Matrix): Matrix {
  const flows = new Matrix(groupCount, coefficients.columns);
  codes.forEach((own, i) => {
    const flow = flows.row(groups[i]);
    coefficients.row(i).forEach((value, rival) => {
      if (rival !== own) flow[rival] -= value;
    });
  });
  return flows;
}

/** The largest factors up to 1, one for each class's rows, under which every class gives as much as it takes. */
function balancingFactors(flows: Matrix): Float64Array {
  const factors = new Float64Array(flows.rows).fill(1), inflows = flows.transpose();
  const given = factors.map((_, code) => sum(flows.row(code)));
  for (let round = 0, change = 1; round < BALANCING_ROUNDS && change > LAST_DIGITS; round++) {
    change = 0;
    for (let code = 0; code < factors.length; code++) {
      const allowed = dot(inflows.row(code), factors) / given[code];
      if (allowed < factors[code]) {
        [change, factors[code]] = [Math.max(change, factors[code] - allowed), allowed];
      }
    }
  }
  return factors;
}

/** It keeps its solution, and starts the next solve from it. */
export class MulticlassSolver {
  readonly #problem: MulticlassProblem;
  readonly #shares: Matrix;
  readonly #biases: Float64Array;
  readonly #random = new Random(0);

  constructor(problem: MulticlassProblem) {
    this.#problem = problem;
    this.#shares = new Matrix(problem.codes.length, problem.costs.columns);
    this.#biases = new Float64Array(problem.costs.columns);
    problem.codes.forEach((code, i) => this.#shares.set(i, code, 1));
  }

  /** A row per class. */
  #coefficients(factors?: Float64Array): Matrix {
    const { codes, costs } = this.#problem;
    const count = costs.columns;
    const size = codes.length;
    const coefficients = new Matrix(count, size);
    codes.forEach((own, i) => {
      for (let rival = 0; rival < count; rival++) {
        const amount = rival === own
          ? 0
          : (factors?.[own] ?? 1) * costs.data[i * count + rival] * this.#shares.data[i * count + rival];
        coefficients.data[own * size + i] += amount;
        coefficients.data[rival * size + i] -= amount;
      }
    });
    return coefficients;
  }

  /** Writes the loss of row i against each class. */
  #losses(i: number, scores: Float64Array, losses: Float64Array): void {
    const { codes, costs, margins, marginLines } = this.#problem;
    const count = scores.length, own = codes[i], line = marginLines[i];
    for (let u = 0; u < count; u++) {
      losses[u] = u === own
        ? 0
        : costs.data[i * count + u] * (margins.data[line * count + u] - scores[own] + scores[u]);
    }
  }

  /** The share that row i gives to its rivals. */
  #given(i: number): number {
    const own = this.#problem.codes[i];
    return this.#shares.row(i).reduce((total, share, u) => u === own ? total : total + share, 0);
  }

  /** What row i adds to the primal objective, from its losses against each class. */
  #rowLoss(i: number, losses: Float64Array): number {
    const { codes, rowLosses } = this.#problem;
    if (!rowLosses) return Math.max(...losses);
    return rowLosses.value(i, Math.max(...losses.with(codes[i], -Infinity)));
  }

  /** Moves share to the class with the largest loss from the one with the least. Returns the row's part of the gap before. */
  #improveRow(
    i: number,
    own: number,
    penalty: number,
    scores: Float64Array,
    change: Float64Array,
    losses: Float64Array,
  ): number {
    const { codes, costs, rowLosses, labelKernel: { data: mixing } } = this.#problem;
    const count = scores.length;
    const label = codes[i];
    const shares = this.#shares.row(i);
    let gap = 0;
    for (let turn = 0; turn < count; turn++) {
      this.#losses(i, scores, losses);
      const given = rowLosses ? this.#given(i) : 0;
      const [price, priceSlope] = rowLosses?.price(i, given) ?? [0, 0];
      if (turn === 0) gap = this.#rowLoss(i, losses) + price - dot(shares, losses);
      if (rowLosses) {
        [losses[label], shares[label]] = [
          priceSlope,
          Math.min(Number.MAX_VALUE, rowLosses.mostShare - given),
        ];
      }
      let up = 0, down = -1;
      for (let u = 0; u < count; u++) {
        if (losses[u] > losses[up]) up = u;
        if (shares[u] > 0 && (down < 0 || losses[u] < losses[down])) down = u;
      }

      if (!(losses[up] - losses[down] > ROUGH_SEARCH * gap + LEAST_POSITIVE)) break;
      const gain = up === label ? 0 : costs.data[i * count + up];
      const loss = down === label ? 0 : costs.data[i * count + down];
      const effect = (u: number): number =>
        own *
          ((gain - loss) * mixing[u * count + label] - gain * mixing[u * count + up] +
            loss * mixing[u * count + down]) +
        penalty * ((u === label ? gain - loss : 0) - (u === up ? gain : 0) + (u === down ? loss : 0));
      const curvature = (gain - loss) * effect(label) - gain * effect(up) + loss * effect(down);
      const step = rowLosses && (up === label || down === label)
        ? rowLosses.step(
          i,
          given,
          up === label ? -1 : 1,
          losses[up === label ? down : up],
          curvature,
          shares[down],
        )
        : Math.min(shares[down], (losses[up] - losses[down]) / Math.max(curvature, LEAST_POSITIVE));
      shares[up] += step;
      shares[down] -= step;
      change[label] += step * (gain - loss);
      change[up] -= step * gain;
      change[down] += step * loss;
      for (let u = 0; u < count; u++) scores[u] += step * effect(u);
    }
    return gap;
  }

  /** One pass over the rows and one step of the biases. Returns an estimate of the gap. */
  #sweep(gram: Block, outputs: Matrix, sums: Float64Array, penalty: number): number {
    const biases = this.#biases;
    const count = biases.length;
    const size = gram.rows;
    const { labelKernel } = this.#problem;
    const scores = biases.slice(), change = biases.slice(), losses = biases.slice();
    let gap = 0;
    for (const i of this.#random.permutation(size)) {
      for (let u = 0; u < count; u++) scores[u] = outputs.data[u * size + i] + biases[u] + penalty * sums[u];
      gap += this.#improveRow(i, gram.get(i, i), penalty, scores, change.fill(0), losses);
      if (change.every((amount) => amount === 0)) continue;
      addScaled(sums, 1, change);
      for (let u = 0; u < count; u++) {
        const amount = dot(labelKernel.row(u), change);
        if (amount !== 0) addScaled(outputs.row(u), amount, gram.view(i));
      }
    }
    addScaled(biases, penalty, sums);
    return gap + sum(sums.map(Math.abs));
  }

  #assess(gram: Block, means: Float64Array): Omit<DenseSolution, "iterations" | "outcome"> {
    const { codes, margins, marginLines, labelKernel, rowLosses } = this.#problem;
    const biases = this.#biases, count = biases.length;
    const unbalanced = this.#coefficients().transpose();
    const flows = flowsBy(codes, count, codes, unbalanced);
    const factors = balancingFactors(flows);
    const unmixed = this.#coefficients(factors);
    const coefficients = matmul(labelKernel, unmixed);
    const outputs = outputsOf(gram, coefficients);
    const byRow = outputs.transpose();
    const losses = biases.slice();
    const penalty = dot(outputs.data, unmixed.data) / 2;
    const lineFlows = flowsBy(marginLines, margins.rows, codes, unbalanced);
    const lineFactors = new Float64Array(margins.rows);
    codes.forEach((own, i) => lineFactors[marginLines[i]] = factors[own]);
    const prices = rowLosses
      ? sum(Array.from(codes, (own, i) => rowLosses.price(i, factors[own] * this.#given(i))[0]))
      : 0;
    const objective = penalty + prices -
      sum(lineFactors.map((factor, line) => factor * dot(lineFlows.row(line), margins.row(line))));
    let primal = penalty;
    for (let i = 0; i < codes.length; i++) {
      addScaled(byRow.row(i), 1, biases);
      this.#losses(i, byRow.row(i), losses);
      primal += this.#rowLoss(i, losses);
    }
    if (!Number.isFinite(primal + objective)) {
      throw new RangeError("Cannot train: the objective overflowed; scale the features down, or lower C");
    }
    const offsets = Array.from(biases, (bias, u) => bias - dot(coefficients.row(u), means));
    const level = mean(offsets);
    return {
      coefficients,
      unmixed,
      offsets: offsets.map((offset) => offset - level),
      objective,
      gap: Math.max(0, primal + objective),
    };
  }

  solve(gram: Block, allowed: number, run: Run): DenseSolution {
    const means = centre(gram), start = this.#coefficients();
    const spread = mean(Array.from(means, (_, i) => gram.get(i, i)));
    const penalty = spread > SUM_ERROR * Math.abs(mean(means)) ? PENALTY_SHARE * spread : 1;
    const outputs = outputsOf(gram, matmul(this.#problem.labelKernel, start));
    const sums = this.#biases.map((_, u) => sum(start.row(u)));
    for (let iterations = 1, threshold = Infinity, nextCheck = 1, firstGap = 0, done = 0;; iterations++) {
      const estimate = this.#sweep(gram, outputs, sums, penalty);
      const isStopped = run.shouldStop(done);
      if (estimate > threshold && iterations < nextCheck && iterations < MAX_SWEEPS && !isStopped) continue;
      const solution = this.#assess(gram, means);
      const gap = relativeGap(solution.objective, solution.gap);
      const outcome = gap <= allowed
        ? "converged"
        : isStopped
        ? "stopped"
        : iterations >= MAX_SWEEPS
        ? "iterations"
        : undefined;
      if (outcome) return { ...solution, iterations, outcome };
      threshold = estimate * Math.min(0.7, allowed / gap);
      nextCheck = 2 * iterations + 4;
      done = shareOfDescent(firstGap ||= gap, gap, allowed);
    }
  }
}

function outputsOf(gram: Block, coefficients: Matrix): Matrix {
  return gram.arena.scope(() => productOf(Block.from(gram.arena, coefficients), gram).toMatrix());
}
