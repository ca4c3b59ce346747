// The methods on text and trees that are not structured learners, as `gramkit methods` lists them.
import type { OptionSchema } from "../../core/options.ts";
import { GRAMMAR_OPTIONS } from "../../language/grammar/fit_grammar.ts";
import { MRF_TAGGER_OPTIONS } from "../../language/mrf/fit_tagger.ts";
import { MRF_OPTIONS } from "../../language/mrf/options.ts";
import { MRF_TAGGER } from "../../language/mrf/tagger.ts";
import { NGRAM_OPTIONS } from "../../language/ngram/kneser_ney.ts";
import { ALIGNMENT_OPTIONS } from "../../language/translation/grammars/alignment.ts";
import { EXTRACTION_OPTIONS } from "../../language/translation/grammars/extraction.ts";
import { TUNING_OPTIONS } from "../../language/translation/training/options.ts";
import { TRANSLATE_OPTIONS } from "../../language/translation/translate.ts";
import { TRANSLATOR_OPTIONS } from "../../language/translation/translator.ts";
import { LATENT_GRAMMAR } from "../kinds/grammars.ts";
import { KNESER_NEY, MRF } from "../kinds/language_models.ts";

interface LanguageMethod {
  readonly name: string;
  /** Its task or its command. */
  readonly task: string;
  readonly summary: string;
  readonly citation: string;
  readonly options: OptionSchema;
  /** How it is used, for someone who tries it on rows. */
  readonly use: string;
}

const LIFTED_BOUND =
  'Jernite, Rush and Sontag, "A fast variational approach for learning Markov random field language models", 2015';

export const LANGUAGE_METHODS: readonly LanguageMethod[] = [
  {
    name: LATENT_GRAMMAR,
    task: "grammar",
    summary: "A constituency parser from a treebank, by split, EM and merge. Its command is grammar train.",
    citation: 'Osterholzer, "k-best A* parsing: implementation and heuristics", 2011',
    options: GRAMMAR_OPTIONS,
    use: "it learns from trees, through fitGrammar or gramkit grammar train",
  },
  {
    name: MRF_TAGGER,
    task: "tag",
    summary:
      "A Markov random field over tags and words together, trained from their counts by the lifted bound.",
    citation: LIFTED_BOUND,
    options: MRF_TAGGER_OPTIONS,
    use: "it learns from sentences, through fitMrfTagger",
  },
  {
    name: KNESER_NEY,
    task: "lm",
    summary:
      "An n-gram language model with interpolated modified Kneser-Ney smoothing. Its command is lm train.",
    citation: 'Chen and Goodman, "An empirical study of smoothing techniques for language modeling", 1998',
    options: NGRAM_OPTIONS,
    use: "use the function fitNgram, or the command gramkit lm train",
  },
  {
    name: MRF,
    task: "lm",
    summary:
      "A language model that is normalised over whole sentences, with word vectors. Its command is lm train.",
    citation: LIFTED_BOUND,
    options: MRF_OPTIONS,
    use: "use the function fitMrf, or the command gramkit lm train",
  },
  {
    name: "model-1",
    task: "align",
    summary: "Word links by IBM Model 1 with a diagonal prior, in both directions. Its command is align.",
    citation:
      'Dyer, Chahuneau and Smith, "A simple, fast, and effective reparameterization of IBM Model 2", 2013',
    options: ALIGNMENT_OPTIONS,
    use: "use the function alignWords, or the command gramkit align",
  },
  {
    name: "hiero",
    task: "extract",
    summary: "Translation rules with gaps, from parallel text. Its command is extract.",
    citation: 'Chiang, "Hierarchical phrase-based translation", 2007',
    options: EXTRACTION_OPTIONS,
    use: "use the function extractRules, or the command gramkit extract",
  },
  {
    name: "lagrangian",
    task: "decode",
    summary:
      "The best translation under a language model, with a certificate or a bound. Its command is decode.",
    citation:
      'Rush and Collins, "Exact decoding of syntactic translation models through Lagrangian relaxation", 2011',
    options: { ...TRANSLATE_OPTIONS, ...TRANSLATOR_OPTIONS },
    use: "use the function translate, or the command gramkit decode",
  },
  {
    name: "hope-fear",
    task: "tune",
    summary:
      "Weights for BLEU by AROW, MIRA, SGD, minimum risk or MERT. Its command is tune, which takes the translator's options too.",
    citation: 'Chiang, "Hope and fear for discriminative training of statistical translation models", 2012',
    options: TUNING_OPTIONS,
    use: "use the function tune, or the command gramkit tune",
  },
];
