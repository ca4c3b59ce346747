// The rows of the method table that learn or repair a kernel.
import { choices } from "../../core/domains.ts";
import type { Label } from "../../core/labels.ts";
import { type OptionSchema, without } from "../../core/options.ts";
import { type BankName, type KernelChoice, kernelsOf } from "../../kernels/banks/named_banks.ts";
import { fitBayesianMkl, fitOnlineBayesianMkl } from "../../kernels/bayesian/fit.ts";
import { BAYESIAN_MKL_OPTIONS, ONLINE_BAYESIAN_MKL_OPTIONS } from "../../kernels/bayesian/options.ts";
import { fitMklClassifier, fitMklRegressor, fitOneClassMkl } from "../../kernels/mkl/fit.ts";
import {
  ELM_CLASSIFIER_OPTIONS,
  ELM_REGRESSOR_OPTIONS,
  fitElmClassifier,
  fitElmRegressor,
  fitMkElmClassifier,
  fitMkElmRegressor,
  MK_ELM_CLASSIFIER_OPTIONS,
  MK_ELM_REGRESSOR_OPTIONS,
} from "../../kernels/mkl/machines/elm.ts";
import {
  fitMulticlassMkl,
  fitMulticlassSvm,
  MULTICLASS_MKL_OPTIONS,
  MULTICLASS_SVM_OPTIONS,
} from "../../kernels/mkl/machines/multiclass.ts";
import { fitRadiusMkl, RADIUS_MKL_OPTIONS } from "../../kernels/mkl/machines/radius.ts";
import {
  MKL_CLASSIFIER_OPTIONS,
  MKL_REGRESSOR_OPTIONS,
  type MklStrategy,
  ONE_CLASS_MKL_OPTIONS,
} from "../../kernels/mkl/options.ts";
import { BLOCK_L1_OPTIONS, fitBlockL1Svm } from "../../kernels/mkl/skm/skm_tools.ts";
import { fitSimilaritySvc, SIMILARITY_OPTIONS } from "../../kernels/similarity/fit.ts";
import { type Repair, REPAIRS } from "../../kernels/similarity/repair.ts";
import { GROUPS } from "../pipeline/groups.ts";
import { COSTS, type Fit, type Method, ONE_KERNEL, row, type Trainer, type Traits } from "./method.ts";

export const SIMPLE_MKL = 'Rakotomamonjy, Bach, Canu and Grandvalet, "SimpleMKL", 2008';
const NEWTON = 'Chapelle and Rakotomamonjy, "Second order optimization of kernel parameters", 2008';
const LP_NORM = 'Kloft, Brefeld, Sonnenburg and Zien, "lp-norm multiple kernel learning", 2011';
const SILP = 'Sonnenburg, Rätsch, Schäfer and Schölkopf, "Large scale multiple kernel learning", 2006';
const SKM = 'Bach, Lanckriet and Jordan, "Fast kernel learning using sequential minimal optimization", 2004';
const MOTIFS =
  'Zien and Ong, "An automated combination of sequence motif kernels for predicting protein subcellular localization", 2006';
const SIMILARITIES =
  'Kundu, Tankasali, Bhattacharyya and Ben-Tal, "Efficient algorithms for learning kernels from multiple similarity matrices with general convex loss functions", 2010';
const AUGMENTATION =
  'Nguyen, Le, Nguyen, Nguyen and Phung, "Multiple kernel learning with data augmentation", 2016';
const ELM = 'Liu, Wang, Huang, Zhang and Yin, "Multiple kernel extreme learning machine", 2015';
const RADIUS =
  'Liu, Zhou, Wang, Zhang, Yin and Shen, "An efficient radius-incorporated MKL algorithm for Alzheimer\'s disease prediction", 2015';

