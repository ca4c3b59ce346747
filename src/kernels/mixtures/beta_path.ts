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
/** These two were set on development data; see docs/kernels.md. */
const SHARPNESS = 7, FORGIVEN = 0.5;

const MANY_ATOMS = 15;

/** The mixtures of all folds at one beta, and the loss of each held-out row. */
interface Step {
  readonly beta: number;
  readonly learned: readonly Learned[];
  readonly losses: readonly number[];
}

function isSeparated({ learned }: Step): boolean {
  return learned.every(({ problem, mixture }) => problem.learnsTau && tauOf(problem, mixture) < NO_RIDGE);
}

function hasWaves({ learned }: Step): boolean {
  return learned.some(({ expansion }) => expansion.waves.frequencies.rows > 0);
}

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
  const stepTo = (beta: number, from: Step | undefined, part: Run): Step => {
    const learned: Learned[] = [];
    for (const [fold, { members }] of splits.entries()) {
      const own = { ...settings, tolerance, beta }, share = part.step(fold, splits.length);
      learned.push(learnMixture({ points, members, weights }, own, share, from?.learned[fold]));
    }
    return {
      beta,
      learned,
      losses: learned.flatMap((own, fold) => lossesOf(own, points, set, splits[fold].test)),
    };
  };
  const path: Step[] = [];
  const best = (): Step => path[argmax(path.map(({ losses }) => -sum(losses)))];
  const isClearlyBetter = ({ losses }: Step): boolean => excessOf(best().losses, losses) >= CLEARLY;
  const partFor = (step: number): Run => run.part(1 - 0.7 ** step, 1 - 0.7 ** (step + 1));
  for (let worse = 0; path.length < STEPS && worse < 2;) {
    const part = partFor(path.length), step = stepTo(first / FACTOR ** path.length, path.at(-1), part);
    if (part.shouldStop(1) || (path.length > 0 && isSeparated(step) && !isClearlyBetter(step))) break;
    path.push(step);
    const excess = hasWaves(step) ? excessOf(step.losses, best().losses) : 0;
    worse = excess > CLEARLY ? Infinity : excess > 0 ? worse + 1 : 0;
  }
  const isForgiven = ({ losses }: Step): boolean => excessOf(losses, best().losses) <= FORGIVEN;
  const rough = path.find(isForgiven);
  if (!rough) return first / FACTOR ** (STEPS / 2);
  // Where many atoms are needed the loss has a narrow valley, so the half steps on either side are tried too.
  if (rough.learned[0].mixture.atoms.length <= MANY_ATOMS) return rough.beta;
  for (const from of [path[path.indexOf(rough) - 1], rough]) {
    const part = partFor(path.length + 1);
    if (!from || part.shouldStop(0)) continue;
    const step = stepTo(from.beta / Math.sqrt(FACTOR), from, part);
    if (!part.shouldStop(1) && (from !== rough || isClearlyBetter(step))) path.push(step);
  }
  return Math.max(...path.filter(isForgiven).map(({ beta }) => beta));
}
