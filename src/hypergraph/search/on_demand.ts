import { appendTo } from "../../core/arrays.ts";
import { Numbering } from "../../core/collections/numbering.ts";
import { describeValue } from "../../core/errors.ts";
import { type EdgeOptions, edgeProblem } from "../builder.ts";
import type { EdgeLabel } from "../hypergraph.ts";
import { refuseMoreItems, type SearchEdge } from "./ranked.ts";
import type { Chart, SearchSpace } from "./space.ts";

/** What a graph that is expanded on demand reports its edges to. */
export interface OnDemandChart<Node extends string | number> {
  /** Reports an edge whose tails are all finished. A number in place of the options is the weight. */
  addEdge(head: Node, tails?: readonly Node[], options?: number | Omit<EdgeOptions, "features">): void;
  /** Whether a node has been, or is being, expanded. */
  isFinished(node: Node): boolean;
}

/** A graph that is given by rules and built bottom-up, only as far as the search needs. It may be infinite. */
export interface OnDemandGraph<Node extends string | number> {
  /** The node whose derivations are wanted. */
  readonly goal: Node;
  /** Reports every edge without tails. */
  start(expansion: OnDemandChart<Node>): void;
  /** Is called once per node. It reports, once, each edge that has this node and only finished ones as tails. */
  expand(node: Node, expansion: OnDemandChart<Node>): void;
  /** A consistent upper bound on the score that completing this node to the goal can add. By default 0. */
  heuristic?(node: Node): number;
}

function offer(edge: SearchEdge, chart: Chart): void {
  const score = edge.tails.reduce((total, tail) => total + chart.inside[tail], edge.weight);
  if (chart.offer(edge.head, score)) chart.addEdge(edge);
}

/** A user's rules as the space of one search. It numbers their nodes and keeps the edges that they report. */
export function onDemandSpace<Node extends string | number>(
  graph: OnDemandGraph<Node>,
  maxItems: number,
): SearchSpace {
  if (typeof graph?.start !== "function" || typeof graph.expand !== "function" || graph.goal === undefined) {
    throw new TypeError(`Cannot search ${describeValue(graph)}: expected goal, start and expand`);
  }
  const nodes = new Numbering<Node>(), incoming = new Map<number, SearchEdge[]>();
  const heads: Node[] = [], labels: EdgeLabel[] = [];
  const expansionFor = (chart: Chart): OnDemandChart<Node> => {
    const isFinished = (node: Node): boolean => chart.isFinished[nodes.find(node) ?? -1] === 1;
    const nodesProblem = (head: Node, tails: readonly Node[]): string | undefined => {
      if (typeof head !== "string" && typeof head !== "number") return "a node must be a string or a number";
      const unfinished = tails.findIndex((tail) => !isFinished(tail));
      if (unfinished >= 0) return `its tail ${describeValue(tails[unfinished])} is not finished`;
    };
    const addEdge: OnDemandChart<Node>["addEdge"] = (head, tails = [], options = 0) => {
      const given = typeof options === "number" ? { weight: options } : options;
      const problem = edgeProblem(given, tails) ?? nodesProblem(head, tails);
      if (problem) throw new RangeError(`Cannot add an edge into ${describeValue(head)}: ${problem}`);
      const { weight = 0, label, yield: parts } = given;
      if (weight === -Infinity) return;
      if (heads.length === maxItems) refuseMoreItems(maxItems);
      const edge = {
        id: heads.length,
        head: nodes.add(head),
        tails: tails.map((tail) => nodes.add(tail)),
        weight,
      };
      heads.push(head);
      labels.push({ label, yield: parts?.slice() });
      appendTo(incoming, edge.head, edge);
      chart.reserve(nodes.keys.length);
      offer(edge, chart);
    };
    return { addEdge, isFinished };
  };
  return {
    goal: nodes.add(graph.goal),
    nodeCount: 1,
    labelOf: (edge) => labels[edge],
    headOf: (edge) => heads[edge],
    describeNode: (node) => `node ${describeValue(nodes.keys[node])}`,
    heuristic: (node) => graph.heuristic ? graph.heuristic(nodes.keys[node]) : 0,
    start: (chart) => graph.start(expansionFor(chart)),
    expand: (node, chart) => graph.expand(nodes.keys[node], expansionFor(chart)),
    offerEdgesInto: (node, chart) => incoming.get(node)?.forEach((edge) => offer(edge, chart)),
  };
}
