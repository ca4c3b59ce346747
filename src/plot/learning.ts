// What a model learned, and how its solver got there.
import { checkCount, type Label, labelValue } from "../core/labels.ts";
import type { FitReport } from "../core/report.ts";
import type { KernelWeight } from "../kernels/models/model.ts";
import { checkFinite } from "../linalg/checks.ts";
import { asMatrix, type MatrixLike } from "../linalg/matrix.ts";
import { asCategory, category, makePlot, type Plot, quantity, shownRows, SIDE } from "./spec.ts";

const MOST_BARS = 20, MOST_COLOURS = 20;
/** A gap below this is drawn at it, since a logarithmic axis has no 0. */
const LEAST_GAP = 1e-12;

/** Bars for the 20 largest of some weights. Those of one name are added up. */
export function plotWeights(
  weights: readonly { readonly name: string; readonly weight: number }[],
  title = "Weights",
): Plot {
  const totals = new Map<string, number>();
  for (const { name, weight } of weights) totals.set(name, (totals.get(name) ?? 0) + weight);
  const used = [...totals].filter(([, weight]) => weight !== 0).sort((a, b) => b[1] - a[1]);
  const remark = `${used.length} of ${totals.size} have weight${
    used.length > MOST_BARS ? `; the largest ${MOST_BARS}` : ""
  }`;
  return makePlot(title, remark, {
    data: { values: used.slice(0, MOST_BARS).map(([name, weight]) => ({ name: asCategory(name), weight })) },
    width: SIDE,
    height: { step: 22 },
    mark: "bar",
    encoding: { x: quantity("weight", "Weight"), y: category("name", null, { axis: { labelLimit: 360 } }) },
  });
}

/** The weights of weighted-degree kernels that each read a window, along each sequence. */
export function plotPositions(kernelWeights: readonly KernelWeight[]): Plot[] {
  const windows = kernelWeights.flatMap(({ kernel, weight }) =>
    kernel.type === "weighted-degree" && kernel.end !== undefined
      ? [{ field: kernel.field ?? 0, start: kernel.start ?? 0, end: kernel.end, weight }]
      : []
  );
  const fields = [...new Set(windows.map(({ field }) => field))];
  return fields.map((field) => windows.filter((own) => own.field === field))
    .filter((values) => values.some(({ start }) => start !== values[0].start))
    .map((values) =>
      makePlot("Position weights", fields.length > 1 ? `Sequence column ${values[0].field + 1}` : undefined, {
        data: { values },
        width: 2 * SIDE,
        height: 0.6 * SIDE,
        mark: { type: "rect", stroke: "white", strokeWidth: 0.5 },
        encoding: {
          x: quantity("start", "Position, from 0"),
          x2: { field: "end" },
          y: quantity("weight", "Weight"),
          y2: { datum: 0 },
        },
      })
    );
}

/** The objective by iteration, and the duality gap where the solver knew it. The report must have a history. */
export function plotConvergence({ history = [], converged, iterations }: FitReport): Plot {
  if (history.length === 0) throw new RangeError("Cannot plot the convergence: the report has no history");
  const panel = (y: object, values: readonly object[]): object => ({
    data: { values },
    width: 0.8 * SIDE,
    height: 0.6 * SIDE,
    mark: { type: "line", point: values.length < 40 },
    encoding: {
      x: quantity("iteration", "Iteration", {
        axis: { tickMinStep: 1, format: "d" },
        scale: { zero: false },
      }),
      y,
    },
  });
  const gaps = history.filter(({ gap }) => gap < 1).map(({ iteration, gap }) => ({
    iteration,
    gap: Math.max(gap, LEAST_GAP),
  }));
  return makePlot(
    "Convergence",
    `${converged ? "Finished" : "NOT converged"} after ${iterations} iterations`,
    {
      hconcat: [
        panel(quantity("objective", "Objective", { scale: { zero: false } }), history),
        ...gaps.length > 1
          ? [
            panel(
              quantity("gap", "Duality gap", {
                scale: { type: "log" },
                axis: { format: ".0e", tickCount: 4 },
              }),
              gaps,
            ),
          ]
          : [],
      ],
    },
  );
}

/** The first two columns of some coordinates, coloured by any labels. One column is spread out by row. */
export function plotEmbedding(coordinates: MatrixLike, labels?: ArrayLike<Label>, title = "Embedding"): Plot {
  const points = asMatrix(coordinates), [rows, remark] = shownRows(points.rows), isFlat = points.columns < 2;
  checkFinite(points, "plot the coordinates");
  if (labels) checkCount(labels, points.rows, "labels");
  const distinct = [...new Set(Array.from(labels ?? []))], isFew = distinct.length <= MOST_COLOURS;
  const isScale = !isFew && distinct.every((label) => Number.isFinite(labelValue(label)));
  const colour = isScale ? quantity("label", null, { scale: { scheme: "viridis" } }) : {
    field: "label",
    type: "nominal",
    title: null,
    scale: { scheme: distinct.length > 10 ? "tableau20" : "tableau10" },
    ...!isFew && { legend: null },
  };
  const values = Array.from(rows, (row) => ({
    x: points.get(row, 0),
    y: isFlat ? row + 1 : points.get(row, 1),
    ...labels && { label: isScale ? labelValue(labels[row]) : asCategory(labels[row]) },
  }));
  return makePlot(title, remark, {
    data: { values },
    width: SIDE,
    height: SIDE,
    mark: { type: "circle", opacity: 0.7 },
    encoding: {
      x: quantity("x", "Component 1", { scale: { zero: false } }),
      y: quantity("y", isFlat ? "Row" : "Component 2", { scale: { zero: false } }),
      ...labels && { color: colour },
    },
  });
}
