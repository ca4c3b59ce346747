import { assert, assertEquals, assertMatch, assertRejects, assertStringIncludes } from "@std/assert";
import { parseAddress } from "../../src/cluster/redis/address.ts";
import { connectAll } from "../../src/cluster/redis/connection.ts";
import { blobs } from "../support/common.ts";
import { toyBitext } from "../support/translation.ts";
import { slowLink } from "./slow_link.ts";
import {
  commandOf,
  copyCheckout,
  DENO,
  freePort,
  ROOT,
  run,
  start,
  startRedis,
  succeed,
  temporaryFolder,
  test,
  until,
  WINE,
} from "./support.ts";

const GRAMKIT = commandOf();

/** The rules that the manual gives. Every cluster here has a user with no more. */
const RULES = /```text\n(~gramkit[^`]+)/.exec(Deno.readTextFileSync(`${ROOT}/docs/workers.md`))[1].trim()
  .split(/\s+/);

async function startRestricted(path, port) {
  const redis = await startRedis(path, ["--user", "learner", "on", ">word", ...RULES], port);
  return Object.assign(redis, { url: redis.url.replace("//", "//learner:word@") });
}

/** A Redis and some worker processes, in a folder of their own. */
async function startCluster(count, ...flags) {
  const stack = new AsyncDisposableStack(), { path } = stack.use(temporaryFolder());
  const redis = stack.use(await startRestricted(path)), workers = [];
  const launch = (...args) => stack.use(start([...GRAMKIT, ...args], { cwd: path }));
  const hireOn = async (url) => {
    const worker = launch("worker", "--redis", url, "--threads", "1", ...flags);
    workers.push(worker);
    await worker.says(/is ready/);
    return worker;
  };
  const hire = () => hireOn(redis.url);
  await Promise.all(Array.from({ length: count }, () => hire()));
  return {
    ...{ path, redis, workers, hire, hireOn },
    local: (...args) => succeed([...GRAMKIT, ...args], { cwd: path }),
    remote: (...args) => launch(...args, "--redis", redis.url),
    /** The jobs that the workers have logged, once for each time. */
    jobs: (verb) =>
      workers.flatMap(({ err }) =>
        Array.from(err.matchAll(RegExp(`Job (\\w+) .*${verb}`, "g")), ([, job]) => job)
      ),
    write: (name, lines) => (Deno.writeTextFileSync(`${path}/${name}`, `${lines.join("\n")}\n`), name),
    async [Symbol.asyncDispose]() {
      await using _ = stack;
      if (redis.status !== undefined) return;
      const refused = (await redis.ask("acl", "log", "128")).match(/(?<=^object\n).*/gm) ?? [];
      assertEquals(refused.filter((command) => !command.startsWith("client")), []);
    },
  };
}

/** Classes that overlap so much that a fit takes a while. */
function slowTable(count) {
  const { rows, labels } = blobs(0, count, 2, 12, 0.2);
  return rows.map((row, i) => `${row.map((value) => value.toFixed(3))},${"ab"[labels[i]]}`);
}

async function outputOf(process) {
  const { status, out, err } = await process.ended();
  assertEquals(status, 0, err);
  return out;
}

