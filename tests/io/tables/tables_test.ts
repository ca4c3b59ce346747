import { assert, assertEquals, assertThrows } from "@std/assert";
import { Buffer } from "node:buffer";
import { gzipSync } from "node:zlib";
import * as G from "../../../mod.ts";
import { TextFile } from "../../../src/io/bytes/text.ts";
import { csvLine } from "../../../src/io/tables/csv.ts";
import { withFolder } from "../../support/common.ts";

function read(contents, options = {}) {
  return withFolder((folder) => {
    Deno.writeFileSync(
      `${folder}/data`,
      typeof contents === "string" ? new TextEncoder().encode(contents) : contents,
    );
    return G.readDataset(`${folder}/data`, options);
  });
}

const CLEAN = "size,town,label\n1.5,Zürich,yes\n,Oslo,no\n-2000.25,Oslo,yes\n";

Deno.test("a table reads the same however it was saved", () => {
  const { data, labels } = read(CLEAN);
  assertEquals(data.columns, [{ name: "size", values: Float64Array.of(1.5, NaN, -2000.25) }, {
    name: "town",
    values: ["Zürich", "Oslo", "Oslo"],
  }]);
  assertEquals(labels, ["yes", "no", "yes"]);
  const semicolons = CLEAN.replaceAll(",", ";");
  const forms = {
    gzip: gzipSync(CLEAN),
    "byte-order mark": `\ufeff${CLEAN}`,
    "UTF-16": Buffer.from(`\ufeff${CLEAN}`, "utf16le"),
    "UTF-16 big-endian, unmarked": Buffer.from(CLEAN, "utf16le").swap16(),
    "Latin-1": Buffer.from(CLEAN, "latin1"),
    decomposed: CLEAN.normalize("NFD"),
    CRLF: CLEAN.replaceAll("\n", "\r\n"),
    CR: CLEAN.replaceAll("\n", "\r"),
    "no final newline": CLEAN.trim(),
    "empty rows": CLEAN.replaceAll("\n", "\n\n,,\n"),
    "empty columns": CLEAN.replaceAll("\n", ",,\n"),
    padded: CLEAN.replaceAll(",", " , "),
    quoted: CLEAN.replace(/[^,\n]+/g, '"$&"').replaceAll(",", ", "),
    tabs: CLEAN.replaceAll(",", "\t"),
    spaces: CLEAN.replace("\n,", "\nNA,").replaceAll(",", "   "),
    "decimal commas": semicolons.replaceAll(".", ",").replace("2000", "2.000"),
    "grouped thousands": CLEAN.replace("-2000.25", '"-2,000.25"'),
    "sep line": `sep=;\n${semicolons}`,
    title: `Survey of 2024\n\n${CLEAN}`,
    "row index": CLEAN.trim().split("\n").map((line, i) => `${i ? i - 1 : ""},${line}`).join("\n"),
    "question mark": CLEAN.replace("\n,", "\n?,"),
  };
  for (const [name, contents] of Object.entries(forms)) {
    const other = read(contents);
    assertEquals([other.data, other.labels], [data, labels], name);
  }
});

Deno.test("a header is recognised, and no row is lost without one", () => {
  const cases = [
    ["1,2,a\n3,4,b\n", false],
    ["1,2,a\n3,4,b\n5,6,b\n", false],
    ["x,y,c\n3,4,b\n", true],
    ["0,1,2,c\n3,4,5,b\n", true],
    ["a,b\nx,y\nx,z\n", true],
    ["x,y\nx,z\nw,y\n", false],
  ];
  for (const [text, named] of cases) {
    const { data } = read(text);
    assertEquals([data.named, data.rows], [named, text.split("\n").length - 1 - Number(named)], text);
  }
});

