// What a model learned, for people and as JSON.
import { sum, tally } from "../../core/arrays.ts";
import type { Label } from "../../core/labels.ts";
import { cutList, short } from "../../core/wording.ts";
import { FIELD_COLUMNS, fieldCount } from "../../kernels/data/sequences.ts";
import { describeKernel } from "../../kernels/functions/describe.ts";
import type { Kernel } from "../../kernels/functions/kernel.ts";
import { learnedC } from "../../kernels/mkl/machines/radius.ts";
import { kindOfPlan } from "../../methods/columns/table.ts";
import { describeModel } from "../../methods/files/saved_models.ts";
import { listLimit } from "../../methods/kinds/rows/row_kind.ts";
import { PREDICTORS } from "../../methods/kinds/rows/table.ts";
import { positiveOf } from "../../methods/pipeline/decision.ts";
import { groupWeights, viewNameOf } from "../../methods/pipeline/kernel_names.ts";
import type { Pipeline } from "../../methods/pipeline/pipeline.ts";
import { formatScore } from "../../methods/pipeline/score_wording.ts";
import { needsLabels } from "../../methods/task.ts";
import { aligned } from "../terminal.ts";
import { decisionRows, validationRows } from "./scores.ts";

const SHOWN_COLUMNS = 6, SHOWN_SHARE = 0.02;

function columnRows({ model, preprocessing: plan }: Pipeline, limit: number): string[][] {
  const columns = plan.type === "table" ? plan.columns : [];
  const leftOut = new Set(columns.flatMap(({ name, type }) => type === "ignored" ? name : []));
  const shares = PREDICTORS.kindOf(model).columnShares?.(model).filter(({ name }) => !leftOut.has(name)) ??
    [];
  const shown = limit < Infinity
    ? shares.slice(0, SHOWN_COLUMNS).filter(({ share }) => share >= SHOWN_SHARE)
    : shares;
  const percent = (share: number): string => `${(100 * share).toFixed(0).padStart(3)}%`;
  const rest = shares.slice(shown.length), left = sum(rest.map(({ share }) => share));
  return listed("Columns that matter", [
    ...shown.map(({ name, share }) => `${percent(share)}  ${name}`),
    ...rest.length > 0
      ? [`${percent(left)}  ${rest.length > 1 ? `the other ${rest.length}` : rest[0].name}`]
      : [],
  ], Infinity);
}

/** Lines under one heading, cut to `limit`. */
function listed(heading: string, lines: readonly string[], limit: number): string[][] {
  const shown = lines.length > limit
    ? [...lines.slice(0, limit), `and ${lines.length - limit} more; see gramkit inspect`]
    : lines;
  return shown.map((line, i) => [i === 0 ? heading : "", line]);
}

/** A kernel in words, with the name of its file if it is one of several precomputed ones. */
function nameOf(kernel: Kernel, pipeline: Pipeline): string {
  const view = viewNameOf(kernel, pipeline);
  return view === undefined ? describeKernel(kernel) : `precomputed "${view}"`;
}

function kernelRows(pipeline: Pipeline, limit: number): string[][] {
  const { kernelWeights, model } = pipeline, C = learnedC(model);
  const own = PREDICTORS.kindOf(model).kernelFacts?.(model);
  if (own) return own.map((fact) => [...fact]);
  if (kernelWeights.length === 0) return [["Kernel", describeKernel(model.expansion.kernel)]];
  const used = kernelWeights.filter(({ weight }) => weight > 0).sort((a, b) => b.weight - a.weight);
  const unused = kernelWeights.length - used.length;
  return [
    ...listed(
      "Kernel weights",
      used.map(({ kernel, weight }) => `${weight.toFixed(4)}  ${nameOf(kernel, pipeline)}`),
      limit,
    ),
    ...(unused > 0 ? [["", `${unused} of the ${kernelWeights.length} kernels got no weight`]] : []),
    ...listed(
      "Group weights",
      groupWeights(kernelWeights).map(([name, weight]) => `${weight.toFixed(4)}  ${name}`),
      limit,
    ),
    ...(C === undefined ? [] : [["Learned C", C < Infinity ? short(C) : "infinite: a hard margin"]]),
  ];
}

function selectionRows({ selection, model, task }: Pipeline): string[][] {
  if (!selection) return [];
  const { bank, machine, C, epsilon, selectionRows, weightRows, heldLosses, bothStrands, strandLosses } =
    selection;
  const total = model.expansion.trainingRows;
  const lines = [
    bank === "per-column"
      ? "a kernel with weights per column"
      : `${machine ? "an extreme learning machine on " : ""}the ${bank} kernel bank, C = ${short(C)}${
        epsilon === undefined ? "" : `, epsilon = ${short(epsilon)}`
      }`,
  ];
  if (bothStrands !== undefined) {
    lines.push(
      bothStrands
        ? "both strands: a reverse complement scores the same"
        : "one strand: the direction matters",
    );
  }
  if (strandLosses) {
    lines.push(
      `held-out loss: ${strandLosses.both.toFixed(3)} on both strands, ${strandLosses.one.toFixed(3)} on one`,
    );
  }
  if (heldLosses) {
    const loss = task === "regress" ? "unexplained variance" : "error";
    lines.push(
      `held-out ${loss}: ${heldLosses.perColumn.toFixed(3)} per column, ${
        heldLosses.banks.toFixed(3)
      } with kernel banks`,
    );
  }
  if (selectionRows < total) lines.push(`selected on a subsample of ${selectionRows} of the ${total} rows`);
  if (weightRows < total) {
    lines.push("the kernel weights come from that subsample too, and the gap is for those weights");
  }
  return listed("Chosen", lines, Infinity);
}

