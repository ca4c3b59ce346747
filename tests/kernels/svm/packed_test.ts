// Fits that are large enough for the solvers inside WebAssembly.
import { assert, assertAlmostEquals, assertEquals, assertStringIncludes } from "@std/assert";
import * as G from "../../../mod.ts";
import { scaled } from "../../../src/core/arrays.ts";
import { Run } from "../../../src/core/progress.ts";
import { classificationProgram } from "../../../src/kernels/solvers/programs.ts";
import { Basis } from "../../../src/kernels/functions/evaluator.ts";
import { squareGram } from "../../../src/kernels/functions/gram_blocks.ts";
import { madeExact } from "../../../src/kernels/svm/rounding.ts";
import { solveSmo } from "../../../src/linalg/qp/smo.ts";
import { withArena } from "../../../src/linalg/simd/compute.ts";
import { slowTest } from "../../support/slow.ts";

/** One for each way of holding the points: as flags, as integers, in doubles, and rounded. */
const KINDS = {
  flags: [30, (value) => Number(value > 0.5)],
  integers: [9, (value) => Math.round(20 * value) / 20],
  doubles: [5, (value) => value],
  rounded: [50, (value) => value],
};

function sample(kind, count, classes, seed = 1) {
  const [width, held] = KINDS[kind], random = new G.Random(seed);
  const centres = Array.from(
    { length: classes },
    () => Array.from({ length: width }, () => 2 * random.normal() / Math.sqrt(width)),
  );
  const labels = Array.from({ length: count }, (_, i) => i % classes);
  return {
    rows: labels.map((label) => centres[label].map((mean) => held(mean + random.normal()))),
    labels,
    gamma: 0.5 / width,
  };
}

/** The dual objective and the largest violation of optimality of a C-SVC, by plain loops. */
function audit({ expansion, classes }, { rows, labels, gamma }, C) {
  const kernel = (x, y) => Math.exp(-gamma * x.reduce((sum, value, j) => sum + (value - y[j]) ** 2, 0));
  let objective = 0, violation = 0;
  classes.flatMap((a) => classes.filter((b) => b > a).map((b) => [a, b])).forEach(([a, b], output) => {
    const { indices, values } = expansion.coefficients.row(output);
    const terms = new Map(Array.from(indices, (at, k) => [expansion.basisRows[at], values[k]]));
    let rise = Infinity, fall = -Infinity;
    rows.forEach((x, i) => {
      if (labels[i] !== a && labels[i] !== b) return;
      const sign = labels[i] === b ? 1 : -1, own = terms.get(i) ?? 0;
      let product = 0;
      for (const [row, value] of terms) product += value * kernel(rows[row], x);
      assert(sign * own >= 0 && sign * own <= C);
      objective += own * (product / 2 - sign);
      if (own < Math.max(0, sign * C)) rise = Math.min(rise, product - sign);
      if (own > Math.min(0, sign * C)) fall = Math.max(fall, product - sign);
    });
    assertAlmostEquals(values.reduce((sum, value) => sum + value), 0, 1e-9);
    violation = Math.max(violation, fall - rise);
  });
  return { objective, violation };
}

for (const kind of Object.keys(KINDS)) {
  for (const [shape, count, classes] of [["pairs", 900, 3], ["working sets", 1200, 2]]) {
    Deno.test(`${shape} of ${kind} are optimal in doubles, whatever the threads and the cache`, async () => {
      const data = sample(kind, count, classes), { rows, labels, gamma } = data;
      const fit = (threads, options) =>
        G.withCompute({ threads }, () => G.fitSvc(rows, labels, { C: 2, gamma, ...options }));
      const model = fit(1), { objective, violation } = audit(model, data, 2);
      assert(model.report.converged && violation < 1e-3, `${violation}`);
      assertAlmostEquals(model.report.objective / objective, 1, 1e-12);
      await G.startThreads(3);
      G.withCompute({ threads: 3 }, () => withArena((arena) => arena.expect(Infinity)));
      for (const other of [fit(3), fit(2, { cacheBytes: 1 })]) {
        assertEquals([other.expansion.coefficients, other.report], [
          model.expansion.coefficients,
          model.report,
        ]);
      }
    });
  }
}

