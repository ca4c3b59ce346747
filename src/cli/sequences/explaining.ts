// What `explain` prints for a model of sequences.
import { OptionError } from "../../core/errors.ts";
import { short } from "../../core/wording.ts";
import { spreadsheetLine } from "../../io/tables/csv.ts";
import type { Dataset } from "../../io/tables/dataset_types.ts";
import type { Pipeline } from "../../methods/pipeline/pipeline.ts";
import { explainSequences, type KmerImportance } from "../../methods/sequences/importance.ts";
import { sequenceTexts } from "../../kernels/data/sequences.ts";
import { idsFor } from "../data_files.ts";
import type { Flags } from "../flags.ts";
import { aligned, type Terminal } from "../terminal.ts";

function kmerLines(heading: string, kmers: readonly KmerImportance[]): string[] {
  const rows = kmers.map((
    { kmer, count, importance, label },
  ) => [kmer, `${count}`, short(importance), `${label ?? ""}`]);
  return rows.length === 0 ? [] : [
    heading,
    ...aligned(
      [["k-mer", "count", "importance", kmers[0].label === undefined ? "" : "class"], ...rows],
      "  ",
    ),
    "",
  ];
}

export function explainLetters(pipeline: Pipeline, dataset: Dataset, flags: Flags, terminal: Terminal): void {
  const stray = (["similar", "background", "exact", "orders"] as const).find((name) =>
    flags[name] !== undefined
  );
  if (stray) {
    throw new OptionError(
      `Cannot use --${stray}: it is for the columns of a table, and this model reads a sequence`,
    );
  }
  const sequences = sequenceTexts(pipeline.features(dataset.data, terminal.warn));
  const ids = idsFor(pipeline, dataset, flags, terminal.note)?.cells ?? dataset.ids ??
    sequences.map((_, row) => `${row + 1}`);
  const explanation = explainSequences(pipeline, sequences, { length: flags.length }),
    { rows, kmers, opposedKmers } = explanation;
  if (flags.json) {
    return terminal.printJson({ ...explanation, rows: rows.map((own, row) => ({ id: ids[row], ...own })) });
  }
  if (!flags.rows) {
    return terminal.print([
      ...kmerLines("K-mers that raise the scores most", kmers),
      ...kmerLines("K-mers that lower them most", opposedKmers),
      "Add --rows for the importance of every letter.",
    ]);
  }
  terminal.printData(["id,position,letter,importance,baseline,value"]);
  rows.forEach(({ sequence, importance, baseline, value }, row) =>
    terminal.printData(
      importance.map((own, at) =>
        spreadsheetLine([ids[row] ?? "", at + 1, sequence[at], own, baseline, value])
      ),
    )
  );
}
