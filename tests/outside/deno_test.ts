import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { createHash } from "node:crypto";
import { packAsJsr } from "./jsr_npm_layer.ts";
import {
  assertCommandWorks,
  assertJourney,
  DENO,
  journeyWith,
  packagesIn,
  publishedFiles,
  reportWith,
  ROOT,
  run,
  start,
  startRedis,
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
  assertEquals(packagesIn(`${folder.path}/cache`).filter((name) => name !== "@types"), []);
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

/** A stand-in for JSR that serves the files of a release. */
async function serveAsJsr() {
  const files = await publishedFiles();
  assert(![...files.keys()].some((path) => /^\/(tests|bench|scripts|dist)\//.test(path)));
  const manifest = Object.fromEntries(Array.from(files, ([path, bytes]) => [
    path,
    { size: bytes.length, checksum: `sha256-${createHash("sha256").update(bytes).digest("hex")}` },
  ]));
  return serve(
    new Map([
      [`/${name}/meta.json`, JSON.stringify({ latest: version, versions: { [version]: {} } })],
      [`/${name}/${version}_meta.json`, JSON.stringify({ manifest, exports })],
      ...Array.from(files, ([path, bytes]) => [`/${name}/${version}${path}`, bytes]),
    ]),
  );
}

test("by a jsr: specifier, from a stand-in for the registry that serves the files of a release", async () => {
  using folder = temporaryFolder();
  await using server = await serveAsJsr();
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

for (const origin of ["a checkout", "JSR"]) {
  test(`from ${origin}, workers, reports and clusters run with --cached-only after deno cache`, async () => {
    using folder = temporaryFolder();
    await using server = await serveAsJsr();
    const cwd = folder.path,
      url = `http://${server.host}`,
      flags = ["--no-config", `--allow-import=${server.host}`];
    const specifierOf = (path) =>
      origin === "JSR" ? `jsr:${name}@${version}${path.slice(1)}` : ROOT + exports[path].slice(1);
    const cached = async (path) => {
      const options = { cwd, env: { DENO_DIR: Deno.makeTempDirSync({ dir: cwd }), JSR_URL: `${url}/` } };
      await succeed([DENO, "cache", ...flags, specifierOf(path)], options);
      return options;
    };
    const offline = [DENO, "run", "--no-prompt", "--cached-only", "-RWNE", ...flags];
    const program = (source) => (Deno.writeTextFileSync(`${cwd}/main.js`, source), [...offline, "main.js"]);

    const library = await cached(".");
    assertEquals(packagesIn(library.env.DENO_DIR).filter((name) => name !== "@types"), []);
    assertEquals(await succeed(program(workersWith(specifierOf("."))), library), "4\n");
    assertEquals(await succeed(program(trainingWith(specifierOf("."))), library), "started\ntrue\n");
    assertStringIncludes(
      (await run(program(reportWith(specifierOf("."))), library)).err,
      'on the export "cli"',
    );

    assertEquals(await succeed(program(reportWith(specifierOf("./plot"))), await cached("./plot")), "true\n");

    await using redis = await startRedis(cwd);
    const serving = `import { runRedisWorker, workerExecutor } from "${specifierOf("./cluster")}";
      const session = workerExecutor(2).open({ name: "unknown" }, 0);
      try { session.submit(0, 0); session.next(); } catch (error) { console.log(error.message); }
      await runRedisWorker("${redis.url}", { onNote: console.log });`;
    await using worker = start(program(serving), await cached("./cluster"));
    await worker.says(/only gramkit's own[^]*is ready/);

    await assertCommandWorks([...offline, specifierOf("./gramkit")], await cached("./gramkit"));
  });
}

test("from a stand-in for JSR's npm layer, Node and Deno have workers, reports and clusters", async () => {
  using folder = temporaryFolder();
  const tarball = await packAsJsr(await publishedFiles(), folder.path), cwd = `${folder.path}/project`;
  const write = (file, text) => (Deno.writeTextFileSync(`${cwd}/${file}`, text), file);
  Deno.mkdirSync(cwd);
  write("package.json", '{ "private": true, "type": "module" }');
  await succeed(["npm", "install", `${name}@file:${tarball}`], { cwd });
  for (const runtime of [["node"], [DENO, "run", "--no-prompt", "--cached-only", "-RWNE"]]) {
    const options = { cwd, env: { DENO_DIR: `${folder.path}/cache` } };
    const printed = (source) => succeed([...runtime, write("main.js", source)], options);
    assertJourney(await printed(journeyWith(name)));
    assertEquals(await printed(workersWith(name)), "4\n");
    assertEquals(await printed(trainingWith(name)), "started\ntrue\n");
    assertEquals(await printed(reportWith(name)), "true\n");
    await assertCommandWorks([...runtime, write("gramkit.js", `import "${name}/gramkit";`)], options);
  }
});
