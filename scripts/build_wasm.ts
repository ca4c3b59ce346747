// Compiles the AssemblyScript hot loops and embeds them in a module that loads without permissions.
// With --check it only verifies that the embedded module is current.
import asc from "npm:assemblyscript@0.28.20/asc";
import { posix } from "node:path";
import { writeGenerated } from "./generated_file.ts";

const SIMD_FOLDER = new URL("../src/linalg/simd/", import.meta.url);
const TARGET = new URL("wasm.generated.ts", SIMD_FOLDER);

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
async function readSource(name: string): Promise<string | null> {
  if (!name.endsWith(".ts")) return null;
  const text = await Deno.readTextFile(new URL(posix.normalize(name), SIMD_FOLDER));
  return unroll(text).replaceAll('.ts";', '";');
}

async function compile(fused: boolean, shared: boolean): Promise<Uint8Array> {
  const features = ["simd", ...(fused ? ["relaxed-simd"] : []), ...(shared ? ["threads"] : [])];
  let binary: Uint8Array | undefined;
  const { error, stderr } = await asc.main([
    ...["assembly/index.ts", "--outFile", "loops.wasm", "-O3", "--noAssert", "--runtime", "stub"],
    ...["--enable", features.join(), "--disable", fused ? "gc" : "relaxed-simd"],
    ...["--importMemory", "--noExportMemory", "--initialMemory", "1", "--maximumMemory", "65536"],
    ...(shared ? ["--sharedMemory"] : []),
  ], {
    readFile: readSource,
    writeFile: (_name: string, contents: Uint8Array | string): void => {
      if (contents instanceof Uint8Array) binary = contents;
    },
  });
  if (error || !binary) throw new Error(`Cannot compile the hot loops: ${stderr}`);
  return binary;
}

/** Whole copies for both kinds of memory would lie too far apart in a bundle for gzip to see that they are alike. */
async function buildText(fused: boolean): Promise<string> {
  const shared = await compile(fused, true), own = await compile(fused, false);
  const differences = [...shared.keys()].filter((at) => shared[at] !== own[at]), [at] = differences;
  if (own.length !== shared.length || differences.length !== 1) {
    throw new Error("Cannot embed the hot loops: the builds differ by more than the flag of their memory");
  }
  return `  { shared: "${btoa(String.fromCharCode(...shared))}", unshared: [${at}, ${own[at]}] },`;
}

const text = `// Generated from ./assembly by \`deno task build:wasm\`. Do not edit.

/** The hot loops in base64, with and without fused multiply-add, and the byte to change for private memory. */
export const WASM_BUILDS: readonly { shared: string; unshared: [at: number, byte: number] }[] = [
${await buildText(true)}
${await buildText(false)}
];
`;

writeGenerated(TARGET, text, "build:wasm");
