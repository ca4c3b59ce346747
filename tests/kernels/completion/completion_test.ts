// Kernel completion against dense EM steps and sampled Wishart matrices, and the classifiers that rest on it.
import { assert, assertAlmostEquals, assertEquals, assertStringIncludes, assertThrows } from "@std/assert";
import * as G from "../../../mod.ts";
import { logGamma, logLessDigamma } from "../../../src/core/special_functions.ts";
import { combination, entriesOf } from "../../../src/kernels/completion/blocks.ts";
import { logDeterminantBias } from "../../../src/kernels/completion/dimension.ts";
import { scanPeaks } from "../../../src/optim/scalar_search.ts";
import { gramkit, succeed, write } from "../../support/cli.ts";
import { assertClose, blobs, naiveGram, randomRows, total, withFolder } from "../../support/common.ts";
import { slowTest } from "../../support/slow.ts";

const n = 7, KNOWN = [0, 1, 2, 3], MISSING = [4, 5, 6], ETA = 0.5, PAPER = { calibrate: false, jitter: 0 };
const times = (...factors) => factors.reduce((a, b) => G.matmul(a, b));
const inverse = (matrix) => G.lu(matrix).solve(G.Matrix.identity(matrix.rows));
const logDeterminant = (matrix) => total(G.symmetricEigen(matrix).values.map(Math.log));
const trace = (matrix) => total(matrix.toArray().map((row, i) => row[i]));

function randomKernel(seed, order = n) {
  const rows = randomRows(new G.Random(seed), order, 3 * order);
  return combination([1 / (3 * order), G.matmul(rows, rows, { transposeRight: true })]);
}

const theta = randomKernel(1), observed = randomKernel(2, 4), start = randomKernel(3);
const after = (maxIterations, options) =>
  G.completeKernel(observed, theta, { ...PAPER, start, tolerance: 1e-300, maxIterations, ...options });

/** The mean of the kernel given its first block: Σ + Σ_·₁ Σ₁₁⁻¹ (K₁₁ − Σ₁₁) Σ₁₁⁻¹ Σ₁·. */
function conditionalMean(sigma, first = observed) {
  const own = entriesOf(sigma, KNOWN),
    map = times(entriesOf(sigma, [...KNOWN, ...MISSING], KNOWN), inverse(own));
  return combination([1, sigma], [1, times(map, combination([1, first], [-1, own]), map.transpose())]);
}

/** The log density of W(r, S), from the mean of log|X| and the mean of X. */
function logWishart(r, scale, logX, X) {
  const gammas = total(Array.from({ length: X.rows }, (_, j) => logGamma((r - j) / 2)));
  return ((r - X.rows - 1) * logX - trace(times(inverse(scale), X)) - r * logDeterminant(scale) -
        r * X.rows * Math.LN2) / 2 - gammas - X.rows * (X.rows - 1) * Math.log(Math.PI) / 4;
}
const logLikelihood = (r, sigma, logK, K) => logWishart(r, combination([1 / r, sigma]), logK, K);
const logPrior = (r, sigma) =>
  logWishart(ETA * r + n + 1, inverse(combination([ETA * r, theta])), -logDeterminant(sigma), inverse(sigma));
const bestDimension = (f) =>
  Math.exp(
    scanPeaks((log) => f(Math.exp(log)), Math.log(n - 0.99), 10, { steps: 50, precision: 1e-9, most: 1 })[0]
      .x,
  );

Deno.test("log-gamma and digamma have their known values", () => {
  const EULER = 0.5772156649015329;
  assertClose(
    [0.5, 1, 2, 21].map(logGamma),
    [Math.log(Math.PI) / 2, 0, 0, Math.log(2432902008176640000)],
    2e-14,
  );
  assertClose([1, 0.5].map(logLessDigamma), [EULER, EULER + Math.LN2], 2e-15);
  for (const x of [7.3, 23.9, 24, 1e5]) {
    assertAlmostEquals(logLessDigamma(x) - logLessDigamma(x + 1), 1 / x - Math.log1p(1 / x), 2e-15 / x);
  }
});

slowTest("the E-step's moments are those of sampled Wishart matrices", () => {
  const random = new G.Random(4), r = 12, root = G.cholesky(theta).lower, count = 4000;
  const draws = Array.from({ length: count }, () => {
    const features = G.matmul(root, randomRows(random, n, r));
    return combination([1 / r, G.matmul(features, features, { transposeRight: true })]);
  });
  // The error of a conditional mean is uncorrelated with what it is conditioned on.
  for (const weightOf of [() => 1, (K) => K.get(0, 1), (K) => K.get(2, 2) - 1]) {
    const errors = draws.flatMap((
      K,
    ) => [[weightOf(K) / count, K], [
      -weightOf(K) / count,
      G.completeKernel(entriesOf(K, KNOWN), theta, PAPER).kernel,
    ]]);
    assertClose(combination(...errors), new G.Matrix(n, n), 0.025);
  }
  assertAlmostEquals(
    total(draws.map(logDeterminant)) / count,
    logDeterminant(theta) - logDeterminantBias(n, r),
    0.08,
  );
});

