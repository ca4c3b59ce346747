// The rows of the table of models that take rows, singly or in lists.
export { BAYESIAN_KIND } from "./bayesian.ts";
export { COLUMN_MODEL_KINDS } from "./columns.ts";
export { DISTANCE_CLASSIFIER_KINDS } from "./distance_classifiers.ts";
export { EMBEDDING_KINDS } from "./embeddings.ts";
export { MACHINE_KINDS } from "./machines.ts";
export { MIXTURE_KIND } from "./mixture.ts";
