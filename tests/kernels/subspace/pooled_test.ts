import { assert, assertAlmostEquals, assertEquals, assertThrows } from "@std/assert";
import * as G from "../../../mod.ts";
import { blobs, naiveGram, randomRows, total } from "../../support/common.ts";
import * as E from "../../support/explicit.ts";
import * as M from "../../support/matrices.ts";
import { slowTest } from "../../support/slow.ts";

// Unequal classes and a stretched shape, so that the class shares matter and W is far from the identity.
const sample = blobs(1, 90, 3, 3, 1), isKept = (_, i) => i % 3 !== 2 || i < 30;
const rows = sample.rows.filter(isKept).map(([x, y, z]) => [2 * x, x + y / 3, z]);
const labels = sample.labels.filter(isKept);
const queries = blobs(2, 6, 3, 3, 1).rows;
const QUADRATIC = G.polynomialKernel(2);
const GAUSSIAN = G.gaussianKernel(0.3);
const SPACES = [[G.linearKernel(), (x) => x], [G.polynomialKernel(1), (x) => x], [
  QUADRATIC,
  E.quadraticFeatures,
]];

/** DANN's distances from a query, in input space. */
function dannDistances(
  data,
  query,
  { neighbourhood, adaptations = 1, epsilon = 1, localRidge = 0, weightedMeans, printedExponent },
) {
  let distances = data.map((x) => E.squaredDistance(x, query));
  for (let round = 0; round < adaptations; round++) {
    const near = E.nearestFirst(distances).slice(0, neighbourhood), reach = Math.sqrt(distances[near.at(-1)]);
    const tricube = near.map((i) => (1 - (Math.sqrt(distances[i]) / reach) ** 3) ** 3);
    const weights = tricube.map((weight) => weight / total(tricube));
    const massOf = (test, masses) => masses.map((mass, k) => test(labels[near[k]]) ? mass : 0);
    const meanWhere = (test) => {
      const masses = massOf(test, weightedMeans ? weights : near.map(() => 1));
      return query.map((_, j) => total(near.map((i, k) => masses[k] * data[i][j])) / total(masses) || 0);
    };
    const means = [0, 1, 2].map((label) => meanWhere((other) => other === label));
    const shares = [0, 1, 2].map((label) => total(massOf((other) => other === label, weights)));
    const between = E.scatterOf(means.map((mean) => E.minus(mean, meanWhere(() => true))), shares);
    const within = E.scatterOf(near.map((i) => E.minus(data[i], means[labels[i]])), weights);
    const trace = total(within.toArray().map((row, i) => row[i]));
    const power = (exponent) =>
      M.matrixFunction(
        within,
        (value) => localRidge > 0 || value > 1e-10 * trace ? (value + localRidge * trace) ** exponent : 0,
      );
    const side = power(printedExponent ? -0.5 : -1);
    const metric = M.plus(M.product(side, between, side), power(-1), epsilon);
    distances = data.map((x) => E.quadraticForm(metric, E.minus(x, query)));
  }
  return distances;
}

/** The local class deviations with their shares, and the pooled scatters. */
function pooledScatters(data, options) {
  const deviations = [], shares = [], spreads = [];
  for (const query of data) {
    const near = E.nearestFirst(dannDistances(data, query, options)).slice(0, options.neighbourhood);
    const local = near.map((i) => data[i]);
    for (
      const group of [0, 1, 2].map((label) => E.ofClass(local, near.map((i) => labels[i]), label)).filter((
        { length },
      ) => length > 0)
    ) {
      deviations.push(E.minus(E.meanOf(group), E.meanOf(local)));
      shares.push(group.length / near.length / data.length);
      spreads.push(...group.map((x) => E.minus(x, E.meanOf(group))));
    }
  }
  return {
    between: E.scatterOf(deviations, shares),
    within: M.times(E.scatterOf(spreads), 1 / spreads.length),
  };
}

