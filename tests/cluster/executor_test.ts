import { assert, assertEquals, assertThrows } from "@std/assert";
import * as G from "../../mod.ts";
import { executorOver } from "../../src/cluster/worker_executor.ts";
import { assertClose, blobs, ROOT, runScript } from "../support/common.ts";
import { toyBitext } from "../support/translation.ts";

// Threads end some time after they are told to.
const test = (name, fn) => Deno.test({ name, fn, sanitizeOps: false, sanitizeResources: false });

const [SOURCES, TARGETS] = toyBitext(1, 80);
const SEQUENCES = SOURCES.map((line) => line.split(" "));
const LABELS = TARGETS.map((line) => line.split(" ").map((word) => word[0] + word.slice(2)));
const TREES = SEQUENCES.map((words) =>
  words.map((form, i) => ({ form, upos: form[0], head: [2, 4, 2, 0, 6, 4, 6][i], relation: form[0] }))
);

test("a dead worker's task is redone, and one that keeps killing workers fails with the cause", () => {
  using executor = executorOver(new URL("./dying_worker.ts", import.meta.url), 2);
  const attempt = (input) => {
    const attempts = new Int32Array(new SharedArrayBuffer(4));
    const session = executor.open({ name: "dying" }, attempts);
    session.submit(5, input);
    return [...session.next(), attempts[0]];
  };
  assertEquals(attempt({ deaths: 2 }), [5, "done", 3]);
  assertThrows(() => attempt({ deaths: 9 }), Error, "3 workers died on one task (exit code 3)");
  assertThrows(() => attempt({ how: "throw" }), RangeError, "Cannot do it");
  const abandoned = executor.open({ name: "dying" }, null);
  for (const ticket of [0, 1, 2]) abandoned.submit(ticket, { how: "spin" });
  abandoned.close();
  assertThrows(() => abandoned.next(), RangeError, "none is queued");
  assertEquals(attempt({ deaths: 0 }), [5, "done", 1]);

  using broken = executorOver(new URL("./no_such_worker.ts", import.meta.url), 2);
  assertThrows(
    () => G.crossValidate("svm", [[0], [1]], ["a", "b"], { executor: broken }),
    Error,
    "failed to start",
  );
});

test("workers give the results of this thread, in every kind of work", () => {
  using executor = G.workerExecutor(2);
  const { rows, labels } = blobs(0, 40);
  const table = rows.map((row, i) => [...row, i % 2 ? "x" : "y"]);
  const system = {
    translator: new G.Translator(
      G.SynchronousGrammar.from(G.extractRules(SOURCES.slice(0, 12), TARGETS.slice(0, 12))),
    ),
    languageModel: G.fitNgram(TARGETS.slice(0, 12)),
  };
  const examples = SOURCES.map((input, i) => ({ input, references: TARGETS[i] })).slice(50);
  const shards = 2;
  const works = [
    (options) => G.crossValidate("svm", table, labels, options),
    (options) =>
      G.gridSearch("svm", G.SparseMatrix.from(rows), labels, { C: [0.01, 1], gamma: [0.1, 9] }, options)
        .trials,
    (options) => G.translate(SOURCES.slice(70), { ...system, k: 2, ...options }),
    (options) => G.tune(examples, { ...system, epochs: 2, shards, ...options }),
    (options) => G.tune(examples, { ...system, epochs: 2, method: "mert", restarts: 1, ...options }),
    (options) =>
      G.serializeModel(G.fitTagger(SEQUENCES, LABELS, { method: "arow", epochs: 2, shards, ...options })),
    (options) =>
      G.serializeModel(G.fitParser(TREES, { method: "crf-sgd", step: 0.1, epochs: 2, shards, ...options })),
  ];
  for (const work of works) assertEquals(work({ executor }), work({}));
  const { scores } = G.tune(examples, {
    ...system,
    weights: { TargetGivenSource: -0.1 },
    parallel: "asynchronous",
    executor,
  });
  assert(scores.after > scores.before + 0.2);

  assertThrows(() => G.tune(examples, { ...system, loss: () => 0, executor }), G.OptionError, "no functions");
  assertThrows(
    () => G.fitTagger(SEQUENCES, LABELS, { method: "crf", executor }),
    G.OptionError,
    "only the online learners",
  );
  assertThrows(
    () => G.crossValidate("svm", rows, labels, { executor, timeLimit: 1e-9 }),
    RangeError,
    "stopped",
  );
  executor.close();
  assertThrows(() => works[0]({ executor }), TypeError, "closed");
  assertThrows(() => G.workerExecutor(0), RangeError);
});

Deno.test("a process ends by itself with its workers open", () => {
  const source =
    `console.log(gramkit.crossValidate("svm", [[0], [1], [5], [6]], ["a", "a", "b", "b"], { executor: gramkit.workerExecutor(2) }).rows);`;
  assertEquals(runScript(source, { permissions: [`--allow-read=${ROOT}`] }), "4");
});

Deno.test("mixing is the mean of learners that start each epoch alike, and it resumes as it would have gone on", () => {
  const pick = { partCount: 2, best: (scores) => [Number(scores[1] >= scores[0])] };
  const examples = [["a", "b"], ["a", "c"]].map((names) => ({
    structure: pick,
    features: [names, []],
    gold: [0],
  }));
  const weightsOf = (options) => {
    const model = G.fitStructured(examples, {
      method: "passive-aggressive",
      C: 9,
      average: false,
      shards: 2,
      ...options,
    });
    return ["a", "b", "c"].map((name) => model.weightOf(name));
  };
  // Each learner alone steps by a half. After mixing, each lacks a quarter of its margin.
  assertClose(weightsOf({ epochs: 1 }), [1 / 2, 1 / 4, 1 / 4], 1e-12);
  assertClose(weightsOf({ epochs: 2 }), [1 / 2 + 1 / 8, 1 / 4 + 1 / 16, 1 / 4 + 1 / 16], 1e-12);
  assertClose(weightsOf({ epochs: 2, parallel: "average" }), [1 / 2, 1 / 4, 1 / 4], 1e-12);
  assertClose(weightsOf({ epochs: 2, average: true }), [9 / 16, 9 / 32, 9 / 32], 1e-12);

  const fit = (options) => G.fitTagger(SEQUENCES, LABELS, { method: "arow", shards: 3, ...options });
  const whole = fit({ epochs: 4 });
  const resumed = fit({ epochs: 2, resume: fit({ epochs: 2 }) });
  assertClose(
    resumed.kBest(SEQUENCES[0], 3).map(({ score }) => score),
    whole.kBest(SEQUENCES[0], 3).map(({ score }) => score),
    1e-9,
  );
  assert(G.accuracy(LABELS.flat(), whole.predict(SEQUENCES).flat()) > 0.95);
});
