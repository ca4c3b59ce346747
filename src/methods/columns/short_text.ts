// Columns of a few words, such as names and titles. Their feature is a ridge regression of the target on TF-IDF
// weights of the words and pairs of words.
import { addScaled, dot, scaled, tally } from "../../core/arrays.ts";
import type { Column } from "../../core/data/table.ts";
import { OptionError } from "../../core/errors.ts";
import { type ColumnKind, IDENTIFIER_ROWS, numberBlock, plainRoles, sampleOf, textsOf } from "./kind.ts";
import { clipped, spreadFactor } from "./target_means.ts";

/** Text is cells with this many words on average, of which at least this share differ. */
const LEAST_WORDS = 2.5, DISTINCT_SHARE = 0.5;
/** Only the start of a longer cell is read. */
const MOST_LETTERS = 2000;
const MOST_TERMS = 50_000;
/** The target's folds are joined into this many, since each takes a regression. */
const FOLDS = 5;
const RIDGE = 2;
const MOST_PASSES = 30, SETTLED = 1e-3;

/** A column of short text. */
export interface TextPlan {
  /** The column's name. */
  readonly name: string;
  /** Its kind. */
  readonly type: "words";
  /** The words and pairs of words that were in two rows or more. */
  readonly terms: readonly string[];
  /** The inverse document frequency of each. */
  readonly rarities: Float64Array;
  /** For each output, the coefficient of each term. */
  readonly coefficients: readonly Float64Array[];
}

/** A cell's TF-IDF weights, of unit length. */
interface Bag {
  readonly terms: Int32Array;
  readonly values: Float64Array;
}

function termsOf(cell: string | null): string[] {
  const words = cell?.slice(0, MOST_LETTERS).normalize().toLowerCase().match(/[\p{L}\p{M}\p{N}]+/gu) ?? [];
  return [...words, ...words.slice(1).map((word, at) => `${words[at]} ${word}`)];
}

function bagsOf({ terms, rarities }: Pick<TextPlan, "terms" | "rarities">, column: Column): Bag[] {
  const places = new Map(terms.map((term, place) => [term, place]));
  return textsOf(column).map((cell) => {
    const counts = tally(termsOf(cell).flatMap((term) => places.get(term) ?? []));
    const values = Float64Array.from(counts, ([place, count]) => (1 + Math.log(count)) * rarities[place]);
    return {
      terms: Int32Array.from(counts.keys()),
      values: scaled(values, 1 / Math.sqrt(dot(values, values))),
    };
  });
}

function valueOf({ terms, values }: Bag, coefficients: Float64Array): number {
  let total = 0;
  for (let at = 0; at < terms.length; at++) total += values[at] * coefficients[terms[at]];
  return total;
}

/** Minimises Σ weight · (bag · c − target)² + ridge · ‖c‖², by conjugate gradients. */
function fitRidge(
  bags: readonly Bag[],
  targets: Float64Array,
  weights: Float64Array,
  count: number,
): Float64Array {
  const addBags = (total: Float64Array, factorOf: (row: number) => number): Float64Array => {
    bags.forEach(({ terms, values }, row) => {
      const factor = weights[row] && weights[row] * factorOf(row);
      for (let at = 0; factor !== 0 && at < terms.length; at++) total[terms[at]] += factor * values[at];
    });
    return total;
  };
  const coefficients = new Float64Array(count),
    residual = addBags(new Float64Array(count), (row) => targets[row]);
  const direction = residual.slice(), first = dot(residual, residual);
  for (let pass = 0, size = first; pass < MOST_PASSES && size > SETTLED ** 2 * first; pass++) {
    const product = addBags(scaled(direction, RIDGE), (row) => valueOf(bags[row], direction));
    const length = size / dot(direction, product), earlier = size;
    addScaled(coefficients, length, direction);
    addScaled(residual, -length, product);
    size = dot(residual, residual);
    for (let j = 0; j < count; j++) direction[j] = residual[j] + size / earlier * direction[j];
  }
  return coefficients;
}

export const SHORT_TEXT: ColumnKind<TextPlan, "text"> = {
  name: "text",
  type: "words",
  turn: 50,
  recognises(column, { isDetailed }) {
    const cells = isDetailed ? sampleOf(column) : [];
    const words = cells.reduce((total, cell) => total + cell.trim().split(/\s+/).length, 0);
    return cells.length >= IDENTIFIER_ROWS && words >= LEAST_WORDS * cells.length &&
      new Set(cells).size > DISTINCT_SHARE * cells.length;
  },
  fit(column, { target }) {
    const { name } = column;
    if (!target) {
      throw new OptionError(`Cannot read column "${name}" as text: only the per-column learner can`);
    }
    const counts = tally(textsOf(column).flatMap((cell) => [...new Set(termsOf(cell))]));
    const common = [...counts].filter(([, count]) => count > 1).sort((a, b) => b[1] - a[1]).slice(
      0,
      MOST_TERMS,
    );
    const terms = common.map(([term]) => term), { outputs, weights, folds } = target;
    const rarities = Float64Array.from(common, ([, count]) => 1 + Math.log((1 + folds.length) / (1 + count)));
    const bags = bagsOf({ terms, rarities }, column);
    const estimates = outputs.map((output) => {
      const models = Array.from(
        { length: FOLDS },
        (_, fold) =>
          fitRidge(
            bags,
            output,
            weights.map((own, row) => folds[row] % FOLDS === fold ? 0 : own),
            terms.length,
          ),
      );
      return output.map((_, row) => valueOf(bags[row], models[folds[row] % FOLDS]));
    });
    const factor = spreadFactor(estimates);
    const coefficients = outputs.map((output) =>
      scaled(fitRidge(bags, output, weights, terms.length), factor)
    );
    return {
      plan: { name, type: "words", terms, rarities, coefficients },
      training: estimates.map((own) => own.map((value) => clipped(factor * value))),
    };
  },
  encode(plan, column) {
    const bags = bagsOf(plan, column);
    return numberBlock(
      plan,
      plan.coefficients.map((own) => Float64Array.from(bags, (bag) => clipped(valueOf(bag, own)))),
    );
  },
  roles: ({ coefficients }) => plainRoles(coefficients.length),
  cells: () => "text",
  describe: ({ terms }) => `text with ${terms.length} words and pairs of words`,
  label: () => "of text",
};
