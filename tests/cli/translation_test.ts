import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import * as G from "../../mod.ts";
import { gramkit, succeed, WINE } from "../support/cli.ts";
import { assertClose, ROOT, withFolder } from "../support/common.ts";
import { toyBitext } from "../support/translation.ts";

const test = (name, work) =>
  Deno.test({
    name,
    sanitizeOps: false,
    sanitizeResources: false,
    fn: () =>
      withFolder((folder) =>
        work((name, text) => {
          if (text !== undefined) {
            Deno.writeTextFileSync(`${folder}/${name}`, Array.isArray(text) ? `${text.join("\n")}\n` : text);
          }
          return `${folder}/${name}`;
        })
      ),
  });

function fails(status, message, ...args) {
  const result = gramkit(...args);
  assertStringIncludes(result.err, message);
  assertEquals(result.status, status);
}

test("from parallel text to tuned translations", (file) => {
  const [train, tuning, held] = [40, 30, 30].map((count, seed) =>
    toyBitext(seed, count).map((lines, side) => file(`${seed}.${side}`, lines))
  );
  succeed("lm", "train", train[1], "-o", file("lm"));
  succeed("align", ...train, "-o", file("links"));
  succeed(
    "extract",
    ...train,
    file("links"),
    "-o",
    file("rules.gz"),
    "--filter",
    tuning[0],
    "--filter",
    held[0],
  );
  assertEquals(succeed("extract", ...train), succeed("extract", ...train, file("links")));
  const system = ["--grammar", file("rules.gz"), "--lm", file("lm")];
  const bad = file("bad", "LanguageModel -0.1\nTargetGivenSource -0.1");
  const before = file("before", succeed("decode", held[0], ...system, "--weights", bad, "--method", "cube"));
  const tuned = succeed(
    "tune",
    tuning[0],
    "--reference",
    tuning[1],
    ...system,
    "--weights",
    bad,
    "-o",
    file("tuned"),
    "--workers",
    "2",
    "--set",
    "epochs=3",
    "--json",
  );
  assertEquals(G.readFeatureWeights(file("tuned")), tuned.weights);
  const after = gramkit("decode", held[0], ...system, "--weights", file("tuned"));
  assertStringIncludes(after.err, "30 of 30 translations are proved");
  const { bleu, pValue } = succeed("bleu", file("after", after.out), held[1], "--baseline", before, "--json");
  assert(bleu > 0.8 && pValue < 0.01, `${bleu}`);

  // An n-best list is an input in its turn.
  const list = file("list", succeed("decode", tuning[0], ...system, "--weights", file("tuned"), "-k", "10"));
  for (const { features, score } of [...G.readNBest(list).values()].flat()) {
    assertClose(
      Object.entries(features).reduce((sum, [name, value]) => sum + value * (tuned.weights[name] ?? 0), 0),
      score,
      1e-8,
    );
  }
  assertEquals(
    succeed("decode", list, "--weights", file("tuned")),
    succeed("decode", tuning[0], ...system, "--weights", file("tuned")),
  );
  assert(
    succeed("tune", list, list, "--reference", tuning[1], "--method", "mert", "-o", file("mert"), "--json")
      .bleu > 0.8,
  );
});