test("two worker processes give the local result of every command, get the data once, and leave no keys", async () => {
  await using cluster = await startCluster(2);
  const { path, redis, workers, local, remote, write } = cluster, [sources, targets] = toyBitext(1, 80);
  const tagged = sources.flatMap((line, i) => [
    ...line.split(" ").map((word, j) => `${word} ${targets[i].split(" ")[j].replace(/\d/g, "")}`),
    "",
  ]);
  write("tagged.conll", tagged);
  await local(
    "extract",
    write("a.txt", sources.slice(0, 12)),
    write("b.txt", targets.slice(0, 12)),
    "-o",
    "rules.txt",
  );
  await local("lm", "train", "b.txt", "-o", "lm.arpa");
  const system = [write("input.txt", sources.slice(40)), "--grammar", "rules.txt", "--lm", "lm.arpa"];
  const tuning = [
    "tune",
    ...system,
    "--reference",
    write("reference.txt", targets.slice(40)),
    "-o",
    "made",
    "--set",
    "epochs=2",
  ];
  const commands = [
    ["cv", WINE],
    ["search", WINE, "-o", "made"],
    ["cv", "tagged.conll", "--folds", "3"],
    ["train", "tagged.conll", "-o", "made", "--method", "arow", "--set", "epochs=3"],
    tuning,
    [...tuning, "--method", "mert"],
    ["decode", ...system],
  ];
  for (const args of commands) {
    const made = () => args.includes("made") && Deno.readFileSync(`${path}/made`);
    const expected = [await local(...args, "--json", "--workers", "2"), made()];
    if (expected[1]) Deno.removeSync(`${path}/made`);
    for (const worker of workers) worker.err = "";
    assertEquals([await outputOf(remote(...args, "--json")), made()], expected, args.join(" "));
    assertEquals(await redis.keys(), []);
    assert(cluster.jobs("finished").length >= 3);
    for (const { err } of workers) assert((err.match(/Received the data/g) ?? []).length <= 1, err);
    if (args[0] === "search") assert(workers.every(({ err }) => /finished/.test(err)));
  }

  const failed = await remote("cv", WINE, "--method", "nu-svm", "--set", "nu=1").ended();
  assertEquals(failed.err, (await run([...GRAMKIT, "cv", WINE, "--method", "nu-svm", "--set", "nu=1"])).err);
  assertEquals([failed.status, await redis.keys()], [1, []]);

  // A program that never closes its executor still ends, and clears up.
  write("program.js", [
    `import { crossValidate, redisExecutor } from "${new URL(`file://${ROOT}/mod.ts`)}";`,
    `const executor = redisExecutor("${redis.url}", { patience: 4 }), rows = [[0], [1], [5], [6]], labels = ["a", "a", "b", "b"];`,
    `for (const _ of [1, 2]) console.log(crossValidate("svm", rows, labels, { executor }).rows);`,
    `try { executor.open({ name: "eval" }, () => {}); } catch (error) { console.log(error.name); }`,
    // Large data must not keep the coordinator from hearing its workers.
    `const session = executor.open({ name: "eval" }, ["1 + 1", new Uint8Array(1e8)]);`,
    `try { session.submit(0, 0); session.next(); } catch (error) { console.log(error.message); }`,
  ]);
  assertMatch(
    await succeed([DENO, "run", "-RN", "program.js"], { cwd: path }),
    /^4\n4\nOptionError\n.*only gramkit's own/,
  );
  assertEquals(await redis.keys(), []);
});

test("a fit that outlasts its lock runs once, and a killed or stopped worker's job is redone once", async () => {
  await using cluster = await startCluster(2, "--lock-time", "1");
  const { redis, workers, remote, jobs } = cluster;
  const cv = [
    "cv",
    cluster.write("slow.csv", slowTable(14_000)),
    "--method",
    "svm",
    "--set",
    "C=30",
    "--folds",
    "2",
    "--json",
  ];
  const expected = await cluster.local(...cv, "--workers", "2");
  assertEquals(await outputOf(remote(...cv)), expected);
  assertEquals([jobs("started").length, jobs("lost").length], [2, 0]);

  for (const signal of ["SIGKILL", "SIGTERM"]) {
    if (signal === "SIGTERM") await cluster.hire();
    for (const worker of workers) worker.err = "";
    const victim = workers.find(({ status }) => status === undefined), coordinator = remote(...cv);
    const [, job] = await victim.says(/Job (\w+) .* started/);
    // The job is now on record, with its lock. Its name and its data hold no code.
    const key = (await redis.keys()).find((key) => RegExp(`^gramkit:\\w+:${job}\\w+$`).test(key));
    assertEquals(await redis.ask("hmget", key, "name", "data"), "row-folds\n{}");
    await until(
      async () => !victim.err.includes("finished") && await redis.ask("exists", `${key}:lock`) === "1",
      "a lock",
    );
    victim.kill(signal);
    assertEquals(await outputOf(coordinator), expected);
    assertEquals(jobs("started").filter((other) => other === job).length, 2);
    assertEquals([jobs("started").length, new Set(jobs("finished")).size, jobs("finished").length], [
      3,
      2,
      2,
    ]);
    assertEquals(jobs("lost its worker"), signal === "SIGKILL" ? [job] : []);
    assertEquals([victim.status === 0, await redis.keys()], [signal === "SIGTERM", []]);
  }
});

