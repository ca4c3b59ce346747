import { assert, assertEquals, assertMatch, assertThrows } from "@std/assert";
import * as G from "../../../mod.ts";
import { gramkit, write } from "../../support/cli.ts";
import { blobs, randomRows, wave, withFolder } from "../../support/common.ts";

Deno.test("a model is shrunk to its limit, and predicts nearly as before", () => {
  const { rows, targets: waves } = wave(1, 700), fresh = wave(2, 400).rows, skewed = waves.map(Math.exp);
  const rippled = rows.map(([x, y]) => x + Math.sin(5 * x) * Math.cos(4 * y));
  for (
    const [targets, options, maxSize] of [[skewed, {}, 22_000], [
      rippled,
      { cacheBytes: 2 * 100 ** 2 },
      27_000,
    ]]
  ) {
    const [whole, small] = [{}, { maxSize }].map((more) =>
      G.fitMethod("per-column", rows, targets, { ...options, ...more })
    );
    const bytes = G.serializeModel(small), kept = small.model.expansion.storedRows;
    assert(
      bytes.length <= maxSize && maxSize < G.serializeModel(whole).length,
      `${bytes.length} of ${G.serializeModel(whole).length}`,
    );
    const likeness = G.r2(whole.predict(fresh), G.deserializeModel(bytes).predict(fresh));
    assert(likeness > 0.98, `${likeness} with ${kept} rows`);
  }
});

Deno.test("--max-size bounds the file, states the loss, and refuses what it cannot do", () =>
  withFolder((folder) => {
    const { rows, labels } = blobs(3, 250, 3, 3), model = `${folder}/small.model`;
    const data = write(
      folder,
      "blobs.csv",
      [["a", "b", "c", "kind"], ...rows.map((row, i) => [...row, `k${labels[i]}`])],
    );
    const train = (size) => gramkit("train", data, "-o", model, "--folds", "2", "--max-size", size);
    assertMatch(train("30kB").err, /the size limit takes accuracy from 0\.\d+ to 0\.\d+/);
    assert(Deno.statSync(model).size <= 30_000);
    assertMatch(train("1KiB").err, /Cannot fit the model in 1024 bytes: .* needs \d+; raise --max-size/);
    assertMatch(train("small").err, /expected a size such as/);
    assertThrows(
      () => G.fitAuto(rows, labels, { maxSize: 1e6, learner: "banks" }),
      G.OptionError,
      "only the per-column learner",
    );
  }));

Deno.test("under a time limit a long table is sampled, and keeps every class", () => {
  const rows = randomRows(new G.Random(4), 9000, 2),
    labels = rows.map(([x], i) => i === 77 ? "rare" : x > 0 ? "high" : "low");
  const model = G.fitAuto(rows, labels, { timeLimit: 1e-3, folds: 0 });
  assertMatch(model.notes[0], /only 500[01] of the 9000 rows/);
  assertEquals(model.classes, ["high", "low", "rare"]);
});
