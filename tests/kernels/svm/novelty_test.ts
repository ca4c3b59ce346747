// The threshold of one-class machines, on rows that tie at it.
import { assert, assertEquals } from "@std/assert";
import * as G from "../../../mod.ts";
import { inner, randomRows, total } from "../../support/common.ts";

const flagged = (model, rows) => model.predict(rows).map((verdict) => Number(verdict < 0));

Deno.test("no row is flagged if each has more copies than nu allows, but a new one is", () => {
  const rows = Array.from({ length: 200 }, (_, i) => [i % 2, i % 3]);
  for (const fit of [G.fitOneClass, G.fitOneClassMkl]) {
    for (const options of [{ nu: 0.02 }, { nu: 0.1 }, { nu: 0.02, tolerance: 1e-9 }]) {
      const model = fit(rows, options);
      assertEquals([total(flagged(model, rows)), model.predict([[6, 7]])], [0, [-1]]);
    }
  }
  assertEquals(G.fitOneClass([[1], [1], [1]], { nu: 0.5, gamma: 1 }).predict([[1], [2]]), [1, -1]);
});

Deno.test("the flagged training rows weigh at most the share nu, however the solver ends", () => {
  const random = new G.Random(1);
  const variants = [{}, { tolerance: 0.1 }, { tolerance: 1e-10 }, { maxIterations: 3 }];
  for (let trial = 0; trial < 96; trial++) {
    const levels = [2, 4, 1000][trial % 3], nu = [0.01, 0.05, 0.3, 0.9][random.integer(4)];
    const rows = randomRows(random, 60, 2, () => 1 + random.integer(levels) / levels);
    const sampleWeights = rows.map(() => trial % 5 ? 1 : 1 + random.integer(4));
    const options = { nu, sampleWeights, ...variants[trial % 4] };
    const model = trial < 16
      ? G.fitOneClassMkl(rows, { ...options, tolerance: Math.max(1e-4, options.tolerance ?? 0) })
      : G.fitOneClass(rows, { ...options, kernel: ["gaussian", "linear", "polynomial"][random.integer(3)] });
    const weight = inner(sampleWeights, flagged(model, rows));
    assert(weight <= nu * total(sampleWeights) + 1e-9, `trial ${trial}: ${weight} at nu ${nu}`);
  }
});

Deno.test("without ties nearly the share nu is still flagged", () => {
  const rows = randomRows(new G.Random(2), 400, 2);
  for (const nu of [0.1, 0.5]) {
    const share = total(flagged(G.fitOneClass(rows, { nu, gamma: 0.2 }), rows)) / rows.length;
    assert(share <= nu && share > nu - 0.02, `${share}`);
  }
});
