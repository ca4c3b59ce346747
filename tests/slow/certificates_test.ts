import { assert, assertEquals } from "@std/assert";
import { assertClose } from "../support/common.ts";
import { instance } from "../support/translation.ts";

Deno.test("on 3,000 random forests no bound is below the optimum, and every certificate is true", () => {
  const runs = new Map(), relaxations = new Set();
  for (let seed = 0; seed < 3000; seed++) {
    const order = [3, 2, 3, 4, 3, 5, 2, 3, 1][seed % 9];
    const { all, best, decode } = instance(seed, order);
    for (const tightening of seed % 4 === 0 ? ["words", "colouring", "none"] : ["words"]) {
      const context = `seed ${seed}, ${tightening}`;
      const onBound = (bound) => assert(bound >= best - 1e-9, context);
      const maxIterations = tightening === "words" ? 1 + seed % 13 : 100;
      const result = decode({
        beam: 1,
        tightening,
        maxIterations,
        onBound,
        stepRule: seed % 11 ? "polyak" : "decay",
      });
      const [{ score, words, derivation }] = result.translations;
      assert(result.bound >= best - 1e-9, context);
      assert(
        all.some((one) => Math.abs(one.score - score) < 1e-9 && one.words.join() === words.join()),
        context,
      );
      assertEquals(derivation.yield(), words);
      if (result.certified) assertClose(score, best, 1e-9, context);
      else assertClose(result.gap, result.bound - score, 1e-12);
      assert(result.certified || tightening !== "words", context);
      relaxations.add(result.relaxation);
      runs.set(`${tightening} ${result.certified}`, (runs.get(`${tightening} ${result.certified}`) ?? 0) + 1);
    }
  }
  assertEquals(relaxations, new Set(["trigram", "bigram", "simple-bigram"]));
  assert(
    runs.get("none false") > runs.get("colouring false") && runs.get("none true") > 200,
    JSON.stringify([...runs]),
  );
});
