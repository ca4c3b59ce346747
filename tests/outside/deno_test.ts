import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { createHash } from "node:crypto";
import {
  assertCommandWorks,
  assertJourney,
  DENO,
  journeyWith,
  packagesIn,
  ROOT,
  run,
  succeed,
  temporaryFolder,
  test,
  trainingWith,
  workersWith,
} from "./support.ts";

const { name, version, exports } = JSON.parse(Deno.readTextFileSync(`${ROOT}/deno.json`));

function serve(files) {
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, ({ url }) => {
    const { pathname } = new URL(url), type = pathname.endsWith(".ts") ? "typescript" : "json";
    return files.has(pathname)
      ? new Response(files.get(pathname), { headers: { "Content-Type": `application/${type}` } })
      : new Response("", { status: 404 });
  });
  return Object.assign(server, { host: `127.0.0.1:${server.addr.port}` });
}

let published;

/** The files that a release would hold, by path. The dry run refuses slow types. */
async function publishedFiles() {
  const { status, err } =
    await (published ??= run([DENO, "publish", "--dry-run", "--allow-dirty"], { cwd: ROOT }));
  assertEquals(status, 0, err);
  const urls = Array.from(err.matchAll(/^ +(file:\S+) \(/gm), ([, url]) => new URL(url));
  return new Map(
    urls.map((url) => [decodeURIComponent(url.pathname).slice(ROOT.length), Deno.readFileSync(url)]),
  );
}

async function assertLibraryWorks(specifier, host, options) {
  const deno = (file, source, ...flags) => {
    Deno.writeTextFileSync(`${options.cwd}/${file}`, source);
    return succeed(
      [DENO, "run", "--no-config", "--no-prompt", `--allow-import=${host}`, ...flags, file],
      options,
    );
  };
  assertJourney(await deno("journey.ts", journeyWith(specifier), "--check"));
  assertEquals(await deno("workers.ts", workersWith(specifier)), "4\n");
  assertEquals(await deno("training.ts", trainingWith(specifier), "--check"), "started\ntrue\n");
}

test("by URL, with an empty cache: the library needs no permission, and the command runs and installs", async () => {
  using folder = temporaryFolder();
  await using server = serve(await publishedFiles());
  const options = { cwd: folder.path, env: { DENO_DIR: `${folder.path}/cache` } };
  await assertLibraryWorks(`http://${server.host}/mod.ts`, server.host, options);
  assertEquals(packagesIn(`${folder.path}/cache`).filter((name) => name !== "@types"), []);

  const main = `http://${server.host}/src/cli/main.ts`, imports = `--allow-import=${server.host}`;
  assertStringIncludes(
    await succeed([DENO, "run", "--no-prompt", imports, main, "methods"], options),
    "simple-mkl",
  );
  await succeed([
    DENO,
    "install",
    "--global",
    "--root",
    folder.path,
    "--name",
    "gramkit",
    "-RWNE",
    imports,
    main,
  ], options);
  const path = `${DENO.replace(/[^/]*$/, "")}:${Deno.env.get("PATH")}`;
  await assertCommandWorks([`${folder.path}/bin/gramkit`], {
    ...options,
    env: { ...options.env, PATH: path },
  });
});

test("by URL from a folder that has a package.json, and from a bundle", async () => {
  using folder = temporaryFolder();
  await using server = serve(await publishedFiles());
  const options = { cwd: folder.path }, imports = `--allow-import=${server.host}`;
  Deno.writeTextFileSync(`${folder.path}/package.json`, '{ "type": "module", "dependencies": {} }');
  Deno.writeTextFileSync(`${folder.path}/training.ts`, trainingWith(`http://${server.host}/mod.ts`));
  assertEquals(
    await succeed([DENO, "run", "--check", "--no-prompt", imports, "training.ts"], options),
    "started\ntrue\n",
  );
  await succeed([DENO, "bundle", imports, "--minify", "-o", "bundle.js", "training.ts"], options);
  assertEquals(await succeed(["node", "bundle.js"], options), "started\ntrue\n");
});

test("by a jsr: specifier, from a stand-in for the registry that serves the files of a release", async () => {
  using folder = temporaryFolder();
  const files = await publishedFiles();
  assert(![...files.keys()].some((path) => /^\/(tests|bench|scripts|dist)\//.test(path)));
  const manifest = Object.fromEntries(Array.from(files, ([path, bytes]) => [
    path,
    { size: bytes.length, checksum: `sha256-${createHash("sha256").update(bytes).digest("hex")}` },
  ]));
  await using server = serve(
    new Map([
      [`/${name}/meta.json`, JSON.stringify({ latest: version, versions: { [version]: {} } })],
      [`/${name}/${version}_meta.json`, JSON.stringify({ manifest, exports })],
      ...Array.from(files, ([path, bytes]) => [`/${name}/${version}${path}`, bytes]),
    ]),
  );
  const options = {
    cwd: folder.path,
    env: { DENO_DIR: `${folder.path}/cache`, JSR_URL: `http://${server.host}/` },
  };
  await assertLibraryWorks(`jsr:${name}@${version}`, server.host, options);
  const command = [
    DENO,
    "run",
    "--no-prompt",
    "-RWNE",
    `--allow-import=${server.host}`,
    `jsr:${name}@${version}/gramkit`,
  ];
  await assertCommandWorks(command, options);
});
