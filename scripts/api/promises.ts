// All that programs and scripts can rely on, as lines: declarations, commands, flags, methods and options.
import { listMethods } from "../../mod.ts";
import { COMMANDS } from "../../src/cli/run.ts";
import { FLAGS } from "../../src/cli/flags.ts";
import { declarationsOf } from "./declarations.ts";

function commandLines(): string[] {
  return COMMANDS.flatMap(({ name, operands, flags }) => [
    ...operands.map((operand, position) =>
      `gramkit ${name}(${position})${operand.startsWith("[") ? "?" : ""}: operand`
    ),
    ...flags.flatMap((flag) => {
      const { short } = FLAGS[flag] as { short?: string };
      return [`--${flag}`, ...short ? [`-${short}`] : []].map((spelling) => `gramkit ${name} ${spelling}`);
    }),
  ]);
}

function methodLines(): string[] {
  return listMethods().flatMap(({ name, task, options }) => [
    ...task.split("|").map((one) => `method ${name} can ${one}`),
    ...options.map((option) => `method ${name} takes ${option.name}`),
  ]);
}

export function currentPromises(): string[] {
  const root = new URL("../../", import.meta.url);
  const { exports }: { exports: Record<string, string> } = JSON.parse(
    Deno.readTextFileSync(new URL("deno.json", root)),
  );
  const folders = Object.entries(exports).filter(([, file]) => /src.*mod\.ts$/.test(file));
  const reexported = Deno.readTextFileSync(new URL("mod.ts", root));
  // A folder whose `mod.ts` names packages keeps its whole list in `public.ts`.
  const listOf = (file: string): string =>
    Deno.readTextFileSync(new URL(file, root)).match(/^export .*/gm)?.join() ===
        'export * from "./public.ts";'
      ? file.replace("mod.ts", "public.ts")
      : file;
  return [
    ...Object.keys(exports).map((path) => `the package exports ${path}`),
    ...folders.filter(([, file]) => reexported.includes(`export * from "${listOf(file)}"`)).map(([path]) =>
      `. exports all of ${path}`
    ),
    ...declarationsOf(new Map(folders.map(([path, file]) => [path, new URL(file, root)]))),
    ...commandLines(),
    ...methodLines(),
  ];
}

/** What a release promised and is no longer so, and what its callers would now have to add. */
export function brokenPromises(released: readonly string[], current: readonly string[]): string[] {
  const then = new Set(released), now = new Set(current);
  const ownerOf = (line: string): string | undefined =>
    (/^(.+)\(\d+\): /.exec(line) ?? /^(\w+Options)\.\w+: /.exec(line))?.[1];
  const isReleased = (owner?: string): boolean =>
    owner !== undefined &&
    released.some((line) => line.startsWith(`${owner}(`) || line.startsWith(`${owner} is `));
  return [
    ...released.filter((line) => !now.has(line)).map((line) => `gone: ${line}`),
    ...current.filter((line) => !then.has(line) && isReleased(ownerOf(line))).map((line) =>
      `now required: ${line}`
    ),
  ];
}
