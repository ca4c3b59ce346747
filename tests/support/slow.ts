/** A test of some seconds. Only `deno task test:slow` runs it, so that the usual tests stay short. */
export function slowTest(name, fn) {
  if (Deno.env.get("GRAMKIT_SLOW")) Deno.test(`slow: ${name}`, fn);
}
