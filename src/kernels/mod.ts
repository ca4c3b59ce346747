/**
 * Kernels, support vector machines and multiple kernel learning, on numbers that are used as they are.
 *
 * @module
 */
export { type ExpansionParts, KernelExpansion } from "./expansion.ts";
export { gramMatrix } from "./functions/gram_matrix.ts";
export {
  customKernel,
  describeKernel,
  gaussianKernel,
  type Kernel,
  type KernelFunction,
  laplacianKernel,
  linearKernel,
  normalizedKernel,
  polynomialKernel,
  precomputedKernel,
  productKernel,
  restrictedKernel,
  sigmoidKernel,
  sumKernel,
} from "./functions/kernel.ts";
export type { PointsLike } from "./functions/points.ts";
export type { Normalization } from "./mkl/bank.ts";
export { fitMklClassifier, fitMklRegressor } from "./mkl/fit.ts";
export type { MklClassifierOptions, MklOptions, MklRegressorOptions, MklStrategy } from "./mkl/options.ts";
export { type ColumnGroups, gaussianBank, type GaussianBankOptions } from "./mkl/gaussian_bank.ts";
export type { Selection } from "./selection/final_fit.ts";
export type { SelectionOptions } from "./selection/options.ts";
export type { Sigmoid } from "./svm/calibration.ts";
export { fitNuSvc, fitSvc, type NuSvcOptions, type SvcOptions } from "./svm/classification.ts";
export {
  KernelClassifier,
  KernelModel,
  type KernelModelParts,
  KernelRegressor,
  type KernelWeight,
  NoveltyDetector,
} from "./svm/models.ts";
export type {
  ClassifierOptions,
  CostOptions,
  EpsilonOptions,
  KernelName,
  NuOptions,
  SvmOptions,
} from "./svm/options.ts";
export {
  fitNuSvr,
  fitOneClass,
  fitSvr,
  type NuSvrOptions,
  type OneClassOptions,
  type SvrOptions,
} from "./svm/single_machine.ts";
export type { ClassWeights } from "./svm/training_set.ts";
