import { assert, assertEquals, assertNotEquals, assertThrows } from "@std/assert";
import {
  fitMklClassifier,
  fitSvc,
  gaussianKernel,
  gramMatrix,
  matmul,
  Matrix,
  Random,
  startThreads,
  withCompute,
} from "../../../mod.ts";
import { bytesOfBuild } from "../../../src/linalg/simd/backend.ts";
import { PREDICTION_WASM } from "../../../src/linalg/simd/prediction.generated.ts";
import { TRAINING_WASM } from "../../../src/linalg/simd/training.generated.ts";
import { withArena } from "../../../src/linalg/simd/compute.ts";
import { assertClose, blobs, randomRows, runScript, withFolder } from "../../support/common.ts";
import { slowTest } from "../../support/slow.ts";

slowTest("workers take part, and change no bit of a product or a model", () => {
  const a = Matrix.from(randomRows(new Random(1), 300, 300)), { rows, labels } = blobs(2, 6000, 2, 40, 0.3);
  const delegated = () => withArena((arena) => arena.wasm.pool.slotsDelegated);
  const work = (threads) =>
    withCompute({ threads }, () => {
      const model = fitSvc(rows, labels);
      return [matmul(a, a), model.expansion.coefficients, model.report, model.scores(rows.slice(0, 500))];
    });
  const idle = delegated(), alone = work(1);
  assertEquals(delegated(), idle);
  for (let tries = 0; delegated() === idle && tries < 5000; tries++) {
    withCompute({ threads: 3 }, () => matmul(a, a));
  }
  const warm = delegated();
  assert(warm > idle);
  for (const threads of [2, 3]) assertEquals(work(threads), alone);
  assert(delegated() > warm);
});

const FIT = `
const random = new gramkit.Random(1), rows = Array.from({ length: 900 }, () => Array.from({ length: 200 }, () => random.normal()));
const model = gramkit.fitSvc(rows, rows.map((row) => row[0] * row[1] > 0), { tolerance: 1e-9 });
console.log(JSON.stringify([model.report.objective, ...model.decisionValues(rows.slice(0, 5)).data]));`;

slowTest("it runs with no permissions, exits by itself, and agrees in runtimes that lack features", () => {
  const expected = JSON.parse(runScript(FIT));
  const refuseFirstBuild = `{ const Real = WebAssembly.Module; let calls = 0;
    WebAssembly.Module = function (bytes) { if (calls++ === 0) throw new Error("no relaxed SIMD"); return new Real(bytes); }; }`;
  const noThreads = "process.getBuiltinModule = () => undefined;";
  for (
    const before of [
      "delete globalThis.WebAssembly;",
      "delete globalThis.SharedArrayBuffer;",
      refuseFirstBuild,
      noThreads,
    ]
  ) {
    assertClose(JSON.parse(runScript(FIT, { before })), expected, 1e-7, before);
  }
});

Deno.test("starting threads asks for no permission, which on a terminal would stop at a prompt", () =>
  withFolder((folder) => {
    const compute = JSON.stringify(new URL("../../../src/linalg/simd/compute.ts", import.meta.url).href);
    const log = `${folder}/audit`;
    const source = `import { withArena } from ${compute};
      const a = gramkit.Matrix.identity(400), delegated = () => withArena((arena) => arena.wasm.pool.slotsDelegated);
      for (let tries = 0; delegated() === 0 && tries < 3000; tries++) gramkit.withCompute({ threads: 2 }, () => gramkit.matmul(a, a));
      console.log(delegated() > 0);`;
    assertEquals(runScript(source, { env: { DENO_AUDIT_PERMISSIONS: log } }), "true");
    assertEquals(Deno.readTextFileSync(log), "");
  }));

Deno.test("WebAssembly is the default, and simd: false leaves it out", () => {
  assert(withArena((arena) => arena.wasm));
  assertEquals(withCompute({ simd: false }, () => withArena((arena) => arena.wasm)), undefined);
  assertThrows(() => withCompute({ threads: 0 }, () => {}), RangeError, "thread count");
});

Deno.test("the vector exponential is exact to a few units in the last place, down to underflow", () => {
  const points = Array.from({ length: 6000 }, (_, i) => [i / 200]);
  const values = gramMatrix(gaussianKernel(1), [[0]], points).data;
  points.forEach(([x], i) => {
    const expected = Math.exp(-(x * x));
    assert(
      Math.abs(values[i] - expected) <= 3 * Number.EPSILON * expected + 1e-307,
      `exp(-${x * x}) is ${values[i]}`,
    );
  });
  assertEquals([...gramMatrix(gaussianKernel(1e300), [[0]], [[0], [1e100]]).data], [1, 0]);
});

