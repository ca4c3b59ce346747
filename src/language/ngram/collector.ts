// From n-grams in any order to the sorted trie of a model.
import { groupPositions, pickIntegers, positionsWhere, range, runStarts } from "../../core/arrays.ts";
import { DoubleList, IntegerList } from "../../core/collections/lists.ts";
import { Numbering } from "../../core/collections/numbering.ts";
import { PairTable } from "../../core/collections/pair_table.ts";
import { NgramModel } from "./model.ts";
import { BEGIN, END, UNKNOWN } from "./trie.ts";

/** The log10 probability of a mark that a model lacks. It is what KenLM gives a missing `<unk>`. */
export const FLOOR = -100;

/** N-grams by number. Adding one adds its prefixes and suffixes, which get lower numbers. */
export class NgramCollector {
  readonly words: Numbering<string> = new Numbering();
  /** An n-gram is the pair of its prefix, or −1, and its last word. */
  readonly trie: PairTable = new PairTable();
  readonly suffixes: IntegerList = new IntegerList();
  readonly lengths: IntegerList = new IntegerList();
  /** NaN until it is set. */
  readonly logProbabilities: DoubleList = new DoubleList();
  readonly backoffs: DoubleList = new DoubleList();

  constructor() {
    for (const mark of [UNKNOWN, BEGIN, END]) this.add(-1, this.words.add(mark));
  }

  add(prefix: number, word: number): number {
    const known = this.trie.find(prefix, word);
    if (known >= 0) return known;
    const suffix = prefix < 0 ? -1 : this.add(this.suffixes.values[prefix], word);
    this.suffixes.push(suffix);
    this.lengths.push(prefix < 0 ? 1 : this.lengths.values[prefix] + 1);
    this.logProbabilities.push(NaN);
    this.backoffs.push(0);
    return this.trie.add(prefix, word);
  }

  /** The model, in which an n-gram without a probability backs off. */
  build(order: number): NgramModel {
    const { size, firsts, seconds } = this.trie, wordCount = this.words.keys.length;
    const logs = this.logProbabilities.toArray();
    const missing = positionsWhere(size, (ngram) => Number.isNaN(logs[ngram]));
    for (const ngram of missing) {
      const prefix = firsts[ngram];
      logs[ngram] = prefix < 0 ? FLOOR : this.backoffs.values[prefix] + logs[this.suffixes.values[ngram]];
    }
    const byWord = groupPositions(seconds.subarray(0, size), wordCount).members;
    const children = groupPositions(pickIntegers(firsts, byWord).map((prefix) => prefix + 1), size + 1);
    const levelSizes = new Int32Array(order + 1).fill(1, 0, 1);
    for (let ngram = 0; ngram < size; ngram++) levelSizes[this.lengths.values[ngram]]++;
    const levelStarts = runStarts(levelSizes), contexts = levelStarts[order];
    // A breadth-first walk, in which the queue is the order of the entries.
    const queue = range(size + 1).fill(-1, 0, 1);
    const entries = new Int32Array(size);
    const lastWords = new Int32Array(size + 1);
    const logProbabilities = new Float64Array(size + 1);
    const childStarts = new Int32Array(contexts + 1).fill(size + 1);
    const backoffs = new Float64Array(contexts);
    for (let entry = 0, end = 1; entry < contexts; entry++) {
      childStarts[entry] = end;
      for (let at = children.starts[queue[entry] + 1]; at < children.starts[queue[entry] + 2]; at++, end++) {
        const ngram = queue[end] = byWord[children.members[at]];
        entries[ngram] = end;
        lastWords[end] = seconds[ngram];
        logProbabilities[end] = logs[ngram];
        if (end < contexts) backoffs[end] = this.backoffs.values[ngram];
      }
    }
    const filled = pickIntegers(entries, missing).sort();
    return new NgramModel({
      words: this.words.keys,
      levelStarts,
      lastWords,
      logProbabilities,
      childStarts,
      backoffs,
      filled,
    });
  }
}
