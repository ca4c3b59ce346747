import { assert } from "@std/assert";

/** Checks a gradient against central differences of `valueAt`, to a share of its largest entry. */
export function assertGradient(valueAt, x, gradient, { step = 1e-5, tolerance = 1e-6, context = "" } = {}) {
  const size = Math.max(...gradient.map(Math.abs));
  assert(size > 0, `${context}: the gradient is zero`);
  x.forEach((value, k) => {
    const slope = (valueAt(x.with(k, value + step)) - valueAt(x.with(k, value - step))) / (2 * step);
    assert(
      Math.abs(slope - gradient[k]) <= tolerance * size,
      `${context} [${k}]: ${gradient[k]} against ${slope}`,
    );
  });
}
