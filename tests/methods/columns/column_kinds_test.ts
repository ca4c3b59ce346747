import { assert, assertEquals, assertMatch, assertStringIncludes, assertThrows } from "@std/assert";
import * as G from "../../../mod.ts";
import { Table } from "../../../src/core/data/table.ts";
import { readMoment } from "../../../src/io/tables/dates.ts";
import { fitTargetMeans, TARGET_FOLDS } from "../../../src/methods/columns/target_means.ts";
import { findCopies } from "../../../src/methods/pipeline/copies.ts";
import { fitPreprocessing } from "../../../src/methods/pipeline/preprocessing.ts";
import { gramkit, succeed, write } from "../../support/cli.ts";
import { assertClose, randomRows, withFolder } from "../../support/common.ts";

const repeat = (count, make) => Array.from({ length: count }, (_, i) => make(i));
const fit = (rows, labels, options) => G.fitMethod("per-column", rows, labels, options);
const typesOf = ({ preprocessing }) => preprocessing.columns.map(({ type }) => type);
const alternating = (count) => repeat(count, (i) => i % 2);
const two = (number) => String(number).padStart(2, "0");

/** A model of one column whose feature is the value as it was read. */
function readerOf(cells) {
  const model = G.fitMethod("svm", cells.map((cell) => [cell]), alternating(cells.length), {
    standardize: false,
    gamma: 1,
  });
  return { model, read: (some = cells) => [...model.features(some.map((cell) => [cell])).data] };
}

Deno.test("money, percentages and grouped thousands are read as their numbers", () => {
  const values = repeat(30, (i) => (i - 8) * 98765.25);
  const spelled = (locale, options) => (value) =>
    value.toLocaleString(locale, { minimumFractionDigits: 2, ...options });
  const money = (currency) => ({ style: "currency", currency });
  const spellings = [
    spelled("en-US"),
    spelled("de-DE"),
    spelled("en-US", money("USD")),
    spelled("en-US", { ...money("USD"), currencySign: "accounting" }),
    spelled("en-US", { ...money("CHF"), currencyDisplay: "code" }),
    spelled("en-GB", money("GBP")),
    spelled("de-DE", money("EUR")),
    spelled("fr-FR", money("EUR")),
    spelled("sv-SE", money("SEK")),
    spelled("pt-BR", money("BRL")),
    (value) => `${value}%`,
    (value) => `${value} %`.replace(".", ","),
  ];
  for (const spell of spellings) assertClose(readerOf(values.map(spell)).read(), values, 0, spell(values[0]));
});

Deno.test("words for a gap among numbers are gaps, and an unusual one gets a note", () => {
  for (const word of ["None", "-", "unknown", "refused"]) {
    const { model, read } = readerOf([...repeat(41, (i) => `$${i}`), word, word, word]);
    assertClose(read(["$3", word]), [3, 20], 1e-12, word);
    assertEquals(model.notes.some((note) => note.includes(`"${word}"`)), word === "refused");
  }
});

Deno.test("in a file, gap words and money leave a column numeric, and a slip names its line", () =>
  withFolder((folder) => {
    const rows = repeat(60, (i) => [i % 9 ? i / 4 : "None", `"$1,${100 + i}.50"`, "ab"[i % 2]]),
      model = `${folder}/m`;
    const args = (
      body,
    ) => ["train", write(folder, "t.csv", [["size", "price", "y"], ...body]), "-o", model, "--method", "svm"];
    succeed(...args(rows), "--set", "standardize=false");
    const { data } = G.readDataset(`${folder}/t.csv`);
    assertEquals(G.loadModel(model).features(data).toArray()[2], [0.5, 1102.5]);
    const { status, err } = gramkit(...args(rows.with(10, ["2.5x", ...rows[10].slice(1)])));
    assertEquals(status, 1);
    assertMatch(err, /line 12: column "size".*"2\.5x"/);
    assertMatch(
      gramkit(...args(rows.with(20, rows[20].with(1, "$1O5.50")))).err,
      /line 22: column "price".*"\$1O5\.50"/,
    );
  }));

