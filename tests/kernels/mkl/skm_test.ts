// The support kernel machine of Bach, Lanckriet and Jordan (2004).
import { assert, assertAlmostEquals, assertEquals, assertThrows } from "@std/assert";
import highsLoader from "npm:highs@1.15.4";
import * as G from "../../../mod.ts";
import { range } from "../../../src/core/arrays.ts";
import { openBank } from "../../../src/kernels/banks/bank.ts";
import { OutputTable } from "../../../src/kernels/banks/output_table.ts";
import { Basis } from "../../../src/kernels/functions/evaluator.ts";
import { smoothedNorm, unsmoothedWeights } from "../../../src/kernels/mkl/skm/smoothed_norm.ts";
import { SmoothedPhase } from "../../../src/kernels/mkl/skm/smoothed_smo.ts";
import { classificationProgram } from "../../../src/kernels/solvers/programs.ts";
import { withArena } from "../../../src/linalg/simd/compute.ts";
import { hingeOptimum } from "../../support/barrier.ts";
import { assertClose, blobs, coefficientsOf, inner, total } from "../../support/common.ts";
import {
  binary,
  leastOf,
  machineOf,
  mixture,
  quadratic,
  times,
  UNIT_BANK as kernels,
  weightsOf,
} from "../../support/mkl.ts";

const fit = (rows, y, options) =>
  G.fitMklClassifier(rows, y, { kernels, strategy: "skm", tolerance: 1e-7, ...options });
const hinges = (outputs, y) => total(outputs.map((f, i) => Math.max(0, 1 - y[i] * f)));
const normsOf = (grams, v) => Float64Array.from(grams, (gram) => Math.sqrt(quadratic(gram, v)));
const bruteForce = (norms, a) =>
  leastOf(
    (level) => level ** 2 / 2 + total(norms.map((s) => Math.max(0, s - level) ** 2 / a / a / 2)),
    0,
    Math.max(...norms),
  );

Deno.test("the smoothed dual equals a search over its level, and its gradient central differences", () => {
  const { grams } = binary(1, 8), random = new G.Random(1);
  for (const a of [0.05, 0.3, 1, 3]) {
    const v = grams[0].map(() => random.normal()),
      norms = normsOf(grams, v),
      { value, weights } = smoothedNorm(norms, a);
    const moved = (i, step) => smoothedNorm(normsOf(grams, v.with(i, v[i] + step)), a).value;
    assertAlmostEquals(value, bruteForce(norms, a), 1e-10);
    assertClose(
      times(mixture(grams, weights), v),
      v.map((_, i) => (moved(i, 1e-6) - moved(i, -1e-6)) / 2e-6),
      1e-6,
    );
    assertAlmostEquals(total(weights.map((weight) => weight / (1 - a * a * weight))), 1, 1e-9);
    assertClose(
      unsmoothedWeights(smoothedNorm(norms, a)),
      weights.map((weight) => weight / (1 - a * a * weight)),
      1e-9,
    );
  }
  assertEquals([...smoothedNorm(new Float64Array(2), 1).weights], [0, 0]);
});

Deno.test("no SMO step raises it, and the kept outputs equal fresh products", () => {
  const { rows, y, grams } = binary(2), all = range(30);
  const program = classificationProgram(
    all.filter((i) => y[i] < 0),
    all.filter((i) => y[i] > 0),
    new Float64Array(30).fill(1),
    2,
  );
  withArena((arena) => {
    const table = new OutputTable(
      openBank(arena, new Basis(G.Matrix.from(rows)), kernels, all, "trace", true),
      [program],
    );
    for (let step = 0, last = 0; step < 40; step++) {
      assertEquals(
        new SmoothedPhase(table, table.bank, range(3), 0.2, new Float64Array(3), 2 ** 20).solve(
          0,
          1,
          () => false,
        ),
        1,
      );
      const v = y.map((_, row) => table.values[0][program.points.indexOf(row)]);
      const value = bruteForce(normsOf(grams, v), 0.2) - inner(v, y);
      assert(value < last);
      last = value;
      grams.forEach((gram, k) =>
        assertClose(table.outputs[0][k], Array.from(program.points, (row) => inner(gram[row], v)), 1e-10)
      );
    }
  });
});

