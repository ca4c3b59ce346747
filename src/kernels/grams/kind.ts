// What a row of the table of kernels holds.
import { BOOLEAN, type Domain, integers, listOf, numbers, optional } from "../../core/domains.ts";
import type { Arena } from "../../linalg/simd/arena.ts";
import type { Sequences } from "../data/sequences.ts";
import type { CrossGram } from "./composite_grams.ts";

/** A kernel as a function of one measure: first the hot loops' `term`, if it has one, and then `map`. */
export interface Formula {
  /** `MEASURE_DOT`, `MEASURE_SQUARED_DISTANCE` or `MEASURE_MANHATTAN`. */
  readonly measure: number;
  readonly term?: readonly [kind: number, gamma: number, coef0?: number, degree?: number];
  readonly map?: (value: number) => number;
}

/** A kernel's value, and its derivatives by x·y, by ‖x‖² and by ‖y‖². */
export type Jet = [value: number, byProduct: number, byLeft: number, byRight: number];
export type Profile = (product: number, left: number, right: number) => Jet;

/** A kind of kernel that is not made of others. It has one of `formula`, `entry` and `overSequences`. */
export interface KernelKind<Own extends { readonly type: string }> {
  readonly type: Own["type"];
  /** The values that each of its settings takes. */
  readonly fields: Readonly<Record<string, Domain>>;
  formula?(kernel: Own): Formula;
  /** Its value for two dense rows. */
  entry?(kernel: Own, x: Float64Array, y: Float64Array): number;
  /** Prepares some sequences as the rows of Gram matrices. */
  overSequences?(arena: Arena, kernel: Own, rows: Sequences): (others: Sequences) => CrossGram;
  /** The kernel that its name stands for in the options `kernel` and `kernels`. */
  named?(settings: { readonly gamma: number; readonly degree?: number; readonly coef0: number }): Own;
  /** Its gradient, by which pre-images move freely. */
  profile?(kernel: Own): Profile;
  /** Its settings in words. By default each is `name=number`. */
  describe?(kernel: Own): string;
}

export const WEIGHTS: Domain = listOf(numbers("", (weight) => weight >= 0), "numbers from 0");
export const INDEX: Domain = optional(integers(0));
export const STRANDS: Domain = optional(BOOLEAN);
const PLACE = optional(numbers("a whole number", Number.isSafeInteger));
/** The fields of a `SequencePart`. */
export const REGION: Readonly<Record<string, Domain>> = { start: PLACE, end: PLACE, field: INDEX };
