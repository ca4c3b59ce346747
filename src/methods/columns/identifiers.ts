// Columns that only name their rows, and are left out.
import { type ColumnKind, IDENTIFIER_ROWS, numberBlock } from "./kind.ts";
import { knownOf } from "./quantities.ts";

/** As in `id`, `patient_id` and `customerId`, but not `paid`. */
export const NAMED_ID = /^(.*[_ .-])?(id|Id|ID|iD)$|[a-z\d](Id|ID)$/;
const DISTINCT_SHARE = 0.95;

/** A column that is left out. */
export interface IgnoredPlan {
  /** The column's name. */
  readonly name: string;
  /** Its kind. */
  readonly type: "ignored";
}

function nearlyAllDiffer(values: ArrayLike<unknown>): boolean {
  const seen = new Set(), { length } = values;
  for (let row = 0; row < length && seen.size + length - row > DISTINCT_SHARE * length; row++) {
    seen.add(values[row]);
  }
  return length >= IDENTIFIER_ROWS && seen.size > DISTINCT_SHARE * length;
}

/** Whether a column of numbers is named as an identifier, and looks like one. */
function isNumberedId(name: string, values: Float64Array): boolean {
  const known = knownOf(values);
  return NAMED_ID.test(name) && known.every(Number.isInteger) && nearlyAllDiffer(known);
}

export const IDENTIFIERS: ColumnKind<IgnoredPlan, "identifier"> = {
  name: "identifier",
  type: "ignored",
  turn: 60,
  recognises: ({ name, values }) =>
    values instanceof Float64Array ? isNumberedId(name, values) : nearlyAllDiffer(values),
  fit({ name, values, kind }, { onNote }) {
    if (kind === undefined) {
      onNote(
        values instanceof Float64Array || NAMED_ID.test(name)
          ? `Column "${name}" looks like an identifier, and was left out`
          : `Column "${name}" has different text in nearly every row, and was left out as an identifier`,
      );
    }
    return { plan: { name, type: "ignored" } };
  },
  encode: (plan) => numberBlock(plan, []),
  roles: () => [],
  cells: () => "ignored",
  describe: () => "left out",
  label: () => "left out",
};
