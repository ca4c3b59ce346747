// Tiny structured problems written out in full, and a solver for them that shares nothing with the learners.
import * as G from "../../mod.ts";
import { SiteWriter } from "../../src/online/features/site_writer.ts";
import { makePlan } from "../../src/online/models/plan.ts";
import { Layout } from "../../src/online/weights/layout.ts";
import { minimize } from "../../src/optim/lbfgs.ts";
import { inner, total } from "./common.ts";

export function logSum(values) {
  const top = values.reduce((a, b) => Math.max(a, b));
  return top + Math.log(total(values.map((value) => Math.exp(value - top))));
}

export function labellings(length, labels) {
  return length === 0
    ? [[]]
    : labellings(length - 1, labels).flatMap((start) =>
      Array.from({ length: labels }, (_, y) => [...start, y])
    );
}

export function isTree(heads, { projective, oneRoot }) {
  const isBelow = (word, top, steps = heads.length) =>
    word === top || (word > 0 && steps > 0 && isBelow(heads[word - 1], top, steps - 1));
  const coversSpan = (head, i) =>
    heads.every((_, j) =>
      j + 1 <= Math.min(head, i + 1) || j + 1 >= Math.max(head, i + 1) || isBelow(j + 1, head)
    );
  return heads.every((_, i) => isBelow(i + 1, 0)) &&
    (!oneRoot || heads.indexOf(0) === heads.lastIndexOf(0)) &&
    (!projective || heads.every(coversSpan));
}

const allTrees = [];

export function trees(words, rules) {
  allTrees[words] ??= labellings(words, words + 1).filter((heads) => isTree(heads, {}));
  return allTrees[words].filter((heads) => isTree(heads, rules));
}

/**
 * Chains whose positions have a vector per block. Blocks named "noise" say nothing of the labels. With `singles`, each
 * weight is a block of its own.
 */
export function tinyChains(
  seed,
  { count = 8, length = 3, labels = 2, blocks = { a: 2, b: 2, noise: 1 }, singles = false, parents } = {},
) {
  const random = new G.Random(seed);
  const name = (block, rest) => singles ? `${block}${rest}=` : `${block}=${rest}`;
  return Array.from({ length: count }, () => {
    const structure = parents
      ? new G.LabelGraph(parents, labels)
      : G.LabelGraph.chain(length, labels, length > 1 ? "shared" : "none");
    const truth = Array.from(structure.parents, () => random.integer(labels)), features = [];
    const vectors = truth.map((label) =>
      Object.entries(blocks).flatMap(([block, size]) =>
        Array.from(
          { length: size },
          (_, j) => [
            block,
            j,
            block.startsWith("noise")
              ? 0.3 * random.normal()
              : random.normal() + (j % labels === label ? 0.8 : 0),
          ],
        )
      )
    );
    for (const vector of vectors) {
      for (let y = 0; y < labels; y++) {
        features.push(Object.fromEntries(vector.map(([block, j, x]) => [name(block, `${j},${y}`), x])));
      }
    }
    while (features.length < structure.partCount) {
      features.push({ [name("B", features.length - truth.length * labels)]: 1 });
    }
    return {
      structure,
      features,
      gold: structure.partsOf(truth),
      truth,
      rows: vectors.map((vector) => vector.map(([, , x]) => x)),
    };
  });
}

/** The examples with every output listed: its cost, and its features less the gold's. */
export function writtenOut(examples) {
  const names = [...new Set(examples.flatMap(({ features }) => features.flatMap(Object.keys)))];
  const blockNames = [...new Set(names.map((name) => name.replace(/=.*/, "=")))];
  const blockOf = names.map((name) => blockNames.indexOf(name.replace(/=.*/, "=")));
  const sets = examples.map(({ structure, features, gold, truth }) => {
    const sumOf = (parts) => names.map((name) => total(parts.map((part) => features[part][name] ?? 0)));
    const right = sumOf(gold);
    return labellings(truth.length, structure.labelCount).map((labels) => ({
      labels,
      cost: labels.filter((label, i) => label !== truth[i]).length,
      change: sumOf(structure.partsOf(labels)).map((value, k) => value - right[k]),
    }));
  });
  const norms = (w) =>
    blockNames.map((_, block) => Math.sqrt(total(names.map((_, k) => blockOf[k] === block ? w[k] ** 2 : 0))));
  return {
    names,
    blockNames,
    blockOf,
    sets,
    norms,
    weightsOf: (model) => names.map((name) => model.weightOf(name)),
    hinge: (w) =>
      total(sets.map((set) => Math.max(...set.map(({ cost, change }) => cost + inner(change, w))))),
    logLoss: (w) => total(sets.map((set) => logSum(set.map(({ change }) => inner(change, w))))),
  };
}

