import { assert, assertEquals, assertThrows } from "@std/assert";
import { Buffer } from "node:buffer";
import { constants, gzipSync } from "node:zlib";
import * as G from "../../../mod.ts";
import { parseDecimal } from "../../../src/core/labels.ts";
import { decodePieces, joinBytes, tidyText } from "../../../src/io/bytes/decoding.ts";
import { gunzip } from "../../../src/io/bytes/gzip.ts";
import { TextFile, wholeText } from "../../../src/io/bytes/text.ts";
import { spreadsheetLine } from "../../../src/io/tables/csv.ts";
import { ROOT, withFolder } from "../../support/common.ts";

const chunked = (bytes, size) =>
  Array.from({ length: Math.ceil(bytes.length / size) }, (_, k) => bytes.subarray(k * size, (k + 1) * size));
const unpacked = (bytes, size = 4099) => Buffer.from(joinBytes([...gunzip(chunked(bytes, size), "it")]));
const decoded = (chunks) => [...decodePieces(chunks, "it", () => {})].join("");

Deno.test("gzip from zlib unpacks at every level and strategy, in chunks of any size", () => {
  const random = new G.Random(0), noise = (length, draw) => Buffer.from(new Uint8Array(length).map(draw));
  const skewed = noise(200_000, () => -8 * Math.log(1 - random.uniform())),
    block = noise(32_000, () => random.integer(256));
  for (
    const bytes of [
      Buffer.alloc(0),
      Buffer.from("a"),
      skewed,
      Buffer.concat(Array(40).fill(block)),
      Buffer.alloc(2_500_000, 7),
    ]
  ) {
    for (const options of [{ level: 0 }, { level: 1 }, { level: 9 }, { strategy: constants.Z_FIXED }]) {
      assert(
        unpacked(gzipSync(bytes, options), bytes.length < 9 ? 1 : 4099).equals(bytes),
        JSON.stringify(options),
      );
    }
  }
  const plain = gzipSync("b"), fields = Buffer.from([2, 0, 9, 9, 110, 0, 99, 0, 1, 1]);
  const named = Buffer.concat([Buffer.from(plain.subarray(0, 10).with(3, 30)), fields, plain.subarray(10)]);
  assertEquals(`${unpacked(Buffer.concat([gzipSync("a"), named, Buffer.alloc(9)]))}`, "ab");
});

Deno.test("damaged gzip gives the right bytes or an error", () => {
  const text = Deno.readTextFileSync(`${ROOT}/examples/data/wine.csv`).slice(0, 600), packed = gzipSync(text);
  for (let at = 0; at < packed.length; at++) {
    assertThrows(() => unpacked(packed.subarray(0, at)), SyntaxError, "cut short");
    try {
      assertEquals(`${unpacked(packed.with(at, packed[at] ^ 1 << at % 8))}`, text);
    } catch (error) {
      assert(error instanceof SyntaxError, error);
    }
  }
});

Deno.test("where a chunk ends changes no character and no line", () => {
  const random = new G.Random(1), parts = ["a", "é", "e\u0301", "€", "😀", "\n", "\r", "\r\n", "\r\r\n", " "];
  for (let round = 0; round < 200; round++) {
    const text = `\ufeff${Array.from({ length: 30 }, () => parts[random.integer(parts.length)]).join("")}`;
    for (const encoding of ["utf8", "utf16le"]) {
      assertEquals(decoded(chunked(Buffer.from(text, encoding), 2 + round % 9)), tidyText(text));
    }
  }
  const [utf8, latin] = ["utf8", "latin1"].map((encoding) => Buffer.from("café noir\n", encoding)),
    ascii = Buffer.from("x\n");
  assertEquals(decoded([ascii, latin]), "x\ncafé noir\n");
  assertThrows(() => decoded([utf8, ascii, latin]), G.ParseError, "line 3: found a byte that is not UTF-8");
  assertThrows(() => decoded([latin, ascii, utf8]), G.ParseError, "line 3: found UTF-8");
});

Deno.test("a table in pieces is the table, even where a quoted cell spans them", () => {
  for (const delimiter of [",", ", ", "  "]) {
    const rows = ["x", "1", "2", "3"].map((x, i) => `${x}${delimiter}"a\n""b"" ${i}\n\n c"`),
      text = `${rows.join("\n")}\n`;
    const options = { delimiter: delimiter[0], header: true }, whole = G.parseCsv(text, options);
    assertEquals([whole.lines, whole.table.columns[1].values[0]], [[5, 9, 13], 'a\n"b" 1\n\n c']);
    assertEquals(G.parseCsv(text.split(/(?<=\n)/), options), whole);
  }
});

