// Taggers, parsers, segmenters and models of other structures, and the contract that every learner keeps.
import { assert, assertEquals, assertNotEquals, assertThrows } from "@std/assert";
import * as G from "../../../mod.ts";
import { assertClose, total } from "../../support/common.ts";
import { column, isTree, tinyChains, toySentences } from "../../support/structured.ts";

const TRAIN = toySentences(1, 24), TEST = toySentences(2, 10);
const FORMS = column(TRAIN, "form"), CHUNKS = column(TRAIN, "chunk"), NEW_FORMS = column(TEST, "form");
const LEARNERS = G.listMethods().filter(({ name }) => name !== "mrf-tagger").filter(({ task }) =>
  task.includes("tag")
);
const ONLINE = LEARNERS.filter(({ options }) => options.some(({ name }) => name === "epochs")).map((
  { name },
) => name);
const SMALL = "U0:%x[0,0]\nU1:%x[-1,0]\nB\n";
const SMALL_TREES = "A0:%x[h,2]/%x[0,2]/%distance\nA1:%x[h,0]/%direction\nU0:%x[0,2]/%direction";
const scoresOf = (tagger) => NEW_FORMS.flatMap((words) => [...tagger.partScores(words)[1]]);
const reloaded = (model) => G.deserializeModel(G.serializeModel(model));

for (const { name: method, task } of LEARNERS) {
  Deno.test(`${method} keeps the contract`, () => {
    const fit = (options, inputs = FORMS, labels = CHUNKS) =>
      G.fitTagger(inputs, labels, { method, templates: SMALL, ...options });
    const tagger = fit({}, FORMS.map(Object.freeze), CHUNKS.map(Object.freeze));
    const { objective, gap, converged, warnings } = tagger.report;
    assert(G.chunkScores(column(TEST, "chunk"), tagger.predict(NEW_FORMS)).f1 > 0.85);
    assert(
      objective >= 0 && gap >= 0 && gap <= 1 && converged && warnings.length === 0,
      JSON.stringify(tagger.report),
    );
    assertClose(total(tagger.templateWeights.map(({ weight }) => weight)), 1, 1e-12);
    const bytes = G.serializeModel(tagger);
    assertEquals([scoresOf(reloaded(tagger)), G.serializeModel(reloaded(tagger)), G.serializeModel(fit())], [
      scoresOf(tagger),
      bytes,
      bytes,
    ]);
    assertEquals(tagger.predict([[], NEW_FORMS[0]]), [[], tagger.predict(NEW_FORMS)[0]]);

    // Pitfall 17: declared labels that the data lacks are kept.
    const declared = fit({ labels: ["B-PP", "I-PP", "O"] });
    assertEquals([declared.labels, declared.marginals(["dog"]).columns], [[
      "B-NP",
      "B-PP",
      "B-VP",
      "I-NP",
      "I-PP",
      "O",
    ], 6]);
    assertEquals(fit({}, [["a"], [], ["b", "c"]], [[true], [], [true, true]]).predict([["z", "a"]]), [[
      true,
      true,
    ]]);
    assertEquals(fit({ keep: 2 }).templateWeights.filter(({ weight }) => weight > 0).length, 2);
    const stopped = fit({ onProgress: () => "stop" });
    assert(!stopped.report.converged && scoresOf(stopped).every(Number.isFinite));
    assertThrows(() => fit({ mincount: 2 }), G.OptionError, 'did you mean "minCount"');

    const parse = () => G.fitParser(TRAIN, { method, templates: SMALL_TREES });
    if (!task.includes("parse")) assertThrows(parse, G.OptionError, "Cannot parse with");
    else assert(G.attachmentScores(TEST, reloaded(parse()).predict(TEST)).las > 0.9);
  });
}

