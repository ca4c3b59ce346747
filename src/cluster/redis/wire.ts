// Plain data as bytes. Equal values give equal bytes in every runtime, so that a hash can stand for them.
//
//     u32 header length, a JSON header, and the contents of the typed arrays in the order in which they are met.
//
// In the header, what JSON cannot hold is a list that starts with a tag. An object that is met again is given by its
// number, which keeps shared parts shared.
import { describeValue } from "../../core/errors.ts";
import { refuseFunction } from "../messages.ts";

/** Redis takes values of up to 512 MiB. */
const MAX_BYTES = 500 * 2 ** 20;

const VIEWS = [
  Float64Array,
  Float32Array,
  Int32Array,
  Uint32Array,
  Int16Array,
  Uint16Array,
  Int8Array,
  Uint8Array,
  Uint8ClampedArray,
] as const;

type Tag = "undefined" | "number" | "again" | "view" | "array" | "set" | "map" | "object";
type Tree = null | boolean | number | string | [Tag, ...Tree[]];

export function toWire(whole: unknown): Uint8Array {
  const numbers = new Map<object, number>(), bodies: Uint8Array[] = [];
  const listed = (tag: Tag, items: Iterable<unknown>): Tree => {
    const tree: Tree = [tag];
    for (const item of items) tree.push(treeOf(item));
    return tree;
  };
  function treeOf(value: unknown): Tree {
    if (value === undefined) return ["undefined"];
    if (value === null || typeof value === "boolean" || typeof value === "string") return value;
    if (typeof value === "number") {
      return Object.is(value, -0)
        ? ["number", "-0"]
        : Number.isFinite(value)
        ? value
        : ["number", String(value)];
    }
    if (typeof value !== "object") return refuseFunction(`found ${describeValue(value)}`);
    if (numbers.has(value)) return ["again", numbers.get(value)!];
    numbers.set(value, numbers.size);
    if (ArrayBuffer.isView(value)) {
      const type = VIEWS.findIndex((View) => value instanceof View);
      if (type < 0) throw new TypeError(`Cannot send a ${value.constructor.name} through Redis`);
      bodies.push(new Uint8Array(value.buffer, value.byteOffset, value.byteLength));
      return ["view", type, value.byteLength];
    }
    if (Array.isArray(value)) return listed("array", value);
    if (value instanceof Set) return listed("set", value);
    return value instanceof Map
      ? listed("map", [...value].flat())
      : listed("object", Object.entries(value).flat());
  }
  const header = new TextEncoder().encode(JSON.stringify(treeOf(whole)));
  const length = bodies.reduce((sum, body) => sum + body.length, 4 + header.length);
  if (length > MAX_BYTES) {
    throw new RangeError(
      `Cannot send ${Math.ceil(length / 2 ** 20)} MiB through Redis: the limit is 500 MiB`,
    );
  }
  const bytes = new Uint8Array(length);
  let at = 4;
  new DataView(bytes.buffer).setUint32(0, header.length, true);
  for (const part of [header, ...bodies]) {
    bytes.set(part, at);
    at += part.length;
  }
  return bytes;
}

function numbered<Item>(items: readonly Item[], index: Tree): Item {
  if (typeof index !== "number" || !(index in items)) throw new RangeError("it refers to nothing");
  return items[index];
}

export function fromWire(bytes: Uint8Array): unknown {
  const objects: unknown[] = [];
  let at = 0;
  const take = (length: number): Uint8Array => {
    if (!(Number.isInteger(length) && length >= 0 && at + length <= bytes.length)) {
      throw new RangeError("it is truncated");
    }
    return bytes.subarray(at, at += length);
  };
  const noted = <Value>(value: Value): Value => (objects.push(value), value);
  function valueOf(tree: Tree): unknown {
    if (typeof tree !== "object" || tree === null) return tree;
    const { 0: tag, 1: first, 2: second } = tree;
    if (tag === "undefined") return undefined;
    if (tag === "number") return Number(first);
    if (tag === "again") return numbered(objects, first);
    if (tag === "view") {
      return noted(new (numbered(VIEWS, first))(new Uint8Array(take(second as number)).buffer));
    }
    if (tag === "array" || tag === "set") {
      const items = noted(tag === "set" ? new Set<unknown>() : [] as unknown[]);
      for (let i = 1; i < tree.length; i++) {
        if (items instanceof Set) items.add(valueOf(tree[i]));
        else items.push(valueOf(tree[i]));
      }
      return items;
    }
    if (tag !== "map" && tag !== "object") throw new RangeError("it has an unknown tag");
    const pairs = noted(tag === "map" ? new Map<unknown, unknown>() : {} as Record<string, unknown>);
    for (let i = 1; i < tree.length; i += 2) {
      const key = valueOf(tree[i]), value = valueOf(tree[i + 1]);
      if (pairs instanceof Map) pairs.set(key, value);
      else if (key !== "__proto__") pairs[key as string] = value;
      else Object.defineProperty(pairs, key, { value, enumerable: true, writable: true, configurable: true });
    }
    return pairs;
  }
  try {
    const header = take(new DataView(new Uint8Array(take(4)).buffer).getUint32(0, true));
    const value = valueOf(JSON.parse(new TextDecoder().decode(header)));
    if (at < bytes.length) throw new RangeError("bytes are left over");
    return value;
  } catch (cause) {
    throw new SyntaxError(`Cannot read a value from Redis: it is damaged (${(cause as Error).message})`, {
      cause,
    });
  }
}
