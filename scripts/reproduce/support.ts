// What the reproductions share: their shape, the data, and a few ways to split and to choose.
import { readNumbers } from "../../bench/svm_jobs.ts";
import {
  type Classifier,
  evaluate,
  type KernelModel,
  kFold,
  Matrix,
  type Model,
  Random,
  type Split,
} from "../../mod.ts";
import { argmax, mean, pick, positionsWhere, variance } from "../../src/core/arrays.ts";
import { stackPoints } from "../../src/kernels/data/points.ts";
import type { Context } from "./experiment.ts";

export interface Sample {
  readonly data: Matrix;
  readonly labels: readonly string[];
}

/** The rows of some numeric files, one after another. Missing values are NaN. */
export function readSample({ folder }: Context, ...files: string[]): Sample {
  const parts = files.map((file) => readNumbers(`${folder}/${file}`));
  return {
    data: stackPoints(parts.map(({ data }) => data instanceof Matrix ? data : data.toDense())),
    labels: parts.flatMap(({ labels }) => labels),
  };
}

export function rowsOf({ data, labels }: Sample, rows: ArrayLike<number>): Sample {
  return { data: data.selectRows(rows), labels: pick(labels, rows) };
}

export function partsOf(sample: Sample, { train, test }: Split): [train: Sample, test: Sample] {
  return [rowsOf(sample, train), rowsOf(sample, test)];
}

/** A random split that trains on `count` rows of each class. */
export function perClassSplit({ labels }: Sample, count: number, seed: number): Split {
  const taken = new Map<string, number>(), isTraining = new Set<number>();
  for (const row of new Random(seed).permutation(labels.length)) {
    taken.set(labels[row], (taken.get(labels[row]) ?? 0) + 1);
    if (taken.get(labels[row])! <= count) isTraining.add(row);
  }
  const [train, test] = [true, false].map((wanted) =>
    positionsWhere(labels.length, (row) => isTraining.has(row) === wanted)
  );
  return { train, test };
}

export function errorOf(model: Classifier, { data, labels }: Sample): number {
  return 100 * (1 - evaluate(model as Model, data, labels).accuracy!);
}

type Fit<Candidate> = (rows: Sample, candidate: Candidate) => Classifier;

/** Each candidate's cross-validated error on the training rows. It is infinite for one that cannot be fitted. */
export function foldErrors<Candidate>(
  training: Sample,
  folds: number,
  candidates: readonly Candidate[],
  fit: Fit<Candidate>,
): number[] {
  const splits = kFold(training.data.rows, folds, { stratify: training.labels }).map((split) =>
    partsOf(training, split)
  );
  return candidates.map((candidate) => {
    try {
      return mean(splits.map(([train, test]) => errorOf(fit(train, candidate), test)));
    } catch (error) {
      if (error instanceof RangeError && /^Cannot (train|use the criterion)/.test(error.message)) {
        return Infinity;
      }
      throw error;
    }
  });
}

/** The candidate with the least cross-validated error on the training rows. */
export function chooseByFolds<Candidate>(
  training: Sample,
  folds: number,
  candidates: readonly Candidate[],
  fit: Fit<Candidate>,
): Candidate {
  if (candidates.length === 1) return candidates[0];
  return candidates[argmax(foldErrors(training, folds, candidates, fit).map((error) => -error))];
}

/** The same over a grid that is too large to try whole. It starts in the middle, and moves one option at a time. */
export function chooseStepwise(
  training: Sample,
  folds: number,
  grid: Readonly<Record<string, readonly number[]>>,
  fit: Fit<Record<string, number>>,
): Record<string, number> {
  let best = Object.fromEntries(
    Object.entries(grid).map(([option, values]) => [option, values[values.length >> 1]]),
  );
  let [least] = foldErrors(training, folds, [best], fit);
  for (const [option, values] of Object.entries(grid)) {
    const others = values.filter((value) => value !== best[option]).map((value) => ({
      ...best,
      [option]: value,
    }));
    foldErrors(training, folds, others, fit).forEach((error, i) => {
      if (error < least) [best, least] = [others[i], error];
    });
  }
  return best;
}

/** A list for each column, from a list for each split. */
export function byColumn(bySplit: readonly (readonly number[])[]): number[][] {
  return bySplit[0].map((_, column) => bySplit.map((own) => own[column]));
}

/** Every combination of some option values. */
export function combinations(grid: Readonly<Record<string, readonly number[]>>): Record<string, number>[] {
  return Object.entries(grid).reduce<Record<string, number>[]>(
    (partial, [option, values]) =>
      partial.flatMap((chosen) => values.map((value) => ({ ...chosen, [option]: value }))),
    [{}],
  );
}

export function seeds(count: number): number[] {
  return Array.from({ length: count }, (_, seed) => seed);
}

/**
 * The ORL faces, each with zero mean and unit standard deviation, and averaged over squares of `shrink`
 * pixels a side.
 */
export function readFaces(context: Context, shrink = 1): Sample {
  const { data, labels } = readSample(context, "images/orl-faces.csv.gz");
  const faces = shrunkImages(data, 92, shrink);
  for (let row = 0; row < faces.rows; row++) {
    const pixels = faces.row(row);
    const centre = mean(pixels);
    const deviation = Math.sqrt(variance(pixels));
    pixels.set(pixels.map((pixel) => (pixel - centre) / deviation));
  }
  return { data: faces, labels };
}

/** Images of the given width, averaged over squares of `side` pixels. */
export function shrunkImages(images: Matrix, width: number, side: number): Matrix {
  const small = new Matrix(images.rows, images.columns / side ** 2);
  for (let row = 0; row < images.rows; row++) {
    const out = small.row(row);
    images.row(row).forEach((pixel, at) => {
      out[Math.floor(at / width / side) * width / side + Math.floor(at % width / side)] += pixel / side ** 2;
    });
  }
  return small;
}

/** The candidate of the highest merit. */
export function bestOf<Candidate>(
  candidates: readonly Candidate[],
  meritOf: (candidate: Candidate) => number,
): Candidate {
  return candidates[candidates.length === 1 ? 0 : argmax(candidates.map(meritOf))];
}

/** Both parts of a split, standardised by the training rows. */
export function standardizedParts(sample: Sample, split: Split): [train: Sample, test: Sample] {
  const parts = partsOf(sample, split);
  for (let j = 0; j < sample.data.columns; j++) {
    const column = parts[0].data.column(j),
      centre = mean(column),
      deviation = Math.sqrt(variance(column)) || Infinity;
    for (const { data } of parts) {
      for (let i = 0; i < data.rows; i++) data.set(i, j, (data.get(i, j) - centre) / deviation);
    }
  }
  return parts;
}

/** The result of some work, and the seconds that it took. */
export function timed<Result>(work: () => Result): [result: Result, seconds: number] {
  const start = performance.now();
  return [work(), (performance.now() - start) / 1000];
}

export function keptKernels({ kernelWeights }: Pick<KernelModel, "kernelWeights">): number {
  return kernelWeights.filter(({ weight }) => weight > 0).length;
}
