// The rows of the method table for embeddings, discriminants, neighbours and class subspaces.
import { OptionError } from "../../core/errors.ts";
import type { Label } from "../../core/labels.ts";
import { BOOLEAN, choices, onlyIn, type OptionSchema, without } from "../../core/options.ts";
import { Run, RUN_OPTIONS, type RunOptions } from "../../core/progress.ts";
import { KERNEL_OPTIONS } from "../../kernels/banks/kernel_options.ts";
import type { Points } from "../../kernels/data/points.ts";
import { fitNearestCentre, NEAREST_CENTRE_OPTIONS } from "../../kernels/subspace/centre_classifier.ts";
import {
  ALSM_OPTIONS,
  fitAlsm,
  fitClafic,
  fitKernelClafic,
  KERNEL_CLAFIC_OPTIONS,
} from "../../kernels/subspace/classes/clafic.ts";
import {
  CLASS_SUBSPACE_OPTIONS,
  fitKernelAlsm,
  KERNEL_ALSM_OPTIONS,
} from "../../kernels/subspace/classes/kernel_alsm.ts";
import {
  fitGda,
  fitLda,
  GDA_OPTIONS,
  LDA_OPTIONS,
} from "../../kernels/subspace/discriminants/discriminants.ts";
import { fitKdda, KDDA_OPTIONS } from "../../kernels/subspace/discriminants/kdda.ts";
import { fitKernelQda, KERNEL_QDA_OPTIONS } from "../../kernels/subspace/discriminants/kernel_qda.ts";
import type { KernelEmbedding } from "../../kernels/subspace/embedding.ts";
import { fitKdann, KDANN_OPTIONS } from "../../kernels/subspace/neighbours/dann.ts";
import { fitKnn, KNN_OPTIONS, NEIGHBOURS } from "../../kernels/subspace/neighbours/knn.ts";
import { fitPooledSubspace, POOLED_OPTIONS } from "../../kernels/subspace/neighbours/pooled_subspace.ts";
import {
  fitIncrementalKernelPca,
  INCREMENTAL_PCA_OPTIONS,
} from "../../kernels/subspace/pca/incremental_pca.ts";
import {
  fitKernelPca,
  fitPca,
  KERNEL_PCA_OPTIONS,
  PCA_OPTIONS,
} from "../../kernels/subspace/pca/kernel_pca.ts";
import { fitSubsetKernelPca, SUBSET_PCA_OPTIONS } from "../../kernels/subspace/pca/subset_pca.ts";
import { type Method, supervisedPipeline, type Trainer, withWidths } from "./method.ts";

const PIPELINE: OptionSchema = {
  ...supervisedPipeline(0),
  unitLength: { ...BOOLEAN, default: false, help: "Scale each row to unit length, after any standardising." },
  ...RUN_OPTIONS,
};

/** Linear class subspaces pass through the origin, so centring the features would make opposite classes alike. */
const UNCENTRED_PIPELINE: OptionSchema = {
  ...PIPELINE,
  standardize: {
    ...BOOLEAN,
    default: false,
    help: "Centre and scale the features, which moves the origin that the subspaces pass through.",
  },
};

function linear([options, fit]: Trainer): Trainer {
  return [without(options, ...Object.keys(KERNEL_OPTIONS)), fit, (given) => ({ ...given, kernel: "linear" })];
}

/** An embedding followed by a classifier among its coordinates. */
function thenClassify(
  options: OptionSchema,
  embed: (points: Points, labels: readonly Label[], options: object) => KernelEmbedding,
  usual: "knn" | "nearest-centre",
  priors = false,
): Trainer {
  const own = {
    classifier: {
      ...choices("knn", "nearest-centre"),
      default: usual,
      help: "The rule that classifies in the embedding.",
    },
    neighbours: {
      ...NEIGHBOURS,
      default: undefined,
      help: `How many neighbours vote; ${NEIGHBOURS.default} by default.`,
    },
  };
  type Given = RunOptions & { classifier: string; neighbours?: number };
  return [{ ...options, ...own, ...RUN_OPTIONS }, (points, labels: Label[], given: Given) => {
    const { classifier, neighbours } = given;
    if (classifier !== "knn" && neighbours !== undefined) {
      throw new OptionError("Cannot set neighbours unless classifier is knn");
    }
    const run = Run.start(given);
    const embedding = embed(points, labels, onlyIn(options, { ...given, ...run.part(0, 0.7).options }));
    const watch = run.part(0.7, 1).options;
    return classifier === "knn"
      ? fitKnn(points, labels, { embedding, neighbours, ...watch })
      : fitNearestCentre(points, labels, { embedding, priors, ...watch });
  }];
}

function row(
  name: string,
  summary: string,
  citation: string,
  trainers: Method["trainers"],
  grid: Method["grid"],
  pipelineOptions = PIPELINE,
): Method {
  return { name, summary, citation, trainers, grid, pipelineOptions };
}

function principalComponents(
  options: OptionSchema,
  fit: (points: Points, options: object) => KernelEmbedding,
): Method["trainers"] {
  return {
    embed: [options, fit],
    classify: thenClassify(options, (points, _, given) => fit(points, given), "knn"),
  };
}

const CHIN = 'Chin and Suter, "Incremental kernel principal component analysis", 2007';
const WASHIZAWA =
  'Washizawa, "Learning subspace classification using subset approximated kernel principal component analysis", 2016';
const WANG =
  'Wang, Plataniotis, Lu and Venetsanopoulos, "Kernel quadratic discriminant analysis for small sample size problem", 2008';
const ZHANG = 'Zhang, Peng and Domeniconi, "Kernel pooled local subspaces for classification", 2005';

