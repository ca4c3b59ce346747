import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import * as G from "../../mod.ts";
import { gramkit, succeed, write } from "../support/cli.ts";
import { assertClose, blobs, naiveGram, withFolder } from "../support/common.ts";

const repeat = (count, make) => Array.from({ length: count }, (_, i) => make(i));
/** Rows whose one feature tells the labels apart. */
const tableOf = (
  labels,
) => [
  ["x", "y"],
  ...repeat(10 * labels.length, (i) => [i % labels.length + i / 1000, labels[i % labels.length]]),
];

/** Trains an SVM on some rows or on a text. Its commands take other rows, or else the same. */
function trained(folder, rows, ...flags) {
  const fileOf = (name, own) => write(folder, name, typeof own === "string" ? [[own]] : own, "\t");
  const path = fileOf("train", rows), model = `${folder}/m`;
  const { err, status } = gramkit("train", path, "-o", model, "--method", "svm", ...flags);
  assertEquals(status, 0, err);
  const run = (command) => (other = rows, ...more) => gramkit(command, model, fileOf("new", other), ...more);
  const score = (other) => JSON.parse(run("eval")(other, "--json").out);
  return { err, model: G.loadModel(model), predict: run("predict"), score };
}

Deno.test("labels that look like one number, or like a gap, can be classes, and a note says how", () =>
  withFolder((folder) => {
    for (
      const [labels, note] of [
        [["3.1", "3.10", "3.2"], /"3.1" and "3.10" .* merged.* --text "y"/],
        [["01", "1", "2"], /"01" and "1" .* merged/],
        [["APAC", "EU", "NA"], /left out: 10, the first on line 4; "NA" .* --text "y"/],
        [["alt", "other", "null"], /"null" counts as none/],
      ]
    ) {
      const plain = trained(folder, tableOf(labels));
      assertMatch(plain.err, note);
      assertEquals(plain.model.classes.length, 2);
      const { model, score, err } = trained(folder, tableOf(labels), "--text", "y");
      assertEquals([model.classes.toSorted(), score().accuracy, err], [labels.toSorted(), 1, ""]);
    }
    const long = ["9007199254740992", "9007199254740993", "9007199254740994"],
      { predict, score } = trained(folder, tableOf(long));
    assertEquals(predict().out.split("\n").slice(0, 3), long);
    assertEquals(score(tableOf([long[1], long[0], long[2]])).accuracy, 1 / 3);
  }));

Deno.test("labels match a model's in any spelling of the same thing", () =>
  withFolder((folder) => {
    const { score } = trained(folder, tableOf(["False", "True"]));
    for (const labels of [["FALSE", "TRUE"], [0, 1], ["no", "yes"]]) {
      assertEquals(score(tableOf(labels)).accuracy, 1);
    }
    assertEquals(score(tableOf(["TRUE", "FALSE"])).accuracy, 0);
    assertEquals(trained(folder, tableOf(["False", "True", "TRUE"])).model.classes, ["False", "True"]);
  }));

Deno.test("targets may be amounts, and a word for a gap is no target", () =>
  withFolder((folder) => {
    const rows = (spell) => [["x", "y"], ...repeat(30, (i) => [i, i === 5 ? "-" : spell(1000 * i + 50)])];
    const plain = trained(folder, rows(String)), expected = plain.predict().out;
    assertMatch(plain.err, /left out: 1, the first on line 7/);
    for (
      const spell of [(y) => `$${y.toLocaleString("en")}`, (y) =>
        `${y.toLocaleString("de")},00 €`, (y) =>
        `${y} kg`]
    ) {
      const { predict, score } = trained(folder, rows(spell));
      assertEquals([predict().out, score()], [expected, score(rows(String))]);
    }
  }));

