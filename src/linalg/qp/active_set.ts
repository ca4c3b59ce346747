import { pickIntegers } from "../../core/arrays.ts";
import { type Arena, padded } from "../simd/arena.ts";
import { SCAN_CHUNK, SCAN_RECORD, SHRINK_SHARE, SMALLEST_CURVATURE, UNIT } from "../simd/layout.ts";
import type { Address } from "../simd/loops.ts";
import { forTraining, type TrainingArena } from "../simd/training.ts";
import type { SquareGram } from "./gram.ts";
import { fallOffset, type QuadraticProgram, riseOffset } from "./problem.ts";
import { RowCache } from "./row_cache.ts";

/** Cost of scanning one variable, in multiply-adds. */
const SCAN_COST = 6;

/** The state of the pair search in one group of variables. */
interface GroupScan {
  /** Where the group lies among the active variables. */
  start: number;
  end: number;
  /** Slope offsets, infinite outside the group, so that a scan of all variables finds only its own. */
  readonly rise: Address;
  readonly fall: Address;
  /** The position whose rise lowers the objective fastest, or −1, and that slope. */
  riser: number;
  slope: number;
  /** By how much the steepest fall exceeds that slope. It is at most zero at the optimum. */
  violation: number;
}

/** Variables set aside together, with what is needed to bring their gradient up to date. */
interface ShrunkLevel {
  readonly dropped: Int32Array;
  readonly active: Int32Array;
  readonly values: Float64Array;
}

/**
 * The variables that SMO is working on, laid out for the vector scans. A position is an index into them; it
 * equals the variable's number until the set shrinks.
 */
export class ActiveSet {
  readonly #arena: TrainingArena;
  readonly #gram: SquareGram;
  readonly #program: QuadraticProgram;
  readonly #values: Float64Array;
  /** The gradient of the smooth part, by variable. It is current only after `restore`. */
  readonly #fullGradient: Float64Array;
  readonly #gradient: Address;
  readonly #diagonal: Address;
  readonly #records: Address;
  readonly #groups: GroupScan[];
  readonly #cache: RowCache;
  readonly #levels: ShrunkLevel[] = [];

  #length = 0;
  #chunks = 0;
  // The pair that `select` chose.
  #group: GroupScan;
  #partner = -1;

