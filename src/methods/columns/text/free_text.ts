// Columns of free text, from names to reviews. Their features are the outputs of a linear model of the target on
// TF-IDF weights of their terms.
import { positionsWhere, sum } from "../../../core/arrays.ts";
import { OptionError } from "../../../core/errors.ts";
import { Run } from "../../../core/progress.ts";
import { type ColumnKind, IDENTIFIER_ROWS, numberBlock, sampleOf, textsOf } from "../kind.ts";
import { spreadFactor } from "../target_means.ts";
import { fitLinear, modelCount, outputCount } from "./linear_fit.ts";
import {
  type Bags,
  bagsOf,
  type Counts,
  isPiece,
  Lexicon,
  MOST_LETTERS,
  scoreBag,
  wordCount,
} from "./terms.ts";

/** Text is cells with this many words on average, of which at least this share differ. */
const LEAST_WORDS = 2.5, DISTINCT_SHARE = 0.5;
/** Cells of this many words are text even if they repeat, once this many of the sample differ. */
const SENTENCE_WORDS = 6, DISTINCT_SENTENCES = 150;
/** A term is kept from this many rows on. The commonest are kept, up to a count and to a count of coefficients in training. */
const LEAST_ROWS = 2, MOST_TERMS = 300_000, MOST_COEFFICIENTS = 2 ** 26;
/** What a term takes in a file, apart from its coefficients. */
const TERM_BYTES = 22;
/** On the inverse document frequency. Above 1 it lowers the common words further. */
const RARITY_POWER = 1.25;
/** Pieces take most of the time and memory, and matter least where text is plenty. So a longer column has none. */
const PIECED_LETTERS = 2 ** 24;
const MOST_COLUMN_LETTERS = 2 ** 28;

/** A column of free text. */
export interface TextPlan {
  /** The column's name. */
  readonly name: string;
  /** Its kind. */
  readonly type: "words";
  /** The words and pairs of words that were in two rows or more. */
  readonly terms: readonly string[];
  /** Likewise the pieces of words, which follow those terms in the lists below. */
  readonly pieces?: readonly string[];
  /** The weight of each, which grows with its inverse document frequency. */
  readonly rarities: Float64Array;
  /** For each output, the coefficient of each. */
  readonly coefficients: readonly (Float32Array | Float64Array)[];
}

/** A plan as prediction needs it. Its coefficients lie term by term. */
class TextReader {
  readonly coefficients: Float64Array;
  readonly #plan: TextPlan;
  readonly #lexicon: Lexicon;
  readonly #places: Int32Array;

  constructor(plan: TextPlan) {
    const { terms, pieces = [], coefficients: lists } = this.#plan = plan,
      lexicon = this.#lexicon = new Lexicon(pieces.length > 0);
    const numbers = [
      ...terms.map((term) => lexicon.add(term, false)),
      ...pieces.map((piece) => lexicon.add(piece, true)),
    ];
    lexicon.isClosed = true;
    this.#places = placesOf(numbers, lexicon);
    this.coefficients = new Float64Array(numbers.length * lists.length);
    lists.forEach((own, k) => {
      for (let place = 0; place < own.length; place++) {
        this.coefficients[place * lists.length + k] = own[place];
      }
    });
  }

