// Strands, importance, variants, scans and weights of k-mers, against predictions and enumeration.
import { assert, assertEquals, assertStringIncludes, assertThrows } from "@std/assert";
import * as G from "../../../mod.ts";
import { assertClose, ROOT } from "../../support/common.ts";
import { opposite, PEAK_MOTIF, plantedPeaks, plantedSites, randomStrings } from "../../support/sequences.ts";

const { rows, labels } = plantedPeaks(1, 200, 60), FRESH = plantedPeaks(2, 40, 60);
const AUTO = G.fitAuto(rows, labels, { folds: 0 });
const total = (values) => values.reduce((a, b) => a + b, 0);

Deno.test("auto reads both strands of peaks, and one where the direction is the signal", () => {
  assertEquals(AUTO.selection.bothStrands, true);
  assertClose(G.scoreSequences(AUTO, FRESH.rows.map(opposite)), G.scoreSequences(AUTO, FRESH.rows), 1e-10);
  const directed = plantedPeaks(3, 100, 40, true),
    { selection } = G.fitAuto(directed.rows, directed.labels, { folds: 0 });
  assertEquals(selection.bothStrands, false);
  assert(selection.strandLosses.one < selection.strandLosses.both / 2);
});

Deno.test("with a class too rare for any bank to predict, auto takes the one that ranks it best", () => {
  const random = new G.Random(8), rare = Array.from({ length: 300 }, (_, i) => +(i % 20 === 0));
  const sites = randomStrings(random, 300, 30).map((row, i) =>
    rare[i] ? `${row.slice(0, 10)}AG${row.slice(12)}` : row
  );
  assertEquals(G.fitAuto(sites, rare, { folds: 0 }).selection.bank, "weighted-degree");
});

Deno.test("a score is the log-odds, the decision value or the prediction", () => {
  const chances = AUTO.probabilities(FRESH.rows).column(1), scores = G.scoreSequences(AUTO, FRESH.rows);
  assertClose(scores.map((score) => 1 / (1 + Math.exp(-score))), chances, 1e-6);
  assertClose(G.scoreSequences(AUTO, FRESH.rows, { positive: 0 }), scores.map((score) => -score), 1e-12);
  const plain = G.fitSvc(rows, labels), regressor = G.fitSvr(rows, labels);
  assertClose(G.scoreSequences(plain, FRESH.rows), plain.decisionValues(FRESH.rows).data, 1e-12);
  assertClose(G.scoreSequences(regressor, FRESH.rows), regressor.predict(FRESH.rows), 1e-12);
});

Deno.test("importances add up to the score under every kernel, with unknown letters and many classes", () => {
  const queries = [...FRESH.rows.slice(0, 4), "ACGTNNacguRACGTTGAC", "AC", ""],
    three = labels.map((label, i) => label ? 1 + i % 4 : 0);
  const proteins = randomStrings(new G.Random(4), 40, 30, "ARNDCQEGHILKMFPSTWYV");
  const kernels = [
    G.spectrumKernel(3, { start: 2, end: -3 }),
    G.spectrumKernel(13, { bothStrands: true }),
    G.weightedDegreeKernel(5, { start: 3, end: 40 }),
    G.gappedKmerKernel({ length: 8, halfLife: 9 }),
    G.gappedKmerKernel({ length: 5, bothStrands: false, counts: "gapped", start: 1 }),
  ];
  const cases = [
    ...kernels.map((kernel) => [G.fitSvc(rows, labels, { kernel: G.normalizedKernel(kernel) }), queries]),
    [G.fitSvr(rows, labels, { kernel: G.sumKernel(kernels, kernels.map(() => 0.001)) }), queries],
    [G.fitMethod("svm", rows, three, { kernel: "spectrum", degree: 6, probability: true }), queries],
    [G.fitSvc(proteins, labels.slice(0, 40), { kernel: "spectrum", degree: 2 }), [proteins[0], "MKVBZLAAG"]],
    [AUTO, queries],
  ];
  for (const [model, given] of cases) {
    G.explainSequences(model, given).rows.forEach(({ baseline, value, importance, label }, i) => {
      assertEquals(importance.length, given[i].length);
      assertClose(baseline + total(importance), value, 1e-9);
      assertClose(value, G.scoreSequences(model, [given[i]], { positive: label })[0], 1e-12);
    });
  }
});

