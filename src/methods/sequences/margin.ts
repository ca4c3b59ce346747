// The one number per sequence that explanations, variants and scans are about.
import { range, sum } from "../../core/arrays.ts";
import { Table } from "../../core/data/table.ts";
import { FUNCTION } from "../../core/domains.ts";
import { describeValue, OptionError } from "../../core/errors.ts";
import type { Label } from "../../core/labels.ts";
import { resolveOptions, type SchemaOf } from "../../core/options.ts";
import type { NoteTaker } from "../../io/bytes/text.ts";
import type { DataLike } from "../../io/tables/views.ts";
import type { Points } from "../../kernels/data/points.ts";
import { FIELD_COLUMNS, fieldCount, type Sequences, sequencesOf } from "../../kernels/data/sequences.ts";
import { denseCoefficients, KernelExpansion } from "../../kernels/models/expansion.ts";
import { type SequenceTerm, sequenceTerms } from "../../kernels/models/sequence_terms.ts";
import { classPairs } from "../../kernels/solvers/programs.ts";
import { Matrix } from "../../linalg/matrix.ts";
import { checkList } from "../../online/models/sequences.ts";
import { PREDICTORS } from "../kinds/rows/table.ts";
import { positiveAmong, positiveOf } from "../pipeline/decision.ts";
import { asPipeline, type Model, type Pipeline } from "../pipeline/pipeline.ts";

/** Options of the functions that score sequences. */
export interface SequenceOptions {
  /** The class that scores are for. Default: the model's positive one, or the later of two. */
  readonly positive?: Label;
  /** Hears of letters that the model does not know. */
  readonly onNote?: NoteTaker;
}

/** What the functions that score sequences check their options against. */
export const SEQUENCE_OPTIONS: SchemaOf<SequenceOptions> = {
  positive: {
    expected: "a label",
    accepts: (label) => typeof label !== "object",
    help: "The class that scores are for.",
  },
  onNote: { ...FUNCTION, help: "Hears of letters that the model does not know." },
};

/** `noun` names the value. Anything but a string would be scored as the letters of its description. */
export function checkSequence(given: unknown, noun: string): void {
  if (typeof given === "string") return;
  const isRecord = typeof (given as { sequence?: unknown } | null)?.sequence === "string";
  throw new TypeError(
    `Cannot use ${noun}: found ${describeValue(given)}, expected a string${
      isRecord ? "; pass the record's sequence" : ""
    }`,
  );
}

/** `noun` names one of them. */
export function checkSequences(given: readonly string[], noun: string): void {
  checkList(given, `${noun}s`);
  given.forEach((own, index) => checkSequence(own, `${noun} ${index}`));
}

/** Why a model has no margins of sequences, if it has none. */
export function sequenceObstacle({ model, model: { expansion }, method }: Pipeline): string | undefined {
  if (fieldCount(expansion.basis) !== 1 || expansion.basis.columns !== FIELD_COLUMNS) {
    return "the model must read one sequence and nothing else";
  }
  if (!PREDICTORS.kindOf(model).hasMargins || "terms" in expansion) {
    return `a model of ${method} has no single margin; train one with auto or svm`;
  }
}

/** The margin of a class as a weight for each output, and a constant. */
function mixOf({ model, classes, decision }: Pipeline, label: Label | undefined): [Float64Array, number] {
  const mix = new Float64Array(model.expansion.offsets.length),
    code = classes.indexOf(label!),
    rivals = classes.length - 1;
  if (code < 0) return [mix.fill(decision?.line?.[1] ?? 1), decision?.line?.[0] ?? 0];
  const machines = PREDICTORS.kindOf(model).pairwiseMachines?.(model);
  if (!machines) {
    return [mix.length === 1 ? mix.fill(code ? 1 : -1) : mix.map((_, k) => k === code ? 1 : -1 / rivals), 0];
  }
  const constants = classPairs(classes.length).map(([a, b], pair) => {
    const { slope = 1, intercept = 0 } = machines.calibration?.[pair] ?? {},
      side = Number(b === code) - Number(a === code);
    mix[pair] = side * slope / rivals;
    return side * intercept / rivals;
  });
  return [mix, sum(constants)];
}

