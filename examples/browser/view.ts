/// <reference lib="dom" />
// Puts a model and its explanations on the page. Whatever comes from the file is only ever set as text.
import type { Cell, Effect, Explanation, Table, TableModel } from "../../mod.ts";

export type Model = TableModel<Record<string, Cell>, string, string>;

const SHOWN_COLUMNS = 15, SHOWN_REASONS = 6, LEVEL = 0.9;

export const element = <Kind extends HTMLElement = HTMLElement>(id: string): Kind =>
  document.getElementById(id) as Kind;
const short = (value: number): string => String(Number(value.toPrecision(4)));
const percent = (share: number): string => `${(100 * share).toFixed(1)}%`;

function make<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  parts: Partial<HTMLElementTagNameMap[Tag]>,
): HTMLElementTagNameMap[Tag] {
  return Object.assign(document.createElement(tag), parts);
}

function fill(id: string, rows: readonly (readonly (string | Node)[][])[]): void {
  const body = element<HTMLTableSectionElement>(id);
  body.replaceChildren();
  for (const cells of rows) {
    const row = body.insertRow();
    for (const parts of cells) row.insertCell().append(...parts);
  }
}

export function showNote(text: string): void {
  element("notes").append(make("li", { textContent: text }));
}

export function summaryOf({ validation }: Model, target: string): string {
  if (!validation) return `Learned to predict "${target}".`;
  const { scores, baseline = {}, rows } = validation,
    start = `On ${rows} rows that it had not seen, the model predicts "${target}"`;
  return scores.accuracy === undefined
    ? `${start} with a typical error of ${short(scores.rmse!)}, against ${
      short(baseline.rmse!)
    } for always guessing the mean.`
    : `${start} with an accuracy of ${percent(scores.accuracy)}, against ${
      percent(baseline.accuracy!)
    } for always guessing the commonest class.`;
}

function effectText({ part, label, points }: Effect): string {
  const sorted = points.toSorted((a, b) => a.value - b.value);
  const [low, high] = [sorted[0], sorted.at(-1)!].map(({ cell, value }) =>
    `${short(value)} at ${part && part !== "time" ? `${part} ` : ""}${
      typeof cell === "number" ? short(cell) : cell ?? "a gap"
    }`
  );
  return `${label === undefined ? "From" : `"${label}" goes from`} ${low} to ${high}`;
}

export function showColumns({ columns, effects }: Explanation): void {
  fill(
    "columns",
    columns.slice(0, SHOWN_COLUMNS).map(({ name, importance, standardError }) => [
      [name],
      [make("meter", { value: importance }), ` ${percent(importance)} ± ${percent(standardError)}`],
      effects.filter((effect) => effect.name === name).map(effectText),
    ]),
  );
}

/** A field for each column that the model reads, which starts with the first row's cell. */
export function showFields({ columns }: Table, { columns: read }: Explanation): void {
  element("cells").replaceChildren(...read.map(({ name }) => {
    const [first] = columns.find((column) => column.name === name)!.values,
      label = make("label", { textContent: name });
    // A field with a name would hide the form's property of that name.
    label.appendChild(make("input", { value: Number.isNaN(first) ? "" : `${first ?? ""}` })).dataset.column =
      name;
    return label;
  }));
}

function answerOf(model: Model, row: Record<string, Cell>): string {
  const prediction = model.predict(row);
  if (model.pipeline.task === "classify") {
    return `${prediction}, with a probability of ${percent(model.probabilities(row).get(prediction)!)}`;
  }
  // A small table has too few held-out rows for this level.
  if ((model.validation?.rows ?? 0) < 1 / (1 - LEVEL)) return short(prediction as number);
  const { lower, upper } = model.interval(row, LEVEL);
  return `${short(prediction as number)}, and 9 times in 10 between ${short(lower)} and ${short(upper)}`;
}

export function showPrediction(model: Model, row: Record<string, Cell>): void {
  const { label, baseline, value, contributions } = model.why(row);
  const parts = Object.entries(contributions).sort((a, b) => Math.abs(b[1]) - Math.abs(a[1]));
  const rest = parts.splice(SHOWN_REASONS),
    signed = (part: number): string => `${part > 0 ? "+" : ""}${short(part)}`;
  element("prediction").textContent = `${
    [`The prediction is ${answerOf(model, row)}`, ...model.doubts(row)].join(". ")
  }.`;
  fill("reasons", [
    [["A typical row"], [short(baseline)]],
    ...parts.map(([name, part]) => [[name], [signed(part)]]),
    ...rest.length > 0
      ? [[[`The other ${rest.length}`], [signed(rest.reduce((total, [, part]) => total + part, 0))]]]
      : [],
    [[label === undefined ? "This row" : `This row's probability of "${label}"`], [short(value)]],
  ]);
}
