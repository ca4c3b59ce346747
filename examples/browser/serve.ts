// Bundles the example and serves it on this machine. With --isolated it sends the headers that allow threads.
import { parseArgs } from "node:util";

const { values: { port, isolated } } = parseArgs({
  args: Deno.args,
  options: { port: { type: "string", default: "8000" }, isolated: { type: "boolean" } },
});

function bundled(name: string): Uint8Array<ArrayBuffer> {
  const { success, stdout, stderr } = new Deno.Command(Deno.execPath(), {
    args: ["bundle", "--quiet", "--minify", "--platform=browser", `${name}.ts`],
    cwd: import.meta.dirname,
  }).outputSync();
  if (!success) throw new Error(`Cannot bundle ${name}.ts: ${new TextDecoder().decode(stderr)}`);
  return stdout;
}

const files = new Map([
  ["/", Deno.readFileSync(new URL("./index.html", import.meta.url))],
  ...["page", "predictor"].map((name) => [`/${name}.js`, bundled(name)] as const),
]);

Deno.serve({ hostname: "127.0.0.1", port: Number(port) }, ({ url }) => {
  const { pathname } = new URL(url), headers = new Headers();
  if (!files.has(pathname)) return new Response("Not found", { status: 404 });
  headers.set("Content-Type", pathname === "/" ? "text/html" : "text/javascript");
  if (isolated) {
    headers.set("Cross-Origin-Opener-Policy", "same-origin");
    headers.set("Cross-Origin-Embedder-Policy", "require-corp");
  }
  return new Response(files.get(pathname), { headers });
});
