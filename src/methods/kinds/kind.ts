// What every kind of model knows how to do: describe itself as plain data, save and load.
import type { Tree } from "../../core/data/tree.ts";
import type { Label } from "../../core/labels.ts";
import type { FitReport } from "../../core/report.ts";
import type { ConlluWord } from "../../io/sentences/conllu.ts";
import type { Codec } from "./sections.ts";

/** A line of a summary. An empty heading continues the line above. */
export type Fact = readonly [heading: string, text: string];

/** A model in words, in groups that a summary may put in any order, and as JSON. */
export interface Description {
  /** What the model is. */
  readonly heading: readonly Fact[];
  /** What it learned and keeps. */
  readonly learned: readonly Fact[];
  /** How its solver ended. */
  readonly solver: readonly Fact[];
  /** The weights of its templates, largest first. */
  readonly ranking?: readonly Fact[];
  /** Figures in columns, under a row of their names. */
  readonly table?: readonly (readonly string[])[];
  /** Remarks to close the summary with. */
  readonly notes?: readonly string[];
  /** The warnings of its fit. */
  readonly warnings: readonly string[];
  /** Its part of the JSON summary. */
  readonly fields: object;
}

/** How much to say of a model, and what only its trainer knows. */
export interface DescribeOptions {
  /** Lists are cut to fit a screen unless this is set. */
  readonly whole?: boolean;
  /** Why the task was inferred. */
  readonly reason?: string;
  /** The size of the training data, in words. */
  readonly data?: string;
}

export interface NamedWeights {
  readonly title: string;
  readonly weights: readonly { readonly name: string; readonly weight: number }[];
}

/** What can be drawn of a model. */
export interface Figures {
  readonly bars?: readonly NamedWeights[];
  /** The report whose history is the curve of convergence. */
  readonly curve?: FitReport;
  readonly confusion?: readonly [truth: readonly Label[], predicted: readonly Label[]];
  /** The parse of each sentence. */
  readonly dependencies?: readonly ConlluWord[][];
  /** The parses of each sentence, which may have none. */
  readonly trees?: readonly (readonly Tree[])[];
}

/** Data to draw a model on. */
export interface Sample {
  /** What the model's `predict` or `parse` takes. */
  readonly inputs: readonly unknown[];
  readonly labels?: readonly ArrayLike<Label>[];
  /** How many of the inputs may get a picture of their own. */
  readonly shown: number;
}

/** A row of the table. */
export interface ModelKind<Model> {
  readonly Class: abstract new (...parts: never[]) => Model;
  readonly codec: Codec<Model>;
  /** What the model is and which commands take it, for a kind that `predict` refuses. */
  readonly use?: string;
  describe(model: Model, options: DescribeOptions): Description;
  figures(model: Model, sample?: Sample): Figures;
}
