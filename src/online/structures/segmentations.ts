import { argmax, logSumExp } from "../../core/arrays.ts";
import { checkScores, refuseEmpty, type Structure } from "./structure.ts";

/** More parts than this take over a gigabyte to score. */
const MAX_PARTS = 2 ** 27;

/** A labelled run of positions. */
export interface Segment {
  /** Its first position. */
  readonly start: number;
  /** The position after its last. */
  readonly end: number;
  /** Its label, from 0. */
  readonly label: number;
}

/**
 * The ways to cut a sequence into labelled segments: the outputs of a semi-Markov model (Sarawagi and Cohen,
 * "Semi-Markov conditional random fields for information extraction", 2004). Each of `segments` is a part. Then come
 * the pairs of neighbouring labels, as `segments.length + before · labels + after`.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { Segmentations } from "@gramkit/gramkit";
 *
 * // Label 0 is for single words, and label 1 for names of up to three.
 * const cuts = new Segmentations(3, [1, 3]);
 * const scores = new Float64Array(cuts.partCount);
 * scores[cuts.partOf({ start: 1, end: 3, label: 1 })] = scores[cuts.partOf({ start: 0, end: 1, label: 0 })] = 1;
 * assertEquals(cuts.segmentsOf(cuts.best(scores)).map(({ end }) => end), [1, 3]);
 * ```
 */
export class Segmentations implements Structure {
  /** Parts are the whole numbers below this. */
  readonly partCount: number;
  /** The number of positions. */
  readonly length: number;
  /** The most positions of a segment with each label. */
  readonly longest: readonly number[];
  /** The first part of the segments with each end and label. They go by rising length. */
  readonly #firsts: Int32Array;

  /** Takes the number of positions, and for each label the most that one of its segments may have. */
  constructor(length: number, longest: readonly number[]) {
    const isWhole = Number.isInteger(length) && length >= 0 && longest?.length > 0 &&
      longest.every((most) => Number.isInteger(most) && most >= 1);
    if (!isWhole || length * longest.reduce((total, most) => total + Math.min(length, most), 0) > MAX_PARTS) {
      throw new RangeError(
        `Cannot segment ${length} positions: expected whole numbers, a length from 1 for each label, and at most ${MAX_PARTS} segments`,
      );
    }
    const firsts = this.#firsts = new Int32Array(length * longest.length + 1);
    for (let end = 1, at = 0; end <= length; end++) {
      for (const most of longest) firsts[at + 1] = firsts[at++] + Math.min(end, most);
    }
    this.length = length;
    this.longest = [...longest];
    this.partCount = firsts.at(-1)! + longest.length ** 2;
  }

  /** Every segment, in the order of the parts. It is made anew each time. */
  get segments(): Segment[] {
    const segments: Segment[] = [];
    this.#eachSegment((_, start, end, label) => segments.push({ start, end, label }));
    return segments;
  }

