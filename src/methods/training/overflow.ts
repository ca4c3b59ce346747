// Finds the cell behind an overflow. A solver knows only features, and the rows of its own fold.
import { argmax, largestMagnitude } from "../../core/arrays.ts";
import { Table } from "../../core/data/table.ts";
import type { Rows } from "../pipeline/preprocessing.ts";

/** A smaller cell is hardly the cause. */
const SUSPECT = 1e100;

/** The same error, or for an overflow one that names the largest cell of the table. */
export function blamingCell<Failure>(error: Failure, rows: Rows): Failure | RangeError {
  if (!(error instanceof RangeError && /overflow|too large/.test(error.message) && rows instanceof Table)) {
    return error;
  }
  const sizes = rows.columns.map(({ values, kind }) =>
    values instanceof Float64Array && kind !== "identifier" ? values.map((own) => Math.abs(own) || 0) : []
  );
  const largest = sizes.map(largestMagnitude), column = argmax(largest);
  if (!(largest[column] > SUSPECT)) return error;
  const { name, values } = rows.columns[column], row = argmax(sizes[column]);
  return new RangeError(
    `Cannot train: ${rows.placeOf(row)}, column "${name}" is ${
      values[row]
    }, which overflows; correct it, or scale the column down`,
    { cause: error },
  );
}
