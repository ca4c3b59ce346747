// Bundles the example and serves it on this machine. With --isolated it sends the headers that allow threads.
// The page /parser.html parses with the pipeline of --model, or else with one that is trained on the toy treebank.
import { parseArgs } from "node:util";
import { fitTextPipeline, readConllu, serializeModel } from "../../mod.ts";

const { values: { port, isolated, model } } = parseArgs({
  args: Deno.args,
  options: {
    port: { type: "string", default: "8000" },
    isolated: { type: "boolean" },
    model: { type: "string" },
  },
});

const TYPES: Record<string, string> = {
  html: "text/html",
  js: "text/javascript",
  model: "application/octet-stream",
};

function bundled(name: string): Uint8Array<ArrayBuffer> {
  const { success, stdout, stderr } = new Deno.Command(Deno.execPath(), {
    args: ["bundle", "--quiet", "--minify", "--platform=browser", `${name}.ts`],
    cwd: import.meta.dirname,
  }).outputSync();
  if (!success) throw new Error(`Cannot bundle ${name}.ts: ${new TextDecoder().decode(stderr)}`);
  return stdout;
}

function toyModel(): Uint8Array<ArrayBuffer> {
  return serializeModel(fitTextPipeline(readConllu(`${import.meta.dirname}/../data/toy.conllu`))).slice();
}

const files = new Map([
  ["/", Deno.readFileSync(new URL("./index.html", import.meta.url))],
  ["/parser.html", Deno.readFileSync(new URL("./parser.html", import.meta.url))],
  ["/text.model", model ? Deno.readFileSync(model) : toyModel()],
  ...["page", "parser", "predictor"].map((name) => [`/${name}.js`, bundled(name)] as const),
]);

Deno.serve({ hostname: "127.0.0.1", port: Number(port) }, ({ url }) => {
  const { pathname } = new URL(url), headers = new Headers();
  if (!files.has(pathname)) return new Response("Not found", { status: 404 });
  headers.set("Content-Type", TYPES[pathname.split(".")[1] ?? "html"]);
  if (pathname === "/text.model" && !model) {
    headers.set("Model-Name", "a toy model, which knows a few words of English");
  }
  if (isolated) {
    headers.set("Cross-Origin-Opener-Policy", "same-origin");
    headers.set("Cross-Origin-Embedder-Policy", "require-corp");
  }
  return new Response(files.get(pathname), { headers });
});
