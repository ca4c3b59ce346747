/**
 * The command line, as a function.
 *
 * @module
 */
export { runCli } from "./run.ts";
export type { Streams } from "./terminal.ts";

// For `deno cache` and JSR to find; see `importPackage`.
import type {} from "npm:hyparquet@1.35.0";
import type {} from "../cluster/mod.ts";
import type {} from "../plot/mod.ts";
