import { assert, assertEquals } from "@std/assert";
import * as G from "../../../mod.ts";
import { quantitiesOf } from "../../../src/methods/pipeline/roles.ts";
import { encoded } from "../../support/encodings.ts";

const WORDS = {
  "utf-8": ["red", "grün", "青い", "ёлка"],
  "utf-16le": ["red", "grün", "青い"],
  "utf-16be": ["red", "grün", "青い"],
  "windows-1252": ["red", "grün", "crème brûlée", "señor"],
  "windows-1251": ["красный", "зелёный", "синий"],
  shift_jis: ["赤い", "みどり", "オレンジ"],
};
const AWKWARD = ["a, b", "a; b", 'say "hi"', '12" pan', "two\nlines", "a|b", "#tag", "it's"];
const two = (number) => String(number).padStart(2, "0");
const NAMES = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const DATES = [
  (y, m, d) => `${y}-${two(m)}-${two(d)}`,
  (y, m, d) => `${m}/${d}/${y}`,
  (y, m, d) => `${two(d)}/${two(m)}/${y}`,
  (y, m, d) => `${two(d)}.${two(m)}.${two(y % 100)}`,
  (y, m, d) => `${NAMES[m - 1]} ${d}, ${y}`,
  (y, m, d) => `${d}-${NAMES[m - 1]}-${two(y % 100)}`,
];
/** By decimal mark: the marks between thousands, and ways to write money. */
const GROUPS = { ".": ["", ",", "'", " "], ",": ["", ".", " "] };
const MONEY = [
  (n) => `$${n}`,
  (n) => `${n} EUR`,
  (n) => `R$ ${n}`,
  (n) => `${n} kr`,
  (n) => `${n} kg`,
  (n) => `${n}%`,
];

function randomFile(random) {
  const any = (items) => items[random.integer(items.length)], maybe = (share) => random.uniform() < share;
  const delimiter = any([",", ";", "\t", "|", " "]), mark = any([".", ","]), group = any(GROUPS[mark]);
  const encoding = any(Object.keys(WORDS)), quoting = any(["needed", "text", "all", "backslash"]);
  const gap = any(delimiter === " " ? ["NA", "?"] : ["", "NA", "?", "null"]);
  const words = [
    ...WORDS[encoding],
    ...AWKWARD.filter((word) => maybe(0.3) && !(quoting === "backslash" && word.includes("\n"))),
  ];
  const spell = (value) =>
    value.toFixed(2).replace(".", "_").replace(/\B(?=(\d{3})+_)/g, group).replace("_", mark);
  const [money, date] = [any(MONEY), any(DATES)], rows = 8 + random.integer(20);
  const makers = {
    number: () => {
      const value = (random.integer(2e8) - 1e8) / 10 ** (2 + random.integer(5)) | 0, own = value / 100;
      return [own, spell(own)];
    },
    money: () => {
      const value = random.integer(1e6) / 100;
      return [value, money(spell(value))];
    },
    // One day shows the order.
    date: (row) => {
      const parts = [
        1990 + random.integer(40),
        1 + random.integer(12),
        row === 3 ? 28 : 1 + random.integer(28),
      ];
      return [Date.UTC(parts[0], parts[1] - 1, parts[2]) / 1000, date(...parts)];
    },
    word: () => Array(2).fill(any(words)),
  };
  const kinds = ["number", ...Array.from({ length: 1 + random.integer(4) }, () => any(Object.keys(makers)))];
  if (maybe(0.5)) kinds.reverse();
  const cells = Array.from(
    { length: rows },
    (_, row) =>
      kinds.map((kind) => row !== 3 && kind !== "word" && maybe(0.1) ? [NaN, gap] : makers[kind](row)),
  );
  const quote = (cell, isText) => {
    const isNeeded = cell.includes(delimiter) || /["\n]/.test(cell);
    if (!isNeeded && quoting !== "all" && !(isText && quoting !== "needed")) return cell;
    return `"${cell.replaceAll('"', quoting === "backslash" ? '\\"' : '""')}"`;
  };
  const separator = delimiter !== "\t" && maybe(0.2) ? `${delimiter} ` : delimiter;
  const names = kinds.map((kind, j) => `${kind}${any(["_", " "])}${"abcde"[j]}`), isNamed = maybe(0.8);
  const lines = [
    ...isNamed ? [names.map((name) => quote(name, true))] : [],
    ...cells.map((row) => row.map(([, text], j) => quote(text, kinds[j] === "word"))),
  ].map((row) => row.join(separator));
  const text = (encoding.startsWith("utf") && maybe(0.5) ? "\ufeff" : "") +
    (lines.join("\n") + any(["", "\n", "\n\n"])).replaceAll("\n", any(["\n", "\r\n", "\r"]));
  // Without a header, several delimiters can fit; and a few words do not always show their encoding.
  const options = { label: false, encoding, ...!isNamed && { delimiter } };
  return { text, bytes: encoded(text, encoding), options, names: isNamed ? names : undefined, kinds, cells };
}

Deno.test("a random table in a random dialect is read back with the same cells", () => {
  const random = new G.Random(0), seen = new Set();
  for (let trial = 0; trial < 500; trial++) {
    const { text, bytes, options, names, kinds, cells } = randomFile(random);
    let data;
    try {
      ({ data } = G.parseDataset(bytes, options));
    } catch (cause) {
      throw new Error(JSON.stringify(text), { cause });
    }
    assertEquals(data.named ? data.columns.map(({ name }) => name) : undefined, names, JSON.stringify(text));
    assertEquals(
      data.columns.map((column, j) => [...kinds[j] === "word" ? column.values : quantitiesOf(column) ?? []]),
      kinds.map((_, j) => cells.map((row) => row[j][0])),
      JSON.stringify(text),
    );
    seen.add(options.encoding);
  }
  assert(seen.size === Object.keys(WORDS).length);
});