Deno.test("ARFF's declaration settles the task, and its weights and LIBSVM's count", () =>
  withFolder((folder) => {
    const arff = (type, labels, end = () => "") =>
      `@relation r\n@attribute x real\n@attribute y ${type}\n@data\n${
        tableOf(labels).slice(1).map((row, i) => row + end(i)).join("\n")
      }`;
    assertEquals(trained(folder, arff("numeric", [1, 2, 3])).model.task, "regress");
    const { data, labels } = G.parseDataset(arff("{0.5,1.5,NA}", [0.5, 1.5, "NA"]));
    assertEquals(G.fitMethod("svm", data, labels).classes, ["0.5", "1.5", "NA"]);

    const rows = tableOf([1, 2]).slice(1), weights = rows.map((_, i) => i % 3 ? 0.01 : 0.2);
    const objective = (text) =>
      trained(folder, text, "--set", "standardize=false", "--set", "gamma=1").model.report.objective;
    const fit = (sampleWeights) =>
      G.fitSvc(rows.map(([x]) => [x]), rows.map(([, y]) => y), { gamma: 1, sampleWeights }).report.objective;
    assert(Math.abs(fit(weights) - fit()) > 0.01);
    for (
      const text of [
        arff("{1,2}", [1, 2], (i) => `, {${weights[i]}}`),
        rows.map(([x, y], i) => `${y}:${weights[i]} 1:${x}`).join("\n"),
        rows.map(([x, y], i) => `${y} cost:${weights[i]} 1:${x}`).join("\n"),
      ]
    ) assertClose(objective(text), fit(weights), 1e-4);
    assertEquals(G.parseLibsvm("1:5 2:1\n2:3 3:1\n").labels, [null, null]);
  }));

Deno.test("LIBSVM's precomputed form is the matrix that it numbers, in any order", () =>
  withFolder((folder) => {
    const { rows, labels } = blobs(2, 12), gram = naiveGram({ type: "linear" }, rows);
    const line = (i, number = i + 1) =>
      `${labels[i]} 0:${number} ${gram[i].map((value, j) => `${j + 1}:${value}`).join(" ")}`;
    const text = repeat(12, (i) => line(5 * i % 12)).join("\n"),
      expected = G.fitSvc(gram, labels, { kernel: "precomputed" });
    assertStringIncludes(trained(folder, text).err, "--set kernel=precomputed");
    const { model, predict } = trained(folder, text, "--set", "kernel=precomputed");
    assertClose(model.report.objective, expected.report.objective, 1e-9);
    assertEquals(
      predict(repeat(12, (i) => line(i, "?")).join("\n")).out,
      `${expected.predict(gram).join("\n")}\n`,
    );
  }));

Deno.test("predict writes a line for each row, and keeps an id as typed", () =>
  withFolder((folder) => {
    const rows = tableOf(["a", "b"]).map((row, i) => [i ? `r${i}` : "key", ...row]);
    const { out } = trained(folder, rows, "--id", "key").predict([["key", "x"], ["NA", 0], ["", ""], [
      "007",
      1,
    ]]);
    assertMatch(out, /^key,prediction\nNA,a\n,[ab]\n007,b\n$/);
  }));

Deno.test("new rows may spell their dates and amounts otherwise, with a warning where that is unclear", () =>
  withFolder((folder) => {
    const days = repeat(40, (i) => new Date(Date.UTC(2024, i % 12, 1 + i % 20)));
    const rows = (
      date,
      money = (n) => `$${n}`,
      some = days,
    ) => [["day", "cost", "y"], ...some.map((day, i) => [date(day), money(1000.5 + i), i / 7])];
    const spelled = (locale, options) => (day) =>
      day.toLocaleDateString(locale, { timeZone: "UTC", ...options });
    const iso = spelled("sv"),
      british = spelled("en-GB"),
      { predict } = trained(folder, rows(iso)),
      { out } = predict();
    for (
      const other of [
        rows(british),
        rows(spelled("en-US"), String),
        rows(spelled("fr", { dateStyle: "long" }), (n) => `$${n.toLocaleString("de")}`),
        rows((day) => day / 864e5 + 25569),
        rows(Number),
      ]
    ) assertEquals(predict(other), { out, err: "", status: 0 });
    const early = rows(british, undefined, days.slice(0, 10));
    assertMatch(predict(early).err, /month first; .* --date-order dmy/);
    assert(out.startsWith(predict(early, "--date-order", "dmy").out));
    assertEquals(predict(rows((day) => iso(day).slice(2)), "--date-order", "ymd").out, out);
    assertMatch(predict(rows((day) => iso(day).slice(2))).err, /--date-order ymd/);
    assertMatch(predict(rows(iso, (n) => `€${n}`)).err, /"cost" has numbers with "\$", but 40 of 40 rows/);
    assertMatch(
      trained(folder, rows(british)).predict(rows(spelled("en-US"))).err,
      /month first, unlike training's/,
    );
    assertMatch(
      trained(folder, rows(iso, (n) => `${n}%`)).predict(rows(iso, String)).err,
      /"cost" has numbers with "%"/,
    );
    const bare = trained(folder, rows(iso, String));
    assertEquals(bare.predict(rows(iso)).out, out);
    assertEquals(bare.predict(rows(iso, (n) => `${n}%`)).status, 1);
  }));

