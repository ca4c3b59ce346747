// Scores the windows of a sequence of any length, as its pieces arrive.
import { flatMapped } from "../../core/collections/iterables.ts";
import { integers } from "../../core/domains.ts";
import { resolveOptions, type SchemaOf } from "../../core/options.ts";
import { chemistryOf } from "../../kernels/strings/alphabets.ts";
import type { Model } from "../pipeline/pipeline.ts";
import { checkSequence, Margin, SEQUENCE_OPTIONS, type SequenceOptions } from "./margin.ts";
import { BATCH_LETTERS } from "./variants.ts";

const MOST_WINDOW = 10_000, STEPS_PER_WINDOW = 10;

/** Options of {@linkcode scanSequence}. */
export interface ScanOptions extends Pick<SequenceOptions, "positive"> {
  /** The length of a window, up to 10,000. Default: the median length of the sequences that the model keeps. */
  readonly window?: number;
  /** The distance between windows. Default: a tenth of one. */
  readonly step?: number;
}

const SCAN_OPTIONS: SchemaOf<ScanOptions> = {
  positive: SEQUENCE_OPTIONS.positive,
  window: { ...integers(1, MOST_WINDOW), help: "The length of a window." },
  step: { ...integers(1), help: "The distance between windows." },
};

/** A stretch of a sequence with the score of the window round it. */
export interface ScannedStretch {
  /** Its first position, counted from 0. */
  readonly start: number;
  /** The position after its last. */
  readonly end: number;
  /** The window's score. */
  readonly score: number;
}

export class Scanner {
  readonly window: number;
  readonly step: number;
  /** How many windows had no known base, and so no score. */
  unknown = 0;
  readonly #margin: Margin;
  /** What a window must have to be scored. */
  readonly #known: RegExp;

  constructor(model: Model, options: ScanOptions) {
    const { basis, basis: { starts } } = this.#margin = new Margin(model, options, "scan");
    const lengths = starts.slice(1).map((end, row) => end - starts[row]).sort();
    const {
      window = Math.max(1, Math.min(MOST_WINDOW, lengths[lengths.length >> 1])),
      step = Math.ceil(window / STEPS_PER_WINDOW),
    } = options;
    resolveOptions(SCAN_OPTIONS, { window, step });
    [this.window, this.step] = [window, step];
    this.#known = chemistryOf(basis) === "bases" ? /[ACGTU]/i : /[^]/;
  }

  #scored(windows: readonly (readonly [start: number, end: number, letters: string])[]): ScannedStretch[] {
    const kept = windows.filter(([, , letters]) => this.#known.test(letters));
    const scores = this.#margin.of(kept.map(([, , letters]) => letters));
    this.unknown += windows.length - kept.length;
    return kept.map(([start, end], i) => ({ start, end, score: scores[i] }));
  }

  /** The stretches of one sequence, some at a time. */
  *batches(pieces: Iterable<string>): Generator<ScannedStretch[]> {
    const { window, step } = this, width = Math.min(window, step), inset = window - width >> 1;
    // `held` has the letters from `first` on, and `next` is where the next window starts.
    let held = "", first = 0, next = 0, windows: [number, number, string][] = [];
    for (const piece of pieces) {
      checkSequence(piece, "a piece of the sequence");
      held += piece;
      for (; next + window <= first + held.length; next += step) {
        windows.push([next + inset, next + inset + width, held.slice(next - first, next - first + window)]);
        if (windows.length * window < BATCH_LETTERS) continue;
        yield this.#scored(windows);
        windows = [];
      }
      const passed = Math.min(held.length, next - first);
      [held, first] = [held.slice(passed), first + passed];
    }
    yield this.#scored(next === 0 && held !== "" ? [[0, held.length, held]] : windows);
  }
}

/**
 * Slides a window along a sequence, which may come in pieces and be of any length. Each score is given to the middle
 * `step` letters of its window, so that stretches never overlap. A sequence shorter than a window is scored whole, and a
 * window of DNA without one known base is left out.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { fitSvc, scanSequence } from "@gramkit/gramkit";
 *
 * const model = fitSvc(["TTGACTCATT", "CCGACTCAGG", "TTTTAAAATT", "CCCCGGGGCC"], [1, 1, 0, 0], { kernel: "spectrum" });
 * const stretches = [...scanSequence(model, "AAAAAAGACTCAGGGGGG", { window: 6, step: 6 })];
 * assertEquals(stretches.filter(({ score }) => score > 0).map(({ start }) => start), [6]);
 * ```
 */
export function scanSequence(
  model: Model,
  sequence: string | Iterable<string>,
  options: ScanOptions = {},
): Generator<ScannedStretch> {
  resolveOptions(SCAN_OPTIONS, options);
  if (!sequence?.[Symbol.iterator]) checkSequence(sequence, "the sequence");
  const batches = new Scanner(model, options).batches(typeof sequence === "string" ? [sequence] : sequence);
  return flatMapped(batches, (batch) => batch);
}
