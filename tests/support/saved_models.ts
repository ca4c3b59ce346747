// Models that between them use every part of the file format, each with a question that shows whether it was read whole.
import * as G from "../../mod.ts";
import { fittedModels, QUESTIONS } from "../released/cases.ts";
import { blobs, filesUnder, ROOT } from "./common.ts";

const { rows, labels } = blobs(1, 30, 3, 3, 1), queries = blobs(2, 40, 3, 3, 1).rows;
const SEQUENCES = rows.map((row) => row.map((value) => (value > 0 ? "ACGT" : "GGAT").repeat(3)).join(""));

function ofRows(data) {
  return (model) => [
    [model.model ?? model, (model.model ?? model).expansion].map(({ constructor }) => constructor.name),
    model.scores(data).toArray(),
    (model.model ?? model).classes ? model.predict(data) : [],
    (model.model ?? model).calibration ? model.probabilities(data).toArray() : [],
  ];
}

function* kernels() {
  const gaussian = G.gaussianKernel(0.3);
  yield* [G.linearKernel(), G.polynomialKernel(2), G.polynomialKernel(1.5, 0.01, 2), G.sigmoidKernel(0.1)];
  yield* [G.laplacianKernel(0.3), G.exponentialKernel(0.3), G.maternKernel(0.3), G.inverseKernel(0.3)];
  yield* [G.splineKernel(4), G.cosineKernel([1, 2, 3]), G.sumKernel([gaussian, G.identityKernel()])];
  yield* [G.productKernel([gaussian, gaussian]), G.normalizedKernel(gaussian)];
  yield* [G.restrictedKernel(gaussian, [0, 2]), G.scaledKernel(gaussian, [1, 2, 3])];
}

/** Yields a name, a model and its question. */
export function* savedModels() {
  for (const [name, model] of fittedModels()) {
    yield [name, model, QUESTIONS[name.split(".")[0]]];
    if (model.preprocessing && !/^(sequences|peaks|table)\./.test(name)) {
      yield [
        `bare ${name}`,
        model.model,
        ofRows(model.features(rows.map((row) => [...row, "red"])).toArray()),
      ];
    }
  }
  for (const kernel of kernels()) {
    yield [G.describeKernel(kernel), G.fitSvc(rows, labels, { kernel }), ofRows(queries)];
  }
  for (
    const [method, options] of [
      ["svm", { probability: true, folds: 2 }],
      ["svm", { ties: "order", C: 0.01 }],
      ["svm", { gamma: "polarization" }],
      ["auto", { learner: "banks", groups: { a: ["x1"], b: ["x2", "x3"] } }],
      ["knn", { unitLength: true }],
      ["kdda", { classifier: "knn" }],
    ]
  ) {
    yield [
      `${method} ${JSON.stringify(options)}`,
      G.fitMethod(method, rows, labels, options),
      ofRows(queries),
    ];
  }
  const gram = G.gramMatrix(G.gaussianKernel(0.3), rows).toArray();
  for (const method of ["svm", "knn"]) {
    yield [
      `${method} on a matrix`,
      G.fitMethod(method, gram, labels, { kernel: "precomputed" }),
      ofRows(gram),
    ];
  }
  yield [
    "sparse",
    G.fitMethod("svm", G.SparseMatrix.from(rows), labels, { standardize: true }),
    ofRows(queries),
  ];
  for (
    const kernel of [
      G.spectrumKernel(2, { start: 1, end: 20, field: 0 }),
      G.weightedDegreeKernel(3),
      G.motifKernel([0, 2], { diffusion: 1 }),
    ]
  ) {
    yield [G.describeKernel(kernel), G.fitSvc(SEQUENCES, labels, { kernel }), ofRows(SEQUENCES)];
  }
  const cells = {
    money: (x) => `$${(1000 * Math.abs(x)).toFixed(2)}`,
    date: (_, i) => `2024-03-${10 + i % 15}`,
    identifier: (_, i) => `user-${i}`,
    gaps: (x, i) => i % 4 ? x : null,
    words: (x, i) => i % 9 ? String(x) : "unknown",
  };
  for (const [name, cell] of Object.entries(cells)) {
    const table = rows.map(([x, y], i) => ({ x: cell(x, i), y }));
    yield [name, G.fitMethod("svm", table, labels), ofRows(table)];
  }
  const trees = G.readConllu(`${ROOT}/examples/data/toy.conllu`),
    [words, tags] = ["form", "upos"].map((field) => trees.map((tree) => tree.map((word) => word[field])));
  yield ["usual tagger", G.fitTagger(words, tags), QUESTIONS.tag];
  yield ["pruned parser", G.fitParser(Array(5).fill(trees).flat(), { epochs: 1 }), QUESTIONS.parse];
  const plain = G.fitMethod("svm", rows, labels);
  yield ["layout", plain.withLayout({ label: "y", labelPosition: 3 }), ofRows(queries)];
  // These have no question in common, so they need only load.
  for (
    const file of filesUnder("tests/fixtures").filter((file) =>
      /(hierarchy|insertion|treebank|mrf_\w+)\.model$/.test(file)
    )
  ) {
    yield [file, G.loadModel(`${ROOT}/${file}`), () => []];
  }
}
