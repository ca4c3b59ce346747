import {
  type Classifier,
  fitMixture,
  gridSearch,
  holdOut,
  type MixtureClassifier,
  withCompute,
} from "../../../mod.ts";
import { mean } from "../../../src/core/arrays.ts";
import {
  atLeast,
  claim,
  type Context,
  each,
  errorColumns,
  type Experiment,
  plainColumns,
  type Reproduction,
} from "../experiment.ts";
import { byColumn, errorOf, readSample, type Sample, seeds, standardizedParts, timed } from "../support.ts";

/** The files and the training rows. */
const SETS = [
  ["Twonorm", ["ida/twonorm.csv.gz"], 400],
  ["Ringnorm", ["ida/ringnorm.csv.gz"], 400],
  ["Banana", ["ida/banana.train.csv", "ida/banana.test.csv"], 400],
  ["Waveform", ["ida/waveform.csv.gz"], 400],
  ["Thyroid", ["ida/thyroid.csv"], 140],
  ["Heart", ["heart-statlog.csv"], 170],
] as const;
const ATOMS = ["cosine", "gaussian", "combined"] as const;

function splitsOf(context: Context, [, files, size]: typeof SETS[number]): [Sample, Sample][] {
  const sample = readSample(context, ...files.map((file) => `tabular/${file}`)), { rows } = sample.data;
  return seeds(context.quick ? 2 : 10).map((seed) =>
    standardizedParts(sample, holdOut(rows, 1 - size / rows, { seed, stratify: sample.labels }))
  );
}

const searchedSvm = ({ data, labels }: Sample): Classifier =>
  gridSearch("svm", data, labels, {}, { standardize: false }).model.model as Classifier;
const atomCount = ({ kernelWeights }: MixtureClassifier): number => kernelWeights.length - 1;

/** The median seconds of many predictions. */
function predictionTime(model: Classifier, { data }: Sample, threads: number): number {
  return withCompute(
    { threads },
    () => seeds(101).map(() => timed(() => model.predict(data))[1]).sort((a, b) => a - b)[50],
  );
}

const BENCHMARKS: Experiment = {
  name: "benchmarks",
  title: "Rätsch's benchmarks",
  protocol:
    "Test error in percent over ten stratified splits of the benchmark's sizes, standardised. Each split chooses its own settings on its training rows. The last three sets helped to set the rule that chooses beta.",
  header: [
    "Data",
    ...errorColumns("Gaussian SVM", "Cosines", "Gaussians", "Both"),
    ...plainColumns(1, "Cosine atoms"),
    ...plainColumns(0, "At most"),
  ],
  published: {
    Twonorm: [3.0, 2.4, 2.7, 2.7, 1],
    Ringnorm: [1.7, 8.5, 1.7, 1.7, 91.7],
    Banana: [11.5, 10.7, 10.5, 10.4, 13.6],
    Waveform: [9.9, 10.0, 9.8, 9.7, 2.9],
    Thyroid: [4.8, 3.7, 4.6, 4.8, 6.4],
    Heart: [16.0, 15.6, 17.0, 16.0, 1.8],
  },
  publishedRuns: 100,
  rivals: ["Gaussian SVM"],
  differences:
    "The benchmark's own splits are not at hand. The paper chooses one beta on its first five, and gives the Gaussian mixture a validated C.",
  claims: [
    claim(
      "own",
      "on Twonorm cosines reach 2.7% with at most 3 atoms",
      (f) => f.mean("Twonorm", "Cosines") <= 2.7 && f.mean("Twonorm", "At most") <= 3,
    ),
    claim(
      "own",
      "both kinds together reach 2% on Ringnorm and 11% on Banana",
      (f) => each(["Ringnorm", "Banana"], (row, i) => atLeast([2, 11][i], f.mean(row, "Both"))),
    ),
  ],
  measure: (context) =>
    SETS.slice(0, context.quick ? 3 : undefined).map((set, s) => {
      const splits = splitsOf(context, set);
      const [cosines, ...others] = ATOMS.map((atoms) =>
        context.quick && atoms !== ATOMS[s === 0 ? 0 : 2]
          ? undefined
          : splits.map(([{ data, labels }]) => fitMixture(data, labels, { atoms }))
      );
      const errors = [splits.map(([train]) => searchedSvm(train)), cosines, ...others].map((models) =>
        models?.map((model, i) => errorOf(model, splits[i][1]))
      );
      const counts = cosines?.map(atomCount);
      return [set[0], ...errors, counts && mean(counts), counts && Math.max(...counts)];
    }),
};

