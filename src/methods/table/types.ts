// The options and the model of each method, by its name. A test holds them to the rows of the table.
import type { Label } from "../../core/labels.ts";
import type * as K from "../../kernels/mod.ts";
import type { KernelLogisticOptions, LogisticClassifier } from "../../online/models/kernel_logistic.ts";
import type { Predictor } from "../kinds/codecs.ts";
import type { Task } from "../task.ts";
import type { AutoOptions, MethodOptions, PipelineOptions } from "./options.ts";

/** @internal One task of a method. `Without` has the options that it does not take. */
type Does<Name extends Task, Options, Model, Without extends string = "groups" | "unitLength"> = {
  options: Omit<Options & PipelineOptions, "task" | Without> & { task?: Name };
  model: Model;
};
/** @internal */
type Banked<Name extends Task, Options, Model, Without extends string = never> = Does<
  Name,
  Options,
  Model,
  "unitLength" | Without
>;
/** @internal */
type Geometric<Options, Model, Without extends string = never> = Does<
  "classify",
  Options,
  Model,
  "groups" | Without
>;
/** @internal */
type Mkl<
  L extends Label,
  Own extends string,
  Without extends string = Exclude<
    "strategy" | "p" | "smoothing" | Sparse | keyof K.ChunkOptions,
    Own | "executor"
  >,
> =
  | Banked<"classify", K.MklClassifierOptions, K.KernelClassifier<L>, Without>
  | Banked<"regress", K.MklRegressorOptions, K.KernelRegressor, Without>;
/** @internal */
type Sparse = "sparsify" | "learnC";
/** @internal */
type Elms<L extends Label, Without extends string = never> =
  | Banked<"classify", K.MkElmOptions, K.ScoreClassifier<L>, Without>
  | Banked<"regress", K.MkElmOptions, K.KernelRegressor, Without | "classWeights">;
/** @internal */
type Embedded<L extends Label, Options, Without extends string = never> = Geometric<
  Options & { classifier?: "knn" | "nearest-centre"; neighbours?: number },
  K.NeighbourClassifier<L> | K.CentreClassifier<L>,
  Without
>;
/** @internal */
type Components<L extends Label, Options, Model = K.KernelSubspace> =
  | Does<"embed", Options, Model, "groups">
  | Embedded<L, Options>;
/** @internal */
type Mixture<L extends Label, Without extends string = never> = Banked<
  "classify",
  K.MixtureOptions,
  K.MixtureClassifier<L>,
  "groups" | "atoms" | Without
>;
/** @internal */
type Similar<L extends Label, Options = K.SimilarityOptions, Without extends string = never> = Banked<
  "classify",
  Options,
  K.KernelClassifier<L>,
  "method" | Without
>;
/** @internal */
type Unclassed = keyof Omit<K.SvmClassifierOptions, "seed">;
/** @internal */
type Column = Omit<AutoOptions, "learner" | "probability">;

