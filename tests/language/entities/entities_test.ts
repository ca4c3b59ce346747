import { assert, assertEquals, assertStringIncludes, assertThrows } from "@std/assert";
import * as G from "../../../mod.ts";
import { assertClose } from "../../support/common.ts";
import { toyEntities } from "../../support/treebanks.ts";
import { slowTest } from "../../support/slow.ts";

const bare = (spans) => spans.map(({ start, end, label }) => ({ start, end, label }));
const shareRight = (model, examples) =>
  examples.filter(({ text, spans }) => JSON.stringify(bare(model.find(text))) === JSON.stringify(spans))
    .length / examples.length;

slowTest("a confidence is the span's share of all labellings, and is near the share that comes true", () => {
  const model = G.fitEntities(toyEntities(0, 1200, { clear: 0.5 }), { epochs: 5 }),
    { tagger, sharpness, trust } = model.parts;
  const [entity] = model.find("We saw Bakalo Damimi"),
    all = tagger.kBest({ tokens: ["We", "saw", "Bakalo", "Damimi"], attributes: [[], [], [], []] }, 1e4);
  const mass = (list) => list.reduce((total, { score }) => total + Math.exp(sharpness * score), 0);
  const having = all.filter(({ labels }) =>
    labels[2] === `B-${entity.label}` && labels[3] === `L-${entity.label}`
  );
  const odds = mass(having) / (mass(all) - mass(having));
  assertClose(entity.confidence / (1 - entity.confidence), trust * odds, 1e-7);

  const found = toyEntities(1, 600, { clear: 0.5 }).flatMap(({ text, spans }) =>
    model.find(text).map((own) => ({
      ...own,
      isRight: own.label === spans[0].label,
      isClear: !text.includes(" saw "),
    }))
  );
  const mean = (list, key) => list.reduce((total, own) => total + own[key], 0) / list.length;
  const [clear, unclear] = [true, false].map((wanted) => found.filter(({ isClear }) => isClear === wanted));
  assert(
    mean(clear, "isRight") === 1 && mean(clear, "confidence") > 0.85 && mean(unclear, "confidence") < 0.72,
  );
  assertClose(mean(found, "confidence"), mean(found, "isRight"), 0.08);
});

Deno.test("gazetteers and word vectors tell apart names that nothing else can, after saving too", () => {
  const random = new G.Random(0),
    name = (i) => `N${i.toString(36).replace(/\d/g, (digit) => "aeiouyáéíó"[digit])}`;
  const all = Array.from(random.permutation(40_000).subarray(0, 600), name);
  const lists = { PER: all.slice(0, 300), LOC: all.slice(300) }, names = structuredClone(lists);
  const [train, test] = [200, 100].map((count) => toyEntities(count, count, { clear: 0, names }));
  const rows = all.map((_, i) =>
    Array.from({ length: 8 }, (_, j) => random.normal() + (j < 4 === i < 300 ? 3 : 0))
  );
  const vectors = G.parseWordVectors(
    all.map((word, i) => `${word.toLowerCase()} ${rows[i].join(" ")}\n`).join(""),
  );
  const score = (options) =>
    shareRight(G.deserializeModel(G.serializeModel(G.fitEntities(train, options))), test);
  assert(score({}) < 0.7);
  assert(score({ gazetteers: { people: lists.PER.map((own) => own.toUpperCase()) } }) > 0.97);
  assert(score({ vectors }) > 0.95);
});

