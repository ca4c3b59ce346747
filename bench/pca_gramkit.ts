// One timed kernel PCA, whose eigenvectors are saved. Arguments: ROWS OUT WIDTH GAMMA COMPONENTS THREADS [TOLERANCE]
import { fitKernelPca, Matrix, withCompute } from "../mod.ts";

const [path, out] = Deno.args;
const [width, gamma, components, threads, tolerance] = Deno.args.slice(2).map(Number);
const values = new Float64Array(Deno.readFileSync(path).buffer);
const rows = new Matrix(values.length / width, width, values);
const start = performance.now();
const model = withCompute({ threads }, () => fitKernelPca(rows, { gamma, components, tolerance }));
console.log((performance.now() - start) / 1000);
Deno.writeFileSync(out, new Uint8Array(model.expansion.coefficients.toDense().transpose().data.buffer));
