// What a dataset is, and the options for reading one.
import type { Table } from "../../core/data/table.ts";
import type { SparseMatrix } from "../../linalg/sparse_matrix.ts";
import type { CsvOptions } from "./columns.ts";

/** Where a training file kept its labels and how it numbered its columns, so that later files are read alike. */
export interface FileLayout {
  /** The name of the label column. */
  readonly label?: string;
  /** Its position, counted from 0. */
  readonly labelPosition?: number;
  /** The column that names each row, if one was given. */
  readonly id?: string;
  /** @internal For rows that were objects: the keys that some of them lacked. */
  readonly optional?: readonly string[];
  /** @internal Set if their labels were bigints. */
  readonly hasBigLabels?: boolean;
  /** The index of the first column of a LIBSVM file. */
  readonly firstIndex?: number;
  /** Set if its rows were those of a precomputed kernel, each after its number as `0:row`. */
  readonly hasRowNumbers?: boolean;
  /** The files that the columns came from, if there were several. */
  readonly views?: readonly ViewLayout[];
}

/** One of several files with the same rows. */
export interface ViewLayout {
  /** The name of its group of columns. */
  readonly name: string;
  /** How many columns it gave. */
  readonly width: number;
  /** Whether it named them. */
  readonly named: boolean;
  /** Where it kept any labels. */
  readonly layout: FileLayout;
}

/** The columns that a fitted model takes. */
export interface ExpectedColumns extends FileLayout {
  /** The feature columns in training order. Those of type `"ignored"` may be absent. */
  readonly columns: readonly {
    readonly name: string;
    readonly type: "number" | "text" | "sequence" | "ignored";
  }[];
  /** Whether they were named by the training data. */
  readonly named: boolean;
  /** @internal The model's classes, of which a regression has none. */
  readonly classes?: readonly string[];
}

/** Options of {@linkcode readDataset}. */
export interface DatasetOptions extends Pick<CsvOptions, "delimiter" | "header" | "decimal" | "onNote"> {
  /** Whether quotes enclose cells. By default they do, apart from one that plainly belongs to the text. */
  quotes?: boolean;
  /** @internal Whether a line of separators alone is no row. By default that is so where labels are read. */
  dropsEmptyRows?: boolean;
  /** By default it is recognised from the contents. */
  format?: "csv" | "arff" | "libsvm" | "fasta" | "json";
  /** The encoding of the file, by any name that `TextDecoder` knows. By default it is recognised, or guessed with a note. */
  encoding?: string;
  /** The order of day, month and year in dates such as 01/02/03. By default the column's other cells decide. */
  dateOrder?: "dmy" | "mdy" | "ymd";
  /** The label column by name or by number from 1, or false for none. Default: the last column. */
  label?: string | false;
  /** The kind of any column that is not to be guessed, by its name or its number from 1. */
  types?: Readonly<Record<string, string>>;
  /** Columns to read as categories even though they hold numbers. Of the label column, each spelling is then a class. */
  text?: readonly string[];
  /** @internal Columns whose cells are to stay as they were typed, if the file has them. */
  verbatim?: readonly string[];
  /** Columns to read as sequences, whatever they look like. */
  sequences?: readonly string[];
  /** A table with the labels in a column called label, class or target, or else in its last: by id for FASTA, and otherwise in the order of the rows. */
  labelFile?: string;
  /**
   * `"required"` leaves out the rows without a label. `"optional"` gives them the label `""`, and `"ignored"` reads no
   * labels; both allow the column to be absent. Default: `"required"`.
   */
  labels?: "required" | "optional" | "ignored";
  /** The columns of the model that the rows are for. */
  expected?: ExpectedColumns;
}

/** Rows from a file. */
export interface Dataset {
  /** The features: a table from CSV or FASTA, and sparse rows from a LIBSVM file. */
  readonly data: Table | SparseMatrix;
  /** A label per row, as typed; empty if labels were not read. Spellings of one number become the first of them. */
  readonly labels: string[];
  /** The weight of each row, if a LIBSVM or ARFF file gives any. Pass them on as `sampleWeights`. */
  readonly weights?: Float64Array;
  /** @internal The id of each record of FASTA, if the labels were not read or are the files. */
  readonly ids?: readonly string[];
  /** @internal Of two files that are classes, the first. */
  readonly positive?: string;
  /** How the file was laid out. */
  readonly layout: FileLayout;
}
