import { assert, assertAlmostEquals, assertEquals } from "@std/assert";
import { dataFolder } from "../../bench/support.ts";
import * as G from "../../mod.ts";
import { succeed } from "../support/cli.ts";
import { assertScores } from "../support/graphs.ts";

const FOLDER = `${dataFolder()}/mt/cdec-forests`;
const FORESTS = [
  ["small.json", "small", [36, 86], -3.002979, "there is a small house"],
  ["urdu.json.gz", "urdu", [3450, 23_174], -96.483208],
  ["zh-en.0.json", "zh-en", [350, 1026], -12.835751, "australia to open embassy in manila"],
  ["zh-en.1.json.gz", "zh-en", [2197, 14_141], -58.955972],
];
const read = (file, weights) =>
  G.readForest(`${FOLDER}/${file}`, { featureWeights: G.readFeatureWeights(`${FOLDER}/${weights}.weights`) });
const scoresOf = (derivations) => Array.from(derivations, ({ score }) => score);

Deno.test("cdec's forests have its published inside sum, and the four Viterbi scores", () => {
  const { graph, weights } = read("small.json", "small");
  assertAlmostEquals(G.inside(graph, weights.map((weight) => 0.6 * weight))[graph.goal], 2.1431036, 5e-8);
  for (const [file, name, size, score, words] of FORESTS) {
    const { graph, weights } = read(file, name);
    const [best] = succeed(
      "kbest",
      `${FOLDER}/${file}`,
      "-k",
      "1",
      "--weights",
      `${FOLDER}/${name}.weights`,
      "--json",
    );
    assertEquals([graph.nodeCount, graph.edgeCount], size);
    assertScores([G.viterbi(graph, weights).score, best.score], [score, score], 5e-7);
    if (words) assertEquals(best.yield, words);
  }
});

Deno.test("the searches agree on cdec's forests, and distinct yields are the first of each in the plain list", () => {
  for (const [file, name] of FORESTS) {
    const { graph, weights } = read(file, name);
    const all = [...G.kBest(graph, weights, { k: 10_000 })];
    const firsts = new Map();
    assertEquals(all.length, Math.min(10_000, G.inside(graph, weights, "count")[graph.goal]));
    for (const [algorithm, k] of [["lazy-astar", 10_000], ["eager-astar", 300], ["knuth", 50]]) {
      assertScores(scoresOf(G.kBest(graph, weights, { algorithm, k })), scoresOf(all.slice(0, k)));
    }
    for (const one of all) if (!firsts.has(`${one.yield()}`)) firsts.set(`${one.yield()}`, one.score);
    assert(firsts.size < all.length);
    assertScores(scoresOf(G.kBest(graph, weights, { k: firsts.size, distinct: true })), [...firsts.values()]);
  }
});
