import { resourceUsage } from "node:process";
import { accuracy, fitMrf, fitMrfTagger, fitNgram, fitTagger, readConllu } from "../../mod.ts";
import { pick, positionsWhere } from "../../src/core/arrays.ts";
import { splitAtBlanks } from "../../src/core/data/sentence.ts";
import { readText } from "../../src/io/bytes/text.ts";
import { leafLoss, logFrequencies } from "../../src/language/mrf/fields/losses.ts";
import { wordProblem } from "../../src/language/mrf/fit.ts";
import { readRing } from "../../src/language/mrf/vocabulary.ts";
import { fitHmm } from "./baselines/hmm_tagger.ts";
import { bestOf, type Context, type Experiment, type Reproduction, seeds, timed } from "./support.ts";

type Text = readonly (readonly string[])[];

const NEIGHBOURS = { company: "firm, industry, group", has: "had, is, was", jack: "richard, david, carl" };

function pennText({ folder }: Context): [train: Text, validation: Text, test: Text] {
  const read = (part: string): Text =>
    readText(`${folder}/lm/ptb/ptb.${part}.txt.gz`, {})[0].trim().split("\n").map((line) =>
      splitAtBlanks(line)
    );
  return [read("train"), read("valid"), read("test")];
}

function ring(): Experiment {
  const text = ["a b c a b", "a b b c c"];
  const [lifted, exact] = (["joint", "exact"] as const).map((solver) =>
    fitMrf(text, { order: 1, potentials: "full", l2: 1, solver })
  );
  const [bound, own, best] = [
    lifted.evaluate(text),
    ...[lifted, exact].map((model) => model.evaluate(text, { exact: true })),
  ]
    .map(({ perPaddedToken }) => perPaddedToken);
  return {
    title: "A ring of 12 tokens",
    protocol:
      "Nats for each token of `a b c a b` and `a b b c c` with their separators, at order 1 with full potentials and an l2 of 1. The exact figures are given the lengths.",
    table: [
      ["Trained by", "Bound", "Exact log likelihood"],
      ["The bound", bound.toFixed(3), own.toFixed(3)],
      ["The exact likelihood", "", best.toFixed(3)],
    ],
    differences: "The paper does not give its tokens.",
    claims: {
      "The bound is below its model's likelihood, and that is below the best": bound < own && own < best,
    },
  };
}

function smallVocabulary(context: Context): Experiment {
  const maxWords = context.quick ? 300 : 1000, [train, validation] = pennText(context);
  const model = fitMrf(train, { maxWords });
  const [known, held] = [train, validation].map((text) =>
    text.map((words) => words.map((word) => model.has(word) ? word : "<unk>"))
  );
  const [bound, exact] = [false, true].map((exact) => model.evaluate(held, { exact }).perplexity);
  const ngrams = [1, 2, 3].map((order) => fitNgram(known, { order }).evaluate(held).perplexity);
  return {
    title: "How loose the bound is",
    protocol:
      `Validation perplexity on Mikolov's Penn text cut to ${maxWords} words, where the exact likelihood is within reach. It includes the model of lengths.`,
    table: [
      ["MRF, bound", "The same MRF, exact", "Unigram", "Kneser-Ney 2-gram", "Kneser-Ney 3-gram"],
      [bound, exact, ...ngrams].map((perplexity) => perplexity.toFixed(1)),
    ],
    differences: "The paper has no such experiment.",
    claims: {
      "The exact perplexity is under the bound, and that is under the unigram's": exact < bound &&
        bound < ngrams[0],
    },
  };
}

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

