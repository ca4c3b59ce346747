// Compiles the AssemblyScript hot loops and embeds them in a module that loads without permissions.
// With --check it only verifies that the embedded module is current.
import asc from "npm:assemblyscript@0.28.20/asc";
import { posix } from "node:path";
import { writeGenerated } from "./generated_file.ts";

const SIMD_FOLDER = new URL("../src/linalg/simd/", import.meta.url);

/**
 * Repeats the body of each loop that asks for it, since AssemblyScript has no macros. The body keeps its exit
 * test, which also stops Binaryen from merging the copies in an order that runs out of registers.
 */
function unroll(source: string): string {
  return source.replace(
    /^( *)while \(true\) \{ \/\/ Unrolled by the build\.\n([^]*?)^\1\}/gm,
    (_loop, _indent, body: string) => `while (true) {${`{${body}}`.repeat(4)}}`,
  );
}

/** AssemblyScript wants import paths without the extension that Deno's tools require. */
async function readSource(name: string, forTraining: boolean): Promise<string | null> {
  if (!name.endsWith(".ts")) return null;
  const text = await Deno.readTextFile(new URL(posix.normalize(name), SIMD_FOLDER));
  return unroll(text).replaceAll('.ts";', '";').replace(
    /(?<=FOR_TRAINING: bool = )true/,
    String(forTraining),
  );
}

async function compile(forTraining: boolean, fused: boolean, shared: boolean): Promise<Uint8Array> {
  const features = ["simd", ...(fused ? ["relaxed-simd"] : []), ...(shared ? ["threads"] : [])];
  let binary: Uint8Array | undefined;
  const { error, stderr } = await asc.main([
    ...[
      `assembly/${forTraining ? "training/" : ""}index.ts`,
      "--outFile",
      "loops.wasm",
      "-O3",
      "--noAssert",
      "--runtime",
      "stub",
    ],
    ...["--enable", features.join(), "--disable", fused ? "gc" : "relaxed-simd"],
    ...["--importMemory", "--noExportMemory", "--initialMemory", "1", "--maximumMemory", "65536"],
    ...(shared ? ["--sharedMemory"] : []),
  ], {
    readFile: (name: string) => readSource(name, forTraining),
    writeFile: (_name: string, contents: Uint8Array | string): void => {
      if (contents instanceof Uint8Array) binary = contents;
    },
  });
  if (error || !binary) throw new Error(`Cannot compile the hot loops: ${stderr}`);
  return binary;
}

/** A shorter run of the same bytes is not worth an edit. */
const LEAST_RUN = 8;

/** The edits that make `target` of `base`, as `backend.ts` reads them. */
function editsOf(base: Uint8Array, target: Uint8Array): number[] {
  const [known, wanted] = [base, target].map((bytes) => String.fromCharCode(...bytes)), edits: number[] = [];
  for (let at = 0, end = 0, fresh: number[] = []; at < target.length || fresh.length > 0;) {
    // The builds run side by side, so a run is sought first where the last one ended.
    const start = wanted.slice(at, at + LEAST_RUN), near = known.indexOf(start, end);
    const from = near >= 0 ? near : known.indexOf(start);
    if (from < 0) {
      fresh.push(target[at++]);
      continue;
    }
    let length = 0;
    while (at < target.length && base[from + length] === target[at]) [at, length] = [at + 1, length + 1];
    edits.push(fresh.length, ...fresh, from - end, length);
    [end, fresh] = [from + length, []];
  }
  return edits;
}

/** The build for shared memory, and the byte to change for private memory. */
async function buildOf(
  forTraining: boolean,
  fused: boolean,
): Promise<[shared: Uint8Array, unshared: string]> {
  const shared = await compile(forTraining, fused, true), own = await compile(forTraining, fused, false);
  const differences = [...shared.keys()].filter((at) => shared[at] !== own[at]), [at] = differences;
  if (own.length !== shared.length || differences.length !== 1) {
    throw new Error("Cannot embed the hot loops: the builds differ by more than the flag of their memory");
  }
  return [shared, `[${at}, ${own[at]}]`];
}

for (const use of ["prediction", "training"]) {
  // Whole copies of the builds would lie too far apart in a bundle for gzip to see that they are alike.
  const builds = [await buildOf(use === "training", true), await buildOf(use === "training", false)],
    [[base]] = builds;
  const text = `// Generated from ./assembly by \`deno task build:wasm\`. Do not edit.
import type { EmbeddedWasm } from "./backend.ts";

export const ${use.toUpperCase()}_WASM: EmbeddedWasm = {
  base: "${btoa(String.fromCharCode(...base))}",
  builds: [
${
    builds.map(([bytes, unshared]) => `    { edits: [${editsOf(base, bytes)}], unshared: ${unshared} },`)
      .join("\n")
  }
  ],
};
`;
  writeGenerated(new URL(`${use}.generated.ts`, SIMD_FOLDER), text, "build:wasm");
}
