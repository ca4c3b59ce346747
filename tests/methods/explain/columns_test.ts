import { assert, assertEquals } from "@std/assert";
import * as G from "../../../mod.ts";
import { Probe } from "../../../src/methods/explain/probe.ts";
import { assertClose, randomRows, total } from "../../support/common.ts";
import { list, orders } from "../../support/orders.ts";
import { slowTest } from "../../support/slow.ts";

Deno.test("importances and pairs are the total and second-order Sobol indices of a known function, within their errors", () => {
  // 2a + b + cd has the variances 4, 1 and 1. The last counts for both c and d.
  const random = new G.Random(1), known = randomRows(random, 150, 5), data = randomRows(random, 5000, 5);
  const kernel = { kernel: "polynomial", degree: 2, coef0: 1, C: 100, epsilon: 0.001 };
  const model = G.fitMethod("svr", known, known.map(([a, b, c, d]) => 2 * a + b + c * d), kernel);
  const wanted = { x1: 4 / 7, x2: 1 / 7, x3: 1 / 7, x4: 1 / 7, x5: 0 };
  const found = list(8, (seed) => G.explain(model, data, { seed }));
  const surprises = found.flatMap(({ columns }) =>
    columns.slice(0, 4).map((own) => (own.importance - wanted[own.name]) / own.standardError)
  );
  const spread = Math.hypot(...surprises) / Math.sqrt(surprises.length);
  assert(spread > 0.5 && spread < 1.7, `${spread}`);
  const [{ columns, pairs: [first, second], effects }] = found;
  assertClose(total(columns.map(({ importance }) => importance)), 1, 1e-12);
  assertEquals([columns[0].name, columns[4].name, first.names.toSorted()], ["x1", "x5", ["x3", "x4"]]);
  assert(Math.abs(first.strength - 1 / 7) < 3 * first.standardError && second.strength < 1e-5);
  const [low, high] = [effects[0].points[0], effects[0].points.at(-1)];
  assertClose(
    [
      (high.value - low.value) / (high.cell - low.cell),
      total(effects[0].points.map(({ share }) => share)),
    ],
    [2, 1],
    0.01,
  );
});

slowTest("the columns that make a label lead, and each kind of column has its curve", () => {
  const { rows, signal } = orders(2, 600), model = G.fitMethod("per-column", rows, signal);
  const { columns, effects, pairs, output } = G.explain(model, rows),
    effect = (name) => effects.find((own) => own.name === name);
  assertEquals([output, columns.slice(5).map(({ name }) => name).sort()], ["value", ["n1", "n2", "shop"]]);
  assert(columns[5].importance < 0.005 && pairs[0].names.includes("amount"));
  const { part, points } = effect("placed"),
    level = (test) => points.filter(({ cell }) => test(cell)).map(({ value }) => value);
  assertEquals(part, "hour");
  assert(Math.min(...level((hour) => hour < 4.5)) > Math.max(...level((hour) => hour > 7.5)) + 0.7);
  assertEquals(
    [effect("age").points.at(-1).cell, effect("region").isOrdered, effect("region").points.length],
    [null, false, 6],
  );
  assertEquals(G.explain(model, rows.slice(0, 1)).columns[0].name, "amount");
});

Deno.test("paired walks give the outputs of the rows that they stand for", () => {
  const { rows, signal } = orders(6, 90),
    model = G.fitMethod("per-column", rows, signal.map(Math.exp)),
    probe = new Probe(model);
  const [bases, donors] = [rows.slice(0, 5), rows.slice(5, 10)],
    names = Object.keys(rows[0]),
    sets = [[3], [0], [4, 2]];
  const tour = {
    background: model.features(bases),
    walks: sets.map((set) => probe.stepOf(set)),
    isPaired: true,
  };
  const mixed = bases.flatMap((base, i) =>
    sets.map((set) => ({ ...base, ...Object.fromEntries(set.map((j) => [names[j], donors[i][names[j]]])) }))
  );
  assertClose([...probe.outputsAlong(tour, model.features(donors)).data], model.predict(mixed), 1e-3);
});

Deno.test("a rare class is weighed well, and a constant model has no important column", () => {
  const random = new G.Random(3),
    rows = randomRows(random, 1500, 4),
    labels = rows.map(([a, b]) => a + b > 3 ? "fraud" : "good");
  const { columns, effects } = G.explain(
    G.fitMethod("per-column", rows, labels, { positive: "fraud" }),
    rows,
  );
  assertEquals([columns.slice(0, 2).map(({ name }) => name).sort(), effects[0].label], [
    ["x1", "x2"],
    "fraud",
  ]);
  // The two columns count alike, and only some 25 rows can show it.
  const { importance, standardError } = columns[1];
  assert(
    0.5 - importance < 3 * standardError && standardError < 0.1 && columns[2].importance < 0.01,
    JSON.stringify(columns),
  );
  const few = rows.slice(0, 30),
    flat = G.explain(G.fitAuto(few, few.map(() => 1.5), { task: "regress" }), few, { rows: true });
  assertEquals([flat.columns.map(({ importance }) => importance), flat.effects, flat.rows[0].value], [
    [0, 0, 0, 0],
    [],
    1.5,
  ]);
});

Deno.test("similar rows are the nearest under the model's kernel, by their own places, labels and ids", () => {
  const { rows: plain, signal } = orders(4, 80), rows = plain.map((row, i) => ({ ...row, key: `k${i}` }));
  const model = G.fitMethod("per-column", rows, signal, { id: "key", sampleWeights: list(80, (i) => i % 5) });
  const [query] = model.features(orders(5, 1).rows).toArray(),
    { kernel, basis, basisRows } = model.model.expansion;
  const likeness = basis.toArray().map((row) =>
    G.gramMatrix(kernel, [row], [query]).get(0, 0) / G.gramMatrix(kernel, [query]).get(0, 0)
  );
  const best = [...basisRows.keys()].sort((a, b) => likeness[b] - likeness[a]).slice(0, 3);
  const [{ similar }] = G.explain(model, orders(5, 1).rows, { similar: 3 }).rows;
  assertEquals(
    similar.map(({ similarity: _, ...rest }) => rest),
    best.map((at) => basisRows[at]).map((row) => ({ row, id: `k${row}`, label: signal[row] })),
  );
  assertClose(similar.map(({ similarity }) => similarity), best.map((at) => likeness[at]), 1e-12);
  const [own] =
    G.explain(model, [rows[5]], { similar: 1, background: rows, backgroundLabels: signal }).rows[0].similar;
  assertEquals({ ...own, similarity: Math.round(1e9 * own.similarity) }, {
    row: 5,
    id: "k5",
    label: signal[5],
    similarity: 1e9,
  });
});
