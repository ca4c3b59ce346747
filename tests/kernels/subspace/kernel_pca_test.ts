import { assert, assertAlmostEquals, assertEquals, assertStringIncludes, assertThrows } from "@std/assert";
import * as G from "../../../mod.ts";
import { kMeans } from "../../../src/kernels/subspace/k_means.ts";
import { blobs, inner, naiveGram, randomRows, total } from "../../support/common.ts";
import * as E from "../../support/explicit.ts";
import * as M from "../../support/matrices.ts";

const { rows } = blobs(1, 70, 3, 3), queries = blobs(2, 9, 3, 3).rows;
const QUADRATIC = G.polynomialKernel(2), GAUSSIAN = G.gaussianKernel(0.3);

Deno.test("kernel PCA equals PCA of explicit features, with either solver, centred or not", () => {
  const features = rows.map(E.quadraticFeatures), queryFeatures = queries.map(E.quadraticFeatures);
  for (const centre of [true, false]) {
    const reference = E.pca(features, 5, centre), coordinates = reference.transform(queryFeatures);
    const residuals = queryFeatures.map((x, i) =>
      E.squaredDistance(x, reference.origin) - inner(coordinates[i], coordinates[i])
    );
    const fits = [
      [G.fitKernelPca(rows, { kernel: QUADRATIC, components: 5, centre }), queries],
      [
        G.fitKernelPca(G.SparseMatrix.from(rows), {
          kernel: QUADRATIC,
          components: 5,
          centre,
          solver: "lanczos",
        }),
        queries,
      ],
      [G.fitPca(features, { components: 5, centre }), queryFeatures],
      [
        G.fitPca(features.map((x) => [...x, ...Array(80).fill(0)]), { components: 5, centre }),
        queryFeatures.map((x) => [...x, ...Array(80).fill(0)]),
      ],
    ];
    for (const [model, data] of fits) {
      M.assertSame(model.eigenvalues, reference.values, 1e-12);
      E.assertSameUpToSigns(model.transform(data), coordinates, 1e-10);
      M.assertSame(model.residuals(data), residuals, 1e-10);
      assertAlmostEquals(
        model.totalScatter,
        total(features.map((x) => E.squaredDistance(x, reference.origin))),
        1e-7,
      );
    }
    const given = G.fitKernelPca(naiveGram(QUADRATIC, rows), {
      kernel: "precomputed",
      components: 5,
      centre,
    });
    E.assertSameUpToSigns(given.transform(naiveGram(QUADRATIC, queries, rows)), coordinates, 1e-10);
    assertAlmostEquals(fits[0][0].report.objective, total(fits[0][0].residuals(rows)) / rows.length, 1e-9);
    assertThrows(() => given.residuals(naiveGram(QUADRATIC, queries, rows)), TypeError, "precomputed");
  }
});

Deno.test("PCA keeps its digits far from the origin and at extreme scales", () => {
  const expected = G.fitPca(rows).transform(queries);
  for (const [scale, shift, tolerance] of [[1, 1e8, 1e-7], [1e150, 0, 1e-12], [1e-150, 0, 1e-12]]) {
    const move = (data) => data.map((row) => row.map((value) => scale * value + shift));
    M.assertSame(G.fitPca(move(rows)).transform(move(queries)), M.times(expected, scale), tolerance);
  }
  assertThrows(() => G.fitPca([[1e200], [-1e200]]), RangeError, "overflows");
});

