import {
  accuracy,
  type Classifier,
  completeKernel,
  customKernel,
  fitConsistency,
  fitGda,
  fitGwpc,
  fitKnn,
  fitKtda,
  fitNearestCentre,
  fitSvc,
  gaussianKernel,
  gramMatrix,
  holdOut,
  Matrix,
  type Split,
  sumKernel,
} from "../../../mod.ts";
import { dot, mean, pick, positionsWhere, range } from "../../../src/core/arrays.ts";
import { entriesOf } from "../../../src/kernels/completion/blocks.ts";
import {
  claim,
  type Context,
  each,
  type Experiment,
  plainColumns,
  type Reproduction,
  type Row,
  scoreColumns,
} from "../experiment.ts";
import {
  byColumn,
  errorOf,
  partsOf,
  readSample,
  rowsOf,
  type Sample,
  seeds,
  standardizedParts,
} from "../support.ts";

const SETS = [["Wdbc", 18.5], ["Ionosphere", 2.5], ["Sonar", 18.5], ["Wine", 2.5]] as const;

/** The accuracy on the unlabelled rows. */
type Method = (all: Sample, split: Split, gamma: number) => number;

const hidden = ({ labels }: Sample, { test }: Split): (string | null)[] => {
  const isHidden = new Set(test);
  return labels.map((label, row) => isHidden.has(row) ? null : label);
};
const transductive = (fit: typeof fitKtda): Method => (all, split, gamma) =>
  100 - errorOf(fit(all.data, hidden(all, split), { gamma }), rowsOf(all, split.test));
const inductive = (fit: (rows: Sample, gamma: number) => Classifier): Method => (all, split, gamma) => {
  const [train, test] = partsOf(all, split);
  return 100 - errorOf(fit(train, gamma), test);
};
const consistency = (isPapers: boolean): Method => (all, split, gamma) => {
  const { rowCodes, classes } = fitConsistency(
    all.data,
    hidden(all, split),
    isPapers ? { gamma, start: "nearest" } : {},
  );
  return 100 *
    accuracy(pick(all.labels, split.test), Array.from(split.test, (row) => classes[rowCodes[row]] ?? ""));
};
const [ktda, gwpc] = [fitKtda, fitGwpc].map(transductive);

/** Far from all labelled rows its scores fall to those of the constant, and not to 0. */
const gwpcWithBias: Method = (all, split, gamma) => {
  const kernel = sumKernel([gaussianKernel(gamma), customKernel(() => 1)]);
  return 100 - errorOf(fitGwpc(all.data, hidden(all, split), { kernel }), rowsOf(all, split.test));
};

const METHODS: Readonly<Record<string, Method>> = {
  "KTDA": ktda,
  "GWPC": gwpc,
  "GWPC with a bias": gwpcWithBias,
  "GDA": inductive(({ data, labels }, gamma) =>
    fitNearestCentre(data, labels, { embedding: fitGda(data, labels, { gamma }) })
  ),
  "SVM": inductive(({ data, labels }, gamma) => fitSvc(data, labels, { gamma, C: 300 })),
  "Nearest mean": inductive(({ data, labels }, gamma) =>
    fitNearestCentre(data, labels, { kernel: "gaussian", gamma })
  ),
  "1-NN": inductive(({ data, labels }) => fitKnn(data, labels, { neighbours: 1 })),
};

function standardized(context: Context, name: string): Sample {
  const sample = readSample(context, `tabular/${name.toLowerCase()}.csv`), all = range(sample.data.rows);
  return standardizedParts(sample, { train: all, test: all })[0];
}

const splitsOf = ({ labels }: Sample, share: number, count: number): Split[] =>
  seeds(count).map((seed) => holdOut(labels.length, 1 - share, { seed, stratify: labels }));

/** The r of the kernel ½ Θ + ½ [same label] on the labelled rows. */
function dimensionOf({ data, labels }: Sample, { train, test }: Split, gamma: number): number {
  const auxiliary = gramMatrix(gaussianKernel(gamma), data.selectRows([...train, ...test]));
  const known = Array.from(
    train,
    (a, i) => Array.from(train, (b, j) => (auxiliary.get(i, j) + Number(labels[a] === labels[b])) / 2),
  );
  return completeKernel(known, auxiliary, { dimension: true, calibrate: false }).dimension!;
}

