// The inputs of a tagger, and their checks.
import { parentsFirst } from "../../core/data/tree.ts";
import { describeValue } from "../../core/errors.ts";
import { checkFinite } from "../../linalg/checks.ts";
import { asMatrix, Matrix, type MatrixLike } from "../../linalg/matrix.ts";
import type { Token } from "../features/compiled_templates.ts";
import { type Attributes, attributesProblem } from "../features/site_writer.ts";
import { type EdgeTables, LabelGraph } from "../structures/label_graph.ts";

const LONGEST_SHARED = 200;

/** Positions to label. Give any of the three kinds of feature, each with an entry per position. */
export interface Sequence {
  /** Words, or rows of columns, for the templates. */
  readonly tokens?: readonly Token[];
  /** Features by name. */
  readonly attributes?: readonly Attributes[];
  /** Dense features, which are used as they are or through kernels. */
  readonly vectors?: MatrixLike;
  /** The position, from 0, whose label each label depends on, or −1. By default it is the one before. */
  readonly parents?: ArrayLike<number>;
}

/** A {@linkcode Sequence}, or just its tokens, its vectors, or its attributes as objects. */
export type SequenceLike =
  | Sequence
  | readonly Token[]
  | MatrixLike
  | readonly Readonly<Record<string, number>>[];

/**
 * What the sequences of one model have.
 *
 * @internal
 */
export interface InputShape {
  readonly columns: number;
  readonly dimensions: number;
  readonly hasAttributes: boolean;
}

export interface CheckedSequence extends Sequence {
  readonly length: number;
  readonly vectors?: Matrix;
}

function asSequence(input: SequenceLike): Sequence {
  if (input instanceof Matrix) return { vectors: input };
  if (!Array.isArray(input)) return input as Sequence;
  const [first] = input;
  const isList = Array.isArray(first) || ArrayBuffer.isView(first);
  if (isList && typeof (first as ArrayLike<unknown>)[0] === "number") return { vectors: input };
  return typeof first === "object" && first !== null && !isList ? { attributes: input } : { tokens: input };
}

function columnsOf(token: Token): number {
  if (typeof token === "string") return 1;
  return Array.isArray(token) && token.every((cell) => typeof cell === "string") ? token.length : NaN;
}

export function shapeOf({ tokens, vectors, attributes }: CheckedSequence): InputShape {
  return {
    columns: tokens?.length ? columnsOf(tokens[0]) : 0,
    dimensions: vectors?.columns ?? 0,
    hasAttributes: !!attributes,
  };
}

function describeShape({ columns, dimensions, hasAttributes }: InputShape): string {
  const kinds = [
    columns > 0 && `tokens of ${columns} column${columns > 1 ? "s" : ""}`,
    dimensions > 0 && `vectors of ${dimensions} numbers`,
    hasAttributes && "attributes",
  ];
  return kinds.filter(Boolean).join(" and ") || "no features";
}

/** `name` is what to call it in errors. An empty sequence has any shape. */
export function checkedSequence(input: SequenceLike, name: string, shape?: InputShape): CheckedSequence {
  const fail = (problem: string): never => {
    throw new TypeError(`Cannot use ${name}: ${problem}`);
  };
  const { tokens, attributes, vectors: rows, parents } = asSequence(input) ?? {};
  if (
    !(tokens ?? attributes ?? rows) || ![tokens, attributes].every((list) => !list || Array.isArray(list))
  ) {
    fail(
      `found ${
        describeValue(input)
      }, expected an array of tokens, or an object with tokens, attributes or vectors`,
    );
  }
  let vectors: Matrix | undefined;
  try {
    vectors = rows && asMatrix(rows);
  } catch (error) {
    fail((error as Error).message);
  }
  if (vectors) checkFinite(vectors, `use ${name}`);
  const lengths = [tokens?.length, attributes?.length, vectors?.rows, parents?.length].filter((size) =>
    size !== undefined
  );
  if (lengths.some((size) => size !== lengths[0])) {
    fail(`its parts have the lengths ${lengths.join(", ")}, expected one`);
  }
  const sequence = { tokens, attributes, vectors, parents, length: lengths[0] };
  const own = shapeOf(sequence);
  for (let i = 0; i < sequence.length; i++) {
    if (tokens && !(columnsOf(tokens[i]) > 0)) {
      fail(`token ${i} is ${describeValue(tokens[i])}, expected a string or strings`);
    }
    if (tokens && columnsOf(tokens[i]) !== own.columns) {
      fail(`token ${i} has ${columnsOf(tokens[i])} columns, expected ${own.columns}`);
    }
    const problem = attributes && attributesProblem(attributes[i]);
    if (problem) fail(`position ${i} has ${problem}`);
  }
  const order = parents && parentsFirst(parents);
  if (typeof order === "number") {
    fail(
      `position ${order} has the parent ${parents![order]}, expected -1 or another position, with no cycle`,
    );
  }
  if (sequence.length === 0) return { length: 0 };
  if (shape && describeShape(shape) !== describeShape(own)) {
    fail(`it has ${describeShape(own)}, expected ${describeShape(shape)}`);
  }
  return sequence;
}

export function checkList(items: unknown, noun: string): void {
  if (!Array.isArray(items)) {
    throw new TypeError(`Cannot use the ${noun}: found ${describeValue(items)}, expected an array`);
  }
}

/** Returns a function that gives a sequence's structure. Short chains of one length share theirs. */
export function graphMaker(
  labelCount: number,
  tables: EdgeTables,
): (sequence: CheckedSequence) => LabelGraph {
  const chains: LabelGraph[] = [];
  return ({ parents, length }) => {
    const needed = length > 1 ? tables : "none";
    if (parents) return new LabelGraph(parents, labelCount, needed);
    const chain = chains[length] ?? LabelGraph.chain(length, labelCount, needed);
    return length <= LONGEST_SHARED ? chains[length] = chain : chain;
  };
}

export function firstCells({ tokens = [] }: Sequence): string[] {
  return tokens.map((token) => typeof token === "string" ? token : token[0]);
}

/** The sequence with further named attributes at each position. */
export function withAttributes(
  sequence: CheckedSequence,
  further: readonly (readonly string[])[],
): CheckedSequence {
  const attributes = further.map((names, i) => {
    const own = sequence.attributes?.[i] ?? [];
    return Array.isArray(own)
      ? [...own, ...names]
      : { ...Object.fromEntries(names.map((name) => [name, 1])), ...own };
  });
  return { ...sequence, attributes };
}
