// Loops over flat arrays. They are written out because the callback methods of typed arrays are many times slower.

/** The whole numbers from 0 up to, but not including, `count`. */
export function range(count: number): Int32Array {
  const numbers = new Int32Array(count);
  for (let i = 0; i < count; i++) numbers[i] = i;
  return numbers;
}

/** At most `most` positions below `count`, evenly spaced from 0. */
export function evenlySpaced(count: number, most: number): Int32Array {
  const size = Math.min(count, most);
  return range(size).map((i) => Math.floor(i * count / size));
}

/** The positions below `count` that pass the test. */
export function positionsWhere(count: number, test: (position: number) => boolean): Int32Array {
  const positions = new Int32Array(count);
  let found = 0;
  for (let i = 0; i < count; i++) if (test(i)) positions[found++] = i;
  return positions.subarray(0, found);
}

/** The doubles at the given positions. */
export function pickDoubles(values: ArrayLike<number>, positions: Int32Array): Float64Array {
  const picked = new Float64Array(positions.length);
  for (let i = 0; i < picked.length; i++) picked[i] = values[positions[i]];
  return picked;
}

/** Writes the values at the given positions of `target`. */
export function placeDoubles(target: Float64Array, positions: Int32Array, values: Float64Array): void {
  for (let i = 0; i < positions.length; i++) target[positions[i]] = values[i];
}

/** The positions of the values that are not zero. */
export function nonzeroPositions(values: Float64Array): Int32Array {
  const positions = new Int32Array(values.length + 1);
  let found = 0;
  for (let i = 0; i < values.length; i++) {
    positions[found] = i;
    found += Number(values[i] !== 0);
  }
  return positions.subarray(0, found);
}

/** The whole numbers at the given positions. */
export function pickIntegers(values: Int32Array, positions: Int32Array): Int32Array {
  const picked = new Int32Array(positions.length);
  for (let i = 0; i < picked.length; i++) picked[i] = values[positions[i]];
  return picked;
}

/** The items at the given positions. */
export function pick<T>(items: ArrayLike<T>, positions: ArrayLike<number>): T[] {
  return Array.from(positions, (position) => items[position]);
}

/** One array after another. */
export function joinIntegers(first: Int32Array, second: Int32Array): Int32Array {
  const joined = new Int32Array(first.length + second.length);
  joined.set(first);
  joined.set(second, first.length);
  return joined;
}

export function sum(values: ArrayLike<number>): number {
  let total = 0;
  for (let i = 0; i < values.length; i++) total += values[i];
  return total;
}

export function mean(values: ArrayLike<number>): number {
  return sum(values) / values.length;
}

/** The mean squared distance from the mean. */
export function variance(values: ArrayLike<number>): number {
  const centre = mean(values);
  let total = 0;
  for (let i = 0; i < values.length; i++) total += (values[i] - centre) ** 2;
  return total / values.length;
}

export function dot(a: ArrayLike<number>, b: ArrayLike<number>): number {
  let total = 0;
  for (let i = 0; i < a.length; i++) total += a[i] * b[i];
  return total;
}

/** `target += factor · values` */
export function addScaled(target: Float64Array, factor: number, values: ArrayLike<number>): void {
  for (let i = 0; i < target.length; i++) target[i] += factor * values[i];
}

/** A copy with every value multiplied by `factor`. */
export function scaled(values: ArrayLike<number>, factor: number): Float64Array {
  const result = new Float64Array(values.length);
  for (let i = 0; i < result.length; i++) result[i] = factor * values[i];
  return result;
}

/** The first position of the largest value. */
export function argmax(values: ArrayLike<number>): number {
  let best = 0;
  for (let i = 1; i < values.length; i++) if (values[i] > values[best]) best = i;
  return best;
}

/** The largest absolute value, or NaN if there is a NaN. */
export function largestMagnitude(values: ArrayLike<number>): number {
  let largest = 0;
  for (let i = 0; i < values.length; i++) largest = Math.max(largest, Math.abs(values[i]));
  return largest;
}

/** The positions of the values from the smallest up, with equal ones in their own order. */
export function sortedPositions(values: ArrayLike<number>): Int32Array {
  return range(values.length).sort((a, b) => values[a] < values[b] ? -1 : values[a] > values[b] ? 1 : a - b);
}

