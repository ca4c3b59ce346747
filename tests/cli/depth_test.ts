import { assert, assertEquals } from "@std/assert";
import { listMethods } from "../../mod.ts";
import { ActiveSet } from "../../src/linalg/qp/active_set.ts";
import { succeed, write } from "../support/cli.ts";
import { blobs, withFolder } from "../support/common.ts";
import { slowTest } from "../support/slow.ts";

const MOST_FRAMES = 20;

/** The most frames on the stack from the command to the solver, both included. */
function framesOfTraining(...args) {
  const { select } = ActiveSet.prototype, { stackTraceLimit } = Error, seen = new WeakSet();
  let most = 0;
  Error.stackTraceLimit = 100;
  ActiveSet.prototype.select = function () {
    if (!seen.has(this)) {
      const frames = new Error().stack.split("\n"),
        at = (text) => frames.findLastIndex((line) => line.includes(text));
      most = Math.max(most, at("commands/training.ts") - at(" solveSmo ") + 1);
    }
    seen.add(this);
    return select.call(this);
  };
  try {
    succeed("train", ...args);
  } finally {
    ActiveSet.prototype.select = select;
    Error.stackTraceLimit = stackTraceLimit;
  }
  return most;
}

slowTest(
  `train reaches SMO within ${MOST_FRAMES} frames, for every method and in the folds of auto`,
  () =>
    withFolder((folder) => {
      const { rows, labels } = blobs(1, 30, 3, 2, 2);
      const data = write(folder, "data.csv", [["a", "b", "y"], ...rows.map((row, i) => [...row, labels[i]])]);
      const runs = listMethods().filter(({ task }) => /classify|novelty/.test(task)).map((
        { name },
      ) => ["--method", name]);
      runs.push(["--set", "learner=banks"], ["--set", "learner=banks", "--task", "regress"], [
        "--set",
        "probability=true",
      ]);
      const depths = runs.map((flags) => framesOfTraining(data, "-o", `${folder}/model`, ...flags));
      assertEquals(runs.filter((_, i) => depths[i] > MOST_FRAMES), []);
      assert(depths.filter((depth) => depth > 5).length > 20);
    }),
);
