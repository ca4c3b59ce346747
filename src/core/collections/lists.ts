// Typed arrays that grow. Each kind has its own class, so that the engine compiles `push` for one kind of array.
import { withRoom } from "../arrays.ts";

export class IntegerList {
  /** It may have spare room at its end, and is replaced when it grows. */
  values: Int32Array;
  length = 0;

  constructor(room = 64) {
    this.values = new Int32Array(Math.max(1, room));
  }

  /** Returns the position of the new value. */
  push(value: number): number {
    if (this.length === this.values.length) this.values = withRoom(this.values, 2 * this.length);
    this.values[this.length] = value;
    return this.length++;
  }

  /** The values so far, without a copy. */
  toArray(): Int32Array {
    return this.values.subarray(0, this.length);
  }
}

export class DoubleList {
  /** It may have spare room at its end, and is replaced when it grows. */
  values: Float64Array;
  length = 0;

  constructor(room = 64) {
    this.values = new Float64Array(Math.max(1, room));
  }

  /** Returns the position of the new value. */
  push(value: number): number {
    if (this.length === this.values.length) this.values = withRoom(this.values, 2 * this.length);
    this.values[this.length] = value;
    return this.length++;
  }

  /** The values so far, without a copy. */
  toArray(): Float64Array {
    return this.values.subarray(0, this.length);
  }
}

/** Lists of integers, laid end to end. */
export class Runs {
  readonly items: IntegerList;
  readonly #starts: IntegerList;

  /** It starts with room for so many lists and items. */
  constructor(lists = 64, items: number = 2 * lists) {
    this.items = new IntegerList(items);
    this.#starts = new IntegerList(lists + 1);
    this.#starts.push(0);
  }

  /** Ends the list of the items that were pushed since the last call. */
  close(): void {
    this.#starts.push(this.items.length);
  }

  /** Where each list starts, and where the last one ends. */
  starts(): Int32Array {
    return this.#starts.toArray();
  }
}
