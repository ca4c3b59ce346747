// The parts that models share, as trees of JSON values and typed arrays. These trees are the file format: a change here needs a new
// format version and a migration.
import type { Label } from "../../core/labels.ts";
import type { FitReport } from "../../core/report.ts";
import { ColumnExpansion, type ColumnMember } from "../../kernels/columns/expansion.ts";
import type { ColumnClassifier } from "../../kernels/columns/models.ts";
import { PatchedExpansion, type PlacedLayer } from "../../kernels/columns/patches/expansion.ts";
import type { Kernel, KernelFunction } from "../../kernels/functions/kernel.ts";
import { WaveExpansion } from "../../kernels/mixtures/model.ts";
import { KernelExpansion } from "../../kernels/models/expansion.ts";
import type {
  KernelClassifier,
  KernelRegressor,
  NoveltyDetector,
} from "../../kernels/models/machine_models.ts";
import { MixedExpansion } from "../../kernels/models/mixed_expansion.ts";
import type {
  KernelModel,
  KernelModelParts,
  KernelWeight,
  ScoreClassifier,
} from "../../kernels/models/model.ts";
import type { CentreClassifier } from "../../kernels/subspace/centre_classifier.ts";
import type { SubspaceClassifier } from "../../kernels/subspace/classes/subspace_classifier.ts";
import type { KernelEmbedding } from "../../kernels/subspace/embedding.ts";
import type { NeighbourClassifier } from "../../kernels/subspace/neighbours/knn.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { SparseMatrix } from "../../linalg/sparse_matrix.ts";
import type { LogisticClassifier } from "../../online/models/kernel_logistic.ts";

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
  | ColumnClassifier<L>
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

/** The parts that a class of model has beyond those of every kernel model. */
export interface OwnParts<Name extends string = string> {
  /** Those that are JSON values or typed arrays. */
  readonly parts: readonly Name[];
  /** Those that are matrices, and may be absent. */
  readonly matrices?: readonly Name[];
  /** Those that are further expansions, likewise. */
  readonly expansions?: readonly Name[];
}

/** The named parts of a model or of a saved tree, converted where they are present. */
function converted<From>(
  source: object,
  names: readonly string[] = [],
  convert: (part: From) => unknown = (part) => part,
): object {
  const values = source as Readonly<Record<string, From | undefined>>;
  return Object.fromEntries(names.map((name) => [name, values[name] && convert(values[name])]));
}

export interface ExpansionState {
  readonly kernel: Kernel;
  readonly basis: MatrixState;
  readonly basisRows: Int32Array;
  readonly trainingRows: number;
  /** Absent where `members` or `layers` hold them. */
  readonly coefficients?: MatrixState;
  readonly offsets: Float64Array;
  readonly terms?: readonly { readonly mixture: Float64Array; readonly coefficients: MatrixState }[];
  readonly members?: readonly ColumnMember[];
  readonly layers?: readonly PlacedLayer[];
  readonly waves?: { readonly frequencies: MatrixState; readonly factors: MatrixState };
}

interface KernelModelState extends ExpansionState {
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
function checkCustomNames(kernels: readonly Kernel[]): void {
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

function encodeExpansion(expansion: KernelExpansion): ExpansionState {
  const { kernel, basis, basisRows, trainingRows, coefficients, offsets } = expansion;
  return {
    kernel,
    basis: encodeMatrix(basis),
    basisRows,
    trainingRows,
    ...expansion instanceof ColumnExpansion
      ? { members: expansion.members }
      : expansion instanceof PatchedExpansion
      ? { layers: expansion.layers }
      : { coefficients: encodeMatrix(coefficients) },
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

export function encodeExpansions(expansions: readonly KernelExpansion[]): ExpansionState[] {
  checkCustomNames(expansions.map(({ kernel }) => kernel));
  return expansions.map(encodeExpansion);
}

export function decodeExpansion(state: ExpansionState, options: LoadOptions): KernelExpansion {
  const parts = { ...state, kernel: revived(state.kernel, options), basis: decodeMatrix(state.basis) };
  const sparse = ({ coefficients }: Pick<ExpansionState, "coefficients">): SparseMatrix =>
    decodeMatrix(coefficients!) as SparseMatrix;
  if (state.members) return new ColumnExpansion(parts, state.members);
  if (state.layers) return new PatchedExpansion(parts, parts.basis.columns, state.layers);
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

export function encodeKernelModel(model: KernelModel, own: OwnParts): KernelModelState {
  const { expansion, report, kernelWeights } = model;
  checkCustomNames([expansion, ...kernelWeights].map(({ kernel }) => kernel));
  return {
    ...encodeExpansion(expansion),
    report,
    kernelWeights,
    ...converted(model, own.parts),
    ...converted(model, own.matrices, encodeMatrix),
    ...converted(model, own.expansions, encodeExpansion),
  };
}

/** What the constructor of the saved model takes. */
export function decodeKernelModel(
  state: KernelModelState,
  own: OwnParts,
  options: LoadOptions,
): KernelModelParts {
  return {
    expansion: decodeExpansion(state, options),
    report: state.report,
    kernelWeights: state.kernelWeights.map((part) => ({ ...part, kernel: revived(part.kernel, options) })),
    ...converted(state, own.parts),
    ...converted(state, own.matrices, decodeMatrix),
    ...converted(state, own.expansions, (part: ExpansionState) => decodeExpansion(part, options)),
  };
}
