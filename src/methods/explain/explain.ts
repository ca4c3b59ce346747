import { evenlySpaced, pick } from "../../core/arrays.ts";
import type { Column } from "../../core/data/table.ts";
import { BOOLEAN, integers, objects } from "../../core/domains.ts";
import { checkCount, type Label } from "../../core/labels.ts";
import { resolveOptions, type SchemaOf, SEED } from "../../core/options.ts";
import { type Progress, Run, RUN_OPTIONS } from "../../core/progress.ts";
import { Random } from "../../core/random.ts";
import type { NoteTaker } from "../../io/bytes/text.ts";
import { type DataLike, toTable } from "../../io/tables/views.ts";
import { valuesPerRow } from "../../kernels/columns/walked.ts";
import { type Points, stackPoints } from "../../kernels/data/points.ts";
import { decodeMatrix } from "../kinds/codecs.ts";
import { asPipeline, type Model, type Pipeline } from "../pipeline/pipeline.ts";
import { applyPreprocessing, matchColumns, placeIn, type Rows, toRows } from "../pipeline/preprocessing.ts";
import { warnOfFarRows } from "../pipeline/profile.ts";
import { idsOf } from "../pipeline/roles.ts";
import { TYPICAL_COUNTS, typicalRows } from "../training/profiling.ts";
import { type Effect, effectOf } from "./effects.ts";
import { type ColumnImportance, type ColumnPair, importanceOf } from "./importance.ts";
import { type ExplainedOutput, Probe } from "./probe.ts";
import { type Background, RowExplainer, type RowExplanation } from "./shapley.ts";
import { type Candidates, type SimilarRow, similarRows } from "./similar.ts";

/** Columns are weighed on at most this many rows of the data. With fewer than the second number, background rows join them. */
const MOST_ROWS = 5000, FEW_ROWS = 16;
/** Each column is drawn afresh so often, as far as this many kernel values allow. */
const LEAST_DRAWS = 320, MOST_DRAWS = 3000, KERNEL_VALUES = 8e7;
/** The draws come from so many rows each. Where there is time for more than the least, further rows join the background of the curves. */
const ROWS_PER_DRAW = 2, CONTEXT_SHARE = 0.04;
/** Weighing the columns takes about as long as explaining this many rows. */
const COLUMNS_AS_ROWS = 150;
/** Curves are made for the leading columns that have at least this importance. */
const MOST_EFFECTS = 8, LEAST_IMPORTANCE = 0.005;
/** The error of sampling is measured on this many rows, and gets a note from this size on. */
const CHECKED_ROWS = 12, ROUGH_ERROR = 0.2;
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

