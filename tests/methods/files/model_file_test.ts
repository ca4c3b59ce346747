import { assert, assertEquals, assertThrows } from "@std/assert";
import { crc32 as referenceCrc32 } from "node:zlib";
import * as G from "../../../mod.ts";
import { pack, unpack } from "../../../src/io/bytes/container.ts";
import { oldestFormat } from "../../../src/methods/files/formats.ts";
import { FORMAT_VERSION } from "../../../src/methods/pipeline/pipeline_file.ts";
import { assertClose, blobs, inner, naiveGram, ROOT, withFolder } from "../../support/common.ts";

const { rows, labels } = blobs(1, 12, 3, 2);

Deno.test("bare models come back as their own class, with labels of their own type", () => {
  const gram = naiveGram(G.linearKernel(), rows);
  const cases = [
    [G.fitSvc(rows, labels.map((label) => [true, "1", 1][label]), { probability: true }), rows],
    [G.fitNuSvr(G.SparseMatrix.from(rows), labels), rows],
    [G.fitOneClass(gram, { kernel: "precomputed" }), gram],
    [G.fitSvr(rows, labels, { epsilon: 9 }), rows],
  ];
  for (const [model, queries] of cases) {
    const loaded = G.deserializeModel(G.serializeModel(model));
    assertEquals([loaded.constructor, loaded.predict(queries), loaded.scores(queries)], [
      model.constructor,
      model.predict(queries),
      model.scores(queries),
    ]);
  }
});

Deno.test("a custom kernel is saved by name, never as code", () => {
  const evaluate = (x, y) => (1 + inner(x, y)) ** 2;
  const kernels = [G.customKernel(evaluate, "square"), G.linearKernel()];
  const model = G.fitMklClassifier(rows, labels, { kernels, p: 2 });
  const bytes = G.serializeModel(model);
  assert(!new TextDecoder().decode(bytes).includes("inner"));
  assertThrows(() => G.deserializeModel(bytes), TypeError, 'custom kernel "square"');
  assertEquals(G.deserializeModel(bytes, { kernels: { square: evaluate } }).scores(rows), model.scores(rows));
  const clash = G.fitSvc(rows, labels, {
    kernel: G.sumKernel([G.customKernel(evaluate), G.customKernel(inner)]),
  });
  assertThrows(() => G.serializeModel(clash), TypeError, "its own name");
});

Deno.test("every truncation and every changed byte is caught and named", () => {
  const bytes = G.serializeModel(G.fitMethod("svm", rows, labels));
  assertEquals(new DataView(bytes.buffer).getUint32(12, true), referenceCrc32(bytes.subarray(16)));
  for (let at = 1; at < bytes.length; at++) {
    assertThrows(() => G.deserializeModel(bytes.subarray(0, at)), SyntaxError, "truncated");
    const problem = at < 8
      ? "not a gramkit model"
      : at < 12
      ? "newer format"
      : at < 16 || at >= 24
      ? "corrupted"
      : "it is";
    assertThrows(() => G.deserializeModel(bytes.with(at, bytes[at] ^ 64)), SyntaxError, problem);
  }
});

Deno.test("no bit of the version can flip unnoticed, and a file that is truly newer says so", () => {
  for (const model of [G.fitMethod("svm", rows, labels), G.fitMethod("elm", rows, labels)]) {
    const bytes = G.serializeModel(model);
    for (let bit = 0; bit < 32; bit++) {
      const at = 8 + (bit >> 3), flipped = bytes.with(at, bytes[at] ^ 1 << (bit & 7));
      for (const load of [G.deserializeModel, G.deserializePipeline]) {
        assertThrows(() => load(flipped), SyntaxError, "corrupted");
      }
    }
    assertThrows(
      () => G.deserializeModel(pack(99, unpack(bytes, Infinity, ""))),
      SyntaxError,
      "upgrade gramkit",
    );
  }
});