const COMPONENTS = { components: [2, 5, 10, 20, 40] };
const VOTERS = { neighbours: [1, 3, 5, 9, 15] };
const NEIGHBOURHOODS = { neighbourhood: [15, 30, 60] };
const fewerThanFeatures: Method["grid"] = ({ columns }) => ({
  components: [1, 2, 3, 5, 10, 20, 40].filter((count) => count < columns),
});

export const SUBSPACE_METHODS: readonly Method[] = [
  row("pca", "Principal components.", ZHANG, principalComponents(PCA_OPTIONS, fitPca), () => COMPONENTS),
  row(
    "kernel-pca",
    "Principal components in a kernel's feature space.",
    'Schölkopf, Smola and Müller, "Nonlinear component analysis as a kernel eigenvalue problem", 1998',
    principalComponents(KERNEL_PCA_OPTIONS, fitKernelPca),
    withWidths(COMPONENTS),
  ),
  row(
    "subset-kernel-pca",
    "Kernel PCA over a small basis, for many rows.",
    WASHIZAWA,
    principalComponents(SUBSET_PCA_OPTIONS, fitSubsetKernelPca),
    withWidths(COMPONENTS),
  ),
  row(
    "incremental-kernel-pca",
    "Kernel PCA in one pass and fixed memory, which can be resumed.",
    CHIN,
    principalComponents(INCREMENTAL_PCA_OPTIONS, fitIncrementalKernelPca),
    withWidths({}),
  ),
  row("lda", "Linear discriminant analysis, as an embedding and a classifier.", ZHANG, {
    classify: thenClassify(LDA_OPTIONS, fitLda, "nearest-centre", true),
  }, () => ({ ridge: [0, 1e-4, 1e-3, 1e-2, 0.1] })),
  row(
    "gda",
    "Discriminant analysis in a kernel's feature space.",
    'Baudat and Anouar, "Generalized discriminant analysis using a kernel approach", 2000',
    { classify: thenClassify(GDA_OPTIONS, fitGda, "nearest-centre") },
    withWidths({ ridge: [1e-6, 1e-4, 1e-2] }),
  ),
  row(
    "kdda",
    "Kernel direct discriminant analysis, for many classes with few rows each.",
    'Lu, Plataniotis and Venetsanopoulos, "Face recognition using kernel direct discriminant analysis algorithms", 2003',
    { classify: thenClassify(KDDA_OPTIONS, fitKdda, "nearest-centre") },
    withWidths({}),
  ),
  row(
    "kernel-qda",
    "Regularised QDA in the span of the class means, for many classes with few rows each.",
    WANG,
    { classify: [KERNEL_QDA_OPTIONS, fitKernelQda] },
    withWidths({}),
  ),
  row(
    "direct-qda",
    "The linear form of kernel-qda.",
    WANG,
    { classify: linear([KERNEL_QDA_OPTIONS, fitKernelQda]) },
    () => ({ preset: ["d-nc", "d-wnc", "d-qda", "yd-lda", "ld-lda"] }),
  ),
  row("kernel-pooled", "An embedding from local differences between class means.", ZHANG, {
    classify: thenClassify(POOLED_OPTIONS, fitPooledSubspace, "knn"),
  }, withWidths({ components: [1, 3, 10] })),
  row("pooled", "The linear form of kernel-pooled.", ZHANG, {
    classify: linear(thenClassify(POOLED_OPTIONS, fitPooledSubspace, "knn")),
  }, () => ({ components: [1, 3, 10], ...NEIGHBOURHOODS })),
  row(
    "kdann",
    "Nearest neighbours under a kernel metric that stretches along the class boundary.",
    ZHANG,
    { classify: [KDANN_OPTIONS, fitKdann] },
    withWidths(NEIGHBOURHOODS),
  ),
  row(
    "dann",
    "The linear form of kdann.",
    'Hastie and Tibshirani, "Discriminant adaptive nearest neighbor classification and regression", 1996',
    { classify: linear([KDANN_OPTIONS, fitKdann]) },
    () => ({ ...VOTERS, ...NEIGHBOURHOODS }),
  ),
  row(
    "clafic",
    "A linear subspace per class, through the origin.",
    WASHIZAWA,
    { classify: [CLASS_SUBSPACE_OPTIONS, fitClafic] },
    fewerThanFeatures,
    UNCENTRED_PIPELINE,
  ),
  row(
    "alsm",
    "Linear class subspaces that learn from their mistakes.",
    WASHIZAWA,
    { classify: [ALSM_OPTIONS, fitAlsm] },
    fewerThanFeatures,
    UNCENTRED_PIPELINE,
  ),
  row(
    "kernel-clafic",
    "A kernel subspace per class, over all its rows.",
    WASHIZAWA,
    { classify: [KERNEL_CLAFIC_OPTIONS, fitKernelClafic] },
    withWidths({ components: [5, 15, 45] }),
  ),
  row(
    "kernel-alsm",
    "Kernel class subspaces that learn from their mistakes, over a capped basis.",
    WASHIZAWA,
    { classify: [KERNEL_ALSM_OPTIONS, fitKernelAlsm] },
    withWidths({ components: [5, 15, 45] }),
  ),
  row(
    "knn",
    "A vote among the nearest training rows.",
    ZHANG,
    { classify: [without(KNN_OPTIONS, "embedding"), fitKnn] },
    () => VOTERS,
  ),
  row(
    "nearest-centre",
    "The nearest class mean.",
    WANG,
    { classify: [without(NEAREST_CENTRE_OPTIONS, "embedding"), fitNearestCentre] },
    () => ({ kernel: ["linear", "gaussian", "laplacian"] }),
  ),
];
