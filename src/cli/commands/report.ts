// The command that draws what a model learned.
import { pick } from "../../core/arrays.ts";
import { OptionError } from "../../core/errors.ts";
import { writeAtomically } from "../../io/bytes/files.ts";
import { parseConllu } from "../../io/sentences/conllu.ts";
import { loadModel } from "../../methods/files/model_file.ts";
import {
  describeModel,
  LANGUAGE_MODELS,
  ROW_MODELS,
  type SavedModel,
  SENTENCE_GRAMMARS,
} from "../../methods/files/saved_models.ts";
import { STRUCTURED_MODELS } from "../../methods/kinds/structured/table.ts";
import { asPipeline, type Pipeline } from "../../methods/pipeline/pipeline.ts";
import { modelPage, type ReportRows } from "../../plot/model_report.ts";
import { plot } from "../../plot/models.ts";
import { type Page, renderPage } from "../../plot/report.ts";
import type { Plot } from "../../plot/spec.ts";
import type { SavingCommand } from "../command.ts";
import { DATA_FLAGS, DataFile, readFor } from "../data_files.ts";
import type { Flags } from "../flags.ts";
import { DECISION_FLAGS, SCORED_ROLE_HELP } from "../role_flags.ts";
import { corpusFor, formatFor } from "../sentence_files.ts";
import { descriptionLines, noteLines } from "../summaries/description.ts";
import { summaryLines } from "../summaries/rows.ts";
import type { Terminal } from "../terminal.ts";
import { readSentences } from "./grammar.ts";

function reportRows(
  pipeline: Pipeline,
  paths: readonly string[],
  flags: Flags,
  terminal: Terminal,
): ReportRows {
  const { data: rows, points, labels } = readFor(pipeline, paths, flags, terminal, "optional");
  const known = labels.flatMap((label, row) => label === "" ? [] : row);
  if (known.length === 0) return { rows, points };
  if (known.length < points.rows) {
    terminal.note(`Rows without a label were left out: ${points.rows - known.length}`);
  }
  return { rows: rows.selectRows(known), points: points.selectRows(known), labels: pick(labels, known) };
}

/** Each family has its own reader of data files. */
function plotsOf(model: SavedModel, paths: readonly string[], flags: Flags, terminal: Terminal): Plot[] {
  if (paths.length === 0) return plot(model);
  if (STRUCTURED_MODELS.has(model)) {
    const file = new DataFile(paths, terminal), format = formatFor(model, file, flags, false);
    if (STRUCTURED_MODELS.kindOf(model).formats(model)[0] === "text") {
      return plot(
        model,
        format === "conllu"
          ? parseConllu(file.text, { source: file.source, ignoreHeads: true })
          : [file.head.slice(0, 5000)],
      );
    }
    const [, { inputs, labels }] = corpusFor(model, file, flags, terminal, false);
    return plot(model, inputs, labels);
  }
  if (LANGUAGE_MODELS.has(model)) {
    throw new OptionError("Cannot draw a language model on a text: use gramkit lm score");
  }
  const sentences = SENTENCE_GRAMMARS.has(model)
    ? paths.flatMap((path) => readSentences(path, terminal))
    : [];
  return plot(model, sentences.map(({ words }) => words).filter(({ length }) => length > 0));
}

function pageOf(
  model: SavedModel,
  paths: readonly string[],
  flags: Flags,
  terminal: Terminal,
): Omit<Page, "title"> {
  if (ROW_MODELS.has(model)) {
    const pipeline = asPipeline(model).withDecision(flags),
      rows = paths.length > 0 ? reportRows(pipeline, paths, flags, terminal) : undefined;
    return { ...modelPage(pipeline, rows, terminal.showProgress), closing: summaryLines(pipeline, false) };
  }
  const description = describeModel(model), plots = plotsOf(model, paths, flags, terminal);
  return {
    opening: [...descriptionLines(description), ...noteLines(description.warnings)],
    sections: [{ plots }],
  };
}

export const REPORT: SavingCommand = {
  name: "report",
  operands: ["MODEL", "[DATA]..."],
  saves: "FILE",
  summary: "Draw what a model learned, in one HTML file",
  details: "With DATA it adds the columns' effects, the errors, an embedding or parse trees.",
  flags: ["output", ...DECISION_FLAGS, "id", "drop", ...DATA_FLAGS],
  flagHelp: {
    ...SCORED_ROLE_HELP,
    output: "Where to save the HTML page",
  },
  examples: ["report wdbc.model test.csv -o wdbc.html", "report parser.model new.conllu -o parser.html"],
  run([path, ...dataPaths], flags, terminal): Promise<void> {
    const { output } = flags;

    const page = pageOf(loadModel<SavedModel>(path), dataPaths, flags, terminal);
    const titles = page.sections.flatMap(({ plots = [] }) => plots.map(({ title }) => title.text));
    const [name, ...sources] = [path, ...dataPaths].map((own) => own.replace(/^.*[\\/]/, ""));
    const title = sources.length > 0 ? `${name} on ${sources.join(", ")}` : name;
    if (titles.length === 0) {
      terminal.note(`Nothing in this model can be drawn${sources.length > 0 ? "" : " without data"}`);
    }
    // Only the drawing is asynchronous, so that bad input gives its exit status at once.
    return renderPage({ title, ...page }).then((html) => {
      writeAtomically(output, new TextEncoder().encode(html));
      if (flags.json) terminal.printJson({ plots: titles });
      else terminal.print([...titles, `Saved to ${output}`]);
    });
  },
};