Deno.test("KDANN equals DANN on the inputs and on explicit features, in every variant", () => {
  const variants = [
    {},
    { epsilon: 0.2, adaptations: 2 },
    { weightedMeans: true },
    { localRidge: 0.1 },
    { printedExponent: true },
    { printedExponent: true, localRidge: 0.3 },
    { neighbourhood: 6, localRidge: 0.1 },
  ];
  for (const [kernel, features] of SPACES) {
    for (const variant of variants) {
      const options = { neighbourhood: 25, localRidge: 0, ...variant };
      const model = G.fitKdann(rows, labels, { kernel, ...options });
      const expected = queries.map((query) => dannDistances(rows.map(features), features(query), options));
      M.assertSame(
        model.distances(queries),
        G.Matrix.from(expected),
        1e-7,
        `${kernel.type} ${JSON.stringify(variant)}`,
      );
      assertEquals(
        model.neighbours(queries).map((list) => [...list]),
        expected.map((distances) => E.nearestFirst(distances).slice(0, 5)),
      );
    }
  }
});

Deno.test("KDANN copes with duplicates and few rows, and can keep to the plainly nearest", () => {
  const twins = G.fitKdann([...Array(40).fill([1, 1]), [2, 2], [3, 1]], [...Array(40).fill("a"), "b", "b"], {
    localRidge: 0,
  });
  assert(twins.distances([[1, 1], [5, 5]]).data.every(Number.isFinite));
  assertEquals(twins.predict([[1, 1]]), ["a"]);
  const plain = G.fitKnn(rows, labels).neighbours(queries, 20);
  const options = { gamma: 2, localRidge: 0, neighbourhood: 10 };
  const staysNear = (model) =>
    model.neighbours(queries, 10).every((list, i) => list.every((row) => plain[i].includes(row)));
  assertEquals(
    [options, { ...options, candidates: 20 }].map((given) => staysNear(G.fitKdann(rows, labels, given))),
    [false, true],
  );
  assertEquals(
    G.fitKdann(rows, labels, { adaptations: 0 }).scores(queries),
    G.fitKnn(rows, labels).scores(queries),
  );
});

Deno.test("pooled subspaces equal the eigenvectors of the explicit pooled scatter, plain, adapted and whitened", () => {
  for (const [kernel, features] of SPACES) {
    for (const adaptations of [0, 1]) {
      const data = rows.map(features);
      const options = { neighbourhood: 20, adaptations, localRidge: 0.05 };
      const { between, within } = pooledScatters(data, options);
      const model = G.fitPooledSubspace(rows, labels, { kernel, components: 3, ...options });
      const { values, axes } = E.leading(between, 3);
      M.assertSame(model.eigenvalues, values, 1e-10);
      E.assertSameUpToSigns(
        model.transform(queries),
        E.project(queries.map(features), axes, E.meanOf(data)),
        1e-9,
      );
      const variance = total(data.map((x) => E.squaredDistance(x, E.meanOf(data)))) / data.length;
      const root = M.matrixFunction(within, (value) => (value + 0.01 * variance) ** -0.5);
      const whitened = M.product(G.Matrix.from(E.leading(M.product(root, between, root), 3).axes), root)
        .toArray();
      E.assertSameUpToSigns(
        G.fitPooledSubspace(rows, labels, { kernel, components: 3, whiten: true, ridge: 0.01, ...options })
          .transform(queries),
        E.project(queries.map(features), whitened, E.meanOf(data)),
        1e-8,
      );
    }
  }
});

Deno.test("with all rows as every neighbourhood it spans the class means, and whitened it spans regularised GDA", () => {
  const options = { kernel: GAUSSIAN, neighbourhood: 1000, adaptations: 0 };
  const span = (model) => E.projector(model.transform(rows));
  const plain = G.fitPooledSubspace(rows, labels, options);
  assertEquals(plain.eigenvalues.length, 2);
  M.assertSame(span(plain), span(G.fitKdda(rows, labels, { kernel: GAUSSIAN })), 1e-8);
  M.assertSame(
    span(G.fitPooledSubspace(rows, labels, { ...options, whiten: true, ridge: 0.02 })),
    span(G.fitGda(rows, labels, { kernel: GAUSSIAN, ridge: 0.02 })),
    1e-8,
  );
});

