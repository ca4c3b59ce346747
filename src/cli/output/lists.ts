// Lists that are printed as they are made, since a long one need not fit in memory.
import { batchesOf } from "../../io/bytes/text.ts";
import type { Flags } from "../flags.ts";
import type { Terminal } from "../terminal.ts";

const BATCH_CHARACTERS = 2 ** 14;

/** Prints the lines, which with `--json` are the entries of one array, and returns how many there were. */
export function printList(lines: Iterable<string>, { json }: Flags, terminal: Terminal): number {
  let count = 0;
  function* shown(): Generator<string> {
    // An entry waits for the next, which decides on its comma.
    let waiting = "[";
    for (const line of lines) {
      yield json ? `${waiting}${count > 0 ? "," : ""}` : line;
      waiting = `  ${line}`;
      count++;
    }
    if (json) yield* [waiting, "]"];
  }
  for (const batch of batchesOf(shown(), BATCH_CHARACTERS)) terminal.printData(batch);
  return count;
}
