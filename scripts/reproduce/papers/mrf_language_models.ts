import { resourceUsage } from "node:process";
import { accuracy, fitMrf, fitMrfTagger, fitNgram, fitTagger, readConllu } from "../../../mod.ts";
import { pick, positionsWhere } from "../../../src/core/arrays.ts";
import { splitAtBlanks } from "../../../src/core/data/sentence.ts";
import { readText } from "../../../src/io/bytes/text.ts";
import { leafLoss, logFrequencies } from "../../../src/language/mrf/fields/losses.ts";
import { wordProblem } from "../../../src/language/mrf/fit.ts";
import { readRing } from "../../../src/language/mrf/vocabulary.ts";
import { fitHmm } from "../baselines/hmm_tagger.ts";
import {
  type Claim,
  claim,
  type Context,
  each,
  type Experiment,
  plainColumns,
  type Reproduction,
  type Row,
  scoreColumns,
  shared,
} from "../experiment.ts";
import { bestOf, seeds, timed } from "../support.ts";

type Text = readonly (readonly string[])[];

const NEIGHBOURS: Readonly<Record<string, readonly string[]>> = {
  company: ["firm, industry, group"],
  has: ["had, is, was"],
  jack: ["richard, david, carl"],
};

function pennText({ folder }: Context): [train: Text, validation: Text, test: Text] {
  const read = (part: string): Text =>
    readText(`${folder}/lm/ptb/ptb.${part}.txt.gz`, {})[0].trim().split("\n").map((line) =>
      splitAtBlanks(line)
    );
  return [read("train"), read("valid"), read("test")];
}

const RING: Experiment = {
  name: "ring",
  title: "A ring of 12 tokens",
  protocol: "Nats per token of `a b c a b` and `a b b c c`, at order 1 with full potentials and an l2 of 1.",
  header: ["Trained by", ...plainColumns(3, "Bound", "Exact")],
  claims: [
    claim(
      "paper",
      "the bound is under the exact likelihood",
      (f) => f.mean("The bound", "Exact") - f.mean("The bound", "Bound"),
    ),
    claim(
      "own",
      "that is under the best",
      (f) => f.mean("The exact likelihood", "Exact") - f.mean("The bound", "Exact"),
    ),
  ],
  measure() {
    const text = ["a b c a b", "a b b c c"];
    return Object.entries({ "The bound": "joint", "The exact likelihood": "exact" } as const).map(
      ([name, solver]) => {
        const model = fitMrf(text, { order: 1, potentials: "full", l2: 1, solver });
        return [name, ...[false, true].map((exact) => model.evaluate(text, { exact }).perPaddedToken)];
      },
    );
  },
};

const LOOSENESS: Experiment = {
  name: "looseness",
  title: "How loose the bound is",
  protocol:
    "Validation perplexity on the Penn text cut to 1,000 words, where the exact likelihood is within reach.",
  header: ["", ...plainColumns(1, "Bound", "Exact", "Unigram", "Kneser-Ney 2-gram", "Kneser-Ney 3-gram")],
  claims: [
    claim(
      "own",
      "the exact perplexity is under the bound, and that is under the unigram's",
      (f) =>
        each(
          ["Exact", "Bound"],
          (column, i) => f.mean("Perplexity", ["Bound", "Unigram"][i]) - f.mean("Perplexity", column),
        ),
    ),
  ],
  measure(context) {
    const [train, validation] = pennText(context),
      model = fitMrf(train, { maxWords: context.quick ? 300 : 1000 });
    const [known, held] = [train, validation].map((text) =>
      text.map((words) => words.map((word) => model.has(word) ? word : "<unk>"))
    );
    return [[
      "Perplexity",
      ...[false, true].map((exact) => model.evaluate(held, { exact }).perplexity),
      ...[1, 2, 3].map((order) => fitNgram(known, { order }).evaluate(held).perplexity),
    ]];
  },
};

