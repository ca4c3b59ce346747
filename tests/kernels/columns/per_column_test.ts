import { assert, assertAlmostEquals, assertEquals, assertMatch } from "@std/assert";
import * as G from "../../../mod.ts";
import { range } from "../../../src/core/arrays.ts";
import { Run } from "../../../src/core/progress.ts";
import { ColumnExpansion } from "../../../src/kernels/columns/expansion.ts";
import { problemsOf } from "../../../src/kernels/columns/solving/problems.ts";
import { KernelSystem } from "../../../src/kernels/columns/solving/system.ts";
import { withArena } from "../../../src/linalg/simd/compute.ts";
import { gramkit, write } from "../../support/cli.ts";
import { assertClose, blobs, inner, randomRows, total, wave, withFolder } from "../../support/common.ts";
import { slowTest } from "../../support/slow.ts";
import { generalKernel, list, randomWeights } from "./support.ts";

const fit = (rows, labels, options) => G.fitMethod("per-column", rows, labels, options);
const average = (values) => total(values) / values.length;
const logistic = (logit) => 1 / (1 + Math.exp(-logit));
const NOISE = 0.3, SCALE = 1.4, OFFSET = -0.3;

/** Two outputs for each loss on rows of unequal weight, with the Gram matrix in double precision. */
function system(seed, count) {
  const random = new G.Random(seed), rows = randomRows(random, count, 5), points = G.Matrix.from(rows);
  const weights = randomWeights(random, [0, 1, 3, 4]), rowWeights = list(count, () => 0.5 + random.uniform());
  const values = [0, 1].map((j) => list(count, (i) => Math.sin(2 * rows[i][j]) + 0.5 * random.normal()));
  const hits = values.map((own) => own.map((value) => Number(value > 0)));
  return {
    gram: G.gramMatrix(generalKernel(weights), points).toArray().map((row) =>
      row.map((value) => value + weights.amplitudes[3])
    ),
    problems: {
      squared: problemsOf({ targets: values, weights: rowWeights }, NOISE),
      logistic: problemsOf({
        targets: hits,
        weights: rowWeights,
        link: { scale: SCALE, offsets: [OFFSET, OFFSET] },
      }, NOISE),
    },
    solve: (problems, tolerance, leavesOneOut = true) =>
      withArena((arena) =>
        new KernelSystem(arena, points, weights, {
          tolerance,
          firstHeld: leavesOneOut ? 0 : 0.75 * count,
          systemRows: 10_000,
        }).fit(problems, Run.start())
      ),
  };
}

/** The value, slope and curvature of each loss. */
const LOSSES = {
  squared: (f, y) => [(f - y) ** 2 / 2, f - y, 1],
  logistic(f, y) {
    const p = logistic(SCALE * f + OFFSET);
    return [-Math.log(y ? p : 1 - p), SCALE * (p - y), SCALE ** 2 * p * (1 - p)];
  },
};

/** The coefficients of a fit to the rows that `isKept` accepts, by Newton's method with exact steps. */
function refit(name, gram, { targets, weights }, isKept = () => true) {
  const kept = [...range(gram.length)].filter(isKept), coefficients = new Float64Array(gram.length);
  for (let step = 0; step < (name === "squared" ? 1 : 8); step++) {
    const matrix = kept.map((i) => kept.map((j) => gram[i][j]));
    const working = kept.map((i, at) => {
      const f = inner(gram[i], coefficients), [, slope, curvature] = LOSSES[name](f, targets[i]);
      matrix[at][at] += 1 / (weights[i] * curvature);
      return [f - slope / curvature];
    });
    G.cholesky(matrix).solve(G.Matrix.from(working)).data.forEach((value, at) =>
      coefficients[kept[at]] = value
    );
  }
  return coefficients;
}