Deno.test("spans may lie within words and scripts without spaces, and odd ones are remarked on", () => {
  const of = (start, name, end) => ({
    text: start + name + end,
    spans: [{ start: start.length, end: start.length + name.length, label: "X" }],
  });
  const names = ["Kalo", "Mimi", "Vote", "Ruka", "Loze"];
  const model = G.fitEntities(
    names.flatMap((name, i) => [of("we saw ", name, "ssa now"), of("我在", "北京東大山"[i] + "市", "工作")]),
  );
  assertEquals(
    model.predict(["we saw Tevossa now", "我在海市工作", ""]).map((own) => own.map(({ text }) => text)),
    [["Tevo"], ["海市"], []],
  );
  const nested = {
    text: " New York Times ",
    spans: [{ start: 1, end: 9, label: "LOC" }, { start: 0, end: 16, label: "ORG" }],
  };
  const odd = G.fitEntities([nested]);
  assertStringIncludes(odd.report.warnings[0], "overlap in 1 of the texts, first text 0");
  assertEquals(bare(odd.find(nested.text)), [{ start: 1, end: 15, label: "ORG" }]);
  assertThrows(() => G.fitEntities([{ text: "a", spans: [] }]), RangeError, "no text has a span");
  assertThrows(
    () => G.fitEntities([nested, { text: "a", spans: [{ start: 0, end: 2, label: "X" }] }]),
    RangeError,
    "text 1",
  );
  assertThrows(() => G.fitEntities([null]), TypeError, "text 0");
  assertThrows(() => G.fitEntities([nested], { gazetteers: { a: "b" } }), G.OptionError, "gazetteers");
});

Deno.test("spans are read as the usual tools write them, in characters and with the accents as they are", () => {
  const text = "🎉 Jose\u0301 Ann",
    json = JSON.stringify(text),
    expected = [{ text, spans: [{ start: 9, end: 12, label: "PER" }] }];
  const files = [
    `{"text": ${json}, "spans": [{"start": 8, "end": 11, "label": "PER", "text": "Ann"}]}\r\n\r\n`,
    `{"text": ${json}, "spans": [{"start": 9, "end": 12, "label": "PER", "text": "Ann"}]}`,
    `\ufeff{"id": 1, "text": ${json}, "label": [[8, 11, "PER"]]}\n`,
    `{"text": ${json}, "entities": [{"start_offset": 8, "end_offset": 11, "label": "PER"}]}\n`,
    `[${json}, {"entities": [[8, 11, "PER"]]}]\n`,
    `[\n {\n "text": ${json},\n "label": [{"start": 8, "end": 11, "labels": ["PER"]}]\n }\n]\n`,
  ];
  for (const file of files) assertEquals(G.parseSpans(file), expected, file);
  const good = files[2],
    cases = [
      [`${good}{"text": "a"}`, "line 2", 'no "spans"'],
      [`${good}{"text": "a", "spans": [[0, 2, "X"]]}`, "line 2", "end <= 1"],
      [
        `${good}{"text": "ab", "spans": [{"start": 0, "end": 1, "label": "X", "text": "b"}]}`,
        "line 2",
        'those characters are "a"',
      ],
      [`${good}{"text": "a", "spans": [["0", 1, "X"]]}`, "line 2", "whole numbers"],
      [`${good}\n{"text": `, "line 3", "expected JSON"],
      [`[\n{"text": "a", "spans": []},\n{"words": "a"}]`, "line 3", '"text"'],
      [`[\n{"text": "a", "spans": []},\n{"text"`, "line 3", "cut short"],
    ];
  for (const [file, ...parts] of cases) {
    for (const part of parts) assertThrows(() => G.parseSpans(file), G.ParseError, part);
  }
});

Deno.test("word vectors are read with or without their header, and damage is named", () => {
  for (const file of ["2 2\na 1 2 \n. . 3 4e0 \n", "a 1 2\r\n. . 3 4", "a\t1\t2\n. .\t3\t4\n\n"]) {
    const { words, vectors } = G.parseWordVectors(file);
    assertEquals([words, vectors.toArray()], [["a", ". ."], [[1, 2], [3, 4]]]);
  }
  assertEquals(G.parseWordVectors("3 1\na 1\nb 2\nc 3\n", { maxWords: 2 }).words, ["a", "b"]);
  const cases = {
    "a 1 2\nb 1": "line 2",
    "a 1 2\nb 1 2 3": "4 fields",
    "a 1 nan": '"nan"',
    "3 1\na 1": "expected 3",
    "": "0 vectors",
    "a\n": "a word and",
  };
  for (const [file, message] of Object.entries(cases)) {
    assertThrows(() => G.parseWordVectors(file), G.ParseError, message);
  }
});
