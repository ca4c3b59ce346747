// gramkit beside ml-matrix, which has one thread. Usage: deno bench
import { CholeskyDecomposition, EigenvalueDecomposition } from "npm:ml-matrix@6.15.1";
import { cholesky, matmul, symmetricEigen, withCompute } from "../mod.ts";
import { toMlMatrix } from "../src/interop/mod.ts";
import { testMatrices } from "./matrices.ts";

for (const order of [10, 1000]) {
  const { general, symmetric, definite } = testMatrices(order);
  const [peerGeneral, peerSymmetric, peerDefinite] = [general, symmetric, definite].map((matrix) =>
    toMlMatrix(matrix).clone()
  );
  const operations: Record<string, [ours: () => unknown, peer: () => unknown]> = {
    product: [() => matmul(general, symmetric), () => peerGeneral.mmul(peerSymmetric)],
    Cholesky: [() => cholesky(definite), () => new CholeskyDecomposition(peerDefinite)],
    "symmetric eigen": [
      () => symmetricEigen(symmetric),
      () => new EigenvalueDecomposition(peerSymmetric, { assumeSymmetric: true }),
    ],
  };
  for (const [operation, [ours, peer]] of Object.entries(operations)) {
    const group = `${operation}, n = ${order}`;
    Deno.bench({ name: "ml-matrix", group, baseline: true, fn: () => void peer() });
    for (const threads of [1, 2]) {
      Deno.bench({
        name: `gramkit, threads: ${threads}`,
        group,
        fn: () => void withCompute({ threads }, ours),
      });
    }
  }
}
