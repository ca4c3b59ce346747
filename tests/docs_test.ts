// The pages' TypeScript runs under `deno task test:docs`, and their commands under `test:outside`.
import { assert, assertEquals } from "@std/assert";
import { existsSync } from "node:fs";
import { posix } from "node:path";
import { listMethods } from "../mod.ts";
import { filesUnder, ROOT } from "./support/common.ts";

const PAGES = new Map(
  ["docs", "docs/guides"].flatMap((folder) =>
    Array.from(Deno.readDirSync(`${ROOT}/${folder}`), ({ name }) => `${folder}/${name}`)
  )
    .concat("README.md").filter((page) => page.endsWith(".md")).map((
      page,
    ) => [page, Deno.readTextFileSync(`${ROOT}/${page}`)]),
);
const withoutCode = (text) => text.replace(/^```[^]*?^```/gm, "");

Deno.test("every link leads to a file and a heading, and the README lists every page", () => {
  const anchorsOf = (page) =>
    withoutCode(PAGES.get(page)).match(/^#+ .*/gm).map((line) =>
      line.replace(/^#+ /, "").toLowerCase().replace(/[^\p{L}\p{N} _-]/gu, "").replaceAll(" ", "-")
    );
  const broken = [...PAGES].flatMap(([page, text]) =>
    Array.from(withoutCode(text).matchAll(/\]\((?!https?:)([^)#\s]*)(?:#([^)]*))?\)/g)).filter(
      ([, path, anchor]) => {
        const target = path ? posix.join(posix.dirname(page), path) : page;
        return !existsSync(`${ROOT}/${target}`) || (anchor && !anchorsOf(target).includes(anchor));
      },
    ).map(([link]) => `${page}: ${link}`)
  );
  assertEquals(broken, []);
  assertEquals(
    [...PAGES.keys()].filter((page) => page !== "README.md" && !PAGES.get("README.md").includes(`(${page})`)),
    [],
  );
});

Deno.test("every task that the pages name exists, and the benchmarks name all of theirs", () => {
  const { tasks } = JSON.parse(Deno.readTextFileSync(`${ROOT}/deno.json`));
  const named = [...PAGES.values()].flatMap((text) => text.match(/(?<=`)(bench|test|build):\w+/g) ?? []);
  assertEquals(named.filter((name) => !(name in tasks)), []);
  assertEquals(Object.keys(tasks).filter((name) => name.includes(":") && !named.includes(name)), []);
});

Deno.test("the options page names each option once, and each method", () => {
  const page = PAGES.get("docs/options.md"), methods = listMethods();
  const options = new Set(methods.flatMap(({ options }) => options.map(({ name }) => name)));
  assertEquals(page.match(/(?<=^- `)\w+/gm).sort(), [...options].sort());
  assertEquals(page.match(/(?<=^- \*\*`)[\w-]+/gm), methods.map(({ name }) => name));
});

Deno.test("the page of methods has 23 papers, whose functions and methods exist", async () => {
  const library = await import("../mod.ts"), methods = listMethods().map(({ name }) => name);
  const papers = PAGES.get("docs/methods.md").split(/^### /m).slice(1);
  assertEquals(papers.length, 23);
  for (const paper of papers) {
    const [, first] = /^- API: `(\w+)`/m.exec(paper), [api] = /^- API: .*/m.exec(paper);
    const names = [first, ...Array.from(api.matchAll(/`(fit\w+|[A-Z]\w+)`/g), ([, name]) => name)];
    assertEquals(names.filter((name) => !(name in library)), []);
    const [, method] = /^- Command: .*?train --method ([\w-]+)/m.exec(paper) ?? [];
    assert(method === undefined || methods.includes(method), method);
    assert(paper.includes("| The paper | gramkit | Why |"));
  }
});

Deno.test("every source file that the manual names exists, with the function that it is said to hold", () => {
  const files = ["src", "tests", "scripts", "bench", "examples"].flatMap(filesUnder).map((file) =>
    `/${file}`
  );
  const missing = [...PAGES].flatMap(([page, text]) =>
    [...text.matchAll(/(the file |`(\w+)` in )?`([\w/]+\.ts)`/g)].filter(([, lead, name, path]) =>
      lead !== "the file " &&
      !files.some((file) =>
        file.endsWith(`/${path}`) && (!name || Deno.readTextFileSync(ROOT + file).includes(name))
      )
    ).map(([mention]) => `${page}: ${mention}`)
  );
  assertEquals(missing, []);
});

Deno.test("the reference and the manual start with the same twenty functions", async () => {
  const library = await import("../mod.ts");
  const namesIn = (text) =>
    Array.from(text.split("The rest are")[0].matchAll(/`(\w+)`/g), ([, name]) => name);
  const names = namesIn(Deno.readTextFileSync(`${ROOT}/mod.ts`));
  assertEquals(names, namesIn(PAGES.get("docs/library.md")));
  assertEquals(names.filter((name) => typeof library[name] === "function").length, 20);
});
