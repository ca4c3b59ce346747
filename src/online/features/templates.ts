// The template language: that of CRF++, with more aspects of a cell and with places in a tree.
import { describeValue, ParseError, suggest } from "../../core/errors.ts";
import { tidyText } from "../../io/bytes/decoding.ts";
import { ASPECT_NAMES, aspectNamed } from "./aspects.ts";

const MAX_TEMPLATES = 5000, MAX_OFFSET = 1000;

/**
 * The word itself, its head, its head's head, each of its children, each word between it and its head, or its inner
 * sibling.
 */
export type Anchor = "" | "h" | "g" | "c" | "b" | "s";

/** The letters that templates start with, and the anchors that each may use beside the word itself. */
const ANCHORS = { U: "hgc", B: "hgc", A: "hb", L: "hb", S: "hs", G: "hg" };

/** One macro of a template. */
export interface Atom {
  /** An aspect of a cell, or `direction`, `distance` or `rivals`, which describe the arc from the head. */
  readonly aspect: string;
  readonly anchor: Anchor;
  readonly offset: number;
  readonly column: number;
}

export interface Template {
  /** Its line. */
  readonly name: string;
  /** What it is joined with: a label, a pair of labels, an arc, a labelled arc, siblings or a grandparent. */
  readonly kind: keyof typeof ANCHORS;
  readonly atoms: readonly Atom[];
  readonly line: number;
}

export function readsCell({ aspect }: Atom): boolean {
  return aspect !== "direction" && aspect !== "distance";
}

function atomOf(
  [macro, aspect, place]: RegExpMatchArray,
  kind: Template["kind"],
  fail: (problem: string) => never,
): Atom {
  if (aspect === "direction" || aspect === "distance") {
    return place === undefined
      ? { aspect, anchor: "", offset: 0, column: 0 }
      : fail(`%${aspect} takes no brackets`);
  }
  if (aspect !== "rivals" && !aspectNamed(aspect)) {
    fail(
      `found ${describeValue(macro)}: ${
        suggest(aspect, [...ASPECT_NAMES, "direction", "distance", "rivals"])
      }`,
    );
  }
  // Single spaces keep the pattern from backtracking.
  const [whole, anchor, offset = "0", column] =
    /^([hgcbs]?) ?([+-]?\d+)? ?, ?(\d+)$/.exec(place?.trim().replace(/\s+/g, " ") ?? "") ?? [];
  if (!whole || whole[0] === "," || Math.abs(+offset) > MAX_OFFSET) {
    fail(
      `found ${
        describeValue(macro)
      }, expected a row within ${MAX_OFFSET} and a column, as in %${aspect}[-1,0]`,
    );
  }
  if (!ANCHORS[kind].includes(aspect === "rivals" ? "b" : "") || !ANCHORS[kind].includes(anchor)) {
    fail(`${describeValue(macro)} cannot be used in a template that starts with ${kind}`);
  }
  if ((anchor === "b" || aspect === "rivals") && (+offset !== 0 || (anchor === "b" && aspect === "rivals"))) {
    fail(`found ${describeValue(macro)}, expected b alone for the words between, and 0 or h for %rivals`);
  }
  return { aspect, anchor: anchor as Anchor, offset: +offset, column: +column };
}

/** The templates of a text. A line that is repeated counts once. */
export function parseTemplates(text: string, source = "the templates"): Template[] {
  const templates = new Map<string, Template>();
  tidyText(text).split("\n").forEach((raw, index) => {
    const name = raw.trim(), line = index + 1, kind = name[0] as Template["kind"];
    const fail = (problem: string): never => {
      throw new ParseError(source, line, problem);
    };
    if (name === "" || name[0] === "#" || templates.has(name)) return;
    if (!Object.hasOwn(ANCHORS, kind)) {
      return fail(
        `found ${
          describeValue(name)
        }, expected a template that starts with U, B or A, or with L, S or G, or a # comment`,
      );
    }
    const atoms = Array.from(
      name.matchAll(/%([A-Za-z]*\d?)(?:\[([^\]]*)\])?/g),
      (macro) => atomOf(macro, kind, fail),
    );
    if (atoms.filter(({ anchor }) => anchor === "b").length > 1) fail("only one macro may look between");
    if (templates.set(name, { name, kind, atoms, line }).size > MAX_TEMPLATES) {
      fail(`there are more than the limit of ${MAX_TEMPLATES} templates`);
    }
  });
  if (templates.size === 0) {
    throw new ParseError(source, 1, "found no template, expected lines such as U00:%x[0,0]");
  }
  return [...templates.values()];
}

/** Throws if a template reads a column that the data lacks, which is often the label's. */
export function checkColumns(
  templates: readonly Template[],
  columns: number,
  source = "the templates",
): void {
  for (const { atoms, line } of templates) {
    const atom = atoms.find((atom) => readsCell(atom) && atom.column >= columns);
    if (!atom) continue;
    const available = columns === 0
      ? "no columns"
      : columns === 1
      ? "only column 0"
      : `columns 0 to ${columns - 1}`;
    throw new ParseError(
      source,
      line,
      `it reads column ${atom.column}, and the tokens have ${available} besides the label`,
    );
  }
}
