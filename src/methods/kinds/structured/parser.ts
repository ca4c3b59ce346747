// The dependency parser, which holds a tagger for its relations.
import type { ConlluWord } from "../../../io/sentences/conllu.ts";
import { DependencyParser } from "../../../online/models/parsing/parser.ts";
import { PARSER_CODEC } from "./codecs.ts";
import { type StructuredKind, structuredKind, templateFacts } from "./structured_kind.ts";

export const PARSER_KIND: StructuredKind = structuredKind<DependencyParser>({
  Class: DependencyParser,
  codec: PARSER_CODEC,
  task: "parse",
  remarks: ({ projective, order }) => ({
    method: `with ${order === 2 ? "siblings, grandparents and " : projective ? "no " : ""}crossing arcs`,
  }),
  labels: ({ relations }) => ["Relations", relations.labels],
  formats: () => ["conllu"],
  furtherRanking: ({ relations }) => templateFacts("For relations", relations.templateWeights, Infinity),
  fields: ({ projective, relations }) => ({ projective, relationTemplateWeights: relations.templateWeights }),
  outputFigures: (model, { inputs, shown }) => ({
    dependencies: model.predict(inputs.slice(0, shown) as ConlluWord[][]),
  }),
});
