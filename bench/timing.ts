// Apart from support.ts, which needs permissions that the timed processes lack.

/** What some work gives, and the seconds that it takes. */
export function timed<T>(work: () => T): [result: T, seconds: number] {
  const start = performance.now();
  return [work(), (performance.now() - start) / 1000];
}
