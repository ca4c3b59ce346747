import {
  accuracy,
  fitBayesianMkl,
  fitOnlineBayesianMkl,
  gaussianKernel,
  gramMatrix,
  holdOut,
  type Kernel,
  type Matrix,
} from "../../../mod.ts";
import { fitBemkl } from "../baselines/bemkl.ts";
import { fitUfoMkl } from "../baselines/ufo_mkl.ts";
import {
  claim,
  type Context,
  each,
  type Experiment,
  type Reproduction,
  scoreColumns,
} from "../experiment.ts";
import { bestOf, errorOf, partsOf, readSample, type Sample, seeds, standardizedParts } from "../support.ts";

/** The rivals hold a matrix for each kernel, so they get fewer over the same span. */
const KERNELS = 300, RIVAL_KERNELS = 16;

const bankOf = (count: number): Kernel[] =>
  seeds(count).map((k) => gaussianKernel(2 ** (30 * k / (count - 1) - 15)));
const signsOf = ({ labels }: Sample): number[] => labels.map((label) => Number(label) === 1 ? 1 : -1);
const gramsOf = (rows: Sample, basis: Sample): Matrix[] =>
  bankOf(RIVAL_KERNELS).map((kernel) => gramMatrix(kernel, rows.data, basis.data));
const percentRight = (rows: Sample, scores: readonly number[]): number =>
  100 * accuracy(signsOf(rows), scores.map(Math.sign));

function splitsOf(context: Context, name: string, size: number, count: number): [Sample, Sample][] {
  const sample = readSample(context, `libsvm/${name}.libsvm.gz`), { rows } = sample.data;
  return seeds(count).map((seed) =>
    standardizedParts(sample, holdOut(rows, 1 - size / rows, { seed, stratify: sample.labels }))
  );
}

function ufoAccuracy(train: Sample, test: Sample): number {
  const scorer = (fitting: Sample, tested: Sample): (settings: readonly number[]) => number => {
    const [grams, cross] = [fitting, tested].map((rows) => gramsOf(rows, fitting));
    return ([ridge, sparsity]) =>
      percentRight(tested, fitUfoMkl(grams, signsOf(fitting), { ridge, sparsity, epochs: 10 })(cross));
  };
  const settings = [-9, -7, -5, -3].flatMap((power) => [[2 ** power, 1e-4], [2 ** power, 0.005]]);
  return scorer(train, test)(
    bestOf(settings, scorer(...partsOf(train, holdOut(train.data.rows, 0.25, { stratify: train.labels })))),
  );
}

/** The floor under the ridge is the regulariser. */
const FLOORS = [0.0005, 0.005, 0.05, 0.5];

const BATCH_AND_ONLINE: Experiment = {
  name: "accuracy",
  title: "german and mushrooms",
  protocol:
    `Accuracy in percent with ${KERNELS} Gaussians from 2⁻¹⁵ to 2¹⁵ on standardised features, over ten splits of german and five of mushrooms. Online accuracy counts each training row before it is learned, with a draw every 100 or 200 rows, and the rows outside that stream choose \`minRidge\`. The rivals have ${RIVAL_KERNELS} kernels over the same span.`,
  header: ["Data", ...scoreColumns("Batch", "Online, 100", "Online, 200", "UFO-MKL", "BEMKL")],
  published: { german: [75.10, undefined, undefined, 75.20, 77.00], mushrooms: [99.99, 97.25, 98.11] },
  publishedRuns: 5,
  rivals: ["UFO-MKL", "BEMKL"],
  differences: "The printed sampler collapses, so ours has a floor under its ridge.",
  claims: [
    claim(
      "own",
      "the batch method is at most 1.5 points under the paper",
      (f) => each(f.rows, (row) => f.mean(row, "Batch") - f.published(row, "Batch") + 1.5),
    ),
  ],
  measure(context) {
    const { quick } = context, kernels = bankOf(KERNELS);
    const german = splitsOf(context, "german.numer", 800, quick ? 3 : 10);
    const mushrooms = splitsOf(context, "mushrooms", quick ? 1000 : 6500, quick ? 1 : 5);
    const batch = (splits: readonly Sample[][]): number[] =>
      splits.map(([{ data, labels }, test], seed) =>
        100 - errorOf(fitBayesianMkl(data, labels, { kernels, seed, rounds: quick ? 3 : 10 }), test)
      );
    const online = (interval: number): number[] =>
      mushrooms.map(([stream, spare], seed) => {
        const score = ({ data, labels }: Sample, minRidge: number): number =>
          100 *
          (1 - fitOnlineBayesianMkl(data, labels, { kernels, interval, minRidge, seed }).report.objective);
        return score(stream, bestOf(FLOORS, (minRidge) => score(spare, minRidge)));
      });
    const bemkl = ([train, test]: readonly Sample[]): number =>
      percentRight(test, fitBemkl(gramsOf(train, train), signsOf(train), 30).score(gramsOf(test, train)));
    const rivals = quick
      ? []
      : [undefined, undefined, german.map((split) => ufoAccuracy(...split)), german.map(bemkl)];
    return [["german", batch(german), ...rivals], [
      "mushrooms",
      batch(mushrooms),
      ...quick ? [] : [100, 200].map(online),
    ]];
  },
};

export const DATA_AUGMENTATION: Reproduction = {
  name: "data-augmentation",
  citation: 'Nguyen, Le, Nguyen, Nguyen and Phung, "Multiple kernel learning with data augmentation", 2016',
  experiments: [BATCH_AND_ONLINE],
};
