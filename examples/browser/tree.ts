/// <reference lib="dom" />
// Draws a dependency tree as arcs over its words. Whatever was typed is only ever set as text.
import type { AnnotatedSentence, AnnotatedWord } from "../../mod.ts";

const LETTER = 9, GAP = 28, LEVEL = 22, LINE = 17;

function shape(tag: string, attributes: Record<string, string | number>, text = ""): SVGElement {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  made.textContent = text;
  return made;
}

/** How high each word's arc is: one level above all the shorter arcs that it shares a stretch with. */
function levelsOf(words: readonly AnnotatedWord[]): number[] {
  const levels = words.map(() => 0), heights = words.map(() => 0);
  const lengthOf = (word: number): number => Math.abs(words[word].head - 1 - word);
  for (
    const word of [...words.keys()].filter((i) => words[i].head > 0).sort((a, b) => lengthOf(a) - lengthOf(b))
  ) {
    const first = Math.min(word, words[word].head - 1), end = first + lengthOf(word);
    heights.fill(levels[word] = 1 + Math.max(...heights.slice(first, end)), first, end);
  }
  return levels.map((level) => level || Math.max(...levels) + 1);
}

export function drawTree({ text, words, certificate }: AnnotatedSentence): HTMLElement {
  let width = 0;
  const centres = words.map(({ form, lemma = "", relation }) => {
    const own = LETTER * Math.max(form.length, lemma.length, relation.length, 4) + GAP;
    return (width += own) - own / 2;
  });
  const levels = levelsOf(words), base = LEVEL * Math.max(...levels) + LINE;
  const picture = shape("svg", {
    width,
    height: base + 3.5 * LINE,
    role: "img",
    "aria-label": `The tree of: ${text}`,
  });
  words.forEach(({ form, lemma = "", upos = "", feats = "", head, relation }, i) => {
    const x = centres[i], top = base - LEVEL * levels[i];
    const from = head > 0 ? centres[head - 1] + 6 * Math.sign(i + 1 - head) : x;
    const word = shape("text", { class: "word", x, y: base + LINE }, form);
    const tag = shape("text", { class: "note", x, y: base + 2 * LINE }, upos);
    tag.append(shape("title", {}, feats));
    picture.append(
      shape("path", {
        d: `M${from} ${head > 0 ? base : top}V${top}H${x}V${base}m-3 -6l3 6l3 -6`,
        "data-head": head,
      }),
      shape("text", { class: "relation", x: (from + x) / 2, y: top + 4 }, relation),
      word,
      tag,
      shape("text", { class: "note", x, y: base + 3 * LINE }, lemma),
    );
  });
  const figure = document.createElement("figure");
  figure.append(picture);
  if (!certificate.certified) figure.append("This tree is not proved to be the model's best.");
  return figure;
}
