// Predictions that may be withheld, as Zien and Ong (2006) make them.
import { argmax, softmaxInPlace, sortedPositions } from "../../core/arrays.ts";
import { objects, SHARE } from "../../core/domains.ts";
import { describeValue, OptionError } from "../../core/errors.ts";
import { findLabel, type Label } from "../../core/labels.ts";
import { resolveOptions, type SchemaOf } from "../../core/options.ts";
import type { PointsLike } from "../data/points.ts";
import { Classifier } from "./model.ts";

/** Options of {@linkcode predictOrAbstain}. */
export interface AbstainOptions {
  /** Abstain where the confidence is below this. Default: 0. */
  confidence?: number;
  /** Abstain on this share of the rows, the least confident. Default: 0. */
  share?: number;
  /** New names for classes. Classes of one name are merged, and their confidences add up. */
  merge?: Readonly<Record<string, Label>>;
}

const ABSTAIN_OPTIONS: SchemaOf<AbstainOptions> = {
  confidence: { ...SHARE, default: 0, help: "Abstain below this confidence." },
  share: { ...SHARE, default: 0, help: "Abstain on this share of the rows." },
  merge: { ...objects("labels by class"), help: "New names for classes." },
};

/**
 * Each row's label and confidence, with `null` for the label where the classifier abstains. The confidence is the
 * model's probability if it has one, and otherwise the softmax of its scores, which ranks rows but is not calibrated.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { fitMulticlassSvm, predictOrAbstain } from "@gramkit/gramkit";
 *
 * const model = fitMulticlassSvm([[0], [1], [4], [5]], ["a", "a", "b", "b"], { kernel: "linear" });
 * assertEquals(predictOrAbstain(model, [[0], [2.4]], { confidence: 0.6 }).labels, ["a", null]);
 * ```
 */
export function predictOrAbstain(
  model: Classifier,
  data: PointsLike,
  options: AbstainOptions = {},
): { labels: (Label | null)[]; confidences: number[] } {
  const { confidence, share, merge = {} } = resolveOptions<Required<AbstainOptions>>(
    ABSTAIN_OPTIONS,
    options,
  );
  if (!(model instanceof Classifier)) {
    throw new TypeError(
      "Cannot abstain: expected a classifier; of a pipeline, pass its model and its features",
    );
  }
  const names = [...model.classes];
  for (const [label, name] of Object.entries(merge)) {
    const code = findLabel(model.classes, label);
    if (code < 0) {
      throw new OptionError(`Cannot merge class ${describeValue(label)}: the model has no such class`);
    }
    names[code] = name;
  }
  const scores = model.hasProbabilities ? model.probabilities(data) : model.scores(data);
  const firsts = names.map((name) => names.indexOf(name));
  const labels: (Label | null)[] = [];
  const confidences: number[] = [];
  for (let row = 0; row < scores.rows; row++) {
    const own = scores.row(row), merged = new Float64Array(names.length);
    if (!model.hasProbabilities) softmaxInPlace(own);
    own.forEach((part, code) => merged[firsts[code]] += part);
    confidences.push(merged[argmax(merged)]);
    labels.push(confidences[row] < confidence ? null : names[argmax(merged)]);
  }
  for (const row of sortedPositions(confidences).subarray(0, Math.round(share * scores.rows))) {
    labels[row] = null;
  }
  return { labels, confidences };
}