/** Minimises blockPenalty(lengths) + l1 · ‖w‖₁ + C Σ loss over the listed outputs, with every corner rounded off. */
export function referenceOptimum({ names, blockOf, sets, norms }, loss, C, blockPenalty, l1 = 0) {
  let w = new Float64Array(names.length), value;
  for (const softness of [1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6]) {
    const heat = loss === "log" ? 1 : softness;
    const objective = (x, gradient) => {
      const sizes = norms(x).map((norm) => Math.hypot(norm, softness));
      const slopes = sizes.map((size, j) =>
        (blockPenalty(sizes.with(j, size * 1.0001)) - blockPenalty(sizes.with(j, size * 0.9999))) /
        (2e-4 * size)
      );
      let sum = blockPenalty(sizes);
      x.forEach((weight, k) => {
        sum += l1 * Math.hypot(weight, softness);
        gradient[k] = weight * (slopes[blockOf[k]] / sizes[blockOf[k]] + l1 / Math.hypot(weight, softness));
      });
      for (const set of sets) {
        const scores = set.map(({ cost, change }) =>
          change.reduce((a, feature, k) => a + feature * x[k], loss === "log" ? 0 : cost) / heat
        );
        const all = logSum(scores);
        sum += C * heat * all;
        set.forEach(({ change }, i) => {
          const share = C * Math.exp(scores[i] - all);
          for (let k = 0; share > 0 && k < x.length; k++) gradient[k] += share * change[k];
        });
      }
      return sum;
    };
    ({ x: w, value } = minimize(objective, w, {
      firstStep: softness,
      tolerance: 1e-13,
      maxIterations: 400,
      memory: 30,
    }));
  }
  return { weights: w, value };
}

/** The examples as the learners see them, with `unused` more weights that no example touches. */
export function problemOf(examples, { names, blockNames, blockOf } = writtenOut(examples), unused = 0) {
  const layout = new Layout();
  layout.reserve(names.length + unused, names.length + unused);
  for (let k = 0; k < names.length + unused; k++) layout.addRow(blockOf[k % names.length], 1);
  const list = examples.map(({ structure, features, gold, truth }) => {
    const writer = new SiteWriter();
    features.forEach((own, part) => {
      writer.open(part, 1);
      for (const [name, value] of Object.entries(own)) writer.addValued(names.indexOf(name), value);
    });
    return { structure, gold, sites: writer.finish(true), costs: truth.length * structure.labelCount };
  });
  return { layout, blockNames, kernels: [], count: list.length, example: (index) => list[index] };
}

export const settingsOf = (options) => makePlan(options, {}).settings;

/** Costs that count wrong labels, as a tagger's do. */
export function withHamming(examples) {
  return examples.map((example) => ({
    ...example,
    costs: example.features.map((_, part) =>
      +(part < example.truth.length * example.structure.labelCount && !example.gold.includes(part))
    ),
  }));
}

/** Sentences of a toy language, with tags, chunks and trees. */
export function toySentences(seed, count) {
  const random = new G.Random(seed), pick = (list) => list.split(" ")[random.integer(list.split(" ").length)];
  return Array.from({ length: count }, () => {
    const words = [];
    const phrase = (relation) => {
      const modifiers = [
        [pick("the a every"), "DET", "det"],
        ...(random.integer(2) ? [[pick("reddish smallish oldish"), "ADJ", "amod"]] : []),
      ];
      const head = words.length + modifiers.length + 1;
      modifiers.forEach(([form, upos, relation], i) =>
        words.push({ form, upos, head, relation, chunk: i ? "I-NP" : "B-NP" })
      );
      words.push({ form: pick("dog cat bird saw fish"), upos: "NOUN", relation, chunk: "I-NP" });
      return words.at(-1);
    };
    const subject = phrase("nsubj");
    const verb = subject.head = words.push({
      form: pick("liked chased saw"),
      upos: "VERB",
      head: 0,
      relation: "root",
      chunk: "B-VP",
    });
    if (random.integer(3)) phrase("obj").head = verb;
    words.push({ form: ".", upos: "PUNCT", head: verb, relation: "punct", chunk: "O" });
    return words;
  });
}

export const column = (sentences, key) => sentences.map((words) => words.map((word) => word[key]));
