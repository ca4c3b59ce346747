// Words without a label, a head or a relation.
import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import * as G from "../../../mod.ts";
import { gramkit, succeed } from "../../support/cli.ts";
import { assertClose, withFiles } from "../../support/common.ts";
import { column, toySentences } from "../../support/structured.ts";

const TRAIN = toySentences(1, 24), TEST = toySentences(2, 6);
const TEMPLATES = "U0:%x[0,0]\nU1:%x[-1,0]\nB\n";
const TREE_TEMPLATES = "A0:%x[h,2]/%x[0,2]/%distance\nA1:%x[h,2]/%x[0,2]/%direction\nU0:%x[0,2]/%direction";

/** The first sentence is wholly without some fields, and so is every third word of the others. */
const isGap = (index, i) => index === 0 || (index + i) % 3 === 0;
const withGaps = (blank) =>
  TRAIN.map((words, index) => words.map((word, i) => isGap(index, i) ? { ...word, ...blank } : word));
const WORDS = TRAIN.flat().length, GAPS = withGaps({ form: "" }).flat().filter(({ form }) => !form).length;
const noteOn = (field) => `${GAPS} of ${WORDS} words have _ for ${field}, and are`;
const columnsOf = (sentences, key) =>
  G.formatColumns(sentences.map((words) => words.map((word) => [word.form, word[key]])));
const methodsFor = (wanted) =>
  G.listMethods().filter(({ task }) => task.includes(wanted)).map(({ name }) => name);

Deno.test("no tagger learns the stand-in, and each still learns the labels", () => {
  const forms = column(TRAIN, "form"), labels = column(withGaps({ upos: "?" }), "upos");
  const stream = G.startTagger({ unlabelled: "?" });
  forms.forEach((words, index) => stream.learn(words, labels[index]));
  const taggers = methodsFor("tag").map((method) =>
    method === "mrf-tagger"
      ? G.fitMrfTagger(forms, labels, { unlabelled: "?" })
      : G.fitTagger(forms, labels, { method, templates: TEMPLATES, unlabelled: "?" })
  );
  for (const tagger of [stream.model(), ...taggers]) {
    const saved = G.deserializeModel(G.serializeModel(tagger));
    assertEquals(saved.labels.toSorted(), ["ADJ", "DET", "NOUN", "PUNCT", "VERB"]);
    const share = G.accuracy(column(TEST, "upos").flat(), saved.predict(column(TEST, "form")).flat());
    assert(share > 0.85, `${tagger.method}: ${share}`);
  }
});

Deno.test("a gap is context for its neighbours, and cuts the chain of labels", () => {
  const options = { method: "crf", tolerance: 1e-10 };
  const gapped = G.fitTagger(
    [["p", "a", "b", "q", "a"], ["q", "b"]],
    [["_", "x", "y", "_", "y"], ["_", "x"]],
    {
      ...options,
      templates: "U0:%x[-1,0]\nB",
      unlabelled: "_",
    },
  );
  // The same stretches by themselves, each token being the word that came before it.
  const cut = G.fitTagger([["p", "a"], ["q"], ["q"]], [["x", "y"], ["y"], ["x"]], {
    ...options,
    templates: "U0:%x[0,0]\nB",
  });
  assertClose(gapped.report.objective, cut.report.objective, 1e-8);
});

Deno.test("every parser learns from trees that lack some heads, or some relations", () => {
  const sentences = withGaps({ head: undefined, relation: undefined });
  const stream = G.startParser({ templates: TREE_TEMPLATES });
  for (const words of sentences.slice(1)) stream.learn(words);
  const parsers = methodsFor("parse").map((method) =>
    G.fitParser(sentences, { method, templates: TREE_TEMPLATES })
  );
  const unrelated = G.fitParser(withGaps({ relation: undefined }), { templates: TREE_TEMPLATES });
  for (const parser of [stream.model(), unrelated, ...parsers]) {
    const found = parser.predict(TEST), { las } = G.attachmentScores(TEST, found);
    assert(las > 0.85 && found.flat().every(({ relation }) => relation !== "_"), `${parser.method}: ${las}`);
  }
});

