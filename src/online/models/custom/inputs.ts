// The inputs and examples that users give for a structure of their own, and their checks.
import { describeValue } from "../../../core/errors.ts";
import { Hypergraph } from "../../../hypergraph/hypergraph.ts";
import { checkFinite } from "../../../linalg/checks.ts";
import { asMatrix, type Matrix, type MatrixLike } from "../../../linalg/matrix.ts";
import { type Attributes, attributesProblem } from "../../features/site_writer.ts";
import { derivationsOf } from "../../structures/derivations.ts";
import { LabelGraph } from "../../structures/label_graph.ts";
import type { Structure } from "../../structures/structure.ts";

/** One input of a model of your own structure. */
export interface StructuredInput {
  /** Its possible outputs. The parts of a hypergraph are its edges. */
  readonly structure: Structure | Hypergraph;
  /** The features of each part. By default a hypergraph's own. */
  readonly features?: readonly Attributes[];
  /** A row for each part, for the option `kernels`. With them, `features` may be left out. */
  readonly vectors?: MatrixLike;
}

/** An input with its right output. */
export interface StructuredExample extends StructuredInput {
  /** The parts of the right output, which must be one of the structure's. */
  readonly gold: ArrayLike<number>;
  /** What using each part costs. By default each that is not gold costs 1. */
  readonly costs?: ArrayLike<number>;
}

/**
 * An array of examples, any iterable of them, or an object that makes the one at an index when asked. Only the last
 * can be asked again, and so may be larger than `cacheBytes`.
 */
export type StructuredExamples =
  | Iterable<StructuredExample>
  | { readonly length: number; at(index: number): StructuredExample | undefined };

function edgeFeatures({ features }: Hypergraph): Attributes[] | undefined {
  return features && Array.from({ length: features.values.rows }, (_, edge) => {
    const { indices, values } = features.values.row(edge);
    return Object.fromEntries(Array.from(indices, (index, i) => [features.names[index], values[i]]));
  });
}

export function checkedParts(parts: ArrayLike<number>, partCount: number, what: string): Int32Array {
  const list = typeof parts?.length === "number" ? Array.from(parts) : [parts as never];
  const bad = list.findIndex((part) => !(Number.isInteger(part) && part >= 0 && part < partCount));
  if (bad < 0) return Int32Array.from(list);
  throw new RangeError(
    `Cannot use ${what}: found ${describeValue(list[bad])}, expected parts from 0 to ${partCount - 1}`,
  );
}

/** The structure with its answers checked, and the features. */
export function checkedInput(input: StructuredInput, name: string): [Structure, readonly Attributes[]] {
  const given = input?.structure;
  const isGraph = given instanceof Hypergraph;
  const structure = isGraph ? derivationsOf(given) : given;
  let features = input?.features ?? (isGraph ? edgeFeatures(given) : undefined);
  const fail = (problem: string): never => {
    throw new TypeError(`Cannot use ${name}: ${problem}`);
  };
  if (typeof structure?.best !== "function" || !Number.isInteger(structure.partCount)) {
    fail("expected a structure with partCount and best, or a hypergraph");
  }
  if (features === undefined && input.vectors) features = Array(structure.partCount).fill([]);
  if (!Array.isArray(features) || features.length !== structure.partCount) {
    fail(`found features for ${features?.length ?? "no"} parts, expected ${structure.partCount}`);
  }
  for (let part = 0; part < structure.partCount; part++) {
    const problem = attributesProblem(features![part]);
    if (problem) fail(`part ${part} has ${problem}`);
  }
  if (structure.constructor === LabelGraph) return [structure, features!];
  const best = (scores: Float64Array): Int32Array =>
    checkedParts(structure.best(scores), structure.partCount, `the best output of ${name}`);
  return [
    { partCount: structure.partCount, best, marginals: structure.marginals?.bind(structure) },
    features!,
  ];
}

/** The vectors of an input that has passed `checkedInput`. */
export function checkedVectors(
  { vectors }: StructuredInput,
  partCount: number,
  name: string,
  columns?: number,
): Matrix {
  if (!vectors) throw new TypeError(`Cannot use ${name}: it has no vectors, and the kernels need them`);
  const matrix = asMatrix(vectors);
  checkFinite(matrix, `use ${name}`);
  if (matrix.rows === partCount && matrix.columns === (columns ?? matrix.columns)) return matrix;
  throw new TypeError(
    `Cannot use ${name}: found ${matrix.rows} vectors of ${matrix.columns} numbers, expected ${partCount} of ${
      columns ?? matrix.columns
    }`,
  );
}
