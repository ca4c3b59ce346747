// How taggers, parsers and models of raw text are saved. Nothing here describes or trains one, so a page that only
// predicts can load them.
import { EntityRecognizer } from "../../../language/entities/recognizer.ts";
import { TextPipeline, withTaggers } from "../../../language/text/pipeline.ts";
import type { LinearParts } from "../../../online/models/linear_model.ts";
import { DependencyParser } from "../../../online/models/parsing/parser.ts";
import { Segmenter } from "../../../online/models/segmenter.ts";
import { loadedRows, type SavedRows, savedRows } from "../../../online/models/small/packed_rows.ts";
import { Tagger, type TaggerParts } from "../../../online/models/tagger.ts";
import { decodeExpansion, encodeExpansions, type ExpansionState, type LoadOptions } from "../codecs.ts";
import { type Codec, sectionCodec } from "../sections.ts";

type Saved<Parts> = Omit<Parts, "linear"> & { readonly linear: SavedRows };
type TaggerState = Saved<Omit<TaggerParts, "expansions">> & {
  readonly expansions: readonly ExpansionState[];
};
type ParserState = ReturnType<typeof encodeParser>;

function saved<Parts extends { readonly linear: LinearParts }>(parts: Parts): Saved<Parts> {
  return { ...parts, linear: savedRows(parts.linear) };
}

function loaded<State extends { readonly linear: SavedRows }>(state: State): State & { linear: LinearParts } {
  return { ...state, linear: loadedRows(state.linear) };
}

function encodeTagger({ parts }: Tagger): TaggerState {
  return { ...saved(parts), expansions: encodeExpansions(parts.expansions) };
}

function decodeTagger(state: TaggerState, options: LoadOptions): Tagger<string> {
  const expansions = state.expansions.map((one) => decodeExpansion(one, options));
  return new Tagger({ ...loaded(state), expansions }) as Tagger<string>;
}

function encodeParser({ parts: { relations, ...parser } }: DependencyParser) {
  const { arcs, candidates } = parser;
  return {
    parser: { ...parser, arcs: saved(arcs), candidates: candidates && saved(candidates) },
    relations: encodeTagger(relations),
  };
}

function decodeParser({ parser, relations }: ParserState, options: LoadOptions): DependencyParser {
  return new DependencyParser({
    ...parser,
    arcs: loaded(parser.arcs),
    candidates: parser.candidates && loaded(parser.candidates),
    relations: decodeTagger(relations, options),
  });
}

export const TAGGER_CODEC: Codec<Tagger> = sectionCodec(
  { section: "structured", type: "tagger" },
  (model: Tagger) => ({ tagger: encodeTagger(model) }),
  ({ tagger }, options) => decodeTagger(tagger, options),
);

export const SEGMENTER_CODEC: Codec<Segmenter> = sectionCodec(
  { section: "structured", type: "segmenter" },
  ({ tagger }: Segmenter) => ({ tagger: encodeTagger(tagger) }),
  ({ tagger }, options) => new Segmenter(decodeTagger(tagger, options)),
);

export const PARSER_CODEC: Codec<DependencyParser> = sectionCodec(
  { section: "structured", type: "parser" },
  encodeParser,
  decodeParser,
);

export const TEXT_PIPELINE_CODEC: Codec<TextPipeline> = sectionCodec(
  { section: "structured", type: "text-pipeline" },
  ({ parts, parser }: TextPipeline) => ({
    ...withTaggers(parts, encodeTagger),
    parser: encodeParser(parser),
  }),
  (state, options) =>
    new TextPipeline({
      ...withTaggers(state, (own: TaggerState) => decodeTagger(own, options)),
      parser: decodeParser(state.parser, options),
    }),
);

export const ENTITY_CODEC: Codec<EntityRecognizer> = sectionCodec(
  { section: "structured", type: "entities" },
  ({ parts }: EntityRecognizer) => ({ ...parts, tagger: encodeTagger(parts.tagger) }),
  (state, options) => new EntityRecognizer({ ...state, tagger: decodeTagger(state.tagger, options) }),
);

/** A tagger, a segmenter, a dependency parser or a model of raw text. */
export type TextModel = Tagger | Segmenter | DependencyParser | TextPipeline | EntityRecognizer;

export const TEXT_CODECS: readonly Pick<Codec<TextModel>, "isIn" | "load">[] = [
  TAGGER_CODEC,
  SEGMENTER_CODEC,
  PARSER_CODEC,
  TEXT_PIPELINE_CODEC,
  ENTITY_CODEC,
];
