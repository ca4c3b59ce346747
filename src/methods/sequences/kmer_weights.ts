// A weight for every word of DNA, such that a change in the score is about the change in the sum over a sequence's words.
import { mean, range } from "../../core/arrays.ts";
import { OptionError } from "../../core/errors.ts";
import { resolveOptions } from "../../core/options.ts";
import { asWordKernel, factorsOf } from "../../kernels/models/sequence_terms.ts";
import { asKnown } from "../../kernels/strings/alphabets.ts";
import { WordTable } from "../../kernels/strings/word_table.ts";
import { oppositeWord, wordText } from "../../kernels/strings/words.ts";
import type { Model } from "../pipeline/pipeline.ts";
import { Margin, SEQUENCE_OPTIONS, type SequenceOptions } from "./margin.ts";

/** Whether the model takes every sequence and its reverse complement for the same. */
export function readsBothStrands({ terms }: Margin): boolean {
  return terms.every(({ kernel }) => "bothStrands" in kernel && kernel.bothStrands);
}

export function* weighedWords(margin: Margin): Generator<[kmer: string, weight: number]> {
  const { terms, expansion: { coefficients: { values } } } = margin, known = asKnown(margin.basis);
  const kernels = terms.map(({ kernel }) =>
    kernel.start || kernel.end !== undefined ? undefined : asWordKernel(kernel, known)
  );
  if (kernels.includes(undefined)) {
    throw new OptionError(
      "Cannot weigh k-mers: the model must count words of up to 12 bases, wherever they lie in DNA; train one with the option kernel set to gapped-kmer",
    );
  }
  const length = Math.max(...kernels.map((kernel) => kernel!.length)),
    weights = new Float64Array(4 ** length);
  terms.forEach((term, t) => {
    // A shorter word lies in several long ones, which share its weight.
    const factors = factorsOf(term, known),
      places = length - kernels[t]!.length + 1,
      scale = term.weight * mean(factors) / places;
    const table = new WordTable(kernels[t]!).set(
      known,
      range(values.length),
      factors.map((own, row) => scale * own * values[row]),
    ).values;
    for (let shift = 0; shift < 2 * places; shift += 2) {
      for (let word = 0; word < weights.length; word++) {
        weights[word] += table[word >> shift & table.length - 1];
      }
    }
  });
  const isPaired = readsBothStrands(margin);
  for (let word = 0; word < weights.length; word++) {
    if (!isPaired || word <= oppositeWord(word, length)) yield [wordText(word, length), weights[word]];
  }
}

/**
 * Every k-mer with its weight, in alphabetical order, as deltaSVM takes them. They are as long as the model's longest
 * words. A model of both strands lists only the earlier of a k-mer and its reverse complement. A weight is what the
 * k-mer adds to the score, in the middle of a sequence like those of training.
 *
 * @example
 * ```ts
 * import { assert } from "@std/assert";
 * import { fitSvc, kmerWeights } from "@gramkit/gramkit";
 *
 * const model = fitSvc(["TTGACTCATT", "CCGACTCAGG", "TTTTAAAATT", "CCCCGGGGCC"], [1, 1, 0, 0], { kernel: "spectrum" });
 * assert(new Map(kmerWeights(model)).get("ACT")! > 0);
 * ```
 */
export function kmerWeights(
  model: Model,
  options: Pick<SequenceOptions, "positive"> = {},
): Iterable<[kmer: string, weight: number]> {
  resolveOptions({ positive: SEQUENCE_OPTIONS.positive }, options);
  return weighedWords(new Margin(model, options, "weigh k-mers"));
}