Deno.test("unequal block weights give the optimum of the rescaled kernels, and an SVM on the mixture has the same scores", () => {
  const { rows, y, grams } = binary(3), blockWeights = [0.5, 1.3, 1];
  const rescaled = grams.map((gram, k) => mixture([gram], [blockWeights[k] ** -2])),
    optimum = hingeOptimum(rescaled, y, 2);
  for (const strategy of ["skm", "silp"]) {
    const model = fit(rows, y, { blockWeights, C: 2, strategy }),
      { outputs, penalty } = machineOf(model, rescaled);
    assertAlmostEquals(penalty + 2 * hinges(outputs, y), optimum, 1e-6 * optimum);
    const kernel = G.sumKernel(kernels, weightsOf(model).map((weight, k) => weight / blockWeights[k] ** 2));
    assertClose(G.fitSvc(rows, y, { kernel, C: 2, tolerance: 1e-8 }).decisionValues(rows), outputs, 2e-3);
  }
  assertClose(
    fit(rows, y, { kernels: [kernels[1]], blockWeights: [2] }).decisionValues(rows),
    G.fitSvc(rows, y, { kernel: G.sumKernel([kernels[1]], [1 / 4]), tolerance: 1e-8 }).decisionValues(rows),
    1e-3,
  );
});

Deno.test("a fixed smoothing solves the elastic net, which without its sparse part is the SVM on the sum", () => {
  const { rows, y, grams } = binary(4);
  for (const a of [0.2, 1]) {
    const model = fit(rows, y, { smoothing: a }), { v, q, outputs, penalty } = machineOf(model, grams);
    const primal = penalty + a * a * inner(q, weightsOf(model).map((weight) => weight ** 2)) / 2 +
      hinges(outputs, y);
    assertAlmostEquals(primal, inner(v, y) - bruteForce(normsOf(grams, v), a), 2e-7 * primal);
  }
  assertClose(
    fit(rows, y, { smoothing: 1e4, blockWeights: [1e-4, 1e-4, 1e-4], tolerance: 1e-9 }).decisionValues(rows),
    G.fitSvc(rows, y, { kernel: G.sumKernel(kernels), tolerance: 1e-8 }).decisionValues(rows),
    1e-3,
  );
});

Deno.test("on blocks of one feature both block machines are the l1 SVM that a linear program solves", async () => {
  const { rows, y } = binary(5),
    highs = await highsLoader(),
    term = (value, name) => `${value < 0 ? "-" : "+"} ${Math.abs(value)} ${name}`;
  const l1Optimum = (C) =>
    highs.solve([
      `Minimize\n${[0, 1, 2].map((j) => `+ p${j} + m${j}`).join(" ")} ${
        y.map((_, i) => term(C, `s${i}`)).join(" ")
      }\nSubject To`,
      ...rows.map((row, i) =>
        `${row.map((x, j) => `${term(y[i] * x, `p${j}`)} ${term(-y[i] * x, `m${j}`)}`).join(" ")} ${
          term(y[i], "b")
        } + s${i} >= 1`
      ),
      "Bounds\nb free\nEnd",
    ].join("\n")).ObjectiveValue;
  const options = {
    kernels: [0, 1, 2].map((j) => G.restrictedKernel(G.linearKernel(), [j])),
    normalize: "none",
    tolerance: 1e-6,
    C: 0.4,
  };
  const partsOf = (model) => {
    const [origin, ...units] = model.decisionValues([[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]]).data;
    return [total(units.map((f) => Math.abs(f - origin))), hinges(model.decisionValues(rows).data, y)];
  };
  const [norm, loss] = partsOf(fit(rows, y, options));
  assertClose(norm + 0.4 / norm * loss, l1Optimum(0.4 / norm), 1e-4);
  const [plainNorm, plainLoss] = partsOf(G.fitBlockL1Svm(rows, y, options));
  assertClose(plainNorm + 0.4 * plainLoss, l1Optimum(0.4), 1e-4);
  assert(G.fitBlockL1Svm(rows, y, { ...options, C: 1e-3 }).report.warnings[0].includes("constant"));
  for (const other of [{ learnC: true }, { p: 2 }, { smoothing: 0.1 }, { strategy: "uniform" }]) {
    assertThrows(() => G.fitBlockL1Svm(rows, y, other), G.OptionError, Object.keys(other)[0]);
  }
});

