import { parseArgs } from "@std/cli";

/** Writes a generated file or, with --check, fails unless it already has this text. */
export function writeGenerated(target: URL, text: string, task: string): void {
  if (!parseArgs(Deno.args, { boolean: ["check"] }).check) return Deno.writeTextFileSync(target, text);
  if (text === Deno.readTextFileSync(target)) return;
  console.error(`${target.pathname} is out of date: run \`deno task ${task}\``);
  Deno.exit(1);
}
