// Trained weights, as every structured model keeps them: only the nonzero ones, and only their attributes.
import { nonzeroPositions, pickDoubles, pickIntegers, sum } from "../../core/arrays.ts";
import { OptionError, refuseJson } from "../../core/errors.ts";
import type { FitReport } from "../../core/report.ts";
import { AttributeTable, type Block } from "../features/attribute_table.ts";
import { writerFor } from "../features/site_writer.ts";
import type { SmallWeights } from "../features/small_weights.ts";
import type { LearnerName } from "../learners/table.ts";
import { Layout, type Sites } from "../weights/layout.ts";
import type { OnlineState, Solution } from "../weights/problem.ts";

/** The part that one template, kernel or family of attributes plays in a model. */
export interface TemplateWeight {
  /** The template's line, a kernel's description, or the start of some attributes' names. */
  readonly name: string;
  /** Its learned weight. The weights add up to 1, and one that was dropped has 0. */
  readonly weight: number;
  /** The length of its block of weights. */
  readonly norm: number;
}

/**
 * Plain data, which is part of the file format.
 *
 * @internal
 */
export interface LinearParts {
  readonly method: LearnerName;
  /** The learner's options, as a resumed run needs them. */
  readonly settings: Readonly<Record<string, unknown>>;
  readonly report: FitReport;
  readonly labelCount: number;
  readonly blocks: readonly Block[];
  readonly norms: Float64Array;
  /** For each attribute: its key, its block, and where its row starts. */
  readonly keys: Int32Array;
  readonly blockOf: Int32Array;
  readonly rowStarts: Int32Array;
  readonly offsets: Int32Array;
  readonly weights: Float64Array;
  readonly state?: OnlineState;
  /** Only a small model has this. It makes its arrays if they are asked for, and its keys have only a first word. */
  readonly small?: { readonly packed: PackedRows; readonly weights: SmallWeights };
}

/**
 * A small model as a file has it.
 *
 * @internal
 */
export interface PackedRows extends Omit<LinearParts, keyof Rows | "small"> {
  /** Every weight is a multiple of this power of two. */
  readonly quantum: number;
  readonly rowCount: number;
  readonly weightCount: number;
  readonly bytes: Uint8Array;
}

/** @internal */
export type Rows = Pick<LinearParts, "keys" | "blockOf" | "rowStarts" | "offsets" | "weights" | "state">;

/** The entries that are nonzero in the weights or in the learner's state, with their attributes. */
export function compactRows(
  table: Pick<AttributeTable, "count" | "keys" | "blockOf">,
  layout: Pick<Layout, "rowStarts" | "offsets">,
  { weights, state }: Pick<Solution, "weights" | "state">,
): Rows {
  const { last, precisions } = state ?? {}, { rowStarts } = layout;
  const entries = new Int32Array(rowStarts[table.count]);
  const attributes = new Int32Array(table.count);
  const starts = new Int32Array(table.count + 1);
  let size = 0, rows = 0;
  for (let attribute = 0; attribute < table.count; attribute++) {
    for (let k = rowStarts[attribute]; k < rowStarts[attribute + 1]; k++) {
      if (weights[k] !== 0 || last?.[k] || precisions?.[k]) entries[size++] = k;
    }
    if (size === starts[rows]) continue;
    attributes[rows] = attribute;
    starts[++rows] = size;
  }
  const keys = new Int32Array(2 * rows);
  const kept = entries.subarray(0, size);
  const owners = attributes.subarray(0, rows);
  for (let row = 0; row < rows; row++) {
    keys[2 * row] = table.keys[2 * owners[row]];
    keys[2 * row + 1] = table.keys[2 * owners[row] + 1];
  }
  return {
    keys,
    blockOf: pickIntegers(table.blockOf, owners),
    rowStarts: starts.slice(0, rows + 1),
    offsets: pickIntegers(layout.offsets, kept),
    weights: pickDoubles(weights, kept),
    state: state && {
      rounds: state.rounds,
      last: last && pickDoubles(last, kept),
      precisions: precisions && pickDoubles(precisions, kept),
    },
  };
}

/** A model's rows, ready to score. */
export interface OpenRows<Features> {
  readonly table: AttributeTable;
  readonly features: Features;
  /** For a small model, the features have done this already. */
  addScores(sites: Sites, scores: Float64Array): void;
}

const NONE = new Int32Array(0);
const NO_ROWS: Rows = {
  keys: NONE,
  blockOf: NONE,
  rowStarts: new Int32Array(1),
  offsets: NONE,
  weights: new Float64Array(0),
};

