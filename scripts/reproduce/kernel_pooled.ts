import {
  type Classifier,
  fitGda,
  fitKernelPca,
  fitKnn,
  fitPooledSubspace,
  gaussianKernel,
  holdOut,
  type Kernel,
  type KernelEmbedding,
  Matrix,
  polynomialKernel,
} from "../../mod.ts";
import { mean, positionsWhere, range } from "../../src/core/arrays.ts";
import { typicalGamma } from "../../src/kernels/data/points.ts";
import { findMethod } from "../../src/methods/table/table.ts";
import {
  chooseByFolds,
  type Context,
  errorOf,
  type Experiment,
  partsOf,
  readFaces,
  readSample,
  type Reproduction,
  rowsOf,
  type Sample,
  seeds,
} from "./support.ts";

type Embed = (rows: Sample, kernel: Kernel, components: number) => KernelEmbedding;

const METHODS: Readonly<Record<string, Embed>> = {
  "Kernel PCA": ({ data }, kernel, components) => fitKernelPca(data, { kernel, components }),
  "GDA": ({ data, labels }, kernel, components) => fitGda(data, labels, { kernel, components, ridge: 0 }),
  "Pooled": ({ data, labels }, kernel, components) => fitPooledSubspace(data, labels, { kernel, components }),
};

/** Both parts scaled so that the training rows span 0 to 1, with the training median in place of missing values. */
function scaledByTraining(parts: [train: Sample, test: Sample]): Sample[] {
  const known = parts[0].data.transpose().toArray().map((column) =>
    column.filter(Number.isFinite).sort((a, b) => a - b)
  );
  const scale = (value: number, column: number[]): number =>
    ((Number.isNaN(value) ? column[column.length >> 1] : value) - column[0]) / (column.at(-1)! - column[0]);
  return parts.map(({ data, labels }) => ({
    data: Matrix.from(
      data.toArray().map((row) =>
        row.map((value, j) => known[j].at(-1)! > known[j][0] ? scale(value, known[j]) : 0)
      ),
    ),
    labels,
  }));
}

/** Gaussians whose σ is the root mean square distance times 2⁻⁴ to 2³, or polynomials of degree 2 to 4. */
function kernelsOf(family: string, { data }: Sample, quick: boolean): Kernel[] {
  const powers = quick ? [-1, 1] : [-4, -3, -2, -1, 0, 1, 2, 3];
  return family === "polynomial"
    ? [2, 3, 4].map((degree) => polynomialKernel(degree))
    : powers.map((power) => gaussianKernel(typicalGamma(data) / 2 / 4 ** power));
}

/** Each method's mean test error. */
function errorsOf(sample: Sample, family: string, components: number, { quick }: Context): number[] {
  const splits = seeds(quick ? 4 : 10).map((seed) =>
    scaledByTraining(partsOf(sample, holdOut(sample.data.rows, 0.4, { seed, stratify: sample.labels })))
  );
  return Object.values(METHODS).map((embed) => {
    const fit = (rows: Sample, kernel: Kernel): Classifier =>
      fitKnn(rows.data, rows.labels, { neighbours: 3, embedding: embed(rows, kernel, components) });
    return mean(
      splits.map(([train, test]) =>
        errorOf(fit(train, chooseByFolds(train, 3, kernelsOf(family, train, quick), fit)), test)
      ),
    );
  });
}

function completeRows(sample: Sample): Sample {
  return rowsOf(
    sample,
    positionsWhere(sample.data.rows, (row) => sample.data.row(row).every(Number.isFinite)),
  );
}

function tables(context: Context): Experiment {
  const sets: [name: string, Sample, bestWith: string][] = [
    ["Breast cancer", readSample(context, "tabular/ida/breast-cancer.csv"), "polynomial"],
    [
      "Heart Cleveland",
      completeRows(readSample(context, "tabular/heart-cleveland.csv")),
      "Gaussian polynomial",
    ],
    ["Heart Hungarian", readSample(context, "tabular/heart-hungarian.csv"), "Gaussian"],
    ["Ionosphere", readSample(context, "tabular/ionosphere.csv"), "polynomial"],
  ];
  const rows = sets.flatMap(([name, sample, bestWith]) =>
    (context.quick ? ["Gaussian"] : ["Gaussian", "polynomial"]).map((family) => ({
      name: `${name}, ${family}`,
      errors: errorsOf(sample, family, 1, context),
      published: bestWith.includes(family) ? "pooled is best" : "close, or GDA slightly ahead",
    }))
  );
  const means = Object.keys(METHODS).map((_, method) => mean(rows.map(({ errors }) => errors[method])));
  return {
    title: "Four tables at one dimension",
    protocol:
      "Error in percent of 3-NN on one component, over 10 random splits with 60% for training. Features are scaled to the training rows' range, and neighbourhoods have 30 rows. The kernel's setting is chosen by 3-fold cross-validation on the training rows.",
    table: [
      ["Set and kernel", ...Object.keys(METHODS), "Published"],
      ...rows.map((
        { name, errors, published },
      ) => [name, ...errors.map((error) => error.toFixed(1)), published]),
      ["Mean", ...means.map((error) => error.toFixed(1)), ""],
    ],
    differences:
      "The paper gives only curves, so its column repeats what its text claims. It states no grid of widths, no coding of the breast cancer table and no handling of the Hungarian gaps, which we fill with medians. It scales by the range of all rows.",
    claims: { "Pooled subspaces have a lower mean error than kernel PCA": means[2] < means[0] },
  };
}

function faces(context: Context): Experiment {
  const sample = rowsOf(readFaces(context, 4), range(200));
  const counts = context.quick ? [1] : [1, 2, 5, 10, 19];
  const errors = counts.map((count) => errorsOf(sample, "Gaussian", count, context));
  return {
    title: "Faces",
    protocol:
      "The same protocol with Gaussian kernels, on the first 20 people of the ORL faces at 23×28 pixels.",
    table: [
      ["Components", ...Object.keys(METHODS)],
      ...errors.map((row, i) => [counts[i], ...row.map((error) => error.toFixed(1))]),
    ],
    differences:
      "The paper uses 20 people from FERET, which is licensed. It finds pooled subspaces better than kernel PCA and somewhat worse than GDA.",
    claims: {},
  };
}

export const KERNEL_POOLED: Reproduction = {
  name: "kernel-pooled",
  citation: findMethod("kernel-pooled").citation,
  *run(context): Iterable<Experiment> {
    yield tables(context);
    if (!context.quick) yield faces(context);
  },
};
