// Streams the parabola through incremental kernel PCA, and prints the time. Argument: POINTS
import { fitIncrementalKernelPca, gaussianKernel } from "../mod.ts";
import { parabola } from "../scripts/reproduce/papers/incremental_pca.ts";

/** Points that are generated and handed over at a time, so that the stream is never held whole. */
const CHUNK = 1000;

const start = performance.now();
let model = fitIncrementalKernelPca(parabola(CHUNK, 0), { kernel: gaussianKernel(0.5), components: 3 });
for (let chunk = 1; chunk < Number(Deno.args[0]) / CHUNK; chunk++) {
  model = model.update(parabola(CHUNK, chunk));
}
const seconds = (performance.now() - start) / 1000;
(globalThis as { gc?: () => void }).gc?.();
console.log(
  JSON.stringify({
    seconds,
    stored: model.expansion.basis.rows,
    live: Deno.memoryUsage().heapUsed / 2 ** 20,
  }),
);
