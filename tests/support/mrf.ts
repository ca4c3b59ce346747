// Markov random fields by their definitions, with every sum written out.
import { randomRows, total } from "./common.ts";

export const upTo = (count) => Array.from({ length: count }, (_, i) => i);

export function logSum(values) {
  const top = values.reduce((a, b) => Math.max(a, b));
  return top + Math.log(total(values.map((value) => Math.exp(value - top))));
}

/** Every sequence of this length over the symbols. */
export function sequencesOver(symbols, length) {
  return length === 0
    ? [[]]
    : sequencesOver(symbols, length - 1).flatMap((rest) => symbols.map((one) => [...rest, one]));
}

export function randomField(random, states, order, size = 1) {
  const table = () => randomRows(random, states, states, () => size * random.normal());
  return { unary: table()[0], pairs: upTo(order).map(table) };
}

export function ringScore({ unary, pairs }, ring) {
  return total(
    ring.map((a, i) => unary[a] + total(pairs.map((table, l) => table[a][ring[(i + l + 1) % ring.length]]))),
  );
}

export function ringPartition(field, length) {
  return logSum(sequencesOver(upTo(field.unary.length), length).map((ring) => ringScore(field, ring)));
}

/** Each state of a star, with its log weight under some potentials of its nodes. */
export function starStates({ pairs }, nodes) {
  return sequencesOver(upTo(nodes[0].length), nodes.length).map((states) => ({
    states,
    score: total(
      states.map((state, k) => nodes[k][state] + (k > 0 ? nodes.length * pairs[k - 1][states[0]][state] : 0)),
    ),
  }));
}

/** Sentences in which a word depends on the one before. */
export function randomText(random, words, count, longest = 6) {
  return upTo(count).map(() => {
    let last = 0;
    return upTo(1 + random.integer(longest)).map(() =>
      words[last = random.uniform() < 0.5 ? (last + 1) % words.length : random.integer(words.length)]
    );
  });
}

/** The sum of a model's potentials over a sentence and the separators around it, without the separators' own. */
export function sentencePotential(model, sentence) {
  const marks = Array(model.order).fill("<s>"), padded = [...marks, ...sentence, ...marks];
  const pairs = padded.flatMap((word, i) =>
    i < model.order ? [] : marks.map((_, l) => model.pairPotential(padded[i - l - 1], word, l + 1))
  );
  return total(pairs) + total(sentence.map((word) => model.wordPotential(word)));
}
