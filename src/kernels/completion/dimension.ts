// The Wishart density, and the estimate of its degrees of freedom r, which is the dimension of the feature space.
import { logGamma, logLessDigamma } from "../../core/special_functions.ts";
import { EXACT_SEARCH } from "../../core/tolerances.ts";
import { increasingRoot } from "../../optim/roots.ts";

/** A larger dimension cannot be told from an infinite one in double precision. */
const LARGEST = 1e13;

/** How far the mean log-determinant of a Wishart matrix W(r, Σ/r) of this order lies below that of Σ. */
export function logDeterminantBias(order: number, r: number): number {
  let bias = 0;
  for (let j = 0; j < order && r < Infinity; j++) bias += logLessDigamma((r - j) / 2) - Math.log1p(-j / r);
  return bias;
}

/** The log density of X under W(r, S), from log|X|, log|S| and tr(S⁻¹X). */
export function logWishart(order: number, r: number, logX: number, logS: number, trace: number): number {
  let normaliser = order * (r * Math.LN2 / 2 + (order - 1) * Math.log(Math.PI) / 4);
  for (let j = 0; j < order; j++) normaliser += logGamma((r - j) / 2);
  return ((r - order - 1) * logX - r * logS - trace) / 2 - normaliser;
}

/** What the prior W(ηr + n + 1, (ηrΘ)⁻¹) on Σ⁻¹ adds to twice the slope of the log posterior in r. */
function priorSlope(order: number, eta: number, r: number): number {
  if (eta === 0) return 0;
  const excess = (order + 1) / (eta * r);
  return eta * (logDeterminantBias(order, eta * r + order + 1) + order * (excess - Math.log1p(excess)));
}

/**
 * The r above n − 1 at which a matrix of order `seen` and the prior explain a `misfit`, which is a sum of divergences.
 * The left side falls with r. Without any misfit r is infinite.
 */
export function dimensionFor(misfit: number, seen: number, order: number, eta: number): number {
  const shortfall = (r: number): number => misfit - logDeterminantBias(seen, r) - priorSlope(order, eta, r);
  let high = 2 * order;
  while (shortfall(high) < 0) if ((high *= 2) > LARGEST) return Infinity;
  return increasingRoot(
    (r) => [shortfall(r)],
    high > 2 * order ? high / 2 : order - 1,
    high,
    undefined,
    EXACT_SEARCH,
  );
}
