import { CACHE_ADVICE, moduleBeside } from "../../core/runtime.ts";
import { HelperThread } from "../helper_thread.ts";

const mainSource = (): string =>
  `async (caller) => {
  const { default: main } = await import(caller.settings.entry).catch((error) => {
    const advice = error.message.includes("--cached-only") ? ${JSON.stringify(CACHE_ADVICE)} : "";
    throw new Error("Cannot use Redis without the packages bullmq and ioredis: " + error.message + advice);
  });
  return main(caller);
}`;

/**
 * Runs a module's default export in a helper thread. The Redis packages are imported only there, so nobody else
 * downloads them. `../mod.ts` names these modules for the tools that follow imports.
 */
export function startRedisThread(
  name: "coordinator_thread" | "service_thread",
  settings: object,
): HelperThread {
  // BullMQ's serializer would otherwise ask to load a native add-on.
  return new HelperThread(mainSource(), { ...settings, entry: moduleBeside(import.meta.url, name).href }, {
    MSGPACKR_NATIVE_ACCELERATION_DISABLED: "true",
  });
}