/** Builds the bank from the pipeline's groups, and sets the options that the row's name stands for. */
function banked(schema: OptionSchema, fit: Fit, fixed: object = {}, usual?: BankName): Trainer {
  return [without(schema, ...Object.keys(fixed)), fit, (options, points, { groups }) => {
    // Only an option that differs from its default can clash with another.
    const given = Object.entries(options).filter(([name, value]) => value !== schema[name]?.default);
    const kernels = kernelsOf(points, options.kernels as KernelChoice, groups, usual);
    return { ...Object.fromEntries(given), ...fixed, kernels };
  }];
}

const BANKED: Traits = { findsSequences: true, grid: () => ({ C: COSTS }), options: { groups: GROUPS } };

/** The options that only some strategies take. */
const OWNERS: Readonly<Record<string, readonly MklStrategy[]>> = {
  p: ["lp"],
  smoothing: ["skm"],
  sparsify: ["newton", "simple", "silp", "chunking", "skm"],
  learnC: ["newton", "simple", "silp", "chunking", "skm"],
  ...Object.fromEntries(["solver", "chunkSize", "store"].map((option) => [option, ["chunking"]])),
};

function machines(strategy: MklStrategy): Method["trainers"] {
  const own = (schema: OptionSchema): OptionSchema =>
    without(schema, ...Object.keys(OWNERS).filter((option) => !OWNERS[option].includes(strategy)));
  return {
    classify: banked(own(MKL_CLASSIFIER_OPTIONS), fitMklClassifier, { strategy }),
    regress: banked(own(MKL_REGRESSOR_OPTIONS), fitMklRegressor, { strategy }),
  };
}

function elms(fixed: object): Method["trainers"] {
  return {
    classify: banked(MK_ELM_CLASSIFIER_OPTIONS, fitMkElmClassifier, fixed, "distances"),
    regress: banked(MK_ELM_REGRESSOR_OPTIONS, fitMkElmRegressor, fixed, "distances"),
  };
}

function similarities(method: string, summary: string): Method {
  const classify = banked(SIMILARITY_OPTIONS, fitSimilaritySvc, { method }, "gaussians:1");
  const steps = [0.1, 1, 10, 100];
  return row(method, BANKED, SIMILARITIES, { summary, classify, grid: () => ({ C: steps, rho: steps }) });
}

const REPAIR_OPTIONS: OptionSchema = {
  repair: {
    ...choices(...REPAIRS),
    default: "clip",
    help: "Set negative eigenvalues to 0, take their magnitudes, or lift all eigenvalues.",
  },
  ...without(SIMILARITY_OPTIONS, "method", "loss", "rho", "trace", "solver", "maxIterations"),
};

const fitRepaired: Fit = (points, labels: Label[], { repair = "clip", ...options }: { repair?: Repair }) =>
  fitSimilaritySvc(points, labels, { ...options, method: repair });

