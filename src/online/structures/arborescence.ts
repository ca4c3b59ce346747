// The best spanning tree by Chu, Liu and Edmonds, in Tarjan's O(n²) form. Each group of words takes its best arc
// from outside. When those arcs close a cycle, the cycle becomes one group, and an arc into it is worth what it gains
// over the arc that it would replace.
import { withRoom } from "../../core/arrays.ts";
import { refuseEmpty } from "./structure.ts";

/** A search calls this many times for each sentence, and new arrays would take half of its time. */
let GAINS: Float64Array = new Float64Array(0), NUMBERS: Int32Array = new Int32Array(0);

/**
 * The head of each word. For one root, arcs from the root are a last resort: that gives the best tree among those
 * with the fewest of them, with no large constant to spoil the scores.
 */
export function bestArborescence(words: number, scores: Float64Array, hasOneRoot: boolean): Int32Array {
  const side = words + 1;
  // A group is named by one of its words, whose row holds the best arc from each position, as a part.
  const gains = GAINS = withRoom(GAINS, side * side + side), takenGain = gains.subarray(side * side);
  const numbers = (NUMBERS = withRoom(NUMBERS, side * (side + 9))).fill(0, side * side, side * (side + 9));
  const run = (from: number, to: number): Int32Array =>
    numbers.subarray(side * (side + from), side * (side + to));
  const parts = numbers, groupOf = run(0, 1);
  gains.set(scores, side);
  for (let part = 0; part < words * side; part++) parts[side + part] = part;
  // The history of merges: nodes up to `words` are the positions, and later ones are cycles.
  const nodeOf = run(1, 2),
    mergedInto = run(2, 4),
    taken = run(4, 6),
    isSettled = run(6, 7),
    isReplaced = run(7, 9);
  for (let position = 0; position < side; position++) groupOf[position] = nodeOf[position] = position;
  let nodeCount = side;
  isSettled[0] = 1;

  const takeBestArc = (group: number): number => {
    const row = group * side;
    let source = 0, top = hasOneRoot ? -Infinity : gains[row];
    for (let head = 1; head < side; head++) {
      if (gains[row + head] <= top || groupOf[head] === group) continue;
      top = gains[row + head];
      source = head;
    }
    if (gains[row + source] === -Infinity) refuseEmpty();
    taken[nodeOf[group]] = parts[row + source];
    takenGain[group] = gains[row + source];
    return groupOf[source];
  };
  const merge = (cycle: readonly number[]): void => {
    const [group] = cycle, row = group * side;
    for (const member of cycle) {
      for (let head = 0; head < side; head++) {
        const gain = gains[member * side + head] - takenGain[member];
        if (groupOf[head] === member) groupOf[head] = group;
        if (member !== group && gain <= gains[row + head]) continue;
        gains[row + head] = gain;
        parts[row + head] = parts[member * side + head];
      }
      mergedInto[nodeOf[member]] = nodeCount;
    }
    nodeOf[group] = nodeCount++;
  };
  for (let word = 1; word < side; word++) {
    const path: number[] = [];
    for (let group = groupOf[word]; !isSettled[group];) {
      path.push(group);
      group = takeBestArc(group);
      if (path.includes(group)) merge(path.splice(path.indexOf(group)));
    }
    for (const group of path) isSettled[group] = 1;
  }

  // An arc into a cycle replaces the arcs of all the nodes between its word and that cycle.
  const heads = new Int32Array(words);
  for (let node = nodeCount - 1; node > 0; node--) {
    if (isReplaced[node]) continue;
    const word = Math.floor(taken[node] / side) + 1;
    heads[word - 1] = taken[node] % side;
    for (let below = word; below !== node; below = mergedInto[below]) isReplaced[below] = 1;
  }
  return hasOneRoot && heads.indexOf(0) !== heads.lastIndexOf(0) ? refuseEmpty() : heads;
}
