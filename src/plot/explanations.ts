// Which columns matter and how, and whether probabilities come true.
import { calibrationError, reliabilityBins } from "../evaluation/reliability.ts";
import { cellText, type Effect, effectSubject } from "../methods/explain/effects.ts";
import type { Explanation } from "../methods/explain/explain.ts";
import { strongPairs } from "../methods/explain/importance.ts";
import { asCategory, category, GREY, makePlot, type Plot, quantity, SIDE } from "./spec.ts";

const MOST_BARS = 20;
/** A scale is logarithmic if its values are positive and span this factor, most of it at the top. */
const LOG_SPAN = 30;

/** Bars with two standard errors to either side. */
function shareBars(
  title: string,
  remark: string,
  bars: readonly (readonly [name: string, share: number, error: number])[],
): Plot {
  const values = bars.slice(0, MOST_BARS).map(([name, share, error]) => ({
    name: asCategory(name),
    share,
    low: Math.max(0, share - 2 * error),
    high: share + 2 * error,
  }));
  const axis = { axis: { format: "%" } };
  return makePlot(
    title,
    `${remark}${bars.length > MOST_BARS ? `; the first ${MOST_BARS} of ${bars.length}` : ""}`,
    {
      data: { values },
      width: SIDE,
      height: { step: 22 },
      encoding: { y: category("name", null) },
      layer: [
        { mark: "bar", encoding: { x: quantity("share", "Share", axis) } },
        {
          mark: { type: "rule", color: "black" },
          encoding: { x: quantity("low", "Share", axis), x2: { field: "high" } },
        },
      ],
    },
  );
}

export function columnPlots({ output, columns, pairs }: Explanation): Plot[] {
  const strong = strongPairs(pairs);
  return [
    shareBars(
      "Columns that matter",
      `How much the predicted ${output} varies with each`,
      columns.map((own) => [own.name, own.importance, own.standardError]),
    ),
    ...strong.length > 0
      ? [
        shareBars(
          "Pairs that act together",
          "The share that depends on both",
          strong.map((own) => [own.names.join(" and "), own.strength, own.standardError]),
        ),
      ]
      : [],
  ];
}

function effectPlot(effect: Effect, output: Explanation["output"], domain: readonly number[]): Plot {
  const { name, part, isOrdered, points } = effect,
    known = isOrdered ? points.filter(({ cell }) => cell !== null) : points;
  const isScale = isOrdered && known.every(({ cell }) => typeof cell === "number"),
    cells = known.map(({ cell }) => cell as number);
  const isLog = isScale && cells[0] > 0 && cells.at(-1)! > LOG_SPAN * cells[0] &&
    cells.at(-1)! > 4 * cells[cells.length >> 1];
  const gap = points.length > known.length ? `; ${cellText(points.at(-1)!.value)} if missing` : "";
  const subject = effectSubject(effect, output);
  return makePlot(`${name}${part ? ` (${part})` : ""}`, `Mean ${subject}${gap}`, {
    data: {
      values: known.map(({ cell, value }) => ({ cell: isScale ? cell : asCategory(cellText(cell)), value })),
    },
    width: 0.75 * SIDE,
    height: 0.55 * SIDE,
    mark: isOrdered ? { type: "line", point: true } : { type: "circle", size: 60, opacity: 1 },
    encoding: {
      x: isScale
        ? quantity("cell", null, {
          scale: isLog ? { type: "log", nice: false } : { zero: false, nice: false },
          axis: { tickCount: 4 },
        })
        : category("cell", null, { axis: { labelAngle: -45, labelLimit: 150, labelOverlap: isOrdered } }),
      y: quantity("value", null, { scale: { domain }, axis: { tickCount: 4 } }),
    },
  });
}

/** All curves have one vertical scale, so that their heights can be compared. */
export function effectPlots({ effects, output }: Explanation): Plot[] {
  const values = effects.flatMap(({ points }) => points.map(({ value }) => value));
  return effects.map((effect) => effectPlot(effect, output, [Math.min(...values), Math.max(...values)]));
}

/** The pictures of an explanation: the columns, the pairs, and each effect. */
export function plotExplanation(explanation: Explanation): Plot[] {
  return [...columnPlots(explanation), ...effectPlots(explanation)];
}

/** `hits` holds 1 where `event` came true, and 0 elsewhere. */
export function calibrationPlot(hits: Float64Array, chances: Float64Array, event: string): Plot {
  const bins = reliabilityBins(hits, chances), share = { scale: { domain: [0, 1] } };
  const encoding = {
    x: quantity("stated", "Stated probability", share),
    y: quantity("observed", "Share that came true", share),
  };
  return makePlot("Calibration", `Of ${event}; off by ${calibrationError(bins).toFixed(3)} on average`, {
    width: SIDE,
    height: SIDE,
    layer: [
      {
        data: { values: [0, 1].map((end) => ({ stated: end, observed: end })) },
        mark: { type: "line", color: GREY, strokeDash: [4, 4] },
        encoding,
      },
      { data: { values: bins }, mark: { type: "line", point: true }, encoding },
    ],
  });
}
