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
} from "../../mod.ts";
import { mean, positionsWhere, range } from "../../src/core/arrays.ts";
import { typicalGamma } from "../../src/kernels/data/points.ts";
import { findMethod } from "../../src/methods/table/table.ts";
import {
  type Context,
  errorOf,
  type Experiment,
  readSample,
  type Reproduction,
  rowsOf,
  type Sample,
  seeds,
  shrunkImages,
} from "./support.ts";

/** The paper's noisy parabola. */
export function parabola(count: number, seed: number): Matrix {
  const random = new Random(seed);
  return Matrix.from(
    Array.from({ length: count }, () => 2 * random.uniform() - 1).map((
      x,
    ) => [x, x * x + 0.2 * random.normal()]),
  );
}

function curves({ quick }: Context): Experiment {
  const kernels = [["Gaussian, σ = 1", gaussianKernel(0.5), 0.07], [
    "Degree 2",
    polynomialKernel(2),
    0.08,
  ]] as const;
  const distances = kernels.map(([, kernel]) => {
    const bySet = seeds(quick ? 3 : 100).map((seed) => {
      const rows = parabola(1000, seed);
      const options = { kernel, components: 3 };
      const batch = fitKernelPca(rows, options);
      return [false, true].map((compress) =>
        subspaceDistance(batch, fitIncrementalKernelPca(rows, { ...options, compress }))
      );
    });
    return [0, 1].map((form) => bySet.map((pair) => pair[form]));
  });
  return {
    title: "Parabola",
    protocol:
      "The distance between the leading three components and those of batch kernel PCA, after 1,000 points, over 100 generated sets. Six components are tracked, in batches of 30, with 10 pre-images each.",
    table: [
      ["Kernel", "Published, one run", "Ours, compressed: mean", "Worst", "Ours, uncompressed: mean"],
      ...kernels.map((
        [name, , published],
        k,
      ) => [
        name,
        published,
        ...[mean(distances[k][1]), Math.max(...distances[k][1]), mean(distances[k][0])].map((value) =>
          value.toExponential(1)
        ),
      ]),
    ],
    differences:
      "Our reduced sets take a stored point in place of the pre-image whenever that removes more error, which in two dimensions makes compression almost exact. We also repair the paper's orthogonalisation, which as printed changes nothing. Distances near 1e-7 are the resolution of the arccosine.",
    claims: { "Every distance is at most 0.08": distances.flat(2).every((distance) => distance <= 0.08) },
  };
}

function readDigits(context: Context, file: string): Sample {
  const { data, labels } = readSample(context, `images/${file}`);
  const small = shrunkImages(data, 28, 2);
  return rowsOf({
    data: new Matrix(small.rows, small.columns, small.data.map((pixel) => pixel / 255)),
    labels,
  }, new Random(0).permutation(data.rows));
}

function threes(test: Sample): Experiment {
  const { data } = rowsOf(
    test,
    positionsWhere(test.labels.length, (row) => test.labels[row] === "3").subarray(0, 1000),
  );
  const options = { gamma: typicalGamma(data), components: 6 };
  const batch = fitKernelPca(data, options);
  const distances = [false, true].map((compress) =>
    subspaceDistance(batch, fitIncrementalKernelPca(data, { ...options, rank: 20, compress }))
  );
  return {
    title: "Digit 3",
    protocol:
      "The same distance for the leading six of 20 components, on 1,000 MNIST images at 14×14 pixels, with a Gaussian kernel of the default width.",
    table: [["Published, over four image sets", "Ours, compressed", "Ours, uncompressed"], [
      "0.2 to 2.0",
      distances[1].toFixed(3),
      distances[0].toFixed(3),
    ]],
    differences:
      "In many dimensions each compression loses a little. The pixel scale behind the paper's width is unknown. Its table of residuals is not compared: they exceed 1 under a kernel of unit length, and beat batch kernel PCA, which is optimal.",
    claims: { "The compressed distance is below the paper's largest": distances[1] < 2 },
  };
}

function recognition(train: Sample, test: Sample): Experiment {
  const few = rowsOf(train, range(1000));
  const kernels = [["Gaussian", gaussianKernel(typicalGamma(few.data)), "65.92 / 66.84 / 46.58"], [
    "Degree 2",
    polynomialKernel(2),
    "49.61 / 50.26 / 26.97",
  ]] as const;
  const errorWith = ({ data, labels }: Sample, embedding: KernelEmbedding): number =>
    errorOf(fitKnn(data, labels, { embedding, neighbours: 10 }), test);
  const errors = kernels.map(([, kernel]) => [
    errorWith(few, fitKernelPca(few.data, { kernel, components: 36 })),
    ...[few, train].map((rows) =>
      errorWith(rows, fitIncrementalKernelPca(rows.data, { kernel, components: 36, rank: 36 }))
    ),
  ]);
  return {
    title: "Recognition",
    protocol:
      "Error in percent of 10-NN on 36 components, with MNIST images at 14×14 pixels and its 10,000 test images.",
    table: [
      [
        "Kernel",
        "Batch, 1,000 images",
        "Stream, 1,000",
        "Stream, 5,000",
        "Published on Yale B, in that order",
      ],
      ...kernels.map(([name, , published], k) => [
        name,
        ...errors[k].map((error) => error.toFixed(2)),
        published,
      ]),
    ],
    differences:
      "Yale B has no open licence, so only the pattern can be compared. As in the paper, the longer stream also gives the neighbour rule more images.",
    claims: {
      "At 1,000 images the stream is within a point of the batch": errors.every(([batch, stream]) =>
        Math.abs(batch - stream) <= 1
      ),
      "At 5,000 it gains more than 3 points": errors.every(([batch, , long]) => long < batch - 3),
    },
  };
}

export const INCREMENTAL_PCA: Reproduction = {
  name: "incremental-kernel-pca",
  citation: findMethod("incremental-kernel-pca").citation,
  *run(context): Iterable<Experiment> {
    yield curves(context);
    const test = readDigits(context, "mnist.test.csv.gz");
    yield threes(test);
    if (!context.quick) yield recognition(readDigits(context, "mnist5k.train.csv.gz"), test);
  },
};
