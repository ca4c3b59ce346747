// What is to be explained: a model, some rows, and the rows that they are measured against.
import { BOOLEAN, integers, objects } from "../../core/domains.ts";
import { checkCount, type Label } from "../../core/labels.ts";
import { resolveOptions, type SchemaOf, SEED } from "../../core/options.ts";
import { type Progress, RUN_OPTIONS } from "../../core/progress.ts";
import { Random } from "../../core/random.ts";
import type { NoteTaker } from "../../io/bytes/text.ts";
import type { DataLike } from "../../io/tables/views.ts";
import type { Points } from "../../kernels/data/points.ts";
import { decodeMatrix } from "../kinds/codecs.ts";
import { asPipeline, type Model, type Pipeline } from "../pipeline/pipeline.ts";
import { applyPreprocessing, placeIn, type Rows, toRows } from "../pipeline/preprocessing.ts";
import { warnOfFarRows } from "../pipeline/profile.ts";
import { idsOf } from "../pipeline/roles.ts";
import { TYPICAL_COUNTS, typicalRows } from "../training/profiling.ts";
import { Probe } from "./probe.ts";
import type { Background } from "./shapley.ts";
import type { Candidates } from "./similar.ts";

/** Columns are weighed on at most this many rows of the data. */
const MOST_ROWS = 5000;
/** More background rows than this are replaced by typical ones among them. */
const MOST_BACKGROUND = 128;

/** Options of {@linkcode explain}. */
export interface ExplainOptions {
  /** Whether to give every row's Shapley values too. Default: false. */
  rows?: boolean;
  /** How many of the most similar training rows to give with each row. It implies `rows`. Default: 0. */
  similar?: number;
  /**
   * Rows to measure contributions against, and to seek similar ones among. Of more than 128, typical ones are
   * measured against. Default: the typical training rows, and all the training rows, that the model keeps.
   */
  background?: DataLike;
  /** The labels of those rows, to show with the similar ones. */
  backgroundLabels?: ArrayLike<Label>;
  /** Whether to try every set of columns, which is possible for up to 14. Default: true for up to 8. */
  exact?: boolean;
  /** Otherwise, how many random orders of the columns to try with each background row. Every second is the reverse of the first. Default: 2, or up to 8 for a small model. */
  orders?: number;
  /** Whether to explain a classifier's scores, in place of its probabilities. Default: false. */
  scores?: boolean;
  /** The seed of every random choice. Default: 0. */
  seed?: number;
  /** Called as the work goes on. */
  onProgress?: (progress: Progress) => unknown;
}

const EXPLAIN_OPTIONS: SchemaOf<ExplainOptions> = {
  rows: { ...BOOLEAN, default: false, help: "Give every row's Shapley values too." },
  similar: {
    ...integers(0, 1000),
    default: 0,
    help: "How many similar training rows to give with each row.",
  },
  background: { ...objects("rows"), help: "Rows to measure contributions against." },
  backgroundLabels: { ...objects("a label per row"), help: "The labels of those rows." },
  exact: { ...BOOLEAN, help: "Try every set of columns." },
  orders: { ...integers(1, 128), help: "Random orders of the columns per background row." },
  scores: { ...BOOLEAN, default: false, help: "Explain a classifier's scores." },
  seed: SEED,
  onProgress: RUN_OPTIONS.onProgress,
};

/** The features of some rows, before any scaling to unit length. */
function featuresOf({ preprocessing }: Pipeline, rows: Rows, onNote?: NoteTaker): Points {
  return applyPreprocessing({ ...preprocessing, unitLength: false }, rows, "predict", onNote);
}

export function sampleOf({ rows }: Rows, seed: number): Int32Array {
  return new Random(seed).permutation(rows).subarray(0, MOST_ROWS).sort();
}

/** `given` are the features of the background rows, or else of the data. */
function backgroundOf(probe: Probe, given: Points, isChosen: boolean, onNote: NoteTaker): Background {
  const { preprocessing, model, profile: { typical } = {} } = probe.pipeline;
  if (given.rows === 0) throw new RangeError("Cannot explain: the background has no rows");
  if (!isChosen && typical) return { points: decodeMatrix(typical), areTypical: true };
  if (!isChosen && given.rows < 2) {
    throw new RangeError(
      "Cannot explain one row alone: this model keeps no typical rows; give some with the option background",
    );
  }
  if (!isChosen) {
    onNote(
      "This model keeps no typical training rows, so the rows are measured against typical ones of their own",
    );
  }
  if (isChosen && given.rows <= MOST_BACKGROUND) return { points: given, areTypical: false };
  const points = preprocessing.unitLength
    ? given.selectRows(new Random().permutation(given.rows).subarray(0, TYPICAL_COUNTS.at(-1)))
    : typicalRows(preprocessing, model, given);
  return { points, areTypical: true };
}

function keptCandidates({ profile: { kept } = {}, classes, model }: Pipeline): Candidates {
  if (!kept) {
    throw new RangeError(
      "Cannot find similar rows: this model does not keep its training rows as they were; give them with the option background",
    );
  }
  const { unit, places, labels, ids } = kept;
  return {
    points: model.expansion.basis,
    describe: (row) => ({
      [unit]: places[row],
      ...ids && { id: ids[row] },
      ...labels && { label: classes.length > 0 ? classes[labels[row]] : labels[row] },
    }),
  };
}

function givenCandidates(
  pipeline: Pipeline,
  rows: Rows,
  points: Points,
  labels?: ArrayLike<Label>,
): Candidates {
  if (labels) checkCount(labels, rows.rows, "labels of the background");
  const ids = idsOf(pipeline.preprocessing, rows, pipeline.layout?.id)?.cells;
  return {
    points,
    describe(row): ReturnType<Candidates["describe"]> {
      const [unit, place] = placeIn(rows, row);
      return { [unit]: place, ...ids && { id: ids[row] }, ...labels && { label: labels[row] } };
    },
  };
}

/** Some rows with their features, and what they are measured against. */
export interface Case {
  readonly probe: Probe;
  readonly settings: Required<ExplainOptions>;
  readonly rows: Rows;
  readonly points: Points;
  readonly background: Background;
  candidates(): Candidates;
  readonly notes: string[];
}

/** Unless every row is to be explained, a sample of them is enough. */
export function caseOf(model: Model, data: DataLike, options: ExplainOptions): Case {
  const settings = resolveOptions<Required<ExplainOptions>>(EXPLAIN_OPTIONS, options), notes: string[] = [];
  const probe = new Probe(asPipeline(model), settings.scores), { pipeline } = probe, all = toRows(data);
  if (all.rows === 0) throw new RangeError("Cannot explain: the data has no rows");
  const onNote = (note: string): void => void notes.push(note);
  const rows = settings.rows || settings.similar > 0 ? all : all.selectRows(sampleOf(all, settings.seed));
  const points = featuresOf(pipeline, rows, onNote);
  warnOfFarRows(pipeline, probe.finished(points), (row) => placeIn(rows, row).join(" "), onNote);
  const given = settings.background && toRows(settings.background),
    others = given && featuresOf(pipeline, given);
  const candidates = (): Candidates =>
    given
      ? givenCandidates(pipeline, given, probe.finished(others), settings.backgroundLabels)
      : keptCandidates(pipeline);
  return {
    probe,
    settings,
    rows,
    points,
    background: backgroundOf(probe, others ?? points, Boolean(given), onNote),
    candidates,
    notes,
  };
}