Deno.test("from a random start each block step is the dense one, and each r maximises the expected log posterior", () => {
  for (const method of ["wishart", "spectral"]) {
    const { vectors } = G.symmetricEigen(theta);
    for (let step = 1, sigma = start, r = n + 1; step <= 4; step++) {
      const D = conditionalMean(sigma),
        found = after(step, { method, dimension: true }),
        turned = times(vectors.transpose(), D, vectors);
      const logK = logDeterminant(D) - logDeterminantBias(n, r) + logDeterminantBias(KNOWN.length, r);
      sigma = method === "wishart" ? combination([1 / (1 + ETA), D], [ETA / (1 + ETA), theta]) : times(
        vectors,
        turned.toArray().map((row, i) => row.map((value, j) => i === j ? value : 0)),
        vectors.transpose(),
      );
      const prior = (own) => method === "wishart" ? logPrior(own, sigma) : 0;
      assertClose(found.covariance, sigma, 1e-11);
      assertAlmostEquals(
        found.dimension / bestDimension((own) => logLikelihood(own, sigma, logK, D) + prior(own)),
        1,
        1e-5,
      );
      r = found.dimension;
      assertAlmostEquals(
        -found.report.objective,
        logLikelihood(r, entriesOf(sigma, KNOWN), logDeterminant(observed), observed) + prior(r),
        1e-9,
      );
    }
  }
});

Deno.test("the EM never loses posterior, stays positive definite, and reaches the closed form", () => {
  for (
    const options of [{}, { dimension: true }, { method: "spectral" }, {
      method: "spectral",
      dimension: true,
    }]
  ) {
    const path = Array.from({ length: 12 }, (_, step) => after(step + 1, options));
    path.forEach(({ kernel, covariance, report }, step) => {
      assert(step === 0 || report.objective < path[step - 1].report.objective);
      for (const matrix of [kernel, covariance]) assert(G.symmetricEigen(matrix).values[n - 1] > 0);
      assertEquals(entriesOf(kernel, KNOWN), observed);
    });
  }
  for (const dimension of [false, true]) {
    const direct = G.completeKernel(observed, theta, { ...PAPER, dimension }),
      iterated = after(400, { dimension });
    assertClose(iterated.kernel, direct.kernel, 1e-6);
    assertAlmostEquals(iterated.report.objective, direct.report.objective, 1e-9);
    assert(Math.abs(after(1, { dimension }).kernel.get(5, 0) - direct.kernel.get(5, 0)) > 0.01);
    if (!dimension) assertClose(direct.kernel, conditionalMean(theta), 1e-12);
    else assertAlmostEquals(iterated.dimension / direct.dimension, 1, 1e-5);
  }
  // With r, the Schur complement is the plug-in value.
  const { kernel, dimension } = G.completeKernel(observed, theta, { ...PAPER, dimension: true });
  const schur = (matrix) => inverse(entriesOf(inverse(matrix), MISSING));
  assertClose(schur(kernel), combination([1 - KNOWN.length / dimension, schur(theta)]), 1e-10);
});

Deno.test("a kernel that agrees with the auxiliary one is restored, whichever rows are missing and at any scale", () => {
  const partial = theta.toArray().map((row, i) =>
    row.map((value, j) => i !== j && [i, j].some((k) => k === 0 || k === 4) ? NaN : value)
  );
  for (const options of [PAPER, {}, { method: "spectral" }]) {
    assertClose(G.completeKernel(partial, theta, options).kernel, theta, 1e-6);
  }
  assertClose(G.completeKernel(partial, combination([1000, theta])).kernel, theta, 1e-6);
  assertEquals(G.completeKernel(partial, theta, { ...PAPER, dimension: true }).dimension > 1e12, true);
});

Deno.test("the spectral EM takes one step with nothing missing, and keeps a true spectrum", () => {
  const { vectors } = G.symmetricEigen(theta),
    inBasis = (matrix) => times(vectors.transpose(), matrix, vectors).toArray().map((row, i) => row[i]);
  assertClose(
    inBasis(G.completeKernel(start, theta, { ...PAPER, method: "spectral", maxIterations: 1 }).covariance),
    inBasis(start),
    1e-12,
  );
  assertEquals(G.completeKernel(start, theta).kernel, start);
  const truth = combination([1, times(theta, theta)], [0.3, G.Matrix.identity(n)]);
  assertClose(
    G.completeKernel(entriesOf(truth, KNOWN), theta, { ...PAPER, method: "spectral", start: truth }).kernel,
    truth,
    1e-10,
  );
  const divergence = ({ kernel, covariance }) =>
    logDeterminant(covariance) - logDeterminant(kernel) + trace(times(inverse(covariance), kernel)) - n;
  const path = [1, 2, 3, 9].map((step) => divergence(after(step, { method: "spectral" })));
  assert(path.every((value, i) => !(value >= path[i - 1])));
});

