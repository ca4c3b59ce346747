// The short form of every paper's experiments.
import { assert, assertEquals } from "@std/assert";
import { dataFolder } from "../../bench/support.ts";
import { renderExperiment } from "../../scripts/reproduce/page.ts";
import { REPRODUCTIONS } from "../../scripts/reproduce/table.ts";

for (const { name, run } of REPRODUCTIONS) {
  Deno.test(`the claims of ${name} hold on public data`, () => {
    for (const experiment of run({ folder: dataFolder(), quick: true })) {
      const claims = Object.entries(experiment.claims);
      assert(claims.length > 0);
      assertEquals(claims.filter(([, holds]) => !holds), [], renderExperiment(experiment));
    }
  });
}
