// The templates of taggers that are used when none are given. A model keeps their text, so they can change between releases.

/** Columns past these get only a narrow window, so that a wide file does not make hundreds of templates. */
const WIDE_COLUMNS = 3;

export function numbered(kind: string, templates: readonly string[]): string[] {
  return templates.map((template, i) => `${kind}${String(i).padStart(2, "0")}:${template}`);
}

/** The templates of some lines, which have commas between them. */
export function listed(...lines: string[]): string[] {
  return lines.flatMap((line) => line.split(", "));
}

/** A template for each list of rows. */
export function windows(aspect: string, column: number, ...rows: (number | number[])[]): string[] {
  return rows.map((offsets) => [offsets].flat().map((offset) => `%${aspect}[${offset},${column}]`).join("/"));
}

function wordTemplates(): string[] {
  return [
    ...windows("x", 0, 0),
    ...windows("lower", 0, -2, -1, 0, 1, 2, [-1, 0], [0, 1], [-2, -1], [1, 2], [-1, 1]),
    ...[1, 2, 3, 4].flatMap((size) => windows(`prefix${size}`, 0, 0)),
    ...[1, 2, 3, 4, 5].flatMap((size) => windows(`suffix${size}`, 0, 0)),
    ...windows("suffix3", 0, -1, 1),
    ...windows("suffix2", 0, -1, 1),
    ...windows("shape", 0, -2, -1, 0, 1, 2, [-1, 0], [0, 1], [-1, 0, 1]),
    "%lower[-1,0]/%shape[0,0]",
    "%shape[0,0]/%lower[1,0]",
    "%lower[0,0]/%shape[1,0]",
    "%shape[-1,0]/%lower[0,0]",
  ];
}

/** A name's type often shows further off, or only in how its neighbours are written. */
function entityTemplates(): string[] {
  return [
    ...windows("lower", 0, -4, -3, 3, 4),
    ...windows("x", 0, -1, 1),
    ...windows("prefix5", 0, 0),
    ...["%suffix3[0,0]", "%length[0,0]", "%prefix5[-1,0]"].map((macro) => `${macro}/%shape[0,0]`),
    ...[-1, 1].flatMap((way) =>
      [["lower", "shape"], ["lower", "lower"], ["shape", "lower"]].map(([near, far]) =>
        `%shape[0,0]/%${near}[${way},0]/%${far}[${2 * way},0]`
      )
    ),
  ];
}

/** These tell the last token of a name, which B and I tags do not. */
const ENTITY_EDGES = ["%shape[-1,0]/%shape[0,0]", "%lower[-1,0]", "%lower[0,0]"];
/** A table for every token takes the square of the labels. */
const MOST_EDGE_LABELS = 13;

function characterTemplates(): string[] {
  return [
    ...windows("x", 0, -2, -1, 0, 1, 2, [-2, -1], [-1, 0], [0, 1], [1, 2], [-1, 1], [-1, 0, 1]),
    ...windows("shape", 0, 0, [-1, 0], [0, 1], [-1, 0, 1], [-2, -1, 0, 1, 2]),
    "%shape[-1,0]/%x[0,0]",
    "%x[0,0]/%shape[1,0]",
  ];
}

function columnTemplates(column: number): string[] {
  if (column >= WIDE_COLUMNS) return windows("x", column, -1, 0, 1);
  return [
    ...windows("x", column, -2, -1, 0, 1, 2, [-2, -1], [-1, 0], [0, 1], [1, 2]),
    ...windows("x", column, [-2, -1, 0], [-1, 0, 1], [0, 1, 2]),
    ...[-1, 0, 1].map((row) => `%lower[0,0]/%x[${row},${column}]`),
    ...[-1, 1].map((row) => `%lower[${row},0]/%x[0,${column}]`),
  ];
}

/**
 * For tokens with this many columns, of which the first is a word or a single character. `entityLabels` is the number of
 * labels, if they are tags of entities.
 */
export function taggingTemplates(columns: number, areCharacters: boolean, entityLabels = 0): string {
  const own = columns === 0 ? [] : areCharacters ? characterTemplates() : wordTemplates();
  const others = Array.from({ length: columns - 1 }, (_, j) => columnTemplates(j + 1)).flat();
  const unigrams = numbered("U", ["bias", ...own, ...others, ...entityLabels > 0 ? entityTemplates() : []]);
  return [
    ...unigrams,
    "B",
    ...entityLabels > 0 && entityLabels <= MOST_EDGE_LABELS ? numbered("B", ENTITY_EDGES) : [],
  ].join("\n");
}
