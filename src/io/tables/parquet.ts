// Parquet files, through hyparquet. It is asynchronous, and is fetched only when such a file is read.
import { mapped } from "../../core/collections/iterables.ts";
import { ParseError } from "../../core/errors.ts";
import { builtinModule, importPackage } from "../../core/runtime.ts";
import { joinBytes } from "../bytes/decoding.ts";
import { inChunks, readBytes } from "../bytes/files.ts";
import { gunzip } from "../bytes/gzip.ts";
import { sourceOf, type TextOptions } from "../bytes/text.ts";
import { checkTableSize, type TableParser } from "./columns.ts";
import { datasetOf } from "./dataset.ts";
import type { Dataset, DatasetOptions } from "./dataset_types.ts";
import type { JsonValue } from "./records/json_values.ts";
import { recordOf, recordTable } from "./records/records.ts";

const HYPARQUET = "npm:hyparquet@1.35.0";

type Decompressor = (bytes: Uint8Array) => Uint8Array;

interface Metadata {
  readonly num_rows: bigint;
  readonly row_groups: readonly { readonly num_rows: bigint }[];
  readonly key_value_metadata?: readonly { readonly key: string; readonly value?: string }[];
}

/** What gramkit uses of the package. */
interface Hyparquet {
  parquetMetadata(file: ArrayBuffer): Metadata;
  parquetSchema(metadata: Metadata): { children: readonly { element: { name: string } }[] };
  parquetRead(options: { onComplete(rows: unknown[][]): void } & Record<string, unknown>): Promise<void>;
}

/** Snappy is built into the package. The last two need a runtime that has them. */
function decompressors(): Record<string, Decompressor | undefined> {
  const zlib = builtinModule<Record<string, Decompressor | undefined>>("node:zlib");
  const copying = (unpack?: Decompressor): Decompressor | undefined =>
    unpack && ((bytes) => new Uint8Array(unpack(bytes)));
  return {
    GZIP: (bytes) => joinBytes(Array.from(gunzip(inChunks(bytes), "a page"), (chunk) => chunk.slice())),
    BROTLI: copying(zlib?.brotliDecompressSync),
    ZSTD: copying(zlib?.zstdDecompressSync),
  };
}

/** pandas writes its index after the columns, where it would pass for the label. A named one goes first instead. */
function columnOrder(names: readonly string[], { key_value_metadata: entries = [] }: Metadata): number[] {
  const index: unknown[] =
    JSON.parse(entries.find(({ key }) => key === "pandas")?.value ?? "{}").index_columns ?? [];
  return [...names.keys()].filter((j) => !/^__index_level_\d+__$/.test(names[j]))
    .sort((a, b) => Number(index.includes(names[b])) - Number(index.includes(names[a])));
}

/** Unpacks a file. Its rows are numbered as lines, from 1. */
export async function loadParquet(bytes: Uint8Array, source: string): Promise<TableParser> {
  const { parquetMetadata, parquetSchema, parquetRead } = await importPackage<Hyparquet>(
    HYPARQUET,
    `read ${source}`,
  );
  const file = new Uint8Array(bytes).buffer, rows: unknown[][] = [];
  try {
    const metadata = parquetMetadata(file), compressors = decompressors();
    const names = parquetSchema(metadata).children.map(({ element }) => element.name);
    const order = columnOrder(names, metadata);
    checkTableSize(Number(metadata.num_rows), names.length, source, 1);
    for (const { num_rows: count } of metadata.row_groups) {
      const onComplete = (group: unknown[][]): void => group.forEach((row) => rows.push(row));
      const rowStart = rows.length, rowEnd = rowStart + Number(count);
      if (rowEnd > rowStart) await parquetRead({ file, metadata, compressors, rowStart, rowEnd, onComplete });
    }
    if (rows.length !== Number(metadata.num_rows)) {
      throw new RangeError(`found ${rows.length} of its ${metadata.num_rows} rows`);
    }
    const records = (): Iterable<JsonValue> =>
      mapped(rows, (row, at) => ({ value: recordOf(order.map((j) => [names[j], row[j]])), line: at + 1 }));
    return (options) => recordTable(records, source, options);
  } catch (cause) {
    if (cause instanceof ParseError) throw cause;
    throw new SyntaxError(`Cannot read ${source} as Parquet: ${(cause as Error).message}`, { cause });
  }
}

/**
 * As `readDataset`, for a Parquet file. The package hyparquet is fetched at the first call.
 *
 * @param file A path, `-` for standard input, or the file's bytes.
 * @param options As for `readDataset`.
 * @returns The features and labels.
 */
export async function readParquet(
  file: string | Uint8Array,
  options: DatasetOptions & TextOptions = {},
): Promise<Dataset> {
  const { source = typeof file === "string" ? sourceOf(file) : "the data" } = options;
  return datasetOf(
    await loadParquet(typeof file === "string" ? readBytes(file) : file, source),
    "",
    source,
    options,
  );
}
