import { assert, assertEquals, assertStringIncludes, assertThrows } from "@std/assert";
import * as G from "../../../mod.ts";
import { rawTextOf } from "../../../src/io/sentences/surface.ts";
import { applied, ruleBetween } from "../../../src/language/text/edit_rules.ts";
import { WINDOW } from "../../../src/language/text/windows.ts";
import { assertClose, ROOT } from "../../support/common.ts";
import { conlluProblems, toyPipeline, toyTreebank } from "../../support/treebanks.ts";

const TEST = G.parseConllu(toyTreebank(5, 40)), QUICK = { epochs: 2, jackknife: 2 };

Deno.test("a pipeline learns every stage of a made-up language, and gets new words right", () => {
  for (const [name, score] of Object.entries(G.evaluateText(toyPipeline(), TEST, { raw: true }))) {
    assertEquals(score, 1, name);
  }
  const text = "  Le dr. xyzunes ruqait\ndu wawan!\r\n\r\nLe kalon mimiit.";
  const [first, second] = toyPipeline().annotate(text);
  assertEquals([first.text, first.start, second.opensParagraph], [
    "Le dr. xyzunes ruqait du wawan!",
    2,
    true,
  ]);
  assertEquals(first.words.map(({ lemma }) => lemma).join(" "), "le dr. xyzun ruqair de le wawan !");
  assertEquals(first.tokens[4].words.map(({ form, start, end }) => [form, text.slice(start, end)]), [[
    "de",
    "du",
  ], ["le", "du"]]);
  assert(first.certificate.certified && first.certificate.bound === first.certificate.score);
});

const PIECES = [
  "Le",
  "du",
  "dr.",
  ".",
  "!",
  " ",
  " ",
  " ",
  "\n",
  "\n\n",
  "\r\n",
  "\r",
  "\t",
  "\u00a0",
  "\u2028",
  "\u2029",
  "\u0085",
  "\ufeff",
]
  .concat([
    "#",
    "_",
    "e\u0301",
    "\u0301",
    "İ",
    "ß",
    "👩‍👩‍👧",
    "🇫🇷",
    "漢字",
    "1 000",
    "\u200b",
    "\x01",
    "kalon",
    "mimiit",
    "<b>",
    "\ud83d",
  ]);

Deno.test("any text gives valid CoNLL-U that keeps every character, however it arrives", () => {
  const random = new G.Random(0), pipeline = toyPipeline();
  for (let trial = 0; trial < 150; trial++) {
    const pieces = Array.from({ length: random.integer(25) }, () => PIECES[random.integer(PIECES.length)]);
    const text = pieces.join(""),
      options = { lines: trial % 3 === 0 },
      sentences = pipeline.annotate(text, options);
    const tokens = sentences.flatMap(({ tokens }) => tokens), bare = (own) => own.replace(/[\s\u0085]/g, "");
    assertEquals(bare(tokens.map(({ start, end }) => text.slice(start, end)).join("")), bare(text));
    assert(tokens.every(({ form, start, end }) => form === text.slice(start, end).normalize()));
    assertEquals(conlluProblems(G.formatAnnotated(sentences)), [], JSON.stringify(text));
    assertEquals([...pipeline.annotateStream(text.split(""), options)], sentences);
  }
});

Deno.test("a paragraph longer than a window is streamed, and split as if it were whole", () => {
  const gold = G.parseConllu(toyTreebank(6, 700).replaceAll("# newpar\n", "")), text = rawTextOf(gold);
  assert(text.length > WINDOW);
  let read = 0;
  const pieces = (function* () {
    while (read < text.length) yield text.slice(read, read += 1000);
  })();
  const stream = toyPipeline().annotateStream(pieces), first = stream.next().value;
  assert(read <= WINDOW + 1000);
  const scores = G.alignedScores(gold, G.parseConllu(G.formatAnnotated([first, ...stream])));
  assertEquals([scores.sentences, scores.words], [1, 1]);
});

