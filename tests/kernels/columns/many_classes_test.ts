import { assert, assertThrows } from "@std/assert";
import * as G from "../../../mod.ts";
import { range } from "../../../src/core/arrays.ts";
import { classMeanScores } from "../../../src/kernels/columns/linear_scores.ts";
import { assertClose, inner, randomRows, total } from "../../support/common.ts";

/** Rows around a centre per class. */
function clouds(classes, count) {
  const random = new G.Random(1),
    centres = randomRows(random, classes, 6),
    labels = Array.from(range(count), (i) => i % classes);
  return { labels, rows: labels.map((label) => centres[label].map((x) => 3 + x + 0.5 * random.normal())) };
}

Deno.test("the held-out scores of class means are those of the means without the row", () => {
  const { rows, labels } = clouds(40, 4000), points = G.Matrix.from(rows), features = [...range(6)];
  const scoresWith = (weights) =>
    classMeanScores(points, features, Int32Array.from(labels), 40, weights, Int32Array.of(7));
  const weights = new Float64Array(4000).fill(1),
    whole = scoresWith(weights),
    without = scoresWith(weights.with(7, 0));
  const at = ({ directions, offsets }) =>
    offsets.map((offset, k) => offset + inner(directions.row(k), rows[7]));
  const held = whole.heldOut.map(([own]) => own);
  // The shared variances still count the row, which moves them by one part in thousands.
  assertClose(held, at(without), 2e-2, "held out");
  assert(Math.abs(held[7] - at(without)[7]) < Math.abs(held[7] - at(whole)[7]) / 2);
});

Deno.test("with few rows to each of many classes, auto is as accurate as the nearest class mean", () => {
  const { rows, labels } = clouds(60, 3240),
    [known, fresh] = [rows.slice(0, 240), rows.slice(240)],
    truth = labels.slice(240);
  const means = Array.from(
    range(60),
    (k) => known[0].map((_, j) => total(known.filter((_, i) => i % 60 === k).map((row) => row[j])) / 4),
  );
  const nearest = fresh.map((row) => {
    const distances = means.map((mean) => total(mean.map((x, j) => (x - row[j]) ** 2)));
    return distances.indexOf(Math.min(...distances));
  });
  const model = G.fitAuto(known, labels.slice(0, 240), { folds: 0 }),
    predicted = G.deserializeModel(G.serializeModel(model)).predict(fresh);
  // The standard error of the difference on these rows.
  const error = Math.sqrt(predicted.filter((label, i) => label !== nearest[i]).length) / truth.length;
  assert(G.accuracy(truth, predicted) > G.accuracy(truth, nearest) - 2 * error);
});

Deno.test("too many classes are refused before any work", () => {
  const labels = [...range(2002)].map((i) => `c${i % 1001}`);
  assertThrows(() => G.fitAuto(labels.map((_, i) => [i]), labels), RangeError, "the limit is 1000");
});
