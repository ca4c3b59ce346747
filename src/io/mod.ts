/**
 * Readers of data files.
 *
 * @module
 */
export { parseArff } from "./tables/arff.ts";
export { formatTree, parseTrees, readTrees } from "./sentences/brackets.ts";
export type { CsvOptions, CsvTable } from "./tables/columns.ts";
export { readParquet } from "./tables/parquet.ts";
export { parseCsv } from "./tables/csv.ts";
export { parseDataset, readDataset } from "./tables/dataset.ts";
export type {
  Dataset,
  DatasetOptions,
  ExpectedColumns,
  FileLayout,
  ViewLayout,
} from "./tables/dataset_types.ts";
export { type FastaRecord, parseFasta, readFasta } from "./tables/fasta.ts";
export { type DataLike, joinViews, readViews, type Views } from "./tables/views.ts";
export { parseFeatureWeights, readFeatureWeights } from "./forests/feature_weights.ts";
export { type ForestOptions, parseForest, readForest } from "./forests/forest.ts";
export { type LibsvmData, type LibsvmOptions, parseLibsvm } from "./tables/libsvm.ts";
export type { NoteTaker, TextOptions, TextSource } from "./bytes/text.ts";
export { formatColumns, parseColumns, readColumns } from "./sentences/conll_columns.ts";
export {
  type ConlluOptions,
  type ConlluWord,
  formatConllu,
  parseConllu,
  readConllu,
} from "./sentences/conllu.ts";
export { type AttributeData, formatCrfsuite, parseCrfsuite, readCrfsuite } from "./sentences/crfsuite.ts";
export { type LabelledSpan, parseSpans, readSpans, type SpannedText } from "./sentences/span_records.ts";
export {
  parseWordVectors,
  readWordVectors,
  type WordVectorOptions,
  type WordVectors,
} from "./sentences/word_vectors.ts";
