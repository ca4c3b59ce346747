import { assert, assertAlmostEquals, assertEquals, assertThrows } from "@std/assert";
import loadHighs from "npm:highs@1.15.4";
import { Random } from "../../mod.ts";
import { LinearProgram } from "../../src/optim/mod.ts";
import { inner } from "../support/common.ts";

const highs = await loadHighs();

function solveWithHighs(costs, lower, upper, rows) {
  const sum = (coefficients) =>
    coefficients.map((value, j) => `${value < 0 ? "-" : "+"} ${Math.abs(value)} x${j}`).join(" ");
  const limits = rows.flatMap(({ coefficients, low, high }) => [
    ...(low > -Infinity ? [`${sum(coefficients)} >= ${low}`] : []),
    ...(high < Infinity ? [`${sum(coefficients)} <= ${high}`] : []),
  ]);
  const bounds = costs.map((_, j) => `${lower[j]} <= x${j} <= ${upper[j]}`);
  return highs.solve(
    [
      "Minimize",
      `cost: ${sum(costs)}`,
      "Subject To",
      ...limits.map((limit, i) => `r${i}: ${limit}`),
      "Bounds",
      ...bounds,
      "End",
    ].join("\n"),
  );
}

Deno.test("LinearProgram agrees with HiGHS after each added row, on general and degenerate programs", () => {
  const statuses = new Set();
  for (let seed = 0; seed < 40; seed++) {
    const random = new Random(seed), size = 1 + random.integer(9);
    const draw = () =>
      Array.from(
        { length: size },
        () => seed % 2 ? random.integer(5) - 2 : Number(random.normal().toFixed(4)),
      );
    const costs = draw();
    const lower = draw().map((value) => -Math.abs(value));
    const upper = draw().map((value) => Math.abs(value) + 1);
    const program = new LinearProgram(costs, lower, upper), rows = [];
    for (let round = 0; round < 12; round++) {
      const bound = random.integer(4) - 2;
      const [low, high] =
        [[bound, Infinity], [-Infinity, -bound], [bound, bound + 3], [0, 0]][random.integer(4)];
      rows.push({ coefficients: draw().with(0, 1), low, high });
      program.addRow(rows.at(-1).coefficients, low, high);
      const ours = program.solve(), theirs = solveWithHighs(costs, lower, upper, rows);
      statuses.add(ours.status);
      assertEquals(ours.status, theirs.Status.toLowerCase(), `seed ${seed}`);
      if (ours.status !== "optimal") break;
      assertAlmostEquals(ours.objective, theirs.ObjectiveValue, 1e-5 * Math.max(1, Math.abs(ours.objective)));
      assert(
        rows.every(({ coefficients, low, high }) =>
          inner(coefficients, ours.values) >= low - 1e-9 && inner(coefficients, ours.values) <= high + 1e-9
        ),
      );
    }
  }
  assertEquals([...statuses].sort(), ["infeasible", "optimal"]);
});

Deno.test("cutting planes that become nearly parallel still close in, with few pivots each", () => {
  // Minimise ‖x − centre‖² + 1 over a box, through its tangent planes.
  const centre = [0.3, -0.2, 0.7];
  const program = new LinearProgram([0, 0, 0, 1], [-1, -1, -1, 0], [1, 1, 1, Infinity]);
  let solution = program.solve(), pivots = 0, rounds = 0;
  for (; solution.objective < 1 - 1e-9 && rounds < 500; rounds++) {
    const x = [...solution.values.slice(0, 3)], offsets = x.map((value, j) => value - centre[j]);
    program.addRow(
      [...offsets.map((offset) => -2 * offset), 1],
      inner(offsets, offsets) + 1 - 2 * inner(offsets, x),
      Infinity,
    );
    pivots += (solution = program.solve()).iterations;
    assert(solution.status === "optimal" && solution.objective <= 1 + 1e-12);
  }
  assert(rounds < 500 && pivots < 5 * rounds);
});

Deno.test("multipliers are the objective's rates, and only slack rows can be removed", () => {
  const program = new LinearProgram([2, 3], [0, 0], [Infinity, Infinity]);
  const [tight, slack] = [program.addRow([10, 10], 40, Infinity), program.addRow([1, 0], -Infinity, 9)];
  assertAlmostEquals(program.solve().multipliers.get(tight), 0.2);
  assertEquals([program.removeRow(tight), program.removeRow(slack)], [false, true]);
  program.addRow([1, 0], 10, Infinity);
  assertEquals(program.solve().objective, 20);
  assertThrows(() => new LinearProgram([-1], [0], [Infinity]), RangeError, "variable 0 has no bound");
  assertThrows(() => program.addRow([1, NaN], 0, 1), RangeError, "NaN");
});
