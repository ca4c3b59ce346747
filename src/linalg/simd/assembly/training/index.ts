// The build for training, which has every loop.
export * from "../index.ts";
export { columnCross, columnGram, columnSlopes, multiplyStrips } from "../column_kernels.ts";
export { kernelSums, packColumns } from "../kernel_rows.ts";
export { reflectRows, rotateRows, sweepTridiagonal } from "../products/plane_maps.ts";
export { invertRoots, multiplySingles } from "../products/single_products.ts";
export { multiplyTiles, roundToTiles } from "../products/single_tiles.ts";
export { solvePrograms } from "../smo/programs.ts";
export { findPartner, updateGradient } from "../smo/scans.ts";
export { chainExpectations } from "./chains.ts";
export { columnWalks } from "./column_walks.ts";
export { softmaxRows } from "./softmax.ts";
