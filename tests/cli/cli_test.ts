import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import * as G from "../../mod.ts";
import { COMMANDS } from "../../src/cli/run.ts";
import { Terminal } from "../../src/cli/terminal.ts";
import { gramkit, succeed, WDBC, WINE, write } from "../support/cli.ts";
import { blobs, naiveGram, ROOT, total, wave, withFolder } from "../support/common.ts";
import { slowTest } from "../support/slow.ts";

function spawn(args, stdin = "null") {
  const permissions = ["--allow-read", "--allow-write"];
  return new Deno.Command(Deno.execPath(), {
    args: ["run", "--quiet", ...permissions, `${ROOT}/src/cli/main.ts`, ...args],
    stdin,
    stdout: "piped",
    stderr: "piped",
  }).spawn();
}

slowTest(
  "train prints the task, a score beside its baseline, the columns that matter and the gap, in that order",
  () =>
    withFolder((folder) => {
      const model = `${folder}/m`, { status, out, err } = gramkit("train", WDBC, "-o", model);
      assertEquals([status, err], [0, ""]);
      const lines = [
        /^Task +classify.*\n/,
        // 357 of the 569 rows are benign.
        /Score +accuracy 0\.9[6-9]\d+ ± 0\.00\d+, against 0\.6274 for always guessing the commonest class\n/,
        /Cross-validated +accuracy 0\.9[6-9].*log loss.*\n +auroc .* for "malignant"\n +on 569 held-out rows.*\n/,
        /Columns that matter +\d+% +\w+_worst\n[^]*/,
        /\nDuality gap +\d\.\de[-+]\d+.*; converged/,
      ];
      const summary = new RegExp(lines.map(({ source }) => source).join(""));
      assertMatch(out, summary);
      assertMatch(succeed("inspect", model), summary);
      const { data, labels } = G.readDataset(WDBC), predictions = succeed("predict", model, WDBC, "--json");
      assertEquals(predictions, G.loadModel(model).predict(data));
      assertEquals(succeed("eval", model, WDBC, "--json").accuracy, G.accuracy(labels, predictions));
    }),
);

Deno.test("with the banks, train prints the task, a score, the kernels and the gap, and predict, eval and inspect use the model", () =>
  withFolder((folder) => {
    const model = `${folder}/m`,
      { status, out, err } = gramkit("train", WDBC, "-o", model, "--set", "learner=banks");
    assertEquals([status, err], [0, ""]);
    for (
      const line of [
        /Task +classify.*inferred/,
        /Cross-validated +accuracy 0\.9[6-9]/,
        /Kernel weights +[01]\.\d+ +(gaussian|laplacian)/,
        /Duality gap +\d\.\de[-+]\d+.*; converged/,
      ]
    ) {
      assertMatch(out, line);
      assertMatch(succeed("inspect", model), line.source.includes("inferred") ? /Task +classify/ : line);
    }
    const { data, labels } = G.readDataset(WDBC);
    const predictions = succeed("predict", model, WDBC).trimEnd().split("\n");
    assertEquals(predictions, G.loadModel(model).predict(data));
    const scores = succeed("eval", model, WDBC, "--json");
    assertEquals(scores.accuracy, G.accuracy(labels, predictions));
    assert(scores.auroc > 0.99 && scores.rows === 569);
    assert(
      Math.abs(total(succeed("inspect", model, "--json").kernels.map(({ weight }) => weight)) - 1) < 1e-12,
    );
  }));

Deno.test("predict finds its columns by name or by position, with or without the label", () =>
  withFolder((folder) => {
    const { rows, labels } = blobs(1, 40, 2, 2, 3), model = `${folder}/m`, header = ["y", "a", "b", "kind"];
    const table = rows.map((
      row,
      i,
    ) => [["no", "yes"][labels[i]], ...row, i < 5 ? "007" : ["1", "x", "z"][i % 3]]);
    const some = table.slice(0, 5);
    succeed(
      "train",
      write(folder, "train.csv", [header, ...table]),
      "-o",
      model,
      "--label",
      "y",
      "--method",
      "svm",
    );
    const predict = (contents) => succeed("predict", model, write(folder, "test.csv", contents), "--scores");
    const expected = predict([header, ...some]);
    assertEquals(expected.split("\n").slice(0, 2).map((line) => line.split(",")[0]), ["prediction", "no"]);
    assertEquals(predict([header, ...some].map((row) => row.slice(1))), expected);
    assertEquals(
      predict([header, ...some].map((row, i) => [i === 2 ? "oops" : i ? 1 : "extra", ...row.toReversed()])),
      expected,
    );
    assertEquals(predict([header, ...some.map((row) => row.with(0, ""))]), expected);
    assertEquals(predict(some), expected);
    assertEquals(predict(some.map((row) => row.slice(1))), expected);
    assertEquals(predict([some[0].slice(1)]).split("\n")[1], expected.split("\n")[1]);
    assertEquals(succeed("predict", model, write(folder, "none.csv", [header])), "");
    assertStringIncludes(
      gramkit("predict", model, write(folder, "t.csv", [header, ...some].map((row) => row.slice(0, 3)))).err,
      'lacks the column "kind"',
    );
    assertStringIncludes(
      gramkit("predict", model, write(folder, "t.csv", [header, ["no", "1..", 2, "x"]])).err,
      'line 2: column "a"',
    );
    assertStringIncludes(
      gramkit("eval", model, write(folder, "t.csv", [header, ...some].map((row) => row.slice(1)))).err,
      'label column "y"',
    );
  }));