test("a third death on one job ends the run, and the next run tries that job again", async () => {
  await using cluster = await startCluster(0, "--lock-time", "1");
  const { path, redis } = cluster;
  const program = cluster.write("program.js", [
    `import { redisExecutor } from "${new URL(`file://${ROOT}/mod.ts`)}";`,
    `const session = redisExecutor("${redis.url}").open({ name: "unknown" }, new Uint8Array(1e7));`,
    `try { session.submit(0, 0); session.next(); } catch (error) { console.log(error.message); }`,
  ]);
  // A worker on this link holds the one job for as long as the test needs.
  using link = await slowLink(redis, 200_000);
  const isLocked = async () => (await redis.keys()).some((key) => key.endsWith(":lock"));
  let victim = await cluster.hireOn(link.url);
  await using doomed = start([DENO, "run", "-RN", program], { cwd: path });
  for (const nextUrl of [link.url, link.url, redis.url]) {
    await until(isLocked, "a lock");
    victim.kill();
    await until(async () => !await isLocked(), "the end of the lock");
    victim = await cluster.hireOn(nextUrl);
  }
  assertStringIncludes(await outputOf(doomed), "3 workers died on one task");
  assertStringIncludes(await succeed([DENO, "run", "-RN", program], { cwd: path }), "only gramkit's own");
  assertEquals(await redis.keys(), []);
});

/** Some 1.4 MB of data, which takes 7 s over a slow link, and whose fits take no time. */
function bulkyCv(cluster) {
  const { rows, labels } = blobs(0, 440, 2, 400);
  const table = cluster.write("wide.csv", rows.map((row, i) => `${row},${"ab"[labels[i]]}`));
  return ["cv", table, "--method", "svm", "--folds", "2", "--header", "no", "--json"];
}
const SLOW_RATE = 200_000;

test("a worker keeps its lock and answers the roll call through a slow download, and can leave during one", async () => {
  await using cluster = await startCluster(0, "--lock-time", "1");
  const { redis, remote, jobs } = cluster, cv = bulkyCv(cluster), expected = await cluster.local(...cv);
  using link = await slowLink(redis, SLOW_RATE);
  const worker = await cluster.hireOn(link.url), coordinator = remote(...cv, "--patience", "2");
  const lock = await until(async () => (await redis.keys()).find((key) => key.endsWith(":lock")), "a lock");
  while (link.down.carried < 6 * SLOW_RATE) {
    assertEquals(await redis.ask("exists", lock), "1", `The lock lapsed after ${link.down.carried} bytes`);
  }
  assertEquals(await outputOf(coordinator), expected);
  assertEquals([jobs("started").length, jobs("lost"), coordinator.err, await redis.keys()], [2, [], "", []]);

  link.down.carried = 0;
  const second = remote(...cv);
  await until(() => link.down.carried > SLOW_RATE / 4, "a download");
  worker.kill("SIGTERM");
  assertEquals((await worker.ended()).status, 0);
  assertEquals((await redis.keys()).filter((key) => /:(lock|active)$/.test(key)), []);
  await cluster.hire();
  assertEquals([await outputOf(second), jobs("lost")], [expected, []]);
});

test("a command keeps its workers through a slow upload", async () => {
  await using cluster = await startCluster(1, "--lock-time", "1");
  const { path, redis, workers: [worker] } = cluster, cv = bulkyCv(cluster);
  using link = await slowLink(redis, SLOW_RATE);
  await using coordinator = start([...GRAMKIT, ...cv, "--redis", link.url, "--patience", "2"], { cwd: path });
  assertEquals(await outputOf(coordinator), await cluster.local(...cv));
  assert(link.up.carried > 7 * SLOW_RATE && !/silent/.test(worker.err), worker.err);
  assertEquals([coordinator.err, await redis.keys()], ["", []]);
});

