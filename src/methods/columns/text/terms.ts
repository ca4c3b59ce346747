// Cuts text into terms: words, pairs of words, and the pieces of words that spelling variants and inflections share.
import { withRoom } from "../../../core/arrays.ts";
import { IntegerList, Runs } from "../../../core/collections/lists.ts";
import { Numbering } from "../../../core/collections/numbering.ts";
import { PairTable } from "../../../core/collections/pair_table.ts";
import type { Run } from "../../../core/progress.ts";

/** Only the start of a longer cell is read. */
export const MOST_LETTERS = 20_000;
/** A piece has this many letters, counting a space at each end of its word. Only the start of a longer word has pieces. */
const PIECE_LETTERS = 4, LONGEST_WORD = 40;
/** Pieces restate the words, so they count for less. */
const PIECES_LENGTH = 0.65;
/** Progress is reported after this many rows. */
export const REPORTED_ROWS = 2048;

const WORD = /[\p{L}\p{M}\p{N}]+|[!?\p{S}]/gu;
/** The scripts that put no spaces between words. */
const UNSPACED_LETTER =
  "[\\p{scx=Han}\\p{scx=Hiragana}\\p{scx=Katakana}\\p{sc=Thai}\\p{sc=Lao}\\p{sc=Khmer}\\p{sc=Myanmar}\\p{sc=Tibetan}]";
const UNSPACED = new RegExp(`(${UNSPACED_LETTER}+)`, "u");

/** About how many words a cell has. Two letters of a script without spaces make one. */
export function wordCount(cell: string): number {
  const runs = cell.slice(0, MOST_LETTERS).trim().split(UNSPACED);
  return runs.reduce(
    (total, run, at) => total + (at % 2 ? run.length / 2 : run.match(/\S+/g)?.length ?? 0),
    0,
  );
}

/** The words of a cell in lower case. In a script without spaces, every two neighbouring letters count as a word. */
function wordsOf(cell: string): string[] {
  const text = cell.slice(0, MOST_LETTERS).normalize("NFKC").toLowerCase(), words = text.match(WORD) ?? [];
  if (!UNSPACED.test(text)) return words;
  return words.flatMap((word) =>
    word.split(UNSPACED).flatMap((run, at) => {
      const letters = [...run];
      return at % 2 === 0 || letters.length === 1
        ? run || []
        : letters.slice(1).map((letter, i) => letters[i] + letter);
    })
  );
}

function piecesOf(word: string): string[] {
  if (UNSPACED.test(word)) return [...word];
  const padded = ` ${word.slice(0, LONGEST_WORD)} `, pieces: string[] = [];
  for (let at = 0; at + PIECE_LETTERS <= padded.length; at++) {
    pieces.push(padded.slice(at, at + PIECE_LETTERS));
  }
  return pieces;
}

/** Each cell's terms and how often it has them. */
export interface Counts {
  readonly starts: Int32Array;
  readonly terms: Int32Array;
  readonly counts: Int32Array;
}

/** A term's number is three times its number among its own sort, plus one of these. */
const SORTS = 3, IS_WORD = 0, IS_PAIR = 1, IS_PIECE = 2;

export function isPiece(term: number): boolean {
  return term % SORTS === IS_PIECE;
}

/** Numbers terms. Once it is closed, it passes over those that it has not met. */
export class Lexicon {
  readonly #words = new Numbering<string>();
  readonly #pairs = new PairTable();
  readonly #pieces = new Numbering<string>();
  /** The pieces of each word, found when it first occurs. */
  readonly #spellings: number[][] = [];
  readonly #hasPieces: boolean;
  /** How often each term has occurred in the present cell. */
  #tallies: Int32Array = new Int32Array(0);
  isClosed = false;

  constructor(hasPieces: boolean) {
    this.#hasPieces = hasPieces;
  }

