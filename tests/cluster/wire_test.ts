import { assert, assertEquals, assertNotEquals, assertThrows } from "@std/assert";
import { OptionError, Random } from "../../mod.ts";
import { parseAddress, withoutSecrets } from "../../src/cluster/redis/address.ts";
import { fromWire, toWire } from "../../src/cluster/redis/wire.ts";

function randomValue(random, depth, made) {
  const some = (make) => Array.from({ length: random.integer(4) }, make);
  const part = () => randomValue(random, depth - 1, made);
  const leaves = [
    undefined,
    null,
    true,
    NaN,
    -0,
    Infinity,
    -Infinity,
    "again",
    "\ud800é",
    2 ** -1074,
    random.normal(),
  ];
  if (depth === 0) return leaves[random.integer(leaves.length)];
  const value = [
    () => some(part),
    () => ["number", "1"],
    () => new Set(some(part)),
    () => new Map(some(() => [part(), part()])),
    () => Object.fromEntries(some((_, i) => [["__proto__", "7", "b"][i], part()])),
    () => Float64Array.of(9, NaN, -0, random.normal()).subarray(1),
    () => Int32Array.from(some(() => random.integer(99) - 50)),
    () => Uint8Array.of(1, 2, 3),
    () => made[random.integer(made.length)],
  ][random.integer(9)]();
  made.push(value);
  return value;
}

Deno.test("values come off the wire as a structured clone gives them, and equal values have equal bytes", () => {
  for (let seed = 0; seed < 300; seed++) {
    const value = randomValue(new Random(seed), 4, [0]), bytes = toWire(value);
    assertEquals(fromWire(bytes), structuredClone(value));
    assertEquals([toWire(structuredClone(value)), toWire(fromWire(bytes))], [bytes, bytes]);
    assertThrows(() => fromWire(bytes.subarray(0, seed % bytes.length)), SyntaxError, "damaged");
  }
  const shared = Int32Array.of(1), ring = { parts: [shared, shared] };
  ring.self = ring;
  const copy = fromWire(toWire(ring));
  assert(copy.self === copy && copy.parts[0] === copy.parts[1]);
  assertNotEquals(toWire(Int32Array.of(0)), toWire(Uint32Array.of(0)));
  assertThrows(() => toWire({ kernel: { evaluate() {} } }), OptionError, "no functions");
  assertThrows(() => toWire(new Uint8Array(501 * 2 ** 20)), RangeError, "the limit is 500 MiB");
});

Deno.test("a header that does not account for its bytes, or refers to nothing, is refused", () => {
  const wired = (header, ...body) =>
    Uint8Array.of(header.length, 0, 0, 0, ...new TextEncoder().encode(header), ...body);
  assertEquals(fromWire(wired('["view",7,2]', 5, 6)), Uint8Array.of(5, 6));
  for (const header of ['["view",7,1]', '["view",7,"2"]', '["view",9,2]', '["view","length",2]']) {
    assertThrows(() => fromWire(wired(header, 5, 6)), SyntaxError, "damaged");
  }
  for (const header of ['["array",["again",1]]', '["again","map"]', '{"a":1}']) {
    assertThrows(() => fromWire(wired(header)), SyntaxError, "damaged");
  }
});

Deno.test("a Redis URL gives an address, and its refusal never quotes it", () => {
  const plain = { host: "queue", port: 6379, db: 0, isTls: false, username: undefined, password: "given" };
  assertEquals(parseAddress("redis://queue", "given"), plain);
  assertEquals(
    parseAddress("rediss://me:a%40b@[::1]:7/3", "given"),
    { host: "::1", port: 7, db: 3, isTls: true, username: "me", password: "a@b" },
  );
  const bad = [
    "queue:6379",
    "http://:secret@q",
    "redis://:secret/x@q",
    "redis://u:1#secret@q",
    "redis://:secret%@q",
  ];
  for (const url of [...bad, "redis://q?password=secret", "redis://:secret@", undefined]) {
    assert(!assertThrows(() => parseAddress(url), OptionError).message.includes("secret"));
  }
  assertEquals(withoutSecrets("no given, with args beginning with: 'giv", plain), "no ***");
});
