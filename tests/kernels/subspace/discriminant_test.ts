import { assert, assertAlmostEquals, assertEquals, assertThrows } from "@std/assert";
import * as G from "../../../mod.ts";
import { blobs, naiveGram, randomRows, total } from "../../support/common.ts";
import * as E from "../../support/explicit.ts";
import * as M from "../../support/matrices.ts";

/** Classes of the given sizes, each with a mean and a shape of its own. */
function gaussians(seed, sizes, columns) {
  const random = new G.Random(seed), labels = sizes.flatMap((size, label) => Array(size).fill(label));
  const [means, spreads] = [0, 1].map(() => randomRows(random, sizes.length, columns));
  return {
    labels,
    rows: labels.map((c) =>
      means[c].map((mean, j) => mean + (0.5 + Math.abs(spreads[c][j]) / 2) * random.normal())
    ),
  };
}

const { rows, labels } = gaussians(1, [9, 14, 11, 20], 5), queries = randomRows(new G.Random(2), 25, 5);
const QUADRATIC = G.polynomialKernel(2), GAUSSIAN = G.gaussianKernel(0.2);

/** Minus half of the Mahalanobis distance, the log determinant and twice the negative log prior. */
function gaussianScores(points, means, covariances, priors) {
  const inverses = covariances.map((covariance) => M.matrixFunction(covariance, (value) => 1 / value));
  const logDeterminants = covariances.map((covariance) =>
    total(M.jacobiEigen(covariance).values.map(Math.log))
  );
  return G.Matrix.from(
    points.map((y) =>
      means.map((mean, c) =>
        Math.log(priors[c]) - (E.quadraticForm(inverses[c], E.minus(y, mean)) + logDeterminants[c]) / 2
      )
    ),
  );
}

/** Regularised direct QDA in input space. */
function directQda(data, labels, points, pooling, shrinkageOf) {
  const count = E.classesOf(labels).length;
  const { values, axes } = E.leading(
    E.classScatters(data, labels).between,
    Math.min(count - 1, data[0].length),
  );
  const whiten = (some) =>
    E.project(some, axes.map((axis, k) => axis.map((value) => value / Math.sqrt(values[k]))));
  const { groups, means, scatters, within } = E.classScatters(whiten(data), labels), order = axes.length;
  const trace = (matrix) => total(matrix.toArray().map((row, i) => row[i]));
  const shrinkage = shrinkageOf(trace(within), order);
  const covariances = scatters.map((scatter, c) => {
    const pooled = M.times(
      M.plus(M.times(scatter, 1 - pooling), within, pooling * data.length),
      1 / ((1 - pooling) * groups[c].length + pooling * data.length),
    );
    return M.plus(
      M.times(pooled, 1 - shrinkage),
      G.Matrix.identity(order),
      shrinkage * trace(pooled) / order,
    );
  });
  return gaussianScores(
    whiten(points),
    means,
    covariances,
    groups.map((group) => group.length / data.length),
  );
}

/** Scores less each row's first, which removes whatever is constant across the classes. */
const relative = (scores) => G.Matrix.from(scores.toArray().map((row) => row.map((score) => score - row[0])));

Deno.test("the projection whitens the between-class scatter, and finds its rank", () => {
  for (
    const [kernel, data, rank] of [[GAUSSIAN, rows, 3], [
      G.linearKernel(),
      rows.map((row) => row.slice(0, 2)),
      2,
    ]]
  ) {
    const features = G.fitKernelQda(data, labels, { kernel, preset: "knc" }).transform(data).toArray();
    M.assertSame(E.classScatters(features, labels).between, G.Matrix.identity(rank), 1e-12);
  }
});

