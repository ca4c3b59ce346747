// Opens the Gram matrix of a single-kernel machine, and picks the solver for its programs.
import { mean, range, scaled } from "../../core/arrays.ts";
import { mapped } from "../../core/collections/iterables.ts";
import { OptionError } from "../../core/errors.ts";
import type { Resolved } from "../../core/options.ts";
import type { Run } from "../../core/progress.ts";
import type { PackableGram, SquareGram } from "../../linalg/qp/gram.ts";
import type { QuadraticProgram } from "../../linalg/qp/problem.ts";
import { type Series, type Solved, solveInTurn } from "../../linalg/qp/series.ts";
import {
  type SmoSettings,
  type SmoSolution,
  type Solver,
  solveSmo,
  type WarmStart,
} from "../../linalg/qp/smo.ts";
import { solveWhole } from "../../linalg/qp/whole_programs.ts";
import type { Arena } from "../../linalg/simd/arena.ts";
import { borrowArena } from "../../linalg/simd/compute.ts";
import { solveInChunks } from "../banks/chunking.ts";
import { kernelOf, type Supervision } from "../banks/kernel_options.ts";
import { openLinaddBank, usesLinadd } from "../banks/linadd_bank.ts";
import type { Points } from "../data/points.ts";
import { type Basis, trainingBasis } from "../functions/evaluator.ts";
import { squareGram } from "../functions/gram_blocks.ts";
import type { Kernel } from "../functions/kernel.ts";
import { singleSum } from "../functions/plan.ts";
import { integerGram } from "../grams/integer_gram.ts";
import { solveFromCold } from "../solvers/dear_start.ts";
import { classPairs } from "../solvers/programs.ts";
import { descendCoordinates } from "./coordinate_descent.ts";
import type { SvmOptions } from "./options.ts";
import { isSideBySide, packedGram, sharedSolver, solvePacked } from "./packed.ts";
import { isWorthSharing, PairRows } from "./pair_rows.ts";
import { descendProjected } from "./projected_gradient.ts";
import { madeExact, ROUNDED_TOLERANCE_SHARE, steepestSlope } from "./rounding.ts";

export type SolverSettings = Resolved<SvmOptions, "tolerance" | "cacheBytes" | "shrinking">;

/** Programs whose Gram matrices have fewer entries in all are over before the quicker ways are compiled. */
const LEAST_PACKED_ENTRIES = 2 ** 20;
/** A fit computes about this share of those entries, at about this many multiply-adds each. */
const COMPUTED_SHARE = 0.25, USUAL_ENTRY_COST = 20;
/** Points are rounded if they have this many features, and if a kernel value is then off by less than this share. */
const LEAST_ROUNDED_FEATURES = 48, MOST_ROUNDING_ERROR = 1e-3;
/** The share of the work that is done on rounded points. */
const ROUNDED_SHARE = 0.6;

/** The programs of a fit. With `members`, they are those of the pairs of these classes. */
export interface Programs extends Series {
  readonly members?: readonly Int32Array[];
}

/** Solves the programs of one fit under the kernel that its options describe. It must be closed. */
export class Trainer {
  readonly kernel: Kernel;
  /** Whether a stop left some program solved on a sample only. */
  isSampled = false;
  readonly #points: Points;
  readonly #programs: Programs;
  #settings: SmoSettings & SolverSettings;
  readonly #arena: Arena;
  readonly #giveBack: () => void;
  #bank?: ReturnType<typeof openLinaddBank>;
  readonly #gram: SquareGram;
  /** The same matrix, if the programs can go to the solvers inside WebAssembly. */
  readonly #packed?: PackableGram;
  /** If the points were rounded, each one's part in the error of a kernel value. */
  #errors?: Float64Array;
  readonly #shared?: PairRows;
  readonly #pairs: [number, number][];

