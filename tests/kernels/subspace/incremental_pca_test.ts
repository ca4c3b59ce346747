import { assert, assertAlmostEquals, assertEquals, assertStringIncludes, assertThrows } from "@std/assert";
import * as G from "../../../mod.ts";
import { KernelProbe } from "../../../src/kernels/subspace/pca/kernel_probe.ts";
import { misalignment } from "../../../src/kernels/subspace/pca/preimage.ts";
import { withArena } from "../../../src/linalg/simd/compute.ts";
import { minimize } from "../../../src/optim/lbfgs.ts";
import { blobs, inner, naiveGram, randomRows, runScript, total, withFolder } from "../../support/common.ts";
import * as E from "../../support/explicit.ts";
import * as M from "../../support/matrices.ts";
import { slowTest } from "../../support/slow.ts";

const QUADRATIC = G.polynomialKernel(2), GAUSSIAN = G.gaussianKernel(0.5);
const queries = E.parabola(new G.Random(0), 8);

Deno.test("with room for the rank, any batching and order gives batch kernel PCA, though the mean drifts", () => {
  const sorted = E.parabola(new G.Random(1), 83).sort((a, b) => a[0] - b[0]);
  for (const centre of [true, false]) {
    const options = { kernel: QUADRATIC, components: centre ? 5 : 6, centre };
    const batch = G.fitKernelPca(sorted, options);
    for (
      const [stream, batchSize, compress] of [
        [sorted, 1, false],
        [sorted, 2, false],
        [sorted.toReversed(), 30, false],
        [sorted, 83, false],
        [sorted, 7, true],
      ]
    ) {
      const model = G.fitIncrementalKernelPca(stream, {
        ...options,
        rank: 6,
        batchSize,
        compress,
        preimages: 2,
      });
      const context = `batches of ${batchSize}`;
      const meanAt = ({ mean, expansion }) =>
        M.product(new G.Matrix(1, mean.length, mean), G.gramMatrix(QUADRATIC, expansion.basis, queries));
      M.assertSame(model.eigenvalues, batch.eigenvalues, compress ? 1e-6 : 1e-8, context);
      M.assertSame(meanAt(model), meanAt(batch), compress ? 1e-6 : 1e-12, context);
      E.assertSameUpToSigns(model.transform(queries), batch.transform(queries), 1e-6, context);
      assertAlmostEquals(model.totalScatter, batch.totalScatter, compress ? 1e-4 : 1e-5);
    }
  }
});

Deno.test("a sorted stream, whose first rows are nearly dependent, keeps its eigenvalues", () => {
  for (let seed = 1; seed <= 12; seed++) {
    const sorted = E.parabola(new G.Random(seed), 83).sort((a, b) => a[0] - b[0]);
    const options = { kernel: QUADRATIC, components: 5 };
    const model = G.fitIncrementalKernelPca(sorted, { ...options, rank: 6, batchSize: 1, compress: false });
    M.assertSame(model.eigenvalues, G.fitKernelPca(sorted, options).eigenvalues, 1e-6, `seed ${seed}`);
  }
});

Deno.test("a linear kernel gives explicit incremental PCA, with its truncation and forgetting", () => {
  const rows = randomRows(new G.Random(2), 95, 7).map((row, i) =>
    row.map((value, j) => value * (1 + j) + i / 20)
  );
  for (
    const [forgetting, centre, compress] of [[1, true, false], [1, true, true], [0.7, true, true], [
      1,
      false,
      true,
    ]]
  ) {
    let count = 0, mean = Array(7).fill(0), kept = { values: [], axes: [] };
    for (let first = 0; first < rows.length; first += 10) {
      const batch = rows.slice(first, first + 10);
      const own = centre ? E.meanOf(batch) : mean;
      const n = forgetting * count;
      const weights = [
        ...kept.values.map((value) => forgetting * value),
        ...batch.map(() => 1),
        n * batch.length / (n + batch.length),
      ];
      kept = E.leading(
        E.scatterOf([...kept.axes, ...batch.map((row) => E.minus(row, own)), E.minus(mean, own)], weights),
        3,
      );
      count = n + batch.length;
      mean = mean.map((value, j) => (n * value + batch.length * own[j]) / count);
    }
    const model = G.fitIncrementalKernelPca(rows, {
      kernel: "linear",
      components: 3,
      rank: 3,
      batchSize: 10,
      preimages: 1,
      forgetting,
      centre,
      compress,
    });
    M.assertSame(model.eigenvalues, kept.values, 1e-11);
    E.assertSameUpToSigns(model.transform(rows), E.project(rows, kept.axes, mean), 1e-10);
  }
  const { values, v } = G.svd(rows);
  const uncentred = G.fitIncrementalKernelPca(rows, { kernel: "linear", components: 7, centre: false });
  M.assertSame(uncentred.singularValues, values, 1e-12);
  E.assertSameUpToSigns(uncentred.transform(G.Matrix.identity(7)), v, 1e-10);
});

