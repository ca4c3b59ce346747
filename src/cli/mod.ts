/**
 * The command line, as a function.
 *
 * @module
 */
export { runCli } from "./run.ts";
export type { Streams } from "./terminal.ts";
