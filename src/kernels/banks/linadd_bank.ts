import { addScaled, range } from "../../core/arrays.ts";
import { choices, integers } from "../../core/domains.ts";
import { OptionError } from "../../core/errors.ts";
import { EXECUTOR, type Executor, inlineExecutor, outputsInOrder } from "../../core/executor.ts";
import type { SchemaOf } from "../../core/options.ts";
import { nonzeroTerms } from "../../linalg/qp/gram.ts";
import type { Arena } from "../../linalg/simd/arena.ts";
import type { SparseMatrix } from "../../linalg/sparse_matrix.ts";
import type { Points } from "../data/points.ts";
import { sequencesOf } from "../data/sequences.ts";
import { Basis } from "../functions/evaluator.ts";
import { squareGram } from "../functions/gram_blocks.ts";
import { type Kernel, leavesOf, sumKernel } from "../functions/kernel.ts";
import { favoursLinadd, LINADD, type LinearForm, linearForm, multiplyAll } from "./linadd.ts";
import type { StoreName } from "./stores.ts";
import { type KernelBank, StreamingBank } from "./streaming_bank.ts";

/** Below this many rows, cached kernel rows are fast enough. */
const LINADD_ROWS = 5000;
/** The same in letters, for gapped k-mers, whose rows cost in proportion to those. */
const LINADD_LETTERS = 200_000;

/** Options of the solvers that work on a few variables at a time. */
export interface ChunkOptions {
  /**
   * Whether to compute kernel rows, or for kernels that count substrings to look products up instead.
   * Default: `"linadd"` for spectra on 5,000 rows or more, and for gapped k-mers from 200,000 bases.
   */
  solver?: "rows" | "linadd";
  /** The variables in a chunk. Default: a fortieth of them, from 42 to 2,000, after coordinate descent where it applies. */
  chunkSize?: number;
  /** How linadd holds a spectrum. Default: the first of `"table"`, `"sorted"` and `"trie"` that can. */
  store?: StoreName;
  /** Workers that share out linadd's lookups. It changes no result. */
  executor?: Executor;
}

export const CHUNK_OPTIONS: SchemaOf<ChunkOptions> = {
  solver: {
    ...choices("rows", "linadd"),
    help:
      `Compute kernel rows, or look up a string kernel's products. By default linadd for spectra of ${LINADD_ROWS} rows or more, and gapped k-mers from ${LINADD_LETTERS} bases.`,
  },
  chunkSize: {
    ...integers(4, 20_000),
    help: "The variables in a chunk. By default a fortieth of them, from 42 to 2000.",
  },
  store: {
    ...choices("table", "sorted", "trie"),
    help: "How linadd holds a spectrum. By default the first of these that can.",
  },
  executor: EXECUTOR,
};

/** Kernel rows would serve all of some `machines`, whereas each takes its own products. */
export function usesLinadd(
  points: Points,
  kernels: readonly Kernel[],
  { solver, store }: ChunkOptions,
  machines = 1,
): boolean {
  if (solver === "rows" && store) {
    throw new OptionError('Cannot set store with the solver "rows": it belongs to "linadd"');
  }
  if (solver || store) return solver !== "rows";
  const gapped = kernels.flatMap(leavesOf).find((leaf) => leaf.type === "gapped-kmer");
  const isLarge = gapped
    ? sequencesOf(points, gapped.field).letters.length >= LINADD_LETTERS * Math.sqrt(machines)
    : points.rows >= LINADD_ROWS;
  return isLarge && kernels.every((kernel) => favoursLinadd(kernel, points));
}

/** A bank that computes kernel rows only inside a chunk, or if it is asked for a whole matrix. It must be closed. */
export function openLinaddBank(
  arena: Arena,
  points: Points,
  kernels: readonly Kernel[],
  { store, executor }: ChunkOptions,
): KernelBank & { readonly forms: readonly LinearForm[]; close(): void } {
  const forms = kernels.map((kernel) => linearForm(kernel, points, store));
  const kind = executor ? LINADD : { name: LINADD.name, prepare: () => multiplyAll(forms) };
  const scales = new Float64Array(kernels.length).fill(1);
  const shares = executor?.workers ?? 1;
  const mixed = (weights: Float64Array): Kernel =>
    sumKernel(kernels, weights.map((weight, k) => weight * scales[k]));
  const session = (executor ?? inlineExecutor()).open(kind, {
    points: points as SparseMatrix,
    kernels,
    store,
  });
  return {
    forms,
    close: () => session.close(),
    scales,
    diagonals: forms.map((form) => form.diagonal()),
    among: (weights, chosen) => squareGram(arena, new Basis(points.selectRows(chosen)), mixed(weights)),
    combination: (weights) => squareGram(arena, new Basis(points), mixed(weights)),
    visitRows: (rows, visit) =>
      arena.scope(() => new StreamingBank(arena, new Basis(points), kernels).visitRows(rows, visit)),
    addProducts(allRows, all, columns, outputs): void {
      const [rows, coefficients] = nonzeroTerms(allRows, all);
      if (rows.length === 0) return;
      const ends = range(shares + 1).map((share) => Math.floor(share * columns.length / shares));
      const tasks = Array.from(range(shares), (share): Parameters<LinearForm["multiply"]> => {
        return [rows, coefficients, columns.slice(ends[share], ends[share + 1])];
      });
      [...outputsInOrder(session, shares, tasks)].forEach((products, share) =>
        products.forEach((own, k) =>
          addScaled(outputs[k].subarray(ends[share], ends[share + 1]), scales[k], own)
        )
      );
    },
  };
}
