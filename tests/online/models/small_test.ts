import { assert, assertEquals, assertThrows } from "@std/assert";
import * as G from "../../../mod.ts";
import { cellOf, SmallWeights } from "../../../src/online/features/small_weights.ts";
import { unpackedRows } from "../../../src/online/models/small/packed_rows.ts";
import { column, toySentences } from "../../support/structured.ts";
import { toyEntities, toyPipeline, toyTreebank } from "../../support/treebanks.ts";

const WORDS = G.parseConllu(toyTreebank(1, 80)), NEW = G.parseConllu(toyTreebank(2, 20));
const TAGGER = G.fitTagger(column(WORDS, "form"), column(WORDS, "upos"), { epochs: 3 });

Deno.test("with room for every weight, a small model's scores are the full one's to within the rounding", () => {
  const small = G.shrinkModel(TAGGER, 1e7), { quantum } = small.parts.linear.small.packed;
  assert(G.serializeModel(small).length < G.serializeModel(TAGGER).length / 3);
  for (const forms of column(NEW, "form")) {
    const [full, rounded] = [TAGGER, small].map((model) => model.scores(forms).data);
    assert(
      full.every((score, i) => Math.abs(score - rounded[i]) <= 20 * quantum && rounded[i] % quantum === 0),
    );
  }
});

Deno.test("a small model's tables give the weights of a plain map, and nothing for other keys", () => {
  const random = new G.Random(0),
    keyOf = () => random.integer(2 ** 32) | 0,
    quantaOf = () => 1 + random.integer(1400) - 1402 * random.integer(2);
  for (const count of [0, 3, 13_000, 40_000]) {
    const lone = new Map(Array.from({ length: count }, () => [keyOf(), quantaOf()]));
    const rows = new Map(Array.from({ length: count }, () => [keyOf(), [random.integer(3), quantaOf()]]));
    const weights = new SmallWeights({
      loneKeys: Int32Array.from([...lone.keys(), ...lone.keys()]),
      loneQuanta: Int32Array.from([...lone.values(), ...Array(lone.size).fill(7)]),
      cells: Int32Array.from([...rows].flatMap(([key, cell]) => [key, 1, cellOf(...cell)])),
      rowCount: rows.size,
    }, 0.5);
    for (const key of [0, ...lone.keys(), ...rows.keys()]) {
      const scores = new Float64Array(4), [offset, quanta] = rows.get(key) ?? [];
      weights.addTo(scores, 0, 1, Int32Array.of(key), 1, 2);
      weights.addTo(scores, 1, 2, Int32Array.of(key), 1, 2);
      assert(
        String(scores) ===
          String([lone.get(key) ?? 0, offset === 0 ? quanta : 0, offset === 1 ? quanta : 0, 0]),
      );
    }
  }
});

Deno.test("a small parser scores as its own rows do when they are looked up in the usual way", () => {
  const parser = G.fitParser(WORDS, { epochs: 2, order: 2 }), small = G.shrinkModel(parser, 1e7), parts = [];
  small.withRows((linear) => (parts.push(linear), linear));
  const rounded = parser.withRows((linear) => {
    const { keys, weights, rowStarts, offsets, blockOf } = parts.shift();
    const highs = new Map(
      Array.from(linear.blockOf, (_, row) => [linear.keys[2 * row], linear.keys[2 * row + 1]]),
    );
    return {
      ...linear,
      weights,
      rowStarts,
      offsets,
      blockOf,
      keys: keys.map((key, at) => at % 2 ? highs.get(keys[at - 1]) : key),
    };
  });
  const { quantum } = small.parts.arcs.linear.small.packed;
  for (const words of NEW) {
    const [a, b] = [small, rounded].map((model) => model.parse(words));
    assertEquals(a.words, b.words);
    // Only the small one rounds what the candidates add to each arc.
    assert(Math.abs(a.certificate.score - b.certificate.score) <= words.length * quantum / 2);
  }
});

