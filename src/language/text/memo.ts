/** Enough for the common words of any text, in some tens of megabytes. */
const MOST_ENTRIES = 50_000;

/** Remembers results by key, and forgets them all when there are too many. */
export class Memo<Value> {
  readonly #values = new Map<string, Value>();

  get(key: string, compute: () => Value): Value {
    let value = this.#values.get(key);
    if (value !== undefined) return value;
    if (this.#values.size === MOST_ENTRIES) this.#values.clear();
    this.#values.set(key, value = compute());
    return value;
  }
}
