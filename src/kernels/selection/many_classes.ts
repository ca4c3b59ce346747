// With many classes and several views, ridge regression onto the classes is more accurate than a machine per pair,
// and much quicker to tune; see docs/benchmarks.md.
import { addScaled, argmax, pick, range, sum } from "../../core/arrays.ts";
import type { Label } from "../../core/labels.ts";
import { Run } from "../../core/progress.ts";
import type { ColumnGroups } from "../banks/gaussian_bank.ts";
import { distanceBank } from "../banks/named_banks.ts";
import type { Points } from "../data/points.ts";
import { fieldCount } from "../data/sequences.ts";
import type { ClassifiedRows } from "../data/training_set.ts";
import { fitElmClassifier, fitMkElmClassifier } from "../mkl/machines/elm.ts";
import { KernelClassifier } from "../models/machine_models.ts";
import type { ScoreClassifier } from "../models/model.ts";
import { expansionOf } from "../solvers/machines.ts";
import { classPairs } from "../solvers/programs.ts";
import type { SvmClassifierOptions } from "../svm/options.ts";
import type { AutoSelection } from "./final_fit.ts";
import type { Settings } from "./options.ts";
import { drawSample } from "./sample.ts";

const FEWEST_CLASSES = 5, MOST_CLASSES = 50, KERNELS_PER_GROUP = 20, MOST_GROUPS = 24;
/** The first is the one that the weights are first learned with. */
const COSTS = [10, 0.3, 1, 3, 30];
/** Scores are about half as far apart as an SVM's, so the smoothed error count is twice as sharp as theirs. */
const SHARPNESS = 20;

/** It is quick only while all its matrices are in memory. */
export function suitsRidge(
  points: Points,
  { classes, rows }: ClassifiedRows<Label>,
  settings: Settings & SvmClassifierOptions,
  groups: ColumnGroups = {},
): boolean {
  const count = Object.keys(groups).length;
  return count > 1 && count <= MOST_GROUPS && classes.length >= FEWEST_CLASSES &&
    classes.length <= MOST_CLASSES &&
    8 * KERNELS_PER_GROUP * count * points.rows ** 2 <= settings.cacheBytes &&
    rows.length <= settings.selectionRows && rows.length >= 3 * classes.length &&
    !settings.probability && fieldCount(points) === 0;
}

/** The differences of the scores, which vote for the class of the largest. Automatic training always gives this kind of model. */
function byPairs<L extends Label>(model: ScoreClassifier<L>, points: Points): KernelClassifier<L> {
  const { kernel, basisRows, offsets } = model.expansion;
  const coefficients = model.expansion.coefficients.toDense();
  const machines = classPairs(model.classes.length).map(([a, b]) => {
    const values = coefficients.row(b).slice();
    addScaled(values, -1, coefficients.row(a));
    return { points: basisRows, values, offset: offsets[b] - offsets[a] };
  });
  return new KernelClassifier({ ...model, expansion: expansionOf(kernel, points, machines) });
}

/** Learns the weights, chooses C by cross-validation under them, and learns them again for that C. */
export function fitRidgeOverViews<L extends Label>(
  points: Points,
  set: ClassifiedRows<L>,
  settings: Settings & SvmClassifierOptions,
  groups?: ColumnGroups,
): [KernelClassifier<L>, AutoSelection] {
  const run = Run.start(settings);
  const { classes, codes, weights } = set;
  const labels = pick(classes, codes);
  const { tolerance, cacheBytes } = settings;
  const kernels = distanceBank(points, { groups, squared: true });
  const learn = (C: number, part: Run, initialWeights?: number[]): ScoreClassifier<L> =>
    fitMkElmClassifier(points, labels, {
      kernels,
      C,
      tolerance,
      cacheBytes,
      sampleWeights: weights,
      initialWeights,
      ...part.options,
    });
  const first = learn(COSTS[0], run.part(0, 0.5, "learning the kernel"));
  const sample = drawSample(points, set, settings, codes);
  const lossAt = (C: number): number =>
    sum(sample.splits.flatMap(({ train, test }) => {
      const [known, hidden] = [train, test].map((part) => pick(sample.rows, part));
      if (new Set(pick(codes, known)).size < 2) return [];
      const model = fitElmClassifier(points.selectRows(known), pick(codes, known), {
        kernel: first.expansion.kernel,
        C,
        sampleWeights: pick(weights, known),
      });
      const scores = model.scores(points.selectRows(hidden));
      return hidden.map((row, i) => {
        const own = model.classes.indexOf(codes[row]);
        const rival = Math.max(...scores.row(i).filter((_, code) => code !== own));
        return weights[row] / (own < 0 ? 1 : 1 + Math.exp(SHARPNESS * (scores.get(i, own) - rival)));
      });
    }));
  const choosing = run.part(0.5, 0.7, "choosing settings");
  const merits = Array.from(
    range(COSTS.length),
    (step) => choosing.shouldStop(step / COSTS.length) ? -Infinity : -lossAt(COSTS[step]),
  );
  const C = run.shouldStop(0.7) ? COSTS[0] : COSTS[argmax(merits)];
  const model = C === COSTS[0]
    ? first
    : learn(C, run.part(0.7, 1, "learning the kernel"), first.kernelWeights.map(({ weight }) => weight));
  return [byPairs(model, points), {
    bank: "distances",
    machine: "elm",
    C,
    selectionRows: sample.rows.length,
    weightRows: sample.rows.length,
  }];
}
