import type { DatasetOptions } from "../io/dataset.ts";
import type { FlagName, Flags } from "./flags.ts";
import type { Terminal } from "./terminal.ts";

/** One command of the command line. */
export interface Command {
  readonly name: string;
  /** The names of its operands; optional ones are in brackets. */
  readonly operands: readonly string[];
  readonly summary: string;
  readonly flags: readonly FlagName[];
  /** Arguments after `gramkit`. */
  readonly examples: readonly string[];
  run(operands: readonly string[], flags: Flags, terminal: Terminal): void;
}

/** The flags of every command that reads data. */
export const DATA_FLAGS: readonly FlagName[] = [
  "label",
  "format",
  "text",
  "delimiter",
  "decimal",
  "header",
  "threads",
];

export function datasetOptions(
  { label, format, text, delimiter, decimal, header }: Flags,
  terminal: Terminal,
): DatasetOptions {
  return {
    label,
    format,
    text,
    decimal,
    header,
    delimiter: delimiter === "tab" || delimiter === "\\t" ? "\t" : delimiter,
    onNote: terminal.note,
  };
}
