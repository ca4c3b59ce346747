// FASTA, label files, sequence columns and views, through the library and the commands.
import { assert, assertEquals, assertStringIncludes, assertThrows } from "@std/assert";
import * as G from "../../../mod.ts";
import { gramkit, succeed, write } from "../../support/cli.ts";
import { assertClose, blobs, naiveGram, withFolder } from "../../support/common.ts";
import { plantedSites, randomStrings } from "../../support/sequences.ts";

const sites = plantedSites(1, 60), NAMES = sites.labels.map((label) => ["decoy", "site"][label]);
const lines = (text) => text.trim().split("\n");

Deno.test("FASTA reads alike however it is wrapped, and its errors name the line", () => {
  const records = (text) =>
    G.parseFasta(text).map(({ id, description, sequence }) => [id, description, sequence]);
  for (
    const text of [
      ">a one two\nMKV-L\n>b\nAC",
      "\ufeff;note\r\n> a  one two \r\nmk v\r\n\r\n-l*\r\n>b\r\nA\r\nC\r\n",
      ">a\tone two\rMKV-L\r>b\rAC\r",
    ]
  ) {
    assertEquals(records(text), [["a", "one two", "MKV-L"], ["b", "", "AC"]]);
  }
  for (
    const [text, message] of [["AC\n>a\nAC", "line 1"], [">a\nAC\nA5", "line 3"], [
      ">a\n>b\nAC",
      '"a" has no sequence',
    ]]
  ) {
    assertThrows(() => G.parseFasta(text), G.ParseError, message);
  }
});

Deno.test("FASTA headers, a label file in any order and a CSV column give the same model", () =>
  withFolder((folder) => {
    const labelled = write(folder, "a.fa", sites.rows.flatMap((row, i) => [[`>s${i} ${NAMES[i]}`], [row]]));
    const bare = write(folder, "b.txt", sites.rows.flatMap((row, i) => [[`>s${i}`], [row.toLowerCase()]]));
    const labels = write(folder, "labels.csv", [
      ["id", "class"],
      ...NAMES.map((name, i) => [`s${i}`, name]).reverse(),
    ]);
    const table = write(folder, "c.csv", [["dna", "kind"], ...sites.rows.map((row, i) => [row, NAMES[i]])]),
      model = `${folder}/m`;
    const scores = [[labelled], [bare, "--label-file", labels], [table]].map((input) => {
      assertStringIncludes(
        succeed("train", ...input, "-o", model, "--folds", "0"),
        "the weighted-degree kernel bank",
      );
      assertEquals(lines(succeed("predict", model, bare)), NAMES);
      return G.loadModel(model).scores(plantedSites(2, 5).rows);
    });
    assertEquals(scores, [scores[0], scores[0], scores[0]]);
    const { auroc, auprc, mcc } = succeed("eval", model, labelled, "--json");
    assertEquals([auroc, auprc, mcc], [1, 1, 1]);
    assertStringIncludes(gramkit("train", bare, "-o", model).err, "--label-file");
    assertStringIncludes(
      gramkit("train", bare, "--label-file", write(folder, "other.csv", [["x", "y"]]), "-o", model).err,
      "none of the sequences' ids",
    );
    assertStringIncludes(
      gramkit(
        "train",
        bare,
        "--label-file",
        write(folder, "twice.csv", [["s1", "a"], ["s1", "b"]]),
        "-o",
        model,
      )
        .err,
      "second label",
    );
    assertEquals(
      succeed("predict", model, bare, "--abstain", "1").split("\n").filter((line) => NAMES.includes(line)),
      [],
    );
  }));

Deno.test("auto finds a motif anywhere in sequences of any length, beside a numeric column, and leaves words as categories", () => {
  const make = (seed) => {
    const random = new G.Random(seed), flank = () => randomStrings(random, 1, 5 + random.integer(15))[0];
    const labels = Array.from({ length: 90 }, (_, i) => i % 3);
    return [
      labels.map((y, i) => ({
        dna: flank() + (y === 1 ? "GGGCCCAT" : "") + flank(),
        size: random.normal() + (y === 2 ? 8 : 0),
        kind: ["category", "classical"][i % 2],
      })),
      labels,
    ];
  };
  const model = G.fitAuto(...make(3), { folds: 0 });
  assertEquals([model.selection.bank, model.preprocessing.columns.map(({ type }) => type)], ["spectrum", [
    "sequence",
    "number",
    "text",
  ]]);
  assert(G.evaluate(G.deserializeModel(G.serializeModel(model)), ...make(4)).accuracy > 0.9);
});

const { rows, labels } = blobs(5, 60, 6, 4, 8), COLUMNS = { shape: [0, 1], colour: [2, 3] };
const viewFiles = (folder, part, order = (all) => all) =>
  Object.entries(COLUMNS).map(([name, columns], v) => {
    const body = rows.map((row, i) => [...columns.map((j) => row[j]), `c${labels[i]}`]);
    return write(folder, `${name}.${part}.csv`, [["x", "y", "label"], ...v === 1 ? order(body) : body]);
  });