Deno.test("every spelling of yes and no is the same feature, with a gap half way", () => {
  const rows = repeat(24, (i) => [["yes", "No", "TRUE", "f", "Y", "off"][i % 6]]), notes = [];
  const model = fit(rows, alternating(24));
  assertEquals(typesOf(model), ["boolean"]);
  const cells = ["yes", "True", "1", "no", "FALSE", "0", null, "perhaps"];
  const { data } = model.features(cells.map((cell) => [cell]), (note) => notes.push(note));
  assertEquals([...data].map((value) => value / data[0]), [1, 1, 1, 0, 0, 0, 0.5, 0.5]);
  assertMatch(notes.join(), /neither yes nor no, such as "perhaps"/);
  assertEquals(model.predict([[true], [false]]), [0, 1]);
});

Deno.test("each spelling of a date gives the moment that Date does", () => {
  const foreign = ["de", "fr", "es", "it", "pt", "nl", "sv", "da", "nb", "ja", "ko"].flatMap((language) =>
    ["long", "medium"].map((dateStyle) => new Intl.DateTimeFormat(language, { timeZone: "UTC", dateStyle }))
  );
  const random = new G.Random(1);
  for (let trial = 0; trial < 200; trial++) {
    const date = new Date(Date.UTC(1970, 0, 1) + 1000 * Math.floor(random.uniform() * 3e9)),
      iso = date.toISOString();
    const [year, month, day, hour, minute, second] = iso.split(/\D/), seconds = +date / 1000;
    const midnight = Date.UTC(+year, month - 1, +day) / 1000, first = Date.UTC(+year, month - 1) / 1000;
    const spelled = (locale, options) => date.toLocaleString(locale, { timeZone: "UTC", ...options });
    const name = spelled("en-US", { month: "long" }),
      zoned = (zone) => [iso.slice(0, 19) + zone, Date.parse(iso.slice(0, 19) + zone) / 1000];
    const week = Temporal.PlainDate.from(iso.slice(0, 10));
    const cases = [
      [iso, seconds],
      [date.toUTCString(), seconds],
      [`${year}-${month}-${day} ${hour}:${minute}`, seconds - second],
      [`${year}${month}${day}T${hour}${minute}${second}Z`, seconds],
      zoned("+05:30"),
      zoned("-0800"),
      [spelled("en-US"), seconds],
      [spelled("en-US").replace(/ (?=[AP]M)/, "\u202f"), seconds],
      [spelled("en-GB"), seconds, true],
      [spelled("de-DE"), seconds, true],
      [`${year}/${+month}/${+day}`, midnight],
      [`${year}${month}${day}`, midnight],
      [`${month}/${day}/${year.slice(2)}`, midnight],
      [`${day}-${name.slice(0, 3)}-${year.slice(2)}`, midnight],
      [`${+day}th ${name} ${year}`, midnight],
      [date.toLocaleDateString("en-US", { timeZone: "UTC", dateStyle: "full" }), midnight],
      [spelled("en-US", { dateStyle: "medium" }), midnight],
      ...foreign.map((format) => [format.format(date), midnight, true]),
      [`${day}${name.slice(0, 3).toUpperCase()}${year}:${hour}:${minute}:${second}`, seconds],
      [`Mon ${name.slice(0, 3)} ${day} ${hour}:${minute}:${second} UTC ${year}`, seconds],
      [
        `Mon ${name.slice(0, 3)} ${day} ${year} ${hour}:${minute}:${second} GMT+0100 (Central European Time)`,
        seconds - 3600,
      ],
      [`${year}-${name.slice(0, 3)}-${day}`, midnight],
      [`${year}-${month}`, first],
      [`${month}/${year}`, first],
      [`${name.slice(0, 3)}-${year.slice(2)}`, first],
      [`${year}Q${Math.ceil(month / 3)}`, Date.UTC(+year, month - 1 - (month - 1) % 3) / 1000],
      [`${week.yearOfWeek}-W${two(week.weekOfYear)}`, midnight - 86400 * (week.dayOfWeek - 1)],
      [`${name} ${year}`, first],
      [`${hour}:${minute}:${second}`, seconds - midnight],
    ];
    for (const [cell, expected, isDayFirst = false] of cases) {
      const moment = readMoment(cell, isDayFirst ? "dmy" : "mdy");
      assertEquals(moment && moment.seconds - moment.offset, expected, cell);
    }
  }
});

