// Semirings as objects, and the passes that take any of them.
import type { Hypergraph } from "../hypergraph.ts";
import { logAdd } from "./log_sums.ts";

/** How values combine: `times` along a derivation, and `plus` across derivations. Neither may change its arguments. */
export interface Semiring<Value> {
  /** The value of no derivation. */
  readonly zero: Value;
  /** The value that `times` leaves others unchanged with. */
  readonly one: Value;
  /** Joins alternatives. */
  plus(a: Value, b: Value): Value;
  /** Joins parts. The inside pass keeps their order; the outside pass needs the order not to matter. */
  times(a: Value, b: Value): Value;
}

/** The weight of some derivations and the mean of a quantity that adds up over edges. For an edge, its own two values. */
export interface FirstMoments {
  /** The log of the total weight. */
  readonly logWeight: number;
  /** The weighted mean of the quantity. */
  readonly mean: number;
}

/** The same with a second quantity. For an edge, the covariance is 0. */
export interface SecondMoments extends FirstMoments {
  /** The weighted mean of the second quantity. */
  readonly otherMean: number;
  /** The covariance of the two. */
  readonly covariance: number;
}

/** The total of two log weights, and the share of the second in it. */
function mix(a: FirstMoments, b: FirstMoments): [logWeight: number, share: number] {
  const logWeight = logAdd(a.logWeight, b.logWeight);
  return [logWeight, logWeight === -Infinity ? 0 : Math.exp(b.logWeight - logWeight)];
}

/** The first-order expectation semiring. It keeps means and not weighted sums, so that nothing underflows. */
export const FIRST_ORDER: Semiring<FirstMoments> = {
  zero: { logWeight: -Infinity, mean: 0 },
  one: { logWeight: 0, mean: 0 },
  plus(a, b): FirstMoments {
    const [logWeight, share] = mix(a, b);
    return { logWeight, mean: (1 - share) * a.mean + share * b.mean };
  },
  times: (a, b) => ({ logWeight: a.logWeight + b.logWeight, mean: a.mean + b.mean }),
};

/** The second-order expectation semiring, in the same form. */
export const SECOND_ORDER: Semiring<SecondMoments> = {
  zero: { logWeight: -Infinity, mean: 0, otherMean: 0, covariance: 0 },
  one: { logWeight: 0, mean: 0, otherMean: 0, covariance: 0 },
  plus(a, b): SecondMoments {
    const [logWeight, share] = mix(a, b), rest = 1 - share;
    const between = rest * share * (a.mean - b.mean) * (a.otherMean - b.otherMean);
    return {
      logWeight,
      mean: rest * a.mean + share * b.mean,
      otherMean: rest * a.otherMean + share * b.otherMean,
      covariance: rest * a.covariance + share * b.covariance + between,
    };
  },
  times: (a, b) => ({
    logWeight: a.logWeight + b.logWeight,
    mean: a.mean + b.mean,
    otherMean: a.otherMean + b.otherMean,
    covariance: a.covariance + b.covariance,
  }),
};

export function semiringInside<Value>(
  graph: Hypergraph,
  values: ArrayLike<Value>,
  semiring: Semiring<Value>,
): Value[] {
  const inside = Array<Value>(graph.nodeCount).fill(semiring.zero);
  for (const node of graph.order) {
    for (const edge of graph.edgesInto(node)) {
      const product = graph.tailsOf(edge).reduce(
        (value, tail) => semiring.times(value, inside[tail]),
        values[edge],
      );
      inside[node] = semiring.plus(inside[node], product);
    }
  }
  return inside;
}

export function semiringOutside<Value>(
  graph: Hypergraph,
  values: ArrayLike<Value>,
  semiring: Semiring<Value>,
): Value[] {
  const inside = semiringInside(graph, values, semiring);
  const outside = Array<Value>(graph.nodeCount).fill(semiring.zero);
  outside[graph.goal] = semiring.one;
  for (const node of graph.order.toReversed()) {
    for (const edge of graph.edgesInto(node)) {
      const tails = graph.tailsOf(edge), later = [semiring.one];
      for (let i = tails.length - 1; i > 0; i--) later.push(semiring.times(inside[tails[i]], later.at(-1)!));
      let earlier = semiring.times(outside[node], values[edge]);
      for (const tail of tails) {
        outside[tail] = semiring.plus(outside[tail], semiring.times(earlier, later.pop()!));
        earlier = semiring.times(earlier, inside[tail]);
      }
    }
  }
  return outside;
}
