// gramkit beside ml-matrix, which has one thread, and beside its own multiply tile. Usage: deno bench
import { withCompute } from "../mod.ts";
import { Block } from "../src/linalg/products/block.ts";
import { addTiledProduct } from "../src/linalg/products/block_product.ts";
import { withArena } from "../src/linalg/simd/compute.ts";
import { sharedRoutines } from "./matrices.ts";

const LARGE = ["Product", "Cholesky", "Symmetric eigen"];

for (const order of [10, 1000]) {
  for (const [routine, [ours, peer]] of Object.entries(sharedRoutines(order))) {
    if (order > 10 && !LARGE.includes(routine)) continue;
    const group = `${routine}, n = ${order}`;
    Deno.bench({ name: "ml-matrix", group, baseline: true, fn: () => void peer() });
    for (const threads of order > 10 ? [1, 2] : [1]) {
      Deno.bench({
        name: `gramkit, threads: ${threads}`,
        group,
        fn: () => void withCompute({ threads }, ours),
      });
    }
  }
}

// The factors stay in the second-level cache and nothing is copied, so nearly all the time is the tile's.
Deno.bench(
  "The tile alone, on 10⁹ multiply-adds",
  () =>
    withCompute({ threads: 1 }, () =>
      withArena((arena) => {
        const [out, left, right] = [[1200, 100], [1200, 250], [250, 100]].map(([rows, columns]) =>
          Block.zeros(arena, rows, columns)
        );
        for (let done = 0; done < 1e9; done += 3e7) {
          addTiledProduct(out.part(0, 0, Math.min(1200, Math.round((1e9 - done) / 25_000))), left, right);
        }
      })),
);