Deno.test("days and times that do not exist are not dates", () => {
  for (
    const cell of [
      "2023-02-29",
      "2024-13-01",
      "31/04/2024",
      "2024-01-01 25:00",
      "13:00 pm",
      "Room 2024",
      "1.5",
      "",
    ]
  ) {
    for (const order of ["dmy", "mdy"]) assertEquals(readMoment(cell, order), undefined, cell);
  }
});

Deno.test("a day above 12 settles the order of day and month, and otherwise a note gives the guess", () => {
  const days = (most) => repeat(24, (i) => [1 + 5 * i % most, 1 + i % 11]);
  const cases = [
    [28, (day, month) => `${day}/${month}/2021`],
    [28, (day, month) => `${month}/${day}/2021`],
    [12, (day, month) => `${month}/${day}/2021`, "month first"],
    [12, (day, month) => `${day}.${month}.2021`, "day first"],
  ];
  for (const [most, spell, guess] of cases) {
    const { model, read } = readerOf(days(most).map((own) => spell(...own)));
    assertEquals(read(), days(most).map(([day, month]) => Date.UTC(2021, month - 1, day) / 1000));
    assertEquals(model.notes.map((note) => note.match(/\w+ first/)?.[0]), guess ? [guess] : []);
  }
});

Deno.test("weekends are learned from dates, and found in later years", () => {
  const dates = repeat(500, (i) => new Date(Date.UTC(2020, 0, 1 + 3 * i)));
  const rows = dates.map((date) => [date.toISOString().slice(0, 10)]),
    labels = dates.map((date) => date.getUTCDay() % 6 === 0);
  const model = fit(rows.slice(0, 300), labels.slice(0, 300));
  assertEquals(model.predict(rows.slice(300)), labels.slice(300));
});

Deno.test("identifiers are left out with a note, and a measurement with a like name is not", () => {
  const rows = repeat(40, (i) => ({ customerId: 1000 + i, code: `K${i}x`, paid: 7 * i })),
    model = fit(rows, alternating(40));
  assertEquals(typesOf(model), ["ignored", "ignored", "number"]);
  assertEquals(model.notes.map((note) => note.match(/"(\w+)".*identifier/)[1]), ["customerId", "code"]);
  assertEquals(model.scores(rows.map(({ paid }) => ({ paid }))), model.scores(rows));
});

Deno.test("short text predicts a label that only its words carry", () => {
  const random = new G.Random(2), filler = () => `w${random.integer(200)}`;
  const labels = alternating(600), cues = [["poor", "broken", "late"], ["Great", "sturdy", "prompt"]];
  const rows = labels.map((
    label,
  ) => [random.normal(), `${filler()} ${cues[label][random.integer(3)]}, ${filler()} ${filler()}`]);
  const scoreWith = (types) =>
    G.evaluate(fit(rows.slice(0, 300), labels.slice(0, 300), { types }), rows.slice(300), labels.slice(300))
      .accuracy;
  assert(scoreWith(undefined) > 0.97 && scoreWith({ x2: "identifier" }) < 0.6);
});

Deno.test("thousands of categories become a few features that carry their effects", () => {
  const random = new G.Random(3), effects = repeat(2000, () => random.normal());
  const rows = repeat(8000, (i) => [`shop ${i % 2000}`]),
    targets = rows.map((_, i) => effects[i % 2000] + 0.3 * random.normal());
  const model = fit(rows, targets, { selectionRows: 500, cacheBytes: 2 * 500 ** 2 }), notes = [];
  assert(model.features(rows.slice(0, 1)).columns < 16);
  const r2 = G.r2(effects, model.predict(rows.slice(0, 2000)));
  assert(r2 > 0.9, `${r2}`);
  assert(Math.abs(model.predict([["a new shop"]])[0]) < 0.3);
  model.features([["a new shop"]], (note) => notes.push(note));
  assertMatch(notes.join(), /does not know.*"a new shop"/);
});

/** A target of normal noise, with the rows dealt to the folds in turn. */
function noiseTarget(random, count) {
  return {
    outputs: [Float64Array.from({ length: count }, () => random.normal())],
    weights: Float64Array.from({ length: count }, () => 0.5 + random.uniform()),
    folds: Int32Array.from({ length: count }, (_, i) => i % TARGET_FOLDS),
  };
}

