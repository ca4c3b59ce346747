import { OptionError } from "../../core/errors.ts";
import type { Label } from "../../core/labels.ts";
import { resolveOptions } from "../../core/options.ts";
import { Run } from "../../core/progress.ts";
import { makeReport } from "../../core/report.ts";
import { densePoints, type PointsLike, trainingPoints } from "../data/points.ts";
import { classifiedRows } from "../data/training_set.ts";
import { chooseBeta } from "./beta_path.ts";
import { hasCosines, learnMixture, type MixtureSettings } from "./learner.ts";
import { MixtureClassifier } from "./model.ts";
import { MIXTURE_OPTIONS, type MixtureOptions } from "./options.ts";

/** Every pair of classes has a machine, which is solved again at each step. */
const MAX_CLASSES = 30;
/** The frequencies of the most atoms then take 160 MB, and the quasi-Newton method keeps 40 copies of those in use. */
const MAX_FEATURES = 10_000;

/** Anything but cosines alone solves a whole SVM at each of hundreds of steps. */
const MAX_KERNEL_ROWS = 10_000;

const CONSTANT =
  "No atom beat the identity kernel, so the model is a constant; lower beta, or the features do not explain the labels";

function checkAtoms(settings: MixtureSettings): void {
  const { atoms, families = [] } = settings;
  const hasGaussians = atoms === "gaussian" || atoms === "combined";
  const stray = [
    ...hasCosines(settings) ? [] : ["beta", "stabilizer"] as const,
    ...hasGaussians ? [] : ["eta"] as const,
  ]
    .find((name) => settings[name] !== undefined);
  if (stray) throw new OptionError(`Cannot set ${stray}: the atoms "${atoms}" do not use it`);
  if (atoms === "none" && families.length === 0) {
    throw new OptionError('Cannot use the atoms "none" without families');
  }
}

/**
 * Learns a support vector classifier whose kernel is a mixture of cosines or Gaussians, with their frequencies and
 * widths and the cost of errors. A model of cosines holds no training rows, and a prediction costs a dot product for
 * each atom. With more than two classes the machines of all pairs share the mixture.
 *
 * @example
 * ```ts
 * import { assertAlmostEquals, assertEquals } from "@std/assert";
 * import { fitMixture } from "@gramkit/gramkit";
 *
 * const rows = Array.from({ length: 100 }, (_, i) => [i / 10]);
 * const model = fitMixture(rows, rows.map(([x]) => Math.sin(3 * x) > 0), { beta: 0.1 });
 * const [{ kernel }] = model.kernelWeights;
 * assertAlmostEquals(kernel.type === "cosine" ? Math.abs(kernel.frequency[0]) : 0, 3, 0.1);
 * assertEquals(model.predict([[11], [12]]), [true, false]);
 * ```
 *
 * @param data A row per example, used as it is, with up to 10,000 features.
 * @param labels A label per row, of up to 30 classes.
 * @param options The atoms, their stabilisers, and solver settings.
 * @returns The fitted classifier. The gap in its report is an estimate, since no search is sure to find the best atom.
 */
export function fitMixture<L extends Label>(
  data: PointsLike,
  labels: ArrayLike<L>,
  options: MixtureOptions = {},
): MixtureClassifier<L> {
  const settings = resolveOptions<MixtureSettings>(MIXTURE_OPTIONS, options);
  const run = Run.start(settings);
  checkAtoms(settings);
  const given = trainingPoints(data);
  const set = classifiedRows(labels, given.rows, settings);
  const { classes } = set;
  const points = densePoints(given, "learn a mixture");
  if (classes.length > MAX_CLASSES || points.columns > MAX_FEATURES) {
    throw new RangeError(
      `Cannot learn a mixture for ${classes.length} classes and ${points.columns} features: the limits are ${MAX_CLASSES} and ${MAX_FEATURES}`,
    );
  }
  const needsKernelRows = settings.atoms !== "cosine" || settings.C !== undefined ||
    settings.families?.length;
  if (needsKernelRows && set.rows.length > MAX_KERNEL_ROWS) {
    throw new RangeError(
      `Cannot learn this mixture from ${set.rows.length} rows: the limit is ${MAX_KERNEL_ROWS}; use cosine-mixture without C, or newton-mkl`,
    );
  }
  const isOpen = hasCosines(settings) && settings.beta === undefined;
  // Choosing may take half of the time, so that some is left for the model itself.
  const choosing = Run.start({
    ...run.part(0, 0.6, "choosing beta").options,
    timeLimit: (settings.timeLimit ?? Infinity) / 2,
  });
  const beta = isOpen ? chooseBeta(points, set, settings, choosing) : settings.beta;
  const { mixture, gap, iterations, outcome, isFull, expansion, kernelWeights } = learnMixture(
    { ...set, points },
    { ...settings, beta },
    run.part(isOpen ? 0.6 : 0, 1),
  );
  const warnings = [
    ...mixture.atoms.length === 0 && outcome !== "stopped" ? [CONSTANT] : [],
    ...isFull
      ? [`The mixture reached ${settings.maxAtoms} atoms while better ones were left; raise maxAtoms or beta`]
      : [],
  ];
  const report = makeReport(-mixture.value, gap, iterations, [outcome], warnings);
  return new MixtureClassifier({ expansion, kernelWeights, classes, report, beta });
}