Deno.test("an online learner that is saved and resumed ends where an unbroken one does", () => {
  for (const method of ONLINE) {
    const stepped = LEARNERS.find(({ name }) => name === method).options.some(({ name }) => name === "step");
    // Random values keep the scores from tying, so rounding cannot change a decision.
    const examples = tinyChains(3, { labels: 3 });
    const inputs = examples.map(({ rows }) => rows);
    const labels = examples.map(({ truth }) => truth);
    const options = { method, ...(stepped ? { step: 0.1 } : {}) };
    const fit = (more) => G.fitTagger(inputs, labels, more);
    const resumed = fit({ resume: reloaded(fit({ ...options, epochs: 2 })), epochs: 3 });
    assertClose(
      resumed.partScores(inputs[0])[1],
      fit({ ...options, epochs: 5 }).partScores(inputs[0])[1],
      1e-9,
      method,
    );
  }
  const crf = G.fitTagger(FORMS, CHUNKS, { method: "crf" }), usual = G.fitTagger(FORMS, CHUNKS);
  assertThrows(() => G.fitTagger(FORMS, CHUNKS, { resume: crf }), G.OptionError, "only the online learners");
  assertThrows(
    () => G.fitTagger(FORMS, CHUNKS, { resume: usual, method: "arow" }),
    G.OptionError,
    "trained by passive-aggressive",
  );
  assertThrows(() => G.startTagger({ method: "crf" }), G.OptionError, "only the online learners");
});

Deno.test("a stream can be saved at any point, takes new labels, and survives a bad example", () => {
  for (const method of ONLINE) {
    const options = { method, templates: SMALL };
    const unbroken = G.startTagger({ ...options, labels: [...new Set(CHUNKS.flat())] });
    let broken = G.startTagger(options);
    FORMS.forEach((words, i) => {
      if (i === 9) broken = G.startTagger({ resume: reloaded(broken.model()) });
      assertThrows(() => broken.learn(words, ["O"]), TypeError, "found 1 for");
      assertClose(broken.learn(words, CHUNKS[i]), unbroken.learn(words, CHUNKS[i]), 1e-9, method);
    });
    assertClose(scoresOf(broken.model()), scoresOf(unbroken.model()), 1e-9, method);
  }
  const learner = G.startTagger({ templates: SMALL });
  FORMS.forEach((words, i) => learner.learn(words, CHUNKS[i]));
  for (let round = 0; round < 30; round++) learner.learn(["Ann", "saw"], ["A-NEW", "B-VP"]);
  assertEquals(learner.model().predict([["Ann", "saw"], NEW_FORMS[0]]), [
    ["A-NEW", "B-VP"],
    column(TEST, "chunk")[0],
  ]);
});

Deno.test("the averaged perceptron equals one written with strings", () => {
  const tags = ["B-NP", "B-VP", "I-NP", "O"];
  const learner = G.startTagger({
    method: "perceptron",
    templates: "U0:%x[-1,0]/%x[0,0]\nU1:%x[2,0]",
    labels: tags,
  });
  const weights = new Map();
  const sums = new Map();
  const namesAt = (
    words,
    i,
  ) => [`0 ${words[i - 1] ?? "_B-1"}/${words[i]}`, `1 ${words[i + 2] ?? `_B+${i + 3 - words.length}`}`];
  const scoresAt = (table, words, i) =>
    tags.map((tag) => total(namesAt(words, i).map((name) => table.get(name + tag) ?? 0)));
  FORMS.forEach((words, s) => {
    learner.learn(words, CHUNKS[s]);
    words.map((_, i) => scoresAt(weights, words, i)).forEach((scores, i) => {
      for (const [tag, step] of [[CHUNKS[s][i], 1], [tags[scores.indexOf(Math.max(...scores))], -1]]) {
        for (const name of namesAt(words, i)) weights.set(name + tag, (weights.get(name + tag) ?? 0) + step);
      }
    });
    for (const [key, weight] of weights) sums.set(key, (sums.get(key) ?? 0) + weight / FORMS.length);
  });
  for (const words of NEW_FORMS) {
    assertClose(
      learner.model().scores(words),
      words.map((_, i) => scoresAt(sums, words, i)),
      1e-12,
    );
  }
});