/** Sequences as rows for a model, whose training table may also have had columns that it ignores. */
export function rowsOf({ preprocessing: plan }: Pipeline, sequences: readonly string[]): DataLike {
  if (plan.type !== "table" || plan.columns.length === 1) return sequences;
  const columns = plan.columns.map(({ name, type }) => ({
    name,
    values: type === "sequence" ? sequences : sequences.map(() => null),
  }));
  return new Table(sequences.length, columns, plan.named);
}

const margins = new WeakMap<Pipeline["model"], Map<string, KernelExpansion>>();

/** The function of one class, or of a model without classes. */
export class Margin {
  readonly pipeline: Pipeline;
  readonly label?: Label;
  /** It has one output, with a coefficient for every row. */
  readonly expansion: KernelExpansion;
  readonly #action: string;

  /** `action` is what the messages say cannot be done. */
  constructor(model: Model, { positive }: SequenceOptions, action: string) {
    const pipeline = this.pipeline = asPipeline(model),
      { classes } = pipeline,
      obstacle = sequenceObstacle(pipeline);
    if (obstacle) throw new OptionError(`Cannot ${action}: ${obstacle}`);
    this.#action = action;
    this.label = positive === undefined ? positiveOf(pipeline) : positiveAmong(classes, positive);
    if (this.label === undefined && classes.length > 0) {
      throw new OptionError(
        `Cannot ${action} with ${classes.length} classes: name one with the option positive`,
      );
    }
    const [mix, constant] = mixOf(pipeline, this.label), key = `${mix} ${constant}`;
    // An expansion keeps its tables, which take longer to make than most calls do.
    const known = margins.get(pipeline.model) ?? margins.set(pipeline.model, new Map()).get(pipeline.model)!;
    if (!known.has(key)) known.set(key, mixed(pipeline.model.expansion, mix, constant));
    this.expansion = known.get(key)!;
  }

  /** The sequences that the model keeps. */
  get basis(): Sequences {
    return sequencesOf(this.expansion.basis);
  }

  get terms(): SequenceTerm[] {
    const terms = sequenceTerms(this.expansion.kernel);
    if (terms) return terms;
    throw new OptionError(
      `Cannot ${this.#action}: the kernel is no sum of spectrum, weighted-degree and gapped-kmer kernels`,
    );
  }

  pointsOf(sequences: readonly string[], onNote?: NoteTaker): Points {
    return this.pipeline.features(rowsOf(this.pipeline, sequences), onNote);
  }

  at(points: Points): Float64Array {
    return this.expansion.evaluate(points).data;
  }

  of(sequences: readonly string[], onNote?: NoteTaker): Float64Array {
    return sequences.length > 0 ? this.at(this.pointsOf(sequences, onNote)) : new Float64Array(0);
  }
}

function mixed(expansion: KernelExpansion, mix: Float64Array, constant: number): KernelExpansion {
  const { basis, coefficients, offsets } = expansion,
    own = new Matrix(1, basis.rows),
    offset = Float64Array.of(constant);
  for (const output of range(mix.length)) {
    const { indices, values } = coefficients.row(output);
    indices.forEach((row, at) => own.data[row] += mix[output] * values[at]);
    offset[0] += mix[output] * offsets[output];
  }
  return new KernelExpansion({ ...expansion, coefficients: denseCoefficients(own), offsets: offset });
}

/**
 * The score of each sequence, on the scale on which importances add up and variants are measured. For two classes it is
 * the log-odds of the positive one if the model has probabilities, and else the decision value. With more it is the mean
 * of that against each other class. For regression it is the prediction.
 *
 * @example
 * ```ts
 * import { assert } from "@std/assert";
 * import { fitSvc, scoreSequences } from "@gramkit/gramkit";
 *
 * const model = fitSvc(["TTGACTCATT", "CCGACTCAGG", "TTTTAAAATT", "CCCCGGGGCC"], [1, 1, 0, 0], { kernel: "spectrum" });
 * assert(scoreSequences(model, ["AGACTCAA"])[0] > 0);
 * ```
 */
export function scoreSequences(
  model: Model,
  sequences: readonly string[],
  options: SequenceOptions = {},
): number[] {
  resolveOptions(SEQUENCE_OPTIONS, options);
  checkSequences(sequences, "sequence");
  return Array.from(new Margin(model, options, "score sequences").of(sequences, options.onNote));
}
