// The table of kernels. A new kernel is a file and a line in `rows.ts`.
import type { KernelKind } from "../grams/kind.ts";
import * as ROWS from "./rows.ts";

/** @internal A kernel that is not made of others, such as `{ type: "gaussian", gamma: 0.1 }`. */
export type BasicKernel = Parameters<NonNullable<typeof ROWS[keyof typeof ROWS]["formula"]>>[0];

export const KERNEL_KINDS: ReadonlyMap<unknown, KernelKind<BasicKernel>> = new Map(
  Object.values(ROWS).map((kind) => [kind.type, kind]),
);
