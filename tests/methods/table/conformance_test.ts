// One battery of checks, run over every task of every row of the method table.
import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import * as G from "../../../mod.ts";
import { explainRows } from "../../../src/methods/explain/explain.ts";
import { assertClose, blobs } from "../../support/common.ts";
import { assertSameOnThreads } from "../../support/threads.ts";

const { rows, labels: codes } = blobs(1, 48, 3, 3, 3), queries = blobs(2, 21, 3, 3, 3).rows;
const LABELS = {
  classify: codes.map((code) => ["x", "y", "z"][code]),
  regress: rows.map(([a, b]) => a - b / 2),
  novelty: [],
  embed: [],
};

/** A line through the origin cannot tell a class from its opposite, so these get classes that lie in one orthant. */
const THROUGH_ORIGIN = ["clafic", "alsm"];
const onAxes = (data) => data.map((row, i) => row.map((value, j) => value / 3 + (j === i % 3 ? 6 : 0)));

for (const { name, task: tasks } of G.listMethods().filter(({ task }) => task.split("|")[0] in LABELS)) {
  for (const task of tasks.split("|")) {
    const labels = LABELS[task], isLabelled = labels.length > 0;
    const outputsOf = (model, data) =>
      task === "embed" ? model.transform(data).toArray() : model.predict(data);
    const fit = (data = rows, y = labels, options = {}) => G.fitMethod(name, data, y, { task, ...options });
    const isFinite = (model, data) => model.scores(data).data.every(Number.isFinite);

    Deno.test(`${name} (${task}) keeps the contract`, async (t) => {
      const model = fit(), expected = model.scores(queries);

      await t.step("learns, and reports how well", () => {
        const easy = THROUGH_ORIGIN.includes(name) ? onAxes(rows) : rows;
        const learner = task === "embed"
          ? G.fitNearestCentre(model.transform(rows), LABELS.classify)
          : fit(easy);
        const truth = { novelty: rows.map(() => 1), embed: LABELS.classify }[task] ?? labels;
        const { accuracy, r2, outliers } = G.evaluate(
          learner,
          task === "embed" ? model.transform(rows) : easy,
          truth,
        );
        assert(task === "novelty" ? Math.abs(outliers - 0.5) < 0.1 : (accuracy ?? r2) > 0.85);
        const { objective, gap, iterations, converged, warnings } = model.report;
        assert(
          Number.isFinite(objective) && gap >= 0 && (name.includes("bayesian") ? gap === 1 : gap < 0.01) &&
            iterations > 0 && converged &&
            warnings.length === Number(model.model.sampler?.floored > model.model.sampler?.draws / 2),
        );
        assertEquals([model.method, model.task], [name, task]);
      });

      await t.step("explains itself", () => {
        if (task === "embed") return assertThrows(() => G.explain(model, queries), RangeError, "embedding");
        const [{ baseline, value, contributions }] = explainRows(model, queries.slice(0, 1)).rows;
        assertClose(baseline + contributions.x1 + contributions.x2 + contributions.x3, value, 1e-9);
      });

      await t.step("empty data", () => {
        assertThrows(() => fit([], []), RangeError, "no rows");
        assertThrows(() => fit(rows.map(() => [])), RangeError, "no feature columns");
        assertEquals(outputsOf(model, []), []);
      });

      await t.step("one row, and one class or target", () => {
        for (const data of [rows.slice(0, 1), rows]) {
          const same = () => fit(data, data.map(() => labels[0]));
          if (task === "classify") assertThrows(same, RangeError, "at least two classes");
          else if (task === "regress") {
            assertClose(
              same().predict(queries),
              queries.map(() => labels[0]),
              1e-9,
            );
          } else assert(isFinite(same(), queries));
        }
      });

      await t.step("two rows, and one column", () => {
        assert(isFinite(fit(rows.slice(0, 2), labels.slice(0, 2)), queries));
        assert(isFinite(fit(rows.map(([x]) => [x])), [[0.5]]));
      });

      await t.step("a constant column changes nothing, and only constant columns still work", () => {
        const settled = THROUGH_ORIGIN.includes(name) ? { standardize: true, components: 1 } : {};
        assertClose(
          fit(rows.map((row) => [...row, 7]), labels, settled).scores(queries.map((row) => [...row, 8])),
          fit(rows, labels, settled).scores(queries),
          1e-6,
        );
        const blind = fit(rows.map(() => [7, 7]), labels, settled);
        assert(isFinite(blind, [[7, 7], [1, 2]]) && blind.notes.some((note) => note.includes("constant")));
      });

      await t.step("NaN is a missing value, and infinity is an error", () => {
        assert(isFinite(fit(rows.with(3, [NaN, 0, null])), [[NaN, NaN, 1]]));
        for (const form of [(data) => data, G.Matrix.from]) {
          assertThrows(
            () => fit(form(rows.with(3, [0, Infinity, 0]))),
            Error,
            'row 3, column "x2" is Infinity',
          );
          assertThrows(
            () => outputsOf(model, form([[0, 0, -Infinity]])),
            Error,
            'row 0, column "x3" is -Infinity',
          );
        }
        assertThrows(
          () => fit(G.SparseMatrix.from(rows.with(3, [0, NaN, 0]))),
          RangeError,
          "row 3, column 1 is NaN",
        );
        if (isLabelled) assertThrows(() => fit(rows, labels.with(5, NaN)), TypeError, "row 5 is NaN");
      });

      await t.step("wrong width and wrong length", () => {
        assertThrows(() => outputsOf(model, [[1, 2]]), TypeError, "2 columns, expected 3");
        const width = model.features(queries).columns;
        assertThrows(
          () => outputsOf(model.model, [Array(width + 1).fill(1)]),
          TypeError,
          `${width + 1} columns, expected ${width}`,
        );
        if (isLabelled) assertThrows(() => fit(rows, labels.slice(1)), TypeError, "47 for 48 rows");
      });

      await t.step(
        "a repeat fit is identical on one thread and on two, and leaves its input alone",
        async () => {
          const matrix = G.Matrix.from(rows);
          const again = G.withCompute({ threads: 1 }, () => fit(matrix, Object.freeze([...labels])));
          assertEquals(matrix.toArray(), rows);
          matrix.data.fill(0);
          assertEquals(again.scores(queries), expected);
          await assertSameOnThreads(
            () => fit(rows, labels, { folds: isLabelled ? 0 : undefined }).scores(queries),
            expected,
          );
        },
      );

      await t.step("one row against a batch", () => {
        assertEquals(queries.map((row) => model.scores([row]).toArray()[0]), expected.toArray());
      });

      await t.step("save and load, from dense and from sparse rows", () => {
        for (const original of [model, fit(G.SparseMatrix.from(rows), labels, { standardize: true })]) {
          const bytes = G.serializeModel(original), loaded = G.deserializeModel(bytes);
          assertEquals([loaded.scores(queries), outputsOf(loaded, queries)], [
            original.scores(queries),
            outputsOf(original, queries),
          ]);
          assertEquals([loaded.report, loaded.kernelWeights, loaded.validation], [
            original.report,
            original.kernelWeights,
            original.validation,
          ]);
          assertEquals(G.serializeModel(loaded), bytes);
        }
      });

      await t.step("an unknown option is refused, and a stop gives a model", () => {
        assertThrows(
          () => fit(rows, labels, { standardise: 1 }),
          G.OptionError,
          'did you mean "standardize"',
        );
        assert(isFinite(fit(rows, labels, { onProgress: () => "stop" }), queries));
      });
    });
  }
}

Deno.test("the check on threads fails if the pool loses work, or if no worker takes part", async () => {
  const work = () => G.fitMethod("svm", rows, LABELS.classify, { maxIterations: 500 }).scores(queries),
    expected = work();
  await assertSameOnThreads(work, expected);
  await assertRejects(() => assertSameOnThreads(work, expected, 1), Error, "another result");
  await assertRejects(() => assertSameOnThreads(() => expected, expected), Error, "no worker");
});

Deno.test("a job that is too large is refused before any work, naming a method that fits", () => {
  const count = 100_000, rows = new G.Matrix(count, 1, new Float64Array(count).map((_, i) => i));
  const labels = Array.from(rows.data, (i) => i % 2);
  for (
    const method of ["ktda", "gwpc", "consistency", "elm", "eskl", "gaussian-mixture", "kernel-pca", "gda"]
  ) {
    assertThrows(() => G.fitMethod(method, rows, labels), RangeError, "; use ");
  }
});
