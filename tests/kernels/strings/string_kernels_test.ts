import { assert, assertAlmostEquals, assertEquals, assertThrows } from "@std/assert";
import * as G from "../../../mod.ts";
import { range } from "../../../src/core/arrays.ts";
import { linearForm } from "../../../src/kernels/banks/linadd.ts";
import { openStore } from "../../../src/kernels/banks/stores.ts";
import { trainingPoints } from "../../../src/kernels/data/points.ts";
import { AMINO_ACIDS, sequencesOf } from "../../../src/kernels/data/sequences.ts";
import { motifCounts } from "../../../src/kernels/strings/motif.ts";
import { substitutions } from "../../../src/kernels/strings/residues.ts";
import { assertClose, total } from "../../support/common.ts";
import { times, weightsOf } from "../../support/mkl.ts";
import { plantedSites, randomStrings } from "../../support/sequences.ts";
import { slowTest } from "../../support/slow.ts";

const substrings = (text, length) =>
  [...text].map((_, at) => text.slice(at, at + length)).filter((word) => word.length === length);

function naive(kernel, x, y) {
  const { start = 0, end = Infinity } = kernel;
  switch (kernel.type) {
    case "spectrum": {
      const others = substrings(y.slice(start, end), kernel.length);
      return total(
        substrings(x.slice(start, end), kernel.length).map((word) =>
          others.filter((other) => other === word).length
        ),
      );
    }
    case "weighted-degree":
      return total(
        kernel.weights.map((weight, k) =>
          weight *
          substrings(x, k + 1).filter((word, at) => at >= start && at < end && y.startsWith(word, at)).length
        ),
      );
    case "normalized":
      return naive(kernel.kernel, x, y) /
          Math.sqrt(naive(kernel.kernel, x, x) * naive(kernel.kernel, y, y)) || 0;
    case "sum":
      return total(kernel.kernels.map((part, k) => kernel.weights[k] * naive(part, x, y)));
  }
}

/** Near copies, so that long matches occur, of many lengths, the empty one too. */
function relatives(random, letters, count) {
  const [parent] = randomStrings(random, 1, 70, letters);
  return range(count).reduce((all, i) => [
    ...all,
    [...parent].map((letter) =>
      random.uniform() < 0.04 * (i % 5) ? letters[random.integer(letters.length)] : letter
    ).join("")
      .slice(0, [70, 64, 33, 0, 17, 2, 65][i % 7]),
  ], []);
}

const KERNELS = [
  ...[1, 3, 8, 14, 30].map((length) => G.spectrumKernel(length)),
  G.spectrumKernel(2, { start: -15 }),
  G.normalizedKernel(G.spectrumKernel(2, { start: 3, end: 20 })),
  ...[1, 3, 20, 40].map((degree) => G.weightedDegreeKernel(degree)),
  G.weightedDegreeKernel(3, { weights: [0, 2, 0.5], start: 15, end: 34 }),
  G.sumKernel([G.spectrumKernel(2), G.normalizedKernel(G.weightedDegreeKernel(5))], [0.5, 3]),
];

Deno.test("spectrum and weighted-degree kernels equal naive substring counts, with and without SIMD", () => {
  const random = new G.Random(1);
  for (const letters of ["A", "ACGT", AMINO_ACIDS]) {
    const rows = relatives(random, letters, 10),
      others = [...rows.slice(0, 3).map((row) => row.replace(/(.{9})./, "$1Z") + "AC"), "ZZ"];
    for (const kernel of KERNELS) {
      for (const columns of [rows, others]) {
        const expected = rows.map((x) => columns.map((y) => naive(kernel, x, y)));
        for (const simd of [true, false]) {
          assertClose(
            G.withCompute({ simd }, () => G.gramMatrix(kernel, rows, columns)),
            expected,
            1e-12,
            G.describeKernel(kernel),
          );
        }
      }
    }
  }
});

Deno.test("the default weights add up to 1, and the parts by length and by position add up to the whole", () => {
  const rows = relatives(new G.Random(2), "ACGT", 8),
    whole = G.weightedDegreeKernel(6),
    gram = G.gramMatrix(whole, rows);
  assertClose(whole.weights, [6, 5, 4, 3, 2, 1].map((k) => k / 21), 1e-15);
  assertClose(G.gramMatrix(G.sumKernel(G.weightedDegreeBank(6), whole.weights), rows), gram.data, 1e-12);
  assertClose(
    G.gramMatrix(G.sumKernel(G.weightedDegreeBank(6, { window: 9, end: 70 })), rows),
    gram.data,
    1e-12,
  );
});

