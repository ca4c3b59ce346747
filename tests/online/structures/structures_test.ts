// Decoders and marginals against enumeration.
import { assert, assertEquals, assertThrows } from "@std/assert";
import * as G from "../../../mod.ts";
import { assertClose, total } from "../../support/common.ts";
import { labellings, logSum, trees } from "../../support/structured.ts";

const scoreOf = (parts, scores) => total(Array.from(parts, (part) => scores[part]));

function checkAgainst(structure, outputs, scores, context) {
  const values = outputs.map((parts) => scoreOf(parts, scores)), top = Math.max(...values);
  const counts = new Float64Array(structure.partCount).fill(7), given = scores.slice();
  if (top === -Infinity) {
    assertThrows(() => structure.best(scores), RangeError, "every output", context);
    return assertThrows(() => structure.marginals(scores, counts), RangeError, "every output", context);
  }
  const best = [...structure.best(scores)].sort((a, b) => a - b).join();
  const found = outputs.findIndex((parts) => parts.toSorted((a, b) => a - b).join() === best);
  assertClose(values[found], top, 1e-9, context);
  const logTotal = logSum(values), expected = new Float64Array(structure.partCount);
  outputs.forEach((parts, i) => parts.forEach((part) => expected[part] += Math.exp(values[i] - logTotal)));
  assertClose(structure.marginals(scores, counts), logTotal, 1e-9, context);
  assertClose(counts, expected, 1e-9, context);
  assertEquals(scores, given);
}

/** Ordinary scores, huge ones, ties, and some parts ruled out. */
function drawScores(random, count, trial) {
  const draws = [
    () => random.normal(),
    () => 1000 * random.normal(),
    () => random.integer(2),
    () => random.uniform() < 0.3 ? -Infinity : 3 * random.normal(),
  ];
  return Float64Array.from({ length: count }, draws[trial % 4]);
}

Deno.test("label graphs: best, marginals and k-best equal enumeration", () => {
  const random = new G.Random(1);
  for (let trial = 0; trial < 360; trial++) {
    const size = random.integer(6);
    const labels = 1 + random.integer(3);
    const order = random.permutation(size);
    const parents = [];
    order.forEach((node, rank) =>
      parents[node] = rank === 0 || random.uniform() < 0.1 ? -1 : order[random.integer(rank)]
    );
    const tables = ["none", "shared", "separate"][trial % 3];
    const graph = trial % 5 === 0
      ? G.LabelGraph.chain(size, labels, tables)
      : new G.LabelGraph(parents, labels, tables);
    const all = labellings(size, labels), outputs = all.map((one) => graph.partsOf(one));
    const scores = drawScores(random, graph.partCount, trial);
    checkAgainst(graph, outputs, scores, `trial ${trial}`);
    const ranked = outputs.map((parts) => scoreOf(parts, scores)).filter(Number.isFinite).sort((a, b) =>
      b - a
    );
    const list = graph.kBest(scores, 20);
    assertClose(list.map(({ score }) => score), ranked.slice(0, 20), 1e-9, `trial ${trial}`);
    assertClose(list.map(({ labels }) => scoreOf(graph.partsOf(labels), scores)), ranked.slice(0, 20), 1e-9);
    assertEquals(new Set(list.map(({ labels }) => labels.join())).size, list.length);
  }
});

Deno.test("dependency trees: both decoders and their marginals equal enumeration, with one root or many", () => {
  const random = new G.Random(2);
  for (let words = 0; words <= 6; words++) {
    for (
      const rules of [false, true].flatMap((projective) =>
        [false, true].map((oneRoot) => ({ projective, oneRoot }))
      )
    ) {
      const structure = new G.DependencyTrees(words, rules);
      const outputs = trees(words, rules).map((heads) => structure.partsOf(heads));
      if (words > 0 && !rules.projective) {
        assertEquals(outputs.length, (rules.oneRoot ? words : words + 1) ** (words - 1));
      }
      for (let trial = 0; trial < (words < 6 ? 24 : 4); trial++) {
        checkAgainst(
          structure,
          outputs,
          drawScores(random, structure.partCount, trial),
          `${words} ${JSON.stringify(rules)} ${trial}`,
        );
      }
    }
  }
});

Deno.test("pitfall 16: 5,000 tokens with scores near ±1000 give finite marginals that add up to 1", () => {
  const random = new G.Random(3), chain = G.LabelGraph.chain(5000, 4);
  const scores = Float64Array.from(
    { length: chain.partCount },
    () => (random.integer(2) ? 1000 : -1000) + random.normal(),
  );
  const counts = new Float64Array(chain.partCount), logTotal = chain.marginals(scores, counts);
  const best = scoreOf(chain.best(scores), scores);
  assert(logTotal >= best - 1e-6 && logTotal <= best + 5000 * Math.log(4));
  for (let at = 0; at < 20_000; at += 4) assertClose(total(counts.subarray(at, at + 4)), 1, 1e-9);
  assertClose(total(counts.subarray(20_000)), 4999, 1e-9);
});

Deno.test("long sentences: each word's heads add up to 1, and free trees score at least as well as projective ones", () => {
  const random = new G.Random(4), words = 60;
  for (const scale of [1, 500]) {
    const scores = Float64Array.from({ length: words * (words + 1) }, () => scale * random.normal());
    const [free, projective] = [false, true].map((projective) => {
      const structure = new G.DependencyTrees(words, { projective }), counts = scores.slice();
      const logTotal = structure.marginals(scores, counts), best = structure.best(scores);
      for (let at = 0; at < counts.length; at += words + 1) {
        assertClose(total(counts.subarray(at, at + words + 1)), 1, 1e-8);
      }
      assertEquals(structure.headsOf(best).filter((head) => head === 0).length, 1);
      assert(scoreOf(best, scores) <= logTotal + 1e-6);
      return scoreOf(best, scores);
    });
    assert(free >= projective);
  }
});

Deno.test("structures refuse bad shapes and scores", () => {
  assertThrows(() => new G.LabelGraph([1, 0], 2), RangeError, "no cycle");
  assertThrows(() => new G.LabelGraph([-1, 5], 2), RangeError, "node 1 has 5");
  assertThrows(() => new G.LabelGraph([-1], 0), RangeError, "at least one label");
  assertThrows(() => new G.DependencyTrees(1001), RangeError, "limit of 1000");
  assertThrows(
    () => G.LabelGraph.multiclass(2).best(Float64Array.of(0, NaN)),
    RangeError,
    "part 1 has the score NaN",
  );
  assertThrows(() => new G.DependencyTrees(2).best(new Float64Array(5)), TypeError, "6 parts");
});
