// Random forests and language models, with scorers that share no code with the library's.
import * as G from "../../mod.ts";
import { total } from "./common.ts";

export const VOCABULARY = ["a", "b", "c", "d"];
export const choose = (random, items) => items[random.integer(items.length)];

export function arpaOf(entries, order) {
  const levels = Array.from(
    { length: order },
    (_, n) => [...entries].filter(([key]) => key.split(" ").length === n + 1),
  );
  return [
    "\\data\\",
    ...levels.map((level, n) => `ngram ${n + 1}=${level.length}`),
    ...levels.flatMap((
      level,
      n,
    ) => [
      "",
      `\\${n + 1}-grams:`,
      ...level.map(([key, [log, backoff]]) => `${log}\t${key}${backoff ? `\t${backoff}` : ""}`),
    ]),
    "\n\\end\\\n",
  ].join("\n");
}

/** Irregular on purpose: prefixes and suffixes may be missing, back-offs may be positive, and nothing adds up to 1. */
export function randomModel(random, order, density = random.uniform(), words = VOCABULARY) {
  const entries = new Map();
  const grow = (ngram) => {
    if (ngram.length === 1 || (ngram.length > 1 && random.uniform() < density)) {
      entries.set(ngram.join(" "), [
        -2 * random.uniform(),
        ngram.length < order && random.uniform() < 0.8 ? 0.3 - random.uniform() : 0,
      ]);
    }
    if (ngram.length === order || ngram.at(-1) === "</s>" || (ngram.length > 2 && random.uniform() < 0.5)) {
      return;
    }
    for (const word of [...words, "</s>", ...ngram.length === 0 ? ["<s>", "<unk>"] : []]) {
      grow([...ngram, word]);
    }
  };
  grow([]);
  const logOf = (ngram) =>
    entries.get(ngram.join(" "))?.[0] ??
      (entries.get(ngram.slice(0, -1).join(" "))?.[1] ?? 0) + logOf(ngram.slice(1));
  const naive = (sentence) => {
    const marked = ["<s>", ...sentence.map((word) => entries.has(word) ? word : "<unk>"), "</s>"];
    return total(marked.slice(1).map((_, i) => logOf(marked.slice(Math.max(0, i + 2 - order), i + 2))));
  };
  return { entries, naive, logOf, model: G.parseArpa(arpaOf(entries, order)) };
}

export function forestOf(edges, goal) {
  const builder = new G.HypergraphBuilder();
  for (const { head, tails, ...options } of edges) builder.addEdge(`${head}`, tails.map(String), options);
  return { edges, goal, ...builder.build(`${goal}`) };
}

/** Every derivation of a node, with its words, its score and its features. */
export function derivationsOf(edges, node) {
  return edges.filter(({ head }) => head === node).flatMap((
    { tails, weight = 0, yield: parts, features = {} },
  ) =>
    tails.reduce((partial, tail) => {
      const below = derivationsOf(edges, tail);
      return partial.flatMap((some) => below.map((one) => [...some, one]));
    }, [[]]).map((children) => ({
      words: parts.flatMap((part) => typeof part === "string" ? [part] : children[part].words),
      score: weight + total(children.map(({ score }) => score)),
      features: Object.fromEntries(
        Object.keys(features).map((name) => [
          name,
          features[name] + total(children.map((child) => child.features[name])),
        ]),
      ),
    }))
  );
}

/** Edges have up to four tails in any order, which may repeat, and may write nothing, or a word that no model knows. */
export function randomForest(random, { most = 300, empty = true, words = [...VOCABULARY, "new"] } = {}) {
  for (;;) {
    const edges = [], counts = [], goal = 1 + random.integer(5);
    for (let head = 0; head <= goal; head++) {
      counts[head] = 0;
      for (let left = 1 + random.integer(3); left > 0; left--) {
        const tails = Array.from(
          { length: head && choose(random, [0, 1, 1, 2, 2, 2, 3, 4]) },
          () => random.integer(head),
        );
        const parts = [
          ...tails.keys(),
          ...Array.from(
            { length: random.integer(3) + Number(!empty && tails.length === 0) },
            () => choose(random, words),
          ),
        ];
        const features = { f: random.normal(), g: random.normal(), h: random.integer(2) };
        edges.push({
          head,
          tails,
          weight: random.normal() / 2,
          yield: [...random.permutation(parts.length)].map((i) => parts[i]),
          features,
        });
        counts[head] += tails.reduce((product, tail) => product * counts[tail], 1);
      }
    }
    if (counts[goal] >= 4 && counts[goal] <= most) return forestOf(edges, goal);
  }
}

/** All straight and inverted bracketings of some words with two translations each. */
export function bracketings(random, length, inverts = true) {
  const edges = [];
  const words = Array.from({ length: 2 * length }, (_, i) => `w${i}`);
  const node = (start, end) => start * 10 + end;
  for (let width = 1; width <= length; width++) {
    for (let start = 0, end = width; end <= length; start++, end++) {
      for (const word of width === 1 ? words.slice(2 * start, 2 * end) : []) {
        edges.push({ head: node(start, end), tails: [], weight: -random.uniform() / 4, yield: [word] });
      }
      for (let middle = start + 1; middle < end; middle++) {
        for (const parts of inverts ? [[0, 1], [1, 0]] : [[0, 1]]) {
          edges.push({
            head: node(start, end),
            tails: [node(start, middle), node(middle, end)],
            weight: -random.uniform() / 4,
            yield: parts,
          });
        }
      }
    }
  }
  return { ...forestOf(edges, node(0, length)), words };
}

/** A toy language pair in which adjectives change sides. Some words have two translations, chosen by the noun. */
export function toyBitext(seed, count) {
  const random = new G.Random(seed);
  const phrase = () => {
    const noun = random.integer(5);
    const adjective = random.integer(4);
    const article = random.integer(2);
    return [`d${article} n${noun} a${adjective}`, `D${article} A${adjective}${noun % 2 ? "x" : ""} N${noun}`];
  };
  const pairs = Array.from({ length: count }, () => {
    const verb = random.integer(3);
    const parts = [phrase(), [`v${verb}`, `V${verb}`], phrase()];
    return [0, 1].map((side) => parts.map((part) => part[side]).join(" "));
  });
  return [0, 1].map((side) => pairs.map((pair) => pair[side]));
}
