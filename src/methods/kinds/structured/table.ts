// The kinds of structured model.
import type { StructuredModel } from "../../../online/models/linear_model.ts";
import { Family } from "../family.ts";
import { CUSTOM_KIND } from "./custom.ts";
import { PARSER_KIND } from "./parser.ts";
import type { StructuredKind } from "./structured_kind.ts";
import { TAGGER_KINDS } from "./taggers.ts";
import { TEXT_KINDS } from "./text.ts";

export const STRUCTURED_MODELS: Family<StructuredModel, StructuredKind> = new Family([
  ...TAGGER_KINDS,
  PARSER_KIND,
  ...TEXT_KINDS,
  CUSTOM_KIND,
]);
