// The criteria for a Gaussian's width, against their definitions, and the searches against fine grids.
import { assert, assertAlmostEquals, assertEquals, assertStringIncludes, assertThrows } from "@std/assert";
import * as G from "../../../mod.ts";
import { fitConformalKernel } from "../../../scripts/reproduce/baselines/conformal_kernel.ts";
import { squaredDistances } from "../../../src/kernels/widths/criteria.ts";
import { scatterOperators } from "../../../src/kernels/widths/fisher.ts";
import { TargetMoments } from "../../../src/kernels/widths/moments.ts";
import { commonWidth, featureWidths } from "../../../src/kernels/widths/objective.ts";
import { CRITERIA } from "../../../src/kernels/widths/options.ts";
import { withArena } from "../../../src/linalg/simd/compute.ts";
import { climbToPeak, scanPeaks } from "../../../src/optim/scalar_search.ts";
import { gramkit, succeed, write } from "../../support/cli.ts";
import {
  assertClose,
  blobs,
  inner,
  naiveGram,
  randomRows,
  total,
  wave,
  withFolder,
} from "../../support/common.ts";
import { assertGradient } from "../../support/differences.ts";
import { slowTest } from "../../support/slow.ts";

/** Classes of unequal sizes. */
function uneven(seed, count, classes, columns = 3) {
  const { rows, labels } = blobs(seed, count, classes, columns),
    kept = labels.map((label, i) => label > 0 || i % 3 === 0 && i < count / 2 || i < 2 * classes);
  return { rows: rows.filter((_, i) => kept[i]), labels: labels.filter((_, i) => kept[i]) };
}

const two = uneven(1, 30, 2), three = uneven(2, 27, 3);
const gramOf = (rows, gamma = 0.3) => G.Matrix.from(naiveGram(G.gaussianKernel(gamma), rows));
const valueOf = ({ rows, labels }, options, gram = gramOf(rows)) =>
  G.kernelCriterion(rows, labels, options).evaluate(gram);
const square = (count, entry) =>
  G.Matrix.from(
    Array.from({ length: count }, (_, i) => Array.from({ length: count }, (_, j) => entry(i, j))),
  );
const times = (...factors) => factors.reduce((a, b) => G.matmul(a, b));
const trace = (matrix) => total(matrix.toArray().map((row, i) => row[i]));
const centred = (matrix) => {
  const H = square(matrix.rows, (i, j) => Number(i === j) - 1 / matrix.rows);
  return times(H, matrix, H);
};
const near = (actual, expected, share = 1e-10) =>
  assertAlmostEquals(actual, expected, share * Math.abs(expected));

Deno.test("polarizations and alignments equal their dense definitions", () => {
  for (const set of [two, three]) {
    const { rows, labels } = set, K = gramOf(rows), n = rows.length, close = gramOf(rows, 0.5);
    const Y = square(n, (i, j) => labels[i] === labels[j] ? 1 : -1),
      local = square(n, (i, j) => labels[i] === labels[j] ? close.get(i, j) : -1);
    const cosine = (a, b) => inner(a.data, b.data) / Math.sqrt(inner(a.data, a.data) * inner(b.data, b.data));
    near(valueOf(set, {}), trace(times(centred(K), centred(Y))));
    near(valueOf(set, { criterion: "plain-polarization" }), inner(K.data, Y.data));
    near(valueOf(set, { criterion: "local-polarization" }), trace(times(centred(K), centred(local))));
    near(valueOf(set, { criterion: "alignment" }), cosine(K, Y));
    near(valueOf(set, { criterion: "centred-alignment" }), cosine(centred(K), centred(Y)));
    // The biased HSIC times (n − 1)², by its three sums.
    const sums = (matrix) => matrix.toArray().map(total);
    near(
      valueOf(set, {}),
      inner(K.data, Y.data) - 2 * inner(sums(K), sums(Y)) / n + total(K.data) * total(Y.data) / n ** 2,
    );
    near(valueOf(set, { criterion: "local-polarization", locality: 1e-12 }), valueOf(set, {}), 1e-9);
    near(valueOf(set, { decomposition: "one-vs-rest" }), 2 * valueOf(set, {}));
  }
});

