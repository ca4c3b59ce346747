// The change in a model's score when a sequence changes.
import { OptionError } from "../../core/errors.ts";
import { resolveOptions } from "../../core/options.ts";
import { chemistryOf } from "../../kernels/strings/alphabets.ts";
import { BASE_ORDER } from "../../kernels/strings/words.ts";
import type { Model } from "../pipeline/pipeline.ts";
import { checkSequence, checkSequences, Margin, SEQUENCE_OPTIONS, type SequenceOptions } from "./margin.ts";

/** Each substitution is a prediction, whose cost grows with the square of the length. */
export const MOST_SUBSTITUTED = 5000;
/** The letters of the sequences that are scored together. */
export const BATCH_LETTERS: number = 2 ** 20;

/** The scores of two forms of a sequence. */
export interface VariantScore {
  /** The score of the reference. */
  readonly reference: number;
  /** The score of the alternative. */
  readonly alternative: number;
  /** The second less the first. */
  readonly change: number;
}

/** The effect of replacing one base. */
export interface Substitution {
  /** Its position, counted from 0. */
  readonly position: number;
  /** The letter that was there, as a capital. */
  readonly from: string;
  /** The base that takes its place. */
  readonly to: string;
  /** The new score less the old. */
  readonly change: number;
}

/**
 * Scores each reference sequence and its alternative, which may differ in any way.
 *
 * @example
 * ```ts
 * import { assert } from "@std/assert";
 * import { fitSvc, scoreVariants } from "@gramkit/gramkit";
 *
 * const model = fitSvc(["TTGACTCATT", "CCGACTCAGG", "TTTTAAAATT", "CCCCGGGGCC"], [1, 1, 0, 0], { kernel: "spectrum" });
 * assert(scoreVariants(model, ["AGACTCAA"], ["AGAGTCAA"])[0].change < 0);
 * ```
 */
export function scoreVariants(
  model: Model,
  references: readonly string[],
  alternatives: readonly string[],
  options: SequenceOptions = {},
): VariantScore[] {
  resolveOptions(SEQUENCE_OPTIONS, options);
  checkSequences(references, "reference");
  checkSequences(alternatives, "alternative");
  const margin = new Margin(model, options, "score variants"), count = references.length;
  if (alternatives.length !== count) {
    throw new RangeError(
      `Cannot score variants: found ${count} references and ${alternatives.length} alternatives`,
    );
  }
  const scores = margin.of([...references, ...alternatives], options.onNote);
  return references.map((_, i) => ({
    reference: scores[i],
    alternative: scores[count + i],
    change: scores[count + i] - scores[i],
  }));
}

/**
 * The change in score for every other base at every position of some DNA, of up to 5,000 bases.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { fitSvc, scoreSubstitutions } from "@gramkit/gramkit";
 *
 * const model = fitSvc(["TTGACTCATT", "CCGACTCAGG", "TTTTAAAATT", "CCCCGGGGCC"], [1, 1, 0, 0], { kernel: "spectrum" });
 * assertEquals(scoreSubstitutions(model, "AGACTCAA").length, 24);
 * ```
 */
export function scoreSubstitutions(
  model: Model,
  sequence: string,
  options: SequenceOptions = {},
): Substitution[] {
  resolveOptions(SEQUENCE_OPTIONS, options);
  checkSequence(sequence, "the sequence");
  const margin = new Margin(model, options, "score substitutions"), letters = sequence.toUpperCase();
  if (chemistryOf(margin.basis) !== "bases") {
    throw new OptionError(
      "Cannot score substitutions: the model is not of DNA or RNA; give the alternative sequences",
    );
  }
  if (letters.length > MOST_SUBSTITUTED) {
    throw new RangeError(
      `Cannot score substitutions: the sequence has ${letters.length} bases, and the limit is ${MOST_SUBSTITUTED}`,
    );
  }
  const [score] = margin.of([letters], options.onNote);
  const bases = letters.includes("U") && !letters.includes("T") ? "ACGU" : BASE_ORDER;
  const changes = letters.split("").flatMap((from, position) =>
    [...bases].filter((to) => to.replace("U", "T") !== from.replace("U", "T")).map((to) => ({
      position,
      from,
      to,
      change: 0,
    }))
  );
  for (
    let first = 0, size = Math.ceil(BATCH_LETTERS / letters.length);
    first < changes.length;
    first += size
  ) {
    margin.of(
      changes.slice(first, first + size).map(({ position, to }) =>
        letters.slice(0, position) + to + letters.slice(position + 1)
      ),
    )
      .forEach((own, i) => changes[first + i].change = own - score);
  }
  return changes;
}
