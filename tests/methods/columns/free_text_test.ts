import { assert, assertAlmostEquals, assertEquals, assertMatch } from "@std/assert";
import * as G from "../../../mod.ts";
import { bagsOf, Lexicon } from "../../../src/methods/columns/text/terms.ts";

const repeat = (count, draw) => Array.from({ length: count }, (_, i) => draw(i));
const fit = (rows, labels, options) => G.fitAuto(rows, labels, { folds: 0, ...options });
const lettersFrom = (first, count) => repeat(count, (i) => String.fromCodePoint(first + i));

const SCRIPTS = {
  Latin: [lettersFrom(0x61, 26), " "],
  Cyrillic: [lettersFrom(0x430, 32), " "],
  Devanagari: [lettersFrom(0x915, 20).map((letter) => `${letter}\u093f`), " "],
  Chinese: [lettersFrom(0x4e00, 300), ""],
  "rare Chinese": [lettersFrom(0x20000, 300), ""],
  Thai: [lettersFrom(0xe01, 40), ""],
};

/** Sentences of filler and one word that gives the class, with an ending that is new nearly every time. */
function corpus([letters, space], count, classes = 3) {
  const random = new G.Random(1),
    word = (length) => repeat(length, () => letters[random.integer(letters.length)]).join("");
  const fillers = repeat(80, () => word(3)),
    stems = repeat(classes, () => word(4)),
    labels = repeat(count, (i) => i % classes);
  const rows = labels.map((label) => [
    repeat(6, () => fillers[random.integer(80)]).toSpliced(random.integer(7), 0, stems[label] + word(3)).join(
      space,
    ),
  ]);
  return { rows, labels };
}

Deno.test("a stem gives the class in any script, with or without spaces, and after saving", () => {
  for (const [name, script] of Object.entries(SCRIPTS)) {
    const { rows, labels } = corpus(script, 500),
      model = fit(rows.slice(0, 300), labels.slice(0, 300)),
      fresh = rows.slice(300);
    const { accuracy } = G.evaluate(model, fresh, labels.slice(300));
    assert(accuracy > 0.97, `${name}: ${accuracy}`);
    const queries = [...fresh.slice(0, 5), [null], [""], ["\u{1f600} ?"]], scores = model.scores(queries);
    assertEquals(G.deserializeModel(G.serializeModel(model)).scores(queries), scores);
    assertEquals(model.scores(queries.slice(3, 4)).row(0), scores.row(3));
  }
});

Deno.test("a cell's terms are its words, their pairs and their pieces, weighted as TF-IDF", () => {
  const lexicon = new Lexicon(true), counts = lexicon.count(["Go, GO on!", null, "好天气"]);
  const spelt = (row) =>
    Object.fromEntries(
      repeat(counts.starts[row + 1] - counts.starts[row], (i) => counts.starts[row] + i).map((
        at,
      ) => [lexicon.spell(counts.terms[at]), counts.counts[at]]),
    );
  const words = { go: 2, on: 1, "!": 1, "go go": 1, "go on": 1, "on !": 1 };
  assertEquals(spelt(0), { ...words, " go ": 2, " on ": 1 });
  assertEquals([spelt(1), spelt(2)], [{}, {
    "好天": 1,
    "天气": 1,
    "好天 天气": 1,
    "好": 1,
    "天": 2,
    "气": 1,
  }]);
  const places = new Int32Array(lexicon.size).fill(-1);
  ["go", "go on"].forEach((term, place) => places[lexicon.add(term, false)] = place);
  const { starts, values } = bagsOf(counts, places, Float64Array.of(2, 3), 2), first = 2 * (1 + Math.LN2);
  assertEquals([...starts], [0, 2, 2, 2]);
  [first, 3].forEach((value, at) => assertAlmostEquals(values[at], value / Math.hypot(first, 3), 1e-6));
});

Deno.test("text beside a number gives what neither does alone, for classes and for values", () => {
  const { rows: texts, labels } = corpus(SCRIPTS.Latin, 700, 2), random = new G.Random(2);
  const rows = texts.map(([text]) => ({ text, size: random.normal() })),
    values = rows.map(({ size }, i) => labels[i] ? 1 + size : 2 * size - 1);
  for (const [metric, targets] of [["accuracy", values.map((value) => value > 0)], ["r2", values]]) {
    const [both, ...alone] = [{}, { text: "identifier" }, { size: "identifier" }].map((types) =>
      1 -
      G.evaluate(
        fit(rows.slice(0, 400), targets.slice(0, 400), { types }),
        rows.slice(400),
        targets.slice(400),
      )[metric]
    );
    assert(both < 0.8 * Math.min(...alone), `${metric}: ${both} against ${alone}`);
  }
});

Deno.test("text that says nothing gives timid probabilities, and many classes each get a score", () => {
  const { rows, labels } = corpus(SCRIPTS.Latin, 1200, 60), random = new G.Random(3);
  const chances = fit(rows.slice(0, 600), repeat(600, () => random.integer(2))).probabilities(rows.slice(600))
    .column(0);
  assert(G.mae(chances, chances.map(() => 0.5)) < 0.08);
  assert(
    G.evaluate(fit(rows.slice(0, 600), labels.slice(0, 600)), rows.slice(600), labels.slice(600)).accuracy >
      0.9,
  );
});

Deno.test("a size limit keeps the commonest terms, and a very long cell gets a note", () => {
  const { rows, labels } = corpus(SCRIPTS.Latin, 600),
    model = fit(rows.with(0, ["so ".repeat(9000)]), labels, { maxSize: 20_000 });
  const [small, whole] = [model, fit(rows, labels)].map((own) => G.serializeModel(own).length);
  assert(small <= 20_000 && whole > 20_000, `${small} and ${whole}`);
  assert(G.evaluate(model, rows, labels).accuracy > 0.97);
  assertMatch(model.notes.join(), /only the start is read/);
});
