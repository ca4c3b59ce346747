// Discriminant adaptive neighbourhoods, after Hastie and Tibshirani, in a kernel's feature space. Around a query,
// with B and W the local between- and within-class scatter, distances are taken under W⁻¹·B·W⁻¹ + ε·W⁻¹. Every
// vector involved combines the neighbours with weights that add up to zero, so squared distances are all it needs.
import {
  largestMagnitude,
  pickDoubles,
  pickIntegers,
  range,
  scaled,
  sortedPositions,
  sum,
} from "../../../core/arrays.ts";
import { BOOLEAN, integers, NON_NEGATIVE } from "../../../core/domains.ts";
import { OptionError } from "../../../core/errors.ts";
import type { SchemaOf } from "../../../core/options.ts";
import { SHORT_SUM_ERROR } from "../../../core/tolerances.ts";
import { eigenRows } from "../../../linalg/eigen/symmetric.ts";
import { Block } from "../../../linalg/products/block.ts";
import { addProduct, productOf } from "../../../linalg/products/block_product.ts";
import type { Gram, GramColumns } from "../../../linalg/qp/gram.ts";
import type { Arena } from "../../../linalg/simd/arena.ts";
import { fillBlock, rememberingGram } from "../../functions/gram_blocks.ts";
import { smallestPositions } from "./neighbours.ts";

/** Eigenvalues of W below this share of the largest count as zero. */
const RANK_CUT = 1e-8;
/** The largest neighbourhood that adapts. Each query decomposes a matrix of this order. */
const LARGEST_ADAPTED = 500;

/** How neighbourhoods adapt to the class boundary. */
export interface AdaptationOptions {
  /** The rows in a neighbourhood, the query's own included. Default: 30. */
  neighbourhood?: number;
  /**
   * How often the metric is estimated afresh from the neighbours that it gives. 0 leaves plain distances.
   * Default: 1.
   */
  adaptations?: number;
  /** How far the metric still counts along the boundary. Default: 1. */
  epsilon?: number;
  /**
   * This share of W's trace is added in every direction. With 0, the paper's form, a direction that W lacks
   * counts as no distance. Default: 0.1 for KDANN, and 0 for pooling.
   */
  localRidge?: number;
  /** Only this many of the plainly nearest rows can become neighbours. Default: all. */
  candidates?: number;
  /** Weight the class means by nearness, as the original DANN does. The kernel paper does not. Default: false. */
  weightedMeans?: boolean;
  /** Use the kernel paper's printed W^(−1/2)·B·W^(−1/2), which is not the kernel form of DANN. Default: false. */
  printedExponent?: boolean;
}

/** Adaptation options with their defaults filled in. */
export type Adaptation =
  & Required<Omit<AdaptationOptions, "candidates">>
  & Pick<AdaptationOptions, "candidates">;

export const ADAPTATION_OPTIONS: SchemaOf<AdaptationOptions> = {
  neighbourhood: { ...integers(2), default: 30, help: "The rows in a neighbourhood." },
  adaptations: {
    ...integers(0, 100),
    default: 1,
    help: "How often each local metric is estimated afresh; 0 leaves plain distances.",
  },
  epsilon: { ...NON_NEGATIVE, default: 1, help: "How far the metric still counts along the class boundary." },
  localRidge: {
    ...NON_NEGATIVE,
    default: 0.1,
    help: "This share of the local within-class variance is added in every direction. The paper has 0.",
  },
  candidates: {
    ...integers(1),
    help: "Only this many of the plainly nearest rows can become neighbours; by default all.",
  },
  weightedMeans: {
    ...BOOLEAN,
    default: false,
    help: "Weight the local class means by nearness, as the original DANN does.",
  },
  printedExponent: {
    ...BOOLEAN,
    default: false,
    help: "Use the kernel paper's printed exponent, which is not the kernel form of DANN.",
  },
};

/** Tricube weights that add up to 1. The farthest row gets none, unless all are equally far. */
function tricubeWeights(squaredDistances: Float64Array): Float64Array {
  const farthest = squaredDistances.at(-1)!;
  const weights = squaredDistances.map((square) => (1 - (Math.max(0, square) / farthest) ** 1.5) ** 3 || 0);
  const total = sum(weights);
  return weights.map((weight) => total > 0 ? weight / total : 1 / weights.length);
}

/** The vectors whose squares add up to W and to B, as rows of coefficients on the neighbours. */
function localContrasts(
  arena: Arena,
  codes: Int32Array,
  weights: Float64Array,
  weighted: boolean,
): [within: Block, between: Block] {
  const size = codes.length;
  const present = [...new Set(codes)];
  const masses = weighted ? weights : weights.map(() => 1 / size);
  const within = Block.zeros(arena, size, size);
  const between = Block.zeros(arena, present.length, size);
  present.forEach((code, c) => {
    const own = (values: Float64Array): Float64Array =>
      values.map((value, i) => codes[i] === code ? value : 0);
    const mass = sum(own(masses));
    const mean = own(masses).map((value) => value / mass || 0);
    const share = Math.sqrt(sum(own(weights)));
    between.view(c).set(mean.map((value, i) => share * (value - masses[i])));
    codes.forEach((other, k) =>
      other === code &&
      within.view(k).set(mean.map((value, i) => Math.sqrt(weights[k]) * (Number(i === k) - value)))
    );
  });
  return [within, between];
}

