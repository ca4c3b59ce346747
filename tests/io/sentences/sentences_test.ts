// The files of sentences, their scores, and the commands on them.
import { assert, assertEquals, assertStringIncludes, assertThrows } from "@std/assert";
import * as G from "../../../mod.ts";
import { sentenceFormatOf } from "../../../src/io/sentences/sentence_formats.ts";
import { gramkit, succeed, WINE } from "../../support/cli.ts";
import { withFiles } from "../../support/common.ts";
import { toySentences } from "../../support/structured.ts";

const TRAIN = toySentences(1, 30), TEST = toySentences(2, 8);
const columnsOf = (sentences, keys = ["form", "upos", "chunk"]) =>
  G.formatColumns(sentences.map((words) => words.map((word) => keys.map((key) => word[key]))), " ");
const attributesOf = (sentences) =>
  G.formatCrfsuite({
    sequences: sentences.map((words) => ({
      attributes: words.map(({ form, upos }) => ({ [`w=${form}`]: 1, [`pos=${upos}:`]: 0.5 })),
    })),
    labels: sentences.map((words) => words.map(({ chunk }) => chunk)),
  });
const CONTRACTED = [
  "# text = I won't go",
  "1\tI\tI\tPRON\t_\t_\t4\tnsubj\t_\t_",
  "2-3\twon't\t_\t_\t_\t_\t_\t_\t_\t_",
  "2\two\twill\tAUX\t_\t_\t4\taux\t_\t_",
  "3\tn't\tnot\tPART\t_\t_\t4\tadvmod\t_\t_",
  "4\tgo on\tgo\tVERB\t_\t_\t0\troot\t_\tSpaceAfter=No",
  "4.1\tgo\tgo\tVERB\t_\t_\t_\t_\t4:conj\t_",
  "\n",
].join("\n");

Deno.test("pitfall 21: ranges and empty nodes are not words, and are written back", () => {
  const sentences = G.parseConllu(CONTRACTED);
  assertEquals(sentences[0].map(({ form, head }) => [form, sentences[0][head - 1]?.form]), [
    ["I", "go on"],
    ["wo", "go on"],
    ["n't", "go on"],
    ["go on", undefined],
  ]);
  assertEquals(G.formatConllu(sentences), CONTRACTED);
});

Deno.test("the readers take other line ends, marks and spacing, and name the line of a fault", () => {
  const texts = [[G.parseColumns, columnsOf(TEST)], [
    (text) => G.formatConllu(G.parseConllu(text)),
    CONTRACTED.repeat(2),
  ], [G.parseCrfsuite, attributesOf(TEST)]];
  for (const [parse, text] of texts) {
    for (
      const variant of [
        text.replaceAll("\n", "\r\n"),
        text.replaceAll("\n", " \r"),
        `\ufeff\n${text.trim()}`,
        text.replaceAll("\n\n", "\n \t\n\n"),
      ]
    ) {
      assertEquals(parse(variant), parse(text));
    }
  }
  assertEquals(G.parseColumns("-DOCSTART- -X- O\n\n# id = 1\n# a remark on it\n# SYM O\n\u00a0  X O\n"), [[[
    "#",
    "SYM",
    "O",
  ], ["\u00a0", "X", "O"]]]);
  assertEquals(G.parseColumns("New York\tB-LOC\nis\tO"), [[["New York", "B-LOC"], ["is", "O"]]]);
  assertEquals(
    G.parseCrfsuite("A\ta\\:b\\\\:2\tc\\d\tc\\d\t__proto__:1\nB\n").sequences[0].attributes.map(
      Object.entries,
    ),
    [[["a:b\\", 2], ["c\\d", 2], ["__proto__", 1]], []],
  );
  const faults = [
    [G.parseColumns, "a O\n\nb O\nc\n", "line 4: found 1 column, expected 2"],
    [
      G.parseConllu,
      CONTRACTED.replace("4\taux", "9\taux"),
      "line 4: found the head 9, but the sentence has only 4 words",
    ],
    [G.parseConllu, CONTRACTED.replace("0\troot", "1\troot"), "line 2: found the head 4, but following"],
    [G.parseConllu, CONTRACTED.trim() + "\n" + CONTRACTED, "put a blank line"],
    [G.parseConllu, CONTRACTED.replace("\twill", ""), "line 4: found 9 fields"],
    [G.parseCrfsuite, "A\tw=1\nB\tw=12:30pm\n", 'line 2: found "w=12:30pm", expected a number'],
  ];
  for (const [parse, text, message] of faults) assertThrows(() => parse(text), G.ParseError, message);
  assertThrows(() => G.formatColumns([[["New York"]]], " "), RangeError, "holds a separator");
});

