/**
 * What every other module shares: errors, labels, tables, seeded random numbers, progress, executors and the fit report.
 *
 * @module
 */
export { OptionError, ParseError } from "./errors.ts";
export { type Executor, inlineExecutor, type WorkKind, type WorkSession } from "./executor.ts";
export type { Label } from "./labels.ts";
export type { Progress, RunOptions } from "./progress.ts";
export { Random } from "./random.ts";
export type { Checkpoint, FitReport } from "./report.ts";
export type { Sentence } from "./data/sentence.ts";
export { type Cell, type Column, Table } from "./data/table.ts";
export { type Tree, treeWords } from "./data/tree.ts";
export type { Word } from "./data/word.ts";
