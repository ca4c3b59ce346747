import {
  type Classifier,
  fitGda,
  fitKdda,
  fitNearestCentre,
  gaussianKernel,
  type KernelEmbedding,
  type KernelOptions,
  type Matrix,
  selectWidth,
  type WidthOptions,
} from "../../../mod.ts";
import { mean } from "../../../src/core/arrays.ts";
import { fitConformalKernel } from "../baselines/conformal_kernel.ts";
import { claim, each, errorColumns, type Experiment, type Reproduction, type Row } from "../experiment.ts";
import {
  bestOf,
  byColumn,
  chooseByFolds,
  errorOf,
  partsOf,
  perClassSplit,
  readFaces,
  readSample,
  type Sample,
  seeds,
} from "../support.ts";

/** The files, and the training rows per class. */
const SETS = [
  ["Wdbc", ["wdbc"], 80],
  ["Ionosphere", ["ionosphere"], 40],
  ["Vowel", ["vowel.train", "vowel.test"], 20],
  ["Wine", ["wine"], 15],
] as const;
const SET_NAMES = SETS.map(([name]) => name);

type Embed = (
  data: Matrix,
  labels: readonly string[],
  options: KernelOptions & { components?: number },
) => KernelEmbedding;

/** KDDA scales its components by the spread within the classes, as the paper's criterion does. */
const EMBEDDINGS: Readonly<Record<string, Embed>> = {
  GDA: fitGda,
  KDDA: (data, labels, options) => fitKdda(data, labels, { ...options, criterion: "fisher" }),
};

const classifier = (embed: Embed, { data, labels }: Sample, options: Parameters<Embed>[2]): Classifier =>
  fitNearestCentre(data, labels, { embedding: embed(data, labels, options) });

const componentCounts = ({ labels }: Sample): number[] => seeds(new Set(labels).size - 1).map((k) => k + 1);

/** A split, perhaps as Gram matrices, with the kernel that a rule chose on its training rows. */
type Prepared = readonly [train: Sample, test: Sample, options: KernelOptions];
type Rule = (train: Sample, test: Sample) => (embed: Embed) => Prepared;

function byCriterion(options: WidthOptions): Rule {
  return (train, test) => {
    const { kernel } = selectWidth(train.data, train.labels, options);
    return () => [train, test, { kernel }];
  };
}

const byFolds: Rule = (train, test) => (embed) => {
  const gammas = seeds(10).map((power) => 10 ** -power);
  return [train, test, {
    gamma: chooseByFolds(train, 3, gammas, (rows, gamma) => classifier(embed, rows, { gamma })),
  }];
};

const conformal: Rule = (train, test) => {
  const { gamma } = selectWidth(train.data, train.labels);
  const { gramOf } = fitConformalKernel(train.data, train.labels, gaussianKernel(gamma), gamma);
  const [known, unseen] = [train, test].map(({ data, labels }) => ({ data: gramOf(data), labels }));
  return () => [known, unseen, { kernel: "precomputed" }];
};

/** The errors with the number of components that is best on the test rows of all splits. */
function papersErrors(embed: Embed, splits: readonly Prepared[]): number[] {
  const byCount = componentCounts(splits[0][0]).map((components) =>
    splits.map(([train, test, options]) =>
      errorOf(classifier(embed, train, { ...options, components }), test)
    )
  );
  return bestOf(byCount, (errors) => -mean(errors));
}

/** The errors with as many components as three folds of each split's training rows choose. */
function cleanErrors(embed: Embed, splits: readonly Prepared[]): number[] {
  return splits.map(([train, test, options]) => {
    const fit = (rows: Sample, components: number): Classifier =>
      classifier(embed, rows, { ...options, components });
    return errorOf(fit(train, chooseByFolds(train, 3, componentCounts(train).reverse(), fit)), test);
  });
}

const RULES: readonly [name: string, rule: Rule, splits: number][] = [
  ["Fisher", byCriterion({ criterion: "fisher" }), 30],
  ["per feature", byCriterion({ criterion: "fisher", perFeature: true, search: "starts" }), 10],
  ["three folds", byFolds, 30],
  ["trace ratio", byCriterion({ criterion: "trace-ratio" }), 10],
  ["conformal", conformal, 10],
];