Deno.test("the three stores agree with a map under random operations", () => {
  const random = new G.Random(3), letters = Uint8Array.from({ length: 200 }, () => random.integer(3));
  for (const length of [1, 4, 9]) {
    const stores = ["table", "sorted", "trie"].map((name) => openStore(length, { size: 3, bits: 2 }, name)),
      map = new Map();
    for (let step = 0; step < 300; step++) {
      const from = random.integer(180),
        to = from + random.integer(20),
        choice = random.uniform(),
        weight = random.normal();
      const words = substrings(letters.slice(from, to).join(""), length);
      if (choice < 0.03) [map, ...stores].forEach((store) => store.clear());
      else if (choice < 0.5) {
        for (const word of words) map.set(word, (map.get(word) ?? 0) + weight);
        for (const store of stores) store.add(letters, from, to, weight);
      } else {
        for (const store of stores) {
          assertClose(
            store.lookup(letters, from, to),
            total(words.map((word) => map.get(word) ?? 0)),
            1e-10,
          );
        }
      }
    }
  }
  assertThrows(() => openStore(30, { size: 4, bits: 2 }, "sorted"), G.OptionError, "use trie");
});

Deno.test("linadd's products equal those of the Gram matrix", () => {
  const random = new G.Random(4), rows = relatives(random, "ACGT", 12), v = rows.map(() => random.normal());
  for (const kernel of KERNELS) {
    const form = linearForm(kernel, trainingPoints(rows)),
      gram = rows.map((x) => rows.map((y) => naive(kernel, x, y)));
    for (const _ of [1, 2]) {
      assertClose(form.multiply(range(12), Float64Array.from(v), range(12)), times(gram, v), 1e-10);
    }
    assertClose(form.diagonal(), gram.map((row, i) => row[i]), 1e-12);
  }
});

Deno.test("a linadd step adds each row of a chunk once and looks each row up once, whatever the chunk's size", () => {
  const form = linearForm(G.spectrumKernel(3), trainingPoints(randomStrings(new G.Random(5), 500, 20)));
  let operations = 0;
  for (const name of ["add", "lookup"]) {
    const original = form.vector[name];
    form.vector[name] = (...args) => (operations++, original(...args));
  }
  for (const size of [2, 42]) {
    operations = 0;
    form.multiply(range(size), new Float64Array(size).fill(1), range(500));
    assertEquals(operations, size + 500);
  }
});

Deno.test("linadd reaches the optimum of cached rows, for every machine, store and chunk size", () => {
  const { rows, labels } = plantedSites(6, 150), three = labels.map((label, i) => i % 7 === 0 ? 2 : label);
  const fits = [
    (options) => G.fitSvc(rows, labels, options),
    (options) => G.fitSvc(rows, three, { ...options, classWeights: "balanced" }),
    (options) => G.fitNuSvc(rows, labels, { ...options, nu: 0.3 }),
    (options) => G.fitSvr(rows, labels, options),
    (options) => G.fitNuSvr(rows, labels, options),
    (options) => G.fitOneClass(rows, options),
  ];
  const spectrum = G.normalizedKernel(G.spectrumKernel(4)),
    placed = G.normalizedKernel(G.weightedDegreeKernel(6));
  const forms = [[spectrum, {}], [spectrum, { chunkSize: 42 }], [spectrum, { store: "sorted" }], [spectrum, {
    store: "trie",
  }], [placed, {}]];
  fits.forEach((fit, index) => {
    for (const [kernel, options] of index === 0 ? forms : [forms[0], forms[4]]) {
      const [cached, linadd] = [{ solver: "rows" }, { solver: "linadd", ...options }].map((own) =>
        fit({ kernel, tolerance: 1e-6, ...own })
      );
      assert(linadd.report.converged);
      assertClose(linadd.report.objective, cached.report.objective, 1e-6, `${index}`);
      assertClose(linadd.scores(rows), cached.scores(rows).data, 1e-3, `${index}`);
    }
  });
});

slowTest(
  "linadd MKL and its parallel form reach the wrapper's optimum, and weigh the position of a planted motif",
  () => {
    const { rows, labels } = plantedSites(7, 120), options = { kernels: "positions:5", tolerance: 1e-4 };
    using executor = G.workerExecutor(2);
    const [wrapper, linadd, parallel] = [{ strategy: "silp" }, { solver: "linadd" }, {
      solver: "linadd",
      executor,
    }].map((own) => G.fitMklClassifier(rows, labels, { ...options, ...own }));
    assertClose(linadd.report.objective, wrapper.report.objective, 1e-4);
    assertEquals(parallel.scores(rows), linadd.scores(rows));
    for (const model of [wrapper, linadd]) {
      assert(model.report.converged && weightsOf(model)[2] > 0.6, `${weightsOf(model)}`);
    }
    const regress = (own) =>
      G.fitMklRegressor(rows, labels, { ...options, kernels: "lengths:3", ...own }).report.objective;
    assertClose(regress({ solver: "linadd" }), regress({}), 1e-4);
  },
);

