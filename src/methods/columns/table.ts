// The table of column kinds. A new kind is a file, a row here, and its name in `ColumnKindName`.
import type { Column } from "../../core/data/table.ts";
import { type BooleanPlan, BOOLEANS } from "./booleans.ts";
import { CATEGORIES, type CategoryPlan } from "./categories.ts";
import { type DatePlan, DATES } from "./dates.ts";
import { IDENTIFIERS, type IgnoredPlan } from "./identifiers.ts";
import type { ColumnKind, Sought } from "./kind.ts";
import { type NumberPlan, NUMBERS } from "./numbers.ts";
import { type SequencePlan, SEQUENCES } from "./sequences.ts";
import { SHORT_TEXT, type TextPlan } from "./short_text.ts";

/** What becomes of one column. */
export type ColumnPlan =
  | NumberPlan
  | CategoryPlan
  | BooleanPlan
  | DatePlan
  | TextPlan
  | SequencePlan
  | IgnoredPlan;

/** A column is of the first kind that recognises it. */
export const COLUMN_KINDS = [
  SEQUENCES,
  NUMBERS,
  BOOLEANS,
  DATES,
  SHORT_TEXT,
  IDENTIFIERS,
  CATEGORIES,
] as readonly ColumnKind<ColumnPlan>[];

export const EVERY_KIND: Sought = { findsSequences: true, isDetailed: true };

export function kindOfColumn(column: Column, sought: Sought): ColumnKind<ColumnPlan> {
  return COLUMN_KINDS.find((kind) =>
    column.kind ? kind.name === column.kind : kind.recognises(column, sought)
  )!;
}

export function kindOfPlan({ name, type }: ColumnPlan): ColumnKind<ColumnPlan> {
  const kind = COLUMN_KINDS.find((own) => own.type === type);
  if (kind) return kind;
  throw new TypeError(`Cannot read column "${name}": there is no kind of column called "${type}"`);
}