function checkRows(
  { blocks, keys, blockOf, rowStarts, offsets, weights, labelCount, norms }: LinearParts,
): void {
  const rows = blockOf.length, size = weights.length;
  if (
    keys.length !== 2 * rows || rowStarts[rows] !== size || offsets.length !== size ||
    norms.length !== blocks.length
  ) {
    throw new TypeError("the attributes and the weights disagree");
  }
  for (let row = 0; row < rows; row++) {
    const start = rowStarts[row], end = rowStarts[row + 1];
    if (start < end && offsets[start] >= 0 && offsets[end - 1] < labelCount ** blocks[blockOf[row]]?.arity) {
      continue;
    }
    throw new TypeError(`attribute ${row} has no valid row of weights`);
  }
}

/**
 * Checks a model's rows now, and builds their index at its first use, so that training to a file never holds two.
 * Blocks with no weights count as pruned there, so their templates are skipped.
 */
export function openOnDemand<Features>(
  parts: LinearParts,
  featuresOver: (table: AttributeTable) => Features,
): () => OpenRows<Features> {
  let open: OpenRows<Features> | undefined;
  const { blocks, small } = parts;
  if (!small) checkRows(parts);
  const opened = (): OpenRows<Features> => {
    const { keys, blockOf, rowStarts, offsets, weights } = small ? NO_ROWS : parts;
    const layout = Layout.over(rowStarts, offsets),
      isUsed = small ? parts.norms : new Uint8Array(blocks.length);
    for (let row = 0; row < blockOf.length; row++) isUsed[blockOf[row]] = 1;
    const table = AttributeTable.over(
      blocks.map((block, i) => ({ ...block, isPruned: !isUsed[i] })),
      keys,
      blockOf,
    );
    table.isOpen = false;
    table.small = small?.weights;
    return {
      table,
      features: featuresOver(table),
      addScores: (sites, scores) => layout.addScores(sites, weights, scores),
    };
  };
  return () => open ??= opened();
}

/** The weight of a named attribute for each of a site's parts. */
export function namedWeights(
  { table, addScores }: OpenRows<unknown>,
  name: string,
  width: number,
): Float64Array {
  const scores = new Float64Array(width), writer = writerFor(table).reset(scores);
  writer.open(0, width);
  writer.addNamed(table, [name], 0);
  addScores(writer.finish(false), scores);
  return scores;
}

/** The blocks by falling weight. Under a penalty on Σ length^q, a kernel's weight goes as length^(2 − q). */
function rankBlocks({ blocks, norms, settings: { penalty, q } }: LinearParts): TemplateWeight[] {
  const power = (penalty === "block-norm" || penalty === "block-powers") && Number(q) < 2 ? 2 - Number(q) : 1;
  const sizes = norms.map((norm) => norm ** power);
  const total = sum(sizes) || 1;
  return blocks.map(({ name }, i) => ({ name, weight: sizes[i] / total, norm: norms[i] }))
    .sort((a, b) => b.weight - a.weight);
}

/** @internal */
export type ModelSummary = Omit<StructuredModel, "toJSON" | "withRows">;

export function summaryOf(linear: LinearParts): ModelSummary {
  const { method, report, small } = linear;
  const weightCount = small?.packed.weightCount ?? nonzeroPositions(linear.weights).length;
  return { method, report, templateWeights: rankBlocks(linear), weightCount };
}

/** What taggers, parsers and other structured models have in common. */
export abstract class StructuredModel {
  /** The learner that trained it. */
  readonly method: LearnerName | "mrf-tagger";
  /** How good the fit is. Its gap is 1 for the online learners, which know no lower bound. */
  readonly report: FitReport;
  /** The templates, kernels and families of attributes, most important first. */
  readonly templateWeights: readonly TemplateWeight[];
  /** How many explicit weights are not zero. */
  readonly weightCount: number;

  /** @internal Models come from the `fit` functions and from `loadModel`. */
  constructor(summary: ModelSummary) {
    this.method = summary.method;
    this.report = summary.report;
    this.templateWeights = summary.templateWeights;
    this.weightCount = summary.weightCount;
  }

  /** @internal The same model with each set of its rows changed, always in the same order. */
  withRows(_change: (linear: LinearParts) => LinearParts): StructuredModel {
    throw new OptionError(
      `Cannot shrink this model of ${this.method}: only weights of templates and attributes can be pruned`,
    );
  }

  /** Always throws, since JSON would lose the model. Use `saveModel` or `serializeModel`. */
  toJSON(): never {
    return refuseJson();
  }
}
