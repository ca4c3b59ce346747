import { assert, assertEquals, assertRejects, assertStringIncludes, assertThrows } from "@std/assert";
import * as G from "../../../mod.ts";
import { runCli } from "../../../src/cli/mod.ts";
import { gramkit, succeed, WINE } from "../../support/cli.ts";
import { ROOT, withFolder } from "../../support/common.ts";

const contents = ({ data, labels }) => [data.columns.map(({ name, values }) => [name, [...values]]), labels];
const read = (text, options) => contents(G.parseDataset(text, options));
const quoted = (cell) => `"${String(cell ?? "").replaceAll('"', '""')}"`;
/** Written by hand, since JavaScript would put keys of digits first. */
const object = (entries) => `{${entries.map(([key, text]) => `"${key}": ${text}`).join(", ")}}`;
const escaped = (text) =>
  text.replace(/[^\0-\x7f]/g, (letter) => `\\u${letter.charCodeAt(0).toString(16).padStart(4, "0")}`);

Deno.test("a random table reads as its CSV does, in every form of JSON", () => {
  const WORDS = [
    "red",
    "Zu\u0308rich",
    'a "b" \\',
    "x,y",
    "}]{",
    "NaN 12345678901234567",
    '"7": 1',
    "日本",
    "two\nlines",
  ];
  for (let seed = 0; seed < 150; seed++) {
    const random = new G.Random(seed), word = () => WORDS[random.integer(WORDS.length)];
    const names = ["size", "2020", "word", "0", "flag", "label"];
    const cells = () => [
      random.normal() * 10 ** (random.integer(40) - 20),
      random.integer(9),
      word(),
      word(),
      random.uniform() < 0.5,
    ];
    const rows = Array.from(
      { length: 2 + random.integer(8) },
      (_, i) => [...cells().map((cell) => i && random.uniform() < 0.2 ? null : cell), word()],
    );
    const expected = read([names, ...rows].map((row) => row.map(quoted).join()).join("\n"), { header: true });
    const json = JSON.stringify, index = Array.from(random.permutation(rows.length));
    const records = rows.map((row) => object(names.map((name, j) => [name, json(row[j])])));
    const forms = {
      lines: records.join("\r\n"),
      list: `[\n${records.join(",\n")}\n]`,
      escaped: escaped(`[${records}]`),
      omitted: rows.map((row) =>
        object(names.map((name, j) => [name, json(row[j])]).filter(([, text]) => text !== "null"))
      ).join("\n"),
      wrapped: `{"count": 1, "rows": [${records}]}`,
      split: json({ columns: names, index, data: rows }, null, 2),
      columns: object(names.map((name, j) => [name, object(rows.map((row, i) => [index[i], json(row[j])]))])),
      index: object(records.map((record, i) => [index[i], record])),
      lists: object(names.map((name, j) => [name, json(rows.map((row) => row[j]))])),
      values: json([names, ...rows]),
    };
    for (const [form, text] of Object.entries(forms)) {
      assertEquals(read(text), expected, `${form}, seed ${seed}`);
      assertEquals(read(text.split(/(?<=\n)/)), expected, `${form} in pieces, seed ${seed}`);
    }
  }
});

Deno.test("nested keys are columns, long numbers stay apart, and a late key is not the label", () => {
  const text = `{"at": {"x": 1, "y": NaN}, "tags": ["a", "b"], "v": [3, 4], "label": 9007199254740993}
    {"at": null, "tags": [], "v": [5, 6], "label": 9007199254740992}
    {"at": {"x": 2, "y": 7}, "label": 1, "late": "yes"}`;
  assertEquals(read(text, { labels: "ignored" })[0], [
    ["at.x", [1, NaN, 2]],
    ["at.y", [NaN, NaN, 7]],
    ["tags", ["a b", null, null]],
    ["v.0", [3, 5, NaN]],
    ["v.1", [4, 6, NaN]],
    ["late", [null, null, "yes"]],
  ]);
  const [[[, keys]]] = read('{"key": 9007199254740993, "y": 1}\n{"key": 9007199254740992, "y": 2}', {
    text: ["key"],
  });
  assertEquals(keys, ["9007199254740993", "9007199254740992"]);
});