/** The median seconds of a loss and its gradient, which is all of an iteration that could depend on the text. */
function secondsPerPass(sentences: Text): number {
  const text = readRing(sentences, { order: 2, maxWords: 10_000, minCount: 1 });
  const problem = wordProblem(
    text,
    { potentials: "low-rank", states: text.words.length, order: 2, rank: 30 },
    0,
    0,
  );
  const leaves = problem.pairs.map(() => logFrequencies(problem.counts[0])), slopes = problem.start.slice();
  return seeds(9).map(() => timed(() => leafLoss(problem, problem.start, leaves, slopes))[1]).sort((a, b) =>
    a - b
  )[4];
}

const wholeModel = shared((context) => {
  const [model, seconds] = timed(() => fitMrf(pennText(context)[0]));
  if (!model.report.converged) throw new Error(`Cannot trust the random field: ${model.report.warnings}`);
  return { model, minutes: seconds / 60, megabytes: resourceUsage().maxRSS / 1024 };
});

const BOUND = "MRF, an upper bound", RIVAL = "Kneser-Ney 5-gram";

const PENN: Experiment = {
  name: "penn",
  title: "The Penn text",
  protocol:
    "Perplexity with all 10,000 words, order 2 and rank 30, on two threads. The default l2 was chosen on the validation text. The paper took 45 minutes on a GPU.",
  header: ["Model", ...plainColumns(1, "Validation", "Test", "Minutes"), ...plainColumns(0, "Peak MB")],
  claims: [
    claim(
      "own",
      "it converges in under 45 minutes and 2 GB",
      (f) => f.mean(BOUND, "Minutes") < 45 && f.mean(BOUND, "Peak MB") < 2000,
    ),
    claim(
      "own",
      "the bound beats the unigram",
      (f) => f.mean("Unigram", "Validation") - f.mean(BOUND, "Validation"),
    ),
  ],
  isLong: true,
  measure(context) {
    const [train, ...held] = pennText(context), { model, minutes, megabytes } = wholeModel(context);
    const ngrams = [1, 3, 5].map((order): Row => {
      const own = fitNgram(train, { order });
      return [
        order > 1 ? `Kneser-Ney ${order}-gram` : "Unigram",
        ...held.map((text) => own.evaluate(text).perplexity),
      ];
    });
    return [[BOUND, ...held.map((text) => model.evaluate(text).perplexity), minutes, megabytes], ...ngrams];
  },
};

const NEAREST: Experiment = {
  name: "neighbours",
  title: "Neighbours",
  protocol:
    "The nearest words in that model, by the cosine of all three vectors joined. The paper does not say which it compared.",
  header: ["Word", { name: "Nearest" }],
  published: NEIGHBOURS,
  claims: [
    claim(
      "paper",
      "a word has one of these neighbours",
      (f) =>
        each(
          f.rows,
          (row) =>
            `${f.figure(row, "Nearest")}`.split(", ").some((word) =>
              NEIGHBOURS[row][0].split(", ").includes(word)
            ),
        ),
    ),
  ],
  isLong: true,
  measure: (context) =>
    Object.keys(NEIGHBOURS).map((
      word,
    ) => [word, wholeModel(context).model.neighbours(word, 6).map((near) => near.word).join(", ")]),
};

const LENGTH: Experiment = {
  name: "length",
  title: "The length of the text",
  protocol: "A loss and its gradient on two threads, as the median of nine.",
  header: ["", ...plainColumns(2, "The whole text", "A tenth")],
  claims: [
    claim(
      "paper",
      "the cost does not depend on the text's length, here within 10%",
      (f) => 10 - 100 * Math.abs(f.mean("Seconds", "The whole text") / f.mean("Seconds", "A tenth") - 1),
    ),
  ],
  isLong: true,
  measure(context) {
    // One more sentence keeps the vocabulary whole.
    const [train] = pennText(context),
      tenth = [...train.filter((_, i) => i % 10 === 0), [...new Set(train.flat())]];
    return [["Seconds", ...[train, tenth].map(secondsPerPass)]];
  },
};

