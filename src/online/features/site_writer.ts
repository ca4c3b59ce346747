import { runStarts, withRoom } from "../../core/arrays.ts";
import { IntegerList } from "../../core/collections/lists.ts";
import { describeValue } from "../../core/errors.ts";
import type { Sites } from "../weights/layout.ts";
import { type AttributeTable, hashText } from "./attribute_table.ts";
import type { SmallWeights } from "./small_weights.ts";

/**
 * Features by name: a list of names, each with the value 1, or a value for each name. Names that agree up to their
 * first `=` form a template.
 */
export type Attributes = readonly string[] | Readonly<Record<string, number>>;

/** A key that waits to be looked up is its two words and its block. */
const KEY_WORDS = 3;

const key = new Int32Array(2);

/** The number of a named attribute, or −1. */
export function namedAttribute(table: AttributeTable, name: string, arity: number): number {
  hashText(name, key, 0);
  const known = table.find(key[0], key[1]);
  if (known >= 0 || !table.isOpen) return known;
  // The "=" stays, so that no such name can be that of a template.
  const block = table.block({
    name: name.slice(0, name.indexOf("=") + 1) || "other attributes",
    arity,
  });
  return table.attribute(key[0], key[1], block);
}

/** Copies that share one buffer, since a corpus of small ones would cost more than its contents. */
function copiedTogether(lists: readonly Int32Array[]): Int32Array[] {
  const starts = runStarts(lists.map(({ length }) => length));
  const joined = new Int32Array(starts[lists.length]);
  lists.forEach((list, i) => joined.set(list, starts[i]));
  return lists.map((_, i) => joined.subarray(starts[i], starts[i + 1]));
}

/** Collects the sites of one input after another, in buffers that it reuses. */
export class SiteWriter {
  #firstParts: Int32Array = new Int32Array(64);
  #widths: Int32Array = new Int32Array(64);
  #starts: Int32Array = new Int32Array(65);
  #attributes: Int32Array = new Int32Array(1024);
  #values?: Float64Array;
  #keys: Int32Array = new Int32Array(64 * KEY_WORDS);

  #pending = 0;
  #sites = 0;
  #count = 0;

  /** `_scores` are for a `ScoringWriter`. */
  reset(_scores?: Float64Array): this {
    this.#sites = this.#count = 0;
    this.#values = undefined;
    return this;
  }

  /** Starts a site. */
  open(firstPart: number, width: number): void {
    if (this.#sites === this.#widths.length) {
      this.#firstParts = withRoom(this.#firstParts, this.#sites + 1);
      this.#widths = withRoom(this.#widths, this.#sites + 1);
      this.#starts = withRoom(this.#starts, this.#widths.length + 1);
    }
    this.#firstParts[this.#sites] = firstPart;
    this.#widths[this.#sites] = width;
    this.#starts[this.#sites++] = this.#count;
  }

  /** Gives the site an attribute, unless it is −1. */
  add(attribute: number): void {
    if (attribute < 0) return;
    if (this.#count === this.#attributes.length) {
      this.#attributes = withRoom(this.#attributes, this.#count + 1);
    }
    if (this.#values) {
      this.#values = withRoom(this.#values, this.#count + 1);
      this.#values[this.#count] = 1;
    }
    this.#attributes[this.#count++] = attribute;
  }

  /** Gives the site the attribute with this key, at the next `resolve`. */
  addKey(low: number, high: number, block: number): void {
    if (this.#pending === this.#keys.length) this.#keys = withRoom(this.#keys, 2 * this.#pending);
    this.#keys[this.#pending++] = low;
    this.#keys[this.#pending++] = high;
    this.#keys[this.#pending++] = block;
  }

  /** Looks up a site's keys together, which is faster in a large table. */
  resolve(table: AttributeTable): void {
    const keys = this.#keys, length = this.#pending;
    this.#pending = 0;
    table.warm(keys, 0, length, KEY_WORDS);
    for (let at = 0; at < length; at += KEY_WORDS) {
      this.add(table.attribute(keys[at], keys[at + 1], keys[at + 2]));
    }
  }

  addValued(attribute: number, value: number): void {
    if (attribute < 0 || value === 0) return;
    if (value !== 1) this.#values ??= new Float64Array(this.#count).fill(1);
    this.add(attribute);
    if (this.#values) this.#values[this.#count - 1] = value;
  }

  /** Takes attributes that {@linkcode attributesProblem} has passed. */
  addNamed(table: AttributeTable, attributes: Attributes, arity: number): void {
    if (Array.isArray(attributes)) {
      for (const name of attributes) this.add(namedAttribute(table, name, arity));
      return;
    }
    for (const [name, value] of Object.entries(attributes)) {
      this.addValued(namedAttribute(table, name, arity), value);
    }
  }

  /** The sites so far. Unless they are `kept`, they last only until the next reset. */
  finish(kept: boolean): Sites {
    const sites = this.#sites;
    const values = this.#values?.subarray(0, this.#count);
    this.#starts[sites] = this.#count;
    const lists = [
      this.#firstParts.subarray(0, sites),
      this.#widths.subarray(0, sites),
      this.#starts.subarray(0, sites + 1),
      this.#attributes.subarray(0, this.#count),
    ];
    const [firstParts, widths, starts, attributes] = kept ? copiedTogether(lists) : lists;
    return { firstParts, widths, starts, attributes, values: kept ? values?.slice() : values };
  }
}

/** For a small model: it adds each attribute's weights to the scores at once, and so ends with no sites. */
class ScoringWriter extends SiteWriter {
  readonly #weights: SmallWeights;
  readonly #keys = new IntegerList();
  #scores: Float64Array = new Float64Array(0);
  #first = 0;
  #width = 0;

  constructor(weights: SmallWeights) {
    super();
    this.#weights = weights;
  }

  override reset(scores?: Float64Array): this {
    this.#scores = scores!;
    return this;
  }

  override open(firstPart: number, width: number): void {
    this.#first = firstPart;
    this.#width = width;
  }

  override addKey(low: number): void {
    this.#keys.push(low);
  }

  #flush(value: number): void {
    this.#weights.addTo(this.#scores, this.#first, this.#width, this.#keys.values, this.#keys.length, value);
    this.#keys.length = 0;
  }

  override resolve(): void {
    this.#flush(1);
  }

  override addNamed(_: AttributeTable, attributes: Attributes): void {
    for (const name of Array.isArray(attributes) ? attributes : Object.keys(attributes)) {
      hashText(name, key, 0);
      this.addKey(key[0]);
      if (!Array.isArray(attributes)) this.#flush((attributes as Record<string, number>)[name]);
    }
    this.#flush(1);
  }
}

export function writerFor({ small }: AttributeTable): SiteWriter {
  return small ? new ScoringWriter(small) : new SiteWriter();
}

/** What is wrong with some attributes, if anything. */
export function attributesProblem(attributes: Attributes): string | undefined {
  if (Array.isArray(attributes)) {
    const bad = attributes.findIndex((name) => typeof name !== "string");
    return bad < 0 ? undefined : `the attribute ${describeValue(attributes[bad])}, expected a string`;
  }
  if (typeof attributes !== "object" || attributes === null || Symbol.iterator in attributes) {
    return `${describeValue(attributes)}, expected a list of names or a plain object of numbers`;
  }
  const bad = Object.entries(attributes).find(([, value]) => !Number.isFinite(value));
  return bad && `${describeValue(bad[1])} for ${describeValue(bad[0])}, expected a finite number`;
}
