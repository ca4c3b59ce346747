// The bytes of a model file, all little-endian:
//
//     "GRAMKIT\0", u32 format version, u32 CRC-32 of everything after it, u32 header length, u32 body length,
//     a JSON header, and the typed arrays that the header points to.
//
// In the header a typed array is { "$f64", "$f32", "$i32" or "$u8": [byte offset after the header, length] }. Old
// readers fix what the checksum covers, so the header repeats the version as "format", which brings it under it too.
import { crc32 } from "./crc32.ts";

const MAGIC = new TextEncoder().encode("GRAMKIT\0");
const VERSION_AT = 8, CHECKSUM_AT = 12, HEADER_LENGTH_AT = 16, BODY_LENGTH_AT = 20, HEADER_AT = 24;
const MAX_BYTES = 2 ** 31 - 1;
const ARRAY_TYPES = Object.entries({
  $f64: Float64Array,
  $f32: Float32Array,
  $i32: Int32Array,
  $u8: Uint8Array,
});

/** Packs a tree of JSON values and typed arrays of those types. */
export function pack(version: number, tree: object): Uint8Array {
  const arrays: Uint8Array[] = [];
  let bodyLength = 0;
  const header = new TextEncoder().encode(
    JSON.stringify({ format: version, ...tree }, (_key, value: unknown) => {
      const name = ArrayBuffer.isView(value) && ARRAY_TYPES.find(([, Type]) => value instanceof Type)?.[0];
      if (!name) return value;
      const { buffer, byteOffset, byteLength, length } = value as Uint8Array,
        reference = { [name]: [bodyLength, length] };
      arrays.push(new Uint8Array(buffer, byteOffset, byteLength));
      bodyLength += byteLength;
      return reference;
    }),
  );
  if (HEADER_AT + header.length + bodyLength > MAX_BYTES) {
    throw new RangeError("Cannot save the model: the limit is 2 GiB");
  }
  const bytes = new Uint8Array(HEADER_AT + header.length + bodyLength);
  const view = new DataView(bytes.buffer);
  bytes.set(MAGIC);
  let at = HEADER_AT;
  for (const part of [header, ...arrays]) {
    bytes.set(part, at);
    at += part.length;
  }
  view.setUint32(VERSION_AT, version, true);
  view.setUint32(HEADER_LENGTH_AT, header.length, true);
  view.setUint32(BODY_LENGTH_AT, bodyLength, true);
  view.setUint32(CHECKSUM_AT, crc32(bytes.subarray(HEADER_LENGTH_AT)), true);
  return bytes;
}

export function isModelFile(bytes: Uint8Array): boolean {
  return MAGIC.every((byte, at) => bytes[at] === byte);
}

/** Unpacks a file of any version up to `newestVersion`. `source` names it in errors. */
export function unpack(
  bytes: Uint8Array,
  newestVersion: number,
  source: string,
): object {
  const fail = (problem: string): never => {
    throw new SyntaxError(`Cannot load ${source}: ${problem}`);
  };
  if (bytes.length === 0 || MAGIC.some((byte, at) => at < bytes.length && bytes[at] !== byte)) {
    fail("it is not a gramkit model");
  }
  if (bytes.length < HEADER_AT) fail("it is truncated");
  const view = new DataView(bytes.buffer, bytes.byteOffset);
  const version = view.getUint32(VERSION_AT, true),
    bodyAt = HEADER_AT + view.getUint32(HEADER_LENGTH_AT, true);
  const [, repeated = version] =
    /^\{"format":(\d+)/.exec(String.fromCharCode(...bytes.subarray(HEADER_AT, HEADER_AT + 24))) ?? [];
  if (Number(repeated) !== version) {
    fail(
      `it is corrupted; it claims the ${
        version > newestVersion ? "newer " : ""
      }format ${version}, and its header ${repeated}`,
    );
  }
  if (version > newestVersion) {
    fail(
      `it has the newer format ${version}, and this gramkit reads up to ${newestVersion}; upgrade gramkit`,
    );
  }
  const length = bodyAt + view.getUint32(BODY_LENGTH_AT, true);
  if (bytes.length < length) fail(`it is truncated, with ${bytes.length} of ${length} bytes`);
  if (version === 0 || view.getUint32(CHECKSUM_AT, true) !== crc32(bytes.subarray(HEADER_LENGTH_AT))) {
    fail("it is corrupted; its checksum is wrong");
  }
  const revive = (
    _key: string,
    value: Readonly<Record<string, [number, number]>> | null,
  ): unknown => {
    const found = typeof value === "object" && ARRAY_TYPES.find(([name]) => value?.[name]);
    if (!found) return value;
    const [name, Type] = found, reference = value![name];
    const start = bodyAt + reference[0], end = start + reference[1] * Type.BYTES_PER_ELEMENT;
    if (!(start >= bodyAt && end >= start && end <= length)) {
      throw new RangeError("an array lies outside the file");
    }
    return new Type(new Uint8Array(bytes.subarray(start, end)).buffer);
  };
  try {
    const { format: _, ...tree } = JSON.parse(
      new TextDecoder().decode(bytes.subarray(HEADER_AT, bodyAt)),
      revive,
    );
    return tree;
  } catch (error) {
    return fail(`it is corrupted (${(error as Error).message})`);
  }
}
