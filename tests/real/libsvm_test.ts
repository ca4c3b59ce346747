// Agreement with LIBSVM's own tools on public data.
import { assert, assertAlmostEquals } from "@std/assert";
import { dataFolder, runProgram, withFolder, writeLibsvm } from "../../bench/support.ts";
import * as G from "../../mod.ts";
import { total } from "../support/common.ts";

const TOLERANCE = 1e-6;

/** Features as a pipeline would prepare them, and labels as numbers. */
function load(path) {
  const { data, labels } = G.readDataset(`${dataFolder()}/${path}`), classes = [...new Set(labels)].sort();
  const points = G.fitMethod("one-class", data, [], { maxIterations: 1 }).features(data);
  return [
    points,
    labels.map((label) => Number.isNaN(Number(label)) ? classes.indexOf(label) : Number(label)),
  ];
}

const KERNELS = [
  [["-t", 2, "-g", 0.05], { gamma: 0.05 }],
  [["-t", 1, "-g", 0.05, "-r", 1, "-d", 3], { kernel: "polynomial", gamma: 0.05, coef0: 1 }],
  [["-t", 0], { kernel: "linear" }],
];
const CLASSES = ["tabular/sonar.csv", "tabular/vehicle.csv", "libsvm/a1a.train.libsvm"];
const TARGETS = ["tabular/auto-mpg.csv", "tabular/diabetes-progression.csv"];
const KINDS = [
  ["C-SVC", CLASSES, ["-s", 0, "-c", 2], (x, y, options) => G.fitSvc(x, y, { ...options, C: 2 })],
  [
    "weighted C-SVC",
    CLASSES,
    ["-s", 0, "-w1", 3],
    (x, y, options) => G.fitSvc(x, y, { ...options, classWeights: { 1: 3 } }),
  ],
  ["nu-SVC", CLASSES, ["-s", 1, "-n", 0.45], (x, y, options) => G.fitNuSvc(x, y, { ...options, nu: 0.45 })],
  ["one-class", CLASSES, ["-s", 2, "-n", 0.2], (x, _, options) => G.fitOneClass(x, { ...options, nu: 0.2 })],
  [
    "epsilon-SVR",
    TARGETS,
    ["-s", 3, "-c", 10, "-p", 0.5],
    (x, y, options) => G.fitSvr(x, y, { ...options, C: 10, epsilon: 0.5 }),
  ],
  [
    "nu-SVR",
    TARGETS,
    ["-s", 4, "-c", 10, "-n", 0.4],
    (x, y, options) => G.fitNuSvr(x, y, { ...options, C: 10, nu: 0.4 }),
  ],
];

for (const [kind, paths, flags, fit] of KINDS) {
  Deno.test(`${kind} has LIBSVM's dual objective and predictions`, () =>
    withFolder((folder) => {
      let worst = 0;
      for (const [points, labels] of paths.map(load)) {
        writeLibsvm(`${folder}/data`, points, labels);
        // Linearly, these classes overlap by more than nu and surround the origin, so both nu machines are zero.
        for (
          const [kernelFlags, options] of KERNELS.slice(0, paths === CLASSES && flags.includes("-n") ? 2 : 3)
        ) {
          const log = runProgram("svm-train", [
            ...flags,
            ...kernelFlags,
            "-e",
            TOLERANCE,
            `${folder}/data`,
            `${folder}/model`,
          ]);
          const theirs = total([...log.matchAll(/obj = (\S+),/g)].map(([, value]) => Number(value)));
          const model = fit(points, labels, { ...options, tolerance: TOLERANCE });
          assert(model.report.converged);
          assertAlmostEquals(model.report.objective, theirs, 1e-4 * Math.abs(theirs), kernelFlags.join(" "));
          worst = Math.max(worst, Math.abs(model.report.objective / theirs - 1));

          runProgram("svm-predict", [`${folder}/data`, `${folder}/model`, `${folder}/out`]);
          const expected = Deno.readTextFileSync(`${folder}/out`).trim().split("\n").map(Number);
          const scores = model.scores(points);
          // Rows on the boundary, or with tied votes, may fall either way.
          const isClear = (i) => {
            const [first, second = 0] = [...scores.row(i)].sort((a, b) => b - a);
            return Math.abs(first - second) > (scores.columns > 2 ? 0.67 : 1e-3);
          };
          model.predict(points).forEach((value, i) =>
            isClear(i) && assertAlmostEquals(value, expected[i], 2e-3 * Math.max(1, Math.abs(value)))
          );
        }
      }
      console.log(`largest relative difference of the objectives: ${worst.toExponential(1)}`);
    }));
}
