import { BOOLEAN, choices, type Domain, integers, NON_NEGATIVE, POSITIVE } from "../../core/domains.ts";
import { type Label, parseDecimal } from "../../core/labels.ts";
import type { SchemaOf } from "../../core/options.ts";
import { RUN_OPTIONS, type RunOptions } from "../../core/progress.ts";
import type { KernelCriterion } from "./criterion.ts";

/** The criteria that choose a Gaussian's width; docs/kernels.md defines them. */
export type CriterionName =
  | "polarization"
  | "local-polarization"
  | "plain-polarization"
  | "class-distance"
  | "alignment"
  | "centred-alignment"
  | "fisher"
  | "trace-ratio"
  | "marginal-likelihood";

/** Options of {@linkcode kernelCriterion}. */
export interface CriterionOptions {
  /** A name, or a function that makes your own for some rows' labels. Default: `"polarization"`. */
  criterion?: CriterionName | ((labels: readonly Label[]) => KernelCriterion);
  /** With `"regress"` the labels are numbers, which the alignments, the marginal likelihood and the polarizations but the local one take. Default: `"classify"`. */
  task?: "classify" | "regress";
  /** Whether to add up the criterion over problems of two classes. Default: `"joint"`, which does not. */
  decomposition?: "joint" | "one-vs-rest" | "one-vs-one";
  /** For `"local-polarization"`: the t of the target exp(−t‖x − y‖²) within a class. Default: 0.5. */
  locality?: number;
  /** For `"fisher"`: eigenvalues of the scatters below this are cut. Default: 1e-6, or 1e-4 with two rows per class. */
  threshold?: number;
  /** For `"fisher"`: how sharp that cut is. Infinity is a hard one. Default: 8. */
  order?: number;
}

/** Options of {@linkcode selectWidth}. */
export interface WidthOptions extends CriterionOptions, RunOptions {
  /** Whether each feature gets a gamma of its own. Default: false. */
  perFeature?: boolean;
  /** A scan and Brent's method; quasi-Newton from five starts; or advance and retreat. Default: `"scan"`. */
  search?: "scan" | "starts" | "bracket";
  /** The most rows to use. More are sampled, by class. Default: 2,000, or 500 for `"fisher"` and `"marginal-likelihood"`. */
  rows?: number;
}

/** A way to choose `gamma` from the labels: a criterion, with `:each` for a width per feature and perhaps its locality or threshold, or options. */
export type WidthChoice = `${CriterionName}${"" | ":each"}${"" | `:${number}`}` | WidthOptions;

export const CRITERIA: readonly CriterionName[] = [
  "polarization",
  "local-polarization",
  "plain-polarization",
  "class-distance",
  "alignment",
  "centred-alignment",
  "fisher",
  "trace-ratio",
  "marginal-likelihood",
];
/** Five matrices of this order take 1 GB. */
export const MAX_ROWS = 5000;
const NAMES = choices(...CRITERIA);

export const CRITERION_OPTIONS: SchemaOf<CriterionOptions> = {
  criterion: {
    ...NAMES,
    accepts: (value) => NAMES.accepts(value) || typeof value === "function",
    default: "polarization",
    help: "What to maximise.",
  },
  task: { ...choices("classify", "regress"), default: "classify", help: "Whether the labels are classes." },
  decomposition: {
    ...choices("joint", "one-vs-rest", "one-vs-one"),
    default: "joint",
    help: "Whether to add up problems of two classes.",
  },
  locality: { ...NON_NEGATIVE, help: "How fast the local target falls with the squared distance." },
  threshold: { ...POSITIVE, help: "Eigenvalues of the scatters below this are cut." },
  order: {
    expected: "a number above 2",
    accepts: (order) => typeof order === "number" && order > 2,
    help: "How sharp that cut is.",
  },
};

export const WIDTH_OPTIONS: SchemaOf<WidthOptions> = {
  ...CRITERION_OPTIONS,
  perFeature: { ...BOOLEAN, default: false, help: "Give each feature a gamma of its own." },
  search: { ...choices("scan", "starts", "bracket"), default: "scan", help: "How the maximum is sought." },
  rows: { ...integers(4, MAX_ROWS), help: "The most rows to use." },
  ...RUN_OPTIONS,
};

/** The options that a choice stands for, or nothing if it is none. */
export function widthOptionsOf(choice: unknown): WidthOptions | undefined {
  if (typeof choice === "object") return choice === null || Array.isArray(choice) ? undefined : choice;
  const [, name, each, setting] = /^([a-z-]+)(:each)?(?::(.+))?$/.exec(String(choice)) ?? [];
  if (!NAMES.accepts(name)) return undefined;
  const options = { criterion: name as CriterionName, perFeature: each !== undefined };
  if (setting === undefined) return options;
  const option = { fisher: "threshold", "local-polarization": "locality" }[name];
  return option && parseDecimal(setting) > 0 ? { ...options, [option]: parseDecimal(setting) } : undefined;
}

export const GAMMA: Domain = {
  expected: `${POSITIVE.expected}, or a criterion: ${NAMES.expected}`,
  accepts: (value) => POSITIVE.accepts(value) || widthOptionsOf(value) !== undefined,
  parse: (text) => POSITIVE.parse!(text.replace(/^centered/, "centred").replace("isation", "ization")),
};