Deno.test("one step of MIRA and of AROW is the textbook's", () => {
  const example = { structure: G.LabelGraph.multiclass(2), features: [{ a: 2, b: 1 }, { c: 2 }], gold: [0] };
  const after = (options, steps) => {
    const learner = G.startStructured({ average: false, ...options });
    for (let step = 0; step < steps; step++) learner.learn(example);
    return ["a", "b", "c"].map((name) => learner.model().weightOf(name));
  };
  assertClose(after({ method: "passive-aggressive" }, 2), [2 / 9, 1 / 9, -2 / 9], 1e-15);
  assertClose(after({ method: "passive-aggressive", C: 0.01 }, 1), [0.02, 0.01, -0.02], 1e-15);
  const step = 0.1 / (4 / 5 + 1 / 2 + 4 / 5 + 1);
  assertClose(
    after({ method: "arow", C: 1 }, 2),
    [0.2 + step * 2 / 5, 0.1 + step / 2, -0.2 - step * 2 / 5],
    1e-15,
  );
});

Deno.test("k-best lists and marginals of a tagger agree, with bigram templates and on trees", () => {
  const inputs = TRAIN.map((words) => ({
    tokens: words.map(({ form }) => form),
    parents: words.map(({ head }) => head - 1),
  }));
  const tagger = G.fitTagger(inputs, CHUNKS, {
    method: "crf",
    templates: "U0:%x[0,0]\nU1:%x[c,0]\nU2:%x[g,0]\nB\nB1:%suffix1[h,0]/%direction",
  });
  const input = { tokens: ["the", "saw", "saw", "."], parents: [1, 2, -1, 2] };
  const all = tagger.kBest(input, 1000);
  assertEquals([all.length, all[0].labels, tagger.predict([input])[0]], [
    256,
    ...Array(2).fill(["B-NP", "I-NP", "B-VP", "O"]),
  ]);
  const expected = input.tokens.map((_, i) =>
    tagger.labels.map((tag) =>
      total(all.filter(({ labels }) => labels[i] === tag).map(({ probability }) => probability))
    )
  );
  assertClose(tagger.marginals(input), expected, 1e-10);
});

Deno.test("pairs and minCount decide which weights exist", () => {
  const count = (options) =>
    G.fitTagger([["a", "b", "a"], ["c"]], [["x", "y", "x"], ["z"]], {
      method: "crf",
      templates: "U:%x[0,0]\nB",
      ...options,
    }).weightCount;
  assertEquals([count({}), count({ pairs: "all" }), count({ minCount: 2 })], [3 + 2, 9 + 9, 1 + 2]);
});

Deno.test("pruning ranks templates, and retrains the best by another learner", () => {
  const random = new G.Random(3);
  const inputs = FORMS.map((words) => words.map((word) => [word, `${random.integer(2)}`]));
  const options = {
    templates: "U0:%x[0,1]\nU1:%x[0,0]\nU2:%x[1,1]\nB",
    method: "online-mkl",
    keep: 2,
    retrain: "structured-svm",
  };
  const tagger = G.fitTagger(inputs, CHUNKS, options);
  const kept = G.fitTagger(inputs, CHUNKS, { templates: "U1:%x[0,0]\nB", method: "structured-svm" });
  assertEquals([tagger.method, tagger.templateWeights.slice(0, 2)], ["structured-svm", kept.templateWeights]);
});

Deno.test("bad sequences, labels and templates are refused with their place", () => {
  const tagger = G.fitTagger([[["a", "N"], ["b", "V"]]], [["x", "y"]]);
  const cases = [
    [() => G.fitTagger([], []), RangeError, "no sequences"],
    [() => G.fitTagger([["a"], ["b"]], [["x"]]), TypeError, "found 1 for 2"],
    [() => G.fitTagger([["a", "b"]], [["x", null]]), TypeError, "labels of sequence 0: position 1 is null"],
    [() => G.fitTagger([["a", 3]], [["x", "y"]]), TypeError, "token 1 is 3"],
    [() => G.fitTagger(["a b"], [["x"]]), TypeError, 'sequence 0: found "a b"'],
    [() => G.fitTagger([[[1, 2]], [[1, NaN]]], [["x"], ["y"]]), RangeError, "sequence 1"],
    [() => G.fitTagger([[{ a: Infinity }]], [["x"]]), TypeError, 'position 0 has Infinity for "a"'],
    [() => G.fitTagger([{ tokens: ["a", "b"], parents: [1, 0] }], [["x", "y"]]), TypeError, "no cycle"],
    [() => G.fitTagger([[[1e200], [-1e200]]], [["x", "y"]], { method: "perceptron" }), RangeError, "Cannot"],
    [() => G.fitTagger([["a"]], [["x"]], { kernels: [G.gaussianKernel(1)] }), G.OptionError, "no vectors"],
    [() => G.fitTagger([Array(1001).fill("a")], [[...Array(1001).keys()]]), RangeError, "limit is 1000"],
    [
      () => tagger.predict([[["a", "N"]], ["a"]]),
      TypeError,
      "sequence 1: it has tokens of 1 column, expected tokens of 2 columns",
    ],
    [() => JSON.stringify(tagger), TypeError, "saveModel"],
  ];
  for (const [action, kind, message] of cases) assertThrows(action, kind, message);
  const templates = [
    ["U0:%x[0,0]\n\nU1:%x[0,1]", "line 3: it reads column 1"],
    ["U0:%x[0]", "expected a row"],
    ["U0:%x[0,0", "expected a row"],
    ["U0:%sufix3[0,0]", 'did you mean "suffix3"'],
    ["U0:%x[b,0]", "cannot be used"],
    ["word", "starts with U, B or A"],
    ["# nothing", "found no template"],
  ];
  for (const [text, message] of templates) {
    assertThrows(() => G.fitTagger([["a"]], [["x"]], { templates: text }), G.ParseError, message);
  }
});

