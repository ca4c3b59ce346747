// Times kernel PCA of USPS beside scikit-learn's solvers, and incremental kernel PCA on longer and longer streams.
// Usage: deno task bench:pca [--data DIR] [--repeats N] [--dense]
import { parseArgs } from "@std/cli";
import { matmul, Matrix, qr, svd } from "../mod.ts";
import {
  benchFile,
  dataFolder,
  measureProgram,
  median,
  printMachine,
  printRow,
  PYTHON,
  withFolder,
} from "./support.ts";
import { readNumbers } from "./svm_jobs.ts";

const GAMMA = 0.01, COMPONENTS = 50;
const DENO_RUN = ["run", "--quiet", "--allow-read", "--allow-write"];

const flags = parseArgs(Deno.args, { string: ["data", "repeats"], boolean: ["dense"] });

/** The sine of the largest angle between the spans of two sets of columns. */
function largestAngle(a: Matrix, b: Matrix): number {
  const [own, other] = [qr(a).q, qr(b).q];
  const inside = matmul(other, matmul(other, own, { transposeLeft: true })).data;
  return svd(new Matrix(own.rows, own.columns, own.data.map((value, at) => value - inside[at]))).values[0];
}

function compareSolvers(folder: string, { rows, columns, data }: Matrix): void {
  const programs: [name: string, program: string, script: string[], last: string[]][] = [
    ["scikit-learn, ARPACK", PYTHON, [benchFile("pca_sklearn.py")], ["arpack"]],
    ["scikit-learn, randomized", PYTHON, [benchFile("pca_sklearn.py")], ["randomized"]],
    ["gramkit", Deno.execPath(), [...DENO_RUN, benchFile("pca_gramkit.ts")], []],
    ["gramkit, tolerance 1e-13", Deno.execPath(), [...DENO_RUN, benchFile("pca_gramkit.ts")], ["1e-13"]],
  ];
  if (flags.dense) programs.push(["scikit-learn, dense", PYTHON, [benchFile("pca_sklearn.py")], ["dense"]]);
  Deno.writeFileSync(`${folder}/rows`, new Uint8Array(data.buffer));
  printRow(["Program", "Threads", "Fit (s)", "Peak memory (MB)", "Largest angle to ARPACK"], true);
  for (const threads of [1, 2]) {
    const rounds = Array.from(
      { length: Number(flags.repeats ?? 5) },
      () =>
        programs.map(([, program, script, last], i) =>
          measureProgram(program, [
            ...script,
            `${folder}/rows`,
            `${folder}/${i}`,
            columns,
            GAMMA,
            COMPONENTS,
            threads,
            ...last,
          ])
        ),
    );
    const vectors = programs.map((_, i) =>
      new Matrix(rows, COMPONENTS, new Float64Array(Deno.readFileSync(`${folder}/${i}`).buffer))
    );
    programs.forEach(([name], i) => {
      const seconds = median(rounds.map((round) => Number(round[i].output)));
      const angle = i === 0 ? "" : largestAngle(vectors[i], vectors[0]).toExponential(0);
      printRow([name, threads, seconds.toFixed(2), rounds[0][i].megabytes.toFixed(0), angle]);
    });
  }
}

printMachine();
withFolder((folder) =>
  compareSolvers(folder, readNumbers(`${dataFolder(flags.data)}/images/usps.train.csv.gz`).data as Matrix)
);
console.log();
printRow(["Points", "Time per point (ms)", "Stored points", "Live heap (MB)", "Peak memory (MB)"], true);
for (const count of [5000, 10_000, 20_000, 50_000, 150_000]) {
  const { output, megabytes } = measureProgram(Deno.execPath(), [
    ...DENO_RUN,
    "--allow-env",
    "--v8-flags=--expose-gc",
    benchFile("pca_stream.ts"),
    count,
  ]);
  const { seconds, stored, live } = JSON.parse(output);
  printRow([count, (1000 * seconds / count).toFixed(3), stored, live.toFixed(1), megabytes.toFixed(0)]);
}
