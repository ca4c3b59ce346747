import { assert, assertEquals, assertThrows } from "@std/assert";
import * as G from "../../../mod.ts";
import { explainRows } from "../../../src/methods/explain/explain.ts";
import { assertClose, randomRows, total } from "../../support/common.ts";
import { list, orders } from "../../support/orders.ts";
import { slowTest } from "../../support/slow.ts";

const factorial = (n) => n < 2 ? 1 : n * factorial(n - 1);

/** Shapley values by their definition, from the model's public outputs on rows of mixed cells. */
function enumerated(outputsOf, row, background) {
  const keys = Object.keys(row),
    { length } = keys,
    mix = (set, other) => keys.map((key, j) => [key, (set >> j & 1 ? row : other)[key]]);
  const shaped = (entries) =>
    Array.isArray(row) ? entries.map(([, cell]) => cell) : Object.fromEntries(entries);
  const outputs = outputsOf(
    list(2 ** length, (set) => background.map((other) => shaped(mix(set, other)))).flat(),
  );
  const worth = (set) =>
    total(outputs.slice(set * background.length, (set + 1) * background.length)) / background.length;
  const values = keys.map((_, j) =>
    total(list(2 ** length, (set) => {
      const size = set.toString(2).replaceAll("0", "").length;
      return set >> j & 1 ? 0 : factorial(size) * factorial(length - size - 1) / factorial(length) *
        (worth(set | 1 << j) - worth(set));
    }))
  );
  return [worth(0), worth(2 ** length - 1), ...values];
}

function assertEnumerated(model, rows, { shape = (own) => own, tolerance = 1e-9, ...options } = {}) {
  const background = rows.slice(0, 2), queries = rows.slice(2, 4);
  explainRows(model, shape(queries), { background: shape(background), ...options }).rows.forEach((own, i) => {
    const isChance = model.task === "classify" && model.model.hasProbabilities && !options.scores;
    const outputsOf = (
      some,
    ) => [
      ...(isChance ? model.probabilities(shape(some)) : model.scores(shape(some))).column(
        Math.max(0, model.classes.indexOf(own.label)),
      ),
    ];
    const parts = Object.values(own.contributions);
    assertClose(
      [own.baseline, own.value, ...parts],
      enumerated(outputsOf, queries[i], background),
      tolerance,
    );
    assertClose(own.baseline + total(parts), own.value, 1e-12);
    assert(parts.filter((part) => Math.abs(part) > 1e-5).length >= 2);
  });
}

const { rows, signal } = orders(1, 220), fresh = orders(2, 40).rows;
const classes = (count) =>
  signal.map((value) => "abc"[Math.max(0, Math.min(count - 1, Math.floor(value + 0.5)))]);
const perColumn = (labels, options = {}) => G.fitMethod("per-column", rows, labels, options);

slowTest(
  "on eight columns, Shapley values are those of enumeration for each form of the per-column learner",
  () => {
    const skewed = perColumn(signal.map(Math.exp)), blended = G.fitAuto(rows, classes(2), { folds: 0 });
    assert(skewed.model.link.factor > 0 && blended.model.machines);
    for (
      const model of [skewed, blended, perColumn(classes(3)), perColumn(signal, { metric: "mae", folds: 2 })]
    ) {
      assertEnumerated(model, fresh);
    }
    assertEnumerated(blended, fresh, { scores: true });
    G.withCompute({ simd: false }, () => assertEnumerated(skewed, fresh));
    const patched = perColumn(signal, { cacheBytes: 20_000 });
    assertEquals(patched.model.expansion.basis.rows, 0);
    assertEnumerated(patched, fresh);
  },
);

Deno.test("so are those of other models: with text, sequences, sparse rows or rows of unit length", () => {
  const few = ({ amount, age, region }) => ({ amount, age, region }), random = new G.Random(3);
  const worded = rows.map((row, i) => ({
    ...few(row),
    note: `it was ${signal[i] > 0 ? "good" : "bad"} on day ${i} here`,
  }));
  assertEnumerated(
    G.fitMethod("per-column", worded, classes(2)),
    [0, 1, 2, 3].map((i) => worded[classes(2).indexOf("ab"[i >> 1], 9 * i)]),
  );
  assertEnumerated(G.fitMethod("svm", rows, classes(3)), fresh);
  assertEnumerated(G.fitMethod("one-class", rows.map(few)), fresh.map(few));
  assertEnumerated(G.fitMethod("gda", rows.map(few), classes(2), { unitLength: true }), fresh.map(few));
  const bases = (length) => list(length, () => "ACGT"[random.integer(4)]).join("");
  const sites = list(
    60,
    (i) => ({
      site: `${bases(9 + i % 7)}${i % 2 ? "TATAAT" : ""}${bases(9)}`,
      depth: i % 2 + random.normal(),
    }),
  );
  assertEnumerated(
    G.fitAuto(sites, list(60, (i) => i % 2), { folds: 0, types: { site: "sequence" } }),
    sites.slice(1),
  );
  const sparse = randomRows(random, 50, 5, () => random.integer(2) * random.normal()),
    shape = G.SparseMatrix.from;
  assertEnumerated(G.fitMethod("svr", shape(sparse), sparse.map(([a, b, c]) => a * b + c)), sparse, {
    shape,
  });
});

