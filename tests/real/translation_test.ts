// Language models, grammars and decoding against the published outputs of KenLM, Joshua, cdec and Huang's decoder.
import { assert, assertEquals } from "@std/assert";
import { dataFolder } from "../../bench/support.ts";
import * as G from "../../mod.ts";
import { readText } from "../../src/io/bytes/text.ts";
import { succeed } from "../support/cli.ts";
import { assertClose } from "../support/common.ts";

const DATA = dataFolder(), MT = `${DATA}/mt`, CDEC = `${MT}/cdec-tests`;
const linesOf = (path) => readText(path, {})[0].trim().split("\n");
const near = (actual, expected, tolerance) =>
  assert(Math.abs(actual - expected) <= tolerance, `${actual} against ${expected}`);
const sizeOf = (
  graph,
) => [
  graph.nodeCount,
  graph.edgeCount,
  Number(G.inside(graph, new Float64Array(graph.edgeCount), "count")[graph.goal].toPrecision(6)),
];

Deno.test("KenLM's test model gives its published scores, and the one without <unk> the floor", () => {
  const sentence = "looking on a little the biarritz not_found more .";
  const expected = [
    -0.484652,
    -0.348837,
    -0.0155266,
    -0.00306122,
    -4.04005,
    -1.9889,
    -2.29666,
    -21.20632,
    -0.51363,
    -0.0191651,
  ];
  const [known, floored] = ["test", "test_nounk"].map((name) =>
    G.readArpa(`${DATA}/lm/kenlm/${name}.arpa`).wordScores(sentence)
  );
  known.forEach((score, i) => near(score, expected[i], 1e-5));
  near(floored[6], -100.30103, 1e-5);
});

Deno.test("a Kneser-Ney 5-gram has the perplexity on the Penn text that Mikolov reports, 141.2", () => {
  const [train, test] = ["train", "test"].map((part) => linesOf(`${DATA}/lm/ptb/ptb.${part}.txt.gz`));
  const { perplexity, tokens } = G.fitNgram(train, { order: 5 }).evaluate(test);
  assertEquals(tokens, 82_430);
  near(perplexity, 141.2, 0.5);
});

Deno.test("Joshua's list of 3,126 translations, by both searches", () => {
  const [gold] = G.readNBest(`${MT}/joshua-kbest/output.gold.gz`).values();
  for (const method of ["exhaustive", "lagrangian"]) {
    const text = succeed(
      "decode",
      `${MT}/joshua-kbest/input.txt`,
      "--config",
      `${MT}/joshua-kbest/joshua.config`,
      "-k",
      "3126",
      "--method",
      method,
    );
    const [ours] = G.parseNBest(text).values();
    const byWords = new Map(ours.map((one) => [one.words.join(), one]));
    assertEquals([ours.length, byWords.size], [3126, 3126]);
    gold.forEach(({ words, score, features }, rank) => {
      // Joshua adds in single precision, which shows in the last score, of a million.
      near(ours[rank].score, score, rank < 3125 ? 1e-3 : 0.1);
      for (const name of ["lm_0", "tm_pt_0", "tm_glue_0"]) {
        near(byWords.get(words.join()).features[name], features[name], 1e-3);
      }
    });
  }
});

Deno.test("on Bengali-English our best score is at least Joshua's on every sentence", () => {
  const folder = `${MT}/joshua-bn-en`;
  const gold = linesOf(`${folder}/output.10best.gold`);
  const counts = linesOf(`${folder}/output.10best.counts`).map(Number);
  const results = G.translate(linesOf(`${folder}/input.bn`), {
    ...G.readJoshuaConfig(`${folder}/joshua.config`),
    method: "cube",
  });
  let equal = 0;
  for (const { translations: [{ score }] } of results) {
    const theirs = parseFloat(gold.splice(0, counts.shift())[0].slice(1));
    assert(score >= theirs - 0.005, `${score} against ${theirs}`);
    equal += score <= theirs + 0.005;
  }
  // Wrong conventions could also raise every score.
  assert(results.length === 100 && equal >= 40, `${equal}`);
});

