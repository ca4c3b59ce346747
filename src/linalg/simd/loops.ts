/** A byte offset into the arena. Zero means none. */
export type Address = number;

/**
 * The loops that carry nearly all the arithmetic. Each covers slices `from` to `to` of its work and writes only
 * that part of the output, so threads can share a call without changing its result. Strides count values.
 */
export interface HotLoops {
  /** `out += left · right`. A slice is a packed panel of `right`; `left` is row-major with an even row count. */
  multiplyPanels(
    from: number,
    to: number,
    left: Address,
    rows: number,
    depth: number,
    panels: Address,
    out: Address,
    stride: number,
  ): void;

  /** Packs `count` chosen points as panels, padded with zeros. A slice is a panel. */
  packPoints(
    from: number,
    to: number,
    points: Address,
    chosen: Address,
    count: number,
    width: number,
    out: Address,
  ): void;

  /** Kernel values of `count` rows against the job's columns. A slice is a unit of columns. */
  kernelRows(
    from: number,
    to: number,
    job: Address,
    rows: Address,
    count: number,
    out: Address,
    stride: number,
  ): void;

  /** `out = Σ term(source)`, elementwise. A slice is a unit of values. */
  mapTerms(from: number, to: number, terms: Address, termCount: number, source: Address, out: Address): void;

  /**
   * `out[j] = Σ weights[r] · rows[r][picks ? picks[j] : j]`, added to `out` if `accumulate` is 1. `rows` holds
   * addresses. A slice is a unit of columns.
   */
  combineRows(
    from: number,
    to: number,
    rows: Address,
    weights: Address,
    count: number,
    picks: Address,
    out: Address,
    accumulate: number,
  ): void;

  /**
   * `gradient += step · (raised − lowered)`. Records the least `gradient + rise` of each chunk and its first
   * position, or −1 if none is finite. A slice is a chunk.
   */
  updateGradient(
    from: number,
    to: number,
    length: number,
    gradient: Address,
    rise: Address,
    raised: Address,
    lowered: Address,
    step: number,
    records: Address,
  ): void;

  /**
   * Second-order pair search against a variable with the given slope, diagonal entry and row. Records for each
   * chunk the best gain, its first position or −1, and the largest violation. A slice is a chunk.
   */
  findPartner(
    from: number,
    to: number,
    length: number,
    gradient: Address,
    fall: Address,
    diagonal: Address,
    row: Address,
    slope: number,
    ownDiagonal: number,
    records: Address,
  ): void;
}

/** Typed views of the whole arena. They are replaced when it grows, so read them again after allocating. */
export interface Views {
  readonly f64: Float64Array;
  readonly u32: Uint32Array;
}