Deno.test("the coefficients are orthonormal, solve the kernel eigenproblem, account for the trace and beat random subspaces", () => {
  const count = rows.length, K = G.Matrix.from(naiveGram(GAUSSIAN, rows));
  const contrasts = G.Matrix.from(rows.flatMap((query) => {
    const near = E.nearestFirst(rows.map((x) => E.squaredDistance(x, query))).slice(0, 12);
    return [0, 1, 2].map((label) => near.filter((i) => labels[i] === label)).filter(({ length }) =>
      length > 0
    )
      .map((group) =>
        rows.map((_, i) =>
          Math.sqrt(group.length / 12) * (group.includes(i) / group.length - near.includes(i) / 12)
        )
      );
  }));
  const options = { neighbourhood: 12, adaptations: 0, components: count };
  const all = G.fitPooledSubspace(K, labels, { kernel: "precomputed", ...options });
  const model = G.fitPooledSubspace(rows, labels, { ...options, kernel: GAUSSIAN, components: 5 });
  const alpha = model.expansion.coefficients.toDense().transpose();
  const H = M.matrixOf(count, count, (i, j) => Number(i === j) - 1 / count);
  const centred = M.product(H, K, H);
  const local = M.product(contrasts, centred);
  M.assertSame(M.product(alpha.transpose(), K, alpha), G.Matrix.identity(5), 1e-11);
  M.assertSame(
    M.product(local.transpose(), local, alpha),
    M.times(M.product(centred, alpha, M.diagonalOf(model.eigenvalues)), count),
    1e-11,
  );
  assertAlmostEquals(
    total(all.eigenvalues),
    total(M.product(contrasts, K, contrasts.transpose()).toArray().map((row, i) => row[i])) / count,
    1e-10,
  );
  const kept = (directions) => total(M.product(contrasts, K, directions).data.map((value) => value * value));
  const random = new G.Random(3);
  for (const spread of [1e-3, 0.1, 10]) {
    const other = M.plus(alpha, M.gaussianMatrix(random, count, 5), spread);
    assert(
      kept(M.product(
        other,
        M.matrixFunction(M.product(other.transpose(), K, other), (value) => value ** -0.5),
      )) < kept(alpha),
    );
  }
});

const curve = (x) => 0.5 + 0.2 * Math.sin(2 * Math.PI * x);

function sineSides(seed, count) {
  const random = new G.Random(seed), points = randomRows(random, count, 2, () => random.uniform());
  return [points, points.map(([x, y]) => y > curve(x))];
}

slowTest(
  "on a sine boundary the first coordinate separates the classes, and kernel PCA's does so only by chance",
  () => {
    const [test, truth] = sineSides(9, 300);
    const narrow = { gamma: 1 / 0.1 ** 2, components: 1 };
    const samples = [0, 1, 2, 3].map((seed) => sineSides(seed, 400));
    const separation = (embedding) => Math.abs(2 * G.auroc(truth, embedding.transform(test).data) - 1);
    assert(
      samples.every(([data, y]) => separation(G.fitPooledSubspace(data, y, narrow)) > 0.95),
    );
    assert(total(samples.map(([data]) => separation(G.fitKernelPca(data, narrow)))) / 4 < 0.6);
  },
);

Deno.test("a curved boundary gives two classes more than one component, and neighbourhoods follow it", () => {
  const [data, y] = sineSides(4, 400), { eigenvalues } = G.fitPooledSubspace(data, y, { gamma: 4 });
  assert(
    eigenvalues[1] > 0.1 * eigenvalues[0] && G.fitGda(data, y, { components: 2 }).eigenvalues.length === 1,
  );
  const onCurve = [0.2, 0.35, 0.5, 0.65, 0.8].map((x) => [x, curve(x)]);
  const stretch = (model) => {
    const reach = (measure) =>
      total(
        model.neighbours(onCurve, 30).flatMap((list, i) =>
          Array.from(list, (row) => measure(data[row], onCurve[i]))
        ),
      );
    return reach((p, q) => Math.sqrt(E.squaredDistance(p, q))) / reach(([x, y]) => Math.abs(y - curve(x)));
  };
  assert(stretch(G.fitKdann(data, y, { gamma: 1 / 0.5 ** 2 })) > 1.2 * stretch(G.fitKnn(data, y)));
});

Deno.test("classes too far apart to share a neighbourhood are reported", () => {
  const { rows, labels } = blobs(5, 80, 2, 2, 50);
  assertThrows(
    () => G.fitPooledSubspace(rows, labels, { adaptations: 0 }),
    RangeError,
    "raise neighbourhood",
  );
  assert(G.fitPooledSubspace(rows, labels, { neighbourhood: 50 }).eigenvalues[0] > 0.1);
});