Deno.test("BLOSUM62 gives its known scale and frequencies, and a positive semidefinite Laplacian", () => {
  const { scale, frequencies, joint } = substitutions(), laplacian = G.residueKernel();
  assertClose([scale, frequencies[0], laplacian.get(0, 0), laplacian.get(0, 1), total(joint.data)], [
    0.324032,
    0.078375,
    0.055923,
    -0.003833,
    1,
  ], 1e-6);
  assertClose(laplacian.toArray().map(total), Array(20).fill(0), 1e-15);
  assert(G.symmetricEigen(laplacian).values.every((value) => value > -1e-15));
  assertClose(
    G.residueKernel(1e-3).data.map((value, at) => (Number(at % 21 === 0) - value) * 1e3),
    laplacian.data,
    1e-5,
  );
});

Deno.test("motifs are counted as by hand, without windows that have an unknown residue", () => {
  const counts = (
    text,
    pattern,
    region,
  ) => [...motifCounts(G.motifKernel(pattern, region), sequencesOf(trainingPoints([text])), 0)];
  assertEquals(counts("ARARAXN", [0, 2]), [[0, 2], [21, 1], [2, 1]]);
  assertEquals(counts("ARARAXN", [0, 1], { start: 1, end: 4 }), [[20, 1], [1, 1]]);
  assertEquals(counts("AR", [0, 2]), []);
});

Deno.test("the grouped motif kernel equals the double sum over motifs, and is positive semidefinite", () => {
  const random = new G.Random(8),
    rows = [...randomStrings(random, 6, 30, "ALKDX"), ...randomStrings(random, 5, 25, AMINO_ACIDS), "AL", ""];
  const kappa = (a, b) => (a + b) * Math.log(a + b) - a * Math.log(a) - b * Math.log(b);
  for (
    const [pattern, options] of [[[0], {}], [[0, 3, 4], { start: 2, end: 20 }], [[0, 1], { diffusion: 5 }]]
  ) {
    const residues = G.residueKernel(options.diffusion), kernel = G.motifKernel(pattern, options);
    const histograms = rows.map((row) => {
      const motifs = substrings(row.slice(options.start, options.end), pattern.at(-1) + 1)
        .map((window) => pattern.map((offset) => window[offset]).join("")).filter((motif) =>
          !motif.includes("X")
        );
      return [...new Set(motifs)].map((
        motif,
      ) => [motif, motifs.filter((other) => other === motif).length / motifs.length]);
    });
    const alike = (s, t) =>
      total([...s].map((letter, i) => residues.get(AMINO_ACIDS.indexOf(letter), AMINO_ACIDS.indexOf(t[i]))));
    const expected = histograms.map((p) =>
      histograms.map((q) => total(p.flatMap(([s, a]) => q.map(([t, b]) => alike(s, t) * kappa(a, b)))))
    );
    assertClose(G.gramMatrix(kernel, rows), expected, 1e-12);
    assertClose(G.gramMatrix(kernel, rows.slice(0, 4), rows), expected.slice(0, 4), 1e-12);
    assert(G.symmetricEigen(G.gramMatrix(kernel, rows)).values.at(-1) > -1e-12);
  }
  assertAlmostEquals(G.motifBank().length, 75);
});

Deno.test("string models are saved whole, and bad sequences and settings are refused", () => {
  const { rows, labels } = plantedSites(9, 30),
    kernels = [G.spectrumKernel(2, { end: 9 }), G.weightedDegreeKernel(4), G.motifKernel([0, 2])];
  const model = G.fitMklClassifier(rows, labels, { kernels, p: 2 }), queries = ["ACGTNé", "", rows[0]];
  assertEquals(G.deserializeModel(G.serializeModel(model)).scores(queries), model.scores(queries));
  assertThrows(
    () => G.fitSvc([[1], [2]], [0, 1], { kernel: G.spectrumKernel(2) }),
    TypeError,
    "hold no sequences",
  );
  assertThrows(() => G.fitSvc(["AC", "GT"], [0, 1], { kernel: G.gaussianKernel(1) }), TypeError, "sequences");
  assertThrows(() => G.fitSvc(["AC", 5], [0, 1]), TypeError, "row 1");
  assertThrows(() => G.fitSvc(["AC", "A".repeat(2e5)], [0, 1]), RangeError, "limit");
  for (
    const make of [
      () => G.spectrumKernel(0),
      () => G.weightedDegreeKernel(2, { weights: [1, -1] }),
      () => G.motifKernel([1, 0]),
    ]
  ) {
    assertThrows(make, Error, "Cannot");
  }
});
