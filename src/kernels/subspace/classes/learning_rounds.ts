// The rounds of the average learning subspace method. A class's subspace is the leading eigenvectors of Σ w·φ·φᵀ,
// where w starts at 1 for its own rows. Each round a hard row gains weight in its own class and loses it in its rival.
import { argmax, pickDoubles, positionsWhere } from "../../../core/arrays.ts";
import { integers, NON_NEGATIVE } from "../../../core/domains.ts";
import type { SchemaOf } from "../../../core/options.ts";
import { type Run, RUN_OPTIONS, type RunOptions } from "../../../core/progress.ts";
import { type FitReport, STOPPED } from "../../../core/report.ts";
import type { EigenRows } from "../../../linalg/eigen/divide_and_conquer.ts";
import { eigenRows } from "../../../linalg/eigen/symmetric.ts";
import type { Block } from "../../../linalg/products/block.ts";
import { productOf } from "../../../linalg/products/block_product.ts";
import { RANK_CUT, withFixedSigns } from "../components.ts";
import type { Labelled } from "../labelled.ts";

/** The rounds end early once the sum of the margins changes by less than this share. */
const SETTLED = 1e-6;
/** Margins count as at most this, since a narrow kernel can make the rival's score zero. */
const LARGEST_MARGIN = 1e6;

/** How class subspaces learn from their mistakes. */
export interface AlsmRoundOptions extends RunOptions {
  /** How many rounds of learning. Default: 10. */
  rounds?: number;
  /** The paper's α: the weight that a hard row gains in its own class each round. Default: 1. */
  enhancement?: number;
  /** The paper's β: the weight that it loses in its nearest rival. Large values do harm. Default: 0.1. */
  suppression?: number;
  /** The paper's θ: a row is hard unless its own score is this share above every other. Default: 0.2. */
  margin?: number;
}

export const LEARNING_OPTIONS: SchemaOf<AlsmRoundOptions> = {
  rounds: { ...integers(0, 10_000), default: 10, help: "How many rounds of learning." },
  enhancement: {
    ...NON_NEGATIVE,
    default: 1,
    help: "The weight that a hard row gains in its own class each round.",
  },
  suppression: {
    ...NON_NEGATIVE,
    default: 0.1,
    help: "The weight that it loses in its nearest rival. Large values do harm.",
  },
  margin: {
    ...NON_NEGATIVE,
    default: 0.2,
    help: "A row is hard unless its own score is this share above every other.",
  },
  ...RUN_OPTIONS,
};

export type Learning = Required<Omit<AlsmRoundOptions, keyof RunOptions>> & RunOptions;

/** What the rounds have decided about one class. */
export interface Emphasis {
  /** The weight of each row that has any: its own, and then those that it must suppress. */
  readonly weights: Map<number, number>;
  /** The rows that have been hard for it, in either role. */
  readonly hard: Set<number>;
}

/** A class's subspace, with its score for every training row. */
export interface Scored {
  readonly scores: Float64Array;
}

/**
 * The algebraically largest eigenvectors of Σ weight·f·fᵀ over the columns f of `features`. Suppression makes the
 * sum indefinite. Directions in which it vanishes are left out, since the rows do not determine them.
 */
export function weightedComponents(features: Block, weights: ArrayLike<number>, count: number): EigenRows {
  const weighted = features.copy();
  for (let k = 0; k < weighted.rows; k++) {
    for (let j = 0, row = weighted.view(k); j < row.length; j++) row[j] *= weights[j];
  }
  const { values, vectors } = eigenRows(productOf(weighted, features.transposed, "upper"), count);
  const kept = positionsWhere(values.length, (k) => Math.abs(values[k]) > RANK_CUT * values[0]);
  return { values: pickDoubles(values, kept), vectors: withFixedSigns(vectors.selectRows(kept)) };
}

/** How the subspaces do on the training rows. */
interface Verdict {
  /** Each hard row with its nearest rival. */
  readonly hard: [row: number, rival: number][];
  readonly errors: number;
  readonly marginSum: number;
}

function judge(subspaces: readonly Scored[], codes: Int32Array, margin: number): Verdict {
  const hard: Verdict["hard"] = [];
  const others = new Float64Array(subspaces.length);
  let errors = 0, marginSum = 0;
  codes.forEach((code, row) => {
    for (let other = 0; other < others.length; other++) {
      others[other] = other === code ? -1 : subspaces[other].scores[row];
    }
    const own = subspaces[code].scores[row], rival = argmax(others);
    // Compared as a product, since both scores may be zero.
    if (own < (1 + margin) * others[rival]) hard.push([row, rival]);
    errors += Number(own < others[rival] || (own === others[rival] && rival < code));
    marginSum += Math.min(LARGEST_MARGIN, own / others[rival] || 0);
  });
  return { hard, errors, marginSum };
}

/**
 * Fits every class, and then again in each round those whose weights have changed. The objective is the
 * training error.
 */
export function learnSubspaces<Fitted extends Scored>(
  { members, codes }: Labelled,
  settings: Learning,
  run: Run,
  fit: (code: number, emphasis: Emphasis) => Fitted,
): [subspaces: Fitted[], report: FitReport] {
  const { rounds, enhancement, suppression, margin } = settings;
  const emphases = members.map((rows): Emphasis => ({
    weights: new Map(Array.from(rows, (row) => [row, 1])),
    hard: new Set(),
  }));
  let subspaces = emphases.map((emphasis, code) => fit(code, emphasis));
  for (let round = 0, previous = Infinity;; round++) {
    const { hard, errors, marginSum } = judge(subspaces, codes, margin);
    const reportAs = (converged: boolean): FitReport => ({
      objective: errors / codes.length,
      gap: 0,
      iterations: round + 1,
      converged,
      warnings: converged ? [] : [STOPPED],
    });
    const isSettled = hard.length === 0 || Math.abs(marginSum - previous) <= SETTLED * marginSum;
    if (round === rounds || isSettled) return [subspaces, reportAs(true)];
    const changed = new Set<number>();
    for (const [row, rival] of hard) {
      for (const [code, change] of [[codes[row], enhancement], [rival, -suppression]]) {
        const { weights } = emphases[code];
        weights.set(row, (weights.get(row) ?? 0) + change);
        emphases[code].hard.add(row);
        changed.add(code);
      }
    }
    // A stop drops the whole round, so that the report describes the subspaces that are returned.
    const next = [...subspaces];
    for (const [done, code] of [...changed].entries()) {
      if (run.step(round, rounds).shouldStop(done / changed.size)) return [subspaces, reportAs(false)];
      next[code] = fit(code, emphases[code]);
    }
    subspaces = next;
    previous = marginSum;
  }
}
