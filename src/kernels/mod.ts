/**
 * Kernels, support vector machines, multiple kernel learning and subspace methods, on numbers and sequences that are
 * used as they are.
 *
 * @module
 */
export {
  ColumnClassifier,
  type ColumnFindings,
  ColumnRegressor,
  type LearnedKernel,
  type MachineBlend,
  type ValueLink,
} from "./columns/models.ts";
export type { MulticlassLoss } from "./mkl/machines/multiclass_loss.ts";
export { type ExpansionParts, KernelExpansion } from "./models/expansion.ts";
export { gramMatrix } from "./functions/gram_matrix.ts";
export { describeKernel } from "./functions/describe.ts";
export {
  complexKernel,
  cosineKernel,
  customKernel,
  exponentialKernel,
  gaussianKernel,
  identityKernel,
  inverseKernel,
  type Kernel,
  type KernelFunction,
  laplacianKernel,
  linearKernel,
  maternKernel,
  normalizedKernel,
  polynomialKernel,
  precomputedKernel,
  productKernel,
  restrictedKernel,
  scaledKernel,
  sigmoidKernel,
  splineKernel,
  type StringKernel,
  sumKernel,
} from "./functions/kernel.ts";
export type { SequencePart } from "./data/sequences.ts";
export type { PointsLike } from "./data/points.ts";
export type { Normalization } from "./banks/bank.ts";
export {
  type BankName,
  distanceBank,
  type DistanceBankOptions,
  distanceKernels,
  type KernelChoice,
} from "./banks/named_banks.ts";
export type { DenseKernelWeightOptions } from "./mkl/dense.ts";
export {
  type ElmOptions,
  fitElmClassifier,
  fitElmRegressor,
  fitMkElmClassifier,
  fitMkElmRegressor,
  type MkElmOptions,
  type RidgeOptions,
} from "./mkl/machines/elm.ts";
export { fitMklClassifier, fitMklRegressor, fitOneClassMkl } from "./mkl/fit.ts";
export type { ChunkOptions } from "./banks/linadd_bank.ts";
export {
  type ClassTable,
  fitMulticlassMkl,
  fitMulticlassSvm,
  type MulticlassMklOptions,
  type MulticlassOptions,
  type MulticlassSvmOptions,
} from "./mkl/machines/multiclass.ts";
export type {
  BankOptions,
  KernelWeightOptions,
  MklClassifierOptions,
  MklOptions,
  MklRegressorOptions,
  MklStrategy,
  OneClassMklOptions,
} from "./mkl/options.ts";
export {
  type EnclosingBall,
  enclosingBall,
  fitRadiusMkl,
  learnedC,
  type RadiusMklOptions,
} from "./mkl/machines/radius.ts";
export {
  fitBlockL1Svm,
  type SkmBounds,
  skmBounds,
  type SkmCertificate,
  skmCertificate,
  type SkmCertificateOptions,
  type SkmTolerances,
} from "./mkl/skm/skm_tools.ts";
export { fitBayesianMkl, fitOnlineBayesianMkl } from "./bayesian/fit.ts";
export { BayesianMklClassifier } from "./bayesian/model.ts";
export type { BayesianMklOptions, OnlineBayesianMklOptions, SamplerOptions } from "./bayesian/options.ts";
export { type AbstainOptions, predictOrAbstain } from "./models/confidence.ts";
export {
  fitSimilaritySvc,
  type LearnedKernels,
  learnKernels,
  type SimilarityOptions,
} from "./similarity/fit.ts";
export type { DifferenceLoss } from "./similarity/objective.ts";
export { type Repair, repairSpectrum } from "./similarity/repair.ts";
export {
  type DnaOptions,
  motifBank,
  type MotifBankOptions,
  weightedDegreeBank,
  type WeightedDegreeBankOptions,
} from "./banks/string_banks.ts";
export { residueKernel } from "./strings/residues.ts";
export type { StoreName } from "./banks/stores.ts";
export {
  gappedKmerKernel,
  type GappedKmerOptions,
  motifKernel,
  type MotifOptions,
  spectrumKernel,
  type SpectrumOptions,
  weightedDegreeKernel,
  type WeightedDegreeOptions,
} from "./functions/string_kernels.ts";
export type { ClassifierLoss, RegressorLoss, SmoothLoss } from "./solvers/losses.ts";
export { type ColumnGroups, gaussianBank, type GaussianBankOptions } from "./banks/gaussian_bank.ts";
export type { AutoSelection } from "./selection/final_fit.ts";
export type { SelectionOptions } from "./selection/options.ts";
export type { AdaptationOptions } from "./subspace/neighbours/adaptive_metric.ts";
export {
  CentreClassifier,
  fitNearestCentre,
  type NearestCentreOptions,
} from "./subspace/centre_classifier.ts";
export {
  type AlsmOptions,
  fitAlsm,
  fitClafic,
  fitKernelClafic,
  type KernelClaficOptions,
} from "./subspace/classes/clafic.ts";
export { AdaptiveNeighbourClassifier, fitKdann, type KdannOptions } from "./subspace/neighbours/dann.ts";
export {
  type DiscriminantOptions,
  fitGda,
  fitLda,
  type GdaOptions,
  type LdaOptions,
} from "./subspace/discriminants/discriminants.ts";
export { KernelEmbedding } from "./subspace/embedding.ts";
export type { EigensolverOptions } from "./subspace/pca/gram_eigen.ts";
export {
  fitIncrementalKernelPca,
  IncrementalKernelPca,
  type IncrementalKernelPcaOptions,
  type PcaStreamOptions,
} from "./subspace/pca/incremental_pca.ts";
export { fitKdda, type KddaOptions } from "./subspace/discriminants/kdda.ts";
export {
  type ClassSubspaceOptions,
  fitKernelAlsm,
  type KernelAlsmOptions,
} from "./subspace/classes/kernel_alsm.ts";
export { fitKernelPca, fitPca, type KernelPcaOptions, type PcaOptions } from "./subspace/pca/kernel_pca.ts";
export { fitKernelQda, type KernelQdaOptions, type QdaPreset } from "./subspace/discriminants/kernel_qda.ts";
export { fitKnn, type KnnOptions, NeighbourClassifier } from "./subspace/neighbours/knn.ts";
export type { AlsmRoundOptions } from "./subspace/classes/learning_rounds.ts";
export { fitPooledSubspace, type PooledSubspaceOptions } from "./subspace/neighbours/pooled_subspace.ts";
export {
  type Compression,
  type ReducedSet,
  reducedSet,
  type ReducedSetOptions,
} from "./subspace/pca/reduced_set.ts";
export { type QdaGrid, qdaGrid } from "./subspace/discriminants/qda_grid.ts";
export type { SpaceOptions } from "./subspace/space_options.ts";
export { fitSubsetKernelPca, type SubsetKernelPcaOptions } from "./subspace/pca/subset_pca.ts";
export {
  type AngleOptions,
  KernelSubspace,
  principalAngles,
  subspaceDistance,
} from "./subspace/pca/subspace.ts";
export { SubspaceClassifier } from "./subspace/classes/subspace_classifier.ts";
export { fitNuSvc, fitSvc, type NuSvcOptions, type SvcOptions } from "./svm/classification.ts";
export { Classifier, KernelModel, type KernelWeight, ScoreClassifier } from "./models/model.ts";
export { KernelClassifier, KernelRegressor, NoveltyDetector } from "./models/machine_models.ts";
export type { KernelName, KernelOptions } from "./banks/kernel_options.ts";
export type {
  CostOptions,
  EpsilonOptions,
  NuOptions,
  SvmClassifierOptions,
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
export type { ClassWeights } from "./data/training_set.ts";
export { kernelCriterion } from "./widths/criteria.ts";
export type { KernelCriterion } from "./widths/criterion.ts";
export type { CriterionName, CriterionOptions, WidthChoice, WidthOptions } from "./widths/options.ts";
export { type SelectedWidth, selectWidth } from "./widths/select.ts";
export { type PolarizationSurrogate, polarizationSurrogate } from "./widths/surrogate.ts";
export { fitMixture } from "./mixtures/fit.ts";
export type { Stabilizer } from "./mixtures/cosines.ts";
export type { KernelFamily } from "./mixtures/curves.ts";
export { MixtureClassifier } from "./mixtures/model.ts";
export type { MixtureOptions } from "./mixtures/options.ts";
export { fitGwpc, fitKtda, type GwpcOptions, type TransductiveOptions } from "./completion/classifiers.ts";
export { completeKernel, type Completion, type CompletionOptions } from "./completion/complete.ts";
export { type ConsistencyOptions, fitConsistency, GraphClassifier } from "./completion/consistency.ts";
