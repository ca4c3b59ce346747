// Predictions, scores and coordinates as a command prints them, a batch of rows at a time.
import { appendTo } from "../../core/arrays.ts";
import type { Label } from "../../core/labels.ts";
import { csvLine, spreadsheetLine } from "../../io/tables/csv.ts";
import type { Points } from "../../kernels/data/points.ts";
import { predictOrAbstain } from "../../kernels/models/confidence.ts";
import type { Matrix } from "../../linalg/matrix.ts";
import { classifierOf } from "../../methods/kinds/rows/table.ts";
import { answersOf } from "../../methods/pipeline/decision.ts";
import type { Pipeline } from "../../methods/pipeline/pipeline.ts";
import { boundOf, intervalsOf, labelSetsOf } from "../../methods/pipeline/profile.ts";
import { Margin } from "../../methods/sequences/margin.ts";
import type { Batch } from "../data_files.ts";
import type { Flags } from "../flags.ts";
import type { Terminal } from "../terminal.ts";

/** Prints each batch of rows, or for JSON gathers them for `end`. */
export interface Printer {
  take(batch: Batch): void;
  end(): void;
}

/** Some columns of the output. */
interface Part {
  /** The key of its list in JSON. */
  readonly key: string;
  /** Without any it is only in JSON. */
  readonly header: readonly Label[];
  /** An entry per row, which is a list if there are several columns. */
  readonly values: readonly unknown[];
  /** Its cells, if they are not the entries themselves. */
  readonly cells?: readonly Label[];
}

/** CSV under a header, or JSON of a list per part. A lone part is its bare list, and with `isBare` has no header. */
function partPrinter(
  partsOf: (batch: Batch) => Part[],
  more: object,
  isBare: boolean,
  { json }: Flags,
  terminal: Terminal,
): Printer {
  const lists = new Map<string, (readonly unknown[])[]>();
  let hasHeader = false;
  return {
    take(batch): void {
      const { ids } = batch,
        own = partsOf(batch),
        parts = ids ? [{ key: "ids", header: [ids.name], values: ids.cells }, ...own] : own;
      if (json) return parts.forEach(({ key, values }) => appendTo(lists, key, values));
      const shown = parts.filter(({ header }) => header.length > 0).map(({ header, values, cells }) => ({
        header,
        cells: cells ?? values,
      }));
      const rows = shown[0].cells.map((_, row) => shown.flatMap(({ cells }) => cells[row] ?? "") as Label[]);
      // A bare label is quoted only if it has a line break, so that there is still one record per row.
      if (isBare && parts.length === 1) {
        return terminal.printData(
          rows.map((cells) => /\n/.test(`${cells[0]}`) ? csvLine(cells) : `${cells[0]}`),
        );
      }
      terminal.printData(
        (hasHeader ? rows : [shown.flatMap(({ header }) => header), ...rows]).map(spreadsheetLine),
      );
      hasHeader = true;
    },
    end(): void {
      const whole = Array.from(lists, ([key, batches]) => [key, batches.flat()] as const);
      if (json) {
        terminal.printJson(whole.length === 1 ? whole[0][1] : { ...more, ...Object.fromEntries(whole) });
      }
    },
  };
}

export function coordinatePrinter(
  transform: (points: Points) => Matrix,
  flags: Flags,
  terminal: Terminal,
): Printer {
  const partsOf = ({ points }: Batch): Part[] => {
    const coordinates = transform(points),
      header = Array.from({ length: coordinates.columns }, (_, k) => `component${k + 1}`);
    return [{ key: "coordinates", header, values: coordinates.toArray() }];
  };
  return partPrinter(partsOf, {}, false, flags, terminal);
}

/** Labels with bars between them. One that holds a bar or a quote is quoted as in JSON. */
function setText(labels: readonly Label[]): string {
  return labels.map((label) => /[|"]/.test(`${label}`) ? JSON.stringify(label) : label).join("|");
}

export function predictionPrinter(pipeline: Pipeline, flags: Flags, terminal: Terminal): Printer {
  const { model, classes, profile = {}, task } = pipeline,
    { abstain, probabilities, scores, interval } = flags;
  const bound = interval === undefined ? undefined : boundOf(profile, interval);
  const margin = flags.margins ? new Margin(pipeline, {}, "print margins") : undefined;
  const partsOf = ({ points }: Batch): Part[] => {
    const first = { key: "predictions", header: ["prediction"] };
    if (abstain !== undefined) {
      const { labels } = predictOrAbstain(classifierOf(model)!, points, { confidence: abstain });
      return [{ ...first, values: labels, cells: labels.map((label) => label ?? "?") }];
    }
    const answers = answersOf(pipeline, points), parts: Part[] = [{ ...first, values: answers.predictions }];
    if (bound !== undefined && task === "regress") {
      const intervals = intervalsOf(profile, bound, points, answers);
      for (const key of ["lower", "upper"] as const) {
        parts.push({
          key,
          header: [key],
          values: intervals.map((own) => own[key]),
        });
      }
      parts.push({ key: "far", header: [], values: intervals.map(({ isFar }) => isFar) });
    } else if (bound !== undefined) {
      const sets = labelSetsOf(profile, bound, points, answers, classes),
        values = sets.map(({ labels }) => labels);
      parts.push({ key: "labels", header: ["labels"], values, cells: values.map(setText) });
      parts.push({ key: "far", header: [], values: sets.map(({ isFar }) => isFar) });
    }
    if (margin) parts.push({ key: "margins", header: ["margin"], values: Array.from(margin.at(points)) });
    if (!probabilities && !scores) return parts;
    const values = (probabilities ? answers.chances() : answers.scores).toArray();
    return [...parts, {
      key: probabilities ? "probabilities" : "scores",
      header: classes.length > 0 ? classes : ["score"],
      values,
    }];
  };
  return partPrinter(
    partsOf,
    { ...(probabilities || scores) && { classes }, level: interval },
    true,
    flags,
    terminal,
  );
}
