// The attributes of arcs. A key is a sum, so the shares of the head, of the word and of the distance are worked out
// once per sentence, and an arc's key costs two additions.
import type { Sites } from "../weights/layout.ts";
import { type AttributeTable, scramble } from "./attribute_table.ts";
import {
  arcValue,
  cellWord,
  type CompiledTemplate,
  CompiledTemplates,
  DISTANCE_CLASSES,
  distanceClass,
  type HashedCells,
  type Macro,
} from "./compiled_templates.ts";
import { SiteWriter } from "./site_writer.ts";
import type { Template } from "./templates.ts";

/** `%rivals` counts up to this many. */
const MOST_RIVALS = 2;

function looksBetween({ anchor, aspect }: Macro): boolean {
  return anchor === "b" || aspect === "rivals";
}

/** The words between a head and its dependent, under one aspect, as the head moves away. */
class Between {
  /** One word for each distinct value so far. */
  readonly distinct: number[] = [];
  /** For each word, the first with the same value. */
  readonly #firsts: Int32Array;
  readonly #counts: Int32Array;

  constructor({ length, hashes }: HashedCells, source: number) {
    const own = hashes.subarray(2 * source * length);
    const seen = new Map<number, number>();
    this.#counts = new Int32Array(length);
    this.#firsts = this.#counts.map((_, word) => {
      if (!seen.has(own[2 * word])) seen.set(own[2 * word], word);
      return seen.get(own[2 * word])!;
    });
  }

  clear(): void {
    for (const word of this.distinct) this.#counts[word] = 0;
    this.distinct.length = 0;
  }

  add(word: number): void {
    if (this.#counts[this.#firsts[word]]++ === 0) this.distinct.push(this.#firsts[word]);
  }

  rivalsOf(word: number): number {
    return word < 0 ? 0 : Math.min(MOST_RIVALS, this.#counts[this.#firsts[word]]);
  }
}

export class ArcFeatures {
  readonly compiled: CompiledTemplates;
  readonly #table: AttributeTable;
  /** Those that look between come last, each with its macros that do. */
  readonly #templates: readonly CompiledTemplate[];
  readonly #inner: readonly (readonly Macro[])[];
  readonly #byDistance: Int32Array;
  readonly #writer = new SiteWriter();

  constructor(templates: readonly Template[], table: AttributeTable) {
    this.compiled = new CompiledTemplates(templates, table);
    this.#table = table;
    this.#templates = this.compiled.templates.toSorted((a, b) =>
      +a.macros.some(looksBetween) - +b.macros.some(looksBetween)
    );
    this.#inner = this.#templates.map(({ macros }) => macros.filter(looksBetween));
    this.#byDistance = this.#shares(DISTANCE_CLASSES, ({ source }) => source < 0, arcValue);
    for (let at = 0; at < this.#byDistance.length; at += 2) {
      const { low, high } = this.#templates[at / 2 % this.#templates.length];
      this.#byDistance[at] += low;
      this.#byDistance[at + 1] += high;
    }
  }

  /** For each of some places, and within it for each template, the two words that the chosen macros add. */
  #shares(
    places: number,
    isChosen: (macro: Macro) => boolean,
    valueOf: (macro: Macro, place: number, word: number) => number,
  ): Int32Array {
    const width = 2 * this.#templates.length;
    const shares = new Int32Array(places * width);
    this.#templates.forEach(({ macros }, t) => {
      for (const macro of macros) {
        if (!isChosen(macro)) continue;
        for (let place = 0; place < places; place++) {
          shares[place * width + 2 * t] += scramble(macro.lowSeed ^ valueOf(macro, place, 0));
          shares[place * width + 2 * t + 1] += scramble(macro.highSeed ^ valueOf(macro, place, 1));
        }
      }
    });
    return shares;
  }

  #addInner(
    t: number,
    low: number,
    high: number,
    cells: HashedCells,
    between: Between[],
    head: number,
    word: number,
  ): void {
    let each: Macro | undefined;
    for (const macro of this.#inner[t]) {
      if (macro.anchor === "b") {
        each = macro;
        continue;
      }
      const rivals = between[macro.source].rivalsOf(macro.anchor === "h" ? head : word);
      low = low + scramble(macro.lowSeed ^ rivals) | 0;
      high = high + scramble(macro.highSeed ^ rivals) | 0;
    }
    const { block } = this.#templates[t];
    if (!each) return this.#writer.addKey(low, high, block);
    for (const other of between[each.source].distinct) {
      this.#writer.addKey(
        low + scramble(each.lowSeed ^ cellWord(cells, each.source, other, 0)) | 0,
        high + scramble(each.highSeed ^ cellWord(cells, each.source, other, 1)) | 0,
        block,
      );
    }
  }

  /** A site for each arc, or only for those whose parts are marked. */
  sites(cells: HashedCells, kept: boolean, isWanted?: Uint8Array): Sites {
    const { length } = cells;
    const templates = this.#templates;
    const width = 2 * templates.length;
    const byDistance = this.#byDistance;
    const table = this.#table;
    const writer = this.#writer.reset();
    const between: Between[] = [];
    const [byWord, byHead] = ["", "h"].map((anchor) =>
      this.#shares(
        length + 1,
        (macro) => macro.source >= 0 && macro.anchor === anchor && !looksBetween(macro),
        (macro, place, word) => cellWord(cells, macro.source, place - 1 + macro.offset, word),
      )
    );
    for (const { source } of this.#inner.flat()) between[source] ??= new Between(cells, source);
    const trackers = between.filter(Boolean);
    const plain = this.#inner.filter((macros) => macros.length === 0).length;
    const addArc = (head: number, word: number): void => {
      const h = (head + 1) * width;
      const w = (word + 1) * width;
      const d = distanceClass(head, word) * width;
      writer.open(word * (length + 1) + head + 1, 1);
      for (let t = 0, at = 0; t < templates.length; t++, at += 2) {
        const low = byHead[h + at] + byWord[w + at] + byDistance[d + at] | 0;
        const high = byHead[h + at + 1] + byWord[w + at + 1] + byDistance[d + at + 1] | 0;
        if (t < plain) writer.addKey(low, high, templates[t].block);
        else this.#addInner(t, low, high, cells, between, head, word);
      }
      writer.resolve(table);
    };
    for (let word = 0; word < length; word++) {
      for (let way = -1; way <= 1; way += 2) {
        for (const tracker of trackers) tracker.clear();
        for (let head = word + way; head >= -1 && head < length; head += way) {
          if (!isWanted || isWanted[word * (length + 1) + head + 1]) addArc(head, word);
          if (head < 0) break;
          for (const tracker of trackers) tracker.add(head);
        }
      }
    }
    return writer.finish(kept);
  }
}
