import {
  accuracy,
  fitMethod,
  fitTagger,
  gaussianKernel,
  holdOut,
  normalizedKernel,
  polynomialKernel,
  Random,
  type TaggerOptions,
} from "../../../mod.ts";
import { argmax } from "../../../src/core/arrays.ts";
import {
  claim,
  each,
  errorColumns,
  type Experiment,
  plainColumns,
  type Reproduction,
  scoreColumns,
} from "../experiment.ts";
import { joined, type Labelled, readLetters, someOf, tokenAccuracy } from "../sentences.ts";
import { bestOf, byColumn, partsOf, readSample, rowsOf, type Sample, seeds } from "../support.ts";

const SETS: readonly [name: string, file: string, train: number, variance: number, splits: number][] = [
  ["Wine", "wine.csv", 120, 10, 100],
  ["Glass", "glass.csv", 130, 10, 100],
  ["Vehicle", "vehicle.csv", 600, 10, 10],
  ["Segment", "segment.csv.gz", 1500, 0.1, 10],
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

const TABLES: Experiment = {
  name: "tables",
  title: "Kernel logistic regression",
  protocol:
    "Error in percent over random splits of the paper's sizes, 100 of the small sets and 10 of the others, with its widths and λ/N from 0.001 to 1000. The paper takes the best λ on the test rows; the clean figure takes it on a quarter of the training rows.",
  header: ["Set", ...errorColumns("Paper's protocol"), ...plainColumns(2, "Clean", "Best split")],
  published: { Wine: [1.72], Glass: [20.24], Vehicle: [26.42], Segment: [3.95] },
  publishedRuns: 1,
  differences:
    "The paper gives one split of each set. Glass has 84 test rows, and its figure is what the luckiest of our splits gives. The solver's duality gap is closed on all of them, so no other solver of this problem would differ.",
  measure: (context) =>
    SETS.slice(0, context.quick ? 3 : undefined).map(([name, file, count, variance, splits]) => {
      const sample = readSample(context, `tabular/${file}`);
      const [best, clean] = byColumn(
        seeds(context.quick ? 2 : splits).map((seed) => {
          const [train, test] = randomSplit(sample, count, seed);
          const sweep = (from: Sample, on: Sample): number[] =>
            PENALTIES.map((share) => errorAt(from, on, variance, share * from.data.rows));
          const tested = sweep(train, test);
          const held = sweep(...partsOf(train, holdOut(count, 0.25, { seed })));
          return [Math.min(...tested), tested[argmax(held.map((error) => -error))]];
        }),
      );
      return [name, best, clean, Math.min(...best)];
    }),
};

const LETTER: Experiment = {
  name: "letter",
  title: "Letter, one kernel row at a time",
  protocol:
    "Three random splits into 15,000 and 5,000 rows, with σ² = 0.1 and λ = 0.01, to a duality gap of 0.01%.",
  header: ["Kernel rows", ...errorColumns("Error (%)")],
  published: { "One at a time": [4.7] },
  publishedRuns: 1,
  claims: [
    claim(
      "own",
      "both modes make the same errors",
      (f) => f.mean("Cached", "Error (%)") === f.mean("One at a time", "Error (%)"),
    ),
  ],
  isLong: true,
  measure(context) {
    const sample = readSample(context, "tabular/letter.train.csv.gz", "tabular/letter.test.csv");
    return Object.entries({ "Cached": {}, "One at a time": { cacheBytes: 1 } }).map(([name, options]) => [
      name,
      seeds(3).map((seed) => {
        const [train, test] = randomSplit(sample, 15_000, seed);
        return errorAt(train, test, 0.1, 0.01, options);
      }),
    ]);
  },
};

const CHAINS: Experiment = {
  name: "chains",
  title: "The kernel CRF on handwriting",
  protocol:
    "Fold 0 of the OCR letters trains, and the other nine test. A quarter of fold 0 chooses C among three powers of 10. The paper derives this form and does not test it.",
  header: ["Features", ...scoreColumns("Letters right (%)"), ...plainColumns(undefined, "C")],
  claims: [
    claim(
      "own",
      "both kernels beat the plain CRF by 5 points",
      (f) =>
        each(
          ["Gaussian", "Quadratic"],
          (row) => f.mean(row, "Letters right (%)") - f.mean("Pixels", "Letters right (%)") - 5,
        ),
    ),
  ],
  isLong: true,
  measure(context) {
    const [all, ...others] = readLetters(context), { train, test } = holdOut(all.inputs.length, 0.25);
    const rows: [string, TaggerOptions<string>, number[]][] = [
      ["Pixels", { method: "crf", pairs: "all" }, [0.1, 1, 10]],
      ["Gaussian", { method: "kernel-crf", kernels: [gaussianKernel(0.1)] }, [10, 100, 1000]],
      ["Quadratic", { method: "kernel-crf", kernels: [normalizedKernel(polynomialKernel(2))] }, [
        10,
        100,
        1000,
      ]],
    ];
    return rows.map(([name, options, costs]) => {
      const score = ({ inputs, labels }: Labelled, C: number, held: Labelled): number =>
        tokenAccuracy(fitTagger(inputs, labels, { ...options, C }), held);
      const C = bestOf(costs, (C) => score(someOf(all, train), C, someOf(all, test)));
      return [name, score(all, C, joined(others)), C];
    });
  },
};

export const DUAL_SMO: Reproduction = {
  name: "dual-smo",
  citation: 'Memisevic, "Dual optimization of conditional probability models", 2006',
  experiments: [TABLES, LETTER, CHAINS],
};
