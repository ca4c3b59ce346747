// A large program as a series of small ones, as in Joachims ("Making large-scale SVM learning practical", 1999). One
// thread solves for a working set, and then all threads add its rows to the gradient, each for its own columns. No
// row is stored, so this is for matrices whose entries are cheap.
//
// The working sets come from the two halves of the variables in turn. Only the half that is next needs its gradient
// at once, so the workers bring the other up to date while this thread solves.
import { addScaled, pickDoubles, pickIntegers, placeDoubles, range } from "../../core/arrays.ts";
import { type Run, shareOfDescent } from "../../core/progress.ts";
import { type Arena, padded } from "../simd/arena.ts";
import { type Attempt, attemptAt, concluded, partOfProgram } from "./attempt.ts";
import { type GramColumns, nonzeroTerms, type PackableGram } from "./gram.ts";
import { Hands } from "./hands.ts";
import type { QuadraticProgram } from "./problem.ts";
import { gradientNoise, type SmoSettings, type SmoSolution, stepLimit, type WarmStart } from "./smo.ts";
import { ProgramSolver } from "./whole_programs.ts";

/** The size of a working set. This many variables are also solved for together, once the others are set aside. */
const WORKING_SET = 2048;
/** The variables that stay become a program of their own once they are no more than this share. */
const KEPT_SHARE = 0.7;
/** They are counted after this many rounds, or sooner if the violation has halved. */
const ROUNDS = 16;
/** A working set is solved until this share of the violation is left, or for this many steps per variable. */
const VIOLATION_SHARE = 0.3, STEPS_PER_VARIABLE = 100;
/** Multiply-adds between two reports of progress. */
const REPORTED_COST = 2e9;

/** The rows whose values have changed, and by how much. */
type Change = readonly [rows: Int32Array, weights: Float64Array];

/** A run of variables, with its columns and a view of its gradient. */
interface Half {
  readonly start: number;
  readonly columns: GramColumns;
  readonly gradient: Float64Array;
}

/** Every other variable and then the rest, so that the halves are alike even if the classes come one after the other. */
function interleaved(variables: Int32Array): Int32Array {
  const order = new Int32Array(variables.length), middle = variables.length + 1 >> 1;
  for (let at = 0; at < variables.length; at++) order[(at >> 1) + (at & 1) * middle] = variables[at];
  return order;
}

/** The same attempt over some variables, with the others held where they are. */
function partOf(whole: Attempt, variables: Int32Array): Attempt {
  const values = pickDoubles(whole.values, variables), gradient = pickDoubles(whole.gradient, variables);
  return { ...whole, program: partOfProgram(whole.program, variables, values), values, gradient };
}

/** Takes over the values of a part, and gives the change. */
function adopt(whole: Attempt, part: Attempt, variables: Int32Array): Change {
  const changes = part.values.slice();
  addScaled(changes, -1, pickDoubles(whole.values, variables));
  placeDoubles(whole.values, variables, part.values);
  whole.steps = part.steps;
  return nonzeroTerms(part.program.points, changes);
}

class Descent {
  readonly #arena: Arena;
  readonly #gram: PackableGram;
  readonly #solver: ProgramSolver;
  readonly #tolerance: number;
  readonly #mostSteps: number;
  readonly #run: Run;
  #firstViolation = 0;
  #fraction = 0;
  #isOver = false;

  constructor(arena: Arena, gram: PackableGram, size: number, settings: SmoSettings, run: Run) {
    this.#arena = arena;
    this.#gram = gram;
    this.#solver = new ProgramSolver(arena, gram, Math.min(size, WORKING_SET), settings.cacheBytes, 1);
    this.#tolerance = settings.tolerance;
    this.#mostSteps = stepLimit(settings, size);
    this.#run = run;
  }

