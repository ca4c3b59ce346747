// Predictions, scores and coordinates as a command prints them, a batch of rows at a time.
import type { Label } from "../../core/labels.ts";
import { csvLine, spreadsheetLine } from "../../io/tables/csv.ts";
import type { Points } from "../../kernels/data/points.ts";
import { predictOrAbstain } from "../../kernels/models/confidence.ts";
import { classifierOf, PREDICTORS } from "../../methods/kinds/rows/table.ts";
import type { Pipeline } from "../../methods/pipeline/pipeline.ts";
import { predictionsFrom } from "../../methods/pipeline/scoring.ts";
import type { Flags } from "../flags.ts";
import type { Terminal } from "../terminal.ts";

/** Prints each batch of rows, or for JSON gathers them for `end`. */
export interface Printer {
  take(points: Points): void;
  end(): void;
}

export function labelPrinter({ model }: Pipeline, { abstain, json }: Flags, terminal: Terminal): Printer {
  const batches: unknown[][] = [];
  return {
    take(points): void {
      const predictions = abstain === undefined
        ? model.predict(points)
        : predictOrAbstain(classifierOf(model)!, points, { confidence: abstain }).labels;
      if (json) return void batches.push(predictions);
      // A label is quoted only if it has a line break, so that there is still one record per row.
      terminal.printData(
        predictions.map((label) => /\n/.test(`${label}`) ? csvLine([label!]) : `${label ?? "?"}`),
      );
    },
    end: () => json && terminal.printJson(batches.flat()),
  };
}

/** CSV under a header, or what `jsonOf` makes of all the rows. */
export function tablePrinter<Row extends readonly Label[]>(
  rowsOf: (points: Points) => [header: Label[], rows: Row[]],
  jsonOf: (rows: Row[]) => unknown,
  { json }: Flags,
  terminal: Terminal,
): Printer {
  const batches: Row[][] = [];
  let hasHeader = false;
  return {
    take(points): void {
      const [header, rows] = rowsOf(points);
      if (json) return void batches.push(rows);
      terminal.printData((hasHeader ? rows : [header, ...rows]).map(spreadsheetLine));
      hasHeader = true;
    },
    end: () => json && terminal.printJson(jsonOf(batches.flat())),
  };
}

export function scorePrinter({ model, classes }: Pipeline, flags: Flags, terminal: Terminal): Printer {
  const kind = PREDICTORS.kindOf(model), needsMore = flags.probabilities && !kind.calibratesScores;
  const key = flags.probabilities ? "probabilities" : "scores";
  const rowsOf = (points: Points): [Label[], Label[][]] => {
    const scores = model.scores(points), predictions = predictionsFrom(model, scores);
    const rows =
      (needsMore ? kind.probabilitiesOf?.(scores) ?? classifierOf(model)!.probabilities(points) : scores)
        .toArray();
    return [
      ["prediction", ...(classes.length > 0 ? classes : ["score"])],
      rows.map((row, i) => [predictions[i], ...row]),
    ];
  };
  const jsonOf = (rows: Label[][]): object => ({
    classes,
    predictions: rows.map(([own]) => own),
    [key]: rows.map((row) => row.slice(1)),
  });
  return tablePrinter(rowsOf, jsonOf, flags, terminal);
}
