// The outer loop: search for atoms that beat the mixture, solve for the best shares, adapt all, and prune.
import { largestMagnitude, scaled, sum } from "../../core/arrays.ts";
import { type Run, shareOfDescent } from "../../core/progress.ts";
import type { Random } from "../../core/random.ts";
import type { Outcome } from "../../core/report.ts";
import { adapt, type Assessed, assessMixture } from "./adaptation.ts";
import { solveMaster } from "./master.ts";
import type { Atom, Mixture, MixtureProblem } from "./problem.ts";

const ADAPTING_STEPS = 40;
/** A round adds up to this many atoms of a family, or twice as many as there are. */
const LEAST_ADDED = 4;
/** Beyond this many atoms a round must gain more in proportion. Hundreds go on gaining a little for very long. */
const FEW_ATOMS = 25;
/** An atom is pruned below this share, or below this part of an even share while its score is under the level. */
const NO_SHARE = 1e-8, FADING = 0.02;

export interface GrowthSettings {
  readonly tolerance: number;
  readonly maxIterations: number;
  readonly maxAtoms: number;
}

export interface Grown {
  readonly mixture: Assessed;
  /** How far J could still fall if the last search had found the best atom, which is not certain. */
  readonly gap: number;
  readonly iterations: number;
  readonly outcome: Outcome;
  /** Whether `maxAtoms` kept better atoms out. */
  readonly isFull: boolean;
}

function normalized(atoms: readonly Atom[], shares: ArrayLike<number>): Mixture {
  return { atoms, shares: scaled(shares, 1 / (sum(shares) || 1)) };
}

/** The best shares for the old atoms and the new, without those that get none. */
function enlarged(
  problem: MixtureProblem,
  from: Assessed,
  added: readonly Atom[],
  tolerance: number,
  run: Run,
): Assessed {
  const count = from.atoms.length;
  // Under a fixed τ the first atoms have no others to take their shares from.
  const fresh = added.map(() => sum(from.shares) > 0 ? 0 : 1);
  const shares = [...from.shares.subarray(0, count), ...fresh, from.shares[count]];
  if (sum(shares) === 0) return from;
  const start = assessMixture(problem, normalized([...from.atoms, ...added], shares), from);
  const solved = solveMaster(problem, start, tolerance, run);
  return assessMixture(problem, pruned(solved, false), solved);
}

/** Merges atoms that have met, and drops those that fade. */
function pruned({ atoms, shares, scores, level }: Assessed, dropsFading: boolean): Mixture {
  const kept: Atom[] = [], totals: number[] = [];
  for (const k of [...atoms.keys()].sort((a, b) => shares[b] - shares[a])) {
    const { family, place } = atoms[k];
    const twin = kept.findIndex((other) => other.family === family && family.areAlike(other.place, place));
    if (twin >= 0) totals[twin] += shares[k];
    else if (shares[k] > (dropsFading && scores[k] < level ? FADING / shares.length : NO_SHARE)) {
      kept.push(atoms[k]);
      totals.push(shares[k]);
    }
  }
  return normalized(kept, [...totals, shares[atoms.length]]);
}

/** Grows a mixture from an earlier one, or from the identity alone, under which each class's rows count equally. */
export function growMixture(
  problem: MixtureProblem,
  { tolerance, maxIterations, maxAtoms }: GrowthSettings,
  random: Random,
  run: Run,
  start: Mixture = { atoms: [], shares: Float64Array.of(Number(problem.learnsTau)) },
): Grown {
  const fine = tolerance ** 2;
  const thinned = (adapted: Assessed, ceiling: number): Assessed => {
    for (const dropsFading of [true, false]) {
      const fewer = pruned(adapted, dropsFading);
      if (fewer.atoms.length === adapted.atoms.length) break;
      const trial = assessMixture(problem, fewer, adapted);
      if (trial.value <= Math.min(ceiling, adapted.value * (1 + tolerance / 10))) return trial;
    }
    return adapted;
  };
  const first = assessMixture(problem, start);
  let mixture = thinned(adapt(problem, first, fine / 10, ADAPTING_STEPS, run.part(0, 0)), Infinity);
  for (let iterations = 1, gain = Infinity, done = 0;; iterations++) {
    const { atoms, level, support, value } = mixture;
    const margin = level * (1 + tolerance);
    const step = run.part(done, done);
    const enough = Math.max(LEAST_ADDED, 2 * atoms.length);
    const found = problem.families.flatMap((family) =>
      family.search(support, { level: margin, enough, random, run: step }).map((peak) => ({
        family,
        ...peak,
      }))
    ).sort((a, b) => b.score - a.score);
    const best = Math.max(largestMagnitude(mixture.scores), found[0]?.score ?? 0);
    const gap = (1 - problem.leastTau) * (best - level) / 2;
    const room = Math.max(0, maxAtoms - atoms.length);
    const better = found.filter(({ family, place, score }) =>
      score > margin && !atoms.some((atom) => atom.family === family && family.areAlike(atom.place, place))
    );
    const endAs = (outcome: Outcome): Grown => ({
      mixture,
      gap,
      iterations,
      outcome,
      isFull: room === 0 && better.length > 0,
    });
    const leastGain = tolerance * Math.max(1, atoms.length / FEW_ATOMS);
    if (run.shouldStop(done)) return endAs("stopped");
    if (gap <= tolerance * value || gain < leastGain) return endAs("converged");
    if (iterations > maxIterations) return endAs("iterations");
    const larger = enlarged(problem, mixture, better.slice(0, room), fine, step);
    mixture = thinned(adapt(problem, larger, fine / 10, ADAPTING_STEPS, step), value);
    gain = 1 - mixture.value / value;
    done = Math.max(done, Math.min(1, shareOfDescent(1, gain, tolerance)));
  }
}