  /** Takes over `values` and `gradient`, and keeps them up to date. */
  constructor(
    arena: Arena,
    gram: SquareGram,
    program: QuadraticProgram,
    values: Float64Array,
    gradient: Float64Array,
    cacheBytes: number,
    shrinking: boolean,
  ) {
    const size = values.length, length = padded(size);
    this.#arena = forTraining(arena);
    this.#gram = gram;
    this.#program = program;
    this.#values = values;
    this.#fullGradient = gradient;
    this.#gradient = arena.doubles(length);
    this.#diagonal = arena.doubles(length);
    this.#records = arena.doubles(Math.ceil(length / SCAN_CHUNK) * SCAN_RECORD / 8);
    this.#groups = program.groups.map(() => {
      const rise = arena.doubles(length), fall = arena.doubles(length);
      return { start: 0, end: 0, rise, fall, riser: -1, slope: 0, violation: 0 };
    });
    this.#group = this.#groups[0];
    this.#cache = new RowCache(
      arena,
      gram,
      program.points,
      cacheBytes,
      shrinking,
      (count, test) => this.#worstViolators(count, test),
    );
    this.#layOut();
  }

  get #variables(): Int32Array {
    return this.#cache.variables;
  }

  get size(): number {
    return this.#variables.length;
  }

  get isShrunk(): boolean {
    return this.#levels.length > 0;
  }

  #layOut(): void {
    const { f64 } = this.#arena;
    const variables = this.#variables;
    const { points, groups } = this.#program;
    const length = this.#length = padded(variables.length);
    const gradient = this.#gradient / 8;
    const diagonal = this.#diagonal / 8;
    this.#chunks = Math.ceil(length / SCAN_CHUNK);
    f64.fill(0, gradient + length - UNIT, gradient + length);
    f64.fill(0, diagonal + length - UNIT, diagonal + length);
    let position = 0;
    this.#groups.forEach((group, index) => {
      f64.fill(Infinity, group.rise / 8, group.rise / 8 + length);
      f64.fill(-Infinity, group.fall / 8, group.fall / 8 + length);
      group.start = position;
      for (; position < variables.length && variables[position] < groups[index].end; position++) {
        f64[gradient + position] = this.#fullGradient[variables[position]];
        f64[diagonal + position] = this.#gram.diagonal[points[variables[position]]];
        this.#markLimits(group, position);
      }
      group.end = position;
    });
    for (const group of this.#groups) this.#update(group, this.#diagonal, this.#diagonal, 0);
  }

  #markLimits(group: GroupScan, position: number): void {
    const { f64 } = this.#arena;
    const { lower, upper, epsilon } = this.#program;
    const variable = this.#variables[position];
    f64[(group.rise >>> 3) + position] = riseOffset(this.#values[variable], upper[variable], epsilon);
    f64[(group.fall >>> 3) + position] = fallOffset(this.#values[variable], lower[variable], epsilon);
  }

  /** Moves the gradient by `step` times the difference of two rows, and finds the group's steepest rise. */
  #update(group: GroupScan, raised: Address, lowered: Address, step: number): void {
    const arena = this.#arena;
    const length = this.#length;
    const chunks = this.#chunks;
    const records = this.#records;
    if (chunks === 1) {
      arena.loops.updateGradient(0, 1, length, this.#gradient, group.rise, raised, lowered, step, records);
    } else {
      arena.run(
        "updateGradient",
        chunks,
        length * SCAN_COST,
        length,
        this.#gradient,
        group.rise,
        raised,
        lowered,
        step,
        records,
      );
    }
    const { f64 } = arena;
    let best = records >>> 3;
    for (let chunk = 1, at = best + SCAN_RECORD / 8; chunk < chunks; chunk++, at += SCAN_RECORD / 8) {
      if (f64[at] < f64[best]) best = at;
    }
    group.slope = f64[best];
    group.riser = f64[best + 1] | 0;
  }

  /**
   * Chooses the next pair by the second-order rule of Fan, Chen and Lin ("Working set selection using second
   * order information for training support vector machines", 2005). Returns the largest violation of optimality.
   */
  select(): number {
    const arena = this.#arena;
    const length = this.#length;
    const chunks = this.#chunks;
    const records = this.#records;
    let bestGain = 0, worst = -Infinity;
    this.#partner = -1;
    for (const group of this.#groups) {
      let violation = -Infinity;
      if (group.riser >= 0) {
        const row = this.#cache.row(group.riser);
        const own = arena.f64[(this.#diagonal >>> 3) + group.riser];
        const gradient = this.#gradient;
        const diagonal = this.#diagonal;
        const { fall, slope } = group;
        if (chunks === 1) {
          arena.loops.findPartner(0, 1, length, gradient, fall, diagonal, row, slope, own, records);
        } else {
          arena.run(
            "findPartner",
            chunks,
            length * SCAN_COST,
            length,
            gradient,
            fall,
            diagonal,
            row,
            slope,
            own,
            records,
          );
        }
        const { f64 } = arena;
        for (let chunk = 0, at = records >>> 3; chunk < chunks; chunk++, at += SCAN_RECORD / 8) {
          if (f64[at + 2] > violation) violation = f64[at + 2];
          if (f64[at] > bestGain) {
            bestGain = f64[at];
            this.#partner = f64[at + 1] | 0;
            this.#group = group;
          }
        }
      }
      group.violation = violation;
      if (violation > worst) worst = violation;
    }
    return worst;
  }

  /** Minimises over the chosen pair. Returns false if rounding leaves nothing to change. */
  step(): boolean {
    const group = this.#group, up = group.riser, down = this.#partner;
    if (down < 0) return false;
    const raised = this.#cache.row(up), lowered = this.#cache.row(down);
    const { f64 } = this.#arena;
    const values = this.#values;
    const i = this.#variables[up];
    const j = this.#variables[down];
    const diagonal = this.#diagonal >>> 3;
    const curvature = f64[diagonal + up] + f64[diagonal + down] - 2 * f64[(raised >>> 3) + down];
    const descent = f64[(this.#gradient >>> 3) + down] + f64[(group.fall >>> 3) + down] - group.slope;
    // The slope changes at zero, so a step ends there as it does at a bound.
    const before = values[i], partnerBefore = values[j];
    const ceiling = before < 0 ? 0 : this.#program.upper[i];
    const floor = partnerBefore > 0 ? 0 : this.#program.lower[j];
    const step = Math.min(
      descent / Math.max(curvature, SMALLEST_CURVATURE),
      ceiling - before,
      partnerBefore - floor,
    );
    values[i] = landed(before, before + step, ceiling);
    values[j] = landed(partnerBefore, partnerBefore - step, floor);
    if (values[i] === before && values[j] === partnerBefore) return false;
    this.#markLimits(group, up);
    this.#markLimits(group, down);
    for (let index = 0; index < this.#groups.length; index++) {
      this.#update(this.#groups[index], raised, lowered, index === 0 ? step : 0);
    }
    if (values[i] === ceiling) this.#cache.settle(up);
    if (values[j] === floor) this.#cache.settle(down);
    return true;
  }

  /** The candidates that would gain most from rising, and those that would gain most from falling. */
  #worstViolators(count: number, isCandidate: (position: number) => boolean): number[] {
    const { f64 } = this.#arena;
    const gradient = this.#gradient >>> 3;
    const chosen = new Set<number>();
    const quota = Math.ceil(count / 2 / this.#groups.length);
    for (const { start, end, rise, fall, slope, violation } of this.#groups) {
      const middle = slope + violation / 2;
      for (const [offsets, sign] of [[rise >>> 3, -1], [fall >>> 3, 1]]) {
        const best: { position: number; excess: number }[] = [];
        for (let position = start, least = 0; position < end; position++) {
          const excess = sign * (f64[gradient + position] + f64[offsets + position] - middle);
          if (!(excess > least && isCandidate(position))) continue;
          best.splice(best.findLastIndex((entry) => entry.excess >= excess) + 1, 0, { position, excess });
          if (best.length > quota) least = best.pop()!.excess;
        }
        for (const { position } of best) chosen.add(position);
      }
    }
    return [...chosen].slice(0, count);
  }

  #saveGradient(): void {
    const { f64 } = this.#arena;
    const variables = this.#variables;
    const gradient = this.#gradient / 8;
    for (let position = 0; position < variables.length; position++) {
      this.#fullGradient[variables[position]] = f64[gradient + position];
    }
  }

  /** Sets aside variables that are in no violating pair, if there are enough. Call it right after `select`. */
  shrink(): boolean {
    const { f64 } = this.#arena;
    const variables = this.#variables;
    const gradient = this.#gradient / 8;
    // Positions that stay fill this from the front, and the others from the back.
    const order = new Int32Array(variables.length);
    let keptCount = 0, back = order.length;
    for (const { start, end, rise, fall, slope, violation } of this.#groups) {
      for (let position = start; position < end; position++) {
        const value = f64[gradient + position];
        const stays = value + f64[(rise >>> 3) + position] <= slope + violation ||
          value + f64[(fall >>> 3) + position] >= slope;
        order[stays ? keptCount++ : --back] = position;
      }
    }
    if (keptCount > SHRINK_SHARE * variables.length || keptCount === 0) return false;
    const kept = order.subarray(0, keptCount);
    const dropped = pickIntegers(variables, order.subarray(keptCount).reverse());
    this.#saveGradient();
    this.#cache.narrow(kept);
    const values = new Float64Array(keptCount);
    for (let position = 0; position < keptCount; position++) {
      values[position] = this.#values[this.#variables[position]];
    }
    this.#levels.push({ dropped, active: this.#variables, values });
    this.#layOut();
    return true;
  }

  /** Makes every variable active again, with its gradient up to date. */
  restore(): void {
    this.#saveGradient();
    if (!this.isShrunk) return;
    this.#cache.widen();
    for (const { dropped, active, values: changes } of this.#levels.splice(0)) {
      for (let i = 0; i < active.length; i++) changes[i] = this.#values[active[i]] - changes[i];
      const moved = this.#cache.multiply(active, changes, dropped);
      for (let i = 0; i < dropped.length; i++) this.#fullGradient[dropped[i]] += moved[i];
    }

    this.#layOut();
  }
}

/** The value after a step, put exactly on its limit if only rounding keeps it off. */
function landed(before: number, after: number, limit: number): number {
  return Math.abs(limit - after) <= 4 * Number.EPSILON * Math.max(Math.abs(before), Math.abs(limit))
    ? limit
    : after;
}
