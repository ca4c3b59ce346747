import { assert, assertAlmostEquals, assertEquals, assertStringIncludes } from "@std/assert";
import * as G from "../../mod.ts";
import { gramkit, succeed, WINE, write } from "../support/cli.ts";
import { ROOT, withFolder } from "../support/common.ts";

const FOREST = `${ROOT}/examples/data/telescope.forest`, TREES = `${ROOT}/examples/data/toy.trees`;
const lines = (folder, name, ...texts) => write(folder, name, texts.map((text) => [text]));

function assertFails(args, status, message) {
  const result = gramkit(...args);
  assertEquals([result.status, result.out], [status, ""], result.err);
  assertStringIncludes(result.err, message);
}

Deno.test("kbest lists scores and yields, best or worst first, and says when there are fewer", () => {
  const all = succeed("kbest", FOREST, "-k", "20", "--json");
  assertEquals([all.length, Object.keys(all[0]), all[0].yield], [
    8,
    ["score", "yield"],
    "she saw [ the man with a telescope ]",
  ]);
  assertAlmostEquals(all[0].score, Math.log(0.6 * 0.8 * 0.7));
  assertStringIncludes(gramkit("kbest", FOREST, "-k", "20").err, "only 8 derivations");
  assertEquals(succeed("kbest", FOREST, "--worst", "--json"), all.toReversed());
  for (const algorithm of ["lazy-astar", "eager-astar", "knuth"]) {
    assertEquals(succeed("kbest", FOREST, "-k3", "--algorithm", algorithm, "--json"), all.slice(0, 3));
  }
  assertEquals(succeed("kbest", FOREST, "-k", "1"), `-1.09064411902\t${all[0].yield}\n`);
  assertStringIncludes(succeed("kbest", FOREST, "--dot"), "penwidth=3");
});

Deno.test("kbest applies feature weights, warns of missing ones, and refuses bad forests", () =>
  withFolder((folder) => {
    const forest = lines(folder, "f", 'S -> "a" : x=1', 'S -> "a" : y=1', 'S -> "b\\n\\u001b" : x=3');
    const weights = lines(folder, "w", "x -1");
    assertEquals(succeed("kbest", forest, "--weights", weights), "0\ta\n-1\ta\n-3\tb\\n\\x1b\n");
    assertEquals(succeed("kbest", forest, "--weights", weights, "--distinct", "--json"), [{
      score: 0,
      yield: "a",
    }, { score: -3, yield: "b\n\x1b" }]);
    assertStringIncludes(gramkit("kbest", forest, "--weights", weights).err, "count for 0: y");
    assertStringIncludes(gramkit("kbest", forest).err, "warning: None of the forest's features has a weight");
    assertEquals(gramkit("kbest", lines(folder, "f", "S -> S"), "--json"), {
      status: 0,
      out: "[\n]\n",
      err: "warning: The goal has no derivation\n",
    });
    assertFails(["kbest", lines(folder, "f", 'S -> "a"', "S -> S : 1")], 1, "unbounded");
    assertFails(["kbest", lines(folder, "f", 'S -> "a"', "S -> S : -1"), "--worst"], 1, "on a cycle");
    const batched = succeed(
      "kbest",
      lines(folder, "long", 'S -> "a"', 'S -> "word" S : -1'),
      "-k",
      "1000",
      "--json",
    );
    assertEquals(batched.map((one) => one.yield.length), batched.map((_, rank) => 5 * rank + 1));
    assertEquals(batched.length, 1000);
    assertFails(["kbest", `${folder}/f`, "-k", "100", "--max-items", "10"], 1, "more than 10 items");
    assertFails(["kbest", lines(folder, "f", "S -> A")], 1, 'line 1: the node "A" is dangling');
    assertFails(["kbest", FOREST, "--weights", lines(folder, "w", "x nan")], 1, "line 1");
    assertFails(["kbest", FOREST, "-k", "0"], 2, "a whole number from 1");
  }));