Deno.test("cdec's australia: the forest, its best derivation, and the part that a lattice allows", () => {
  const [source, lattice] = linesOf(`${CDEC}/australia/input.txt`)[0].split("|||");
  const graph = G.readCdecConfig(`${CDEC}/australia/cdec.ini`).translator.forest(source);
  const weights = G.edgeScores(graph, G.readFeatureWeights(`${CDEC}/australia/weights`));
  const [best] = G.decode(graph, weights).translations;
  assertEquals([sizeOf(graph), best.words.join(" ")], [
    [77, 244_232, 3.79555e28],
    "australia is have diplomatic relations with north korea one of the few countries .",
  ]);
  const { PhraseModel_0, PhraseModel_1, PhraseModel_2 } = G.featureTotals(graph, best.derivation.edges());
  assertClose([best.score, PhraseModel_0, PhraseModel_1, PhraseModel_2], [
    -12.7893,
    2.014353,
    8.591477,
    7.082652,
  ], 1e-6);
  // cdec puts a second goal node and edge above a forced forest.
  assertEquals(sizeOf(G.forceOutput(graph, weights, G.parseLattice(lattice)).graph), [
    185 - 1,
    827 - 1,
    279_358,
  ]);
});

Deno.test("cdec's controlled_synparse and extractor", () => {
  const folder = `${CDEC}/controlled_synparse`, grammar = `${folder}/scfg.biparse.gz`;
  const keys = (lists) =>
    [...lists.values()].map((list) =>
      list.map(({ words, features }) => `${words} ${Object.entries(features).sort()}`).sort()
    );
  const ours = succeed(
    "decode",
    `${folder}/input.txt`,
    "--config",
    `${folder}/cdec.ini`,
    "-k",
    "100",
    "--set",
    "distinct=false",
  );
  assertEquals(keys(G.parseNBest(ours)), keys(G.readNBest(`${folder}/gold.stdout`)));
  assertEquals(sizeOf(new G.Translator(G.readRules(grammar)).forest("A B C D")), [11, 18, 18]);

  const rules = (lines) =>
    lines.map((line) =>
      line.replace(/ \|\|\| \S+=.*?(?=IsSingletonF=)/, " ||| ").replaceAll("=1.0", "=1").trim()
    ).sort();
  assertEquals(
    rules(succeed("extract", `${CDEC}/extractor/input.txt`).trim().split("\n")),
    linesOf(`${CDEC}/extractor/gold-rules.txt`).map((line) => line.replaceAll("=1.0", "=1").trim()).sort(),
  );
});

Deno.test("the tree-to-string forest has its published best by every search, and cdec's forests can be decoded and tuned", () => {
  const folder = `${MT}/tree-to-string`;
  for (const flags of [[], ["--set", "tightening=colouring"], ["--method", "exhaustive"]]) {
    const [best] = succeed(
      "decode",
      `${folder}/short1.pruned.tforest`,
      "--lm",
      `${folder}/lm.3.arpa.gz`,
      "--weights",
      `${folder}/weights`,
      "--json",
      ...flags,
    );
    assertEquals([best.yield, best.certified], ['a government , a conspiracy . "', true]);
    near(best.score, -9.480373, 1e-6);
  }
  const stem = `${MT}/cdec-forests/zh-en`;
  const forests = [`${stem}.0.json`, `${stem}.1.json.gz`, "--weights", `${stem}.weights`];
  assertClose(
    succeed("decode", ...forests, "--json").map(({ score }) => score),
    [-12.835751, -58.955972],
    1e-6,
  );
  const { scores } = succeed(
    "tune",
    ...forests,
    ...[0, 1, 2, 3].flatMap((i) => ["--reference", `${stem}.ref.${i}`]),
    "-o",
    "/dev/null",
    "--json",
  );
  assert(scores.after > scores.before);
});

Deno.test("tuning on Moses' n-best lists raises their BLEU", () => {
  const lists = [1, 2, 3, 4, 5].map((i) => `${MT}/moses-nbest/nbest.${i}.gz`);
  for (const method of ["mert", "arow"]) {
    const { scores } = succeed(
      "tune",
      ...lists,
      "--reference",
      `${MT}/moses-nbest/reference.en`,
      "--method",
      method,
      "-o",
      "/dev/null",
      "--json",
    );
    assert(scores.after > scores.before + 0.05, JSON.stringify(scores));
  }
});

Deno.test("the aligner agrees with most of Europarl's own links", () => {
  const [french, english, given] = ["fr", "en", "align"].map((part) =>
    linesOf(`${MT}/europarl-fr-en/corpus.${part}.gz`)
  );
  const ours = G.alignWords(french, english).map((links) => links.map((link) => link.join("-")));
  const theirs = given.map((line) => new Set(line.trim().split(" ")));
  const shared = ours.flatMap((links, i) => links.filter((link) => theirs[i].has(link))).length;
  const f1 = 2 * shared / (ours.flat().length + 291_223);
  assert(f1 > 2 / 3, `${f1}`);
});