Deno.test("single precision gives the same components to its stated residual, and gives way on a steep spectrum", () => {
  const many = randomRows(new G.Random(3), 2550, 12).map((row) => row.map((value, j) => value * (1 + j / 4)));
  const options = { gamma: 0.01, components: 9 };
  for (const centre of [true, false]) {
    const exact = G.fitKernelPca(many, { ...options, centre, tolerance: 1e-13 });
    const quick = G.fitKernelPca(many, { ...options, centre });
    assert(exact.report.gap <= 1e-13 && quick.report.gap === 1e-7 && quick.report.converged);
    M.assertSame(quick.eigenvalues, exact.eigenvalues, 1e-7);
    M.assertSame(quick.transform(many.slice(0, 40)), exact.transform(many.slice(0, 40)), 1e-5);
    if (centre) {
      assertEquals(
        G.withCompute({ threads: 1 }, () => G.fitKernelPca(many, options)).eigenvalues,
        quick.eigenvalues,
      );
    }
  }
  const line = many.map(([x]) => [x]), steep = G.fitKernelPca(line, options);
  assert(steep.report.gap <= 1e-13 && steep.eigenvalues.at(-1) < 1e-8 * steep.eigenvalues[0]);
  const plain = G.withCompute({ simd: false }, () => G.fitKernelPca(line, { gamma: 1, components: 1 }));
  M.assertSame(plain.eigenvalues, G.fitKernelPca(line, { gamma: 1, components: 1 }).eigenvalues, 1e-6);
  assertEquals(plain.report.gap, 1e-7);
});

Deno.test("the eigensolver's cap, a stop and the row limit are reported", () => {
  for (
    const [options, warning] of [[{ maxIterations: 1 }, "iteration limit"], [
      { onProgress: () => "stop" },
      "stopped early",
    ]]
  ) {
    const model = G.fitKernelPca(rows, { components: 3, solver: "lanczos", ...options });
    assert(
      !model.report.converged && model.report.gap > 1e-6 && model.transform(rows).data.every(Number.isFinite),
    );
    assertStringIncludes(model.report.warnings[0], warning);
  }
  assertThrows(
    () => G.fitKernelPca(new G.Matrix(25_001, 1)),
    RangeError,
    "the limit of this method is 25000",
  );
});

Deno.test("a pre-image is exact when one exists, and otherwise a local minimum of the distance", () => {
  for (const kernel of [G.linearKernel(), QUADRATIC, G.sumKernel([QUADRATIC, G.linearKernel()])]) {
    const model = G.fitKernelPca(rows, { kernel, components: 9 });
    M.assertSame(model.preimages(model.transform(queries)), G.Matrix.from(queries), 1e-6, kernel.type);
  }
  const model = G.fitKernelPca(rows, { kernel: GAUSSIAN, components: 6 });
  const coordinates = model.transform(queries);
  const random = new G.Random(4);
  model.preimages(coordinates).toArray().forEach((found, i) => {
    const distance = (y) =>
      model.residuals([y])[0] + E.squaredDistance(model.transform([y]).data, coordinates.row(i));
    const rivals = [
      ...rows,
      ...randomRows(random, 10, 3).map((step) => found.map((value, j) => value + 1e-3 * step[j])),
    ];
    assert(rivals.every((y) => distance(y) > distance(found)));
  });
  const rough = G.fitKernelPca(rows, { kernel: "laplacian", components: 69 });
  assertEquals(rough.preimages(rough.transform(rows.slice(0, 3))).toArray(), rows.slice(0, 3));
  assertThrows(() => model.preimages([[1]]), TypeError, "1 coordinates, expected 6");
});

Deno.test("pre-images remove noise from points near a circle", () => {
  const random = new G.Random(5);
  const noisy = Array.from(
    { length: 300 },
    (_, i) => [Math.cos(i), Math.sin(i)].map((x) => x + 0.1 * random.normal()),
  );
  const model = G.fitKernelPca(noisy, { gamma: 2, components: 8 });
  const error = (points) => total(points.map((y) => (Math.hypot(...y) - 1) ** 2));
  assert(error(model.preimages(model.transform(noisy)).toArray()) < error(noisy) / 5);
});

Deno.test("principal angles equal those of explicit features, and need one kernel", () => {
  const parts = [rows.slice(0, 35), rows.slice(35)];
  const [a, b] = parts.map((part) => G.fitKernelPca(part, { kernel: QUADRATIC, components: 4 }));
  const [u, v] = parts.map((part) => G.Matrix.from(E.pca(part.map(E.quadraticFeatures), 3).axes));
  const cosines = M.product(u, v.transpose());
  const angles = M.jacobiEigen(M.product(cosines, cosines.transpose())).values.map((square) =>
    Math.acos(Math.sqrt(square))
  );
  M.assertSame(G.principalAngles(a, b, { components: 3 }), angles, 1e-8);
  assertAlmostEquals(G.subspaceDistance(b, a, { components: 3 }), Math.hypot(...angles), 1e-8);
  assert(G.subspaceDistance(a, a) < 1e-6 && G.subspaceDistance(a, b) <= Math.PI);
  assertThrows(() => G.subspaceDistance(a, G.fitPca(rows)), RangeError, "their kernels differ");
  assertThrows(() => G.subspaceDistance(a, G.fitMethod("pca", rows)), TypeError, "a pipeline has its own");
});