Deno.test("grammar train, parse and eval agree with the library, and lose no line", () =>
  withFolder((folder) => {
    const model = `${folder}/m`;
    const trained = succeed(
      "grammar",
      "train",
      TREES,
      "-o",
      model,
      "--cycles",
      "2",
      "--set",
      "rareCount=0",
      "--seed",
      "3",
      "--json",
    );
    const trees = G.readTrees(TREES), grammar = G.fitGrammar(trees, { cycles: 2, rareCount: 0, seed: 3 });
    assertEquals(Deno.readFileSync(model), G.serializeModel(grammar));
    assertEquals({ trees: 12, ...succeed("inspect", model, "--json") }, trained);
    assertStringIncludes(succeed("inspect", model), "Log likelihood");

    const sentence = "he saw the dog of a friend in the park .";
    const input = lines(folder, "s", sentence, "", "(", "a ".repeat(300));
    const expected = (options) =>
      grammar.parse(sentence.split(" "), options).map(({ score, tree }) => ({
        score,
        tree: G.formatTree(tree),
      }));
    const { out, err } = gramkit("grammar", "parse", model, input);
    assertEquals(out.split("\n"), [
      expected()[0].tree,
      "",
      "(ROOT (X -LRB-))",
      `(ROOT${" (X a)".repeat(300)})`,
      "",
    ]);
    assertEquals(
      err,
      "warning: Line 3 has no parse\nwarning: Line 4 is not parsed: it has 300 words, and --max-length is 200\n",
    );
    assertEquals(succeed("grammar", "parse", model, input, "-k", "3", "--exact", "--json"), [
      expected({ k: 3, mode: "exact" }),
      [],
      [],
      [],
    ]);
    assertEquals(
      succeed("grammar", "parse", model, input, "-k", "2").split("\n").slice(0, 3).map((line) =>
        line.split("\t")[1]
      ),
      [...expected({ k: 2 }).map(({ tree }) => tree), undefined],
    );

    const predicted = G.parseTrees(succeed("grammar", "parse", model, TREES, "--cycles", "0"));
    const { sentencesPerSecond, ...scores } = succeed(
      "grammar",
      "eval",
      model,
      TREES,
      "--cycles",
      "0",
      "--json",
    );
    assertEquals(scores, { ...G.bracketScores(trees, predicted), leftOut: 0, unparsed: 0 });
    assert(sentencesPerSecond > 0 && scores.f1 < 1);
    assertEquals(succeed("grammar", "eval", model, TREES, "--max-length", "5", "--json").leftOut, 7);
  }));

Deno.test("grammar commands name mistakes, and each kind of model points to its own commands", () =>
  withFolder((folder) => {
    const [grammar, svm] = [`${folder}/g`, `${folder}/svm`];
    succeed("grammar", "train", TREES, "-o", grammar, "--cycles", "0");
    succeed("train", WINE, "-o", svm, "--method", "svm");
    assertFails(["grammar", "trian"], 2, 'did you mean "train"?');
    assertFails(["grammar", "train", TREES], 2, "-o MODEL");
    assertFails(
      ["grammar", "train", TREES, "-o", grammar, "--set", "smothing=1"],
      2,
      'did you mean "smoothing"?',
    );
    assertFails(
      ["grammar", "train", lines(folder, "t", "(S (N a))", "(S a (N b))"), "-o", grammar],
      1,
      'line 2: the word "a"',
    );
    assertFails(["grammar", "train", WINE, "-o", grammar], 1, "outside any tree");
    assertFails(["grammar", "eval", grammar, TREES, "--cycles", "1"], 2, "has had 0");
    assertFails(
      ["grammar", "eval", grammar, TREES, "--exact", "--set", "heuristicLevel=1"],
      2,
      "heuristicLevel",
    );
    assertFails(["grammar", "parse", svm, TREES], 1, "not a model from gramkit grammar train");
    assertFails(["predict", grammar, WINE], 2, "gramkit grammar parse");
    assertFails(["train", TREES, "-o", svm, "--method", "latent-grammar"], 2, "gramkit grammar train");
    assertStringIncludes(succeed("methods", "latent-grammar"), "rareCount");
    assertStringIncludes(succeed("grammar", "--help"), "gramkit grammar eval");
    assertStringIncludes(succeed("help", "grammar", "parse"), "\n  -k N");
  }));