Deno.test("kernel QDA equals regularised direct QDA on the inputs and on explicit quadratic features, for all dials and presets", () => {
  const settings = [
    [{ pooling: 0.3, shrinkage: 0.2 }, 0.3, () => 0.2],
    ...[["knc", "d-nc", 1, () => 1], ["kwnc", "d-wnc", 0, () => 1], ["kqda", "d-qda", 0, () => 0], [
      "kdda1",
      "yd-lda",
      1,
      () => 0,
    ], ["kdda2", "ld-lda", 1, (trace, order) => order / (trace + order)]]
      .flatMap(([name, alias, ...dials]) => [[{ preset: name }, ...dials], [{ preset: alias }, ...dials]]),
  ];
  for (const [kernel, features] of [[G.linearKernel(), (x) => x], [QUADRATIC, E.quadraticFeatures]]) {
    for (const [options, ...dials] of settings) {
      const model = G.fitKernelQda(rows, labels, { kernel, ...options });
      const expected = directQda(rows.map(features), labels, queries.map(features), ...dials);
      M.assertSame(model.scores(queries), expected, 1e-10, JSON.stringify(options));
      const odds = expected.row(0).map(Math.exp);
      M.assertSame(model.probabilities(queries).row(0), odds.map((value) => value / total(odds)), 1e-9);
    }
  }
});

Deno.test("the corners are textbook QDA and LDA when the class means span the inputs, and not otherwise", () => {
  for (const columns of [2, 3, 5]) {
    const cut = (data) => data.map((row) => row.slice(0, columns));
    const { groups, means, scatters, within } = E.classScatters(cut(rows), labels);
    const textbook = {
      kqda: scatters.map((scatter, c) => M.times(scatter, 1 / groups[c].length)),
      kdda1: scatters.map(() => within),
    };
    for (const [preset, covariances] of Object.entries(textbook)) {
      const expected = relative(
        gaussianScores(cut(queries), means, covariances, groups.map(({ length }) => length)),
      );
      const error = M.largest(
        M.plus(
          relative(G.fitKernelQda(cut(rows), labels, { kernel: "linear", preset }).scores(cut(queries))),
          expected,
          -1,
        ).data,
      );
      assert(columns <= 3 ? error < 1e-9 : error > 0.1, `${preset} with ${columns} columns: ${error}`);
      if (preset === "kdda1") {
        M.assertSame(relative(G.fitMethod("lda", cut(rows), labels).scores(cut(queries))), expected, 1e-11);
      }
    }
  }
});

Deno.test("with equal classes the two KDDA presets predict as KDDA with the nearest centre does", () => {
  const { rows, labels } = gaussians(3, [8, 8, 8, 8, 8], 5), many = randomRows(new G.Random(4), 300, 5);
  const predictions = [["kdda1", "fisher"], ["kdda2", "modified"]].map(([preset, criterion]) => {
    const embedding = G.fitKdda(rows, labels, { kernel: GAUSSIAN, criterion });
    const { between, within } = E.classScatters(embedding.transform(rows).toArray(), labels);
    M.assertSame(criterion === "fisher" ? within : M.plus(within, between), G.Matrix.identity(4), 1e-11);
    M.assertSame(
      embedding.eigenvalues,
      M.descending(
        embedding.eigenvalues.map((_, k) => between.get(k, k) / (between.get(k, k) + within.get(k, k))),
      ),
      1e-11,
    );
    const expected = G.fitNearestCentre(rows, labels, { embedding }).predict(many);
    assertEquals(G.fitKernelQda(rows, labels, { kernel: GAUSSIAN, preset }).predict(many), expected);
    return expected.join();
  });
  assert(predictions[0] !== predictions[1]);
});

