import { assert, assertAlmostEquals, assertEquals, assertMatch, assertThrows } from "@std/assert";
import * as G from "../../../mod.ts";
import { range } from "../../../src/core/arrays.ts";
import { Run } from "../../../src/core/progress.ts";
import { enriched } from "../../../src/kernels/columns/learning/observations.ts";
import { JITTER } from "../../../src/kernels/columns/patches/centres.ts";
import { PatchedExpansion } from "../../../src/kernels/columns/patches/expansion.ts";
import { codesOf, onGrid } from "../../../src/kernels/columns/patches/grid.ts";
import { HeldRows } from "../../../src/kernels/columns/patches/held_rows.ts";
import { valuesAt } from "../../../src/kernels/columns/patches/layer.ts";
import { packPatch, unpackPatch } from "../../../src/kernels/columns/patches/packing.ts";
import { cutPatches, patchOf } from "../../../src/kernels/columns/patches/tree.ts";
import { Trend } from "../../../src/kernels/columns/patches/trend.ts";
import { assertClose, blobs, inner, randomRows, wave } from "../../support/common.ts";
import { slowTest } from "../../support/slow.ts";
import { generalKernel, list, randomWeights } from "./support.ts";

/** With room for solves of only so many rows, a small table takes the way of a large one. */
const inPatchesOf = (rows) => ({ cacheBytes: 2 * rows ** 2 });
const fit = (rows, labels, options) => G.fitMethod("per-column", rows, labels, options);

function crossGram(weights, rows, others) {
  return G.gramMatrix(generalKernel(weights), rows, others).toArray().map((row) =>
    row.map((value) => value + weights.amplitudes[3])
  );
}

/** Normal features, an indicator and a constant. */
function mixedRows(random, count) {
  return randomRows(random, count, 3).map((row) => [...row, 1.5 * random.integer(2), 7]);
}

Deno.test("a packed patch gives its codes back, and its coefficients as singles would", () => {
  for (let seed = 0; seed < 60; seed++) {
    const random = new G.Random(seed),
      count = random.integer(30),
      width = 1 + random.integer(5),
      outputs = 1 + random.integer(3);
    const tops = list(width, () => 2 ** random.integer(17)),
      size = seed % 7 ? 10 ** (4 * random.normal()) : 0;
    const codes = Uint16Array.from(
      { length: count * width },
      (_, at) => 65535 - random.integer(tops[at % width]),
    );
    const coefficients = Array.from(
      { length: outputs },
      () => list(count, () => size * (2 * random.uniform() - 1)),
    );
    const bytes = packPatch({ codes, coefficients }), back = unpackPatch(bytes, width, outputs);
    assertEquals(back.codes, codes);
    coefficients.forEach((own, k) =>
      own.forEach((value, i) => assertAlmostEquals(back.coefficients[k][i], value, 1e-7 * size))
    );
    if (count > 0) {
      assertThrows(() => unpackPatch(bytes.subarray(0, -1), width, outputs), TypeError, "size of a patch");
    }
  }
});

Deno.test("patches hold each row once, where the tree takes it, and a halo adds rows from outside", () => {
  const random = new G.Random(1),
    points = G.Matrix.from(mixedRows(random, 1000)),
    weights = randomWeights(random, [0, 1, 3, 4]);
  const [tree, patches] = cutPatches(points, weights, 90, 0),
    [, widened] = cutPatches(points, weights, 90, 1);
  assertEquals(Int32Array.from(patches.flatMap((rows) => [...rows])).sort(), range(1000));
  patches.forEach((rows, patch) => {
    assert(rows.length <= 90 && rows.every((row) => patchOf(tree, points, row) === patch));
    assertEquals(widened[patch].filter((row) => patchOf(tree, points, row) === patch), rows);
    assertEquals(new Set(widened[patch]).size, 2 * rows.length);
  });
  assertEquals(cutPatches(new G.Matrix(500, 5), weights, 90, 1)[1], [range(90)]);
  // On a line the halo is the rows nearest to the patch.
  const line = G.Matrix.from(Array.from(random.permutation(400), (x) => [x]));
  for (const rows of cutPatches(line, randomWeights(random, [0]), 110, 0.5)[1]) {
    const places = Array.from(rows, (row) => line.get(row, 0));
    assertEquals(Math.max(...places) - Math.min(...places), rows.length - 1);
  }
});

