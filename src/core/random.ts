/**
 * Seeded random numbers (the xoshiro128** generator of Blackman and Vigna), the same in every runtime.
 *
 * @example
 * ```ts
 * import { assertEquals } from "@std/assert";
 * import { Random } from "@gramkit/gramkit";
 *
 * assertEquals(new Random(7).permutation(5), new Random(7).permutation(5));
 * ```
 */
export class Random {
  readonly #state = new Uint32Array(4);

  /** Takes any whole number as the seed. */
  constructor(seed = 0) {
    if (!Number.isSafeInteger(seed)) {
      throw new RangeError(`Cannot seed a generator: found ${seed}, expected a whole number`);
    }
    // Each word is hashed apart, so that neighbouring seeds give unrelated streams.
    for (let word = 0; word < 4; word++) {
      let mixed = (seed + Math.imul(word + 1, 0x9e3779b9)) ^
        Math.imul(Math.floor(seed / 2 ** 32), 2 * word + 1);
      mixed = Math.imul(mixed ^ (mixed >>> 16), 0x85ebca6b);
      mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
      this.#state[word] = mixed ^ (mixed >>> 16);
    }
  }

  #nextWord(): number {
    const state = this.#state;
    const scaled = Math.imul(state[1], 5);
    const shifted = state[1] << 9;
    state[2] ^= state[0];
    state[3] ^= state[1];
    state[1] ^= state[2];
    state[0] ^= state[3];
    state[2] ^= shifted;
    state[3] = (state[3] << 11) | (state[3] >>> 21);
    return Math.imul((scaled << 7) | (scaled >>> 25), 9) >>> 0;
  }

  /** A number from 0 up to, but not including, 1. */
  uniform(): number {
    return ((this.#nextWord() >>> 5) * 2 ** 26 + (this.#nextWord() >>> 6)) / 2 ** 53;
  }

  /** A whole number from 0 up to, but not including, `bound`. */
  integer(bound: number): number {
    return Math.floor(this.uniform() * bound);
  }

  /** A draw from the standard normal distribution. */
  normal(): number {
    return Math.sqrt(-2 * Math.log(1 - this.uniform())) * Math.cos(2 * Math.PI * this.uniform());
  }

  /** The whole numbers below `count`, in random order. */
  permutation(count: number): Int32Array {
    const order = new Int32Array(count);
    for (let i = 0; i < count; i++) {
      const j = this.integer(i + 1);
      order[i] = order[j];
      order[j] = i;
    }
    return order;
  }
}