Deno.test("broken JSON is refused with its line, and no mutation gives another kind of error", () => {
  for (
    const [text, problem] of [
      ['{"a": 1, "y": 2}\n{"a": 1, "y": }', "line 2: the record that starts here is not JSON"],
      ['{"a": 1, "y": 2}\n\n{"a": 1,\n"y": 2', "line 3: the record that starts here is never closed"],
      ['[{"a": 1, "y": 2},\n{"a": 1, "y": 2}', "the file ends before its list does"],
      ['{"a": 1, "y": 2}\n{"a": "b, "y": 2}', "line 2: a string is never closed"],
      ['{"a": 1, "y": 2}\nnull', 'line 2: found "n", expected a record'],
      ['{"a": 1, "y": 2}\n[1, 2]', "line 2: found a list"],
      ['{"a": 1, "y": 2}\n{"a": Infinity, "y": 2}', 'line 2: column "a" holds "Infinity"'],
      ['{"a.b": 1, "a": {"b": 2}, "y": 1}', 'two keys give the column "a.b"'],
      ['{"a": [1, 2], "y": [1]}', 'column "y" has 1 values, expected 2'],
      ["[[1, 2],\n[3]]", "line 2: found 1 cells, expected 2"],
      [`{"y": 1, "a": ${"[".repeat(50)}1${"]".repeat(50)}}`, "nested over 32 deep"],
      ["[]", "there are no rows"],
    ]
  ) assertThrows(() => read(text, { format: "json" }), G.ParseError, problem);
  const random = new G.Random(1), MARKS = '{}[]",:\\\n0a';
  const samples = [
    '[{"a": {"1": [1, "x"]}, "y": "p"},\n{"a": null, "y": "q"}]',
    '{"columns": ["a", "y"], "data": [[1, 2], [3, 4]]}',
    '{"a": {"0": 1}, "y": {"0": 2}}',
  ];
  for (let trial = 0; trial < 3000; trial++) {
    const letters = [...samples[trial % 3]];
    for (let k = 0; k <= trial % 4; k++) {
      letters.splice(random.integer(letters.length), random.integer(3), MARKS[random.integer(MARKS.length)]);
    }
    try {
      read(letters.join(""), { format: "json" });
    } catch (error) {
      assert(
        error.message.startsWith("Cannot ") && !(error instanceof TypeError),
        `${letters.join("")}: ${error.message}`,
      );
    }
  }
});

Deno.test("the commands take JSON Lines for a table, whatever its name or script", () =>
  withFolder((folder) => {
    const { data, labels } = G.readDataset(WINE), path = `${folder}/rows.txt`, model = `${folder}/m`;
    const lines = labels.map((label, i) =>
      JSON.stringify({
        ...Object.fromEntries(data.columns.map(({ name, values }) => [name, values[i]])),
        产地: "意大利皮埃蒙特".repeat(60),
        label,
      })
    );
    Deno.writeTextFileSync(path, lines.join("\n"));
    assertEquals(succeed("train", path, "-o", model, "--method", "svm", "--json").task, "classify");
    succeed("train", WINE, "-o", model, "--method", "svm");
    assertEquals(succeed("predict", model, path), succeed("predict", model, WINE));
    Deno.writeTextFileSync(`${folder}/one.json`, lines[0]);
    assertEquals(succeed("predict", model, `${folder}/one.json`), `${labels[0]}\n`);
  }));

const PARQUET = `${ROOT}/tests/support/parquet`;

Deno.test("Parquet from pandas and DuckDB gives its cells under every codec, and never takes the index for the label", async () => {
  const expected = [[
    ["size", [1.5, NaN, -3.25, 4]],
    ["2020", [7, 8, 9, 10]],
    ["city", ["Zürich", null, 'a "b"', "Oslo"]],
    ["day", ["2024-02-29", "2024-03-01T07:30:00.000Z", null, "1969-12-31"]],
    ["key", ["4611686018427387905", "4611686018427387906", "4611686018427387905", "5"]],
  ], ["true", "false", "true", "false"]];
  for (
    const name of ["pandas_snappy", "pandas_gzip", "pandas_zstd", "pandas_brotli", "pandas_indexed", "duckdb"]
  ) {
    assertEquals(
      contents(await G.readParquet(`${PARQUET}/${name}.parquet`, { text: ["key"] })),
      expected,
      name,
    );
  }
});

Deno.test("the commands read Parquet, and a cut or misnamed file is refused as such", async () => {
  const path = `${PARQUET}/duckdb.parquet`, bytes = Deno.readFileSync(path);
  await assertRejects(
    () => G.readParquet(bytes.subarray(0, 300)),
    SyntaxError,
    "Cannot read the data as Parquet",
  );
  assertThrows(() => G.readDataset(path), TypeError, "readParquet");
  assertStringIncludes(gramkit("cv", path, "--format", "csv").err, "it is Parquet");
  let out = "";
  const status = await runCli(["cv", path, "--method", "svm", "--folds", "2", "--json"], {
    out: (text) => out += text,
    err() {},
  });
  assertEquals([status, JSON.parse(out).rows], [0, 4]);
});
