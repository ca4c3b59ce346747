import {
  fitGda,
  fitKernelPca,
  fitKernelQda,
  fitNearestCentre,
  gaussianKernel,
  type Kernel,
  kFold,
  linearKernel,
  Matrix,
  polynomialKernel,
  qdaGrid,
  type Split,
} from "../../../mod.ts";
import { addScaled, argmax, mean } from "../../../src/core/arrays.ts";
import { findMethod } from "../../../src/methods/table/table.ts";
import {
  claim,
  each,
  type Experiment,
  type Figures,
  plainColumns,
  type Reproduction,
  scoreColumns,
} from "../experiment.ts";
import { errorOf, partsOf, perClassSplit, readFaces, readSample, type Sample, seeds } from "../support.ts";

interface GridResult {
  /** The mean accuracy in percent at two steps of the grid, by their positions. */
  at(pooling: number, shrinkage: number): number;
  /** The best of those, with its dials. */
  readonly best: number;
  readonly dials: readonly [number, number];
  /** The accuracy when the dials are chosen without the test rows. */
  readonly clean: number;
}

function runGrid(sample: Sample, splits: readonly Split[], kernel: Kernel, withClean: boolean): GridResult {
  const parts = splits.map((split) => partsOf(sample, split));
  const grids = parts.map(([train, test]) =>
    qdaGrid(train.data, train.labels, test.data, test.labels, { kernel })
  );
  const [{ steps }] = grids;
  const means = new Matrix(steps.length, steps.length);
  for (const { accuracy } of grids) addScaled(means.data, 100 / grids.length, accuracy.data);
  const best = argmax(means.data);
  return {
    at: (pooling, shrinkage) => means.get(pooling, shrinkage),
    best: means.data[best],
    dials: [steps[Math.floor(best / steps.length)], steps[best % steps.length]],
    clean: !withClean ? NaN : 100 -
      mean(parts.map(([train, test]) => errorOf(fitKernelQda(train.data, train.labels, { kernel }), test))),
  };
}

const TABLES: Experiment = {
  name: "tables",
  title: "Vowel and Vehicle",
  protocol:
    "Accuracy in percent on raw features, by ten stratified folds over five shuffles. The paper takes the best dials on the test folds. The clean figure chooses them inside each training fold, with the paper's kernel.",
  header: ["Data and kernel", ...scoreColumns("Paper's protocol", "Clean")],
  published: {
    "Vowel, Gaussian": [90.91],
    "Vowel, cubic": [87.78],
    "Vowel, linear": [88.19],
    "Vehicle, Gaussian": [56.76],
    "Vehicle, degree 0.01": [51.86],
    "Vehicle, linear": [52.66],
  },
  publishedRuns: 1,
  claims: [
    claim(
      "own",
      "every kernel is within 2 points of the paper",
      (f) =>
        each(
          f.rows,
          (row) => 2 - Math.abs(f.mean(row, "Paper's protocol") - f.published(row, "Paper's protocol")),
        ),
    ),
  ],
  measure(context) {
    const vowel = readSample(context, "tabular/vowel.train.csv", "tabular/vowel.test.csv");
    const vehicle = readSample(context, "tabular/vehicle.csv");
    const cases: [name: string, Sample, Kernel][] = [
      ["Vowel, Gaussian", vowel, gaussianKernel(1 / 50)],
      ["Vowel, cubic", vowel, polynomialKernel(3)],
      ["Vowel, linear", vowel, linearKernel()],
      ["Vehicle, Gaussian", vehicle, gaussianKernel(1 / 100)],
      ["Vehicle, degree 0.01", vehicle, polynomialKernel(0.01)],
      ["Vehicle, linear", vehicle, linearKernel()],
    ];
    return cases.map(([name, sample, kernel]) => {
      const shuffles = seeds(context.quick ? 3 : 5).map((seed) =>
        runGrid(
          sample,
          kFold(sample.data.rows, 10, { seed, stratify: sample.labels }),
          kernel,
          !context.quick,
        )
      );
      return [
        name,
        shuffles.map(({ best }) => best),
        context.quick ? undefined : shuffles.map(({ clean }) => clean),
      ];
    });
  },
};

const dialsOf = (f: Figures, row: string): number => f.mean(row, "Pooling") + f.mean(row, "Shrinkage");

const FACES: Experiment = {
  name: "faces",
  title: "Faces with few images each",
  protocol:
    "Accuracy in percent on the ORL faces over 10 splits, with σ² = 1e8. Weak and strong are both dials at 0.0001 and at 0.495. The best dials are chosen on the test images, as in the paper, whose figures are for the licensed FERET.",
  header: [
    "Images each",
    ...scoreColumns("Kernel PCA", "GDA", "Weak", "Strong", "Best", "Clean"),
    ...plainColumns(undefined, "Pooling", "Shrinkage"),
  ],
  published: {
    2: [59.10, 58.52, undefined, undefined, 70.85, undefined, 0.64, 0.54],
    3: [65.59, 68.95, undefined, undefined, 79.61, undefined, 0.45, 0.25],
    4: [67.13, 77.47, undefined, undefined, 85.25, undefined, 0.05, 0.0001],
    5: [68.18, 86.75, undefined, undefined, 89.72, undefined, 0.1, 0.0001],
    6: [71.06, 89.71, undefined, undefined, 92.58, undefined, 0.1, 0.0001],
    7: [71.61, 89.32, undefined, undefined, 92.97, undefined, 0.1, 0.0001],
  },
  claims: [
    claim(
      "paper",
      "with two images strong regularisation beats weak, here by 10 points",
      (f) => f.mean("2", "Strong") - f.mean("2", "Weak") - 10,
    ),
    claim(
      "paper",
      "the best dials are smaller with seven images than with two",
      (f) => dialsOf(f, "2") - dialsOf(f, "7"),
    ),
    claim(
      "paper",
      "with seven, weak regularisation is close to the best, here within 3 points",
      (f) => 3 - f.mean("7", "Best") + f.mean("7", "Weak"),
    ),
    claim(
      "own",
      "as on FERET, the best dials beat kernel PCA and GDA",
      (f) =>
        each(f.rows, (row) => f.mean(row, "Best") - Math.max(f.mean(row, "Kernel PCA"), f.mean(row, "GDA"))),
    ),
  ],
  measure(context) {
    const sample = readFaces(context), kernel = gaussianKernel(1e-8);
    return (context.quick ? [2, 7] : [2, 3, 4, 5, 6, 7]).map((count) => {
      const splits = seeds(context.quick ? 3 : 10).map((seed) => perClassSplit(sample, count, seed));
      const baselines = [
        ({ data }: Sample) => fitKernelPca(data, { kernel, components: data.rows - 1 }),
        ({ data, labels }: Sample) => fitGda(data, labels, { kernel, ridge: 0 }),
      ].map((embed) =>
        100 -
        mean(
          splits.map((split) => partsOf(sample, split)).map(([train, test]) =>
            errorOf(fitNearestCentre(train.data, train.labels, { embedding: embed(train) }), test)
          ),
        )
      );
      const { at, best, clean, dials } = runGrid(sample, splits, kernel, true);
      return [`${count}`, ...baselines, at(1, 1), at(11, 11), best, clean, ...dials];
    });
  },
};

export const KERNEL_QDA: Reproduction = {
  name: "kernel-qda",
  citation: findMethod("kernel-qda").citation,
  experiments: [TABLES, FACES],
};
