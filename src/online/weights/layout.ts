// How weights score parts. Parts come in sites, such as a token with a part per label. A site has attributes, such
// as "the word is 'the'", and an attribute has a row of weights, each for one offset among the site's parts.
import { withRoom } from "../../core/arrays.ts";

/** Weights take 16 bytes with their layout, and a learner keeps several more vectors. */
const MAX_WEIGHTS = 2 ** 27;

/** More weights than this do not fit the caches. */
const CACHED_WEIGHTS = 2 ** 19;
const warmed = new Float64Array(1);

/** The sites of one input. */
export interface Sites {
  /** The first part of each site. */
  readonly firstParts: Int32Array;
  /** How many parts each has. */
  readonly widths: Int32Array;
  /** Where the attributes of each site start, and where the last one's end. */
  readonly starts: Int32Array;
  readonly attributes: Int32Array;
  /** The value of each attribute, if any is not 1. */
  readonly values?: Float64Array;
}

function isSiteIdle({ firstParts, widths }: Sites, site: number, amounts: Float64Array): boolean {
  for (let part = firstParts[site], end = part + widths[site]; part < end; part++) {
    if (amounts[part] !== 0) return false;
  }
  return true;
}

/** Rows with a weight for every offset wait here to be added six at a time, which overlaps their cache misses. */
const fullRows = new Int32Array(6), fullFactors = new Float64Array(6);

function addFullRows(weights: Float64Array, scores: Float64Array, first: number, width: number): void {
  const a = fullRows[0], b = fullRows[1], c = fullRows[2], d = fullRows[3], e = fullRows[4], f = fullRows[5];
  const fa = fullFactors[0], fb = fullFactors[1], fc = fullFactors[2];
  const fd = fullFactors[3], fe = fullFactors[4], ff = fullFactors[5];
  for (let k = 0; k < width; k++) {
    scores[first + k | 0] += fa * weights[a + k | 0] + fb * weights[b + k | 0] + fc * weights[c + k | 0] +
      fd * weights[d + k | 0] + fe * weights[e + k | 0] + ff * weights[f + k | 0];
  }
}

/** The rows of weights. Its arrays may have spare room at their ends. */
export class Layout {
  /** Where each attribute's row starts, and where the last one ends. */
  rowStarts: Int32Array = new Int32Array(1);
  /** The offset of each weight, rising within a row. */
  offsets: Int32Array = new Int32Array(0);
  /** The block of each weight. A block is what a penalty treats as one: a template or a kernel. */
  blocks: Int32Array = new Int32Array(0);
  rows = 0;
  size = 0;
  blockCount = 0;
  /** So many of the first attributes have one weight, with their own number. That saves two cache misses on each. */
  #scalars = 0;

