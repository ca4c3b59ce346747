// Models as trees of JSON values and typed arrays. These trees are the file format: a change here needs a new
// format version and a migration.
import { describeValue } from "../../core/errors.ts";
import type { Label } from "../../core/labels.ts";
import type { FitReport } from "../../core/report.ts";
import { BayesianMklClassifier } from "../../kernels/bayesian/model.ts";
import { GraphClassifier } from "../../kernels/completion/consistency.ts";
import { KernelExpansion } from "../../kernels/expansion.ts";
import type { Kernel, KernelFunction } from "../../kernels/functions/kernel.ts";
import { MixedExpansion } from "../../kernels/mixed_expansion.ts";
import { MixtureClassifier, WaveExpansion } from "../../kernels/mixtures/model.ts";
import { type KernelWeight, ScoreClassifier } from "../../kernels/model.ts";
import { CentreClassifier } from "../../kernels/subspace/centre_classifier.ts";
import { SubspaceClassifier } from "../../kernels/subspace/classes/subspace_classifier.ts";
import { KernelEmbedding } from "../../kernels/subspace/embedding.ts";
import { AdaptiveNeighbourClassifier } from "../../kernels/subspace/neighbours/dann.ts";
import { NeighbourClassifier } from "../../kernels/subspace/neighbours/knn.ts";
import { IncrementalKernelPca } from "../../kernels/subspace/pca/incremental_pca.ts";
import { KernelSubspace } from "../../kernels/subspace/pca/subspace.ts";
import { KernelClassifier, KernelRegressor, NoveltyDetector } from "../../kernels/svm/models.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { SparseMatrix } from "../../linalg/sparse_matrix.ts";
import { LogisticClassifier } from "../../online/models/kernel_logistic.ts";

/** A fitted model that takes numbers. */
export type Predictor<L extends Label = Label> =
  | KernelClassifier<L>
  | KernelRegressor
  | NoveltyDetector
  | KernelEmbedding
  | CentreClassifier<L>
  | NeighbourClassifier<L>
  | SubspaceClassifier<L>
  | ScoreClassifier<L>
  | LogisticClassifier<L>;

/** What loading may need from the caller. */
export interface LoadOptions {
  /** The function of each custom kernel, by its name. A file never holds code. */
  kernels?: Readonly<Record<string, KernelFunction>>;
}

/** Thrown when a file is sound but needs a function from the caller. */
export class MissingKernelError extends TypeError {}

export type MatrixState =
  | { rows: number; columns: number; data: Float64Array }
  | { columns: number; starts: Int32Array; indices: Int32Array; values: Float64Array };

/** A class of model, and the parts that it has beyond those of every kernel model. */
interface ModelKind {
  readonly Class: new (parts: never) => Predictor;
  /** The method that a model of this kind is shown as when it has no pipeline. */
  readonly method: string;
  readonly fields: readonly string[];
  /** The parts that are matrices, and may be absent. */
  readonly matrices?: readonly string[];
}

const SUBSPACE_FIELDS = ["eigenvalues", "mean", "totalScatter"];
const NEIGHBOUR_FIELDS = ["classes", "codes", "voters"];

/** The kinds by their name in a file. A subclass comes after its parent. */
const KINDS: Readonly<Record<string, ModelKind>> = {
  classifier: { Class: KernelClassifier, method: "svm", fields: ["classes", "calibration", "tieRanks"] },
  regressor: { Class: KernelRegressor, method: "svm", fields: [] },
  novelty: { Class: NoveltyDetector, method: "one-class", fields: [] },
  embedding: { Class: KernelEmbedding, method: "embedding", fields: ["eigenvalues"] },
  subspace: { Class: KernelSubspace, method: "kernel-pca", fields: SUBSPACE_FIELDS },
  stream: {
    Class: IncrementalKernelPca,
    method: "incremental-kernel-pca",
    fields: [...SUBSPACE_FIELDS, "settings", "singularValues", "weight"],
    matrices: ["tracked"],
  },
  centres: {
    Class: CentreClassifier,
    method: "discriminant",
    fields: ["classes", "biases", "isProbabilistic", "dials"],
    matrices: ["centres", "factors"],
  },
  neighbours: {
    Class: NeighbourClassifier,
    method: "knn",
    fields: [...NEIGHBOUR_FIELDS, "squaredLengths"],
    matrices: ["embedded"],
  },
  adaptive: {
    Class: AdaptiveNeighbourClassifier,
    method: "kdann",
    fields: [...NEIGHBOUR_FIELDS, "adaptation"],
  },
  classSubspaces: { Class: SubspaceClassifier, method: "class subspaces", fields: ["classes", "dimensions"] },
  logistic: { Class: LogisticClassifier, method: "kernel-logistic", fields: ["classes"] },
  scores: { Class: ScoreClassifier, method: "multiclass machine", fields: ["classes"] },
  bayesian: {
    Class: BayesianMklClassifier,
    method: "bayesian-mkl",
    fields: ["classes", "sampler", "stream"],
    matrices: ["blockNorms"],
  },
  mixture: { Class: MixtureClassifier, method: "mixture", fields: ["classes", "beta"] },
  graph: { Class: GraphClassifier, method: "consistency", fields: ["classes", "rowCodes"] },
};

function kindOf(model: Predictor): [name: string, kind: ModelKind] {
  const found = Object.entries(KINDS).findLast(([, { Class }]) => model instanceof Class);
  if (found) return found;
  throw new TypeError("Cannot save the model: it is not of a kind that gramkit fits");
}

/** What to call the method of a model that has no pipeline. */
export function usualMethodOf(model: Predictor): string {
  return model.kernelWeights.length > 0 && !(model instanceof MixtureClassifier)
    ? "mkl"
    : kindOf(model)[1].method;
}