  constructor(points: Points, settings: SolverSettings, known: Supervision | undefined, programs: Programs) {
    this.kernel = kernelOf(settings, points, known);
    const basis = trainingBasis(points, this.kernel),
      isLinadd = usesLinadd(points, [this.kernel], settings, programs.count);
    if (settings.chunkSize && !isLinadd) {
      throw new OptionError('Cannot set chunkSize with the solver "rows": it belongs to "linadd"');
    }
    const { count, size, members = [] } = programs, isLarge = count * size * size >= LEAST_PACKED_ENTRIES;
    const mayPack = isLarge && settings.shrinking && programs.programAt(0).groups.length === 1;
    this.#points = points;
    this.#programs = programs;
    this.#settings = settings;
    this.#pairs = classPairs(members.length);
    const [arena, giveBack] = borrowArena();
    this.#arena = arena;
    this.#giveBack = giveBack;
    try {
      this.#gram = isLinadd
        ? this.#openLinadd(basis)
        : (isLarge && this.#openIntegers(mayPack && !settings.maxIterations)) ||
          squareGram(arena, basis, this.kernel);
      this.#packed = mayPack ? packedGram(this.#gram) : undefined;
      const isInTurn = !this.#packed ||
        (!isSideBySide(this.#packed, programs) && sharedSolver(this.#packed) === solveSmo);
      if (count > 1 && isInTurn && !isLinadd && isWorthSharing(arena, this.#gram)) {
        this.#shared = new PairRows(arena, this.#gram, members, settings.cacheBytes / 2);
        this.#settings = { ...settings, cacheBytes: settings.cacheBytes - this.#shared.bytes };
      }
    } catch (error) {
      this.close();
      throw error;
    }
  }

  #openLinadd(basis: Basis): SquareGram {
    this.#bank = openLinaddBank(this.#arena, this.#points, [this.kernel], this.#settings);
    return {
      diagonal: this.#bank.diagonals[0],
      columns: (chosen) => squareGram(this.#arena, basis, this.kernel).columns(chosen),
    };
  }

  /** Rounding solves twice, and so would take more steps than a limit allows. */
  #openIntegers(mayRound: boolean): SquareGram | undefined {
    const arena = this.#arena, { top } = arena, points = this.#points, { count, size } = this.#programs;
    const sum = singleSum(points, this.kernel);
    if (!sum) return undefined;
    arena.expect(COMPUTED_SHARE * count * size * size * USUAL_ENTRY_COST);
    const slope = mayRound && featuresPerRow(points) >= LEAST_ROUNDED_FEATURES
      ? steepestSlope(sum)
      : undefined;
    const gram = integerGram(arena, points, sum.measure, sum.terms, slope !== undefined);
    const errors = gram?.errors && scaled(gram.errors, slope!);
    // An overflow is left to the general matrix, which names its row.
    if (
      gram?.diagonal.every(Number.isFinite) &&
      (!errors || mean(errors) <= MOST_ROUNDING_ERROR * gram.diagonal[0])
    ) {
      this.#errors = errors;
      return gram;
    }
    arena.top = top;
    return undefined;
  }

  #solveByLinadd(program: QuadraticProgram, run: Run, start?: WarmStart): SmoSolution {
    const bank = this.#bank!,
      { diagonals: [diagonal], forms: [form] } = bank,
      { vector, hasFixedCost } = form,
      settings = this.#settings;
    if (!(vector || hasFixedCost) || settings.chunkSize) {
      return solveInChunks(this.#arena, bank, program, settings, run, start?.values);
    }
    const guess = vector
      ? descendCoordinates(vector, diagonal, program, settings.tolerance, run.part(0, 0.9), start?.values)
      : descendProjected(form, program, settings.tolerance, run.part(0, 0.9), start?.values);
    return solveInChunks(this.#arena, bank, program, settings, run.part(0.9, 1), guess);
  }

  /** The matrix of one program, and the solver to go with it. */
  #wayOf(index: number, { points }: QuadraticProgram): [SquareGram, Solver<SquareGram>] {
    if (this.#shared) return [this.#shared.forPair(this.#pairs[index], points), solveSmo];
    return [this.#gram, this.#packed ? sharedSolver(this.#packed) as Solver<SquareGram> : solveSmo];
  }

  *#solveInTurn(settings: SmoSettings, run: Run): Generator<Solved> {
    const { count, programAt, starts } = this.#programs;
    for (let index = 0; index < count; index++) {
      const program = programAt(index), start = starts?.[index], own = run.step(index, count);
      const [gram, solve] = this.#wayOf(index, program);
      const solved: Solved = this.#bank
        ? [program, this.#solveByLinadd(program, own, start)]
        : start
        ? [program, solve(this.#arena, gram, program, settings, own, start)]
        : solveFromCold(this.#arena, gram, program, settings, own, solve);
      this.isSampled ||= solved[0] !== program;
      // Small machines finish before their solver first reports.
      own.shouldStop(1);
      yield solved;
    }
  }

  #solveAll(settings: SmoSettings, run: Run): Generator<Solved> {
    return this.#packed && isSideBySide(this.#packed, this.#programs)
      ? solveWhole(this.#arena, this.#packed, this.#programs, settings, run)
      : this.#solveInTurn(settings, run);
  }

  /** The solution of each program. The program that comes with it is a sample if its start was cut short. */
  solve(run: Run): Iterable<Solved> {
    const settings = this.#settings;
    if (!this.#errors) return this.#solveAll(settings, run);
    const rounded = {
      ...settings,
      maxGap: undefined,
      tolerance: ROUNDED_TOLERANCE_SHARE * settings.tolerance,
    };
    const rough = [...this.#solveAll(rounded, run.part(0, ROUNDED_SHARE))];
    return madeExact(
      this.#arena,
      this.#points,
      this.kernel,
      this.#errors,
      rough,
      settings,
      run.part(ROUNDED_SHARE, 1),
    );
  }

  /** Solves variants of one program, for their decision values alone. */
  solveAgain(index: number, variants: Series, run: Run): Iterable<Solved> {
    if (this.#bank?.forms[0].hasFixedCost) {
      return mapped(range(variants.count), (at): Solved => {
        const program = variants.programAt(at);
        return [program, this.#solveByLinadd(program, run.step(at, variants.count), variants.starts?.[at])];
      });
    }
    const settings = { ...this.#settings, maxGap: undefined };
    if (this.#packed && !this.#shared) return solvePacked(this.#arena, this.#packed, variants, settings, run);
    return solveInTurn(this.#arena, this.#wayOf(index, variants.programAt(0))[0], variants, settings, run);
  }

  close(): void {
    this.#bank?.close();
    this.#giveBack();
  }
}

function featuresPerRow(points: Points): number {
  return "values" in points ? points.values.length / points.rows : points.columns;
}
