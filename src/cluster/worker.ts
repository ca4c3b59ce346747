// What a worker thread runs: all the kinds of work that may be sent to one.
import { moduleBeside } from "../core/runtime.ts";
import { LINADD } from "../kernels/banks/linadd.ts";
import { PATCH_FITS } from "../kernels/columns/patches/detail.ts";
import { TREND_SUMS } from "../kernels/columns/patches/trend_sums.ts";
import { TUNING } from "../language/translation/training/workbench.ts";
import { TRANSLATING } from "../language/translation/translate.ts";
import { SENTENCE_FOLDS } from "../methods/sentences/folds.ts";
import { ROW_FOLDS } from "../methods/training/folds.ts";
import { SHARDS } from "../online/models/shards.ts";
import { serve } from "./serve.ts";

/** Where this module is. Whoever asks imports it, and so it is cached and compiled with them. */
export function workerEntry(): URL {
  return moduleBeside(import.meta.url, "worker");
}

export default function serveAll(): void {
  serve([TUNING, TRANSLATING, ROW_FOLDS, SENTENCE_FOLDS, SHARDS, LINADD, TREND_SUMS, PATCH_FITS]);
}
