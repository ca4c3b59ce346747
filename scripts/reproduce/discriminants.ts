import { type Classifier, fitGda, fitKdda, fitNearestCentre, type KernelEmbedding } from "../../mod.ts";
import { mean } from "../../src/core/arrays.ts";
import {
  chooseByFolds,
  type Context,
  errorOf,
  type Experiment,
  partsOf,
  perClassSplit,
  readSample,
  type Reproduction,
  type Sample,
  seeds,
  spread,
} from "./support.ts";

/** Each set's files, training rows per class, and published errors of KDDA and GDA with a cross-validated width. */
const SETS: readonly [name: string, files: string[], perClass: number, published: [number, number]][] = [
  ["Wdbc", ["wdbc.csv"], 80, [11.03, 7.36]],
  ["Ionosphere", ["ionosphere.csv"], 40, [23.78, 9]],
  ["Vowel", ["vowel.train.csv", "vowel.test.csv"], 20, [25.23, 16.19]],
  ["Wine", ["wine.csv"], 15, [26.97, 25.29]],
];
const GAMMAS = seeds(10).map((power) => 10 ** -power);

const EMBEDDINGS: readonly ((rows: Sample, gamma: number) => KernelEmbedding)[] = [
  ({ data, labels }, gamma) => fitKdda(data, labels, { gamma }),
  ({ data, labels }, gamma) => fitGda(data, labels, { gamma, ridge: 0, tolerance: 1e-3 }),
  ({ data, labels }, gamma) => fitGda(data, labels, { gamma, ridge: 0 }),
];

function tables(context: Context): Experiment {
  const errors = SETS.map(([, files, perClass]) => {
    const sample = readSample(context, ...files.map((file) => `tabular/${file}`));
    return EMBEDDINGS.map((embed) =>
      seeds(context.quick ? 5 : 30).map((seed) => {
        const [train, test] = partsOf(sample, perClassSplit(sample, perClass, seed));
        const fit = (rows: Sample, gamma: number): Classifier =>
          fitNearestCentre(rows.data, rows.labels, { embedding: embed(rows, gamma) });
        return errorOf(fit(train, chooseByFolds(train, 3, GAMMAS, fit)), test);
      })
    );
  });
  return {
    title: "KDDA and GDA with a cross-validated width",
    protocol:
      "Error in percent with the nearest centre, on raw features, over 30 random splits. σ² is chosen among 1, 10, ..., 1e9 by 3-fold cross-validation on the training rows. GDA has no ridge, and is given at two rank tolerances.",
    table: [
      [
        "Set (training rows per class)",
        "KDDA, published",
        "KDDA, ours",
        "GDA, published",
        "GDA, tolerance 1e-3",
        "GDA, tolerance 1e-10",
      ],
      ...SETS.map((
        [name, , perClass, [kdda, gda]],
        i,
      ) => [
        `${name} (${perClass})`,
        kdda,
        spread(errors[i][0]),
        gda,
        spread(errors[i][1]),
        spread(errors[i][2]),
      ]),
    ],
    differences:
      "The paper takes the number of components that is best on its test rows; we keep all. It does not state GDA's rank tolerance, which decides the result on unscaled features: a small one lets a wide kernel use the features of small variance. The paper's own way of choosing the width is under [fisher-widths](#fisher-widths).",
    claims: {
      "KDDA is within 5 points of the paper on every set": SETS.every(([, , , [kdda]], i) =>
        Math.abs(mean(errors[i][0]) - kdda) < 5
      ),
    },
  };
}

export const DISCRIMINANTS: Reproduction = {
  name: "kernel-discriminants",
  citation: 'Wang, Lu, Plataniotis and Lu, "Gaussian kernel optimization for pattern classification", 2009',
  run: (context) => [tables(context)],
};