Deno.test("text without ends is cut into sentences that can be parsed, and lines are sentences on request", () => {
  const lengths = (text, options) => toyPipeline().annotate(text, options).map(({ tokens }) => tokens.length);
  const endless = lengths("kalon ".repeat(230), { lines: true });
  assert(endless.length > 1 && Math.max(...endless) <= 200 && endless.reduce((a, b) => a + b) === 230);
  assertEquals(lengths("x".repeat(WINDOW + 5)), [1, 1]);
  assertEquals(lengths("Le kalon mimiit. Le kalon mimiit.\nLe kalon", { lines: true }), [8, 2]);
  assertEquals([lengths(""), lengths(" \n\n ")], [[], []]);
});

Deno.test("given words, a pipeline keeps them and reads none of their annotation", () => {
  const [words] = TEST,
    bare = words.map(({ form, misc, before, line }) => ({ form, misc, before, line, upos: "X", lemma: "x" }));
  assertEquals(G.formatConllu([toyPipeline().annotateWords(bare).words]), G.formatConllu([words]));
  assertEquals(toyPipeline().annotateWords([]).words, []);
});

Deno.test("a treebank may be tiny, partly annotated or without spaces, and a stop still gives a model", () => {
  const sentences = G.parseConllu(toyTreebank(0, 25));
  const changed = (change) =>
    sentences.map((words, index) => words.map((word, i) => ({ ...word, ...change(index, i) })));
  const cases = [
    [sentences.slice(0, 1), {}],
    [[[{ form: "Go", head: 0, relation: "root" }, { form: "on", head: 1, relation: "dep" }]], {}],
    [changed(() => ({ lemma: undefined, upos: undefined, feats: undefined })), {}],
    [
      changed((index, i) => (index + i) % 5 ? {} : { head: undefined, upos: undefined, lemma: undefined }),
      {},
    ],
    [sentences, { onProgress: () => "stop" }],
  ];
  const [, , plain, partial, stopped] = cases.map(([treebank, options]) => {
    const pipeline = G.fitTextPipeline(treebank, { ...QUICK, ...options });
    assertEquals(conlluProblems(G.formatAnnotated(pipeline.annotate("Le kalon mimiit du vovon. Hm"))), []);
    return pipeline;
  });
  assertEquals(plain.annotate("Le kalon")[0].words.map(({ lemma, upos }) => lemma ?? upos), [
    undefined,
    undefined,
  ]);
  assert(G.evaluateText(partial, TEST).las > 0.9 && !stopped.report.converged);
  const spaced = G.fitTextPipeline(changed(() => ({ misc: undefined })), QUICK);
  assertStringIncludes(spaced.report.warnings[0], "SpaceAfter=No");
  assertEquals(spaced.annotate("Le kalon mimiit.")[0].tokens.length, 4);
});

Deno.test("the same seed gives the same file, and dev gives its scores", () => {
  const fit = () =>
    G.fitTextPipeline(G.parseConllu(toyTreebank(0, 20)), { ...QUICK, dev: TEST, maxSize: 140_000 });
  const pipeline = fit(), bytes = G.serializeModel(pipeline);
  assertEquals(G.serializeModel(fit()), bytes);
  assert(bytes.length <= 140_000);
  assertEquals(G.deserializeModel(bytes).validation, G.evaluateText(pipeline, TEST, { raw: true }));
});

Deno.test("bad input to a pipeline is refused with its place", () => {
  const word = { form: "a", head: 0 };
  const cases = [
    [() => G.fitTextPipeline([]), "no sentences"],
    [() => G.fitTextPipeline([[{ form: "a" }]]), "no word has a head"],
    [() => G.fitTextPipeline([[word], [{ form: "a", head: 1 }]]), "sentence 1: word 1 has the head 1"],
    [() => G.fitTextPipeline([[{ ...word, lemma: "a\tb" }]]), "sentence 0: word 1 has a field"],
    [() => G.fitTextPipeline([[word]], { dev: [[{ form: 3 }]] }), "development sentence 0"],
    [() => G.fitTextPipeline([[word]], { epoch: 3 }), "epochs"],
    [() => G.fitTextPipeline(TEST, { maxSize: 100 }), "lexicon alone"],
    [() => toyPipeline().annotate(["a"]), "expected a string"],
    [() => toyPipeline().predict("a"), "expected an array"],
    [() => toyPipeline().parser.marginals(TEST[0]), "order 2"],
    [() => G.fitParser(TEST, { order: 2, projective: true }), "may always cross"],
    [() => G.fitParser(TEST, { order: 2, method: "crf" }), "margin learner"],
    [() => G.fitParser(TEST, { templates: "S:%x[s,2]" }), "order set to 2"],
    [() => G.startParser({ order: 2 }), "stream"],
  ];
  for (const [work, message] of cases) assertThrows(work, Error, message);
});