test("decode takes lattices, forced outputs, blank lines and forests, and one bad line loses no other", (file) => {
  const grammar = [
    "--grammar",
    file("rules", ["[X] ||| a ||| A ||| f=1", "[X] ||| a ||| B", "[X] ||| ( ||| C"]),
    "--weights",
    file("weights", "f=1 LatticeCost=1"),
  ];
  const input = file("input", [
    "a z",
    "",
    "((('a',-5,1),('y',0,1),),)",
    "a a ||| B A",
    "a ||| Z",
    "a ".repeat(1001),
    "( ( a",
  ]);
  const { out, err } = gramkit("decode", input, ...grammar);
  assertEquals(out, "A z\n\ny\nB A\n\n\nC C A\n");
  for (const part of ["Input 5: No derivation has that output", "Input 6: Cannot translate 1001 words"]) {
    assertStringIncludes(err, part);
  }
  const [{ yield: text, score, certified, bound }] = succeed("decode", input, ...grammar, "--json");
  assertEquals([text, score, certified, bound], ["A z", 1, true, 1]);
  const forest = `${ROOT}/examples/data/telescope.forest`;
  assertClose(
    succeed("decode", forest, "--json")[0].score,
    succeed("kbest", forest, "--json")[0].score,
    1e-12,
  );

  fails(2, "need --grammar", "decode", input);
  fails(2, "expected lagrangian, cube, exhaustive", "decode", input, ...grammar, "--method", "cubes");
  fails(1, "line 1: in the lattice", "decode", file("broken", "((('a',0,1),"), ...grammar);
  fails(2, "no reference", "tune", input, ...grammar, "-o", file("out"));
  fails(
    1,
    "it has 1 lines, expected one for each of 7",
    "tune",
    input,
    ...grammar,
    "--reference",
    file("one", "a"),
    "-o",
    file("out"),
  );
  fails(1, "also an input", "tune", input, ...grammar, "-o", file("rules"));
});

test("lm train writes either kind of file, and lm score has a value for each line", (file) => {
  const text = file("text", ["a b", "", "b a c"]);
  const lines = ["a b", "", "z"];
  const expected = G.fitNgram(["a b", "b a c"], { order: 2 }).evaluate(lines);
  for (const name of ["m", "m.arpa", "m.arpa.gz"]) {
    assertEquals(succeed("lm", "train", text, "-o", file(name), "--order", "2", "--json").counts, [6, 7]);
    assertEquals(succeed("lm", "score", file(name), file("test", lines), "--json"), expected);
  }
  assertEquals(succeed("inspect", file("m"), "--json").order, 2);
  fails(2, "it is a language model", "predict", file("m"), WINE);
  fails(1, "expected an ARPA file", "lm", "score", text, text);
  fails(1, "has 1, and", "bleu", text, file("short", "a b"));
  fails(
    1,
    "line 2: the link 5-0 is outside",
    "extract",
    file("pairs", ["a ||| b ||| 0-0", "a ||| b ||| 5-0"]),
  );
});

test("bleu and tune take references with tabs between them, and a missing one is named", (file) => {
  const output = file("output", ["a b c d e", "f g", "k l m n"]);
  const first = ["a b c d x", "f g h i", "k l m n o"], second = ["x b c d e", "", "k l"];
  const apart = succeed("bleu", output, file("first", first), file("second", second), "--json");
  const tabbed = file("tabbed", first.map((line, i) => `${line}\t${second[i]}`));
  assertEquals([apart.precisions[3], apart.referenceLength], [1, 14]);
  assertEquals(succeed("bleu", output, tabbed, "--json"), apart);
  assertStringIncludes(gramkit("bleu", output, tabbed).err, "Tabs separate the references");
  assertEquals(succeed("bleu", output, tabbed, "--num-refs", "1", "--json").referenceLength, 21);
  const stray = file("stray", [`${first[0]}\t${second[0]}`, ...first.slice(1)]);
  assertStringIncludes(gramkit("bleu", output, stray).err, "Line 1 of");
  assertEquals(succeed("bleu", output, stray, "--num-refs", "2", "--json"), apart);
  fails(
    1,
    "line 1: found 3 references",
    "bleu",
    output,
    file("wide", ["a\tb\tc", "d", "e"]),
    "--num-refs",
    "2",
  );
  assertStringIncludes(gramkit("bleu", output, file("second")).err, "no reference for line 2");

  const lists = file("lists", ["0 ||| a b c d e ||| f=1", "1 ||| f g ||| f=1", "2 ||| k l m n ||| f=1"]);
  const { scores } = succeed("tune", lists, "--reference", tabbed, "-o", file("weights"), "--json");
  assertEquals(scores.before, apart.bleu);
});

