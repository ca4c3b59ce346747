// What a background thread does: it gathers a table, trains on it or explains a model with it, and reports back.
import { pick, positionsWhere } from "../../core/arrays.ts";
import { type Column, Table } from "../../core/data/table.ts";
import type { Label } from "../../core/labels.ts";
import type { Progress } from "../../core/progress.ts";
import { unpack } from "../../io/bytes/container.ts";
import type { FileLayout } from "../../io/tables/dataset_types.ts";
import { closeThreads, startThreads, withCompute } from "../../linalg/simd/compute.ts";
import { explain } from "../../methods/explain/explain.ts";
import { serializeModel } from "../../methods/files/model_file.ts";
import { Pipeline } from "../../methods/pipeline/pipeline.ts";
import { decodeRowModel, FORMAT_VERSION, type SavedRowModel } from "../../methods/pipeline/pipeline_file.ts";
import { fitAuto } from "../../methods/training/training.ts";
import { type Outcome, seal, type Sealed, unseal } from "../messages.ts";

/** Milliseconds between reports of progress. */
const REPORT_INTERVAL = 50;

/** Some rows of a table, with where each came from. */
export interface Chunk {
  readonly type: "rows";
  readonly columns: readonly Column[];
  readonly places: Int32Array;
  readonly unit: "line" | "row";
  readonly labels?: readonly (Label | null)[];
}

/** What to do with the rows that were sent before it. */
export type Errand =
  & {
    readonly options: object;
    readonly threads?: number;
    /** Its one word is set once the caller has gone. Deno lets a terminated thread run on until it yields. */
    readonly halt?: Int32Array;
  }
  & ({ readonly type: "train"; readonly layout: FileLayout } | {
    readonly type: "explain";
    readonly model: SavedRowModel;
  });

/** The first is empty, and says that the thread listens. */
export type News = Outcome & { readonly progress?: Progress; readonly fatal?: string };

/** One end of the channel, in either runtime. */
export interface Line {
  post(message: unknown): void;
  listen(listener: (message: unknown) => void): void;
}

function joined(chunks: readonly Chunk[]): Table {
  const places = new Int32Array(chunks.reduce((total, own) => total + own.places.length, 0));
  const into = <List extends Float64Array | Int32Array>(
    list: List,
    partOf: (chunk: Chunk) => ArrayLike<number>,
  ): List => {
    chunks.reduce((at, chunk) => (list.set(partOf(chunk), at), at + chunk.places.length), 0);
    return list;
  };
  const columns = chunks[0].columns.map((column, j) => ({
    ...column,
    values: column.values instanceof Float64Array
      ? into(new Float64Array(places.length), ({ columns }) => columns[j].values as Float64Array)
      : chunks.flatMap(({ columns }) => columns[j].values as (string | null)[]),
  }));
  return new Table(places.length, columns, true, into(places, (own) => own.places), chunks[0].unit);
}

/** The model as the plain data of its file, which the caller can take in far more quickly than the bytes. */
function trained(
  table: Table,
  labels: readonly (Label | null)[],
  layout: FileLayout,
  options: object,
): object {
  const kept = positionsWhere(labels.length, (row) => labels[row] !== null),
    lost = labels.length - kept.length;
  if (kept.length === 0) throw new RangeError(`Cannot train: no row has a value for "${layout.label}"`);
  const fitted = fitAuto(lost > 0 ? table.selectRows(kept) : table, pick(labels, kept) as Label[], options)
    .withLayout(layout);
  const notes = lost > 0
    ? [`Rows without a label were left out: ${lost}, the first on ${table.placeOf(labels.indexOf(null))}`]
    : [];
  return unpack(
    serializeModel(new Pipeline({ ...fitted, notes: [...notes, ...fitted.notes] })),
    FORMAT_VERSION,
    "the model",
  );
}

export function serveErrands({ post, listen }: Line): void {
  const tell = (news: News): void => post(seal(news)), chunks: Chunk[] = [];
  let toldAt = -Infinity;
  const report = (progress: Progress, halt?: Int32Array): void => {
    if (halt && Atomics.load(halt, 0)) throw new Error("Cannot finish the work: it was aborted");
    if (performance.now() - toldAt < REPORT_INTERVAL) return;
    toldAt = performance.now();
    tell({ progress });
  };
  const perform = async (errand: Errand): Promise<unknown> => {
    const { threads, halt } = errand,
      options = { ...errand.options, onProgress: (progress: Progress) => report(progress, halt) };
    const labels = chunks.flatMap((own) => own.labels ?? []), table = joined(chunks.splice(0));
    await startThreads(threads);
    try {
      return withCompute(
        { threads },
        () =>
          errand.type === "train"
            ? trained(table, labels, errand.layout, options)
            : explain(decodeRowModel(errand.model, {}), table, options),
      );
    } finally {
      closeThreads();
    }
  };
  listen((sealed) => {
    const message = unseal(sealed as Sealed<Chunk | Errand>);
    if (message.type === "rows") return void chunks.push(message);
    perform(message).then(
      (output) => tell({ output }),
      ({ name, message }: Error) => tell({ error: { name, message } }),
    );
  });
  tell({});
}