Deno.test("the marginal likelihood is the best normal density over a grid of amplitudes and noises", () => {
  const { rows } = two, labels = two.labels.map((label, i) => i % 9 ? label : 1 - label);
  const n = rows.length, share = total(labels) / n, K = gramOf(rows);
  const y = labels.map((label) => (label - share) / Math.sqrt(share * (1 - share)));
  const logs = Array.from({ length: 60 }, (_, i) => i / 10 - 4);
  const best = Math.max(...logs.flatMap((a) =>
    logs.map((b) => {
      const { logDeterminant, solve } = G.cholesky(
        square(n, (i, j) => Math.exp(a) * K.get(i, j) + Math.exp(b) * (i === j)),
      );
      return -(logDeterminant + inner(y, solve(y.map((own) => [own])).data) - n) / 2 / n;
    })
  ));
  const value = valueOf({ rows, labels }, { criterion: "marginal-likelihood" });
  assert(value >= best && value < best + 1e-3, `${value} against ${best}`);
});

Deno.test("polarization is the distance between the class means, and has the known limits", () => {
  const { rows, labels } = two, n = rows.length, ones = total(labels), zeros = n - ones;
  near(valueOf(two, { criterion: "class-distance" }), n ** 2 / (2 * ones * zeros) ** 2 * valueOf(two, {}));
  const apart = rows[0].map((_, j) =>
    total(rows.map((row, i) => row[j] * (labels[i] ? 1 / ones : -1 / zeros)))
  );
  near(
    valueOf(two, { criterion: "class-distance" }, G.gramMatrix(G.linearKernel(), rows)),
    inner(apart, apart),
  );
  near(
    valueOf(three, { criterion: "class-distance" }),
    valueOf(three, { criterion: "class-distance", decomposition: "one-vs-one" }),
  );
  near(valueOf(two, {}, gramOf(rows, 1e9)), 4 * ones * zeros / n);
  assertAlmostEquals(valueOf(two, {}, gramOf(rows, 1e-14)), 0, 1e-9);
  const even = blobs(3, 20);
  near(valueOf(even, {}), valueOf(even, { criterion: "plain-polarization" }));
});

Deno.test("every criterion's gradient matches central differences, and the features' add up to the common one", () => {
  // Mirrored classes tie the eigenvalues of both scatters.
  const ring = Array.from({ length: 12 }, (_, i) => [Math.cos(i * Math.PI / 6), Math.sin(i * Math.PI / 6)]);
  const tied = { rows: ring, labels: ring.map((_, i) => i >> 2) }, { rows, targets } = wave(4, 15);
  const cases = [
    ...CRITERIA.flatMap((criterion) => [two, three].map((set) => [set, { criterion }])),
    [three, { criterion: "fisher", threshold: 2e-3, order: 3 }],
    [tied, { criterion: "fisher", threshold: 1e-3 }],
    [three, { criterion: "centred-alignment", decomposition: "one-vs-one" }],
    [three, { criterion: "trace-ratio", decomposition: "one-vs-rest" }],
    [{ rows, labels: targets }, { criterion: "centred-alignment", task: "regress" }],
    [{ rows, labels: targets }, { criterion: "marginal-likelihood", task: "regress" }],
  ];
  for (const [{ rows, labels }, options] of cases) {
    const points = G.Matrix.from(rows),
      criterion = G.kernelCriterion(rows, labels, options),
      context = JSON.stringify(options);
    withArena((arena) => {
      const common = commonWidth(arena, squaredDistances(points), criterion),
        each = featureWidths(points, criterion);
      const one = new Float64Array(1), all = new Float64Array(points.columns);
      near(common([-1], one), criterion.evaluate(gramOf(rows, Math.exp(-1))), 1e-8);
      assertGradient(common, [-1], one, { context, step: 1e-4, tolerance: 1e-5 });
      each(rows[0].map(() => -1), all);
      near(total(all), one[0], 1e-7);
      const logs = rows[0].map((_, k) => k / 2 - 1.5);
      each(logs, all);
      assertGradient(each, logs, all, { context, step: 1e-4, tolerance: 1e-5 });
    });
  }
});