Deno.test("a LIBSVM file is not standardised, and gives the library's plain SVM", () =>
  withFolder((folder) => {
    const { rows, labels } = blobs(2, 60), model = `${folder}/m`;
    const file = (name, spell, first) =>
      write(
        folder,
        name,
        rows.map((row, i) => [spell[labels[i]], ...row.map((value, j) => `${j + first}:${value}`)]),
        " ",
      );
    const expected = G.fitSvc(rows, labels, { C: 10, gamma: 0.01 }), predictions = expected.predict(rows);
    for (const first of [0, 1]) {
      const path = file("train", ["-1", "+1"], first);
      const { report } = succeed(
        "train",
        path,
        "-o",
        model,
        "--method",
        "svm",
        "--set",
        "kernel=gaussian",
        "--set",
        "C=10",
        "--set",
        "gamma=0.01",
        "--json",
      );
      assert(Math.abs(report.objective / expected.report.objective - 1) < 1e-6);
      assertEquals(
        succeed("predict", model, path, "--json"),
        predictions.map((label) => ["-1", "+1"][label]),
      );
      assertEquals(
        succeed("eval", model, file("test", ["-1.0", "1"], first), "--json").accuracy,
        G.accuracy(labels, predictions),
      );
    }
  }));

Deno.test("regression, one-class, probabilities, groups, Gram matrices and bare models work from the command line", () =>
  withFolder((folder) => {
    const { rows, targets } = wave(3, 80);
    const model = `${folder}/m`;
    const path = write(folder, "wave.csv", [["a", "b", "y"], ...rows.map((row, i) => [...row, targets[i]])]);
    assertMatch(
      succeed("train", path, "-o", model, "--group", "first=a"),
      /Task +regress[^]*Group weights +0\.\d+ +first\n +0\.\d+ +other/,
    );
    const { r2, rmse } = succeed("eval", model, path, "--json");
    assert(
      r2 > 0.9 && rmse === G.rmse(targets, succeed("predict", model, path).trimEnd().split("\n").map(Number)),
    );

    assertEquals(
      succeed("train", path, "-o", model, "--method", "one-class", "--set", "nu=0.2", "--json").features,
      3,
    );
    // Of svm-train's 25 support vectors here, 10 are at their bound. The others lie on the boundary.
    assertEquals(succeed("eval", model, path, "--json").outliers, 10 / 80);
    assertEquals(succeed("train", WINE, "-o", model, "--method", "one-class", "--json").features, 13);

    succeed(
      "train",
      WINE,
      "-o",
      model,
      "--method",
      "silp",
      "--set",
      "probability=true",
      "--set",
      "kernels=linear,gaussian:0.1",
    );
    const [header, first] = succeed("predict", model, WINE, "--probabilities").split("\n").map((line) =>
      line.split(",")
    );
    assert(header.length === 4 && Number(first[header.indexOf(first[0])]) > 0.9);

    const gram = write(
      folder,
      "gram.csv",
      naiveGram(G.gaussianKernel(1), rows).map((row, i) => [...row, targets[i]]),
    );
    succeed("train", gram, "-o", model, "--method", "svr", "--set", "kernel=precomputed");
    const bare = G.fitSvr(rows, targets, { gamma: 1 }), expected = G.r2(targets, bare.predict(rows));
    assert(Math.abs(succeed("eval", model, gram, "--json").r2 - expected) < 1e-3);
    G.saveModel(bare, model);
    assertEquals(succeed("eval", model, path, "--json").r2, expected);
  }));

