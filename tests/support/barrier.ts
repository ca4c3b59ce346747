// A dense interior-point solver for the quadratically constrained dual of multiple kernel learning. It shares no
// code with the library.
import { inner, total } from "./common.ts";

/** Solves a square system by elimination with row exchanges. */
export function solveSystem(matrix, right) {
  const rows = matrix.map((row, i) => [...row, right[i]]), n = rows.length;
  for (let j = 0; j < n; j++) {
    let pivot = j;
    for (let i = j; i < n; i++) if (Math.abs(rows[i][j]) > Math.abs(rows[pivot][j])) pivot = i;
    [rows[j], rows[pivot]] = [rows[pivot], rows[j]];
    for (let i = 0; i < n; i++) {
      const factor = i === j ? 0 : rows[i][j] / rows[j][j];
      for (let k = j; factor !== 0 && k <= n; k++) rows[i][k] -= factor * rows[j][k];
    }
  }
  return rows.map((row, i) => row[n] / row[i]);
}

/**
 * The least value of t/2 + Σ cost · a, over 0 ≤ a ≤ bound with vᵀKv ≤ t for every Gram matrix. A variable adds
 * sign · a to the v of its row, and Σv stays what it is at the start.
 */
export function barrierOptimum(grams, variables) {
  const n = variables.length, signs = variables.map(({ sign }) => sign);
  const signed = grams.map((gram) =>
    variables.map((a) => variables.map((b) => a.sign * b.sign * gram[a.row][b.row]))
  );
  const slacks = (x) => signed.map((gram) => x[n] - inner(gram.map((row) => inner(row, x)), x));
  const isInside = (x) =>
    variables.every(({ bound }, i) => x[i] > 0 && x[i] < bound) && slacks(x).every((s) => s > 0);
  const costs = [...variables.map(({ cost }) => cost), 0.5];
  let x = [...variables.map(({ start }) => start), 0];
  x[n] = 1 - 2 * Math.min(...slacks(x));
  for (let sharpness = 1; sharpness < 1e9; sharpness *= 8) {
    for (let decrement = 1, steps = 0; decrement > 1e-3 && steps < 200; steps++) {
      const gradient = costs.map((cost) => sharpness * cost);
      const system = [...costs.map((_, i) => [...costs.map(() => 0), signs[i] ?? 0]), [...signs, 0, 0]];
      variables.forEach(({ bound }, i) => {
        gradient[i] += 1 / (bound - x[i]) - 1 / x[i];
        system[i][i] += 1 / (bound - x[i]) ** 2 + 1 / x[i] ** 2;
      });
      slacks(x).forEach((slack, k) => {
        const slope = [...signed[k].map((row) => 2 * inner(row, x) / slack), -1 / slack];
        slope.forEach((a, i) => {
          gradient[i] += a;
          slope.forEach((b, j) => system[i][j] += a * b + (i < n && j < n ? 2 * signed[k][i][j] / slack : 0));
        });
      });
      const step = solveSystem(system, [...gradient.map((g) => -g), 0]);
      decrement = Math.sqrt(Math.max(0, -inner(gradient, step)));
      const next = x.map((value, i) => value + step[i] / (1 + decrement));
      if (!isInside(next)) break;
      x = next;
    }
  }
  return inner(costs, x);
}

/** The optimum of sparse MKL with the hinge loss, for labels −1 and 1. */
export function hingeOptimum(grams, y, C) {
  const count = (sign) => total(y.map((other) => Number(other === sign)));
  return -barrierOptimum(
    grams,
    y.map((sign, row) => ({ row, sign, cost: -1, bound: C, start: C / 2 / count(sign) })),
  );
}
