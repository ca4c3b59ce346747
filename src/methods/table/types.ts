// The options and the model of each method, by its name. A test holds them to the rows of the table.
import type { Label } from "../../core/labels.ts";
import type * as K from "../../kernels/mod.ts";
import type { KernelLogisticOptions, LogisticClassifier } from "../../online/models/kernel_logistic.ts";
import type { Predictor } from "../kinds/codecs.ts";
import type { Task } from "../task.ts";
import type { AutoOptions, MethodOptions, PipelineOptions } from "./options.ts";

/** One task of a method. `Not` has the options that it does not take. */
type Does<Name, Options, Model, Not extends string = "groups" | "unitLength"> = {
  options: Omit<Options & PipelineOptions, "task" | Not> & { task?: Name };
  model: Model;
};
type Classifies<Options, Model> = Does<"classify", Options, Model>;
type Regresses<Options, Model = K.KernelRegressor> = Does<"regress", Omit<Options, Unclassed>, Model>;
type Banked<Options, Model, Not extends string = never> = Does<
  "classify",
  Options,
  Model,
  "unitLength" | Not
>;
type Geometric<Options, Model, Not extends string = never> = Does<"classify", Options, Model, "groups" | Not>;
type Either<Classifying, Regressing, Model, Not extends string = never, Fitted = K.KernelRegressor> =
  | Banked<Classifying, Model, Not>
  | Does<"regress", Regressing, Fitted, "unitLength" | Unclassed | Not>;

type Regressor = K.ColumnRegressor | K.KernelRegressor;
type Unclassed = "classWeights" | "probability";
type Scored = "folds" | "splitBy" | "time" | "metric" | "positive" | "threshold";
type Kernel = keyof K.KernelOptions;
type Sparse = "sparsify" | "learnC";
type Chunks = "solver" | "chunkSize" | "store";
type Owned<Own> = Exclude<"strategy" | "p" | "smoothing" | Sparse | Chunks, Own>;
type Mkl<Model, Own = never> = Either<K.MklClassifierOptions, K.MklRegressorOptions, Model, Owned<Own>>;
type Voting = { classifier?: "knn" | "nearest-centre"; neighbours?: number };
type Embeds<Options, Voter, Model = K.KernelSubspace> =
  | Does<"embed", Options, Model, "groups">
  | Geometric<Options & Voting, Voter>;
type Mixture<Model, Not extends string = never> = Banked<K.MixtureOptions, Model, "groups" | "atoms" | Not>;
type Unrepaired = "method" | "loss" | "rho" | "trace" | "solver" | "maxIterations";
type Voter<L extends Label> = K.NeighbourClassifier<L> | K.CentreClassifier<L>;
type Columns = Omit<AutoOptions, "learner" | "probability">;

