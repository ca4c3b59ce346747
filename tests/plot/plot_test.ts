import { assert, assertAlmostEquals, assertEquals, assertStringIncludes, assertThrows } from "@std/assert";
import * as G from "../../mod.ts";
import { runCli } from "../../src/cli/mod.ts";
import { History } from "../../src/core/report.ts";
import { succeed, WINE, write } from "../support/cli.ts";
import { blobs, ROOT, total, wave, withFolder } from "../support/common.ts";

const titlesOf = (plots) => plots.map(({ title }) => title.text);

Deno.test("the curves enclose the areas that are reported, and the matrix holds the counts", () => {
  const random = new G.Random(0), truth = Array.from({ length: 200 }, () => random.uniform() < 0.4);
  const scores = truth.map((own) => Math.round(4 * (random.normal() + own)));
  const area = ({ data: { values } }, heightOf) =>
    total(values.slice(1).map((to, i) => (to.x - values[i].x) * heightOf(values[i], to)));
  assertAlmostEquals(
    area(G.plotRoc(truth, scores), (from, to) => (from.y + to.y) / 2),
    G.auroc(truth, scores),
    1e-12,
  );
  assertAlmostEquals(
    area(G.plotPrecisionRecall(truth, scores), (_, to) => to.y),
    G.auprc(truth, scores),
    1e-12,
  );
  assertEquals(
    G.plotConfusion(["a", "a", "b"], ["a", "b", "b"]).data.values.map(({ truth, predicted, count }) =>
      truth + predicted + count
    ),
    ["aa1", "ab1", "ba0", "bb1"],
  );
  assertEquals(G.plotResiduals([3], [1]).layer[0].data.values, [{ predicted: 1, residual: 2 }]);
});

Deno.test("a history is thinned evenly, and ends where the report does", () => {
  const history = new History();
  for (let iteration = 1; iteration <= 1000; iteration++) history.add(iteration, 0);
  assertEquals(history.joinedTo({}).history.map(({ iteration }) => iteration), [
    ...Array.from({ length: 63 }, (_, k) => 16 * k + 1),
    1000,
  ]);
  const { rows, labels } = blobs(0, 60), { report } = G.fitMklClassifier(rows, labels);
  assertEquals(report.history.at(-1), {
    iteration: report.iterations,
    objective: report.objective,
    gap: report.gap,
  });
  assertThrows(() => G.plotConvergence(G.fitSvc(rows, labels).report), RangeError, "no history");
});

Deno.test("each kind of model gets the pictures that apply, and all can be drawn", async () => {
  const { rows, labels } = blobs(0, 60), { rows: inputs, targets } = wave(0, 40), random = new G.Random(1);
  const sequences = labels.map((label) =>
    Array.from({ length: 20 }, (_, i) => "ACGT"[i >> 2 === 2 ? label : random.integer(4)]).join("")
  );
  const sentence = [{ form: "dogs", head: 2, relation: "nsubj" }, {
    form: "bark",
    head: 0,
    relation: "root",
  }];
  const trees = G.readTrees(`${ROOT}/examples/data/toy.trees`);
  const outcomes = [
    "Confusion matrix",
    "ROC curve",
    "Precision and recall",
    "The rows under the model's kernel",
  ];
  const cases = [
    [G.plot(G.fitMklClassifier(rows, labels), rows, labels), ["Kernel weights", "Convergence", ...outcomes]],
    [G.plot(G.fitSvr(inputs, targets), inputs, targets), ["Residuals", outcomes[3]]],
    [G.plot(G.fitLda(rows, labels), rows, labels), ["Embedding"]],
    [G.plot(G.fitSvc(rows, labels)), []],
    [G.plot(G.fitTagger([["a", "b"]], [["A", "B"]]), [["a"]], [["A"]]), [
      "Template weights",
      "Convergence",
      outcomes[0],
    ]],
    [G.plot(G.fitParser([sentence]), [sentence]), ["Template weights", "Convergence", "Sentence 1"]],
    [G.plot(G.fitGrammar(trees, { cycles: 0 }), [G.treeWords(trees[0])]), [
      "Sentence 1",
    ]],
  ];
  for (const [plots, titles] of cases) assertEquals(titlesOf(plots), titles);
  const [positions] = G.plot(
    G.fitMklClassifier(sequences, labels, { kernels: G.weightedDegreeBank(2, { window: 4, end: 20 }) }),
  );
  assertEquals(positions.data.values.toSorted((a, b) => b.weight - a.weight)[0].start, 8);
  const plots = [positions, ...cases.flatMap(([own]) => own)], page = await G.renderReport(plots);
  assertEquals(page.match(/<svg/g).length, plots.length);
  assert(!/NaN|undefined/.test(page));
  assertEquals(
    positions[Symbol.for("Jupyter.display")]()["application/vnd.vegalite.v5+json"],
    JSON.parse(JSON.stringify(positions)),
  );
});

Deno.test("the report command keeps labels as text, and names its mistakes", () =>
  withFolder(async (folder) => {
    const names = ["<script>x</script>", "=1+1", "toString"], { rows, labels } = blobs(0, 60, 3);
    const data = write(folder, "data.csv", [
      ["a", "b", "c", "label"],
      ...rows.map((row, i) => [...row, names[labels[i]]]),
    ]);
    const [model, page] = [`${folder}/model`, `${folder}/page.html`];
    const run = async (...args) => {
      let text = "";
      return [
        await runCli(["report", ...args], { out: (own) => text += own, err: (own) => text += own }),
        text,
      ];
    };
    succeed("train", data, "-o", model, "--folds", "0", "--group", "<b>=a,b");
    const [status, printed] = await run(model, data, "-o", page), html = Deno.readTextFileSync(page);
    assertEquals(status, 0, printed);
    for (const text of ["Group weights", ">&lt;script&gt;x&lt;/script&gt;<", ">=1+1<", ">toString"]) {
      assertStringIncludes(html, text);
    }
    assert(!/<(script|b>)/.test(html));
    assertStringIncludes(succeed("predict", model, data, "--scores"), "\n'=1+1,");
    assertStringIncludes(succeed("predict", model, data), "\n=1+1\n");
    assertEquals((await run(model, data))[0], 2);
    assertEquals((await run(model, WINE, "-o", page))[0], 1);
    const bare = write(folder, "bare.csv", rows);
    assert(!(await run(model, bare, "-o", page))[1].includes("Confusion"));
  }));
