import { assertEquals, assertStringIncludes } from "@std/assert";
import { loadModel } from "../../mod.ts";
import { WINE } from "../support/cli.ts";
import { ROOT, withFolder } from "../support/common.ts";
import { slowTest } from "../support/slow.ts";

function train(folder, ...denoFlags) {
  const command = [`${ROOT}/src/cli/main.ts`, "train", WINE, "--method", "svm", "--folds", "0"];
  const { code, signal, stderr } = new Deno.Command(Deno.execPath(), {
    args: ["run", "--quiet", "--no-prompt", ...denoFlags, ...command, "-o", `${folder}/m`],
  }).outputSync();
  const files = Array.from(Deno.readDirSync(folder), ({ name }) => name);
  return { code, signal, files, err: new TextDecoder().decode(stderr) };
}

/** Has the signal arrive when the temporary file is full, and not yet renamed. */
function assertSurvives(signal) {
  const source = `const fs = process.getBuiltinModule("node:fs"), { fsyncSync } = fs;
    fs.fsyncSync = (file) => (process.kill(process.pid, "${signal}"), fsyncSync(file));`;
  withFolder((folder) => {
    const ended = train(folder, "-RW", "--preload", `data:text/javascript,${encodeURIComponent(source)}`);
    assertEquals([ended.signal, ended.files, ended.err], [signal, ["m"], ""]);
    assertEquals(loadModel(`${folder}/m`).classes.length, 3);
  });
}

Deno.test("Ctrl-C while saving ends the command once the model is in place", () => assertSurvives("SIGINT"));

slowTest("so does SIGTERM", () => assertSurvives("SIGTERM"));

Deno.test("with permission to write the model alone, the error names the one that the rename needs", () =>
  withFolder((folder) => {
    const { code, files, err } = train(folder, "-R", `--allow-write=${folder}/m`);
    assertEquals([code, files], [1, []]);
    assertStringIncludes(err, "renaming a temporary file");
    assertStringIncludes(err, `add --allow-write=${folder}\n`);
  }));

slowTest(
  "the permissions that the errors name are enough, for a new model and over an old one",
  () =>
    withFolder((folder) => {
      for (const _ of ["new", "old"]) {
        const write = `--allow-write=${folder}`;
        for (const readable of [WINE, `${WINE},${folder}/m`]) {
          const { err } = train(folder, `--allow-read=${readable}`, write);
          assertStringIncludes(err, `add --allow-read=${folder}\n`);
        }
        const { code, files } = train(folder, `--allow-read=${WINE},${folder}`, write);
        assertEquals([code, files], [0, ["m"]]);
      }
    }),
);
