/**
 * Pictures of what a model learned, as Vega-Lite specifications, and reports that hold them.
 *
 * @module
 */
export * from "./public.ts";

// For `deno cache` and JSR to find; see `importPackage`.
import type {} from "npm:d3-array@3.2.4";
import type {} from "npm:vega@6.4.0";
import type {} from "npm:vega-lite@6.4.3";
