// What a model of sequences has learned: logos of its motifs and of single sequences, and the weight of each position.
import { argmax, evenlySpaced, pick, sum, variance } from "../core/arrays.ts";
import { short } from "../core/wording.ts";
import type { Points } from "../kernels/data/points.ts";
import { sequenceTexts } from "../kernels/data/sequences.ts";
import { chemistryOf, spelledAsDna } from "../kernels/strings/alphabets.ts";
import { BASE_ORDER } from "../kernels/strings/words.ts";
import type { Pipeline } from "../methods/pipeline/pipeline.ts";
import {
  explainedBy,
  explainedGroups,
  type ExplainedSequence,
  tallyKmers,
} from "../methods/sequences/importance.ts";
import type { Margin } from "../methods/sequences/margin.ts";
import { findMotifs } from "../methods/sequences/motifs.ts";
import type { Section } from "./report.ts";
import { makePlot, type Plot, quantity, SIDE } from "./spec.ts";

const MOST_SEQUENCES = 1000, MOST_CLASSES = 6, SHOWN_SEQUENCES = 2, SHOWN_KMERS = 10, SHOWN_BASES = 100;
const COLOURS = ["#109648", "#255c99", "#f7b32b", "#d62839"];
/** A letter under this share of the tallest would be a smudge. */
const LEAST_HEIGHT = 0.01;

/** Points of an ellipse in the unit square, between two angles in degrees. */
function arc(from: number, to: number, width: number, height: number): number[] {
  return Array.from({ length: 13 }, (_, i) => (from + (to - from) * i / 12) * Math.PI / 180)
    .flatMap((angle) => [0.5 + width * Math.cos(angle), 0.5 + height * Math.sin(angle)]);
}

/** The polygons of a base's letter in the unit square, each as x and y in turn. */
function outlinesOf(base: number): number[][] {
  const bow = (end: number): number[] => [...arc(40, end, 0.5, 0.5), ...arc(end, 40, 0.28, 0.34)];
  return [
    [[0, 0, 0.38, 1, 0.62, 1, 1, 0, 0.78, 0, 0.5, 0.78, 0.22, 0], [
      0.25,
      0.24,
      0.75,
      0.24,
      0.7,
      0.4,
      0.3,
      0.4,
    ]],
    [bow(320)],
    [bow(355), [0.52, 0.5, 1, 0.5, 1, 0.34, 0.52, 0.34]],
    [[0, 1, 1, 1, 1, 0.83, 0.62, 0.83, 0.62, 0, 0.38, 0, 0.38, 0.83, 0, 0.83]],
  ][base];
}

/** Stacks the four bases of each position by their heights, the tallest outermost and negative ones downwards. */
function plotLogo(
  title: string,
  remark: string,
  heights: readonly (readonly number[])[],
  first: number,
  letterWidth: number,
): Plot {
  const tallest = Math.max(...heights.flat().map(Math.abs)), values: object[] = [];
  heights.forEach((column, position) => {
    const edges = [0, 0];
    for (const base of [0, 1, 2, 3].sort((a, b) => Math.abs(column[a]) - Math.abs(column[b]))) {
      const height = column[base],
        side = Number(height < 0),
        bottom = Math.min(edges[side], edges[side] += height);
      for (const outline of Math.abs(height) > LEAST_HEIGHT * tallest ? outlinesOf(base) : []) {
        for (let at = 0, shape = values.length; at < outline.length; at += 2) {
          const x = first + position - 0.46 + 0.92 * outline[at],
            y = bottom + Math.abs(height) * outline[at + 1];
          values.push({ shape, at, base: BASE_ORDER[base], x, y });
        }
      }
    }
  });
  return makePlot(title, remark, {
    data: { values },
    width: letterWidth * heights.length,
    height: 0.4 * SIDE,
    mark: { type: "line", interpolate: "linear-closed", strokeWidth: 0 },
    encoding: {
      x: quantity("x", "Position", {
        scale: { domain: [first - 0.5, first + heights.length - 0.5], nice: false, zero: false },
        axis: { grid: false, tickMinStep: 1, format: "d" },
      }),
      y: quantity("y", "Importance"),
      fill: { field: "base", scale: { domain: [...BASE_ORDER], range: COLOURS }, legend: null },
      detail: { field: "shape" },
      order: { field: "at", type: "quantitative" },
    },
  });
}

