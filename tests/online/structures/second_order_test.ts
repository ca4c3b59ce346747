import { assert, assertEquals, assertThrows } from "@std/assert";
import * as G from "../../../mod.ts";
import { ArcGraph } from "../../../src/online/structures/second_order/arc_graph.ts";
import { SecondOrderTrees } from "../../../src/online/structures/second_order/trees.ts";
import { assertClose, total } from "../../support/common.ts";
import { logSum, trees } from "../../support/structured.ts";

/** The score of a tree from its definition, with each part found by counting and not by the graph's own walk. */
function scoreByDefinition(graph, scores, heads) {
  const arcs = [...graph.heads.keys()], { labelCount } = graph;
  const arcOf = (head, word) =>
    arcs.find((arc) => graph.heads[arc] === head && graph.dependents[arc] === word);
  let score = 0;
  for (let head = 0; head <= heads.length; head++) {
    const leaving = arcs.filter((arc) => graph.heads[arc] === head);
    const entering = arcs.filter((arc) => graph.dependents[arc] === head);
    for (const side of [0, 1]) {
      const words = leaving.map((arc) => graph.dependents[arc]).filter((word) => word > head === (side === 1))
        .sort((a, b) => Math.abs(a - head) - Math.abs(b - head));
      const places = [
        0,
        ...words.flatMap((word, i) => heads[word - 1] === head ? i + 1 : []),
        words.length + 1,
      ];
      places.slice(1).forEach((j, k) =>
        score += scores[graph.siblingParts[2 * head + side] + j * (j - 1) / 2 + places[k]]
      );
    }
    leaving.forEach((arc, column) => {
      if (heads[graph.dependents[arc] - 1] !== head) return;
      score += scores[graph.arcPart(arc)] +
        Math.max(...scores.subarray(arc * labelCount, (arc + 1) * labelCount));
      if (head === 0) return;
      score += scores[
        graph.grandParts[head] + entering.indexOf(arcOf(heads[head - 1], head)) * leaving.length + column
      ];
    });
  }
  return score;
}

function* problems(count) {
  const random = new G.Random(3);
  for (let trial = 0; trial < count; trial++) {
    const words = 1 + trial % 5, all = trees(words, { oneRoot: true }), chart = new G.DependencyTrees(words);
    const isAllowed = new Uint8Array(chart.partCount).map(() => +(random.uniform() < 0.8));
    for (const part of chart.partsOf(all[random.integer(all.length)])) isAllowed[part] = 1;
    const graph = new ArcGraph(words, isAllowed, 2),
      scores = new Float64Array(graph.partCount).map(() => random.normal());
    const feasible = all.filter((heads) => chart.partsOf(heads).every((part) => isAllowed[part]));
    yield {
      graph,
      scores,
      best: Math.max(...feasible.map((heads) => scoreByDefinition(graph, scores, heads))),
    };
  }
}

Deno.test("dual decomposition finds and certifies the best of all second-order trees", () => {
  let branched = 0;
  for (const { graph, scores, best } of problems(150)) {
    const structure = new SecondOrderTrees(graph, { maxIterations: 1e5, tolerance: 1e-9 });
    const { heads, score, bound, certified, iterations } = structure.search(scores);
    assert(certified);
    for (const value of [score, bound, scoreByDefinition(graph, scores, heads)]) {
      assertClose(value, best, 1e-8);
    }
    assertClose(total(structure.best(scores).map((part) => scores[part])), best, 1e-8);
    branched += +(iterations > 100);
  }
  assert(branched > 3, "random scores leave gaps that only branching closes");
});

Deno.test("a search that is cut short gives a true bound, and claims no certificate that it lacks", () => {
  let open = 0, wrong = 0;
  for (const { graph, scores, best } of problems(100)) {
    const { score, bound, certified } = new SecondOrderTrees(graph, { maxIterations: 2, tolerance: 1e-9 })
      .search(scores);
    assert(score <= best + 1e-8 && bound >= best - 1e-8);
    assert(!certified || score >= best - 1e-8);
    open += +!certified;
    wrong += +(score < best - 1e-8);
  }
  assert(open > 20 && wrong > 10);
});

function segmentations(length, longest, start = 0) {
  if (start === length) return [[]];
  return longest.flatMap((most, label) =>
    Array.from({ length: Math.min(most, length - start) }, (_, k) => ({ start, end: start + k + 1, label }))
      .flatMap((first) => segmentations(length, longest, first.end).map((rest) => [first, ...rest]))
  );
}

Deno.test("the best segmentation and the marginals are those of enumeration", () => {
  const random = new G.Random(1);
  for (let trial = 0; trial < 40; trial++) {
    const length = trial % 6,
      longest = [1, 3, 2].slice(trial % 2),
      structure = new G.Segmentations(length, longest);
    const scores = new Float64Array(structure.partCount).map(() => 3 * random.normal());
    if (length > 2) scores[structure.partOf({ start: 0, end: 2, label: longest.length - 1 })] = -Infinity;
    const outputs = segmentations(length, longest), lists = outputs.map((own) => structure.partsOf(own));
    const totals = lists.map((parts) => total(parts.map((part) => scores[part])));
    assertEquals(structure.segmentsOf(structure.best(scores)), outputs[totals.indexOf(Math.max(...totals))]);
    const counts = new Float64Array(scores.length), expected = counts.slice(), logTotal = logSum(totals);
    lists.forEach((parts, i) => parts.forEach((part) => expected[part] += Math.exp(totals[i] - logTotal)));
    assertClose(structure.marginals(scores, counts), logTotal, 1e-10);
    assertClose(counts, expected, 1e-10);
    structure.segments.forEach((segment, part) => assertEquals(structure.partOf(segment), part));
  }
  assertThrows(
    () => new G.Segmentations(3, [2]).partOf({ start: 0, end: 3, label: 0 }),
    RangeError,
    "lengths 2",
  );
  assertThrows(() => new G.Segmentations(1e6, [1e6]), RangeError, "at most");
});
