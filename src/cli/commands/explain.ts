// The command that says why a model predicts what it does.
import { OptionError } from "../../core/errors.ts";
import { ROW_MODELS } from "../../methods/files/saved_models.ts";
import type { ExplainOptions } from "../../methods/explain/case.ts";
import { explain, explainRows } from "../../methods/explain/explain.ts";
import { hasLetterImportance } from "../../methods/sequences/importance.ts";
import type { Command } from "../command.ts";
import { DATA_FLAGS, idsFor, loadPredictor, rowsFor } from "../data_files.ts";
import { APPLIED_ROLE_HELP } from "../role_flags.ts";
import { explainLetters } from "../sequences/explaining.ts";
import { contributionLines, explanationLines } from "../summaries/explanations.ts";

export const EXPLAIN: Command = {
  name: "explain",
  operands: ["MODEL", "DATA", "[VIEW]..."],
  summary: "Show which columns matter, and why each row got its prediction",
  details:
    "It prints each column's importance, its effect and the strongest pairs. With --rows it prints CSV of Shapley values, which add up to each prediction. For sequences it prints the top k-mers, and with --rows the importance of each letter. The labels may be absent.",
  flags: [
    "rows",
    "similar",
    "background",
    "exact",
    "orders",
    "scores",
    "positive",
    "id",
    "ids",
    "drop",
    "length",
    "seed",
    ...DATA_FLAGS,
  ],
  flagHelp: {
    ...APPLIED_ROLE_HELP,
    ids: "As for predict; the id of each FASTA record is printed anyway",
    exact: "Try every set of up to 14 columns; that is the default for up to 8",
    scores: "Explain a classifier's scores, in place of its probabilities",
    positive:
      "The class to explain; by default the model's positive one, or of many each row's predicted one",
  },
  examples: [
    "explain wine.model wine.csv",
    "explain wine.model new.csv --rows -o reasons.csv",
    "explain wine.model new.csv --similar 3 --json",
    "explain peaks.model bound.fa --rows",
  ],
  run([modelPath, ...paths], flags, terminal): void {
    const model = loadPredictor(modelPath);
    if (!ROW_MODELS.has(model)) {
      throw new OptionError(
        "Cannot explain a model of sentences: gramkit inspect shows the weights of its templates",
      );
    }
    const pipeline = model.withDecision({ positive: flags.positive });
    const dataset = rowsFor(pipeline, paths, flags, terminal, "ignored"), { data } = dataset;
    if (hasLetterImportance(pipeline)) return explainLetters(pipeline, dataset, flags, terminal);
    if (flags.length) {
      throw new OptionError("Cannot use --length: it is for the k-mers of a model of sequences");
    }
    const ids = idsFor(pipeline, dataset, flags, terminal.note);
    const known = flags.background === undefined
      ? undefined
      : rowsFor(pipeline, [flags.background], flags, terminal, flags.similar ? "optional" : "ignored");
    const { rows, similar, exact, orders, scores, seed } = flags;
    const options: ExplainOptions = {
      ...{ rows, similar, exact, orders, scores, seed },
      background: known?.data,
      backgroundLabels: known?.labels.length ? known.labels : undefined,
      onProgress: terminal.showProgress,
    };
    if (!flags.json && (rows || similar)) {
      const own = explainRows(pipeline, data, options, true);
      terminal.printData(contributionLines(own.rows, own.names, ids));
      return own.notes.forEach(terminal.warn);
    }
    const explanation = explain(pipeline, data, options);
    explanation.notes.forEach(terminal.warn);
    if (!flags.json) return terminal.print(explanationLines(explanation));
    terminal.printJson({
      ...explanation,
      rows: explanation.rows?.map((own, row) => ({ id: ids?.cells[row], ...own })),
    });
  },
};