Deno.test("after every update the components are orthonormal, the library is capped, and batch kernel PCA is no worse", () => {
  const rows = blobs(3, 180, 3, 4).rows;
  for (
    const [kernel, compression] of [
      ...["independent", "sequential", "refit", "shared"].map((name) => [GAUSSIAN, name]),
      [G.laplacianKernel(0.2), "refit"],
      [QUADRATIC, "refit"],
    ]
  ) {
    let model = G.fitIncrementalKernelPca(rows.slice(0, 2), {
      kernel,
      components: 4,
      rank: 4,
      preimages: 3,
      compression,
    });
    for (let first = 2; first < rows.length; first += 20) {
      model = model.update(rows.slice(first, first + 20));
      M.assertSame(
        E.featureProducts(model.expansion),
        G.Matrix.identity(model.eigenvalues.length),
        1e-8,
        compression,
      );
      assert(model.expansion.basis.rows <= 15 && model.eigenvalues.length === 4);
      assertEquals([...model.eigenvalues], M.descending(model.eigenvalues));
    }
    assertEquals([model.weight, model.expansion.trainingRows], [180, 180]);
    assert(
      total(model.residuals(rows)) >= total(G.fitKernelPca(rows, { kernel, components: 4 }).residuals(rows)),
    );
  }
});

Deno.test("on the parabola the subspace is within 0.08 of the batch one, and the work per update stays flat", () => {
  const rows = E.parabola(new G.Random(4), 1000);
  for (const kernel of [GAUSSIAN, QUADRATIC]) {
    const model = G.fitIncrementalKernelPca(rows, { kernel, components: 3 });
    const batch = G.fitKernelPca(rows, { kernel, components: 3 });
    assert(G.subspaceDistance(model, batch) < 0.002);
    M.assertSame(model.singularValues.slice(0, 3), batch.eigenvalues.map(Math.sqrt), 0.004);
  }
  let calls = 0;
  const counted = G.customKernel((x, y) => (calls++, Math.exp(-E.squaredDistance(x, y))));
  let model = G.fitIncrementalKernelPca(rows.slice(0, 90), { kernel: counted, components: 2, preimages: 4 });
  const work = Array.from(
    { length: 30 },
    (_, k) => (calls = 0, model = model.update(rows.slice(90 + 30 * k, 120 + 30 * k)), calls),
  );
  assert(Math.max(...work) <= work[0]);
});

Deno.test("a stream can be saved, resumed in another process and stopped, with nothing lost", () =>
  withFolder((folder) => {
    const rows = E.parabola(new G.Random(5), 240);
    const options = { kernel: GAUSSIAN, components: 2, preimages: 5, forgetting: 0.9 };
    const whole = G.fitIncrementalKernelPca(rows, options);
    const early = G.fitIncrementalKernelPca(rows.slice(0, 90), options);
    const before = G.serializeModel(early), path = JSON.stringify(`${folder}/m`);
    assertEquals(G.serializeModel(early.update(rows.slice(90))), G.serializeModel(whole));
    assertEquals([G.serializeModel(early), G.serializeModel(early.update([]))], [before, before]);
    G.saveModel(early, `${folder}/m`);
    runScript(
      `gramkit.saveModel(gramkit.loadModel(${path}).update(${JSON.stringify(rows.slice(90))}), ${path});`,
      { permissions: ["--allow-read", "--allow-write"] },
    );
    assertEquals(Deno.readFileSync(`${folder}/m`), G.serializeModel(whole));
    const stopped = G.fitIncrementalKernelPca(rows, {
      ...options,
      onProgress: ({ fraction }) => fraction > 0.3 ? "stop" : undefined,
    });
    assertStringIncludes(stopped.report.warnings[0], "stopped after 90 of 240 rows");
    assertEquals(G.serializeModel(stopped.update(rows.slice(90))), G.serializeModel(whole));
  }));