  #eachSegment(visit: (part: number, start: number, end: number, label: number) => void): void {
    for (let end = 1, part = 0; end <= this.length; end++) {
      for (let label = 0; label < this.longest.length; label++) {
        for (let start = end - 1; start >= Math.max(0, end - this.longest[label]); start--) {
          visit(part++, start, end, label);
        }
      }
    }
  }

  /** The part of a segment. */
  partOf({ start, end, label }: Segment): number {
    if (start >= 0 && start < end && end <= this.length && end - start <= this.longest[label]) {
      return this.#firsts[(end - 1) * this.longest.length + label] + end - start - 1;
    }
    throw new RangeError(
      `Cannot use the segment from ${start} to ${end} with the label ${label}: there are ${this.length} positions, and the labels allow the lengths ${
        this.longest.join(", ")
      }`,
    );
  }

  /** The parts of some segments that follow each other. */
  partsOf(segments: readonly Segment[]): number[] {
    const table = this.#firsts.at(-1)!, labels = this.longest.length;
    const pairs = segments.slice(1).map(({ label }, i) => table + segments[i].label * labels + label);
    return [...segments.map((segment) => this.partOf(segment)), ...pairs];
  }

  /** The segments among some parts, in order. */
  segmentsOf(parts: ArrayLike<number>): Segment[] {
    const used = new Set(Array.from(parts)), segments: Segment[] = [];
    this.#eachSegment((part, start, end, label) => used.has(part) && segments.push({ start, end, label }));
    return segments;
  }

  /** For each position and label, the total of what may come before a segment, and of what ends with one. */
  #forward(scores: Float64Array, total: (terms: Float64Array) => number): [Float64Array, Float64Array] {
    const { length, longest, longest: { length: labels } } = this,
      firsts = this.#firsts,
      table = firsts.at(-1)!;
    const before = new Float64Array((length + 1) * labels), ending = before.slice();
    const terms = new Float64Array(Math.max(labels, Math.min(length, Math.max(...longest))));
    for (let end = 1; end <= length; end++) {
      for (let label = 0; label < labels; label++) {
        const first = firsts[(end - 1) * labels + label], count = Math.min(end, longest[label]);
        for (let k = 0; k < count; k++) terms[k] = before[(end - 1 - k) * labels + label] + scores[first + k];
        ending[end * labels + label] = total(terms.subarray(0, count));
      }
      for (let label = 0; label < labels; label++) {
        for (let k = 0; k < labels; k++) {
          terms[k] = ending[end * labels + k] + scores[table + k * labels + label];
        }
        before[end * labels + label] = total(terms.subarray(0, labels));
      }
    }
    return [before, ending];
  }

  /** The parts of the best segmentation. */
  best(scores: Float64Array): number[] {
    checkScores(this, scores);
    const labels = this.longest.length, table = this.#firsts.at(-1)!, segments: Segment[] = [];
    const [before, ending] = this.#forward(scores, (terms) => terms[argmax(terms)]);
    for (let end = this.length; end > 0; end = segments.at(-1)!.start) {
      const next = segments.at(-1)?.label, own = ending.subarray(end * labels, (end + 1) * labels);
      const label = argmax(
        next === undefined ? own : own.map((value, k) => value + scores[table + k * labels + next]),
      );
      if (own[label] === -Infinity) refuseEmpty();
      let start = end - 1;
      while (before[start * labels + label] + scores[this.partOf({ start, end, label })] !== own[label]) {
        start--;
      }
      segments.push({ start, end, label });
    }
    return this.partsOf(segments.reverse());
  }

  /** Writes each part's expected count, and returns the log partition. */
  marginals(scores: Float64Array, counts: Float64Array): number {
    checkScores(this, scores);
    counts.fill(0);
    if (this.length === 0) return 0;
    const { length, longest, longest: { length: labels } } = this,
      firsts = this.#firsts,
      table = firsts.at(-1)!;
    const [before, ending] = this.#forward(scores, logSumExp),
      logTotal = logSumExp(ending.subarray(length * labels));
    if (logTotal === -Infinity) refuseEmpty();
    // The probability that a segment with each label starts at each position, which flows back from the end.
    const opening = new Float64Array(before.length);
    for (let end = length; end > 0; end--) {
      for (let label = 0, at = end * labels; label < labels; label++) {
        let closing = end === length ? Math.exp(ending[at + label] - logTotal) : 0;
        for (let next = 0, pair = table + label * labels; next < labels; next++, pair++) {
          if (opening[at + next] === 0) continue;
          const share = opening[at + next] * Math.exp(ending[at + label] + scores[pair] - before[at + next]);
          counts[pair] += share;
          closing += share;
        }
        for (let k = 0; closing > 0 && k < Math.min(end, longest[label]); k++) {
          const part = firsts[at - labels + label] + k, from = at - (k + 1) * labels + label;
          opening[from] += counts[part] = closing *
            Math.exp(before[from] + scores[part] - ending[at + label]);
        }
      }
    }
    return logTotal;
  }
}