Deno.test("attachment scores count only the heads and relations that are given", () => {
  const words = (...arcs) => [arcs.map(([head, relation]) => ({ form: "w", head, relation }))];
  assertEquals(
    G.attachmentScores(
      words([0, "root"], [1, "a"], [1], [1], [undefined, "b"]),
      words([0, "root"], [1, "b"], [1, "a"], [2, "a"], [1, "b"]),
    ),
    { uas: 3 / 4, las: 1 / 2 },
  );
});

Deno.test("the commands leave out _ in every format, with a note, and predict all words", () => {
  const chunks = withGaps({ chunk: "_" });
  const featured = withGaps({ upos: undefined }).map((words) =>
    words.map((word) => ({ ...word, feats: word.upos === "NOUN" ? "Number=Sing" : undefined }))
  );
  const attributes = G.formatCrfsuite({
    sequences: TRAIN.map((words) => ({ attributes: words.map(({ upos }) => [`pos=${upos}`]) })),
    labels: column(chunks, "chunk"),
  });
  const cases = [
    ["a.conllu", G.formatConllu(withGaps({ upos: undefined })), "UPOS", "--task", "tag"],
    ["a.conllu", G.formatConllu(featured), "FEATS", "--label", "feats"],
    ["a.conllu", G.formatConllu(withGaps({ head: undefined, relation: undefined })), "HEAD"],
    ["a.conll", columnsOf(withGaps({ upos: "_" }), "upos"), "the label", "--method", "mrf-tagger"],
    ["a.conll", columnsOf(chunks, "chunk"), "the label"],
    ["a.crfsuite", attributes, "the label"],
  ];
  for (const [name, text, field, ...flags] of cases) {
    withFiles({ [name]: text }, (at) => {
      for (const args of [["train", at(name), "-o", at("m"), ...flags], ["eval", at("m"), at(name)]]) {
        const { out, err } = gramkit(...args, "--json"),
          { sentences, tokens, accuracy, las } = JSON.parse(out);
        assertStringIncludes(err, `${noteOn(field)} left out of training and scoring: first line 1`);
        assertEquals([sentences, tokens], [TRAIN.length - 1, WORDS - GAPS]);
        if (args[0] === "eval") assert((accuracy ?? las) > 0.95, out);
      }
      const found = succeed("predict", at("m"), at(name), "--json").flat();
      assertEquals([found.length, found.includes("_")], [WORDS, field === "FEATS"]);
    });
  }
});

Deno.test("_ is a label where the option says so, and a file of nothing else is refused", () => {
  const files = {
    "a.conll": columnsOf(withGaps({ upos: "_" }), "upos"),
    "bare.conll": "a _\nb _\n",
    "a.conllu": G.formatConllu(withGaps({ relation: undefined })),
  };
  withFiles(files, (at) => {
    const train = (name, ...flags) => gramkit("train", at(name), "-o", at("m"), ...flags);
    assertStringIncludes(train("a.conll").err, "to learn _ as a label, use --set unlabelled=none");
    assertEquals(train("a.conll", "--set", "unlabelled=none").err, "");
    assertEquals(succeed("eval", at("m"), at("a.conll"), "--json").tokens, WORDS);
    assertEquals(succeed("cv", at("a.conll"), "--folds", "2", "--json").tokens, WORDS - GAPS);
    assertStringIncludes(
      train("bare.conll").err,
      "line 1: found _ for the label here and in every other word",
    );
    assertStringIncludes(train("a.conllu").err, `${noteOn("DEPREL")} used for HEAD alone`);
  });
});

Deno.test("a tagger's confusion matrix leaves out the words without a label", () => {
  const forms = column(TRAIN, "form"), labels = column(withGaps({ upos: "_" }), "upos");
  const tagger = G.fitTagger(forms, labels, { templates: TEMPLATES, unlabelled: "_" });
  const confusion = G.plot(tagger, forms, labels).find(({ title }) => title.text === "Confusion matrix");
  const text = JSON.stringify(confusion);
  assert(text.includes('"NOUN"') && !text.includes('"_"'));
});
