// SMO on the smoothed dual of Bach, Lanckriet and Jordan, "Fast kernel learning using sequential minimal optimization"
// (2004). A phase works on copies of the outputs, without the parked kernels and the variables that have settled.
// The table then takes the new coefficients, which both refreshes the outputs and tests what was left out.
import { pickDoubles, pickIntegers, positionsWhere } from "../../../core/arrays.ts";
import { PEAK_SEARCH } from "../../../core/tolerances.ts";
import { fallOffset, riseOffset } from "../../../linalg/qp/problem.ts";
import { increasingRoot } from "../../../optim/roots.ts";
import { extremeSlopes, oneSidedSlopes } from "../../banks/chunking.ts";
import type { OutputTable } from "../../banks/output_table.ts";
import type { RowSource } from "../../banks/streaming_bank.ts";
import { type DualProgram, slopeOf } from "../../solvers/duals.ts";
import { smoothedNorm } from "./smoothed_norm.ts";

/** The active variables of one program. */
interface Machine {
  readonly program: DualProgram;
  readonly variables: Int32Array;
  readonly points: Int32Array;
  readonly values: Float64Array;
  /** By active kernel. */
  readonly outputs: Float64Array[];
  readonly products: Float64Array;
  /** For a position: its rows of all active kernels, one after another. */
  readonly rows: Map<number, Float64Array>;
}

interface Pair {
  readonly machine: Machine;
  readonly up: number;
  readonly down: number;
  readonly violation: number;
}

export class SmoothedPhase {
  readonly #table: OutputTable;
  readonly #source: RowSource;
  readonly #kernels: Int32Array;
  readonly #smoothing: number;
  readonly #shifts: Float64Array;
  readonly #machines: Machine[];
  /** s_j² for each active kernel. */
  readonly #squares: Float64Array;
  readonly #cacheBytes: number;
  #cached = 0;

