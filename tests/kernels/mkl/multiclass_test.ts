// The multiclass machines of Zien and Ong (2006).
import { assert, assertEquals, assertThrows } from "@std/assert";
import * as G from "../../../mod.ts";
import { AMINO_ACIDS } from "../../../src/kernels/data/sequences.ts";
import { solveSystem } from "../../support/barrier.ts";
import { assertClose, blobs, coefficientsOf, inner, naiveGram, total } from "../../support/common.ts";
import { quadratic, times, UNIT_BANK as kernels, weightsOf } from "../../support/mkl.ts";
import { randomStrings } from "../../support/sequences.ts";

const CLASSES = [0, 1, 2], ONES = CLASSES.map(() => [1, 1, 1]), IDENTITY = G.Matrix.identity(3).toArray();

Deno.test("the primal from the model's own scores equals the dual from its coefficients, with margins, costs and a label kernel", () => {
  const { rows, labels } = blobs(1, 45, 3), gram = naiveGram(kernels[1], rows), C = 2;
  const margins = [[0, 1, 2], [0.5, 0, 1], [3, 1, 0]], costs = [[0, 2, 1], [1, 0, 0.3], [1, 4, 0]];
  const labelKernel = [[1, 0.5, 0], [0.5, 1, -0.2], [0, -0.2, 2]];
  const byRow = (table) => labels.map((y, i) => table[y].map((value, u) => value * (1 + (i + u) % 4) / 2));
  for (
    const options of [{}, { margins }, { costs }, { labelKernel }, { margins, costs, labelKernel }, {
      margins: byRow(margins),
      costs: byRow(costs),
    }]
  ) {
    const { margins = ONES, costs = ONES, labelKernel = IDENTITY } = options;
    const model = G.fitMulticlassSvm(rows, labels, { ...options, kernel: kernels[1], C, tolerance: 1e-7 });
    const mixed = CLASSES.map((u) => coefficientsOf(model, u)), scores = model.scores(rows).toArray();
    const duals = rows.map((_, i) => solveSystem(labelKernel, mixed.map((own) => own[i])));
    const penalty = total(CLASSES.map((u) => inner(times(gram, mixed[u]), duals.map((row) => row[u])))) / 2;
    let primal = penalty, dual = -penalty;
    labels.forEach((y, i) => {
      const rivals = CLASSES.filter((u) => u !== y), line = margins.length === 3 ? y : i;
      primal += Math.max(
        0,
        ...rivals.map((u) => C * costs[line][u] * (margins[line][u] - scores[i][y] + scores[i][u])),
      );
      dual -= total(rivals.map((u) => margins[line][u] * duals[i][u]));
      assert(rivals.every((u) => duals[i][u] <= 1e-9) && Math.abs(total(duals[i])) < 1e-9);
      assert(total(rivals.map((u) => -duals[i][u] / C / costs[line][u])) <= 1 + 1e-9);
    });
    assertClose([...mixed.map(total), total(model.expansion.offsets)], [0, 0, 0, 0], 1e-9);
    assertClose([primal, -model.report.objective], [dual, dual], 2e-7);
  }
});

Deno.test("two classes give the binary SVM on twice the kernel", () => {
  const { rows, labels } = blobs(2, 40, 2, 3, 0.8), kernel = kernels[0];
  const scores = G.fitMulticlassSvm(rows, labels, { kernel, C: 3, tolerance: 1e-9 }).scores(rows).toArray();
  const plain = G.fitSvc(rows, labels, { kernel: G.sumKernel([kernel], [2]), C: 3, tolerance: 1e-8 });
  assertClose(scores.map(([a, b]) => b - a), plain.decisionValues(rows), 1e-3);
});

Deno.test("the weights match a grid, lie on the largest norms only, and ignore a duplicate", () => {
  const { rows, labels } = blobs(3, 36, 3, 3, 1), options = { C: 1, normalize: "none", tolerance: 1e-4 };
  const fit = (own, more) => G.fitMulticlassMkl(rows, labels, { ...options, kernels: own, ...more });
  const least = Math.min(
    ...Array.from({ length: 21 }, (_, i) =>
      -G.fitMulticlassSvm(rows, labels, {
        C: 1,
        tolerance: 1e-6,
        kernel: G.sumKernel(kernels.slice(1), [i / 20, 1 - i / 20]),
      }).report.objective),
  );
  for (const strategy of ["lp", "silp", "simple"]) {
    const found = -fit(kernels.slice(1), { strategy }).report.objective, model = fit(kernels, { strategy });
    assert(found <= least * (1 + 1e-6) && found > least * (1 - 2e-3), strategy);
    const q = kernels.map((kernel) =>
      total(CLASSES.map((u) => quadratic(naiveGram(kernel, rows), coefficientsOf(model, u))))
    );
    weightsOf(model).forEach((weight, k) => assert(weight === 0 || q[k] > 0.99 * Math.max(...q), strategy));
  }
  assertEquals(weightsOf(fit([kernels[0]])), [1]);
  assertClose(fit([...kernels, kernels[1]]).scores(rows), fit(kernels).scores(rows).data, 0.02);
});

