// Stopped fits. Work is counted in progress reports and in rows kept, and never timed.
import { assert, assertEquals, assertStringIncludes, assertThrows } from "@std/assert";
import * as G from "../../../mod.ts";

/** Classes round the corners of a triangle, sorted by class. */
function corners(sizes, spread = 0.1) {
  const random = new G.Random(1);
  const labels = sizes.flatMap((size, label) => Array(size).fill(label));
  return { labels, rows: labels.map((label) => CORNERS[label].map((x) => x + spread * random.normal())) };
}

/** Options that stop at the first report, and the stages that were reported. */
function stopAtOnce() {
  const stages = [];
  const onProgress = (progress) => {
    stages.push(progress.stage);
    return "stop";
  };
  return { stages, options: { onProgress } };
}

function assertStopped({ report }, warning = "stopped early") {
  assert(!report.converged);
  assertStringIncludes(report.warnings[0], warning);
}

const CORNERS = [[0, 0], [2, 0], [0, 2]];
// A sample of a tenth would most likely miss the last class.
const large = corners([10_000, 10_000, 3]);

for (const method of ["kdda", "kernel-qda", "nearest-centre", "kernel-clafic", "kernel-pca"]) {
  Deno.test(`a stopped ${method} abandons its pass over the kernel, and fits a sample`, () => {
    const { stages, options } = stopAtOnce();
    const settings = { ...options, kernel: "gaussian", task: "classify", standardize: false };
    const few = method.endsWith("pca") || method.endsWith("clafic") ? { components: 3 } : {};
    const { model } = G.fitMethod(method, large.rows, large.labels, { ...settings, ...few });
    const { basis, basisRows, trainingRows } = model.expansion;
    assertStopped(model, "of the 20003 rows");
    assert(basis.rows < 2500 && stages.length < 10, `${basis.rows} rows after ${stages.length} reports`);
    assertEquals(trainingRows, large.rows.length);
    assertEquals(basis.toArray(), Array.from(basisRows, (row) => large.rows[row]));
    assertEquals(model.predict(CORNERS).slice(0, 2), [0, 1]);
    if (method !== "kernel-pca") assertEquals(model.predict(CORNERS)[2], 2);
  });
}

Deno.test("a classifier that is stopped while it embeds its rows keeps a sample of every class", () => {
  const small = corners([400, 400, 400]);
  const embedding = G.fitKdda(small.rows, small.labels);
  for (const [fit, own] of [[G.fitKnn, { neighbours: 1 }], [G.fitNearestCentre, {}]]) {
    const { stages, options } = stopAtOnce();
    const model = fit(large.rows, large.labels, { embedding, ...own, ...options });
    assertStopped(model, "a sample of 3");
    assertEquals([stages.length, model.predict(CORNERS)], [1, [0, 1, 2]]);
  }
});

Deno.test("an error from onProgress is not taken for a stop", () => {
  const onProgress = () => {
    throw new SyntaxError("The caller's own");
  };
  assertThrows(() => G.fitKdda(large.rows, large.labels, { onProgress }), SyntaxError);
});

Deno.test("stopped pooling does not search on for a neighbourhood of two classes", () => {
  const { rows, labels } = corners([10_000, 10_000]);
  const { stages, options } = stopAtOnce();
  const settings = { kernel: "linear", adaptations: 0, ...options };
  assertThrows(() => G.fitPooledSubspace(rows, labels, settings), RangeError, "the work was stopped");
  assert(stages.length < 100);
});

Deno.test("stopped GDA goes on in a part of the feature space", () => {
  const { rows, labels } = corners([200, 200, 200], 0.4);
  const embedding = G.fitGda(rows, labels, { kernel: "laplacian", ...stopAtOnce().options });
  assertStopped(embedding);
  assertEquals(G.fitNearestCentre(rows, labels, { embedding }).predict(CORNERS), [0, 1, 2]);
});

Deno.test("ALSM that is stopped within a round returns the round before", () => {
  const { rows, labels } = corners([30, 30, 30], 1);
  let reports = 0;
  const stopped = G.fitAlsm(rows, labels, { onProgress: () => ++reports === 5 ? "stop" : undefined });
  assertStopped(stopped);
  assertEquals(stopped.scores(rows), G.fitAlsm(rows, labels, { rounds: 1 }).scores(rows));
});

Deno.test("a method that is one large factorization says that it was stopped", () => {
  const { rows, labels } = corners([1001, 1000]);
  for (const fit of [G.fitGwpc, G.fitKtda, G.fitConsistency]) {
    assertThrows(
      () => fit(rows, labels, { gamma: 1, ...stopAtOnce().options }),
      RangeError,
      "the work was stopped",
    );
  }
});