function fisherOf(features, labels) {
  const meanOf = (rows) => rows[0].map((_, j) => total(rows.map((row) => row[j])) / rows.length);
  const centres = labels.map((label) => meanOf(features.filter((_, i) => labels[i] === label))),
    middle = meanOf(features);
  const scatter = (rows) => G.matmul(rows, rows, { transposeLeft: true });
  const within = scatter(features.map((row, i) => row.map((value, j) => value - centres[i][j])));
  return trace(
    G.cholesky(within).solve(scatter(centres.map((row) => row.map((value, j) => value - middle[j])))),
  );
}

Deno.test("the Fisher criterion is tr(Sw⁻¹ Sb) of explicit features, under any invertible map", () => {
  const { rows, labels } = three, options = { criterion: "fisher", threshold: 1e-10 };
  const mapped = G.matmul(rows, randomRows(new G.Random(5), 3, 3));
  for (const data of [rows, mapped]) {
    near(valueOf(three, options, G.gramMatrix(G.linearKernel(), data)), fisherOf(rows, labels), 1e-7);
  }
  const products = rows.map(([x, y, z]) => [x * x, y * y, z * z, x * y, x * z, y * z]);
  near(
    valueOf(three, options, G.gramMatrix(G.polynomialKernel(2, 1, 0), rows)),
    fisherOf(products, labels),
    1e-7,
  );
  const [sharp, hard] = [300, Infinity].map((order) =>
    valueOf(three, { criterion: "fisher", threshold: 2e-3, order })
  );
  near(sharp, hard, 1e-6);
  assert(hard < 0.9 * valueOf(three, options));
});

Deno.test("its cubic gradient equals the paper's, which differentiates each eigenvector", () => {
  const { rows, labels } = uneven(6, 10, 2), T = 3e-3, B = 4, n = rows.length, K = gramOf(rows);
  const change = G.Matrix.from(rows.map((x, i) => rows.map((y, j) => Math.cos(inner(x, y)) * K.get(i, j))));
  const { between: Pb, within } = scatterOperators(Int32Array.from(labels)),
    Pw = within(G.Matrix.identity(n));
  const form = (left, matrix, right) => times(left.transpose(), matrix, right),
    apply = (x, matrix, y) => inner(x, G.matmul(matrix, [...y].map((v) => [v])).data);
  near(trace(form(Pb, K, Pb)) + trace(form(Pw, K, Pw)), trace(centred(K)) / n);
  const [outer, inside] = [Pb, Pw].map((P) => {
    const { values, vectors } = G.symmetricEigen(form(P, K, P)),
      moved = form(P, change, P),
      all = vectors.transpose().toArray();
    return all.flatMap((e, i) => {
      const H = (1 + (T / values[i]) ** (2 * B)) ** -0.5, rate = apply(e, moved, e);
      const turn = e.map((_, k) =>
        total(
          all.map((other, j) => j === i ? 0 : other[k] * apply(other, moved, e) / (values[i] - values[j])),
        )
      );
      return values[i] > 1e-12
        ? [{ e, value: values[i], rate, turn, H, logRate: B * (1 - H * H) * rate / values[i] }]
        : [];
    });
  });
  const literal = total(outer.flatMap((b) =>
    inside.map((w) => {
      const cross = form(Pb, K, Pw), z = apply(b.e, cross, w.e);
      const rate = apply(b.turn, cross, w.e) + apply(b.e, form(Pb, change, Pw), w.e) +
        apply(b.e, cross, w.turn);
      return b.H * w.H / w.value ** 2 *
        (2 * z * rate + z * z * (b.logRate + w.logRate - 2 * w.rate / w.value));
    })
  ));
  const slopes = new G.Matrix(n, n);
  G.kernelCriterion(rows, labels, { criterion: "fisher", threshold: T, order: B }).evaluate(K, slopes);
  near(inner(slopes.data, change.data), literal, 1e-8);
});

