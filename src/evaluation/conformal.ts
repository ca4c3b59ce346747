// Split conformal prediction. A score says how badly a row was predicted. If a new row is exchangeable with the held-out
// ones, its score has each rank among theirs with equal chance, and so stays under a bound at the stated rate.
import { numbers } from "../core/domains.ts";
import { describeValue, OptionError } from "../core/errors.ts";

const MOST_KEPT = 500;
/** Keeps a product such as 0.9 · 10 from rounding up to the next rank. */
const RANK_SLACK = 1e-9;

export const LEVEL = numbers("a share between 0 and 1, such as 0.9", (level) => level > 0 && level < 1);

/** The scores of held-out rows. */
export interface HeldScores {
  /** How many rows there were. */
  readonly rows: number;
  /** Their scores from the largest down. Of many rows, only those at even steps are kept. */
  readonly falling: Float32Array;
}

function strideOf(rows: number): number {
  return Math.ceil(rows / MOST_KEPT);
}

/** A single that is not below the value. */
function roundedUp(value: number): number {
  return Math.fround(value) >= value ? value : value * (1 + 2 ** -23);
}

/** The scores are not negative. */
export function heldScores(scores: Float64Array): HeldScores {
  const stride = strideOf(scores.length);
  const kept = scores.slice().sort().reverse().filter((_, at) => at % stride === 0);
  return { rows: scores.length, falling: Float32Array.from(kept, roundedUp) };
}

/** The ⌈level · (rows + 1)⌉-th smallest score, or the next one above it that was kept. */
export function boundAt({ rows, falling }: HeldScores, level: number): number {
  if (!LEVEL.accepts(level)) {
    throw new OptionError(`Cannot use the level ${describeValue(level)}: expected ${LEVEL.expected}`);
  }
  const above = rows - Math.max(1, Math.ceil(level * (rows + 1) - RANK_SLACK));
  if (above >= 0) return falling[Math.floor(above / strideOf(rows))];
  throw new RangeError(
    `Cannot be ${level} sure: that takes ${
      Math.ceil(level / (1 - level) - RANK_SLACK)
    } held-out rows, and training had ${rows}`,
  );
}
