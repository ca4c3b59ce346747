// The speed-up over ml-matrix on small matrices. Usage: deno task bench:small [ROUTINE ...]
import { sharedRoutines } from "./matrices.ts";
import { median, printMachine, printRow } from "./support.ts";

const ORDERS = [3, 4, 5, 7, 10, 13, 16, 20, 25, 32, 40, 50];
const TURNS = 5, TURN_MILLISECONDS = 40;

/** The mean time of a call, over one turn. */
function timeOf(work: () => unknown): number {
  const start = performance.now();
  for (let calls = 20;; calls += 20) {
    for (let call = 0; call < 20; call++) work();
    const elapsed = performance.now() - start;
    if (elapsed > TURN_MILLISECONDS) return elapsed / calls;
  }
}

const routines = ORDERS.map(sharedRoutines);
const names = Object.keys(routines[0]).filter((name) => Deno.args.length === 0 || Deno.args.includes(name));
// Both libraries are first compiled for every routine and size.
for (const own of routines) for (const name of names) own[name].forEach(timeOf);
printMachine();
printRow(["n", ...ORDERS], true);
for (const name of names) {
  const speedUps = routines.map(({ [name]: [ours, peer] }) =>
    median(Array.from({ length: TURNS }, () => timeOf(peer) / timeOf(ours)))
  );
  printRow([name, ...speedUps.map((ratio) => ratio.toFixed(1))]);
}