Deno.test("cv, search and methods agree with the library", () =>
  withFolder((folder) => {
    const { data, labels } = G.readDataset(WINE);
    const scores = succeed(
      "cv",
      WINE,
      "--method",
      "svm",
      "--set",
      "C=0.1",
      "--folds",
      "4",
      "--seed",
      "9",
      "--json",
    );
    assertEquals(
      scores.foldScores,
      G.crossValidate("svm", data, labels, { C: 0.1, folds: 4, seed: 9 }).foldScores,
    );
    const search = succeed(
      "search",
      WINE,
      "--set",
      "C=0.001,1",
      "--set",
      "kernel=linear,gaussian",
      "-o",
      `${folder}/m`,
      "--json",
    );
    assert(search.trials.length === 4 && search.best.C === 1);
    assertEquals(
      G.loadModel(`${folder}/m`).scores(data),
      G.fitMethod("svm", data, labels, search.best).scores(data),
    );
    assertMatch(succeed("search", WINE), /Best +--method svm --set C=[\d.]+ --set gamma=[^]*optimistic/);
    assertEquals(succeed("methods", "--json"), G.listMethods());
    assertStringIncludes(succeed("methods", "nu-svm"), "margin errors");
  }));

Deno.test("bad usage exits with 2 and bad input with 1, in one line that names the cause", () =>
  withFolder((folder) => {
    const model = `${folder}/m`;
    const train = (...args) => ["train", WINE, "-o", model, ...args];
    const copy = write(folder, "copy.csv", [[1, "a"], [2, "b"]]);
    const cases = [
      [2, 'did you mean "train"', ["trian"]],
      [2, "DATA is missing", ["train"]],
      [2, "-o MODEL", ["train", WINE]],
      [2, "one argument too many", ["inspect", "a", "b"]],
      [2, 'did you mean "--method"', train("--mehtod", "svm")],
      [2, 'did you mean "silp"', train("--method", "slip")],
      [2, 'did you mean "gamma"', train("--method", "svm", "--set", "gama=1")],
      [2, "such as --method svm", train("--set", "C=1")],
      [2, 'found "ten"', train("--method", "svm", "--set", "C=ten")],
      [2, "expected a name", train("--set", "C")],
      [2, "--threads", train("--threads", "0")],
      [2, "expected N after it", train("--seed")],
      [2, "expected one of conll", train("--task", "tag")],
      [2, 'column "colour"', train("--label", "colour")],
      [2, "no such option", train("--method", "svm", "--group", "a=alcohol")],
      [1, "no such file", ["train", `${folder}/absent.csv`, "-o", model]],
      [1, "it is a folder", ["cv", folder]],
      [1, "no such file or folder", ["train", WINE, "-o", `${folder}/absent/m`]],
      [1, "also an input", ["train", copy, "-o", copy]],
      [1, "largest feasible nu", train("--method", "nu-svm", "--set", "nu=0.99")],
      [1, "not a gramkit model", ["predict", WINE, WINE]],
    ];
    for (const [status, message, args] of cases) {
      const result = gramkit(...args);
      assertEquals([result.status, result.out], [status, ""], args.join(" "));
      assertMatch(result.err, /^error: Cannot [^\n]*\n$/);
      assertStringIncludes(result.err, message);
    }
    assertEquals([...Deno.readDirSync(folder)].map(({ name }) => name), ["copy.csv"]);
  }));

Deno.test("every command has help with an example, and a cap that is reached is a warning", () =>
  withFolder((folder) => {
    for (const command of ["train", "predict", "eval", "cv", "search", "inspect", "methods"]) {
      assertStringIncludes(succeed(command, "--help"), `Examples\n  gramkit ${command}`);
      assertStringIncludes(succeed("--help"), `\n  ${command} `);
    }
    assertEquals(succeed("--version").trim(), JSON.parse(Deno.readTextFileSync(`${ROOT}/deno.json`)).version);
    const { status, out, err } = gramkit(
      "train",
      WINE,
      "-o",
      `${folder}/m`,
      "--method",
      "svm",
      "--set",
      "maxIterations=2",
    );
    assert(
      status === 0 && out.includes("NOT converged") && /^warning: [^\n]*iteration limit[^\n]*\n$/.test(err),
    );
  }));

