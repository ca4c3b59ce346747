// The commands of the README and the guides, as they are written. A `text` block holds parts of what they print.
import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { commandOf, copyCheckout, packagesIn, ROOT, succeed, temporaryFolder, test } from "./support.ts";

function blocksOf(page, language) {
  const text = Deno.readTextFileSync(`${ROOT}/${page}`);
  return Array.from(text.matchAll(RegExp(`^\`\`\`${language}\\n([^]*?)^\`\`\``, "gm")), ([, block]) => block)
    .join("");
}

const bash = (script, options) => succeed(["bash", "-euo", "pipefail", "-c", script], options);

for (const { name } of Deno.readDirSync(`${ROOT}/docs/guides`)) {
  test(`the guide ${name} can be followed`, async () => {
    using folder = temporaryFolder();
    Deno.symlinkSync(`${ROOT}/examples`, `${folder.path}/examples`);
    const page = `docs/guides/${name}`, command = commandOf().map((word) => `'${word}'`).join(" ");
    const printed = await bash(`gramkit() { ${command} "$@"; }\n${blocksOf(page, "sh")}`, {
      cwd: folder.path,
    });
    assert(printed.length > 0);
    for (const line of blocksOf(page, "text").split("\n")) assertStringIncludes(printed, line);
  });
}

test("the README's commands work in a fresh copy with an empty cache, and download no package", async () => {
  using folder = temporaryFolder();
  await copyCheckout(folder.path);
  const script = blocksOf("README.md", "sh").replace(/^.* task test$/m, "");
  const printed = await bash(script, { cwd: folder.path, env: { DENO_DIR: `${folder.path}/cache` } });
  for (const part of ["Cross-validated", "gaussian", "gap", "malignant\n"]) {
    assertStringIncludes(printed, part);
  }
  assertEquals(packagesIn(`${folder.path}/cache`), []);
});
