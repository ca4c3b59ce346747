// The templates that are used when none are given. A model keeps their text, so they can change between releases.

/** Columns past these get only a narrow window, so that a wide file does not make hundreds of templates. */
const WIDE_COLUMNS = 3;

function numbered(kind: string, templates: readonly string[]): string[] {
  return templates.map((template, i) => `${kind}${String(i).padStart(2, "0")}:${template}`);
}

/** A template for each list of rows. */
function windows(aspect: string, column: number, ...rows: (number | number[])[]): string[] {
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

/** For tokens with this many columns, of which the first is a word or a single character. */
export function taggingTemplates(columns: number, areCharacters: boolean): string {
  const own = columns === 0 ? [] : areCharacters ? characterTemplates() : wordTemplates();
  const others = Array.from({ length: columns - 1 }, (_, j) => columnTemplates(j + 1)).flat();
  return [...numbered("U", ["bias", ...own, ...others]), "B"].join("\n");
}

/** Short names for the macros over the columns form, lemma, upos, xpos and feats. */
const CELLS: Record<string, [aspect: string, column: number]> = {
  word: ["lower", 0],
  end: ["suffix3", 0],
  lemma: ["lower", 1],
  tag: ["x", 2],
  fine: ["x", 3],
  feats: ["x", 4],
  case: ["Case", 4],
  form: ["VerbForm", 4],
  rivals: ["rivals", 2],
};

/** Spells out `tag@h+1` as `%x[h+1,2]`. With no place, a name is that of the word itself. */
function spelt(template: string): string {
  return template.split(" ").map((atom) => {
    const [name, place = "0"] = atom.split("@");
    return CELLS[name] ? `%${CELLS[name][0]}[${place},${CELLS[name][1]}]` : `%${name}`;
  }).join("/");
}

/** Each is joined with the direction, and again with the distance. */
const ARCS = [
  "tag@h, tag, word@h tag@h, word tag, fine@h, fine, tag@h tag, fine@h fine, lemma@h lemma",
  "word@h tag@h tag, tag@h word tag, lemma@h fine, fine@h lemma, feats@h tag@h tag, tag@h feats tag",
  "tag@h tag@h+1 tag@-1 tag, tag@h-1 tag@h tag@-1 tag, tag@h tag@h+1 tag tag@1, tag@h-1 tag@h tag tag@1",
  "tag@h tag@h+1 tag, tag@h-1 tag@h tag, tag@h tag@-1 tag, tag@h tag tag@1",
  "tag@h tag rivals@h rivals",
].flatMap((line) => line.split(", "));

/** Each is joined with the direction alone. */
const SPARSER_ARCS = [
  "word@h word, end@h tag@h tag, tag@h end tag, feats@h tag@h feats tag, case@h tag@h case tag, form@h tag@h case tag",
  "fine@h fine@h+1 fine@-1 fine, fine@h-1 fine@h fine@-1 fine, fine@h fine@h+1 fine fine@1, fine@h-1 fine@h fine fine@1",
  "tag@h word@-1 tag, tag@h tag word@1, word@h-1 tag@h tag, tag@h word@h+1 tag, lemma@h word@-1 tag, tag@h word@-2 tag",
  "tag@h tag@-2 tag@-1 tag, tag@h tag tag@1 tag@2, tag@h-2 tag@h-1 tag@h tag, tag@h tag@h+1 tag@h+2 tag",
  "fine@h fine rivals@h, tag@h word rivals@h, tag@h tag@b tag, fine@h fine@b fine",
].flatMap((line) => line.split(", "));

const RELATIONS = [
  "word, lemma, tag, fine, end, feats tag, word@h, lemma@h, feats@h tag@h tag, tag@h tag distance, fine@h fine direction",
  "lemma@h tag direction, tag@h word direction, lemma@h lemma, case tag@h tag direction, case lemma@h, form tag@h tag direction",
  "tag@g tag@h tag direction, tag@-1 tag, tag tag@1, word@-1 tag, tag word@1, tag@-1 tag tag@1 tag@h",
  "tag@h-1 tag@h tag direction, tag@h tag@h+1 tag direction, lemma@h-1 fine@h tag direction, lemma@h+1 fine@h tag direction",
  "tag@c tag, lemma@c tag, tag@c tag tag@h direction, fine@c fine direction, lemma@c tag tag@h, lemma@c lemma@h",
].flatMap((line) => line.split(", "));

/** A few templates with few attributes, which are enough to rule out most heads. */
const CANDIDATES = [
  "tag@h tag distance, fine@h fine distance, tag@h word direction, word@h tag direction, tag@h tag rivals@h rivals direction",
  "tag@h tag@h+1 tag direction, tag@h-1 tag@h tag direction, tag@h tag@-1 tag distance, tag@h tag tag@1 distance",
].flatMap((line) => line.split(", "));

export function candidateTemplates(): string {
  return numbered("A", CANDIDATES.map(spelt)).join("\n");
}

export function arcTemplates(): string {
  const joined = [
    ...ARCS.flatMap((arc) => [`${arc} direction`, `${arc} distance`]),
    ...SPARSER_ARCS.map((arc) => `${arc} direction`),
  ];
  return numbered("A", joined.map(spelt)).join("\n");
}

export function relationTemplates(): string {
  return numbered("U", RELATIONS.map(spelt)).join("\n");
}
