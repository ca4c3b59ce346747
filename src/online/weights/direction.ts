import { nonzeroPositions, pickDoubles, pickIntegers } from "../../core/arrays.ts";
import type { Example, Problem } from "./problem.ts";
import type { SparseVector } from "./sparse_vector.ts";

const FIRST_ROOM = 1024;

/** A sum of parts' features, which costs what it touches however many weights there are. */
export class Direction {
  readonly #problem: Problem<unknown>;
  #indices: Int32Array = new Int32Array(FIRST_ROOM);
  #values: Float64Array = new Float64Array(FIRST_ROOM);
  /** Open addressing, by weight. A slot is a place in `touched` plus 1. It stays in the cache, as the weights do not. */
  #slots = new Int32Array(2 * FIRST_ROOM);
  #slotOf: Int32Array = new Int32Array(FIRST_ROOM);
  #count = 0;
  /** The offsets of a site that have an amount. */
  #busy = new Int32Array(0);

  constructor(problem: Problem<unknown>) {
    this.#problem = problem;
  }

  /** The weights that may be nonzero, each once. */
  get touched(): Int32Array {
    return this.#indices.subarray(0, this.#count);
  }

  /** The entry of each of them. */
  get values(): Float64Array {
    return this.#values.subarray(0, this.#count);
  }

  clear(): this {
    for (let i = 0; i < this.#count; i++) this.#slots[this.#slotOf[i]] = 0;
    this.#count = 0;
    return this;
  }

  #put(weight: number, amount: number): void {
    if (this.#count === this.#indices.length) this.#grow();
    const slots = this.#slots, mask = slots.length - 1;
    let slot = Math.imul(weight, 0x9e3779b1) >>> Math.clz32(mask);
    for (; slots[slot] !== 0; slot = slot + 1 & mask) {
      if (this.#indices[slots[slot] - 1] !== weight) continue;
      this.#values[slots[slot] - 1] += amount;
      return;
    }
    this.#indices[this.#count] = weight;
    this.#values[this.#count] = amount;
    this.#slotOf[this.#count] = slot;
    slots[slot] = ++this.#count;
  }

  #grow(): void {
    const indices = this.#indices, values = this.#values, room = 2 * indices.length;
    this.#indices = new Int32Array(room);
    this.#values = new Float64Array(room);
    this.#slotOf = new Int32Array(room);
    this.#slots = new Int32Array(2 * room);
    this.#count = 0;
    this.addVector(1, { indices, values });
  }

  addVector(factor: number, { indices, values }: SparseVector): this {
    for (let i = 0; i < indices.length; i++) this.#put(indices[i], factor * values[i]);
    return this;
  }

  /** Adds the features of each part, times its amount. */
  add({ sites, positions }: Example, amounts: Float64Array): this {
    const { layout: { rowStarts, offsets }, kernels } = this.#problem;
    const { firstParts, widths, starts, attributes, values } = sites;
    for (let site = 0; site < firstParts.length; site++) {
      const first = firstParts[site], width = widths[site];
      let busy = 0;
      if (width > this.#busy.length) this.#busy = new Int32Array(width);
      for (let offset = 0; offset < width; offset++) {
        if (amounts[first + offset] !== 0) this.#busy[busy++] = offset;
      }
      for (let at = starts[site]; busy > 0 && at < starts[site + 1]; at++) {
        const value = values ? values[at] : 1;
        const start = rowStarts[attributes[at]];
        const end = rowStarts[attributes[at] + 1];
        if (end - start === width) {
          for (let i = 0; i < busy; i++) {
            this.#put(start + this.#busy[i], value * amounts[first + this.#busy[i]]);
          }
          continue;
        }
        for (let k = start; k < end; k++) {
          if (amounts[first + offsets[k]] !== 0) this.#put(k, value * amounts[first + offsets[k]]);
        }
      }
    }
    for (const { firstWeight, labelCount } of kernels) {
      const first = firstWeight + positions!.first * labelCount;
      for (let part = 0; part < positions!.count * labelCount; part++) {
        if (amounts[part] !== 0) this.#put(first + part, amounts[part]);
      }
    }
    return this;
  }

  /** A copy of the nonzero entries. */
  toSparse(): SparseVector {
    const { touched, values } = this,
      places = nonzeroPositions(values).sort((a, b) => touched[a] - touched[b]);
    return { indices: pickIntegers(touched, places), values: pickDoubles(values, places) };
  }
}
