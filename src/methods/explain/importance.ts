// How far the prediction moves when a column, or a pair of them, takes its cells from another row.
import { addScaled, dot, largestMagnitude, mean, range, sum } from "../../core/arrays.ts";
import type { Run } from "../../core/progress.ts";
import type { Random } from "../../core/random.ts";
import type { Points } from "../../kernels/data/points.ts";
import { Matrix } from "../../linalg/matrix.ts";
import type { Probe } from "./probe.ts";

/** Pairs are sought among this many columns, on this many of the draws, and so many are listed. */
const PAIRED_COLUMNS = 6, PAIRED_DRAWS = 160, LISTED_PAIRS = 5;
/** This share of the draws goes to rows by how unusual their predictions are, so that a rare class is met. */
const AIMED_SHARE = 0.5;
/** Of the largest output. */
const ROUNDING = 1e-12;

/** How much a column matters to a model. */
export interface ColumnImportance<Name extends string = string> {
  /** The column. */
  readonly name: Name;
  /** The mean squared change of the output when the column is drawn afresh, as a share of that of all columns. */
  readonly importance: number;
  /** The standard error of that share, as these rows are only a sample. Another training set would add to it. */
  readonly standardError: number;
}

/** How much two columns act together. */
export interface ColumnPair<Name extends string = string> {
  /** The two columns. */
  readonly names: readonly [Name, Name];
  /** The part of the importance of each that depends on the other, on the same scale. */
  readonly strength: number;
  /** As for a column. */
  readonly standardError: number;
}

/** A weaker pair is not worth showing. */
const LEAST_STRENGTH = 0.001;

export function strongPairs(pairs: readonly ColumnPair[]): ColumnPair[] {
  return pairs.filter(({ strength }) => strength >= LEAST_STRENGTH);
}

/** Rows in random order, each with the weight that makes a mean over them fair. Every stretch of the chances gives one. */
function drawRows(outputs: Matrix, count: number, random: Random): [rows: Int32Array, weights: Float64Array] {
  const centres = Array.from(range(outputs.columns), (k) => mean(outputs.column(k)));
  const oddities = Float64Array.from(
    range(outputs.rows),
    (row) => sum(outputs.row(row).map((own, k) => (own - centres[k]) ** 2)),
  );
  const usual = mean(oddities),
    rates = oddities.map((own) => usual > 0 ? 1 - AIMED_SHARE + AIMED_SHARE * own / usual : 1);
  const rows = new Int32Array(count), order = random.permutation(count), offset = random.uniform();
  for (let draw = 0, row = 0, reached = rates[0]; draw < count; draw++) {
    while (reached < (draw + offset) * rates.length / count && row < rates.length - 1) {
      reached += rates[++row];
    }
    rows[order[draw]] = row;
  }
  return [rows, Float64Array.from(rows, (row) => 1 / rates[row])];
}

/** The ratio of two means over the same draws, and its standard error. Draws that have a row in common err together. */
function shareOf(
  parts: Float64Array,
  wholes: Float64Array,
  bases: Int32Array,
  donors: Int32Array,
): [share: number, error: number] {
  const whole = sum(wholes), share = sum(parts) / whole, byRow = new Map<number, number>();
  if (!(whole > 0)) return [0, 0];
  const errors = parts.map((part, i) => (part - share * wholes[i]) / whole), alone = dot(errors, errors);
  errors.forEach((error, i) =>
    [bases[i], donors[i]].forEach((row) => byRow.set(row, (byRow.get(row) ?? 0) + error))
  );
  const totals = [...byRow.values()];
  return [share, Math.sqrt(Math.max(alone, dot(totals, totals) - alone))];
}

/** `outputs` are those of the rows of `pool`. Both lists come largest first. */
export function importanceOf(
  probe: Probe,
  pool: Points,
  outputs: Matrix,
  draws: number,
  random: Random,
  run: Run,
): { columns: ColumnImportance[]; pairs: ColumnPair[] } {
  // In units of the largest output, squares stay in range.
  const unit = largestMagnitude(outputs.data) || 1,
    own = new Matrix(outputs.rows, outputs.columns, outputs.data.map((value) => value / unit));
  const [bases, baseWeights] = drawRows(own, draws, random),
    [donors, donorWeights] = drawRows(own, draws, random);
  // For each set of players, how far each output of each draw moves.
  const changesOf = (sets: readonly number[][], count: number, run: Run): Float64Array[] => {
    const walks = sets.map((set) => probe.stepOf(set)),
      most = probe.batchRows(sets.length, pool),
      { columns } = own;
    const changes = sets.map(() => new Float64Array(count * columns));
    for (let first = 0; first < count && sets.length > 0; first += most) {
      run.shouldStop(first / count, "weighing the columns");
      const [background, queries] = [bases, donors].map((rows) =>
        pool.selectRows(rows.subarray(first, Math.min(count, first + most)))
      );
      probe.outputsAlong({ background, walks, isPaired: true }, queries).data.forEach((value, at) => {
        const step = Math.floor(at / columns), draw = first + Math.floor(step / sets.length);
        changes[step % sets.length][draw * columns + at % columns] = value / unit -
          own.get(bases[draw], at % columns);
      });
    }
    return changes;
  };
  const squaresOf = (changes: Float64Array): Float64Array => {
    const squares = new Float64Array(changes.length / own.columns);
    changes.forEach((change, at) => squares[Math.floor(at / own.columns)] += change * change);
    return squares.map((square, i) => square * baseWeights[i] * donorWeights[i]);
  };
  const { players } = probe, wholes = new Float64Array(draws), paired = Math.min(draws, PAIRED_DRAWS);
  const singles = changesOf(players.map((_, player) => [player]), draws, run.part(0, 0.8)).map(
    (changes, player) => {
      // Rounding is no change.
      const squares = squaresOf(changes.map((change) => Math.abs(change) > ROUNDING ? change : 0));
      addScaled(wholes, 1, squares);
      return { name: players[player].name, player, changes, squares, size: sum(squares) };
    },
  ).sort((a, b) => b.size - a.size);
  const leading = singles.slice(0, PAIRED_COLUMNS).filter(({ size }) => size > 0);
  const couples = leading.flatMap((first, at) => leading.slice(at + 1).map((second) => [first, second]));
  const pairs = changesOf(couples.map((both) => both.map(({ player }) => player)), paired, run.part(0.8, 1))
    .map(
      (joint, k): ColumnPair => {
        // The joint change less the two single ones has four terms, where a single change has two.
        const [first, second] = couples[k],
          beyond = joint.map((both, i) => (both - first.changes[i] - second.changes[i]) * Math.SQRT1_2);
        const [strength, standardError] = shareOf(
          squaresOf(beyond),
          wholes.subarray(0, paired),
          bases,
          donors,
        );
        return { names: [first.name, second.name], strength, standardError };
      },
    );
  return {
    columns: singles.map(({ name, squares }) => {
      const [importance, standardError] = shareOf(squares, wholes, bases, donors);
      return { name, importance, standardError };
    }),
    pairs: pairs.sort((a, b) => b.strength - a.strength).slice(0, LISTED_PAIRS),
  };
}