function* wholeVocabulary(context: Context): Generator<Experiment> {
  const [train, ...held] = pennText(context), [model, seconds] = timed(() => fitMrf(train));
  const megabytes = resourceUsage().maxRSS / 1024, scores = held.map((text) => model.evaluate(text));
  const ngrams = [1, 2, 3, 5].map((order) => {
    const own = fitNgram(train, { order });
    return [
      order > 1 ? `Kneser-Ney ${order}-gram` : "Unigram",
      ...held.map((text) => own.evaluate(text).perplexity.toFixed(1)),
    ];
  });
  yield {
    title: "The Penn text",
    protocol:
      `Perplexity over words and sentence ends, with all 10,000 words, order 2 and rank 30. The validation bound is ${
        scores[0].perPaddedToken.toFixed(3)
      } nats for each padded token. Training ended when ten iterations gained under 0.0001 nats for each token: after ${model.report.iterations} iterations and ${
        (seconds / 60).toFixed(1)
      } minutes on two threads, with a peak of ${
        megabytes.toFixed(0)
      } MB. The default l2 was chosen on the validation text, with smaller vocabularies.`,
    table: [
      ["Model", "Validation", "Test"],
      ["MRF, an upper bound", ...scores.map(({ perplexity }) => perplexity.toFixed(1))],
      ...ngrams,
    ],
    differences: "The paper plots its bound without figures. It took 45 minutes on a GPU.",
    claims: {
      "It converges in under 45 minutes and 2 GB": model.report.converged && seconds < 2700 &&
        megabytes < 2000,
      "The bound beats the unigram": scores[0].perplexity < Number(ngrams[0][1]),
    },
  };
  const nearest = Object.entries(NEIGHBOURS).map((
    [word, published],
  ) => [word, model.neighbours(word, 6).map((near) => near.word).join(", "), published]);
  yield {
    title: "Neighbours",
    protocol: "The nearest words in that model, by the cosine of their vectors.",
    table: [["Word", "Ours", "Published"], ...nearest],
    differences:
      "The paper does not say which vectors it compared. Ours join all three, which was chosen by reading the neighbours of a 1,000-word model. Those of company are apt, but none is a published one.",
    claims: {
      "At least two of the words have a published neighbour among their six":
        nearest.filter(([, ours, published]) =>
          ours.split(", ").some((word) => published.split(", ").includes(word))
        ).length >= 2,
    },
  };
  const [whole, tenth] = [train, [...train.filter((_, i) => i % 10 === 0), model.words.slice(1)]].map(
    secondsPerPass,
  );
  yield {
    title: "The length of the text",
    protocol:
      "Seconds for the loss and its gradient on two threads, as the median of nine. The short text is every tenth sentence, and one that lists the vocabulary.",
    table: [["The whole text", "A tenth"], [whole.toFixed(2), tenth.toFixed(2)]],
    differences: "Only the pairs that occur add any work, and they are a few in a thousand.",
    claims: { "They are within 10%": Math.abs(whole / tenth - 1) < 0.1 },
  };
}

function tagging({ folder, quick }: Context): Experiment {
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
  const field = scoresOf(fitMrfTagger(train.words, train.tags));
  const crf = (): number[] =>
    scoresOf(bestOf(
      [1, 10].map((C) => fitTagger(train.words, train.tags, { method: "crf", C })),
      (model) => scoresOf(model, development)[0],
    ));
  const rows: [string, number[], string][] = [
    ["HMM, rare words by capitalisation", plain, "95.8, 65.4"],
    ["HMM, with TnT's suffixes", endings, ""],
    ["MRF", field, "96.0, 76.0"],
  ];
  if (!quick) {
    rows.push(["MRF, sharpness 1", scoresOf(fitMrfTagger(train.words, train.tags, { sharpness: 1 })), ""], [
      "CRF",
      crf(),
      "",
    ]);
  }
  return {
    title: "Tagging",
    protocol:
      "Test accuracy in percent on GUM's Penn tags, at order 1. The MRF's defaults and the CRF's C were chosen on the development part.",
    table: [
      ["Tagger", "All words", "Unseen words", "Published, on the Penn Treebank"],
      ...rows.map((
        [name, scores, published],
      ) => [name, ...scores.map((score) => score.toFixed(2)), published]),
    ],
    differences:
      "GUM has a fifth of the text. The paper's features are in an appendix that is not at hand, and it decodes with the potentials as they are, which is sharpness 1.",
    claims: {
      "The MRF matches both HMMs overall": field[0] >= Math.max(plain[0], endings[0]),
      [`On unseen words it gains 5 points on ${quick ? "the first" : "both"}`]:
        field[1] >= 5 + (quick ? plain : endings)[1],
    },
  };
}

export const MRF_LANGUAGE_MODELS: Reproduction = {
  name: "mrf-language-models",
  citation:
    'Jernite, Rush and Sontag, "A fast variational approach for learning Markov random field language models", 2015',
  *run(context) {
    yield ring();
    if (!context.quick) yield* wholeVocabulary(context);
    yield smallVocabulary(context);
    yield tagging(context);
  },
};
