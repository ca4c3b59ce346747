// A stand-in for the tarball that JSR makes for npm clients, after `api/src/analysis.rs` and `api/src/npm/` of
// jsr-io/jsr. It follows the imports of the exports, those of types too, and compiles what it reaches to `.js`. It
// rewrites only the specifiers of imports, and depends on the packages that they name. Other files are copied, and
// `package.json` is its own, with no `bin`. JSR also writes declarations, which this does not.
import { dirname } from "node:path";
import { pathToFileURL } from "node:url";
import { DENO, succeed } from "./support.ts";

const PACKAGE = /^npm:\/?(@?[^@]+)@([^/]+)/;

const forNpm = (specifier) => PACKAGE.exec(specifier)?.[1] ?? specifier.replace(/\.ts$/, ".js");

/** Packs the files of a release in `folder`, and gives the tarball's path. */
export async function packAsJsr(files, folder) {
  const cwd = `${folder}/package`, root = pathToFileURL(cwd).href;
  for (const [path, bytes] of files) {
    Deno.mkdirSync(dirname(cwd + path), { recursive: true });
    Deno.writeFileSync(cwd + path, bytes);
  }
  const { name, version, exports } = JSON.parse(Deno.readTextFileSync(`${cwd}/deno.json`));
  // It links to folders that are not published, and `deno transpile` would read it.
  Deno.removeSync(`${cwd}/deno.json`);
  const roots = Object.values(exports).map((path) => `import "${root}${path.slice(1)}";`);
  Deno.writeTextFileSync(`${folder}/roots.ts`, roots.join("\n"));
  const graph = JSON.parse(await succeed([DENO, "info", "--no-config", "--json", `${folder}/roots.ts`]));
  const modules = graph.modules.filter(({ specifier }) => specifier.startsWith(`${root}/`));
  const paths = modules.map(({ specifier }) => `.${specifier.slice(root.length)}`);
  await succeed([DENO, "transpile", "--no-config", "--outdir", ".", ...paths], { cwd });

  const dependencies = {};
  modules.forEach((module, index) => {
    const named = new Set(module.dependencies?.map(({ specifier }) => specifier));
    for (
      const [, dependency, range] of [...named].map((specifier) => PACKAGE.exec(specifier)).filter(Boolean)
    ) {
      dependencies[dependency] = range;
    }
    for (const path of [paths[index], forNpm(paths[index])]) {
      const code = Deno.readTextFileSync(`${cwd}/${path}`).replace(
        /(?<=(?:\bfrom |\bimport[ (])")[^"]+/g,
        (specifier) => named.has(specifier) ? forNpm(specifier) : specifier,
      );
      Deno.writeTextFileSync(`${cwd}/${path}`, code);
    }
  });
  Deno.writeTextFileSync(
    `${cwd}/package.json`,
    JSON.stringify({
      name: `@jsr/${name.slice(1).replace("/", "__")}`,
      ...{ version, type: "module", dependencies },
      exports: Object.fromEntries(
        Object.entries(exports).map(([key, path]) => [key, { default: forNpm(path) }]),
      ),
    }),
  );
  await succeed(["tar", "czf", "package.tgz", "package"], { cwd: folder });
  return `${folder}/package.tgz`;
}