test("large inputs and results cross slow links once each, and cost no lock", async () => {
  await using cluster = await startCluster(0, "--lock-time", "1");
  const { path, redis, jobs } = cluster;
  const tokens = Array.from(
    { length: 3000 },
    (_, i) => `w${i} ${"ABCDEF"[i % 6]}${i % 10 === 9 ? "\n" : ""}`,
  );
  const train = [
    "train",
    cluster.write("words.conll", tokens),
    "--method",
    "perceptron",
    "-o",
    "made",
    "--json",
  ];
  train.push("--folds", "0", "--set", "shards=2", "--set", "epochs=2");
  const trainOver = async (bytesPerSecond) => {
    using near = await slowLink(redis, bytesPerSecond);
    using far = await slowLink(redis, bytesPerSecond);
    const worker = await cluster.hireOn(far.url);
    await using coordinator = start([...GRAMKIT, ...train, "--redis", near.url, "--patience", "1"], {
      cwd: path,
    });
    await outputOf(coordinator);
    worker.kill();
    return { model: Deno.readFileSync(`${path}/made`), sent: far.up.carried, fetched: near.down.carried };
  };
  const quick = await trainOver(1e9), slow = await trainOver(quick.sent / 10);
  assertEquals([slow.model, jobs("lost"), jobs("started").length], [quick.model, [], 8]);
  assert(slow.fetched < 1.1 * quick.sent, `${slow.fetched} bytes were fetched for ${quick.sent}`);
});

test("a large table gives the same model here, on workers, and on a cluster that loses a worker", async () => {
  await using cluster = await startCluster(2, "--lock-time", "1");
  const { path, workers, local, remote, jobs } = cluster, { rows } = blobs(1, 11_000, 2, 3);
  const data = cluster.write(
    "ripples.csv",
    rows.map((row) => `${row},${Math.sin(4 * row[0]) * Math.cos(4 * row[1]) * row[2]}`),
  );
  const train = (name) => ["train", data, "--folds", "0", "-o", name],
    bytesOf = (name) => Deno.readFileSync(`${path}/${name}`);
  assertMatch(await local(...train("here"), "--threads", "1"), /in \d+ patches/);
  await local(...train("workers"), "--workers", "2");
  const coordinator = remote(...train("cluster"));
  // A worker that is frozen with a job in hand cannot finish it before the kill.
  await until(async () => {
    const [victim] = workers, isBusy = () => /patch-fits.* started\s*$/.test(victim.err);
    if (!isBusy()) return false;
    victim.kill("SIGSTOP");
    await new Promise((resolve) => setTimeout(resolve, 100));
    const wasBusy = isBusy();
    victim.kill(wasBusy ? "SIGKILL" : "SIGCONT");
    return wasBusy;
  }, "a patch");
  await outputOf(coordinator);
  assertEquals(jobs("lost its worker").length, 1);
  for (const name of ["workers", "cluster"]) assertEquals(bytesOf(name), bytesOf("here"));
});

const searchOf = (cluster) => [
  ...[
    "search",
    cluster.write("slow.csv", slowTable(3000)),
    "--set",
    "C=1,3,10,20,30",
    "--folds",
    "4",
    "--json",
  ],
];

test("a restarted coordinator repeats no job, even under a time limit, and two at once share theirs", async () => {
  await using cluster = await startCluster(2);
  const { redis, remote, jobs } = cluster, search = [...searchOf(cluster), "--time-limit", "1000"];
  const expected = await cluster.local(...search), first = remote(...search);
  await until(() => jobs("finished").length >= 6, "six jobs");
  first.kill();
  assert(jobs("finished").length < 20);
  const second = remote(...search);
  assertEquals(await outputOf(second), expected);
  assert(Number(/earlier run were used for (\d+)/.exec(second.err)[1]) >= 6);
  assertEquals([jobs("started").length, new Set(jobs("started")).size, await redis.keys()], [20, 20, []]);

  assertEquals(await Promise.all([remote(...search), remote(...search)].map(outputOf)), [expected, expected]);
  assertEquals(await redis.keys(), []);
});

