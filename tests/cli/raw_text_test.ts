import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import * as G from "../../mod.ts";
import { spansInCharacters } from "../../src/io/sentences/span_records.ts";
import { gramkit, succeed, WINE } from "../support/cli.ts";
import { ROOT, withFiles } from "../support/common.ts";
import { conlluProblems, toyEntities, toyTreebank } from "../support/treebanks.ts";

function assertRefused(args, message) {
  const { status, err } = gramkit(...args);
  assert(status > 0, args.join(" "));
  assertStringIncludes(err, message);
}

const TEXT = "Le kalon mimiit du vovon. Le\nrutenes lokait!\n";

Deno.test("a pipeline trains, annotates each kind of input and is scored from the command line", () =>
  withFiles({
    "train.conllu": toyTreebank(0, 50),
    "dev.conllu": toyTreebank(1, 10),
    unnamed: `# note\n${toyTreebank(1, 2)}`,
    "new.txt": TEXT,
    "empty.txt": "",
    "range.conllu": toyTreebank(0, 9).replace(/^(\d+)-\d+/m, "$1-99"),
  }, (path) => {
    const model = path("m"), train = ["train", path("train.conllu"), "--task", "pipeline", "-o", model];
    const summary = succeed(
      ...train,
      "--dev",
      path("dev.conllu"),
      "--set",
      "epochs=3",
      "--set",
      "jackknife=2",
      "--max-size",
      "200kB",
    );
    assertMatch(summary, /On raw dev text .*words 1\b/);
    assert(Deno.statSync(model).size <= 200_000);
    const pipeline = G.loadModel(model), conllu = succeed("predict", model, path("new.txt"));
    assertEquals([conllu, conlluProblems(conllu)], [G.formatAnnotated(pipeline.annotate(TEXT)), []]);
    assertStringIncludes(conllu, "# text = Le rutenes lokait!\n");
    assertStringIncludes(
      succeed("predict", model, path("new.txt"), "--format", "lines"),
      "# text = rutenes lokait!\n",
    );
    assertStringIncludes(succeed("predict", model, path("new.txt"), "--format", "words"), "\tvovon.\t");
    assertEquals(
      succeed("predict", model, path("new.txt"), "--json"),
      JSON.parse(JSON.stringify(pipeline.annotate(TEXT))),
    );
    assertEquals([
      succeed("predict", model, path("empty.txt")),
      succeed("predict", model, path("empty.txt"), "--json"),
    ], ["", []]);
    assertEquals(succeed("predict", model, path("unnamed")), Deno.readTextFileSync(path("unnamed")));

    const { sentenceCount, wordCount: _, ...scores } = succeed(
      "eval",
      model,
      path("dev.conllu"),
      "--raw",
      "--json",
    );
    assertEquals([scores, sentenceCount], [pipeline.validation, 10]);
    assertEquals(succeed("inspect", model, "--json").validation, scores);
    assertMatch(succeed("eval", model, path("dev.conllu")), /las +1/);

    assertRefused([...train, "--method", "crf"], "--method with a pipeline");
    assertRefused([...train, "--dev", path("range.conllu")], "range.conllu");
    assertRefused([...train, "--dev", path("new.txt")], "line 1");
    assertRefused([...train, "--vectors", path("new.txt")], "--task entities");
    assertRefused(
      ["train", path("train.conllu"), "--dev", path("dev.conllu"), "-o", model],
      "--task pipeline",
    );
    assertRefused(
      ["train", path("train.conllu"), "--resume", model, "-o", path("n")],
      "--resume with a pipeline",
    );
    assertRefused(["train", WINE, "--dev", path("dev.conllu"), "-o", model], "--task pipeline");
    assertRefused(["eval", model, path("new.txt"), "--format", "text"], "expected conllu");
    assertRefused(["predict", model, path("new.txt"), "--probabilities"], "for tables");
  }));

Deno.test("entities are learned from JSON Lines or columns, and written back with the rest of each record", () => {
  const lines = (examples) =>
    examples.map(({ text, spans }) => `${JSON.stringify({ text, spans: spansInCharacters(text, spans) })}\n`)
      .join("");
  const record =
    '{"id": 12345678901234567890, "spans": [[0, 99, "old"]], "text": "They 🎉 met Bake\u0301lo.", "meta": {"spans": "a,}"}}';
  withFiles({
    "train.jsonl": lines(toyEntities(0, 60)),
    "test.jsonl": lines(toyEntities(1, 20)),
    "new.jsonl": `${record}\n`,
    "new.txt": "We left Bakalo.\n\n",
    "shifted.jsonl": '{"text": "Zoe\u0301 met Bakalo.", "spans": [[8, 14, " PER"]]}\n',
    "towns.txt": "Quito\nNew York\n",
    "vectors.txt": "we 1 0\nmet 0 1\n",
    "table.jsonl": Array.from({ length: 12 }, (_, i) => `{"text": "a", "x": ${i}, "label": ${i % 2}}\n`).join(
      "",
    ),
  }, (path) => {
    const model = path("m");
    assertMatch(
      succeed(
        "train",
        path("train.jsonl"),
        "-o",
        model,
        "--gazetteer",
        path("towns.txt"),
        "--vectors",
        path("vectors.txt"),
      ),
      /entities \(inferred[^]*Gazetteers +towns\nWord vectors +clusters of 2/,
    );
    assertEquals(succeed("eval", model, path("test.jsonl"), "--json").f1, 1);
    assertEquals(succeed("cv", path("train.jsonl"), "--folds", "2", "--json").texts, 60);
    const line = succeed("predict", model, path("new.jsonl")),
      [{ confidence, ...span }] = JSON.parse(line).spans;
    assertEquals(span, { start: 11, end: 18, label: "PER", text: "Bake\u0301lo" });
    assert(confidence > 0.5 && confidence <= 1 && !line.includes("old"));
    for (const member of ['"id": 12345678901234567890', '"meta": {"spans": "a,}"}']) {
      assertStringIncludes(line, member);
    }
    assertEquals(succeed("predict", model, path("new.txt"), "--json").map(({ spans }) => spans.length), [
      1,
      0,
    ]);
    assertStringIncludes(gramkit("eval", model, path("shifted.jsonl")).err, 'first " Bakal" on line 1');
    assertRefused(["eval", model, path("test.jsonl"), "--raw"], "--task pipeline");
    assertRefused(
      ["train", path("table.jsonl"), "--task", "entities", "-o", model],
      'line 1: found no "spans"',
    );
    assertEquals(
      succeed("train", path("table.jsonl"), "--method", "svm", "-o", model, "--json").task,
      "classify",
    );

    const columns = `${ROOT}/examples/data/toy.conll`;
    succeed("train", columns, "--task", "entities", "-o", model, "--max-size", "20kB");
    assert(succeed("eval", model, columns, "--json").f1 > 0.95 && Deno.statSync(model).size <= 20_000);
    succeed("train", columns, "-o", model, "--max-size", "20kB");
    assert(succeed("eval", model, columns, "--json").f1 > 0.95 && Deno.statSync(model).size <= 20_000);
  });
});