Deno.test("a conformal kernel raises the trace ratio, up to a generalized eigenvalue", () => {
  const { rows, labels } = three,
    { scatters, ratio } = fitConformalKernel(G.Matrix.from(rows), labels, G.gaussianKernel(0.3), 0.3);
  assert(
    ratio > valueOf(three, { criterion: "trace-ratio" }) &&
      ratio <= G.generalizedEigen(...scatters).values[0],
  );
});

Deno.test("each search is no worse than a fine grid, and follows the scale of the data", () => {
  const { rows, labels } = three;
  for (const name of ["polarization", "local-polarization", "centred-alignment", "fisher"]) {
    const criterion = G.kernelCriterion(rows, labels, { criterion: name }),
      count = name === "fisher" ? 300 : 2000;
    const best = withArena((arena) => {
      const objective = commonWidth(arena, squaredDistances(G.Matrix.from(rows)), criterion);
      return Math.max(...Array.from({ length: count }, (_, i) => objective([16 * i / count - 10])));
    });
    for (const search of name === "fisher" ? ["scan", "starts"] : ["scan", "starts", "bracket"]) {
      const { value, gamma } = G.selectWidth(rows, labels, { criterion: name, search });
      assert(value >= best * (1 - 1e-9), `${name}, ${search}: ${value} < ${best}`);
      near(value, criterion.evaluate(gramOf(rows, gamma)), 1e-6);
    }
    const local = name === "local-polarization" ? { locality: 0.5e-6 } : {};
    near(
      G.selectWidth(rows.map((row) => row.map((x) => 1000 * x)), labels, { criterion: name, ...local }).gamma,
      G.selectWidth(rows, labels, { criterion: name }).gamma / 1e6,
      1e-4,
    );
  }
});

Deno.test("the scalar searches find kinks, far peaks and ends in few steps", () => {
  for (
    const [f, top] of [[(x) => -Math.abs(x - 3.3), 3.3], [(x) => -((x - 70) ** 4), 70], [(x) => -x, 0], [
      (x) => x,
      100,
    ]]
  ) {
    let calls = 0;
    const counted = (x) => (calls++, f(x));
    assertAlmostEquals(climbToPeak(counted, 0, 100, { start: 5, step: 1, precision: 1e-7 }).x, top, 1e-6);
    assertAlmostEquals(scanPeaks(counted, 0, 100, { steps: 7, precision: 1e-7, most: 2 })[0].x, top, 1e-6);
    assert(calls < 160, String(calls));
  }
});

Deno.test("a width per feature turns noise down, and its kernel is a Gaussian of those gammas", () => {
  const rows = randomRows(new G.Random(7), 120, 3), labels = rows.map(([x]) => Math.sin(3 * x) > 0);
  const { gammas, kernel, value } = G.selectWidth(rows, labels, { perFeature: true });
  assert(gammas[0] > 30 * Math.max(gammas[1], gammas[2]) && value > G.selectWidth(rows, labels).value);
  const expected = rows.map((x) =>
    rows.map((y) => Math.exp(-total(gammas.map((gamma, k) => gamma * (x[k] - y[k]) ** 2))))
  );
  for (const data of [rows, G.SparseMatrix.from(rows)]) {
    assertClose(G.gramMatrix(kernel, data), expected, 1e-12);
  }
  const model = G.deserializeModel(G.serializeModel(G.fitSvc(rows, labels, { gamma: "polarization:each" })));
  assertEquals(model.expansion.kernel, kernel);
  assert(G.evaluate(model, rows, labels).accuracy > 0.9);
});

