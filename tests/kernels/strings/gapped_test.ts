// The kernels of DNA against their definitions: gapped k-mers, both strands, and letters that match nothing.
import { assert, assertEquals, assertThrows } from "@std/assert";
import * as G from "../../../mod.ts";
import { assertClose } from "../../support/common.ts";
import { opposite, plantedPeaks, randomStrings } from "../../support/sequences.ts";

const wordsOf = (text, length) =>
  Array.from({ length: Math.max(0, text.length - length + 1) }, (_, at) => text.slice(at, at + length));
const mismatchesOf = (u, v) => [...u].filter((base, at) => base !== v[at]).length;

/** Related sequences of many lengths, so that long words match too. */
function relatives(random, count) {
  const [source] = randomStrings(random, 1, 70);
  return Array.from({ length: count }, (_, i) => {
    const text = Array.from(
      source.slice(random.integer(30), 70 - random.integer(36)),
      (base) => random.integer(8) ? base : "ACGTN"[random.integer(5)],
    ).join("");
    return i % 2 ? opposite(text) : text;
  });
}

function gappedCounts(text, { length, informative, halfLife = Infinity, bothStrands }) {
  const counts = new Map(),
    masks = [...Array(2 ** length).keys()].filter((mask) =>
      mask.toString(2).split("1").length - 1 === informative
    );
  for (const strand of bothStrands ? [text, opposite(text)] : [text]) {
    wordsOf(strand, length).forEach((word, at, { length: count }) => {
      for (const mask of word.includes("N") ? [] : masks) {
        const key = Array.from(word, (base, i) => mask >> i & 1 ? base : ".").join("");
        counts.set(key, (counts.get(key) ?? 0) + 2 ** (-Math.abs(at - (count - 1) / 2) / halfLife));
      }
    });
  }
  return counts;
}

Deno.test("the gapped kernel is the product of counts of gapped k-mers, with and without SIMD", () => {
  const random = new G.Random(1);
  for (const [length, informative] of [[1, 1], [2, 1], [5, 3], [6, 2], [7, 7], [8, 5], [11, 9], [12, 11]]) {
    const rows = [...relatives(random, 5), "", "A".repeat(90)],
      others = [rows[0], opposite(rows[1]), "ACG", "T".repeat(80)];
    const options = {
      length,
      informative,
      halfLife: random.integer(2) ? 7 : undefined,
      bothStrands: length % 3 > 0,
    };
    const kernel = G.gappedKmerKernel({ ...options, counts: "gapped", mismatches: length - informative });
    const [ours, theirs] = [rows, others].map((all) => all.map((text) => gappedCounts(text, options)));
    const product = (a, b) => [...a].reduce((total, [key, count]) => total + count * (b.get(key) ?? 0), 0);
    for (const simd of [true, false]) {
      const [plain, unit] = G.withCompute(
        { simd },
        () => [kernel, G.normalizedKernel(kernel)].map((own) => G.gramMatrix(own, rows, others)),
      );
      ours.forEach((a, i) =>
        theirs.forEach((b, j) => {
          assertClose(plain.get(i, j), product(a, b), 1e-12);
          assertClose(unit.get(i, j), product(a, b) / Math.sqrt(product(a, a) * product(b, b)) || 0, 1e-12);
        })
      );
    }
  }
});

Deno.test("the weights of estimated words are those of the least-squares filter, cut where it turns negative", () => {
  const words = Array.from(
    { length: 64 },
    (_, word) => [0, 2, 4].map((shift) => "ACGT"[word >> shift & 3]).join(""),
  );
  const design = G.Matrix.from(words.map((u) => words.map((v) => [3, 1, 0, 0][mismatchesOf(u, v)])));
  const { values, vectors } = G.symmetricEigen(design);
  const projection = (i, j) =>
    values.reduce((total, value, k) => total + (value > 1e-9 ? vectors.get(i, k) * vectors.get(j, k) : 0), 0);
  const byDistance = [0, 1, 2, 3].map((m) =>
    projection(0, words.findIndex((word) => mismatchesOf(word, words[0]) === m))
  );
  const end = byDistance.findIndex((value) => value <= 0),
    filter = (u, v) => mismatchesOf(u, v) < end ? byDistance[mismatchesOf(u, v)] : 0;
  const met = (v) => words.reduce((total, word) => total + filter("AAA", word) * filter(v, word), 0);
  assertClose(G.gappedKmerKernel({ length: 3, informative: 2 }).weights, [1, met("AAC") / met("AAA")], 1e-9);
});

Deno.test("threads change no bit of a gapped Gram matrix", () => {
  const { rows } = plantedPeaks(2, 300, 200);
  const [one, two] = [1, 2].map((threads) =>
    G.withCompute({ threads }, () => G.gramMatrix(G.gappedKmerKernel({ halfLife: 30 }), rows))
  );
  assertEquals(one.data, two.data);
});

