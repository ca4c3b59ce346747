import { assert, assertEquals } from "@std/assert";
import { posix } from "node:path";
import { filesUnder, ROOT } from "./support/common.ts";

/** A folder may import from its own and from earlier ones. */
const LAYERS = [
  "core",
  "linalg",
  "optim",
  "hypergraph",
  "evaluation",
  "io",
  "kernels",
  "online",
  "language",
  "methods",
  "plot",
  "cluster",
  "interop",
  "cli",
];
/** The same order among the subfolders of a layer. `.` is the layer's own files, apart from `mod.ts`. */
const INSIDE = {
  core: ". collections data",
  linalg: ". simd products factors eigen qp",
  hypergraph: ". passes search latent",
  io: "bytes tables sentences forests",
  kernels:
    "data grams strings functions models widths solvers banks svm mkl bayesian similarity mixtures completion subspace columns selection",
  online: "structures weights features learners models",
  language: "ngram mrf grammar translation text entities",
  methods: ". columns kinds pipeline table validation training explain sequences files sentences",
};
const MOST_FILES = 15;
/** The folders that may import from outside the project, and what. */
const OUTSIDE = {
  interop: /^npm:(ndarray|ml-matrix)@\d+\.\d+\.\d+$/,
  cluster: /^(npm:(bullmq|ioredis)@\d+\.\d+\.\d+|node:\w+)$/,
  plot: /^npm:(d3-array|vega|vega-lite)@\d+\.\d+\.\d+$/,
  cli: /^(npm:hyparquet@\d+\.\d+\.\d+|node:\w+)$/,
};

