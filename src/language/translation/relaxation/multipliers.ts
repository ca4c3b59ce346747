// The Lagrange multipliers, which ask that paths use each leaf and link as often as the derivation does.
//
// A leaf's price is the sum of several multipliers: its own, and some that it shares with other leaves of its word.
// That leaves the dual's minimum as it is, but one step then moves all the leaves that could take its place.
import { PairTable } from "../../../core/collections/pair_table.ts";
import { PAD, STOP, TAIL } from "../forests/word_forest.ts";
import type { Prices } from "./best_paths.ts";
import type { PathGraph } from "./path_graph.ts";

export class Multipliers {
  readonly values: Float64Array;
  readonly gradient: Float64Array;
  /** For the first segment, if the model has one, and for the second. */
  readonly prices: readonly [Prices | undefined, Prices];

  /** For each kind of sharing, the multiplier of each leaf. A segment's multipliers follow those of its links. */
  readonly #slots: Int32Array[];
  readonly #stride: number;
  readonly #pricesLinks: boolean;

  constructor(paths: PathGraph, width: number, pricesLinks: boolean) {
    const { forest: { symbols }, links, afters } = paths;
    const keys = new PairTable();
    // A leaf shares with none, with all of its word, and with those of its word that lead to the same junction.
    const sharings = [
      (leaf: number): number => ~leaf,
      (): number => 0,
      (leaf: number): number => afters[leaf],
    ];
    // The outer marks start one segment or none, whatever the derivation, so they have no price.
    this.#slots = sharings.map((keyOf, kind) =>
      symbols.map((word, leaf) =>
        word === TAIL || word === PAD || word === STOP
          ? -1
          : links.size + keys.add(keyOf(leaf), word * sharings.length + kind)
      )
    );
    this.#stride = links.size + keys.size;
    this.#pricesLinks = pricesLinks;
    this.values = new Float64Array(2 * this.#stride);
    this.gradient = new Float64Array(2 * this.#stride);
    const [first, second] = [0, 1].map((segment) => ({
      leaves: new Float64Array(symbols.length),
      links: this.values.subarray(segment * this.#stride, segment * this.#stride + links.size),
    }));
    this.prices = [width === 2 ? first : undefined, second];
  }

  /** Brings the prices of some leaves up to date with `values`. */
  refresh(leaves: Int32Array): void {
    this.prices.forEach((prices, segment) => {
      for (const leaf of prices ? leaves : []) {
        if (this.#slots[0][leaf] < 0) continue;
        let price = 0;
        for (const slots of this.#slots) price += this.values[segment * this.#stride + slots[leaf]];
        prices!.leaves[leaf] = price;
      }
    });
  }

  countLeaf(segment: number, leaf: number, amount: number): void {
    if (this.#slots[0][leaf] < 0) return;
    for (const slots of this.#slots) this.gradient[segment * this.#stride + slots[leaf]] += amount;
  }

  countLink(segment: number, link: number, amount: number): void {
    if (this.#pricesLinks) this.gradient[segment * this.#stride + link] += amount;
  }
}
