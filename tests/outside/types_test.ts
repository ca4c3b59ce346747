// Compiles programs against the types of the methods, which the other tests never check.
import { assert, assertEquals } from "@std/assert";
import * as G from "../../mod.ts";
import { METHODS, schemaOf, tasksOf } from "../../src/methods/table/table.ts";
import { blobs } from "../support/common.ts";
import { DENO, ROOT, temporaryFolder } from "./support.ts";

const PRELUDE = `import * as G from "${ROOT}/mod.ts";
declare const x: number[][], y: string[];
/** The members of either union that the other lacks. */
declare function differ<A, B>(...none: [Exclude<A, B> | Exclude<B, A>] extends [never] ? [] : [Exclude<A, B> | Exclude<B, A>]): void;
declare function is<Wide, Narrow extends Wide>(): void;
`;

function assertCompiles(lines) {
  using folder = temporaryFolder();
  Deno.writeTextFileSync(`${folder.path}/program.ts`, PRELUDE + lines.join("\n"));
  const args = ["check", "--no-config", `${folder.path}/program.ts`];
  const { success, stderr } = new Deno.Command(DENO, { args, env: { NO_COLOR: "1" } }).outputSync();
  assert(success, new TextDecoder().decode(stderr));
}

const unionOf = (names) => names.map((name) => JSON.stringify(name)).join(" | ");

Deno.test("each method's types have the options of its row, and the class that it fits", () => {
  const { rows, labels } = blobs(1, 24, 3, 3, 3);
  assertCompiles([
    `differ<G.MethodName, ${unionOf(METHODS.map(({ name }) => name))}>();`,
    ...METHODS.flatMap((method) =>
      tasksOf(method).flatMap((task) => {
        const { name } = method, Class = G.fitMethod(name, rows, labels, { task }).model.constructor.name;
        const model = `G.${Class}${Class.endsWith("Classifier") ? "<string>" : ""}`;
        const options = unionOf(["task", ...Object.keys(schemaOf(method, task))]);
        const isEither = name === "auto" || "classifier" in schemaOf(method, task),
          own = `G.ModelOf<"${name}", "${task}", string>`;
        return [
          `differ<keyof Extract<G.OptionsOf<"${name}">, { task?: "${task}" }>, ${options}>();`,
          isEither ? `is<${own}, ${model}>();` : `differ<${own}, ${model}>();`,
        ];
      })
    ),
  ]);
});

Deno.test("a wrong option does not compile, and a result has its method's class", () => {
  const wrong = [
    `G.fitMethod("svm", x, y, { Cost: 1 });`,
    `G.fitMethod("svm", x, y, { C: 1, neighbours: 3 });`,
    `G.fitMethod("svm", x, y, { C: "1" });`,
    `G.fitMethod("svm", x, y, { kernel: "gausian" });`,
    `G.fitMethod("svm", x, y, { task: "embed" });`,
    `G.fitMethod("svm", x, y, { task: "regress", probability: true });`,
    `G.fitMethod("svm", x, y, { groups: { a: ["x1"] } });`,
    `G.fitMethod("svm", x, y, { types: { a: "colour" } });`,
    `G.fitMethod("knn", x, y, { C: 1 });`,
    `G.fitMethod("silp", x, y, { strategy: "newton" });`,
    `G.crossValidate("svm", x, y, { nu: 0.5 });`,
    `G.gridSearch("svm", x, y, { cost: [1, 2] });`,
    `G.gridSearch("svm", x, y, { C: ["1"] });`,
    `G.gridSearch("svm", x, y, { C: [1] }, { gama: 1 });`,
    `G.fitMethod("svr", x, y).model.classes;`,
    `G.fitMethod("svm", x, y).model.classes;`,
  ];
  assertCompiles([
    ...wrong.map((line) => `// @ts-expect-error\n${line}`),
    `G.fitMethod("svm", x, y, { task: "classify", C: 1 }).model.decisionValues(x);`,
    `G.fitMethod("knn", x, y).model.classes[0].toUpperCase();`,
    `G.fitMethod("kernel-pca", x, [], { task: "embed" }).model.preimages([[1]]);`,
    `G.gridSearch("nu-svm", x, y, { nu: [0.1] }, { task: "classify" }).model.model.decisionValues(x);`,
    `G.fitMethod("svm", x, y, { onProgress: ({ fraction }) => fraction.toFixed() });`,
  ]);
});