function describeColumns({ preprocessing: plan, model }: Pipeline): string {
  if (plan.type === "numbers") {
    if (fieldCount(model.expansion.basis) > 0) return "sequences";
    return `${plan.width} features, ${plan.scales ? "scaled" : "used as they are"}`;
  }
  const { length } = plan.columns, counts = tally(plan.columns.map((own) => kindOfPlan(own).label(own)));
  return `${length} column${length === 1 ? "" : "s"}: ${
    [...counts].map(([name, count]) => `${count} ${name}`).join(", ")
  }`;
}

/** The model in a screenful, or with `whole` in full. `reason` says why the task was inferred. */
export function summaryLines(pipeline: Pipeline, whole: boolean, reason?: string): string[] {
  const { task, classes, layout, validation, model: { expansion } } = pipeline;
  const limit = listLimit(whole), { learned, solver } = describeModel(pipeline, { whole });
  const target = layout?.label === undefined || !needsLabels(task) ? "" : ` "${layout.label}"`;
  return aligned([
    ["Task", `${task}${target}${reason ? ` (inferred: ${reason})` : ""}`],
    ...(validation ? validationRows(validation, positiveOf(pipeline)) : []),
    ...decisionRows(pipeline.decision),
    ...columnRows(pipeline, limit),
    ...(classes.length > 0 ? [["Classes", `${classes.length}: ${cutList(classes, limit)}`]] : []),
    [
      "Data",
      `${expansion.trainingRows} rows, ${describeColumns(pipeline)}${
        pipeline.preprocessing.unitLength ? "; rows of unit length" : ""
      }`,
    ],
    ["Method", pipeline.method],
    ...selectionRows(pipeline),
    ...kernelRows(pipeline, limit),
    ...learned,
    ...solver,
  ]);
}

export function summaryJson(pipeline: Pipeline): object {
  const { method, task, classes, layout, report, selection, validation, kernelWeights, notes } = pipeline;
  const { preprocessing, model, model: { expansion } } = pipeline;
  return {
    method,
    task,
    label: layout?.label,
    classes,
    rows: expansion.trainingRows,
    columns: preprocessing.type === "table"
      ? preprocessing.columns.map(({ name, type }) => ({ name, type }))
      : undefined,
    features: expansion.basis.columns - fieldCount(expansion.basis) * (FIELD_COLUMNS - 1),
    supportVectors: expansion.storedRows,
    ...PREDICTORS.kindOf(model).kernelFields?.(model) ?? { kernel: describeKernel(expansion.kernel) },
    kernels: kernelWeights.map(({ kernel, weight, scale }) => ({
      kernel: nameOf(kernel, pipeline),
      weight,
      scale,
    })),
    groups: groupWeights(kernelWeights).map(([name, weight]) => ({ name, weight })),
    ...describeModel(pipeline).fields,
    learnedC: learnedC(pipeline),
    selection,
    validation,
    positive: positiveOf(pipeline),
    decision: pipeline.decision,
    report,
    notes,
    warnings: pipeline.warnings,
  };
}

/** Rows of the search table; the JSON has them all. */
const SHOWN_TRIALS = 20;

/** The trials of a search, which come best first. */
export function searchLines(
  taskRow: readonly string[],
  method: string,
  trials: readonly { readonly options: object; readonly scores: object }[],
  output?: string,
  positive?: Label,
): string[] {
  const [best] = trials;
  const table = trials.slice(0, SHOWN_TRIALS).map(({ options, scores }) => [
    ...Object.values(options).map(String),
    ...Object.entries(scores).map(([metric, value]) => formatScore(metric, value)),
  ]);
  const settings = Object.entries(best.options).map(([name, value]) => `--set ${name}=${value}`).join(" ");
  return [
    ...aligned([
      taskRow,
      ["Best", `--method ${method} ${settings}`],
      ...positive === undefined ? [] : [["Positive", `${positive}`]],
    ]),
    "",
    ...aligned([[...Object.keys(best.options), ...Object.keys(best.scores)], ...table]),
    ...(trials.length > SHOWN_TRIALS
      ? [`and ${trials.length - SHOWN_TRIALS} more; --json lists them all`]
      : []),
    "",
    "The best score chose the settings, so it is optimistic. Test on other rows for a fair one.",
    ...(output === undefined ? [] : [`Saved to ${output}`]),
  ];
}
