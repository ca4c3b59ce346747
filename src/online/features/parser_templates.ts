// The templates of parsers that are used when none are given.
import { listed, numbered } from "./builtin_templates.ts";

/** Short names for the macros over the columns form, lemma, upos, xpos and feats, and the three that order 2 adds. */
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
  gender: ["Gender", 4],
  number: ["Number", 4],
  person: ["Person", 4],
  shape: ["shape", 0],
  key: ["x", 5],
  keys: ["rivals", 5],
  before: ["x", 6],
  after: ["x", 7],
};

/** Spells out `tag@h+1` as `%x[h+1,2]`. With no place, a name is that of the word itself. */
function spelt(template: string): string {
  return template.split(" ").map((atom) => {
    const [name, place = "0"] = atom.split("@");
    return CELLS[name] ? `%${CELLS[name][0]}[${place},${CELLS[name][1]}]` : `%${name}`;
  }).join("/");
}

/** Each is joined with the direction, and again with the distance. */
const ARCS = listed(
  "tag@h, tag, word@h tag@h, word tag, fine@h, fine, tag@h tag, fine@h fine, lemma@h lemma",
  "word@h tag@h tag, tag@h word tag, lemma@h fine, fine@h lemma, feats@h tag@h tag, tag@h feats tag",
  "tag@h tag@h+1 tag@-1 tag, tag@h-1 tag@h tag@-1 tag, tag@h tag@h+1 tag tag@1, tag@h-1 tag@h tag tag@1",
  "tag@h tag@h+1 tag, tag@h-1 tag@h tag, tag@h tag@-1 tag, tag@h tag tag@1",
  "tag@h tag rivals@h rivals",
);

/** Each is joined with the direction alone. */
const SPARSER_ARCS = listed(
  "word@h word, end@h tag@h tag, tag@h end tag, feats@h tag@h feats tag, case@h tag@h case tag, form@h tag@h case tag",
  "fine@h fine@h+1 fine@-1 fine, fine@h-1 fine@h fine@-1 fine, fine@h fine@h+1 fine fine@1, fine@h-1 fine@h fine fine@1",
  "tag@h word@-1 tag, tag@h tag word@1, word@h-1 tag@h tag, tag@h word@h+1 tag, lemma@h word@-1 tag, tag@h word@-2 tag",
  "tag@h tag@-2 tag@-1 tag, tag@h tag tag@1 tag@2, tag@h-2 tag@h-1 tag@h tag, tag@h tag@h+1 tag@h+2 tag",
  "fine@h fine rivals@h, tag@h word rivals@h, tag@h tag@b tag, fine@h fine@b fine",
);

const RELATIONS = listed(
  "word, lemma, tag, fine, end, feats tag, word@h, lemma@h, feats@h tag@h tag, tag@h tag distance, fine@h fine direction",
  "lemma@h tag direction, tag@h word direction, lemma@h lemma, case tag@h tag direction, case lemma@h, form tag@h tag direction",
  "tag@g tag@h tag direction, tag@-1 tag, tag tag@1, word@-1 tag, tag word@1, tag@-1 tag tag@1 tag@h",
  "tag@h-1 tag@h tag direction, tag@h tag@h+1 tag direction, lemma@h-1 fine@h tag direction, lemma@h+1 fine@h tag direction",
  "tag@c tag, lemma@c tag, tag@c tag tag@h direction, fine@c fine direction, lemma@c tag tag@h, lemma@c lemma@h",
);

/** A few templates with few attributes, which are enough to rule out most heads. */
const CANDIDATES = listed(
  "tag@h tag distance, fine@h fine distance, tag@h word direction, word@h tag direction, tag@h tag rivals@h rivals direction",
  "tag@h tag@h+1 tag direction, tag@h-1 tag@h tag direction, tag@h tag@-1 tag distance, tag@h tag tag@1 distance",
);

/** Order 2 has templates of its own, fewer of each kind, since it looks at more parts. */
const SECOND_CANDIDATES = listed(
  "tag@h tag distance, fine@h fine distance, key@h key distance, lemma@h key direction, key@h lemma direction",
  "key@h key@-1 tag direction, key@h tag key@1 direction, key@h-1 key@h tag direction, key@h key@h+1 tag direction",
  "tag@h tag@h+1 tag@-1 tag direction, tag@h-1 tag@h tag tag@1 direction, tag@h tag@-1 tag distance, tag@h tag tag@1 distance",
  "before@h tag@h key direction, lemma@h before tag direction, after@h key@h after key distance, feats@h tag@h key direction",
  "key@h feats tag direction, gender@h number@h tag@h gender number tag direction, tag@h tag@b tag direction",
  "tag@h tag rivals@h rivals direction, key@h before key keys@h direction",
);

const SECOND_ARCS = listed(
  "tag@h tag, fine@h fine, key@h key, word@h tag@h tag, tag@h word tag, tag@h tag rivals@h rivals",
  "tag@h tag@h+1 tag@-1 tag, tag@h-1 tag@h tag tag@1, tag@h tag@-1 tag, tag@h tag tag@1, tag@h-1 tag@h tag, tag@h tag@h+1 tag",
);