const BENCHMARKS: Experiment = {
  name: "benchmarks",
  title: "Four unscaled sets",
  protocol:
    "Error of the nearest centre in percent, with 80, 40, 20 and 15 training rows per class. The Fisher width and the folds have 30 splits, and the others 10. As in the paper, the number of components is the best on the test rows, but for the clean rows.",
  header: ["Learner and width", ...errorColumns(...SET_NAMES)],
  published: {
    "GDA, Fisher": [6.81, 9.19, 15.19, 23.91],
    "KDDA, Fisher": [13.77, 21.02, 24.97, 26.84],
    "GDA, per feature": [10.41, 9.21, 14.39, 22.02],
    "KDDA, per feature": [12.84, 18.68, 26.62, 24.79],
    "GDA, three folds": [7.36, 9.00, 16.19, 25.29],
    "KDDA, three folds": [11.03, 23.78, 25.23, 26.97],
    "GDA, trace ratio": [8.64, 8.22, 41.58, 25.69],
    "KDDA, trace ratio": [9.91, 22.12, 41.17, 22.91],
    "GDA, conformal": [7.61, 11.13, 24.57, 28.62],
    "KDDA, conformal": [11.52, 13.44, 30.6, 29.85],
  },
  publishedRuns: 30,
  rivals: RULES.slice(2).flatMap(([rule]) => Object.keys(EMBEDDINGS).map((name) => `${name}, ${rule}`)),
  differences:
    "The paper does not state GDA's rank tolerance, which matters on unscaled features; ours has its default ridge. We know no cause for the misses with a width per feature. Our conformal kernel takes its widths from polarization, and not from folds.",
  measure(context) {
    const samples = SETS.map(([, files]) =>
      readSample(context, ...files.map((file) => `tabular/${file}.csv`))
    );
    return RULES.slice(0, context.quick ? 1 : undefined).flatMap(([rule, choose, count], r) => {
      const chosen = samples.map((sample, s) =>
        seeds(context.quick ? 10 : count).map((seed) =>
          choose(...partsOf(sample, perClassSplit(sample, SETS[s][2], seed)))
        )
      );
      return Object.entries(EMBEDDINGS).flatMap(([name, embed]): Row[] => {
        const prepared = chosen.map((splits) => splits.map((split) => split(embed)));
        const row: Row = [`${name}, ${rule}`, ...prepared.map((splits) => papersErrors(embed, splits))];
        return r > 1
          ? [row]
          : [row, ["The same, clean", ...prepared.map((splits) => cleanErrors(embed, splits))]];
      });
    });
  },
};

const FACES: Experiment = {
  name: "faces",
  title: "Two and three faces per person",
  protocol:
    "Error in percent over ten splits of the ORL faces at a quarter of their width, with the Fisher width. The published figures are for the licensed FERET.",
  header: ["Per person", ...errorColumns("GDA", "KDDA")],
  published: { 2: [30.61, 28.09], 3: [21.96, 21.07] },
  claims: [
    claim(
      "paper",
      "a third face lowers the error",
      (f) => each(["GDA", "KDDA"], (column) => f.mean("2", column) - f.mean("3", column)),
    ),
  ],
  measure(context) {
    const sample = readFaces(context, 4);
    return [2, 3].map((perClass) => [
      `${perClass}`,
      ...byColumn(
        seeds(context.quick ? 1 : 10).map((seed) => {
          const [train, test] = partsOf(sample, perClassSplit(sample, perClass, seed));
          const { kernel } = selectWidth(train.data, train.labels, { criterion: "fisher" });
          return [fitGda, fitKdda].map((embed) => errorOf(classifier(embed, train, { kernel }), test));
        }),
      ),
    ]);
  },
};

export const FISHER_WIDTHS: Reproduction = {
  name: "fisher-widths",
  citation: 'Wang, Lu, Plataniotis and Lu, "Gaussian kernel optimization for pattern classification", 2009',
  experiments: [BENCHMARKS, FACES],
};