Deno.test("the class scatters equal the paper's formulas in Gram matrices, taken literally", () => {
  const { rows, labels } = gaussians(5, [4, 6, 5], 2);
  const count = 15;
  const sizes = [4, 6, 5];
  const K = G.Matrix.from(naiveGram(GAUSSIAN, rows));
  const A = M.matrixOf(count, 3, (i, c) => Number(labels[i] === c) / sizes[c]);
  const ones = M.matrixOf(count, 3, () => 1);
  const B = M.diagonalOf(sizes.map(Math.sqrt));
  const sandwich = (middle) => {
    const [aa, a1, oneA, oneOne] = [[A, A], [A, ones], [ones, A], [ones, ones]].map(([left, right]) =>
      M.product(left.transpose(), middle, right)
    );
    return M.times(
      M.product(B, M.plus(M.plus(M.plus(aa, a1, -1 / count), oneA, -1 / count), oneOne, 1 / count ** 2), B),
      1 / count,
    );
  };
  const { values, axes } = E.leading(sandwich(K), 2);
  const U = M.product(M.diagonalOf(values.map((value) => 1 / value)), G.Matrix.from(axes));
  const model = G.fitKernelQda(rows, labels, { kernel: GAUSSIAN, preset: "kqda" });
  sizes.forEach((size, c) => {
    const D = M.matrixOf(count, count, (i, j) => Number(i === j && labels[i] === c));
    const W = M.matrixOf(count, count, (i, j) => Number(labels[i] === c && labels[j] === c) / size ** 2);
    const [first, second] = [D, W].map((middle) =>
      M.product(U, sandwich(M.product(K, middle, K)), U.transpose())
    );
    const lower = model.factors.selectRows([2 * c, 2 * c + 1]);
    M.assertSame(
      M.times(M.product(lower, lower.transpose()), size).data.map(Math.abs),
      M.plus(first, second, -size).data.map(Math.abs),
      1e-10,
    );
  });
});

Deno.test("scaling the kernel, adding a constant or reordering the rows changes no score, and a wide Gaussian is linear", () => {
  const dials = { pooling: 0.4, shrinkage: 0.3 };
  const expected = G.fitKernelQda(rows, labels, { kernel: GAUSSIAN, ...dials }).scores(queries);
  for (const change of [(k) => 1e-100 * k, (k) => 37 * k, (k) => k + 100]) {
    const gram = (data) => naiveGram(GAUSSIAN, data, rows).map((row) => row.map(change));
    M.assertSame(
      G.fitKernelQda(gram(rows), labels, { kernel: "precomputed", ...dials }).scores(gram(queries)),
      expected,
      1e-10,
    );
  }
  const order = [...new G.Random(6).permutation(rows.length)];
  M.assertSame(
    G.fitKernelQda(order.map((i) => rows[i]), order.map((i) => labels[i]), { kernel: GAUSSIAN, ...dials })
      .scores(queries),
    expected,
    1e-11,
  );
  const linear = G.fitKernelQda(rows, labels, { kernel: "linear", ...dials }).scores(queries);
  for (const gamma of [1e-4, 1e-8, 1e-30]) {
    M.assertSame(
      G.fitKernelQda(rows, labels, { gamma, ...dials }).scores(queries),
      linear,
      100 * gamma + 1e-11,
      `${gamma}`,
    );
  }
});

Deno.test("every entry of the grid is the accuracy of a separate fit, and the default picks the best entry over folds", () => {
  const few = gaussians(7, [30, 30, 30, 30, 30], 6), isTraining = (i) => i % 30 < 4;
  const [[data, y], [heldOut, truth]] = [true, false].map((wanted) =>
    [few.rows, few.labels].map((all) => all.filter((_, i) => isTraining(i) === wanted))
  );
  const { steps, accuracy } = G.qdaGrid(data, y, heldOut, truth, { kernel: GAUSSIAN });
  const fit = (p, s) => G.fitKernelQda(data, y, { kernel: GAUSSIAN, pooling: steps[p], shrinkage: steps[s] });
  for (const [p, s] of [[0, 1], [1, 0], [0, 22], [22, 0], [22, 22], [3, 17], [12, 2]]) {
    assertEquals(accuracy.get(p, s), G.evaluate(fit(p, s), heldOut, truth).accuracy);
  }
  assertEquals(accuracy.get(0, 0), 0);
  assertThrows(
    () => fit(0, 0),
    RangeError,
    "class 0, with 4 rows for 4 coordinates, has a singular covariance; raise shrinkage",
  );
  const { dials } = G.fitKernelQda(few.rows, few.labels, { kernel: GAUSSIAN, seed: 3 });
  const summed = G.kFold(150, 5, { seed: 3, stratify: few.labels }).map(({ train, test }) =>
    G.qdaGrid(
      ...[train, test].flatMap((part) =>
        [few.rows, few.labels].map((all) => Array.from(part, (i) => all[i]))
      ),
      { kernel: GAUSSIAN },
    ).accuracy
  ).reduce((a, b) => M.plus(a, b));
  assertAlmostEquals(
    summed.get(steps.indexOf(dials.pooling), steps.indexOf(dials.shrinkage)),
    M.largest(summed.data),
    1e-12,
  );
  assertEquals(G.fitKernelQda(few.rows, few.labels, { pooling: 0.123 }).dials.pooling, 0.123);
});

