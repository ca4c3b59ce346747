import {
  accuracy,
  fitMethod,
  fitTagger,
  gaussianKernel,
  holdOut,
  normalizedKernel,
  polynomialKernel,
  Random,
} from "../../mod.ts";
import { argmax, mean } from "../../src/core/arrays.ts";
import { joined, readLetters, tokenAccuracy } from "./sentences.ts";
import {
  type Context,
  type Experiment,
  partsOf,
  readSample,
  type Reproduction,
  rowsOf,
  type Sample,
  seeds,
  spread,
} from "./support.ts";

const SETS: readonly [name: string, file: string, train: number, variance: number, published: number][] = [
  ["Wine", "wine.csv", 120, 10, 1.72],
  ["Glass", "glass.csv", 130, 10, 20.24],
  ["Vehicle", "vehicle.csv", 600, 10, 26.42],
  ["Segment", "segment.csv.gz", 1500, 0.1, 3.95],
];
const PENALTIES = [0.001, 0.01, 0.1, 1, 10, 100, 1000];

function randomSplit(sample: Sample, count: number, seed: number): Sample[] {
  const order = new Random(seed).permutation(sample.data.rows);
  return [order.subarray(0, count), order.subarray(count)].map((rows) => rowsOf(sample, rows));
}

/** The paper's model: no bias, and exp(−d²/σ²) on standardised features. */
function errorAt(train: Sample, test: Sample, variance: number, lambda: number, more: object = {}): number {
  const model = fitMethod("kernel-logistic", train.data, train.labels, {
    gamma: 1 / variance,
    C: 1 / lambda,
    biasVariance: 0,
    task: "classify",
    ...more,
  });
  return 100 * (1 - accuracy(test.labels, model.predict(test.data) as string[]));
}

function tables(context: Context): Experiment {
  const sets = SETS.slice(0, context.quick ? 3 : 4);
  const errors = sets.map(([, file, count, variance]) => {
    const sample = readSample(context, `tabular/${file}`);
    return seeds(context.quick ? 2 : 10).map((seed) => {
      const [train, test] = randomSplit(sample, count, seed);
      const sweep = (from: Sample, on: Sample): number[] =>
        PENALTIES.map((share) => errorAt(from, on, variance, share * from.data.rows));
      const tested = sweep(train, test);
      const held = sweep(...partsOf(train, holdOut(count, 0.25, { seed })));
      return [Math.min(...tested), tested[argmax(held.map((error) => -error))]];
    });
  });
  return {
    title: "Kernel logistic regression",
    protocol:
      "Error in percent over 10 random splits of the paper's sizes, with its kernel widths and λ/N among 0.001, 0.01, ..., 1000. The paper's protocol takes the best λ on the test rows. The clean one takes it on a quarter of the training rows.",
    table: [
      ["Set", "Published", "Ours, paper's protocol", "Ours, clean"],
      ...sets.map((
        [name, , , , published],
        i,
      ) => [name, published, ...[0, 1].map((kind) => spread(errors[i].map((pair) => pair[kind])))]),
    ],
    differences:
      "The paper gives one split of each set, and does not say which. On Glass its figure is well below our mean.",
    claims: {
      "Wine and Vehicle are within 4 points of the paper, or better": [0, 2].every((i) =>
        mean(errors[i].map(([best]) => best)) < SETS[i][4] + 4
      ),
    },
  };
}

function letter(context: Context): Experiment {
  const [train, test] = randomSplit(
    readSample(context, "tabular/letter.train.csv.gz", "tabular/letter.test.csv"),
    15_000,
    0,
  );
  const runs = [{}, { cacheBytes: 1 }].map((options) => {
    const start = performance.now();
    return [errorAt(train, test, 0.1, 0.01, options), (performance.now() - start) / 1000];
  });
  return {
    title: "Letter, one row at a time",
    protocol:
      "15,000 rows train and 5,000 test, with σ² = 0.1 and λ = 0.01, to a duality gap of 0.01%. Times are from one run on two cores, and include prediction.",
    table: [
      ["Kernel rows", "Error (%)", "Seconds"],
      ["Published, one at a time", 4.7, "over two days"],
      ...["Cached", "One at a time"].map((name, i) => [name, runs[i][0].toFixed(2), runs[i][1].toFixed(0)]),
    ],
    differences: "The split is ours, and so is the stopping rule.",
    claims: {
      "The error is within a point of the paper's, and the same in both modes": runs[0][0] < 5.7 &&
        runs[0][0] === runs[1][0],
    },
  };
}

function chains(context: Context): Experiment {
  const [train, ...others] = readLetters(context), test = joined(others);
  const rows = [["Pixels", undefined], ["Gaussian", [gaussianKernel(0.1)]], ["Quadratic", [
    normalizedKernel(polynomialKernel(2)),
  ]]] as const;
  const models = rows.map(([, kernels]) =>
    fitTagger(
      train.inputs,
      train.labels,
      kernels ? { method: "kernel-crf", kernels } : { method: "crf", pairs: "all" },
    )
  );
  const scores = models.map((model) => tokenAccuracy(model, test));
  return {
    title: "The kernel CRF on handwriting",
    protocol: "Training on fold 0 of the OCR letters and testing on the other nine, with default options.",
    table: [
      ["Features", "Letters right (%)", "Passes"],
      ...rows.map(([name], i) => [name, scores[i].toFixed(2), models[i].report.iterations]),
    ],
    differences:
      "The paper derives the structured form and does not test it. Ours [takes another step](methods.md#dual-optimization-of-conditional-probability-models).",
    claims: { "Both kernels beat the plain CRF": Math.min(scores[1], scores[2]) > scores[0] },
  };
}

export const DUAL_SMO: Reproduction = {
  name: "dual-smo",
  citation: 'Memisevic, "Dual optimization of conditional probability models", 2006',
  *run(context) {
    yield tables(context);
    if (!context.quick) yield* [letter, chains].values().map((experiment) => experiment(context));
  },
};