/** Adapts distances to training rows. It lives in the arena scope that made it. */
export class AdaptiveMetric {
  readonly #arena: Arena;
  readonly #between: GramColumns;
  readonly #codes: Int32Array;
  readonly #settings: Adaptation;

  /** `distances` holds the squared distances between the training rows. */
  constructor(arena: Arena, distances: Gram, codes: Int32Array, settings: Adaptation) {
    this.#arena = arena;
    this.#between = rememberingGram(arena, distances, codes.length).columns(range(codes.length));
    this.#codes = codes;
    this.#settings = settings;
  }

  /** The plain squared distances from one training row to all. */
  plainFrom(row: number): Float64Array {
    const arena = this.#arena;
    return arena.scope(() =>
      fillBlock(this.#between, Int32Array.of(row), Block.allocate(arena, 1, this.#codes.length)).view()
        .slice()
    );
  }

  /**
   * The distances under the metric of one neighbourhood, or the plain ones if it has no spread within its
   * classes.
   */
  #reweigh(plain: Float64Array, near: Int32Array, weights: Float64Array): Float64Array {
    const arena = this.#arena;
    const { epsilon, localRidge, weightedMeans, printedExponent } = this.#settings;
    // An inner product of zero-sum combinations is −1/2 times the same sum over squared distances.
    const products = fillBlock(this.#between, near, Block.allocate(arena, near.length, plain.length)).scale(
      -1 / 2,
    );
    const gram = products.transposed.selectRows(near);
    const [within, between] = localContrasts(arena, pickIntegers(this.#codes, near), weights, weightedMeans);
    const { values, vectors } = eigenRows(productOf(productOf(within, gram), within.transposed));
    const floor = Math.max(RANK_CUT * values[0], SHORT_SUM_ERROR * largestMagnitude(gram.view()));
    const rank = values.filter((value) => value > floor).length;
    if (rank === 0) return plain.slice();
    // The orthonormal axes of W. Its inverse is `outside` times the identity, plus a weight along each axis.
    const axes = productOf(vectors.part(0, 0, rank), within).scaleRows((k) => 1 / Math.sqrt(values[k]));
    const ridge = localRidge * sum(values.subarray(0, rank));
    const outside = ridge > 0 ? 1 / ridge : 0;
    const power = printedExponent ? 1 / 2 : 1;
    const alongAxes = productOf(axes, productOf(gram, between.transposed)).scaleRows((k) =>
      (values[k] + ridge) ** -power - outside ** power
    );
    addProduct(between.scale(outside ** power), alongAxes.transposed, axes);
    near.forEach((row, k) => {
      for (let i = 0, own = products.view(k); i < own.length; i++) own[i] += plain[row] / 2;
    });
    const adapted = scaled(plain, epsilon * outside);
    addSquares(adapted, productOf(between, products), () => 1);
    addSquares(adapted, productOf(axes, products), (k) => epsilon * (1 / (values[k] + ridge) - outside));
    return adapted;
  }

  /**
   * The adapted squared distances from a query, given its plain ones. A training row `own` comes before its
   * duplicates.
   */
  adapt(plain: Float64Array, own = -1): Float64Array {
    const { neighbourhood, adaptations, candidates = Infinity } = this.#settings;
    const excluded = candidates < plain.length
      ? sortedPositions(plain).subarray(Math.max(candidates, neighbourhood))
      : [];
    let distances: Float64Array = plain.slice();
    for (let round = 0;; round++) {
      if (own >= 0) distances[own] = -1;
      if (round === adaptations) return distances;
      const near = smallestPositions(distances, neighbourhood);
      const weights = tricubeWeights(pickDoubles(distances, near));
      distances = this.#arena.scope(() => this.#reweigh(plain, near, weights));
      for (const row of excluded) distances[row] = Infinity;
    }
  }
}

/** Adds the squares of each row, times its weight, and keeps the sums from falling below zero by rounding. */
function addSquares(sums: Float64Array, rows: Block, weightOf: (row: number) => number): void {
  for (let k = 0; k < rows.rows; k++) {
    for (let i = 0, row = rows.view(k), weight = weightOf(k); i < sums.length; i++) {
      sums[i] = Math.max(0, sums[i] + weight * row[i] * row[i]);
    }
  }
}

/** Throws if every query would have to decompose a matrix that is too large. */
export function checkNeighbourhood({ neighbourhood, adaptations }: Adaptation, rows: number): void {
  if (adaptations > 0 && Math.min(neighbourhood, rows) > LARGEST_ADAPTED) {
    throw new OptionError(
      `Cannot adapt neighbourhoods of ${neighbourhood} rows: the limit is ${LARGEST_ADAPTED}; set adaptations to 0`,
    );
  }
}
