/**
 * The parts of `@std/assert` that this project uses, over `node:assert`, for machines that cannot reach JSR.
 *
 * @module
 */
import { deepStrictEqual, fail, notDeepStrictEqual, ok } from "node:assert";

/** Throws unless `condition` is truthy. */
export function assert(condition: unknown, message = "Expected a truthy value"): asserts condition {
  ok(condition, message);
}

/** Throws unless the values are deeply equal. */
export function assertEquals<T>(actual: T, expected: T, message?: string): void {
  if (message === undefined) deepStrictEqual(actual, expected);
  else deepStrictEqual(actual, expected, message);
}

/** Throws if the values are deeply equal. */
export function assertNotEquals<T>(actual: T, expected: T, message?: string): void {
  notDeepStrictEqual(actual, expected, message ?? "Expected the values to differ");
}

/** Throws unless the numbers differ by at most `tolerance`, by default 1e-7 of `expected`. */
export function assertAlmostEquals(actual: number, expected: number, tolerance?: number, message = ""): void {
  const allowed = tolerance ?? (Number.isFinite(expected) ? Math.abs(expected * 1e-7) : 1e-7);
  if (Object.is(actual, expected) || Math.abs(actual - expected) <= allowed) return;
  fail(`Expected ${actual} to be within ${allowed} of ${expected} ${message}`);
}

/** Throws unless `actual` contains `expected`. */
export function assertStringIncludes(actual: string, expected: string, message = ""): void {
  ok(actual.includes(expected), `Expected "${actual}" to contain "${expected}" ${message}`);
}

/** Throws unless `actual` matches `expected`. */
export function assertMatch(actual: string, expected: RegExp, message = ""): void {
  ok(expected.test(actual), `Expected "${actual}" to match ${expected} ${message}`);
}

type ErrorClass<E extends Error> = abstract new (...args: never[]) => E;

function checkError<E extends Error>(error: unknown, kind?: ErrorClass<E>, includes?: string): E {
  if (kind) ok(error instanceof kind, `Expected a ${kind.name}, but got ${error}`);
  if (includes) assertStringIncludes((error as E).message, includes);
  return error as E;
}

/** Returns the error that `action` throws, after checking its class and message. */
export function assertThrows<E extends Error>(
  action: () => unknown,
  kind?: ErrorClass<E>,
  includes?: string,
): E {
  try {
    action();
  } catch (error) {
    return checkError(error, kind, includes);
  }
  fail("Expected the function to throw");
}

/** Returns the error that `action` rejects with, after checking its class and message. */
export function assertRejects<E extends Error>(
  action: () => PromiseLike<unknown>,
  kind?: ErrorClass<E>,
  includes?: string,
): Promise<E> {
  return Promise.resolve(action()).then(
    () => fail("Expected the function to reject"),
    (error: unknown) => checkError(error, kind, includes),
  );
}