Deno.test("an identifier is left out under its usual names, and a measurement is not", () => {
  const isLeftOut = (name, value) =>
    G.fitMethod("svm", repeat(30, (i) => ({ [name]: value(i), x: i % 7 })), repeat(30, (i) => i % 2))
      .preprocessing.columns[0].type === "ignored";
  const ids =
    "customerId CustomerID customerid ID_client id.1 user-uuid PassengerId RowNumber order_no Kundennummer index # S/N"
      .split(" ");
  for (const name of ids) assert(isLeftOut(name, (i) => 101 + i), name);
  assert(isLeftOut("account_number", (i) => 100_000 + i * 7919 % 50_000));
  for (const name of ["paid", "humid", "width", "id_count", "year"]) {
    assert(!isLeftOut(name, (i) => 101 + i), name);
  }
  assert(!isLeftOut("price_index", (i) => i * 37 % 1000));
});

Deno.test("cross-validation gives no areas for three classes, though a fold lacks the rare one", () =>
  withFolder((folder) => {
    const path = write(folder, "t.csv", [...tableOf(["a", "b"]), [5, "c"]]);
    const report = JSON.stringify(succeed("cv", path, "--method", "svm", "--json"));
    assert(report.includes("accuracy") && !report.includes("auroc"), report);
  }));

Deno.test("categories that differ by their spaces or widths are one, and by their case get a note", () => {
  const towns = ["New York", "New\u00a0York", "Ｏｓｌｏ", "Oslo", "oslo", "Lima"];
  const model = G.fitMethod("svm", repeat(30, (i) => ({ town: towns[i % 6] })), repeat(30, (i) => i % 2));
  assertEquals(model.preprocessing.columns[0].categories.length, 4);
  assertMatch(model.notes.join(), /"Ｏｓｌｏ" and "oslo", which look alike/);
  const [known, ...others] = model.features(["Lima", "LIMA", "Lima.", "Ｌｉｍａ"].map((town) => ({ town })))
    .toArray();
  assertEquals(others, [known, known, known]);
});

Deno.test("a cell that overflows is named by its own line and column, also from within a fold", () =>
  withFolder((folder) => {
    const path = write(folder, "t.csv", tableOf(["a", "b"]).with(14, [1e300, "b"]));
    for (const flags of [["--folds", "5"], ["--set", "standardize=false"]]) {
      const { err } = gramkit("train", path, "-o", `${folder}/m`, "--method", "svm", ...flags);
      assertStringIncludes(err, 'line 15, column "x" is 1e+300');
    }
  }));

Deno.test("a program gives the order of its dates as an option, and the model keeps it", () => {
  const fit = (spell, options) =>
    G.fitMethod(
      "svm",
      repeat(12, (i) => ({ day: spell(1 + i, 1 + i % 3) })),
      repeat(12, (i) => i % 2),
      options,
    );
  const model = fit((day, month) => `${day}/${month}/2024`, { dateOrder: "dmy" });
  const expected = fit((day, month) => `2024-${month}-${day}`).scores([{ day: "2024-2-5" }]);
  assertEquals([model.scores([{ day: "5/2/2024" }]), model.notes], [expected, []]);
});

Deno.test("money is read as each country writes it, and numbered names stay categories", () => {
  const values = repeat(30, (i) => (i - 5) * 12345.5 + 0.25);
  const read = (cells) => {
    const model = G.fitMethod("svm", cells.map((cell) => [cell]), repeat(30, (i) => i % 2), {
      standardize: false,
    });
    return [...model.features(cells.map((cell) => [cell])).data];
  };
  const countries =
    "de-CH:CHF fr-CA:CAD nl:EUR en-IN:INR pt-BR:BRL sv:SEK pl:PLN hu:HUF tr:TRY ja:JPY id:IDR en-ZA:ZAR en-KE:KES he:ILS";
  for (const [locale, currency] of countries.split(" ").map((pair) => pair.split(":"))) {
    for (const form of [{}, { currencyDisplay: "code" }, { currencySign: "accounting" }]) {
      const format = new Intl.NumberFormat(locale, {
        style: "currency",
        currency,
        minimumFractionDigits: 2,
        ...form,
      });
      assertEquals(read(values.map(format.format)), values, format.format(values[0]));
    }
  }
  for (const name of [(i) => `Room ${i % 25}`, (i) => `R${i % 25}`, (i) => `Python 3.${i % 25}`]) {
    assertEquals(read(repeat(30, name)).length, 30 * 25, name(1));
  }
});
