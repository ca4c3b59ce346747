// What the benchmarks and the real-data tests share: the data folder, and running peers.
import { cpus } from "node:os";
import type { Matrix, SparseMatrix } from "../mod.ts";
import { formatFeatures } from "../src/io/tables/libsvm.ts";

/** Debian's Python, which has the packaged scikit-learn. */
export const PYTHON: string = Deno.env.get("GRAMKIT_PYTHON") ?? "/usr/bin/python3";

/** The folder of public data sets, from `--data` or `GRAMKIT_DATA`. */
export function dataFolder(flag?: string): string {
  const folder = flag ?? Deno.env.get("GRAMKIT_DATA");
  if (folder) return folder;
  throw new Error(
    "Cannot find the data sets: pass --data DIR or set GRAMKIT_DATA; docs/contributing.md lists the files",
  );
}

/** One file for each of the 12 views of the protein fold data. */
export function proteinFoldFiles(folder: string, part: "train" | "test"): string[] {
  const views =
    "composition secondary hydrophobicity volume polarity polarizability l1 l4 l14 l30 swblosum62 swpam50";
  return views.split(" ").map((view) =>
    `${folder}/bio/protein-fold/${view}.${part}.csv${view.startsWith("sw") ? ".gz" : ""}`
  );
}

/** Runs a program to its end and returns what it printed. */
export function runProgram(program: string, args: readonly (string | number)[], mayFail = false): string {
  const { success, stdout, stderr } = new Deno.Command(program, { args: args.map(String) }).outputSync();
  if (!success && !mayFail) {
    throw new Error(`${program} ${args.join(" ")} failed: ${new TextDecoder().decode(stderr)}`);
  }
  return new TextDecoder().decode(stdout);
}

/** Runs a program under GNU time. */
export function measureProgram(
  program: string,
  args: readonly (string | number)[],
  mayFail = false,
): { output: string; seconds: number; cpuSeconds: number; megabytes: number } {
  const log = Deno.makeTempFileSync(), start = performance.now();
  const output = runProgram("/usr/bin/time", ["-f", "%M %U %S", "-o", log, program, ...args], mayFail);
  const seconds = (performance.now() - start) / 1000;
  const [kilobytes, user, system] = Deno.readTextFileSync(log).trim().split("\n").at(-1)!.split(" ").map(
    Number,
  );
  Deno.removeSync(log);
  return { output, seconds, cpuSeconds: user + system, megabytes: kilobytes / 1024 };
}

/** The same for a command of gramkit. */
export function measureCommand(...args: (string | number)[]): ReturnType<typeof measureProgram> {
  return measureProgram(Deno.execPath(), [
    "run",
    "-q",
    "--allow-read",
    "--allow-write",
    benchFile("../src/cli/main.ts"),
    ...args,
  ]);
}

/** Writes rows in LIBSVM's format, with every digit. */
export function writeLibsvm(path: string, data: Matrix | SparseMatrix, labels: ArrayLike<number>): void {
  const lines = Array.from(labels, (label, row) => `${label} ${formatFeatures(data, row)}`);
  Deno.writeTextFileSync(path, `${lines.join("\n")}\n`);
}

/** Runs `work` with a temporary folder. */
export function withFolder<T>(work: (folder: string) => T): T {
  const folder = Deno.makeTempDirSync({ prefix: "gramkit" });
  try {
    return work(folder);
  } finally {
    Deno.removeSync(folder, { recursive: true });
  }
}

/** The path of a file in this folder. */
export function benchFile(name: string): string {
  return `${import.meta.dirname}/${name}`;
}

export function printMachine(): void {
  console.log(`${cpus()[0].model}, ${cpus().length} cores, Deno ${Deno.version.deno}\n`);
}

/** Prints one row of a Markdown table, and the rule below it if it is the header. */
export function printRow(cells: readonly (string | number)[], header = false): void {
  console.log(`| ${cells.join(" | ")} |`);
  if (header) console.log(`|${" --- |".repeat(cells.length)}`);
}

export function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}
