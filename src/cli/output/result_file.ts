// The file that -o names, for the commands that otherwise print their results.
import { appendFileSync, chmodSync, closeSync, existsSync, fsyncSync, openSync } from "node:fs";
import { readSync, realpathSync, renameSync, rmSync, statSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { joinBytes } from "../../io/bytes/decoding.ts";
import { checkWritable, writeAtomically } from "../../io/bytes/files.ts";
import type { Command } from "../command.ts";

/** More bytes than this wait on the disk. */
const MOST_HELD = 2 ** 20;

function nameBeside(path: string): string {
  return `${path}.${crypto.randomUUID().slice(0, 8)}.tmp`;
}

/**
 * Text that replaces a file in one step, gzipped if its name ends with `.gz`. A long one waits in a file that has
 * no name, so that memory stays flat, and Ctrl-C need not be put off and leaves nothing behind.
 */
class ResultFile {
  readonly #path: string;
  #held: Uint8Array[] = [];
  #heldBytes = 0;
  #spool?: number;

  constructor(path: string) {
    this.#path = path;
  }

  /** A link keeps pointing at the file. */
  get #target(): string {
    return existsSync(this.#path) ? realpathSync(this.#path) : this.#path;
  }

  /** A gzipped file may have any number of members. */
  #takeHeld(): Uint8Array {
    const bytes = joinBytes(this.#held);
    [this.#held, this.#heldBytes] = [[], 0];
    return this.#path.endsWith(".gz") ? gzipSync(bytes) : bytes;
  }

  #naming(work: () => void): void {
    try {
      work();
    } catch (cause) {
      throw new Error(`Cannot write "${this.#path}": ${(cause as Error).message}`, { cause });
    }
  }

  write(text: string): void {
    if (this.#path === "/dev/null") return;
    const bytes = new TextEncoder().encode(text);
    this.#held.push(bytes);
    if ((this.#heldBytes += bytes.length) < MOST_HELD) return;
    this.#naming(() => {
      if (this.#spool === undefined) {
        const name = nameBeside(this.#target);
        this.#spool = openSync(name, "wx+", 0o600);
        rmSync(name);
      }
      appendFileSync(this.#spool, this.#takeHeld());
    });
  }

  #copy(spool: number, path: string): void {
    const file = openSync(path, "a"), chunk = new Uint8Array(MOST_HELD);
    try {
      for (
        let at = 0, count: number;
        (count = readSync(spool, chunk, 0, chunk.length, at)) > 0;
        at += count
      ) {
        appendFileSync(file, chunk.subarray(0, count));
      }
      appendFileSync(file, this.#takeHeld());
      fsyncSync(file);
    } finally {
      closeSync(file);
    }
  }

  save(): void {
    const spool = this.#spool;
    if (spool === undefined) return writeAtomically(this.#path, this.#takeHeld());
    const target = this.#target, temporary = nameBeside(target);
    // This also puts off signals until the command ends.
    writeAtomically(temporary, new Uint8Array());
    try {
      this.#naming(() => {
        if (existsSync(target)) chmodSync(temporary, statSync(target).mode & 0o777);
        this.#copy(spool, temporary);
        renameSync(temporary, target);
      });
    } finally {
      rmSync(temporary, { force: true });
    }
  }

  close(): void {
    if (this.#spool !== undefined) closeSync(this.#spool);
  }
}

/** A synchronous command with `-o`, which saves exactly what it would have printed. */
export function withOutput(command: Command): Command {
  return {
    ...command,
    flags: ["output", ...command.flags],
    flagHelp: { output: "Where to save the result; standard output by default", ...command.flagHelp },
    run(operands, flags, terminal): void | Promise<void> {
      const { output, weights, json } = flags;
      if (output === undefined) return command.run(operands, flags, terminal);
      // Only tune may replace its weights.
      if (weights !== undefined) checkWritable(output, [weights]);
      const file = new ResultFile(output);
      try {
        terminal.divert((text) => file.write(text), () => command.run(operands, flags, terminal));
        file.save();
      } finally {
        file.close();
      }
      if (!json) terminal.print([`Saved to ${output}`]);
    },
  };
}
