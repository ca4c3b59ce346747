// The attributes of siblings and of grandparents. As with arcs, a key is a sum of shares: one for each of the three
// words, and one for how they lie.
import type { AttributeTable } from "./attribute_table.ts";
import {
  type CompiledTemplate,
  DISTANCE_CLASSES,
  distanceClass,
  type HashedCells,
} from "./compiled_templates.ts";
import { lieShares, type Shares, wordShares } from "./shares.ts";
import type { SiteWriter } from "./site_writer.ts";

/** How three words can lie: two sides of the head for siblings, and for grandparents six orders or the root. */
const ORDERS = 8;

/** The templates of one kind, `S` or `G`. */
export class TripleFeatures {
  readonly #templates: readonly CompiledTemplate[];
  readonly #table: AttributeTable;
  readonly #byLie: Shares;
  readonly #sharers: readonly ((cells: HashedCells) => Shares)[];
  readonly #keys: Int32Array;

  constructor(all: readonly CompiledTemplate[], kind: "S" | "G", table: AttributeTable) {
    const templates = this.#templates = all.filter((template) => template.kind === kind);
    this.#table = table;
    this.#byLie = lieShares(
      templates,
      ORDERS * DISTANCE_CLASSES,
      ({ aspect }, lie) => aspect === "distance" ? lie : lie % ORDERS,
    );
    this.#sharers = ["h", "", kind.toLowerCase()].map((anchor) =>
      wordShares(templates, (macro) => macro.anchor === anchor, !!table.small)
    );
    this.#keys = new Int32Array(templates.length);
  }

  /**
   * Returns a function that writes the site of a part with a head, a dependent and a third word, or for a small model
   * adds to its score. Positions count from 1. The start and the stop of some siblings are at `length + 1`, and `way`
   * is their side, 0 or 1.
   */
  writerFor(
    cells: HashedCells,
    writer: SiteWriter,
    scores?: Float64Array,
  ): (part: number, head: number, word: number, third: number, way?: number) => void {
    const templates = this.#templates, count = templates.length, nobody = cells.length + 1;
    const byLie = this.#byLie, table = this.#table, { small } = table, keys = this.#keys;
    const [byHead, byWord, byThird] = this.#sharers.map((sharesOf) => sharesOf(cells));
    return (part, head, word, third, way) => {
      const order = way ?? (third === 0 ? 6 : 2 * (+(third < head) + +(third < word))) + +(head < word);
      const from = way === undefined || third === nobody ? head : third;
      const lie = (word === nobody ? 0 : distanceClass(from - 1, word - 1)) * ORDERS + order;
      const h = 2 * head * count, w = 2 * word * count, o = 2 * third * count, l = 2 * lie * count;
      for (let t = 0; t < count; t++) {
        keys[t] = byHead[h + t] + byWord[w + t] + byThird[o + t] + byLie[l + t] | 0;
      }
      if (small) return small.addTo(scores!, part, 1, keys, count, 1);
      writer.open(part, 1);
      for (let t = 0, at = count; t < count; t++, at++) {
        writer.addKey(
          keys[t],
          byHead[h + at] + byWord[w + at] + byThird[o + at] + byLie[l + at] | 0,
          templates[t].block,
        );
      }
      writer.resolve(table);
    };
  }
}