Deno.test("a stream of one repeated row, or of zeros, has no components until something differs", () => {
  for (
    const [kernel, row] of [[GAUSSIAN, [1, 2]], [G.linearKernel(), [0, 0]], [G.polynomialKernel(2, 1, 0), [
      0,
      0,
    ]]]
  ) {
    const flat = G.fitIncrementalKernelPca(Array(90).fill(row), { kernel, components: 1 });
    assertEquals([flat.transform(queries).columns, flat.report.warnings.length], [0, 1]);
    const model = flat.update([[3, 1]]);
    assert(
      G.subspaceDistance(model, G.fitKernelPca([...Array(90).fill(row), [3, 1]], { kernel })) < 1e-6 &&
        model.eigenvalues.length === 1,
    );
  }
  assertThrows(
    () => G.fitIncrementalKernelPca(queries).update([[1, 2, 3]]),
    TypeError,
    "3 columns, expected 2",
  );
  assertThrows(
    () => G.fitIncrementalKernelPca(queries, { components: 3, rank: 2 }),
    G.OptionError,
    "at least the 3 components",
  );
  assertThrows(() => G.fitIncrementalKernelPca(queries, { rank: 1000 }), G.OptionError, "the limit is 10000");
  assertThrows(
    () => G.fitIncrementalKernelPca([[1]], { kernel: "precomputed" }),
    G.OptionError,
    "precomputed",
  );
});

slowTest(
  "under a polynomial kernel, whose best pre-images lie at infinity, a long stream keeps its components",
  () => {
    const random = new G.Random(10),
      rows = randomRows(random, 900, 24, () => random.uniform()).map((row) =>
        row.map((value, j) => 4 * value * 0.93 ** j)
      );
    const longest = (points) => Math.max(...points.map((row) => Math.hypot(...row)));
    for (const kernel of [QUADRATIC, G.polynomialKernel(3), G.sumKernel([QUADRATIC, GAUSSIAN])]) {
      const model = G.fitIncrementalKernelPca(rows, { kernel, components: 2, rank: 6, preimages: 5 });
      assert(
        longest(model.expansion.basis.toArray()) < 4 * longest(rows) && model.singularValues.length === 6,
      );
      assert(
        total(model.residuals(rows)) <
          1.1 * total(G.fitKernelPca(rows, { kernel, components: 2 }).residuals(rows)),
      );
    }
  },
);

Deno.test("in a small feature space, where many points remove the same error, the reduced set stays well conditioned", () => {
  for (let seed = 0; seed < 12; seed++) {
    const rows = E.parabola(new G.Random(seed), 500), options = { kernel: QUADRATIC, components: 3 };
    const model = G.fitIncrementalKernelPca(rows, options);
    assert(
      M.largest(model.tracked.data) < 1e3 && G.subspaceDistance(model, G.fitKernelPca(rows, options)) < 1e-5,
      `seed ${seed}`,
    );
  }
});

Deno.test("later sparse rows may have columns that the first lacked", () => {
  const rows = blobs(9, 120, 3, 4).rows.map((row, i) => i < 60 ? row.with(3, 0) : row);
  const options = { gamma: 0.2, components: 2, preimages: 4, compress: false };
  const early = G.fitIncrementalKernelPca(
    G.SparseMatrix.from(rows.slice(0, 60).map((row) => row.slice(0, 3))),
    options,
  );
  M.assertSame(
    early.update(G.SparseMatrix.from(rows.slice(60))).eigenvalues,
    G.fitIncrementalKernelPca(rows, options).eigenvalues,
    1e-10,
  );
  assertThrows(
    () => early.update(G.SparseMatrix.fromRows([{ indices: [1e7], values: [1] }])),
    RangeError,
    "the limit is",
  );
});

function expansionOf(kernel, basis, coefficients) {
  const parts = {
    kernel,
    basis: G.Matrix.from(basis),
    basisRows: new Int32Array(basis.length),
    trainingRows: basis.length,
  };
  return new G.KernelExpansion({
    ...parts,
    coefficients: G.SparseMatrix.from(coefficients),
    offsets: new Float64Array(coefficients.length),
  });
}

