import { assertEquals, assertThrows } from "@std/assert";
import * as G from "../../mod.ts";
import { assertClose } from "../support/common.ts";

/** Sentences have "/" between them. A token is its form, or its form and its words, as in "du=de+le". */
function annotation(text, fields = {}) {
  let count = 0;
  return text.split(" / ").map((sentence) => {
    let id = 0;
    return sentence.split(" ").flatMap((token) => {
      const [form, parts] = token.split("="), forms = parts?.split("+") ?? [form];
      const range = `${id + 1}-${id + forms.length}\t${form}${"\t_".repeat(8)}`;
      return forms.map((form, i) => {
        const own = Object.entries(fields).map(([name, values]) => [name, values[count]]);
        count++;
        return {
          form,
          head: id++,
          before: parts && i === 0 ? [range] : undefined,
          ...Object.fromEntries(own),
        };
      });
    });
  });
}

Deno.test("words are paired by their places, and around multiword tokens by their forms", () => {
  // The true words, the found ones, and the pairs.
  const cases = [
    ["a b c", "a b c", 3],
    ["ab c", "a b c", 1],
    ["du=de+le chat", "du chat", 1],
    ["du=De+le chat", "du=de+LE chat", 3],
    ["du=de+le chat", "du=de+la chat", 2],
    ["abcd=ab+cd", "ab cd", 2],
    ["abcd=ab+cd e", "a bcde=cd+e", 2],
    ["ab=x+y cd=z+w", "a=x+y bc=z+q d", 3],
    ["a bc=b+c d", "ab=a+b cd=c+d", 4],
    ["ab=b+a", "ab=a+b", 1],
    ["20\u00a0000 m", "20000 m", 2],
  ];
  for (const [truth, found, pairs] of cases) {
    const [a, b] = [truth, found].map((text) => annotation(text));
    for (const sides of [[a, b], [b, a]]) {
      assertClose(
        G.alignedScores(...sides).words,
        2 * pairs / (a[0].length + b[0].length),
        1e-12,
        `${truth} : ${found}`,
      );
    }
  }
});

Deno.test("a head is right only if it is paired with the true one, across wrong sentences and tokens", () => {
  const scores = G.alignedScores(annotation("a b / cd e f"), annotation("a b c d / e f"));
  assertEquals([scores.sentences, scores.tokens, scores.uas], [0, 8 / 11, 6 / 11]);
  assertEquals(G.alignedScores(annotation("a / b / c"), annotation("a / b c")).sentences, 0.4);
});

Deno.test("subtypes, features of one language and absent lemmas do not count", () => {
  const truth = {
    relation: ["root", "obl:mod"],
    feats: ["Case=Nom|Number[psor]=Sing|Number=Plur", "Typo=Yes"],
    lemma: [undefined, "b"],
  };
  const found = {
    relation: ["root", "obl:arg"],
    feats: ["Number=Plur|Case=Nom", undefined],
    lemma: ["x", "B"],
    upos: ["X"],
  };
  const { las, feats, lemmas, upos } = G.alignedScores(annotation("a b", truth), annotation("a b", found));
  assertEquals([las, feats, lemmas, upos], [1, 1, 0.5, 0.5]);
  assertThrows(
    () => G.alignedScores(annotation("a / b c"), annotation("a b d")),
    RangeError,
    'sentence 2: found "d", expected "c"',
  );
});