for (const simd of [true, false]) {
  Deno.test(`a layer equals the general kernel's sums, alone as in a batch (SIMD: ${simd})`, () => {
    const random = new G.Random(2), rows = mixedRows(random, 150), points = G.Matrix.from(rows);
    const weights = randomWeights(random, [0, 2, 3, 4]), kernel = onGrid(points, weights);
    const [tree, members] = cutPatches(points, weights, 45, 0);
    const factors = members.map(({ length }) => [0, 1, 2].map(() => list(length, () => random.normal())));
    const patches = members.map((own, at) =>
      packPatch({ codes: codesOf(kernel, points, own), coefficients: factors[at] })
    );
    const layer = { ...kernel, tree, outputs: 3, patches },
      queries = randomRows(random, 200, 5).map((row) => row.map((x) => 2 * x));
    const values = G.withCompute({ simd }, () => valuesAt(layer, G.Matrix.from(queries)));
    queries.forEach((query, i) => {
      const one = G.Matrix.from([query]), patch = patchOf(tree, one, 0), found = values.map((own) => own[i]);
      const [gram] = crossGram(weights, [query], Array.from(members[patch], (row) => rows[row]));
      assertClose(found, factors[patch].map((own) => inner(own, gram)), 3e-4, `query ${i}`);
      assertEquals(G.withCompute({ simd }, () => valuesAt(layer, one)).map(([own]) => own), found);
    });
    const parts = { kernel: generalKernel(weights), trainingRows: 150, offsets: new Float64Array(3) };
    const looped = {
      ...layer,
      factor: 1,
      firstOutput: 0,
      tree: { ...tree, children: tree.children.with(0, 0) },
    };
    assertThrows(() => new PatchedExpansion(parts, 5, [looped]), TypeError, "disagree");
  });

  Deno.test(`a trend reaches the optimum that Newton's method finds in double precision (SIMD: ${simd})`, () => {
    const random = new G.Random(3),
      count = 1100,
      rank = 30,
      rows = mixedRows(random, count),
      points = G.Matrix.from(rows);
    const weights = randomWeights(random, [0, 1, 3]), rowWeights = list(count, () => 0.5 + random.uniform());
    const cross = crossGram(weights, rows, rows.slice(0, rank)),
      noise = 0.3,
      scale = 1.4,
      offsets = [-0.3, 0.4];
    const values = [0, 1].map((j) => list(count, (i) => Math.sin(2 * rows[i][j]) + 0.5 * random.normal()));
    for (const link of [undefined, { scale, offsets }]) {
      const targets = link ? values.map((own) => own.map((value) => Number(value > 0))) : values;
      const response = { targets, weights: rowWeights, link }, held = new HeldRows(points, response, 1000);
      const levels = G.withCompute({ simd }, () => {
        const trend = new Trend({ points, response, held, tolerance: 1e-7 }, { weights, noise }, range(rank));
        trend.start(Run.start());
        const found = trend.finish(Run.start());
        valuesAt(trend.layer, points).forEach((own, k) => assertClose(own, found[k], 2e-3, "its layer"));
        return found;
      });
      targets.forEach((own, k) => {
        const alpha = new Float64Array(rank);
        for (let step = 0; step < 7; step++) {
          const hessian = cross.slice(0, rank).map((row, a) => row.with(a, row[a] * (1 + JITTER))),
            gradient = hessian.map((row) => [inner(row, alpha)]);
          cross.forEach((row, i) => {
            const f = inner(row, alpha), p = 1 / (1 + Math.exp(-scale * f - offsets[k]));
            const [slope, bend] = link
              ? [scale * (p - own[i]), scale ** 2 * p * (1 - p)]
              : [(f - own[i]) / noise, 1 / noise];
            row.forEach((x, a) => {
              gradient[a][0] += rowWeights[i] * slope * x;
              for (let b = 0; b < rank; b++) hessian[a][b] += rowWeights[i] * bend * x * row[b];
            });
          });
          G.cholesky(hessian).solve(G.Matrix.from(gradient)).data.forEach((move, a) => alpha[a] -= move);
        }
        const error = G.rmse(cross.map((row) => inner(row, alpha)), levels[k]);
        assert(error < 1e-3, `${error}`);
      });
    }
  });
}