/** A kind's own parts, taken from a model or a saved tree, with its matrices converted. */
function ownParts<From, To>(
  source: object,
  { fields, matrices = [] }: ModelKind,
  convert: (matrix: From) => To,
): object {
  const parts = source as Readonly<Record<string, unknown>>;
  return Object.fromEntries([
    ...fields.map((name) => [name, parts[name]]),
    ...matrices.map((name) => [name, parts[name] && convert(parts[name] as From)]),
  ]);
}

export interface ExpansionState {
  readonly kernel: Kernel;
  readonly basis: MatrixState;
  readonly basisRows: Int32Array;
  readonly trainingRows: number;
  readonly coefficients: MatrixState;
  readonly offsets: Float64Array;
  readonly terms?: readonly { readonly mixture: Float64Array; readonly coefficients: MatrixState }[];
  readonly waves?: { readonly frequencies: MatrixState; readonly factors: MatrixState };
}

interface KernelModelState extends ExpansionState {
  readonly type: string;
  readonly report: FitReport;
  readonly kernelWeights: readonly KernelWeight[];
}

export function encodeMatrix(matrix: Matrix | SparseMatrix): MatrixState {
  if (matrix instanceof Matrix) return { rows: matrix.rows, columns: matrix.columns, data: matrix.data };
  return { columns: matrix.columns, starts: matrix.starts, indices: matrix.indices, values: matrix.values };
}

export function decodeMatrix(state: MatrixState): Matrix | SparseMatrix {
  if ("data" in state) return new Matrix(state.rows, state.columns, state.data);
  return new SparseMatrix(state.columns, state.starts, state.indices, state.values);
}

/** A copy of a kernel with each custom part replaced. */
function mapCustom(kernel: Kernel, replace: (custom: Extract<Kernel, { type: "custom" }>) => Kernel): Kernel {
  if (kernel.type === "custom") return replace(kernel);
  if ("kernels" in kernel) {
    return {
      ...kernel,
      kernels: kernel.kernels.map((part) => mapCustom(part, replace)),
    };
  }
  return "kernel" in kernel ? { ...kernel, kernel: mapCustom(kernel.kernel, replace) } : kernel;
}

/** JSON drops the functions of custom kernels, so their names must tell them apart. */
export function checkCustomNames(kernels: readonly Kernel[]): void {
  const functions = new Map<string, KernelFunction>();
  for (const whole of kernels) {
    mapCustom(whole, (custom) => {
      if ((functions.get(custom.name) ?? custom.evaluate) !== custom.evaluate) {
        throw new TypeError(
          `Cannot save the model: two custom kernels are named "${custom.name}"; give each its own name`,
        );
      }
      functions.set(custom.name, custom.evaluate);
      return custom;
    });
  }
}

function revived(kernel: Kernel, { kernels = {} }: LoadOptions): Kernel {
  return mapCustom(kernel, ({ type, name }) => {
    if (Object.hasOwn(kernels, name)) return { type, name, evaluate: kernels[name] };
    throw new MissingKernelError(
      `Cannot load the model: it uses the custom kernel "${name}"; pass its function in the option kernels`,
    );
  });
}

export function encodeExpansion(expansion: KernelExpansion): ExpansionState {
  const { kernel, basis, basisRows, trainingRows, coefficients, offsets } = expansion;
  return {
    kernel,
    basis: encodeMatrix(basis),
    basisRows,
    trainingRows,
    coefficients: encodeMatrix(coefficients),
    offsets,
    terms: expansion instanceof MixedExpansion
      ? expansion.terms.map((term) => ({ ...term, coefficients: encodeMatrix(term.coefficients) }))
      : undefined,
    waves: expansion instanceof WaveExpansion
      ? {
        frequencies: encodeMatrix(expansion.waves.frequencies),
        factors: encodeMatrix(expansion.waves.factors),
      }
      : undefined,
  };
}

export function decodeExpansion(state: ExpansionState, options: LoadOptions): KernelExpansion {
  const parts = { ...state, kernel: revived(state.kernel, options), basis: decodeMatrix(state.basis) };
  const sparse = ({ coefficients }: Pick<ExpansionState, "coefficients">): SparseMatrix =>
    decodeMatrix(coefficients) as SparseMatrix;
  if (state.waves) {
    const [frequencies, factors] = [state.waves.frequencies, state.waves.factors].map(
      decodeMatrix,
    ) as Matrix[];
    return new WaveExpansion({ ...parts, coefficients: sparse(state) }, { frequencies, factors });
  }
  return state.terms
    ? new MixedExpansion(parts, state.terms.map((term) => ({ ...term, coefficients: sparse(term) })))
    : new KernelExpansion({ ...parts, coefficients: sparse(state) });
}

export function encodePredictor(model: Predictor): KernelModelState {
  const { expansion, report, kernelWeights } = model;
  const [type, kind] = kindOf(model);
  checkCustomNames([expansion, ...kernelWeights].map(({ kernel }) => kernel));
  return {
    type,
    ...encodeExpansion(expansion),
    report,
    kernelWeights,
    ...ownParts(model, kind, encodeMatrix),
  };
}

export function decodePredictor(saved: unknown, options: LoadOptions): Predictor {
  const state = saved as KernelModelState;
  const parts = {
    expansion: decodeExpansion(state, options),
    report: state.report,
    kernelWeights: state.kernelWeights.map((part) => ({ ...part, kernel: revived(part.kernel, options) })),
  };
  if (!Object.hasOwn(KINDS, state.type)) {
    throw new TypeError(`there is no kind of model called ${describeValue(state.type)}`);
  }
  const kind = KINDS[state.type];
  return new kind.Class({ ...parts, ...ownParts(state, kind, decodeMatrix) } as never);
}