const PRINTED = "MRF", SHARPENED = "MRF, sharpness 2", HMMS = ["HMM", "HMM with suffixes"];

function taggerRows({ folder, quick }: Context): Row[] {
  const [train, development, test] = ["train", "dev", "test"].map((part) => {
    const sentences = readConllu(`${folder}/trees/gum/${part}.conllu.gz`).slice(0, quick ? 3000 : undefined);
    return {
      words: sentences.map((own) => own.map(({ form }) => form)),
      tags: sentences.map((own) => own.map(({ xpos }) => xpos!)),
    };
  });
  const seen = new Set(train.words.flat());
  const scoresOf = (model: { predict(words: string[][]): string[][] }, { words, tags } = test): number[] => {
    const [forms, truth, found] = [words, tags, model.predict(words)].map((lists) => lists.flat());
    const unseen = positionsWhere(forms.length, (i) => !seen.has(forms[i]));
    return [100 * accuracy(truth, found), 100 * accuracy(pick(truth, unseen), pick(found, unseen))];
  };
  const [plain, endings] = [false, true].map((suffixes) => {
    const tag = fitHmm(train.words, train.tags, suffixes);
    return scoresOf({ predict: (sentences) => sentences.map(tag) });
  });
  const [printed, sharpened] = [1, 2].map((sharpness) =>
    scoresOf(fitMrfTagger(train.words, train.tags, { sharpness }))
  );
  const rows: Row[] = [[HMMS[0], ...plain], [HMMS[1], ...endings], [PRINTED, ...printed], [
    SHARPENED,
    ...sharpened,
  ]];
  if (quick) return rows;
  const crfs = [1, 10].map((C) => fitTagger(train.words, train.tags, { method: "crf", C }));
  return [...rows, ["CRF", ...scoresOf(bestOf(crfs, (model) => scoresOf(model, development)[0]))]];
}

const leadsHmms = (row: string, column: string, by = 0): Claim["margins"] => (f) =>
  each(HMMS, (other) => f.mean(row, column) - f.mean(other, column) - by);

const TAGGING: Experiment = {
  name: "tagging",
  title: "Tagging",
  protocol:
    "Test accuracy in percent on GUM's Penn tags, at order 1. The development part chose the CRF's C and the MRF's defaults, among them our sharpness of 2. The published figures are for the Penn Treebank.",
  header: ["Tagger", ...scoreColumns("All words", "Unseen words")],
  published: { [HMMS[0]]: [95.8, 65.4], [PRINTED]: [96.0, 76.0] },
  claims: [
    claim("paper", "the MRF beats an HMM", leadsHmms(PRINTED, "All words")),
    claim("paper", "it gains much on unseen words, here 5 points", leadsHmms(PRINTED, "Unseen words", 5)),
    claim("own", "the sharper MRF beats an HMM", leadsHmms(SHARPENED, "All words")),
    claim("own", "it gains 5 points on unseen words", leadsHmms(SHARPENED, "Unseen words", 5)),
  ],
  measure: taggerRows,
};

export const MRF_LANGUAGE_MODELS: Reproduction = {
  name: "mrf-language-models",
  citation:
    'Jernite, Rush and Sontag, "A fast variational approach for learning Markov random field language models", 2015',
  experiments: [RING, PENN, NEAREST, LENGTH, LOOSENESS, TAGGING],
  incomparable(figuresOf) {
    const reason = "It plots its bound without figures, and its tagged text is licensed",
      penn = figuresOf("penn");
    if (penn.rows.length === 0) return reason;
    const [own, rival] = [BOUND, RIVAL].map((row) => penn.mean(row, "Validation").toFixed(0));
    return `${reason}. Our bound on perplexity is ${own}, where Kneser-Ney has ${rival}`;
  },
};