/** @internal */
interface Methods<L extends Label, Svc = K.KernelClassifier<L>, Scorer = K.ScoreClassifier<L>> {
  auto: Either<AutoOptions, AutoOptions, K.ColumnClassifier<L> | Svc, never, Regressor>;
  "per-column": Classifies<Columns, K.ColumnClassifier<L>> | Regresses<Columns, K.ColumnRegressor>;
  svm: Classifies<K.SvcOptions, Svc> | Regresses<K.SvrOptions>;
  "nu-svm": Classifies<K.NuSvcOptions, Svc> | Regresses<K.NuSvrOptions>;
  svr: Regresses<K.SvrOptions>;
  "nu-svr": Regresses<K.NuSvrOptions>;
  "one-class": Does<"novelty", K.OneClassOptions, K.NoveltyDetector, "groups" | "unitLength" | Scored>;
  "newton-mkl": Mkl<Svc, Sparse>;
  "simple-mkl": Mkl<Svc, Sparse>;
  silp: Mkl<Svc, Sparse>;
  "chunking-mkl": Mkl<Svc, Sparse | Chunks>;
  skm: Mkl<Svc, Sparse | "smoothing">;
  "block-l1-svm": Banked<NonNullable<Parameters<typeof K.fitBlockL1Svm>[2]>, Svc>;
  "lp-mkl": Mkl<Svc, "p">;
  "nonsparse-mkl": Mkl<Svc>;
  "uniform-mkl": Mkl<Svc>;
  "one-class-mkl": Does<
    "novelty",
    K.OneClassMklOptions,
    K.NoveltyDetector,
    "unitLength" | Scored | "executor"
  >;
  "radius-mkl": Banked<K.RadiusMklOptions, Svc>;
  "multiclass-svm": Classifies<K.MulticlassSvmOptions, Scorer>;
  "multiclass-mkl": Banked<K.MulticlassMklOptions, Scorer>;
  elm: Classifies<K.ElmOptions, Scorer> | Regresses<K.ElmOptions>;
  "mk-elm": Either<K.MkElmOptions, K.MkElmOptions, Scorer>;
  "radius-elm": Either<K.MkElmOptions, K.MkElmOptions, Scorer, "normalize">;
  "bayesian-mkl": Banked<K.BayesianMklOptions, K.BayesianMklClassifier<L>>;
  "online-bayesian-mkl": Banked<K.OnlineBayesianMklOptions, K.BayesianMklClassifier<L>>;
  eskl: Banked<K.SimilarityOptions, Svc, "method">;
  emkl: this["eskl"];
  rekl: this["eskl"];
  "repaired-svm": Banked<K.SimilarityOptions & { repair?: K.Repair }, Svc, Unrepaired>;
  "cosine-mixture": Mixture<K.MixtureClassifier<L>, "eta">;
  "gaussian-mixture": Mixture<K.MixtureClassifier<L>, "beta" | "stabilizer" | "starts">;
  "combined-mixture": Mixture<K.MixtureClassifier<L>>;
  gwpc: Classifies<K.GwpcOptions, Scorer>;
  ktda: Classifies<K.TransductiveOptions, Scorer>;
  consistency: Classifies<K.ConsistencyOptions, K.GraphClassifier<L>>;
  "kernel-logistic": Classifies<KernelLogisticOptions, LogisticClassifier<L>>;
  pca: Embeds<K.PcaOptions, Voter<L>>;
  "kernel-pca": Embeds<K.KernelPcaOptions, Voter<L>>;
  "subset-kernel-pca": Embeds<K.SubsetKernelPcaOptions, Voter<L>>;
  "incremental-kernel-pca": Embeds<K.IncrementalKernelPcaOptions, Voter<L>, K.IncrementalKernelPca>;
  lda: Geometric<K.LdaOptions & Voting, Voter<L>>;
  gda: Geometric<K.GdaOptions & Voting, Voter<L>>;
  kdda: Geometric<K.KddaOptions & Voting, Voter<L>>;
  "kernel-qda": Geometric<K.KernelQdaOptions, K.CentreClassifier<L>>;
  "direct-qda": Geometric<K.KernelQdaOptions, K.CentreClassifier<L>, Kernel>;
  "kernel-pooled": Geometric<K.PooledSubspaceOptions & Voting, Voter<L>>;
  pooled: Geometric<K.PooledSubspaceOptions & Voting, Voter<L>, Kernel>;
  kdann: Geometric<K.KdannOptions, K.AdaptiveNeighbourClassifier<L>>;
  dann: Geometric<K.KdannOptions, K.AdaptiveNeighbourClassifier<L>, Kernel>;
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
type Faults<Given, Options> = {
  [Option in keyof Given]-?: true extends Overlaps<Given[Option], ValueOf<Options, Option> | undefined>
    ? never
    : Option;
}[keyof Given];
type ValueOf<Options, Option> = Options extends unknown ? Options[Option & keyof Options] : never;
type Overlaps<A, B> = A extends unknown
  ? B extends unknown
    ? [A] extends [B] ? true : [B] extends [A] ? true : [A | B] extends [object] ? true : never
  : never
  : never;
