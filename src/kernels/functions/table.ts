// The table of kernels. A new kernel is a file and a row here.
import type { KernelKind } from "../grams/kind.ts";
import { MOTIF } from "../strings/motif.ts";
import { SPECTRUM } from "../strings/spectrum.ts";
import { WEIGHTED_DEGREE } from "../strings/weighted_degree.ts";
import {
  EXPONENTIAL,
  GAUSSIAN,
  INVERSE,
  LAPLACIAN,
  LINEAR,
  MATERN,
  POLYNOMIAL,
  SIGMOID,
  SPLINE,
} from "./formulas.ts";

const ROWS = [
  GAUSSIAN,
  LINEAR,
  POLYNOMIAL,
  LAPLACIAN,
  SIGMOID,
  EXPONENTIAL,
  MATERN,
  INVERSE,
  SPLINE,
  SPECTRUM,
  WEIGHTED_DEGREE,
  MOTIF,
] as const;

/** @internal A kernel that is not made of others, such as `{ type: "gaussian", gamma: 0.1 }`. */
export type BasicKernel = Parameters<NonNullable<typeof ROWS[number]["formula"]>>[0];

export const KERNEL_KINDS: ReadonlyMap<unknown, KernelKind<BasicKernel>> = new Map(
  ROWS.map((kind) => [kind.type, kind]),
);
