import { assert, assertEquals, assertMatch, assertThrows } from "@std/assert";
import * as G from "../../../mod.ts";
import { prepareJob, preprocess } from "../../../src/methods/training/job.ts";
import { leakWarnings } from "../../../src/methods/training/leaks.ts";
import { splitsOf } from "../../../src/methods/training/splits.ts";
import { list, orders } from "../../support/orders.ts";

/** Each customer has a few rows with nearly the same cells, and a label that is noise. */
function customers(seed, count, each) {
  const random = new G.Random(seed),
    people = list(count, () => [random.normal(), random.normal(), random.uniform() < 0.5]);
  const rows = list(count * each, (i) => ({
    customer: `c${i % count}`,
    email: `m${i % count}`,
    income: people[i % count][0] + 0.01 * random.normal(),
    age: people[i % count][1],
    spent: random.normal(),
  }));
  return [rows, rows.map((_, i) => people[i % count][2])];
}

Deno.test("with a label that is noise per customer, splitBy scores chance and stays unsure, where random folds are perfect", () => {
  const known = customers(1, 150, 4), naive = G.fitMethod("per-column", ...known, { folds: 2 });
  const { validation: { scores, by, standardErrors }, warnings } = G.fitAuto(...known, {
    splitBy: "customer",
    folds: 3,
  });
  assert(naive.validation.scores.accuracy > 0.9);
  assert(Math.abs(scores.accuracy - 0.5) < 0.1 && scores.logLoss < 0.74, JSON.stringify(scores));
  // That of 150 coins, and not of 600.
  assert(standardErrors.accuracy > 0.03);
  assertEquals([by, warnings], [{ splitBy: "customer" }, []]);
});

Deno.test("no fold parts a group, or trains on a row that is not earlier than all of its test rows", () => {
  for (let seed = 0; seed < 30; seed++) {
    const random = new G.Random(seed), count = 30 + random.integer(60);
    const rows = list(
      count,
      (i) => ({
        x: i,
        shop: i % 11 ? random.integer(count) : null,
        day: `${1 + random.integer(28)}/${1 + random.integer(3)}/2024`,
      }),
    );
    const timeOf = (row) =>
      Number(rows[row].day.split("/").reverse().map((part) => part.padStart(2, "0")).join(""));
    for (const roles of [{ splitBy: "shop" }, { time: "day" }, { splitBy: "shop", time: "day" }]) {
      const job = prepareJob("svm", rows, list(count, (i) => i % 2), { ...roles, seed }),
        splits = splitsOf(job, job.settings);
      const tested = splits.flatMap(({ test }) => [...test]);
      assert(new Set(tested).size === tested.length && tested.length >= (roles.time ? 0.6 : 1) * count);
      for (const { train, test } of splits) {
        const shops = new Set(Array.from(test, (row) => rows[row].shop ?? -1));
        assert(train.length > 0 && (!roles.splitBy || train.every((row) => !shops.has(rows[row].shop))));
        assert(!roles.time || Math.max(...Array.from(train, timeOf)) < Math.min(...Array.from(test, timeOf)));
      }
    }
  }
});

Deno.test("a row's encodings do not move with the labels of its own group, or of rows that are not earlier", () => {
  const random = new G.Random(2);
  const rows = list(
    300,
    (i) => ({
      day: i >> 1,
      group: i % 60,
      shop: `s${random.integer(9)}`,
      note: `a ${"tuvwxyz"[i % 7]}word and then number ${i}`,
    }),
  );
  const labels = rows.map(() => random.normal());
  // Swapping two labels keeps their mean and spread, which every encoding is scaled by.
  const encoded = (roles, [a, b]) =>
    [labels, labels.with(a, labels[b]).with(b, labels[a])].map((own) => {
      const [{ columns }, points] = preprocess(
        prepareJob("per-column", rows, own, { ...roles, drop: ["day", "group"] }),
      );
      return [columns[2].detail.indicators, points.columns - 1].map((feature) => points.column(feature));
    });
  const moved = (roles, pair) => {
    const [before, after] = encoded(roles, pair);
    return before.map((own, k) => {
      const ratios = [...own.map((value, row) => value && after[k][row] / value)],
        usual = ratios[roles.time ? 120 : pair[0]];
      return (row) => own[row] === 0 ? after[k][row] !== 0 : Math.abs(ratios[row] / usual - 1) > 1e-5;
    });
  };
  for (const hasMoved of moved({ time: "day" }, [200, 203])) {
    assertEquals([list(202, hasMoved).includes(true), list(300, hasMoved).includes(true)], [false, true]);
  }
  for (const hasMoved of moved({ splitBy: "group" }, [7, 127])) {
    assertEquals([[7, 67, 127, 187, 247].some(hasMoved), list(300, hasMoved).includes(true)], [false, true]);
  }
});