Deno.test("a fault in a table is reported with its line", () => {
  const column = (cells) => `x,label\n${cells.map((cell) => `${cell},a`).join("\n")}\n`;
  assertEquals(
    assertThrows(() => read(column([1, 2, "3..5", 4])), G.ParseError, 'column "x" holds "3..5"').line,
    4,
  );
  assertThrows(() => read(column([1, "1e999", 2])), G.ParseError, "line 3");
  assertThrows(() => read(column([1, "0x10", 2])), G.ParseError, "line 3");
  assertThrows(() => read('x,label\n1,"a\nb"\n\n2\n'), G.ParseError, "line 5: found 1 cells, expected 2");
  assertThrows(() => read("x,label\n1,a\n2,b,c\n3,a\n"), G.ParseError, "line 3: found 3 cells");
  assertThrows(
    () => read('x,label\n1,a\n2,"b\n3,c\n'),
    G.ParseError,
    "line 3: a quoted cell is never closed",
  );
  assertThrows(() => read("x;label\n1,234;a\n2,500;b\n"), G.ParseError, "the option decimal");
  assertThrows(
    () => read(`x,y\n${Array.from({ length: 30 }, (_, i) => `1,${i}.5\n`).join("")}2,3.o\n`),
    G.ParseError,
    "line 32",
  );
  assertThrows(() => read("x;label\n900;a\n1.234;b\n"), G.ParseError, "line 3");
  assertThrows(() => read("x;y\n1;1.234\n2;2.500\n"), G.ParseError, "the option decimal");
  assertThrows(
    () => read(Buffer.concat([Buffer.from("x,y\n1,éè\n2,"), Uint8Array.of(0xe9)])),
    G.ParseError,
    "line 3: found a byte",
  );
  assertThrows(() => read(""), G.ParseError, "no rows");
  assertThrows(() => read("x,label\n"), RangeError, "no rows");
  assertThrows(() => read(gzipSync(CLEAN).subarray(0, 30)), SyntaxError, "cut short");
  assertThrows(
    () => read(Uint8Array.of(80, 75, 3, 4, 0, 9, 9, 9, 9, 9)),
    SyntaxError,
    "save a spreadsheet as CSV",
  );
  assertEquals(read(column([1, 2, "3+", 2]), { text: ["x"] }).data.columns[0].values, ["1", "2", "3+", "2"]);
  assertEquals([...read("x;label\n1,234;a\n", { decimal: "," }).data.columns[0].values], [1.234]);
});

Deno.test("labels stay as typed, one number has one spelling, and unlabelled rows are counted", () => {
  const notes = [];
  assertEquals(
    read("y,x\n+1,5\n1.0,6\n,7\n-1,8\n", { label: "y", onNote: (note) => notes.push(note) }).labels,
    ["+1", "+1", "-1"],
  );
  assertEquals(notes, ["Rows without a label were left out: 1, the first on line 4"]);
  read("label,y\n1,good\n2,Good\n", { onNote: (note) => notes.push(note) });
  assert(notes[1].includes('the option label set to "label"') && notes[2].includes("look alike"));
  assertEquals(read("hid,1\nhId,2\nhid,3\n", { label: "1" }).labels, ["hid", "hId", "hid"]);
  assertThrows(() => read(CLEAN, { label: "lable" }), G.OptionError, 'did you mean "label"');
});

Deno.test("any text survives being written and read as CSV", () => {
  const random = new G.Random(1), pieces = ['"', ",", ";", "\n", " ", ', "', "é", "a"];
  const cell = () =>
    `<${Array.from({ length: random.integer(6) }, () => pieces[random.integer(pieces.length)]).join("")}>`;
  for (let round = 0; round < 200; round++) {
    const rows = Array.from({ length: 3 }, () => [cell(), cell()]);
    const { table } = G.parseCsv(rows.map(csvLine).join("\n"), { header: false, delimiter: "," });
    assertEquals(table.columns.map(({ values }) => values), [0, 1].map((j) => rows.map((row) => row[j])));
  }
});

