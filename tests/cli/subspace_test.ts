import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import * as G from "../../mod.ts";
import { gramkit, succeed, WINE, write } from "../support/cli.ts";
import { blobs, inner, withFolder } from "../support/common.ts";
import { slowTest } from "../support/slow.ts";

function refuses(status, text, ...args) {
  const result = gramkit(...args);
  assertEquals([result.status, result.out], [status, ""], result.err);
  assertStringIncludes(result.err, text);
}

Deno.test("transform prints the library's coordinates with every digit, with or without the label column", () =>
  withFolder((folder) => {
    const model = `${folder}/m`, { data, labels } = G.readDataset(WINE);
    const bare = write(
      folder,
      "bare.csv",
      Deno.readTextFileSync(WINE).trim().split("\n").map((line) => line.split(",").slice(0, -1)),
    );
    for (const method of ["kernel-pca", "lda", "kernel-pooled"]) {
      assertMatch(
        succeed("train", WINE, "-o", model, "--method", method, "--set", "components=2"),
        /Components +2/,
      );
      const expected = G.fitMethod(method, data, labels, { components: 2 }).transform(data).toArray();
      assertEquals(succeed("transform", model, WINE), ["component1,component2", ...expected, ""].join("\n"));
      assertEquals(succeed("transform", model, bare, "--json"), expected);
    }
    assert(succeed("eval", model, WINE, "--json").accuracy > 0.9);
  }));

Deno.test("the PCA methods embed by default, classify when asked or scored, and say what they do with labels", () =>
  withFolder((folder) => {
    const model = `${folder}/m`, { rows, labels } = blobs(1, 40, 2, 3, 4);
    const named = write(folder, "named.csv", [
      ["a", "b", "c", "kind"],
      ...rows.map((row, i) => [...row, "xy"[labels[i]]]),
    ]);
    assertStringIncludes(
      gramkit("train", WINE, "-o", model, "--method", "pca").err,
      'Column "label" is not used',
    );
    assertStringIncludes(
      gramkit("train", named, "-o", model, "--method", "pca").err,
      'Column "kind" is used as a feature',
    );
    const summary = succeed("train", named, "-o", model, "--method", "pca", "--label", "kind", "--json");
    assertEquals([summary.task, summary.features, summary.components, summary.explained.toFixed(9)], [
      "embed",
      3,
      3,
      "1.000000000",
    ]);
    refuses(2, 'did you mean "kernel-pca"', "cv", named, "--method", "kpca");
    refuses(2, "use gramkit transform", "predict", model, named);
    refuses(2, "--task classify", "eval", model, named);
    refuses(
      2,
      "does not apply when the task is to embed",
      "train",
      named,
      "-o",
      model,
      "--method",
      "pca",
      "--set",
      "neighbours=3",
    );
    assertEquals(succeed("cv", named, "--method", "kernel-pca", "--json").accuracy, 1);
    succeed(
      "train",
      named,
      "-o",
      model,
      "--method",
      "pca",
      "--task",
      "classify",
      "--set",
      "classifier=nearest-centre",
    );
    assertEquals(succeed("predict", model, named, "--json"), labels.map((label) => "xy"[label]));
    refuses(2, "this model has only --scores", "predict", model, named, "--probabilities");
    for (const method of ["svm", "knn", "kernel-alsm"]) {
      succeed("train", named, "-o", model, "--method", method);
      refuses(2, `a model of ${method} has no embedding`, "transform", model, named);
    }
  }));

Deno.test("a stream resumed from its model file equals one long run", () =>
  withFolder((folder) => {
    const { rows } = blobs(2, 150, 3, 3);
    const [whole, early, late] = [rows, rows.slice(0, 60), rows.slice(60)].map((some, i) =>
      write(folder, `${i}.csv`, [["a", "b", "c"], ...some])
    );
    const options = [
      "--method",
      "incremental-kernel-pca",
      ...["gamma=0.2", "components=2", "standardize=false"].flatMap((option) => ["--set", option]),
    ];
    succeed("train", whole, "-o", `${folder}/whole`, ...options);
    succeed("train", early, "-o", `${folder}/m`, ...options);
    assertMatch(succeed("train", late, "--resume", `${folder}/m`, "-o", `${folder}/m`), /Data +150 rows/);
    assertEquals(succeed("transform", `${folder}/m`, whole), succeed("transform", `${folder}/whole`, whole));
    assertEquals(G.loadModel(`${folder}/m`).update(rows).model.expansion.trainingRows, 300);
    refuses(
      2,
      "the model keeps its own options",
      "train",
      late,
      "--resume",
      `${folder}/m`,
      "-o",
      `${folder}/m`,
      "--set",
      "rank=9",
    );
    succeed("train", early, "-o", `${folder}/m`, "--method", "pca");
    refuses(1, "Cannot resume a model of pca", "train", late, "--resume", `${folder}/m`, "-o", `${folder}/m`);
  }));

slowTest(
  "discriminants and neighbours print probabilities, rows can have unit length, and every default search runs",
  () =>
    withFolder((folder) => {
      const model = `${folder}/m`, { rows, labels } = blobs(3, 45, 3, 4, 1);
      const small = write(folder, "small.csv", [
        ["a", "b", "c", "d", "label"],
        ...rows.map((row, i) => [...row, labels[i]]),
      ]);
      for (const method of ["lda", "kernel-qda", "knn"]) {
        succeed("train", small, "-o", model, "--method", method);
        const { predictions, probabilities, classes } = succeed(
          "predict",
          model,
          small,
          "--probabilities",
          "--json",
        );
        assert(
          probabilities.every((row, i) =>
            Math.abs(row.reduce((a, b) => a + b) - 1) < 1e-12 &&
            row[classes.indexOf(predictions[i])] === Math.max(...row)
          ),
        );
      }
      assertStringIncludes(
        succeed("train", small, "-o", model, "--method", "clafic", "--set", "unitLength=true"),
        "rows of unit length",
      );
      const lengths = G.loadModel(model).features([[3e200, 4e200, 0, 0], [0, 0, 0, 0]]).toArray().map((row) =>
        inner(row, row).toFixed(12)
      );
      assertEquals(lengths.map(Number), [1, 0]);
      for (
        const { name } of G.listMethods().filter(({ options }) =>
          options.some((option) => option.name === "unitLength")
        )
      ) {
        assert(succeed("search", small, "--method", name, "--folds", "2", "--json").trials.length > 1, name);
      }
    }),
);