Deno.test("calibration finds a planted scale and ridge", () => {
  const truth = combination([3, theta], [0.7, G.Matrix.identity(n)]);
  assertClose(G.completeKernel(entriesOf(truth, KNOWN), theta).kernel, truth, 1e-3);
});

Deno.test("bad matrices are named, and singular ones are taken", () => {
  const withEntry = (i, j, value) => theta.toArray().with(i, theta.toArray()[i].with(j, value));
  for (
    const [args, message] of [
      [[withEntry(1, 2, NaN), theta], "row 1, column 2 is missing"],
      [[withEntry(1, 2, 5), theta], "known part"],
      [[observed, withEntry(6, 6, NaN)], "auxiliary kernel"],
      [[observed, withEntry(6, 6, -1)], "auxiliary kernel is not positive definite"],
      [[combination([-1, observed]), theta], "known part is not positive definite"],
      [[theta, observed], "7 rows"],
      [[[[NaN]], theta], "none of its entries"],
    ]
  ) assertThrows(() => G.completeKernel(...args), Error, message);
  const flat = G.gramMatrix(G.linearKernel(), randomRows(new G.Random(5), n, 2));
  for (const method of ["wishart", "spectral"]) {
    assertClose(G.completeKernel(entriesOf(flat, KNOWN), flat, { method }).kernel, flat, 1e-5);
  }
});

const { rows, labels } = blobs(6, 21, 3, 3),
  COUNT = 12,
  gamma = 2,
  hidden = labels.map((label, i) => i < COUNT ? label : null);
const gram = G.Matrix.from(naiveGram(G.gaussianKernel(gamma), rows)),
  first = [...labels.keys()].slice(0, COUNT),
  rest = [...labels.keys()].slice(COUNT);
const completed = (entry) =>
  G.completeKernel(first.map((i) => first.map((j) => entry(i, j))), gram, {
    ...PAPER,
    start: randomKernel(7, rows.length),
    tolerance: 1e-300,
    maxIterations: 600,
  }).kernel;

Deno.test("both classifiers give what the EM gives from a random start, and ignore the other unlabelled rows", () => {
  for (
    const [coding, code] of [["soft", (own) => own ? 0.98 : 0.01], ["centred", (own) => own ? 2 / 3 : -1 / 3]]
  ) {
    const codes = G.Matrix.from(first.map((i) => [0, 1, 2].map((label) => code(labels[i] === label)))),
      products = times(codes, codes.transpose());
    const kernel = completed((i, j) => products.get(i, j) + (i === j ? 1e-4 : 0)),
      model = G.fitGwpc(rows, hidden, { gamma, coding });
    for (const source of [kernel, gram]) {
      assertClose(
        model.scores(rows.slice(COUNT)),
        times(entriesOf(source, rest, first), inverse(entriesOf(source, first)), codes),
        1e-4,
      );
    }
  }
  const kernel = completed((i, j) => (gram.get(i, j) + Number(labels[i] === labels[j])) / 2),
    members = [0, 1, 2].map((label) => first.filter((i) => labels[i] === label));
  const meanOf = (a, b) => total(entriesOf(kernel, a, b).data) / a.length / b.length;
  assertClose(
    G.fitKtda(rows, hidden, { gamma }).scores(rows.slice(COUNT)),
    rest.map((i) => members.map((own) => 2 * meanOf([i], own) - meanOf(own, own))),
    1e-5,
  );
  for (const fit of [G.fitGwpc, G.fitKtda]) {
    const expected = fit(rows, hidden, { gamma }).scores(rows);
    assertClose(fit(rows.slice(0, COUNT), labels.slice(0, COUNT), { gamma }).scores(rows), expected, 1e-12);
    assertClose(fit(gram, hidden, { kernel: "precomputed" }).scores(gram), expected, 1e-9);
    assertThrows(() => fit(rows, labels.map(() => "")), RangeError, "no row has a label");
  }
});

