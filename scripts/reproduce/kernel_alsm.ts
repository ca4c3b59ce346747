import {
  type Classifier,
  fitAlsm,
  fitClafic,
  fitKernelAlsm,
  fitKernelClafic,
  fitKnn,
  fitSvc,
  holdOut,
  type KernelAlsmOptions,
  type Matrix,
  polynomialKernel,
} from "../../mod.ts";
import { mean } from "../../src/core/arrays.ts";
import { unitRows } from "../../src/kernels/data/points.ts";
import { findMethod } from "../../src/methods/table/table.ts";
import {
  chooseByFolds,
  combinations,
  type Context,
  errorOf,
  type Experiment,
  partsOf,
  readSample,
  type Reproduction,
  type Sample,
  seeds,
  spread,
} from "./support.ts";

type Fit = (data: Matrix, labels: readonly string[], options: object) => Classifier;

function readUnitRows(context: Context, ...files: string[]): Sample {
  const { data, labels } = readSample(context, ...files);
  return { data: unitRows(data) as Matrix, labels };
}

/** The test error with the options that are best by cross-validation on the training rows, and those options. */
function tuned(
  fit: Fit,
  grid: Record<string, number[]>,
  folds: number,
  [train, test]: readonly Sample[],
): [error: number, options: object] {
  const options = chooseByFolds(
    train,
    folds,
    combinations(grid),
    ({ data, labels }, candidate) => fit(data, labels, candidate),
  );
  return [errorOf(fit(train.data, train.labels, options), test), options];
}

/** The paper's variants, as changes to the options that were chosen for the Gaussian form. */
const VARIANTS: readonly [name: string, published: number, change: KernelAlsmOptions][] = [
  ["Kernel ALSM, degree 2", 3.66, { kernel: polynomialKernel(2), gamma: undefined }],
  ["Kernel ALSM, linear", 3.807, { kernel: "linear", gamma: undefined }],
  ["Basis of all rows", 3.679, { basis: "all" }],
  ["Random basis", 3.91, { basis: "random" }],
  ["k-means basis", 3.84, { basis: "k-means" }],
  ["No margin", 5.03, { margin: 0 }],
];

const BASELINES: readonly [name: string, published: number, Fit, grid: Record<string, number[]>][] = [
  ["Kernel CLAFIC, Gaussian", 4.091, fitKernelClafic, { gamma: [0.5, 1], components: [30, 60] }],
  ["SVM, Gaussian, one against one", 4.026, fitSvc, { gamma: [1, 2], C: [4, 32] }],
  ["ALSM", 4.818, fitAlsm, { components: [10, 20] }],
  ["CLAFIC", 5.098, fitClafic, { components: [10, 20, 30] }],
  ["k-NN", 6.304, fitKnn, { neighbours: [1, 3, 5] }],
];

function digits(context: Context): Experiment {
  const { quick } = context;
  const sample = readUnitRows(context, "images/usps.train.csv.gz", "images/usps.test.csv.gz");
  const variants = quick ? VARIANTS.slice(-1) : VARIANTS;
  const baselines = quick ? [] : BASELINES;
  const grid: Record<string, number[]> = quick
    ? { gamma: [0.5] }
    : { gamma: [0.5], components: [30, 60], margin: [0.1, 0.2] };
  const bySplit = seeds(quick ? 3 : 20).map((seed) => {
    const parts = partsOf(sample, holdOut(sample.data.rows, 7438 / 9298, { seed }));
    const [train, test] = parts;
    const [error, options] = tuned(fitKernelAlsm, grid, 10, parts);
    return [
      error,
      ...variants.map(([, , change]) =>
        errorOf(fitKernelAlsm(train.data, train.labels, { ...options, ...change }), test)
      ),
      ...baselines.map(([, , fit, grid]) => tuned(fit, grid, 10, parts)[0]),
    ];
  });
  const rows = [["Kernel ALSM, Gaussian", 3.764] as const, ...variants, ...baselines];
  const errorsOf = (row: number): number[] => bySplit.map((errors) => errors[row]);
  return {
    title: "USPS",
    protocol:
      "Error in percent over 20 random splits of all 9,298 images, at unit length, into 1,860 for training and 7,438 for testing. There are 10 rounds, 10 centres and a basis of 200. In each split, 10-fold cross-validation on the training rows chooses among 30 or 60 components and a margin of 0.1 or 0.2. gamma is 0.5, near the paper's mean choice, enhancement is 1 and suppression 0.1. The six variants keep those choices, and the five baselines have small grids of their own. The range of the grid came from cross-validation on 1,860 of the images, most of which are test rows in any one split.",
    table: [
      ["Method", "Published", "Ours"],
      ...rows.map(([name, published], row) => [name, published, spread(errorsOf(row))]),
    ],
    differences:
      "The paper publishes no grid and no chosen values but the kernel's, and it tunes each variant by itself. Its one-against-the-rest SVM (3.957) and SimpleMKL (4.347) are not run here.",
    claims: {
      "The Gaussian form has an error of at most 4.0%": mean(errorsOf(0)) <= 4,
      "Without a margin it is worse by more than half a point":
        mean(errorsOf(variants.length)) > mean(errorsOf(0)) + 0.5,
    },
  };
}

function tables(context: Context): Experiment {
  const sets: [name: string, files: string[], gammas: number[], published: string][] = [
    ["Letter", ["letter.train.csv.gz", "letter.test.csv"], [8, 16, 32], "11.32 / 11.71 / 11.52"],
    ["Pendigits", ["pendigits.train.csv.gz", "pendigits.test.csv"], [1, 2, 4], "1.43 / 1.06 / 1.71"],
  ];
  const rows = sets.map(([name, files, gamma, published]) => {
    const sample = readUnitRows(context, ...files.map((file) => `tabular/${file}`));
    const splits = seeds(5).map((seed) => partsOf(sample, holdOut(sample.data.rows, 0.9, { seed })));
    const fits: [Fit, Record<string, number[]>][] = [[fitKernelAlsm, { gamma, components: [30, 60] }], [
      fitSvc,
      { gamma, C: [8, 64] },
    ], [fitKernelClafic, { gamma, components: [30, 60] }]];
    return [
      name,
      ...fits.map(([fit, grid]) => spread(splits.map((parts) => tuned(fit, grid, 3, parts)[0]))),
      published,
    ];
  });
  return {
    title: "Letter and Pendigits",
    protocol:
      "Error in percent with Gaussian kernels and rows of unit length, over 5 random splits with 10% for training. Six settings are tried by 3-fold cross-validation on the training rows.",
    table: [["Set", "Kernel ALSM", "SVM", "Kernel CLAFIC", "Published, in that order"], ...rows],
    differences:
      "The paper has 20 splits and 10 folds, and tunes the margin and both strengths too. Its small tables vary by 3 to 10 points between splits, and are left out.",
    claims: {},
  };
}

export const KERNEL_ALSM: Reproduction = {
  name: "kernel-alsm",
  citation: findMethod("kernel-alsm").citation,
  *run(context): Iterable<Experiment> {
    yield digits(context);
    if (!context.quick) yield tables(context);
  },
};
