import { assertEquals, assertStringIncludes } from "@std/assert";
import * as G from "../../mod.ts";
import { assertClose } from "../support/common.ts";

Deno.test("BLEU splits where Python's str.split does, in lines and in lists of words", () => {
  const spaces = "\t\n\v\f\r\x1c\x1d\x1e\x1f \x85\xa0\u1680\u2000\u2005\u200a\u2028\u2029\u202f\u205f\u3000";
  for (const space of spaces) {
    const line = `${space}a${space}b ${space}c d${space}`;
    assertEquals([G.bleuScores([line], ["a b c d"]).bleu, G.bleuScores(["a b c d"], [line]).bleu], [1, 1]);
  }
  for (const joiner of "\u180e\u200b\u2060\ufeff") {
    assertEquals(G.bleuScores(["a"], [`a${joiner}b`]).length, 1);
  }
  assertEquals(G.bleuScores([[["10\xa0000", "b", "c"]]], [["10", "000\u202fb", "c"]]).bleu, 1);
});

Deno.test("an empty reference is a missing one, and a sentence with none gets a warning", () => {
  const references = ["a b c d e", "f g h i j k l"], outputs = ["a b c d e", "f g"];
  const alone = G.bleuScores(references, outputs);
  assertClose(alone.bleu, Math.exp(1 - 12 / 7), 1e-12);
  for (const empty of ["", " ", "\xa0", []]) {
    assertEquals(G.bleuScores(references.map((line) => [empty, line]), outputs), alone);
  }
  assertStringIncludes(G.bleuScores([references[0], ["", ""]], outputs).warnings[0], "line 2");
  assertEquals(G.bleuScores([references[0], ""], [outputs[0], ""]).warnings, undefined);
});
