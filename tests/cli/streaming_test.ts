import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import * as G from "../../mod.ts";
import { runCli } from "../../src/cli/mod.ts";
import { gramkit, succeed, write } from "../support/cli.ts";
import { ROOT, withFolder } from "../support/common.ts";

/** Many batches, and a last one that is not full. */
const ROWS = 17_000, HEADER = ["size", "price", "colour", "y"];

function table(count) {
  const random = new G.Random(count);
  return Array.from({ length: count }, () => {
    const size = Number(random.normal().toFixed(3));
    return [
      size,
      `$${10 + random.integer(90)}.50`,
      "rgb"[random.integer(3)],
      size + random.normal() > 0 ? "up" : "down",
    ];
  });
}

const linesOf = (text) => text.trimEnd().split("\n");
const FORMS = {
  "rows.csv": (rows) => [HEADER, ...rows].join("\n"),
  "rows.jsonl": (rows) =>
    rows.map((row) => JSON.stringify(Object.fromEntries(HEADER.map((name, j) => [name, row[j]])))).join("\n"),
  "rows.libsvm": (rows) =>
    rows.map(([size, , colour, y], i) => `${y} 1:${size}${colour === "r" && i < 9000 ? " 3:1" : ""}`).join(
      "\n",
    ),
  "rows.fasta": (rows) =>
    rows.map(([size, , colour, y], i) =>
      `>s${i} ${y}\n${size > 0 ? "ACGTAC" : "GGGTTT"}\n${colour === "r" ? "AATT" : "CCGG"}`
    ).join("\n"),
};

for (const [name, textOf] of Object.entries(FORMS)) {
  Deno.test(`${name} is predicted and scored in batches, as the library does it whole`, () =>
    withFolder((folder) => {
      const path = `${folder}/${name}`, saved = `${folder}/m`;
      Deno.writeTextFileSync(path, textOf(table(40)));
      succeed(
        "train",
        path,
        "-o",
        saved,
        "--method",
        "gda",
        ...name.endsWith("fasta") ? ["--set", "kernel=spectrum"] : [],
      );
      Deno.writeTextFileSync(path, textOf(table(ROWS)));
      const model = G.loadModel(saved),
        { data, labels } = G.readDataset(path),
        predictions = model.predict(data);
      const writes = [];
      runCli(["predict", saved, path], { out: (text) => writes.push(text), err() {} });
      assert(writes.length >= 3);
      assertEquals(linesOf(writes.join("")), predictions);
      const scores = model.scores(data).toArray();
      assertEquals(linesOf(succeed("predict", saved, path, "--scores")), [
        "prediction,down,up",
        ...scores.map((row, i) => `${predictions[i]},${row}`),
      ]);
      assertEquals(succeed("transform", saved, path, "--json"), model.transform(data).toArray());
      const { confusion: _, baseline: __, ...scored } = succeed("eval", saved, path, "--json");
      assertEquals(scored, {
        ...G.evaluate(model.withDecision({ positive: "up" }), data, labels),
        positive: "up",
        rows: ROWS,
      });
    }));
}

Deno.test("remarks count the whole file, and a late fault names its own place", () =>
  withFolder((folder) => {
    const saved = `${folder}/m`, fileOf = (rows) => write(folder, "rows.csv", [HEADER, ...rows]);
    succeed("train", fileOf(table(40)), "-o", saved, "--method", "svm");
    const odd = table(ROWS).map((
      [size, , colour, y],
      i,
    ) => [
      i < 9000 ? "" : i % 5000 ? Math.tanh(size) : 50,
      "",
      i % 1000 ? colour : `c${i}`,
      i >= 8192 && i < 16_390 ? "" : y,
    ]);
    assertEquals(linesOf(gramkit("predict", saved, fileOf(odd)).err), [
      'warning: Column "colour" has categories that the model does not know in 17 of 17000 rows, such as "c0"',
      'warning: Column "price" is empty in all 17000 rows',
      'warning: 2 of 17000 rows are far from all training rows, where predictions are not to be trusted: first line 10002, by its "size"',
    ]);
    const scored = gramkit("eval", saved, fileOf(odd));
    assertStringIncludes(scored.err, "left out: 8198, the first on line 8194");
    assertMatch(scored.out, /rows +8802/);
    for (const [column, place] of [[0, "line 16502"], [1, "row 16500"]]) {
      const rows = table(ROWS);
      rows[16_500][column] = "12x4";
      const { status, err } = gramkit("predict", saved, fileOf(rows));
      assertEquals(status, 1);
      assertStringIncludes(err, place);
    }
  }));

Deno.test("a key that a whole batch of records lacks is a gap", () =>
  withFolder((folder) => {
    const saved = `${folder}/m`, path = `${folder}/rows.jsonl`, rows = table(9000);
    succeed("train", write(folder, "rows.csv", [HEADER, ...table(40)]), "-o", saved, "--method", "svm");
    Deno.writeTextFileSync(
      path,
      FORMS["rows.jsonl"](rows.map((row, i) => i < 5000 ? row.with(0, undefined) : row)),
    );
    assertEquals(
      linesOf(succeed("predict", saved, path)),
      G.loadModel(saved).predict(G.readDataset(path).data),
    );
  }));

Deno.test("a pipe that is longer than its kept head is read to its end", async () => {
  const folder = Deno.makeTempDirSync(),
    saved = `${folder}/m`,
    rows = table(9000),
    padding = "x".repeat(2200);
  succeed("train", write(folder, "rows.csv", [HEADER, ...table(40)]), "-o", saved, "--method", "svm");
  const args = ["run", "--quiet", "--allow-read", `${ROOT}/src/cli/main.ts`, "predict", saved, "-"];
  const child = new Deno.Command(Deno.execPath(), { args, stdin: "piped", stdout: "piped" }).spawn();
  const text = new Blob([[[...HEADER, "remark"], ...rows.map((row) => [...row, padding])].join("\n")]);
  const [{ stdout }] = await Promise.all([child.output(), text.stream().pipeTo(child.stdin)]);
  assertEquals(
    new TextDecoder().decode(stdout),
    succeed("predict", saved, write(folder, "rows.csv", [HEADER, ...rows])),
  );
  Deno.removeSync(folder, { recursive: true });
});
