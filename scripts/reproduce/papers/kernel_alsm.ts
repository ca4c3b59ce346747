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
} from "../../../mod.ts";
import { unitRows } from "../../../src/kernels/data/points.ts";
import { findMethod } from "../../../src/methods/table/table.ts";
import {
  claim,
  type Context,
  each,
  errorColumns,
  type Experiment,
  type Reproduction,
} from "../experiment.ts";
import { byColumn, chooseStepwise, errorOf, partsOf, readSample, type Sample, seeds } from "../support.ts";

type Fit = (data: Matrix, labels: readonly string[], options: object) => Classifier;

function readUnitRows(context: Context, ...files: string[]): Sample {
  const { data, labels } = readSample(context, ...files);
  return { data: unitRows(data) as Matrix, labels };
}

type Grid = Readonly<Record<string, readonly number[]>>;

/** The test error with the options that three folds of the training rows choose, and those options. */
function tuned(fit: Fit, grid: Grid, [train, test]: readonly Sample[]): [error: number, options: object] {
  const options = chooseStepwise(
    train,
    3,
    grid,
    ({ data, labels }, candidate) => fit(data, labels, candidate),
  );
  return [errorOf(fit(train.data, train.labels, options), test), options];
}

// The grids are wide, so that only the training rows of a split narrow them.
const GAMMAS = [0.125, 0.5, 2, 8, 32], COMPONENTS = [8, 16, 32, 64, 128];
const KERNEL_ALSM_GRID = { gamma: GAMMAS, components: COMPONENTS, margin: [0.025, 0.1, 0.4] };
const SVM_GRID = { gamma: GAMMAS, C: [1, 8, 64] }, CLAFIC_GRID = { gamma: GAMMAS, components: COMPONENTS };

/** The paper's variants, as changes to the options that were chosen for the Gaussian form. */
const VARIANTS: Readonly<Record<string, KernelAlsmOptions>> = {
  "Degree 2": { kernel: polynomialKernel(2), gamma: undefined },
  "Linear": { kernel: "linear", gamma: undefined },
  "Basis of all rows": { basis: "all" },
  "Random basis": { basis: "random" },
  "k-means basis": { basis: "k-means" },
  "No margin": { margin: 0 },
};

const BASELINES: Readonly<Record<string, [Fit, Grid]>> = {
  "Kernel CLAFIC": [fitKernelClafic, CLAFIC_GRID],
  "SVM": [fitSvc, SVM_GRID],
  "ALSM": [fitAlsm, { components: COMPONENTS.slice(0, 3) }],
  "CLAFIC": [fitClafic, { components: COMPONENTS.slice(0, 3) }],
  "k-NN": [fitKnn, { neighbours: [1, 3, 5] }],
};

const DIGITS: Experiment = {
  name: "digits",
  title: "USPS",
  protocol:
    "Error in percent over 10 random splits of the 9,298 images, at unit length, with 1,860 for training. Three folds of those choose gamma, the components and the margin, one after another. The six variants keep those choices.",
  header: ["Method", ...errorColumns("Error")],
  published: {
    "Kernel ALSM": [3.764],
    "Degree 2": [3.66],
    "Linear": [3.807],
    "Basis of all rows": [3.679],
    "Random basis": [3.91],
    "k-means basis": [3.84],
    "No margin": [5.03],
    "Kernel CLAFIC": [4.091],
    "SVM": [4.026],
    "ALSM": [4.818],
    "CLAFIC": [5.098],
    "k-NN": [6.304],
  },
  publishedRuns: 20,
  rivals: ["No margin", ...Object.keys(BASELINES)],
  differences:
    "The paper publishes no grid, and tunes each variant by itself. The form with no margin is its rival: the older rule.",
  claims: [
    claim(
      "paper",
      "the margin lowers the error, here by half a point",
      (f) => f.mean("No margin", "Error") - f.mean("Kernel ALSM", "Error") - 0.5,
    ),
    claim(
      "paper",
      "it beats every baseline",
      (f) => each(Object.keys(BASELINES), (row) => f.mean(row, "Error") - f.mean("Kernel ALSM", "Error")),
    ),
  ],
  measure(context) {
    const { quick } = context,
      sample = readUnitRows(context, "images/usps.train.csv.gz", "images/usps.test.csv.gz");
    const variants = Object.entries(VARIANTS).slice(quick ? -1 : 0),
      baselines = quick ? [] : Object.entries(BASELINES);
    const errors = byColumn(
      seeds(quick ? 3 : 10).map((seed) => {
        const parts = partsOf(sample, holdOut(sample.data.rows, 7438 / 9298, { seed })),
          [train, test] = parts;
        const [error, options] = quick
          ? [errorOf(fitKernelAlsm(train.data, train.labels), test), {}]
          : tuned(fitKernelAlsm, KERNEL_ALSM_GRID, parts);
        return [
          error,
          ...variants.map(([, change]) =>
            errorOf(fitKernelAlsm(train.data, train.labels, { ...options, ...change }), test)
          ),
          ...baselines.map(([, [fit, grid]]) => tuned(fit, grid, parts)[0]),
        ];
      }),
    );
    return [["Kernel ALSM"], ...variants, ...baselines].map(([name], i) => [name, errors[i]]);
  },
};

const TABLES: Experiment = {
  name: "tables",
  title: "Letter and Pendigits",
  protocol:
    "The same over 5 splits with 10% for training. The paper's small tables vary by 3 to 10 points between splits, and are left out.",
  header: ["Set", ...errorColumns("Kernel ALSM", "SVM", "Kernel CLAFIC")],
  published: { Letter: [11.32, 11.71, 11.52], Pendigits: [1.43, 1.06, 1.71] },
  publishedRuns: 20,
  rivals: ["SVM", "Kernel CLAFIC"],
  isLong: true,
  measure: (context) =>
    ["Letter", "Pendigits"].map((name) => {
      const sample = readUnitRows(
        context,
        ...["train.csv.gz", "test.csv"].map((end) => `tabular/${name.toLowerCase()}.${end}`),
      );
      const splits = seeds(5).map((seed) => partsOf(sample, holdOut(sample.data.rows, 0.9, { seed })));
      const fits: [Fit, Grid][] = [[fitKernelAlsm, KERNEL_ALSM_GRID], [fitSvc, SVM_GRID], [
        fitKernelClafic,
        CLAFIC_GRID,
      ]];
      return [name, ...fits.map(([fit, grid]) => splits.map((parts) => tuned(fit, grid, parts)[0]))];
    }),
};

export const KERNEL_ALSM: Reproduction = {
  name: "kernel-alsm",
  citation: findMethod("kernel-alsm").citation,
  experiments: [DIGITS, TABLES],
};
