import { assert, assertEquals } from "@std/assert";
import { Random } from "../../mod.ts";
import { nearestPoint } from "../../src/optim/nearest_point.ts";
import { assertClose, inner, randomRows } from "../support/common.ts";

Deno.test("the nearest point meets the conditions of optimality, among repeated and nearly parallel faces", () => {
  for (let seed = 0; seed < 200; seed++) {
    const random = new Random(seed), size = 1 + seed % 9;
    const [origin, inside, lean, ...rows] = randomRows(random, 4 + seed % 30, size);
    const spaces = [...rows, rows[0]].map((row, i) => {
      const normal = Float64Array.from(row, (entry, j) => seed % 2 ? entry : lean[j] + 1e-4 * entry);
      return { normal, bound: inner(normal, inside) - (i % 3 ? random.uniform() : 0) };
    });
    const { point, multipliers } = nearestPoint(Float64Array.from(origin), spaces);
    const moved = [...origin];
    for (const [face, multiplier] of multipliers) {
      assert(multiplier >= -1e-9);
      assertClose(inner(spaces[face].normal, point), spaces[face].bound, 1e-9);
      spaces[face].normal.forEach((entry, j) => moved[j] += multiplier * entry);
    }
    assertClose(point, moved, 1e-8, `seed ${seed}`);
    assert(spaces.every(({ normal, bound }) => inner(normal, point) >= bound - 1e-9));
  }
});

Deno.test("half-spaces with nothing in common have no nearest point", () => {
  const spaces = [[1, 1], [-1, 0], [0, -1]].map((normal) => ({
    normal: Float64Array.from(normal),
    bound: 1,
  }));
  assertEquals(nearestPoint(new Float64Array(2), spaces), undefined);
});
