// One fresh process of bench/hypergraph.ts. It prints the milliseconds of the first listing, of that with its
// yields, and of a later listing.
import { type Derivation, kBest, readFeatureWeights, readForest } from "../mod.ts";

const [stem, options] = Deno.args;
const { graph, weights } = readForest(`${stem}.json.gz`, {
  featureWeights: readFeatureWeights(`${stem}.weights`),
});
const list = (): Derivation[] => [...kBest(graph, weights, { k: 10_000, ...JSON.parse(options) })];

const start = performance.now();
const derivations = list();
const listed = performance.now();
for (const derivation of derivations) derivation.yield().join(" ");
const written = performance.now();
for (let repeat = 0; repeat < 5; repeat++) list();
const warm = performance.now();
list();
console.log(JSON.stringify([listed - start, written - start, performance.now() - warm]));