Deno.test("a file is stamped by what it holds, and an unknown word needs the newest format", () => {
  const stampOf = (method, options) => G.serializeModel(G.fitMethod(method, rows, labels, options))[8];
  assertEquals([stampOf("svm"), stampOf("knn"), stampOf("elm"), stampOf("per-column")], [1, 2, 5, 8]);
  assertEquals(stampOf("svm", { kernel: "exponential" }), 5);
  assertEquals([{ model: { novel: 1 } }, { model: { type: "novel" } }].map((tree) => oldestFormat(tree)), [
    FORMAT_VERSION,
    FORMAT_VERSION,
  ]);
});

Deno.test("a well-formed file with impossible contents is refused", () => {
  const bytes = G.serializeModel(G.fitMethod("svm", rows, labels));
  const edits = [
    (tree) => tree.model.coefficients.indices[0] = 1e6,
    (tree) => tree.model.classes.pop(),
    (tree) => tree.model.kernel.type = "constructor",
    (tree) => tree.model.basis.rows++,
    (tree) => tree.model.offsets = { $f64: [0, 1e9] },
    (tree) => delete tree.model,
  ];
  for (const edit of edits) {
    const tree = unpack(bytes, Infinity, "");
    edit(tree);
    assertThrows(() => G.deserializeModel(pack(1, tree)), SyntaxError, "corrupted");
  }
  assertThrows(
    () => G.deserializeModel(pack(1, { pipeline: { method: "future" } })),
    SyntaxError,
    'no method "future"; upgrade',
  );
});

Deno.test("every kind of subspace model comes back as its own class, and is refused if its parts disagree", () => {
  const cases = [
    [G.fitGda(rows, labels), "eigenvalues"],
    [G.fitKernelPca(rows), "mean"],
    [G.fitIncrementalKernelPca(rows), "singularValues"],
    [G.fitKernelQda(rows, labels), "biases"],
    [G.fitKnn(rows, labels, { embedding: G.fitPca(rows) }), "codes"],
    [G.fitKdann(rows, labels), "codes"],
    [G.fitKernelAlsm(rows, labels), "dimensions"],
  ];
  for (const [model, part] of cases) {
    const bytes = G.serializeModel(model);
    const loaded = G.deserializeModel(bytes);
    const tree = unpack(bytes, Infinity, "");
    assertEquals([loaded.constructor, loaded.scores(rows), G.serializeModel(loaded)], [
      model.constructor,
      model.scores(rows),
      bytes,
    ]);
    assertThrows(() => JSON.stringify(model), TypeError, "saveModel");
    assertThrows(
      () => G.deserializeModel(pack(2, { model: { ...tree.model, [part]: tree.model[part].slice(1) } })),
      SyntaxError,
      "corrupted",
    );
    assertThrows(
      () => G.deserializeModel(pack(2, { model: { ...tree.model, type: "toString" } })),
      SyntaxError,
      "no kind of model",
    );
  }
});

Deno.test("saving replaces a file whole, and a failure leaves the old one and no litter", () =>
  withFolder((folder) => {
    const path = `${folder}/model`, first = G.fitSvc(rows, labels);
    G.saveModel(first, path);
    Deno.linkSync(path, `${folder}/old`);
    G.saveModel(G.fitSvr(rows, labels), path);
    assertEquals(Deno.readFileSync(`${folder}/old`), G.serializeModel(first));
    assertThrows(() => G.saveModel({}, path), TypeError, "expected a fitted model");
    assertThrows(() => G.saveModel(first, folder), Error, "not an ordinary file");
    assertThrows(() => G.saveModel(first, `${folder}/absent/model`), Error, "no such file or folder");
    assert(G.loadModel(path) instanceof G.KernelRegressor);
    assertEquals([...Deno.readDirSync(folder)].map(({ name }) => name).sort(), ["model", "old"]);
  }));