Deno.test("a mutated file gives a result or a parse error", () => {
  const random = new G.Random(1);
  const pieces = ["", "\t", "\n", "\n\n", " ", "#", ":", "\\", "0", "7", "-", ".", "_", "%", "[", "]", ","];
  const fit = (templates) => G.fitTagger([["a"]], [["x"]], { templates, epochs: 1 });
  for (
    const [parse, text] of [[G.parseColumns, columnsOf(TEST.slice(0, 2))], [G.parseConllu, CONTRACTED], [
      G.parseCrfsuite,
      attributesOf(TEST.slice(0, 1)),
    ], [fit, "U0:%x[-1,0]/%shape[h,0]\nB\n"]]
  ) {
    for (let trial = 0; trial < 400; trial++) {
      const at = random.integer(text.length);
      const mutant = text.slice(0, at) + pieces[random.integer(pieces.length)] +
        text.slice(at + random.integer(3));
      try {
        parse(mutant);
      } catch (error) {
        assert(error instanceof G.ParseError, `${JSON.stringify(mutant)}: ${error}`);
      }
    }
  }
});

Deno.test("formats are told from their contents, and tables are left alone", () => {
  const cases = [
    [columnsOf(TRAIN), "conll"],
    [columnsOf(TRAIN, ["form", "chunk"]).replaceAll(" ", "\t"), "conll"],
    [CONTRACTED, "conllu"],
    [attributesOf(TRAIN), "crfsuite"],
    ["我 喜欢 音乐 , 是 的 。\n音乐 很 好\n", "words"],
    [Deno.readTextFileSync(WINE), undefined],
    ["size colour kind\n1 red a\n2 blue b\n", undefined],
    ["1 2 a\n2 3 b\n\n3 4 a\n5 6 b\n", undefined],
    ["name,kind\nred fox,a\n\nblue jay,b\ngrey owl,a\n", undefined],
    ["名字,类别\n红 狐狸,甲\n松鸦,乙\n", undefined],
    ["1 1:2 3:4\n-1 2:1 3:1\n\n1 1:1 2:1\n", undefined],
    ["", undefined],
  ];
  for (const [text, format] of cases) {
    assertEquals(sentenceFormatOf("data.txt", text, false), format, text.slice(0, 40));
  }
  assertEquals([
    sentenceFormatOf("a.conll", "1 O\n2 O", false),
    sentenceFormatOf("a.conll", CONTRACTED, false),
  ], ["conll", "conllu"]);
});

Deno.test("chunks, words and arcs are counted as the shared tasks count them", () => {
  const truth = ["B-NP I-NP B-NP O B-VP I-VP", "I-NP I-VP"].map((line) => line.split(" "));
  const found = ["B-NP I-NP I-NP O I-VP I-VP", "B-NP B-VP"].map((line) => line.split(" "));
  const { precision, recall, byType } = G.chunkScores(truth, found);
  assertEquals([precision, recall, byType.VP.f1, byType.NP.support], [3 / 4, 3 / 5, 1, 3]);
  assertEquals(G.chunkScores([["B-A", "I-A", "B-A", "B-A"]], [["B-A", "E-A", "S-A", "U-A"]]).f1, 1);
  assertEquals(G.chunkScores([["O"]], [["O"]]).f1, 0);
  assertThrows(() => G.chunkScores([["NOUN"]], [["O"]]), RangeError, '"NOUN"');
  assertEquals(G.segmentationScores([["ab", "c", "d"]], [["a", "b", "c", "d"]]), {
    precision: 1 / 2,
    recall: 2 / 3,
    f1: 4 / 7,
    support: 3,
  });
  const words = (
    heads,
    relation,
  ) => [heads.map((head, i) => ({ form: i < 3 ? "w" : "?!", head, relation: i ? "x" : relation }))];
  const pair = [words([2, 0, 2, 2], "obl:tmod"), words([2, 0, 2, 3], "obl")];
  assertEquals([G.attachmentScores(...pair), G.attachmentScores(...pair, { punctuation: false })], [{
    uas: 3 / 4,
    las: 1 / 2,
  }, { uas: 1, las: 2 / 3 }]);
});

