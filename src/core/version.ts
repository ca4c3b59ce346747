/** The package's version; a test keeps it equal to those in deno.json and package.json. */
export const VERSION = "0.2.0";