  /** A layout that only scores, with no scales. It shares the arrays of some rows, none of which is empty. */
  static over(rowStarts: Int32Array, offsets: Int32Array): Layout {
    const layout = Object.assign(new Layout(), {
      rowStarts,
      offsets,
      rows: rowStarts.length - 1,
      size: offsets.length,
    });
    while (layout.#scalars < layout.rows && layout.#isNextScalar()) layout.#scalars++;
    return layout;
  }

  #isNextScalar(): boolean {
    return this.rowStarts[this.#scalars + 1] === this.#scalars + 1 && this.offsets[this.#scalars] === 0;
  }

  /** Makes room for more rows and weights at once. */
  reserve(rows: number, weights: number): void {
    const size = this.size + weights;
    if (size > MAX_WEIGHTS) {
      throw new RangeError(
        `Cannot train ${size} weights: the limit is ${MAX_WEIGHTS}; use fewer templates, pairs=seen or a higher minCount`,
      );
    }
    this.rowStarts = withRoom(this.rowStarts, this.rows + rows + 1);
    this.offsets = withRoom(this.offsets, size);
    this.blocks = withRoom(this.blocks, size);
  }

  /** Adds the next attribute's row, with `length` of the given offsets from `first` on, or with all below `length`. */
  addRow(block: number, length: number, offsets?: ArrayLike<number>, first = 0): void {
    this.reserve(1, length);
    for (let k = 0; k < length; k++, this.size++) {
      this.offsets[this.size] = offsets ? offsets[first + k] : k;
      this.blocks[this.size] = block;
    }
    this.rowStarts[++this.rows] = this.size;
    this.blockCount = Math.max(this.blockCount, block + 1);
    if (this.#scalars === this.rows - 1 && this.#isNextScalar()) this.#scalars++;
  }

  /** The weight of an attribute for an offset, or −1. */
  find(attribute: number, offset: number): number {
    const start = this.rowStarts[attribute], end = this.rowStarts[attribute + 1];
    if (start + offset < end && this.offsets[start + offset] === offset) return start + offset;
    for (let k = start; k < end; k++) if (this.offsets[k] === offset) return k;
    return -1;
  }

  /** The length of each block of a vector of weights. */
  norms(weights: Float64Array): Float64Array {
    const squares = new Float64Array(this.blockCount);
    const { blocks, size } = this;
    for (let k = 0; k < size; k++) squares[blocks[k]] += weights[k] * weights[k];
    return squares.map(Math.sqrt);
  }

  /**
   * Returns a function that drops the attributes whose rows are all zero, if the weights are many and most rows are.
   * Its result lasts until its next call.
   */
  liveSites(weights: Float64Array): (sites: Sites) => Sites {
    if (this.size <= CACHED_WEIGHTS) return (sites) => sites;
    const { rowStarts, rows } = this, isLive = new Uint8Array(rows);
    let live = 0, starts = new Int32Array(0), attributes = starts;
    for (let row = 0; row < rows; row++) {
      for (let k = rowStarts[row]; k < rowStarts[row + 1]; k++) if (weights[k] !== 0) isLive[row] = 1;
      live += isLive[row];
    }
    return (sites) => {
      if (sites.values || 2 * live > rows) return sites;
      starts = withRoom(starts, sites.starts.length);
      attributes = withRoom(attributes, sites.attributes.length);
      for (let site = 0, at = 0, size = 0; site < sites.widths.length; starts[++site] = size) {
        for (; at < sites.starts[site + 1]; at++) size += isLive[attributes[size] = sites.attributes[at]];
      }
      return { ...sites, starts, attributes };
    };
  }

  /** Reads the start of each row, so that their cache misses overlap. The sum is stored only to keep the loads. */
  #warm(attributes: Int32Array, first: number, last: number, weights: Float64Array): void {
    const { rowStarts, offsets } = this, end = this.size - 1;
    let total = 0;
    for (let at = first; at < last; at++) {
      const start = Math.min(rowStarts[attributes[at]], end);
      total += weights[start] + offsets[start];
    }
    warmed[0] = total;
  }

  /** Adds to each part's score. `scales` are factors on the blocks. */
  addScores(sites: Sites, weights: Float64Array, scores: Float64Array, scales?: Float64Array): void {
    const { firstParts, widths, starts, attributes, values } = sites;
    const { rowStarts, offsets, blocks } = this;
    const scalars = values || scales ? 0 : this.#scalars, isLarge = this.size > CACHED_WEIGHTS;
    for (let site = 0; site < firstParts.length; site++) {
      const first = firstParts[site], width = widths[site], last = starts[site + 1];
      let total = 0, waiting = 0, at = starts[site];
      for (; at < last && attributes[at] < scalars; at++) total += weights[attributes[at]];
      if (isLarge && at < last) this.#warm(attributes, at, last, weights);
      for (; at < last; at++) {
        const start = rowStarts[attributes[at]], end = rowStarts[attributes[at] + 1];
        if (start === end) continue;
        const factor = (values ? values[at] : 1) * (scales ? scales[blocks[start]] : 1);
        if (end - start < width) {
          for (let k = start; k < end; k++) scores[first + offsets[k]] += factor * weights[k];
          continue;
        }
        fullRows[waiting] = start;
        fullFactors[waiting++] = factor;
        if (waiting < fullRows.length) continue;
        addFullRows(weights, scores, first, width);
        waiting = 0;
      }
      scores[first] += total;
      if (waiting === 0) continue;
      for (; waiting < fullRows.length; waiting++) {
        fullRows[waiting] = fullRows[0];
        fullFactors[waiting] = 0;
      }
      addFullRows(weights, scores, first, width);
    }
  }

  /** Adds the features of each part, times its amount, to a dense vector. */
  addFeatures(sites: Sites, amounts: Float64Array, out: Float64Array): void {
    const { firstParts, starts, attributes, values } = sites;
    const { rowStarts, offsets } = this;
    for (let site = 0; site < firstParts.length; site++) {
      if (isSiteIdle(sites, site, amounts)) continue;
      for (let at = starts[site], first = firstParts[site]; at < starts[site + 1]; at++) {
        const value = values ? values[at] : 1, end = rowStarts[attributes[at] + 1];
        for (let k = rowStarts[attributes[at]]; k < end; k++) out[k] += value * amounts[first + offsets[k]];
      }
    }
  }
}