Deno.test("calls whose names or options have wide types compile, as they did in 0.1.0", () => {
  assertCompiles([`
declare const name: string, record: Record<string, unknown>, loose: G.MethodOptions, either: "svm" | "knn";
declare const value: unknown, maybe: number | undefined, mixed: string | number, grid: Record<string, unknown[]>;
declare const optional: G.MethodOptions | undefined;
const widened = { kernel: "gaussian", C: 1, task: "classify" as const }, lists = { kernel: ["linear"], C: [1] };
const plain: G.Pipeline<string>[] = [G.fitMethod("svm", x, y), G.fitMethod(name, x, y, { any: 1 })];
plain.push(G.fitMethod<string>("svm", x, y, { C: 1 }), G.fitMethod("svm", x, y, widened));
for (const options of [record, loose]) G.fitMethod("svm", x, y, options), G.crossValidate("svm", x, y, options);
G.fitMethod("svm", x, y, optional);
G.fitMethod("svm", x, y, { ...record, C: value, gamma: mixed, degree: maybe, unset: undefined });
G.fitMethod("svm", x, y, { ...widened, onProgress: ({ fraction }) => fraction.toFixed() });
G.fitMethod("silp", x, y, { kernels: [{ type: name, gamma: 1 }] });
G.fitMethod(either, x, y, either === "svm" ? { C: 1 } : { neighbours: 1 });
G.fitMethod(either, x, y, widened);
G.fitMethod("one-class", x);
G.fitMethod("from-a-later-version", x, y, { any: 1 });
G.fitMethod("consistency", x, ["a", null]).classes[0].toUpperCase();
G.crossValidate("svm", x, y, widened);
const found: G.GridSearchResult<string>[] = [G.gridSearch("svm", x, y, lists), G.gridSearch("svm", x, y, grid, widened)];
found.push(G.gridSearch<string>("svm", x, y), G.gridSearch(name, x, y, lists, record), G.gridSearch("svm", x, y, {}, record));
found.push(G.gridSearch("svm", x, y, undefined, widened));
export function anyName<N extends string, L extends G.Label>(method: N, labels: L[]): G.Pipeline<L> {
  G.gridSearch(method, x, labels, { C: [1] }, { seed: 1 });
  return G.fitMethod(method, x, labels, { C: 1 });
}
export function anyOptions<O extends G.MethodOptions, L extends G.Label>(options: O, labels: L[]): G.Pipeline<L> {
  G.gridSearch("svm", x, labels, { C: [1] }, options);
  return G.fitMethod("svm", x, labels, options);
}
const fit: (method: string, data: G.DataLike, labels: string[], options?: G.MethodOptions) => G.Pipeline<string> = G.fitMethod;
const given: Parameters<typeof G.fitMethod> = ["svm", x, y, { C: 1 }];
const made: ReturnType<typeof G.fitMethod> = G.fitMethod(...given);
G.saveModel(made, name), G.evaluate(fit("svm", x, y), x, y);`]);
});

Deno.test("a union that is now read off a table still has each member of 0.1.0", () => {
  const released = Deno.readTextFileSync(`${ROOT}/tests/released/0.1.0/api.txt`);
  const members = [...released.matchAll(/^(Kernel|KernelName|StringKernel|ColumnPlan) holds (.*)/gm)];
  assert(members.length > 25);
  assertCompiles(
    members.map(([, name, member]) => `is<G.${name}, ${member.replace(/\b[A-Z]\w+/g, "G.$&")}>();`),
  );
});

Deno.test("the declarations that JSR derives lose no type", () => {
  using folder = temporaryFolder();
  const run = (program, ...args) => new Deno.Command(program, { args, cwd: ROOT }).outputSync();
  assert(run(DENO, "pack", "--allow-dirty", "-o", `${folder.path}/all.tgz`).success);
  const { stdout } = run("tar", "-xzOf", `${folder.path}/all.tgz`, "--wildcards", "*.d.ts");
  const code = new TextDecoder().decode(stdout).replace(/\/\*[^]*?\*\/|\/\/.*/g, "");
  assert(code.includes("type BasicKernel"));
  assertEquals(code.match(/.*\b(const|type) .*\bany\b.*/g), null);
});

Deno.test("train takes its types from the rows, and a misspelt column does not compile", () => {
  const wrong = [
    `G.train(rows, { target: "chrun" });`,
    `G.train(rows, { target: "churn", drop: ["nots"] });`,
    `G.train(rows, { target: "churn", splitBy: "shop" });`,
    `G.train(rows, { target: "churn", time: "snice" });`,
    `G.train(rows, { target: "churn", types: { ages: "number" } });`,
    `G.train(rows, { target: "plan", positive: "gold" });`,
    `G.train(rows, { target: "plan", task: "regress" });`,
    `G.train(rows, { target: "churn", metric: "best" });`,
    `model.predict({ ...row, agee: 3 });`,
    `model.predict({ plan: "free", since: new Date() });`,
    `model.predict({ ...row, age: "30" });`,
    `model.why(row).contributions.key;`,
    `model.why(row).contributions.churn;`,
  ];
  assertCompiles([
    `interface Customer { key: bigint; age: number | null; plan: "free" | "paid"; since: Date; notes: string[]; visits?: number; churn: boolean }
    declare const rows: Customer[];
    const model = await G.train(rows, { target: "churn", id: "key", drop: ["notes"], time: "since", positive: true });
    const row = { age: 30, plan: "free", since: new Date() } as const;
    const one = model.predict(row), many = model.predict(rows), { columns } = await model.explain(rows);
    differ<typeof one, boolean>();
    differ<typeof many, boolean[]>();
    differ<typeof columns[0]["name"], "age" | "plan" | "since" | "visits">();
    const plan = (await G.train(rows, { target: "plan", positive: "paid" })).predict(rows[0]);
    differ<typeof plan, "free" | "paid">();
    const age = (await G.train(rows, { target: "age", task: "regress" })).predict(rows[0]);
    differ<typeof age, number>();
    G.saveModel(model, "path");
    G.fitAuto(rows, y).predict(rows);`,
    ...wrong.map((line) => `// @ts-expect-error\n${line}`),
  ]);
});
