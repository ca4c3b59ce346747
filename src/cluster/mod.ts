/**
 * `train`, which learns from objects on another thread, and executors that spread work over threads or machines.
 *
 * @module
 */
export * from "./public.ts";

// For `deno cache` and JSR to find; see `importPackage`.
import type {} from "./redis/coordinator_thread.ts";
import type {} from "./redis/service_thread.ts";
