// The kinds that give each token a label.
import type { Label } from "../../../core/labels.ts";
import type { SentenceFormat } from "../../../io/sentences/sentence_formats.ts";
import { MrfTagger } from "../../../language/mrf/tagger.ts";
import { Segmenter } from "../../../online/models/segmenter.ts";
import type { SequenceLike } from "../../../online/models/sequences.ts";
import { Tagger } from "../../../online/models/tagger.ts";
import { sectionCodec } from "../sections.ts";
import { SEGMENTER_CODEC, TAGGER_CODEC } from "./codecs.ts";
import { type StructuredKind, structuredKind, type StructuredKindSpec } from "./structured_kind.ts";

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
    codec: TAGGER_CODEC,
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
    codec: SEGMENTER_CODEC,
    task: "tag",
    remarks: () => ({ task: "to split text into words" }),
    labels: ({ tagger }) => ["Labels", tagger.labels],
    formats: () => ["words"],
  }),
];
