// Every command of the README and the manual, as it is written. A `text` block after one holds parts of what they print.
import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { dirname } from "node:path";
import {
  commandOf,
  copyCheckout,
  DENO,
  packagesIn,
  ROOT,
  startRedis,
  succeed,
  temporaryFolder,
  test,
} from "./support.ts";

const PAGES = ["docs", "docs/guides"].flatMap((folder) =>
  Array.from(Deno.readDirSync(`${ROOT}/${folder}`), ({ name }) => `${folder}/${name}`)
).filter((page) => page.endsWith(".md"));
const { version } = JSON.parse(Deno.readTextFileSync(`${ROOT}/deno.json`));

function commandsOf(page) {
  const blocks = [
    ...Deno.readTextFileSync(`${ROOT}/${page}`).matchAll(
      /^```sh\n([^]*?)^```(?:\n\n```text\n([^]*?)^```)?/gm,
    ),
  ];
  return {
    script: blocks.map(([, script]) => script).join(""),
    shown: blocks.flatMap(([, , text]) => text?.split("\n") ?? []),
  };
}

/** Runs a page's commands in a folder, with a `gramkit` of the checkout at `root` unless the page installs its own. */
async function follow({ script, shown }, cwd, { root = ROOT, env = {} } = {}) {
  Deno.mkdirSync(`${cwd}/bin`);
  if (!script.includes("deno install")) {
    const command = commandOf(root).map((word) => `'${word}'`).join(" ");
    Deno.writeTextFileSync(`${cwd}/bin/gramkit`, `#!/bin/sh\nexec ${command} "$@"\n`, { mode: 0o755 });
  }
  const PATH = `${cwd}/bin:${dirname(DENO)}:${Deno.env.get("PATH")}`;
  const printed = await succeed(["bash", "-euo", "pipefail", "-c", script], { cwd, env: { PATH, ...env } });
  assert(printed.length > 0);
  for (const line of shown) assertStringIncludes(printed, line);
  return printed;
}

for (const page of PAGES.filter((page) => commandsOf(page).script && page !== "docs/installing.md")) {
  test(`the commands of ${page} work`, async () => {
    using folder = temporaryFolder();
    const commands = commandsOf(page);
    await using redis = commands.script.includes("--redis") ? await startRedis(folder.path) : undefined;
    Deno.symlinkSync(`${ROOT}/examples`, `${folder.path}/examples`);
    await follow(commands, folder.path, { env: redis && { GRAMKIT_REDIS_URL: redis.url } });
  });
}

test("the commands of docs/installing.md install the command for Deno and for Node", async () => {
  using checkout = temporaryFolder(), folder = temporaryFolder();
  await copyCheckout(checkout.path);
  const env = { SOURCE: checkout.path, CHECKOUT: checkout.path, DENO_INSTALL_ROOT: folder.path };
  const printed = await follow(commandsOf("docs/installing.md"), folder.path, { env });
  assertEquals(printed.split("\n").filter((line) => line === version).length, 2);
});

test("the README's commands work in a fresh copy with an empty cache, and download no package", async () => {
  using folder = temporaryFolder();
  await copyCheckout(folder.path);
  const { script, shown } = commandsOf("README.md");
  const env = { DENO_DIR: `${folder.path}/cache` };
  await follow({ script: script.replace(/^.* task test$/m, ""), shown }, folder.path, {
    root: folder.path,
    env,
  });
  assertEquals(packagesIn(`${folder.path}/cache`), []);
});

Deno.test("no page hides a command in another kind of block", () => {
  const kinds = PAGES.flatMap((page) =>
    Deno.readTextFileSync(`${ROOT}/${page}`).match(/(?<=^```)\S.*/gm) ?? []
  );
  assertEquals([...new Set(kinds)].sort(), ["sh", "text", "ts"]);
});
