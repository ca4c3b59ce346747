// Model files that hold a model of rows or of text. It imports no training code, so a page that only predicts stays small.
import { describeValue } from "../../core/errors.ts";
import { unpack } from "../../io/bytes/container.ts";
import { type LoadOptions, MissingKernelError } from "../kinds/codecs.ts";
import { PREDICTORS } from "../kinds/rows/table.ts";
import { TEXT_CODECS, type TextModel } from "../kinds/structured/codecs.ts";
import { asPipeline, type Model, Pipeline, type PipelineParts } from "./pipeline.ts";

/** The newest format. To raise it, list its words in `files/formats.ts`, and add fixtures and any migration. */
export const FORMAT_VERSION = 8;

/** A model with its pipeline, or a bare one. */
export type SavedRowModel = {
  readonly model?: object;
  readonly pipeline?: Omit<PipelineParts, "model">;
};

export function bytesOf(bytes: Uint8Array | ArrayBuffer): Uint8Array {
  if (bytes instanceof Uint8Array) return bytes;
  if (bytes instanceof ArrayBuffer) return new Uint8Array(bytes);
  throw new TypeError(`Cannot load a model from ${describeValue(bytes)}: expected bytes`);
}

/** Whatever goes wrong in `decode` is blamed on the file. */
export function decoding<Result>(source: string, decode: () => Result): Result {
  try {
    return decode();
  } catch (cause) {
    if (cause instanceof MissingKernelError) throw cause;
    throw new SyntaxError(`Cannot load ${source}: it is corrupted (${(cause as Error).message})`, { cause });
  }
}

export function decodeRowModel({ model, pipeline }: SavedRowModel, options: LoadOptions): Model {
  const predictor = PREDICTORS.load({ model }, options);
  return pipeline ? new Pipeline({ ...pipeline, model: predictor }) : predictor;
}

function rowModelOf(saved: SavedRowModel, options: LoadOptions, remedy: string): Pipeline {
  if (!saved.model) {
    throw new TypeError(
      `Cannot load the model as a pipeline: it does not take rows${remedy}; use deserializeModel`,
    );
  }
  return decoding("the model", () => asPipeline(decodeRowModel(saved, options)));
}

/**
 * Like `deserializeModel`, for models of rows, sequences and text. It adds far less to a bundle, since it leaves out
 * training, grammars, language models and LIBSVM's format. For text, name the class, as in
 * `deserializePipeline<TextPipeline>(bytes)`.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { deserializePipeline, fitSvc, serializeModel } from "@gramkit/gramkit";
 *
 * const bytes = serializeModel(fitSvc([[0], [1], [4], [5]], ["a", "a", "b", "b"]));
 * assertEquals(deserializePipeline(bytes).predict([[4.5]]), ["b"]);
 * ```
 *
 * @param bytes What `serializeModel` returned, or the contents of a model file.
 * @param options The functions of any custom kernels.
 * @returns The model with its preprocessing. One of rows that was saved without any takes numbers as they are.
 */
export function deserializePipeline<Kind extends Pipeline | TextModel = Pipeline>(
  bytes: Uint8Array | ArrayBuffer,
  options: LoadOptions = {},
): NoInfer<Kind> {
  const saved = unpack(bytesOf(bytes), FORMAT_VERSION, "the model") as SavedRowModel;
  const codec = TEXT_CODECS.find(({ isIn }) => isIn(saved));
  return (codec
    ? decoding("the model", () => codec.load(saved, options))
    : rowModelOf(saved, options, " or text")) as Kind;
}

/** The same for rows and sequences alone, which makes a bundle smaller by a third. */
export function deserializeRowModel(bytes: Uint8Array | ArrayBuffer, options: LoadOptions = {}): Pipeline {
  return rowModelOf(unpack(bytesOf(bytes), FORMAT_VERSION, "the model"), options, "");
}