export const MKL_METHODS: readonly Method[] = [
  row("newton-mkl", BANKED, NEWTON, {
    summary: "Sparse kernel weights that add up to 1, by Newton's method: the quickest way to them.",
    ...machines("newton"),
  }),
  row("simple-mkl", BANKED, SIMPLE_MKL, {
    summary: "The same weights, which add up to 1, by reduced-gradient descent.",
    ...machines("simple"),
  }),
  row("silp", BANKED, SILP, {
    summary: "The same weights, which add up to 1, by cutting planes.",
    ...machines("silp"),
  }),
  row("chunking-mkl", BANKED, SILP, {
    summary: "The same weights, which add up to 1 and move between chunks. String kernels need no matrix.",
    ...machines("chunking"),
  }),
  row("skm", BANKED, SKM, {
    summary:
      "The support kernel machine: weights that add up to 1 by SMO on a smoothed dual, or an elastic net.",
    ...machines("skm"),
  }),
  row("block-l1-svm", BANKED, SKM, {
    summary: "Sparse kernel weights that add up to 1, from a sum of block norms that is not squared.",
    classify: banked(BLOCK_L1_OPTIONS, fitBlockL1Svm),
  }),
  row("lp-mkl", BANKED, LP_NORM, {
    summary: "Dense kernel weights of unit p-norm, which do not add up to 1.",
    ...machines("lp"),
  }),
  row("nonsparse-mkl", BANKED, SIMILARITIES, {
    summary: "Kernel weights whose reciprocals add up to 1, which give every kernel an equal part.",
    ...machines("nonsparse"),
  }),
  row("uniform-mkl", BANKED, LP_NORM, {
    summary: "Equal kernel weights that add up to 1: the baseline for learned ones.",
    ...machines("uniform"),
  }),
  row("one-class-mkl", BANKED, SILP, {
    summary: "Learns what normal rows look like, with kernel weights that add up to 1.",
    novelty: banked(without(ONE_CLASS_MKL_OPTIONS, "executor"), fitOneClassMkl),
    grid: () => ({}),
  }),
  row("radius-mkl", BANKED, RADIUS, {
    summary:
      "Kernel weights that add up to 1, from a radius-margin bound. It ignores the kernels' scales, and learns C.",
    classify: banked(RADIUS_MKL_OPTIONS, fitRadiusMkl, {}, "distances"),
  }),
  row("multiclass-svm", ONE_KERNEL, MOTIFS, {
    summary: "One support vector machine over all classes, with margins, costs and a label kernel.",
    classify: [MULTICLASS_SVM_OPTIONS, fitMulticlassSvm],
  }),
  row("multiclass-mkl", BANKED, MOTIFS, {
    summary: "That machine with sparse kernel weights that add up to 1.",
    classify: banked(MULTICLASS_MKL_OPTIONS, fitMulticlassMkl),
    grid: () => ({ C: [1 / 27, 1 / 9, 1 / 3, 1, 3, 9, 27] }),
  }),
  row("elm", ONE_KERNEL, ELM, {
    summary: "The kernel extreme learning machine, or kernel ridge regression: one linear solve.",
    classify: [ELM_CLASSIFIER_OPTIONS, fitElmClassifier],
    regress: [ELM_REGRESSOR_OPTIONS, fitElmRegressor],
  }),
  row("mk-elm", BANKED, ELM, {
    summary:
      "That machine with kernel weights that add up to 1, or have unit p-norm. Many classes cost little more than two.",
    ...elms({}),
  }),
  row("radius-elm", BANKED, ELM, {
    summary:
      "Weights that add up to 1, or have unit p-norm, on kernels scaled by the radii of their enclosing balls.",
    ...elms({ normalize: "radius" }),
  }),
  row("bayesian-mkl", BANKED, AUGMENTATION, {
    summary:
      "A function per class and kernel by stochastic gradients, with sampled penalties. Weights are shares of the norm.",
    classify: banked(BAYESIAN_MKL_OPTIONS, fitBayesianMkl),
    grid: () => ({ minRidge: [0.05, 0.5, 5, 50] }),
  }),
  row("online-bayesian-mkl", BANKED, AUGMENTATION, {
    summary: "The same in one pass over the rows. Weights are shares of the norm.",
    classify: banked(ONLINE_BAYESIAN_MKL_OPTIONS, fitOnlineBayesianMkl),
    grid: () => ({ minRidge: [0.05, 0.5, 5, 50] }),
  }),
  similarities("eskl", "Learns one valid kernel near some similarities, which may be indefinite."),
  similarities(
    "emkl",
    "Learns a valid kernel near each similarity, and weights whose reciprocals add up to 1.",
  ),
  similarities(
    "rekl",
    "The same, changing only the similarities' eigenvalues. The weights' reciprocals add up to 1.",
  ),
  row("repaired-svm", BANKED, SIMILARITIES, {
    summary: "A support vector machine on the mean similarity, with its negative eigenvalues mended.",
    classify: banked(REPAIR_OPTIONS, fitRepaired, {}, "gaussians:1"),
  }),
];