Deno.test("the default C is the geometric mean of 1 over the kernels' variances", () => {
  const { rows, labels } = blobs(4, 30, 3),
    variances = kernels.map((kernel) => 1 - total(naiveGram(kernel, rows).flat()) / 900);
  const objective = (C) =>
    G.fitMulticlassMkl(rows, labels, { kernels, normalize: "none", C, tolerance: 1e-5 }).report.objective;
  assertClose(objective(undefined), objective(variances.reduce((a, b) => a * b) ** (-1 / 3)), 2e-5);
});

Deno.test("a bias in the first 15 residues sends the weight to that region", () => {
  const random = new G.Random(5), labels = Array.from({ length: 60 }, (_, i) => i % 3);
  const proteins = labels.map((y) =>
    randomStrings(random, 1, 15, AMINO_ACIDS + ["L", "R", "D"][y].repeat(25))[0] +
    randomStrings(random, 1, 60, AMINO_ACIDS)[0]
  );
  const bank = G.motifBank({ regions: [{ end: 15 }, { start: 15, end: 30 }, { start: 30 }], lastOffset: 1 });
  assert(total(weightsOf(G.fitMulticlassMkl(proteins, labels, { kernels: bank })).slice(0, 2)) > 0.8);
});

Deno.test("abstaining withholds the least confident rows, and merged classes add up", () => {
  const { rows, labels } = blobs(6, 60, 3, 3, 1), model = G.fitMulticlassSvm(rows, labels);
  const softmax = model.scores(rows).toArray().map((row) =>
    row.map((score) => Math.exp(score) / total(row.map(Math.exp)))
  );
  const { labels: kept, confidences } = G.predictOrAbstain(model, rows, { share: 0.25 }),
    cut = confidences.toSorted()[15];
  assertClose(confidences, softmax.map((row) => Math.max(...row)), 1e-12);
  assertEquals(kept, model.predict(rows).map((label, i) => confidences[i] < cut ? null : label));
  assertEquals(
    G.predictOrAbstain(model, rows, { merge: { 1: 0 } }).labels,
    softmax.map(([, , last]) => last > 0.5 ? 2 : 0),
  );
  assertThrows(() => G.predictOrAbstain(model, rows, { merge: { 7: 0 } }), G.OptionError, "no such class");
  assertThrows(
    () => G.fitMulticlassSvm(rows, labels, { margins: [[0, 1], [1, 0]] }),
    G.OptionError,
    "3 rows of 3",
  );
  assertThrows(
    () => G.fitMulticlassSvm(rows, labels, { labelKernel: ONES.with(0, [-1, 1, 1]) }),
    G.OptionError,
    "semidefinite",
  );
});

Deno.test("other losses reach the optimum of the written-out problem, and with two classes that of the binary machine", () => {
  const { rows, labels } = blobs(4, 30, 3, 2), C = 2, kernel = G.linearKernel();
  const losses = {
    "squared-hinge": (margin) => Math.max(0, 1 - margin) ** 2 / 2,
    logistic: (margin) => Math.log1p(Math.exp(-margin)),
    "smooth-hinge": (margin) => Math.log1p(Math.exp(10 * (1 - margin))) / 10,
  };
  const costs = [[1, 2, 1], [1, 1, 0.5], [3, 1, 1]], random = new G.Random(0);
  for (const [loss, value] of Object.entries(losses)) {
    // Each class has two weights and an offset.
    const primal = (classes) =>
      total(classes.map(([a, b]) => a * a + b * b)) / 2 + C * total(rows.map(([x, y], i) => {
          const scores = classes.map(([a, b, offset]) => a * x + b * y + offset), own = labels[i];
          return Math.max(
            ...scores.map((score, u) =>
              u === own ? -Infinity : value(1 - costs[own][u] * (1 - scores[own] + score))
            ),
          );
        }));
    const model = G.fitMulticlassSvm(rows, labels, { kernel, C, loss, costs, tolerance: 1e-6 });
    const found = model.scores([[1, 0], [0, 1], [0, 0]]).transpose().toArray().map((
      [a, b, c],
    ) => [a - c, b - c, c]);
    assertClose(primal(found), -model.report.objective, 2e-6, loss);
    for (let trial = 0; trial < 200; trial++) {
      const moved = found.map((own) => own.map((weight) => weight + random.normal() / 10 ** (1 + trial % 3)));
      assert(primal(moved) >= -model.report.objective * (1 - 1e-12), loss);
    }
    // The two functions are ± half the binary one, so the penalty is half as large.
    const two = labels.map((label) => label % 2), kernels = [G.gaussianKernel(0.1), G.gaussianKernel(3)];
    const shared = { kernels, loss, normalize: "trace", tolerance: 1e-5 };
    assertClose(
      2 * G.fitMulticlassMkl(rows, two, { ...shared, C }).report.objective,
      G.fitMklClassifier(rows, two, { ...shared, C: 2 * C }).report.objective,
      1e-4,
      loss,
    );
  }
  const rising = {
    value: (margin) => margin ** 2,
    slopes: () => [-Infinity, Infinity],
    conjugate: () => [0, 0, 1],
  };
  assertThrows(() => G.fitMulticlassSvm(rows, labels, { loss: rising }), G.OptionError, "end at 0");
});
