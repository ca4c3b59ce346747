// The rows of the method table for embeddings, discriminants, neighbours and class subspaces.
import { BOOLEAN, choices } from "../../core/domains.ts";
import { OptionError } from "../../core/errors.ts";
import type { Label } from "../../core/labels.ts";
import { onlyIn, type OptionSchema, without } from "../../core/options.ts";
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
import { type Method, row, type Trainer, type Traits, withWidths } from "./method.ts";

const GEOMETRIC: Traits = {
  options: {
    unitLength: {
      ...BOOLEAN,
      default: false,
      help: "Scale each row to unit length, after any standardising.",
    },
    ...RUN_OPTIONS,
  },
};

/** Linear class subspaces pass through the origin, so centring the features would make opposite classes alike. */
const UNCENTRED: Traits = {
  options: {
    ...GEOMETRIC.options,
    standardize: {
      ...BOOLEAN,
      default: false,
      help: "Centre and scale the features, which moves the origin that the subspaces pass through.",
    },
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
const KERNEL_PCA =
  'Schölkopf, Smola and Müller, "Nonlinear component analysis as a kernel eigenvalue problem", 1998';
const BAUDAT = 'Baudat and Anouar, "Generalized discriminant analysis using a kernel approach", 2000';
const LU =
  'Lu, Plataniotis and Venetsanopoulos, "Face recognition using kernel direct discriminant analysis algorithms", 2003';
const HASTIE =
  'Hastie and Tibshirani, "Discriminant adaptive nearest neighbor classification and regression", 1996';
const ZHANG = 'Zhang, Peng and Domeniconi, "Kernel pooled local subspaces for classification", 2005';

const COMPONENTS = { components: [2, 5, 10, 20, 40] };
const VOTERS = { neighbours: [1, 3, 5, 9, 15] };
const NEIGHBOURHOODS = { neighbourhood: [15, 30, 60] };
const fewerThanFeatures: Method["grid"] = ({ columns }) => ({
  components: [1, 2, 3, 5, 10, 20, 40].filter((count) => count < columns),
});

export const SUBSPACE_METHODS: readonly Method[] = [
  row("pca", GEOMETRIC, ZHANG, {
    summary: "Principal components.",
    ...principalComponents(PCA_OPTIONS, fitPca),
    grid: () => COMPONENTS,
  }),
  row("kernel-pca", GEOMETRIC, KERNEL_PCA, {
    summary: "Principal components in a kernel's feature space.",
    ...principalComponents(KERNEL_PCA_OPTIONS, fitKernelPca),
    grid: withWidths(COMPONENTS),
  }),
  row("subset-kernel-pca", GEOMETRIC, WASHIZAWA, {
    summary: "Kernel PCA over a small basis, for many rows.",
    ...principalComponents(SUBSET_PCA_OPTIONS, fitSubsetKernelPca),
    grid: withWidths(COMPONENTS),
  }),
  row("incremental-kernel-pca", GEOMETRIC, CHIN, {
    summary: "Kernel PCA in one pass and fixed memory, which can be resumed.",
    ...principalComponents(INCREMENTAL_PCA_OPTIONS, fitIncrementalKernelPca),
    grid: withWidths({}),
  }),
  row("lda", GEOMETRIC, ZHANG, {
    summary: "Linear discriminant analysis, as an embedding and a classifier.",
    classify: thenClassify(LDA_OPTIONS, fitLda, "nearest-centre", true),
    grid: () => ({ ridge: [0, 1e-4, 1e-3, 1e-2, 0.1] }),
  }),
  row("gda", GEOMETRIC, BAUDAT, {
    summary: "Discriminant analysis in a kernel's feature space.",
    classify: thenClassify(GDA_OPTIONS, fitGda, "nearest-centre"),
    grid: withWidths({ ridge: [1e-6, 1e-4, 1e-2] }),
  }),
  row("kdda", GEOMETRIC, LU, {
    summary: "Kernel direct discriminant analysis, for many classes with few rows each.",
    classify: thenClassify(KDDA_OPTIONS, fitKdda, "nearest-centre"),
    grid: withWidths({}),
  }),
  row("kernel-qda", GEOMETRIC, WANG, {
    summary: "Regularised QDA in the span of the class means, for many classes with few rows each.",
    classify: [KERNEL_QDA_OPTIONS, fitKernelQda],
    grid: withWidths({}),
  }),
  row("direct-qda", GEOMETRIC, WANG, {
    summary: "The linear form of kernel-qda.",
    classify: linear([KERNEL_QDA_OPTIONS, fitKernelQda]),
    grid: () => ({ preset: ["d-nc", "d-wnc", "d-qda", "yd-lda", "ld-lda"] }),
  }),
  row("kernel-pooled", GEOMETRIC, ZHANG, {
    summary: "An embedding from local differences between class means.",
    classify: thenClassify(POOLED_OPTIONS, fitPooledSubspace, "knn"),
    grid: withWidths({ components: [1, 3, 10] }),
  }),
  row("pooled", GEOMETRIC, ZHANG, {
    summary: "The linear form of kernel-pooled.",
    classify: linear(thenClassify(POOLED_OPTIONS, fitPooledSubspace, "knn")),
    grid: () => ({ components: [1, 3, 10], ...NEIGHBOURHOODS }),
  }),
  row("kdann", GEOMETRIC, ZHANG, {
    summary: "Nearest neighbours under a kernel metric that stretches along the class boundary.",
    classify: [KDANN_OPTIONS, fitKdann],
    grid: withWidths(NEIGHBOURHOODS),
  }),
  row("dann", GEOMETRIC, HASTIE, {
    summary: "The linear form of kdann.",
    classify: linear([KDANN_OPTIONS, fitKdann]),
    grid: () => ({ ...VOTERS, ...NEIGHBOURHOODS }),
  }),
  row("clafic", UNCENTRED, WASHIZAWA, {
    summary: "A linear subspace per class, through the origin.",
    classify: [CLASS_SUBSPACE_OPTIONS, fitClafic],
    grid: fewerThanFeatures,
  }),
  row("alsm", UNCENTRED, WASHIZAWA, {
    summary: "Linear class subspaces that learn from their mistakes.",
    classify: [ALSM_OPTIONS, fitAlsm],
    grid: fewerThanFeatures,
  }),
  row("kernel-clafic", GEOMETRIC, WASHIZAWA, {
    summary: "A kernel subspace per class, over all its rows.",
    classify: [KERNEL_CLAFIC_OPTIONS, fitKernelClafic],
    grid: withWidths({ components: [5, 15, 45] }),
  }),
  row("kernel-alsm", GEOMETRIC, WASHIZAWA, {
    summary: "Kernel class subspaces that learn from their mistakes, over a capped basis.",
    classify: [KERNEL_ALSM_OPTIONS, fitKernelAlsm],
    grid: withWidths({ components: [5, 15, 45] }),
  }),
  row("knn", GEOMETRIC, ZHANG, {
    summary: "A vote among the nearest training rows.",
    classify: [without(KNN_OPTIONS, "embedding"), fitKnn],
    grid: () => VOTERS,
  }),
  row("nearest-centre", GEOMETRIC, WANG, {
    summary: "The nearest class mean.",
    classify: [without(NEAREST_CENTRE_OPTIONS, "embedding"), fitNearestCentre],
    grid: () => ({ kernel: ["linear", "gaussian", "laplacian"] }),
  }),
];
