import { describeValue } from "../../core/errors.ts";
import { isModelFile, pack, unpack } from "../../io/bytes/container.ts";
import { readBytes, writeAtomically } from "../../io/bytes/files.ts";
import { TextFile } from "../../io/bytes/text.ts";
import type { LoadOptions } from "../kinds/codecs.ts";
import type { Model, Pipeline } from "../pipeline/pipeline.ts";
import { bytesOf, decoding, FORMAT_VERSION, type SavedRowModel } from "../pipeline/pipeline_file.ts";
import { METHODS } from "../table/table.ts";
import { oldestFormat } from "./formats.ts";
import { isLibsvmModel, parseLibsvmModel } from "./libsvm_import.ts";
import { SAVED_MODELS, type SavedModel } from "./saved_models.ts";

/** What a file is taken to hold unless its class is named: a model of rows, which may be of any form. */
export type LoadedModel = Model & Pick<Pipeline, "predict" | "scores">;

/** A model as the bytes of a model file. */
export function serializeModel(given: SavedModel | { readonly pipeline: Pipeline }): Uint8Array {
  const model = (given as { pipeline?: Pipeline } | undefined)?.pipeline ?? given as SavedModel;
  const tree = SAVED_MODELS.kindOf(model, "save").codec.save(model);
  return pack(oldestFormat(tree), tree);
}

export function decodeModel(bytes: Uint8Array, options: LoadOptions, source: string): SavedModel {
  const text = isModelFile(bytes) ? undefined : new TextFile([bytes], source);
  if (text && isLibsvmModel(text)) return parseLibsvmModel(text, { source });
  const saved = unpack(bytes, FORMAT_VERSION, source) as SavedRowModel;
  const { pipeline } = saved;
  if (pipeline && !METHODS.some(({ name }) => name === pipeline.method)) {
    throw new SyntaxError(
      `Cannot load ${source}: this gramkit has no method ${describeValue(pipeline.method)}; upgrade gramkit`,
    );
  }
  return decoding(source, () => SAVED_MODELS.load(saved, options));
}

/**
 * The model in the bytes of a model file. It predicts the same bits as the one that was saved.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { deserializeModel, fitSvc, serializeModel } from "@gramkit/gramkit";
 *
 * const model = fitSvc([[0], [1], [4], [5]], ["a", "a", "b", "b"]);
 * assertEquals(deserializeModel(serializeModel(model)).scores([[2]]), model.scores([[2]]));
 * ```
 *
 * @param bytes What `serializeModel` returned, or the contents of a model file.
 * @param options The functions of any custom kernels.
 * @returns A model of the class that was saved. For a grammar, a tagger or a parser, name that class as `Kind`.
 */
export function deserializeModel<Kind extends SavedModel = LoadedModel>(
  bytes: Uint8Array | ArrayBuffer,
  options: LoadOptions = {},
): NoInfer<Kind> {
  return decodeModel(bytesOf(bytes), options, "the model") as Kind;
}

/**
 * Writes a model file, with the model's preprocessing. An existing file is replaced in one step.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { fitSvc, loadModel, saveModel } from "@gramkit/gramkit";
 *
 * const path = Deno.makeTempFileSync();
 * saveModel(fitSvc([[0], [1], [4], [5]], ["a", "a", "b", "b"]), path);
 * assertEquals(loadModel(path).predict([[4.5]]), ["b"]);
 * Deno.removeSync(path);
 * ```
 *
 * @param model Any fitted model.
 * @param path Where to write it.
 */
export function saveModel(model: SavedModel | { readonly pipeline: Pipeline }, path: string): void {
  writeAtomically(path, serializeModel(model));
}

/**
 * Reads a model file, or one from LIBSVM. It runs no code from the file, so custom kernels must be passed in again. For a grammar,
 * a tagger or a parser, name its class, as in `loadModel<Tagger>(path)`.
 */
export function loadModel<Kind extends SavedModel = LoadedModel>(
  path: string,
  options: LoadOptions = {},
): NoInfer<Kind> {
  return decodeModel(readBytes(path), options, `"${path}"`) as Kind;
}
