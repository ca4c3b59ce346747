// Chooses beta by validation, along a path from smooth to rough on which each mixture starts from the last.
import { argmax, mean, pickIntegers, positionsWhere, sum, variance } from "../../core/arrays.ts";
import type { Label } from "../../core/labels.ts";
import type { Run } from "../../core/progress.ts";
import { Random } from "../../core/random.ts";
import { assignFolds, splitOfFold } from "../../evaluation/splits.ts";
import type { Matrix } from "../../linalg/matrix.ts";
import { typicalGamma } from "../data/points.ts";
import { type ClassifiedRows, classMembers } from "../data/training_set.ts";
import { classPairs } from "../solvers/programs.ts";
import { type Learned, learnMixture, type MixtureSettings } from "./learner.ts";
import { tauOf } from "./problem.ts";

const FOLDS = 5, ENOUGH_TEST_ROWS = 1000;
/** The path starts at this multiple of the features' total variance, and falls by a factor at each step. */
const FIRST = 9, FACTOR = 3, STEPS = 10;
const ROUGH_TOLERANCE = 0.01;
/** The path ends after two steps that are worse than the best, or one that is so by this many standard errors. */
const CLEARLY = 2;
/** Below this τ the classes are separated. Such fits are slow and have many atoms, so they must be clearly better. */
const NO_RIDGE = 1e-3;
/** These two were set on development data; see docs/mixtures.md. */
const SHARPNESS = 7, FORGIVEN = 0.5;

/** A smoothed count of each row's lost pairs. Margins are in units of their spread, since a large beta shrinks them all. */
function lossesOf(
  { expansion }: Learned,
  points: Matrix,
  { classes, codes, weights }: ClassifiedRows<Label>,
  rows: Int32Array,
): number[] {
  const values = expansion.evaluate(points.selectRows(rows));
  const losses = Array.from(rows, () => 0);
  classPairs(classes.length).forEach(([a, b], pair) => {
    const own = positionsWhere(rows.length, (i) => codes[rows[i]] === a || codes[rows[i]] === b);
    const margins = Array.from(own, (i) => (codes[rows[i]] === b ? 1 : -1) * values.get(i, pair));
    const spread = Math.sqrt(mean(margins.map((margin) => margin * margin))) || 1;
    own.forEach((i, k) => losses[i] += weights[rows[i]] / (1 + Math.exp(SHARPNESS * margins[k] / spread)));
  });
  return losses;
}

/** By how many standard errors some rows' losses exceed their best ones. */
function excessOf(losses: readonly number[], best: readonly number[]): number {
  const excess = losses.map((loss, i) => loss - best[i]);
  return mean(excess) / Math.sqrt(variance(excess) / excess.length) || 0;
}

/** The largest beta whose loss is within half a standard error of the least, since it needs the fewest atoms. */
export function chooseBeta(
  points: Matrix,
  set: ClassifiedRows<Label>,
  settings: MixtureSettings,
  run: Run,
): number {
  const { classes, codes, rows, weights } = set;
  const first = FIRST / typicalGamma(points);
  const folds = assignFolds(rows.length, FOLDS, new Random(settings.seed), pickIntegers(codes, rows));
  const splits = Array.from(
    { length: Math.min(FOLDS, Math.ceil(FOLDS * ENOUGH_TEST_ROWS / rows.length)) },
    (_, fold) => {
      const { train, test } = splitOfFold(folds, fold);
      // A class of one row cannot be held out.
      const members = classMembers(codes, classes.length, pickIntegers(rows, train)).map((own, code) =>
        own.length > 0 ? own : set.members[code]
      );
      return { members, test: pickIntegers(rows, test) };
    },
  );
  const tolerance = Math.max(settings.tolerance, ROUGH_TOLERANCE);
  const learned: Learned[] = [];
  const losses: number[][] = [];
  const bestStep = (): number => argmax(losses.map((own) => -sum(own)));
  for (let step = 0, worse = 0; step < STEPS && worse < 2; step++) {
    const own = { ...settings, tolerance, beta: first / FACTOR ** step };
    const part = run.part(1 - 0.7 ** step, 1 - 0.7 ** (step + 1));
    let found: number[] = [];
    for (const [fold, { members, test }] of splits.entries()) {
      learned[fold] = learnMixture(
        { points, members, weights },
        own,
        part.step(fold, splits.length),
        learned[fold],
      );
      found = found.concat(lossesOf(learned[fold], points, set, test));
    }
    if (part.shouldStop(1)) break;
    const isSeparated = learned.every(({ problem, mixture }) =>
      problem.learnsTau && tauOf(problem, mixture) < NO_RIDGE
    );
    if (isSeparated && step > 0 && excessOf(losses[bestStep()], found) < CLEARLY) break;
    losses.push(found);
    const hasWaves = learned.some(({ expansion }) => expansion.waves.frequencies.rows > 0);
    const excess = hasWaves ? excessOf(found, losses[bestStep()]) : 0;
    worse = excess > CLEARLY ? Infinity : excess > 0 ? worse + 1 : 0;
  }
  const chosen = losses.findIndex((own) => excessOf(own, losses[bestStep()]) <= FORGIVEN);
  return first / FACTOR ** (chosen >= 0 ? chosen : STEPS / 2);
}