  /** A bound on the numbers so far. */
  get size(): number {
    return SORTS * Math.max(this.#words.keys.length, this.#pairs.size, this.#pieces.keys.length);
  }

  /** The number of a term as `spell` gives it. */
  add(text: string, asPiece: boolean): number {
    if (asPiece) return SORTS * this.#pieces.add(text) + IS_PIECE;
    const [first, second] = text.split(" ").map((word) => this.#words.add(word));
    return second === undefined ? SORTS * first + IS_WORD : SORTS * this.#pairs.add(first, second) + IS_PAIR;
  }

  spell(term: number): string {
    const own = Math.floor(term / SORTS), words = this.#words.keys;
    if (term % SORTS === IS_PAIR) {
      return `${words[this.#pairs.firsts[own]]} ${words[this.#pairs.seconds[own]]}`;
    }
    return isPiece(term) ? this.#pieces.keys[own] : words[own];
  }

  #spellingOf(word: string): number[] {
    const terms: number[] = [];
    for (const piece of this.#hasPieces ? piecesOf(word) : []) {
      const own = this.isClosed ? this.#pieces.find(piece) : this.#pieces.add(piece);
      if (own !== undefined) terms.push(SORTS * own + IS_PIECE);
    }
    return terms;
  }

  #tally(term: number, into: IntegerList): void {
    if (term >= this.#tallies.length) this.#tallies = withRoom(this.#tallies, term + 1);
    if (this.#tallies[term]++ === 0) into.push(term);
  }

  count(cells: readonly (string | null)[], run?: Run): Counts {
    const runs = new Runs(cells.length), counts = new IntegerList(), { items } = runs;
    for (const [row, cell] of cells.entries()) {
      if (row % REPORTED_ROWS === 0) run?.shouldStop(row / cells.length);
      let earlier = -1;
      for (const word of wordsOf(cell ?? "")) {
        const own = (this.isClosed ? this.#words.find(word) : this.#words.add(word)) ?? -1;
        const pair = own < 0 || earlier < 0
          ? -1
          : this.isClosed
          ? this.#pairs.find(earlier, own)
          : this.#pairs.add(earlier, own);
        if (own >= 0) this.#tally(SORTS * own + IS_WORD, items);
        if (pair >= 0) this.#tally(SORTS * pair + IS_PAIR, items);
        const pieces = own < 0 ? this.#spellingOf(word) : this.#spellings[own] ??= this.#spellingOf(word);
        for (let at = 0; at < pieces.length; at++) this.#tally(pieces[at], items);
        earlier = own;
      }
      for (let at = counts.length; at < items.length; at++) {
        counts.push(this.#tallies[items.values[at]]);
        this.#tallies[items.values[at]] = 0;
      }
      runs.close();
    }
    return { starts: runs.starts(), terms: items.toArray(), counts: counts.toArray() };
  }
}

/** Each cell's weights of the terms that a model keeps. */
export interface Bags {
  readonly starts: Int32Array;
  readonly places: Int32Array;
  readonly values: Float32Array | Float64Array;
}

/**
 * TF-IDF weights. The words with the pairs have unit length, and the pieces, whose places start at `firstPiece`,
 * have their own. A term without a place has −1 or nothing. The terms are used up, and `values` may lie over the counts.
 */
export function bagsOf(
  { starts, terms, counts }: Counts,
  placeOf: Int32Array,
  rarities: Float64Array,
  firstPiece: number,
  values: Bags["values"] = new Float64Array(counts.length),
): Bags {
  let kept = 0;
  for (let row = 0, from = 0; row + 1 < starts.length; row++) {
    const first = kept;
    let words = 0, pieces = 0;
    for (const end = starts[row + 1]; from < end; from++) {
      const place = placeOf[terms[from]], count = counts[from];
      if (!(place >= 0)) continue;
      const value = (count > 1 ? 1 + Math.log(count) : 1) * rarities[place];
      if (place < firstPiece) words += value * value;
      else pieces += value * value;
      terms[kept] = place;
      values[kept++] = value;
    }
    const wordScale = 1 / Math.sqrt(words), pieceScale = PIECES_LENGTH / Math.sqrt(pieces);
    for (let at = first; at < kept; at++) values[at] *= terms[at] < firstPiece ? wordScale : pieceScale;
    starts[row + 1] = kept;
  }
  return { starts, places: terms, values };
}

/** Writes a cell's value for each of the `out.length` linear functions whose coefficients lie term by term. */
export function scoreBag(
  { starts, places, values }: Bags,
  row: number,
  coefficients: Float32Array | Float64Array,
  out: Float64Array,
): void {
  const width = out.length, end = starts[row + 1];
  let at = starts[row];
  out.fill(0);
  // Four terms at a time spare three of every four stores.
  for (; at + 4 <= end; at += 4) {
    const a = places[at] * width,
      b = places[at + 1] * width,
      c = places[at + 2] * width,
      d = places[at + 3] * width;
    const x = values[at], y = values[at + 1], z = values[at + 2], w = values[at + 3];
    for (let k = 0; k < width; k++) {
      out[k] += x * coefficients[a + k] + y * coefficients[b + k] + z * coefficients[c + k] +
        w * coefficients[d + k];
    }
  }
  for (; at < end; at++) {
    for (let k = 0; k < width; k++) out[k] += values[at] * coefficients[places[at] * width + k];
  }
}