Deno.test("each command's help fits its own flags, and its examples use only those", () => {
  for (const { name, saves, flags, flagHelp = {}, options, examples } of COMMANDS) {
    const help = succeed(...name.split(" "), "--help");
    assertEquals(Object.keys(flagHelp).filter((flag) => flag !== "json" && !flags.includes(flag)), [], name);
    assertEquals(help.split("\n")[0].includes(" -o "), saves !== undefined, name);
    if (flags.includes("set")) assertMatch(help, options ? /\nOptions, given as/ : /`gramkit methods/, name);
    for (const example of examples) assertEquals(gramkit(...example.split(" "), "--help").err, "");
  }
  assertMatch(succeed("grammar", "parse", "--help"), /\n +minMarginal /);
  assertMatch(
    succeed("decode", "--help"),
    /--method NAME +lagrangian, cube, exhaustive; lagrangian by default/,
  );
});

Deno.test("-o never replaces a file of labels", () =>
  withFolder((folder) => {
    const data = write(folder, "x.csv", [[1], [2], [8], [9]]);
    const labels = write(folder, "y.csv", [["a"], ["a"], ["b"], ["b"]]);
    succeed("train", data, "--label-file", labels, "-o", `${folder}/m`, "--method", "svm");
    for (
      const command of [["report", `${folder}/m`], ["export", `${folder}/m`], [
        "train",
        "--resume",
        `${folder}/m`,
      ]]
    ) {
      assertStringIncludes(
        gramkit(...command, data, "--label-file", labels, "-o", labels).err,
        "also an input",
      );
    }
  }));

Deno.test("predict --scores gives the predictions of predict for every task, and search notes the columns without -o", () =>
  withFolder((folder) => {
    const model = `${folder}/m`;
    const data = write(folder, "x.csv", [
      ["id", "x", "label"],
      ...Array.from({ length: 20 }, (_, i) => [i, i % 7, i % 2]),
    ]);
    for (const method of ["svm", "svr", "one-class"]) {
      succeed("train", data, "-o", model, "--method", method);
      assertEquals(
        succeed("predict", model, data, "--scores", "--json").predictions,
        succeed("predict", model, data, "--json"),
      );
    }
    assertStringIncludes(gramkit("search", data, "--set", "C=1,2").err, '"id" looks like an identifier');
  }));

Deno.test("a tagger refuses --abstain, and resumes with the workers that its own method takes", () =>
  withFolder((folder) => {
    const model = `${folder}/m`;
    const data = write(folder, "x.conll", [["a", "X"], ["b", "Y"], [], ["b", "Y"], ["a", "X"]], " ");
    succeed("train", data, "-o", model, "--method", "perceptron");
    assertStringIncludes(gramkit("predict", model, data, "--abstain", "0.5").err, "--abstain on sentences");
    succeed("train", data, "-o", model, "--resume", model, "--workers", "1");
  }));

Deno.test("the progress bar shows only on a terminal, and labels cannot drive one", async () => {
  for (const terminalWidth of [60, undefined]) {
    let written = "";
    const terminal = new Terminal({
      out: (text) => written += text,
      err: (text) => written += text,
      terminalWidth,
    });
    await new Promise((resolve) => setTimeout(resolve, 120));
    terminal.showProgress({ stage: "training", fraction: 0.5 });
    terminal.print(["\x1b[2Jlabel"]);
    assertEquals(
      written,
      `${
        terminalWidth ? "\r[############------------]  50% training, about 1 s left\x1b[K\r\x1b[K" : ""
      }\\x1b[2Jlabel\n`,
    );
  }
});

Deno.test({
  name: "Ctrl-C during training leaves an existing model as it was",
  ignore: Deno.build.os === "windows",
}, () =>
  withFolder(async (folder) => {
    const model = `${folder}/m`, { rows, labels } = blobs(4, 20_000, 5, 10, 0.2);
    succeed("train", WINE, "-o", model, "--method", "svm");
    const before = Deno.readFileSync(model), child = spawn(["train", "-", "-o", model], "piped");
    await new Blob(rows.map((row, i) => `${row},${labels[i]}\n`)).stream().pipeTo(child.stdin);
    // The note about the missing header comes once the rows are read, just before training starts.
    const errors = child.stderr.getReader();
    assertStringIncludes(new TextDecoder().decode((await errors.read()).value), "no header");
    child.kill("SIGINT");
    assertEquals((await child.status).signal, "SIGINT");
    await Promise.all([errors.cancel(), child.stdout.cancel()]);
    assertEquals(Deno.readFileSync(model), before);
    assertEquals([...Deno.readDirSync(folder)].length, 1);
  }));

Deno.test("the real command passes on its exit status, with no stack trace", async () => {
  const { code, stderr } = await spawn(["inspect", WINE]).output();
  assertEquals(code, 1);
  assertMatch(new TextDecoder().decode(stderr), /^error: Cannot load [^\n]*not a gramkit model\n$/);
});