Deno.test("every kind of small model fits its size, loads with the small entry point, and predicts the same", () => {
  const chunks = toySentences(0, 30), named = (own) => own.map(({ form }) => ({ [`word=${form}`]: 1 }));
  const cases = [
    [TAGGER, 12_000, column(NEW, "form")],
    [G.fitTagger(chunks.map(named), column(chunks, "chunk")), 3000, chunks.map(named)],
    [G.fitParser(WORDS, { epochs: 2 }), 40_000, NEW],
    [G.fitParser(WORDS, { epochs: 2, order: 2 }), 80_000, NEW],
    [G.fitSegmenter(column(WORDS, "form"), { epochs: 2 }), 9000, ["Lekalominruteloit."]],
    [G.fitEntities(toyEntities(0, 40)), 22_000, toyEntities(1, 5).map(({ text }) => text)],
    [toyPipeline(), 150_000, ["Le kalomin ruteloit du vovovon."]],
  ];
  for (const [model, size, inputs] of cases) {
    const small = G.shrinkModel(model, size), bytes = G.serializeModel(small);
    const bare = (outputs) =>
      JSON.stringify(outputs, (key, value) => /certificate|confidence/.test(key) ? 0 : value);
    assert(bytes.length <= size, `${bytes.length} of ${size}`);
    assertEquals(G.deserializePipeline(bytes).predict(inputs), small.predict(inputs));
    assertEquals(G.deserializePipeline(G.serializeModel(model)).predict(inputs), model.predict(inputs));
    assertEquals(bare(small.predict(inputs)), bare(model.predict(inputs)));
  }
});

Deno.test("templates that a penalty dropped take no room, and what cannot be made small says why", () => {
  const sparse = G.fitTagger(column(WORDS, "form"), column(WORDS, "upos"), { method: "template-learning" });
  const unused = (model) =>
    model.templateWeights.filter(({ weight }) => weight === 0).map(({ name }) => name);
  const small = G.shrinkModel(sparse, 9000);
  assert(unused(sparse).length > 5 && unused(sparse).every((name) => unused(small).includes(name)));
  assertThrows(() => G.shrinkModel(TAGGER, 500), RangeError, "before any weight");
  assertThrows(() => G.shrinkModel(TAGGER, NaN), RangeError, "above 0");
  assertThrows(() => G.shrinkModel(G.fitSvc([[0], [1]], [0, 1]), 1e4), TypeError, "structured model");
  const kernelTagger = G.fitTagger([[[0], [1]]], [[0, 1]], { kernels: [G.gaussianKernel(1)] });
  assertThrows(() => G.shrinkModel(kernelTagger, 1e4), G.OptionError, "only weights of templates");
  assertThrows(
    () => G.fitTagger([["a"]], [["DET"]], { resume: G.shrinkModel(TAGGER, 1e5) }),
    G.OptionError,
    "made small",
  );
});

Deno.test("packed rows that are cut, padded or miscounted are refused", () => {
  const saved = G.shrinkModel(TAGGER, 20_000).parts.linear.small.packed, { bytes } = saved;
  for (
    const change of [{ bytes: bytes.slice(0, -3) }, { bytes: Uint8Array.of(...bytes, 0) }, {
      weightCount: 1e9,
    }, { rowCount: 5 }]
  ) {
    assertThrows(() => unpackedRows({ ...saved, ...change }), TypeError);
  }
});

Deno.test("a tagger gives no tag that its scheme forbids, whatever the input", () => {
  const random = new G.Random(0),
    letters = (length) => Array.from({ length }, () => "abcd"[random.integer(4)]);
  const schemes = {
    "^(O |B-(.) (I-\\2 )*)*$": { a: ["O"], b: ["B-X"], c: ["B-X", "I-X", "I-X"], d: ["B-Y", "I-Y"] },
    "^(O |U-. |B-(.) (I-\\2 )*L-\\2 )*$": {
      a: ["O"],
      b: ["U-X"],
      c: ["B-X", "I-X", "L-X"],
      d: ["B-Y", "L-Y"],
    },
  };
  for (const [pattern, chunks] of Object.entries(schemes)) {
    const labels = Array.from({ length: 20 }, () => letters(4).flatMap((letter) => chunks[letter]));
    const tags = [...new Set(labels.flat())];
    const inputs = Array.from(
      { length: 100 },
      (_, i) => Array.from({ length: 1 + i % 5 }, () => tags[random.integer(tags.length)]),
    );
    const illegal = (options) => {
      const tagger = G.deserializeModel(G.serializeModel(G.fitTagger(labels, labels, options)));
      const found = [...tagger.predict(inputs), ...tagger.kBest(inputs[2], 50).map(({ labels }) => labels)];
      return found.filter((own) => !new RegExp(pattern).test(`${own.join(" ")} `)).length;
    };
    const given = ["U:%x[0,0]", "U:%x[0,0]\nB:%x[0,0]"].map((templates) => ({
      templates,
      legalChunks: true,
    }));
    assertEquals([{}, { method: "crf" }, ...given].map(illegal), [0, 0, 0, 0]);
    assert(illegal({ legalChunks: false }) > 10);
  }
  const iob1 = [["I-X", "O", "I-X", "B-X"]];
  assertEquals(G.fitTagger([["a", "b", "a", "c"]], iob1).predict([["a", "b", "a", "c"]]), iob1);
});