/** A row for each set, with 60% and then 10% of it labelled. */
function bySetAndShare(context: Context, count: number, methods: readonly Method[]): Row[] {
  return (context.quick ? [60] : [60, 10]).flatMap((percent) =>
    SETS.map(([name, width]): Row => {
      const all = standardized(context, name), splits = splitsOf(all, percent / 100, count);
      return [
        `${name}, ${percent}%`,
        ...methods.map((method) => splits.map((split) => method(all, split, 1 / width))),
      ];
    })
  );
}

const BENCHMARKS: Experiment = {
  name: "benchmarks",
  title: "Four UCI sets",
  protocol:
    "Accuracy in percent on the unlabelled rows over 100 stratified splits, by the share that is labelled. Features are standardised, and the widths and C = 300 are the paper's. The bias is ours: a constant in the kernel.",
  header: ["Data", ...scoreColumns(...Object.keys(METHODS))],
  published: {
    "Wdbc, 60%": [96.00, 95.73, undefined, 96.58, 96.04, 90.89, 95.14],
    "Ionosphere, 60%": [94.58, 92.44, undefined, 92.34, 92.06, 68.58, 85.82],
    "Sonar, 60%": [87.40, 87.60, undefined, 83.24, 83.33, 77.37, 84.18],
    "Wine, 60%": [98.04, 96.59, undefined, 96.04, 96.92, 94.39, 95.00],
    "Wdbc, 10%": [94.47, 94.58, undefined, 93.30, 93.35, 90.89, 92.94],
    "Ionosphere, 10%": [87.56, 85.58, undefined, 77.06, 77.37, 76.99, 81.14],
    "Sonar, 10%": [70.22, 70.45, undefined, 67.07, 67.07, 65.63, 69.18],
    "Wine, 10%": [94.59, 93.79, undefined, 85.37, 92.59, 87.22, 91.71],
  },
  publishedRuns: 100,
  rivals: ["GDA", "SVM", "Nearest mean", "1-NN"],
  differences:
    "GWPC as printed is interpolation with no bias. At Ionosphere's narrow width many rows are far from every labelled one, and it then acts as 1-NN, whose figures it has. Those rows are mostly bad returns, which a bias sends to that class. The paper does not state its scaling.",
  claims: [
    claim(
      "own",
      "KTDA is within 1.5 points of the paper",
      (f) => each(f.rows, (row) => 1.5 - Math.abs(f.mean(row, "KTDA") - f.published(row, "KTDA"))),
    ),
  ],
  measure: (context) =>
    bySetAndShare(context, context.quick ? 30 : 100, context.quick ? [ktda] : Object.values(METHODS)),
};

const DIMENSIONS: Experiment = {
  name: "dimensions",
  title: "The estimated dimension",
  protocol: "Over the first ten of those splits.",
  header: ["Data", ...plainColumns(0, "r")],
  published: Object.fromEntries(
    [7366, 4407, 2521, 2187, 28118, 16997, 9796, 9422].map((
      r,
      i,
    ) => [`${SETS[i % 4][0]}, ${i < 4 ? 60 : 10}%`, [r]]),
  ),
  claims: [
    claim(
      "own",
      "r is within 5% of the paper's",
      (f) => each(f.rows, (row) => 5 - 100 * Math.abs(f.mean(row, "r") / f.published(row, "r") - 1)),
    ),
  ],
  measure: (context) => bySetAndShare(context, context.quick ? 2 : 10, [dimensionOf]),
};

