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
  type PooledSubspaceOptions,
} from "../../../mod.ts";
import { argmax, mean, positionsWhere, range } from "../../../src/core/arrays.ts";
import { typicalGamma } from "../../../src/kernels/data/points.ts";
import { findMethod } from "../../../src/methods/table/table.ts";
import {
  atLeast,
  claim,
  type Context,
  each,
  errorColumns,
  type Experiment,
  type Figures,
  type Reproduction,
  type Row,
} from "../experiment.ts";
import {
  bestOf,
  byColumn,
  errorOf,
  foldErrors,
  partsOf,
  readFaces,
  readSample,
  rowsOf,
  type Sample,
  seeds,
} from "../support.ts";

type Embed = (rows: Sample, kernel: Kernel, components: number) => KernelEmbedding;

const pooled = (options: PooledSubspaceOptions): Embed => ({ data, labels }, kernel, components) =>
  fitPooledSubspace(data, labels, { kernel, components, ...options });
const PCA: Embed = ({ data }, kernel, components) => fitKernelPca(data, { kernel, components });
const GDA: Embed = ({ data, labels }, kernel, components) =>
  fitGda(data, labels, { kernel, components, ridge: 0 });
/** A neighbourhood of all the rows has nothing to adapt. */
const NEIGHBOURHOODS = [
  pooled({}),
  pooled({ neighbourhood: 60 }),
  pooled({ neighbourhood: 1000, adaptations: 0 }),
];
const FAMILIES = ["Gaussian", "polynomial", "either"];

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

/** Gaussians whose σ is the root mean square distance times 2⁻⁴ to 2³. */
function gaussiansOf({ data }: Sample, { quick }: Context): Kernel[] {
  return (quick ? [-1, 1] : [-4, -3, -2, -1, 0, 1, 2, 3]).map((power) =>
    gaussianKernel(typicalGamma(data) / 2 / 4 ** power)
  );
}

function splitsOf(sample: Sample, { quick }: Context): Sample[][] {
  return seeds(quick ? 4 : 10).map((seed) =>
    scaledByTraining(partsOf(sample, holdOut(sample.data.rows, 0.4, { seed, stratify: sample.labels })))
  );
}

/** The test error of the form and kernel that folds of the training rows choose: in each family, and then among all. */
function errorsOf(
  [train, test]: readonly Sample[],
  forms: readonly Embed[],
  families: readonly Kernel[][],
  components: number,
): number[] {
  const fit = (rows: Sample, [embed, kernel]: readonly [Embed, Kernel]): Classifier =>
    fitKnn(rows.data, rows.labels, { neighbours: 3, embedding: embed(rows, kernel, components) });
  const winners = families.map((kernels) => {
    const candidates = forms.flatMap((embed) => kernels.map((kernel) => [embed, kernel] as const));
    const merits = foldErrors(train, 5, candidates, fit).map((error) => -error), best = argmax(merits);
    return { merit: merits[best], error: errorOf(fit(train, candidates[best]), test) };
  });
  return [...winners, bestOf(winners, ({ merit }) => merit)].map(({ error }) => error);
}

function completeRows(sample: Sample): Sample {
  return rowsOf(
    sample,
    positionsWhere(sample.data.rows, (row) => sample.data.row(row).every(Number.isFinite)),
  );
}

const POOLED_IS_BEST = [
  "Cleveland, Gaussian",
  "Hungarian, Gaussian",
  "Breast cancer, polynomial",
  "Cleveland, polynomial",
  "Ionosphere, polynomial",
  "Cleveland, either",
  "Hungarian, either",
];

const leadOf = (f: Figures, row: string, column: string): number =>
  Math.min(f.mean(row, "Kernel PCA"), f.mean(row, "GDA")) - f.mean(row, column);