Deno.test("a pair of words gives its weight to the bases that match", () => {
  const kernel = G.gappedKmerKernel({ length: 6, informative: 3, bothStrands: false }), [query] = FRESH.rows;
  const model = G.fitSvc(rows.slice(0, 6), labels.slice(0, 6), { kernel }),
    { basisRows, coefficients } = model.expansion;
  const expected = Array(60).fill(0), { indices, values } = coefficients.row(0);
  values.forEach((coefficient, s) => {
    for (let i = 0; i < 55; i++) {
      for (let j = 0; j < 55; j++) {
        const same = [0, 1, 2, 3, 4, 5].filter((at) => query[i + at] === rows[basisRows[indices[s]]][j + at]);
        for (const at of same) {
          expected[i + at] += coefficient * (kernel.weights[6 - same.length] ?? 0) / same.length;
        }
      }
    }
  });
  assertClose(G.explainSequences(model, [query]).rows[0].importance, expected, 1e-10);
});

Deno.test("a planted motif has the most important bases, the top k-mers and the worst substitutions", () => {
  const positives = [...FRESH.rows.keys()].filter((i) => i % 2),
    isInside = (at, i) => at >= FRESH.starts[i] && at < FRESH.starts[i] + 10;
  const { rows: explained, kmers } = G.explainSequences(AUTO, FRESH.rows);
  for (const i of positives) {
    assert(isInside(explained[i].importance.indexOf(Math.max(...explained[i].importance)), i));
  }
  assert(`${PEAK_MOTIF} ${opposite(PEAK_MOTIF)}`.includes(kmers[0].kmer));
  const changes = positives.flatMap((i) =>
    G.scoreSubstitutions(AUTO, FRESH.rows[i]).map(({ position, change }) => [isInside(position, i), -change])
  );
  assert(G.auroc(changes.map(([truth]) => truth), changes.map(([, loss]) => loss)) >= 0.95);
});

Deno.test("a variant's change is the difference of two predictions", () => {
  const model = G.fitSvc(rows, labels, { kernel: "gapped-kmer", degree: 8, halfLife: 15 }),
    sequence = `N${FRESH.rows[1]}`;
  const scoreOf = (text) => model.decisionValues([text]).data[0],
    all = G.scoreSubstitutions(model, sequence.toLowerCase());
  assertEquals(all.length, 4 + 3 * 60);
  for (const { position, from, to, change } of all) {
    assertEquals(from, sequence[position]);
    assertClose(
      change,
      scoreOf(sequence.slice(0, position) + to + sequence.slice(position + 1)) - scoreOf(sequence),
      1e-12,
    );
  }
  const shorter = sequence.slice(0, 20) + sequence.slice(24);
  assertClose(
    G.scoreVariants(model, [sequence], [shorter])[0].change,
    scoreOf(shorter) - scoreOf(sequence),
    1e-12,
  );
  assertThrows(() => G.scoreVariants(model, [sequence], []), RangeError, "1 references and 0 alternatives");
  assertThrows(() => G.scoreSubstitutions(model, "A".repeat(5001)), RangeError, "limit is 5000");
});

