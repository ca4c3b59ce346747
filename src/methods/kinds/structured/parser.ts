// The dependency parser, which holds a tagger for its relations.
import type { ConlluWord } from "../../../io/sentences/conllu.ts";
import { DependencyParser } from "../../../online/models/parsing/parser.ts";
import { sectionCodec } from "../sections.ts";
import { type StructuredKind, structuredKind, templateFacts } from "./structured_kind.ts";
import { decodeTagger, encodeTagger } from "./taggers.ts";

export const PARSER_KIND: StructuredKind = structuredKind<DependencyParser>({
  Class: DependencyParser,
  codec: sectionCodec(
    { section: "structured", type: "parser" },
    ({ parts: { relations, ...parser } }: DependencyParser) => ({
      parser,
      relations: encodeTagger(relations),
    }),
    ({ parser, relations }, options) =>
      new DependencyParser({ ...parser, relations: decodeTagger(relations, options) }),
  ),
  task: "parse",
  remarks: ({ projective }) => ({ method: `with ${projective ? "no " : ""}crossing arcs` }),
  labels: ({ relations }) => ["Relations", relations.labels],
  formats: () => ["conllu"],
  furtherRanking: ({ relations }) => templateFacts("For relations", relations.templateWeights, Infinity),
  fields: ({ projective, relations }) => ({ projective, relationTemplateWeights: relations.templateWeights }),
  outputFigures: (model, { inputs, shown }) => ({
    dependencies: model.predict(inputs.slice(0, shown) as ConlluWord[][]),
  }),
});
