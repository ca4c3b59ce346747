import {
  auprc,
  auroc,
  type FastaRecord,
  fitMklClassifier,
  fitSvc,
  gaussianKernel,
  Random,
  readFasta,
  weightedDegreeBank,
} from "../../../mod.ts";
import { evenlySpaced, pick, sortedPositions, sum } from "../../../src/core/arrays.ts";
import { fitMarkovChains } from "../baselines/markov_chain.ts";
import {
  claim,
  each,
  type Experiment,
  type Figures,
  plainColumns,
  type Reproduction,
  scoreColumns,
  shared,
} from "../experiment.ts";
import { bestOf, seeds } from "../support.ts";

/** The position of the A of the site's AG, and the width of a window of positions. */
const SITE = 197, WINDOW = 8;

const sequencesOf = (records: readonly FastaRecord[]): string[] => records.map(({ sequence }) => sequence);
const areSites = (records: readonly FastaRecord[]): boolean[] =>
  records.map(({ description }) => description !== "-1");
const thinned = (records: readonly FastaRecord[], most: number): FastaRecord[] =>
  pick(records, evenlySpaced(records.length, most));

function markovScores(
  train: readonly FastaRecord[],
  test: readonly FastaRecord[],
  [order, pseudoCount]: readonly number[],
): number[] {
  return sequencesOf(test).map(fitMarkovChains(sequencesOf(train), areSites(train), order, pseudoCount));
}

const chromosomes = shared(({ folder }) => {
  const records = readFasta(`${folder}/bio/celegans-acceptor.fasta.gz`);
  return ["chr1:", "chr2:"].map((name) => records.filter(({ id }) => id.startsWith(name)));
});

const SITES: Experiment = {
  name: "sites",
  title: "Acceptor splice sites",
  protocol:
    "Areas in percent on the C. elegans candidates of chromosome 2, after training on those of chromosome 1. The SVM has the weighted-degree kernel of degree 20 and C = 5. A fifth of the training rows chooses the Markov chains' order and pseudo-count.",
  header: ["Training rows", ...scoreColumns("SVM auROC", "SVM auPRC", "Chains auROC", "Chains auPRC")],
  published: { 1000: [79.70, 6.12], 10000: [92.79, 24.95], 71850: [96.13, 47.11] },
  differences: "The paper's last figures are for 100,000 rows.",
  claims: [
    claim(
      "paper",
      "the SVM has a higher auPRC than Markov chains",
      (f) => each(f.rows, (row) => f.mean(row, "SVM auPRC") - f.mean(row, "Chains auPRC")),
    ),
    claim("own", "the largest has an auROC of 97", (f) => f.mean(f.rows.at(-1)!, "SVM auROC") - 97),
  ],
  measure(context) {
    const { quick } = context, [first, second] = chromosomes(context);
    const test = thinned(second, quick ? 4000 : Infinity), truth = areSites(test);
    const settings = (quick ? [1] : [0, 1, 2, 3, 4]).flatMap((order) => [[order, 1], [order, 10]]);
    return (quick ? [8000] : [1000, 10_000, first.length]).map((size) => {
      const train = thinned(first, size);
      const model = fitSvc(sequencesOf(train), areSites(train), {
        kernel: "weighted-degree",
        degree: 20,
        C: 5,
      });
      const [fitting, validating] = [train.slice(0, 0.8 * size), train.slice(0.8 * size)];
      const chain = bestOf(
        settings,
        (own) => auprc(areSites(validating), markovScores(fitting, validating, own)),
      );
      const scores = [model.decisionValues(sequencesOf(test)).data, markovScores(train, test, chain)];
      return [`${size}`, ...scores.flatMap((own) => [100 * auroc(truth, own), 100 * auprc(truth, own)])];
    });
  },
};

const windowName = (k: number): string => `${WINDOW * k - SITE - 2} to ${WINDOW * (k + 1) - SITE - 3}`;

const POSITIONS: Experiment = {
  name: "positions",
  title: "Where the signal lies",
  protocol:
    `The heaviest of 50 weighted-degree kernels, each on ${WINDOW} positions, learned from 2,000 true sites and twice as many false ones. The exon starts at 0.`,
  header: ["Positions", ...plainColumns(3, "Weight")],
  claims: [
    claim(
      "paper",
      "the weights peak just before the splice site",
      (f) => f.rows[0] === windowName(Math.floor(SITE / WINDOW)),
    ),
  ],
  measure(context) {
    const [records] = chromosomes(context), isSite = areSites(records), count = context.quick ? 200 : 2000;
    const train = [true, false].flatMap((wanted) =>
      thinned(records.filter((_, i) => isSite[i] === wanted), wanted ? count : 2 * count)
    );
    const kernels = weightedDegreeBank(20, { window: WINDOW, end: train[0].sequence.length });
    const { kernelWeights, report } = fitMklClassifier(sequencesOf(train), areSites(train), { kernels });
    if (!report.converged) throw new Error(`Cannot trust the weights of the positions: ${report.warnings}`);
    const weights = kernelWeights.map(({ weight }) => weight);
    return Array.from(sortedPositions(weights).reverse().subarray(0, 4), (k) => [windowName(k), weights[k]]);
  },
};

const WIDTHS = ["0.01", "0.1", "1", "10", "100"];
const centreOf = (f: Figures, row: string): number => sum(WIDTHS.map((width, k) => k * f.mean(row, width)));

const STARS: Experiment = {
  name: "stars",
  title: "Two concentric stars",
  protocol:
    "The weights of five Gaussians, by 2σ², on 2,000 points with noise 0.3, an inner radius of 4 and C = 0.5. The paper does not give the stars' shape.",
  header: ["Outer radius", ...plainColumns(3, ...WIDTHS)],
  claims: [
    claim(
      "paper",
      "weight moves to wider kernels as the gap opens",
      (f) => each(f.rows.slice(1), (row, i) => centreOf(f, row) - centreOf(f, f.rows[i])),
    ),
    claim("paper", "the widest is never chosen", (f) => each(f.rows, (row) => f.mean(row, "100") === 0)),
  ],
  measure({ quick }) {
    const random = new Random(0),
      rows = seeds(quick ? 600 : 2000),
      kernels = WIDTHS.map((width) => gaussianKernel(1 / Number(width)));
    return [4.5, 6, 9.9].map((outer) => {
      const points = rows.map((i) => {
        const angle = 2 * Math.PI * random.uniform(), radius = (i % 2 ? outer : 4) + Math.cos(8 * angle) / 2;
        return [Math.cos(angle), Math.sin(angle)].map((along) => radius * along + 0.3 * random.normal());
      });
      const { kernelWeights } = fitMklClassifier(points, rows.map((i) => i % 2), {
        kernels,
        C: 0.5,
        strategy: "silp",
      });
      return [`${outer}`, ...kernelWeights.map(({ weight }) => weight)];
    });
  },
};

export const LARGE_SCALE_MKL: Reproduction = {
  name: "large-scale-mkl",
  citation: 'Sonnenburg, Rätsch, Schäfer and Schölkopf, "Large scale multiple kernel learning", 2006',
  experiments: [SITES, POSITIONS, STARS],
  incomparable: () => "Its splice sites are human, which are harder than ours",
};
