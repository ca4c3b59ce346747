// The commands that move models between gramkit and LIBSVM.
import { OptionError } from "../../core/errors.ts";
import { findLabel, labelValue } from "../../core/labels.ts";
import { writeLines } from "../../io/bytes/text.ts";
import { formatFeatures } from "../../io/tables/libsvm.ts";
import { exportable, libsvmLabels, libsvmModelLines } from "../../methods/files/libsvm_export.ts";
import { IMPORT_OPTIONS, readLibsvmModel } from "../../methods/files/libsvm_import.ts";
import { saveModel } from "../../methods/files/model_file.ts";
import type { Pipeline } from "../../methods/pipeline/pipeline.ts";
import type { Command, SavingCommand } from "../command.ts";
import { DATA_FLAGS, loadPredictor, readFor } from "../data_files.ts";
import type { Flags } from "../flags.ts";
import { setOptions } from "../settings.ts";
import { summaryJson, summaryLines } from "../summaries/rows.ts";
import type { Terminal } from "../terminal.ts";

export const IMPORT: SavingCommand = {
  name: "import",
  operands: ["FILE"],
  saves: "MODEL",
  summary: "Turn a model from LIBSVM's svm-train into a model file",
  details: "The other commands also take it as it is.",
  flags: ["output", "set", "encoding"],
  options: IMPORT_OPTIONS,
  examples: ["import heart.svm -o heart.model", "import heart.svm -o heart.model --set probability=true"],
  run([path], flags, terminal): void {
    const { output } = flags, options = setOptions(IMPORT_OPTIONS, flags);

    const model = readLibsvmModel(path, { ...options, ...terminal.reading });
    saveModel(model, output);
    if (flags.json) terminal.printJson(summaryJson(model));
    else terminal.print([...summaryLines(model, false), `Saved to ${output}`]);
  },
};

/** A row with no label, or one that the model lacks, gets 0, since LIBSVM needs a number. */
function rowLines(pipeline: Pipeline, paths: readonly string[], flags: Flags, terminal: Terminal): string[] {
  const { points, labels } = readFor(pipeline, paths, flags, terminal, "optional");
  const { classes, layout } = pipeline, numbers = libsvmLabels(classes);
  return Array.from({ length: points.rows }, (_, row) => {
    const label = labels[row] ?? "";
    const number = classes.length > 0 ? numbers[findLabel(classes, label)] : labelValue(label);
    return `${number || 0} ${formatFeatures(points, row, layout?.firstIndex)}`;
  });
}

export const EXPORT: Command = {
  name: "export",
  operands: ["MODEL", "[DATA]..."],
  summary: "Print an SVM for LIBSVM's svm-predict",
  details: "With DATA it prints those rows instead, as the model prepares them.",
  flags: ["output", ...DATA_FLAGS],
  flagHelp: {
    output: "Where to save the result; standard output by default",
  },
  examples: ["export wdbc.model -o wdbc.svm", "export wdbc.model test.csv -o test.libsvm"],
  run([path, ...dataPaths], flags, terminal): void {
    const { output, json } = flags, model = loadPredictor(path);
    if (json && output === undefined) {
      throw new OptionError("Cannot use --json without -o: the result has LIBSVM's format");
    }
    const pipeline = exportable(model);
    const lines = dataPaths.length > 0
      ? rowLines(pipeline, dataPaths, flags, terminal)
      : libsvmModelLines(pipeline, terminal.warn);
    if (output === undefined) return terminal.printData(lines);
    writeLines(output, lines);
    if (json) terminal.printJson({ lines: lines.length });
    else terminal.print([`Saved to ${output}`]);
  },
};
