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
 * Hands the items to `take` in lists, and gives what it makes of the last, which is empty only if there are no items. A
 * list ends before an item for which `isFull` holds.
 */
export function inBatches<Item, Result>(
  items: Iterable<Item>,
  isFull: (batch: readonly Item[], next: Item) => boolean,
  take: (batch: Item[], isLast: boolean) => Result,
): Result {
  let batch: Item[] = [];
  for (const item of items) {
    if (batch.length > 0 && isFull(batch, item)) {
      take(batch, false);
      batch = [];
    }
    batch.push(item);
  }
  return take(batch, true);
}
