/** Smaller arrays are cheaper to copy than to share. */
const LEAST_SHARED_BYTES = 2 ** 16;

type ViewClass = new (buffer: SharedArrayBuffer) => ArrayBufferView & { set(values: ArrayBufferView): void };

/**
 * Plain data whose large typed arrays are copied into shared memory. A message then carries only their addresses,
 * where it would be copied twice on each leg of its way to every worker.
 */
export function sharedCopy(value: unknown, copies: Map<object, unknown> = new Map()): unknown {
  if (typeof value !== "object" || value === null || value instanceof Map || value instanceof Set) {
    return value;
  }
  if (copies.has(value)) return copies.get(value);
  if (ArrayBuffer.isView(value)) {
    if (value.byteLength < LEAST_SHARED_BYTES || value.buffer instanceof SharedArrayBuffer) return value;
    const shared = new (value.constructor as ViewClass)(new SharedArrayBuffer(value.byteLength));
    shared.set(value);
    copies.set(value, shared);
    return shared;
  }
  const copy = (Array.isArray(value) ? [...value] : { ...value }) as Record<string, unknown>;
  copies.set(value, copy);
  for (const [key, part] of Object.entries(copy)) copy[key] = sharedCopy(part, copies);
  return copy;
}
