// Encoding a table cannot stop halfway, so under a time limit a table that is too long for it is cut to a sample first.
import { pick } from "../../core/arrays.ts";
import { Random } from "../../core/random.ts";
import { Table } from "../../core/data/table.ts";
import { startsPerColumn } from "./fitting.ts";
import type { Job } from "./job.ts";

/** Encoding this many cells takes about a quarter of a second. */
const CELLS_PER_SECOND = 300_000;
const LEAST_ROWS = 5000;

/** The job on as many random rows as suit its time limit. */
export function sampledForTime(job: Job): Job {
  const { task, rows, labels, leftOut, settings, settings: { timeLimit = Infinity, seed, sampleWeights } } =
    job;
  const most = Math.max(
    LEAST_ROWS,
    timeLimit * CELLS_PER_SECOND / (rows instanceof Table ? rows.columns.length : rows.columns),
  );
  if (rows.rows <= most || !(job.method.encodesTarget || startsPerColumn(job))) return job;
  const seen = new Set(), order = new Random(seed).permutation(rows.rows);
  // Every class keeps a row.
  const kept = order.filter((row) => sampleWeights?.[row] !== 0).filter((row, at) => {
    const isNew = task === "classify" && !seen.has(labels[row]) && seen.add(labels[row]);
    return at < most || isNew;
  }).sort();
  return {
    ...job,
    note:
      `The time limit allows for only ${kept.length} of the ${rows.rows} rows, which were drawn at random`,
    rows: rows.selectRows(kept),
    labels: pick(labels, kept),
    leftOut: leftOut && { ...leftOut, rows: kept.subarray(0, 0) },
    settings: { ...settings, sampleWeights: sampleWeights && pick(sampleWeights, kept) },
  };
}
