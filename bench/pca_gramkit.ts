// One timed kernel PCA, whose eigenvectors are saved. Arguments: ROWS OUT WIDTH GAMMA COMPONENTS THREADS [TOLERANCE]
import { fitKernelPca, Matrix, withCompute } from "../mod.ts";
import { timed } from "./timing.ts";

const [path, out] = Deno.args;
const [width, gamma, components, threads, tolerance] = Deno.args.slice(2).map(Number);
const values = new Float64Array(Deno.readFileSync(path).buffer);
const rows = new Matrix(values.length / width, width, values);
const [model, seconds] = timed(() =>
  withCompute({ threads }, () => fitKernelPca(rows, { gamma, components, tolerance }))
);
console.log(seconds);
Deno.writeFileSync(out, new Uint8Array(model.expansion.coefficients.toDense().transpose().data.buffer));
