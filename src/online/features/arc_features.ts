// The attributes of arcs. A key is a sum, so the shares of the head, of the word and of the distance are worked out
// once per sentence, and an arc's key costs two additions.
import { IntegerList } from "../../core/collections/lists.ts";
import type { Sites } from "../weights/layout.ts";
import { type AttributeTable, scramble } from "./attribute_table.ts";
import {
  arcValue,
  cellWord,
  type CompiledTemplate,
  type CompiledTemplates,
  DISTANCE_CLASSES,
  distanceClass,
  type HashedCells,
  type Macro,
} from "./compiled_templates.ts";
import { lieShares, type Shares, wordShares } from "./shares.ts";
import { SiteWriter } from "./site_writer.ts";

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
    this.#counts = new Int32Array(length);
    this.#firsts = this.#counts.map((_, word) => {
      let first = 0;
      while (own[2 * first] !== own[2 * word]) first++;
      return first;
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
  readonly #plain: number;
  readonly #byDistance: Shares;
  readonly #sharers: readonly ((cells: HashedCells) => Shares)[];
  readonly #writer = new SiteWriter();
  /** The first words of an arc's keys, for the weights of a small model. */
  readonly #keys: IntegerList;

  /** It takes the templates of one kind. */
  constructor(compiled: CompiledTemplates, table: AttributeTable, kind: "A" | "L" = "A") {
    const templates = compiled.templates.filter((template) => template.kind === kind).sort((a, b) =>
      +a.macros.some(looksBetween) - +b.macros.some(looksBetween)
    );
    this.compiled = compiled;
    this.#table = table;
    this.#templates = templates;
    this.#inner = templates.map(({ macros }) => macros.filter(looksBetween));
    this.#plain = this.#inner.filter((macros) => macros.length === 0).length;
    this.#byDistance = lieShares(templates, DISTANCE_CLASSES, arcValue);
    this.#sharers = ["", "h"].map((anchor) =>
      wordShares(templates, (macro) => macro.anchor === anchor && !looksBetween(macro), !!table.small)
    );
    this.#keys = new IntegerList(templates.length);
  }

  #addKey(writer: SiteWriter, low: number, high: number, block: number): void {
    if (this.#table.small) this.#keys.push(low);
    else writer.addKey(low, high, block);
  }

  #addInner(
    writer: SiteWriter,
    t: number,
    low: number,
    high: number,
    cells: HashedCells,
    between: Between[],
    head: number,
    word: number,
  ): void {
    const macros = this.#inner[t], { block } = this.#templates[t];
    let each: Macro | undefined;
    for (let i = 0; i < macros.length; i++) {
      const macro = macros[i];
      if (macro.anchor === "b") {
        each = macro;
        continue;
      }
      const rivals = between[macro.source].rivalsOf(macro.anchor === "h" ? head : word);
      low = low + scramble(macro.lowSeed ^ rivals) | 0;
      high = high + scramble(macro.highSeed ^ rivals) | 0;
    }
    if (!each) return this.#addKey(writer, low, high, block);
    for (const other of between[each.source].distinct) {
      this.#addKey(
        writer,
        low + scramble(each.lowSeed ^ cellWord(cells, each.source, other, 0)) | 0,
        high + scramble(each.highSeed ^ cellWord(cells, each.source, other, 1)) | 0,
        block,
      );
    }
  }

  /** A site for each arc, or only for those whose parts are marked. A small model adds to `scores` instead. */
  sites(cells: HashedCells, kept: boolean, isWanted?: Uint8Array, scores?: Float64Array): Sites {
    const writer = this.#writer.reset();
    this.write(
      writer,
      cells,
      (head, word) => {
        const part = (word - 1) * (cells.length + 1) + head;
        return isWanted?.[part] === 0 ? -1 : part;
      },
      1,
      scores,
    );
    return writer.finish(kept);
  }

  /** The same into any writer. `partOf` takes positions from 1, and gives the first of an arc's parts or −1. */
  write(
    writer: SiteWriter,
    cells: HashedCells,
    partOf: (head: number, word: number) => number,
    parts: number,
    scores?: Float64Array,
  ): void {
    const { length } = cells, templates = this.#templates, count = templates.length, plain = this.#plain;
    const byDistance = this.#byDistance, { small } = this.#table, keys = this.#keys;
    const [byWord, byHead] = this.#sharers.map((sharesOf) => sharesOf(cells)), between: Between[] = [];
    for (let t = plain; t < count; t++) {
      for (const { source } of this.#inner[t]) between[source] ??= new Between(cells, source);
    }
    const trackers = between.filter(Boolean);
    const addArc = (head: number, word: number, part: number): void => {
      const h = 2 * (head + 1) * count, w = 2 * (word + 1) * count, d = 2 * distanceClass(head, word) * count;
      const lows = keys.values;
      keys.length = small ? plain : 0;
      for (let t = 0; t < keys.length; t++) lows[t] = byHead[h + t] + byWord[w + t] + byDistance[d + t] | 0;
      for (let t = keys.length, at = t + count; t < count; t++, at++) {
        const low = byHead[h + t] + byWord[w + t] + byDistance[d + t] | 0;
        const high = byHead[h + at] + byWord[w + at] + byDistance[d + at] | 0;
        if (t < plain) writer.addKey(low, high, templates[t].block);
        else this.#addInner(writer, t, low, high, cells, between, head, word);
      }
      if (small) return small.addTo(scores!, part, parts, keys.values, keys.length, 1);
      writer.open(part, parts);
      writer.resolve(this.#table);
    };
    for (let word = 0; word < length; word++) {
      for (let way = -1; way <= 1; way += 2) {
        for (let i = 0; i < trackers.length; i++) trackers[i].clear();
        for (let head = word + way; head >= -1 && head < length; head += way) {
          const part = partOf(head + 1, word + 1);
          if (part >= 0) addArc(head, word, part);
          for (let i = 0; head >= 0 && i < trackers.length; i++) trackers[i].add(head);
        }
      }
    }
  }
}
