import { proteinFoldFiles } from "../../bench/support.ts";
import {
  type Classifier,
  distanceBank,
  fitMkElmClassifier,
  fitMklClassifier,
  holdOut,
  type Kernel,
  Matrix,
  meanAveragePrecision,
  type MkElmOptions,
  readViews,
} from "../../mod.ts";
import { mean, range } from "../../src/core/arrays.ts";
import { stackPoints } from "../../src/kernels/data/points.ts";
import {
  bestOf,
  type Context,
  errorOf,
  type Experiment,
  type Reproduction,
  type Sample,
  seeds,
  spread,
  standardizedParts,
} from "./support.ts";

const COSTS = [1, 10, 100];
const TRAINING_ROWS = 311, VALIDATION_ROWS = 63;

type Fit = (rows: Sample, kernels: readonly Kernel[], C: number) => Classifier;
const elm = (options: MkElmOptions): Fit => ({ data, labels }, kernels, C) =>
  fitMkElmClassifier(data, labels, { kernels, C, ...options });

const METHODS: readonly [name: string, published: string, fit: Fit, isPrinted?: boolean][] = [
  ["Sparse ELM, kernels of unit variance: the default", "", elm({})],
  ["Radius ELM", "65.14, 74.34", elm({ normalize: "radius" })],
  ["Sparse ELM, kernels of unit diagonal", "64.20, 69.52", elm({ normalize: "trace" })],
  ["The same with p = 8/7", "67.00", elm({ normalize: "trace", p: 8 / 7 })],
  ["The same with p = 1 and a bias: MK-LSSVM", "64.73", elm({ normalize: "trace", bias: true })],
  [
    "Sparse SVM, one against one",
    "53.47, 56.45",
    ({ data, labels }, kernels, C) => fitMklClassifier(data, labels, { kernels, C }),
  ],
  ["Radius ELM, with the printed widths", "65.14, 74.34", elm({ normalize: "radius" }), true],
];

function proteinFold({ folder, quick }: Context): Experiment {
  const parts = (["train", "test"] as const).map((part) => readViews(proteinFoldFiles(folder, part))),
    { groups } = parts[0];
  const sample = {
    data: stackPoints(
      parts.map(({ data }) =>
        Matrix.from(data.columns.map(({ values }) => values as Float64Array)).transpose()
      ),
    ),
    labels: parts.flatMap(({ labels }) => labels),
  };
  const testRows = range(sample.data.rows).subarray(TRAINING_ROWS),
    methods = quick ? METHODS.slice(0, 1) : METHODS;
  const [whole, test] = standardizedParts(sample, { train: range(TRAINING_ROWS), test: testRows });
  const splits = seeds(quick ? 1 : 10).map((seed) =>
    standardizedParts(
      sample,
      holdOut(TRAINING_ROWS, VALIDATION_ROWS / TRAINING_ROWS, { seed, stratify: whole.labels }),
    )
  );
  /** For each split, the test scores of the candidate that it chooses. */
  function runsOf(candidates: readonly number[], fit: Fit, squared = true): number[][] {
    const bankOf = ({ data }: Sample): Kernel[] => distanceBank(data, { groups, squared }),
      known = new Map<number, number[]>();
    return splits.map(([train, validation]) => {
      const kernels = bankOf(train),
        best = bestOf(candidates, (own) => -errorOf(fit(train, kernels, own), validation));
      if (!known.has(best)) {
        const model = fit(whole, bankOf(whole), best);
        known.set(best, [
          100 - errorOf(model, test),
          100 * meanAveragePrecision(test.labels, model.scores(test.data), model.classes),
        ]);
      }
      return known.get(best)!;
    });
  }
  const views = Object.keys(groups);
  const results = [
    ...methods.map(([, , fit, isPrinted]) => runsOf(COSTS, fit, !isPrinted)),
    runsOf(
      seeds(views.length),
      (rows, kernels, view) => elm({})(rows, kernels.slice(20 * view, 20 * view + 20), 10),
    ),
  ];
  const column = (m: number, measure: number): number[] => results[m].map((run) => run[measure]);
  return {
    title: "Protein folds from 12 views",
    protocol:
      "Accuracy and mean average precision in percent on the 383 test proteins of 27 classes, with 20 kernels for each view of standardised features. In each of ten runs, 63 of the 311 training proteins choose C from 1, 10 and 100, or the single view, and then all 311 train.",
    table: [
      ["Method", "Published accuracy, mAP", "Accuracy", "mAP"],
      ...[...methods, ["The default on the best single view, with C = 10", "54.62, 68.22"] as const].map((
        [name, published],
        m,
      ) => [name, published, spread(column(m, 0)), spread(column(m, 1))]),
    ],
    differences:
      "The paper divides squared distances by a mean distance, and does not say how it scales the features. The last method but one keeps that rule. The others divide by the mean squared distance, which no scale affects; that and the default normalisation were chosen on held-out training proteins. The paper's p was chosen on its test set.",
    claims: {
      "The default has an accuracy of at least 63": mean(column(0, 0)) >= 63,
      "It is above the best single view": mean(column(0, 0)) > mean(column(methods.length, 0)),
    },
  };
}

export const MULTIPLE_KERNEL_ELM: Reproduction = {
  name: "multiple-kernel-elm",
  citation: 'Liu, Wang, Huang, Zhang and Yin, "Multiple kernel extreme learning machine", 2015',
  *run(context) {
    yield proteinFold(context);
  },
};
