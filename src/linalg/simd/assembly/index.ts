// AssemblyScript source of the hot loops. `../loops.ts` documents each one; `deno task build:wasm` compiles them.
export { combineRows } from "./combine.ts";
export { kernelRows, packPoints } from "./kernel_rows.ts";
export { findPartner, updateGradient } from "./scans.ts";
export { mapTerms, setThread } from "./terms.ts";
export { multiplyPanels } from "./tiles.ts";
