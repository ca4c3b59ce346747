import { assert, assertEquals, assertStringIncludes, assertThrows } from "@std/assert";
import * as G from "../../../mod.ts";
import { toySentences } from "../../support/structured.ts";

const featuresFor = ({ partCount, edgeCount }) =>
  Array.from({ length: partCount ?? edgeCount }, (_, part) => [`part=${part}`]);

function isAccepted(structure, gold) {
  const good = { structure: G.LabelGraph.multiclass(1), features: [["a"]], gold: [0] };
  const features = featuresFor(structure);
  try {
    G.fitStructured([good, { structure, features, gold, costs: features.map(() => 0) }], { epochs: 1 });
    return true;
  } catch (error) {
    assertStringIncludes(error.message, "the gold output of example 1: the structure has no such output");
    return false;
  }
}

/** Every multiset of up to `most` parts. */
function multisets(parts, most, from = 0) {
  const longer = Array.from({ length: most > 0 ? parts - from : 0 }, (_, i) => from + i);
  return [[], ...longer.flatMap((part) => multisets(parts, most - 1, part).map((rest) => [part, ...rest]))];
}

Deno.test("a gold output is accepted just if the structure has it", () => {
  const chain = G.LabelGraph.chain(2, 2),
    heads = new G.DependencyTrees(2),
    cuts = new G.Segmentations(2, [2]);
  const builder = new G.HypergraphBuilder();
  for (
    const [head, tails] of [["A", []], ["A", []], ["S", ["A", "A"]], ["B", ["B"]], ["B", []], ["S", ["B"]]]
  ) {
    builder.addEdge(head, tails);
  }
  const pickTwo = {
    partCount: 3,
    best: (scores) => [0, 1, 2].sort((a, b) => scores[b] - scores[a]).slice(0, 2),
  };
  const cases = [
    [chain, [[0, 0], [0, 1], [1, 0], [1, 1]].map((labels) => chain.partsOf(labels))],
    [heads, [[0, 1], [2, 0]].map((own) => heads.partsOf(own))],
    [cuts, [[2], [0, 1, 3]]],
    [pickTwo, [[0, 1], [0, 2], [1, 2]]],
    [builder.build("S").graph, [[0, 0, 2], [0, 1, 2], [1, 1, 2], [4, 5], [3, 4, 5]]],
  ];
  for (const [structure, outputs] of cases) {
    const accepted = multisets(structure.partCount ?? structure.edgeCount, 3).filter((gold) =>
      isAccepted(structure, gold)
    );
    assertEquals(accepted.map(String).sort(), outputs.map((parts) => String(parts.toSorted())).sort());
  }
  assert(!isAccepted(builder.build("S").graph, [0, 0, 2, 3]), "a cycle that hangs from nothing");
  assertThrows(
    () => G.startStructured().learn({ structure: pickTwo, features: featuresFor(pickTwo), gold: [1] }),
    RangeError,
    "no such output",
  );
});

const SENTENCES = toySentences(2, 60);

function semiMarkov(words) {
  const structure = new G.Segmentations(words.length, [1, 3]), segments = [];
  words.forEach(({ chunk }, i) => {
    if (chunk === "I-NP") segments.at(-1).end++;
    else segments.push({ start: i, end: i + 1, label: +(chunk === "B-NP") });
  });
  const own = structure.segments.map(({ start, end, label }) => [
    `first=${label} ${words[start].upos}`,
    `last=${label} ${words[end - 1].upos}`,
    `text=${label} ${words.slice(start, end).map(({ form }) => form)}`,
  ]);
  return {
    structure,
    features: [...own, ...[0, 1, 2, 3].map((pair) => [`pair=${pair}`])],
    gold: structure.partsOf(segments),
  };
}

Deno.test("examples that do not fit the budget are made again, and give the same model", () => {
  let made = 0;
  const examples = SENTENCES.map(semiMarkov),
    lazy = { length: 60, at: (i) => (made++, semiMarkov(SENTENCES[i])) };
  const whole = G.fitStructured(examples, { epochs: 3 });
  assertEquals(G.fitStructured(examples.values(), { epochs: 3 }).parts.weights, whole.parts.weights);
  assertEquals([G.fitStructured(lazy, { epochs: 3 }).parts.weights, made], [whole.parts.weights, 60]);

  const repeated = { length: 600, at: (i) => lazy.at(i % 60) };
  made = 0;
  const tight = G.fitStructured(repeated, { epochs: 2, cacheBytes: 200_000 });
  assert(made > 1000 && made < 1800, `${made}`);
  assertEquals(tight.parts.weights, G.fitStructured(repeated, { epochs: 2 }).parts.weights);

  const starved = G.fitStructured(lazy, { epochs: 3, cacheBytes: 10_000 });
  assertStringIncludes(starved.report.warnings[0], "only in gold parts");
  assert(starved.weightCount < whole.weightCount);
  const unseen = toySentences(3, 10).map(semiMarkov);
  assertEquals(starved.predict(unseen), unseen.map(({ gold }) => gold));
  assertThrows(
    () => G.fitStructured(examples.values(), { cacheBytes: 10_000 }),
    RangeError,
    "length and at(index)",
  );
});
