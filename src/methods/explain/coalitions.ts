// The sets of columns at which Shapley values need a model's output, laid out as walks, and what each output is worth.
import { addScaled, range } from "../../core/arrays.ts";
import { Random } from "../../core/random.ts";
import type { Walk } from "../../kernels/columns/walks.ts";

/** A game has a value for each set of players: the mean output when those take the query's cells, and the rest a background row's. */
export interface Coalitions {
  readonly walks: readonly Walk[];
  /** The Shapley values, given the outputs at the background rows, at each step of the walks, and at the query. */
  shapleyValues(starts: Float64Array, steps: Float64Array, end: number): Float64Array;
}

/**
 * Chains that hold every set once. With a member as ")" and another player as "(", a chain starts from each set whose
 * closing brackets are all matched, and takes in the unmatched players from the left.
 */
function chainsOf(players: number): Omit<Walk, "background">[] {
  return Array.from(range(2 ** players)).flatMap((set) => {
    const open: number[] = [], members: number[] = [], matched: number[] = [];
    for (let player = 0; player < players; player++) {
      if (!(set >> player & 1)) open.push(player);
      else if (open.length === 0) return [];
      else {
        members.push(player);
        matched.push(open.pop()!);
      }
    }
    const first = Math.max(1, members.length), last = Math.min(players - 1, members.length + open.length);
    return first <= last ? { order: Int32Array.from([...members, ...open, ...matched]), first, last } : [];
  });
}

/** Every set with every background row. A set of k gives a member (k − 1)! (n − k)! / n! of its value, and costs another k! (n − k − 1)! / n!. */
export function allCoalitions(players: number, backgrounds: number): Coalitions {
  const chains = chainsOf(players), weights = [1 / players];
  for (let k = 1; k < players; k++) weights[k] = weights[k - 1] * k / (players - k);
  const worths = chains.flatMap(({ order, first, last }) =>
    Array.from(
      range(last + 1).subarray(first),
      (k) =>
        Float64Array.from(
          range(players),
          (player) => order.indexOf(player) < k ? weights[k - 1] : -weights[k],
        ),
    )
  );
  return {
    walks: Array.from(range(backgrounds)).flatMap((background) =>
      chains.map((chain) => ({ ...chain, background }))
    ),
    shapleyValues(starts, steps, end): Float64Array {
      const values = new Float64Array(players);
      starts.forEach((start, background) => {
        // Measuring from the start keeps a large constant from cancelling.
        worths.forEach((worth, step) =>
          addScaled(values, (steps[background * worths.length + step] - start) / backgrounds, worth)
        );
        for (let player = 0; player < players; player++) {
          values[player] += (end - start) / players / backgrounds;
        }
      });
      return values;
    },
  };
}

/**
 * For each background row, some random orders. Every second one is the reverse of the one before. With the same background
 * row, as an even count gives, such a pair is exact if no three columns act together.
 */
export function sampledCoalitions(
  players: number,
  backgrounds: number,
  orders: number,
  seed: number,
): Coalitions {
  const random = new Random(seed), walks: Walk[] = [];
  for (const at of range(backgrounds * orders)) {
    const order = at % 2 === 0 ? random.permutation(players) : walks[at - 1].order.toReversed();
    walks.push({ background: Math.floor(at / orders), order, first: 1, last: players - 1 });
  }
  return {
    walks,
    shapleyValues(starts, steps, end): Float64Array {
      const values = new Float64Array(players);
      let step = 0;
      for (const { background, order } of walks) {
        for (let place = 0, before = starts[background]; place < players; place++) {
          const after = place < players - 1 ? steps[step++] : end;
          values[order[place]] += (after - before) / walks.length;
          before = after;
        }
      }
      return values;
    },
  };
}
