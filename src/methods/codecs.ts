// Models as trees of JSON values and typed arrays. These trees are the file format: a change here needs a new
// format version and a migration.
import type { Label } from "../core/labels.ts";
import type { FitReport } from "../core/report.ts";
import { KernelExpansion } from "../kernels/expansion.ts";
import type { Kernel, KernelFunction } from "../kernels/functions/kernel.ts";
import type { KernelWeight } from "../kernels/model.ts";
import type { Sigmoid } from "../kernels/svm/calibration.ts";
import { KernelClassifier, KernelRegressor, NoveltyDetector } from "../kernels/svm/models.ts";
import { Matrix } from "../linalg/matrix.ts";
import { SparseMatrix } from "../linalg/sparse_matrix.ts";

/** A fitted model that takes numbers. */
export type Predictor<L extends Label = Label> = KernelClassifier<L> | KernelRegressor | NoveltyDetector;

/** What loading may need from the caller. */
export interface LoadOptions {
  /** The function of each custom kernel, by its name. A file never holds code. */
  kernels?: Readonly<Record<string, KernelFunction>>;
}

/** Turns a method's models into plain data and back. */
export interface Codec {
  encode(model: Predictor): unknown;
  decode(state: unknown, options: LoadOptions): Predictor;
}

/** Thrown when a file is sound but needs a function from the caller. */
export class MissingKernelError extends TypeError {}

type MatrixState =
  | { rows: number; columns: number; data: Float64Array }
  | { columns: number; starts: Int32Array; indices: Int32Array; values: Float64Array };

interface KernelModelState {
  readonly type: "classifier" | "regressor" | "novelty";
  readonly kernel: Kernel;
  readonly basis: MatrixState;
  readonly basisRows: Int32Array;
  readonly trainingRows: number;
  readonly coefficients: MatrixState;
  readonly offsets: Float64Array;
  readonly report: FitReport;
  readonly kernelWeights: readonly KernelWeight[];
  readonly classes?: readonly Label[];
  readonly calibration?: readonly Sigmoid[];
}

function encodeMatrix(matrix: Matrix | SparseMatrix): MatrixState {
  if (matrix instanceof Matrix) return { rows: matrix.rows, columns: matrix.columns, data: matrix.data };
  return { columns: matrix.columns, starts: matrix.starts, indices: matrix.indices, values: matrix.values };
}

function decodeMatrix(state: MatrixState): Matrix | SparseMatrix {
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

export const KERNEL_MODEL_CODEC: Codec = {
  encode(model: Predictor): KernelModelState {
    const { kernel, basis, basisRows, trainingRows, coefficients, offsets } = model.expansion;
    const { report, kernelWeights } = model;
    // JSON drops the functions, so their names must tell them apart.
    const functions = new Map<string, KernelFunction>();
    for (const whole of [kernel, ...kernelWeights.map((part) => part.kernel)]) {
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
    const state = {
      kernel,
      basis: encodeMatrix(basis),
      basisRows,
      trainingRows,
      coefficients: encodeMatrix(coefficients),
      offsets,
      report,
      kernelWeights,
    };
    if (model instanceof KernelClassifier) {
      return { type: "classifier", ...state, classes: model.classes, calibration: model.calibration };
    }
    return { type: model instanceof KernelRegressor ? "regressor" : "novelty", ...state };
  },

  decode(saved: unknown, { kernels = {} }: LoadOptions): Predictor {
    const state = saved as KernelModelState;
    const revive = (kernel: Kernel): Kernel =>
      mapCustom(kernel, ({ type, name }) => {
        if (Object.hasOwn(kernels, name)) return { type, name, evaluate: kernels[name] };
        throw new MissingKernelError(
          `Cannot load the model: it uses the custom kernel "${name}"; pass its function in the option kernels`,
        );
      });
    const coefficients = decodeMatrix(state.coefficients) as SparseMatrix;
    const parts = {
      expansion: new KernelExpansion({
        ...state,
        kernel: revive(state.kernel),
        basis: decodeMatrix(state.basis),
        coefficients,
      }),
      report: state.report,
      kernelWeights: state.kernelWeights.map((part) => ({ ...part, kernel: revive(part.kernel) })),
    };
    if (state.type === "classifier") {
      return new KernelClassifier({ ...parts, classes: state.classes!, calibration: state.calibration });
    }
    return state.type === "regressor" ? new KernelRegressor(parts) : new NoveltyDetector(parts);
  },
};
