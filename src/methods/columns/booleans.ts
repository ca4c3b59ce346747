// Columns that say yes or no, in any of the usual ways.
import { noteRows } from "../../core/data/batches.ts";
import type { Column } from "../../core/data/table.ts";
import { truthOf } from "../../core/labels.ts";
import type { NoteTaker } from "../../io/bytes/text.ts";
import { cellError, type ColumnKind, numberBlock, plainRoles, textsOf } from "./kind.ts";
import { INDICATOR } from "./quantities.ts";

/** A column of truth values. Its feature is half way between the two where one is missing. */
export interface BooleanPlan {
  /** The column's name. */
  readonly name: string;
  /** Its kind. */
  readonly type: "boolean";
  /** Whether a second feature marks the gaps. */
  readonly hasGaps: boolean;
}

/** The row of the first cell that is neither missing nor a truth value, or −1. */
function firstStray(cells: readonly (string | null)[]): number {
  return cells.findIndex((cell) => cell !== null && Number.isNaN(truthOf(cell)));
}

function featuresOf({ name, hasGaps }: BooleanPlan, column: Column, onNote?: NoteTaker): Float64Array[] {
  const cells = textsOf(column), truths = Float64Array.from(cells, truthOf), stray = firstStray(cells);
  if (stray >= 0) {
    noteRows(
      onNote,
      `strays of ${name}`,
      0,
      0,
      () => `Column "${name}" has cells that are neither yes nor no, such as "${cells[stray]}"`,
    );
  }
  return [
    truths.map((truth) => INDICATOR * (Number.isNaN(truth) ? 0.5 : truth)),
    ...hasGaps ? [truths.map((truth) => INDICATOR * Number(Number.isNaN(truth)))] : [],
  ];
}

export const BOOLEANS: ColumnKind<BooleanPlan, "boolean"> = {
  name: "boolean",
  type: "boolean",
  turn: 30,
  recognises: ({ values }, { isDetailed }) =>
    isDetailed && !(values instanceof Float64Array) && firstStray(values) < 0 &&
    values.some((cell) => truthOf(cell) === 1) && values.some((cell) => truthOf(cell) === 0),
  fit(column) {
    const cells = textsOf(column), stray = firstStray(cells);
    if (stray >= 0) throw cellError(column, stray, cells[stray], "true, false, yes, no, 1 or 0");
    return { plan: { name: column.name, type: "boolean", hasGaps: cells.includes(null) } };
  },
  encode: (plan, column, onNote) => numberBlock(plan, featuresOf(plan, column, onNote)),
  roles: ({ hasGaps }) => plainRoles(1 + Number(hasGaps)),
  isDiscrete: true,
  cells: () => "text",
  describe: () => "yes or no",
  label: () => "of yes or no",
};
