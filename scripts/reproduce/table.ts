import type { Reproduction } from "./experiment.ts";
import { DATA_AUGMENTATION } from "./papers/data_augmentation.ts";
import { DUAL_SMO } from "./papers/dual_smo.ts";
import { FISHER_WIDTHS } from "./papers/fisher_widths.ts";
import { HOPE_FEAR } from "./papers/hope_fear.ts";
import { INCREMENTAL_PCA } from "./papers/incremental_pca.ts";
import { K_BEST_ASTAR } from "./papers/k_best_astar.ts";
import { KERNEL_ALSM } from "./papers/kernel_alsm.ts";
import { KERNEL_MIXTURES } from "./papers/kernel_mixtures.ts";
import { KERNEL_POLARIZATION } from "./papers/kernel_polarization.ts";
import { KERNEL_POOLED } from "./papers/kernel_pooled.ts";
import { KERNEL_QDA } from "./papers/kernel_qda.ts";
import { L1_M3N } from "./papers/l1_m3n.ts";
import { LAGRANGIAN_DECODING } from "./papers/lagrangian_decoding.ts";
import { LARGE_SCALE_MKL } from "./papers/large_scale_mkl.ts";
import { MOTIF_MKL } from "./papers/motif_mkl.ts";
import { MRF_LANGUAGE_MODELS } from "./papers/mrf_language_models.ts";
import { MULTIPLE_KERNEL_ELM } from "./papers/multiple_kernel_elm.ts";
import { ONLINE_MKL } from "./papers/online_mkl.ts";
import { RADIUS_MKL } from "./papers/radius_mkl.ts";
import { SIMILARITY_KERNELS } from "./papers/similarity_kernels.ts";
import { SUPPORT_KERNEL_MACHINE } from "./papers/support_kernel_machine.ts";
import { TEMPLATE_LEARNING } from "./papers/template_learning.ts";
import { TRANSDUCTIVE_KERNELS } from "./papers/transductive_kernels.ts";

/** One per paper, in the order of the page. The task and the real-data tests both read this list. */
export const REPRODUCTIONS: readonly Reproduction[] = [
  KERNEL_QDA,
  KERNEL_POOLED,
  KERNEL_ALSM,
  INCREMENTAL_PCA,
  K_BEST_ASTAR,
  ONLINE_MKL,
  TEMPLATE_LEARNING,
  DUAL_SMO,
  L1_M3N,
  LAGRANGIAN_DECODING,
  HOPE_FEAR,
  LARGE_SCALE_MKL,
  MOTIF_MKL,
  SUPPORT_KERNEL_MACHINE,
  SIMILARITY_KERNELS,
  DATA_AUGMENTATION,
  MULTIPLE_KERNEL_ELM,
  RADIUS_MKL,
  KERNEL_POLARIZATION,
  FISHER_WIDTHS,
  KERNEL_MIXTURES,
  TRANSDUCTIVE_KERNELS,
  MRF_LANGUAGE_MODELS,
];
