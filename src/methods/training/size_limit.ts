// Makes a model of the per-column learner fit in a file of a given size.
import { evenlySpaced } from "../../core/arrays.ts";
import { OptionError } from "../../core/errors.ts";
import type { Run } from "../../core/progress.ts";
import { pack } from "../../io/bytes/container.ts";
import type { ColumnExpansion } from "../../kernels/columns/expansion.ts";
import type { ColumnRegressor } from "../../kernels/columns/models.ts";
import { compacted, originalsOf } from "../../kernels/columns/patches/compact.ts";
import { PatchedExpansion, type PlacedLayer } from "../../kernels/columns/patches/expansion.ts";
import { EMPTY_PATCH } from "../../kernels/columns/patches/packing.ts";
import type { Matrix } from "../../linalg/matrix.ts";
import type { Predictor } from "../kinds/codecs.ts";
import { PREDICTORS } from "../kinds/rows/table.ts";
import type { Scores } from "../pipeline/metrics.ts";
import { Pipeline } from "../pipeline/pipeline.ts";
import { FORMAT_VERSION } from "../pipeline/pipeline_file.ts";
import type { Job } from "./job.ts";

/** Room for the score, notes and layout that are added later, and for each patch's place in the file. */
const LATER_BYTES = 4000, PLACE_BYTES = 8;
/** Room for the held-out errors, which a model keeps only from the second size on. */
const ERROR_BYTES = 3400;
export const SIZE_FOR_ERRORS = 50_000;
/** With less room than this for its rows, a model would be of no use. */
const LEAST_ROOM = 2000;
const SAMPLE_ROWS = 5000;

function sizeOf({ preprocessing, notes, profile, model }: Pipeline): number {
  return pack(FORMAT_VERSION, {
    preprocessing,
    notes,
    profile,
    ...PREDICTORS.kindOf(model).codec.save(model),
  })
    .length + LATER_BYTES;
}

function withLayers(pipeline: Pipeline, layers: readonly PlacedLayer[]): Pipeline {
  const { expansion: old } = pipeline.model as ColumnRegressor,
    expansion = new PatchedExpansion(old, old.basis.columns, layers);
  const Class = pipeline.model.constructor as new (parts: object) => Predictor;
  return new Pipeline({ ...pipeline, model: new Class({ ...pipeline.model, expansion }) });
}

export function withinSize(
  pipeline: Pipeline,
  { rows, settings: { maxSize = Infinity } }: Job,
  run: Run,
): Pipeline {
  const errors = maxSize < SIZE_FOR_ERRORS ? 0 : ERROR_BYTES;
  if (maxSize === Infinity || sizeOf(pipeline) + errors <= maxSize) return pipeline;
  const originals = originalsOf(
    (pipeline.model as ColumnRegressor).expansion as ColumnExpansion | PatchedExpansion,
  );
  const bare = originals.map(({ layer }) => ({ ...layer, patches: layer.patches.map(() => EMPTY_PATCH) }));
  const fixed = errors + sizeOf(withLayers(pipeline, bare)) +
    PLACE_BYTES * bare.flatMap(({ patches }) => patches).length;
  if (fixed + LEAST_ROOM > maxSize) {
    throw new OptionError(
      `Cannot fit the model in ${maxSize} bytes: with the encodings of its columns it needs ${
        fixed + LEAST_ROOM
      }; raise the option maxSize, or leave out columns of many categories`,
    );
  }
  const sample = pipeline.features(rows.selectRows(evenlySpaced(rows.rows, SAMPLE_ROWS))) as Matrix;
  return withLayers(
    pipeline,
    compacted(originals, maxSize - fixed, sample, run.part(0, 1, "shrinking the model")),
  );
}

/** What the limit costs, from the scores of the same held-out rows with it and without. */
export function sizeNote(limited: Scores, free: Scores): string {
  const metrics = (["rmse", "accuracy", "auroc"] as const).filter((metric) => free[metric] !== undefined);
  const changes = metrics.map((metric) =>
    `${metric} from ${free[metric]!.toPrecision(4)} to ${limited[metric]!.toPrecision(4)}`
  );
  return `On the held-out rows, the size limit takes ${changes.join(", and ")}`;
}
