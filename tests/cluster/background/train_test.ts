import { assert, assertEquals, assertMatch, assertRejects, assertThrows } from "@std/assert";
import * as G from "../../../mod.ts";
import { assertClose, runScript, total } from "../../support/common.ts";
import { list, orders } from "../../support/orders.ts";
import { slowTest } from "../../support/slow.ts";

slowTest(
  "train gives the model of fitAuto, while the caller's thread goes on, and its answers have the target's type",
  async () => {
    const { rows: plain, signal } = orders(1, 700), labels = signal.map((value) => value > 0), fractions = [];
    const rows = plain.map((row, i) => ({
      ...row,
      member: row.member === "yes",
      key: 2n ** 60n + BigInt(i),
      more: { any: [i] },
      churn: labels[i],
    }));
    let ticks = 0;
    const timer = setInterval(() => ticks++), options = { folds: 0, learner: "per-column" };
    const onProgress = ({ fraction }) => fractions.push([fraction, ticks]);
    const model = await G.train(rows, { target: "churn", id: "key", drop: ["more"], onProgress, ...options })
      .finally(() => clearInterval(timer));
    assert(
      fractions.length > 2 && fractions.every(([own], i) => own >= (fractions[i - 1]?.[0] ?? 0)) &&
        fractions.at(-1)[1] > fractions[0][1],
    );
    assertEquals(fractions.at(-1)[0], 1);
    const same = G.fitAuto(plain, labels, options), [no, yes] = same.probabilities([plain[3]]).data;
    assertEquals([model.predict(rows.slice(0, 50)), model.predict(rows[3])], [
      same.predict(plain.slice(0, 50)),
      yes > no,
    ]);
    assertEquals(model.probabilities(rows[3]), new Map([[false, no], [true, yes]]));
    const { baseline, contributions, similar } = model.why(rows[3], { similar: 1, exact: false });
    assertClose(baseline + total(Object.values(contributions)), yes, 1e-12);
    assertEquals([similar[0].row, similar[0].id], [3, "1152921504606846979"]);
    assertEquals(
      (await model.explain(rows.slice(0, 40))).columns,
      G.explain(same, plain.slice(0, 40)).columns,
    );
    assertEquals(new G.TableModel(G.deserializeModel(G.serializeModel(model))).predict(rows[3]), yes > no);
    assertEquals(
      [rows[3], { ...rows[3], region: "moon" }].map((row) =>
        model.doubts(row).some((own) => own.includes('such as "moon"'))
      ),
      [false, true],
    );
    const { amount: _, ...short } = rows[3], { age: __, ...ageless } = rows[3];
    assertThrows(() => model.predict(short), TypeError, 'lacks the column "amount"; give null');
    assertEquals(model.probabilities(ageless), model.probabilities({ ...ageless, age: null }));
  },
);

slowTest(
  "a bigint target comes back as one, text that spells numbers stays text, and rows without a target are counted",
  async () => {
    const rows = list(
      60,
      (i) => ({
        x: BigInt(i),
        cents: i % 20 === 7 ? undefined : BigInt(100 * i),
        code: `${i < 30 ? 1.5 : 2.5}`,
      }),
    );
    const model = await G.train(rows, { target: "cents", folds: 2 }),
      predicted = model.predict({ x: 40n, code: "2.5" });
    assert(predicted > 3950n && predicted < 4050n && typeof predicted === "bigint");
    assertEquals(model.notes, ["Rows without a label were left out: 3, the first on row 7"]);
    assert(model.interval({ x: 40n, code: "2.5" }).upper >= predicted);
    assertEquals((await G.train(rows, { target: "code", folds: 0 })).predict({ x: 50, cents: 5000 }), "2.5");
  },
);

Deno.test("bad rows and options reject with their cause and place", async () => {
  const rows = list(5000, (i) => ({ size: i, at: new Date(1e9 * i), churn: i % 2 }));
  const rejects = (Class, text, data, options) =>
    assertRejects(() => G.train(data, { target: "churn", ...options }), Class, text);
  await Promise.all([
    rejects(G.OptionError, 'did you mean "churn"', rows, { target: "chrun" }),
    rejects(G.OptionError, 'did you mean "folds"', rows, { fold: 2 }),
    rejects(
      TypeError,
      'row 4500, column "at" is an invalid Date',
      rows.with(4500, { ...rows[0], at: new Date(NaN) }),
    ),
    rejects(TypeError, "row 1 is null, expected an object", [rows[0], null]),
    rejects(RangeError, "no rows", []),
  ]);
});

Deno.test("an abort or a throwing listener ends the work, and the process ends by itself", () => {
  const printed = runScript(
    `
    const rows = Array.from({ length: 9000 }, (_, i) => ({ a: i % 977, b: i * i % 1009, y: i % 26 })), stop = new AbortController();
    const reasons = await Promise.all([
      { signal: AbortSignal.abort("early") },
      { signal: stop.signal, onProgress: () => stop.abort("late") },
      { onProgress() { throw "listener"; } },
    ].map((own) => gramkit.train(rows, { target: "y", task: "classify", ...own }).catch((reason) => reason)));
    console.log(reasons.join());`,
    { permissions: ["--allow-read"] },
  );
  assertEquals(printed.trim(), "early,late,listener");
});

Deno.test("without leave to read a local checkout, the error says so", () => {
  const source =
    `await gramkit.train([{ a: 1, y: 0 }], { target: "y" }).catch(({ message }) => console.log(message));`;
  assertMatch(runScript(source), /^Cannot start a background thread: .*--allow-read/s);
});

Deno.test("rows of any function may hold dates and bigints", () => {
  const { columns } = G.Table.from([{ at: new Date(0), small: 3n, long: 5n }, {
    at: "1970-01-02T06:00",
    small: 4,
    long: 2n ** 53n + 1n,
  }]);
  assertEquals(columns.map(({ values }) => [...values]), [["1970-01-01", "1970-01-02T06:00"], [3, 4], [
    "5",
    "9007199254740993",
  ]]);
  assertThrows(
    () => G.Table.from([{ at: 1 }, { at: new Date(0) }]),
    TypeError,
    'row 1, column "at" is a Date, expected a finite number',
  );
});
