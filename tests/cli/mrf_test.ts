import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import * as G from "../../mod.ts";
import { gramkit, succeed, write } from "../support/cli.ts";
import { withFolder } from "../support/common.ts";
import { randomText } from "../support/mrf.ts";
import { slowTest } from "../support/slow.ts";

const TEXT = randomText(new G.Random(0), ["a", "b", "c", "d"], 200);

function assertRefused(args, message) {
  const { status, err } = gramkit(...args);
  assert(status > 0, args.join(" "));
  assertStringIncludes(err, message);
}

Deno.test("a random field trains, scores, fills blanks and gives vectors from the command line", () =>
  withFolder((folder) => {
    const text = write(folder, "text", TEXT, " "), model = `${folder}/model`, ngrams = `${folder}/ngrams`;
    const train = ["lm", "train", text, "--method", "mrf", "-o"];
    assertMatch(
      succeed(...train, model, "--order", "1", "--set", "rank=3", "--validation", text),
      /at most.*\n.*not a likelihood/,
    );
    const field = G.fitMrf(TEXT, { order: 1, rank: 3, validation: TEXT });
    assertEquals(succeed("lm", "score", model, text, "--json"), field.evaluate(TEXT));
    assertEquals(
      succeed("lm", "score", model, text, "--json", "--exact"),
      field.evaluate(TEXT, { exact: true }),
    );
    assertStringIncludes(gramkit("lm", "score", model, text).err, "Lower bound, not a likelihood");
    assertStringIncludes(gramkit("lm", "score", model, text, "--exact").err, "Exact log likelihood");
    assertEquals(succeed("lm", "fill", model, "a _", "c", "-k", "2", "--json"), field.fill("a _ c", 2));
    assertStringIncludes(gramkit("lm", "fill", model, "zebra _").err, "<unk>: zebra");
    assertEquals(succeed("lm", "neighbours", model, "a", "--json"), [{
      word: "a",
      neighbours: field.neighbours("a"),
    }]);
    assertEquals(succeed("lm", "export", model, "--set", "side=right"), G.formatWord2Vec(field, "right"));
    succeed("lm", "export", model, "-o", `${folder}/vectors`);
    assertEquals(Deno.readTextFileSync(`${folder}/vectors`), G.formatWord2Vec(field));
    assertStringIncludes(succeed("inspect", model), "low-rank potentials of rank 3");
    succeed("lm", "train", text, "-o", ngrams);
    assertMatch(succeed("lm", "fill", ngrams, "a _ c"), /^b /);
    assertRefused([...train, `${folder}/m.arpa`], "an ARPA file holds n-grams");
    assertRefused(["lm", "train", text, "-o", ngrams, "--validation", text], "it is for --method mrf");
    assertRefused(["lm", "export", ngrams], "no word vectors");
    assertRefused(["lm", "export", model, "-o", model], model);
    assertRefused(["predict", model, text], "it is a language model");
    assertRefused(["train", text, "-o", ngrams, "--method", "mrf"], "gramkit lm train");
    const rules = write(folder, "rules", [["[X] ||| a ||| b ||| f=1"]]);
    assertRefused(["decode", text, "--grammar", rules, "--lm", model], "the decoder needs n-grams");
  }));

slowTest("the joint tagger takes the commands of every tagger", () =>
  withFolder((folder) => {
    const rows = TEXT.flatMap((words) => [...words.map((word) => [word, word < "c" ? "LOW" : "HIGH"]), []]);
    const data = write(folder, "data.conll", rows, " "),
      model = `${folder}/model`,
      method = ["--method", "mrf-tagger"];
    assertStringIncludes(
      succeed("train", data, "-o", model, ...method, "--set", "order=2"),
      "a bound and not a likelihood",
    );
    assertEquals(succeed("eval", model, data, "--json").accuracy, 1);
    assertEquals(succeed("predict", model, data).trim(), Deno.readTextFileSync(data).trim());
    assertEquals(succeed("inspect", model, "--json").labels, ["HIGH", "LOW"]);
    assertEquals(succeed("cv", data, ...method, "--folds", "2", "--workers", "2", "--json").accuracy, 1);
    assertEquals(succeed("search", data, ...method, "--folds", "2", "--json").trials.length, 4);
    assertRefused(["train", data, "-o", `${model}2`, "--resume", model], "go on from a model");
    assertRefused(["train", data, "-o", model, ...method, "--format", "words"], "read the format words");
  }));