export const EXPLAIN_OPTIONS: SchemaOf<ExplainOptions> = {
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

/** A row's explanation, with any training rows that are like it. */
export type ExplainedRow<Name extends string = string, L extends Label = Label> = RowExplanation<Name, L> & {
  /** The most similar first, if they were asked for. */
  readonly similar?: readonly SimilarRow<L>[];
};

/** What a model does with some rows. */
export interface Explanation<Name extends string = string, L extends Label = Label> {
  /** What the numbers are about. */
  readonly output: ExplainedOutput;
  /** Every column that the model reads, the most important first. The importances add up to 1. */
  readonly columns: readonly ColumnImportance<Name>[];
  /** The strongest pairs among the six leading columns. */
  readonly pairs: readonly ColumnPair<Name>[];
  /** A curve for each of the eight leading columns, apart from text and sequences. */
  readonly effects: readonly Effect<Name, L>[];
  /** An entry per row, if they were asked for. */
  readonly rows?: readonly ExplainedRow<Name, L>[];
  /** With those: whether every set of columns was tried. */
  readonly isExact?: boolean;
  /** If not: the relative error of the contributions, from a few rows that were explained twice. */
  readonly samplingError?: number;
  /** And how many rows they were measured against. */
  readonly backgroundRows?: number;
  /** Remarks on the data, such as rows that are far from all training rows. */
  readonly notes: readonly string[];
}

/** The features of some rows, before any scaling to unit length. */
function featuresOf({ preprocessing }: Pipeline, rows: Rows, onNote?: NoteTaker): Points {
  return applyPreprocessing({ ...preprocessing, unitLength: false }, rows, "predict", onNote);
}

function sampleOf({ rows }: Rows, seed: number): Int32Array {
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

function columnsOf({ preprocessing: plan }: Pipeline, rows: Rows): readonly (Column | undefined)[] {
  const table = toTable(rows, plan.type === "table" ? plan.columns.length : plan.width);
  return plan.type === "table" ? matchColumns(plan.columns, plan.named, table) : table.columns;
}

function explainColumns(
  probe: Probe,
  rows: Rows,
  points: Points,
  background: Points,
  random: Random,
  run: Run,
): Pick<Explanation, "columns" | "pairs" | "effects"> {
  const { pipeline, players } = probe, { preprocessing: plan, model: { expansion } } = pipeline;
  const draws = Math.floor(
    Math.max(LEAST_DRAWS, Math.min(MOST_DRAWS, KERNEL_VALUES / players.length / valuesPerRow(expansion))),
  );
  const some = (count: number): Points =>
    points.selectRows(random.permutation(points.rows).subarray(0, count));
  const pool = points.rows < FEW_ROWS ? stackPoints([points, background]) : some(ROWS_PER_DRAW * draws);
  const context = stackPoints([background, some(Math.floor(CONTEXT_SHARE * (draws - LEAST_DRAWS)))]);
  const { columns, pairs } = importanceOf(probe, pool, probe.outputsOf(pool), draws, random, run);
  const cells = columnsOf(pipeline, rows);
  const effects = columns.slice(0, MOST_EFFECTS).filter(({ importance }) => importance >= LEAST_IMPORTANCE)
    .flatMap(({ name }) => {
      const player = players.findIndex((own) => own.name === name), { position } = players[player];
      return effectOf(
        probe,
        player,
        plan.type === "table" ? plan.columns[position] : undefined,
        cells[position]!,
        points,
        context,
      ) ?? [];
    });
  return { columns, pairs, effects };
}

/** Some rows with their features, and what they are measured against. */
interface Case {
  readonly probe: Probe;
  readonly settings: Required<ExplainOptions>;
  readonly rows: Rows;
  readonly points: Points;
  readonly background: Background;
  candidates(): Candidates;
  readonly notes: string[];
}

/** Unless every row is to be explained, a sample of them is enough. */
function caseOf(model: Model, data: DataLike, options: ExplainOptions): Case {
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

function rowsOf(
  { probe, settings, points, candidates }: Case,
  explainer: RowExplainer,
  run: Run,
): ExplainedRow[] {
  const { kernel } = probe.pipeline.model.expansion;
  const similar = settings.similar > 0
    ? similarRows(kernel, candidates(), probe.finished(points), settings.similar)
    : undefined;
  return explainer.explain(points, run).map((own, row) => ({
    ...own,
    ...similar && { similar: similar[row] },
  }));
}

/** Explains a few of the rows again with other orders. Each of the two has half of their squared difference. */
function samplingErrorOf(
  { probe, settings, points, background, notes }: Case,
  rows: readonly ExplainedRow[],
): number {
  const chosen = evenlySpaced(rows.length, CHECKED_ROWS),
    other = new RowExplainer(probe, background, { ...settings, seed: settings.seed + 1 });
  const [first, second] = [pick(rows, chosen), other.explain(points.selectRows(chosen), Run.start())]
    .map((some) => some.flatMap(({ contributions }) => Object.values(contributions)));
  const error = Math.hypot(...first.map((part, i) => part - second[i])) / Math.hypot(...first, ...second) ||
    0;
  if (error > ROUGH_ERROR) {
    notes.push(
      `The contributions are off by about ${
        (100 * error).toFixed(0)
      }%, since many columns act together, and more orders of them would help: try the option orders set to ${
        4 * other.orders
      }`,
    );
  }
  return error;
}

/** With `isChecked`, it also measures the error of sampled orders. */
function byRowOf(
  own: Case,
  run: Run,
  isChecked: boolean,
): Pick<Explanation, "rows" | "isExact" | "samplingError" | "backgroundRows"> {
  const explainer = new RowExplainer(own.probe, own.background, own.settings),
    { isExact, backgroundRows } = explainer;
  const rows = rowsOf(own, explainer, run);
  return {
    rows,
    isExact,
    ...isChecked && !isExact && { samplingError: samplingErrorOf(own, rows) },
    backgroundRows,
  };
}

/** The same as `explain` for the rows alone. `names` are the columns, in their own order. */
export function explainRows(
  model: Model,
  data: DataLike,
  options: ExplainOptions = {},
  isChecked = false,
): Required<Pick<Explanation, "rows" | "notes">> & { readonly names: readonly string[] } {
  const own = caseOf(model, data, { ...options, rows: true });
  return {
    rows: byRowOf(own, Run.start({ onProgress: options.onProgress }), isChecked).rows!,
    notes: own.notes,
    names: own.probe.players.map(({ name }) => name),
  };
}

/**
 * Says which columns matter to a model of rows and how, and with `rows` why it gave each row its prediction. It needs no labels.
 *
 * @example
 * ```ts
 * import { assertAlmostEquals, assertEquals } from "@std/assert";
 * import { explain, fitAuto } from "@gramkit/gramkit";
 *
 * const flats = Array.from({ length: 60 }, (_, i) => ({ area: 30 + i, floor: i % 7 }));
 * const model = fitAuto(flats, flats.map(({ area }) => 2.5 * area));
 * assertEquals(explain(model, flats).columns[0].name, "area");
 *
 * const [{ baseline, value, contributions }] = explain(model, [{ area: 80, floor: 2 }], { rows: true }).rows!;
 * assertAlmostEquals(baseline + contributions.area + contributions.floor, value);
 * ```
 *
 * @param model A fitted model of up to 2,000 columns that classifies, regresses or detects novelty.
 * @param data Rows as for its `predict`.
 * @param options Nothing is required.
 * @returns Plain data, which can be turned into JSON.
 */
export function explain(model: Model, data: DataLike, options: ExplainOptions = {}): Explanation {
  const own = caseOf(model, data, options),
    { probe, rows, points, background, settings: { seed, onProgress, similar } } = own;
  const run = Run.start({ onProgress }),
    wantsRows = options.rows || similar > 0,
    share = wantsRows ? rows.rows / (rows.rows + COLUMNS_AS_ROWS) : 0;
  const byRow = wantsRows && byRowOf(own, run.part(0, share), true), sample = sampleOf(rows, seed);
  const byColumn = explainColumns(
    probe,
    rows.selectRows(sample),
    points.selectRows(sample),
    background.points,
    new Random(seed),
    run.part(share, 1),
  );
  return { output: probe.output, ...byColumn, ...byRow, notes: own.notes };
}
