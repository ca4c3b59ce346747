import { assert, assertEquals, assertMatch, assertThrows } from "@std/assert";
import * as G from "../../../mod.ts";

const ROWS = Array.from(
  { length: 12 },
  (_, i) => [1.5 + (i * 7) % 12, 0.25 * i - 1.1, i % 2 ? "oak" : "elm"],
);
const NAMES = ["height", "girth", "tree"];
const lines = (rows, delimiter = ",") => rows.map((row) => `${row.join(delimiter)}\n`).join("");
const HEAD = lines([NAMES]),
  TOP = lines(ROWS.slice(0, 6)),
  BOTTOM = lines(ROWS.slice(6)),
  BODY = TOP + BOTTOM;

/** The names, the rows and the notes of a text, which must be the same however it is cut into pieces. */
function read(text, options = {}) {
  const [whole, cut] = [text, text.split(/(?<=\n)/)].map((pieces) => {
    const notes = [], { table } = G.parseCsv(pieces, { ...options, onNote: (note) => notes.push(note) });
    const rows = Array.from({ length: table.rows }, (_, i) => table.columns.map(({ values }) => values[i]));
    return {
      names: table.named ? table.columns.map(({ name }) => name) : undefined,
      rows,
      notes: notes.join("\n"),
    };
  });
  assertEquals(cut, whole);
  return whole;
}

Deno.test("what surrounds a table is passed over, with a note that names its line", () => {
  const numbered = ROWS.map((row, i) => [i + 1, ...row]), quoted = (row) => row.map((cell) => `"${cell}"`);
  const cases = [
    [`# ${lines([NAMES, ...ROWS], " ")}`, /^$/],
    [`# made by a script\n# ${HEAD}${BODY}`, /starts on line 2/],
    [`#${lines([NAMES, ...ROWS], "\t")}`, /^$/],
    [`# one, two, three\n${HEAD}${BODY}`, /starts on line 2/],
    [`${"# a setting\n".repeat(300)}${HEAD}${BODY}`, /starts on line 301/],
    [`Plot,7\nTaken,2024-05-01\n${HEAD}${BODY}`, /starts on line 3/],
    [`Trees, by height, 2024\n\n${HEAD}${BODY}`, /starts on line 3/],
    [`${HEAD}${TOP}# second day\n// and more\n#1,2,oak\n${BOTTOM}`, /Comments .*: 3 .* line 8/],
    [`${HEAD}${TOP}# a 5" gauge,"worn\n${BOTTOM}`, /Comments .*: 1 .* line 8/],
    [`${HEAD}${TOP}\ufeff${HEAD}${BOTTOM}`, /Repeats of the header .*: 1 .* line 8/],
    [`${HEAD}m,cm,\n${BODY}`, /header .* takes lines 1 to 2/],
    [`Size,,Kind\n${HEAD}${BODY}`, /header .* takes lines 1 to 2/],
    [`${HEAD}${BODY}Total,3.3,\n`, /Totals .*: 1 .* line 14/],
    [`${HEAD}${BODY}\nSource: the county\n(12 rows)\n`, /Totals .*: 2 .* line 15/],
    ["```\n" + HEAD + BODY + "```\n", /line 15/],
    [lines([NAMES, NAMES.map(() => "---"), ...ROWS].map((row) => ["", ...row, ""]), " | "), /^$/],
    [lines([NAMES, ...numbered], " "), /row index/],
    [lines([quoted(NAMES), ...numbered.map(quoted)], " "), /row index/],
    [lines([NAMES, ...numbered], "\t"), /row index/],
    [lines([NAMES, ...ROWS], " ").replaceAll(".", ","), /^$/],
  ];
  for (const [text, note] of cases) {
    const { names, rows, notes } = read(text);
    assertEquals([names, rows], [NAMES, ROWS], text);
    assertMatch(notes, note, text);
  }
});

Deno.test("a row that only resembles such a line stays a row, or is an error", () => {
  const rowsOf = (text) => read(text).rows.length;
  assertEquals(rowsOf("colour,size\n#ff0000,1\n#00ff00,2\n# 3,3\n"), 3);
  assertEquals(rowsOf(`${HEAD}${TOP}#N/A,1,oak\n#DIV/0!,2,elm\n`), 8);
  assertEquals([rowsOf("1.5,,\n2,3,a\n"), rowsOf("a,,\nb,2,3\na,4,5\n")], [2, 3]);
  assertEquals(rowsOf("kind,size\nTotal,1\npart,2\npart,3\nTotal,4\n"), 4);
  assertEquals(rowsOf("kind,size\npart,2\npart,3\nSum,4\n"), 3);
  assertEquals(read("#,# of rooms,kind\n1,3,a\n2,4,b\n").names, ["#", "# of rooms", "kind"]);
  assertEquals(read("city\nNew York\nSan Jose\nEl Paso\n").rows, [["New York"], ["San Jose"], ["El Paso"]]);
  assertThrows(() => read(`${HEAD}${TOP}Second day\n${BOTTOM}`), G.ParseError, "line 8: found 1 cells");
  assertThrows(() => read(`${HEAD}${BODY}3.5`), G.ParseError, "line 14: found 1 cells");
  assertThrows(
    () => read(`${HEAD}${TOP}girth,height,tree\n${BOTTOM}`),
    G.ParseError,
    "line 8: the header comes again",
  );
  assertThrows(() => read(`height,girth\n${BODY}`), G.ParseError, "line 2: found 3 cells");
  const words = lines(ROWS.map((row, i) => [i % 3 ? "tall" : "short", row[2]]));
  assertEquals(read(`size,tree\n${words}size,tree\n${words}`).rows.length, 24);
  assertEquals(read(words + words), {
    names: undefined,
    rows: read(words + words, { header: false }).rows,
    notes: "",
  });
});

