/**
 * Metrics, and ways to split rows for testing.
 *
 * @module
 */
export { accuracy, auroc, type Confusion, confusionMatrix, macroF1, mae, r2, rmse } from "./metrics.ts";
export { holdOut, kFold, type Split, type SplitOptions } from "./splits.ts";