const SPARSER_SECOND_ARCS = listed(
  "word@h tag@h, lemma@h lemma, word@h word, lemma@h fine, fine@h lemma, feats@h tag@h tag, tag@h feats tag, feats@h tag@h feats tag",
  "end@h tag@h tag, tag@h end tag, end@h end, tag@h-1 tag@h tag@-1 tag, tag@h tag@h+1 tag tag@1",
  "fine@h fine@h+1 fine@-1 fine, fine@h-1 fine@h fine fine@1, tag@h word@-1 tag, tag@h tag word@1, word@h-1 tag@h tag",
  "tag@h word@h+1 tag, lemma@h word@-1 tag, tag@h word@-2 tag, tag@h tag@-2 tag@-1 tag, tag@h tag tag@1 tag@2",
  "tag@h-2 tag@h-1 tag@h tag, tag@h tag@h+1 tag@h+2 tag, tag@h word rivals@h, tag@h tag@b tag, key@h key@b key, tag@h key@b before tag",
  "key@h before key, lemma@h before tag, lemma@h tag after, lemma@h key, key@h lemma, tag@h before lemma, before@h tag@h before tag",
  "after@h tag@h after tag, before@h key@h key, key@h key after, after@h key@h key, key@h key keys@h keys, key@h before tag rivals@h",
  "shape@h tag@h shape tag, gender@h number@h tag@h gender number tag, person@h number@h tag@h person number case tag",
  "key@h key@-1 key, key@h key key@1, key@h-1 key@h key, key@h key@h+1 key",
);

const SIBLINGS = listed(
  "tag@h tag@s tag distance, tag@s tag distance, fine@h fine@s fine direction, key@h key@s key direction, key@s key direction",
  "lemma@h tag@s tag direction, lemma@h key@s key direction, tag@h lemma@s tag direction, tag@h tag@s lemma direction",
  "lemma@s lemma direction, tag@h before@s tag@s before tag direction, tag@h after@s tag@s after tag direction",
  "before@h tag@h key@s tag direction, tag@h tag@s tag@s+1 tag@-1 tag direction, tag@h tag@s-1 tag@s tag tag@1 direction",
  "tag@h-1 tag@h tag@s tag direction, tag@h tag@h+1 tag@s tag direction",
);

const GRANDPARENTS = listed(
  "tag@g tag@h tag distance, fine@g fine@h fine direction, key@g key@h key direction, tag@g key direction",
  "lemma@g tag@h key direction, tag@g lemma@h key direction, tag@g tag@h lemma direction, lemma@g key direction, lemma@g lemma@h key",
  "before@g tag@g tag@h key direction, key@g key@h before tag direction, tag@g tag@g+1 tag@h key direction, tag@g tag@h tag@-1 key direction",
);

const LABELLED_ARCS = listed(
  "tag@h tag distance, fine@h fine direction, key@h key direction, key distance, lemma direction, word tag@h direction",
  "lemma@h direction, lemma@h key direction, feats tag direction, before key tag@h direction, before lemma@h",
  "after key tag@h direction, before@h key@h tag direction, key@-1 tag direction, tag key@1 direction",
  "key@h-1 tag@h direction, tag@h key@h+1 direction, end tag direction, end@h tag@h direction, tag@h tag rivals@h rivals direction",
);

const SECOND_RELATIONS = listed(
  "word, lemma, end, feats tag, lemma@h, feats@h tag@h tag, tag@h tag distance, fine@h fine direction, key key@h direction",
  "lemma@h key direction, lemma key@h direction, lemma@h lemma, key@g key@h key direction, key@-1 tag, tag key@1",
  "tag@-1 tag tag@1 tag@h, key@h-1 tag@h tag direction, tag@h key@h+1 tag direction, before key lemma@h, before key@h tag direction",
  "after key key@h, shape shape@h tag direction, gender@h number@h person@h gender number person tag direction, end@h key direction",
  "key@c tag, lemma@c tag, key@c key key@h direction, fine@c fine direction, key@c lemma@h direction",
);

function lines(kind: string, ...lists: (readonly string[])[]): string {
  return numbered(kind, lists.flat().map(spelt)).join("\n");
}

export function candidateTemplates(order: number): string {
  return lines("A", order === 2 ? SECOND_CANDIDATES : CANDIDATES);
}

export function arcTemplates(order: number): string {
  const arcs = lines(
    "A",
    (order === 2 ? SECOND_ARCS : ARCS).flatMap((arc) => [`${arc} direction`, `${arc} distance`]),
    (order === 2 ? SPARSER_SECOND_ARCS : SPARSER_ARCS).map((arc) => `${arc} direction`),
  );
  return order === 2
    ? [arcs, lines("S", SIBLINGS), lines("G", GRANDPARENTS), lines("L", LABELLED_ARCS)].join("\n")
    : arcs;
}

export function relationTemplates(order: number): string {
  return lines("U", order === 2 ? SECOND_RELATIONS : RELATIONS);
}
