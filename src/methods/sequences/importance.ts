// Which letters of a sequence made its score, and which substrings made those of many.
import { pick, positionsWhere } from "../../core/arrays.ts";
import { integers } from "../../core/domains.ts";
import { resolveOptions } from "../../core/options.ts";
import type { Label } from "../../core/labels.ts";
import { letterShares } from "../../kernels/banks/letter_shares.ts";
import { sequencesOf } from "../../kernels/data/sequences.ts";
import { sequenceTerms } from "../../kernels/models/sequence_terms.ts";
import { chemistryOf, spelledAsDna } from "../../kernels/strings/alphabets.ts";
import { positiveOf } from "../pipeline/decision.ts";
import { asPipeline, type Model, type Pipeline } from "../pipeline/pipeline.ts";
import { readsBothStrands } from "./kmer_weights.ts";
import {
  checkSequences,
  Margin,
  rowsOf,
  SEQUENCE_OPTIONS,
  sequenceObstacle,
  type SequenceOptions,
} from "./margin.ts";

const LISTED_KMERS = 20, BASE_KMER = 8, OTHER_KMER = 3;
/** K-mers are tallied over this many letters at most, from evenly spaced sequences. */
const TALLIED_LETTERS = 2 ** 20;

const EXPLAINING_OPTIONS = {
  ...SEQUENCE_OPTIONS,
  length: { ...integers(1, 100), help: "The length of the k-mers." },
};

/** Why one sequence got its score. */
export interface ExplainedSequence {
  /** Its letters, as the model read them. */
  readonly sequence: string;
  /** The class that the score is for. */
  readonly label?: Label;
  /** The score of a sequence that matches nothing. */
  readonly baseline: number;
  /** The score, as `scoreSequences` gives it: the baseline and all importances together. */
  readonly value: number;
  /** A number for each letter. */
  readonly importance: number[];
}

/** A substring of the explained sequences. */
export interface KmerImportance {
  /** Its letters. For a model of both strands it stands for its reverse complement too. */
  readonly kmer: string;
  /** The class that it speaks for or against. */
  readonly label?: Label;
  /** How often it occurs. */
  readonly count: number;
  /** The importance of its letters, in the mean over those places. */
  readonly importance: number;
}

/** What {@linkcode explainSequences} finds. */
export interface SequenceExplanation {
  /** One for each sequence. */
  readonly rows: ExplainedSequence[];
  /** The 20 k-mers that raise the scores most in all, by count times importance. */
  readonly kmers: KmerImportance[];
  /** The 20 that lower them most. */
  readonly opposedKmers: KmerImportance[];
}

/** Options of {@linkcode explainSequences}. Of more than two classes, each sequence's predicted one is explained by default. */
export interface ExplainSequencesOptions extends SequenceOptions {
  /** The length of the listed k-mers. Default: 8 for DNA, and otherwise 3. */
  readonly length?: number;
}

export function hasLetterImportance(pipeline: Pipeline): boolean {
  return !sequenceObstacle(pipeline) && sequenceTerms(pipeline.model.expansion.kernel) !== undefined;
}

export function reverseComplement(bases: string): string {
  let opposite = "";
  for (let at = bases.length - 1; at >= 0; at--) opposite += "TGCAA"["ACGTU".indexOf(bases[at])] ?? bases[at];
  return opposite;
}

export function explainedBy(margin: Margin, sequences: readonly string[]): ExplainedSequence[] {
  const { terms, basis, label, expansion: { coefficients, offsets: [baseline] } } = margin;
  const points = margin.pointsOf(sequences), read = sequencesOf(points), { letters, starts } = read;
  const shares = letterShares(terms, basis, coefficients.values, read), decoder = new TextDecoder("latin1");
  return Array.from(margin.at(points), (value, row) => ({
    sequence: decoder.decode(letters.subarray(starts[row], starts[row + 1])),
    ...label !== undefined && { label },
    baseline,
    value,
    importance: Array.from(shares.subarray(starts[row], starts[row + 1])),
  }));
}