  constructor(
    table: OutputTable,
    source: RowSource,
    kernels: Int32Array,
    smoothing: number,
    shifts: Float64Array,
    cacheBytes: number,
  ) {
    const squares = table.quadratics(), { weights } = smoothedNorm(squares.map(Math.sqrt), smoothing, shifts);
    this.#table = table;
    this.#source = source;
    this.#kernels = kernels;
    this.#smoothing = smoothing;
    this.#shifts = pickDoubles(shifts, kernels);
    this.#cacheBytes = cacheBytes;
    this.#squares = pickDoubles(squares, kernels);
    this.#machines = table.programs.map((program, index) => {
      const [rises, falls] = oneSidedSlopes(program, table.values[index], table.products(index, weights));
      const [least, largest] = extremeSlopes(rises, falls), slack = Math.abs(largest - least) || 0;
      const variables = positionsWhere(
        rises.length,
        (i) => rises[i] <= largest + slack || falls[i] >= least - slack,
      );
      return {
        program,
        variables,
        points: pickIntegers(program.points, variables),
        values: pickDoubles(table.values[index], variables),
        outputs: Array.from(kernels, (kernel) => pickDoubles(table.outputs[index][kernel], variables)),
        products: new Float64Array(variables.length),
        rows: new Map(),
      };
    });
  }

  #rowsOf({ points, rows }: Machine, position: number): Float64Array {
    if (rows.has(position)) return rows.get(position)!;
    const { bank } = this.#table, found = new Float64Array(this.#kernels.length * points.length);
    if ((this.#cached += found.byteLength) > this.#cacheBytes) {
      for (const machine of this.#machines) machine.rows.clear();
      this.#cached = found.byteLength;
    }
    this.#source.visitRows(points.subarray(position, position + 1), (kernel, _, row) => {
      const start = this.#kernels.indexOf(kernel) * points.length, scale = bank.scales[kernel];
      for (let i = 0; start >= 0 && i < points.length; i++) found[start + i] = scale * row[points[i]];
    });
    rows.set(position, found);
    return found;
  }

  #worstPair(machine: Machine, weights: Float64Array): Pair {
    const { program, variables, values, outputs, products } = machine, { lower, upper, epsilon } = program;
    let up = -1, down = -1, least = Infinity, largest = -Infinity;
    products.fill(0);
    for (let j = 0; j < outputs.length; j++) {
      for (let i = 0, output = outputs[j], weight = weights[j]; weight > 0 && i < products.length; i++) {
        products[i] += weight * output[i];
      }
    }
    for (let at = 0; at < values.length; at++) {
      const i = variables[at], slope = slopeOf(program, i, values[at], products[at]);
      const rise = slope + riseOffset(values[at], upper[i], epsilon),
        fall = slope + fallOffset(values[at], lower[i], epsilon);
      if (rise < least) [least, up] = [rise, at];
      if (fall > largest) [largest, down] = [fall, at];
    }
    return { machine, up, down, violation: largest - least };
  }

  /** Along a pair, s_j²(t) = s_j² + 2t · rates_j + t² · bends_j, so a trial needs no kernel row. */
  #slopeAlong(rates: Float64Array, bends: Float64Array, step: number): [slope: number, curvature: number] {
    const norms = this.#squares.map((square, j) =>
      Math.sqrt(Math.max(0, square + step * (2 * rates[j] + step * bends[j])))
    );
    const { weights } = smoothedNorm(norms, this.#smoothing, this.#shifts), square = this.#smoothing ** 2;
    let slope = 0, curvature = 0, speeds = 0, active = 0;
    for (let j = 0; j < norms.length; j++) {
      if (weights[j] === 0) continue;
      const rate = rates[j] + step * bends[j], speed = rate / norms[j];
      slope += weights[j] * rate;
      curvature += weights[j] * bends[j] + speed ** 2 * (1 / square - weights[j]);
      speeds += speed;
      active++;
    }
    return [slope, curvature - speeds ** 2 / square / (square + active)];
  }

  /** Returns false if rounding leaves nothing to change. */
  #step({ machine, up, down, violation }: Pair): boolean {
    const { program, variables, values, outputs } = machine, size = values.length;
    const raised = this.#rowsOf(machine, up),
      lowered = this.#rowsOf(machine, down),
      [i, k] = [variables[up], variables[down]];
    const rates = this.#squares.map((_, j) => outputs[j][up] - outputs[j][down]);
    const bends = this.#squares.map((_, j) =>
      Math.max(0, raised[j * size + up] + lowered[j * size + down] - 2 * raised[j * size + down])
    );
    const ridge = program.ridge ? program.ridge[i] + program.ridge[k] : 0,
      rest = -violation - this.#slopeAlong(rates, bends, 0)[0];
    const slopeAt = (step: number): [number, number] => {
      const [slope, curvature] = this.#slopeAlong(rates, bends, step);
      return [slope + rest + ridge * step, curvature + ridge];
    };
    // The slope changes at zero, so a step ends there as it does at a bound.
    const ceiling = values[up] < 0 ? 0 : program.upper[i], floor = values[down] > 0 ? 0 : program.lower[k];
    const room = Math.min(ceiling - values[up], values[down] - floor),
      reach = Math.min(room, violation / ridge);
    const step = slopeAt(reach)[0] <= 0 ? reach : increasingRoot(slopeAt, 0, reach, 0, PEAK_SEARCH);
    if (values[up] + step === values[up] && values[down] - step === values[down]) return false;
    values[up] = step === ceiling - values[up] ? ceiling : values[up] + step;
    values[down] = step === values[down] - floor ? floor : values[down] - step;
    outputs.forEach((output, j) => {
      this.#squares[j] += step * (2 * rates[j] + step * bends[j]);
      for (let at = 0, from = j * size; at < size; at++) {
        output[at] += step * (raised[from + at] - lowered[from + at]);
      }
    });
    return true;
  }

  /** Takes steps until the violation is within the tolerance, and returns how many. */
  solve(tolerance: number, maxSteps: number, shouldStop: () => boolean): number {
    let steps = 0;
    for (
      let turn = 0, idle = 0;
      idle < this.#machines.length && steps < maxSteps && !(turn % 256 === 0 && shouldStop());
      turn++
    ) {
      const { weights } = smoothedNorm(
        this.#squares.map((square) => Math.sqrt(Math.max(0, square))),
        this.#smoothing,
        this.#shifts,
      );
      const pair = this.#worstPair(this.#machines[turn % this.#machines.length], weights);
      [steps, idle] = pair.violation > tolerance && this.#step(pair) ? [steps + 1, 0] : [steps, idle + 1];
    }
    this.#machines.forEach(({ variables, values }, index) => {
      const all = this.#table.values[index].slice();
      variables.forEach((i, at) => all[i] = values[at]);
      this.#table.moveTo(index, all);
    });
    return steps;
  }
}
