// What a language model needs to know of a phrase: its first words, whose scores wait for what comes before them,
// and the model's state after its last.
import { DoubleList, IntegerList } from "../../../core/collections/lists.ts";
import { PairTable } from "../../../core/collections/pair_table.ts";
import type { NgramModel } from "../../ngram/model.ts";
import { type Automaton, childOf } from "../../ngram/trie.ts";
import { PAD, START, type WordForest } from "../forests/word_forest.ts";

/** The lists of waiting words of an empty phrase, and of one that starts the sentence. */
const EMPTY = 0, STARTED = 1;

/** Builds one phrase at a time from words and from other phrases. */
export class Boundaries {
  /** The number of the phrase's list of waiting words. */
  left = EMPTY;
  /** The model's state after the phrase. */
  right = 0;
  /** The log10 probability of the words that have stopped waiting since `clear`. */
  score = 0;
  /** For each list: the words as a trie, their number, and their score with nothing before them. */
  readonly lists: PairTable = new PairTable();
  readonly lengths: IntegerList = new IntegerList();
  readonly estimates: DoubleList = new DoubleList();
  /** For each list, its n-gram while further words would have to wait too, and otherwise −1. */
  readonly #open = new IntegerList();
  /** The words of each list, in `#width` places. */
  readonly #waiting = new IntegerList();
  readonly #width: number;
  readonly #leastWaiting: number;
  readonly #model: NgramModel;
  readonly #ids: Int32Array;
  readonly #automaton: Automaton;

  /** A word need not wait if no n-gram reaches past the words before it, unless it is among the first `leastWaiting`. */
  constructor(model: NgramModel, { words }: WordForest, leastWaiting = 0) {
    this.#model = model;
    this.#ids = Int32Array.from(words, (word) => model.idOf(word));
    this.#automaton = model.automaton;
    this.#leastWaiting = leastWaiting;
    this.#width = Math.max(leastWaiting, model.order - 1);
    for (const list of [EMPTY, STARTED]) {
      this.lists.add(-1, list);
      this.#open.push(list === EMPTY && this.#width > 0 ? 0 : -1);
      this.lengths.push(0);
      this.estimates.push(0);
      for (let i = 0; i < this.#width; i++) this.#waiting.push(0);
    }
  }

  clear(): void {
    this.left = EMPTY;
    this.score = this.right = 0;
  }

  #addList(shorter: number, id: number, score: number): void {
    const model = this.#model;
    const known = this.lengths.values[shorter];
    const length = known + 1;
    const before = this.#open.values[shorter];
    // Entry 0 stands in for a list that is no n-gram, but must stay open.
    const entry = length < model.order && (known === 0 || before > 0) ? childOf(model.parts, before, id) : -1;
    const isOpen = length < this.#width && (length < this.#leastWaiting || model.isExtended[entry] === 1);
    this.#open.push(isOpen ? Math.max(0, entry) : -1);
    this.lengths.push(length);
    this.estimates.push(this.estimates.values[shorter] + score);
    for (let i = 0; i < this.#width; i++) {
      this.#waiting.push(i < known ? this.#waiting.values[shorter * this.#width + i] : id);
    }
  }

  #append(id: number): void {
    const score = this.#automaton.step(this.right, id), shorter = this.left;
    this.right = this.#automaton.next;
    if (this.#open.values[shorter] < 0) this.score += score;
    else if ((this.left = this.lists.add(shorter, id)) === this.lengths.length) {
      this.#addList(shorter, id, score);
    }
  }

  /** Appends a word or a mark of the forest. */
  addWord(word: number): void {
    if (word > START) this.#append(this.#ids[word]);
    else if (word !== PAD) {
      this.#automaton.step(0, this.#ids[word]);
      this.right = this.#automaton.next;
      this.left = STARTED;
    }
  }

  addPhrase(left: number, right: number): void {
    if (this.left === EMPTY && this.#width > 0) {
      this.left = left;
      this.right = right;
      return;
    }
    const first = left * this.#width, end = first + this.lengths.values[left];
    for (let at = first; at < end; at++) this.#append(this.#waiting.values[at]);
    if (this.#open.values[left] < 0) this.right = right;
  }
}