Deno.test("a row's target mean is the shrunken mean of its group in the other folds", () => {
  const random = new G.Random(4),
    target = noiseTarget(random, 200),
    { outputs: [values], weights, folds } = target;
  const groups = Int32Array.from(values, () => random.integer(12));
  const expected = repeat(200, (row) => {
    let sum = 0, size = 3;
    groups.forEach((group, i) => {
      if (group !== groups[row] || folds[i] === folds[row]) return;
      sum += weights[i] * values[i];
      size += weights[i];
    });
    return sum / size;
  });
  const [found] = fitTargetMeans(groups, 12, target).training;
  assertClose(found, expected.map((value) => value * found[0] / expected[0]), 1e-9);
});

Deno.test("a row's own target changes its training features only by their common scale", () => {
  const cells = {
    category: (random) => `c${random.integer(12)}`,
    text: (random) => repeat(4, () => `w${random.integer(30)}`).join(" "),
    bins: (random) => random.normal(),
  };
  for (const [name, draw] of Object.entries(cells)) {
    const random = new G.Random(5),
      target = noiseTarget(random, 2000),
      table = Table.from(repeat(2000, () => [draw(random)]));
    const [before, after] = [0, 20].map((change) => {
      const outputs = [target.outputs[0].with(0, target.outputs[0][0] + change)];
      return fitPreprocessing(table, {
        findsSequences: false,
        target: { ...target, outputs },
        onNote() {},
      })[1].transpose().toArray();
    });
    const moved = before.flatMap((own, j) => own.some((value, i) => value !== after[j][i]) ? [j] : []);
    assertEquals(moved.length, 1, name);
    const [old, fresh] = [before, after].map((features) => features[moved[0]]),
      ratios = fresh.map((value, i) => value / old[i]);
    const ownFold = ratios.filter((_, i) => target.folds[i] === 0);
    assertClose(ownFold, ownFold.map(() => ratios[0]), 1e-9, name);
    assert(ratios.some((ratio) => Math.abs(ratio - ratios[0]) > 0.1), name);
  }
});

const MIXED = repeat(
  40,
  (i) => ({ zip: 100 + i % 5, day: 20240101 + i % 28, flag: i % 2, user_id: i, size: i % 7 }),
);
const KINDS = { zip: "category", day: "date", flag: "boolean", user_id: "number", size: "identifier" };
const KIND_TYPES = ["text", "date", "boolean", "number", "ignored"];

Deno.test("the option types overrides the guesses, and refuses what it cannot do", () => {
  const train = (types) => fit(MIXED, alternating(40), { types });
  assertEquals(typesOf(train()), ["number", "number", "number", "ignored", "number"]);
  assertEquals(typesOf(train(KINDS)), KIND_TYPES);
  assertEquals(train(KINDS).predict(MIXED), alternating(40));
  assertThrows(() => train({ zipp: "category" }), G.OptionError, 'did you mean "zip"');
  assertThrows(() => train({ zip: "colour" }), G.OptionError, "category");
  assertThrows(
    () => train({ zip: "boolean" }),
    RangeError,
    'row 0, column "zip" is "100", expected true, false',
  );
  assertThrows(() => train({ zip: "date" }), RangeError, 'column "zip" is "100", expected a date');
  assertThrows(
    () => G.fitMethod("svm", MIXED, alternating(40), { types: { zip: "text" } }),
    G.OptionError,
    "per-column",
  );
});

Deno.test("--type overrides the guesses for training and prediction, and a bad one is a usage error", () =>
  withFolder((folder) => {
    const path = write(folder, "t.csv", [
      [...Object.keys(KINDS), "y"],
      ...MIXED.map((row, i) => [...Object.values(row), "ab"[i % 2]]),
    ]);
    const train = ["train", path, "-o", `${folder}/m`, "--method", "per-column"];
    const flags = Object.entries(KINDS).flatMap((pair) => ["--type", pair.join("=")]);
    assertEquals(succeed(...train, ...flags, "--json").columns.map(({ type }) => type), KIND_TYPES);
    assertEquals(succeed("eval", `${folder}/m`, path, "--json").accuracy, 1);
    for (
      const [given, message] of [["zip", "COLUMN=KIND"], ["zip=colour", "category"], [
        "zipp=date",
        'did you mean "zip"',
      ]]
    ) {
      const { status, err } = gramkit(...train, "--type", given);
      assertEquals(status, 2, err);
      assertMatch(err, /^error: Cannot [^\n]*\n$/);
      assertStringIncludes(err, message);
    }
  }));