  bags(cells: readonly (string | null)[]): Bags {
    return bagsOf(this.#lexicon.count(cells), this.#places, this.#plan.rarities, this.#plan.terms.length);
  }
}

const READERS = new WeakMap<TextPlan, TextReader>();

function placesOf(terms: readonly number[], { size }: Lexicon): Int32Array {
  const places = new Int32Array(size).fill(-1);
  terms.forEach((term, place) => places[term] = place);
  return places;
}

/** In how many of the rows with a weight each term occurs. */
function frequenciesOf({ starts, terms }: Counts, weights: Float64Array, size: number): Int32Array {
  const frequencies = new Int32Array(size);
  weights.forEach((weight, row) => {
    for (let at = starts[row]; weight > 0 && at < starts[row + 1]; at++) frequencies[terms[at]]++;
  });
  return frequencies;
}

export const FREE_TEXT: ColumnKind<TextPlan, "text"> = {
  name: "text",
  type: "words",
  turn: 50,
  recognises(column, { isDetailed }) {
    const cells = isDetailed ? sampleOf(column) : [], distinct = new Set(cells).size;
    const isVaried = distinct > DISTINCT_SHARE * cells.length;
    if (cells.length < IDENTIFIER_ROWS || (!isVaried && distinct < DISTINCT_SENTENCES)) return false;
    return sum(cells.map(wordCount)) >= (isVaried ? LEAST_WORDS : SENTENCE_WORDS) * cells.length;
  },
  fit(column, { target, onNote, run = Run.start(), textBytes = Infinity }) {
    const { name } = column, cells = textsOf(column);
    if (!target) {
      throw new OptionError(`Cannot read column "${name}" as text: only the per-column learner can`);
    }
    const letters = sum(cells.map((cell) => Math.min(MOST_LETTERS, cell?.length ?? 0)));
    if (letters > MOST_COLUMN_LETTERS) {
      throw new RangeError(
        `Cannot read column "${name}" as text: it has ${letters} characters, and the limit is ${MOST_COLUMN_LETTERS}`,
      );
    }
    if (cells.some((cell) => cell !== null && cell.length > MOST_LETTERS)) {
      onNote(
        `Column "${name}" has cells of over ${MOST_LETTERS} characters, of which only the start is read`,
      );
    }
    const lexicon = new Lexicon(letters <= PIECED_LETTERS), counts = lexicon.count(cells, run.part(0, 0.2));
    const frequencies = frequenciesOf(counts, target.weights, lexicon.size);
    const outputs = outputCount(target);
    const most = Math.min(
      MOST_TERMS,
      MOST_COEFFICIENTS / (modelCount(target) * outputs),
      textBytes / (TERM_BYTES + Float32Array.BYTES_PER_ELEMENT * outputs),
    );
    const common = [...positionsWhere(frequencies.length, (term) => frequencies[term] >= LEAST_ROWS)]
      .sort((a, b) => frequencies[b] - frequencies[a]).slice(0, most);
    const terms = common.filter((term) => !isPiece(term)),
      pieces = common.filter(isPiece),
      kept = [...terms, ...pieces];
    const rows = target.weights.filter((weight) => weight > 0).length;
    const rarities = Float64Array.from(
      kept,
      (term) => (1 + Math.log((1 + rows) / (1 + frequencies[term]))) ** RARITY_POWER,
    );
    const { coefficients, estimates } = fitLinear(
      bagsOf(counts, placesOf(kept, lexicon), rarities, terms.length, new Float32Array(counts.counts.buffer)),
      kept.length,
      target,
      run.part(0.2, 1),
    );
    const factor = spreadFactor(estimates), spell = (term: number): string => lexicon.spell(term);
    for (const list of [...coefficients, ...estimates]) {
      for (let at = 0; at < list.length; at++) list[at] *= factor;
    }
    return {
      plan: {
        name,
        type: "words",
        terms: terms.map(spell),
        pieces: pieces.map(spell),
        rarities,
        coefficients,
      },
      training: estimates,
    };
  },
  encode(plan, column) {
    if (!READERS.has(plan)) READERS.set(plan, new TextReader(plan));
    const reader = READERS.get(plan)!, { length } = column.values, bags = reader.bags(textsOf(column));
    const features = plan.coefficients.map(() => new Float64Array(length)),
      scores = new Float64Array(features.length);
    for (let row = 0; row < length; row++) {
      scoreBag(bags, row, reader.coefficients, scores);
      for (let k = 0; k < scores.length; k++) features[k][row] = scores[k];
    }
    return numberBlock(plan, features);
  },
  roles: ({ coefficients }) => coefficients.map(() => "score"),
  cells: () => "text",
  describe: ({ terms, pieces = [] }) =>
    `text with ${terms.length} words and pairs of words, and ${pieces.length} pieces of words`,
  label: () => "of text",
};
