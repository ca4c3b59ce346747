/// <reference lib="dom" />
// Reads a dropped file, trains on it and explains the model, while the page stays free to show progress and to cancel.
import { parseDataset, type Progress, serializeModel, Table, train } from "../../mod.ts";
import { element, type Model, showColumns, showFields, showNote, showPrediction, summaryOf } from "./view.ts";

const picker = element<HTMLInputElement>("file"), labels = element<HTMLSelectElement>("label");
const download = element<HTMLAnchorElement>("download");
/** Of the bar. The rest is for the explanation. */
const TRAINING_SHARE = 0.8;

let work: AbortController | undefined, file: File, model: Model;

function showProgress(stage: string, fraction: number): void {
  element<HTMLProgressElement>("progress").value = fraction;
  element("stage").textContent = `${Math.floor(100 * fraction)}%: ${stage}`;
}

async function learn(signal: AbortSignal, chosen?: string): Promise<void> {
  const bytes = await file.arrayBuffer();
  signal.throwIfAborted();
  const { data: table } = parseDataset(bytes, { source: file.name, label: false, onNote: showNote });
  if (!(table instanceof Table)) throw new Error(`Cannot use ${file.name}: expected a table with columns`);
  const names = table.columns.map(({ name }) => name), target = chosen ?? names.at(-1)!;
  labels.replaceChildren(...names.map((name) => new Option(name, name, false, name === target)));
  element("choice").hidden = false;

  const within = (from: number, to: number) => ({ stage, fraction }: Progress): void =>
    showProgress(stage, from + fraction * (to - from));
  const trained = await train(table, { target, signal, onProgress: within(0, TRAINING_SHARE) });
  const explanation = await trained.explain(table, { signal, onProgress: within(TRAINING_SHARE, 1) });
  model = trained;
  [...model.warnings, ...model.notes].forEach(showNote);
  element("summary").textContent = summaryOf(model, target);
  showColumns(explanation);
  showFields(table, explanation);
  URL.revokeObjectURL(download.href);
  download.href = URL.createObjectURL(new Blob([serializeModel(model) as Uint8Array<ArrayBuffer>]));
  download.download = `${file.name.replace(/(\.\w+)?(\.gz)?$/, "")}.model`;
  element("result").hidden = false;
}

async function start(chosen: File | undefined, target?: string): Promise<void> {
  if (!chosen) return;
  work?.abort();
  const own = work = new AbortController();
  file = chosen;
  for (const id of ["error", "notes", "prediction", "reasons"]) element(id).replaceChildren();
  element("choice").hidden = target === undefined;
  element("result").hidden = true;
  element("work").hidden = false;
  showProgress(`reading ${file.name}`, 0);
  try {
    await learn(own.signal, target);
  } catch (error) {
    if (!own.signal.aborted) element("error").textContent = (error as Error).message;
    else if (work === own) showNote("Cancelled");
  }
  if (work === own) element("work").hidden = true;
}

picker.onchange = () => start(picker.files![0]);
// Choosing the same file again must count as a change.
picker.onclick = () => picker.value = "";
labels.onchange = () => start(file, labels.value);
element("cancel").onclick = () => work?.abort();
element("row").onsubmit = (event) => {
  event.preventDefault();
  for (const id of ["error", "prediction", "reasons"]) element(id).replaceChildren();
  const fields = Array.from(element("cells").querySelectorAll("input"));
  try {
    showPrediction(
      model,
      Object.fromEntries(fields.map(({ dataset, value }) => [dataset.column, value.trim() || null])),
    );
  } catch (error) {
    element("error").textContent = (error as Error).message;
  }
};
// A file that misses the box would otherwise replace the page.
for (const name of ["dragover", "dragleave", "drop"] as const) {
  document.addEventListener(name, (event) => {
    event.preventDefault();
    element("drop").classList.toggle("over", name === "dragover");
    if (name === "drop") start(event.dataTransfer?.files[0]);
  });
}