const PREDICTION: Experiment = {
  name: "prediction",
  title: "Prediction time",
  protocol:
    "Milliseconds for the 7,000 test rows of Twonorm, as the median of 101 calls. A mixture of few atoms uses one thread.",
  header: ["Threads", ...plainColumns(undefined, "Gaussian SVM", "Cosines")],
  differences: "The paper's speed-up is 95, over an SVM in MATLAB.",
  claims: [
    claim(
      "paper",
      "cosines predict faster than the SVM",
      (f) => each(f.rows, (row) => f.mean(row, "Gaussian SVM") - f.mean(row, "Cosines")),
    ),
    claim(
      "own",
      "they are 20 times as fast",
      (f) => each(f.rows, (row) => f.mean(row, "Gaussian SVM") / f.mean(row, "Cosines") - 20),
    ),
  ],
  isLong: true,
  measure(context) {
    const fitted = splitsOf(context, SETS[0]).map(([train, test]) => ({
      models: [searchedSvm(train), fitMixture(train.data, train.labels)],
      test,
    }));
    return ["One", "Two"].map((name, i) => [
      name,
      ...byColumn(
        fitted.map(({ models, test }) => models.map((model) => 1000 * predictionTime(model, test, i + 1))),
      ),
    ]);
  },
};

/** The default rule stops at this share for each 25 atoms, so with 100 of them this is the paper's ε of 0.001. */
const PAPERS_TOLERANCE = 2.5e-4;

const DIGITS: Experiment = {
  name: "digits",
  title: "USPS, 0 to 4 against 5 to 9",
  protocol:
    "Cosines on the 7,291 training images, with pixels from −1 to 1, which gives about the paper's 790 support vectors. The paper's settings run with three seeds. By default a fifth of the images choose beta. Times are on one core.",
  header: [
    "Settings",
    ...errorColumns("Test error (%)"),
    ...plainColumns(1, "Beta"),
    ...plainColumns(0, "Atoms", "Seconds"),
  ],
  published: { "The paper's": [3.4, 3, 244, 7200] },
  publishedRuns: 1,
  differences:
    "The paper has one run of a random search. A tenth of a point is two of the 2,007 test images, and the standard error of a figure on them is 0.4.",
  claims: [
    claim(
      "own",
      "both reach 4% in under 15 minutes",
      (f) => each(f.rows, (row) => f.mean(row, "Seconds") < 900 && atLeast(4, f.mean(row, "Test error (%)"))),
    ),
  ],
  isLong: true,
  measure(context) {
    const [train, test] = ["train", "test"].map((part) => {
      const { data, labels } = readSample(context, `images/usps.${part}.csv.gz`);
      return { data, labels: labels.map((digit) => String(Number(digit) >= 5)) };
    });
    const settings = {
      "The paper's": seeds(3).map((seed) => ({ beta: 3, tolerance: PAPERS_TOLERANCE, seed })),
      "Default": [{}],
    };
    return Object.entries(settings).map(([name, runs]) => {
      const [errors, ...others] = byColumn(runs.map((options) => {
        const [model, seconds] = timed(() => fitMixture(train.data, train.labels, options));
        return [errorOf(model, test), model.beta!, atomCount(model), seconds];
      }));
      return [name, errors, ...others.map(mean)];
    });
  },
};

export const KERNEL_MIXTURES: Reproduction = {
  name: "kernel-mixtures",
  citation:
    'Ghiasi-Shirazi, Safabakhsh and Shamsi, "Learning translation invariant kernels for classification", 2010',
  experiments: [BENCHMARKS, PREDICTION, DIGITS],
};
