// On a large table of many classes the per-column learner costs several times as much as the banks, and its
// patches lose neighbours that the banks keep. So it has to earn its place on a sample first.
import { pick, pickIntegers, positionsWhere } from "../../core/arrays.ts";
import { encodeLabels } from "../../core/labels.ts";
import { Run } from "../../core/progress.ts";
import { Random } from "../../core/random.ts";
import { splitOfSize } from "../../evaluation/splits.ts";
import { PER_COLUMN } from "../table/automatic_methods.ts";
import { fitByTrainer, type Job } from "./job.ts";

/** A table is raced from this many rows times classes. */
const LEAST_WORK = 100_000;
const TRAINING_ROWS = 1500, TEST_ROWS = 3000;
/** The share of a time limit that the race may use. */
export const RACE_SHARE = 0.3;

export interface Race {
  /** Whether the per-column learner leads by over a standard error. */
  readonly leads: boolean;
  /** The shares of errors, unless the race was stopped. */
  readonly heldLosses?: { readonly perColumn: number; readonly banks: number };
}

/** Trains both learners on the same rows, and compares their errors row by row. Other tables give nothing. */
export function raceLearners(job: Job, whole: Run, timeLimit?: number): Race | undefined {
  const { task, rows, labels, settings: { sampleWeights, seed = 0 } } = job;
  if (task !== "classify") return undefined;
  const { classes: { length: classes }, codes } = encodeLabels(labels, labels.length);
  const used = positionsWhere(labels.length, (row) => sampleWeights?.[row] !== 0);
  if (classes < 3 || classes * used.length < LEAST_WORK) return undefined;
  const split = splitOfSize(used.length, TRAINING_ROWS, new Random(seed), pickIntegers(codes, used));
  const train = pickIntegers(used, split.test), others = pickIntegers(used, split.train);
  if (new Set(pick(codes, train)).size < 2) return undefined;
  const test = pickIntegers(others, new Random(seed).permutation(others.length).subarray(0, TEST_ROWS));
  const settings = { ...job.settings, sampleWeights: undefined, classWeights: undefined };
  const sample = {
    ...job,
    rows: rows.selectRows(train),
    labels: pick(labels, train),
    settings,
    isFinal: false,
  };
  const run = Run.start({ ...whole.options, timeLimit: timeLimit && RACE_SHARE * timeLimit });
  const misses: boolean[][] = [];
  for (const method of [PER_COLUMN, job.method]) {
    const fitted = fitByTrainer({ ...sample, method }, run.step(misses.length, 2));
    if (run.shouldStop((misses.length + 1) / 2)) return { leads: false };
    misses.push(fitted.predict(rows.selectRows(test)).map((label, i) => label !== labels[test[i]]));
  }
  const [perColumn, banks] = misses.map((own) => own.filter(Boolean).length);
  const disagreements = misses[0].filter((miss, i) => miss !== misses[1][i]).length;
  return {
    leads: banks - perColumn > Math.sqrt(disagreements),
    heldLosses: { perColumn: perColumn / test.length, banks: banks / test.length },
  };
}