function objectiveOf(name, gram, { targets, weights }, coefficients) {
  return total(gram.map((row, i) => {
    const f = inner(row, coefficients);
    return weights[i] * LOSSES[name](f, targets[i])[0] + coefficients[i] * f / 2;
  }));
}

Deno.test("leave-one-out values equal refits without each row, and for logistic loss nearly do", () => {
  for (const count of [7, 61]) {
    const { gram, problems, solve } = system(count, count);
    for (const name of count > 7 ? ["squared", "logistic"] : ["squared"]) {
      for (const { problem, heldOut, outputs } of solve(problems[name], 1e-10)) {
        const expected = gram.map((row, i) => inner(row, refit(name, gram, problem, (j) => j !== i)));
        if (name === "squared") assertClose(heldOut, expected, 1e-4, `${count} rows`);
        // One Newton step must make up nearly all of the way from the fit to the refit.
        else {assert(
            G.rmse(expected, heldOut) < 0.1 * G.rmse(expected, outputs),
            `${G.rmse(expected, heldOut)} ${G.rmse(expected, outputs)}`,
          );}
      }
    }
  }
});

Deno.test("many outputs share one factorization, and reach the direct solution in a few products", () => {
  const { gram, problems: { squared: [first] }, solve } = system(5, 120);
  const many = [0, 1, 2, 3, 4, 5].map((k) => ({
    ...first,
    targets: first.targets.map((y) => Math.cos(k * y)),
  }));
  for (const { problem, coefficients, heldOut, iterations } of solve(many, 1e-10, false)) {
    const partial = refit("squared", gram, problem, (i) => i < 90);
    assertClose(coefficients, refit("squared", gram, problem), 1e-3, "coefficients");
    assertClose(heldOut, gram.slice(90).map((row) => inner(row, partial)), 1e-3, "held out");
    assert(iterations <= 4, `${iterations}`);
  }
});

Deno.test("held-out values follow a refit without the last quarter, and owe nothing to its targets", () => {
  const { gram, problems, solve } = system(2, 120);
  for (const name of Object.keys(LOSSES)) {
    for (const given of problems[name]) {
      const [{ heldOut, coefficients }] = solve([given], 1e-10, false);
      const partial = refit(name, gram, given, (i) => i < 90),
        expected = gram.slice(90).map((row) => inner(row, partial));
      // These values are solved only to a gap of 1%.
      assert(G.r2(expected, heldOut) > 0.98, `${name}: ${G.r2(expected, heldOut)}`);
      assertClose(coefficients, refit(name, gram, given), 1e-3, name);
      const targets = given.targets.map((y, i) => i < 90 ? y : 1 - y);
      assertEquals(solve([{ ...given, targets }], 1e-10, false)[0].heldOut, heldOut);
    }
  }
});