Deno.test("arc templates score as their strings say", () => {
  const templates =
    "A0:%x[h+1,2]/%x[-1,2]/%distance\nA1:%x[b,2]/%x[0,2]/%direction\nA2:%rivals[h,2]/%rivals[0,2]/%x[h,2]";
  const namesOf = (words, head, word) => {
    const tag = (at) => words[at - 1]?.upos ?? `outside ${at < 1 ? at : at - words.length}`;
    const length = Math.abs(head - word);
    const between = words.slice(Math.min(head, word), Math.max(head, word) - 1).map(({ upos }) => upos);
    const rivals = (at) => Math.min(2, between.filter((other) => other === tag(at)).length);
    const side = head === 0 ? "root" : head < word;
    return [
      `0=${tag(head + 1)} ${tag(word - 1)} ${side} ${
        head === 0 ? 0 : length < 5 ? length : length < 8 ? 5 : 6
      }`,
      ...[...new Set(between)].map((other) => `1=${other} ${tag(word)} ${side}`),
      `2=${rivals(head)} ${rivals(word)} ${tag(head)}`,
    ];
  };
  const known = new Set(
    TRAIN.flatMap((words) => words.flatMap(({ head }, i) => namesOf(words, head, i + 1))),
  );
  const exampleOf = (words) => {
    const structure = new G.DependencyTrees(words.length), side = words.length + 1;
    const features = Array.from(
      { length: structure.partCount },
      (_, part) =>
        part % side === Math.floor(part / side) + 1
          ? []
          : namesOf(words, part % side, Math.floor(part / side) + 1).filter((name) => known.has(name)),
    );
    return { structure, features, gold: structure.partsOf(words.map(({ head }) => head)) };
  };
  const options = { method: "crf", tolerance: 1e-9 };
  const parser = G.fitParser(TRAIN, { ...options, templates, projective: false });
  const spelt = G.fitStructured(TRAIN.map(exampleOf), options);
  for (const words of TEST) assertClose(parser.scores(words), spelt.scores(exampleOf(words)), 1e-5);
});

Deno.test("a parser gives trees with one root and a root relation, whatever it is given", () => {
  const random = new G.Random(4), pool = TRAIN.flat();
  const salads = Array.from(
    { length: 30 },
    (_, length) => Array.from({ length }, () => pool[random.integer(pool.length)]),
  );
  const corpus = toySentences(5, 220);
  for (const projective of [true, false]) {
    const parser = reloaded(G.fitParser(corpus, { projective, epochs: 2 }));
    assertEquals(G.attachmentScores(TEST, parser.predict(TEST)), { uas: 1, las: 1 });
    assert(parser.scores(TEST[0]).data.filter((score) => score === -Infinity).length > TEST[0].length);
    for (const words of parser.predict(salads)) {
      assert(isTree(words.map(({ head }) => head), { projective, oneRoot: true }));
      assert(words.every(({ head, relation }) => (head === 0) === (relation === "root")));
    }
    assertClose(parser.marginals(salads[9]).toArray().map(total), Array(9).fill(1), 1e-9);
  }
});