/** The positions of the `count` least values in rising order, by Hoare's selection. */
export function leastPositions(values: Float32Array, count: number): Int32Array {
  const order = range(values.length);
  for (let from = 0, to = order.length - 1; count > 0 && from < to;) {
    const pivot = values[order[count - 1]];
    let i = from, j = to;
    while (i <= j) {
      while (values[order[i]] < pivot) i++;
      while (values[order[j]] > pivot) j--;
      if (i > j) break;
      const moved = order[i];
      order[i++] = order[j];
      order[j--] = moved;
    }
    if (j < count - 1) from = i;
    if (i > count - 1) to = j;
  }
  return order.subarray(0, count).sort();
}

/** Positions in groups: those of group g are `members[starts[g]]` up to `members[starts[g + 1]]`. */
export interface Grouping {
  /** Where each group starts, and where the last one ends. */
  readonly starts: Int32Array;
  /** The positions, group by group. */
  readonly members: Int32Array;
}

/** The positions of the keys, grouped by key and rising within a group. */
export function groupPositions(keys: ArrayLike<number>, groups: number): Grouping {
  const starts = new Int32Array(groups + 1);
  const members = new Int32Array(keys.length);
  for (let i = 0; i < keys.length; i++) starts[keys[i]]++;
  for (let group = 1; group <= groups; group++) starts[group] += starts[group - 1];
  for (let i = keys.length - 1; i >= 0; i--) members[--starts[keys[i]]] = i;
  return { starts, members };
}

/** Where each of some runs of these lengths starts, and where the last one ends. */
export function runStarts(lengths: ArrayLike<number>): Int32Array {
  const starts = new Int32Array(lengths.length + 1);
  for (let i = 0; i < lengths.length; i++) starts[i + 1] = starts[i] + lengths[i];
  return starts;
}

/** Appends an item to the list under a key, which is made if it is new. */
export function appendTo<Key, Item>(lists: Map<Key, Item[]>, key: Key, item: Item): void {
  const list = lists.get(key);
  if (list) list.push(item);
  else lists.set(key, [item]);
}

/** How often each item occurs. */
export function tally<Item>(items: Iterable<Item>): Map<Item, number> {
  const counts = new Map<Item, number>();
  for (const item of items) counts.set(item, (counts.get(item) ?? 0) + 1);
  return counts;
}

/** The array if it has `length` entries or more, and otherwise a longer copy with zeros after its end. */
export function withRoom<Values extends Float64Array | Int32Array | Uint8Array>(
  values: Values,
  length: number,
): Values {
  if (length <= values.length) return values;
  const longer = new (values.constructor as new (length: number) => Values)(
    Math.max(length, Math.ceil(1.5 * values.length)),
  );
  longer.set(values);
  return longer;
}

/** The logarithm of the sum of the exponentials. */
export function logSumExp(values: Float64Array): number {
  const top = values[argmax(values)];
  if (!(top > -Infinity)) return -Infinity;
  let total = 0;
  for (let i = 0; i < values.length; i++) total += Math.exp(values[i] - top);
  return top + Math.log(total);
}

/** Turns log scores into probabilities, in place. */
export function softmaxInPlace(scores: Float64Array): void {
  const top = scores[argmax(scores)];
  let total = 0;
  for (let i = 0; i < scores.length; i++) total += scores[i] = Math.exp(scores[i] - top);
  for (let i = 0; i < scores.length; i++) scores[i] /= total;
}

/** One buffer for a loop that needs a temporary in each turn. Each new typed array would wait long to be collected. */
export class Scratch {
  #buffer = new Float64Array(0);

  /** Zeros, which last until the next call. */
  zeros(length: number): Float64Array {
    if (length > this.#buffer.length) this.#buffer = new Float64Array(Math.ceil(1.5 * length));
    return this.#buffer.subarray(0, length).fill(0);
  }
}

/** Frees large arrays now, where the runtime can. The collector may not run until long after the next ones are made. */
export function release(...arrays: readonly ArrayBufferView[]): void {
  for (const { buffer } of arrays) {
    if (buffer.byteLength > 0) (buffer as { transfer?(length: number): unknown }).transfer?.(0);
  }
}
