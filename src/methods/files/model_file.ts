import { describeValue } from "../../core/errors.ts";
import { isModelFile, pack, unpack } from "../../io/container.ts";
import { readBytes, writeAtomically } from "../../io/files.ts";
import { TextFile } from "../../io/text.ts";
import { KernelModel } from "../../kernels/model.ts";
import { MrfModel, type MrfParts } from "../../language/mrf/model.ts";
import { NgramModel } from "../../language/ngram/model.ts";
import type { NgramParts } from "../../language/ngram/trie.ts";
import { StructuredModel } from "../../online/models/linear_model.ts";
import { type Model, Pipeline } from "../pipeline.ts";
import { findMethod, METHODS } from "../table/table.ts";
import { encodePredictor, type LoadOptions } from "./codecs.ts";
import {
  decodeGrammar,
  encodeGrammar,
  type GrammarModel,
  type GrammarState,
  isGrammarModel,
} from "./grammar_codecs.ts";
import { isLibsvmModel, parseLibsvmModel } from "./libsvm_import.ts";
import { bytesOf, decodeRowModel, decoding, FORMAT_VERSION, type SavedRowModel } from "./pipeline_file.ts";
import { decodeStructured, encodeStructured, type StructuredState } from "./structured_codecs.ts";

/** Anything that a model file can hold. */
export type SavedModel = Model | GrammarModel | StructuredModel | NgramModel | MrfModel;

/** What a file is taken to hold unless its class is named: a model of rows, which may be of any form. */
export type LoadedModel = Model & Pick<Pipeline, "predict" | "scores">;

/** A file has a model with its pipeline, a bare model, a grammar, a structured model or a language model. */
interface Saved extends SavedRowModel {
  readonly grammar?: GrammarState;
  readonly structured?: StructuredState;
  readonly ngram?: NgramParts;
  readonly mrf?: MrfParts;
}

/** A model as the bytes of a model file. */
export function serializeModel(model: SavedModel): Uint8Array {
  if (isGrammarModel(model)) return pack(FORMAT_VERSION, { grammar: encodeGrammar(model) } satisfies Saved);
  if (model instanceof NgramModel) return pack(FORMAT_VERSION, { ngram: model.parts } satisfies Saved);
  if (model instanceof MrfModel) return pack(FORMAT_VERSION, { mrf: model.parts } satisfies Saved);
  if (model instanceof StructuredModel) {
    return pack(FORMAT_VERSION, { structured: encodeStructured(model) } satisfies Saved);
  }
  if (model instanceof KernelModel) {
    return pack(FORMAT_VERSION, { model: encodePredictor(model) } satisfies Saved);
  }
  if (!(model instanceof Pipeline)) {
    throw new TypeError(`Cannot save ${describeValue(model)}: expected a fitted model`);
  }
  const { method, preprocessing, notes, selection, validation, layout } = model;
  // A file that names an unknown method could not be opened again.
  findMethod(method);
  const pipeline = { method, preprocessing, notes, selection, validation, layout };
  return pack(FORMAT_VERSION, { pipeline, model: encodePredictor(model.model) } satisfies Saved);
}

export function decodeModel(bytes: Uint8Array, options: LoadOptions, source: string): SavedModel {
  const text = isModelFile(bytes) ? undefined : new TextFile([bytes], source);
  if (text && isLibsvmModel(text)) return parseLibsvmModel(text, { source });
  const saved = (unpack(bytes, FORMAT_VERSION, source).tree ?? {}) as Saved;
  const { pipeline, grammar, structured, ngram, mrf } = saved;
  if (pipeline && !METHODS.some(({ name }) => name === pipeline.method)) {
    throw new SyntaxError(
      `Cannot load ${source}: this gramkit has no method ${describeValue(pipeline.method)}; upgrade gramkit`,
    );
  }
  return decoding(source, () => {
    if (ngram) return new NgramModel(ngram);
    if (mrf) return new MrfModel(mrf);
    if (grammar) return decodeGrammar(grammar);
    if (structured) return decodeStructured(structured, options);
    return decodeRowModel(saved, options);
  });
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
export function saveModel(model: SavedModel, path: string): void {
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