Deno.test("a kernel is learned from every row of a rare class, and from a sample of the others", () => {
  const weights = list(20_000, () => 1), link = { scale: 1, offsets: [0] };
  for (const rare of [0, 1]) {
    const hits = list(20_000, (i) => i % 40 === 7 ? rare : 1 - rare),
      [rows, { targets: [own], link: shifted }] = enriched({ targets: [hits], weights, link }, 20_000);
    assertEquals([new Set(rows).size, own.filter((hit) => hit === rare).length], [2500, 500]);
    assertEquals(own, list(2500, (i) => hits[rows[i]]));
    assertAlmostEquals(shifted.offsets[0], (rare ? -1 : 1) * Math.log(4), 0.01);
  }
  assertEquals(
    enriched({ targets: [list(20_000, (i) => Number(i % 4 === 0))], weights, link }, 20_000),
    undefined,
  );
});

function ripples(seed, count) {
  const random = new G.Random(seed), rows = randomRows(random, count, 2);
  return {
    rows,
    targets: rows.map(([x, y]) => x + Math.sin(5 * x) * Math.cos(4 * y) + 0.1 * random.normal()),
  };
}

slowTest("patches recover what a trend misses, and the model is the same on workers and after saving", () => {
  const { rows, targets } = ripples(1, 1200), fresh = ripples(2, 500), options = inPatchesOf(160);
  const [exact, patched] = [fit(rows, targets), fit(rows, targets, options)],
    predicted = patched.predict(fresh.rows);
  assertEquals(patched.report.warnings, []);
  assert(patched.model.findings.kernels.some(({ patches }) => patches >= 8));
  const [best, error] = [exact.predict(fresh.rows), predicted].map((own) => G.rmse(fresh.targets, own));
  assert(error < 1.25 * best, `${error} against ${best}`);
  const bytes = G.serializeModel(patched);
  assertEquals(G.deserializeModel(bytes).predict(fresh.rows), predicted);
  using workers = G.workerExecutor(1);
  for (const executor of [G.inlineExecutor(3, 7), workers]) {
    assertEquals(G.serializeModel(fit(rows, targets, { ...options, executor })), bytes);
  }
});

slowTest("patches that gain nothing are left out, and many classes are fitted too", () => {
  const random = new G.Random(4), rows = randomRows(random, 1600, 3);
  const { model } = fit(rows, rows.map(([x]) => x + random.normal()), inPatchesOf(200));
  assertEquals(model.expansion.storedRows, 2 * 100);
  const many = blobs(5, 900, 4, 4), fresh = blobs(6, 1000, 4, 4);
  const [exact, patched] = [{}, inPatchesOf(200)].map((options) =>
    G.evaluate(fit(many.rows, many.labels, options), fresh.rows, fresh.labels).accuracy
  );
  assert(patched > exact - 0.015, `${patched} against ${exact}`);
});

Deno.test("a fit that is stopped at any point gives a model, and a later stop a better one", () => {
  const { rows, targets } = ripples(3, 1200), fresh = ripples(4, 500);
  const errors = [0, 0.5, 0.75, 0.999].map((at) => {
    const model = fit(rows, targets, {
      ...inPatchesOf(160),
      onProgress: ({ fraction }) => fraction >= at && "stop",
    });
    assertMatch(model.report.warnings.join(), /stopped early/);
    return G.rmse(fresh.targets, model.predict(fresh.rows));
  });
  assert(errors[0] < 0.7 && errors[3] < errors[0] / 2, `${errors}`);
  errors.slice(1).forEach((error, at) => assert(error < 1.05 * errors[at], `${errors}`));
});

slowTest("a large table is scored on rows that are set aside, and keeps a class of one row", () => {
  const { rows, targets } = wave(7, 20_000),
    labels = targets.map((y, i) => i === 0 ? "rare" : y > 0 ? "high" : "low");
  const model = G.fitAuto(rows, labels),
    fresh = wave(8, 5000),
    { scores, standardErrors, rows: tested } = model.validation;
  assertMatch(model.notes.join(), RegExp(`${tested} of the 20000 rows were set aside`));
  assertEquals(model.classes.length, 3);
  const { accuracy } = G.evaluate(model, fresh.rows, fresh.targets.map((y) => y > 0 ? "high" : "low"));
  assertAlmostEquals(scores.accuracy, accuracy, 3 * standardErrors.accuracy);
  assert(accuracy > 0.9);
});