Deno.test("a reduced set's error is as reported, never rises with more points, and never suffers from the refit", () => {
  const random = new G.Random(6);
  const basis = randomRows(random, 40, 3);
  const coefficients = randomRows(random, 3, 40);
  const at = randomRows(random, 20, 3);
  for (const kernel of [GAUSSIAN, G.polynomialKernel(3), G.laplacianKernel(0.3)]) {
    let previous = Infinity;
    for (const preimages of [1, 2, 4, 8]) {
      const [single] =
        G.reducedSet(expansionOf(kernel, basis, coefficients.slice(0, 1)), { preimages }).errors;
      assert(single <= previous);
      previous = single;
      const original = expansionOf(kernel, basis, coefficients);
      const [sequential, refit] = ["sequential", "refit", "independent", "shared"].map((compression) => {
        const { expansion, errors } = G.reducedSet(original, { preimages, compression });
        const own = expansion.coefficients.toArray();
        const difference = expansionOf(
          kernel,
          [...basis, ...expansion.basis.toArray()],
          coefficients.map((row, t) => [...row, ...own[t].map((value) => -value)]),
        );
        const squares = E.featureProducts(difference);
        errors.forEach((error, t) => assertAlmostEquals(error ** 2, squares.get(t, t), 1e-6));
        assert(expansion.basis.rows <= 3 * preimages);
        return errors;
      });
      assert(refit.every((error, t) => error <= sequential[t] + 1e-5));
    }
  }
  const discriminant = G.fitKdda(basis, basis.map(([x]) => x > 0), { gamma: 0.05 });
  const { expansion, errors } = G.reducedSet(discriminant.expansion);
  M.assertSame(expansion.evaluate(at), discriminant.transform(at), errors[0], "", 1);
  assert(errors[0] < 0.5);
});

Deno.test("a multiple of one image is recovered with one pre-image, even if that point is not stored", () => {
  const point = [0.3, -0.8], corners = randomRows(new G.Random(7), 6, 2);
  const hidden = G.lu(G.Matrix.from(corners.map(E.quadraticFeatures)).transpose()).solve(
    E.quadraticFeatures(point).map((value) => [-2.5 * value]),
  );
  for (
    const original of [
      expansionOf(GAUSSIAN, [...corners, point], [[0, 0, 0, 0, 0, 0, -2.5]]),
      expansionOf(QUADRATIC, corners, [hidden.data]),
    ]
  ) {
    const { expansion } = G.reducedSet(original, { preimages: 1 });
    M.assertSame([...expansion.basis.data, ...expansion.coefficients.values], [...point, -2.5], 1e-5);
  }
});

Deno.test("the pre-image objective and its gradient agree with the formula and with finite differences", () => {
  const random = new G.Random(8), points = randomRows(random, 9, 3), targets = randomRows(random, 2, 9);
  const kernels = [
    GAUSSIAN,
    G.linearKernel(),
    G.polynomialKernel(3, 0.5),
    G.polynomialKernel(0.5, 0.1, 4),
    G.sigmoidKernel(0.2, 0.3),
    G.sumKernel([GAUSSIAN, QUADRATIC], [2, 0.5]),
    G.productKernel([GAUSSIAN, QUADRATIC]),
    G.normalizedKernel(QUADRATIC),
  ];
  for (const kernel of kernels) {
    const y = [0.4, -0.2, 0.7], gradient = new Float64Array(3);
    const formula = (at) =>
      -Math.log(
        total(targets.map((a) => inner(a, naiveGram(kernel, [at], points)[0]) ** 2)) /
          naiveGram(kernel, [at])[0][0],
      );
    const value = withArena((arena) =>
      misalignment(new KernelProbe(arena, kernel, G.Matrix.from(points)), targets)(y, gradient)
    );
    assertAlmostEquals(value, formula(y), 1e-12);
    M.assertSame(
      gradient,
      y.map((own, j) => (formula(y.with(j, own + 1e-6)) - formula(y.with(j, own - 1e-6))) / 2e-6),
      1e-7,
      kernel.type,
    );
  }
});

Deno.test("L-BFGS solves Rosenbrock's valley, stays within bounds, and reports its cap", () => {
  const valley = ([x, y], gradient) => {
    gradient.set([-2 * (1 - x) - 400 * x * (y - x * x), 200 * (y - x * x)]);
    return x > 1.5 ? NaN : (1 - x) ** 2 + 100 * (y - x * x) ** 2;
  };
  const descend = (maxIterations) =>
    minimize(valley, Float64Array.of(-1.2, 1), { firstStep: 1, tolerance: 1e-20, maxIterations });
  M.assertSame(descend(60).x, [1, 1], 1e-8);
  assertEquals([descend(60).converged, descend(3).converged], [true, false]);
});

Deno.test("reducedSet refuses an expansion with terms that it would lose", () => {
  const line = Array.from({ length: 40 }, (_, i) => [i / 10]);
  const { expansion } = G.fitMixture(line, line.map(([x]) => Math.sin(3 * x) > 0), { beta: 0.1 });
  assertThrows(() => G.reducedSet(expansion), TypeError, "without waves");
});