Deno.test("files of every released format still load whole and predict what they did", () => {
  for (const { name: version } of Deno.readDirSync(`${ROOT}/tests/fixtures`)) {
    const folder = `${ROOT}/tests/fixtures/${version}`;
    for (
      const [name, expected] of Object.entries(JSON.parse(Deno.readTextFileSync(`${folder}/expected.json`)))
    ) {
      const model = G.loadModel(`${folder}/${name}.model`);
      assertEquals([model.report, model.selection, model.validation], [
        expected.report,
        expected.selection,
        expected.validation,
      ], name);
      // Patches are evaluated in single precision, where processors with and without fused multiply-add differ.
      assertClose(model.scores(expected.rows), expected.scores, expected.tolerance ?? 1e-12, name);
      if (expected.updatedScores) {
        assertClose(
          model.update(expected.rows, expected.newLabels).scores(expected.rows),
          expected.updatedScores,
          0.01,
          name,
        );
      }
      if (expected.labels) assertEquals(model.predict(expected.rows), expected.labels, name);
    }
  }
});

Deno.test("grammars of every released format still load whole and give what they did", () => {
  const folder = `${ROOT}/tests/fixtures/v2`;
  const expected = JSON.parse(Deno.readTextFileSync(`${folder}/grammars.json`));
  const [treebank, insertion, hierarchy] = ["treebank", "insertion", "hierarchy"].map((name) =>
    G.loadModel(`${folder}/${name}.model`)
  );
  assertEquals([treebank.report, hierarchy.report], expected.reports);
  for (const { words, options, trees, scores } of expected.parses) {
    const parses = treebank.parse(words, options);
    assertEquals(parses.map(({ tree }) => G.formatTree(tree)), trees);
    assertClose(parses.map(({ score }) => score), scores, 1e-10);
  }
  assertEquals(
    Array.from(
      G.kBest(insertion.graph, insertion.weights),
      (one) => G.formatTree(insertion.derivedTree(one)),
    ),
    expected.derived,
  );
  assertClose(hierarchy.heuristic(0), expected.heuristic, 1e-12);
});

Deno.test("language models of every released format still load whole and score what they did", () => {
  const folder = `${ROOT}/tests/fixtures/v4`, model = G.loadModel(`${folder}/ngram.model`);
  assertEquals(G.formatArpa(model), Deno.readTextFileSync(`${folder}/ngram.arpa`));
  assertClose(model.wordScores("a b z"), [-0.25, -0.125, -100.75, -1], 1e-12);
});

Deno.test("random fields of every released format still load whole and give what they did", () => {
  const folder = `${ROOT}/tests/fixtures/v6`,
    expected = JSON.parse(Deno.readTextFileSync(`${folder}/fields.json`));
  for (const [name, { report, scores }] of Object.entries(expected.languageModels)) {
    const model = G.loadModel(`${folder}/${name}.model`), { sentence } = expected;
    assertEquals(model.report, report);
    assertClose(
      [
        model.bound(sentence),
        model.exactScore(sentence),
        model.lengthScore(3),
        model.fill("the _")[0].probability,
      ],
      scores,
      1e-12,
      name,
    );
  }
  const tagger = G.loadModel(`${folder}/mrf_tagger.model`), { words, labels, scores } = expected.tagger;
  assertEquals(tagger.predict([words]), [labels]);
  assertClose(tagger.scores(words).data, scores, 1e-12);
});

Deno.test("structured models of every released format still load whole and give what they did", () => {
  const folder = `${ROOT}/tests/fixtures/v3`;
  const { models, weights } = JSON.parse(Deno.readTextFileSync(`${folder}/structured.json`));
  for (const [name, { report, inputs, predictions, scores }] of Object.entries(models)) {
    const model = G.loadModel(`${folder}/${name}.model`);
    assertEquals([model.report, model.predict(inputs)], [report, predictions], name);
    const found = model.tagger?.scores([...inputs[0]]) ?? model.scores(inputs.at(-1));
    assertClose(found.data.map((score) => Math.max(score, -1e9)), scores, 1e-12, name);
  }
  const predictor = G.loadModel(`${folder}/predictor.model`);
  assertEquals(Object.keys(weights).map((name) => predictor.weightOf(name)), Object.values(weights));
  const resumed = G.fitTagger([[["new", "X"]]], [["NEW"]], { resume: G.loadModel(`${folder}/tagger.model`) });
  assertEquals([resumed.method, resumed.labels.at(-1)], ["arow", "NEW"]);
});