Deno.test("a file longer than its head is read whole, from a path and from standard input", () =>
  withFolder((folder) => {
    const count = 30_000,
      text = `x,note,label\n${
        Array.from({ length: count }, (_, i) => `${i},${"é".repeat(80)},a\n`).join("")
      }`;
    Deno.writeFileSync(`${folder}/data`, gzipSync(text));
    Deno.writeTextFileSync(`${folder}/plain`, text);
    assertEquals(
      G.readDataset(`${folder}/data`).data.columns[0].values,
      new Float64Array(count).map((_, i) => i),
    );
    const script = `import { readDataset } from "${new URL(
      "../../../mod.ts",
      import.meta.url,
    )}"; console.log(String(readDataset("-").data.rows))`;
    const { stdout } = new Deno.Command("sh", {
      args: ["-c", 'cat "$0" | "$1" eval "$2"', `${folder}/plain`, Deno.execPath(), script],
    }).outputSync();
    assertEquals(Number(new TextDecoder().decode(stdout)), count);
  }));

Deno.test("input beyond a limit is refused before it is all read", () => {
  const endless = (text) => ({
    *[Symbol.iterator]() {
      for (const chunk = Buffer.alloc(2 ** 20, text);;) yield chunk;
    },
  });
  assertThrows(
    () => wholeText(new TextFile(endless("a"), "it")),
    G.ParseError,
    "line 1: the line is longer than the limit",
  );
  const bomb = Object.assign([gzipSync("a")], { end: { size: 2 ** 20, last: 64 } });
  assertThrows(
    () => wholeText(new TextFile(bomb, "it")),
    RangeError,
    "unpacks to more than the limit of 500 MiB",
  );
  assertThrows(() => G.parseCsv("1,".repeat(100_001)), G.ParseError, "the limit is 100000");
  assertThrows(() => G.parseTrees("(a ".repeat(1_000_001)), G.ParseError, "nest deeper");
});

Deno.test("the quick path for short decimals gives the bits of Number", () => {
  const random = new G.Random(2), letters = "0123456789012345..-+e";
  for (let round = 0; round < 50_000; round++) {
    const text = Array.from({ length: random.integer(18) }, () => letters[random.integer(letters.length)])
      .join("");
    assert(Object.is(parseDecimal(text), text === "" ? NaN : Number(text)), text);
  }
});

const ARFF = String.raw`% A comment
@RELATION 'two words'
@attribute 'leaf size' REAL % another
@attribute town {Oslo, 'St. John\'s', "a,b", '?'}
@attribute day date "yyyy-MM-dd"
@attribute class{0,1}

@data
1.5, 'St. John\'s', 2024-01-02, 1
?,"a,b",?,0
{1 '?', 3 1}
{}
`;

Deno.test("ARFF has dense and sparse rows, quotes and missing values, and its faults have lines", () => {
  assertEquals(G.parseArff(ARFF).table.columns, [
    { name: "leaf size", values: Float64Array.of(1.5, NaN, 0, 0) },
    { name: "town", values: ["St. John's", "a,b", "?", "Oslo"] },
    { name: "day", values: ["2024-01-02", null, null, null] },
    { name: "class", values: ["1", "0", "1", "0"] },
  ]);
  for (
    const [row, message] of [
      ["1, Lima, ?, 0", 'column "town" holds "Lima"'],
      ["1..5, Oslo, ?, 0", 'column "leaf size" holds "1..5"'],
      ["1, Oslo, 0", "found 3 values, expected 4"],
      ["1, 'Oslo, ?, 0", "a quote is never closed"],
      ["1, Oslo, ?, 0, {-2}", 'the weight is "-2"'],
      ["{4 1}", 'found "4", expected an index below 4'],
    ]
  ) assertThrows(() => G.parseArff(ARFF + row), G.ParseError, `line 13: ${message}`);
  assertThrows(() => G.parseArff("@attribute bag relational"), G.ParseError, '"relational"');
  withFolder((folder) => {
    Deno.writeTextFileSync(`${folder}/data`, ARFF);
    assertEquals(G.readDataset(`${folder}/data`).labels, ["1", "0", "1", "0"]);
  });
});

Deno.test("a formula stays text in CSV for spreadsheets, and a number stays a number", () => {
  assertEquals(
    spreadsheetLine(["=1+1", "@x", "-a,b", "-1", "+1", -2, "a=b"]),
    `'=1+1,'@x,"'-a,b",-1,+1,-2,a=b`,
  );
});