const importsWithout = (ignored) =>
  new Map(
    filesUnder("src").map((file) => {
      const code = Deno.readTextFileSync(`${ROOT}/${file}`).replace(ignored, "");
      const specifiers = [
        ...code.matchAll(/(?:^(?:import|export|\})[^;"]*? from |^import |\bimport\()"([^"]+)"/gm),
      ].map(([, specifier]) => specifier);
      return [
        file,
        specifiers.map((specifier) =>
          specifier.startsWith(".") ? posix.join(posix.dirname(file), specifier) : specifier
        ),
      ];
    }),
  );

const IMPORTS = importsWithout(/\/\*[^]*?\*\//g);
/** Without those that only name something for `deno cache`. */
const LOADED = importsWithout(/\/\*[^]*?\*\/|^import type \{\} from .*/gm);

const folderOf = (file) => file.split("/")[1];

Deno.test("imports point down the layers, and only the edges reach outside", () => {
  assert(IMPORTS.get("src/cli/mod.ts").includes("src/cli/run.ts"));
  for (const [file, targets] of IMPORTS) {
    for (const target of targets) {
      const allowed = IMPORTS.has(target)
        ? LAYERS.indexOf(folderOf(target)) <= LAYERS.indexOf(folderOf(file))
        : OUTSIDE[folderOf(file)]?.test(target);
      assert(allowed, `${file} imports ${target}`);
    }
  }
});

Deno.test("imports inside a layer point down its own order", () => {
  const rankOf = (file) => {
    const [, layer, part, more] = file.split("/"), rank = INSIDE[layer].split(" ").indexOf(more ? part : ".");
    assert(rank >= 0, `${file} has no place in the order`);
    return rank;
  };
  const upward = [...IMPORTS].filter(([file]) => folderOf(file) in INSIDE && !file.endsWith("/mod.ts"))
    .flatMap(([file, targets]) =>
      [file, ...targets].filter((target) =>
        folderOf(target) === folderOf(file) && rankOf(target) > rankOf(file)
      )
        .map((target) => `${file} imports ${target}`)
    );
  assertEquals(upward, []);
});

Deno.test("the manual lists the folders of each layer in that order", () => {
  const rows = Deno.readTextFileSync(`${ROOT}/docs/architecture.md`).split("\n");
  for (const [layer, order] of Object.entries(INSIDE)) {
    const listed = rows.find((row) => row.startsWith(`| \`${layer}\` `)).match(/(?<=`)\w+(?=\/`)/g);
    assertEquals(listed, order.match(/\w+/g));
  }
});

Deno.test("no folder is crowded, and the folders of the tests are those of the source", () => {
  const tests = filesUnder("tests").filter((file) =>
    !/^tests\/(fixtures|released|real|outside|support)\//.test(file)
  );
  const folders = Map.groupBy([...IMPORTS.keys(), ...tests], (file) => posix.dirname(file));
  assertEquals([...folders.keys()].filter((folder) => folders.get(folder).length > MOST_FILES), []);
  for (const folder of folders.keys()) {
    assert(Deno.statSync(`${ROOT}/${folder.replace(/^tests/, "src")}`).isDirectory);
  }
});

function reachedFrom(imports, ...files) {
  const reached = new Set(files);
  for (const file of reached) for (const target of imports.get(file) ?? []) reached.add(target);
  return [...reached].filter((file) => !imports.has(file));
}

const packagesOf = (imports, file) =>
  reachedFrom(imports, file).filter((name) => !name.startsWith("node:")).map((name) =>
    name.slice(4).split("@")[0]
  ).sort();

Deno.test("the library and the command download no package, and the library needs nothing of Node", () => {
  const folders = Deno.readTextFileSync(`${ROOT}/mod.ts`).match(/src\/\w+\/\w+\.ts/g);
  assertEquals(reachedFrom(IMPORTS, ...folders, "src/cluster/worker.ts"), []);
  for (const file of ["cli/main", "plot/mod", "cluster/mod"]) {
    assertEquals(packagesOf(LOADED, `src/${file}.ts`), []);
  }
});

Deno.test("the exports name the packages that they load on demand", () => {
  assertEquals(["plot/mod", "cluster/mod", "cli/main"].map((file) => packagesOf(IMPORTS, `src/${file}.ts`)), [
    ["d3-array", "vega", "vega-lite"],
    ["bullmq", "ioredis"],
    ["bullmq", "d3-array", "hyparquet", "ioredis", "vega", "vega-lite"],
  ]);
});

Deno.test("package.json has the version, the exports and the packages of the source", () => {
  const [deno, npm] = ["deno", "package"].map((name) =>
    JSON.parse(Deno.readTextFileSync(`${ROOT}/${name}.json`))
  );
  const { "./package.json": _, ...exports } = npm.exports;
  const built = Object.entries(deno.exports).map((
    [name, file],
  ) => [name, file.replace(/^\.(.*)ts$/, "./dist$1js")]);
  assertEquals([npm.name, npm.version, exports], [deno.name, deno.version, Object.fromEntries(built)]);
  const used = [...IMPORTS.keys()].flatMap((file) =>
    Array.from(
      Deno.readTextFileSync(`${ROOT}/${file}`).matchAll(/"npm:(.+?)@([\d.]+)"/g),
      (match) => match.slice(1),
    )
  );
  assertEquals(
    new Set(Object.entries(npm.optionalDependencies).map(String)),
    new Set(used.map(String)),
  );
});

Deno.test("no file imports itself through others, even for types", () => {
  const cleared = new Set();
  const visit = (file, path) => {
    assert(!path.includes(file), [...path, file].join(" -> "));
    if (cleared.has(file)) return;
    for (const target of IMPORTS.get(file) ?? []) visit(target, [...path, file]);
    cleared.add(file);
  };
  for (const file of IMPORTS.keys()) visit(file, []);
});

Deno.test("every folder is a layer and a subpath export", () => {
  const { exports } = JSON.parse(Deno.readTextFileSync(`${ROOT}/deno.json`));
  assertEquals([...new Set([...IMPORTS.keys()].map(folderOf))].sort(), LAYERS.toSorted());
  for (const layer of LAYERS) {
    assert(IMPORTS.has(`src/${layer}/mod.ts`) && exports[`./${layer}`] === `./src/${layer}/mod.ts`, layer);
  }
});

Deno.test("a small number in the source has a name, or is an option's default or a value to search", () => {
  const named =
    /^\s*((export )?const [A-Z_0-9]+\b|\/?\*|\/\/)|[Dd]efault|usually\(|schemaWith\(|numbers\("|\w: \[/;
  const bare = [...IMPORTS.keys()].filter((file) => !/generated|assembly/.test(file)).flatMap((file) =>
    Deno.readTextFileSync(`${ROOT}/${file}`).split("\n").filter((line) =>
      /\de-\d/.test(line) && !named.test(line)
    )
  );
  assertEquals(bare, []);
});
