import { assert, assertEquals, assertThrows } from "@std/assert";
import * as G from "../../../mod.ts";
import { assertClose, total, withFolder } from "../../support/common.ts";
import { arpaOf, choose, randomModel, VOCABULARY } from "../../support/translation.ts";

const randomText = (random, count, words) =>
  Array.from(
    { length: count },
    () =>
      Array.from(
        { length: random.integer(9) },
        () => words[Math.floor(words.length * random.uniform() ** 3)],
      ),
  );

Deno.test("irregular models of any order score as the definition of backing off does, also after each way of saving", () => {
  for (let seed = 0; seed < 120; seed++) {
    const random = new G.Random(seed);
    const { model, naive, entries } = randomModel(random, 1 + seed % 6);
    const copies = [G.parseArpa(G.formatArpa(model)), G.deserializeModel(G.serializeModel(model))];
    assertEquals(
      [total(model.counts), ...copies.map(({ counts }) => total(counts))],
      Array(3).fill(entries.size),
    );
    for (const words of randomText(random, 20, [...VOCABULARY, "new"])) {
      assertClose(model.score(words), naive(words), 1e-12);
      for (const copy of copies) assertEquals(copy.score(words), model.score(words));
    }
  }
});

/** Chen and Goodman's formulas, over strings. */
function naiveKneserNey(sentences, order) {
  const raw = new Map();
  const words = new Set(["<unk>", "</s>", ...sentences.flat()]);
  for (const marked of sentences.map((sentence) => ["<s>", ...sentence, "</s>"])) {
    for (let end = 2; end <= marked.length; end++) {
      for (let start = Math.max(0, end - order); start < end; start++) {
        raw.set(marked.slice(start, end).join(" "), (raw.get(marked.slice(start, end).join(" ")) ?? 0) + 1);
      }
    }
  }
  const counts = new Map([...raw].map(([key, count]) => [
    key,
    key.split(" ").length === order || key.startsWith("<s>")
      ? count
      : ["<s>", ...words].filter((word) => raw.has(`${word} ${key}`)).length,
  ]));
  const discounts = Array.from({ length: order }, (_, level) => {
    const [n1, n2, n3, n4] = [1, 2, 3, 4].map((k) =>
      [...counts].filter(([key, count]) => count === k && key.split(" ").length === level + 1).length
    );
    const y = n1 / (n1 + 2 * n2);
    return [0, 1 - 2 * y * n2 / n1, 2 - 3 * y * n3 / n2, 3 - 4 * y * n4 / n3];
  });
  const probability = (word, context) => {
    const countOf = (next) => counts.get([...context, next].join(" ")) ?? 0;
    const cut = (next) => discounts[context.length][Math.min(3, countOf(next))];
    const lower = context.length === 0 ? 1 / words.size : probability(word, context.slice(1));
    const sum = total([...words].map(countOf));
    return sum === 0 ? lower : (countOf(word) - cut(word) + total([...words].map(cut)) * lower) / sum;
  };
  return probability;
}

Deno.test("Kneser-Ney equals its formulas, and every context's probabilities add up to 1", () => {
  const random = new G.Random(1);
  const words = Array.from({ length: 300 }, (_, i) => `w${i}`);
  const text = [...randomText(random, 300, words), ...randomText(random, 150, words.slice(0, 12))];
  for (const order of [1, 2, 3]) {
    const model = G.fitNgram(text, { order, onNote: (note) => assert(false, note) });
    const naive = naiveKneserNey(text, order);
    for (const sentence of [...text.slice(0, 4), ...randomText(random, 4, model.words.slice(3))]) {
      const marked = ["<s>", ...sentence, "</s>"];
      model.wordScores(sentence).forEach((score, i) =>
        assertClose(10 ** score, naive(marked[i + 1], marked.slice(Math.max(0, i + 2 - order), i + 1)), 1e-12)
      );
    }
  }
  for (const [order, count] of [[1, 1], [2, 3], [5, 2], [5, 300], [12, 50]]) {
    const model = G.fitNgram(text.slice(0, count), { order });
    for (let trial = 0; trial < 10; trial++) {
      const context = ["<s>", ...choose(random, text.slice(0, count + 2))].slice(0, 1 + random.integer(6));
      assertClose(total(model.words.map((word) => 10 ** model.logProbability(word, context))), 1, 1e-12);
    }
  }
});