Deno.test("siblings decide what no arc alone can, and arcs may cross", () => {
  // Of two like words after a verb, the first is its dependent, and the second is too only if the first is an A.
  const sentence = (tag) =>
    [["V", 0], [tag, 1], ["P", 1], ["N", tag === "A" ? 1 : 2]].map(([upos, head]) => ({
      form: "w",
      upos,
      head,
    }));
  const gold = [sentence("A"), sentence("B")],
    heads = (all) => all.map((words) => words.map(({ head }) => head));
  const fit = (templates, order) => heads(G.fitParser(gold, { templates, order, epochs: 30 }).predict(gold));
  assertEquals(
    fit("A:%x[h,2]/%x[0,2]\nG:%x[g,2]/%x[h,2]/%x[0,2]\nS:%x[h,2]/%x[s,2]/%x[0,2]", 2),
    heads(gold),
  );
  const far = (tag) =>
    [["V", 0], [tag, 1], ["P", 2], ["N", tag === "A" ? 3 : 1]].map(([upos, head]) => ({
      form: "w",
      upos,
      head,
    }));
  gold.splice(0, 2, far("A"), far("B"));
  assert(String(fit("A:%x[h,2]/%x[0,2]", 1)) !== String(heads(gold)));
  for (const line of ["S:%x[h,2]/%x[s,2]/%x[0,2]", "G:%x[g,2]/%x[h,2]/%x[0,2]"]) {
    assertEquals(fit(`A:%x[h,2]/%x[0,2]\n${line}`, 2), heads(gold));
  }
});

Deno.test("an edit rule turns its source into its target", () => {
  const random = new G.Random(0),
    word = () => Array.from({ length: 1 + random.integer(8) }, () => "ab\t"[random.integer(3)]).join("");
  let found = 0;
  for (let trial = 0; trial < 500; trial++) {
    const [source, target] = [word(), word()], rule = ruleBetween(source, target);
    if (rule) assertEquals(applied(rule, source), target, `${found++}`);
  }
  assert(found > 100);
  assertEquals(applied(ruleBetween("gemacht", "machen"), "gesagt"), "sagen");
});

Deno.test("files of format 8 annotate text and find entities as they did", () => {
  const folder = `${ROOT}/tests/fixtures/v8`,
    expected = JSON.parse(Deno.readTextFileSync(`${folder}/raw_text.json`));
  const sentences = G.loadModel(`${folder}/text_pipeline.model`).annotate(expected.text);
  assertEquals([G.formatAnnotated(sentences), sentences.map(({ certificate }) => certificate.score)], [
    expected.conllu,
    expected.scores,
  ]);
  const [found, known] = [G.loadModel(`${folder}/entities.model`).find(expected.names), expected.entities];
  assertEquals(found.map(({ text, label }) => text + label), known.map(({ text, label }) => text + label));
  assertClose(found.map(({ confidence }) => confidence), known.map(({ confidence }) => confidence), 1e-9);
});

Deno.test("a treebank whose words all recur still gives lemmas, unless it has none", () => {
  const lemmasAfter = (noun, verb) => {
    const sentence =
      `1\tcats\t${noun}\tNOUN\t_\t_\t2\tnsubj\t_\t_\n2\tslept\t${verb}\tVERB\t_\t_\t0\troot\t_\t_\n\n`;
    const pipeline = G.fitTextPipeline(G.parseConllu(sentence.repeat(12)), QUICK);
    return G.deserializePipeline(G.serializeModel(pipeline)).annotate("cats slept")[0].words.map((
      { lemma },
    ) => lemma);
  };
  assertEquals(lemmasAfter("cat", "sleep"), ["cat", "sleep"]);
  assertEquals(lemmasAfter("_", "_"), [undefined, undefined]);
});
