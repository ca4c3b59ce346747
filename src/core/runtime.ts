/**
 * A built-in module of Deno or Node, or nothing in a browser. It is looked up and not imported, so that the
 * library still loads and bundles where it does not exist.
 */
export function builtinModule<Module>(name: `node:${string}`): Module | undefined {
  const { process } = globalThis as { process?: { getBuiltinModule?(name: string): unknown } };
  return process?.getBuiltinModule?.(name) as Module | undefined;
}