const TIDY = arpaOf(
  new Map(
    Object.entries({
      "<s>": [-99, -0.5],
      "a": [-0.5, -0.25],
      "b": [-1, -0.125],
      "</s>": [-0.75, -0.5],
      "<s> a": [-0.2],
      "a b": [-0.3],
    }),
  ),
  2,
);

Deno.test("ARPA files load with CRLF, spaces for tabs, no back-off on </s>, no blank lines, a preamble or gzip", () => {
  const scoresOf = (model) => ["a b", "b a", "", "a x"].map((line) => model.score(line));
  const expected = scoresOf(G.parseArpa(TIDY));
  assertClose(expected[0], -0.2 - 0.3 - 0.125 - 0.75, 1e-15);
  const variants = [
    TIDY.replaceAll("\n", "\r\n"),
    TIDY.replaceAll("\t", "  "),
    TIDY.replace("</s>\t-0.5", "</s>"),
    TIDY.replaceAll("\n\n", "\n").trim(),
    `made by some toolkit\n\n${TIDY.replace("ngram 1=", "ngram  1=     ").replace("-99", "-inf")}`,
  ];
  for (const text of variants) assertEquals(scoresOf(G.parseArpa(text)), expected);
  withFolder((folder) => {
    G.writeArpa(G.parseArpa(TIDY), `${folder}/m.arpa.gz`);
    assertEquals([Deno.readFileSync(`${folder}/m.arpa.gz`)[0], scoresOf(G.readArpa(`${folder}/m.arpa.gz`))], [
      0x1f,
      expected,
    ]);
  });
});

Deno.test("a model without <unk> gives an unseen word the floor of -100 at every position, and says so", () => {
  const notes = [], model = G.parseArpa(TIDY, { onNote: (note) => notes.push(note) });
  assertEquals(model.wordScores("x x a x"), [-100.5, -100, -0.5, -100.25, -0.75]);
  assert(notes.length === 1 && notes[0].includes("no <unk>"));
  assertEquals(model.evaluate(["<s> a x </s>"]), {
    log10: [-101.2],
    tokens: 3,
    unknown: 1,
    perplexity: 10 ** (101.2 / 3),
  });
});

Deno.test("damaged ARPA files and unusable text are refused with their place", () => {
  const faults = [
    [TIDY.replace("\\end\\", ""), "cut short"],
    [TIDY.replace("ngram 2=2", "ngram 2=3"), "found 2 2-grams, and the header says 3"],
    [TIDY.replace("-0.3", "nan"), "line 13"],
    [TIDY.replace("-0.3", "0.3"), "expected at most 0"],
    [TIDY.replace("a b", "a z"), '"z" is not among the 1-grams'],
    [TIDY.replace("a b", "a"), "2 words"],
    [TIDY.replace("\\2-grams", "\\3-grams"), "header"],
    ["a b c", "expected an ARPA file"],
  ];
  for (const [text, message] of faults) assertThrows(() => G.parseArpa(text), G.ParseError, message);
  assertThrows(() => G.fitNgram([]), RangeError, "no sentences");
  assertThrows(() => G.fitNgram("a b"), TypeError, "list of sentences");
  assertThrows(() => G.fitNgram(["a", "a </s> b"]), RangeError, "sentence 2");
  assertThrows(() => G.fitNgram([["a b"]]), TypeError, "word 0");
  assertThrows(() => G.fitNgram(["a"], { order: 33 }), G.OptionError);
});

Deno.test("evaluate scores each sentence as score does, whatever marks it has", () => {
  const model = G.fitNgram(["a b", "b"]);
  const sentences = ["a", "<s> a </s>", "<s> <s> a", "a </s> </s>"];
  assertEquals(model.evaluate(sentences).log10, sentences.map((sentence) => model.score(sentence)));
  for (const text of ["a b", 5]) assertThrows(() => model.evaluate(text), TypeError, "list of sentences");
});