Deno.test("subset kernel PCA with every row in its basis is kernel PCA", () => {
  for (const centre of [false, true]) {
    const options = { components: 6, centre }, whole = G.fitKernelPca(rows, { kernel: GAUSSIAN, ...options });
    const subset = G.fitSubsetKernelPca(rows, { kernel: GAUSSIAN, basis: [...rows, rows[0]], ...options });
    const given = G.fitSubsetKernelPca(naiveGram(GAUSSIAN, rows), { kernel: "precomputed", ...options });
    E.assertSameUpToSigns(subset.transform(queries), whole.transform(queries), 1e-9);
    E.assertSameUpToSigns(
      given.transform(naiveGram(GAUSSIAN, queries, rows)),
      whole.transform(queries),
      1e-9,
    );
    M.assertSame(subset.residuals(queries), whole.residuals(queries), 1e-9);
    M.assertSame([subset.totalScatter, given.totalScatter], [whole.totalScatter, whole.totalScatter], 1e-10);
  }
});

Deno.test("subset kernel PCA is PCA of the Nyström features, gains from a larger basis, and beats the basis's own PCA", () => {
  const many = blobs(6, 1100, 3, 3).rows;
  const captured = (model) => total(model.transform(many).data.map((value) => value * value));
  let previous = 0;
  for (const size of [4, 8, 16, 32]) {
    const basis = many.slice(0, size);
    const options = { kernel: GAUSSIAN, components: 4 };
    const whitening = M.matrixFunction(G.Matrix.from(naiveGram(GAUSSIAN, basis)), (value) => value ** -0.5);
    const nystrom = (data) => M.product(G.Matrix.from(naiveGram(GAUSSIAN, data, basis)), whitening).toArray();
    const [uncentred] = [false, true].map((centre) => {
      const model = G.fitSubsetKernelPca(many, { ...options, basis, centre });
      E.assertSameUpToSigns(
        model.transform(queries),
        E.pca(nystrom(many), 4, centre).transform(nystrom(queries)),
        1e-8,
      );
      M.assertSame(E.featureProducts(model.expansion), G.Matrix.identity(4), 1e-10);
      return model;
    });
    assert(
      captured(uncentred) > previous &&
        captured(uncentred) >= captured(G.fitKernelPca(basis, { ...options, centre: false })) - 1e-9,
    );
    previous = captured(uncentred);
  }
  const [clustered, random] = ["k-means", "random"].map((basis) =>
    G.fitSubsetKernelPca(many, { kernel: GAUSSIAN, basis, basisSize: 12, centre: false })
  );
  assert(captured(clustered) > captured(random) && clustered.expansion.basis.rows === 12);
  assertEquals(random.expansion.basis.toArray(), Array.from(random.expansion.basisRows, (row) => many[row]));
  assert(!G.fitSubsetKernelPca(many, { basisSize: 5, onProgress: () => "stop" }).report.converged);
});

Deno.test("k-means finds separate clusters, and uses no more centres than there are distinct points", () => {
  const { rows, labels } = blobs(7, 200, 4, 5, 30);
  const centres = kMeans(G.Matrix.from(rows), 4, new G.Random(1)).toArray();
  for (const label of [0, 1, 2, 3]) {
    assert(
      centres.some((centre) => E.squaredDistance(centre, E.meanOf(E.ofClass(rows, labels, label))) < 1e-20),
    );
  }
  assertEquals(kMeans(G.Matrix.from([[1, 2], [1, 2], [3, 4], [3, 4]]), 10, new G.Random(1)).rows, 2);
});
