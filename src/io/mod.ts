/**
 * Readers of data files.
 *
 * @module
 */
export { type CsvOptions, type CsvTable, parseCsv } from "./csv.ts";
export {
  type Dataset,
  type DatasetOptions,
  type ExpectedColumns,
  type FileLayout,
  readDataset,
} from "./dataset.ts";
export { type LibsvmData, type LibsvmOptions, parseLibsvm } from "./libsvm.ts";
export type { NoteTaker } from "./text.ts";
