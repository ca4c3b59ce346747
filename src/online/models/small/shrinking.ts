// Small models. Weights become multiples of one quantum, and the weak ones zero. Keys lose their second word.
import { largestMagnitude, sum } from "../../../core/arrays.ts";
import { describeValue } from "../../../core/errors.ts";
import { WEIGHT_BITS } from "../../features/lone_weights.ts";
import { compactRows, type LinearParts, type PackedRows, type StructuredModel } from "../linear_model.ts";
import { packedRows, unpackedRows } from "./packed_rows.ts";

/** About what a row and a weight take in a file, and what labels add to each. */
const ROW_BYTES = 2.8, WEIGHT_BYTES = 1, LABEL_BYTES = 1;
/** A generous bound on what the container, and each model's counts and references to arrays, add. */
const FRAME_BYTES = 400;
/** The threshold is this many quanta, so rounding loses far less than pruning. */
const QUANTA = 4;
/** The most quanta of a weight, which rounding to a power of two may raise by √2. */
const FINEST = 2 ** (WEIGHT_BITS - 2);
const SEARCH_STEPS = 12;

/** A bound on the bytes of a value in a model file, apart from its rows of weights. */
export function fixedBytes(value: unknown): number {
  if (ArrayBuffer.isView(value)) return value.byteLength + 32;
  if (typeof value !== "object" || value === null) {
    return new TextEncoder().encode(JSON.stringify(value)).length;
  }
  if (Array.isArray(value)) return 2 + sum(value.map((item) => 1 + fixedBytes(item)));
  if ("parts" in value) return fixedBytes(value.parts);
  if ("rowStarts" in value) {
    const { method, settings, report, blocks, norms } = value as LinearParts;
    return FRAME_BYTES + fixedBytes({ method, settings, report, blocks, norms });
  }
  return fixedBytes(Object.entries(value).filter(([, own]) => own !== undefined).flat());
}

/**
 * What each template's weights must exceed, in thresholds. A template whose learned weight is spread thinly over many
 * attributes buys least with its bytes, and is cut hardest.
 */
function severities({ norms, blockOf, rowStarts }: LinearParts): Float64Array {
  const sizes = new Float64Array(norms.length);
  blockOf.forEach((block, row) => sizes[block] += rowStarts[row + 1] - rowStarts[row]);
  const usual = Math.sqrt(sum(norms.map((norm) => norm ** 2)) / sum(sizes));
  return norms.map((norm, block) => usual * Math.sqrt(sizes[block]) / norm || 1);
}

/** The rows of one model, at any threshold. */
class Pruning {
  readonly largest: number;
  readonly #linear: LinearParts;
  readonly #severities: Float64Array;

  constructor(linear: LinearParts) {
    this.largest = largestMagnitude(linear.weights) || 1;
    this.#linear = linear;
    this.#severities = severities(linear);
  }

  estimatedBytes(threshold: number): number {
    const { blocks, blockOf, rowStarts, weights, labelCount } = this.#linear;
    let bytes = 0;
    for (let row = 0; row < blockOf.length; row++) {
      const limit = threshold * this.#severities[blockOf[row]],
        labels = labelCount ** blocks[blockOf[row]].arity > 1 ? LABEL_BYTES : 0;
      let kept = 0;
      for (let k = rowStarts[row]; k < rowStarts[row + 1]; k++) kept += +(Math.abs(weights[k]) > limit);
      if (kept > 0) bytes += ROW_BYTES + labels + kept * (WEIGHT_BYTES + labels);
    }
    return bytes;
  }

  pruned(threshold: number): PackedRows {
    const linear = this.#linear, { blocks, blockOf, rowStarts, keys, weights: whole } = linear;
    // A power of two keeps every sum of weights exact.
    const quantum = 2 ** Math.round(Math.log2(Math.max(this.largest / FINEST, threshold / QUANTA)));
    const weights = new Float64Array(whole.length), squares = new Float64Array(blocks.length);
    blockOf.forEach((block, row) => {
      for (let k = rowStarts[row]; k < rowStarts[row + 1]; k++) {
        if (Math.abs(whole[k]) <= threshold * this.#severities[block]) continue;
        weights[k] = Math.round(whole[k] / quantum) * quantum;
        squares[block] += weights[k] ** 2;
      }
    });
    const rows = compactRows({ count: blockOf.length, keys, blockOf }, linear, { weights });
    return packedRows({ ...linear, ...rows, norms: squares.map(Math.sqrt) }, quantum);
  }
}

/** The lowest threshold that is estimated to fit. All margins are in units of one mistake, so one serves every stage. */
function thresholdFor(prunings: readonly Pruning[], bytes: number): number {
  let high = Math.max(...prunings.map(({ largest }) => largest)) * QUANTA, low = high / FINEST ** 2;
  for (let step = 0; step < SEARCH_STEPS; step++) {
    const middle = Math.sqrt(low * high);
    if (sum(prunings.map((own) => own.estimatedBytes(middle))) <= bytes) high = middle;
    else low = middle;
  }
  return high;
}

/**
 * A copy of a tagger, a parser, a pipeline or another structured model whose file has at most so many bytes. Weak weights
 * are dropped, most of all from the templates of low weight. The rest are rounded, and their attributes hashed to 32
 * bits. It cannot be resumed.
 *
 * @example
 * ```ts
 * import { assert } from "@std/assert";
 * import { fitParser, readConllu, serializeModel, shrinkModel } from "@gramkit/gramkit";
 *
 * const parser = fitParser(readConllu("examples/data/toy.conllu"));
 * assert(serializeModel(shrinkModel(parser, 40_000)).length <= 40_000);
 * ```
 *
 * @param model A model without kernels.
 * @param maxSize Bytes.
 * @returns The small model.
 */
export function shrinkModel<Model extends StructuredModel>(model: Model, maxSize: number): Model {
  if (typeof model?.withRows !== "function") {
    throw new TypeError(
      `Cannot shrink ${describeValue(model)}: expected a structured model; a table takes the option maxSize`,
    );
  }
  if (!(maxSize > 0)) {
    throw new RangeError(`Cannot shrink to ${describeValue(maxSize)} bytes: expected a number above 0`);
  }
  const prunings: Pruning[] = [];
  model.withRows((linear) => (prunings.push(new Pruning(linear)), linear));
  const fixed = fixedBytes(model), room = maxSize - fixed;
  if (room < fixed / 10) {
    throw new RangeError(
      `Cannot fit the model in ${maxSize} bytes: it needs ${fixed} before any weight, and a tenth more for those; raise the option maxSize`,
    );
  }
  for (let wanted = room;;) {
    const threshold = thresholdFor(prunings, wanted);
    const packs = prunings.map((own) => own.pruned(threshold));
    const bytes = sum(packs.map(({ bytes }) => bytes.length));
    if (bytes <= room) return model.withRows(() => unpackedRows(packs.shift()!)) as Model;
    wanted *= 0.99 * room / bytes;
  }
}
