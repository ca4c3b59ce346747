import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import * as G from "../../mod.ts";
import { runCli } from "../../src/cli/mod.ts";
import { gramkit, succeed, write } from "../support/cli.ts";
import { assertClose, total, withFolder } from "../support/common.ts";
import { orders } from "../support/orders.ts";

const linesOf = (text) => text.trimEnd().split("\n");
const HEADER = ["key", "=amount", "age", "<b>member</b>", "junk", "y"];

function tableOf(seed, count, labelOf) {
  const { rows, signal } = orders(seed, count);
  return [
    HEADER,
    ...rows.map((
      { amount, age, member },
      i,
    ) => [`00${i}`, amount.toFixed(2), age, member, i === 70 ? "12x" : i / 7, labelOf(signal[i])]),
  ];
}

function trained(folder, labelOf, ...flags) {
  const model = `${folder}/m`;
  succeed(
    "train",
    write(folder, "old.csv", tableOf(1, 120, labelOf)),
    "-o",
    model,
    "--id",
    "key",
    "--drop",
    "5",
    "--folds",
    "2",
    ...flags,
  );
  return [model, write(folder, "new.csv", tableOf(2, 20, labelOf))];
}

function refuses(status, text, ...args) {
  const result = gramkit(...args);
  assertEquals([result.status, result.out], [status, ""]);
  assertStringIncludes(result.err, text);
}

Deno.test("explain and predict --interval print a regression's reasons and bounds beside each id", () =>
  withFolder((folder) => {
    const [model, data] = trained(folder, (value) => value.toFixed(3));
    const { columns, rows, isExact } = succeed("explain", model, data, "--rows", "--json");
    const { ids, predictions, lower, upper, far } = succeed(
      "predict",
      model,
      data,
      "--interval",
      "0.8",
      "--json",
    );
    assertEquals([columns.map(({ name }) => name).sort(), isExact, ids[3], rows[3].id, far.length], [
      HEADER.slice(1, 4).sort(),
      true,
      "003",
      "003",
      20,
    ]);
    assertEquals(columns, columns.toSorted((a, b) => b.importance - a.importance));
    assertClose(
      rows.map(({ baseline, contributions }) => baseline + total(Object.values(contributions))),
      predictions,
      1e-12,
    );
    assertEquals(linesOf(succeed("predict", model, data, "--interval", "0.8")), [
      "key,prediction,lower,upper",
      ...ids.map((id, i) => `${[id, predictions[i], lower[i], upper[i]]}`),
    ]);
    const [header, first] = linesOf(succeed("explain", model, `${folder}/old.csv`, "--similar", "1"));
    assertEquals(
      header,
      "key,baseline,value,'=amount,age,<b>member</b>,similar1.line,similar1.id,similar1.label,similar1.similarity",
    );
    assertMatch(first, /^000,.*,2,000,/);
    assertMatch(
      succeed("explain", model, data),
      /^Columns, .*\n +=amount +\d+\.\d% ± [^]*\nEffects.*\n +=amount +▁/,
    );

    const bare = write(folder, "bare.csv", [["age", "=amount", "<b>member</b>"], [30, 1, "no"], [
      900,
      1,
      "no",
    ]]);
    const { out, err } = gramkit("predict", model, bare, "--interval", "0.9");
    assertEquals(linesOf(out)[0], "prediction,lower,upper");
    assertMatch(err, /lacks the column "key"[^]*warning: 1 of 2 rows is far .* line 3, by its "age"/);
    assertMatch(succeed("predict", model, bare, "--id", "AGE"), /^age,prediction\n30,/);
    refuses(2, 'did you mean "age"', "predict", model, bare, "--id", "agee");
    refuses(2, "such as 0.9", "predict", model, data, "--interval", "90");
    refuses(1, "takes 999 held-out rows", "predict", model, data, "--interval", "0.999");
    refuses(2, "not a classifier", "predict", model, data, "--threshold", "0.5");
  }));

Deno.test("a classifier's threshold, sets and figures name their class", () =>
  withFolder((folder) => {
    const [model, data] = trained(folder, (value) => value > 0.7 ? "a|b" : "c", "--metric", "F1");
    const { threshold } = G.loadModel(model).decision, scored = succeed("eval", model, data, "--json");
    assertMatch(
      succeed("inspect", model),
      /Score +f1 0\.\d+ for "a\|b", against [^]*Decision +"a\|b" from the probability/,
    );
    assertEquals([scored.positive, scored.threshold, scored.baseline.auroc, scored.logLoss > 0], [
      "a|b",
      threshold,
      0.5,
      true,
    ]);
    assertMatch(
      succeed("eval", model, data, "--positive", "c"),
      /\nlog loss +[\d.]+ +baseline [\d.]+\n[^]*\nrecall +[\d.]+ +for "c"\n/,
    );
    for (const [cut, label] of [["0", "a|b"], ["1", "c"]]) {
      assertEquals(
        new Set(succeed("predict", model, data, "--threshold", cut, "--json").predictions),
        new Set([label]),
      );
    }
    assertMatch(
      succeed("predict", model, data, "--interval", "0.99"),
      /^key,prediction,labels\n[^]*,"c\|""a\|b"""\n/,
    );
    const { probabilities } = succeed("predict", model, data, "--probabilities", "--json");
    const { rows } = succeed("explain", model, data, "--rows", "--positive", "c", "--json");
    assertEquals(
      rows.map(({ label, value }) => [label, value]),
      probabilities.map(([, chance]) => ["c", chance]),
    );
    refuses(2, "that column is the label", "train", data, "-o", model, "--drop", "junk,y");
    refuses(2, "expected accuracy, f1", "train", data, "-o", model, "--metric", "best");
  }));

Deno.test("train and cv say how they split, and warn of a leak in the words of the command line", () =>
  withFolder((folder) => {
    const table = tableOf(3, 70, (value) => value > 0 ? "up" : "down").map((
      row,
      i,
    ) => [i ? row[5].length : "after", ...row]);
    const data = write(folder, "rows.csv", table),
      flags = ["--method", "svm", "--split-by", "key", "--time", "junk", "--weight", "=amount"];
    for (
      const { out, err } of [
        gramkit("cv", data, ...flags),
        gramkit("train", data, "-o", `${folder}/m`, ...flags),
      ]
    ) {
      assertStringIncludes(out, 'split by "key", forward in "junk"');
      assertMatch(err, /warning: Column "after" alone all but .* --drop "after"/);
    }
  }));

Deno.test("the report leads with the score and ends with the solver, and users' text stays text", async () => {
  const folder = Deno.makeTempDirSync();
  try {
    const [model, data] = trained(folder, (value) => value > 0 ? "<script>" : "no"),
      page = `${folder}/r.html`;
    assertEquals(await runCli(["report", model, data, "-o", page], { out() {}, err() {} }), 0);
    const html = Deno.readTextFileSync(page);
    const places = [
      "On these 20 rows: accuracy",
      "Columns that matter",
      "<h2>Effects",
      "Calibration",
      "<h2>The worst errors",
      "Main reasons",
      "Kernel weights",
      "Duality gap",
    ]
      .map((part) => html.indexOf(part));
    assertEquals(places, places.filter((place) => place > 0).sort((a, b) => a - b));
    assert(!/<script|<b>/.test(html) && html.includes("&#60;b&#62;member"));
  } finally {
    Deno.removeSync(folder, { recursive: true });
  }
});
