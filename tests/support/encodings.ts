// Text in the encodings that `TextEncoder` lacks, by inverting what `TextDecoder` makes of each code.
const TABLES = new Map();

function tableOf(encoding) {
  const table = new Map(), decoder = new TextDecoder(encoding);
  const add = (...bytes) => {
    const letter = decoder.decode(Uint8Array.from(bytes));
    if (letter.length === 1 && letter !== "\ufffd" && !table.has(letter)) table.set(letter, bytes);
  };
  for (let first = 0; first < 256; first++) add(first);
  if (!/gbk|big5|jis|euc/.test(encoding)) return table;
  for (let first = 0x81; first < 0xff; first++) {
    for (let second = 0x40; second < 0xff; second++) add(first, second);
  }
  return table;
}

/** The bytes of a text, or nothing if the encoding lacks one of its characters. */
export function encoded(text, encoding) {
  if (encoding === "utf-8") return new TextEncoder().encode(text);
  if (encoding.startsWith("utf-16")) {
    const view = new DataView(new ArrayBuffer(2 * text.length));
    for (let at = 0; at < text.length; at++) {
      view.setUint16(2 * at, text.charCodeAt(at), encoding === "utf-16le");
    }
    return new Uint8Array(view.buffer);
  }
  if (!TABLES.has(encoding)) TABLES.set(encoding, tableOf(encoding));
  const codes = Array.from(text, (letter) => TABLES.get(encoding).get(letter));
  return codes.includes(undefined) ? undefined : Uint8Array.from(codes.flat());
}