/**
 * A logo of one explained sequence of DNA, in which each base is as tall as its importance. Of a long sequence it shows
 * the 100 bases round the most important one.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { explainSequences, fitSvc, plotImportance } from "@gramkit/gramkit";
 *
 * const model = fitSvc(["TTGACTCATT", "CCGACTCAGG", "TTTTAAAATT", "CCCCGGGGCC"], [1, 1, 0, 0], { kernel: "spectrum" });
 * assertEquals(plotImportance(explainSequences(model, ["AGACTCAA"]).rows[0], "A site").title.text, "A site");
 * ```
 */
export function plotImportance(
  { sequence, importance, value }: ExplainedSequence,
  title = "Importance of each base",
): Plot {
  const start = Math.max(0, Math.min(sequence.length - SHOWN_BASES, argmax(importance) - SHOWN_BASES / 2));
  const bases = spelledAsDna(sequence);
  const heights = importance.slice(start, start + SHOWN_BASES).map((own, i) =>
    Array.from(BASE_ORDER, (base) => base === bases[start + i] ? own : 0)
  );
  return plotLogo(title, `Its score is ${short(value)}`, heights, start + 1, 10);
}

/** How far each position moves the scores, as a share of all. */
function plotPositionShares(rows: readonly ExplainedSequence[], suffix: string): Plot {
  const spreads = Array.from(
    { length: Math.max(...rows.map(({ sequence }) => sequence.length)) },
    (_, at) => Math.sqrt(variance(rows.map(({ importance }) => importance[at] ?? 0))),
  );
  const total = sum(spreads) || 1;
  return makePlot(
    `Weight of each position${suffix}`,
    "The spread of its importance over the sequences, as a share of all",
    {
      data: {
        values: spreads.map((spread, at) => ({ start: at + 0.5, end: at + 1.5, weight: spread / total })),
      },
      width: 2 * SIDE,
      height: 0.5 * SIDE,
      mark: "rect",
      encoding: {
        x: quantity("start", "Position", { scale: { nice: false } }),
        x2: { field: "end" },
        y: quantity("weight", "Weight"),
        y2: { datum: 0 },
      },
    },
  );
}

function plotsOf(margin: Margin, rows: readonly ExplainedSequence[], numbers: Int32Array): Plot[] {
  const suffix = margin.label === undefined ? "" : `, for ${margin.label}`;
  const positions = margin.terms.some(({ kernel }) => kernel.type === "weighted-degree")
    ? [plotPositionShares(rows, suffix)]
    : [];
  if (chemistryOf(margin.basis) !== "bases") return positions;
  const best = [...rows.keys()].sort((a, b) => rows[b].value - rows[a].value).slice(0, SHOWN_SEQUENCES);
  return [
    ...findMotifs(margin, rows).map(({ seed, sites, heights }, i) =>
      plotLogo(
        `Motif ${i + 1}${suffix}`,
        `Sites like ${seed}, in ${sites} of ${rows.length} sequences`,
        heights,
        1,
        19,
      )
    ),
    ...positions,
    ...best.map((row) => plotImportance(rows[row], `Sequence ${numbers[row] + 1}${suffix}`)),
  ];
}

/** The sections of a report, on some sequences or else on those that the model keeps. */
export function sequenceSections(pipeline: Pipeline, given?: Points): Section[] {
  const points = given ?? pipeline.model.expansion.basis;
  const sample = evenlySpaced(points.rows, MOST_SEQUENCES), texts = sequenceTexts(points.selectRows(sample));
  const groups = explainedGroups(pipeline, texts).sort((a, b) => b[1].length - a[1].length).slice(
    0,
    MOST_CLASSES,
  )
    .map(([margin, positions]) =>
      [
        margin,
        explainedBy(margin, pick(texts, positions)),
        positions.map((at) => given ? sample[at] : pipeline.model.expansion.basisRows[sample[at]]),
      ] as const
    );
  const kmers = groups.flatMap(([margin, rows]) => tallyKmers(margin, rows).slice(0, SHOWN_KMERS));
  return [{
    heading: "What it looks for",
    remark: given ? undefined : "These are from the training sequences that the model keeps.",
    plots: groups.flatMap((group) => plotsOf(...group)),
  }, {
    heading: "The top k-mers",
    table: [
      ["K-mer", "Count", "Importance", ...pipeline.classes.length > 0 ? ["For"] : []],
      ...kmers.map((
        { kmer, count, importance, label },
      ) => [kmer, `${count}`, short(importance), ...label === undefined ? [] : [`${label}`]]),
    ],
  }];
}
