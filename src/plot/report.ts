// One HTML page with the pictures drawn as SVG. It has no script and loads nothing, and its policy forbids both.
import { importPackage } from "../core/runtime.ts";
import type { Plot } from "./spec.ts";

/** Options of {@linkcode renderReport}. */
export interface ReportOptions {
  /** The heading. Default: `"Report"`. */
  title?: string;
  /** Lines to show as they are: above the pictures, or at the end of the report on a model. */
  summary?: readonly string[];
}

/** A part of a page. One with nothing in it is left out. */
export interface Section {
  readonly heading?: string;
  readonly remark?: string;
  readonly plots?: readonly Plot[];
  /** Its first row is the header. */
  readonly table?: readonly (readonly string[])[];
}

export interface Page {
  readonly title: string;
  readonly lead?: readonly string[];
  readonly warnings?: readonly string[];
  /** Lines to show as they are, before the sections and after them. */
  readonly opening?: readonly string[];
  readonly sections: readonly Section[];
  readonly closing?: readonly string[];
}

interface Vega {
  parse(spec: unknown): unknown;
  View: new (runtime: unknown, options: object) => { toSVG(): Promise<string>; finalize(): void };
}

const VEGA = "npm:vega@6.4.0", VEGA_LITE = "npm:vega-lite@6.4.3";
/**
 * One part of Vega pins this, and the rest take any later version. `deno cache` then keeps only this one, whereas an
 * import at run time also asks for the latest, unless this is loaded already.
 */
const D3_ARRAY = "npm:d3-array@3.2.4";

const STYLE = `
body { margin: 2rem auto; max-width: 76rem; padding: 0 1rem; font-family: system-ui, sans-serif; color: #1c1e21; background: white }
h1 { font-size: 1.4rem; overflow-wrap: anywhere }
pre { padding: 1rem; background: #f5f6f8; border-radius: 6px; overflow-x: auto; line-height: 1.4 }
h2 { font-size: 1.15rem; margin-top: 2.5rem; border-bottom: 1px solid #ddd }
p, td { overflow-wrap: anywhere }
.lead { font-size: 1.15rem }
.warning { color: #a33a00 }
.plots { display: flex; flex-wrap: wrap; gap: 2rem; margin-top: 1.5rem }
td:first-child { white-space: nowrap }
table { border-collapse: collapse }
th, td { padding: 0.3rem 1.2rem 0.3rem 0; text-align: left; vertical-align: top; border-bottom: 1px solid #eee }
figure { margin: 0; max-width: 100%; overflow-x: auto }
`;

function escapeHtml(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

function tagged(tag: string, text: string | undefined, attributes = ""): string {
  return text ? `<${tag}${attributes}>${escapeHtml(text)}</${tag}>\n` : "";
}

function tableOf(rows: NonNullable<Section["table"]>): string {
  const lines = rows.map((cells, row) =>
    cells.map((cell) => `<${row ? "td" : "th"}>${escapeHtml(cell)}`).join("")
  );
  return `<table>\n${lines.map((line) => `<tr>${line}\n`).join("")}</table>\n`;
}

export async function renderPage(
  { title, lead = [], warnings = [], opening = [], sections, closing = [] }: Page,
): Promise<string> {
  // If it is missing then so is Vega, which is the one to name.
  await importPackage(D3_ARRAY, "draw a report").catch(() => {});
  const { parse, View } = await importPackage<Vega>(VEGA, "draw a report");
  const { compile } = await importPackage<{ compile(spec: Plot): { spec: unknown } }>(
    VEGA_LITE,
    "draw a report",
  );
  const parts: string[] = [];
  for (const { heading, remark, plots = [], table } of sections) {
    if (plots.length === 0 && !table && !remark) continue;
    const figures: string[] = [];
    for (const spec of plots) {
      // Vega marks the rows that it is given.
      const view = new View(parse(compile(structuredClone(spec)).spec), { renderer: "none" });
      figures.push(`<figure aria-label="${escapeHtml(spec.title.text)}">${await view.toSVG()}</figure>\n`);
      view.finalize();
    }
    parts.push(
      tagged("h2", heading),
      tagged("p", remark),
      table ? tableOf(table) : `<div class="plots">\n${figures.join("")}</div>\n`,
    );
  }
  const head = [
    tagged("h1", title),
    ...lead.map((line) => tagged("p", line, ' class="lead"')),
    ...warnings.map((line) => tagged("p", line, ' class="warning"')),
    tagged("pre", opening.join("\n")),
  ];
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>${escapeHtml(title)}</title>
<style>${STYLE}</style>
${head.join("")}<main>
${parts.join("")}${tagged("pre", closing.join("\n"))}</main>
</html>
`;
}

/**
 * A self-contained HTML page of some plots. The first call downloads Vega and Vega-Lite; the page needs no network.
 *
 * @example
 * ```ts
 * import { assertStringIncludes } from "@std/assert";
 * import { plotConfusion, renderReport } from "@gramkit/gramkit";
 *
 * assertStringIncludes(await renderReport([plotConfusion(["a", "b"], ["a", "a"])]), "1 of 2 are right");
 * ```
 */
export async function renderReport(plots: readonly Plot[], options: ReportOptions = {}): Promise<string> {
  return await renderPage({
    title: options.title ?? "Report",
    opening: options.summary,
    sections: [{ plots }],
  });
}
