// Programs of up to some thousand variables, each solved by one thread from start to end inside WebAssembly.
import type { Run } from "../../core/progress.ts";
import { type Arena, padded } from "../simd/arena.ts";
import * as L from "../simd/layout.ts";
import type { Address } from "../simd/loops.ts";
import { forTraining } from "../simd/training.ts";
import { type Attempt, attemptAt, concluded } from "./attempt.ts";
import { isStreamed, type PackableGram } from "./gram.ts";
import type { Series, Solved } from "./series.ts";
import { gradientNoise, type SmoSettings, stepLimit } from "./smo.ts";

/** The rows that a thread keeps whatever the budget: enough for a few steps. */
const LEAST_ROWS = 8 * L.SOLVER_MOST_ROWS;
const STREAMED_HEIGHT = 4;
/** One thread solves a program whose rows take up to 128 MB, and at most about a second to compute. */
const MOST_VARIABLES = 4096, MOST_COST = 1e10;
/** Variables that are scanned before a program gives way, so that the clock is read. It takes about 0.3 s. */
const SCANS_PER_TURN = 4e8;
/** The variables, for each thread, of the programs that are begun together. */
const BATCH_VARIABLES = 2 ** 16;

/** Room for the threads to solve programs in. It lives in the arena scope that made it. */
export class ProgramSolver {
  readonly #arena: Arena;
  readonly #entryCost: number;
  readonly #record: Address;

  /** `size` is that of the largest program, and the budget is shared among `threads`. */
  constructor(arena: Arena, gram: PackableGram, size: number, cacheBytes: number, threads: number) {
    const { job, columnBytes, entryCost } = gram.packing,
      length = padded(size),
      record = new Uint32Array(L.UNIT);
    const rows = Math.max(
      LEAST_ROWS,
      Math.min(2 * size + LEAST_ROWS, Math.floor(cacheBytes / threads / length / 8)),
    );
    const roomBytes = L.SOLVER_HEADER_BYTES + (length + L.FLAG_GROUP) * columnBytes +
      8 * length * (L.SOLVER_VARIABLE_VALUES + rows);
    record[L.SOLVER_JOB] = job;
    record[L.SOLVER_DIAGONAL] = arena.putDoubles(gram.diagonal);
    record[L.SOLVER_ROOMS] = arena.doubles(threads * roomBytes / 8);
    record[L.SOLVER_ROOM_BYTES] = roomBytes;
    record[L.SOLVER_COLUMN_BYTES] = columnBytes;
    record[L.SOLVER_HEIGHT] = isStreamed(length * columnBytes, entryCost) ? STREAMED_HEIGHT : 1;
    this.#arena = arena;
    this.#entryCost = entryCost;
    this.#record = arena.putWords(record);
  }

  /** Copies an attempt in, and gives the address of its arrays. */
  #put({ program: { lower, upper, points }, values, gradient }: Attempt): Address {
    const [address] = [values, gradient, lower, upper].map((own) => this.#arena.putDoubles(own));
    this.#arena.putWords(points);
    return address;
  }

  /** Takes each attempt to the tolerance, or as far as its steps go. After a stop, each takes only a few. */
  improve(
    attempts: readonly Attempt[],
    tolerance: number,
    stepsOf: (attempt: Attempt) => number,
    run?: Run,
  ): void {
    const arena = this.#arena, { top } = arena, records = arena.doubles(attempts.length * L.PROGRAM_VALUES);
    const recordOf = (index: number): Float64Array =>
      arena.view(records + index * L.PROGRAM_VALUES * 8, L.PROGRAM_VALUES);
    let cost = 0;
    attempts.forEach((attempt, index) => {
      const arrays = this.#put(attempt), record = recordOf(index), size = attempt.values.length;
      record[L.PROGRAM_SIZE] = size;
      record[L.PROGRAM_ARRAYS] = arrays;
      record[L.PROGRAM_EPSILON] = attempt.program.epsilon;
      record[L.PROGRAM_TOLERANCE] = tolerance;
      record[L.PROGRAM_IS_STALE] = Number(attempt.isStale);
      record[L.PROGRAM_STEPS] = stepsOf(attempt);
      cost += size * size * this.#entryCost / 4;
    });
    const stop = (isWanted: boolean): void =>
      void (arena.u32[this.#record / 4 + L.SOLVER_STOP] = Number(isWanted));
    const look = (done: number): void => stop(run?.shouldStop(done) ?? false);
    look(0);
    forTraining(arena).runEach("solvePrograms", attempts.length, cost, look, this.#record, records);
    attempts.forEach((attempt, index) => {
      const record = recordOf(index), arrays = record[L.PROGRAM_ARRAYS], size = attempt.values.length;
      attempt.values.set(arena.view(arrays, size));
      attempt.gradient.set(arena.view(arrays + padded(size) * 8, size));
      attempt.isStale = false;
      attempt.steps += record[L.PROGRAM_STEPS];
      attempt.violation = record[L.PROGRAM_VIOLATION];
    });
    arena.top = top;
  }
}

export function fitsOneThread({ packing: { entryCost } }: PackableGram, size: number): boolean {
  return size <= MOST_VARIABLES && size * size * entryCost <= MOST_COST;
}

function improveInTurns(
  solver: ProgramSolver,
  gram: PackableGram,
  attempts: readonly Attempt[],
  settings: SmoSettings,
  run: Run,
): void {
  for (let open = attempts; open.length > 0;) {
    const goals = new Map(open.map((attempt) => {
      const size = attempt.values.length;
      return [attempt, Math.min(stepLimit(settings, size), attempt.steps + Math.ceil(SCANS_PER_TURN / size))];
    }));
    solver.improve(open, settings.tolerance, (attempt) => goals.get(attempt)! - attempt.steps, run);
    open = run.isStopped ? [] : open.filter((attempt) => {
      const { program, values, steps, violation } = attempt;
      return steps === goals.get(attempt) && steps < stepLimit(settings, values.length) &&
        violation >= Math.max(settings.tolerance, gradientNoise(gram, program, values));
    });
  }
}

/** Solves programs with one group side by side. Between them, the caller may use the arena in scopes of its own. */
export function* solveWhole(
  arena: Arena,
  gram: PackableGram,
  { count, size, programAt, starts }: Series,
  settings: SmoSettings,
  run: Run,
): Generator<Solved> {
  const { top, threads } = arena, solver = new ProgramSolver(arena, gram, size, settings.cacheBytes, threads);
  try {
    const batches = Math.ceil(count * size / BATCH_VARIABLES / threads);
    for (let batch = 0, index = 0; batch < batches; batch++) {
      const attempts: Attempt[] = [], own = run.step(batch, batches);
      for (; index < (batch + 1) * count / batches; index++) {
        attempts.push(attemptAt(programAt(index), starts?.[index]));
      }
      improveInTurns(solver, gram, attempts, settings, own);
      for (const attempt of attempts) yield [attempt.program, concluded(arena, gram, attempt, settings, own)];
    }
  } finally {
    arena.top = top;
  }
}
