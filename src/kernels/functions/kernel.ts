import { type Domain, FINITE, FUNCTION, integers, listOf } from "../../core/domains.ts";
import { describeValue, OptionError, suggest } from "../../core/errors.ts";
import { WEIGHTS } from "../grams/kind.ts";
import { type BasicKernel, KERNEL_KINDS } from "./table.ts";

/** A similarity between two dense rows. It must be symmetric, and must not keep or change its arguments. */
export type KernelFunction = (x: Float64Array, y: Float64Array) => number;

/** A kernel over sequences. */
export type StringKernel = ReadingSequences<BasicKernel>;
/** @internal */
type ReadingSequences<Own> = Own extends unknown ? "field" extends keyof Own ? Own : never : never;

/** A kernel, as plain data. Build one with {@linkcode gaussianKernel} and its relatives. */
export type Kernel =
  | BasicKernel
  | { readonly type: "identity" }
  | { readonly type: "precomputed"; readonly block: number }
  | { readonly type: "custom"; readonly name: string; readonly evaluate: KernelFunction }
  | { readonly type: "sum"; readonly kernels: readonly Kernel[]; readonly weights: readonly number[] }
  | { readonly type: "product"; readonly kernels: readonly Kernel[] }
  | { readonly type: "normalized"; readonly kernel: Kernel }
  | { readonly type: "scaled"; readonly kernel: Kernel; readonly factors: readonly number[] }
  | { readonly type: "cosine"; readonly frequency: readonly number[] }
  | {
    readonly type: "restricted";
    readonly kernel: Kernel;
    readonly columns: readonly number[];
    readonly name: string;
  };

const KERNEL_LIST: Domain = {
  expected: "at least one kernel",
  accepts: (list) => Array.isArray(list) && list.length > 0,
};
const TEXT: Domain = { expected: "a string", accepts: (name) => typeof name === "string" };

const FIELDS: Record<string, Readonly<Record<string, Domain>>> = {
  ...Object.fromEntries(Array.from(KERNEL_KINDS, ([type, { fields }]) => [type, fields])),
  identity: {},
  precomputed: { block: integers(0) },
  custom: { name: TEXT, evaluate: FUNCTION },
  sum: { kernels: KERNEL_LIST, weights: WEIGHTS },
  product: { kernels: KERNEL_LIST },
  normalized: {},
  scaled: { factors: WEIGHTS },
  cosine: { frequency: listOf(FINITE, "a finite number per feature") },
  restricted: { columns: listOf(integers(0), "at least one column number, counted from 0"), name: TEXT },
};

/** The kernels that a kernel is directly made of. */
export function partsOf(kernel: Kernel): readonly Kernel[] {
  if (kernel.type === "sum" || kernel.type === "product") return kernel.kernels;
  return "kernel" in kernel ? [kernel.kernel] : [];
}

/** The kernels at the bottom of a composition. */
export function leavesOf(kernel: Kernel): Kernel[] {
  return partsOf(kernel).length === 0 ? [kernel] : partsOf(kernel).flatMap(leavesOf);
}

/** Whether the data for this kernel are similarities and not features. */
export function isPrecomputed(kernel: Kernel): boolean {
  return leavesOf(kernel).some((leaf) => leaf.type === "precomputed");
}

export function isStringKernel(kernel: Kernel): kernel is StringKernel {
  return KERNEL_KINDS.get(kernel.type)?.overSequences !== undefined;
}

