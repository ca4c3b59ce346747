// The weights that some formats write beside their rows.
import { describeValue } from "../../../core/errors.ts";
import { parseDecimal } from "../../../core/labels.ts";

/** A row that is given none has the weight 1. */
export class RowWeights {
  readonly #weights: number[] = [];

  read(row: number, text: string, fail: (problem: string) => never): void {
    const weight = parseDecimal(text);
    if (!(weight >= 0 && weight < Infinity)) {
      fail(`the weight is ${describeValue(text)}, expected a number from 0`);
    }
    this.#weights[row] = weight;
  }

  /** The field of a result with so many rows. */
  of(rows: number): { weights?: Float64Array } {
    if (this.#weights.length === 0) return {};
    return { weights: Float64Array.from({ length: rows }, (_, row) => this.#weights[row] ?? 1) };
  }
}
