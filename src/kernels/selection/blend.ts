// On a small table the per-column learner and the banks are about as accurate, and err on different rows. Held-out
// errors are then too few to choose by, so they only set the shares of a blend.
import type { Label } from "../../core/labels.ts";
import { onlyIn } from "../../core/options.ts";
import { Run } from "../../core/progress.ts";
import { sigmoid } from "../../core/special_functions.ts";
import { fitColumnClassifier } from "../columns/classifier.ts";
import { ColumnClassifier } from "../columns/models.ts";
import { COLUMN_CLASSIFIER_OPTIONS } from "../columns/options.ts";
import { type FeatureColumns, plainFeatures } from "../columns/training.ts";
import type { Points } from "../data/points.ts";
import type { KernelWeight } from "../models/model.ts";
import type { SvmClassifierOptions } from "../svm/options.ts";
import { fitAutomaticClassifier } from "./automatic.ts";
import type { AutoSelection } from "./final_fit.ts";
import type { SelectionOptions } from "./options.ts";

/**
 * The per-column learner's held-out error is more optimistic than the banks', by about this many standard errors, and
 * by this many rows for each column whose weights it has fitted.
 */
const OPTIMISM = 0.25, ROWS_PER_COLUMN = 0.2;
/** The log-odds of the banks' share, per standard error that they lead by. */
const STEEPNESS = 0.8;

/** What `auto` reports of a model of the per-column learner. */
export function columnSelection({ findings }: Pick<ColumnClassifier, "findings">): AutoSelection {
  const { signalToNoise: C, learningRows: rows } = findings;
  return { bank: "per-column", C, selectionRows: rows, weightRows: rows };
}

function times(parts: readonly KernelWeight[], share: number): KernelWeight[] {
  return parts.map((part) => ({ ...part, weight: share * part.weight }));
}

export function fitBlendedClassifier<L extends Label>(
  points: Points,
  labels: ArrayLike<L>,
  options: SelectionOptions & SvmClassifierOptions,
  origins: { columns(): FeatureColumns },
): [ColumnClassifier<L>, AutoSelection] {
  const run = Run.start(options), partOf = (own: Run): object => ({ ...own.options, timeLimit: undefined });
  const own = fitColumnClassifier(points, labels, {
    ...onlyIn(COLUMN_CLASSIFIER_OPTIONS, options),
    ...partOf(run.part(0, 0.5)),
  }, origins);
  const columns = origins.columns(),
    plain = plainFeatures(columns);
  if (plain.length === 0 || run.shouldStop(0.5)) return [own, columnSelection(own)];
  const [other, , banks] = fitAutomaticClassifier(points, labels, {
    ...options,
    probability: undefined,
    ...partOf(run.part(0.5, 1)),
  }, { groups: { "plain features": plain } });
  if (!other.report.converged) return [own, columnSelection(own)];
  const perColumn = own.findings.heldLoss,
    error = Math.sqrt((perColumn + banks) / 2 * points.rows + 1) / points.rows;
  const fitted = columns.filter(({ features }) => features.length > 0).length;
  const lead = perColumn + ROWS_PER_COLUMN * fitted / points.rows - banks;
  const share = sigmoid(STEEPNESS * (OPTIMISM + lead / error));
  const blended = new ColumnClassifier({
    ...own,
    report: { ...own.report, gap: Math.max(own.report.gap, other.report.gap) },
    kernelWeights: [...times(own.kernelWeights, 1 - share), ...times(other.kernelWeights, share)],
    machines: other.expansion,
    blend: { share, calibration: other.calibration! },
  });
  return [blended, { ...columnSelection(own), heldLosses: { perColumn, banks } }];
}