Deno.test("a spectrum of both strands counts the substrings of a region and of its reverse complement", () => {
  const rows = relatives(new G.Random(3), 6);
  for (const length of [1, 4, 14]) {
    const wordsIn = (text) =>
      [text.slice(2, -1), opposite(text.slice(2, -1))].flatMap((own) => wordsOf(own, length)).filter((word) =>
        !word.includes("N")
      );
    assertEquals(
      G.gramMatrix(G.spectrumKernel(length, { bothStrands: true, start: 2, end: -1 }), rows).toArray(),
      rows.map((a) =>
        rows.map((b) => wordsIn(a).reduce((total, u) => total + wordsIn(b).filter((v) => v === u).length, 0))
      ),
    );
  }
});

const KERNELS = [
  G.spectrumKernel(3),
  G.spectrumKernel(5, { bothStrands: true }),
  G.weightedDegreeKernel(6),
  G.gappedKmerKernel({ length: 7, halfLife: 20 }),
].map(G.normalizedKernel);

Deno.test("codes for a choice of bases match nothing, and case and U make no difference", () => {
  assertEquals(G.gramMatrix(G.spectrumKernel(1), ["ACGTACGTNR"]).get(0, 0), 16);
  assertEquals(G.gramMatrix(G.weightedDegreeKernel(2, { weights: [1, 10] }), ["ACNNGT"]).get(0, 0), 24);
  const random = new G.Random(4), rows = relatives(random, 8);
  const respelt = rows.map((row) =>
    Array.from(row, (base) => {
      const forms = { N: "NnRyKm", T: "TtUu" }[base] ?? base + base.toLowerCase();
      return forms[random.integer(forms.length)];
    }).join("")
  );
  for (const kernel of KERNELS) {
    const gram = G.gramMatrix(kernel, rows);
    assertEquals(G.gramMatrix(kernel, respelt), gram);
    rows.forEach((_, i) => assertClose(gram.get(i, i), 1, 1e-12));
  }
});

Deno.test("tables and kernel rows reach one optimum, and predict what the Gram matrix does", () => {
  const { rows: clean, labels } = plantedPeaks(5, 80, 40), queries = relatives(new G.Random(6), 5);
  const rows = clean.map((row, i) => i % 3 ? row : `${row.slice(0, i % 37)}N${row.slice(i % 37 + 1)}`);
  const fits = [
    (options) => G.fitSvc(rows, labels, options),
    (options) => G.fitNuSvc(rows, labels, options),
    (options) => G.fitSvr(rows, labels.map((label, i) => label + i / 80), options),
  ];
  for (const kernel of [...KERNELS, G.sumKernel([KERNELS[1], KERNELS[3]], [0.5, 2])]) {
    for (const fit of fits) {
      const [model, other] = ["linadd", "rows"].map((solver) => fit({ kernel, solver, tolerance: 1e-7 }));
      assertClose(model.report.objective, other.report.objective, 1e-5);
      const { basis, basisRows, coefficients, offsets } = model.expansion,
        { indices, values } = coefficients.row(0);
      const gram = G.gramMatrix(kernel, Array.from(basisRows, (row) => rows[row]), queries);
      assertEquals(gram.rows, basis.rows);
      assertClose(
        model.expansion.evaluate(queries).data,
        queries.map((_, j) =>
          values.reduce((total, value, i) => total + value * gram.get(indices[i], j), offsets[0])
        ),
        1e-10,
      );
    }
  }
});

Deno.test("tables and kernel rows calibrate three classes alike", () => {
  const { rows, labels } = plantedPeaks(8, 90, 40), three = labels.map((label, i) => label ? 1 : i % 4);
  const [model, other] = ["linadd", "rows"].map((solver) =>
    G.fitSvc(rows, three, { kernel: KERNELS[3], solver, probability: true, tolerance: 1e-7 })
  );
  assertClose(model.probabilities(rows).data, other.probabilities(rows).data, 1e-4);
});

Deno.test("multiple kernel learning prefers the gapped kernel where that is the signal", () => {
  const { rows, labels } = plantedPeaks(7, 120, 40);
  const { kernelWeights } = G.fitMklClassifier(rows, labels, { kernels: [KERNELS[2], KERNELS[3]] });
  assert(kernelWeights[1].weight > 0.8);
});

Deno.test("bad settings and other alphabets are refused by name", () => {
  const proteins = ["MKVLAAGIEQ", "MDEKLLFPQW"];
  assertThrows(() => G.gappedKmerKernel({ length: 13 }), G.OptionError, "length is 13");
  assertThrows(() => G.gappedKmerKernel({ informative: 9, mismatches: 3 }), G.OptionError, "mismatches is 3");
  assertThrows(() => G.gramMatrix(G.gappedKmerKernel(), proteins), TypeError, "not DNA or RNA");
  assertThrows(
    () => G.gramMatrix(G.spectrumKernel(2, { bothStrands: true }), proteins),
    TypeError,
    "not DNA or RNA",
  );
  assertThrows(
    () => G.fitSvc(["ACGT", "TTTT"], [0, 1], { kernel: "weighted-degree", bothStrands: true }),
    G.OptionError,
    "bothStrands",
  );
  assertThrows(() => G.fitSvc([[0], [1]], [0, 1], { halfLife: 5 }), G.OptionError, "halfLife");
});
