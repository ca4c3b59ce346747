// Lazy steps over iterables. Node 20 has no iterator helpers.

export function* mapped<From, To>(
  items: Iterable<From>,
  change: (item: From, index: number) => To,
): Generator<To> {
  let index = 0;
  for (const item of items) yield change(item, index++);
}

export function* flatMapped<From, To>(
  items: Iterable<From>,
  expand: (item: From, index: number) => Iterable<To>,
): Generator<To> {
  for (const part of mapped(items, expand)) yield* part;
}

/**
 * Hands the items to `make` in lists, which end before an item for which `isFull` holds. Each result goes to `onBatch`
 * but the last, which is returned. Its list is empty only if there are no items.
 */
export function inBatches<Item, Result>(
  items: Iterable<Item>,
  isFull: (batch: readonly Item[], next: Item) => boolean,
  make: (batch: Item[], isLast: boolean) => Result,
  onBatch: (result: Result) => void,
): Result {
  let batch: Item[] = [];
  for (const item of items) {
    if (batch.length > 0 && isFull(batch, item)) {
      onBatch(make(batch, false));
      batch = [];
    }
    batch.push(item);
  }
  return make(batch, true);
}
