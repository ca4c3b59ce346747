// A small model of every method, and what is asked of it. A release stores both, so the questions must never change.
import * as G from "../../mod.ts";
import { blobs, ROOT } from "../support/common.ts";

const DATA = `${ROOT}/examples/data`;
const linesOf = (name) => Deno.readTextFileSync(`${DATA}/${name}`).trim().split("\n");

const ROWS = [[0.5, -1, 2, "red"], [3, null, -2, "blue"], [-2, 1, 0, "red"]];
const CUSTOMERS = [["C1", "south", "free", "2023-03-01", "$12.50", 5], ["C2", "abroad", "pro", null, "$40", 0]];
const WORDS = "Noor sees the old cat in Oslo .".split(" ");
const TAGS = ["PROPN", "VERB", "DET", "ADJ", "NOUN", "ADP", "PROPN", "PUNCT"];
const TEXT = ["the black cat sees a dog", "a horse helps the unicorn"];

function choice(first, second) {
  const structure = G.LabelGraph.multiclass(2);
  return { structure, features: [[first], [second]], vectors: [[first.length, 1], [second.length, -1]], gold: [0] };
}

/** Numbers and labels, by the kind of model that a name starts with. */
export const QUESTIONS = {
  classify: (model) => [model.scores(ROWS).toArray(), model.predict(ROWS), model.kernelWeights.map(({ weight }) => weight)],
  regress: (model) => [model.predict(ROWS)],
  novelty: (model) => [model.scores(ROWS).toArray(), model.predict(ROWS)],
  embed: (model) => [model.transform(ROWS).toArray()],
  tag: (model) => [model.scores(WORDS).toArray(), model.predict([WORDS])],
  parse: (model) => model.predict([WORDS.map((form, i) => ({ form, upos: TAGS[i] }))]),
  segment: (model) => model.predict(["thecatseesadog"]),
  structure: (model) => [...model.scores(choice("near", "farther"))],
  sequences: (model) => model.scores(["ACGTACGTACGTACGTACGTTTTCAGACGTACGTACGTAC"]).toArray(),
  grammar: (model) => [...model.parse("she saw the man .".split(" "), { k: 2 })],
  lm: (model) => model.evaluate(TEXT).log10,
  table: (model) => model.probabilities(CUSTOMERS).toArray(),
  peaks: (model) => model.scores(["ACGTACGTTGACTCAGCAGTTTTCAGACGTAC", "GTACGTCTGAAAACNGCTGAGTCAACG"]).toArray(),
  text: (model) => model.annotate("Ann hears a bird. Noor sees the old cat.").map(({ words }) => words),
  entities: (model) => model.find("We flew to Quito today."),
};

/** What the commands of translation write is text. `read` gives one of those files. */
export function translationsBy(read) {
  const system = {
    translator: new G.Translator(G.parseRules(read("rules.txt"))),
    languageModel: G.parseArpa(read("lm.arpa")),
    weights: G.parseFeatureWeights(read("weights.txt")),
  };
  return G.translate(["le chat noir voit un lapin"], system)[0].translations.map(({ words, score }) => [words, score]);
}

export function translationFiles() {
  const [sources, targets] = ["toy.fr", "toy.en"].map(linesOf);
  const rules = [...G.extractRules(sources.slice(0, 20), targets.slice(0, 20), { maxGaps: 1, maxSymbols: 3 })];
  const languageModel = G.fitNgram(targets.slice(0, 20));
  const examples = sources.map((input, i) => ({ input, references: targets[i] })).slice(20, 30);
  const { weights } = G.tune(examples, { translator: new G.Translator(G.SynchronousGrammar.from(rules)), languageModel });
  return {
    "rules.txt": rules.map((rule) => `${G.formatRule(rule)}\n`).join(""),
    "lm.arpa": G.formatArpa(languageModel),
    "weights.txt": Object.entries(weights).map((entry) => `${entry.join(" ")}\n`).join(""),
  };
}

/** By `kind.method`. */
export function* fittedModels() {
  const { rows: numbers, labels } = blobs(1, 24, 3, 3, 3);
  const rows = numbers.map((row, i) => [...row, i % 2 ? "red" : "blue"]);
  const targets = { classify: labels.map((code) => "xyz"[code]), regress: numbers.map(([a, b]) => a - b / 2) };
  const trees = G.readConllu(`${DATA}/toy.conllu`).slice(0, 4), text = linesOf("toy.en").slice(0, 20);
  const [words, tags] = ["form", "upos"].map((field) => trees.map((tree) => tree.map((word) => word[field])));
  const templates = "U0:%x[0,0]\nU1:%suffix1[0,0]\nB";
  for (const { name: method, task: tasks } of G.listMethods()) {
    for (const task of tasks.split("|")) {
      const name = `${task}.${method}`;
      if (["classify", "regress", "novelty", "embed"].includes(task)) {
        yield [name, G.fitMethod(method, rows, targets[task], { task })];
      } else if (method === "mrf-tagger") yield [name, G.fitMrfTagger(words, tags)];
      else if (task === "tag") yield [name, G.fitTagger(words, tags, { method, templates })];
      else if (task === "parse") yield [name, G.fitParser(trees, { method, templates: "A0:%x[0,2]/%x[h,2]/%direction\nU0:%x[0,2]/%distance" })];
    }
  }
  const choices = [choice("near", "far"), choice("here", "farther")];
  const sites = G.readFasta(`${DATA}/sites.fasta`).slice(0, 20);
  yield ["sequences.auto", G.fitAuto(sites.map(({ sequence }) => sequence), sites.map(({ description }) => description))];
  yield ["segment.auto", G.fitSegmenter(text.slice(0, 5).map((line) => line.split(" ")))];
  yield ["structure.features", G.fitStructured(choices.map(({ vectors: _, ...rest }) => rest))];
  yield ["structure.kernels", G.fitStructured(choices, { method: "kernel-crf", kernels: [G.gaussianKernel(0.1)] })];
  yield ["grammar.latent-grammar", G.fitGrammar(G.readTrees(`${DATA}/toy.trees`), { cycles: 1 })];
  yield ["lm.kneser-ney", G.fitNgram(text)];
  yield ["lm.mrf", G.fitMrf(text, { rank: 2 })];
  const churn = G.readDataset(`${DATA}/churn.csv`);
  yield ["table.auto", G.fitAuto(churn.data, churn.labels)];
  const peaks = ["bound", "background"].flatMap((name) => G.readFasta(`${DATA}/${name}.fa`).slice(0, 40).map(({ sequence }) => [sequence, name]));
  yield ["peaks.auto", G.fitAuto(peaks.map(([sequence]) => sequence), peaks.map(([, name]) => name))];
  yield ["text.pipeline", G.fitTextPipeline(G.readConllu(`${DATA}/toy.conllu`), { maxSize: 80_000 })];
  yield ["entities.auto", G.fitEntities(["Oslo", "San José", "Lima", "New York"].map((city) => ({ text: `We flew to ${city} today.`, spans: [{ start: 11, end: 11 + city.length, label: "CITY" }] })))];
}
