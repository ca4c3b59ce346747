// Chunking, as in Sonnenburg, Rätsch, Schäfer and Schölkopf (2006): solve for a few variables, and then bring every
// kernel's outputs up to date in one call, which linadd does without kernel rows.
import { joinIntegers, pickDoubles, pickIntegers, positionsWhere, range, sum } from "../../core/arrays.ts";
import { type Run, shareOfDescent } from "../../core/progress.ts";
import { type Outcome, relativeGap } from "../../core/report.ts";
import { SUM_ERROR } from "../../core/tolerances.ts";
import { fallOffset, feasibleStart, riseOffset } from "../../linalg/qp/problem.ts";
import type { SmoSettings, SmoSolution } from "../../linalg/qp/smo.ts";
import type { Arena } from "../../linalg/simd/arena.ts";
import { assessDual, type DualProgram, slopeOf, solveDual } from "../solvers/duals.ts";
import { innerGapOf, type InnerProblem } from "../solvers/saddle.ts";
import { OutputTable } from "./output_table.ts";
import type { KernelBank } from "./streaming_bank.ts";

/** A chunk is solved until its violation is this share of the whole problem's. */
const CHUNK_SHARE = 0.1;

/** The paper's 42 variables, or more where a pass over all rows costs more than solving for them does. */
export function usualChunkSize(variables: number): number {
  return Math.max(42, Math.min(2000, Math.round(variables / 40)));
}

/** The slope of the objective when each variable rises, and when it falls. */
export function oneSidedSlopes(
  program: DualProgram,
  values: Float64Array,
  products: Float64Array,
): [rises: Float64Array, falls: Float64Array] {
  const { lower, upper, epsilon } = program, rises = new Float64Array(values.length), falls = rises.slice();
  for (let i = 0; i < values.length; i++) {
    const slope = slopeOf(program, i, values[i], products[i]);
    rises[i] = slope + riseOffset(values[i], upper[i], epsilon);
    falls[i] = slope + fallOffset(values[i], lower[i], epsilon);
  }
  return [rises, falls];
}

/** The least slope of a rise and the largest of a fall. The program is solved when the first is not below the second. */
export function extremeSlopes(rises: Float64Array, falls: Float64Array): [least: number, largest: number] {
  let least = Infinity, largest = -Infinity;
  for (let i = 0; i < rises.length; i++) {
    if (rises[i] < least) least = rises[i];
    if (falls[i] > largest) largest = falls[i];
  }
  return [least, largest];
}

interface GroupSlopes {
  /** The group's first variable. */
  readonly start: number;
  readonly rises: Float64Array;
  readonly falls: Float64Array;
  readonly least: number;
  readonly largest: number;
}

/** The one-sided slopes of each group of variables, with their extremes. */
export function slopesByGroup(
  program: DualProgram,
  values: Float64Array,
  products: Float64Array,
): GroupSlopes[] {
  const slopes = oneSidedSlopes(program, values, products);
  return program.groups.map(({ end }, group, groups) => {
    const start = groups[group - 1]?.end ?? 0;
    const [rises, falls] = slopes.map((side) => side.subarray(start, end));
    const [least, largest] = extremeSlopes(rises, falls);
    return { start, rises, falls, least, largest };
  });
}

/** Up to `count` positions of the least values, among those below `limit`. */
function leastPositions(values: Float64Array, limit: number, count: number): Int32Array {
  const below = positionsWhere(values.length, (i) => values[i] < limit);
  if (below.length <= count) return below;
  const threshold = pickDoubles(values, below).sort()[count - 1];
  const clear = below.filter((i) => values[i] < threshold);
  return joinIntegers(clear, below.filter((i) => values[i] === threshold).subarray(0, count - clear.length));
}

class Chunker {
  readonly table: OutputTable;
  readonly #arena: Arena;
  readonly #size?: number;
  readonly #cacheBytes: number;
  /** Each program's latest violators. They stay for one more chunk, which prevents zigzag. */
  readonly #recent: number[][];

  constructor(arena: Arena, table: OutputTable, size: number | undefined, cacheBytes: number) {
    this.#arena = arena;
    this.table = table;
    this.#size = size;
    this.#cacheBytes = cacheBytes;
    this.#recent = table.programs.map(() => []);
  }