for (const simd of [true, false]) {
  Deno.test(`the solver reaches the direct solution, and its gap bounds what is left (SIMD: ${simd})`, () => {
    const { gram, problems, solve } = system(3, 130);
    for (const name of Object.keys(LOSSES)) {
      const exact = problems[name].map((problem) => refit(name, gram, problem));
      for (const tolerance of [0.3, 1e-2, 1e-4, 1e-9]) {
        G.withCompute({ simd }, () => solve(problems[name], tolerance)).forEach((found, k) => {
          const { problem, coefficients, objective, gap, outcome } = found,
            context = `${name} at ${tolerance}`;
          const [reached, least] = [coefficients, exact[k]].map((own) =>
            objectiveOf(name, gram, problem, own)
          );
          assertClose([objective], [reached], 1e-5, context);
          // The kernel is stored in single precision, which moves the optimum a little.
          assert(reached - least <= gap + 1e-9 * least, `${context}: ${reached - least} above ${gap}`);
          if (tolerance < 1e-6) assertClose(coefficients, exact[k], 1e-3, context);
          else assert(outcome === "converged" && gap <= tolerance * objective, context);
        });
      }
    }
  });

  Deno.test(`an expansion equals the sum over its members' general kernels (SIMD: ${simd})`, () => {
    const random = new G.Random(4);
    for (const [count, queryCount, outputs] of [[1, 1, 1], [37, 133, 3], [90, 10, 9]]) {
      const draw = (
        spread,
      ) => [spread * random.normal(), Number(random.uniform() < 0.2), 5, 40 + spread * random.uniform(), 1];
      const basis = Array.from({ length: count }, () => draw(1));
      const below = [-9, -2, 4, 37, 0],
        queries = [below, basis[0], ...Array.from({ length: queryCount }, () => draw(3))];
      const members = [[0, 1, 2, 3], [3, 1], [4]].map((features) => ({
        weights: randomWeights(random, features),
        coefficients: list(outputs * count, () => random.normal()),
      }));
      const offsets = list(outputs, () => random.normal()), expected = queries.map(() => [...offsets]);
      for (const { weights, coefficients } of members) {
        G.gramMatrix(generalKernel(weights), queries, basis).toArray().forEach((row, i) => {
          for (let k = 0; k < outputs; k++) expected[i][k] += inner(row, coefficients.subarray(k * count));
        });
      }
      const kernel = generalKernel(members[0].weights);
      const parts = {
        kernel,
        basis: G.Matrix.from(basis),
        basisRows: range(count),
        trainingRows: count,
        offsets,
      };
      assertClose(
        G.withCompute({ simd }, () => new ColumnExpansion(parts, members).evaluate(queries)),
        expected,
        1e-9,
      );
    }
  });
}

slowTest("twenty columns of noise cost under 3% of the error, and get little share", () => {
  const draw = (seed, count) => {
    const random = new G.Random(seed), rows = randomRows(random, count, 25, () => random.uniform());
    // Friedman's first function.
    const targets = rows.map(([a, b, c, d, e]) =>
      10 * Math.sin(Math.PI * a * b) + 20 * (c - 0.5) ** 2 + 10 * d + 5 * e + random.normal()
    );
    return [rows, targets];
  };
  const [rows, targets] = draw(1, 2000), [queries, truth] = draw(2, 2000);
  const useful = (data) => data.map((row) => row.slice(0, 5));
  const noisy = fit(rows, targets),
    clean = G.rmse(truth, fit(useful(rows), targets).predict(useful(queries)));
  const error = G.rmse(truth, noisy.predict(queries)), { columns } = noisy.model.findings;
  assert(clean < 1.1 && error < 1.03 * clean, `${error} against ${clean}`);
  assertEquals(columns.slice(0, 5).map(({ name }) => name).sort(), ["x1", "x2", "x3", "x4", "x5"]);
  assertAlmostEquals(total(columns.map(({ share }) => share)), 1, 1e-9);
  assert(total(columns.slice(5).map(({ share }) => share)) < 0.05, JSON.stringify(columns));
});

Deno.test("probabilities are close to the true ones, and neither too bold nor too timid", () => {
  for (const classes of [2, 3]) {
    const random = new G.Random(classes);
    const chancesOf = ([x, y]) => {
      const odds = [0, 1.5 * x + Math.sin(2 * y) - 0.5, y - x].slice(0, classes).map(Math.exp);
      return odds.map((own) => own / total(odds));
    };
    const rows = randomRows(random, 1200, 3), queries = randomRows(random, 1000, 3);
    const labels = rows.map((row) => {
      let left = random.uniform();
      return chancesOf(row).findIndex((chance) => (left -= chance) < 0);
    });
    const found = fit(rows, labels).probabilities(queries).data, truth = queries.flatMap(chancesOf);
    assert(G.mae(truth, found) < 0.05, `${classes} classes: ${G.mae(truth, found)}`);
    for (let bin = 0; bin < 5; bin++) {
      const misses = truth.flatMap((chance, i) =>
        Math.floor(5 * found[i]) === bin ? [found[i] - chance] : []
      );
      assert(Math.abs(average(misses)) < 0.05, `${classes} classes, bin ${bin}: ${average(misses)}`);
    }
  }
});

