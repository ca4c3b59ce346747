// The default tagger, segmenter and parser on public data, through the command line.
import { assert, assertEquals } from "@std/assert";
import { dataFolder } from "../../bench/support.ts";
import * as G from "../../mod.ts";
import { readText } from "../../src/io/bytes/text.ts";
import { succeed } from "../support/cli.ts";
import { assertClose, withFolder } from "../support/common.ts";

const DATA = dataFolder(), CHUNKS = `${DATA}/sequences/conll2000`;

function trainAndScore(train, test, ...flags) {
  return withFolder((folder) => ({
    ...succeed("train", `${DATA}/${train}`, "-o", `${folder}/m`, "--json", ...flags),
    ...succeed("eval", `${folder}/m`, `${DATA}/${test}`, "--json"),
  }));
}

Deno.test("CoNLL-2000: the CRF has CRFsuite's features and objective, and both it and the default reach 93.5", () => {
  const run = (...flags) =>
    trainAndScore(
      "sequences/conll2000/train.txt.gz",
      "sequences/conll2000/test.txt.gz",
      "--template",
      `${CHUNKS}/chunking.template`,
      ...flags,
    );
  const { weightCount, report, f1, byType } = run("--method", "crf");
  assertEquals([weightCount, Object.values(byType).reduce((sum, { support }) => sum + support, 0)], [
    456_468,
    23_852,
  ]);
  assertClose(2 * report.objective, 12_887.22, 2e-5);
  assert(f1 >= 0.935 && run().f1 >= 0.935);
});

Deno.test("the defaults on Spanish entities, Chinese words and Turkish trees", () => {
  assert(trainAndScore("sequences/conll2002/esp.train.gz", "sequences/conll2002/esp.testb.gz").f1 >= 0.81);
  assert(trainAndScore("sequences/zh-gsd-seg/train.txt.gz", "sequences/zh-gsd-seg/test.txt").f1 >= 0.91);
  assert(
    trainAndScore("trees/ud-turkish-imst/train.conllu.gz", "trees/ud-turkish-imst/test.conllu.gz").uas >=
      0.67,
  );
});

Deno.test("a treebank with ranges and empty nodes is written back as it was read", () => {
  const [text] = readText(`${DATA}/trees/gum/train.conllu.gz`, {}), sentences = G.parseConllu(text);
  assertEquals([sentences.length, sentences.flat().length], [10_224, 177_410]);
  assert(G.formatConllu(sentences).trim() === text.normalize().replace(/[ \t]+$/gm, "").trim());
});