Deno.test("train, predict, eval, inspect and resume on CoNLL columns", () => {
  const test = `-DOCSTART- -X- O\n\n${columnsOf(TEST)}`;
  const files = {
    "a.txt": columnsOf(TRAIN),
    test,
    bare: columnsOf(TEST, ["form", "upos"]),
    first: columnsOf(TRAIN, ["chunk", "form"]),
    words: columnsOf(TEST, ["form"]),
    t: "U0:%x[0,1]\nB",
  };
  withFiles(files, (at) => {
    assertStringIncludes(succeed("train", at("a.txt"), "-o", at("m")), "tag (inferred");
    assertEquals([succeed("predict", at("m"), at("test")), succeed("predict", at("m"), at("bare"))], [
      test,
      columnsOf(TEST),
    ]);
    assertEquals(succeed("predict", at("m"), at("test"), "--append").split("\n")[2].split(" ").slice(2), [
      "B-NP",
      "B-NP",
    ]);
    assertEquals(succeed("predict", at("m"), at("bare"), "--json")[0], TEST[0].map(({ chunk }) => chunk));
    const { f1, accuracy, byType } = succeed("eval", at("m"), at("test"), "--json");
    assertEquals([f1, accuracy, Object.keys(byType)], [1, 1, ["NP", "VP"]]);
    succeed("train", at("test"), "--resume", at("m"), "-o", at("m"), "--set", "epochs=1");
    succeed("train", at("a.txt"), "-o", at("crf"), "--method", "crf", "--template", at("t"), "--set", "C=2");
    assertEquals(succeed("inspect", at("crf"), "--json").templateWeights.map(({ name }) => name).sort(), [
      "B",
      "U0:%x[0,1]",
    ]);
    assert(/0\.\d{4} {2}U0:%x\[0,1\]/.test(succeed("inspect", at("crf"))));
    succeed("train", at("first"), "-o", at("first.model"), "--label", "1");
    assertEquals(succeed("predict", at("first.model"), at("words")), columnsOf(TEST, ["chunk", "form"]));
    assert(succeed("cv", at("a.txt"), "--folds", "2", "--json").f1 > 0.9);
    assertEquals(
      succeed(
        "search",
        at("a.txt"),
        "--method",
        "crf",
        "--template",
        at("t"),
        "--set",
        "minCount=1000,1",
        "--folds",
        "2",
        "-o",
        at("best"),
        "--json",
      ).best,
      { minCount: 1 },
    );
    const faults = [
      [["eval", at("m"), at("bare")], 1, "line 1: found 2 columns, expected 3"],
      [["train", at("first"), "-o", at("x"), "--template", at("t")], 1, 't", line 1: it reads column 1'],
      [["train", at("a.txt"), "-o", at("x"), "--set", "penalty=l1"], 2, "--method structured-svm"],
      [["train", at("a.txt"), "-o", at("x"), "--task", "parse"], 1, "expected 10"],
      [["train", at("a.txt"), "-o", at("x"), "--task", "tag", "--method", "svm"], 2, "structured learner"],
      [["train", at("a.txt"), "-o", at("t"), "--template", at("t")], 1, "also an input"],
      [["train", WINE, "-o", at("x"), "--method", "crf"], 2, "Cannot tag or parse"],
      [["train", at("a.txt"), "-o", at("x"), "--resume", at("crf")], 2, "only the online learners"],
      [["transform", at("m"), at("test")], 2, "no embedding"],
      [["predict", at("m"), at("test"), "--scores"], 2, "for tables"],
    ];
    for (const [args, status, message] of faults) {
      const result = gramkit(...args);
      assertStringIncludes(result.err, message);
      assertEquals(result.status, status, result.err);
    }
  });
});