test("the work outlives a Redis that restarts empty, and losing every worker loses no result", async () => {
  await using cluster = await startCluster(1, "--lock-time", "1");
  const { path, redis, workers: [worker], remote, jobs } = cluster, search = searchOf(cluster);
  const expected = await cluster.local(...search), coordinator = remote(...search);
  await until(() => jobs("finished").length >= 2, "two jobs");
  redis.kill();
  await worker.says(/Lost Redis/);
  await using again = await startRestricted(path, redis.port);
  assertEquals(await outputOf(coordinator), expected);
  assertEquals(await again.keys(), []);

  worker.err = "";
  const lonely = remote(...search, "--patience", "1");
  await until(() => jobs("finished").length >= 3, "three jobs");
  worker.kill();
  assertMatch((await lonely.ended()).err, /no worker answered .* in 1 s.*Finished jobs are kept/);
  await cluster.hire();
  const resumed = remote(...search);
  assertEquals(await outputOf(resumed), expected);
  assertMatch(resumed.err, /earlier run were used for ([3-9]|1\d)/);

  // Every key of a run that nobody comes back to expires.
  const abandoned = remote(...search);
  await until(async () => (await again.keys()).some((key) => key.includes(":output:")), "a result");
  abandoned.kill();
  await cluster.workers[1].says(/coordinator is silent/);
  const lives = await Promise.all((await again.keys()).map((key) => again.ask("ttl", key)));
  assert(lives.length > 2 && !lives.includes("-1"), String(lives));

  const cutOff = remote(...search, "--seed", "1", "--patience", "1");
  cluster.workers[1].err = "";
  await cluster.workers[1].says(/finished/);
  again.kill();
  assertMatch((await cutOff.ended()).err, /connection to Redis at .* has been lost/);
  assertEquals([lonely.status, cutOff.status], [1, 1]);
});

test("no Redis, no workers and a worker of another version each get a message", async () => {
  await using cluster = await startCluster(0);
  const { path, redis, remote } = cluster, cv = ["cv", WINE, "--method", "svm"];
  const refusal = async (process, pattern) => {
    assertEquals([(await process.ended(30)).status, process.out], [1, ""]);
    assertMatch(process.err, pattern);
  };
  const mute = Deno.listen({ hostname: "127.0.0.1", port: 0 }), closed = `redis://127.0.0.1:${freePort()}`;
  await Promise.all([
    refusal(
      start([...GRAMKIT, ...cv, "--redis", closed]),
      /^error: Cannot reach Redis at 127.0.0.1:\d+: .* refused/,
    ),
    refusal(start([...GRAMKIT, "worker", "--redis", closed]), /^error: Cannot reach Redis/),
    refusal(start([...GRAMKIT, ...cv, "--redis", `redis://127.0.0.1:${mute.addr.port}`]), /no answer in 5 s/),
    refusal(start([...GRAMKIT, ...cv, "--redis", `${redis.url}/99`]), /DB index is out of range/),
    refusal(remote(...cv), /no worker answered .* start one with gramkit worker/),
  ]);
  mute.close();

  await copyCheckout(`${path}/old`);
  Deno.writeTextFileSync(`${path}/old/src/core/version.ts`, 'export const VERSION = "0.0.1";');
  await using old = start([...commandOf(`${path}/old`), "worker", "--redis", redis.url]);
  await using elsewhere = start([...GRAMKIT, "worker", "--redis", `${redis.url}/1`]);
  await Promise.all([old.says(/is ready/), elsewhere.says(/is ready/)]);
  await refusal(remote(...cv, "--patience", "1"), /workers .* run gramkit 0\.0\.1, and this is \d/);
  await cluster.hire();
  const mixed = remote(...cv, "--workers", "2", "--patience", "1");
  await outputOf(mixed);
  assertMatch(mixed.err, /0\.0\.1 are passed over[^]*Only 1 of 2 workers/);
  assertMatch(old.err, /coordinator of gramkit .* is passed over/);
  assert(!/Job/.test(old.err + elsewhere.err));
  assertEquals(await redis.keys(), []);
});

