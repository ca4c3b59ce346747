// A made-up language with inflection, multiword tokens, abbreviations and headings, and texts with entities.
import * as G from "../../mod.ts";

const SYLLABLES = "ka lo mi ru te vo zé".split(" ");

export function toyTreebank(seed, count) {
  const random = new G.Random(seed), pick = (items) => items[random.integer(items.length)];
  const stem = () => pick(SYLLABLES) + pick(SYLLABLES) + pick(SYLLABLES);
  const sentences = Array.from({ length: count }, (_, index) => {
    const words = [], tokens = [];
    const add = (form, lemma, upos, feats, relation) => {
      words.push({ form, lemma, upos, feats, relation, id: words.length + 1 });
      tokens.push({ form, words: [words.at(-1)] });
      return words.at(-1);
    };
    const phrase = (relation, isFused) => {
      const modifiers = [
        ...isFused ? [add("de", "de", "ADP", "_", "case")] : [],
        add("le", "le", "DET", "_", "det"),
      ];
      if (isFused) tokens.splice(-2, 2, { form: "du", words: [...modifiers] });
      if (random.integer(6) === 0) modifiers.push(add("dr.", "dr.", "ADJ", "Abbr=Yes", "amod"));
      const lemma = `${stem()}n`, isPlural = random.integer(2);
      const noun = add(
        isPlural ? `${lemma}es` : lemma,
        lemma,
        "NOUN",
        `Number=${isPlural ? "Plur" : "Sing"}`,
        relation,
      );
      for (const word of modifiers) word.head = noun.id;
      return noun;
    };
    const subject = phrase("nsubj"),
      root = stem(),
      verb = add(`${root}it`, `${root}ir`, "VERB", "Tense=Pres", "root");
    verb.head = 0;
    subject.head = verb.id;
    if (random.integer(2)) phrase("obj").head = verb.id;
    if (random.integer(2)) phrase("obl:mod", true).head = verb.id;
    tokens.at(-1).misc = "SpaceAfter=No";
    add(...Array(2).fill(pick([".", ".", "!"])), "PUNCT", "_", "punct").head = verb.id;
    tokens[0].form = words[0].form = "Le";
    const lines = tokens.flatMap(({ form, words: own, misc = "_" }) => [
      ...own.length > 1 ? [[`${own[0].id}-${own[1].id}`, form, ..."_______", misc]] : [],
      ...own.map((w) => [w.id, w.form, w.lemma, w.upos, "_", w.feats, w.head, w.relation, "_", misc]),
    ]);
    return `${index % 10 === 0 ? "# newpar\n" : ""}${lines.map((cells) => cells.join("\t")).join("\n")}\n\n`;
  });
  return sentences.join("");
}

let pipeline;

export function toyPipeline() {
  return pipeline ??= G.fitTextPipeline(G.parseConllu(toyTreebank(0, 100)), { epochs: 3, jackknife: 2 });
}

/** What is wrong with some CoNLL-U, by the rules of the format. */
export function conlluProblems(text) {
  const problems = [], ids = new Set();
  if (text !== text.normalize() || !/^$|\n\n$/.test(text)) {
    problems.push("not composed, or no blank line at the end");
  }
  for (const block of text.split("\n\n").slice(0, -1)) {
    const lines = block.split("\n"),
      rows = lines.filter((line) => line[0] !== "#").map((line) => line.split("\t"));
    const words = rows.filter(([id]) => /^\d+$/.test(id)),
      id = lines.find((line) => line.startsWith("# sent_id = "));
    let spelt = "", covered = 0;
    for (const [id, form, ...rest] of rows) {
      if (rest.length !== 8 || [form, ...rest].some((cell) => cell === "" || cell !== cell.trim())) {
        problems.push(`cells of ${id}`);
      }
      if (Number(id) <= covered) continue;
      covered = Number(id.split("-").at(-1));
      spelt += form + (rest[7] === "SpaceAfter=No" ? "" : " ");
    }
    const climbs = (word, steps) =>
      word === 0 || (steps > 0 && climbs(Number(words[word - 1]?.[6]), steps - 1));
    if (!id || ids.size === ids.add(id).size) problems.push(`the id of ${spelt}`);
    if (!lines.includes(`# text = ${spelt.replace(/ $/, "")}`)) problems.push(`the text of ${spelt}`);
    if (!words.every(([id], i) => Number(id) === i + 1 && climbs(i + 1, words.length))) {
      problems.push(`the tree of ${spelt}`);
    }
    if (words.filter((cells) => cells[6] === "0").length !== 1) problems.push(`the root of ${spelt}`);
    if (words.some((cells) => (cells[6] === "0") !== (cells[7] === "root"))) {
      problems.push(`the relations of ${spelt}`);
    }
  }
  return problems;
}

/** Texts with people and places, whose names look alike. Only the words before them differ, and only in `clear` of them. */
export function toyEntities(seed, count, { clear = 1, names } = {}) {
  const random = new G.Random(seed), pick = (items) => items[random.integer(items.length)];
  const word = () => `${pick([..."BDFGKLMP"])}a${pick(SYLLABLES)}${pick(SYLLABLES)}${pick(SYLLABLES)}`;
  return Array.from({ length: count }, () => {
    const label = pick(["PER", "LOC"]),
      cue = random.uniform() < clear ? { PER: "met", LOC: "left" }[label] : "saw";
    const start = `${pick(["We", "They 🎉", "Later we"])} ${cue} `;
    const name = names ? names[label].pop() : random.integer(2) ? word() : `${word()} ${word()}`;
    return {
      text: `${start}${name}${pick([".", " today.", ", at last."])}`,
      spans: [{ start: start.length, end: start.length + name.length, label }],
    };
  });
}