Deno.test("a criterion without a maximum is flagged, your own is maximised, and bad choices are refused", () => {
  const line = Array.from({ length: 20 }, (_, i) => [i]), halves = line.map(([x]) => x < 10);
  assertStringIncludes(
    G.selectWidth(line, halves, { criterion: "trace-ratio" }).report.warnings[0],
    "widest",
  );
  assertStringIncludes(G.fitMethod("svm", line, halves, { gamma: "trace-ratio" }).notes[0], "widest");
  const half = () => ({ evaluate: (gram) => -((gram.get(0, 1) - 0.5) ** 2) });
  near(G.selectWidth(line, halves, { criterion: half }).gamma, Math.LN2, 1e-5);
  assertEquals(G.selectWidth(line, halves, { onProgress: () => "stop" }).report.converged, false);
  assert(G.selectWidth(line.map(() => [1]), halves, { criterion: "fisher" }).gamma > 0);
  for (
    const [work, message] of [
      [() => G.selectWidth(line, line.flat(), { criterion: "fisher" }), "every class has one row"],
      [() => G.selectWidth(line, halves.map(() => 1)), "two classes"],
      [() => G.selectWidth(line, halves, { threshold: 1 }), "belongs to the criterion fisher"],
      [() => G.selectWidth(line, halves, { criterion: () => ({ evaluate: () => NaN }) }), "NaN"],
      [() => G.fitSvr(line, line.flat(), { gamma: "fisher" }), "for regression"],
      [() => G.fitSvc(line, halves, { gamma: "polarization", kernel: "polynomial" }), "kernel gaussian"],
      [() => G.fitSvc(line, halves, { gamma: "polarization:3" }), "or a criterion"],
      [() => G.fitKernelPca(line, { gamma: "polarization" }), "without labels"],
    ]
  ) assertThrows(work, Error, message);
});

Deno.test("many rows are sampled without losing a class, and rows of weight 0 have no say", () => {
  const { rows, labels } = blobs(8, 300), rare = labels.with(5, 2).with(6, 2), seen = [];
  G.selectWidth(rows, rare, { rows: 20, criterion: (own) => (seen.push(...own), { evaluate: () => 0 }) });
  assert(seen.length <= 22 && seen.includes(2));
  const sampleWeights = labels.map((_, i) => Number(i < 40));
  assertEquals(
    G.fitSvc(rows, labels, { gamma: "polarization", sampleWeights }).expansion.kernel,
    G.selectWidth(rows.slice(0, 40), labels.slice(0, 40)).kernel,
  );
});

Deno.test("every method with a gamma takes a criterion in its place", () => {
  const { rows, labels } = blobs(9, 36, 3, 2, 3), { gamma } = G.selectWidth(rows, labels);
  const methods = G.listMethods().filter(({ task, options }) =>
    /classify|novelty|embed/.test(task) && options.some(({ name }) => name === "gamma")
  );
  assert(methods.length > 20);
  for (const { name } of methods) {
    const fit = (gamma) =>
      G.fitMethod(name, rows, labels, { kernel: "gaussian", gamma, standardize: false }).scores(rows);
    assertEquals(fit("polarization"), fit(gamma), name);
  }
  for (
    const fit of [
      G.fitSvc,
      G.fitNuSvc,
      G.fitGda,
      G.fitKdda,
      G.fitKernelQda,
      G.fitKnn,
      G.fitNearestCentre,
      G.fitKdann,
      G.fitPooledSubspace,
      G.fitKernelClafic,
      G.fitKernelAlsm,
      G.fitElmClassifier,
      G.fitMulticlassSvm,
      G.fitKernelLogistic,
      G.fitGwpc,
      G.fitConsistency,
    ]
  ) {
    const kernelWith = (gamma) => fit(rows, labels, { kernel: "gaussian", gamma }).expansion.kernel;
    assertEquals(kernelWith("polarization"), kernelWith(gamma), fit.name);
  }
  const { rows: x, targets } = wave(1, 40), { kernel } = G.selectWidth(x, targets, { task: "regress" });
  for (const fit of [G.fitSvr, G.fitNuSvr, G.fitElmRegressor]) {
    assertEquals(fit(x, targets, { gamma: "polarization" }).expansion.kernel, kernel);
  }
});

