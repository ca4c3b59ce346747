// The kinds that give each token a label.
import type { Label } from "../../../core/labels.ts";
import type { SentenceFormat } from "../../../io/sentences/sentence_formats.ts";
import { MrfTagger } from "../../../language/mrf/tagger.ts";
import { Segmenter } from "../../../online/models/segmenter.ts";
import type { SequenceLike } from "../../../online/models/sequences.ts";
import { Tagger, type TaggerParts } from "../../../online/models/tagger.ts";
import { decodeExpansion, encodeExpansions, type ExpansionState, type LoadOptions } from "../codecs.ts";
import { sectionCodec } from "../sections.ts";
import { type StructuredKind, structuredKind, type StructuredKindSpec } from "./structured_kind.ts";

type TaggerState = Omit<TaggerParts, "expansions"> & { readonly expansions: readonly ExpansionState[] };

export function encodeTagger({ parts }: Tagger): TaggerState {
  return { ...parts, expansions: encodeExpansions(parts.expansions) };
}

export function decodeTagger(state: TaggerState, options: LoadOptions): Tagger<string> {
  const expansions = state.expansions.map((one) => decodeExpansion(one, options));
  return new Tagger({ ...state, expansions }) as Tagger<string>;
}

const TAGGER_TRAITS: Pick<
  StructuredKindSpec<Tagger | MrfTagger>,
  "task" | "labels" | "formats" | "outputFigures"
> = {
  task: "tag",
  labels: ({ labels }) => ["Labels", labels],
  formats({ parts: { shape: { columns, dimensions, hasAttributes } } }): SentenceFormat[] {
    if (dimensions > 0 || (columns > 0 && hasAttributes)) return [];
    return hasAttributes ? ["crfsuite"] : columns === 1 ? ["conll", "conllu"] : ["conll"];
  },
  outputFigures(model, { inputs, labels }) {
    if (!labels) return {};
    const truth = labels.flatMap((own) => Array.from(own));
    const found = (model as Tagger).predict(inputs as SequenceLike[]).flat();
    const gaps: Label[] = ["_", ""].filter((label) => !model.labels.includes(label));
    const isAnnotated = (_: Label, i: number): boolean => !gaps.includes(truth[i]);
    return { confusion: [truth.filter(isAnnotated), found.filter(isAnnotated)] };
  },
};

export const TAGGER_KINDS: readonly StructuredKind[] = [
  structuredKind<Tagger>({
    ...TAGGER_TRAITS,
    Class: Tagger,
    codec: sectionCodec(
      { section: "structured", type: "tagger" },
      (model: Tagger) => ({ tagger: encodeTagger(model) }),
      ({ tagger }, options) => decodeTagger(tagger, options),
    ),
  }),
  structuredKind<MrfTagger>({
    ...TAGGER_TRAITS,
    Class: MrfTagger,
    codec: sectionCodec(
      { section: "structured", type: "mrf-tagger" },
      ({ parts }: MrfTagger) => ({ tagger: parts }),
      ({ tagger }) => new MrfTagger(tagger),
    ),
    remarks: () => ({ objective: "a bound and not a likelihood" }),
  }),
  structuredKind<Segmenter>({
    Class: Segmenter,
    codec: sectionCodec(
      { section: "structured", type: "segmenter" },
      ({ tagger }: Segmenter) => ({ tagger: encodeTagger(tagger) }),
      ({ tagger }, options) => new Segmenter(decodeTagger(tagger, options)),
    ),
    task: "tag",
    remarks: () => ({ task: "to split text into words" }),
    labels: ({ tagger }) => ["Labels", tagger.labels],
    formats: () => ["words"],
  }),
];