Deno.test("addresses beyond 2 GiB, which do not fit a signed word, give the same results", () => {
  const { rows, labels } = blobs(3, 900, 3, 40, 0.3);
  const work = () => [fitSvc, fitMklClassifier].map((fit) => fit(rows, labels, { C: 5 }).scores(rows));
  assertEquals(withArena((arena) => (arena.doubles(2 ** 28), work())), work());
});

Deno.test("a large arena is dropped once the caller yields, and an impossible one is refused", async () => {
  const large = withArena((arena) => (arena.doubles(2 ** 24), arena));
  assert(withArena((arena) => arena === large));
  await Promise.resolve();
  assertNotEquals(withArena((arena) => arena.f64.length), large.f64.length);
  assertThrows(() => withArena((arena) => arena.doubles(2 ** 30)), RangeError, "the limit is 4 GiB");
});

Deno.test("every embedded build is a valid module with the same loops", () => {
  for (const wasm of [PREDICTION_WASM, TRAINING_WASM]) {
    const builds = [0, 1].flatMap((build) =>
      [true, false].map((isShared) => bytesOfBuild(wasm, build, isShared))
    );
    const names = builds.map((bytes) =>
      WebAssembly.Module.exports(new WebAssembly.Module(bytes)).map(({ name }) => name)
    );
    for (const own of names) assertEquals(own, names[0]);
    assertEquals([new Set(builds.map(String)).size, names[0].includes("findPartner")], [
      4,
      wasm === TRAINING_WASM,
    ]);
  }
});

// Only Linux lists a process's threads, and only to a program with every permission.
if (Deno.build.os === "linux") {
  Deno.test("the threads of the arithmetic, which hold its memory, end with a terminated web worker", () => {
    const job = `import { startThreads } from "${new URL(
      "../../../src/linalg/simd/compute.ts",
      import.meta.url,
    )}";
      postMessage(await startThreads(3));`;
    const source = `const count = () => [...Deno.readDirSync("/proc/self/task")].filter(({ name }) => {
        try { return Deno.readTextFileSync("/proc/self/task/" + name + "/comm").startsWith("worker-"); } catch { return false; }
      }).length;
      const worker = new Worker(URL.createObjectURL(new Blob([${
      JSON.stringify(job)
    }], { type: "text/javascript" })), { type: "module" });
      await new Promise((resolve) => worker.onmessage = resolve);
      const before = count();
      worker.terminate();
      for (let tries = 0; count() > 0 && tries < 1000; tries++) await new Promise((resolve) => setTimeout(resolve, 10));
      console.log(before, count());`;
    assertEquals(runScript(source, { permissions: ["-A"] }), "3 0");
  });
}

slowTest("a thread that has parked takes part again", async () => {
  const a = Matrix.from(randomRows(new Random(1), 300, 300)),
    expected = withCompute({ threads: 1 }, () => matmul(a, a));
  const delegated = () => withArena((arena) => arena.wasm.pool.slotsDelegated);
  await startThreads(2);
  for (const _ of [1, 2]) {
    await new Promise((resolve) => setTimeout(resolve, 400));
    const idle = delegated();
    for (let tries = 0; delegated() === idle && tries < 5000; tries++) {
      assertEquals(withCompute({ threads: 2 }, () => matmul(a, a)), expected);
    }
    assert(delegated() > idle);
  }
});

slowTest(
  "quick workers serve until the caller yields, come back after a pause, and keep no process alive",
  () => {
    const source = `const { withArena } = await import("${new URL(
      "../../../src/linalg/simd/compute.ts",
      import.meta.url,
    )}");
    const a = new gramkit.Matrix(400, 400).data.map((_, i) => i % 7), matrix = new gramkit.Matrix(400, 400, a);
    const delegated = () => withArena((arena) => arena.wasm.pool.slotsDelegated);
    const isHelped = () => gramkit.withCompute({ threads: 2 }, () => {
      const before = delegated();
      for (let tries = 0; delegated() === before && tries < 2000; tries++) gramkit.matmul(matrix, matrix);
      return delegated() > before;
    });
    const first = isHelped();
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 900);
    const second = isHelped();
    await null;
    console.log(first, second, isHelped());`;
    assertEquals(runScript(source, { permissions: ["-R"] }), "true true true");
  },
);
