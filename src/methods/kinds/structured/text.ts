// The kinds that take raw text.
import { cutList, short } from "../../../core/wording.ts";
import { EntityRecognizer } from "../../../language/entities/recognizer.ts";
import { conlluWords } from "../../../language/text/conllu_output.ts";
import { TextPipeline } from "../../../language/text/pipeline.ts";
import type { ConlluWord } from "../../../io/sentences/conllu.ts";
import type { Fact } from "../kind.ts";
import { ENTITY_CODEC, TEXT_PIPELINE_CODEC } from "./codecs.ts";
import { type StructuredKind, structuredKind, templateFacts } from "./structured_kind.ts";

const STAGES = [
  ["tokeniser", "For tokens"],
  ["splitter", "For sentences"],
  ["multiword", "For multiword tokens"],
  ["tagger", "For tags"],
  ["lemmatiser", "For lemmas"],
] as const;

function pipelineFacts({ parts: { lexicon, validation } }: TextPipeline): Fact[] {
  const scores = Object.entries(validation ?? {}).map(([name, score]) => `${name} ${short(score)}`);
  return [
    ["Lexicon", `${lexicon.numbers.length / 2} readings, with ${lexicon.tags.length} tags`],
    ...validation
      ? [["On raw dev text", scores.slice(0, 5).join(", ")], ["", scores.slice(5).join(", ")]] as const
      : [],
  ];
}

export const TEXT_KINDS: readonly StructuredKind[] = [
  structuredKind<TextPipeline>({
    Class: TextPipeline,
    codec: TEXT_PIPELINE_CODEC,
    task: "pipeline",
    remarks: () => ({ task: "from raw text to trees", method: "with siblings and grandparents" }),
    labels: ({ parser }) => ["Relations", parser.relations.labels],
    facts: pipelineFacts,
    formats: () => ["text", "conllu", "lines", "words"],
    furtherRanking: ({ parts, parser }) => [
      ...templateFacts("For relations", parser.relations.templateWeights, Infinity),
      ...STAGES.flatMap(([name, heading]) =>
        parts[name] ? templateFacts(heading, parts[name].templateWeights, Infinity) : []
      ),
    ],
    fields: ({ validation }) => ({ validation }),
    outputFigures: (model, { inputs, shown }) => ({
      dependencies: inputs.slice(0, shown).flatMap((input) =>
        typeof input === "string"
          ? model.annotate(input).map(conlluWords)
          : [model.annotateWords(input as ConlluWord[]).words]
      ).slice(0, shown),
    }),
  }),
  structuredKind<EntityRecognizer>({
    Class: EntityRecognizer,
    codec: ENTITY_CODEC,
    task: "entities",
    labels: ({ labels }) => ["Labels", labels],
    facts: ({ parts: { gazetteers, clusters } }): Fact[] => [
      ...gazetteers.length > 0
        ? [["Gazetteers", cutList(gazetteers.map(({ name }) => name), 8)] as const]
        : [],
      ...clusters ? [["Word vectors", `clusters of ${clusters.paths.length} words`] as const] : [],
    ],
    formats: () => ["text", "spans", "lines", "conll"],
  }),
];