Deno.test("a scan gives each window's score, however the sequence is cut into pieces", () => {
  const random = new G.Random(5), long = FRESH.rows.slice(0, 3).join("N".repeat(45));
  for (let trial = 0; trial < 20; trial++) {
    const window = 1 + random.integer(50),
      step = 1 + random.integer(60),
      pieces = long.match(new RegExp(`.{1,${1 + random.integer(70)}}`, "g"));
    const starts = [...long].map((_, at) => at).filter((at) =>
      at % step === 0 && at + window <= long.length && /[^N]/.test(long.slice(at, at + window))
    );
    const width = Math.min(window, step),
      scores = G.scoreSequences(AUTO, starts.map((at) => long.slice(at, at + window)));
    assertEquals(
      [...G.scanSequence(AUTO, pieces, { window, step })],
      starts.map((at, i) => ({
        start: at + (window - width >> 1),
        end: at + (window - width >> 1) + width,
        score: scores[i],
      })),
    );
  }
  assertEquals([...G.scanSequence(AUTO, "ACGTTGCA")].map(({ start, end }) => [start, end]), [[0, 8]]);
});

Deno.test("deltaSVM's sum over the weights of k-mers is the change in a plain kernel's score", () => {
  const kernel = G.sumKernel(
    [G.gappedKmerKernel({ length: 6 }), G.spectrumKernel(3, { bothStrands: true })],
    [0.01, 0.001],
  );
  const model = G.fitSvc(rows, labels, { kernel }),
    weights = new Map(G.kmerWeights(model)),
    [reference] = FRESH.rows;
  assertEquals(weights.size, (4 ** 6 + 4 ** 3) / 2);
  const sumOf = (text) =>
    total(
      Array.from({ length: 55 }, (_, at) => text.slice(at, at + 6)).map((word) =>
        weights.get(word) ?? weights.get(opposite(word))
      ),
    );
  const alternative = reference.slice(0, 30) + opposite(reference[30]) + reference.slice(31);
  assertClose(
    sumOf(alternative) - sumOf(reference),
    G.scoreVariants(model, [reference], [alternative])[0].change,
    1e-10,
  );
  assertThrows(() => [...G.kmerWeights(G.fitSvc(rows, labels))], G.OptionError, "gapped-kmer");
});

Deno.test("reports have logos, and for aligned sites the weight of each position", async () => {
  assertStringIncludes(await G.renderModelReport(AUTO, FRESH.rows, FRESH.labels), "Motif 1, for 1");
  const sites = plantedSites(1, 60);
  assertStringIncludes(
    await G.renderModelReport(G.fitSvc(sites.rows, sites.labels)),
    "Weight of each position",
  );
});

Deno.test("a saved model of gapped k-mers and both strands scores as it did", () => {
  const { sequences, scores } = JSON.parse(Deno.readTextFileSync(`${ROOT}/tests/fixtures/v8/peaks.json`));
  assertClose(
    G.scoreSequences(G.loadModel(`${ROOT}/tests/fixtures/v8/peaks.model`), sequences),
    scores,
    1e-9,
  );
});

Deno.test("a record, a lone string or an unknown option is refused at the call", () => {
  const [one] = FRESH.rows, records = G.parseFasta(`>a\n${one}`);
  for (
    const use of [
      G.scoreSequences,
      G.explainSequences,
      (model, own, options) => G.scoreVariants(model, [one], own, options),
    ]
  ) {
    assertThrows(() => use(AUTO, one), TypeError, "expected an array");
    assertThrows(() => use(AUTO, records), TypeError, "pass the record's sequence");
    assertThrows(() => use(AUTO, [one], { positve: 0 }), G.OptionError, 'did you mean "positive"');
  }
  for (const use of [G.scanSequence, G.scoreSubstitutions]) {
    assertThrows(() => use(AUTO, records[0]), TypeError, "pass the record's sequence");
    assertThrows(() => use(AUTO, one, { windowSize: 9 }), G.OptionError, "no such option");
  }
  assertThrows(() => [...G.scanSequence(AUTO, records)], TypeError, "pass the record's sequence");
  assertThrows(() => G.kmerWeights(AUTO, { length: 4 }), G.OptionError, "no such option");
});
