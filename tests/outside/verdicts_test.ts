// A verdict must be able to fail: each case breaks a method in a copy of the project, and runs its reproduction there.
import { assert, assertEquals, assertMatch } from "@std/assert";
import { cpSync } from "node:fs";
import { dataFolder } from "../../bench/support.ts";
import { readResults, tablesOf } from "../../scripts/reproduce/records.ts";
import { REPRODUCTIONS } from "../../scripts/reproduce/table.ts";
import { verdictOf } from "../../scripts/reproduce/verdict.ts";
import { DENO, ROOT, run, temporaryFolder, test } from "./support.ts";

const FAULTS = [
  [
    "kernel-qda",
    "drops the determinant",
    "kernels/subspace/discriminants/regularized_covariance.ts",
    "sum(variances.map(Math.log))",
    "0",
  ],
  [
    "incremental-kernel-pca",
    "lets the mean grow",
    "kernels/subspace/pca/incremental_step.ts",
    "coefficient * n / (n + i)",
    "coefficient",
  ],
  [
    "l1-m3n",
    "scales every weight alike",
    "online/learners/structured_svm.ts",
    "weights.map(Math.abs)",
    "weights.map(() => 1)",
  ],
];

for (const [paper, fault, path, right, wrong] of FAULTS) {
  test(`${paper} turns from met to missed, with status 1, if it ${fault}`, async () => {
    const reproduction = REPRODUCTIONS.find(({ name }) => name === paper);
    assertEquals(verdictOf(reproduction, tablesOf(readResults(paper))).outcome, "Met");

    using folder = temporaryFolder();
    for (const name of ["src", "scripts", "bench", "mod.ts", "deno.json"]) {
      cpSync(`${ROOT}/${name}`, `${folder.path}/${name}`, { recursive: true });
    }
    const file = `${folder.path}/src/${path}`, source = Deno.readTextFileSync(file);
    assert(source.includes(right));
    Deno.writeTextFileSync(file, source.replace(right, wrong));
    const broken = await run([
      DENO,
      "run",
      "-A",
      "--no-check",
      "scripts/reproduce/main.ts",
      paper,
      "--quick",
      "--data",
      dataFolder(),
    ], { cwd: folder.path });
    assertEquals(broken.status, 1, broken.out);
    assertMatch(broken.out, new RegExp(`^${paper}: \\*\\*Missed\\*\\*`, "m"));
    assertMatch(broken.err, new RegExp(`^lost: ${paper}/`, "m"));
  });
}