  /** Applies a change to the gradient of some columns. */
  #add(columns: GramColumns, [rows, weights]: Change, gradient: Float64Array, meanwhile?: () => void): void {
    const arena = this.#arena, { top } = arena, out = arena.putDoubles(gradient);
    const height = Math.ceil(REPORTED_COST / padded(gradient.length) / this.#gram.packing.entryCost);
    arena.alongside(meanwhile, () => {
      for (let first = 0; first < rows.length && gradient.length > 0; first += height) {
        columns.accumulate!(
          rows.subarray(first, first + height),
          weights.subarray(first, first + height),
          out,
        );
        if (this.#run.shouldStop(this.#fraction)) this.#isOver = true;
      }
    });
    gradient.set(arena.view(out, gradient.length));
    arena.top = top;
  }

  #solveWhole(part: Attempt, tolerance: number): void {
    const before = part.steps,
      most = Math.min(this.#mostSteps - before, STEPS_PER_VARIABLE * part.values.length);
    this.#solver.improve([part], tolerance, () => most);
    if ((part.steps === before && part.violation >= tolerance) || part.steps >= this.#mostSteps) {
      this.#isOver = true;
    }
  }

  /** Solves for the variables that are kept, and only then brings the gradient of the others up to date. */
  solveKept(attempt: Attempt, given: Int32Array, dropped: Int32Array): void {
    const arena = this.#arena, { top } = arena, kept = interleaved(given), part = partOf(attempt, kept);
    if (kept.length <= WORKING_SET && dropped.length > 0) this.#solveWhole(part, this.#tolerance);
    else this.#improve(part);
    const { gradient, program: { points } } = attempt, change = adopt(attempt, part, kept);
    placeDoubles(gradient, kept, part.gradient);
    attempt.violation = part.violation;
    if (dropped.length === 0) return;
    const others = pickDoubles(gradient, dropped);
    this.#add(this.#gram.columns(pickIntegers(points, dropped)), change, others);
    placeDoubles(gradient, dropped, others);
    arena.top = top;
  }

  #halvesOf({ program: { points }, gradient }: Attempt): Half[] {
    const middle = points.length + 1 >> 1;
    return [[0, middle], [middle, points.length]].map(([start, end]) => ({
      start,
      columns: this.#gram.columns(points.subarray(start, end)),
      gradient: gradient.subarray(start, end),
    }));
  }

  /** Starts from a deal of all the variables, and ends with their whole gradient current. Gives the last set. */
  #takeRounds(attempt: Attempt, hands: Hands, halves: readonly Half[], last: Int32Array): Int32Array {
    let change: Change = [new Int32Array(0), new Float64Array(0)], { violation } = attempt;
    let lastGradient = pickDoubles(attempt.gradient, last);
    const solveNext = (): void => {
      const { chosen, carried } = hands.workingSet(last, WORKING_SET), part = partOf(attempt, chosen);
      // Those of the other half have a current gradient only there.
      part.gradient.set(pickDoubles(lastGradient, carried), chosen.length - carried.length);
      this.#solveWhole(part, Math.max(this.#tolerance, VIOLATION_SHARE * violation));
      change = adopt(attempt, part, chosen);
      hands.markLimits(last = chosen);
      lastGradient = part.gradient;
    };
    solveNext();
    for (let round = 1;; round++) {
      const own = halves[round % 2], other = halves[1 - round % 2];
      this.#add(own.columns, change, own.gradient);
      let isLast = this.#isOver || round === ROUNDS;
      this.#add(
        other.columns,
        change,
        other.gradient,
        isLast ? undefined : () => {
          violation = hands.deal(own.start, own.start + own.gradient.length);
          isLast = !(violation >= Math.max(this.#tolerance, attempt.violation / 2));
          if (!isLast) solveNext();
        },
      );
      if (isLast) return last;
    }
  }

  #improve(attempt: Attempt): void {
    const arena = this.#arena, { top } = arena, { program, values } = attempt, size = values.length;
    const hands = new Hands(attempt), order = new Int32Array(size);
    let halves: Half[] | undefined, last: Int32Array = new Int32Array(0);
    if (attempt.isStale) {
      const change = nonzeroTerms(program.points, values);
      for (const { columns, gradient } of halves = this.#halvesOf(attempt)) {
        this.#add(columns, change, gradient);
      }
      attempt.isStale = false;
    }
    for (;;) {
      const violation = attempt.violation = hands.deal(0, size);
      if (
        !(violation >= Math.max(this.#tolerance, gradientNoise(this.#gram, program, values))) || this.#isOver
      ) break;
      this.#fraction = shareOfDescent(this.#firstViolation ||= violation, violation, this.#tolerance);
      const count = hands.partition(order), kept = order.subarray(0, count);
      if (count > KEPT_SHARE * size) {
        last = this.#takeRounds(attempt, hands, halves ??= this.#halvesOf(attempt), last);
      } else {
        [arena.top, halves] = [top, undefined];
        this.solveKept(attempt, kept, order.subarray(count));
        hands.markLimits(kept);
      }
    }
    arena.top = top;
  }
}

/** The same as `solveSmo`, for a program with one group. */
export function solveInWorkingSets(
  arena: Arena,
  gram: PackableGram,
  program: QuadraticProgram,
  settings: SmoSettings,
  run: Run,
  start?: WarmStart,
): SmoSolution {
  const attempt = attemptAt(program, start);
  const size = attempt.values.length;
  arena.scope(() => new Descent(arena, gram, size, settings, run).solveKept(attempt, range(size), range(0)));
  return concluded(arena, gram, attempt, settings, run);
}