Deno.test("forward folds show that a random walk cannot be foretold", () => {
  const random = new G.Random(3),
    rows = list(300, (i) => ({ at: new Date(Date.UTC(2020, 0, 1 + i)), noise: random.normal() }));
  let level = 0;
  const labels = rows.map(() => level += random.normal());
  const [usual, forward] = [undefined, "at"].map((time) =>
    G.crossValidate("per-column", rows, labels, { time, folds: 3 }).scores.rmse
  );
  assert(forward > 2.5 * usual, `${forward} ${usual}`);
});

Deno.test("drop, id and weight give the model of the other columns with sample weights, and new rows may lack them", () => {
  const { rows, signal } = orders(4, 60), sampleWeights = list(60, (i) => i % 4);
  const more = rows.map((row, i) => ({ key: i, ...row, w: `${sampleWeights[i]}`, late: signal[i] }));
  const model = G.fitMethod("svr", more, signal, { id: "KEY", weight: "w", drop: ["late"] });
  assertEquals([model.predict(rows), model.layout], [
    G.fitMethod("svr", rows, signal, { sampleWeights }).predict(rows),
    { id: "key" },
  ]);
  const refuses = (text, options, data = more, method = "svr") =>
    assertThrows(() => G.fitMethod(method, data, signal, options), RangeError, text);
  refuses('"amont" for the option drop: did you mean "amount"', { drop: ["amont"] });
  refuses('row 7 is "-1", expected a number from 0', { weight: "w" }, more.with(7, { ...more[7], w: "-1" }));
  refuses(
    "row 9 is empty, expected a date or a number",
    { time: "placed" },
    more.with(9, { ...more[9], placed: null }),
  );
  refuses("expected a date or a number", { time: "region" });
  refuses("it has one value", { splitBy: "same" }, more.map((row) => ({ ...row, same: "x" })));
  refuses("no rows or groups start later", { time: "same" }, more.map((row) => ({ ...row, same: 1 })));
  refuses("every column has been left out", { drop: Object.keys(more[0]) });
  refuses("sampleWeights are given too", { weight: "w", sampleWeights });
});

Deno.test("a column that gives the label away is named, whatever its kind, and a strong one is not", () => {
  const { rows, signal } = orders(5, 400),
    random = new G.Random(5),
    labels = signal.map((value) => value > 0.8);
  const warningsOf = (cellOf, target = labels) =>
    G.fitMethod("elm", rows.map((row, i) => ({ ...row, extra: cellOf(i) })), target).warnings;
  for (
    const cellOf of [
      (i) => labels[i] ? rows[i].placed : null,
      (i) => labels[i] !== (i % 150 === 0) ? "closed" : "open",
      (i) => `$${(signal[i] + 9).toFixed(2)}`,
    ]
  ) {
    assertMatch(warningsOf(cellOf).join(), /^Column "extra" alone all but gives the label away/);
  }
  assertMatch(warningsOf((i) => Math.exp(3 * signal[i]), signal).join(), /^Column "extra"/);
  assertEquals(
    [labels, signal].flatMap((target) => warningsOf((i) => signal[i] + 0.4 * random.normal(), target)),
    [],
  );
  // Copies of rows give each other away by any column, and are no leak.
  assertEquals(
    G.fitMethod("elm", list(10, () => rows.slice(0, 60)).flat(), list(10, () => labels.slice(0, 60)).flat())
      .warnings,
    [],
  );
  const many = list(60_000, (i) => ({ amount: i % 977, refund: i % 2000 ? null : 1 + i })),
    frauds = many.map(({ refund }) => refund !== null);
  assertMatch(leakWarnings(prepareJob("auto", many, frauds, {})).join(), /^Column "refund"/);
});
