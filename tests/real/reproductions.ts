// The short form of every paper's experiments. Test files run side by side, so two of them share the list.
import { assert, assertEquals } from "@std/assert";
import { dataFolder } from "../../bench/support.ts";
import { recorded } from "../../scripts/reproduce/experiment.ts";
import { renderExperiment } from "../../scripts/reproduce/page.ts";
import { compare, readResults } from "../../scripts/reproduce/records.ts";
import { REPRODUCTIONS } from "../../scripts/reproduce/table.ts";

export function testReproductions(half) {
  for (const reproduction of REPRODUCTIONS.filter((_, index) => index % 2 === half)) {
    Deno.test(`the short form of ${reproduction.name} loses nothing that it has met`, () => {
      const context = { folder: dataFolder(), quick: true }, { metQuickly } = readResults(reproduction.name);
      const experiments = reproduction.experiments.filter(({ isLong }) => !isLong);
      const tables = Object.fromEntries(experiments.map((own) => [own.name, recorded(own.measure(context))]));
      assert(metQuickly.length > 0);
      assertEquals(
        compare(reproduction, tables, metQuickly).lost,
        [],
        experiments.map((own) => renderExperiment(own, tables[own.name])).join("\n\n"),
      );
    });
  }
}
