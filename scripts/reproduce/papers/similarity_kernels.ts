import {
  accuracy,
  fitMklClassifier,
  fitSvc,
  gaussianKernel,
  gramMatrix,
  kFold,
  learnKernels,
  Matrix,
  Random,
  readFasta,
  repairSpectrum,
  type SimilarityOptions,
  type Split,
} from "../../../mod.ts";
import { mean, pick, range } from "../../../src/core/arrays.ts";
import {
  claim,
  type Context,
  each,
  type Experiment,
  type Figures,
  type Reproduction,
  type Row,
  scoreColumns,
} from "../experiment.ts";
import { bestOf, combinations, readSample, type Sample, seeds, standardizedParts } from "../support.ts";

/** Of each class: the rows in all, and those that train. */
const CLASS_ROWS = 70, CLASS_TRAINING = 50;
const COSTS = [0.3, 3];

const SETS = {
  Sonar: "sonar",
  Liver: "liver-bupa",
  Ionosphere: "ionosphere",
  Diabetes: "pima",
  Heart: "heart-statlog",
};
const REPAIRS = ["clip", "flip", "shift"] as const, LOSSES = ["ESKL l1", "ESKL Frobenius", "ESKL squared"];

/** Labels every row, from the similarities among all of them and the labels of some. */
type Predict = (
  matrices: readonly Matrix[],
  labels: readonly (string | null)[],
  settings: Record<string, number>,
) => string[];
type Method = readonly [name: string, predict: Predict, grid: Record<string, number>[]];

function among(matrices: readonly Matrix[], rows: ArrayLike<number>, columns: ArrayLike<number>): Matrix {
  return Matrix.from(Array.from(rows, (row) => matrices.flatMap((matrix) => pick(matrix.row(row), columns))));
}

function learner(name: string, options: SimilarityOptions, rho?: readonly number[]): Method {
  const predict: Predict = (matrices, labels, settings) =>
    learnKernels(among(matrices, range(labels.length), range(labels.length)), labels, {
      kernels: "precomputed",
      tolerance: 0.01,
      maxIterations: 50,
      ...options,
      ...settings,
    }).predictions;
  return [name, predict, combinations(rho ? { C: COSTS, rho } : { C: COSTS })];
}

function baseline(name: string, isMkl: boolean): Method {
  const predict: Predict = (matrices, labels, { C }) => {
    const known = seeds(labels.length).filter((row) => labels[row] !== null),
      truth = pick(labels, known) as string[];
    const features = among(
      isMkl ? matrices.map((matrix) => repairSpectrum(matrix, "clip")) : matrices,
      range(labels.length),
      known,
    );
    const train = features.selectRows(known);
    return (isMkl
      ? fitMklClassifier(train, truth, { kernels: "precomputed", C })
      : fitSvc(train, truth, { kernel: "linear", C })).predict(features);
  };
  return [name, predict, combinations({ C: [0.03, ...COSTS] })];
}

/** Tunes by three folds of the training rows, and then labels the test rows. Both steps are transductive. */
function accuracyOf(
  [, predict, grid]: Method,
  matrices: readonly Matrix[],
  labels: readonly string[],
  { train, test }: Split,
): number {
  const score = (
    own: readonly Matrix[],
    truth: readonly string[],
    hidden: Int32Array,
    settings: Record<string, number>,
  ): number =>
    accuracy(
      pick(truth, hidden),
      pick(predict(own, truth.map((label, row) => hidden.includes(row) ? null : label), settings), hidden),
    );
  const inner = matrices.map((matrix) => among([matrix], train, train)),
    known = pick(labels, train),
    folds = kFold(train.length, 3, { stratify: known });
  return 100 *
    score(
      matrices,
      labels,
      test,
      bestOf(grid, (settings) => mean(folds.map((fold) => score(inner, known, fold.test, settings)))),
    );
}

/** Equally many random rows of two classes, the training ones first. */
function balancedRows(
  labels: readonly string[],
  classes: readonly string[],
  seed: number,
): [rows: number[], split: Split] {
  const order = [...new Random(seed).permutation(labels.length)],
    members = classes.map((label) => order.filter((row) => labels[row] === label));
  const rows = seeds(2 * CLASS_ROWS).map((i) => members[i % 2][i >> 1]), all = range(rows.length);
  return [rows, { train: all.slice(0, 2 * CLASS_TRAINING), test: all.slice(2 * CLASS_TRAINING) }];
}

function noisyProblem(sample: Sample, seed: number): [Matrix[], string[], Split] {
  const [rows, split] = balancedRows(sample.labels, [...new Set(sample.labels)], seed),
    random = new Random(seed);
  const [, { data, labels }] = standardizedParts(sample, {
    train: Int32Array.from(pick(rows, split.train)),
    test: Int32Array.from(rows),
  });
  const gram = gramMatrix(gaussianKernel(1 / data.columns), data);
  const noise = new Matrix(rows.length, rows.length, gram.data.map(() => random.normal())),
    mirrored = noise.transpose();
  const noisy = gram.data.map((value, at) => value + 0.05 * (noise.data[at] + mirrored.data[at]));
  return [[new Matrix(rows.length, rows.length, noisy)], [...labels], split];
}