test("the error names any one of the manual's rules that a user lacks", async () => {
  using folder = temporaryFolder();
  await using redis = await startRestricted(folder.path);
  const allow = (...rules) => redis.ask("acl", "setuser", "learner", "reset", "on", ">word", ...rules);
  for (const rule of RULES) {
    await allow(...RULES.filter((other) => other !== rule));
    const expected = rule.startsWith("+") ? `; add ${rule} to` : "needs the keys and channels gramkit:*";
    await assertRejects(() => connectAll(parseAddress(redis.url), "gramkit:0:workers"), Error, expected);
  }
  await allow("~gramkit:*", "&gramkit:*", "+@all", "-@dangerous", "-xadd");
  for (const args of [["worker"], ["cv", WINE, "--method", "svm"]]) {
    const { status, err } = await run([...GRAMKIT, ...args, "--redis", redis.url]);
    assertEquals([status, err], [
      1,
      `error: Cannot use Redis at 127.0.0.1:${redis.port}: its user may not run INFO, XADD; ` +
      "add +info +xadd to that user's ACL\n",
    ]);
  }

  // A worker that has started says so too.
  await allow(...RULES);
  await using worker = start([...GRAMKIT, "worker", "--redis", redis.url]);
  await worker.says(/is ready/);
  await redis.ask("acl", "setuser", "learner", "-info");
  await using _ = start([
    ...GRAMKIT,
    "cv",
    WINE,
    "--method",
    "svm",
    "--redis",
    `redis://127.0.0.1:${redis.port}`,
  ]);
  await worker.says(/Redis refuses a command: .*'info'/);
});

test("passwords and TLS go through the URL or the environment, and no password is ever printed", async () => {
  using folder = temporaryFolder();
  const cwd = folder.path, secret = "hush/p@ssphrase%", inUrl = encodeURIComponent(secret), port = freePort();
  const openssl = (line) => succeed(["openssl", ...line.split(" ")], { cwd });
  const request = "req -x509 -newkey rsa:2048 -nodes -days 2";
  await openssl(`${request} -subj /CN=authority -keyout ca.key -out ca.pem`);
  await openssl(
    `${request} -subj /CN=redis -keyout key.pem -out cert.pem -CA ca.pem -CAkey ca.key ` +
      "-addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE",
  );
  await using redis = await startRedis(cwd, [
    ...[
      "--requirepass",
      secret,
      "--user",
      "learner",
      "on",
      `>${secret}`,
      "~gramkit:*",
      "&gramkit:*",
      "+@all",
    ],
    ...`--tls-port ${port} --tls-cert-file cert.pem --tls-key-file key.pem --tls-auth-clients no`.split(" "),
  ]);
  const trusting = { DENO_CERT: `${cwd}/ca.pem` },
    cv = ["cv", WINE, "--method", "svm"],
    host = `127.0.0.1:${port}`;
  await using worker = start([...GRAMKIT, "worker", "--redis", "env"], {
    env: { ...trusting, GRAMKIT_REDIS_URL: `rediss://learner@${host}`, GRAMKIT_REDIS_PASSWORD: secret },
  });
  await worker.says(/is ready/);
  const attempts = [
    [[...cv, "--redis", `rediss://learner:${inUrl}@${host}`], trusting, "Cross-validated"],
    [[...cv, "--redis", redis.url], { GRAMKIT_REDIS_PASSWORD: secret }, "Cross-validated"],
    [[...cv, "--redis", `rediss://:${inUrl}@${host}`], {}, "name your own authority"],
    [[...cv, "--redis", `redis://:${inUrl}@${host}`], {}, "whether it wants rediss://"],
    [[...cv, "--redis", `rediss://:${inUrl}x@${host}`], trusting, "check the password"],
    [[...cv, "--redis", redis.url], {}, "check the password"],
    [[...cv, "--redis", `rediss://:${secret}@${host}`], {}, "not percent-encoded"],
    [["worker", `rediss://:${inUrl}@${host}`], {}, "one argument too many"],
    [[...cv, `rediss://:${secret}@${host}`], {}, "Cannot read"],
  ];
  for (const [args, env, expected] of attempts) {
    const { out, err } = await run([...GRAMKIT, ...args], { env });
    assertStringIncludes(out + err, expected);
    assert(!/hush|ssphrase/.test(out + err + worker.err), out + err);
  }
});
