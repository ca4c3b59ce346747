// The rows of the method table that learn a kernel function, or complete a kernel of the labels.
import { without } from "../../core/options.ts";
import {
  fitGwpc,
  fitKtda,
  TRANSDUCTIVE_OPTIONS,
  WISHART_OPTIONS,
} from "../../kernels/completion/classifiers.ts";
import { CONSISTENCY_OPTIONS, fitConsistency } from "../../kernels/completion/consistency.ts";
import { typicalGamma } from "../../kernels/data/points.ts";
import { fitMixture } from "../../kernels/mixtures/fit.ts";
import { MIXTURE_OPTIONS, type MixtureOptions } from "../../kernels/mixtures/options.ts";
import { type Grid, type Method, row, type Traits, withWidths } from "./method.ts";

const MIXTURES =
  'Ghiasi-Shirazi, Safabakhsh and Shamsi, "Learning translation invariant kernels for classification", 2010';
const WISHART = 'Zhang, Kwok and Yeung, "Model-based transductive learning of the kernel matrix", 2006';
const CONSISTENCY =
  'Zhou, Bousquet, Lal, Weston and Schölkopf, "Learning with local and global consistency", 2004';

function mixture(atoms: MixtureOptions["atoms"], summary: string, unused: readonly string[]): Method {
  return row(`${atoms}-mixture`, {}, MIXTURES, {
    summary,
    classify: [without(MIXTURE_OPTIONS, "atoms", ...unused), fitMixture, (given) => ({ ...given, atoms })],
    grid: (points): Grid =>
      atoms === "gaussian" ? { eta: [1e-3, 0.03, 1, 30] } : {
        beta: [3, 1, 1 / 3, 1 / 9, 1 / 27].map((factor) =>
          Number((factor / typicalGamma(points)).toPrecision(2))
        ),
      },
  });
}

const TRANSDUCTIVE: Traits = { findsSequences: true, takesUnlabelled: true };
const JITTERS = { jitter: [1e-8, 1e-2, 1] };

export const LEARNED_KERNEL_METHODS: readonly Method[] = [
  mixture(
    "cosine",
    "Learns a kernel as weights that add up to 1 on cosines. It predicts without support vectors.",
    ["eta"],
  ),
  mixture("gaussian", "Learns a kernel as weights that add up to 1 on Gaussians of any width.", [
    "beta",
    "stabilizer",
    "starts",
  ]),
  mixture("combined", "Learns a kernel as weights that add up to 1 on cosines and Gaussians.", []),
  row("gwpc", TRANSDUCTIVE, WISHART, {
    summary:
      "The Gaussian-Wishart process classifier, which interpolates the labels. It takes unlabelled rows, and gains nothing from them.",
    classify: [WISHART_OPTIONS, fitGwpc],
    grid: withWidths(JITTERS),
  }),
  row("ktda", TRANSDUCTIVE, WISHART, {
    summary:
      "The nearest class mean under a completed kernel of features and labels. It takes unlabelled rows, and gains nothing from them.",
    classify: [TRANSDUCTIVE_OPTIONS, fitKtda],
    grid: withWidths(JITTERS),
  }),
  row("consistency", TRANSDUCTIVE, CONSISTENCY, {
    summary: "Spreads labels over the graph of all rows, and so learns from the unlabelled ones.",
    classify: [CONSISTENCY_OPTIONS, fitConsistency],
    grid: withWidths({ alpha: [0.5, 0.9, 0.99] }),
  }),
];