/** Returns the kernel after checking every part of it. */
export function checkKernel(kernel: Kernel): Kernel {
  if (!Object.hasOwn(FIELDS, kernel?.type)) {
    const hint = typeof kernel?.type === "string"
      ? suggest(kernel.type, Object.keys(FIELDS))
      : "expected a kernel";
    throw new OptionError(`Cannot use ${describeValue(kernel?.type ?? kernel)} as a kernel: ${hint}`);
  }
  const refuse = (reason: string): never => {
    throw new OptionError(`Cannot make a ${kernel.type} kernel: ${reason}`);
  };
  for (const [field, domain] of Object.entries(FIELDS[kernel.type])) {
    const value = (kernel as Record<string, unknown>)[field];
    if (!domain.accepts(value)) refuse(`${field} is ${describeValue(value)}, expected ${domain.expected}`);
  }
  partsOf(kernel).forEach(checkKernel);
  if (kernel.type === "sum" && kernel.weights.length !== kernel.kernels.length) {
    refuse(`found ${kernel.weights.length} weights for ${kernel.kernels.length} kernels`);
  }
  if (kernel.type === "gapped-kmer" && kernel.weights.length > kernel.length) {
    refuse(`found ${kernel.weights.length} weights for words of ${kernel.length} bases`);
  }
  if (kernel.type === "restricted" && new Set(kernel.columns).size < kernel.columns.length) {
    refuse("a column is listed twice");
  }
  if (kernel.type !== "precomputed" && isPrecomputed(kernel)) {
    if ("kernel" in kernel) refuse("a precomputed kernel has no features to work on");
    if (leavesOf(kernel).some((leaf) => leaf.type !== "precomputed" && leaf.type !== "identity")) {
      refuse("precomputed kernels combine only with each other");
    }
  }
  return kernel;
}

/** The kernel x·y. */
export function linearKernel(): Kernel {
  return { type: "linear" };
}

/** The kernel (gamma · x·y + coef0) ^ degree. A fractional degree needs a positive base, and may be indefinite. */
export function polynomialKernel(degree: number, gamma = 1, coef0 = 1): Kernel {
  return checkKernel({ type: "polynomial", degree, gamma, coef0 });
}

/** The kernel exp(−gamma · ‖x − y‖²). */
export function gaussianKernel(gamma: number): Kernel {
  return checkKernel({ type: "gaussian", gamma });
}

/** The kernel exp(−gamma · ‖x − y‖₁), with the Manhattan distance as in scikit-learn. */
export function laplacianKernel(gamma: number): Kernel {
  return checkKernel({ type: "laplacian", gamma });
}

/** The kernel exp(−gamma · ‖x − y‖), with the Euclidean distance. */
export function exponentialKernel(gamma: number): Kernel {
  return checkKernel({ type: "exponential", gamma });
}

/** The Matérn kernel of order 3/2: (1 + r) · exp(−r), where r = gamma · ‖x − y‖ with the Euclidean distance. */
export function maternKernel(gamma: number): Kernel {
  return checkKernel({ type: "matern", gamma });
}

/** The kernel 1 / (1 + gamma · ‖x − y‖ ^ degree), with the Euclidean distance and a degree of 1 or 2. */
export function inverseKernel(gamma: number, degree: 1 | 2 = 2): Kernel {
  return checkKernel({ type: "inverse", gamma, degree });
}

/** 1 between a training row and itself, and otherwise 0, even for an equal row. It plays no part in predictions. */
export function identityKernel(): Kernel {
  return { type: "identity" };
}

/** The function tanh(gamma · x·y + coef0). It is not positive definite, so a zero gap shows only a local optimum. */
export function sigmoidKernel(gamma: number, coef0 = 0): Kernel {
  return checkKernel({ type: "sigmoid", gamma, coef0 });
}

/**
 * The B₁ spline max(0, 1 − ‖x − y‖ / radius), whose Gram matrix is sparse. In more than one dimension it is not
 * positive definite.
 */
export function splineKernel(radius: number): Kernel {
  return checkKernel({ type: "spline", radius });
}

/**
 * A kernel whose values are the data: each row holds its similarities to the n training rows. Several kernels
 * go side by side, n columns each, and `block` picks one of them.
 */
export function precomputedKernel(block = 0): Kernel {
  return checkKernel({ type: "precomputed", block });
}

/** A kernel of your own. A model file stores its name and never its code, so loading asks for the function again. */
export function customKernel(evaluate: KernelFunction, name = "custom"): Kernel {
  return checkKernel({ type: "custom", name, evaluate });
}

