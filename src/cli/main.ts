/**
 * The `gramkit` command.
 *
 * @module
 */
import { writeSync } from "node:fs";
import process from "node:process";
import { isatty } from "node:tty";
import { onSaving } from "../io/bytes/files.ts";
import { runCli } from "./mod.ts";

const HELD_SIGNALS = ["SIGINT", "SIGTERM"] as const;
/** In milliseconds. */
const LONGEST_SIGNAL_WAIT = 250;

/** Writes at once, since training never yields to the event loop. A reader that has left, as `head` does, ends the run. */
function writeAll(file: number, text: string): void {
  const bytes = new TextEncoder().encode(text);
  for (let done = 0; done < bytes.length;) {
    try {
      done += writeSync(file, bytes, done);
    } catch (error) {
      const { code } = error as { code?: string };
      if (code === "EPIPE" && file === 1) process.exit(0);
      if (code === "EPIPE") return;
      if (code !== "EAGAIN") throw error;
    }
  }
}

/** Ends the process as the signal would have, so that a shell's loop stops too. */
function obey(signal: string): void {
  for (const name of HELD_SIGNALS) process.off(name, obey);
  process.kill(process.pid, signal);
}

/** A busy machine hands signals on late. One that is sent now arrives after any earlier one, and does no harm. */
async function awaitSignals(): Promise<void> {
  if (process.platform !== "win32") {
    await new Promise((resolve) => {
      process.once("SIGWINCH", resolve);
      setTimeout(resolve, LONGEST_SIGNAL_WAIT);
      process.kill(process.pid, "SIGWINCH");
    });
  }
  // The event loop looks for signals when it sleeps, and after long work a first timer may be due at once.
  await new Promise((resolve) => setTimeout(() => setTimeout(resolve, 5)));
}

// A listener runs only once the command yields. Saving is each command's last step, so a signal waits for no more.
let isHolding = false;
onSaving(() => {
  if (!isHolding) { for (const name of HELD_SIGNALS) process.on(name, obey); }
  isHolding = true;
});

const status = await runCli(process.argv.slice(2), {
  out: (text) => writeAll(1, text),
  err: (text) => writeAll(2, text),
  terminalWidth: isatty(2) ? process.stderr.columns || 80 : undefined,
});
if (isHolding) await awaitSignals();
process.exit(status);