Deno.test("a column's only odd cell does not fail the fold that tests it", () => {
  const columns = [
    [(i) => `$${i}.50`, "ask"],
    [(i) => `${i % 4}.5`, "other"],
    [(i) => `${i}.5`, "12b"],
    [(i) => ["yes", "no"][i % 3 % 2], "maybe"],
    [(i) => `2024-03-${two(1 + i % 28)}`, "soon"],
    [() => null, "only"],
  ];
  for (const [cellAt, odd] of columns) {
    const rows = repeat(40, (i) => [i % 2 + i / 100, i === 7 ? odd : cellAt(i)]);
    for (const method of ["per-column", "svm"]) {
      const { scores, rows: tested } = G.crossValidate(method, rows, alternating(40), { folds: 3 });
      assert(tested === 40 && scores.accuracy > 0.9, `${method} with ${odd}`);
    }
  }
});

Deno.test("a column that is wholly empty at prediction gets a note", () =>
  withFolder((folder) => {
    const header = ["size", "price", "day", "colour", "y"], model = `${folder}/m`;
    const rows = repeat(
      30,
      (i) => [i / 2, `$${i % 9}.50`, `2024-03-${two(1 + i)}`, "rgb"[i % 3], "ab"[i % 2]],
    );
    const path = write(folder, "t.csv", [header, ...rows]);
    succeed("train", path, "-o", model, "--method", "per-column");
    assertEquals(gramkit("predict", model, path).err, "");
    header.slice(0, -1).forEach((name, j) => {
      const { out, err } = gramkit(
        "predict",
        model,
        write(folder, "q.csv", [header, ...rows.map((row) => row.with(j, ""))]),
      );
      assertStringIncludes(err, `Column "${name}" is empty in all 30 rows`);
      assertMatch(out, /^([ab]\n){30}$/);
    });
  }));

Deno.test("copies of a row share a number, also when only an identifier tells them apart", () => {
  const distinct = randomRows(new G.Random(6), 100, 3).map((row, i) => i % 5 ? row : row.with(1, 0));
  const rows = repeat(250, (i) => distinct[i % 100]), expected = Int32Array.from(rows, (_, i) => i % 100);
  for (const form of [Table, G.Matrix, G.SparseMatrix]) {
    assertEquals(findCopies(form.from(rows), expected), expected);
    assertEquals(findCopies(form.from(distinct), expected), undefined);
  }
  const withColumn = (name, cellAt) =>
    Table.from(rows.map(([a, b], i) => ({ [name]: cellAt(i), a, b: b || null })));
  assertEquals(findCopies(withColumn("id", (i) => i), expected), expected);
  assertEquals(findCopies(withColumn("code", (i) => `r${i}`), expected), expected);
  assertEquals(findCopies(withColumn("id", (i) => 1000 + Math.min(i, 248)), expected), expected);
  assertEquals(findCopies(withColumn("weight", (i) => i), expected), undefined);
});

Deno.test("rows that coincide by chance in a few columns of categories are not copies", () => {
  const random = new G.Random(7);
  const copiesOf = (rows, labelOf) => findCopies(Table.from(rows), rows.map(labelOf));
  assertEquals(copiesOf(randomRows(random, 300, 3, () => "abc"[random.integer(3)]), ([a]) => a), undefined);
  const visits = repeat(3000, () => [`shop ${random.integer(300)}`, "ab"[random.integer(2)]]);
  assertEquals(copiesOf(visits, ([, day]) => day), undefined);
  const placed = visits.map(([shop]) => [shop, `region ${shop.slice(5) % 30}`]);
  assertEquals(copiesOf(placed, () => random.integer(20) === 0), undefined);
  assertEquals(new Set(copiesOf(placed, ([shop]) => shop.slice(5) % 7)).size, 300);
});