Deno.test("a cache with room for some or all packed copies of the points gives the stored bank's optimum", () => {
  const random = new G.Random(3),
    rows = Array.from({ length: 60 }, () => [0, 1, 2].map(() => random.normal()));
  const y = rows.map(([a, b]) => Math.sign(a * b));
  const apart = [[0], [1], [2], [0, 1]].map((columns) => G.restrictedKernel(G.gaussianKernel(1), columns));
  const optimum = (cacheBytes) =>
    fit(rows, y, { kernels: apart, tolerance: 1e-5, cacheBytes }).report.objective;
  for (const cacheBytes of [2000, 8000, 80_000]) assertClose(optimum(cacheBytes), optimum(2 ** 30), 1e-4);
});

Deno.test("the a-priori tolerances hold for any smoothing, and the smoothing that is advised meets them", () => {
  const { rows, y, grams } = binary(6), bounds = G.skmBounds(rows, { kernels }), random = new G.Random(6);
  for (let trial = 0; trial < 5; trial++) {
    const a = 10 ** (-2 * random.uniform()), model = fit(rows, y, { smoothing: a, tolerance: 1e-9 });
    const weights = unsmoothedWeights(smoothedNorm(normsOf(grams, coefficientsOf(model)), a)),
      promised = bounds.tolerances(a, 1e-4);
    assert(G.skmCertificate(model, rows, y, { ...promised, weights }).holds);
    assertClose(bounds.smoothing({ ...promised, violation: 1e9 }), a, 1e-9);
  }
  assertClose(
    bounds.tolerances(bounds.smoothing({ shortfall: 1e9, violation: 0.1 }), 0.05).violation,
    0.1,
    1e-9,
  );
});

Deno.test("a duplicated kernel leaves the objective alone, and the sparsifying pass removes one copy", () => {
  const { rows, y } = binary(7),
    once = fit(rows, y),
    top = weightsOf(once).indexOf(Math.max(...weightsOf(once)));
  const [twice, thinned] = [false, true].map((sparsify) =>
    fit(rows, y, { kernels: [...kernels, kernels[top]], sparsify })
  );
  const copies = (model) => [top, 3].filter((k) => weightsOf(model)[k] > 0).length;
  assertClose([twice.report.objective, thinned.report.objective], [
    once.report.objective,
    once.report.objective,
  ], 1e-6);
  assertEquals([copies(twice), copies(thinned), thinned.report.gap <= 1e-7], [2, 1, true]);
});

Deno.test("the certificate accepts the optimum, and rejects other coefficients and uniform weights", () => {
  const random = new G.Random(8),
    { rows: signal, labels } = blobs(8, 40, 2, 1, 2),
    rows = signal.map(([x]) => [x, random.normal()]);
  const planted = [0, 1].map((j) => G.restrictedKernel(G.gaussianKernel(0.2), [j])),
    model = fit(rows, labels, { kernels: planted });
  const check = (own, options) => G.skmCertificate(own, rows, labels, options);
  assert(check(model).holds && !check(model, { weights: [0.5, 0.5] }).holds);
  assertClose(check(model, { search: true }).weights, weightsOf(model), 1e-3);
  const other = fit(rows, labels, { kernels: planted, C: 0.9 });
  assert(!check(other).holds && !check(other, { search: true }).holds);
});
