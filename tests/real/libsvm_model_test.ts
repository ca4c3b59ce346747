// Models that move between gramkit and LIBSVM's own tools.
import { assert, assertEquals } from "@std/assert";
import { dataFolder, runProgram, withFolder, writeLibsvm } from "../../bench/support.ts";
import * as G from "../../mod.ts";
import { assertClose } from "../support/common.ts";

/** Half of the rows train, in an order in which the labels do not first appear sorted. */
function withParts(name, work) {
  const { data, labels } = G.readDataset(`${dataFolder()}/tabular/${name}.csv`),
    classes = [...new Set(labels)].sort();
  const points = G.fitMethod("one-class", data, [], { maxIterations: 1 }).features(data);
  const order = new G.Random(1).permutation(data.rows), half = data.rows >> 1;
  withFolder((folder) => {
    const [train, test] = [order.subarray(0, half), order.subarray(half)].map((rows, part) => {
      const own = {
        rows: points.selectRows(rows),
        labels: Array.from(rows, (row) => Number(labels[row]) || classes.indexOf(labels[row])),
      };
      writeLibsvm(`${folder}/${part}`, own.rows, own.labels);
      return own;
    });
    const theirs = (...flags) => {
      runProgram("svm-predict", [...flags, `${folder}/1`, `${folder}/model`, `${folder}/out`]);
      return Deno.readTextFileSync(`${folder}/out`).trim().split("\n").map((line) =>
        line.trim().split(" ").map(Number)
      );
    };
    work({ train, test, theirs, folder });
  });
}

function assertSameProbabilities(model, rows, [[, ...order], ...lines]) {
  const columns = order.map((label) => model.classes.map(Number).indexOf(label));
  // LIBSVM couples the pairs by an iteration that stops at 0.005 over the classes.
  assertClose(
    model.probabilities(rows).toArray().map((own) => columns.map((j) => own[j])),
    lines.map((line) => line.slice(1)),
    0.01,
  );
}

Deno.test("we give the labels of svm-predict from LIBSVM's file, on every row", () => {
  for (
    const [name, types] of [["sonar", [0, 1, 2]], ["vehicle", [0, 1]], ["glass", [0]], ["auto-mpg", [3, 4]]]
  ) {
    withParts(name, ({ test, theirs, folder }) => {
      for (const type of types) {
        for (const kernel of [0, 1, 2, 3].slice(type === 1 || type === 2 ? 1 : 0)) {
          runProgram("svm-train", [
            "-s",
            type,
            "-t",
            kernel,
            "-r",
            0.5,
            "-b",
            Number(type < 2),
            `${folder}/0`,
            `${folder}/model`,
          ]);
          assertClose(
            G.readLibsvmModel(`${folder}/model`).predict(test.rows).map(Number),
            theirs().flat(),
            1e-5,
            `${name} ${type} ${kernel}`,
          );
          if (type < 2) {
            assertSameProbabilities(
              G.readLibsvmModel(`${folder}/model`, { probability: true }),
              test.rows,
              theirs("-b", 1),
            );
          }
        }
      }
    });
  }
});

Deno.test("svm-predict gives our labels from our file, wherever votes are not tied", () => {
  for (
    const [name, fit] of [
      ["sonar", G.fitSvc],
      ["sonar", (rows, _, options) => G.fitOneClass(rows, options)],
      ["vehicle", G.fitSvc],
      ["glass", G.fitSvc],
      ["auto-mpg", G.fitSvr],
    ]
  ) {
    withParts(name, ({ train, test, theirs, folder }) => {
      for (const options of [{}, { kernel: "polynomial", coef0: 1 }]) {
        const model = fit(train.rows, train.labels, options),
          ours = model.predict(test.rows),
          scores = model.scores(test.rows);
        Deno.writeTextFileSync(`${folder}/model`, G.formatLibsvmModel(model));
        const isClear = (_, i) =>
          scores.columns < 3 ||
          scores.row(i).filter((votes) => Math.round(votes) === Math.round(Math.max(...scores.row(i))))
              .length === 1;
        assertClose(ours.filter(isClear), theirs().flat().filter(isClear), 1e-5, name);
        assert(ours.filter(isClear).length > 0.9 * ours.length);
        if (model.classes) {
          assertEquals(G.loadModel(`${folder}/model`).predict(test.rows).map(Number), theirs().flat());
        }
      }
      if (fit !== G.fitSvc) return;
      const calibrated = fit(train.rows, train.labels, { probability: true });
      Deno.writeTextFileSync(`${folder}/model`, G.formatLibsvmModel(calibrated));
      assertSameProbabilities(calibrated, test.rows, theirs("-b", 1));
    });
  }
});

Deno.test("with ties=order, svm-predict gives our labels on tied rows too, from our file and from its own", () => {
  let tied = 0;
  for (const name of ["vehicle", "glass"]) {
    withParts(name, ({ train, test, theirs, folder }) => {
      const options = { kernel: "linear", C: 1, tolerance: 1e-8 };
      const model = G.fitSvc(train.rows, train.labels, { ...options, ties: "order" });
      const ours = model.predict(test.rows);
      const usual = G.fitSvc(train.rows, train.labels, options).predict(test.rows);
      tied += ours.filter((label, row) => label !== usual[row]).length;
      Deno.writeTextFileSync(`${folder}/model`, G.formatLibsvmModel(model));
      assertEquals(ours, theirs().flat(), name);
      runProgram("svm-train", ["-t", 0, "-e", 1e-8, `${folder}/0`, `${folder}/model`]);
      assertEquals(ours, theirs().flat(), name);
    });
  }
  assert(tied >= 3, `the two rules differ on only ${tied} rows`);
});

Deno.test("a model of a single class passes both ways between us and LIBSVM", () =>
  withParts("glass", ({ train, test, theirs, folder }) => {
    writeLibsvm(`${folder}/0`, train.rows, train.labels.map(() => 3));
    for (const type of [0, 1]) {
      runProgram("svm-train", ["-s", type, "-b", 1, `${folder}/0`, `${folder}/model`]);
      const model = G.readLibsvmModel(`${folder}/model`, { probability: true }), labels = theirs().flat();
      assertEquals(model.predict(test.rows).map(Number), labels);
      Deno.writeTextFileSync(`${folder}/model`, G.formatLibsvmModel(model));
      assertEquals(theirs().flat(), labels);
      assertSameProbabilities(model, test.rows, theirs("-b", 1));
    }
  }));