/** @internal */
interface Methods<L extends Label> {
  auto:
    | Banked<"classify", AutoOptions, K.ColumnClassifier<L> | K.KernelClassifier<L>>
    | Banked<"regress", AutoOptions, K.ColumnRegressor | K.KernelRegressor, Unclassed>;
  "per-column":
    | Does<"classify", Column, K.ColumnClassifier<L>>
    | Does<"regress", Omit<Column, Unclassed>, K.ColumnRegressor>;
  svm: Does<"classify", K.SvcOptions, K.KernelClassifier<L>> | this["svr"];
  "nu-svm": Does<"classify", K.NuSvcOptions, K.KernelClassifier<L>> | this["nu-svr"];
  svr: Does<"regress", K.SvrOptions, K.KernelRegressor>;
  "nu-svr": Does<"regress", K.NuSvrOptions, K.KernelRegressor>;
  "one-class": Banked<"novelty", K.OneClassOptions, K.NoveltyDetector, "groups" | "folds">;
  "newton-mkl": Mkl<L, Sparse>;
  "simple-mkl": Mkl<L, Sparse>;
  silp: Mkl<L, Sparse>;
  "chunking-mkl": Mkl<L, Sparse | keyof K.ChunkOptions>;
  skm: Mkl<L, Sparse | "smoothing">;
  "block-l1-svm": Banked<
    "classify",
    NonNullable<Parameters<typeof K.fitBlockL1Svm>[2]>,
    K.KernelClassifier<L>
  >;
  "lp-mkl": Mkl<L, "p">;
  "nonsparse-mkl": Mkl<L, never>;
  "uniform-mkl": Mkl<L, never>;
  "one-class-mkl": Banked<"novelty", K.OneClassMklOptions, K.NoveltyDetector, "folds" | "executor">;
  "radius-mkl": Banked<"classify", K.RadiusMklOptions, K.KernelClassifier<L>>;
  "multiclass-svm": Does<"classify", K.MulticlassSvmOptions, K.ScoreClassifier<L>>;
  "multiclass-mkl": Banked<"classify", K.MulticlassMklOptions, K.ScoreClassifier<L>>;
  elm:
    | Does<"classify", K.ElmOptions, K.ScoreClassifier<L>>
    | Does<"regress", Omit<K.ElmOptions, "classWeights">, K.KernelRegressor>;
  "mk-elm": Elms<L>;
  "radius-elm": Elms<L, "normalize">;
  "bayesian-mkl": Banked<"classify", K.BayesianMklOptions, K.BayesianMklClassifier<L>>;
  "online-bayesian-mkl": Banked<"classify", K.OnlineBayesianMklOptions, K.BayesianMklClassifier<L>>;
  eskl: Similar<L>;
  emkl: Similar<L>;
  rekl: Similar<L>;
  "repaired-svm": Similar<
    L,
    K.SimilarityOptions & { repair?: K.Repair },
    "loss" | "rho" | "trace" | "solver" | "maxIterations"
  >;
  "cosine-mixture": Mixture<L, "eta">;
  "gaussian-mixture": Mixture<L, "beta" | "stabilizer" | "starts">;
  "combined-mixture": Mixture<L>;
  gwpc: Does<"classify", K.GwpcOptions, K.ScoreClassifier<L>>;
  ktda: Does<"classify", K.TransductiveOptions, K.ScoreClassifier<L>>;
  consistency: Does<"classify", K.ConsistencyOptions, K.GraphClassifier<L>>;
  "kernel-logistic": Does<"classify", KernelLogisticOptions, LogisticClassifier<L>>;
  pca: Components<L, K.PcaOptions>;
  "kernel-pca": Components<L, K.KernelPcaOptions>;
  "subset-kernel-pca": Components<L, K.SubsetKernelPcaOptions>;
  "incremental-kernel-pca": Components<L, K.IncrementalKernelPcaOptions, K.IncrementalKernelPca>;
  lda: Embedded<L, K.LdaOptions>;
  gda: Embedded<L, K.GdaOptions>;
  kdda: Embedded<L, K.KddaOptions>;
  "kernel-qda": Geometric<K.KernelQdaOptions, K.CentreClassifier<L>>;
  "direct-qda": Geometric<K.KernelQdaOptions, K.CentreClassifier<L>, keyof K.KernelOptions>;
  "kernel-pooled": Embedded<L, K.PooledSubspaceOptions>;
  pooled: Embedded<L, K.PooledSubspaceOptions, keyof K.KernelOptions>;
  kdann: Geometric<K.KdannOptions, K.AdaptiveNeighbourClassifier<L>>;
  dann: Geometric<K.KdannOptions, K.AdaptiveNeighbourClassifier<L>, keyof K.KernelOptions>;
  clafic: Geometric<K.ClassSubspaceOptions, K.SubspaceClassifier<L>>;
  alsm: Geometric<K.AlsmOptions, K.SubspaceClassifier<L>>;
  "kernel-clafic": Geometric<K.KernelClaficOptions, K.SubspaceClassifier<L>>;
  "kernel-alsm": Geometric<K.KernelAlsmOptions, K.SubspaceClassifier<L>>;
  knn: Geometric<K.KnnOptions, K.NeighbourClassifier<L>, "embedding">;
  "nearest-centre": Geometric<K.NearestCentreOptions, K.CentreClassifier<L>, "embedding">;
}

/** The name of a method that takes rows. */
export type MethodName = keyof Methods<Label>;

/** The options of a method, as in `OptionsOf<"svm">`. A name that is known only as a `string` takes any. */
export type OptionsOf<Name extends string> =
  ({ [Own in MethodName]: Methods<Label>[Own]["options"] } & Record<string, MethodOptions>)[Name];

/** The class of model that a method fits, for any of its tasks or for the given one. */
export type ModelOf<Name extends string, Wanted = Task, L extends Label = Label> = Extract<
  Name extends MethodName ? ForTask<Methods<L>[Name], Wanted> : Predictor<L>,
  Predictor<L>
>;
/** @internal */
type ForTask<Row, Wanted> = Row extends { options: { task?: infer Own }; model: infer Model }
  ? Own extends Wanted ? Model : never
  : never;

/** @internal Values to try, by option. */
export type GridOf<Name extends string> = (
  & { [Own in MethodName]: Lists<Methods<Label>[Own]["options"]> }
  & Record<string, Lists<Record<string, unknown>>>
)[Name];
/** @internal */
type Lists<Options> = { readonly [Option in keyof Options]: readonly Options[Option][] };

/**
 * @internal Any name if options of the type `Given` could be right for the method, and otherwise none. A variable's
 * type is often wider than its value, as with `string` or `Record<string, unknown>`, so only what must fail is refused.
 */
export type Suiting<Name extends string, Given> =
  | keyof Given
  | ([Faults<Given, Extract<OptionsOf<Name>, { task?: TaskOf<Given> }>>] extends [never] ? string
    : string extends keyof Given | keyof OptionsOf<Name> ? string
    : never);
/** @internal */
export type TaskOf<Given> = Given extends { task: infer Own extends Task } ? Own : Task;
/** @internal */
type Faults<Given, Options> = {
  [Option in keyof Given]-?: true extends Overlaps<Given[Option], ValueOf<Options, Option> | undefined>
    ? never
    : Option;
}[keyof Given];
/** @internal */
type ValueOf<Options, Option> = Options extends unknown ? Options[Option & keyof Options] : never;
/** @internal */
type Overlaps<A, B> = A extends unknown
  ? B extends unknown
    ? [A] extends [B] ? true : [B] extends [A] ? true : [A | B] extends [object] ? true : never
  : never
  : never;