Deno.test("a parser learns crossing arcs if they are common, copes with several roots, and resumes", () => {
  const sentence = (heads) => heads.map((head, i) => ({ form: `w${i}`, head }));
  const crossing = G.fitParser([sentence([3, 4, 0, 3])]);
  assertEquals([crossing.projective, G.fitParser(TRAIN, { epochs: 1 }).projective], [false, true]);
  assertEquals(crossing.predict([sentence([0, 0, 0, 0])])[0].map(({ head }) => head), [3, 4, 0, 3]);
  assert(G.fitParser([sentence([0, 0, 2])], { method: "crf" }).report.objective > 0);
  assertThrows(
    () => G.fitParser([sentence([0]), sentence([2, 1])]),
    RangeError,
    "sentence 1: word 1 has the head 2",
  );
  assertThrows(() => G.fitParser([[{ form: "a" }]]), RangeError, "has the head undefined");
  assertThrows(() => crossing.predict([sentence(Array(1001).fill(0))]), RangeError, "limit is 1000");
  const learner = G.startParser({ resume: reloaded(G.fitParser(TRAIN.slice(0, 1), { epochs: 1 })) });
  for (const words of TRAIN) learner.learn(words);
  assert(G.attachmentScores(TEST, learner.model().predict(TEST)).las > 0.95);
  assertNotEquals(
    G.fitParser(TRAIN, { resume: crossing, epochs: 1 }).relations.labels,
    crossing.relations.labels,
  );
});

Deno.test("a hypergraph is a structure, with its own features and repeated edges", () => {
  const builder = new G.HypergraphBuilder();
  const edge = (head, tails, name) => builder.addEdge(head, tails, { features: { [name]: 1 } });
  const [left, , pair] = [
    edge("X", [], "left"),
    edge("X", [], "right"),
    edge("S", ["X", "X"], "pair"),
    edge("S", ["X"], "single"),
  ];
  const { graph } = builder.build("S"), example = { structure: graph, gold: [pair, left, left] };
  for (const method of ["auto", "crf", "structured-svm", "template-learning"]) {
    const model = reloaded(G.fitStructured([example], { method }));
    assertEquals(model.predict([example])[0].sort(), [left, left, pair], method);
  }
  const { objective } = G.fitStructured([example], { method: "crf", C: 1e-9 }).report;
  assertClose(objective * 1e9, Math.log(6), 1e-6);
  const own = { structure: { partCount: 1, best: () => [1] }, features: [["a"]], gold: [0] };
  assertThrows(() => G.fitStructured([own]), RangeError, "best output of example 0: found 1");
  const sound = { ...own, structure: { partCount: 1, best: () => [0] } };
  assertThrows(() => G.fitStructured([sound], { method: "crf" }), TypeError, "no marginals");
  assertThrows(() => G.fitStructured([{ ...own, features: [] }]), TypeError, "features for 0 parts");
});

Deno.test("a segmenter keeps every character, astral and combined ones too", () => {
  const sentences = [["𠀀𠀁", "é", "音乐"], ["我", "喜欢", "𠀀𠀁"], ["音乐", "x\u0301y"]];
  for (const scheme of ["bies", "bie"]) {
    const segmenter = reloaded(G.fitSegmenter(sentences, { scheme }));
    assertEquals(segmenter.predict([...sentences.map((words) => words.join("")), "", " 喜 欢"]), [
      ...sentences,
      [],
      ["喜", "欢"],
    ]);
    assertEquals(G.fitSegmenter(sentences, { resume: segmenter }).tagger.labels.length, scheme.length);
  }
});

Deno.test("an overflow is an error, and never a hang or a NaN", () => {
  const fit = (size, options) =>
    G.fitTagger([[[size, 0], [0, size]], [[0, size], [size, 0]]], [["a", "b"], ["b", "b"]], options);
  assertThrows(() => fit(1e200, { method: "template-learning" }), RangeError, "overflow");
  for (const method of ["template-learning", "kernel-crf"]) {
    assertThrows(() => fit(1, { method, C: 1e300 }), RangeError, "overflow");
  }
});
