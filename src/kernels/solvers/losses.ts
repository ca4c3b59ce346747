// The losses of Sonnenburg, Rätsch, Schäfer and Schölkopf, "Large scale multiple kernel learning" (2006), as duals.
import { scaled } from "../../core/arrays.ts";
import { choices, type Domain } from "../../core/domains.ts";
import { OptionError } from "../../core/errors.ts";
import type { QuadraticProgram } from "../../linalg/qp/problem.ts";
import { type DualProgram, UNBOUNDED } from "./duals.ts";

/** A loss of your own whose conjugate is strictly convex. In classification the targets are −1 and 1. */
export interface SmoothLoss {
  /** The loss of an output. */
  value(output: number, target: number): number;
  /** The ends of the open range of the loss's slopes, which has 0 inside or at an end. They may be infinite. */
  slopes(target: number): readonly [low: number, high: number];
  /** The largest value of `slope · output − loss` over all outputs, and its two derivatives in the slope. */
  conjugate(slope: number, target: number): readonly [value: number, first: number, second: number];
}

/** The losses of a classifier with margin m: max(0, 1 − m), half its square, (1 − m)², log(1 + e⁻ᵐ), and a rounded hinge. */
export type ClassifierLoss = "hinge" | "squared-hinge" | "squared" | "logistic" | "smooth-hinge" | SmoothLoss;
/** The losses of a regression with error e: max(0, |e| − epsilon) and e². */
export type RegressorLoss = "epsilon-insensitive" | "squared" | SmoothLoss;

/** Slopes stay this share of their range inside it, where a conjugate's derivatives are finite. */
const EDGE = 1e-14;

export function lossDomain(...names: string[]): Domain {
  const named = choices(...names);
  const isOwn = (loss: unknown): boolean =>
    ["value", "slopes", "conjugate"].every((part) =>
      typeof (loss as Record<string, unknown>)?.[part] === "function"
    );
  return { ...named, accepts: (loss) => named.accepts(loss) || isOwn(loss) };
}

/** The loss log(1 + exp(sharpness · (margin − y f))) / sharpness, whose conjugate is an entropy. */
function softLoss(margin: number, sharpness: number): SmoothLoss {
  return {
    value(output, target): number {
      const shortfall = sharpness * (margin - target * output);
      return (Math.max(0, shortfall) + Math.log1p(Math.exp(-Math.abs(shortfall)))) / sharpness;
    },
    slopes: (target) => target > 0 ? [-1, 0] : [0, 1],
    conjugate(slope, target): [number, number, number] {
      const p = -target * slope, [own, other] = [Math.log(p), Math.log1p(-p)];
      return [
        (p * own + (1 - p) * other) / sharpness - margin * p,
        target * (margin - (own - other) / sharpness),
        1 / (sharpness * p * (1 - p)),
      ];
    },
  };
}

export function smoothLossOf(loss: "logistic" | "smooth-hinge" | SmoothLoss, sharpness = 10): SmoothLoss {
  return loss === "logistic" ? softLoss(0, 1) : loss === "smooth-hinge" ? softLoss(1, sharpness) : loss;
}

/** The checked conjugate, at a slope that is kept inside its range. */
export function conjugateInside(
  loss: SmoothLoss,
  slope: number,
  target: number,
  [low, high]: readonly [number, number],
): ReturnType<SmoothLoss["conjugate"]> {
  const edge = EDGE * (high - low < Infinity ? high - low : 1);
  const conjugate = loss.conjugate(Math.min(high - edge, Math.max(low + edge, slope)), target);
  if (conjugate[2] > 0 && Number.isFinite(conjugate[0] + conjugate[1])) return conjugate;
  throw new RangeError(
    `Cannot use the loss: its conjugate at ${slope} is ${
      conjugate.join(", ")
    }, expected finite numbers, the last above 0`,
  );
}

function smoothProgram(
  program: QuadraticProgram,
  targets: Float64Array,
  costs: Float64Array,
  loss: SmoothLoss,
): DualProgram {
  const ranges = Array.from(targets, (target) => loss.slopes(target));
  const bad = ranges.find(([low, high]) => !(low <= 0 && high >= 0 && low < high));
  if (bad) {
    throw new OptionError(
      `Cannot use the loss: its slopes run from ${bad[0]} to ${bad[1]}, expected a range that reaches 0`,
    );
  }
  return {
    ...program,
    linear: new Float64Array(targets.length),
    epsilon: 0,
    lower: costs.map((cost, i) => 0 - cost * ranges[i][1]),
    upper: costs.map((cost, i) => 0 - cost * ranges[i][0]),
    smooth: {
      loss: (i, output) => costs[i] * loss.value(output, targets[i]),
      term(i, value): [number, number, number] {
        const [term, first, second] = conjugateInside(loss, -value / costs[i], targets[i], ranges[i]);
        return [costs[i] * term, -first, second / costs[i]];
      },
    },
  };
}

/** Changes the loss of a C-SVC or epsilon-SVR program, whose bounds give each row's cost and whose linear term its target. */
export function withLoss(
  program: QuadraticProgram,
  loss: ClassifierLoss | RegressorLoss,
  sharpness?: number,
): DualProgram {
  const { lower, upper, linear } = program;
  if (loss === "hinge" || loss === "epsilon-insensitive") return program;
  const costs = upper.map((bound, i) => Math.max(bound, -lower[i]));
  if (loss === "squared-hinge") {
    const opened = (bound: number): number => Math.sign(bound) * UNBOUNDED;
    return {
      ...program,
      lower: lower.map(opened),
      upper: upper.map(opened),
      ridge: costs.map((cost) => 1 / cost),
    };
  }
  if (loss === "squared") {
    const open = costs.map(() => UNBOUNDED);
    return {
      ...program,
      epsilon: 0,
      lower: scaled(open, -1),
      upper: open,
      ridge: costs.map((cost) => 0.5 / cost),
    };
  }
  return smoothProgram(program, scaled(linear, -1), costs, smoothLossOf(loss, sharpness));
}