Deno.test("few rows, a single-row class, two classes and a fractional degree behave as documented", () => {
  const pairs = gaussians(8, [2, 2, 2, 2], 5), lone = gaussians(9, [1, 12, 12], 3);
  assertEquals(G.fitKernelQda(pairs.rows, pairs.labels).dials, { pooling: 0.5, shrinkage: 0.5 });
  assertThrows(
    () => G.fitKernelQda(lone.rows, lone.labels, { preset: "kwnc" }),
    RangeError,
    "with 1 row for 2 coordinates, has a singular covariance; raise pooling",
  );
  assert(G.fitKernelQda(lone.rows, lone.labels).dials.pooling > 0);
  assertThrows(
    () => G.fitKernelQda(rows, labels, { preset: "knc", pooling: 1 }),
    G.OptionError,
    "beside a preset",
  );
  const [none, full] = [0, 1].map((shrinkage) =>
    G.fitKernelQda(rows, labels.map((label) => label % 2), { pooling: 0.5, shrinkage }).scores(queries)
  );
  M.assertSame(none, full, 1e-12);
  const root = G.polynomialKernel(0.01, 1, 100), dials = { pooling: 0.5, shrinkage: 0.1 };
  M.assertSame(
    G.fitKernelQda(rows, labels, { kernel: root, ...dials }).scores(queries),
    G.fitKernelQda(naiveGram(root, rows), labels, { kernel: "precomputed", ...dials }).scores(
      naiveGram(root, queries, rows),
    ),
    1e-8,
  );
  assertThrows(
    () => G.fitKernelQda(rows, labels, { kernel: G.polynomialKernel(0.5) }),
    RangeError,
    "fractional degree 0.5",
  );
});

Deno.test("LDA solves Fisher's eigenproblem in any units, and GDA spans the same subspace on the same features", () => {
  for (
    const [kernel, features] of [[G.polynomialKernel(1), (x) => x], [
      QUADRATIC,
      (x) => E.quadraticFeatures(x).slice(1),
    ]]
  ) {
    const data = rows.map(features);
    const { between, within } = E.classScatters(data, labels);
    const root = M.matrixFunction(within, (value) => value ** -0.5);
    const { values, axes } = E.leading(M.product(root, between, root), 3);
    const expected = E.project(
      queries.map(features),
      M.product(G.Matrix.from(axes), root).toArray(),
      E.meanOf(data),
    );
    const inUnits = (some) => some.map((row) => features(row).map((value, j) => value * 1e6 ** (j % 3 - 1)));
    const lda = G.fitLda(inUnits(rows), labels), gda = G.fitGda(rows, labels, { kernel, ridge: 0 });
    E.assertSameUpToSigns(lda.transform(inUnits(queries)), expected, 1e-9);
    E.assertSameUpToSigns(
      gda.transform(queries),
      expected.map((row) => row.map((value, k) => value / Math.sqrt(1 + values[k]))),
      1e-8,
    );
    for (const model of [lda, gda]) {
      M.assertSame(
        model.eigenvalues,
        values.map((ratio) => ratio / (1 + ratio)),
        1e-10,
      );
    }
  }
});