Deno.test("years, wavelengths and dates name columns, and an ordinary first row does not", () => {
  const random = new G.Random(3),
    draw = (width, make) => Array.from({ length: 20 }, () => Array.from({ length: width }, make));
  const fractions = () => random.uniform().toFixed(3), counts = () => 1000 + random.integer(2000);
  const labelled = (rows) => rows.map((row, i) => [...row, "ab"[i % 2]]);
  for (
    const [names, rows] of [
      [[400, 450, 500, "fruit"], labelled(draw(3, fractions))],
      [[4000.5, 3998.6, 3996.7, "fruit"], labelled(draw(3, fractions))],
      [[2019, 2020, 2021, 2022], draw(4, counts)],
      [[2019, 2020, "region"], labelled(draw(2, counts))],
      [[1, 2, 3, 4], draw(4, fractions)],
      [["1/22/20", "1/23/20"], draw(2, counts)],
    ]
  ) assertEquals(read(lines([names, ...rows])).names, names.map(String));
  for (let trial = 0; trial < 300; trial++) {
    const rows = draw(2 + random.integer(4), [fractions, counts, () => random.integer(5)][trial % 3]);
    assertEquals(read(lines(trial % 2 ? rows : labelled(rows))).names, undefined, lines(rows));
  }
});

Deno.test("a stray quote swallows no rows, and a quoted cell keeps its lines", () => {
  const titles = (cells, delimiter) =>
    lines([["title", "n"], ...cells.map((cell, i) => [cell, i])], delimiter);
  const firsts = (text, options) => read(text, options).rows.map(([cell]) => cell);
  for (
    const cells of [["a", '"open', "b", 'close"', "c"], ['"Best" pot', "a"], ["a", '"open'], ['"', "a", '"']]
  ) {
    assertEquals(firsts(titles(cells, "\t")), cells);
    assertEquals(firsts(titles(cells, ","), { quotes: false }), cells);
  }
  assertEquals(firsts(titles(['"Best" pot', '"a, b"'], ",")), ['"Best" pot', "a, b"]);
  assertEquals(firsts(titles(['"a \\"b\\", c"', '"5\\""', '"d"'], ",")), ['a "b", c', '5"', "d"]);
  assertEquals(firsts(titles(['"C:\\"', '"d"'], ",")), ["C:\\", "d"]);
  assertEquals(firsts(titles(['"a\nb"', '"c\td"'], "\t")), ["a\nb", "c\td"]);
  assertEquals(read('n\ttitle\n1\t"a\nb"\n2\t"c\n\nd"\n').rows, [[1, "a\nb"], [2, "c\n\nd"]]);
  assertMatch(
    read(titles(['"open', "b", 'close"', "c"], ",")).notes,
    /look like rows: 1 .* line 2; .* quotes set to false/,
  );
  assertThrows(() => read(titles(['"Best" pot'], ","), { quotes: true }), G.ParseError, "line 2");
});

Deno.test("a line of separators is a row, unless labels are read", () => {
  const text = `${HEAD},,\n${TOP},,\n\n${BOTTOM},,\n`, notes = [];
  assertEquals(read(text).rows.flatMap((row, i) => row[2] === null ? i : []), [0, 7, 14]);
  assertEquals(read(`,,\n${BODY}`).rows.length, 13);
  assertEquals(read('x\n1\n""\n2\n').rows, [[1], [NaN], [2]]);
  assertMatch(read("x\n1\n\n2\n").notes, /Blank lines .* line 3/);
  assertEquals(G.parseDataset(text, { labels: "ignored" }).data.rows, 15);
  assertEquals([G.parseDataset(text, { onNote: (note) => notes.push(note) }).data.rows, notes], [12, []]);
});

Deno.test("text that invites reading again and again is read or refused once", () => {
  const count = 30_000;
  assertThrows(() => G.parseCsv(`${HEAD}${TOP}(${")".repeat(10 * count)}1,1,oak\n`), G.ParseError, "line 8");
  assertThrows(() => G.parseCsv(`a\tb\tc\n${'a"\tb\t"c\n'.repeat(count)}`), G.ParseError, "never closed");
});

Deno.test("numbers are read in every grouping, and codes and failed formulas are no numbers", () => {
  const column = (cells) => read(lines([["x", "n"], ...cells.map((cell, i) => [cell, i])], "\t"));
  assertEquals(column(["12,34,567.5", "1’234.5", "１２．５", "–3", "<NA>", "\\N"]).rows.map(([x]) => x), [
    1234567.5,
    1234.5,
    12.5,
    -3,
    NaN,
    NaN,
  ]);
  assertMatch(
    column(["1.5", "#DIV/0!", "#WERT!", "2"]).notes,
    /failed formulas.*: 2, the first "#DIV\/0!" on line 3/,
  );
  const codes = column(["01455", "10115", "01455", "10115"]);
  assertEquals(codes.rows[0][0], "01455");
  assertMatch(codes.notes, /codes such as "01455"/);
  const times = column(Array.from({ length: 60 }, (_, i) => `0${i % 10}${10 + i % 30}`));
  assert(times.rows[1][0] === 111 && times.notes.includes('the option text set to ["x"]'));
});