const TABLES: Experiment = {
  name: "tables",
  title: "Four tables at one dimension",
  protocol:
    "Error in percent of 3-NN on one component, over 10 random splits with 60% for training, scaled to the training rows' range. Five folds of those choose the kernel, and neighbourhoods of 30, 60 or all rows. The whitened form is our reading of a suggestion in the paper, with 30.",
  header: ["Set and kernel", ...errorColumns("Kernel PCA", "GDA", "Pooled", "Whitened")],
  differences:
    "Without whitening, the first component follows the largest local spread, and stays near kernel PCA's. The paper has only curves, and states no grid of widths, no coding of the breast cancer table and no handling of the Hungarian gaps, which we fill with medians.",
  claims: [
    claim(
      "paper",
      "pooling is best in seven named cases",
      (f) => each(POOLED_IS_BEST, (row) => leadOf(f, row, "Pooled")),
    ),
    claim(
      "paper",
      "elsewhere it is close, here within a standard deviation",
      (f) =>
        each(
          f.rows.filter((row) => !POOLED_IS_BEST.includes(row)),
          (row) => leadOf(f, row, "Pooled") + f.deviation(row, "Pooled"),
        ),
    ),
    claim(
      "paper",
      "with whitening it is at least as good as GDA",
      (f) => each(f.rows, (row) => atLeast(f.mean(row, "GDA"), f.mean(row, "Whitened"))),
    ),
    claim(
      "own",
      "the whitened form is best in those seven",
      (f) => each(POOLED_IS_BEST, (row) => leadOf(f, row, "Whitened")),
    ),
    claim(
      "own",
      "pooling has a lower mean error than kernel PCA",
      (f) => mean(f.rows.map((row) => f.mean(row, "Kernel PCA") - f.mean(row, "Pooled"))),
    ),
  ],
  measure(context) {
    const { quick } = context,
      methods = [[PCA], [GDA], ...quick ? [[pooled({})]] : [NEIGHBOURHOODS, [pooled({ whiten: true })]]];
    const sets = {
      "Breast cancer": readSample(context, "tabular/ida/breast-cancer.csv"),
      "Cleveland": completeRows(readSample(context, "tabular/heart-cleveland.csv")),
      "Hungarian": readSample(context, "tabular/heart-hungarian.csv"),
      "Ionosphere": readSample(context, "tabular/ionosphere.csv"),
    };
    const polynomials = quick ? [] : [[2, 3, 4].map((degree) => polynomialKernel(degree))];
    return Object.entries(sets).flatMap(([name, sample]) => {
      const errors = methods.map((forms) =>
        byColumn(
          splitsOf(sample, context).map((parts) =>
            errorsOf(parts, forms, [gaussiansOf(parts[0], context), ...polynomials], 1)
          ),
        )
      );
      return FAMILIES.slice(0, quick ? 1 : undefined).map((
        family,
        k,
      ): Row => [`${name}, ${family}`, ...errors.map((own) => own[k])]);
    });
  },
};

const FACES: Experiment = {
  name: "faces",
  title: "Faces",
  protocol:
    "The same with Gaussians and neighbourhoods of 30, on 20 people of the ORL faces at 23×28 pixels, in place of the licensed FERET.",
  header: ["Components", ...errorColumns("Kernel PCA", "GDA", "Pooled")],
  claims: [
    claim(
      "paper",
      "pooling is better than kernel PCA",
      (f) => each(f.rows, (row) => f.mean(row, "Kernel PCA") - f.mean(row, "Pooled")),
    ),
  ],
  isLong: true,
  measure(context) {
    const splits = splitsOf(rowsOf(readFaces(context, 4), range(200)), context);
    return [1, 2, 5, 10, 19].map((count) => [
      `${count}`,
      ...[PCA, GDA, pooled({})].map((embed) =>
        splits.map((parts) => errorsOf(parts, [embed], [gaussiansOf(parts[0], context)], count)[0])
      ),
    ]);
  },
};

export const KERNEL_POOLED: Reproduction = {
  name: "kernel-pooled",
  citation: findMethod("kernel-pooled").citation,
  experiments: [TABLES, FACES],
};
