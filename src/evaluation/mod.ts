/**
 * Metrics, and ways to split rows for testing.
 *
 * @module
 */
export {
  accuracy,
  type ClassScores,
  classScores,
  cohenKappa,
  type Confusion,
  confusionMatrix,
  macroF1,
  mae,
  mcc,
  r2,
  rmse,
} from "./metrics.ts";
export { auprc, auroc, meanAveragePrecision, truePositiveRate } from "./ranking.ts";
export { pairedTTest } from "./paired_t.ts";
export { holdOut, kFold, type Split, type SplitOptions } from "./splits.ts";
export {
  type AttachmentScores,
  attachmentScores,
  type ChunkScores,
  chunkScores,
  segmentationScores,
  type SpanScores,
} from "./sentence_scores.ts";
export { type BleuScores, bleuScores, type References } from "./bleu.ts";
export { type BleuComparison, type BootstrapOptions, pairedBootstrap } from "./bootstrap.ts";
export type { AlignedScores } from "./aligned_scores.ts";