Deno.test("a class weight multiplies the odds of its class, and balanced weights find a rare one", () => {
  const random = new G.Random(5), labels = Array.from({ length: 500 }, (_, i) => i % 10 ? "common" : "rare");
  const rows = labels.map((label) => [random.normal() + 1.5 * (label === "rare"), random.normal()]);
  const queries = randomRows(random, 400, 2).map(([x, y]) => [x + 1.5, y]);
  const [plain, fourfold, balanced] = [undefined, { rare: 4 }, "balanced"].map((classWeights) =>
    fit(rows, labels, { classWeights })
  );
  const oddsOf = (model) => model.probabilities(queries).toArray().map(([common, rare]) => rare / common);
  assertClose(oddsOf(fourfold), oddsOf(plain).map((odds) => 4 * odds), 1e-6);
  const found = (model) => G.accuracy(queries.map(() => "rare"), model.predict(queries));
  assert(found(plain) < 0.4 && found(balanced) > 0.67, `${found(plain)} ${found(balanced)}`);
});

Deno.test("heavier rows outvote lighter ones", () => {
  const rows = randomRows(new G.Random(6), 300, 1),
    sides = rows.map((_, i) => i % 2),
    queries = [[-0.5], [0], [0.5]];
  const sampleWeights = sides.map((side) => side ? 4 : 1);
  assertAlmostEquals(
    average(fit(rows, sides, { task: "regress", sampleWeights }).predict(queries)),
    0.8,
    0.07,
  );
  const chances = fit(rows, sides, { sampleWeights }).probabilities(queries).toArray();
  assertAlmostEquals(average(chances.map(([, chance]) => chance)), 0.8, 0.07);
});

Deno.test("a row of weight 0 is as good as absent", () => {
  const { rows: numbers, targets } = wave(7, 200), rows = numbers.map((row, i) => [...row, `kind ${i % 7}`]);
  const queries = wave(8, 100).rows.map((row, i) => [...row, `kind ${i % 7}`]);
  const sampleWeights = rows.map((_, i) => Number(i % 4 > 0)),
    kept = (items) => items.filter((_, i) => sampleWeights[i]);
  for (const [labels, spoil] of [[targets, (y) => 1000 - 50 * y], [targets.map((y) => y > 0), (y) => !y]]) {
    const scoresOf = (...given) => fit(...given).scores(queries).data,
      scores = scoresOf(rows, labels, { sampleWeights });
    assertClose(
      scoresOf(rows, labels.map((y, i) => sampleWeights[i] ? y : spoil(y)), { sampleWeights }),
      scores,
      1e-6,
    );
    // Their cells still count in the scales of the columns, so the fits are not identical.
    assert(G.r2(scoresOf(kept(rows), kept(labels)), scores) > 0.98);
  }
});

Deno.test("one thread and two give the same bits", () => {
  const { rows, labels } = blobs(9, 700, 3, 8, 0.7), queries = blobs(10, 500, 3, 8, 0.7).rows;
  const work = (threads) => G.withCompute({ threads }, () => fit(rows, labels).scores(queries));
  const delegated = () => withArena((arena) => arena.wasm.pool.slotsDelegated);
  const alone = work(1), idle = delegated(), square = G.Matrix.from(randomRows(new G.Random(1), 300, 300));
  // Workers start only after enough work.
  for (let tries = 0; delegated() === idle && tries < 5000; tries++) {
    G.withCompute({ threads: 2 }, () => G.matmul(square, square));
  }
  const warm = delegated();
  assertEquals(work(2), alone);
  assert(delegated() > warm);
});