slowTest(
  "sampled orders are exact where columns act only in pairs, and otherwise come near, in single precision too",
  () => {
    const random = new G.Random(4), wide = randomRows(random, 90, 10);
    const quadratic = G.fitMethod("svr", wide, wide.map(([a, b, c]) => a * b + c), {
      kernel: "polynomial",
      degree: 2,
      coef0: 1,
    });
    assertEnumerated(quadratic, wide);
    for (
      const model of [
        perColumn(signal.map(Math.exp)),
        perColumn(classes(3)),
        perColumn(signal, { cacheBytes: 20_000 }),
      ]
    ) {
      const valuesOf = (options) =>
        explainRows(model, fresh.slice(0, 3), options).rows.map((own) => {
          assertClose(own.baseline + total(Object.values(own.contributions)), own.value, 1e-12);
          return Object.values(own.contributions);
        }).flat();
      const background = fresh.slice(10, 26), exact = valuesOf({ background });
      const errorOf = (orders) =>
        Math.hypot(...valuesOf({ background, exact: false, orders }).map((part, i) => part - exact[i])) /
        Math.hypot(...exact);
      assert(errorOf() < 0.1 && errorOf(128) < 0.015, `${errorOf()} ${errorOf(128)}`);
      assertClose(
        G.withCompute({ simd: false }, () => valuesOf({ exact: false })),
        valuesOf({ exact: false }),
        1e-3,
      );
    }
  },
);

Deno.test("the stated error of sampling is about the true one, and a large one gets a note", () => {
  const wide = randomRows(new G.Random(7), 150, 9), parity = wide.map(([a, b, c, d]) => a * b * c * d);
  const model = G.fitMethod("svr", wide, parity, { kernel: "polynomial", degree: 4, C: 100 }),
    background = wide.slice(20, 24);
  const [exact, sampled] = [true, false].map((exact) =>
    G.explain(model, wide.slice(0, 12), { rows: true, exact, orders: 2, background })
  );
  const [wanted, found] = [exact, sampled].map(({ rows }) =>
    rows.flatMap(({ contributions }) => Object.values(contributions))
  );
  const ratio = sampled.samplingError /
    (Math.hypot(...found.map((part, i) => part - wanted[i])) / Math.hypot(...wanted));
  assert(ratio > 0.5 && ratio < 2 && exact.samplingError === undefined, `${ratio}`);
  assertEquals([exact.notes, sampled.notes.map((note) => note.endsWith("the option orders set to 8"))], [[], [
    true,
  ]]);
});

Deno.test("a row's explanation is the same alone, on one thread and after loading, and starts near the mean prediction", () => {
  const model = perColumn(signal), options = { exact: false }, all = explainRows(model, fresh, options).rows;
  assertEquals(explainRows(G.deserializeModel(G.serializeModel(model)), [fresh[33]], options).rows, [
    all[33],
  ]);
  assertEquals(G.withCompute({ threads: 1 }, () => explainRows(model, fresh, options).rows), all);
  assertEquals(all.map(({ value }) => value), model.predict(fresh));
  assert(Math.abs(all[0].baseline - total(signal) / signal.length) < 0.03);
});

Deno.test("what cannot be explained is refused with the reason", () => {
  const numbers = randomRows(new G.Random(5), 20, 15),
    labels = list(20, (i) => i % 2),
    bare = G.fitSvc(numbers, labels);
  const refuses = (text, ...args) => assertThrows(() => G.explain(...args), RangeError, text);
  refuses("an embedding predicts nothing", G.fitMethod("pca", numbers), numbers);
  const gram = G.gramMatrix(G.gaussianKernel(1), numbers);
  refuses("precomputed", G.fitMethod("svm", gram, labels, { kernel: "precomputed" }), gram);
  refuses("the data has no rows", bare, []);
  refuses("keeps no typical rows", bare, numbers.slice(0, 1));
  refuses("the limit is 14", bare, numbers, { rows: true, exact: true });
  refuses("does not keep its training rows", bare, numbers, { similar: 1 });
  const wide = randomRows(new G.Random(6), 4, 2001);
  refuses("2001 columns, and the limit is 2000", G.fitSvc(wide, [0, 1, 0, 1]), wide);
});
