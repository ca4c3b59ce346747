import type { Table } from "../../core/data/table.ts";
import { ParseError } from "../../core/errors.ts";
import { short } from "../../core/wording.ts";
import { readText } from "../../io/bytes/text.ts";
import { parseCsv } from "../../io/tables/csv.ts";
import { completeKernel, COMPLETION_OPTIONS } from "../../kernels/completion/complete.ts";
import { Matrix } from "../../linalg/matrix.ts";
import type { Command } from "../command.ts";
import { datasetOptions } from "../data_files.ts";
import { type Flags, methodHelp } from "../flags.ts";
import { setOptions } from "../settings.ts";
import type { Terminal } from "../terminal.ts";

/** A table of numbers, with NaN for each missing one. */
function readMatrix(path: string, flags: Flags, terminal: Terminal): Matrix {
  const { delimiter, decimal, header } = datasetOptions(flags, terminal);
  const [text, { source }] = readText(path, terminal.reading);
  const tableOf = (named: boolean, typeAt: (column: number) => "text" | "number"): Table =>
    parseCsv(text, {
      delimiter,
      decimal,
      source,
      header: named,
      types: (names) => names.map((_, j) => typeAt(j)),
    }).table;
  // The columns of a matrix are often named by numbers, after a cell above the rows' names that may be empty.
  const cells = tableOf(false, () => "text");
  const [corner, ...others] = cells.columns.map(({ values }) => values[0] as string | null);
  const isNamed = header ?? (corner === null ? others.some(Boolean) : !/^[-+.,]*\d/.test(corner));
  const first = Number(isNamed && corner !== null && cells.rows === cells.columns.length);
  const table = tableOf(isNamed, (j) => j < first ? "text" : "number"), columns = table.columns.slice(first);
  // The last columns are passed over if they are empty, and so are the same rows.
  const { length } = columns, byColumn = columns.map(({ values }) => values as Float64Array);
  if (
    table.rows < length || length === 0 || byColumn.some((own) => !own.subarray(length).every(Number.isNaN))
  ) {
    throw new ParseError(
      source,
      1,
      `found ${table.rows} rows of ${columns.length} numbers, expected a square matrix with ? for each missing entry`,
    );
  }
  return Matrix.from(byColumn.map((own) => own.subarray(0, length))).transpose();
}

export const COMPLETE: Command = {
  name: "complete",
  operands: ["KERNEL", "AUXILIARY"],
  summary: "Fill in a kernel matrix from another of the same rows",
  details: "It prints the whole matrix as CSV. KERNEL has ? for each missing entry.",
  flags: ["method", "set", "time-limit", "delimiter", "decimal", "header", "encoding", "threads"],
  flagHelp: {
    method: methodHelp(COMPLETION_OPTIONS.method),
  },
  options: COMPLETION_OPTIONS,
  examples: [
    "complete partial.csv auxiliary.csv > whole.csv",
    "complete partial.csv auxiliary.csv --method spectral --set dimension=true --json",
  ],
  run(paths, flags, terminal): void {
    const options = setOptions(COMPLETION_OPTIONS, flags, { method: flags.method });
    const [partial, auxiliary] = paths.map((path) => readMatrix(path, flags, terminal));
    const { kernel, dimension, report } = completeKernel(partial, auxiliary, {
      timeLimit: flags["time-limit"],
      onProgress: terminal.showProgress,
      ...options,
    });
    report.warnings.forEach(terminal.warn);
    if (flags.json) return terminal.printJson({ kernel: kernel.toArray(), dimension, report });
    if (dimension !== undefined) {
      terminal.note(`The feature space has an estimated dimension of ${short(dimension)}`);
    }
    terminal.printData(kernel.toArray().map((row) => row.join()));
  },
};
