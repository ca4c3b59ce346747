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