test("decode and tune take a cdec.ini, with lattices and each sentence's own rules, on workers too", (file) => {
  const config = [
    "--config",
    file("cdec.ini", ["formalism=scfg", "feature_function=SourceWordPenalty", "weights=gone"]),
  ];
  file("one", ["[X] ||| a ||| [", "[X] ||| b ||| B ||| f=1"]);
  file("two", "[X] ||| [X,1] c ||| C [1] ||| g=1");
  file("none", "");
  const input = file("input", [
    '<seg id="0" grammar="one" grammar1="two"> b c </seg>',
    "<seg grammar='one' grammar1=none>((('a',{'Tone':1},1),('b',-3,1),),)</seg>",
    "<seg id=2>b</seg>",
  ]);
  const weights = ["--weights", file("weights", "f=1 g=2 Tone=-4 LatticeCost_0=0.5 SourceWordPenalty=0")];
  const results = succeed("decode", input, ...config, ...weights, "--json");
  assertEquals(results.map((one) => [one.yield, one.score]), [["C B", 3], ["B", -0.5], [
    undefined,
    undefined,
  ]]);
  assertEquals(succeed("decode", input, ...config, ...weights, "--json", "--workers", "2"), results);
  const example = file("example", "<seg grammar=one>((('a',{'Tone':1},1),('b',0,1),),)</seg> ||| B");
  const start = ["--weights", file("start", "Tone 0.001")];
  assert(
    succeed("tune", example, ...config, ...start, "-o", file("out"), "--set", "target=bold", "--json").weights
      .Tone < 0.001,
  );
  fails(1, 'cdec.ini", line 3: there is no file "gone"', "decode", input, ...config);
  fails(
    1,
    'line 1: there is no file "three"',
    "decode",
    file("lost", "<seg grammar=three>a</seg>"),
    ...config,
    ...weights,
  );
});

test("every command that takes weights warns once of one that matches no feature", (file) => {
  const weights = ["--weights", file("weights", "Length 1\nLenght 2")];
  const rules = file("rules", "[X] ||| a ||| A ||| Length=1"), input = file("input", ["a ||| A", "a ||| A"]);
  const forest = file("forest", 'S -> "A" : Length=1'), list = file("list", "0 ||| A ||| Length=1");
  const tuning = ["-o", file("out"), "--reference", file("reference", "A")];
  for (
    const args of [
      ["decode", input, "--grammar", rules],
      ["decode", input, "--config", file("cdec.ini", "grammar=rules"), "--json"],
      ["decode", input, "--config", file("joshua.config", "tm = thrax pt 5 rules")],
      ["decode", forest],
      ["decode", list],
      ["kbest", forest],
      ["tune", input, "--grammar", rules, "-o", file("out")],
      ["tune", list, ...tuning],
    ]
  ) {
    const { status, err } = gramkit(...args, ...weights);
    assertEquals([status, err.split('warning: The weight "Lenght" matches no feature').length], [0, 2], err);
  }
  assert(!gramkit("decode", input, "--grammar", rules).err.includes("warning"));
});

test("cv and search give the same with workers, on rows and on sentences", (file) => {
  const [sources, targets] = toyBitext(0, 20);
  const columns = file(
    "data.conll",
    sources.map((line, i) =>
      `${line.split(" ").map((word, j) => `${word} ${targets[i].split(" ")[j]}`).join("\n")}\n`
    ),
  );
  for (
    const args of [["cv", WINE, "--method", "svm"], ["search", WINE, "--set", "C=0.1,1"], ["cv", columns], [
      "search",
      columns,
      "--set",
      "epochs=1,3",
    ]]
  ) {
    assertEquals(succeed(...args, "--json", "--workers", "2"), succeed(...args, "--json"));
  }
  succeed("train", columns, "-o", file("a"), "--workers", "2");
  succeed("train", columns, "-o", file("b"), "--set", "shards=2");
  assertEquals(Deno.readFileSync(file("a")), Deno.readFileSync(file("b")));
});
