import { pick, positionsWhere } from "../../core/arrays.ts";
import { BOOLEAN, choices, integers, numbers, POSITIVE } from "../../core/domains.ts";
import { OptionError } from "../../core/errors.ts";
import { checkCount, type Label } from "../../core/labels.ts";
import type { SchemaOf } from "../../core/options.ts";
import type { RunOptions } from "../../core/progress.ts";
import { type Points, typicalGamma } from "../data/points.ts";
import { fieldCount } from "../data/sequences.ts";
import { DEGREE } from "../functions/formulas.ts";
import { checkKernel, type Kernel, precomputedKernel } from "../functions/kernel.ts";
import { type BasicKernel, KERNEL_KINDS } from "../functions/table.ts";
import { GAMMA, type WidthChoice, widthOptionsOf } from "../widths/options.ts";
import { type SelectedWidth, selectWidth } from "../widths/select.ts";
import { type DnaOptions, namedStringKernel, refuseDnaOptions } from "./string_banks.ts";

/** The kernels that an option can name. */
export type KernelName = Exclude<BasicKernel["type"], "spline"> | "precomputed";

/** The options that choose a kernel. */
export interface KernelOptions extends DnaOptions {
  /** A kernel, or the name of one whose settings are given beside it. Default: `"gaussian"`, or for sequences a string kernel. */
  kernel?: KernelName | Kernel;
  /** As in LIBSVM, or for a Gaussian a criterion that chooses it from the labels. Default: 1 over the total variance of the features, which for standardised ones is LIBSVM's. */
  gamma?: number | WidthChoice;
  /** The degree of a polynomial kernel, or the length of a string kernel's substrings. Default: 3, or 20 for weighted-degree and 11 for gapped-kmer. */
  degree?: number;
  /** The constant of a polynomial or sigmoid kernel. Default: 0. */
  coef0?: number;
}

const NAMED = [...KERNEL_KINDS.values()].filter((kind) => kind.named ?? kind.overSequences);
const KERNEL_NAMES = choices(...NAMED.map(({ type }) => type), "precomputed");

export const KERNEL_OPTIONS: SchemaOf<KernelOptions> = {
  kernel: {
    expected: KERNEL_NAMES.expected,
    accepts: (value) => KERNEL_NAMES.accepts(value) || (typeof value === "object" && value !== null),
    parse: (text) => ({ rbf: "gaussian", poly: "polynomial" })[text] ?? text,
    help:
      "The kernel: by default gaussian, or for sequences a string kernel. A program may also pass a kernel object.",
  },
  gamma: {
    ...GAMMA,
    help:
      "The kernel's gamma, as in LIBSVM, or a criterion that chooses a Gaussian's from the labels. By default 1 over the total variance of the features.",
  },
  degree: {
    ...DEGREE,
    help:
      "The degree of a polynomial kernel, or the length of substrings; 3 by default, or 20 for weighted-degree and 11 for gapped-kmer.",
  },
  coef0: { ...numbers("a number"), help: "The constant of a polynomial or sigmoid kernel; 0 by default." },
  bothStrands: {
    ...BOOLEAN,
    help:
      "Whether DNA is the same as its reverse complement; by default for gapped-kmer, and not for spectrum.",
  },
  halfLife: {
    ...POSITIVE,
    help: "For gapped-kmer, the distance from the middle at which a word counts half.",
  },
  informative: {
    ...integers(1),
    help: "For gapped-kmer, the positions of a word that are no gaps; 7 of 11 by default.",
  },
  mismatches: { ...integers(0), help: "For gapped-kmer, the most mismatches that count; 3 by default." },
};

/** What a criterion may learn a width from. */
export interface Supervision {
  readonly labels: ArrayLike<Label>;
  readonly task?: "classify" | "regress";
}

type ChoiceOptions = KernelOptions & Pick<RunOptions, "timeLimit"> & {
  readonly sampleWeights?: ArrayLike<number>;
};

export function hasCriterion({ gamma }: { readonly gamma?: unknown }): boolean {
  return gamma !== undefined && typeof gamma !== "number";
}

/** Runs the criterion that stands in the place of gamma, on the rows that have a weight. */
export function chosenWidth(
  options: ChoiceOptions,
  points: Points,
  known?: Supervision,
  run?: RunOptions,
): SelectedWidth {
  const { kernel = "gaussian", gamma, sampleWeights, timeLimit } = options;
  if (kernel !== "gaussian" || fieldCount(points) > 0) {
    throw new OptionError("Cannot choose gamma by a criterion: that is for the kernel gaussian, on numbers");
  }
  if (!known) {
    throw new OptionError(
      "Cannot choose gamma by a criterion without labels: call selectWidth, and pass its kernel",
    );
  }
  checkCount(known.labels, points.rows, "labels");
  const rows = positionsWhere(points.rows, (row) => sampleWeights?.[row] !== 0);
  return selectWidth(sampleWeights ? points.selectRows(rows) : points, pick(known.labels, rows), {
    task: known.task,
    timeLimit,
    ...run,
    ...widthOptionsOf(gamma),
  });
}

/** The kernel that the options describe. */
export function kernelOf(options: ChoiceOptions, points: Points, known?: Supervision): Kernel {
  const { kernel = "gaussian", degree, coef0 = 0 } = options, kind = KERNEL_KINDS.get(kernel);
  if (hasCriterion(options)) return chosenWidth(options, points, known).kernel;
  const gamma = options.gamma as number | undefined;
  if (kind?.overSequences || (options.kernel === undefined && fieldCount(points) > 0)) {
    return namedStringKernel(points, options.kernel as string | undefined, { ...options, gamma });
  }
  refuseDnaOptions(typeof kernel === "object" ? "object" : kernel, options);
  if (typeof kernel === "object") {
    const stray = (["gamma", "degree", "coef0"] as const).find((name) => options[name] !== undefined);
    if (stray) {
      throw new OptionError(`Cannot set ${stray} beside a kernel object: give it to the kernel itself`);
    }
    return checkKernel(kernel);
  }
  if (!kind) return precomputedKernel();
  return checkKernel(
    kind.named!({ degree, coef0, gamma: gamma ?? ("gamma" in kind.fields ? typicalGamma(points) : 1) }),
  );
}
