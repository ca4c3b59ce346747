import { addScaled, dot } from "../../core/arrays.ts";
import type { Direction } from "./direction.ts";
import { entryOf } from "./kernel_rows.ts";
import type { Example, KernelBlock } from "./problem.ts";

/**
 * A kernel block's score for every training position and label. Keeping them makes scoring free, and a changed
 * coefficient costs one kernel row. A margin learner changes few, so this beats summing over the support.
 */
export class KernelField {
  readonly #kernel: KernelBlock;
  /** The scores of each label. */
  readonly #scores: Float64Array[];

  constructor(kernel: KernelBlock) {
    this.#kernel = kernel;
    this.#scores = Array.from({ length: kernel.labelCount }, () => new Float64Array(kernel.rows.count));
  }

  addScores({ positions }: Example, scale: number, out: Float64Array): void {
    const { first, count } = positions!, labels = this.#scores.length;
    this.#scores.forEach((scores, label) => {
      for (let i = 0; i < count; i++) out[i * labels + label] += scale * scores[first + i];
    });
  }

  /** Follows a change of one coefficient, and returns that of the block's squared norm. */
  change(weight: number, amount: number): number {
    const { firstWeight, labelCount, rows } = this.#kernel;
    const position = Math.floor((weight - firstWeight) / labelCount);
    const scores = this.#scores[(weight - firstWeight) % labelCount];
    const { columns, values } = rows.row(position);
    const growth = amount * (2 * scores[position] + amount * rows.diagonal[position]);
    if (!columns) addScaled(scores, amount, values);
    else for (let i = 0; i < columns.length; i++) scores[columns[i]] += amount * values[i];
    return growth;
  }

  multiply(factor: number): void {
    for (const scores of this.#scores) for (let i = 0; i < scores.length; i++) scores[i] *= factor;
  }

  /** The score of a coefficient's own position and label. */
  scoreAt(weight: number): number {
    const { firstWeight, labelCount } = this.#kernel;
    return this.#scores[(weight - firstWeight) % labelCount][Math.floor((weight - firstWeight) / labelCount)];
  }

  /** The squared length, in the kernel's space, of a direction's share in this block. */
  squaredLength({ touched, values }: Direction): number {
    const { firstWeight, labelCount, rows } = this.#kernel, byPosition = new Map<number, Float64Array>();
    touched.forEach((weight, i) => {
      const position = Math.floor((weight - firstWeight) / labelCount);
      if (position < 0 || position >= rows.count) return;
      if (!byPosition.has(position)) byPosition.set(position, new Float64Array(labelCount));
      byPosition.get(position)![(weight - firstWeight) % labelCount] = values[i];
    });
    let total = 0;
    for (const [a, own] of byPosition) {
      for (const [b, other] of byPosition) {
        if (b <= a) total += (a === b ? rows.diagonal[a] : 2 * entryOf(rows.row(a), b)) * dot(own, other);
      }
    }
    return total;
  }
}
