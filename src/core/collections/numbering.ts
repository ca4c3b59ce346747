/** Numbers keys from 0, in the order in which they are first seen. */
export class Numbering<Key> {
  readonly #numbers = new Map<Key, number>();
  /** The keys by number. */
  readonly keys: Key[] = [];

  /** The number of a key, which is new if the key is. */
  add(key: Key): number {
    let number = this.#numbers.get(key);
    if (number === undefined) this.#numbers.set(key, number = this.keys.push(key) - 1);
    return number;
  }

  /** The number of a key that has one. */
  find(key: Key): number | undefined {
    return this.#numbers.get(key);
  }
}
