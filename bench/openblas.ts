// Times dense operations beside OpenBLAS, on the same matrices and thread counts, in alternating runs.
// Usage: deno task bench:openblas [--order N] [--repeats N] [OPERATION ...]
import { parseArgs } from "@std/cli";
import { cholesky, generalizedEigen, lu, matmul, qr, svd, symmetricEigen, withCompute } from "../mod.ts";
import { testMatrices } from "./matrices.ts";
import { benchFile, median, printMachine, printRow, PYTHON, runProgram, withFolder } from "./support.ts";
import { timed } from "./timing.ts";

const flags = parseArgs(Deno.args, { string: ["order", "repeats"] });
const order = Number(flags.order ?? 2000);
const repeats = Number(flags.repeats ?? 5);
const matrices = testMatrices(order);
const { general, symmetric, definite } = matrices;

/** Each gives one number of its result, by which the two programs are compared. */
const OPERATIONS: Record<string, () => number> = {
  product: () => matmul(general, symmetric).get(order - 1, 0),
  Cholesky: () => cholesky(definite).lower.data.at(-1)!,
  "symmetric eigen": () => symmetricEigen(symmetric).values[0],
  "generalized eigen": () => generalizedEigen(symmetric, definite).values[0],
  LU: () => lu(general).upper.data.at(-1)!,
  QR: () => qr(general).r.data.at(-1)!,
  SVD: () => svd(general).values[0],
};

printMachine();
printRow(["Operation", "Threads", "gramkit (ms)", "OpenBLAS (ms)", "Ratio", "Its kernels"], true);
withFolder((folder) => {
  for (const [name, { data }] of Object.entries(matrices)) {
    Deno.writeFileSync(`${folder}/${name}`, new Uint8Array(data.buffer));
  }
  for (
    const [operation, run] of Object.entries(OPERATIONS).filter(([name]) =>
      flags._.length === 0 || flags._.includes(name)
    )
  ) {
    for (const threads of [1, 2]) {
      withCompute({ threads }, run);
      const runs = Array.from({ length: repeats }, () => {
        const peer = JSON.parse(
          runProgram(PYTHON, [benchFile("openblas.py"), folder, order, operation, threads]),
        );
        const [value, seconds] = timed(() => withCompute({ threads }, run)), ours = 1000 * seconds;
        if (!(Math.abs(value / peer.value - 1) < 1e-9)) {
          throw new Error(`${operation} gave ${value}, and OpenBLAS ${peer.value}`);
        }
        return { ours, peer: 1000 * peer.seconds, kernels: peer.kernels };
      });
      const [ours, peer] = [median(runs.map((times) => times.ours)), median(runs.map((times) => times.peer))];
      printRow([
        operation,
        threads,
        ours.toFixed(0),
        peer.toFixed(0),
        (ours / peer).toFixed(2),
        runs[0].kernels,
      ]);
    }
  }
});