Deno.test("a file for each view gives the model of groups, and files are matched by name at prediction", () =>
  withFolder((folder) => {
    const model = `${folder}/m`, [train, test] = ["train", "test"].map((part) => viewFiles(folder, part));
    for (const method of ["auto", "newton-mkl", "mk-elm", "multiclass-mkl", "bayesian-mkl", "rekl"]) {
      succeed("train", ...train, "-o", model, "--method", method, "--folds", "0");
      const expected = G.fitMethod(method, rows, labels.map((label) => `c${label}`), {
        groups: COLUMNS,
        folds: 0,
      });
      assertEquals(G.loadModel(model).kernelWeights, expected.kernelWeights, method);
      assertEquals(lines(succeed("predict", model, ...test.toReversed())), expected.predict(rows), method);
    }
    assertStringIncludes(gramkit("predict", model, test[0]).err, "shape, colour");
    assertStringIncludes(
      gramkit("train", ...viewFiles(folder, "mixed", (body) => body.toReversed()), "-o", model).err,
      "same order",
    );
    assertStringIncludes(
      gramkit("train", ...viewFiles(folder, "short", (body) => body.slice(1)), "-o", model).err,
      "59 rows",
    );
    assert(succeed("cv", ...train, "--method", "mk-elm", "--json").accuracy > 0.9);
  }));

Deno.test("auto takes ridge regression for many classes in several views, as a classifier of the usual kind", () => {
  const pipeline = G.fitAuto(rows, labels, { groups: COLUMNS, folds: 0, standardize: false }),
    { machine, C } = pipeline.selection;
  const queries = blobs(6, 30, 6, 4, 5).rows,
    kernels = G.distanceBank(rows, { groups: COLUMNS, squared: true });
  const plain = G.fitMkElmClassifier(rows, labels, { kernels, C });
  assert(machine === "elm" && pipeline.model instanceof G.KernelClassifier);
  assertClose(
    pipeline.model.decisionValues(queries).column(0),
    plain.scores(queries).toArray().map(([a, b]) => b - a),
    0.02,
  );
  assert(
    G.fitAuto(rows, labels, { groups: COLUMNS, folds: 0, probability: true }).selection.machine === undefined,
  );
  assert(
    G.fitAuto(rows, labels, { groups: COLUMNS, onProgress: () => "stop" }).scores(queries).data.every(
      Number.isFinite,
    ),
  );
});

Deno.test("every method takes a file for each precomputed matrix, and predicts from similarities to the training rows", () =>
  withFolder((folder) => {
    const kernels = [G.gaussianKernel(0.02), G.laplacianKernel(0.1)],
      model = `${folder}/m`,
      fresh = blobs(7, 12, 6, 4, 8);
    const files = (part, points) =>
      kernels.map((kernel, k) => write(folder, `k${k}.${part}.csv`, naiveGram(kernel, points, rows)));
    const [train, test] = [files("train", rows), files("test", fresh.rows)],
      classes = write(folder, "y.csv", labels.map((label) => [`c${label}`]));
    for (const { name, task, options } of G.listMethods()) {
      if (
        !task.includes("classify") || !options.some((option) => option.name === "kernels") ||
        !options.some((option) => option.name === "groups")
      ) continue;
      succeed(
        "train",
        ...train,
        "--label-file",
        classes,
        "-o",
        model,
        "--method",
        name,
        "--set",
        "kernels=precomputed",
      );
      const direct = G.fitMethod(name, rows, labels.map((label) => `c${label}`), {
        kernels,
        standardize: false,
      });
      assertClose(
        G.loadModel(model).kernelWeights.map(({ weight }) => weight),
        direct.kernelWeights.map(({ weight }) => weight),
        0.02,
        name,
      );
      assertEquals(lines(succeed("predict", model, ...test)), direct.predict(fresh.rows), name);
    }
    const scored = [
      "cv",
      ...train,
      "--label-file",
      classes,
      "--method",
      "newton-mkl",
      "--set",
      "kernels=precomputed",
      "--json",
    ];
    assert(succeed(...scored).accuracy > 0.9);
  }));

Deno.test("a label file's columns may come in any order, and a later view may leave its labels empty", () =>
  withFolder((folder) => {
    const fasta = write(folder, "a.fa", [[">s1"], ["ACGT"], [">s2"], ["GGTA"]]);
    for (
      const table of [
        [["y", "s2"], ["x", "s1"]],
        [["note", "Label", "id", "batch"], ["a", "y", "s2", "1"], ["b", "x", "s1", "2"]],
        [["class"], ["x"], ["y"]],
      ]
    ) {
      assertEquals(G.readDataset(fasta, { labelFile: write(folder, "l.csv", table) }).labels, ["x", "y"]);
    }
    const first = write(folder, "first.csv", [["u", "label"], [1, "x"], [2, "y"]]);
    for (const label of ["", "y"]) {
      const { data } = G.readViews([first, write(folder, "b.csv", [["v", "label"], [3, ""], [4, label]])]);
      assertEquals(data.columns.map(({ values }) => [...values]), [[1, 2], [3, 4]]);
    }
  }));