Deno.test("the commands on CoNLL-U, CRFsuite attributes and spaced words", () => {
  const blank = (sentences, fields) =>
    G.formatConllu(sentences.map((words) => words.map((word) => ({ ...word, ...fields }))));
  const files = {
    "a.conllu": G.formatConllu(TRAIN) + CONTRACTED,
    gold: G.formatConllu(TEST) + CONTRACTED,
    unparsed: blank([...TEST, ...G.parseConllu(CONTRACTED)], { head: 77, relation: undefined }),
    untagged: blank(TEST, { upos: undefined, head: undefined }),
    attributes: attributesOf(TRAIN),
    spaced: "我 喜欢 音乐\n音乐 很 好 啊\n他 喜欢 我\n",
    raw: "他喜欢音乐\n\n我很好",
  };
  withFiles(files, (at) => {
    assertEquals(succeed("train", at("a.conllu"), "-o", at("p"), "--json").task, "parse");
    assertEquals(succeed("predict", at("p"), at("unparsed")), files.gold);
    const { uas, las } = succeed("eval", at("p"), at("gold"), "--json");
    assertEquals([uas, las], [1, 1]);
    assertStringIncludes(gramkit("predict", at("p"), at("untagged")).err, "trained with LEMMA, UPOS");
    assertStringIncludes(gramkit("eval", at("p"), at("untagged")).err, "line 1: found _ for HEAD");
    succeed("train", at("a.conllu"), "-o", at("t"), "--task", "tag");
    assertEquals(succeed("predict", at("t"), at("untagged")), blank(TEST, { head: undefined }));
    succeed("train", at("attributes"), "-o", at("c"));
    assertEquals(succeed("predict", at("c"), at("attributes")), files.attributes);
    assertEquals(succeed("inspect", at("c"), "--json").templateWeights.map(({ name }) => name).sort(), [
      "B",
      "U00:bias",
      "pos=",
      "w=",
    ]);
    succeed("train", at("spaced"), "-o", at("s"));
    assertEquals([
      succeed("predict", at("s"), at("raw")),
      succeed("eval", at("s"), at("spaced"), "--json").f1,
    ], ["他 喜欢 音乐\n\n我 很 好\n", 1]);
  });
});

Deno.test("a blank token is kept as a space, wherever it is and however it is written", () => {
  const rows = [[[" ", "X", "O"], ["Ann", "N", "B"]], [["sat", "V", "O"], [" ", "X", "O"], ["on", "P", "O"]]];
  for (const separator of [" ", "\t"]) {
    const text = G.formatColumns(rows, separator);
    for (const blank of ["", " ", "  "]) assertEquals(G.parseColumns(text.replace(/^ /gm, blank)), rows);
  }
  assertEquals(G.parseColumns("a\tN\tO\nb\t\tO\n"), [[["a", "N", "O"], ["b", " ", "O"]]]);
  assertEquals(G.parseColumns("a O\n\u3000 O\n\u00a0\nb O\n"), [[["a", "O"], ["\u3000", "O"]], [["b", "O"]]]);
  assertEquals(G.parseColumns("a\n \nb\n\nc\n"), [[["a"]], [["b"]], [["c"]]]);
  // In an indented file the space says nothing, and a cell is missing.
  assertThrows(() => G.parseColumns(" a O\n b O\n c\n"), G.ParseError, "line 3: found 1 column");
});

Deno.test("the commands keep a blank token, with a note, and refuse a blank label", () => {
  const text = columnsOf(TRAIN, ["form", "chunk"]).replace(/^\. O/gm, "  O");
  const tokens = TRAIN.flat().length;
  withFiles({ "a.txt": text, bare: "a\tO\tN\nb\t\tN\n" }, (at) => {
    for (const method of ["auto", "mrf-tagger"]) {
      const { out, err } = gramkit("train", at("a.txt"), "-o", at("m"), "--json", "--method", method);
      assertEquals(JSON.parse(out).tokens, tokens);
      assertStringIncludes(
        err,
        `30 lines have a blank cell, which is read as a space: first line ${TRAIN[0].length}`,
      );
      const chunkless = (text) => text.replace(/[BI]-.P/g, "");
      assertEquals(chunkless(succeed("predict", at("m"), at("a.txt"))), chunkless(text));
    }
    const { err } = gramkit("train", at("bare"), "-o", at("m"), "--task", "tag", "--label", "2");
    assertStringIncludes(err, "line 2: column 2 is blank, expected a label");
  });
});

Deno.test("a CRFsuite attribute may end in a colon, and a sequence's weight is not taken for a label", () => {
  assertEquals(G.parseCrfsuite("O\tw=:\tpos=\\:\n").sequences, [{ attributes: [["w=", "pos=:"]] }]);
  assertThrows(() => G.parseCrfsuite("O\ta\n\n@weight:2\nO\tb\n"), G.ParseError, 'line 3: found "@weight:2"');
});

Deno.test("a macro may hold any amount of space", () => {
  const fit = (place) => G.fitTagger([["a", "b"]], [["x", "y"]], { templates: `U0:%x[${place}]`, epochs: 1 });
  const space = " ".repeat(20_000);
  assertEquals(fit(["", "-1", ",", "0", ""].join(space)).predict([["a", "b"]]), [["x", "y"]]);
  for (const place of [space, `${space},0`]) assertThrows(() => fit(place), G.ParseError, "expected a row");
});