  /** The largest violation, and the worst violators on either side in each group. */
  #violators(index: number, products: Float64Array): [violation: number, variables: number[]] {
    const program = this.table.programs[index], { groups, points } = program;
    const slopes = slopesByGroup(program, this.table.values[index], products);
    const quota = Math.ceil((this.#size ?? usualChunkSize(points.length)) / 4 / groups.length);
    let violation = 0;
    const variables = slopes.flatMap(({ start, rises, falls, least, largest }) => {
      violation = Math.max(violation, largest - least);
      return [
        ...leastPositions(rises, largest, quota),
        ...leastPositions(falls.map((slope) => -slope), -least, quota),
      ].map((i) => start + i);
    });
    return [violation, variables];
  }

  /** Solves one chunk unless the violation is within the tolerance. Returns that violation, and whether anything moved. */
  step(
    index: number,
    weights: Float64Array,
    tolerance: number,
    run: Run,
  ): [violation: number, moved: boolean] {
    const { table } = this, whole = table.programs[index], products = table.products(index, weights);
    const [violation, violators] = this.#violators(index, products);
    if (!(violation > tolerance)) return [violation, false];
    const chunk = Int32Array.from(new Set([...violators, ...this.#recent[index]])).sort();
    const values = pickDoubles(table.values[index], chunk), points = pickIntegers(whole.points, chunk);
    const ends = whole.groups.map(({ end }) => chunk.findLastIndex((i) => i < end) + 1);
    const program: DualProgram = {
      points: table.bank.among ? range(chunk.length) : points,
      epsilon: whole.epsilon,
      linear: pickDoubles(whole.linear, chunk),
      lower: pickDoubles(whole.lower, chunk),
      upper: pickDoubles(whole.upper, chunk),
      ridge: whole.ridge && pickDoubles(whole.ridge, chunk),
      groups: ends.map((end, group) => ({ end, sum: sum(values.subarray(ends[group - 1] ?? 0, end)) })),
    };
    const settings = {
      tolerance: Math.max(tolerance / 2, CHUNK_SHARE * violation),
      cacheBytes: this.#cacheBytes,
      shrinking: false,
    };
    // The products of all variables give the right slopes, and the chunk's own objective is never read.
    const solved = this.#arena.scope(() => {
      const gram = table.bank.among?.(weights, points) ?? table.bank.combination(weights);
      return solveDual(this.#arena, gram, program, settings, run, {
        values,
        products: pickDoubles(products, chunk),
      });
    });
    const moved = table.values[index].slice();
    chunk.forEach((i, at) => moved[i] = solved.values[at]);
    table.moveTo(index, moved);
    this.#recent[index] = violators;
    return [violation, solved.iterations > 0];
  }
}

/** Solves one program for the only kernel of a bank. Its iterations are chunks. */
export function solveInChunks(
  arena: Arena,
  bank: KernelBank,
  program: DualProgram,
  settings: SmoSettings & { readonly chunkSize?: number },
  run: Run,
  guess?: Float64Array,
): SmoSolution {
  const table = new OutputTable(bank, [program], guess && [guess]), weights = Float64Array.of(1);
  const chunker = new Chunker(arena, table, settings.chunkSize, settings.cacheBytes);
  const { maxGap = Infinity, maxIterations = Math.max(1e5, program.points.length) } = settings;
  const solution = (iterations: number, outcome: Outcome): SmoSolution => {
    const [values] = table.values, products = table.products(0, weights);
    return { ...assessDual(program, values, products), values, products, iterations, outcome };
  };
  for (let iterations = 0, { tolerance } = settings, first = 0;; iterations++) {
    const [violation, moved] = chunker.step(0, weights, tolerance, run.part(0, 0));
    if (!moved) {
      const found = solution(iterations + 1, violation > tolerance ? "precision" : "converged");
      const excess = relativeGap(found.objective, found.gap) / maxGap;
      if (!(excess > 1) || violation > tolerance || violation <= 0) return found;
      tolerance = violation / Math.min(100, 2 * excess);
    }
    if (run.shouldStop(shareOfDescent(first ||= violation, violation, tolerance))) {
      return solution(iterations + 1, "stopped");
    }
    if (iterations + 1 >= maxIterations) return solution(iterations + 1, "iterations");
  }
}

/** Chunks that one call may take when the weights have stopped changing. */
const MAX_CHUNKS = 100_000;

/**
 * The interleaved algorithm: the weights move after every chunk, since any feasible coefficients give a valid cut.
 * While they stay as they are, the chunks go on until the inner gap has halved.
 */
export function interleavedChunks(
  arena: Arena,
  bank: KernelBank,
  programs: readonly DualProgram[],
  size: number | undefined,
  cacheBytes: number,
): InnerProblem {
  const table = new OutputTable(bank, programs), chunker = new Chunker(arena, table, size, cacheBytes);
  let last: { weights: Float64Array; gap: number } | undefined;
  return ({ weights, coefficients }, allowed, run) => {
    // A mixture of cuts changes every coefficient, which pays only once they have settled.
    if (!last || last.gap <= allowed) {
      coefficients?.forEach((guess, index) => table.moveTo(index, feasibleStart(programs[index], guess)));
    }
    const goal = last?.weights.every((weight, k) => Math.abs(weight - weights[k]) < SUM_ERROR)
      ? Math.min(allowed, last.gap / 2)
      : Infinity;
    for (let chunks = 1;; chunks++) {
      const moved = programs.filter((_, index) => chunker.step(index, weights, 0, run)[1]).length > 0;
      const point = table.pointAt(weights);
      last = { weights, gap: innerGapOf(point.solutions) };
      if (last.gap <= goal || !moved || chunks === MAX_CHUNKS || run.shouldStop(0)) return point;
    }
  };
}