/** The k-mers of sequences of one class, the most helpful first. */
export function tallyKmers(
  margin: Margin,
  rows: readonly ExplainedSequence[],
  wanted?: number,
): KmerImportance[] {
  const isDna = chemistryOf(margin.basis) === "bases", isPaired = readsBothStrands(margin);
  const length = wanted ?? (isDna ? BASE_KMER : OTHER_KMER),
    found = new Map<string, [count: number, total: number]>();
  const stride = Math.ceil(
    rows.reduce((total, { sequence }) => total + sequence.length, 1) / TALLIED_LETTERS,
  );
  for (const { sequence, importance } of rows.filter((_, row) => row % stride === 0)) {
    const text = isDna ? spelledAsDna(sequence) : sequence,
      opposite = isPaired ? reverseComplement(text) : "";
    for (let end = 1, total = 0; end <= text.length; end++) {
      total += importance[end - 1] - (importance[end - 1 - length] ?? 0);
      const own = text.slice(end - length, end),
        other = opposite.slice(text.length - end, text.length - end + length);
      if (end < length || (isDna && /[^ACGT]/.test(own))) continue;
      const key = isPaired && other < own ? other : own, [count, before] = found.get(key) ?? [0, 0];
      found.set(key, [count + 1, before + total]);
    }
  }
  const { label } = margin;
  return [...found].sort((a, b) => b[1][1] - a[1][1])
    .map(([kmer, [count, total]]) => ({
      kmer,
      ...label !== undefined && { label },
      count,
      importance: total / count,
    }));
}

/** The classes to explain, each with its sequences. */
export function explainedGroups(
  pipeline: Pipeline,
  sequences: readonly string[],
  positive: Label | undefined = positiveOf(pipeline),
): [margin: Margin, positions: Int32Array][] {
  const labels = positive === undefined && pipeline.classes.length > 0 && !sequenceObstacle(pipeline)
    ? pipeline.predict(rowsOf(pipeline, sequences))
    : sequences.map(() => positive);
  return Array.from(new Set(labels), (label) => [
    new Margin(pipeline, { positive: label }, "explain sequences"),
    positionsWhere(labels.length, (row) => labels[row] === label),
  ]);
}

/**
 * An importance for every letter of some sequences, which add up to each score, and the k-mers that matter most. It
 * takes models of one sequence whose kernels are spectra, weighted-degree or of gapped k-mers.
 *
 * @example
 * ```ts
 * import { assertAlmostEquals } from "@std/assert";
 * import { explainSequences, fitSvc } from "@gramkit/gramkit";
 *
 * const model = fitSvc(["TTGACTCATT", "CCGACTCAGG", "TTTTAAAATT", "CCCCGGGGCC"], [1, 1, 0, 0], { kernel: "spectrum" });
 * const [{ baseline, importance, value }] = explainSequences(model, ["AGACTCAA"]).rows;
 * assertAlmostEquals(importance.reduce((total, own) => total + own, baseline), value);
 * ```
 */
export function explainSequences(
  model: Model,
  sequences: readonly string[],
  options: ExplainSequencesOptions = {},
): SequenceExplanation {
  resolveOptions(EXPLAINING_OPTIONS, options);
  checkSequences(sequences, "sequence");
  const pipeline = asPipeline(model), { length, onNote } = options;
  const rows = Array<ExplainedSequence>(sequences.length),
    groups = explainedGroups(pipeline, sequences, options.positive);
  if (onNote && groups.length > 0) pipeline.features(rowsOf(pipeline, sequences), onNote);
  const all = groups.flatMap(([margin, positions]) => {
    const own = explainedBy(margin, pick(sequences, positions));
    own.forEach((row, i) => rows[positions[i]] = row);
    return tallyKmers(margin, own, length);
  }).sort((a, b) => b.count * b.importance - a.count * a.importance);
  return {
    rows,
    kmers: all.slice(0, LISTED_KMERS).filter(({ importance }) => importance > 0),
    opposedKmers: all.slice(-LISTED_KMERS).reverse().filter(({ importance }) => importance < 0),
  };
}