Deno.test("LIBSVM text allows comments, qid, empty rows, any order and index 0", () => {
  const { data, labels, layout } = read("# made by hand\n+1 qid:3 3:2.5 1:-1e-1 # note\r\n\n-1\n2\t2:1  \n");
  assertEquals([data.toArray(), labels, layout], [[[-0.1, 0, 2.5], [0, 0, 0], [0, 1, 0]], ["+1", "-1", "2"], {
    firstIndex: 1,
  }]);
  assertEquals(G.parseLibsvm("1 0:7 2:1").data.toArray(), [[7, 0, 1]]);
  assertEquals(G.parseLibsvm("2:7", { firstIndex: 0 }).data.toArray(), [[0, 0, 7]]);
  for (
    const [field, problem] of [
      ["2:.", '"2:."'],
      ["2", '"2"'],
      ["1:3", "index 1 appears twice"],
      ["-2:1", '"-2:1"'],
      ["2:nan", '"2:nan"'],
      ["99999999999:1", "limit"],
    ]
  ) {
    assertEquals(assertThrows(() => read(`1 1:1\n-1 1:2 ${field}\n`), G.ParseError, problem).line, 2);
  }
});

Deno.test("mutated text gives rows or a clear error", () => {
  const random = new G.Random(2), alphabet = ',;"\n\t :#.-e01x';
  for (let round = 0; round < 3000; round++) {
    const letters = [...round % 2 ? CLEAN : "1 1:0.5 3:2\n-1 2:1e3\n"];
    for (let edits = 1 + random.integer(5); edits > 0; edits--) {
      letters.splice(
        random.integer(letters.length),
        random.integer(4),
        alphabet[random.integer(alphabet.length)],
      );
    }
    try {
      (round % 2 ? G.parseCsv : G.parseLibsvm)(letters.join(""));
    } catch (error) {
      assert(error instanceof G.ParseError, `${JSON.stringify(letters.join(""))}: ${error}`);
    }
  }
});

Deno.test("a long table keeps its cells and lines across pieces, with quotes in some of them", () => {
  const random = new G.Random(9), words = ["red", "grün", "青い", "a longer cell than a short string", "?"];
  const rows = Array.from({ length: 30_000 }, (_, i) => [
    random.integer(1e6) / 100,
    words[random.integer(words.length)],
    i > 25_000 ? `n${i % 3}` : `${i % 7}`,
    i % 9000 === 17 ? `"${"two, lines\n".repeat(i > 20_000 ? 30_000 : 1)}end` : `w${i}`,
  ]);
  const text = [["size", "colour", "late", "note"], ...rows].map(csvLine).join("\r\n");
  const { data, labels } = G.parseDataset(new TextEncoder().encode(text));
  assertEquals([...data.columns[0].values], rows.map(([size]) => size));
  assertEquals(data.columns[1].values, rows.map(([, colour]) => colour === "?" ? null : colour));
  assertEquals([data.columns[2].values, labels], [2, 3].map((j) => rows.map((row) => row[j])));
  const last = text.split("\n").length + 1;
  assertThrows(
    () => G.parseDataset(new TextEncoder().encode(`${text}\r\n1,red`)),
    G.ParseError,
    `line ${last}:`,
  );
});

Deno.test("a table beyond the limits is refused from its size, and one above 500 MiB is not", () => {
  const head = new TextEncoder().encode("1,2,3,4\n".repeat(2 ** 17));
  const readWith = (size) =>
    G.parseCsv(new TextFile(Object.assign([head, head, head], { end: { size, last: 10 } }), "it"));
  assertThrows(() => readWith(2 ** 32 + 1), RangeError, "limit of 4096 MiB");
  assertThrows(() => readWith(2 ** 30), G.ParseError, "passes the limit of 16777216 rows");
  const wide = new TextEncoder().encode(`${"1".repeat(60)},2\n`.repeat(2 ** 14));
  assertEquals(
    G.parseCsv(new TextFile(Object.assign([wide], { end: { size: 2 ** 29, last: 10 } }), "it")).table.rows,
    2 ** 14,
  );
});