Deno.test("the consistency method is the limit of its iteration", () => {
  const weights = G.gramMatrix(G.gaussianKernel(0.5), rows).toArray().map((row, i) => row.with(i, 0)),
    degrees = weights.map(total);
  const S = weights.map((row, i) => row.map((weight, j) => weight / Math.sqrt(degrees[i] * degrees[j])));
  for (const start of ["none", "nearest"]) {
    const nearest = start === "none"
      ? hidden
      : G.fitKnn(rows.slice(0, COUNT), labels.slice(0, COUNT), { neighbours: 1 }).predict(rows);
    const Y = G.Matrix.from(nearest.map((own) => [0, 1, 2].map((label) => Number(own === label))));
    let F = Y;
    for (let step = 0; step < 150; step++) F = combination([0.8, G.matmul(S, F)], [0.2, Y]);
    const model = G.fitConsistency(rows, hidden, { gamma: 0.5, alpha: 0.8, start });
    assertEquals([...model.rowCodes], F.toArray().map((row) => row.indexOf(Math.max(...row))));
    if (start === "none") {
      assertClose(
        model.scores(rows.slice(COUNT)),
        F.toArray().slice(COUNT).map((row) => row.map((value) => value / total(row))),
        1e-9,
      );
    }
  }
  assertStringIncludes(
    G.fitConsistency([[0], [1], [1e3]], [0, 1, null], { gamma: 1 }).report.warnings[0],
    "row 2",
  );
  assertThrows(() => G.fitConsistency(rows, hidden, { kernel: "linear" }), RangeError, "a number from 0");
});

Deno.test("empty labels in a file are the unlabelled set, in training and in every fold", () =>
  withFolder((folder) => {
    const rings = Array.from(
      { length: 160 },
      (_, i) => [Math.cos(i * Math.PI / 80), Math.sin(i * Math.PI / 80)].map((x) => x * (1 + i % 2)),
    );
    const truth = rings.map((_, i) => ["inner", "outer"][i % 2]),
      some = truth.map((label, i) => i < 8 ? label : ""),
      model = `${folder}/m`;
    const data = write(folder, "a.csv", [["x", "y", "ring"], ...rings.map((row, i) => [...row, some[i]])]);
    const predicted = (method) => {
      assertStringIncludes(
        gramkit("train", data, "-o", model, "--method", method).err,
        "152 rows have no label",
      );
      return succeed("predict", model, data).trim().split("\n");
    };
    assertEquals(predicted("consistency"), truth);
    for (const method of ["gwpc", "ktda"]) assert(G.accuracy(truth, predicted(method)) < 0.9);
    const { rows: scored, accuracy } = succeed(
      "cv",
      data,
      "--method",
      "consistency",
      "--folds",
      "4",
      "--json",
    );
    assertEquals([scored, accuracy], [8, 1]);
    assertEquals(G.fitMethod("consistency", rings, some.map((label) => label || null)).predict(rings), truth);
  }));

Deno.test("the command completes a matrix however its gaps are written", () =>
  withFolder((folder) => {
    const auxiliary = write(folder, "theta.csv", theta.toArray()),
      gapped = (gap, lost) =>
        start.toArray().map((row, i) => row.map((value, j) => lost(i) || lost(j) ? gap : value));
    const run = (rows, ...flags) => gramkit("complete", write(folder, "k.csv", rows), auxiliary, ...flags);
    const named = (rows) => [[
      "id",
      ...rows.map((_, i) => `p${i}`),
    ], ...rows.map((row, i) => [`p${i}`, ...row])];
    const indexed = (rows) => [["", ...rows.keys()], ...rows.map((row, i) => [i, ...row])];
    for (
      const [gap, lost, dress = (rows) => rows] of [["?", (i) => i === 0], ["nan", (i) =>
        i === 3], [
        "",
        (i) =>
          i > 4,
      ], ["", (i) =>
        i === 2, indexed], ["", (i) =>
        i === 2, named], ["", (i) =>
        i === 2], ["", (i) =>
        i === 0]]
    ) {
      const { out, err } = run(dress(gapped(gap, lost)));
      assertEquals(
        out.trim().split("\n").map((line) =>
          line.split(",").map(Number)
        ),
        G.completeKernel(gapped(NaN, lost), theta).kernel.toArray(),
        err,
      );
    }
    assertStringIncludes(run(gapped("", (i) => i === 2).slice(1)).err, "? for each missing entry");
    assert(
      JSON.parse(run(observed.toArray(), "--method", "spectral", "--set", "dimension=true", "--json").out)
        .dimension > n - 1,
    );
  }));

Deno.test("the default width of consistency takes no row for its own neighbour, nor a copy of it", () => {
  const random = new G.Random(1);
  const points = Array.from({ length: 30 }, () => Array.from({ length: 7 }, () => random.normal()));
  const squares = (x) => points.map((y) => x.reduce((all, own, j) => all + (own - y[j]) ** 2, 0));
  const nearest = points.map((x) => squares(x).sort((a, b) => a - b)[1]);
  const copies = points.flatMap((x) => [x, x, x]);
  const { gamma } = G.fitConsistency(copies, copies.map((_, i) => i % 2)).expansion.kernel;
  assertAlmostEquals(gamma, 4 * nearest.length / nearest.reduce((a, b) => a + b), 1e-9);
});
