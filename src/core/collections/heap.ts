/** A priority queue. The highest priority leaves first, and equal ones leave in the order in which they came. */
export class Heap<Item> {
  // Three parallel arrays, so that sifting reads only numbers.
  readonly #priorities: number[] = [];
  readonly #arrivals: number[] = [];
  readonly #items: Item[] = [];
  /** How many items have ever been pushed. */
  pushed = 0;

  get size(): number {
    return this.#items.length;
  }

  /** The priority of the item that leaves next. */
  get topPriority(): number {
    return this.#priorities[0];
  }

  #place(at: number, item: Item, priority: number, arrival: number): void {
    this.#items[at] = item;
    this.#priorities[at] = priority;
    this.#arrivals[at] = arrival;
  }

  #move(from: number, to: number): void {
    this.#place(to, this.#items[from], this.#priorities[from], this.#arrivals[from]);
  }

  #precedes(at: number, priority: number, arrival: number): boolean {
    const own = this.#priorities[at];
    return own > priority || (own === priority && this.#arrivals[at] < arrival);
  }

  push(item: Item, priority: number): void {
    let at = this.#items.length;
    for (let parent = (at - 1) >> 1; at > 0 && this.#priorities[parent] < priority; parent = (at - 1) >> 1) {
      this.#move(parent, at);
      at = parent;
    }
    this.#place(at, item, priority, this.pushed++);
  }

  /** Removes the first item. The heap must not be empty. */
  pop(): Item {
    const priorities = this.#priorities, arrivals = this.#arrivals, first = this.#items[0];
    const item = this.#items.pop()!;
    const priority = priorities.pop()!;
    const arrival = arrivals.pop()!;
    const size = priorities.length;
    if (size === 0) return first;
    let at = 0;
    for (let child = 1; child < size; child = 2 * at + 1) {
      if (child + 1 < size && this.#precedes(child + 1, priorities[child], arrivals[child])) child++;
      if (!this.#precedes(child, priority, arrival)) break;
      this.#move(child, at);
      at = child;
    }
    this.#place(at, item, priority, arrival);
    return first;
  }
}
