// Today's model files against the readers of earlier formats, which come from the repository's history.
import { assertEquals } from "@std/assert";
import { serializeModel } from "../../mod.ts";
import { pack, unpack } from "../../src/io/bytes/container.ts";
import { savedModels } from "../support/saved_models.ts";
import { ROOT, temporaryFolder } from "./support.ts";

const COMMITS = ["63881d9", "9c4c450", "6f5c76f", "92eb6f1", "ed28b53", "e82a617", "ec0e5ad"];
const run = (program, ...args) => new Deno.Command(program, { args, cwd: ROOT }).outputSync().success;
const rounded = (answer) =>
  JSON.stringify(
    answer,
    (_, value) =>
      typeof value === "number" ? Math.round(value * 1e7) : ArrayBuffer.isView(value) ? [...value] : value,
  );

Deno.test({
  name: "a file has the oldest format from which every reader gives its answers",
  // A shallow clone lacks the old readers.
  ignore: !run("git", "cat-file", "-e", COMMITS[0]),
  async fn() {
    using folder = temporaryFolder();
    const readers = [];
    for (const commit of COMMITS) {
      run("git", "archive", `--prefix=${commit}/`, "-o", `${folder.path}/old.tar`, commit, "mod.ts", "src");
      run("tar", "-xf", `${folder.path}/old.tar`, "-C", folder.path);
      readers.push(await import(`${folder.path}/${commit}/mod.ts`));
    }
    const wrong = [], stamps = new Set();
    for (const [name, model, ask] of savedModels()) {
      const bytes = serializeModel(model), stamp = bytes[8], expected = rounded(ask(model));
      const reads = (format) => {
        try {
          const file = format >= stamp ? bytes : pack(format, unpack(bytes, Infinity, name));
          return rounded(ask(readers[format - 1].deserializeModel(file))) === expected;
        } catch {
          return false;
        }
      };
      const oldest = readers.findLastIndex((_, index) => !reads(index + 1)) + 2;
      if (stamp !== oldest) wrong.push(`${name} has format ${stamp}, expected ${oldest}`);
      stamps.add(stamp);
    }
    assertEquals(wrong, []);
    assertEquals([...stamps].sort(), [1, 2, 3, 4, 5, 6, 7, 8]);
  },
});