Deno.test("GDA equals its dual formula, and without a ridge maps each class to a point", () => {
  const count = rows.length;
  const H = M.matrixOf(count, count, (i, j) => Number(i === j) - 1 / count);
  const centred = M.product(H, G.Matrix.from(naiveGram(GAUSSIAN, rows)), H);
  const W = M.matrixOf(
    count,
    count,
    (i, j) => Number(labels[i] === labels[j]) / E.ofClass(rows, labels, labels[i]).length,
  );
  const added = 0.01 * total(centred.toArray().map((row, i) => row[i]));
  const smoother = M.matrixFunction(centred, (value) => Math.sqrt(Math.max(0, value) / (value + added)));
  const { values, axes } = E.leading(M.product(smoother, W, smoother), 3);
  const model = G.fitGda(rows, labels, { kernel: GAUSSIAN, ridge: 0.01 });
  M.assertSame(model.eigenvalues, values, 1e-9);
  E.assertSameUpToSigns(
    model.transform(rows),
    M.times(M.product(smoother, G.Matrix.from(axes).transpose()), Math.sqrt(count)),
    1e-7,
  );
  const collapsed = G.fitGda(rows, labels, { kernel: GAUSSIAN, ridge: 0, components: 9 });
  M.assertSame(collapsed.eigenvalues, [1, 1, 1], 1e-9);
  assert(M.largest(E.classScatters(collapsed.transform(rows).toArray(), labels).within.data) < 1e-15);
  assertEquals(collapsed.report.warnings, ["Only 3 of the 9 components exist; the others were left out"]);
  const wide = gaussians(10, [3, 3, 3], 40);
  assertEquals(G.fitMethod("lda", wide.rows, wide.labels).predict(wide.rows), wide.labels);
  assertThrows(
    () => G.fitGda(new G.Matrix(8001, 1), Array.from({ length: 8001 }, (_, i) => i % 2)),
    RangeError,
    "the limit of this method is 8000",
  );
});

Deno.test("nearest neighbours and nearest centres equal a search by hand, in features, kernels and embeddings", () => {
  const { rows, labels } = blobs(11, 500, 3, 3);
  const queries = blobs(12, 270, 3, 3).rows;
  const embedding = G.fitKernelPca(rows.slice(0, 50), { components: 4 });
  const spaces = [[{}, (data) => data], [{ kernel: QUADRATIC }, (data) => data.map(E.quadraticFeatures)], [{
    embedding,
  }, (data) => embedding.transform(data).toArray()]];
  for (const [options, place] of spaces) {
    const references = place(rows);
    const centres = [0, 1, 2].map((label) => E.meanOf(E.ofClass(references, labels, label)));
    const knn = G.fitKnn(rows, labels, { ...options, neighbours: 4 });
    const nearest = place(queries).map((y) =>
      E.nearestFirst(references.map((x) => E.squaredDistance(x, y))).slice(0, 4)
    );
    const votes = nearest.map((list) =>
      [0, 1, 2].map((label) => list.filter((row) => labels[row] === label).length)
    );
    assertEquals(knn.neighbours(queries).map((list) => [...list]), nearest);
    assertEquals(
      knn.probabilities(queries).toArray(),
      votes.map((counts) => counts.map((count) => count / 4)),
    );
    assertEquals(
      knn.predict(queries),
      nearest.map((list, i) => labels[list.find((row) => votes[i][labels[row]] === Math.max(...votes[i]))]),
    );
    const expected = G.Matrix.from(
      place(queries).map((y) => centres.map((centre) => -E.squaredDistance(y, centre) / 2)),
    );
    M.assertSame(
      relative(G.fitNearestCentre(rows, labels, options).scores(queries)),
      relative(expected),
      1e-10,
    );
  }
  const given = G.fitKnn(naiveGram(QUADRATIC, rows), labels, { kernel: "precomputed" });
  assertEquals(
    given.scores(naiveGram(QUADRATIC, queries, rows)),
    G.fitKnn(rows, labels, { kernel: QUADRATIC }).scores(queries),
  );
  assertEquals([
    ...G.fitKnn([[1e9 + 1], [1e9 - 1], [1e9 + 1]], [0, 1, 1], { neighbours: 9 }).neighbours([[1e9]])[0],
  ], [0, 1, 2]);
  assertThrows(() => G.fitKnn(rows, labels, { embedding, gamma: 1 }), G.OptionError, "beside an embedding");
  assertThrows(() => G.fitKnn(rows, labels).transform(rows), TypeError, "without an embedding");
});
