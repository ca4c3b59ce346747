import type { ColumnKernelLoops, ColumnSumLoops, SingleProductLoops } from "./single_loops.ts";

/** A byte offset into the arena. Zero means none. */
export type Address = number;

/** The loops of dense linear algebra. Their addresses are those of block records. */
export interface BlockLoops {
  /**
   * `out += factor · left · right`. Where `part` names a triangle, entries near it in the other may change too.
   * Slices are rectangles of `out`, numbered downwards first. `call` is new each time, so that a thread knows when
   * its packed copy of `right` is still good.
   */
  multiplyBlocks: Loop<
    [out: Address, left: Address, right: Address, factor: number, part: number, call: number]
  >;

  /**
   * The same for a `left` of up to six rows. Either the rows of `right` run along memory, or its columns and the
   * rows of `left` do. A slice is some columns.
   */
  multiplyNarrow: Loop<[out: Address, left: Address, right: Address, factor: number]>;

  /**
   * `out += factor · matrix · vector`. Either the matrix's rows and `vector` run along memory, or its columns and
   * `out` do. A slice is a unit of outputs.
   */
  multiplyVector: Loop<[out: Address, matrix: Address, vector: Address, factor: number]>;

  /**
   * Writes rows that add up to `matrix · vector`, reading the upper triangle of a symmetric matrix. Everything
   * runs along memory. A slice is a row of `shares`.
   */
  multiplySymmetric: Loop<[shares: Address, matrix: Address, vector: Address]>;

  /** Overwrites `sides` with X, where the lower `triangle` · X = `sides`. A slice is a unit of columns. */
  solveLower: Loop<[triangle: Address, sides: Address]>;

  /** Quicker forms of the functions with these names, on plain addresses. They have no slices. */
  rotateRows?(first: Address, second: Address, count: number, cosine: number, sine: number): void;
  sweepTridiagonal?(
    diagonal: Address,
    beside: Address,
    steps: number,
    shift: number,
    row: Address,
    columns: number,
    rowBytes: number,
  ): void;
  reflectRows?(reflector: Address, length: number, row: Address, count: number, rowBytes: number): void;
}

/** The loops over the lower half of a symmetric matrix, held as square tiles in single precision. */
export interface SingleTileLoops {
  /**
   * Stores `(source − shift) · scale` from the tile (`top`, `first`) on. `source` is a block record. A slice
   * is a tile.
   */
  roundToTiles: Loop<
    [source: Address, tiles: Address, top: number, first: number, shift: number, scale: number]
  >;

  /**
   * Writes shares that add up to the matrix times the vectors, which like them are stored coordinate by coordinate.
   * The matrix has `side` tiles each way. A slice is a share.
   */
  multiplyTiles: Loop<[shares: Address, shareCount: number, tiles: Address, side: number, vectors: Address]>;
}

/** The loops of the SVM solvers that only WebAssembly has. Without them, `solveSmo` does the same work. */
export interface SolverLoops {
  /** Packs `count` of a job's own rows as its columns, padded with zeros. A slice is a unit of columns. */
  packColumns: Loop<[job: Address, chosen: Address, count: number]>;

  /** SMO on programs with one group, as the `SOLVER_` and `PROGRAM_` constants lay them out. A slice is a program. */
  solvePrograms: Loop<[solver: Address, programs: Address]>;
}

/** Runs the slices `from` up to `to` of some work. */
type Loop<Rest extends number[]> = (from: number, to: number, ...rest: Rest) => void;

/**
 * The loops that carry nearly all the arithmetic. Each covers slices `from` to `to` of its work and writes only
 * that part of the output, so threads can share a call without changing its result. Strides count values. Those that
 * are optional are quicker ways to do the same, which only the WebAssembly for training has.
 */
export interface HotLoops extends BlockLoops, ColumnSumLoops {
  /** Packs `count` chosen points as panels, padded with zeros. A slice is a panel. */
  packPoints: Loop<[points: Address, chosen: Address, count: number, width: number, out: Address]>;

  /** Kernel values of `count` rows against the job's columns. A slice is a unit of columns. */
  kernelRows: Loop<[job: Address, rows: Address, count: number, out: Address, stride: number]>;

  /** The weighted-degree kernel of `count` rows against the job's columns. A slice is a unit of columns. */
  matchRuns: Loop<[job: Address, rows: Address, count: number, out: Address, stride: number]>;

  /** Each search's weighted count of near words in every column, as the `NEAR_` constants lay it out. A slice is a search. */
  nearWords: Loop<[job: Address, searches: Address]>;

  /**
   * The weighted count of near words between each sequence and its own strands. `planes` has two lists of 16-bit
   * planes for each strand, and `factors` a value for each number of mismatches. A slice is a sequence.
   */
  ownWords: Loop<
    [
      starts: Address,
      planes: Address,
      planeBytes: number,
      strands: number,
      weights: Address,
      factors: Address,
      factorCount: number,
      out: Address,
    ]
  >;

  /** `out = Σ term(source)`, elementwise. A slice is a unit of values. */
  mapTerms: Loop<[terms: Address, termCount: number, source: Address, out: Address]>;

  /**
   * `out[j] = Σ weights[r] · rows[r][picks ? picks[j] : j]`, added to `out` if `accumulate` is 1. `rows` holds
   * addresses. A slice is a unit of columns.
   */
  combineRows: Loop<
    [rows: Address, weights: Address, count: number, picks: Address, out: Address, accumulate: number]
  >;

  /** Adds a weighted sum of the rows that `kernelRows` would write to `out`. A slice is a unit of columns. */
  kernelSums?: Loop<[job: Address, rows: Address, weights: Address, count: number, out: Address]>;
}

/** The loops that no prediction needs. */
export interface TrainingLoops
  extends SingleTileLoops, SingleProductLoops, ColumnKernelLoops, Partial<SolverLoops> {
  /**
   * `gradient += step · (raised − lowered)`. Records the least `gradient + rise` of each chunk and its first
   * position, or −1 if none is finite. A slice is a chunk.
   */
  updateGradient: Loop<
    [
      length: number,
      gradient: Address,
      rise: Address,
      raised: Address,
      lowered: Address,
      step: number,
      records: Address,
    ]
  >;

  /**
   * Second-order pair search against a variable with the given slope, diagonal entry and row. Records for each
   * chunk the best gain, its first position or −1, and the largest violation. A slice is a chunk.
   */
  findPartner: Loop<
    [
      length: number,
      gradient: Address,
      fall: Address,
      diagonal: Address,
      row: Address,
      slope: number,
      ownDiagonal: number,
      records: Address,
    ]
  >;

  /**
   * Each row of a block record becomes its weight times its softmax. Its record is its largest value and
   * the sum of the shifted exponentials. `width` is whole units, and a row is padded to it with −∞. A slice is a row.
   */
  softmaxRows: Loop<[block: Address, width: number, weights: Address, records: Address]>;

  /**
   * The expected counts and log partitions of chains, as the `CHAIN_` constants lay them out. A slice is a shard of
   * the chains, counted from `firstShard`. Only WebAssembly has it, since its caller has a general path of its own.
   */
  chainExpectations?: Loop<[job: Address, firstShard: number]>;
}

/** Typed views of the whole arena. They are replaced when it grows, so read them again after allocating. */
export interface Views {
  readonly f64: Float64Array;
  readonly f32: Float32Array;
  readonly u32: Uint32Array;
}
