import { assertEquals } from "@std/assert";
import { runCli } from "../../src/cli/mod.ts";
import { ROOT } from "./common.ts";

export const WINE = `${ROOT}/examples/data/wine.csv`, WDBC = `${ROOT}/examples/data/wdbc.csv`;

export function gramkit(...args) {
  const result = { out: "", err: "" };
  result.status = runCli(args, { out: (text) => result.out += text, err: (text) => result.err += text });
  return result;
}

export function succeed(...args) {
  const { status, out, err } = gramkit(...args);
  assertEquals(status, 0, err);
  return args.includes("--json") ? JSON.parse(out) : out;
}

export function write(folder, name, rows, separator = ",") {
  Deno.writeTextFileSync(`${folder}/${name}`, rows.map((row) => `${row.join(separator)}\n`).join(""));
  return `${folder}/${name}`;
}
