// AssemblyScript source of the hot loops. `../loops.ts` documents each one; `deno task build:wasm` compiles them.
export { multiplyBlocks, solveLower } from "./products/block_products.ts";
export { chainExpectations } from "./chains.ts";
export { columnCross, columnGram, columnSlopes, multiplyStrips, patchSums } from "./column_kernels.ts";
export { columnSums } from "./column_sums.ts";
export { columnWalks } from "./column_walks.ts";
export { combineRows } from "./combine.ts";
export { kernelRows, kernelSums, packColumns, packPoints } from "./kernel_rows.ts";
export { matchRuns } from "./match_runs.ts";
export { multiplyNarrow } from "./products/narrow_products.ts";
export { solvePrograms } from "./smo/programs.ts";
export { findPartner, updateGradient } from "./smo/scans.ts";
export { invertRoots, multiplySingles } from "./products/single_products.ts";
export { multiplyTiles, roundToTiles } from "./products/single_tiles.ts";
export { softmaxRows } from "./softmax.ts";
export { mapTerms } from "./terms.ts";
export { setThread } from "./thread.ts";
export { multiplySymmetric, multiplyVector } from "./products/vector_products.ts";
