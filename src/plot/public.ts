// What is public here. The root takes it from this file, since `mod.ts` also names packages.
export { plotConfusion, plotPrecisionRecall, plotResiduals, plotRoc } from "./evaluation.ts";
export { plotExplanation } from "./explanations.ts";
export { plotConvergence, plotEmbedding, plotWeights } from "./learning.ts";
export { plotImportance } from "./logos.ts";
export { renderModelReport } from "./model_report.ts";
export { plot } from "./models.ts";
export { renderReport, type ReportOptions } from "./report.ts";
export type { Plot } from "./spec.ts";
export { plotDependencies, plotTree } from "./trees.ts";