const NOISY: Experiment = {
  name: "noisy",
  title: "Five sets with a noisy kernel",
  protocol:
    "Accuracy in percent over five balanced splits of 100 and 40 rows. The similarity is a Gaussian kernel plus 0.1 (E + Eᵀ)/2 for standard normal E. Kernels are learned over both parts, and three folds of the training rows choose C and rho.",
  header: ["Data", ...scoreColumns(...REPAIRS, ...LOSSES)],
  published: {
    Sonar: [71.5, 72.5, 76.5, 75.5, 73.0, 75.5],
    Liver: [57.6, 54.5, 55.5, 61.0, 62.8, 60.7],
    Ionosphere: [87.3, 89.6, 91.2, 88.5, 91.2, 91.5],
    Diabetes: [63.9, 58.7, 64.4, 73.3, 73.5, 69.8],
    Heart: [73.3, 63.8, 75.8, 78.8, 78.8, 76.3],
  },
  publishedRuns: 5,
  rivals: REPAIRS,
  measure(context) {
    const { quick } = context;
    const methods = [
      ...REPAIRS.map((method) => learner(method, { method })),
      learner(LOSSES[0], { loss: "l1" }, quick ? [0.1] : [0.01, 0.1, 1]),
      learner(LOSSES[1], { loss: "frobenius" }, quick ? [10] : [3, 30, 300]),
      learner(LOSSES[2], {}, quick ? [1] : [0.1, 1, 10]),
    ];
    return Object.entries(SETS).slice(quick ? -1 : 0).map(([name, file]) => {
      const sample = readSample(context, `tabular/${file}.csv`),
        problems = seeds(quick ? 1 : 5).map((seed) => noisyProblem(sample, seed));
      return [name, ...methods.map((method) => problems.map((problem) => accuracyOf(method, ...problem)))];
    });
  },
};

/** The best score of an alignment, for the gain of a match and the costs of a mismatch and of a gap. */
function alignmentScore(
  a: string,
  b: string,
  [match, mismatch, gap]: readonly number[],
  isLocal: boolean,
): number {
  const floor = isLocal ? 0 : -Infinity,
    row = Float64Array.from(range(b.length + 1), (j) => Math.max(floor, -gap * j));
  let best = 0;
  for (let i = 1; i <= a.length; i++) {
    let diagonal = row[0];
    row[0] = Math.max(floor, -gap * i);
    for (let j = 1; j <= b.length; j++) {
      const score = Math.max(
        floor,
        diagonal + (a.charCodeAt(i - 1) === b.charCodeAt(j - 1) ? match : -mismatch),
        row[j] - gap,
        row[j - 1] - gap,
      );
      diagonal = row[j];
      best = Math.max(best, row[j] = score);
    }
  }
  return isLocal ? best : row[b.length];
}

function alignmentRows({ folder, quick }: Context): Row[] {
  const records = readFasta(`${folder}/bio/splice.fasta.gz`),
    all = records.map(({ description }) => description);
  const measures = [
    (a: string, b: string) => alignmentScore(a, b, [2, 1, 1], true),
    (a: string, b: string) => alignmentScore(a, b, [1, 1, 1], false),
    (a: string, b: string) => a.length + alignmentScore(a, b, [0, 1, 1], false),
  ];
  const rho = quick ? [10] : [1, 10, 100];
  const methods = [
    baseline("As features", false),
    learner("Clip", { method: "clip" }),
    baseline("MKL on clipped matrices", true),
    ...(["eskl", "emkl", "rekl"] as const).map((method) => learner(method.toUpperCase(), { method }, rho)),
  ];
  const problems = seeds(quick ? 1 : 5).map((seed): [Matrix[], string[], Split] => {
    const [rows, split] = balancedRows(all, ["EI", "IE"], seed),
      sequences = rows.map((row) => records[row].sequence);
    const matrices = measures.map((measure) =>
      Matrix.from(sequences.map((a) => sequences.map((b) => measure(a, b) / measure(a, a))))
    );
    return [matrices, pick(all, rows), split];
  });
  return methods.map((method) => [method[0], problems.map((problem) => accuracyOf(method, ...problem))]);
}

const BASELINES = ["As features", "Clip", "MKL on clipped matrices"], LEARNERS = ["ESKL", "EMKL", "REKL"];
const leadOf = (f: Figures, row: string): number =>
  f.mean(row, "Accuracy") - Math.max(...BASELINES.map((other) => f.mean(other, "Accuracy")));

const ALIGNMENTS: Experiment = {
  name: "alignments",
  title: "Three alignment scores",
  protocol:
    "The same for donor against acceptor sites of the UCI splice data, with local, global and edit similarity. The published figures are for SCOP proteins.",
  header: ["Method", ...scoreColumns("Accuracy")],
  published: Object.fromEntries(
    [...BASELINES, ...LEARNERS].map((name, i) => [name, [[72.6, 76.7, 77.5, 80.2, 83.0, 83.0][i]]]),
  ),
  claims: [
    claim(
      "paper",
      "the three learners improve on the other methods",
      (f) => each(LEARNERS, (row) => leadOf(f, row)),
    ),
    claim(
      "own",
      "they are within 3 points of the best of those",
      (f) => each(LEARNERS, (row) => leadOf(f, row) + 3),
    ),
  ],
  measure: alignmentRows,
};

export const SIMILARITY_KERNELS: Reproduction = {
  name: "similarity-kernels",
  citation:
    'Kundu, Tankasali, Bhattacharyya and Ben-Tal, "Efficient algorithms for learning kernels from multiple similarity matrices with general convex loss functions", 2010',
  experiments: [NOISY, ALIGNMENTS],
  incomparable: () => "It gives neither its sizes nor its noise, and its proteins cannot be recovered",
};
