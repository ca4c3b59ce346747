// AssemblyScript source of the hot loops. `../loops.ts` documents each one; `deno task build:wasm` compiles them.
export { multiplyBlocks, solveLower } from "./products/block_products.ts";
export { patchSums } from "./column_kernels.ts";
export { columnSums } from "./column_sums.ts";
export { combineRows } from "./combine.ts";
export { kernelRows, packPoints } from "./kernel_rows.ts";
export { matchRuns } from "./match_runs.ts";
export { nearWords, ownWords } from "./near_words.ts";
export { multiplyNarrow } from "./products/narrow_products.ts";
export { mapTerms } from "./terms.ts";
export { setThread } from "./thread.ts";
export { multiplySymmetric, multiplyVector } from "./products/vector_products.ts";
