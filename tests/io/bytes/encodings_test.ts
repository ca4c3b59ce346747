import { assert, assertEquals, assertStringIncludes, assertThrows } from "@std/assert";
import * as G from "../../../mod.ts";
import { decodePieces } from "../../../src/io/bytes/decoding.ts";
import { gramkit, succeed } from "../../support/cli.ts";
import { withFolder } from "../../support/common.ts";
import { encoded } from "../../support/encodings.ts";

const LANGUAGES = {
  "windows-1252": ["de", "fr", "es", "pt", "sv", "da"],
  "windows-1250": ["cs", "pl"],
  "windows-1254": ["tr"],
  "windows-1251": ["ru", "uk", "bg"],
  "koi8-r": ["ru"],
  "windows-1253": ["el"],
  "windows-1255": ["he"],
  "windows-1256": ["ar"],
  "windows-874": ["th"],
  gbk: ["zh-Hans"],
  big5: ["zh-Hant"],
  shift_jis: ["ja"],
  "euc-jp": ["ja"],
  "euc-kr": ["ko"],
};
const REGIONS = "AT BE BR CH CN CZ DK EG ES FI FR GB GR IN JP KR MX NZ RO RU SE TH TR US ZA".split(" ");

/** A table of the names of countries, in words that the guess was not written from. */
function countries(language, encoding) {
  const names = new Intl.DisplayNames(language, { type: "region" });
  return REGIONS.map((code, i) => `${i},${names.of(code)}\n`).filter((line) => encoded(line, encoding)).join(
    "",
  );
}

Deno.test("an encoding is guessed and named in a note, and a given one needs none, in chunks of any size", () => {
  for (const [encoding, languages] of Object.entries(LANGUAGES)) {
    for (const language of languages) {
      const text = countries(language, encoding), bytes = encoded(text, encoding), notes = [];
      const read = (chunks, given) =>
        [...decodePieces(chunks, "it", (note) => notes.push(note), given)].join("");
      assertEquals(read([bytes]), text, `${language} in ${encoding}`);
      assertStringIncludes(notes.pop(), "the option encoding");
      assertEquals(read(Array.from(bytes, (byte) => Uint8Array.of(byte)), encoding), text);
      assertEquals(notes, []);
    }
  }
});

Deno.test("an encoding goes by the names of other tools, and a wrong one is an error with its line", () => {
  const text = "size,fruit\n1,りんご\n2,みかん\n", bytes = encoded(text, "shift_jis");
  for (const encoding of ["cp932", "Shift-JIS", "sjis"]) {
    assertEquals(G.parseDataset(bytes, { encoding }).labels, ["りんご", "みかん"]);
  }
  assertThrows(() => G.parseDataset(bytes, { encoding: "utf-8" }), G.ParseError, "line 2");
  assertThrows(() => G.parseDataset(bytes, { encoding: "klingon" }), G.OptionError, "such as utf-8");
  assertThrows(
    () => G.parseDataset(encoded("a,b\n1,x\n2,\0\n", "utf-8")),
    G.ParseError,
    "line 3: found a zero byte",
  );
});

Deno.test("the commands take an encoding for tables and for sentences", () =>
  withFolder((folder) => {
    const files = {
      "t.csv": Array.from({ length: 20 }, (_, i) => `${i},${i < 10 ? "苹果" : "香蕉"}\n`).join(""),
      "t.conll": "苹果 名\n好 形\n\n".repeat(6),
    };
    for (const [name, text] of Object.entries(files)) {
      const path = `${folder}/${name}`, model = `${folder}/m`;
      Deno.writeFileSync(path, encoded(text, "gbk"));
      const { err } = gramkit("train", path, "-o", model, "--encoding", "gbk");
      assert(!err.includes("UTF-8"), err);
      assertStringIncludes(succeed("predict", model, path, "--encoding", "gbk"), "苹果");
      assertStringIncludes(gramkit("predict", model, path).err, "--encoding");
    }
  }));
