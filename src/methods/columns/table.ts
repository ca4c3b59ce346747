// The table of column kinds. A new kind is a file and a line in `rows.ts`.
import type { Column } from "../../core/data/table.ts";
import { choices, type Domain } from "../../core/domains.ts";
import { describeValue, OptionError } from "../../core/errors.ts";
import type { ColumnKind, Sought } from "./kind.ts";
import * as ROWS from "./rows.ts";

/** @internal */
type Row = typeof ROWS[keyof typeof ROWS];
/** What becomes of one column: its `name`, its `type`, and what its kind needs in order to encode it. */
export type ColumnPlan = Parameters<Row["roles"]>[0];
/** What a column can hold: number, category, boolean, date, text, sequence, or identifier, which is left out. */
export type ColumnKindName = Row["name"];

export const COLUMN_KINDS = (Object.values(ROWS) as ColumnKind<ColumnPlan>[]).sort((a, b) => a.turn - b.turn);
export const COLUMN_KIND: Domain = choices(...COLUMN_KINDS.map(({ name }) => name));

export const EVERY_KIND: Sought = { findsSequences: true, isDetailed: true };

export function kindOfColumn(column: Column, sought: Sought): ColumnKind<ColumnPlan> {
  const kind = COLUMN_KINDS.find((own) =>
    column.kind ? own.name === column.kind : own.recognises(column, sought)
  );
  if (kind) return kind;
  throw new OptionError(
    `Cannot set the type of "${column.name}": found ${
      describeValue(column.kind)
    }, expected ${COLUMN_KIND.expected}`,
  );
}

export function kindOfPlan({ name, type }: ColumnPlan): ColumnKind<ColumnPlan> {
  const kind = COLUMN_KINDS.find((own) => own.type === type);
  if (kind) return kind;
  throw new TypeError(`Cannot read column "${name}": there is no kind of column called "${type}"`);
}