slowTest("workers take whole programs and rows of working sets, also at addresses beyond 2 GiB", async () => {
  for (const [kind, count, classes] of [["flags", 9000, 2], ["integers", 6000, 8], ["rounded", 4000, 6]]) {
    const { rows, labels, gamma } = sample(kind, count, classes);
    const fit = (threads) => G.withCompute({ threads }, () => G.fitSvc(rows, labels, { gamma }).report);
    const expected = fit(1);
    await G.startThreads(2);
    withArena((arena) => {
      arena.doubles(2 ** 28);
      for (let tries = 0; tries < 20 && arena.wasm.pool.slotsDelegated < 5; tries++) {
        assertEquals(fit(2), expected);
      }
      assert(arena.wasm.pool.slotsDelegated >= 5);
    });
    await Promise.resolve();
  }
});

slowTest("a program that needs several turns ends where plain SMO does", () => {
  const { rows, labels } = sample("doubles", 1500, 3), options = { kernel: "linear", C: 200 };
  const [quick, plain] = [true, false].map((shrinking) =>
    G.fitSvc(rows, labels, { ...options, shrinking }).report
  );
  assert(quick.converged && quick.iterations > 3 * 4e5, `${quick.iterations}`);
  assertAlmostEquals(quick.objective / plain.objective, 1, 1e-6);
});

slowTest("working sets of many levels agree with plain SMO, for every machine with one group", () => {
  for (const kind of Object.keys(KINDS)) {
    const { rows, labels, gamma } = sample(kind, 5000, 2, 3), targets = rows.map((x) => x[0] + x[1] * x[2]);
    const sampleWeights = labels.map((_, i) => i % 5 / 2);
    for (
      const fit of [
        (options) => G.fitSvc(rows, labels, { sampleWeights, ...options }),
        (options) => G.fitSvr(rows, targets, { epsilon: 0.3, ...options }),
        (options) => G.fitOneClass(rows, { nu: 0.2, ...options }),
      ]
    ) {
      const [quick, plain] = [true, false].map((shrinking) => fit({ gamma, shrinking, tolerance: 1e-5 }));
      assert(quick.report.converged);
      assertAlmostEquals(quick.report.objective / plain.report.objective, 1, 1e-6);
      const [found, expected] = [quick, plain].map(({ expansion }) =>
        expansion.evaluate(rows.slice(0, 50)).data
      );
      found.forEach((value, i) => assertAlmostEquals(value, expected[i], 1e-3));
    }
  }
});

Deno.test("a gap, a step limit, a stop, a warm start and probabilities hold in the quick solvers", () => {
  for (const [kind, count, classes] of [["integers", 900, 3], ["flags", 1100, 2], ["rounded", 900, 3]]) {
    const { rows, labels, gamma } = sample(kind, count, classes, 2);
    const fit = (options) => G.fitSvc(rows, labels, { gamma, ...options }), model = fit({ maxGap: 1e-9 });
    assert(model.report.gap <= 1e-9 && model.report.converged);
    assert(fit({ warmStart: model }).report.iterations < model.report.iterations / 20);
    const limited = fit({ maxIterations: 30 }).report;
    assertEquals(limited.iterations, classes === 2 ? 30 : 90);
    assertStringIncludes(limited.warnings[0], "iteration limit");
    const stopped = fit({ C: 100, onProgress: () => "stop" }).report;
    assertStringIncludes(stopped.warnings[0], "stopped early");
    assert(stopped.objective < 0 && stopped.gap > 0.01);
    assertStringIncludes(fit({ tolerance: 1e-300 }).report.warnings[0], "Rounding errors");
    const [quick, plain] = [true, false].map((shrinking) =>
      fit({ probability: true, shrinking }).probabilities(rows).data
    );
    quick.forEach((value, i) => assertAlmostEquals(value, plain[i], 2e-3));
  }
});

Deno.test("a rounded solution that the screen cannot vouch for is solved again over all the points", () => {
  const { rows, labels } = sample("doubles", 200, 2),
    points = G.Matrix.from(rows),
    kernel = { type: "gaussian", gamma: 0.1 };
  const members = [0, 1].map((label) =>
    Int32Array.from(labels.keys()).filter((row) => labels[row] === label)
  );
  const program = classificationProgram(...members, new Float64Array(200).fill(1), 1);
  const settings = { tolerance: 1e-6, cacheBytes: 1e6, shrinking: true };
  withArena((arena) => {
    const solve = (options) =>
      solveSmo(arena, squareGram(arena, new Basis(points), kernel), program, options, Run.start());
    // Far from the optimum, so that the second look moves the variables which were screened out.
    const early = solve({ ...settings, maxIterations: 12 }), errors = scaled(program.upper, 0);
    const [[, exact]] = madeExact(arena, points, kernel, errors, [[program, early]], settings, Run.start());
    assertAlmostEquals(exact.objective, solve(settings).objective, 1e-8);
  });
});