const DIGITS: Experiment = {
  name: "digits",
  title: "What unlabelled rows add",
  protocol:
    "Accuracy in percent over ten splits of the 3,874 USPS images of 1 to 4, with pixels from −1 to 1 and the paper's gamma of 0.1.",
  header: ["Labelled", ...scoreColumns("GWPC", "KTDA", "Consistency", "Its defaults")],
  published: { "10%": [96.73, 96.61, 98.04], "1%": [90.84, 90.44, 96.17] },
  publishedRuns: 100,
  rivals: ["Consistency"],
  differences:
    "The paper gives no scale; this one fits its figures for GWPC and consistency. Two images then have a kernel of almost 0, so the norms of the class means decide KTDA's rule. With pixels from 0 to 1 both interpolations pass the paper, and consistency falls to about 60.",
  claims: [
    claim(
      "own",
      "with 1% labelled, the default graph gains 2 points on both interpolations",
      (f) => each(["GWPC", "KTDA"], (column) => f.mean("1%", "Its defaults") - f.mean("1%", column) - 2),
    ),
  ],
  measure(context) {
    const { quick } = context,
      images = readSample(context, "images/usps.train.csv.gz", "images/usps.test.csv.gz");
    const wanted = positionsWhere(
      images.data.rows,
      (row) => [1, 2, 3, 4].includes(Number(images.labels[row])),
    );
    const all = rowsOf(images, wanted.subarray(0, quick ? 1500 : undefined));
    return (quick ? [1] : [10, 1]).map((percent) => [
      `${percent}%`,
      ...[gwpc, ktda, consistency(true), consistency(false)].map((method) =>
        splitsOf(all, percent / 100, quick ? 2 : 10).map((split) => method(all, split, 0.1))
      ),
    ]);
  },
};

function completionErrors(context: Context): number[][] {
  const { data } = standardized(context, "Wdbc"),
    columns = range(data.columns),
    rows = range(context.quick ? 150 : data.rows);
  const [truth, auxiliary] = [0, 1].map((odd) =>
    gramMatrix(gaussianKernel(1 / 15), entriesOf(data, rows, columns.filter((j) => j % 2 === odd)))
  );
  const results = seeds(context.quick ? 1 : 5).map((seed) => {
    const missing = new Set(holdOut(rows.length, 0.4, { seed }).test),
      isHidden = (at: number): boolean =>
        missing.has(at % rows.length) || missing.has(Math.floor(at / rows.length));
    const partial = new Matrix(
      rows.length,
      rows.length,
      truth.data.map((value, at) => isHidden(at) ? NaN : value),
    );
    const wanted = truth.data.filter((_, at) => isHidden(at)),
      level = mean(partial.data.filter((_, at) => !isHidden(at)));
    const guesses = [
      truth.data.map(() => level),
      auxiliary.data,
      ...[{}, { calibrate: false }, { method: "spectral" } as const].map((options) =>
        completeKernel(partial, auxiliary, options).kernel.data
      ),
    ];
    return guesses.map((guess) => {
      const errors = guess.filter((_, at) => isHidden(at)).map((value, i) => value - wanted[i]);
      return Math.sqrt(dot(errors, errors) / errors.length);
    });
  });
  return byColumn(results);
}

const COMPLETION: Experiment = {
  name: "completion",
  title: "Completing a kernel",
  protocol:
    "The root mean square error of the hidden entries, over five choices of 40% of Wdbc's rows. The kernel is a Gaussian on every other feature, and the auxiliary one on the rest. The paper has no such experiment.",
  header: [
    "",
    ...plainColumns(3, "Mean entry", "Auxiliary", "Wishart", "Uncalibrated, as in the paper", "Spectral"),
  ],
  claims: [
    claim(
      "own",
      "both methods beat the auxiliary kernel itself",
      (f) =>
        each(["Wishart", "Spectral"], (column) => f.mean("Error", "Auxiliary") - f.mean("Error", column)),
    ),
  ],
  measure: (context) => [["Error", ...completionErrors(context)]],
};

export const TRANSDUCTIVE_KERNELS: Reproduction = {
  name: "transductive-kernels",
  citation: 'Zhang, Kwok and Yeung, "Model-based transductive learning of the kernel matrix", 2006',
  experiments: [BENCHMARKS, DIMENSIONS, DIGITS, COMPLETION],
};
