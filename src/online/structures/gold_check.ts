// Whether a structure can give an output at all. Training on one that it cannot would chase it for ever.
import { appendTo, tally } from "../../core/arrays.ts";
import { Hypergraph } from "../../hypergraph/hypergraph.ts";
import { LabelGraph } from "./label_graph.ts";
import type { Structure } from "./structure.ts";

function difference(gold: ArrayLike<number>, nearest: ArrayLike<number>): string | undefined {
  const [wanted, found] = [gold, nearest].map((parts) => tally(Array.from(parts)));
  const part = [...found.keys(), ...wanted.keys()].find((part) => wanted.get(part) !== found.get(part));
  if (part === undefined) return undefined;
  const times = (count = 0): string => count === 1 ? "once" : `${count} times`;
  return `the nearest one uses part ${part} ${times(found.get(part))}, and it does so ${
    times(wanted.get(part))
  }`;
}

/** Some edges are a derivation if each node is built as often as it is needed, and all hang from the goal. */
function derivationProblem(graph: Hypergraph, gold: Int32Array): string | undefined {
  const needs = new Map([[graph.goal, 1]]), edgesOf = new Map<number, number[]>();
  for (const edge of gold) {
    const head = graph.heads[edge];
    appendTo(edgesOf, head, edge);
    needs.set(head, (needs.get(head) ?? 0) - 1);
    for (const tail of graph.tailsOf(edge)) needs.set(tail, (needs.get(tail) ?? 0) + 1);
  }
  const reached = new Set([graph.goal]);
  for (const node of reached) {
    edgesOf.get(node)?.forEach((edge) => graph.tailsOf(edge).forEach((tail) => reached.add(tail)));
  }
  const [node, need = 0] = [...needs].find(([node, need]) => need !== 0 || !reached.has(node)) ?? [];
  if (node === undefined) return undefined;
  return `it has too ${need > 0 ? "few" : "many"} edges into ${graph.describeNode(node)}`;
}

/**
 * Why some parts are no output, if that can be shown. A structure of the user's own is asked for its best output when
 * only those parts are worth having. That settles it, unless the answer differs only in how often it repeats parts.
 */
export function goldProblem(
  given: Structure | Hypergraph,
  structure: Structure,
  gold: Int32Array,
): string | undefined {
  if (given instanceof Hypergraph) return derivationProblem(given, gold);
  if (given.constructor === LabelGraph) {
    const graph = given as LabelGraph;
    return difference(gold, graph.partsOf(graph.labelsOf(gold)));
  }
  const scores = new Float64Array(structure.partCount).fill(-2 * (gold.length + 1));
  for (const part of gold) scores[part] = 1;
  const nearest = Array.from(structure.best(scores.slice()));
  const mayBeRival = nearest.length >= gold.length && nearest.every((part) => scores[part] > 0) &&
    new Set(nearest).size < nearest.length;
  return mayBeRival ? undefined : difference(gold, nearest);
}
