import { assertEquals, assertStringIncludes } from "@std/assert";
import {
  assertCommandWorks,
  assertJourney,
  copyCheckout,
  freePort,
  journeyWith,
  ROOT,
  run,
  start,
  succeed,
  temporaryFolder,
  test,
  trainingWith,
  WINE,
  workersWith,
} from "./support.ts";
import { launchChromium } from "./chromium.ts";

const { name, exports } = JSON.parse(Deno.readTextFileSync(`${ROOT}/deno.json`));

const TYPED = `
${
  Object.keys(exports).slice(0, -1).map((path, i) => `export * as part${i} from "${name}${path.slice(1)}";`)
    .join("\n")
}
import { fitSvc } from "${name}";
const model = fitSvc([[0], [1]], ["a", "b"]);
export const labels: string[] = model.predict([[2]]);
// @ts-expect-error The labels are strings.
export const numbers: number[] = model.predict([[2]]);
// @ts-expect-error There is no such option.
fitSvc([[0], [1]], ["a", "b"], { cost: 1 });`;

/** Installs the package in a new project, and uses its library under Node. */
async function installed(folder, source, ...flags) {
  const options = { cwd: `${folder}/project` };
  const write = (file, text) => (Deno.writeTextFileSync(`${options.cwd}/${file}`, text), file);
  Deno.mkdirSync(options.cwd);
  write("package.json", '{ "private": true, "type": "module" }');
  await succeed(["npm", "install", ...flags, source, "typescript@5.9.3"], options);
  assertJourney(await succeed(["node", write("journey.js", journeyWith(name))], options));
  assertEquals(await succeed(["node", write("workers.js", workersWith(name))], options), "4\n");
  assertEquals(await succeed(["node", write("training.js", trainingWith(name))], options), "started\ntrue\n");
  return { options, write, command: [`${options.cwd}/node_modules/.bin/gramkit`] };
}

const tsc = ["node_modules/.bin/tsc", "--strict", "--noEmit", "--module", "nodenext", "--target", "es2022"];

test("npm installs the typed library and the command from git", async () => {
  using folder = temporaryFolder();
  const cwd = `${folder.path}/repository`;
  await copyCheckout(cwd);
  const git = (...args) =>
    succeed(["git", "-c", "user.name=test", "-c", "user.email=test@example.com", ...args], { cwd });
  await git("init");
  await git("add", ".");
  await git("commit", "--no-gpg-sign", "-m", "Copy");
  const { options, write, command } = await installed(folder.path, `git+file://${cwd}`);
  await succeed([...tsc, write("typed.ts", TYPED)], options);
  await assertCommandWorks(command, options);

  // Vite's bundle touches the document before gramkit can start in a worker, so it must take the other way in.
  await succeed(["npm", "install", "vite@7.1.9"], options);
  write("index.html", '<link rel="icon" href="data:,"><script type="module" src="training.js"></script>');
  await succeed(["node_modules/.bin/vite", "build"], options);
  const port = freePort(),
    server = start(
      ["node_modules/.bin/vite", "preview", "--host", "127.0.0.1", "--port", `${port}`],
      options,
    );
  try {
    await server.says(/Local/);
    await using browser = await launchChromium();
    const page = await browser.newPage(), printed = [];
    page.on("console", (message) => printed.push(message.text()));
    await Promise.all([
      page.waitForEvent("console", (message) => message.text() !== "started"),
      page.goto(`http://127.0.0.1:${port}/`),
    ]);
    assertEquals(printed, ["started", "true"]);
  } finally {
    server.kill();
  }
});

test("a tarball works without the optional packages, and names the one that is missed", async () => {
  using folder = temporaryFolder();
  const cwd = `${folder.path}/repository`;
  await copyCheckout(cwd);
  const tarball = (await succeed(["npm", "pack", "--silent"], { cwd })).trim();
  const { options, write, command } = await installed(folder.path, `${cwd}/${tarball}`, "--omit=optional");
  await succeed([...tsc, write("typed.ts", TYPED.replace(/.*interop.*/, ""))], options);
  await succeed([...command, "train", WINE, "-o", "wine.model", "--workers", "2"], options);
  assertEquals(
    JSON.parse(await succeed([...command, "eval", "wine.model", WINE, "--json"], options)).accuracy > 0.98,
    true,
  );
  const report = await run([...command, "report", "wine.model", "-o", "report.html"], options);
  assertStringIncludes(report.err, "Cannot draw a report without the package vega");
  const worker = await run([...command, "worker", "--redis", `redis://127.0.0.1:${freePort()}`], options);
  assertStringIncludes(worker.err, "Cannot use Redis without the packages bullmq and ioredis");
  assertEquals([report.status, worker.status], [1, 1]);
});
