// The kinds that give a probability to a text.
import { sum } from "../../core/arrays.ts";
import type { OptionSchema } from "../../core/options.ts";
import { MrfModel } from "../../language/mrf/model.ts";
import { SHARPNESS } from "../../language/mrf/options.ts";
import { NgramModel, type TextScore } from "../../language/ngram/model.ts";
import type { Description, Fact, ModelKind } from "./kind.ts";
import { sectionCodec } from "./sections.ts";
import { ending } from "./solver_facts.ts";

export const KNESER_NEY = "kneser-ney", MRF = "mrf";

export type LanguageModel = NgramModel | MrfModel;

/** How a text scored, as data and in words. */
export interface ScoredText {
  readonly score: TextScore;
  readonly summary: readonly string[];
}

export interface LanguageKind<Model = LanguageModel> extends ModelKind<Model> {
  /** The options of its `fill`. */
  readonly fillOptions: OptionSchema;
  /** `exact` asks for the likelihood where the kind would give a bound. */
  scoreText(model: Model, lines: readonly string[], exact?: boolean): ScoredText;
}

const USE = "it is a language model; use gramkit lm score";

function perplexityLine({ perplexity, tokens, unknown }: TextScore, isBound = false): string {
  return `Perplexity ${isBound ? "at most " : ""}${
    perplexity.toFixed(2)
  } over ${tokens} words and sentence ends, of which ${unknown} are unknown`;
}

export const NGRAM_KIND: LanguageKind<NgramModel> = {
  Class: NgramModel,
  codec: sectionCodec(
    { section: "ngram" },
    ({ parts }: NgramModel) => parts,
    (parts) => new NgramModel(parts),
  ),
  use: USE,
  fillOptions: {},
  describe: ({ order, counts }) => ({
    heading: [["Order", `${order}`]],
    learned: counts.map((count, level): Fact => [`${level + 1}-grams`, `${count}`]),
    solver: [],
    warnings: [],
    fields: { task: "lm", order, counts },
  }),
  figures: () => ({}),
  scoreText(model, lines): ScoredText {
    const score = model.evaluate(lines);
    return { score, summary: [perplexityLine(score)] };
  },
};

export const MRF_KIND: LanguageKind<MrfModel> = {
  Class: MrfModel,
  codec: sectionCodec({ section: "mrf" }, ({ parts }: MrfModel) => parts, (parts) => new MrfModel(parts)),
  use: USE,
  fillOptions: { sharpness: SHARPNESS },
  describe({ order, potentials, rank, words, report, parts }): Description {
    const sentences = sum(parts.lengths), ofRank = rank > 0 ? ` of rank ${rank}` : "";
    return {
      heading: [
        ["Method", `${MRF} of order ${order}, with ${potentials} potentials${ofRank}`],
        ["Words", `${words.length - 1}, with <unk>`],
        ["Data", `${sentences} sentences, ${sum(parts.counts) - order * sentences} words`],
      ],
      learned: [],
      solver: [[
        "Objective",
        `${report.objective.toFixed(4)} nats for each padded token, with the penalty; ${ending(report)}`,
      ]],
      warnings: report.warnings,
      fields: { task: "lm", method: MRF, order, potentials, rank, words: words.length - 1, report },
    };
  },
  figures: ({ report }) => ({ curve: report }),
  scoreText(model, lines, exact): ScoredText {
    const score = model.evaluate(lines, { exact }), { isBound, perPaddedToken, paddedTokens } = score;
    const meaning = isBound ? "Lower bound, not a likelihood" : "Exact log likelihood, given the lengths";
    return {
      score,
      summary: [
        perplexityLine(score, isBound),
        `${meaning}: ${perPaddedToken.toFixed(4)} nats for each of ${paddedTokens} padded tokens`,
      ],
    };
  },
};
