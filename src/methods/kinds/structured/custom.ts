// The weights for a user's own structure, whose inputs no file can hold.
import { StructuredPredictor } from "../../../online/models/custom/model.ts";
import { loadedRows, savedRows } from "../../../online/models/small/packed_rows.ts";
import { decodeExpansion, encodeExpansions } from "../codecs.ts";
import { sectionCodec } from "../sections.ts";
import { type StructuredKind, structuredKind } from "./structured_kind.ts";

export const CUSTOM_KIND: StructuredKind = structuredKind<StructuredPredictor>({
  Class: StructuredPredictor,
  codec: sectionCodec(
    { section: "structured", type: "predictor" },
    ({ parts, expansions }: StructuredPredictor) => ({
      linear: savedRows(parts),
      ...expansions.length > 0 && { expansions: encodeExpansions(expansions) },
    }),
    ({ linear, expansions }, options) =>
      new StructuredPredictor(loadedRows(linear), expansions?.map((one) => decodeExpansion(one, options))),
  ),
  task: "custom",
  formats: () => [],
});
