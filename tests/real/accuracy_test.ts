// Results on public data that other programs have also reached.
import { assert, assertAlmostEquals, assertEquals } from "@std/assert";
import { dataFolder } from "../../bench/support.ts";
import { readNumbers, SVM_JOBS } from "../../bench/svm_jobs.ts";
import * as G from "../../mod.ts";

const LIBSVM_ACCURACY = { a9a: 0.8509, USPS: 0.9517, letter: 0.9778, MNIST: 0.9656 };

for (const { name, train, test, divisor, C, gamma } of SVM_JOBS) {
  Deno.test(`a Gaussian SVM on ${name} is within 0.1 point of LIBSVM`, () => {
    const [training, testing] = [train, test].map((path) => readNumbers(`${dataFolder()}/${path}`, divisor));
    const model = G.fitSvc(training.data, training.labels, { C, gamma });
    assertAlmostEquals(
      G.evaluate(model, testing.data, testing.labels).accuracy,
      LIBSVM_ACCURACY[name],
      0.001,
    );
    if (name === "a9a") assertAlmostEquals(model.report.objective, -10725.85, 0.05);
  });
}

Deno.test("SILP and SimpleMKL agree on real tables", () => {
  for (const name of ["sonar", "vehicle", "auto-mpg"]) {
    const { data, labels } = G.readDataset(`${dataFolder()}/tabular/${name}.csv`);
    const [silp, simple] = ["silp", "simple-mkl"].map((method) =>
      G.fitMethod(method, data, labels, { C: 2, tolerance: 1e-5 }).report
    );
    assert(silp.converged && simple.converged);
    assertAlmostEquals(silp.objective, simple.objective, -1e-5 * silp.objective);
  }
});

Deno.test("auto infers each task, and scores well on tables with text, gaps and many classes", () => {
  const floors = {
    "german.csv": 0.74,
    "glass.csv": 0.7,
    "ionosphere.csv": 0.93,
    "heart-hungarian.csv": 0.79,
    "auto-mpg.csv": 0.86,
    "abalone.csv": 0.52,
  };
  for (const [file, floor] of Object.entries(floors)) {
    const { data, labels } = G.readDataset(`${dataFolder()}/tabular/${file}`);
    const { task, report, validation: { scores } } = G.fitAuto(data, labels);
    assertEquals(task, file.startsWith("a") ? "regress" : "classify");
    assert(report.converged && (scores.accuracy ?? scores.r2) > floor, `${file}: ${JSON.stringify(scores)}`);
  }
});

Deno.test("auto on a9a matches a tuned SVM, and its printed score predicts its test score", () => {
  const [training, testing] = ["train", "test"].map((part) =>
    G.readDataset(`${dataFolder()}/libsvm/a9a.${part}.libsvm.gz`)
  );
  const model = G.fitAuto(training.data, training.labels);
  const { accuracy } = G.evaluate(model, testing.data, testing.labels);
  assert(accuracy > LIBSVM_ACCURACY.a9a - 0.003);
  assertAlmostEquals(model.validation.scores.accuracy, accuracy, 0.015);
});

Deno.test("kernel QDA on Vehicle gives what a separate implementation gave at the paper's dials", () => {
  const { data, labels } = G.readDataset(`${dataFolder()}/tabular/vehicle.csv`);
  const cases = [[{ gamma: 0.01, pooling: 0.6435, shrinkage: 0.99 }, 0.552], [{
    kernel: "linear",
    pooling: 0.2,
    shrinkage: 0,
  }, 0.528]];
  for (const [options, expected] of cases) {
    const accuracies = [0, 1, 2, 3].map((seed) =>
      G.crossValidate("kernel-qda", data, labels, { ...options, standardize: false, folds: 10, seed }).scores
        .accuracy
    );
    assertAlmostEquals(accuracies.reduce((a, b) => a + b) / 4, expected, 0.012);
  }
});

Deno.test("one nearest neighbour gives the known accuracy of each split", () => {
  const cases = [["images/usps.train.csv.gz", "images/usps.test.csv.gz", 0.9437], [
    "tabular/vowel.train.csv",
    "tabular/vowel.test.csv",
    0.5628,
  ]];
  for (const [train, test, expected] of cases) {
    const [training, testing] = [train, test].map((path) => readNumbers(`${dataFolder()}/${path}`));
    assertAlmostEquals(
      G.evaluate(G.fitKnn(training.data, training.labels, { neighbours: 1 }), testing.data, testing.labels)
        .accuracy,
      expected,
      1e-4,
    );
  }
});

Deno.test("kernel PCA of USPS has the eigenvalues that scikit-learn finds with ARPACK", () => {
  const { eigenvalues } = G.fitKernelPca(readNumbers(`${dataFolder()}/images/usps.train.csv.gz`).data, {
    gamma: 0.01,
    components: 50,
  });
  for (const [k, expected] of [[0, 575.55923969], [1, 272.10657368], [48, 14.15057071], [49, 13.91066009]]) {
    assertAlmostEquals(eigenvalues[k], expected, 1e-7 * expected);
  }
});
