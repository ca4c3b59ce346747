// Columns that only name their rows, and are left out.
import { type ColumnKind, IDENTIFIER_ROWS, numberBlock } from "./kind.ts";
import { knownOf } from "./quantities.ts";

/** Words that name an identifier wherever they stand, as in `customerId` and `ID_client`, but not `paid`. */
const ID_WORD = /(^| )(id|uid|uuid|guid|pk|identifier|identifiant|rowid|rownum|rownames?)( |$)/;
/** Names that are run together in one case. */
const JOINED_ID =
  /^(account|client|cust|customer|employee|item|member|order|passenger|patient|person|product|record|sample|session|student|subject|transaction|user)id$/;
/** Endings that a count or a measurement may have too, such as `order_no`, `RowNumber` and `index`. */
const NUMBER_WORD =
  /(^| )(no|nr|num|number|key|code|ref|index|idx|row|serial|seq|sn|#)$|nummer$|^(n°|nº|s n|unnamed 0)$|(编号|序号|番号)$/;
/** Account numbers and the like have one length, of at least this many digits. */
const LEAST_DIGITS = 5;
const DISTINCT_SHARE = 0.95;

/** A column that is left out. */
export interface IgnoredPlan {
  /** The column's name. */
  readonly name: string;
  /** Its kind. */
  readonly type: "ignored";
}

function wordsOf(name: string): string {
  return name.replace(/(?<=[a-z\d])(?=[A-Z][A-Za-z])|(?<=ID)(?=[A-Z][a-z])|(?<=\S)(?=#)/g, " ").toLowerCase()
    .replace(/[\s_.:/()-]+/g, " ").trim();
}

export function isNamedAsId(name: string): boolean {
  const words = wordsOf(name);
  // With a count, as in `id_count`, the column measures identifiers.
  return (ID_WORD.test(words) && !/ (count|counts|freq|frequency|length|mean|score)$/.test(words)) ||
    JOINED_ID.test(words);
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
  if (isNamedAsId(name)) return known.every(Number.isInteger) && nearlyAllDiffer(known);
  if (!NUMBER_WORD.test(wordsOf(name)) || !known.every(Number.isInteger)) return false;
  // These need more proof: all differ, and they count the rows up, fill their range, or have one length.
  const sorted = known.slice().sort(), { length } = sorted, least = sorted[0], most = sorted[length - 1];
  return length >= IDENTIFIER_ROWS && sorted.every((value, at) => value !== sorted[at - 1]) &&
    (known.every((value, row) => value === sorted[row]) || most - least < 2 * length ||
      (String(least).length >= LEAST_DIGITS && String(least).length === String(most).length));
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
        values instanceof Float64Array || isNamedAsId(name)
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
