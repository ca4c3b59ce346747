// The judge of the reproductions, and the page that it writes from the recorded figures.
import { assert, assertEquals, assertStringIncludes, assertThrows } from "@std/assert";
import { claim, each, errorColumns, Figures, recorded } from "../scripts/reproduce/experiment.ts";
import { PAGE_PATH, renderExperiment, renderPage, renderVerdict } from "../scripts/reproduce/page.ts";
import { compare, readResults, tablesOf } from "../scripts/reproduce/records.ts";
import { REPRODUCTIONS } from "../scripts/reproduce/table.ts";
import { findingsOf } from "../scripts/reproduce/verdict.ts";
import { VERSION } from "../src/core/version.ts";

const experiment = {
  name: "sets",
  title: "Sets",
  protocol: "Errors.",
  header: ["Set", ...errorColumns("Method", "Rival")],
  published: { a: [10, 20], b: [5] },
  publishedRuns: 100,
  rivals: ["Rival"],
  claims: [
    claim(
      "paper",
      "it beats its rival",
      (f) => each(f.rows, (row) => f.mean(row, "Rival") - f.mean(row, "Method")),
    ),
  ],
};
const paper = { name: "paper", citation: "", experiments: [experiment] };
/** Eight splits with this mean, and a deviation of 1.07. */
const around = (mean) => [1, -1, 1, -1, 1, -1, 1, -1].map((step) => mean + step);
const tablesWith = (...rows) => ({ sets: recorded(rows) });
const GOOD = tablesWith(["a", around(11), 30], ["b", 5, 6]);

Deno.test("one row that is worse than chance allows makes the verdict a miss, and a rival's row does not", () => {
  assertEquals(renderVerdict(paper, GOOD), "Met, 4 of 4.");
  assertStringIncludes(renderExperiment(experiment, GOOD.sets), "| a | 11.00±1.07 (10) | **30.00** (20) |");
  for (
    const [rows, verdict] of [
      [[["a", around(11.1), 30], ["b", 5, 6]], "in 1 of 4: a, Method, with 11.10 against 10."],
      [[["a", around(11), 30], ["b", 5.01, 6]], "in 1 of 4: b, Method, with 5.01 against 5."],
      [[["a", around(11), 30], ["b", 5, 5]], "in 1 of 4: that it beats its rival, on b by 0."],
      [[["a", [NaN, 1], 30], ["b", 5, 6]], "in 2 of 4"],
    ]
  ) assertStringIncludes(renderVerdict(paper, tablesWith(...rows)), `**Missed** ${verdict}`);
  assertStringIncludes(
    renderVerdict({ ...paper, incomparable: () => "Other data" }, GOOD),
    "Not comparable. Other data.",
  );
  assertStringIncludes(renderVerdict(paper, {}), "Nothing was measured");
});

Deno.test("a finding is lost if it is missed or its row is gone, but not if its experiment was not run", () => {
  const { met, lost } = compare(paper, GOOD, []);
  assertEquals([met.length, lost], [4, []]);
  assertEquals(compare(paper, tablesWith(["a", 12, 30], ["b", 5, 6]), met).lost, ["sets: a / Method"]);
  assertEquals(compare(paper, tablesWith(["a", 10, 30]), met).lost.length, 2);
  assertEquals(compare(paper, {}, met).lost, []);
  assertThrows(() => new Figures(experiment, GOOD.sets).mean("a", "Methd"), Error, "Methd");
});

Deno.test("the page is that of the records, in which every experiment is judged and nothing is lost", () => {
  assertEquals(REPRODUCTIONS.length, 23);
  assertEquals(
    Deno.readTextFileSync(PAGE_PATH),
    renderPage(REPRODUCTIONS, VERSION),
    "run deno task reproduce --page",
  );
  for (const reproduction of REPRODUCTIONS) {
    const results = readResults(reproduction.name), tables = tablesOf(results);
    const { met, lost } = compare(reproduction, tables, results.met),
      findings = findingsOf(reproduction, tables);
    assertEquals([lost, met.filter((name) => !results.met.includes(name))], [[], []]);
    for (const { name, published = {}, claims = [] } of reproduction.experiments) {
      const rows = tables[name]?.map(([row]) => row);
      assert(rows, `${reproduction.name}/${name} has no record`);
      assertEquals(Object.keys(published).filter((row) => !rows.includes(row)), []);
      const isJudged = ({ text }) =>
        findings.some(({ subject }) => subject === text) ||
        results.metQuickly.some((own) => own.includes(text));
      assertEquals(claims.filter((own) => !isJudged(own)), [], name);
    }
  }
});
