import {
  fitIncrementalKernelPca,
  fitKernelPca,
  fitKnn,
  gaussianKernel,
  type KernelEmbedding,
  Matrix,
  polynomialKernel,
  Random,
  subspaceDistance,
} from "../../../mod.ts";
import { positionsWhere, range } from "../../../src/core/arrays.ts";
import { typicalGamma } from "../../../src/kernels/data/points.ts";
import { findMethod } from "../../../src/methods/table/table.ts";
import {
  claim,
  type Context,
  each,
  errorColumns,
  type Experiment,
  plainColumns,
  type Reproduction,
  shared,
} from "../experiment.ts";
import { byColumn, errorOf, readSample, rowsOf, type Sample, seeds, shrunkImages } from "../support.ts";

/** The paper's noisy parabola. */
export function parabola(count: number, seed: number): Matrix {
  const random = new Random(seed);
  return Matrix.from(
    Array.from({ length: count }, () => 2 * random.uniform() - 1).map((
      x,
    ) => [x, x * x + 0.2 * random.normal()]),
  );
}

const CURVES: Experiment = {
  name: "parabola",
  title: "Parabola",
  protocol:
    "The distance between the leading three components and those of batch kernel PCA after 1,000 points, over 100 generated sets. Six components are tracked, in batches of 30, with 10 pre-images each.",
  header: [
    "Kernel",
    { name: "Compressed", better: "lower" },
    ...plainColumns(undefined, "Its worst", "Uncompressed"),
  ],
  published: { "Gaussian": [0.07], "Degree 2": [0.08] },
  publishedRuns: 1,
  differences:
    "Our reduced sets take a stored point in place of the pre-image when that is better, which in two dimensions is almost exact.",
  claims: [
    claim(
      "own",
      "no set's distance is above 0.08",
      (f) => each(f.rows, (row) => 0.08 - f.mean(row, "Its worst")),
    ),
  ],
  measure: ({ quick }) =>
    Object.entries({ "Gaussian": gaussianKernel(0.5), "Degree 2": polynomialKernel(2) }).map(
      ([name, kernel]) => {
        const [compressed, whole] = byColumn(
          seeds(quick ? 3 : 100).map((seed) => {
            const rows = parabola(1000, seed),
              options = { kernel, components: 3 },
              batch = fitKernelPca(rows, options);
            return [true, false].map((compress) =>
              subspaceDistance(batch, fitIncrementalKernelPca(rows, { ...options, compress }))
            );
          }),
        );
        return [name, compressed, Math.max(...compressed), whole];
      },
    ),
};

function readDigits(context: Context, file: string): Sample {
  const { data, labels } = readSample(context, `images/${file}`);
  const small = shrunkImages(data, 28, 2);
  return rowsOf({
    data: new Matrix(small.rows, small.columns, small.data.map((pixel) => pixel / 255)),
    labels,
  }, new Random(0).permutation(data.rows));
}

const testDigits = shared((context) => readDigits(context, "mnist.test.csv.gz"));

const THREES: Experiment = {
  name: "threes",
  title: "Digit 3",
  protocol:
    "The same distance for the leading six of 20 components, on 1,000 MNIST images at 14×14 pixels, with the default Gaussian.",
  header: ["", ...plainColumns(3, "Compressed", "Uncompressed")],
  differences: "The paper's residuals are not compared: they beat batch kernel PCA, which is optimal.",
  claims: [
    claim("paper", "on images the distance ends at 2 or less", (f) => 2 - f.mean("Distance", "Compressed")),
  ],
  measure(context) {
    const test = testDigits(context);
    const { data } = rowsOf(
      test,
      positionsWhere(test.labels.length, (row) => test.labels[row] === "3").subarray(0, 1000),
    );
    const options = { gamma: typicalGamma(data), components: 6 }, batch = fitKernelPca(data, options);
    const distances = [true, false].map((compress) =>
      subspaceDistance(batch, fitIncrementalKernelPca(data, { ...options, rank: 20, compress }))
    );
    return [["Distance", ...distances]];
  },
};

const RECOGNITION: Experiment = {
  name: "recognition",
  title: "Recognition",
  protocol:
    "Error in percent of 10-NN on 36 components of those images. The published figures are for Yale B, which has no open licence.",
  header: ["Kernel", ...errorColumns("Batch of 1,000", "Stream of 1,000", "Stream of 5,000")],
  published: { "Gaussian": [65.92, 66.84, 46.58], "Degree 2": [49.61, 50.26, 26.97] },
  claims: [
    claim(
      "paper",
      "the stream is within a point of the batch",
      (f) =>
        each(f.rows, (row) => 1 - Math.abs(f.mean(row, "Stream of 1,000") - f.mean(row, "Batch of 1,000"))),
    ),
    claim(
      "paper",
      "the longer stream gains, here 3 points",
      (f) => each(f.rows, (row) => f.mean(row, "Batch of 1,000") - f.mean(row, "Stream of 5,000") - 3),
    ),
  ],
  isLong: true,
  measure(context) {
    const train = readDigits(context, "mnist5k.train.csv.gz"), few = rowsOf(train, range(1000));
    const errorWith = ({ data, labels }: Sample, embedding: KernelEmbedding): number =>
      errorOf(fitKnn(data, labels, { embedding, neighbours: 10 }), testDigits(context));
    const kernels = { "Gaussian": gaussianKernel(typicalGamma(few.data)), "Degree 2": polynomialKernel(2) };
    return Object.entries(kernels).map(([name, kernel]) => [
      name,
      errorWith(few, fitKernelPca(few.data, { kernel, components: 36 })),
      ...[few, train].map((rows) =>
        errorWith(rows, fitIncrementalKernelPca(rows.data, { kernel, components: 36, rank: 36 }))
      ),
    ]);
  },
};

export const INCREMENTAL_PCA: Reproduction = {
  name: "incremental-kernel-pca",
  citation: findMethod("incremental-kernel-pca").citation,
  experiments: [CURVES, THREES, RECOGNITION],
};