/** A sum of kernels with non-negative weights, by default all 1. */
export function sumKernel(kernels: readonly Kernel[], weights?: ArrayLike<number>): Kernel {
  return checkKernel({
    type: "sum",
    kernels: [...kernels],
    weights: weights ? Array.from(weights) : kernels.map(() => 1),
  });
}

/** The product of kernels. */
export function productKernel(kernels: readonly Kernel[]): Kernel {
  return checkKernel({ type: "product", kernels: [...kernels] });
}

/** The kernel k(x, y) / √(k(x, x) · k(y, y)), which is 0 where either of those is 0. */
export function normalizedKernel(kernel: Kernel): Kernel {
  return checkKernel({ type: "normalized", kernel });
}

/** A kernel that sees only the given columns, counted from 0. The name appears in descriptions. */
export function restrictedKernel(kernel: Kernel, columns: ArrayLike<number>, name = ""): Kernel {
  return checkKernel({ type: "restricted", kernel, columns: Array.from(columns), name });
}

/** A kernel that sees each feature times its factor. A Gaussian then has the gamma · factor² for that feature. */
export function scaledKernel(kernel: Kernel, factors: ArrayLike<number>): Kernel {
  return checkKernel({ type: "scaled", kernel, factors: Array.from(factors) });
}

/** The kernel cos(frequency · (x − y)). Every stationary kernel is a mixture of such. */
export function cosineKernel(frequency: ArrayLike<number>): Kernel {
  return checkKernel({ type: "cosine", frequency: Array.from(frequency) });
}

/**
 * A complex-valued kernel as a real one. Its real part is the dot product in the space that has an axis for each real
 * and each imaginary coordinate, so every method takes it. It is saved like a {@linkcode customKernel}.
 *
 * @example
 * ```ts
 * import { assertAlmostEquals } from "@std/assert";
 * import { complexKernel, gramMatrix } from "@gramkit/gramkit";
 *
 * const phasor = complexKernel(([x], [y]) => [Math.cos(x - y), Math.sin(x - y)]);
 * assertAlmostEquals(gramMatrix(phasor, [[0], [Math.PI]]).get(0, 1), -1);
 * ```
 */
export function complexKernel(
  evaluate: (x: Float64Array, y: Float64Array) => readonly [real: number, imaginary: number],
  name = "complex",
): Kernel & { readonly evaluate: KernelFunction } {
  const checked = customKernel(evaluate as never, name) as Extract<Kernel, { type: "custom" }>;
  return { ...checked, evaluate: (x, y) => evaluate(x, y)?.[0] };
}

/** The kernel less a constant, if that keeps more digits. Only for coefficients that add up to zero. */
export function withoutConstant(kernel: Kernel): Kernel {
  if (kernel.type === "scaled") return { ...kernel, kernel: withoutConstant(kernel.kernel) };
  return kernel.type === "gaussian" || kernel.type === "laplacian" ? { ...kernel, lessOne: true } : kernel;
}

/** Undoes {@linkcode withoutConstant}. */
export function withConstant(kernel: Kernel): Kernel {
  if (kernel.type === "scaled") return { ...kernel, kernel: withConstant(kernel.kernel) };
  return "lessOne" in kernel ? { type: kernel.type, gamma: kernel.gamma } : kernel;
}

/** Whether two kernels are made alike, of the same settings and functions. */
export function sameKernel(a: Kernel, b: Kernel): boolean {
  // A name is only for display.
  const settings = Object.values(FIELDS).flatMap(Object.keys).filter((field) => field !== "name");
  const describe = (kernel: Kernel): string => JSON.stringify(kernel, ["type", "kernel", ...settings]);
  const functions = (kernel: Kernel): unknown[] =>
    leavesOf(kernel).map((leaf) => "evaluate" in leaf && leaf.evaluate);
  return describe(a) === describe(b) && functions(a).every((own, i) => own === functions(b)[i]);
}