slowTest(
  "a search chooses each fold's width from that fold's rows, and the commands take criteria",
  () =>
    withFolder((folder) => {
      const { rows, labels } = blobs(10, 45, 3, 2),
        data = write(folder, "a.csv", [["x", "y", "kind"], ...rows.map((row, i) => [...row, labels[i]])]);
      for (
        const { options, scores } of G.gridSearch("svm", rows, labels, {
          C: [0.3, 30],
          gamma: ["polarization", "fisher:1e-3"],
          standardize: [true, false],
          seed: [0, 1],
        }).trials
      ) {
        assertEquals(scores, G.crossValidate("svm", rows, labels, options).scores);
      }
      for (const method of ["svm", "kernel-pca"]) {
        const { kernel } = succeed(
          "train",
          data,
          "-o",
          `${folder}/m`,
          "--method",
          method,
          "--set",
          "gamma=polarization",
          "--set",
          "standardize=false",
          "--json",
        );
        assertEquals(kernel, G.describeKernel(G.selectWidth(rows, labels).kernel));
        assertEquals(
          succeed(...method === "svm" ? ["predict", "--scores"] : ["transform"], `${folder}/m`, data).trim()
            .split("\n").length,
          46,
        );
      }
      assertStringIncludes(
        gramkit("train", data, "-o", `${folder}/m`, "--method", "svm", "--set", "gamma=polar").err,
        "polarization",
      );
    }),
);

Deno.test("the surrogate has its formula, its limit and a stationary point, and skips equal rows", () => {
  const { rows, labels } = two,
    { extremes: [[B, A], [D, C], [F, E]], valueAt, gamma } = G.polarizationSurrogate([...rows, rows[0]], [
      ...labels,
      labels[0],
    ]);
  const n = rows.length + 1, q = total(labels), p = n - q, e = (T) => Math.exp(-0.2 * T);
  near(
    valueAt(0.2),
    (38 * p * q * e(F) - 19 * q * q * e(B) - 19 * p * p * e(D) + 7 * q * q * e(A) + 7 * p * p * e(C) -
      14 * p * q * e(E)) / (12 * n * n),
  );
  near(valueAt(0), -((p - q) ** 2) / n ** 2);
  assert(B > 1e-3 && valueAt(gamma) < Math.min(valueAt(0.999 * gamma), valueAt(1.001 * gamma)));
  assertEquals(G.polarizationSurrogate([[0], [10], [1], [11]], [0, 0, 1, 1], { cutoff: 2 }).holds, false);
});

Deno.test("moments of binned distances give the sum over all pairs, at any width and spread of distances", () => {
  const random = new G.Random(3);
  for (const spread of [0, 3, 40]) {
    const rows = randomRows(random, 30, 2).map((row) => row.map((x) => x * 2 ** (spread * random.uniform())));
    rows[1] = rows[0];
    const distances = rows.map((a) => rows.map((b) => (a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2));
    const signs = rows.map(() => random.normal()), target = signs.map((a) => signs.map((b) => a * b));
    const moments = new TargetMoments(G.Matrix.from(distances), G.Matrix.from(target));
    const over = (term) => inner(target.flat(), distances.flat().map(term));
    for (let log = -90; log < 30; log += 0.7) {
      const gamma = Math.exp(log), scale = Math.min(1, gamma * Math.max(...distances.flat()));
      const slope = over((d) => -gamma * d * Math.exp(-gamma * d));
      assertClose(moments.at(gamma, false), [over((d) => Math.exp(-gamma * d)), slope], 1e-12);
      assertAlmostEquals(moments.at(gamma, true)[0], over((d) => Math.expm1(-gamma * d)), 1e-12 * scale);
    }
  }
});
