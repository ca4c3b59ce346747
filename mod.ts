/**
 * Kernel learning and structured prediction in TypeScript: models that learn their own kernel and say how good their answer is.
 *
 * These twenty functions do the common jobs:
 *
 * - Train on a table: `train`, `readDataset`, `fitAuto`, `fitMethod`
 * - Score, tune and explain: `evaluate`, `crossValidate`, `gridSearch`, `explain`
 * - Keep a model: `saveModel`, `loadModel`, `serializeModel`, `deserializePipeline`
 * - Work with a kernel directly: `fitSvc`, `fitMklClassifier`
 * - Tag and parse: `readConllu`, `fitTagger`, `fitParser`, `fitGrammar`
 * - Read DNA and proteins: `readFasta`
 * - Use more cores: `workerExecutor`
 *
 * The rest are engines and their parts, which are easier to browse by subpath. All but the last two are here too.
 *
 * - `methods`: Pipelines, validation, search and model files
 * - `kernels`: Kernels, and the machines and embeddings over them
 * - `online`: Taggers, dependency parsers and structured learning
 * - `language`: Language models, grammars and translation
 * - `hypergraph`: Semirings and k-best search
 * - `evaluation`: Metrics and splits
 * - `io`: Readers of data files
 * - `plot`: Pictures and reports
 * - `cluster`: Workers, here or on other machines
 * - `linalg`: Matrices, factorizations and threads
 * - `optim`: Linear programs
 * - `core`: Tables, errors and random numbers
 * - `interop`: `ndarray` and `ml-matrix`
 * - `cli`: The command line, from a program
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { fitAuto, readDataset } from "@gramkit/gramkit";
 *
 * const { data, labels } = readDataset("examples/data/wine.csv");
 * const model = fitAuto(data, labels);
 * assertEquals(model.predict(data)[0], labels[0]);
 * ```
 *
 * @module
 */
export * from "./src/cluster/public.ts";
export * from "./src/core/mod.ts";
export * from "./src/evaluation/mod.ts";
export * from "./src/hypergraph/mod.ts";
export * from "./src/io/mod.ts";
export * from "./src/kernels/mod.ts";
export * from "./src/language/mod.ts";
export * from "./src/linalg/mod.ts";
export * from "./src/methods/mod.ts";
export * from "./src/online/mod.ts";
export * from "./src/optim/mod.ts";
export * from "./src/plot/public.ts";