for (const copies of [1, 3]) {
  for (const hasCategories of [false, true]) {
    const table = `${copies > 1 ? "each row three times" : "distinct rows"}${
      hasCategories ? " and many categories" : ""
    }`;
    Deno.test(`on pure noise the printed score is at chance, with ${table}`, () => {
      const scores = [0, 1, 2, 3].map((seed) => {
        const random = new G.Random(seed), repeated = (items) => Array(copies).fill(items).flat();
        const rows = randomRows(random, 100, 3).map((row) =>
          hasCategories ? [...row, `c${random.integer(50)}`] : row
        );
        const labels = rows.map((_, i) => i % 2);
        return fit(repeated(rows), repeated(labels), { folds: 3 }).validation.scores.accuracy;
      });
      // Three standard errors of 400 coin tosses.
      assertAlmostEquals(average(scores), 0.5, 0.075);
    });
  }
}

Deno.test("a lognormal target gets no negative prediction, even far from the training rows", () => {
  const random = new G.Random(13), rows = randomRows(random, 400, 2), logMean = ([x, y]) => 1.2 * x + 0.5 * y;
  const model = fit(rows, rows.map((row) => Math.exp(logMean(row) + 0.3 * random.normal())));
  assert(
    model.predict(randomRows(random, 2000, 2, () => 4 * random.normal())).every((value) =>
      value >= 0 && value < Infinity
    ),
  );
  const queries = randomRows(random, 500, 2, () => 2 * random.uniform() - 1);
  assert(G.r2(queries.map((row) => Math.exp(logMean(row) + 0.3 ** 2 / 2)), model.predict(queries)) > 0.9);
});

Deno.test("targets of 1e-300 and of 1e300 score as those of ordinary size", () => {
  const { rows, targets } = wave(14, 100);
  for (const [method, options] of [["per-column", {}], ["auto", { learner: "banks" }]]) {
    const [plain, ...others] = [1, 1e-300, 1e300].map((unit) =>
      G.fitMethod(method, rows, targets.map((y) => y * unit), { ...options, folds: 2 }).validation.scores.r2
    );
    assert(plain > 0.7, `${method}: ${plain}`);
    assertClose(others, [plain, plain], 1e-3, method);
  }
});

Deno.test("one wild target is left out with a note of its line, unless it is to be kept", () =>
  withFolder((folder) => {
    const random = new G.Random(15), rows = randomRows(random, 150, 2);
    const targets = rows.map(([a, b]) => 3 * a - b + 0.1 * random.normal()).with(40, 999999);
    // The blank line makes the line differ from the row by more than the header.
    const path = write(folder, "wild.csv", [
      ["a", "b", "y"],
      [],
      ...rows.map((row, i) => [...row, targets[i]]),
    ]);
    const train = (...args) =>
      gramkit(
        "train",
        path,
        "-o",
        `${folder}/m`,
        "--method",
        "per-column",
        "--folds",
        "3",
        "--json",
        ...args,
      );
    const { out, err } = train(), { scores, rows: tested } = JSON.parse(out).validation;
    assertMatch(err, /One target is far from all others.*line 43 \(999999\)/);
    assert(scores.r2 > 0.98 && tested === 149, out);
    const kept = train("--set", "wildTargets=keep"), { validation } = JSON.parse(kept.out);
    assert(!kept.err.includes("far from") && validation.rows === 150 && validation.scores.rmse > 1e4);
    assertEquals(fit(rows, targets, { wildTargets: "keep" }).model.expansion.basis.rows, 150);
    assertEquals(fit(rows, targets).model.expansion.basis.rows, 149);
  }));

Deno.test("a long tail and rare events are not taken for wild targets", () => {
  const random = new G.Random(16), rows = randomRows(random, 300, 1);
  for (const targets of [rows.map(([x]) => Math.exp(1.5 * x)), rows.map((_, i) => i < 2 ? 5000 + i : 0)]) {
    assertEquals(fit(rows, targets, { task: "regress" }).notes, []);
  }
});
