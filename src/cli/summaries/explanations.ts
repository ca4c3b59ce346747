// Explanations as text and as CSV.
import type { Label } from "../../core/labels.ts";
import { short } from "../../core/wording.ts";
import { spreadsheetLine } from "../../io/tables/csv.ts";
import { cellText, type Effect, effectSubject } from "../../methods/explain/effects.ts";
import type { ExplainedRow } from "../../methods/explain/by_rows.ts";
import type { Explanation } from "../../methods/explain/explain.ts";
import { strongPairs } from "../../methods/explain/importance.ts";
import type { SimilarRow } from "../../methods/explain/similar.ts";
import type { RowIds } from "../../methods/pipeline/roles.ts";
import { aligned } from "../terminal.ts";

const BAR_WIDTH = 30, SHOWN_COLUMNS = 20, SHOWN_POINTS = 5;
const BLOCKS = "▁▂▃▄▅▆▇█";

function shareText(share: number, error: number): string {
  return `${(100 * share).toFixed(1).padStart(5)}% ± ${(100 * error).toFixed(1)}`;
}

/** A sketch of the curve, and its ends or its highest and lowest categories. */
function effectRows(effect: Effect, output: Explanation["output"]): string[][] {
  const { name, part, isOrdered, points } = effect,
    known = points.filter(({ cell }) => cell !== null || !isOrdered);
  const values = known.map(({ value }) => value), low = Math.min(...values), high = Math.max(...values);
  const sketch = isOrdered
    ? values.map((value) => BLOCKS[Math.round((BLOCKS.length - 1) * (value - low) / (high - low) || 0)]).join(
      "",
    )
    : "";
  const all = isOrdered ? known : known.toSorted((a, b) => b.value - a.value),
    count = Math.min(SHOWN_POINTS, all.length);
  const shown = Array.from(
    { length: count },
    (_, k) => all[Math.round(k * (all.length - 1) / (count - 1) || 0)],
  );
  const listed = [...shown, ...points.slice(known.length)].map(({ cell, value }) =>
    `${cellText(cell)}: ${short(value)}`
  );
  return [[
    `${name}${part ? ` (${part})` : ""}`,
    sketch,
    `${listed.join(", ")}${effect.label === undefined ? "" : `  (${effectSubject(effect, output)})`}`,
  ]];
}

export function explanationLines({ output, columns, pairs, effects }: Explanation): string[] {
  const strong = strongPairs(pairs),
    rest = columns.slice(SHOWN_COLUMNS);
  const top = columns[0]?.importance || 1;
  const section = (title: string, rows: readonly string[][]): string[] =>
    rows.length > 0 ? [title, ...aligned(rows, "  "), ""] : [];
  return [
    ...section(`Columns, by their share of how much the predicted ${output} varies`, [
      ...columns.slice(0, SHOWN_COLUMNS).map(({ name, importance, standardError }) => [
        name,
        shareText(importance, standardError),
        "#".repeat(Math.round(BAR_WIDTH * importance / top)),
      ]),
      ...rest.length > 0 ? [[`and ${rest.length} more; --json lists them all`]] : [],
    ]),
    ...section(
      "Effects: the mean prediction when one column is changed",
      effects.flatMap((own) => effectRows(own, output)),
    ),
    ...section(
      "Pairs that act together, on the scale of the columns",
      strong.map((
        { names, strength, standardError },
      ) => [names.join(" and "), shareText(strength, standardError)]),
    ),
  ].slice(0, -1);
}

/** A line per row, with a column for each contribution and for each field of each similar row. */
export function contributionLines(
  rows: readonly ExplainedRow[],
  names: readonly string[],
  ids?: RowIds,
): string[] {
  const [{ label, similar = [] }] = rows;
  const fields = Object.keys(similar[0] ?? {}) as (keyof SimilarRow)[];
  const header: Label[] = [
    ...ids ? [ids.name] : [],
    ...label === undefined ? [] : ["class"],
    "baseline",
    "value",
    ...names,
    ...similar.flatMap((_, k) => fields.map((field) => `similar${k + 1}.${field}`)),
  ];
  const lines = rows.map(({ label, baseline, value, contributions, similar = [] }, row) => [
    ...ids ? [ids.cells[row] ?? ""] : [],
    ...label === undefined ? [] : [label],
    baseline,
    value,
    ...names.map((name) => contributions[name]),
    ...similar.flatMap((own) => fields.map((field) => own[field] ?? "")),
  ]);
  return [header, ...lines].map(spreadsheetLine);
}
