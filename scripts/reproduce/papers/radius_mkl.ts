import {
  type Classifier,
  distanceBank,
  enclosingBall,
  fitMklClassifier,
  fitRadiusMkl,
  holdOut,
  identityKernel,
  type Kernel,
  type MklClassifierOptions,
  type RadiusMklOptions,
  sumKernel,
} from "../../../mod.ts";
import { fitExactRadius } from "../baselines/exact_radius.ts";
import { claim, each, type Experiment, type Reproduction, scoreColumns } from "../experiment.ts";
import { chooseByFolds, errorOf, readSample, type Sample, seeds, standardizedParts } from "../support.ts";

const SETS = [["Heart", "heart-statlog.csv"], ["Sonar", "sonar.csv"], ["Wdbc", "wdbc.csv"], [
  "German",
  "german.numer",
]] as const;
const COSTS = [2 ** -3, 2, 2 ** 5, 2 ** 9];
/** Stands for the hard margin. */
const HUGE_COST = 1e6;

type Fit = (rows: Sample, kernels: readonly Kernel[], C: number) => Classifier;

const withSlack: Fit = ({ data, labels }, kernels, C) =>
  fitMklClassifier(data, labels, {
    kernels: kernels.map((kernel) =>
      sumKernel([kernel, identityKernel()], [1, enclosingBall(data, { kernel }).squaredRadius / 2 / C])
    ),
    normalize: "none",
    C: HUGE_COST,
  });

const radius = (options: RadiusMklOptions): Fit => ({ data, labels }, kernels, C) =>
  fitRadiusMkl(data, labels, { kernels, ...options, ...C > 0 && { C } });
const plain = (options: MklClassifierOptions): Fit => ({ data, labels }, kernels, C) =>
  fitMklClassifier(data, labels, { kernels, C, ...options });

/** The first two learn C, and are given 0 for it. */
const METHODS: Readonly<Record<string, Fit>> = {
  "L2BRMKL": radius({}),
  "Trace of the scatter": radius({ normalize: "variance" }),
  "L1BRMKL+C": radius({ loss: "hinge" }),
  "L2BRMKL+C": radius({}),
  "Sparse MKL": plain({}),
  "RMKL": withSlack,
  "MBMKL": fitExactRadius,
  "p = 2": plain({ p: 2 }),
  "Uniform": plain({ strategy: "uniform" }),
};
const SET_NAMES = SETS.map(([name]) => name);

const BENCHMARKS: Experiment = {
  name: "benchmarks",
  title: "Small training sets",
  protocol:
    "Accuracy in percent when a fifth of the rows train, standardised, with the paper's 20 kernels. The first two methods learn C, and have 30 splits. The others have 10, and choose among four values of C by four folds.",
  header: ["Method", ...scoreColumns(...SET_NAMES)],
  published: {
    "L2BRMKL": [82.9, 75.9, 95.9, 71.6],
    "Trace of the scatter": [81.5, 75.7, 95.8, 71.5],
    "Sparse MKL": [82.2, 73.2, 95.4, 71.1],
    "RMKL": [80.9, 74.9, 95.8, 71.5],
    "MBMKL": [82.7, 74.6, 95.6, 70.9],
    "p = 2": [81.4, 74.2, 94.1, 72.9],
    "Uniform": [79.5, 73.9, 94.4, 72.2],
  },
  publishedRuns: 30,
  rivals: Object.keys(METHODS).slice(4),
  claims: [
    claim(
      "own",
      "L2BRMKL is within 2 points of the paper",
      (f) => each(SET_NAMES, (set) => 2 - Math.abs(f.mean("L2BRMKL", set) - f.published("L2BRMKL", set))),
    ),
  ],
  measure(context) {
    const splits = SETS.map(([, file]) => {
      const sample = readSample(
        context,
        file.endsWith(".csv") ? `tabular/${file}` : `libsvm/${file}.libsvm.gz`,
      );
      return seeds(30).map((seed) =>
        standardizedParts(sample, holdOut(sample.data.rows, 0.8, { seed, stratify: sample.labels }))
      );
    });
    return Object.entries(METHODS).slice(0, context.quick ? 1 : undefined).map(([name, fit], m) => [
      name,
      ...splits.map((own) =>
        own.slice(0, m < 2 ? 30 : 10).map(([train, test]) => {
          const kernels = distanceBank(train.data);
          const C = chooseByFolds(train, 4, m < 2 ? [0] : COSTS, (rows, C) => fit(rows, kernels, C));
          return 100 - errorOf(fit(train, kernels, C), test);
        })
      ),
    ]);
  },
};

export const RADIUS_MKL: Reproduction = {
  name: "radius-mkl",
  citation:
    'Liu, Zhou, Wang, Zhang, Yin and Shen, "An efficient radius-incorporated MKL algorithm for Alzheimer\'s disease prediction", 2015',
  experiments: [BENCHMARKS],
};
