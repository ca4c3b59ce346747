import { proteinFoldFiles } from "../../../bench/support.ts";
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
} from "../../../mod.ts";
import { range } from "../../../src/core/arrays.ts";
import { stackPoints } from "../../../src/kernels/data/points.ts";
import {
  claim,
  type Context,
  type Experiment,
  type Reproduction,
  type Row,
  scoreColumns,
} from "../experiment.ts";
import { bestOf, byColumn, errorOf, type Sample, seeds, standardizedParts } from "../support.ts";

const COSTS = [1, 10, 100];
const TRAINING_ROWS = 311, VALIDATION_ROWS = 63;

type Fit = (rows: Sample, kernels: readonly Kernel[], C: number) => Classifier;
const elm = (options: MkElmOptions): Fit => ({ data, labels }, kernels, C) =>
  fitMkElmClassifier(data, labels, { kernels, C, ...options });

const SPARSE = "Sparse ELM", DEFAULT = "Our default", SINGLE = "The best single view";
const METHODS: Readonly<Record<string, Fit>> = {
  [SPARSE]: elm({ normalize: "trace" }),
  "Radius ELM": elm({ normalize: "radius" }),
  "ELM with p = 8/7": elm({ normalize: "trace", p: 8 / 7 }),
  "MK-LSSVM": elm({ normalize: "trace", bias: true }),
  "Sparse SVM": ({ data, labels }, kernels, C) => fitMklClassifier(data, labels, { kernels, C }),
};

function proteinRows({ folder, quick }: Context): Row[] {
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
  const testRows = range(sample.data.rows).subarray(TRAINING_ROWS);
  const [whole, test] = standardizedParts(sample, { train: range(TRAINING_ROWS), test: testRows });
  const splits = seeds(quick ? 1 : 10).map((seed) =>
    standardizedParts(
      sample,
      holdOut(TRAINING_ROWS, VALIDATION_ROWS / TRAINING_ROWS, { seed, stratify: whole.labels }),
    )
  );
  /** For each split, the test scores of the candidate that it chooses. */
  function runsOf(candidates: readonly number[], fit: Fit, squared = false): number[][] {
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
  const single: Fit = (rows, kernels, view) =>
    METHODS[SPARSE](rows, kernels.slice(20 * view, 20 * view + 20), 10);
  return [
    ...Object.entries(METHODS).slice(0, quick ? 1 : undefined).map((
      [name, fit],
    ): Row => [name, ...byColumn(runsOf(COSTS, fit))]),
    [SINGLE, ...byColumn(runsOf(seeds(Object.keys(groups).length), single))],
    [DEFAULT, ...byColumn(runsOf(COSTS, elm({}), true))],
  ];
}

const PROTEIN_FOLDS: Experiment = {
  name: "protein-folds",
  title: "Protein folds from 12 views",
  protocol:
    "Percent on the 383 test proteins of 27 classes, with the paper's 20 kernels for each standardised view. In each of ten runs, 63 of the 311 training proteins choose C, or the view. Our default has other widths and kernels of unit variance, chosen on held-out training proteins.",
  header: ["Method", ...scoreColumns("Accuracy", "mAP")],
  published: {
    [SPARSE]: [64.20, 69.52],
    "Radius ELM": [65.14, 74.34],
    "ELM with p = 8/7": [67.00],
    "MK-LSSVM": [64.73],
    "Sparse SVM": [53.47, 56.45],
    [SINGLE]: [54.62, 68.22],
  },
  publishedRuns: 10,
  rivals: ["MK-LSSVM", "Sparse SVM", SINGLE],
  differences: "The paper does not say how it scales the features, and chose p on its test set.",
  claims: [
    claim(
      "paper",
      "the sparse ELM beats the best single view",
      (f) => f.mean(SPARSE, "Accuracy") - f.mean(SINGLE, "Accuracy"),
    ),
    claim("own", "the default reaches 63", (f) => f.mean(DEFAULT, "Accuracy") - 63),
  ],
  measure: proteinRows,
};

export const MULTIPLE_KERNEL_ELM: Reproduction = {
  name: "multiple-kernel-elm",
  citation: 'Liu, Wang, Huang, Zhang and Yin, "Multiple kernel extreme learning machine", 2015',
  experiments: [PROTEIN_FOLDS],
};
