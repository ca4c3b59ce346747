// The tolerances that many engines share. One that serves a single algorithm is named in that algorithm's file.

// How much of a value, or of the largest of some values, may be rounding. A double has 16 digits.
/** After a few operations. */
export const LAST_DIGITS = 1e-15;
/** After a sum of some tens of terms. */
export const SHORT_SUM_ERROR = 1e-14;
/** After a sum of thousands. A difference of such sums that is smaller than this counts as zero. */
export const SUM_ERROR = 1e-12;
/** In a pivot or an eigenvalue, whose error grows with the order of the matrix. */
export const FACTOR_ERROR = 1e-10;
/** Between equal values that were reached by different routes. A smaller difference is a tie. */
export const TIE = 1e-9;
/** In a kernel matrix, which its maker may have computed in single precision. Anything more negative is indefinite. */
export const SINGLE_ERROR = 1e-6;

// Floors that keep clear of underflow and overflow. Doubles end near 1e-308.
/** Its reciprocal and its logarithm are finite. */
export const LEAST_POSITIVE = 1e-300;
/** Its reciprocal can also be multiplied by any count. */
export const LEAST_DIVISOR = 1e-290;
/** A sum above this lost no digit to terms that underflowed. */
export const SAFE_SUM = 1e-250;

// How closely a search in one variable finds its point.
/** When the point is itself a result, or enters a duality gap. */
export const EXACT_SEARCH = 1e-13;
/** When it is a step whose error would slow the solver's last iterations. */
export const FINE_SEARCH = 1e-9;
/** When only the value there counts, which is exact to about the square of this. */
export const PEAK_SEARCH = 1e-6;
/** When it only starts, or is one of many steps of, a method that corrects it. */
export const ROUGH_SEARCH = 1e-3;

/** LIBSVM's tolerance. Predictions no longer change below it, so it also serves as a relative gap. */
export const USUAL_TOLERANCE = 1e-3;
/** Armijo's share: a step must gain this much of what its slope promises. */
export const SUFFICIENT_DECREASE = 1e-4;
